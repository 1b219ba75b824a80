//! Whether any one widening lets the specification follow all runs of a family.
//!
//! Along a family some stretches of time grow without bound, while any widened constant stays put.
//! So no run that follows the later members can pass an upper bound on a clock that has lived
//! through such a stretch. This walks the specification's discrete states with facts of that kind,
//! and reads no other constant but a 0 that is never widened. It keeps at least the runs that exist,
//! so if it leaves none, the distance is infinite.
//!
//! A long stretch can be cut into any fixed number of long parts, and during a long part of each
//! the run stays in one strongly connected component. The clocks that no edge of that component
//! sets are then huge.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;
use rustc_hash::FxBuildHasher;

use crate::limits::{Fuel, Halt};
use crate::model::{
    Action, Automaton, Ceiling, ClockConstraint, ClockId, ClockUpdate, Slopes, State, StateId,
    Transition,
};

/// Into how many parts a stretch is cut.
const PARTS: usize = 4;

/// An event, and whether time has surely passed since the one before.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Beat {
    pub action: Action,
    pub waits: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Phase {
    Once(Beat),
    /// More and more time, in turns that each have these events, or in silence.
    Stretch(Vec<Beat>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Size {
    Positive,
    Huge,
}

/// How large a clock surely is, less another clock or less 0.
type Facts = BTreeMap<(ClockId, Option<ClockId>), Size>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Node {
    state: StateId,
    facts: Facts,
    /// The events of the word that lie behind it.
    position: usize,
    has_waited: bool,
}

/// The nodes that some seeds lead to. An edge has its transition, or none if it is a wait.
struct Graph {
    nodes: IndexSet<Node, FxBuildHasher>,
    edges: DiGraph<(), Option<Transition>>,
}

fn live(state: &State) -> impl Iterator<Item = (ClockId, Ceiling)> + Clone {
    let ceilings = (0..).map(ClockId).zip(state.bounds.iter().map(|bounds| bounds.max()));
    ceilings.filter(|(_, ceiling)| *ceiling != Ceiling::Unread)
}

/// The facts in `target` after `updates`. Only a clock with no ceiling is read by a diagonal.
fn updated(facts: &Facts, updates: &[ClockUpdate], target: &State) -> Facts {
    let source = |clock: Option<ClockId>| {
        let update = updates.iter().find(|update| Some(update.clock) == clock);
        update.map_or((clock, 0), |update| (update.source, update.offset))
    };
    let diagonal = live(target).filter(|it| it.1 == Ceiling::Unbounded).map(|it| it.0);
    let pairs = diagonal.clone().flat_map(|plus| diagonal.clone().map(move |it| (plus, Some(it))));
    let pairs = live(target).map(|(clock, _)| (clock, None)).chain(pairs);
    let fact = |(plus, minus)| {
        let ((above, added), (below, taken)) = (source(Some(plus)), source(minus));
        let size = match above.and_then(|above| facts.get(&(above, below))) {
            Some(&size) if size == Size::Huge || added >= taken => size,
            _ if added > taken && (above == below || below.is_none()) => Size::Positive,
            _ => return None,
        };
        Some(((plus, minus), size))
    };
    pairs.filter_map(fact).collect()
}

/// Whether no widening of a parametric model follows all the traces that `phases` describe.
pub(crate) fn is_outrun(
    automaton: &mut Automaton,
    phases: &[Phase],
    fuel: &mut Fuel,
) -> Result<bool, Halt> {
    Walk { slopes: Slopes::of(automaton.model()), automaton }.is_outrun(phases, fuel)
}

struct Walk<'a> {
    automaton: &'a mut Automaton,
    slopes: Slopes,
}

impl Walk<'_> {
    fn is_outrun(&mut self, phases: &[Phase], fuel: &mut Fuel) -> Result<bool, Halt> {
        let start = |state| Node { state, facts: Facts::new(), position: 0, has_waited: false };
        let mut nodes: Vec<Node> = self.automaton.initial()?.into_iter().map(start).collect();
        for phase in phases {
            nodes = match phase {
                Phase::Once(beat) => {
                    let after = self.explore(nodes, &[*beat], false, fuel)?.nodes.into_iter();
                    after
                        .filter(|it| it.position == 1)
                        .map(|it| Node { position: 0, ..it })
                        .collect()
                }
                Phase::Stretch(word) => {
                    let mut graph = self.explore(nodes, word, true, fuel)?;
                    for _ in 0..PARTS {
                        graph =
                            self.explore(self.aged(&graph, word.is_empty()), word, true, fuel)?;
                    }
                    graph
                        .nodes
                        .into_iter()
                        .filter(|it| it.position == 0 && !it.has_waited)
                        .collect()
                }
            };
        }
        let last = self.explore(nodes, &[], true, fuel)?.nodes;
        Ok(!last.iter().any(|node| self.automaton.state(node.state).accepting))
    }

    fn allows(&self, facts: &Facts, constraints: &[ClockConstraint]) -> bool {
        constraints.iter().all(|each| match each.plus.and_then(|it| facts.get(&(it, each.minus))) {
            Some(Size::Huge) => false,
            Some(Size::Positive) => each.limit > 0 || self.slopes.at(each) > 0,
            None => true,
        })
    }

    /// The node after time has passed, in which the clocks that are not `kept` grow to `size`.
    fn waited(&self, node: &Node, size: Size, kept: &BTreeSet<ClockId>) -> Option<Node> {
        let (state, mut node) = (self.automaton.state(node.state), node.clone());
        for (clock, _) in live(state).filter(|(clock, _)| !kept.contains(clock)) {
            let fact = node.facts.entry((clock, None)).or_insert(size);
            *fact = size.max(*fact);
        }
        self.allows(&node.facts, &state.invariant).then_some(node)
    }

    /// Where `word` leads from `seeds`: once, or any number of times if it `repeats`.
    fn explore(
        &mut self,
        seeds: Vec<Node>,
        word: &[Beat],
        repeats: bool,
        fuel: &mut Fuel,
    ) -> Result<Graph, Halt> {
        let mut graph = Graph { nodes: seeds.into_iter().collect(), edges: DiGraph::new() };
        let mut edges = Vec::new();
        while let Some(from) = graph.nodes.get_index(graph.edges.node_count()).cloned() {
            let (at, mut onward) = (graph.edges.add_node(()), Vec::new());
            let beat = word.get(from.position);
            if beat.is_none() && !repeats {
                continue;
            }
            let must_wait = beat.is_some_and(|beat| beat.waits) && !from.has_waited;
            if must_wait && self.automaton.state(from.state).urgent.is_none() {
                let waited = self.waited(&from, Size::Positive, &BTreeSet::new());
                onward.extend(waited.map(|node| (Node { has_waited: true, ..node }, None)));
            }
            for transition in self.automaton.transitions(from.state)?.iter() {
                fuel.spend(2)?;
                let (position, has_waited) = match transition.action {
                    None => (from.position, from.has_waited),
                    action if must_wait || action != beat.map(|beat| beat.action) => continue,
                    _ if repeats => ((from.position + 1) % word.len(), false),
                    _ => (from.position + 1, false),
                };
                let Ok(state) = transition.target else { continue };
                let target = self.automaton.state(state);
                fuel.spend(16 + target.bounds.len() + 4 * from.facts.len())?;
                let facts = updated(&from.facts, &transition.updates, target);
                if self.allows(&from.facts, &transition.guard)
                    && self.allows(&facts, &target.invariant)
                {
                    onward.push((
                        Node { state, facts, position, has_waited },
                        Some(transition.clone()),
                    ));
                }
            }
            let onward = onward.into_iter().map(|(node, by)| (graph.nodes.insert_full(node).0, by));
            edges.extend(onward.map(|(to, by)| (at, NodeIndex::new(to), by)));
        }
        graph.edges.extend_with_edges(edges);
        Ok(graph)
    }

    /// The nodes at the end of a long stay in any component that can hold one.
    fn aged(&self, graph: &Graph, is_silent: bool) -> Vec<Node> {
        let mut aged = Vec::new();
        for mut component in kosaraju_scc(&graph.edges) {
            component.sort_unstable();
            let edges = component.iter().flat_map(|&node| graph.edges.edges(node));
            let inside = edges.filter(|edge| component.binary_search(&edge.target()).is_ok());
            let steps: Vec<&Transition> =
                inside.filter_map(|edge| edge.weight().as_ref()).collect();
            let nodes = || component.iter().map(|node| &graph.nodes[node.index()]);
            if nodes().any(|node| self.automaton.state(node.state).urgent.is_none())
                && (is_silent || steps.iter().any(|step| step.action.is_some()))
            {
                let set =
                    steps.iter().flat_map(|step| step.updates.iter()).map(|it| it.clock).collect();
                aged.extend(nodes().filter_map(|node| self.waited(node, Size::Huge, &set)));
            }
        }
        aged
    }
}
