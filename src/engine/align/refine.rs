//! Matching two graphs by colour refinement, with ties broken one at a time.
//!
//! A node's colour at level k sums up what lies within k links of it, and a matched node has a
//! colour of its own that its image shares. Two nodes are matched when each is the only one of a
//! colour in its graph. An edit spoils the colours around it, so the deepest level that matches
//! anything is used, and the nodes near the edit follow once their neighbours are matched.

use std::mem::discriminant;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::graph::{Graph, Node, Part};
use super::matching::Matching;
use crate::engine::inclusion::mix;
use crate::model::code::Space;
use crate::tuning::{ALIGNMENT_LEVELS, ALIGNMENT_WORK};

/// By side, and by place among that side's open nodes.
type Colours = [Vec<u64>; 2];
/// The open nodes of one colour, by side.
type Class = [Vec<usize>; 2];

struct Matcher<'a> {
    graphs: &'a [Graph; 2],
    /// By side and node.
    partners: [Vec<Option<usize>>; 2],
    /// By side: the nodes that are used and have no partner.
    open: [Vec<usize>; 2],
    /// By side and node: the colour in the making.
    current: [Vec<u64>; 2],
    work: usize,
}

/// `None` if some process has no image. With `by_name`, parts of the same name match first.
pub(super) fn matching(graphs: &[Graph; 2], by_name: bool) -> Option<Matching> {
    let open = graphs.each_ref().map(|graph| {
        (0..graph.nodes.len()).filter(|&at| !graph.nodes[at].links.is_empty()).collect()
    });
    let partners = graphs.each_ref().map(|graph| vec![None; graph.nodes.len()]);
    let current = graphs.each_ref().map(|graph| vec![0; graph.nodes.len()]);
    let mut matcher = Matcher { graphs, partners, open, current, work: 0 };
    if by_name {
        let named = |side: usize, at: usize, node: &Node| match node.name {
            Some(name) => mix((node.kind, name)),
            None => mix((side, at)),
        };
        matcher.match_unique(&matcher.colours(named));
    }
    while matcher.work < ALIGNMENT_WORK && matcher.advance() {}
    matcher.matching()
}

