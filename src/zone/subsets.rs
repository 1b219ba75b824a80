//! Sets of the specification's symbolic states, which say what it can do at any times at all.
//!
//! This is the subset construction on the zone graph. Invariant: a set holds every state that a run
//! can be in after the letters, so a word that no member accepts is no word of the model. The
//! converse holds too, but where a silent cycle drives a clock without a ceiling. The graph is
//! infinite there, and such clocks are widened.

use std::sync::Arc;

use indexmap::IndexSet;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::extrapolated::{Precision, extrapolated};
use super::{Bound, ClockZone, ClockZoneId, Passage, Step, SymbolicState, Var, ZoneGraph};
use crate::limits::{Fuel, Halt};
use crate::model::{Action, Ceiling, StateId};
use crate::tuning::ZONES_BEFORE_WIDENING;

/// A set of symbolic states within one [`Subsets`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct SetId(usize);

/// An action, and whether a wait longer than any bound comes before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Letter {
    pub action: Action,
    pub after_endless_wait: bool,
}

/// The sets that have been met. Each is closed under silent steps, up to symbolic states that lie
/// inside one of its members.
#[derive(Default)]
pub(crate) struct Subsets {
    sets: IndexSet<Arc<[SymbolicState]>, FxBuildHasher>,
    next: FxHashMap<(SetId, Letter), SetId>,
}

impl Subsets {
    pub fn initial(&mut self, graph: &mut ZoneGraph, fuel: &mut Fuel) -> Result<SetId, Halt> {
        let initial = graph.initial()?;
        self.close(graph, initial, fuel)
    }

    pub fn members(&self, set: SetId) -> Arc<[SymbolicState]> {
        self.sets[set.0].clone()
    }

    pub fn accepts(&self, graph: &ZoneGraph, set: SetId) -> bool {
        self.sets[set.0].iter().any(|&symbolic| graph.is_accepting(symbolic))
    }

    pub fn after(
        &mut self,
        graph: &mut ZoneGraph,
        set: SetId,
        letter: Letter,
        fuel: &mut Fuel,
    ) -> Result<SetId, Halt> {
        fuel.spend(1)?;
        if let Some(&known) = self.next.get(&(set, letter)) {
            return Ok(known);
        }
        let members = self.members(set);
        let sources = match letter.after_endless_wait {
            true => silent_reach(graph, &members, fuel)?,
            false => members.iter().map(|&symbolic| (symbolic, true)).collect(),
        };
        let mut targets = Vec::new();
        for (source, has_waited) in sources {
            let steps = graph.steps_by(source, Some(letter.action), fuel)?.into_iter();
            targets.extend(
                steps.filter(|it| has_waited || it.passage.is_endless()).map(|it| it.target),
            );
        }
        let after = self.close(graph, targets, fuel)?;
        self.next.insert((set, letter), after);
        Ok(after)
    }

    /// Whether some run reads the letters and accepts.
    pub fn reads(
        &mut self,
        graph: &mut ZoneGraph,
        letters: impl IntoIterator<Item = Letter>,
        fuel: &mut Fuel,
    ) -> Result<bool, Halt> {
        let mut set = self.initial(graph, fuel)?;
        for letter in letters {
            set = self.after(graph, set, letter, fuel)?;
        }
        Ok(self.accepts(graph, set))
    }

    /// The set of `seeds` and of where silent steps lead from them.
    pub fn close(
        &mut self,
        graph: &mut ZoneGraph,
        seeds: Vec<SymbolicState>,
        fuel: &mut Fuel,
    ) -> Result<SetId, Halt> {
        let mut by_state: FxHashMap<StateId, Vec<SymbolicState>> = FxHashMap::default();
        let (mut seen, mut widening) = (FxHashSet::default(), Widening::default());
        let mut open = std::collections::VecDeque::from(seeds);
        while let Some(symbolic) = open.pop_front() {
            let peers = by_state.entry(symbolic.state).or_default();
            fuel.spend(1 + 2 * peers.len())?;
            if !seen.insert(symbolic)
                || peers.iter().any(|&peer| graph.embedding(symbolic, peer).is_some())
            {
                continue;
            }
            peers.retain(|&peer| graph.embedding(peer, symbolic).is_none());
            peers.push(symbolic);
            for step in graph.steps_by(symbolic, None, fuel)? {
                open.push_back(widening.of(graph, step, fuel)?.target);
            }
        }
        let mut members: Vec<SymbolicState> = by_state.into_values().flatten().collect();
        members.sort_unstable();
        Ok(SetId(self.sets.insert_full(members.into()).0))
    }
}

impl Letter {
    /// Each action of `word`, with whether an endless wait comes before it.
    pub fn spell(word: &[Action], waits: &[bool]) -> Vec<Self> {
        word.iter()
            .zip(waits)
            .map(|(&action, &after_endless_wait)| Self { action, after_endless_wait })
            .collect()
    }

    pub fn plain(action: Action) -> Self {
        Self { action, after_endless_wait: false }
    }
}

