//! How a walk chooses its steps and their times.
//!
//! After a random start, a policy chooses by the state alone. So a walk soon comes back to where
//! it has been, which a walk by coin tosses in a large network never does. Its delays are the
//! least or the greatest that the clocks allow, as that is where two models differ.

use std::hash::{Hash, Hasher};

use fastrand::Rng;
use rustc_hash::FxHasher;

use crate::model::Taken;
use crate::model::network::{Network, Process};

/// A part of the implementation to head for, such as one that differs from the specification.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Target {
    Edge { process: usize, edge: usize },
    Location { process: usize, location: usize },
}

impl Target {
    /// Any edge of any process; `None` if the process that is drawn has none.
    pub(super) fn random(network: &Network, rng: &mut Rng) -> Option<Self> {
        let process = rng.choice(0..network.processes.len())?;
        Some(Self::Edge { process, edge: rng.choice(0..network.processes[process].edges.len())? })
    }

    pub(super) fn process(self) -> usize {
        let (Self::Edge { process, .. } | Self::Location { process, .. }) = self;
        process
    }

    /// Whether a step with these edges takes the edge, or may be next to a stay in the location.
    pub(super) fn is_met_by(self, edges: &[Taken], network: &Network) -> bool {
        let declared = &network.processes[self.process()];
        let own = edges.iter().find(|taken| taken.process == self.process());
        match self {
            Self::Edge { edge, .. } => own.is_some_and(|taken| taken.edge == edge),
            Self::Location { location, .. } => own
                .map(|taken| &declared.edges[taken.edge])
                .map_or(declared.locations[location].initial, |edge| {
                    edge.source == location || edge.target == location
                }),
        }
    }

    /// For each edge of the process, whether it leaves the shortest ways to the target.
    pub(super) fn detours(self, process: &Process) -> Vec<bool> {
        let goal = match self {
            Self::Edge { edge, .. } => process.edges[edge].source,
            Self::Location { location, .. } => location,
        };
        let mut sources = vec![Vec::new(); process.locations.len()];
        process.edges.iter().for_each(|edge| sources[edge.target].push(edge.source));
        let mut distance = vec![usize::MAX; sources.len()];
        distance[goal] = 0;
        let mut open = std::collections::VecDeque::from([goal]);
        while let Some(location) = open.pop_front() {
            for &source in &sources[location] {
                if distance[source] == usize::MAX {
                    distance[source] = distance[location] + 1;
                    open.push_back(source);
                }
            }
        }
        let edges = process.edges.iter().enumerate();
        let detours = edges.map(|(number, it)| match self {
            _ if it.source != goal => distance[it.target] >= distance[it.source],
            Self::Edge { edge, .. } => number != edge,
            Self::Location { .. } => distance[it.target] == usize::MAX,
        });
        detours.collect()
    }
}

/// When in its window a step wants to be taken.
#[derive(Clone, Copy)]
pub(super) enum Moment {
    Earliest,
    Latest,
    Halfway,
}

#[derive(Clone, Copy)]
pub(super) struct Policy {
    pub target: Target,
    /// How many processes may join the target's before a step of others becomes the last resort.
    pub room: usize,
    /// Whether the target's process keeps to the shortest ways to the target where it can.
    pub steers: bool,
    /// Whether the step that wants the earliest time goes first, and priorities only break ties.
    pub races: bool,
    /// Whether priorities and moments differ from state to state.
    pub varies: bool,
    /// For this many steps they are drawn anew each time.
    pub random_steps: usize,
    /// Of eight steps, how many want to be late.
    pub late: u8,
    /// Whether all steps that one process begins want the same moment.
    pub by_process: bool,
    /// Fixes the priority and the moment of each step.
    pub seed: u64,
}

impl Policy {
    /// A policy for a walk of at most `length` steps.
    pub fn random(target: Target, length: usize, rng: &mut Rng) -> Self {
        let mut one_of = |all: &[usize]| all[rng.usize(..all.len())];
        let room = one_of(&[0, 1, 2, 2, 3, 4, 8, usize::MAX]);
        let random_steps = one_of(&[0, 0, 0, 0, length / 8, length / 4, length / 2, length]);
        Self {
            target,
            room,
            steers: rng.bool(),
            races: rng.u8(..4) > 0,
            varies: rng.u8(..4) == 0,
            random_steps,
            late: [0, 0, 0, 1, 4, 4, 7, 8, 8, 8][rng.usize(..10)],
            by_process: rng.bool(),
            seed: rng.u64(..),
        }
    }

    /// The priority of a step, the least first, and its moment. `salt` stands for all else that
    /// they may depend on.
    pub fn wish(&self, edges: &[Taken], salt: u64) -> (u64, Moment) {
        let mut moments = match edges.first() {
            Some(first) if self.by_process => self.draw((salt, first.process)),
            first => self.draw((salt, first.map(|it| (it.process, it.edge)))),
        };
        let moment = match moments.u8(..8) < self.late {
            _ if self.late == 4 && moments.u8(..4) == 0 => Moment::Halfway,
            true => Moment::Latest,
            false => Moment::Earliest,
        };
        (self.draw((salt, edges)).u64(..), moment)
    }

    fn draw(&self, key: impl Hash) -> Rng {
        let mut hasher = FxHasher::default();
        (self.seed, key).hash(&mut hasher);
        Rng::with_seed(hasher.finish())
    }
}
