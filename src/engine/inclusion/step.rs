//! The successors of a macro-state.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::cover::Cover;
use super::macro_state::{Corner, End, MacroState, SpecState, Strategy, Timing, Window};
use super::own_edges::OwnEdges;
use super::similarity::{Original, Similarity};
use super::split::{Acceptance, Alive, Candidate, Piece, Reading, Splitter};
use crate::engine::pair::Pair;
use crate::limits::{Fuel, Halt};
use crate::model::{Action, Automaton, StateId};
use crate::radius::Radius;
use crate::zone::{
    Bound, Choice, Clocks, Cue, Dbm, Difference, Firing, Scale, SymbolicState, Term, Var,
    WeakTransition, ZoneGraph, reach_fault,
};
use crate::{Attainment, Error};

/// What the implementation does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Move {
    /// Begins in this initial state.
    Start(Choice),
    Take(Choice, Option<Action>),
    /// Has waited as long as the specification states' silent cycles have been unrolled for.
    Wait,
}

pub(crate) struct Successor {
    pub cause: Move,
    pub macro_state: MacroState,
    /// Over the variables of the source's zone and then the time of the move.
    pub zone: Dbm,
    /// The variables of `zone` that are those of the new macro-state.
    pub kept: SmallVec<[Var; 8]>,
    /// Only from a stepper that [records](Stepper::recording).
    pub choices: Option<Box<Choices>>,
}

/// How a successor came about, which is what a certificate must say.
pub(crate) struct Choices {
    /// The constraints by which the successor's zone was cut out of the move's.
    pub cuts: Vec<Difference>,
    /// For each specification state: the place of its source, or of its initial state, and the
    /// weak transition from there.
    pub origins: Vec<(usize, Option<WeakTransition>)>,
    /// The specification state that accepts, and after which silent steps.
    pub ending: Option<(usize, Vec<Choice>)>,
}

impl Move {
    pub fn is_action(self) -> bool {
        matches!(self, Self::Take(_, Some(_)))
    }
}

pub(crate) struct Stepper {
    reading: Reading,
    /// How far a specification state's event may be from the implementation's.
    leeway: Bound,
    /// By how much a specification state's wait can exceed the implementation's, in the models' unit.
    slack: i128,
    strategy: Strategy,
    similarity: Similarity,
    /// If set, it takes the place of `similarity`.
    pub own_edges: Option<Arc<OwnEdges>>,
    /// Whether the specification states have ever had more than one path to choose from.
    pub has_branched: bool,
    /// Whether successors come with their [`Choices`].
    pub recording: bool,
}

/// The implementation just after a move.
struct Moved {
    cause: Move,
    state: StateId,
    zone: Dbm,
    clocks: Clocks,
}

impl Stepper {
    pub fn new(radius: &Radius, strategy: Strategy, unit: i128) -> Result<Self, Error> {
        let scale = Scale::holding([&radius.value])?;
        let leeway = scale.number(&radius.value)?;
        Ok(Self {
            reading: Reading { scale, closure: radius.finer == Attainment::Above },
            leeway: Bound::new(leeway, radius.finer == Attainment::Below),
            slack: (2 * leeway / scale.integer(unit)? + 1) * unit,
            strategy,
            similarity: Similarity::default(),
            own_edges: None,
            has_branched: false,
            recording: false,
        })
    }

    pub fn scale(&self) -> Scale {
        self.reading.scale
    }

    /// The test of covering that goes with this radius.
    pub fn cover(&self) -> Cover {
        Cover::new(self.reading)
    }

    /// The first macro-states.
    pub fn initial(&mut self, pair: &mut Pair, fuel: &mut Fuel) -> Result<Vec<Successor>, Halt> {
        let start = Corner { var: Var::FIRST, bound: Bound::ZERO };
        let graph = (0..).zip(pair.specification.graph.initial()?);
        let alive: Vec<_> = graph
            .map(|(lineage, symbolic)| Alive {
                symbolic,
                lineage,
                origin: lineage as usize,
                windows: vec![Window { earliest: start, latest: start }],
            })
            .collect();
        let mut found = Vec::new();
        for (index, state) in pair.implementation.automaton.initial()?.into_iter().enumerate() {
            let clocks = Clocks::initial(pair.implementation.automaton.state(state));
            let piece = Piece { zone: Dbm::free(1), alive: alive.clone(), cuts: Vec::new() };
            self.conclude(
                pair,
                (Move::Start(Choice::new(index)), state, &clocks, &[]),
                None,
                piece,
                &mut found,
                fuel,
            )?;
        }
        Ok(found)
    }

