//! Silent steps: weak transitions over them to the next action, and the ways to accept after the
//! last one.
//!
//! The other model cannot see a silent step, so the inclusion search takes each together with the
//! action that follows, as in weak bisimulation (Milner, *Communication and Concurrency*, 1989).
//! Invariant: a weak transition relates exactly the times that its route allows, and those from one
//! symbolic state hold every run up to the unrolling horizon.
//!
//! A silent cycle gives endless routes, and it cannot be compiled away: silent steps add to what
//! timed automata can express (Bérard, Petit, Diekert and Gastin, *Characterization of the
//! expressive power of silent transitions in timed automata*, 1998). So it is unrolled for a wait
//! as long as its largest constant, and a tick ends the longer waits. This is where the cost grows
//! with the constants.

use std::collections::VecDeque;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{
    Bound, Choice, ClockZoneId, Clocks, Dbm, Difference, Firing, Passage, Route, Scale,
    SymbolicState, Term, Var, ZoneGraph, reach_fault,
};
use crate::limits::{Fuel, Halt};
use crate::model::{Action, Ceiling, StateId};

/// What a weak transition ends with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Cue {
    Action(Action),
    /// Any moment at which the model is still waiting.
    Tick,
}

/// Silent steps and then a cue.
#[derive(Clone, Debug)]
pub(crate) struct WeakTransition {
    pub route: Route,
    /// Whether it ends with a wait after the route's last transition.
    pub waits: bool,
    pub target: SymbolicState,
    pub passage: Arc<Passage>,
}

/// The valuations of a symbolic state from which some silent steps lead to acceptance.
#[derive(Clone, Debug)]
pub(crate) struct Ending {
    pub zone: Dbm,
    pub choices: Vec<Choice>,
}

/// Where silent steps have led: a zone over the variables of the start and then `clock_zone`'s.
struct SilentPath {
    state: StateId,
    clock_zone: ClockZoneId,
    zone: Dbm,
    route: Route,
    parent: Option<usize>,
    covered: bool,
}

/// Where silent steps lead from one symbolic state.
struct Closure {
    silent_paths: Vec<SilentPath>,
    /// Set if they run in circles. The silent paths then cover waits of this long, plus the slack.
    unrolling_horizon: Option<i128>,
}

#[derive(Default)]
pub(super) struct SilentCache {
    closures: FxHashMap<(SymbolicState, i128), Arc<Closure>>,
    weak_transitions: FxHashMap<(SymbolicState, i128, Cue), Arc<[WeakTransition]>>,
    endings: FxHashMap<SymbolicState, Arc<[Ending]>>,
}

/// The outcome of following silent steps.
enum Followed {
    All(Vec<SilentPath>),
    /// They came back to a state, with constants up to this on the way.
    Circle(i128),
}

impl ZoneGraph {
    pub fn has_silent_transitions(&mut self, state: StateId) -> Result<bool, Halt> {
        Ok(self.automaton.model().may_be_silent()
            && self.automaton.transitions(state)?.iter().any(|each| each.action.is_none()))
    }

    /// How long a wait the weak transitions from `symbolic` cover, besides `slack`; `None` for any.
    pub fn unrolling_horizon(
        &mut self,
        symbolic: SymbolicState,
        slack: i128,
        fuel: &mut Fuel,
    ) -> Result<Option<i128>, Halt> {
        if !self.has_silent_transitions(symbolic.state)? {
            return Ok(None);
        }
        Ok(self.closure(symbolic, slack, fuel)?.unrolling_horizon)
    }

    /// The weak transitions that take no silent step.
    pub fn direct_transitions(
        &mut self,
        symbolic: SymbolicState,
        cue: Cue,
        fuel: &mut Fuel,
    ) -> Result<Vec<WeakTransition>, Halt> {
        if let Cue::Action(action) = cue {
            return self.single_transitions(symbolic, Some(action), fuel);
        }
        let firing = Firing::staying(self.automaton.state(symbolic.state), &[]);
        let passages = self.timing.passages(symbolic.clock_zone, firing, fuel)?;
        Ok(passages
            .iter()
            .map(|passage| WeakTransition::tick(Route::default(), symbolic.state, passage.clone()))
            .collect())
    }

