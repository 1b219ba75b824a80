//! One direction of a comparison: the two automata, as far as they have been explored.

use num_integer::Integer;

use crate::limits::Budget;
use crate::model::Automaton;
use crate::zone::{Subsets, ZoneGraph};
use crate::{Comparison, Error, Model, Scope, Side};

/// The specification, with what is known of its symbolic states.
pub(crate) struct Specification {
    pub graph: ZoneGraph,
    pub subsets: Subsets,
}

impl Specification {
    pub fn new(graph: ZoneGraph) -> Self {
        Self { graph, subsets: Subsets::default() }
    }
}

pub(crate) struct Pair {
    /// Which of the user's models plays the implementation.
    pub side: Side,
    /// Restricted to the scope but for its depth, so that a state can stand for the same state
    /// further down. Runs refer to this automaton.
    pub implementation: ZoneGraph,
    pub depth: Option<u32>,
    pub specification: Specification,
    /// A positive number that divides all constants. Guesses are multiples of it, so that the work
    /// does not depend on the unit of time.
    pub unit: i128,
}

impl Pair {
    pub fn new(comparison: &Comparison, side: Side, budget: &Budget) -> Result<Self, Error> {
        let (own, other) = match side {
            Side::Implementation => (&comparison.implementation, &comparison.specification),
            Side::Specification => (&comparison.specification, &comparison.implementation),
        };
        let scope = Scope { depth: None, ..comparison.scope.clone() };
        Ok(Self {
            side,
            implementation: ZoneGraph::new(Automaton::scoped(own, &scope, budget)?),
            depth: comparison.scope.depth,
            specification: Specification::new(ZoneGraph::new(Automaton::new(other, budget))),
            unit: own.common_factor().gcd(&other.common_factor()).max(1),
        })
    }

    /// The one that plays the implementation, and the other.
    pub fn models(&self) -> [&Model; 2] {
        [&self.implementation, &self.specification.graph].map(|it| it.automaton.model())
    }

    /// Whether the implementation has no visible action at all.
    pub fn is_mute(&self) -> bool {
        self.implementation.automaton.model().alphabet().is_empty()
    }

    pub fn may_act_after(&self, actions: u32) -> bool {
        self.depth.is_none_or(|depth| actions < depth)
    }

    /// Actions are counted only under a depth limit, so that otherwise all states can be compared.
    pub fn actions_after(&self, actions: u32, acted: bool) -> u32 {
        actions + u32::from(acted && self.depth.is_some())
    }
}
