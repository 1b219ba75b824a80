//! The augmented region automaton, one small move at a time and on demand.
//!
//! Each path through it is the run of some real trace, and the other way round. The ticks before an
//! event give that trace's discretized time, so the paths spell exactly the discretized language.

use std::sync::Arc;

use bumpalo::Bump;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Grid;
use super::meter::{Account, Meter, Numbered, id};
use super::valuation::{self, Cap, Reading, Readings};
use crate::Error;
use crate::limits::Halt;
use crate::model::{Action, Automaton, Ceiling, StateId, Transition};

id! {
    /// A discrete state with a region of the clocks.
    RegionId
}
id! {
    /// A run-time error of the model.
    FaultId
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Label {
    /// Time passes into the next region, within one step.
    Idle,
    /// Time passes into the next region, and into the next step.
    Tick,
    Silent,
    Visible(Action),
}

impl Label {
    pub fn is_visible(self) -> bool {
        matches!(self, Self::Visible(_))
    }

    pub fn is_delay(self) -> bool {
        matches!(self, Self::Idle | Self::Tick)
    }
}

/// An edge out of a region; see [`Regions::target`].
#[derive(Clone, Copy, Debug)]
pub(super) struct Move {
    pub label: Label,
    /// Which of the state's transitions it takes, unless it is a delay.
    pub transition: usize,
    target: Target,
}

type Target = Result<RegionId, FaultId>;

/// What a region can do without a visible action.
#[derive(Clone, Copy, Debug)]
struct Fate {
    accepts: bool,
    recurs: bool,
}

/// The regions of one model that have been met.
pub(super) struct Regions<'a> {
    automaton: Automaton,
    grid: Grid,
    arena: &'a Bump,
    meter: &'a Meter,
    account: Account<'a>,
    known: Numbered<(StateId, &'a [Reading])>,
    moves: Vec<Option<&'a [Move]>>,
    fates: Vec<Option<Fate>>,
    faults: Vec<Arc<Error>>,
    caps: FxHashMap<StateId, &'a [Cap]>,
    difference_cap: Option<i128>,
}

impl<'a> Regions<'a> {
    pub fn new(automaton: Automaton, grid: Grid, arena: &'a Bump, meter: &'a Meter) -> Self {
        Self {
            automaton,
            grid,
            arena,
            meter,
            account: meter.account(),
            known: Numbered::default(),
            moves: Vec::new(),
            fates: Vec::new(),
            faults: Vec::new(),
            caps: FxHashMap::default(),
            difference_cap: None,
        }
    }

    pub fn automaton(&self) -> &Automaton {
        &self.automaton
    }

    pub fn grid(&self) -> Grid {
        self.grid
    }

    pub fn len(&self) -> usize {
        self.known.len()
    }

    pub fn get(&self, id: RegionId) -> (StateId, &'a [Reading]) {
        self.known[id.index()]
    }

    pub fn is_accepting(&self, id: RegionId) -> bool {
        self.automaton.state(self.get(id).0).accepting
    }

    /// One region for each initial state, in the automaton's order.
    pub fn initial(&mut self) -> Result<Vec<RegionId>, Halt> {
        let zero = Readings::from_elem(Reading::ZERO, self.automaton.model().clock_count() + 1);
        let mut initial = Vec::new();
        for state in self.automaton.initial()? {
            let region = self.enter(state, zero.clone())?;
            initial.push(region.ok_or_else(|| Error::internal("an initial invariant fails"))?);
        }
        Ok(initial)
    }

    /// The moves out of a region: its delay first, if it has one.
    pub fn moves(&mut self, id: RegionId) -> Result<&'a [Move], Halt> {
        if let Some(moves) = self.moves[id.index()] {
            return Ok(moves);
        }
        let (state, region) = self.get(id);
        let mut moves = SmallVec::<[Move; 8]>::new();
        if self.automaton.state(state).urgent.is_none() {
            let later = valuation::delay(region)?;
            let ticks = valuation::inside_cell(&later) != valuation::inside_cell(region);
            let label = if ticks { Label::Tick } else { Label::Idle };
            let next = self.enter(state, later)?;
            moves.extend(next.map(|next| Move { label, transition: 0, target: Ok(next) }));
        }
        let transitions = self.automaton.transitions(state)?;
        self.meter.work(transitions.len())?;
        for (index, transition) in transitions.iter().enumerate() {
            if valuation::satisfies(region, &transition.guard, self.grid) {
                let label = transition.action.map_or(Label::Silent, Label::Visible);
                let target = self.take(id, transition)?;
                moves.extend(target.map(|target| Move { label, transition: index, target }));
            }
        }
        self.account.add_words(size_of_val(&moves[..]) / 4)?;
        let moves = &*self.arena.alloc_slice_copy(&moves);
        self.moves[id.index()] = Some(moves);
        Ok(moves)
    }

    /// Where a move leads. A fault of the model counts only once the move is taken.
    pub fn target(&self, taken: &Move) -> Result<RegionId, Halt> {
        taken.target.map_err(|fault| Error::clone(&self.faults[fault.index()]).into())
    }

    fn take(&mut self, from: RegionId, transition: &Transition) -> Result<Option<Target>, Halt> {
        let fault = match &transition.target {
            Err(error) => error.clone(),
            Ok(state) => {
                let caps = self.caps(*state)?;
                if let Some(refusal) = self.refusal(from, transition, caps)? {
                    Arc::new(refusal)
                } else {
                    let next =
                        valuation::update(self.get(from).1, &transition.updates, caps, self.grid)?;
                    return Ok(self.enter(*state, next)?.map(Ok));
                }
            }
        };
        let id = FaultId::new(self.faults.len())?;
        self.faults.push(fault);
        Ok(Some(Err(id)))
    }

    /// Shifting a clock whose exact value matters can bring back a difference that was forgotten.
    fn refusal(
        &mut self,
        from: RegionId,
        transition: &Transition,
        caps: &[Cap],
    ) -> Result<Option<Error>, Halt> {
        let (state, region) = self.get(from);
        let Some(shift) = transition.updates.iter().find(|update| {
            let exact = matches!(caps[update.clock.index()], Cap::Differences(_));
            exact && update.source.is_some() && update.offset != 0
        }) else {
            return Ok(None);
        };
        Ok(valuation::may_be_moved(region, self.caps(state)?).then(|| {
            let model = self.automaton.model();
            Error::unsupported(format!(
                "clock `{}` of {} has no finite set of regions: it is set to a clock plus a \
                 constant, and its exact value matters however large it grows",
                model.clock_name(shift.clock),
                model.name()
            ))
            .note("the solver handles this: use `tadist distance` without `--engine graph`")
        }))
    }

    /// The id of a region, unless the state's invariant rules it out.
    fn enter(&mut self, state: StateId, mut region: Readings) -> Result<Option<RegionId>, Halt> {
        valuation::normalize(&mut region, self.caps(state)?);
        if !valuation::satisfies(&region, &self.automaton.state(state).invariant, self.grid) {
            return Ok(None);
        }
        if let Some(index) = self.known.get_index_of(&(state, &region[..])) {
            return Ok(Some(RegionId::new(index)?));
        }
        self.account.add_state(2 * region.len())?;
        let id = RegionId::new(self.known.len())?;
        self.known.insert((state, self.arena.alloc_slice_copy(&region)));
        self.moves.push(None);
        self.fates.push(None);
        Ok(Some(id))
    }

    /// By clock.
    pub fn caps(&mut self, state: StateId) -> Result<&'a [Cap], Halt> {
        if let Some(caps) = self.caps.get(&state) {
            return Ok(caps);
        }
        let bounds = self.automaton.state(state).bounds.clone();
        self.account.add_words(bounds.len() * size_of::<Cap>() / 4)?;
        let caps = self.arena.alloc_slice_fill_copy(bounds.len(), Cap::At(-1));
        for (cap, bounds) in caps.iter_mut().zip(bounds.iter()) {
            match bounds.max() {
                Ceiling::Unread => {}
                Ceiling::At(ceiling) => *cap = Cap::At(self.grid.cells(ceiling)),
                Ceiling::Unbounded => *cap = Cap::Differences(self.difference_cap()?),
            }
        }
        self.caps.insert(state, caps);
        Ok(caps)
    }

    /// The largest constant plus the largest offset. Local bounds do not tell the constants of
    /// diagonal constraints, so the first clock that needs them has all discrete states listed.
    fn difference_cap(&mut self) -> Result<i128, Halt> {
        if let Some(cap) = self.difference_cap {
            return Ok(cap);
        }
        let mut states: Numbered<StateId> = self.automaton.initial()?.into_iter().collect();
        let (mut constant, mut offset, mut next) = (0, 0, 0);
        while let Some(&id) = states.get_index(next) {
            next += 1;
            self.account.add_state(0)?;
            let transitions = self.automaton.transitions(id)?;
            let state = self.automaton.state(id);
            let guards = transitions.iter().flat_map(|transition| transition.guard.iter());
            let limits = guards.chain(state.invariant.iter()).map(|each| each.limit.abs());
            let ceilings = state.bounds.iter().filter_map(|bounds| match bounds.max() {
                Ceiling::At(ceiling) => Some(ceiling),
                _ => None,
            });
            constant = limits.chain(ceilings).fold(constant, i128::max);
            let updates = transitions.iter().flat_map(|transition| transition.updates.iter());
            offset = updates.map(|update| update.offset.abs()).fold(offset, i128::max);
            states.extend(transitions.iter().filter_map(|each| each.target.as_ref().ok()));
        }
        Ok(*self.difference_cap.insert(self.grid.cells(constant + offset)))
    }

    /// Whether delays and silent steps lead to an accepting state.
    pub fn may_accept(&mut self, id: RegionId) -> Result<bool, Halt> {
        let accepting = self.is_accepting(id);
        if accepting || !self.automaton.model().may_be_silent() {
            return Ok(accepting);
        }
        Ok(self.fate(id)?.accepts)
    }

    /// Whether delays and silent steps lead back to this region at a later step, so that a run
    /// through it can wait without bound.
    pub fn recurs(&mut self, id: RegionId) -> Result<bool, Halt> {
        Ok(self.fate(id)?.recurs)
    }

    fn fate(&mut self, id: RegionId) -> Result<Fate, Halt> {
        if self.fates[id.index()].is_none() {
            self.settle(id)?;
        }
        self.fates[id.index()].ok_or_else(|| Error::internal("a region has no fate").into())
    }

    /// Finds the fate of everything that `start` reaches unseen, component by component.
    fn settle(&mut self, start: RegionId) -> Result<(), Halt> {
        let mut open = Numbered::from_iter([start]);
        let mut graph = DiGraph::<bool, Label, usize>::default();
        let mut edges = Vec::new();
        while let Some(&id) = open.get_index(graph.node_count()) {
            self.meter.work(1)?;
            let mut accepts = self.is_accepting(id);
            for each in self.moves(id)?.iter().filter(|each| !each.label.is_visible()) {
                let target = self.target(each)?;
                match self.fates[target.index()] {
                    Some(fate) => accepts |= fate.accepts,
                    None => {
                        edges.push((graph.node_count(), open.insert_full(target).0, each.label))
                    }
                }
            }
            graph.add_node(accepts);
        }
        graph.extend_with_edges(edges);
        // Components come successors first, so a target with no fate yet is in the same one.
        for component in petgraph::algo::kosaraju_scc(&graph) {
            let slot = |node: NodeIndex<usize>| open[node.index()].index();
            let mut fate =
                Fate { accepts: component.iter().any(|node| graph[*node]), recurs: false };
            for edge in component.iter().flat_map(|node| graph.edges(*node)) {
                match self.fates[slot(petgraph::visit::EdgeRef::target(&edge))] {
                    Some(later) => fate.accepts |= later.accepts,
                    None => fate.recurs |= *edge.weight() == Label::Tick,
                }
            }
            for node in component {
                self.fates[slot(node)] = Some(fate);
            }
        }
        Ok(())
    }

    /// The ticks on some cycle of delays and silent steps through a region that [recurs].
    ///
    /// [recurs]: Self::recurs
    pub fn period(&mut self, start: RegionId) -> Result<i128, Halt> {
        let mut reached = Numbered::from_iter([(start, false)]);
        let mut ticks = vec![0];
        let mut next = 0;
        while let Some(&(id, _)) = reached.get_index(next) {
            self.meter.work(1)?;
            for each in self.moves(id)?.iter().filter(|each| !each.label.is_visible()) {
                let target = self.target(each)?;
                let total = ticks[next] + i128::from(each.label == Label::Tick);
                if target == start && total > 0 {
                    return Ok(total);
                }
                if reached.insert((target, total > 0)) {
                    ticks.push(total);
                }
            }
            next += 1;
        }
        Err(Error::internal("a region that recurs lies on no cycle").into())
    }
}
