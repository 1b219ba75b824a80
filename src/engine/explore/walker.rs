//! Promising runs of one model, without end. They owe nothing to a specification or a measure.
//!
//! The sequence depends on the model, the targets and the caller's [`Walker::reward`]s alone.
//! Lanes for few and many processes, and for short and long walks, share the work equally, so the
//! cheap ones make the most walks and none starves. Up to half of the walks set out from part of an
//! earlier one that took a new edge or was rewarded, so a target behind a rare choice is neared
//! step by step.

use fastrand::Rng;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::policy::{Focus, Moment, Policy};
use super::target::{Contact, Part, Target};
use super::valuation::{Delays, Valuation};
use super::walk::{Move, Walk};
use crate::limits::{Fuel, Halt};
use crate::model::{Automaton, Model, StateId, Transition};
use crate::tuning::{
    EDGES_DRAWN, KEPT_WALKS, LEAST_ALLOWANCE, LONGEST_START, WALK_GRID, WALK_LENGTHS, WALK_ROOMS,
};
use crate::zone::Choice;

pub(crate) struct Walker {
    model: Model,
    /// If there are none, walks head for the edges that have seldom been taken.
    targets: Vec<Target>,
    rng: Rng,
    lanes: Vec<Lane>,
    /// The lane of the last walk.
    lane: usize,
    /// Kept for some walks in a row, which then meet the same states of a large network.
    focus: Option<Focus>,
    /// Every edge, in the order of the processes.
    edges: Vec<Tally>,
    /// By process, the place of its first edge.
    first_edges: Vec<usize>,
    /// The walks that were the first to take some edge, and those that were rewarded.
    pioneers: Vec<(Walk, Policy)>,
    rewarded: Vec<(Walk, Policy)>,
    last: Option<(Walk, Policy)>,
}

/// How often walks have taken an edge, and how often they have headed for it.
struct Tally {
    process: usize,
    edge: usize,
    taken: u64,
    sought: u64,
}

#[derive(Clone, Copy)]
struct Lane {
    /// The most processes that may join the target's.
    room: usize,
    length: usize,
    work: u64,
}

/// A walk under way.
struct Trail {
    policy: Policy,
    walk: Walk,
    state: StateId,
    clocks: Valuation,
    /// For each move: its contact with the target, and whether it is visible.
    marks: Vec<(Contact, bool)>,
    actions: usize,
    /// Where the walk has been since it began to choose by the state alone.
    places: IndexSet<(StateId, Valuation), FxBuildHasher>,
    /// How many moves lead to the first of them.
    first_place: usize,
    /// By process, whether it has moved.
    has_moved: Vec<bool>,
    /// By edge of the target's process.
    detours: Vec<bool>,
    is_pioneer: bool,
}