    /// Single transitions, silent ones if `action` is `None`, each as a weak transition of its own.
    pub fn single_transitions(
        &mut self,
        symbolic: SymbolicState,
        action: Option<Action>,
        fuel: &mut Fuel,
    ) -> Result<Vec<WeakTransition>, Halt> {
        let steps = self.steps_by(symbolic, action, fuel)?.into_iter();
        Ok(steps
            .map(|it| {
                WeakTransition::new(Route::default().then(it.choice), it.target.state, it.passage)
            })
            .collect())
    }

    /// Every way to reach `cue` within the [unrolling horizon](Self::unrolling_horizon) plus `slack`.
    pub fn weak_transitions(
        &mut self,
        symbolic: SymbolicState,
        cue: Cue,
        slack: i128,
        fuel: &mut Fuel,
    ) -> Result<Vec<WeakTransition>, Halt> {
        if !self.has_silent_transitions(symbolic.state)? {
            return self.direct_transitions(symbolic, cue, fuel);
        }
        if let Some(known) = self.silent.weak_transitions.get(&(symbolic, slack, cue)) {
            return Ok(known.to_vec());
        }
        let mut weak_transitions = Vec::new();
        for silent_path in &self.closure(symbolic, slack, fuel)?.silent_paths {
            match cue {
                Cue::Action(action) => {
                    weak_transitions.extend(self.leave(silent_path, Some(action), fuel)?)
                }
                Cue::Tick => {
                    let firing = Firing::staying(self.automaton.state(silent_path.state), &[]);
                    let passages = self.timing.fire(
                        &silent_path.zone,
                        &self.clocks_of(silent_path),
                        firing,
                        fuel,
                    )?;
                    weak_transitions.extend(passages.into_iter().map(|it| {
                        WeakTransition::tick(silent_path.route.clone(), silent_path.state, it)
                    }));
                }
            }
        }
        self.silent
            .weak_transitions
            .insert((symbolic, slack, cue), weak_transitions.as_slice().into());
        Ok(weak_transitions)
    }

    fn clocks_of(&self, silent_path: &SilentPath) -> Clocks {
        let clock_zone = self.clock_zone(silent_path.clock_zone);
        let moved =
            |var: Var| Var::new(var.index() + silent_path.zone.size() - clock_zone.zone.size());
        let resets = clock_zone.clocks.resets.iter();
        Clocks {
            last: moved(Var::FIRST),
            resets: resets.map(|reset| reset.map(|it| Term { var: moved(it.var), ..it })).collect(),
        }
    }

    /// The transitions with `action` at the end of a silent path.
    fn leave(
        &mut self,
        silent_path: &SilentPath,
        action: Option<Action>,
        fuel: &mut Fuel,
    ) -> Result<Vec<WeakTransition>, Halt> {
        let transitions = self.automaton.transitions(silent_path.state)?;
        let (source, clocks) =
            (self.automaton.state(silent_path.state), self.clocks_of(silent_path));
        let mut weak_transitions = Vec::new();
        for (index, transition) in
            transitions.iter().enumerate().filter(|(_, it)| it.action == action)
        {
            match &transition.target {
                Ok(state) => {
                    let firing = Firing::of(source, transition, self.automaton.state(*state));
                    let route = silent_path.route.then(Choice::new(index));
                    let passages = self.timing.fire(&silent_path.zone, &clocks, firing, fuel)?;
                    weak_transitions.extend(
                        passages
                            .into_iter()
                            .map(|it| WeakTransition::new(route.clone(), *state, it)),
                    );
                }
                Err(fault) => {
                    let firing = Firing::staying(source, &transition.guard);
                    reach_fault(&silent_path.zone, &clocks, firing, Scale::ONE, fault)?;
                }
            }
        }
        Ok(weak_transitions)
    }

