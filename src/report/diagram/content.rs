//! What a diagram shows, before anything has a place.

use std::ops::Range;

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;

use super::geometry::Point;

/// How much a bound matters, which decides its colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Grade {
    Harmless,
    Open,
    Mild,
    Serious,
    Grave,
}

impl Grade {
    pub fn class(self) -> &'static str {
        match self {
            Self::Harmless => "mark harmless",
            Self::Open => "mark open",
            Self::Mild => "mark mild",
            Self::Serious => "mark serious",
            Self::Grave => "mark grave",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Name,
    Invariant,
    Select,
    Guard,
    Sync,
    Update,
}

/// A coloured part of a label.
#[derive(Clone, Debug)]
pub(super) struct Mark {
    pub bytes: Range<usize>,
    pub grade: Grade,
    pub caption: String,
}

#[derive(Clone, Debug)]
pub(super) struct Label {
    pub kind: Kind,
    pub text: String,
    /// Its top left corner in the file.
    pub at: Option<Point>,
    pub marks: Vec<Mark>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Node {
    pub name: String,
    pub line: u32,
    pub at: Option<Point>,
    pub labels: Vec<Label>,
    pub initial: bool,
    pub accepting: bool,
    /// `U` if it is urgent, and `C` if it is committed.
    pub letter: Option<char>,
    pub visited: bool,
    /// Whether its urgency is to blame.
    pub blamed: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Arrow {
    /// Its place among the process's edges.
    pub number: usize,
    pub line: u32,
    pub source: usize,
    pub target: usize,
    pub nails: Vec<Point>,
    pub labels: Vec<Label>,
    pub taken: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Diagram {
    pub nodes: Vec<Node>,
    pub arrows: Vec<Arrow>,
}

pub(super) fn is_marked(labels: &[Label]) -> bool {
    labels.iter().any(|label| !label.marks.is_empty())
}

impl Diagram {
    /// For each node its place in reverse postorder from the initial ones. Only an arrow that
    /// closes a cycle leads to an earlier place.
    pub fn order(&self) -> Vec<usize> {
        let mut graph = DiGraph::<(), (), usize>::default();
        let indices: Vec<NodeIndex<usize>> =
            self.nodes.iter().map(|_| graph.add_node(())).collect();
        graph.extend_with_edges(self.arrows.iter().map(|it| (it.source, it.target)));
        let mut roots = indices;
        roots.sort_by_key(|root| !self.nodes[root.index()].initial);
        let (mut places, mut next) = (vec![0; self.nodes.len()], 0);
        let mut search = DfsPostOrder::empty(&graph);
        for root in roots {
            search.move_to(root);
            let finished: Vec<_> = std::iter::from_fn(|| search.next(&graph)).collect();
            for node in finished.into_iter().rev() {
                places[node.index()] = next;
                next += 1;
            }
        }
        places
    }

    /// At most `most` arrows with their nodes, and as many nodes that are marked or initial. The
    /// arrows are the marked and the taken ones or, if there is none, the first from the start.
    pub fn part(&self, most: usize) -> Self {
        let order = self.order();
        let mut arrows: Vec<_> = self.arrows.iter().collect();
        let matters = |arrow: &&Arrow| arrow.taken || is_marked(&arrow.labels);
        if arrows.iter().any(matters) {
            arrows.retain(matters);
        }
        arrows.sort_by_key(|arrow| (!is_marked(&arrow.labels), order[arrow.source]));
        arrows.truncate(most);

        let stands_out = |&at: &usize| {
            let node = &self.nodes[at];
            node.initial || node.blamed || is_marked(&node.labels)
        };
        let mut kept: Vec<_> = (0..self.nodes.len()).filter(stands_out).take(most).collect();
        kept.extend(arrows.iter().flat_map(|arrow| [arrow.source, arrow.target]));
        kept.sort_unstable();
        kept.dedup();
        let place = |node| kept.partition_point(|&other| other < node);
        let renumbered =
            |it: &Arrow| Arrow { source: place(it.source), target: place(it.target), ..it.clone() };
        Self {
            nodes: kept.iter().map(|&at| self.nodes[at].clone()).collect(),
            arrows: arrows.into_iter().map(renumbered).collect(),
        }
    }
}
