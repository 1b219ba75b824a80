//! The successors of a macro-state.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::access::Access;
use super::cover::Cover;
use super::join::Join;
use super::macro_state::{Corner, End, MacroState, SpecState, Strategy, Timing, Window};
use super::moves::{Move, Moved, moves};
use super::own_edges::OwnEdges;
use super::similarity::{Original, Similarity};
use super::split::{Acceptance, Alive, Candidate, Piece, Reading, Splitter};
use crate::engine::pair::Pair;
use crate::limits::{Fuel, Halt};
use crate::model::StateId;
use crate::radius::Radius;
use crate::zone::{
    Bound, Choice, Clocks, Cue, Dbm, Difference, Embeddings, Scale, SymbolicState, Term, Var,
    WeakTransition, ZoneGraph,
};
use crate::{Attainment, Error};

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
    /// If set, the two fields above speak of its macro-state.
    pub unjoined: Option<Unjoined>,
}

/// A successor as it was before some of its specification states were joined.
pub(crate) struct Unjoined {
    pub macro_state: MacroState,
    pub joins: Vec<Join>,
    /// Of each specification state of the successor, among these and then the joins.
    pub places: Vec<usize>,
}

pub(crate) struct Stepper {
    reading: Reading,
    /// How far a specification state's event may be from the implementation's.
    leeway: Bound,
    /// By how much a specification state's wait can exceed the implementation's, in the models' unit.
    slack: i128,
    pub strategy: Strategy,
    similarity: Similarity,
    embeddings: Embeddings,
    /// If set, it takes the place of `similarity`.
    pub own_edges: Option<Arc<OwnEdges>>,
    /// If set, the implementation moves only at this end of the time that it may.
    pub extreme: Option<End>,
    /// Whether the specification states have ever had more than one path to choose from.
    has_branched: AtomicBool,
    /// Whether successors come with their [`Choices`].
    pub recording: bool,
}

/// A move, with all that must be explored before the specification can reply to it.
pub(super) struct Challenge {
    pub moved: Moved,
    pub options: Options,
    /// Whether the successors are answered, if that is known without a look at the specification.
    pub answered: Option<bool>,
}

/// Weak transitions, each with the place of the specification state that it leaves.
type Options = SmallVec<[(usize, WeakTransition); 1]>;

