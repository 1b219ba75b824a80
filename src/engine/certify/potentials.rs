//! The zones of a proof of an infinite distance: the symbolic states that the divergence search
//! met, each with its potential as bounds against a reference time.

use indexmap::IndexSet;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::reachable::{Candidate, Candidates};
use super::tables::{self, limit};
use crate::Error;
use crate::certificate::Limit;
use crate::check::reachable::{Place, Stage, Timing};
use crate::check::zone::{Clock, Zone};
use crate::engine::divergence::{Component, Node, Potential, Sense};
use crate::engine::pair::Specification;
use crate::limits::{Fuel, Halt};
use crate::model::Action;
use crate::zone::{Bound, Letter, Passage, Scale, Step, SymbolicState, Var, Widening, ZoneGraph};

/// The sweeps through a silent component, beyond its size, before a rising bound is given up.
const SPARE_SWEEPS: usize = 8;

/// The steps from some symbolic states along a repeated word, or along no action at all.
struct Turns {
    nodes: IndexSet<Node, FxBuildHasher>,
    steps: DiGraph<(), Step>,
    /// Strongly connected, and each before those that it leads to.
    components: Vec<Vec<NodeIndex>>,
}

struct Collector<'a> {
    graph: &'a mut ZoneGraph,
    fuel: &'a mut Fuel,
    scale: Scale,
    start: Zone,
    found: Candidates,
}

/// `shaken` holds the potentials of each cycle in turn, and `scale` all their numbers.
pub(crate) fn candidates<'a>(
    stages: &[Stage],
    mut shaken: impl Iterator<Item = &'a [(Component, Potential)]>,
    scale: Scale,
    Specification { graph, subsets, .. }: &mut Specification,
    fuel: &mut Fuel,
) -> Result<Candidates, Halt> {
    let mut set = subsets.initial(graph, fuel)?;
    let start = Zone::start(graph.automaton.model().clock_count(), scale.factor(), 0)?;
    let mut all = Collector { graph, fuel, scale, start, found: Candidates::default() };
    for (at, stage) in stages.iter().enumerate() {
        let members = subsets.members(set);
        set = match stage {
            Stage::Event(action, timing) => {
                let after_endless_wait = *timing == Timing::Endless;
                if after_endless_wait {
                    all.wait(at, &members)?
                } else {
                    all.plain(at, &members)?
                };
                subsets.after(
                    all.graph,
                    set,
                    Letter { action: *action, after_endless_wait },
                    all.fuel,
                )?
            }
            Stage::Cycle(word, _) => {
                let kept = all.cycle(at, &members, word, shaken.next().unwrap_or_default())?;
                subsets.close(all.graph, kept, all.fuel)?
            }
        };
    }
    all.plain(stages.len(), &subsets.members(set))?;
    Ok(all.found)
}

