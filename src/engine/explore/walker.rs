//! Promising runs of one model, without end. They owe nothing to a specification or a measure.
//!
//! The sequence depends on the model, the targets and the caller's [`Walker::reward`]s alone.
//! Half of the walks set out from part of an earlier one that took a new edge or was rewarded, so
//! a target behind a rare choice is neared step by step.

use fastrand::Rng;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::policy::{Moment, Policy, Target};
use super::valuation::{Delays, Valuation};
use super::walk::{Move, Walk};
use crate::limits::{Fuel, Halt};
use crate::model::{Automaton, Model, StateId, Transition};
use crate::tuning::{KEPT_WALKS, LONGEST_WALK, SHORTEST_WALK, WALK_GRID};
use crate::zone::Choice;

pub(crate) struct Walker {
    model: Model,
    /// If there are none, each walk draws an edge.
    targets: Vec<Target>,
    rng: Rng,
    walks: u64,
    /// Each process and edge that some walk has taken.
    taken: FxHashSet<(usize, usize)>,
    /// The walks that were the first to take some edge, and those that were rewarded.
    pioneers: Vec<(Walk, Policy)>,
    rewarded: Vec<(Walk, Policy)>,
    last: Option<(Walk, Policy)>,
    /// The states whose transitions have been paid for.
    expanded: FxHashSet<StateId>,
}

/// A walk under way.
struct Trail {
    policy: Policy,
    walk: Walk,
    state: StateId,
    clocks: Valuation,
    /// For each move: whether it meets the target, and whether it is visible.
    marks: Vec<(bool, bool)>,
    actions: usize,
    /// Where the walk has been since it began to choose by the state alone.
    places: IndexSet<(StateId, Valuation), FxBuildHasher>,
    /// By process, whether it has moved.
    has_moved: Vec<bool>,
    /// By edge of the target's process.
    detours: Vec<bool>,
    is_pioneer: bool,
}

impl Walker {
    pub fn new(model: &Model, targets: Vec<Target>) -> Self {
        Self {
            model: model.clone(),
            targets,
            rng: Rng::with_seed(0),
            walks: 0,
            taken: FxHashSet::default(),
            pioneers: Vec::new(),
            rewarded: Vec::new(),
            last: None,
            expanded: FxHashSet::default(),
        }
    }

    /// One more walk of at most `depth` actions; `None` if it missed its target. `automaton` is of
    /// this walker's model, and the same each time.
    pub fn next(
        &mut self,
        automaton: &mut Automaton,
        depth: Option<u32>,
        fuel: &mut Fuel,
    ) -> Result<Option<Walk>, Halt> {
        self.walks += 1;
        // Each length gets the same share of the steps.
        let length = (SHORTEST_WALK << self.walks.trailing_zeros().min(16)).min(LONGEST_WALK);
        fuel.spend(64 + self.model.clock_count())?;
        let Some((initial, start, policy)) = self.outset(automaton, length)? else {
            return Ok(None);
        };
        let mut trail = self.trail(automaton, initial, policy, fuel)?;
        for &step in &start {
            self.take(automaton, &mut trail, step, fuel)?;
        }
        for step in 0..length {
            let is_random = step < policy.random_steps;
            if !is_random && self.closes(&mut trail) {
                break;
            }
            let salt = match is_random {
                true => self.rng.u64(..),
                false => u64::from(trail.state.0) * u64::from(policy.varies),
            };
            let may_act = depth.is_none_or(|depth| trail.actions < depth as usize);
            let Some(step) = self.choose(automaton, &trail, salt, may_act, fuel)? else { break };
            self.take(automaton, &mut trail, step, fuel)?;
        }
        if trail.is_pioneer {
            keep(&mut self.pioneers, (trail.walk.clone(), trail.policy), &mut self.rng);
        }
        let has_met = trail.marks.iter().any(|(meets, _)| *meets);
        self.last = has_met.then(|| (trail.walk.clone(), trail.policy));
        Ok(has_met.then_some(trail.walk))
    }

    /// Asks for more walks like the last one.
    pub fn reward(&mut self) {
        if let Some(last) = self.last.take() {
            keep(&mut self.rewarded, last, &mut self.rng);
        }
    }

    /// The initial state, the moves to repeat from an earlier walk, and how to go on from there.
    fn outset(
        &mut self,
        automaton: &mut Automaton,
        length: usize,
    ) -> Result<Option<(Choice, Vec<Move>, Policy)>, Halt> {
        let rng = &mut self.rng;
        let target = rng.choice(&self.targets).copied();
        let Some(target) = target.or_else(|| Target::random(self.model.network(), rng)) else {
            return Ok(None);
        };
        let fresh = Policy::random(target, length, rng);
        let earlier = match rng.u8(..4) {
            0 => rng.choice(&self.pioneers).map(|(walk, _)| (walk, fresh)),
            1 => rng.choice(&self.rewarded).map(|(walk, policy)| match rng.bool() {
                true => (walk, Policy { seed: fresh.seed, ..*policy }),
                false => (walk, Policy { target: policy.target, ..fresh }),
            }),
            _ => None,
        };
        Ok(match earlier {
            Some((walk, policy)) => {
                let moves = &walk.moves[..walk.moves.len().min(LONGEST_WALK)];
                let end = rng.usize(..=moves.len()).max(rng.usize(..=moves.len()));
                Some((walk.initial, moves[..end].to_vec(), policy))
            }
            None => rng
                .choice(0..automaton.initial()?.len())
                .map(|initial| (Choice::new(initial), Vec::new(), fresh)),
        })
    }