    /// The macro-states after each move; only after silent ones unless `may_act`.
    pub fn successors(
        &mut self,
        pair: &mut Pair,
        from: &MacroState,
        may_act: bool,
        fuel: &mut Fuel,
    ) -> Result<Vec<Successor>, Halt> {
        // Without actions, silent moves add no trace. The complete search still takes them, for
        // the run-time errors that they may lead to.
        let is_settled = from.answered && pair.implementation.automaton.state(from.state).accepting;
        if pair.is_mute() && is_settled && self.strategy.width.is_some() {
            return Ok(Vec::new());
        }
        let unrolling_horizon =
            self.unrolling_horizon(&mut pair.specification.graph, from, fuel)?;
        let mut found = Vec::new();
        for moved in
            self.moves(&mut pair.implementation.automaton, from, may_act, unrolling_horizon, fuel)?
        {
            let (cause, state, clocks) = (moved.cause, moved.state, moved.clocks.clone());
            let (candidates, pieces) = self.replies(pair, from, moved, fuel)?;
            let answered = (!cause.is_action()).then_some(from.answered);
            for mut piece in pieces {
                if let Some(end) = self.strategy.commit {
                    piece.alive.iter_mut().for_each(|alive| alive.commit(end));
                }
                self.conclude(
                    pair,
                    (cause, state, &clocks, &candidates),
                    answered,
                    piece,
                    &mut found,
                    fuel,
                )?;
            }
        }
        Ok(found)
    }

    /// The candidates for a move, and the pieces that they cut it into.
    fn replies(
        &mut self,
        pair: &mut Pair,
        from: &MacroState,
        moved: Moved,
        fuel: &mut Fuel,
    ) -> Result<(Vec<Candidate>, Vec<Piece>), Halt> {
        let Strategy { width, mut lockstep, .. } = self.strategy;
        if lockstep && self.own_edges.is_some() {
            let candidates = self.candidates(pair, from, &moved, lockstep, fuel)?;
            let pieces = self.splitter(pair, fuel).split(moved.zone.clone(), &candidates, width)?;
            if pieces.iter().all(|piece| !piece.alive.is_empty()) {
                return Ok((candidates, pieces));
            }
            lockstep = false;
        }
        let candidates = self.candidates(pair, from, &moved, lockstep, fuel)?;
        let pieces = self.splitter(pair, fuel).split(moved.zone, &candidates, width)?;
        Ok((candidates, pieces))
    }

    fn splitter<'a>(&self, pair: &'a mut Pair, fuel: &'a mut Fuel) -> Splitter<'a> {
        Splitter { graph: &mut pair.specification.graph, reading: self.reading, fuel }
    }

    /// How long the implementation may wait before the specification states must be brought up to date.
    pub fn unrolling_horizon(
        &self,
        graph: &mut ZoneGraph,
        from: &MacroState,
        fuel: &mut Fuel,
    ) -> Result<Option<i128>, Halt> {
        let mut least: Option<i128> = None;
        for spec_state in from.spec_states.iter().filter(|_| !self.strategy.lockstep) {
            least = least
                .into_iter()
                .chain(graph.unrolling_horizon(spec_state.symbolic, self.slack, fuel)?)
                .min();
        }
        Ok(least.map(|wait| self.scale().integer(wait)).transpose()?)
    }