/// The zones that silent steps have led to in each discrete state.
#[derive(Default)]
pub(crate) struct Widening(FxHashMap<StateId, FxHashSet<ClockZoneId>>);

impl Widening {
    /// The same step, or once its target's state has had many zones, one into a larger zone of which
    /// there are finitely many.
    pub fn of(&mut self, graph: &mut ZoneGraph, step: Step, fuel: &mut Fuel) -> Result<Step, Halt> {
        if !graph.automaton.model().may_count_silently() {
            return Ok(step);
        }
        let symbolic = step.target;
        let first = self.0.entry(symbolic.state).or_default();
        if first.len() < ZONES_BEFORE_WIDENING {
            first.insert(symbolic.clock_zone);
        }
        if first.contains(&symbolic.clock_zone) {
            return Ok(step);
        }
        let ClockZone { zone, mut clocks } =
            ClockZone::clone(graph.clock_zone(symbolic.clock_zone));
        let horizon = Precision::Horizon(2 * graph.automaton.model().largest_constant());
        let (mut terms, mut precision) = (vec![Var::FIRST.into()], vec![Precision::Exact]);
        let bounds = graph.automaton.state(symbolic.state).bounds.iter();
        for (reset, bounds) in clocks.resets.iter_mut().zip(bounds) {
            let Some(reset) = reset else { continue };
            terms.push(std::mem::replace(reset, Var::new(precision.len()).into()));
            let is_unbounded = bounds.max() == Ceiling::Unbounded;
            precision.push(if is_unbounded { horizon } else { Precision::Exact });
        }
        fuel.spend(4 * terms.len().pow(2))?;
        let Some(wider) = extrapolated(&zone.project(&terms), Var::FIRST, &precision) else {
            return Ok(step);
        };
        let (clock_zone, kept) = ClockZone::of(&wider, &clocks);
        let clock_zone = graph.intern(clock_zone);
        let targets = kept.iter().map(|term| term.through(&terms).through(&step.passage.targets));
        let passage =
            Passage { zone: step.passage.zone.clone(), targets: targets.collect(), clock_zone };
        Ok(Step {
            target: SymbolicState { clock_zone, ..symbolic },
            passage: passage.into(),
            ..step
        })
    }
}

/// Where silent steps lead from `start`, and whether they may take any length of time to get
/// there. When in doubt they may, which keeps too many runs and so proves nothing false.
fn silent_reach(
    graph: &mut ZoneGraph,
    start: &[SymbolicState],
    fuel: &mut Fuel,
) -> Result<Vec<(SymbolicState, bool)>, Halt> {
    let mut nodes: IndexSet<SymbolicState, FxBuildHasher> = start.iter().copied().collect();
    let (mut edges, mut widening) = (Vec::new(), Widening::default());
    let mut source = 0;
    while let Some(&symbolic) = nodes.get_index(source) {
        for step in graph.steps_by(symbolic, None, fuel)? {
            let step = widening.of(graph, step, fuel)?;
            let target = nodes.insert_full(step.target).0;
            edges.push((NodeIndex::new(source), NodeIndex::new(target), step));
        }
        source += 1;
    }
    let digraph = DiGraph::<(), Step>::from_edges(edges);
    let mut open: Vec<NodeIndex> = digraph
        .edge_references()
        .filter(|it| it.weight().passage.is_endless())
        .map(|it| it.target())
        .collect();
    for component in kosaraju_scc(&digraph) {
        let inside: FxHashSet<_> = component.iter().copied().collect();
        let edges = component.iter().flat_map(|&node| digraph.edges(node));
        let steps: Vec<_> = edges
            .filter(|it| inside.contains(&it.target()))
            .map(|it| (nodes[it.source().index()], it.weight()))
            .collect();
        if may_take_for_ever(graph, &steps) {
            open.extend(component);
        }
    }
    let mut has_waited = vec![false; nodes.len()];
    while let Some(node) = open.pop() {
        if !std::mem::replace(&mut has_waited[node.index()], true) {
            open.extend(digraph.neighbors(node));
        }
    }
    Ok(nodes.into_iter().zip(has_waited).collect())
}

/// Not if none of these strongly connected steps takes time, or if they all keep a bounded clock.
fn may_take_for_ever(graph: &ZoneGraph, steps: &[(SymbolicState, &Step)]) -> bool {
    let keeps = |clock: usize, (source, step): &(SymbolicState, &Step)| {
        let [before, after] = [source.clock_zone, step.target.clock_zone]
            .map(|clock_zone| graph.clock_zone(clock_zone));
        let (Some(old), Some(new)) = (before.clocks.resets[clock], after.clocks.resets[clock])
        else {
            return false;
        };
        before.zone.is_bounded()
            && step.passage.zone.between(new.through(&step.passage.targets), old) <= Bound::ZERO
    };
    steps
        .iter()
        .any(|(_, step)| step.passage.zone.get(step.passage.event(), Var::FIRST) > Bound::ZERO)
        && !(0..graph.automaton.model().clock_count())
            .any(|clock| steps.iter().all(|it| keeps(clock, it)))
}