    fn trail(
        &self,
        automaton: &mut Automaton,
        initial: Choice,
        policy: Policy,
        fuel: &mut Fuel,
    ) -> Result<Trail, Halt> {
        let (processes, own) = (&self.model.network().processes, policy.target.process());
        fuel.spend(2 * (processes.len() + processes[own].edges.len()))?;
        Ok(Trail {
            policy,
            walk: Walk { initial, moves: Vec::new(), cycle: None },
            state: automaton.initial()?[initial.index()],
            clocks: Valuation::zero(self.model.clock_count()),
            marks: Vec::new(),
            actions: 0,
            places: IndexSet::default(),
            has_moved: (0..processes.len()).map(|process| process == own).collect(),
            detours: policy.target.detours(&processes[own]),
            is_pioneer: false,
        })
    }

    /// Whether the trail has just closed a cycle that is worth trying. Any other is erased, and
    /// the walk goes on under new priorities.
    fn closes(&mut self, trail: &mut Trail) -> bool {
        let (place, is_new) = trail.places.insert_full((trail.state, trail.clocks.clone()));
        if is_new {
            return false;
        }
        let start = trail.marks.len() - (trail.places.len() - place);
        let cycle = &trail.marks[start..];
        let actions = cycle.iter().filter(|(_, is_visible)| *is_visible).count();
        // Now and then the cause of a drift lies before its cycle, or the cycle is a silent wait.
        if actions > 0 && cycle.iter().any(|(meets, _)| *meets) || self.rng.u8(..16) == 0 {
            trail.walk.cycle = Some(start);
            return true;
        }
        trail.actions -= actions;
        trail.marks.truncate(start);
        trail.walk.moves.truncate(start);
        trail.places.truncate(place + 1);
        trail.policy.seed = self.rng.u64(..);
        false
    }

    /// The move that the policy likes best, if any can be made.
    fn choose(
        &mut self,
        automaton: &mut Automaton,
        trail: &Trail,
        salt: u64,
        may_act: bool,
        fuel: &mut Fuel,
    ) -> Result<Option<Move>, Halt> {
        let transitions = automaton.transitions(trail.state)?;
        // Working out a transition builds its target, with a cell for each process and clock.
        let size = self.model.clock_count() + trail.has_moved.len();
        let each = if self.expanded.insert(trail.state) { 32 + 2 * size } else { 3 };
        fuel.spend(transitions.len() * each + size / 4)?;
        let (source, policy) = (automaton.state(trail.state), &trail.policy);
        let Some(stay) = trail.clocks.stay(source) else { return Ok(None) };
        let unit = self.model.common_factor().max(1) * WALK_GRID;
        let long = trail.clocks.horizon(source) + unit;
        let joined = trail.has_moved.iter().filter(|moved| **moved).count() - 1;
        let rank = |(index, transition): (usize, &Transition)| {
            let target = automaton.state(*transition.target.as_ref().ok()?);
            let Delays { least, most } = trail.clocks.delays(stay, transition, target)?;
            let most = most.unwrap_or(long.max(least));
            let (priority, moment) = policy.wish(&transition.edges, salt);
            let delay = match moment {
                Moment::Earliest => least,
                Moment::Latest => most,
                Moment::Halfway => least + (most - least) / (2 * unit) * unit,
            };
            let edges = || transition.edges.iter();
            let strangers = edges().filter(|it| !trail.has_moved[it.process]).count();
            let crowding = strangers.saturating_sub(policy.room.saturating_sub(joined));
            let strays = policy.steers
                && edges()
                    .any(|it| it.process == policy.target.process() && trail.detours[it.edge]);
            let rank = (crowding, strays, if policy.races { delay } else { 0 }, priority);
            Some((rank, (Choice::new(index), delay)))
        };
        let allowed = transitions.iter().enumerate().filter(|it| may_act || it.1.action.is_none());
        Ok(allowed.filter_map(rank).min().map(|(_, step)| step))
    }

    fn take(
        &mut self,
        automaton: &mut Automaton,
        trail: &mut Trail,
        (choice, delay): Move,
        fuel: &mut Fuel,
    ) -> Result<(), Halt> {
        fuel.spend(16 + self.model.clock_count())?;
        let transition = &automaton.transitions(trail.state)?[choice.index()];
        trail.state = transition.target.clone().map_err(std::sync::Arc::unwrap_or_clone)?;
        trail.clocks = trail.clocks.after(delay, transition, automaton.state(trail.state))?;
        for taken in transition.edges.iter() {
            trail.has_moved[taken.process] = true;
            trail.is_pioneer |= self.taken.insert((taken.process, taken.edge));
        }
        let meets = trail.policy.target.is_met_by(&transition.edges, self.model.network());
        trail.marks.push((meets, transition.action.is_some()));
        trail.actions += usize::from(transition.action.is_some());
        trail.walk.moves.push((choice, delay));
        Ok(())
    }
}

/// Adds `new`, in place of any other once there are enough.
fn keep<T>(kept: &mut Vec<T>, new: T, rng: &mut Rng) {
    if kept.len() == KEPT_WALKS {
        kept.swap_remove(rng.usize(..KEPT_WALKS));
    }
    kept.push(new);
}