    fn moves(
        &self,
        automaton: &mut Automaton,
        from: &MacroState,
        may_act: bool,
        unrolling_horizon: Option<i128>,
        fuel: &mut Fuel,
    ) -> Result<Vec<Moved>, Halt> {
        let transitions = automaton.transitions(from.state)?;
        fuel.spend(
            automaton.take_work() + transitions.len() * (from.timing.clocks.resets.len() / 2),
        )?;
        let (source, Timing { zone, clocks, .. }) = (automaton.state(from.state), &*from.timing);
        let now = Var::new(zone.size());
        let in_time =
            unrolling_horizon.map(|wait| Difference::of(now, Var::FIRST, Bound::at_most(wait)));
        let mut moves = Vec::new();
        for (index, transition) in
            transitions.iter().enumerate().filter(|(_, it)| may_act || it.action.is_none())
        {
            fuel.spend(4 + zone.size().pow(2) / 2)?;
            match &transition.target {
                Ok(state) => {
                    let firing = Firing::of(source, transition, automaton.state(*state));
                    if let Some((mut zone, clocks)) = clocks.advance(zone, firing, self.scale())?
                        && in_time.is_none_or(|in_time| zone.constrain(in_time))
                    {
                        moves.push(Moved {
                            cause: Move::Take(Choice::new(index), transition.action),
                            state: *state,
                            zone,
                            clocks,
                        });
                    }
                }
                Err(fault) => reach_fault(
                    zone,
                    clocks,
                    Firing::staying(source, &transition.guard),
                    self.scale(),
                    fault,
                )?,
            }
        }
        if let Some(in_time) = in_time
            && let Some((mut zone, clocks)) =
                clocks.advance(zone, Firing::staying(source, &[]), self.scale())?
            && zone.admits(in_time.negated())
            && zone.constrain(in_time)
            && zone.constrain(Difference {
                bound: in_time.negated().bound.closed(),
                ..in_time.negated()
            })
        {
            moves.push(Moved { cause: Move::Wait, state: from.state, zone, clocks });
        }
        Ok(moves)
    }

    /// The specification states' weak transitions that survive somewhere, the most promising lineage first.
    fn candidates(
        &mut self,
        pair: &mut Pair,
        from: &MacroState,
        moved: &Moved,
        lockstep: bool,
        fuel: &mut Fuel,
    ) -> Result<Vec<Candidate>, Halt> {
        let choice = if let Move::Take(choice, _) = moved.cause { Some(choice) } else { None };
        let moves = pair.implementation.automaton.transitions(from.state)?;
        let guide = self.own_edges.as_ref().zip(choice.map(|it| &moves[it.index()].edges));
        let around = Corner { var: moved.clocks.last, bound: self.leeway };
        let event = Window { earliest: around, latest: around };
        // The first lineage is 0. Most steps have no other, and then nothing is allocated.
        let (mut first, mut others) = (None, IndexSet::<_, FxBuildHasher>::default());
        let mut candidates = Vec::new();
        for (source, (spec_state, windows)) in from.spec_states().enumerate() {
            let (graph, at) = (&mut pair.specification.graph, spec_state.symbolic);
            for transition in match guide.filter(|_| lockstep) {
                Some((guide, edges)) => guide.transitions(graph, at, edges, fuel)?,
                None => self.weak_transitions(graph, at, moved.cause, lockstep, fuel)?,
            } {
                fuel.spend(4 + transition.passage.zone.size().pow(2))?;
                let lineage = (spec_state.lineage, transition.route.digest);
                let Some(mut candidate) =
                    Candidate::new(&moved.zone, windows, event, transition, self.reading)?
                else {
                    continue;
                };
                candidate.source = source;
                if *first.get_or_insert(lineage) != lineage {
                    candidate.lineage =
                        u32::try_from(1 + others.insert_full(lineage).0).unwrap_or(u32::MAX);
                }
                candidates.push(candidate);
            }
        }
        self.has_branched |= !others.is_empty();
        if let Some((guide, edges)) = guide.filter(|_| !others.is_empty()) {
            let source = |it: &Candidate| from.spec_states[it.source].symbolic.state;
            let automaton = &mut pair.specification.graph.automaton;
            let only = moved.cause.is_action() && self.strategy.width.is_none();
            guide.prefer(automaton, edges, &mut candidates, source, only)?;
        } else if self.strategy.width.is_some() && !others.is_empty() {
            let original = Original {
                choice,
                state: moved.state,
                zone: &moved.zone,
                clocks: &moved.clocks,
                leeway: self.leeway,
                scale: self.reading.scale,
            };
            self.similarity.sort(
                pair,
                &original,
                &mut candidates,
                self.strategy.lookahead,
                fuel,
            )?;
        }
        Ok(candidates)
    }

