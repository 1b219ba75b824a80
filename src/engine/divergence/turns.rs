//! What each side can do while a cycle is repeated.
//!
//! The specification's symbolic states, each with a position in the cycle's word, form a finite
//! graph. A run through many turns changes its strongly connected component only a bounded number
//! of times, so it stays long in one of them, and can stay near only if that one keeps the pace.

use indexmap::IndexSet;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;
use rustc_hash::FxBuildHasher;

use super::pace::{Component, Link, Node, Sense, Stride};
use crate::engine::pair::Specification;
use crate::limits::{Fuel, Halt};
use crate::model::Action;
use crate::zone::{Bound, Chain, Difference, Scale, SetId, Step, Var, ZoneGraph};
use crate::{Distance, PaceRange, Rational};

/// The specification's symbolic states, each with a position in the cycle's word.
pub(super) struct Turns {
    nodes: IndexSet<Node, FxBuildHasher>,
    digraph: DiGraph<(), Link>,
    pub components: Vec<Component>,
}

impl Turns {
    /// All that is reachable from `start` by repeating `word`, which is not empty.
    pub fn new(
        specification: &mut Specification,
        start: SetId,
        word: &[Action],
        fuel: &mut Fuel,
    ) -> Result<Self, Halt> {
        let members = specification.subsets.members(start);
        let mut nodes: IndexSet<_, _> =
            members.iter().map(|&symbolic| Node { symbolic, position: 0 }).collect();
        let mut digraph = DiGraph::new();
        let mut source = 0;
        while let Some(&Node { symbolic, position }) = nodes.get_index(source) {
            let wanted = |action: Option<Action>| action.is_none_or(|it| it == word[position]);
            for Step { action, target, passage, .. } in
                specification.graph.steps(symbolic, wanted, fuel)?
            {
                fuel.spend(8)?;
                let (stride, position) = match action {
                    None => (Stride::Stay, position),
                    Some(_) if position + 1 == word.len() => (Stride::Wrap, 0),
                    Some(_) => (Stride::Advance, position + 1),
                };
                let target = nodes.insert_full(Node { symbolic: target, position }).0;
                let link = Link { source, target, stride, passage };
                digraph.extend_with_edges([(NodeIndex::new(source), NodeIndex::new(target), link)]);
            }
            source += 1;
        }
        let component = |mut members: Vec<NodeIndex>| {
            members.sort_unstable();
            let inside = |index: usize| members.binary_search(&NodeIndex::new(index)).ok();
            let links =
                members.iter().flat_map(|&node| digraph.edges(node)).map(|edge| edge.weight());
            let links = links.filter_map(|link: &Link| {
                Some(Link {
                    source: inside(link.source)?,
                    target: inside(link.target)?,
                    ..link.clone()
                })
            });
            let links: Vec<_> = links.collect();
            let turns = links.iter().any(|link| link.stride == Stride::Wrap);
            turns.then(|| {
                Component::new(members.iter().map(|node| nodes[node.index()]).collect(), links)
            })
        };
        let components = kosaraju_scc(&digraph).into_iter().filter_map(component).collect();
        Ok(Self { nodes, digraph, components })
    }

    /// Where whole turns lead from the components that are `kept`.
    pub fn after(
        &self,
        specification: &mut Specification,
        kept: &[bool],
        fuel: &mut Fuel,
    ) -> Result<SetId, Halt> {
        fuel.spend(self.digraph.edge_count())?;
        let components = self.components.iter().zip(kept).filter(|(_, kept)| **kept);
        let mut open: Vec<usize> = components
            .filter_map(|(component, _)| self.nodes.get_index_of(&component.nodes[0]))
            .collect();
        let mut reached = vec![false; self.nodes.len()];
        while let Some(at) = open.pop() {
            if !std::mem::replace(&mut reached[at], true) {
                open.extend(
                    self.digraph.edges(NodeIndex::new(at)).map(|edge| edge.target().index()),
                );
            }
        }
        let seeds =
            self.nodes.iter().zip(reached).filter(|(node, reached)| *reached && node.position == 0);
        let seeds = seeds.map(|(node, _)| node.symbolic).collect();
        specification.subsets.close(&mut specification.graph, seeds, fuel)
    }
}

impl Component {
    /// An interval that holds every pace that the component can sustain.
    pub(super) fn paces(&self, graph: &ZoneGraph, fuel: &mut Fuel) -> Result<PaceRange, Halt> {
        let least =
            self.potential(graph, Sense::AtLeast, fuel)?.map(|it| it.pace).unwrap_or_default();
        let most = self
            .potential(graph, Sense::AtMost, fuel)?
            .map_or(Distance::Infinite, |it| it.pace.into());
        Ok(PaceRange { least, most })
    }

    /// The component of one cycle of steps, which ends where it begins.
    pub(super) fn of_cycle(cycle: &[Step]) -> Self {
        let last = cycle.len() - 1;
        let node = |position: usize| Node {
            symbolic: cycle[(position + last) % cycle.len()].target,
            position,
        };
        let link = |(source, step): (usize, &Step)| {
            let (stride, target) =
                if source == last { (Stride::Wrap, 0) } else { (Stride::Advance, source + 1) };
            Link { source, target, stride, passage: step.passage.clone() }
        };
        Self::new(
            (0..cycle.len()).map(node).collect(),
            cycle.iter().enumerate().map(link).collect(),
        )
    }
}

/// Whether one turn of the cycle can move all times on by `pace`, at least in the limit. Then any
/// number of turns has a real run that stays within a fixed distance of that pace.
pub(super) fn sustains(cycle: &[Step], pace: &Rational, fuel: &mut Fuel) -> Result<bool, Halt> {
    let mut chain = Chain::new(cycle.last().map_or(1, |step| step.passage.targets.len()));
    cycle.iter().for_each(|step| chain.push(&step.passage));
    fuel.spend(8 * chain.system.constraints().len())?;
    let scale = Scale::holding([pace])?;
    let (mut system, pace) = (chain.system.scaled(scale)?.closed(), scale.number(pace)?);
    for (before, after) in Var::all(chain.clock_zone.len()).zip(&chain.clock_zone) {
        let shift = pace - scale.integer(after.offset)?;
        system.add(Difference::of(after.var, before, Bound::at_most(shift)));
        system.add(Difference::of(before, after.var, Bound::at_most(-shift)));
    }
    Ok(system.solve().is_ok())
}