/// What all pieces of one move have in common.
#[derive(Clone, Copy)]
struct Arrival<'a> {
    cause: Move,
    state: StateId,
    clocks: &'a Clocks,
    candidates: &'a [Candidate],
    /// Set if that is known without a look at the specification.
    answered: Option<bool>,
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
            embeddings: Embeddings::default(),
            own_edges: None,
            extreme: None,
            has_branched: AtomicBool::new(false),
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
            let (cause, answered) =
                (Move::Start(Choice::new(index)), (!may_accept(pair, state)?).then_some(true));
            let arrival = Arrival { cause, state, clocks: &clocks, candidates: &[], answered };
            self.exclusively(pair, |stepper, access, embeddings| {
                let splitter = &mut Splitter { access, embeddings, reading: stepper.reading, fuel };
                stepper.conclude(splitter, arrival, piece, &mut found)
            })?;
        }
        Ok(found)
    }

    pub fn has_branched(&self) -> bool {
        self.has_branched.load(Relaxed)
    }

    /// Without actions, silent moves add no trace. The complete search still takes them, for the
    /// run-time errors that they may lead to.
    pub(super) fn is_final(&self, pair: &Pair, from: &MacroState) -> bool {
        let is_settled =
            || from.answered && pair.implementation.automaton.state(from.state).accepting;
        self.strategy.width.is_some() && pair.is_mute() && is_settled()
    }

    /// The macro-states after each move; only after silent ones unless `may_act`.
    pub fn successors(
        &mut self,
        pair: &mut Pair,
        from: &MacroState,
        may_act: bool,
        fuel: &mut Fuel,
    ) -> Result<Vec<Successor>, Halt> {
        if self.is_final(pair, from) {
            return Ok(Vec::new());
        }
        let horizon = self.unrolling_horizon(&mut pair.specification.graph, from, fuel)?;
        let automaton = &mut pair.implementation.automaton;
        automaton.transitions(from.state)?;
        fuel.spend(automaton.take_work())?;
        let mut found = Vec::new();
        for moved in moves(automaton, from, may_act, horizon, self.scale(), fuel)? {
            let challenge = self.challenge(pair, from, moved, fuel)?;
            self.exclusively(pair, |stepper, access, embeddings| {
                stepper.answer(access, embeddings, from, challenge, &mut found, fuel)
            })?;
        }
        Ok(found)
    }

    /// Lends `work` the caches, so that it can read the stepper as other threads do.
    fn exclusively<T>(
        &mut self,
        pair: &mut Pair,
        work: impl FnOnce(&Self, &mut Access<'_>, &mut Embeddings) -> T,
    ) -> T {
        let (mut similarity, mut embeddings) =
            (std::mem::take(&mut self.similarity), std::mem::take(&mut self.embeddings));
        let result = work(self, &mut Access::Exclusive(pair, &mut similarity), &mut embeddings);
        (self.similarity, self.embeddings) = (similarity, embeddings);
        result
    }

    pub(super) fn challenge(
        &self,
        pair: &mut Pair,
        from: &MacroState,
        moved: Moved,
        fuel: &mut Fuel,
    ) -> Result<Challenge, Halt> {
        let options = self.options(pair, from, moved.cause, self.strategy.lockstep, fuel)?;
        let answered = match moved.cause.is_action() {
            true => (!may_accept(pair, moved.state)?).then_some(true),
            false => Some(from.answered),
        };
        Ok(Challenge { moved, options, answered })
    }

    /// Adds the macro-states after one move.
    pub(super) fn answer(
        &self,
        access: &mut Access<'_>,
        embeddings: &mut Embeddings,
        from: &MacroState,
        Challenge { mut moved, options, answered }: Challenge,
        found: &mut Vec<Successor>,
        fuel: &mut Fuel,
    ) -> Result<(), Halt> {
        let Strategy { width, lockstep, commit, .. } = self.strategy;
        self.extreme.into_iter().for_each(|end| moved.narrow(end));
        let splitter = &mut Splitter { access, embeddings, reading: self.reading, fuel };
        let mut candidates = self.candidates(splitter, from, &moved, options)?;
        let mut pieces = splitter.split(moved.zone.clone(), &candidates, width)?;
        if lockstep && self.own_edges.is_some() && pieces.iter().any(|it| it.alive.is_empty()) {
            let (pair, _) = splitter.access.exclusive()?;
            let options = self.options(pair, from, moved.cause, false, splitter.fuel)?;
            candidates = self.candidates(splitter, from, &moved, options)?;
            pieces = splitter.split(moved.zone, &candidates, width)?;
        }
        let Moved { cause, state, clocks, .. } = moved;
        let arrival = Arrival { cause, state, clocks: &clocks, candidates: &candidates, answered };
        for mut piece in pieces {
            if let Some(end) = commit {
                piece.commit(end);
            }
            self.conclude(splitter, arrival, piece, found)?;
        }
        Ok(())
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

    /// What the specification states can do in reply to a move, at any time.
    fn options(
        &self,
        pair: &mut Pair,
        from: &MacroState,
        cause: Move,
        lockstep: bool,
        fuel: &mut Fuel,
    ) -> Result<Options, Halt> {
        let moves = pair.implementation.automaton.known_transitions(from.state)?;
        let guide = self.own_edges.as_ref().zip(cause.choice().map(|it| &moves[it.index()].edges));
        let mut options = Options::new();
        for (source, spec_state) in from.spec_states.iter().enumerate() {
            let (graph, at) = (&mut pair.specification.graph, spec_state.symbolic);
            let transitions = match guide.filter(|_| lockstep) {
                Some((guide, edges)) => guide.transitions(graph, at, edges, fuel)?,
                None => self.weak_transitions(graph, at, cause, lockstep, fuel)?,
            };
            options.extend(transitions.into_iter().map(|it| (source, it)));
        }
        Ok(options)
    }

    /// The options that survive somewhere, the most promising lineage first.
    fn candidates(
        &self,
        Splitter { access, fuel, .. }: &mut Splitter<'_, '_>,
        from: &MacroState,
        moved: &Moved,
        options: Options,
    ) -> Result<Vec<Candidate>, Halt> {
        let around = Corner { var: moved.clocks.last, bound: self.leeway };
        let event = Window { earliest: around, latest: around };
        // The first lineage is 0. Most steps have no other, and then nothing is allocated.
        let (mut first, mut others) = (None, IndexSet::<_, FxBuildHasher>::default());
        let mut candidates = Vec::with_capacity(options.len().min(4));
        let sources: SmallVec<[_; 4]> = from.spec_states().collect();
        for (source, transition) in options {
            fuel.spend(4 + transition.passage.zone.size().pow(2))?;
            let (spec_state, windows) = sources[source];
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
        if others.is_empty() {
            return Ok(candidates);
        }
        if !self.has_branched() {
            self.has_branched.store(true, Relaxed);
        }
        let choice = moved.cause.choice();
        if let Some((guide, choice)) = self.own_edges.as_ref().zip(choice) {
            let Pair { implementation, specification, .. } = access.pair();
            let edges =
                &implementation.automaton.known_transitions(from.state)?[choice.index()].edges;
            let source = |it: &Candidate| from.spec_states[it.source].symbolic.state;
            let only = moved.cause.is_action() && self.strategy.width.is_none();
            guide.prefer(&specification.graph.automaton, edges, &mut candidates, source, only)?;
        } else if self.strategy.width.is_some() {
            let original = Original {
                choice,
                state: moved.state,
                zone: &moved.zone,
                clocks: &moved.clocks,
                leeway: self.leeway,
                scale: self.reading.scale,
            };
            let (pair, similarity) = access.exclusive()?;
            similarity.sort(pair, &original, &mut candidates, self.strategy.lookahead, fuel)?;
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
        splitter: &mut Splitter<'_, '_>,
        Arrival { cause, state, clocks, candidates, answered }: Arrival<'_>,
        piece: Piece,
        found: &mut Vec<Successor>,
    ) -> Result<(), Halt> {
        let parts = match answered {
            Some(true) => SmallVec::from_buf([(piece, Acceptance::Granted)]),
            Some(false) => SmallVec::from_buf([(piece, Acceptance::No)]),
            None => splitter.split_by_acceptance(piece)?,
        };
        for (piece, acceptance) in parts {
            let answered = !matches!(acceptance, Acceptance::No);
            let before = if self.recording { piece.alive.clone() } else { Vec::new() };
            let pieces = match self.strategy.width {
                Some(_) => SmallVec::from_buf([(piece, Vec::new())]),
                None => splitter.join(piece)?,
            };
            for (Piece { zone, alive, cuts }, joins) in pieces {
                splitter.fuel.spend(8 + zone.size().pow(2) + 4 * alive.len())?;
                let mut clocks = clocks.clone();
                let own = &splitter.access.pair().implementation.automaton;
                clocks.forget_passed(&zone, own.state(state), self.scale())?;
                let choices = self.recording.then(|| {
                    let unjoined = (!joins.is_empty()).then(|| Unjoined {
                        macro_state: self.pack(state, answered, &zone, clocks.clone(), &before).0,
                        joins,
                        places: alive.iter().map(|it| it.origin).collect(),
                    });
                    let origin = |each: &Alive| match candidates.get(each.origin) {
                        Some(candidate) => (candidate.source, Some(candidate.transition.clone())),
                        None => (each.origin, None),
                    };
                    let ending = match acceptance.clone() {
                        Acceptance::By(at, choices) => Some((at, choices)),
                        Acceptance::No | Acceptance::Granted => None,
                    };
                    let origins = before.iter().map(origin).collect();
                    Box::new(Choices { cuts, origins, ending, unjoined })
                });
                let (macro_state, kept) = self.pack(state, answered, &zone, clocks, &alive);
                found.push(Successor { cause, macro_state, zone, kept, choices });
            }
        }
        Ok(())
    }

    /// The macro-state of a piece, and the variables of `zone` that it keeps.
    fn pack(
        &self,
        state: StateId,
        answered: bool,
        zone: &Dbm,
        clocks: Clocks,
        alive: &[Alive],
    ) -> (MacroState, SmallVec<[Var; 8]>) {
        let (timing, kept) = compress(zone, clocks, alive);
        let spec_states = alive.iter().map(|each| SpecState {
            symbolic: each.symbolic,
            lineage: if self.strategy.width.is_some() { each.lineage } else { 0 },
            windows: u32::try_from(each.windows.len()).expect("a zone has few variables"),
        });
        let (spec_states, timing) = (spec_states.collect(), Arc::new(timing));
        (MacroState { state, answered, spec_states, timing }, kept)
    }
}

/// Whether the implementation may accept in `state`, or after silent steps from there.
fn may_accept(pair: &mut Pair, state: StateId) -> Result<bool, Halt> {
    Ok(pair.implementation.automaton.state(state).accepting
        || pair.implementation.has_silent_transitions(state)?)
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
