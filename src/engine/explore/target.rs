//! The part of the implementation that a walk heads for.

use std::collections::VecDeque;

use super::valuation::Valuation;
use crate::model::network::{Network, Process};
use crate::model::{State, Taken, Transition};

/// Typically a part that allows more than its counterpart in the specification.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Target {
    pub process: usize,
    pub part: Part,
    /// Set where the two differ only in the constant of a bound.
    pub margin: Option<Margin>,
}

/// By its place among those of its process.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Part {
    Edge(usize),
    Location(usize),
}

/// A run gains something only where a clock comes within `width` of the bound.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Margin {
    pub is_upper: bool,
    pub width: i128,
}

/// What a step has to do with a target.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Contact {
    None,
    /// At other times, it might use the target.
    Passes,
    Uses,
}

impl Target {
    /// Whether a step with these edges takes the target's edge, or leaves its location.
    pub(super) fn is_left_by(self, edges: &[Taken], network: &Network) -> bool {
        edges.iter().filter(|taken| taken.process == self.process).any(|taken| match self.part {
            Part::Edge(edge) => taken.edge == edge,
            Part::Location(at) => network.processes[self.process].edges[taken.edge].source == at,
        })
    }

    /// The contact of `transition` after `delay` in `source`, where the target's process is `at`.
    pub(super) fn contact(
        self,
        network: &Network,
        (source, at, clocks): (&State, usize, &Valuation),
        delay: i128,
        transition: &Transition,
    ) -> Contact {
        let process = &network.processes[self.process];
        let (constraints, origin) = match self.part {
            Part::Edge(edge) if self.is_left_by(&transition.edges, network) => {
                (&transition.guard, Some(process.edges[edge].guard_origin))
            }
            Part::Location(location) if location == at => {
                (&source.invariant, process.locations[at].invariant.as_ref().map(|it| it.1))
            }
            _ => return Contact::None,
        };
        let is_within = |Margin { is_upper, width }| {
            let own = constraints.iter().filter(|it| Some(it.origin) == origin);
            own.filter(|it| it.plus.is_some() == is_upper).any(|it| clocks.nears(it, delay, width))
        };
        if self.margin.is_none_or(is_within) { Contact::Uses } else { Contact::Passes }
    }

    /// For each edge of the process, whether it leaves the shortest ways to the target.
    pub(super) fn detours(self, process: &Process) -> Vec<bool> {
        let goal = match self.part {
            Part::Edge(edge) => process.edges[edge].source,
            Part::Location(location) => location,
        };
        let mut sources = vec![Vec::new(); process.locations.len()];
        process.edges.iter().for_each(|edge| sources[edge.target].push(edge.source));
        let mut distance = vec![usize::MAX; sources.len()];
        distance[goal] = 0;
        let mut open = VecDeque::from([goal]);
        while let Some(location) = open.pop_front() {
            for &source in &sources[location] {
                if distance[source] == usize::MAX {
                    distance[source] = distance[location] + 1;
                    open.push_back(source);
                }
            }
        }
        let edges = process.edges.iter().enumerate();
        let detours = edges.map(|(number, it)| match self.part {
            _ if it.source != goal => distance[it.target] >= distance[it.source],
            Part::Edge(edge) => number != edge,
            Part::Location(_) => distance[it.target] == usize::MAX,
        });
        detours.collect()
    }
}
