//! Copies of a model with some of its bounds moved.

use std::collections::BTreeMap;

use super::Model;
use super::condition::{ClockTest, Condition};
use super::expr::{Expr, Op};
use super::negation::Negated;
use super::source::BoundId;
use crate::Error;

/// What happens to a bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Change {
    /// A negative amount tightens it.
    Loosened(i64),
    /// It always holds.
    Dropped,
}

/// How a model's runs depend on one of its bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Influence {
    /// Loosening it only adds runs. That may fail where a step depends on another being disabled.
    pub is_monotone: bool,
    /// Loosened by this much it always holds, as a lower bound does once it is down to 0.
    pub void_at: Option<i64>,
}

impl Model {
    /// A copy with each bound changed as `change` says. Its places still quote the file as it is.
    pub(crate) fn edited(&self, change: impl Fn(BoundId) -> Change) -> Result<Self, Error> {
        let mut network = self.network().clone();
        for process in &mut network.processes {
            let invariants = process.locations.iter_mut().flat_map(|it| &mut it.invariant);
            let guards = process.edges.iter_mut().map(|edge| &mut edge.guard);
            invariants.map(|it| &mut it.0).chain(guards).for_each(|it| it.edit(&change));
        }
        Self::new(network, self.options())
    }

    /// A copy with one bound changed.
    pub(crate) fn with_change(&self, bound: BoundId, change: Change) -> Result<Self, Error> {
        self.edited(|each| if each == bound { change } else { Change::Loosened(0) })
    }

    /// The bounds that the processes use, in the file's order.
    pub(crate) fn influences(&self) -> BTreeMap<BoundId, Influence> {
        let network = self.network();
        let negated = Negated::of(network);
        let mut found = BTreeMap::new();
        let mut note = |condition: &Condition, is_negated: bool| {
            for test in condition.clock_tests() {
                let unused = Influence { is_monotone: true, void_at: Some(0) };
                let known = found.entry(test.bound).or_insert(unused);
                known.is_monotone &= !is_negated;
                known.void_at = known.void_at.zip(test.void_at()).map(|(a, b)| a.max(b));
            }
        };
        for (index, process) in network.processes.iter().enumerate() {
            for (location, &is_negated) in process.locations.iter().zip(&negated.invariants[index])
            {
                location.invariant.iter().for_each(|(invariant, _)| note(invariant, is_negated));
            }
            for (edge, &is_negated) in process.edges.iter().zip(&negated.guards[index]) {
                note(&edge.guard, is_negated);
            }
        }
        found
    }
}

impl Condition {
    fn edit(&mut self, change: &impl Fn(BoundId) -> Change) {
        match self {
            Self::Data(_) => {}
            Self::All(parts) | Self::Any(parts) => parts.iter_mut().for_each(|it| it.edit(change)),
            Self::Clock(test) => match change(test.bound) {
                Change::Loosened(0) => {}
                Change::Loosened(by) => {
                    let op = if test.upper { Op::Add } else { Op::Sub };
                    test.limit = Expr::binary(op, test.limit.clone(), Expr::Const(by));
                }
                Change::Dropped => *self = Self::default(),
            },
        }
    }
}

impl ClockTest {
    fn void_at(&self) -> Option<i64> {
        let least = self.limit.constant().filter(|_| !self.upper && self.minus.is_none())?;
        least.checked_add(self.strict.into())
    }
}
