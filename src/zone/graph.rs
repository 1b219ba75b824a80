//! The zone graph of a model, built on demand.
//!
//! A symbolic state is a discrete state with an exact set of clock valuations. Every valuation of a step's
//! target comes from one of its source, so every path through symbolic states has a real run.

use std::sync::{Arc, LazyLock};

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::clock_zone::fire_and_split;
use super::silent::SilentCache;
use super::{ClockZone, ClockZoneId, Clocks, Dbm, Firing, Passage, Scale, Term, Var, reach_fault};
use crate::limits::{Fuel, Halt};
use crate::model::{Action, Automaton, StateId, Transition};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct SymbolicState {
    pub state: StateId,
    pub clock_zone: ClockZoneId,
}

/// The place of a transition among those of its source state.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, serde::Serialize, serde::Deserialize,
)]
pub(crate) struct Choice(u32);

impl Choice {
    pub fn new(index: usize) -> Self {
        Self(u32::try_from(index).expect("memory ends before the transitions do"))
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// One transition from a symbolic state.
#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub choice: Choice,
    pub action: Option<Action>,
    pub target: SymbolicState,
    pub passage: Arc<Passage>,
}

/// The timed inputs of a firing, by address. The automaton keeps them alive and shares equal ones
/// between states, so most steps of a network repeat a firing that is already known.
#[derive(PartialEq, Eq, Hash)]
pub(crate) struct FiringKey {
    urgent: bool,
    slices: [(usize, usize); 5],
}

impl FiringKey {
    pub fn of(firing: Firing<'_>) -> Self {
        let slices = [
            address(&firing.source.invariant),
            address(firing.guard),
            address(firing.updates),
            address(&firing.target.invariant),
            address(&firing.target.bounds),
        ];
        Self { urgent: firing.source.urgent.is_some(), slices }
    }
}

fn address<T>(slice: &[T]) -> (usize, usize) {
    if slice.is_empty() { (0, 0) } else { (slice.as_ptr().addr(), slice.len()) }
}

pub(crate) struct ZoneGraph {
    pub automaton: Automaton,
    pub(super) timing: Timing,
    pub(super) silent: SilentCache,
}

/// Which clock zones of one graph lie inside which. Threads that share a graph each have their own.
#[derive(Default)]
pub(crate) struct Embeddings(FxHashMap<(ClockZoneId, ClockZoneId), Option<Box<[Term]>>>);

/// The embedding of a zone in itself, which spares a look into the large table.
static SAME: LazyLock<Vec<Term>> = LazyLock::new(|| Var::all(64).map(Term::from).collect());

impl Embeddings {
    /// If `small` lies inside `large`: the variables of `large` as terms of `small`.
    pub fn of(
        &mut self,
        graph: &ZoneGraph,
        small: SymbolicState,
        large: SymbolicState,
    ) -> Option<&[Term]> {
        self.among(&graph.timing.clock_zones, small, large)
    }

    fn among(
        &mut self,
        zones: &IndexSet<Arc<ClockZone>, FxBuildHasher>,
        small: SymbolicState,
        large: SymbolicState,
    ) -> Option<&[Term]> {
        if small.state != large.state {
            return None;
        }
        let zone = |symbolic: SymbolicState| &zones[symbolic.clock_zone.0 as usize];
        if small == large
            && let Some(same) = SAME.get(..zone(small).zone.size())
        {
            return Some(same);
        }
        let known = self.0.entry((small.clock_zone, large.clock_zone));
        known.or_insert_with(|| zone(small).embedding(zone(large)).map(Box::from)).as_deref()
    }
}

/// Everything about symbolic states that does not depend on discrete states.
#[derive(Default)]
pub(super) struct Timing {
    clock_zones: IndexSet<Arc<ClockZone>, FxBuildHasher>,
    passages: FxHashMap<(ClockZoneId, FiringKey), Vec<Arc<Passage>>>,
    embeddings: Embeddings,
    met_strict_bound: bool,
}

impl Timing {
    fn intern(&mut self, clock_zone: ClockZone) -> ClockZoneId {
        let index = match self.clock_zones.get_index_of(&clock_zone) {
            Some(index) => index,
            None => self.clock_zones.insert_full(Arc::new(clock_zone)).0,
        };
        ClockZoneId(u32::try_from(index).expect("memory ends before the zones do"))
    }

    /// The passages of one firing from `clocks` in `zone`.
    pub(super) fn fire(
        &mut self,
        zone: &Dbm,
        clocks: &Clocks,
        firing: Firing<'_>,
        fuel: &mut Fuel,
    ) -> Result<Vec<Arc<Passage>>, Halt> {
        let read = [firing.guard, &firing.source.invariant, &firing.target.invariant];
        self.met_strict_bound |= read.iter().copied().flatten().any(|each| each.strict);
        let mut passages = Vec::new();
        fire_and_split(zone, clocks, firing, |zone, clocks| {
            fuel.spend(zone.size() * zone.size())?;
            let (clock_zone, targets) = ClockZone::of(&zone, &clocks);
            passages.push(Arc::new(Passage { zone, targets, clock_zone: self.intern(clock_zone) }));
            Ok(())
        })?;
        Ok(passages)
    }