    fn closure(
        &mut self,
        symbolic: SymbolicState,
        slack: i128,
        fuel: &mut Fuel,
    ) -> Result<Arc<Closure>, Halt> {
        if let Some(known) = self.silent.closures.get(&(symbolic, slack)) {
            return Ok(known.clone());
        }
        let mut unrolling_horizon = None;
        let silent_paths = loop {
            match self.follow_silence(symbolic, unrolling_horizon.map(|wait| wait + slack), fuel)? {
                Followed::All(silent_paths) => break silent_paths,
                Followed::Circle(constant) => unrolling_horizon = Some(constant),
            }
        };
        let closure = Arc::new(Closure { silent_paths, unrolling_horizon });
        self.silent.closures.insert((symbolic, slack), closure.clone());
        Ok(closure)
    }

    /// Follows the silent steps that come within `horizon`. Without one, stops at the first circle.
    fn follow_silence(
        &mut self,
        symbolic: SymbolicState,
        horizon: Option<i128>,
        fuel: &mut Fuel,
    ) -> Result<Followed, Halt> {
        let start = &self.clock_zone(symbolic.clock_zone).zone;
        let pinned: Vec<Term> = start.vars().map(Term::from).collect();
        let zone = start.project(&pinned.repeat(2));
        let SymbolicState { state, clock_zone } = symbolic;
        let mut silent_paths = vec![SilentPath {
            state,
            clock_zone,
            zone,
            route: Route::default(),
            parent: None,
            covered: false,
        }];
        let mut by_state = FxHashMap::from_iter([(state, vec![0])]);
        let mut open = VecDeque::from([0]);
        while let Some(parent) = open.pop_front() {
            if silent_paths[parent].covered {
                continue;
            }
            for weak in self.leave(&silent_paths[parent], None, fuel)? {
                let Some(silent_path) = self.silent_path(&weak, &pinned, parent, horizon) else {
                    continue;
                };
                let peers: &mut Vec<usize> = by_state.entry(silent_path.state).or_default();
                fuel.spend(peers.len())?;
                if peers.iter().any(|&peer| self.includes(&silent_paths[peer], &silent_path)) {
                    continue;
                }
                if horizon.is_none()
                    && let Some(constant) = self.circle(&silent_paths, &silent_path)
                {
                    return Ok(Followed::Circle(constant));
                }
                peers.retain(|&peer| {
                    silent_paths[peer].covered = self.includes(&silent_path, &silent_paths[peer]);
                    !silent_paths[peer].covered
                });
                peers.push(silent_paths.len());
                open.push_back(silent_paths.len());
                silent_paths.push(silent_path);
            }
        }
        silent_paths.retain(|silent_path| !silent_path.covered);
        Ok(Followed::All(silent_paths))
    }

    fn silent_path(
        &mut self,
        weak: &WeakTransition,
        pinned: &[Term],
        parent: usize,
        horizon: Option<i128>,
    ) -> Option<SilentPath> {
        let SymbolicState { state, clock_zone } = weak.target;
        let mut zone = weak.passage.zone.project(&[pinned, &weak.passage.targets].concat());
        let elapsed =
            |most| Difference::of(Var::new(pinned.len()), Var::FIRST, Bound::at_most(most));
        horizon.is_none_or(|horizon| zone.constrain(elapsed(horizon))).then_some(SilentPath {
            state,
            clock_zone,
            zone,
            route: weak.route.clone(),
            parent: Some(parent),
            covered: false,
        })
    }

    fn includes(&self, large: &SilentPath, small: &SilentPath) -> bool {
        large.zone.includes(&small.zone)
            && self.clock_zone(large.clock_zone).clocks == self.clock_zone(small.clock_zone).clocks
    }

    /// If `silent_path` has been in its state before: the largest constant since then.
    fn circle(&self, silent_paths: &[SilentPath], silent_path: &SilentPath) -> Option<i128> {
        let mut largest = self.automaton.model().common_factor().max(1);
        for earlier in std::iter::successors(silent_path.parent, |&at| silent_paths[at].parent) {
            let state = silent_paths[earlier].state;
            for bounds in self.automaton.state(state).bounds.iter() {
                if let Ceiling::At(constant) = bounds.max() {
                    largest = largest.max(constant);
                }
            }
            if state == silent_path.state {
                return Some(largest);
            }
        }
        None
    }

