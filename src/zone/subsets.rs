//! Sets of the specification's symbolic states, which say what it can do at any times at all.

use std::sync::Arc;

use indexmap::IndexSet;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{Bound, Step, SymbolicState, Var, ZoneGraph};
use crate::limits::{Fuel, Halt};
use crate::model::{Action, StateId};

/// A set of symbolic states within one [`Subsets`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct SetId(usize);

/// An action, and whether a wait longer than any bound comes before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Letter {
    pub action: Action,
    pub after_endless_wait: bool,
}

/// The subset construction over symbolic states. Each set is closed under silent steps, up to symbolic states that
/// lie inside one of its members.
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
        let mut seen = FxHashSet::default();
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
            open.extend(graph.steps_by(symbolic, None, fuel)?.iter().map(|step| step.target));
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

/// Where silent steps lead from `start`, and whether they may take any length of time to get
/// there. When in doubt they may, which keeps too many runs and so proves nothing false.
fn silent_reach(
    graph: &mut ZoneGraph,
    start: &[SymbolicState],
    fuel: &mut Fuel,
) -> Result<Vec<(SymbolicState, bool)>, Halt> {
    let mut nodes: IndexSet<SymbolicState, FxBuildHasher> = start.iter().copied().collect();
    let mut edges = Vec::new();
    let mut source = 0;
    while let Some(&symbolic) = nodes.get_index(source) {
        for step in graph.steps_by(symbolic, None, fuel)? {
            edges.push((
                NodeIndex::new(source),
                NodeIndex::new(nodes.insert_full(step.target).0),
                step,
            ));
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