impl Matcher<'_> {
    fn colours(&self, colour: impl Fn(usize, usize, &Node) -> u64) -> Colours {
        [0, 1].map(|side| {
            let nodes = &self.graphs[side].nodes;
            self.open[side].iter().map(|&at| colour(side, at, &nodes[at])).collect()
        })
    }

    /// Matches some nodes. False if no two are alike any more.
    fn advance(&mut self) -> bool {
        let mut tried = Vec::new();
        for detail in [1, 0] {
            for colours in self.levels(detail).into_iter().rev() {
                if self.match_unique(&colours) {
                    return true;
                }
                tried.push(colours);
            }
        }
        // What is left of a colour when code counts for nothing, or only the constants do.
        let by_frame = |with_code: bool| {
            self.colours(|side, _, node| {
                let links = node.links.iter().filter(|link| link.is_frame || with_code);
                let matched = links.filter(|link| self.partners[side][link.to].is_some());
                let hashes = matched.map(|link| mix((link.role[0], self.current[side][link.to])));
                hashes.fold(node.kind, u64::wrapping_add)
            })
        };
        let coarse = [by_frame(true), by_frame(false)];
        if coarse.iter().any(|colours| self.match_unique(colours)) {
            return true;
        }
        tried.extend(coarse);
        tried.iter().any(|colours| self.break_tie(colours))
            || self.match_by_neighbours()
            || self.break_tie(&self.colours(|side, at, node| match node.part {
                Part::Process(_) => node.kind,
                _ => mix((side, at)),
            }))
    }

    /// The colours at each level from 1 on.
    fn levels(&mut self, detail: usize) -> Vec<Colours> {
        let mut colours = self.colours(|_, _, node| node.colour[detail]);
        let mut levels = Vec::new();
        for _ in 0..ALIGNMENT_LEVELS {
            for (side, colours) in colours.iter().enumerate() {
                for (&at, &colour) in self.open[side].iter().zip(colours) {
                    self.current[side][at] = colour;
                    self.work += 1 + self.graphs[side].nodes[at].links.len();
                }
            }
            colours = self.colours(|side, at, node| {
                let current = &self.current[side];
                let around = node.links.iter().map(|it| mix((it.role[detail], current[it.to])));
                around.fold(mix(current[at]), u64::wrapping_add)
            });
            levels.push(colours.clone());
        }
        levels
    }

    /// The classes that have nodes on both sides.
    fn classes(&self, colours: &Colours) -> Vec<Class> {
        let mut classes = IndexMap::<u64, Class, FxBuildHasher>::default();
        for (side, (open, colours)) in self.open.iter().zip(colours).enumerate() {
            for (&at, &colour) in open.iter().zip(colours) {
                classes.entry(colour).or_default()[side].push(at);
            }
        }
        classes.into_values().filter(|class| class.iter().all(|it| !it.is_empty())).collect()
    }

    fn match_unique(&mut self, colours: &Colours) -> bool {
        let classes = self.classes(colours).into_iter();
        self.join(classes.filter(|[own, other]| own.len() == 1 && other.len() == 1))
    }

    /// Matches the first two of a class. Edges come last, when all their ties are equally good.
    fn break_tie(&mut self, colours: &Colours) -> bool {
        let classes = self.classes(colours);
        let part = |class: &Class| self.graphs[0].nodes[class[0][0]].part;
        match classes.iter().min_by_key(|class| part(class)) {
            Some(first) if !matches!(part(first), Part::Edge(..)) => {
                self.join([first.each_ref().map(|nodes| vec![nodes[0]])].into_iter())
            }
            _ => self.join(classes.into_iter()),
        }
    }

    /// Matches the two nodes that have the most matched neighbours in common, in the same roles.
    fn match_by_neighbours(&mut self) -> bool {
        let [own, other] = self.graphs.each_ref().map(|graph| &graph.nodes);
        let mut shared = IndexMap::<[usize; 2], usize, FxBuildHasher>::default();
        for &at in self.open[0].iter().filter(|&&at| !matches!(own[at].part, Part::Edge(..))) {
            for link in &own[at].links {
                let Some(partner) = self.partners[0][link.to] else { continue };
                self.work += other[partner].links.len();
                // A link's two directions have the roles r and `mix(r)`.
                let roles = |back: u64| mix(back) == link.role[0] || back == mix(link.role[0]);
                for back in other[partner].links.iter().filter(|back| roles(back.role[0])) {
                    if self.partners[1][back.to].is_none() && other[back.to].kind == own[at].kind {
                        *shared.entry([at, back.to]).or_default() += 1;
                    }
                }
            }
        }
        let best = shared.into_iter().rev().max_by_key(|&(_, count)| count);
        self.join(best.map(|(pair, _)| pair.map(|at| vec![at])).into_iter())
    }

    /// Matches the nodes of each class in their order. False if there is none.
    fn join(&mut self, classes: impl Iterator<Item = Class>) -> bool {
        let before = self.open[0].len();
        for (own, other) in classes.flat_map(|[own, other]| own.into_iter().zip(other)) {
            (self.partners[0][own], self.partners[1][other]) = (Some(other), Some(own));
            (self.current[0][own], self.current[1][other]) = (mix(own), mix(own));
        }
        for (open, partners) in self.open.iter_mut().zip(&self.partners) {
            open.retain(|&at| partners[at].is_none());
        }
        self.open[0].len() < before
    }

    fn matching(&self) -> Option<Matching> {
        let mut matching = Matching::default();
        // A process comes before its locations and edges, and all in the order of their numbers.
        for (node, partner) in self.graphs[0].nodes.iter().zip(&self.partners[0]) {
            let image = partner.map(|at| self.graphs[1].nodes[at].part);
            let image = image.filter(|it| discriminant(it) == discriminant(&node.part));
            let within = |process: usize| match image? {
                Part::Location(its, at) | Part::Edge(its, at) => {
                    (matching.processes[process] == its).then_some(at)
                }
                _ => None,
            };
            match node.part {
                Part::Process(_) => {
                    let Part::Process(image) = image? else { return None };
                    matching.processes.push(image);
                    matching.locations.push(Vec::new());
                    matching.edges.push(Vec::new());
                }
                Part::Location(process, _) => matching.locations[process].push(within(process)),
                Part::Edge(process, _) => matching.edges[process].push(within(process)),
                Part::Numbered(space, _) => {
                    let images = match space {
                        Space::Cell => &mut matching.cells,
                        Space::Clock => &mut matching.clocks,
                        Space::Event => &mut matching.events,
                        Space::Function => &mut matching.functions,
                    };
                    images.push(match image {
                        Some(Part::Numbered(its, at)) if its == space => Some(at),
                        _ => None,
                    });
                }
                Part::Array | Part::Sync => {}
            }
        }
        Some(matching)
    }
}