impl Walker {
    pub fn new(model: &Model, targets: Vec<Target>) -> Self {
        let lanes = WALK_LENGTHS
            .into_iter()
            .flat_map(|length| WALK_ROOMS.map(|room| Lane { room, length, work: 0 }));
        let (mut edges, mut first_edges) = (Vec::new(), Vec::new());
        for (process, declared) in model.network().processes.iter().enumerate() {
            first_edges.push(edges.len());
            let tally = |edge| Tally { process, edge, taken: 0, sought: 0 };
            edges.extend((0..declared.edges.len()).map(tally));
        }
        Self {
            model: model.clone(),
            targets,
            rng: Rng::with_seed(0),
            lanes: lanes.collect(),
            lane: 0,
            focus: None,
            edges,
            first_edges,
            pioneers: Vec::new(),
            rewarded: Vec::new(),
            last: None,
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
        self.lane = (0..self.lanes.len()).min_by_key(|&at| self.lanes[at].work).unwrap_or(0);
        let before = fuel.spent();
        let walk = self.walk(automaton, depth, fuel);
        self.charge(fuel.spent() - before);
        walk
    }

    /// Counts `work` against walks like the last one.
    pub fn charge(&mut self, work: u64) {
        self.lanes[self.lane].work += work;
    }

    fn walk(
        &mut self,
        automaton: &mut Automaton,
        depth: Option<u32>,
        fuel: &mut Fuel,
    ) -> Result<Option<Walk>, Halt> {
        let lane = self.lanes[self.lane];
        let end = fuel.spent() + lane.work.max(LEAST_ALLOWANCE);
        fuel.spend(64 + self.model.clock_count())?;
        let Some((initial, start, policy)) = self.outset(automaton, lane)? else {
            return Ok(None);
        };
        let mut trail = self.trail(automaton, initial, policy, fuel)?;
        for &step in &start {
            self.take(automaton, &mut trail, step, fuel)?;
        }
        for step in 0..lane.length {
            let is_random = step < policy.random_steps;
            if !is_random && self.closes(&mut trail) || fuel.spent() > end {
                break;
            }
            let salt = match is_random {
                true => self.rng.u64(..),
                false => u64::from(trail.state.0) * u64::from(policy.varies),
            };
            let may_act = depth.is_none_or(|depth| trail.actions < depth as usize);
            match self.choose(automaton, &trail, salt, may_act, fuel)? {
                Some(step) => self.take(automaton, &mut trail, step, fuel)?,
                None if policy.retreats && trail.places.len() > 1 && self.rng.u8(..16) > 0 => {
                    let place = trail.places.len().saturating_sub(self.rng.usize(2..6));
                    trail.rewind(place, self.rng.u64(..));
                }
                None => break,
            }
        }
        if trail.is_pioneer {
            keep(&mut self.pioneers, (trail.walk.clone(), trail.policy), &mut self.rng);
        }
        let has_met = match trail.marks.iter().map(|(contact, _)| *contact).max() {
            Some(Contact::Uses) => true,
            Some(Contact::Passes) => self.rng.u8(..4) == 0,
            Some(Contact::None) | None => false,
        };
        let has_met = has_met || trail.is_pioneer && self.targets.is_empty();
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
        lane: Lane,
    ) -> Result<Option<(Choice, Vec<Move>, Policy)>, Halt> {
        let rng = &mut self.rng;
        let network = self.model.network();
        if self.focus.is_none() || rng.usize(..=network.processes.len() / 8) == 0 {
            let target =
                rng.choice(&self.targets).copied().or_else(|| neglected(&mut self.edges, rng));
            self.focus = target.map(|target| Focus { target, order: rng.u64(..) });
        }
        let Some(focus) = self.focus else { return Ok(None) };
        let fresh = Policy::random(focus, lane.room, lane.length, rng);
        let earlier = match rng.u8(..4) {
            0 => rng.choice(&self.pioneers).map(|(walk, _)| (walk, fresh)),
            1 => rng.choice(&self.rewarded).map(|(walk, policy)| match rng.bool() {
                true => (walk, Policy { seed: fresh.seed, ..*policy }),
                false => (walk, Policy { focus: policy.focus, ..fresh }),
            }),
            _ => None,
        };
        Ok(match earlier {
            Some((walk, policy)) => {
                let moves = &walk.moves[..walk.moves.len().min(LONGEST_START).min(4 * lane.length)];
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
        let (processes, own) = (&self.model.network().processes, policy.focus.target.process);
        fuel.spend(2 * (processes.len() + processes[own].edges.len()))?;
        Ok(Trail {
            policy,
            walk: Walk { initial, moves: Vec::new(), cycle: None },
            state: automaton.initial()?[initial.index()],
            clocks: Valuation::zero(self.model.clock_count()),
            marks: Vec::new(),
            actions: 0,
            places: IndexSet::default(),
            first_place: 0,
            has_moved: (0..processes.len()).map(|process| process == own).collect(),
            detours: policy.focus.target.detours(&processes[own]),
            is_pioneer: false,
        })
    }

    /// Whether the trail has just closed a cycle that is worth trying. Any other is erased, and
    /// the walk goes on under new priorities.
    fn closes(&mut self, trail: &mut Trail) -> bool {
        if trail.places.is_empty() {
            trail.first_place = trail.marks.len();
        }
        let (place, is_new) = trail.places.insert_full((trail.state, trail.clocks.clone()));
        if is_new {
            return false;
        }
        let cycle = &trail.marks[trail.first_place + place..];
        let is_promising = cycle.iter().any(|(contact, _)| *contact == Contact::Uses)
            && cycle.iter().any(|(_, is_visible)| *is_visible);
        // Now and then the cause of a drift lies before its cycle, or the cycle is a silent wait.
        if is_promising || self.rng.u8(..32) == 0 {
            trail.walk.cycle = Some(trail.first_place + place);
            return true;
        }
        trail.rewind(place, self.rng.u64(..));
        self.closes(trail)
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
        fuel.spend(automaton.take_work() + 4 * transitions.len() + trail.has_moved.len() / 4)?;
        let (source, policy) = (automaton.state(trail.state), &trail.policy);
        let Some(stay) = trail.clocks.stay(source) else { return Ok(None) };
        let unit = self.model.common_factor().max(1) * WALK_GRID;
        let long = trail.clocks.horizon(source) + unit;
        let joined = trail.has_moved.iter().filter(|moved| **moved).count() - 1;
        let insists = policy.insists || self.rng.u8(..4) == 0;
        let rank = |(index, transition): (usize, &Transition)| {
            let target = automaton.state(*transition.target.as_ref().ok()?);
            let Delays { least, most } = trail.clocks.delays(stay, transition, target)?;
            let most = most.unwrap_or(long.max(least));
            let is_target = policy.focus.target.is_left_by(&transition.edges, self.model.network());
            let (priority, moment) = policy.wish(&transition.edges, salt, is_target && insists);
            let delay = match moment {
                Moment::Earliest => least,
                Moment::Latest => most,
                Moment::Halfway => least + (most - least) / (2 * unit) * unit,
            };
            let edges = || transition.edges.iter();
            let strangers = || edges().map(|it| it.process).filter(|&it| !trail.has_moved[it]);
            let crowding = strangers().count().saturating_sub(policy.room.saturating_sub(joined));
            let strays = policy.steers
                && edges()
                    .any(|it| it.process == policy.focus.target.process && trail.detours[it.edge]);
            let rank = (crowding, strays, if policy.races { delay } else { 0 }, priority);
            let turn = strangers().map(|process| policy.turn(process)).max();
            (crowding == 0 || policy.overflows).then_some((rank, turn, (Choice::new(index), delay)))
        };
        let allowed = transitions.iter().enumerate().filter(|it| may_act || it.1.action.is_none());
        let mut moves: Vec<_> = allowed.filter_map(rank).collect();
        if !policy.overflows {
            // Of the processes that could join, only the next in the focus's order may.
            let next = moves.iter().filter_map(|(_, turn, _)| *turn).min();
            moves.retain(|(_, turn, _)| turn.is_none() || *turn == next);
        }
        Ok(moves.into_iter().min().map(|(.., step)| step))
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
        let target = trail.policy.focus.target;
        let at = automaton.locations(trail.state)[target.process];
        let source = (automaton.state(trail.state), at, &trail.clocks);
        let contact = target.contact(self.model.network(), source, delay, transition);
        trail.state = transition.target.clone().map_err(std::sync::Arc::unwrap_or_clone)?;
        trail.clocks = trail.clocks.after(delay, transition, automaton.state(trail.state))?;
        for taken in transition.edges.iter() {
            trail.has_moved[taken.process] = true;
            let tally = &mut self.edges[self.first_edges[taken.process] + taken.edge];
            trail.is_pioneer |= tally.taken == 0;
            tally.taken += 1;
        }
        trail.marks.push((contact, transition.action.is_some()));
        trail.actions += usize::from(transition.action.is_some());
        trail.walk.moves.push((choice, delay));
        Ok(())
    }
}

impl Trail {
    /// Goes back to one of the places, as if about to arrive there, and takes new priorities.
    fn rewind(&mut self, place: usize, seed: u64) {
        let moves = self.first_place + place;
        (self.state, self.clocks) = self.places[place].clone();
        self.places.truncate(place);
        self.actions -= self.marks.drain(moves..).filter(|(_, is_visible)| *is_visible).count();
        self.walk.moves.truncate(moves);
        self.policy.seed = seed;
    }
}

/// Of a few edges drawn at random, the one that has had the least attention.
fn neglected(edges: &mut [Tally], rng: &mut Rng) -> Option<Target> {
    let count = edges.len();
    let drawn = std::iter::repeat_with(|| rng.choice(0..count)).take(EDGES_DRAWN).flatten();
    let least = drawn.min_by_key(|&at| edges[at].taken / 8 + edges[at].sought)?;
    let Tally { process, edge, sought, .. } = &mut edges[least];
    *sought += 1;
    Some(Target { process: *process, part: Part::Edge(*edge), margin: None })
}

/// Adds `new`, in place of any other once there are enough.
fn keep<T>(kept: &mut Vec<T>, new: T, rng: &mut Rng) {
    if kept.len() == KEPT_WALKS {
        kept.swap_remove(rng.usize(..KEPT_WALKS));
    }
    kept.push(new);
}