impl Collector<'_> {
    fn plain(&mut self, stage: usize, members: &[SymbolicState]) -> Result<(), Halt> {
        members
            .iter()
            .try_for_each(|&symbolic| self.add(stage, Node { symbolic, position: 0 }, None, None))
    }

    /// `heights` bound each variable less the reference, or the reverse.
    fn add(
        &mut self,
        stage: usize,
        node: Node,
        component: Option<usize>,
        heights: Option<(Sense, &[Bound])>,
    ) -> Result<(), Halt> {
        let own = self.graph.clock_zone(node.symbolic.clock_zone);
        let mut stored = tables::zone(&own.zone, &own.clocks, self.scale)?;
        if let Some((sense, heights)) = heights {
            let side = |wanted| {
                heights
                    .iter()
                    .map(move |&it| if sense == wanted { limit(it) } else { Limit::Infinite })
            };
            stored.matrix.iter_mut().zip(side(Sense::AtMost)).for_each(|(row, it)| row.push(it));
            stored.matrix.push(side(Sense::AtLeast).chain([Limit::AtMost(0)]).collect());
            stored.reference = Some((heights.len(), 0));
        }
        let zone = Zone::read(&stored, &self.start, Clock::INFINITE, self.fuel)?;
        let place = Place { stage, position: node.position, state: node.symbolic.state };
        self.found.by_place.entry(place).or_default().push(Candidate { zone, component });
        Ok(())
    }

    fn turns(&mut self, members: &[SymbolicState], word: &[Action]) -> Result<Turns, Halt> {
        let mut nodes: IndexSet<_, _> =
            members.iter().map(|&symbolic| Node { symbolic, position: 0 }).collect();
        let (mut edges, mut widening) = (Vec::new(), Widening::default());
        let mut source = 0;
        while let Some(&Node { symbolic, position }) = nodes.get_index(source) {
            let wanted =
                |action: Option<Action>| action.is_none_or(|it| word.get(position) == Some(&it));
            for mut step in self.graph.steps(symbolic, wanted, self.fuel)? {
                if word.is_empty() {
                    step = widening.of(self.graph, step, self.fuel)?;
                }
                let position = step.action.map_or(position, |_| (position + 1) % word.len());
                edges.push((
                    source,
                    nodes.insert_full(Node { symbolic: step.target, position }).0,
                    step,
                ));
            }
            source += 1;
        }
        let mut steps = DiGraph::new();
        nodes.iter().for_each(|_| _ = steps.add_node(()));
        steps.extend_with_edges(
            edges.into_iter().map(|(from, to, it)| (NodeIndex::new(from), NodeIndex::new(to), it)),
        );
        let components = kosaraju_scc(&steps).into_iter().rev().collect();
        Ok(Turns { nodes, steps, components })
    }

    /// The silent steps before an endless wait's event, with how late each time can be.
    fn wait(&mut self, stage: usize, members: &[SymbolicState]) -> Result<(), Halt> {
        let Turns { nodes, steps, components } = self.turns(members, &[])?;
        let mut heights: Vec<Vec<Bound>> = vec![Vec::new(); nodes.len()];
        for (at, member) in members.iter().enumerate() {
            let zone = &self.graph.clock_zone(member.clock_zone).zone;
            heights[at] = zone.vars().map(|var| zone.get(var, Var::FIRST).closed()).collect();
        }
        for component in components {
            for sweep in 0.. {
                let mut has_risen = false;
                for edge in component.iter().flat_map(|&node| steps.edges(node)) {
                    self.fuel.spend(edge.weight().passage.zone.size().pow(2))?;
                    let Some(new) = across(&edge.weight().passage, &heights[edge.source().index()])
                    else {
                        continue;
                    };
                    let known = &mut heights[edge.target().index()];
                    if known.is_empty() {
                        (*known, has_risen) = (new, true);
                        continue;
                    }
                    for (known, new) in
                        known.iter_mut().zip(new).filter(|(known, new)| **known < *new)
                    {
                        *known = if sweep > component.len() + SPARE_SWEEPS {
                            Bound::INFINITE
                        } else {
                            new
                        };
                        has_risen = true;
                    }
                }
                if !has_risen {
                    break;
                }
            }
        }
        for (&node, heights) in nodes.iter().zip(heights) {
            let heights = heights
                .into_iter()
                .map(|it| self.scale.bound(it))
                .collect::<Result<Vec<_>, _>>()?;
            self.add(stage, node, None, Some((Sense::AtMost, &heights)))?;
        }
        Ok(())
    }

    /// The turns of a cycle. Gives the symbolic states in which a run that keeps up can end one.
    fn cycle(
        &mut self,
        stage: usize,
        members: &[SymbolicState],
        word: &[Action],
        shaken: &[(Component, Potential)],
    ) -> Result<Vec<SymbolicState>, Halt> {
        let Turns { nodes, steps, components } = self.turns(members, word)?;
        let potentials: FxHashMap<Node, _> = shaken.iter().map(|it| (it.0.nodes[0], it)).collect();
        let mut may_keep_up = vec![false; nodes.len()];
        for mut component in components {
            component.sort_unstable();
            let edges = || component.iter().flat_map(|&node| steps.edges(node));
            let turns = edges().any(|it| {
                it.weight().action.is_some() && component.binary_search(&it.target()).is_ok()
            });
            let potential = component.iter().find_map(|node| potentials.get(&nodes[node.index()]));
            if turns && potential.is_none()
                || component.iter().any(|node| may_keep_up[node.index()])
            {
                edges().for_each(|edge| may_keep_up[edge.target().index()] = true);
                component
                    .iter()
                    .try_for_each(|node| self.add(stage, nodes[node.index()], None, None))?;
                continue;
            }
            let number = Some(self.found.paces.len());
            self.found.paces.push(potential.map(|it| self.scale.number(&it.1.pace)).transpose()?);
            match potential {
                Some((own, potential)) => {
                    for (&node, heights) in own.nodes.iter().zip(self.lifted(own, potential)?) {
                        self.add(stage, node, number, Some((potential.sense, &heights)))?;
                    }
                }
                None => component
                    .iter()
                    .try_for_each(|node| self.add(stage, nodes[node.index()], number, None))?,
            }
        }
        let kept =
            nodes.iter().zip(may_keep_up).filter(|(node, is_kept)| *is_kept && node.position == 0);
        Ok(kept.map(|(node, _)| node.symbolic).collect())
    }

    /// The heights on the proof's grid, raised so that a run may enter with the reference at its
    /// last step.
    fn lifted(
        &self,
        component: &Component,
        potential: &Potential,
    ) -> Result<Vec<Vec<Bound>>, Error> {
        let finer = Scale::ONE.times(self.scale.factor() / potential.scale.factor())?;
        let mut lift = 0;
        for (node, heights) in component.nodes.iter().zip(&potential.heights) {
            let zone = &self.graph.clock_zone(node.symbolic.clock_zone).zone;
            for (var, height) in zone.vars().zip(heights).filter(|(_, it)| it.is_finite()) {
                let (plus, minus) = if potential.sense == Sense::AtMost {
                    (var, Var::FIRST)
                } else {
                    (Var::FIRST, var)
                };
                lift = lift
                    .max(potential.scale.bound(zone.get(plus, minus))?.value() - height.value());
            }
        }
        let row = |heights: &Vec<Bound>| {
            heights.iter().map(|it| finer.bound(it.closed().shifted(lift))).collect()
        };
        potential.heights.iter().map(row).collect()
    }
}

/// Upper bounds on the times after a passage; `None` if there are none before it yet.
fn across(passage: &Passage, heights: &[Bound]) -> Option<Vec<Bound>> {
    let after = |target: &crate::zone::Term| {
        let ways = passage.zone.vars().zip(heights);
        ways.map(|(from, &height)| height + passage.zone.between(*target, from.into()).closed())
            .min()
    };
    passage.targets.iter().map(after).collect()
}