    /// The [endings](Self::endings), if they have been asked for before.
    pub fn known_endings(&self, symbolic: SymbolicState) -> Option<Arc<[Ending]>> {
        self.silent.endings.get(&symbolic).cloned()
    }

    /// The ways in which `symbolic` accepts with no further action.
    pub fn endings(
        &mut self,
        symbolic: SymbolicState,
        fuel: &mut Fuel,
    ) -> Result<Arc<[Ending]>, Halt> {
        if let Some(known) = self.silent.endings.get(&symbolic) {
            return Ok(known.clone());
        }
        // The silent graph with its edges reversed, and then a least fixed point over it.
        let mut reversed = IndexMap::<SymbolicState, Vec<_>, FxBuildHasher>::default();
        reversed.insert(symbolic, Vec::new());
        let mut found: Vec<Vec<Ending>> = Vec::new();
        while let Some((&source, _)) = reversed.get_index(found.len()) {
            if let Some(known) = self.silent.endings.get(&source) {
                found.push(known.to_vec());
            } else if self.is_accepting(source) {
                found.push(vec![Ending {
                    zone: self.clock_zone(source.clock_zone).zone.clone(),
                    choices: Vec::new(),
                }]);
            } else {
                for step in self.steps_by(source, None, fuel)? {
                    reversed.entry(step.target).or_default().push((found.len(), step));
                }
                found.push(Vec::new());
            }
        }
        let seeds = found
            .iter()
            .enumerate()
            .flat_map(|(at, all)| all.iter().map(move |it| (at, it.clone())));
        let mut open: VecDeque<_> = seeds.collect();
        while let Some((target, ending)) = open.pop_front() {
            for (source, step) in &reversed[target] {
                fuel.spend(step.passage.zone.size().pow(2))?;
                let size = reversed
                    .get_index(*source)
                    .map_or(0, |(it, _)| self.clock_zone(it.clock_zone).zone.size());
                let Some(zone) = before(&step.passage, size, &ending.zone) else { continue };
                if !found[*source].iter().any(|known| known.zone.includes(&zone)) {
                    found[*source].retain(|known| !zone.includes(&known.zone));
                    let ending =
                        Ending { zone, choices: [&[step.choice], &ending.choices[..]].concat() };
                    found[*source].push(ending.clone());
                    open.push_back((*source, ending));
                }
            }
        }
        // Sorted, so that the result does not depend on what was asked for before.
        found.iter_mut().for_each(|all| all.sort_by(|one, other| one.zone.cmp(&other.zone)));
        self.silent.endings.extend(reversed.into_keys().zip(found.into_iter().map(Arc::from)));
        Ok(self.silent.endings[&symbolic].clone())
    }
}

impl WeakTransition {
    /// Whether the weak transition is the one transition at this place in its state's list.
    pub fn is_only(&self, choice: Choice) -> bool {
        self.route.only() == Some(choice)
    }

    fn new(route: Route, state: StateId, passage: Arc<Passage>) -> Self {
        let target = SymbolicState { state, clock_zone: passage.clock_zone };
        Self { route, waits: false, target, passage }
    }

    fn tick(route: Route, state: StateId, passage: Arc<Passage>) -> Self {
        Self { waits: true, ..Self::new(route, state, passage) }
    }
}

/// The values of the source's `size` variables from which `passage` can lead into `goal`.
fn before(passage: &Passage, size: usize, goal: &Dbm) -> Option<Dbm> {
    let mut zone = passage.zone.clone();
    let term = |var: Var| passage.targets[var.index()];
    goal.differences()
        .all(|each| zone.constrain(Difference::of(term(each.plus), term(each.minus), each.bound)))
        .then(|| zone.project(&Var::all(size).map(Term::from).collect::<Vec<_>>()))
}