    fn weak_transitions(
        &self,
        graph: &mut ZoneGraph,
        from: SymbolicState,
        cause: Move,
        lockstep: bool,
        fuel: &mut Fuel,
    ) -> Result<Vec<WeakTransition>, Halt> {
        // A silent move is a tick to the specification states. Each run that stays within the radius is still
        // waiting at some time near it, so a tick loses none that has a further action to follow.
        let cue =
            if let Move::Take(_, Some(action)) = cause { Cue::Action(action) } else { Cue::Tick };
        if !lockstep {
            return graph.weak_transitions(from, cue, self.slack, fuel);
        }
        let mut weak_transitions =
            if cue == Cue::Tick { graph.single_transitions(from, None, fuel)? } else { Vec::new() };
        weak_transitions.extend(graph.direct_transitions(from, cue, fuel)?);
        Ok(weak_transitions)
    }

    /// Adds the macro-states of a piece, cut by whether it is answered unless that is known.
    fn conclude(
        &self,
        pair: &mut Pair,
        (cause, state, clocks, candidates): (Move, StateId, &Clocks, &[Candidate]),
        answered: Option<bool>,
        piece: Piece,
        found: &mut Vec<Successor>,
        fuel: &mut Fuel,
    ) -> Result<(), Halt> {
        let automaton = &pair.implementation.automaton;
        let may_accept = automaton.state(state).accepting
            || pair.implementation.has_silent_transitions(state)?;
        let parts = match answered.or((!may_accept).then_some(true)) {
            Some(true) => SmallVec::from_buf([(piece, Acceptance::Granted)]),
            Some(false) => SmallVec::from_buf([(piece, Acceptance::No)]),
            None => self.splitter(pair, fuel).split_by_acceptance(piece)?,
        };
        for (Piece { zone, alive, cuts }, acceptance) in parts {
            fuel.spend(8 + zone.size().pow(2) + 4 * alive.len())?;
            let mut clocks = clocks.clone();
            clocks.forget_passed(
                &zone,
                pair.implementation.automaton.state(state),
                self.scale(),
            )?;
            let (timing, kept) = compress(&zone, clocks, &alive);
            let spec_states = alive.iter().map(|each| SpecState {
                symbolic: each.symbolic,
                lineage: if self.strategy.width.is_some() { each.lineage } else { 0 },
                windows: u32::try_from(each.windows.len()).expect("a zone has few variables"),
            });
            let macro_state = MacroState {
                state,
                answered: !matches!(acceptance, Acceptance::No),
                spec_states: spec_states.collect(),
                timing: Arc::new(timing),
            };
            let choices = self.recording.then(|| {
                let origin = |each: &Alive| match candidates.get(each.origin) {
                    Some(candidate) => (candidate.source, Some(candidate.transition.clone())),
                    None => (each.origin, None),
                };
                let ending = match acceptance {
                    Acceptance::By(at, choices) => Some((at, choices)),
                    Acceptance::No | Acceptance::Granted => None,
                };
                Box::new(Choices { cuts, origins: alive.iter().map(origin).collect(), ending })
            });
            found.push(Successor { cause, macro_state, zone, kept, choices });
        }
        Ok(())
    }
}

/// The timing over only those variables of `zone` that are in use and not fixed by an earlier one.
fn compress(zone: &Dbm, mut clocks: Clocks, alive: &[Alive]) -> (Timing, SmallVec<[Var; 8]>) {
    let mut kept = SmallVec::<[Var; 8]>::from_elem(clocks.last, 1);
    let mut renamed = SmallVec::<[Option<Term>; 8]>::from_elem(None, zone.size());
    let mut rename = |var: Var| {
        *renamed[var.index()].get_or_insert_with(|| {
            let fixed = |(at, &known): (usize, &Var)| {
                Some(Term { var: Var::new(at), offset: zone.fixed(var, known)? })
            };
            kept.iter().enumerate().find_map(fixed).unwrap_or_else(|| {
                kept.push(var);
                Var::new(kept.len() - 1).into()
            })
        })
    };
    clocks.last = Var::FIRST;
    for reset in clocks.resets.iter_mut().flatten() {
        *reset = rename(reset.var).shifted(reset.offset);
    }
    let mut corner = |end: End, window: &Window| {
        let Term { var, offset } = rename(end.of(window).var);
        end.shift(Corner { var, ..end.of(window) }, offset)
    };
    let windows = alive.iter().flat_map(|each| &each.windows);
    let windows = windows
        .map(|it| Window { earliest: corner(End::Earliest, it), latest: corner(End::Latest, it) })
        .collect();
    let terms: SmallVec<[Term; 8]> = kept.iter().map(|&var| var.into()).collect();
    (Timing { zone: zone.project(&terms), clocks, windows }, kept)
}