    pub(super) fn passages(
        &mut self,
        clock_zone: ClockZoneId,
        firing: Firing<'_>,
        fuel: &mut Fuel,
    ) -> Result<&[Arc<Passage>], Halt> {
        let key = (clock_zone, FiringKey::of(firing));
        if !self.passages.contains_key(&key) {
            let from = self.clock_zones[clock_zone.0 as usize].clone();
            let passages = self.fire(&from.zone, &from.clocks, firing, fuel)?;
            return Ok(self.passages.entry(key).or_insert(passages));
        }
        Ok(&self.passages[&key])
    }
}

impl ZoneGraph {
    pub fn new(automaton: Automaton) -> Self {
        Self { automaton, timing: Timing::default(), silent: SilentCache::default() }
    }

    /// One symbolic state for each initial state, in the automaton's order.
    pub fn initial(&mut self) -> Result<Vec<SymbolicState>, Halt> {
        let states = self.automaton.initial()?;
        let symbolic = |state| {
            let clocks = Clocks::initial(self.automaton.state(state));
            SymbolicState {
                state,
                clock_zone: self.timing.intern(ClockZone { zone: Dbm::free(1), clocks }),
            }
        };
        Ok(states.into_iter().map(symbolic).collect())
    }

    pub fn clock_zone(&self, id: ClockZoneId) -> &Arc<ClockZone> {
        &self.timing.clock_zones[id.0 as usize]
    }

    pub fn intern(&mut self, clock_zone: ClockZone) -> ClockZoneId {
        self.timing.intern(clock_zone)
    }

    pub fn is_accepting(&self, symbolic: SymbolicState) -> bool {
        self.automaton.state(symbolic.state).accepting
    }

    /// Whether all guards and invariants met so far are closed, so that the runs through the symbolic states
    /// met so far hold their own limits.
    pub fn is_closed_so_far(&self) -> bool {
        !self.timing.met_strict_bound
    }

    /// Counts as met the bounds of a path that was found without this graph.
    pub fn meet(&mut self, path: &super::Path) {
        let is_strict = path.system.constraints().iter().any(|each| each.bound.is_strict());
        self.timing.met_strict_bound |= is_strict;
    }

    /// The steps from `symbolic` whose action, or `None` for silence, is `wanted`.
    pub fn steps(
        &mut self,
        symbolic: SymbolicState,
        wanted: impl Fn(Option<Action>) -> bool,
        fuel: &mut Fuel,
    ) -> Result<Vec<Step>, Halt> {
        self.steps_where(symbolic, |transition| wanted(transition.action), fuel)
    }

    pub fn steps_where(
        &mut self,
        symbolic: SymbolicState,
        wanted: impl Fn(&Transition) -> bool,
        fuel: &mut Fuel,
    ) -> Result<Vec<Step>, Halt> {
        let transitions = self.automaton.transitions(symbolic.state)?;
        fuel.spend(self.automaton.take_work())?;
        let source = self.automaton.state(symbolic.state);
        let mut steps = Vec::new();
        for (index, transition) in transitions.iter().enumerate() {
            if !wanted(transition) {
                continue;
            }
            fuel.spend(2)?;
            let state = match &transition.target {
                Ok(state) => *state,
                Err(fault) => {
                    let ClockZone { zone, clocks } = &**self.clock_zone(symbolic.clock_zone);
                    let firing = Firing::staying(source, &transition.guard);
                    reach_fault(zone, clocks, firing, Scale::ONE, fault)?;
                    continue;
                }
            };
            let firing = Firing::of(source, transition, self.automaton.state(state));
            steps.extend(self.timing.passages(symbolic.clock_zone, firing, fuel)?.iter().map(
                |passage| Step {
                    choice: Choice::new(index),
                    action: transition.action,
                    target: SymbolicState { state, clock_zone: passage.clock_zone },
                    passage: passage.clone(),
                },
            ));
        }
        Ok(steps)
    }

    /// The steps with one action, or the silent ones.
    pub fn steps_by(
        &mut self,
        symbolic: SymbolicState,
        action: Option<Action>,
        fuel: &mut Fuel,
    ) -> Result<Vec<Step>, Halt> {
        if action.is_none() && !self.automaton.model().may_be_silent() {
            return Ok(Vec::new());
        }
        self.steps(symbolic, |each| each == action, fuel)
    }

    /// As [`Embeddings::of`].
    pub fn embedding(&mut self, small: SymbolicState, large: SymbolicState) -> Option<&[Term]> {
        self.timing.embeddings.among(&self.timing.clock_zones, small, large)
    }
}
