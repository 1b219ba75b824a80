//! What each side can do while a cycle is repeated.

use indexmap::IndexSet;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;
use rustc_hash::FxBuildHasher;

use super::pace::{Link, Ring, Sense, Station, Stride};
use crate::distance::nearest::Specification;
use crate::distance::untimed::SetId;
use crate::limits::{Fuel, Halt};
use crate::model::Action;
use crate::zone::{Bound, Chain, Difference, Scale, Shapes, Step, Var};
use crate::{Distance, PaceRange, Rational};

/// The specification's shapes, each with a position in the cycle's word.
pub(super) struct Turns {
    stations: IndexSet<Station, FxBuildHasher>,
    graph: DiGraph<(), Link>,
    pub rings: Vec<Ring>,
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
        let mut stations: IndexSet<_, _> =
            members.iter().map(|&shape| Station { shape, position: 0 }).collect();
        let mut graph = DiGraph::new();
        let mut source = 0;
        while let Some(&Station { shape, position }) = stations.get_index(source) {
            let wanted = |action: Option<Action>| action.is_none_or(|it| it == word[position]);
            for Step { action, target, passage, .. } in
                specification.shapes.steps(shape, wanted, fuel)?
            {
                fuel.spend(8)?;
                let (stride, position) = match action {
                    None => (Stride::Stay, position),
                    Some(_) if position + 1 == word.len() => (Stride::Wrap, 0),
                    Some(_) => (Stride::Advance, position + 1),
                };
                let target = stations.insert_full(Station { shape: target, position }).0;
                let link = Link { source, target, stride, passage };
                graph.extend_with_edges([(NodeIndex::new(source), NodeIndex::new(target), link)]);
            }
            source += 1;
        }
        let ring = |mut nodes: Vec<NodeIndex>| {
            nodes.sort_unstable();
            let inside = |index: usize| nodes.binary_search(&NodeIndex::new(index)).ok();
            let links = nodes.iter().flat_map(|&node| graph.edges(node)).map(|edge| edge.weight());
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
                Ring::new(nodes.iter().map(|node| stations[node.index()]).collect(), links)
            })
        };
        let rings = kosaraju_scc(&graph).into_iter().filter_map(ring).collect();
        Ok(Self { stations, graph, rings })
    }

    /// Where whole turns lead from the rings that are `kept`.
    pub fn after(
        &self,
        specification: &mut Specification,
        kept: &[bool],
        fuel: &mut Fuel,
    ) -> Result<SetId, Halt> {
        fuel.spend(self.graph.edge_count())?;
        let rings = self.rings.iter().zip(kept).filter(|(_, kept)| **kept);
        let mut open: Vec<usize> =
            rings.filter_map(|(ring, _)| self.stations.get_index_of(&ring.stations[0])).collect();
        let mut reached = vec![false; self.stations.len()];
        while let Some(at) = open.pop() {
            if !std::mem::replace(&mut reached[at], true) {
                open.extend(self.graph.edges(NodeIndex::new(at)).map(|edge| edge.target().index()));
            }
        }
        let seeds = self
            .stations
            .iter()
            .zip(reached)
            .filter(|(station, reached)| *reached && station.position == 0);
        let seeds = seeds.map(|(station, _)| station.shape).collect();
        specification.subsets.close(&mut specification.shapes, seeds, fuel)
    }
}

impl Ring {
    /// An interval that holds every pace that the ring can sustain.
    pub(super) fn paces(&self, shapes: &Shapes, fuel: &mut Fuel) -> Result<PaceRange, Halt> {
        let least =
            self.potential(shapes, Sense::AtLeast, fuel)?.map(|it| it.pace).unwrap_or_default();
        let most = self
            .potential(shapes, Sense::AtMost, fuel)?
            .map_or(Distance::Infinite, |it| it.pace.into());
        Ok(PaceRange { least, most })
    }

    /// The ring of one cycle of steps, which ends where it begins.
    pub(super) fn of_cycle(cycle: &[Step]) -> Self {
        let last = cycle.len() - 1;
        let station = |position: usize| Station {
            shape: cycle[(position + last) % cycle.len()].target,
            position,
        };
        let link = |(source, step): (usize, &Step)| {
            let (stride, target) =
                if source == last { (Stride::Wrap, 0) } else { (Stride::Advance, source + 1) };
            Link { source, target, stride, passage: step.passage.clone() }
        };
        Self::new(
            (0..cycle.len()).map(station).collect(),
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
    for (before, after) in Var::all(chain.frame.len()).zip(&chain.frame) {
        let shift = pace - scale.integer(after.offset)?;
        system.add(Difference::of(after.var, before, Bound::at_most(shift)));
        system.add(Difference::of(before, after.var, Bound::at_most(-shift)));
    }
    Ok(system.solve().is_ok())
}
