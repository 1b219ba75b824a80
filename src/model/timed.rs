//! The flat timed automaton that the engines see: states and transitions with all data evaluated.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::Action;
use crate::{BlameKind, Error, Place};

/// A clock, numbered from 0 within its model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct ClockId(pub u32);

impl ClockId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A discrete state, numbered from 0 in the order in which one [`Automaton`](super::Automaton)
/// met it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct StateId(pub u32);

impl StateId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A discrete state in a form that does not depend on the order of exploration.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct StateKey(pub Vec<i64>);

/// A guard, invariant or cause of urgency in the source; see [`Model::origin`](super::Model::origin).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct OriginId(pub u32);

/// Where a constraint was written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Origin {
    pub kind: BlameKind,
    pub place: Place,
}

/// `plus - minus <= limit`, or `<` if strict. A missing clock is the constant 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ClockConstraint {
    pub plus: Option<ClockId>,
    pub minus: Option<ClockId>,
    /// Wide enough to hold the negation of any 64-bit constant.
    pub limit: i128,
    pub strict: bool,
    pub origin: OriginId,
}

/// `clock := source + offset`. A missing source is the constant 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ClockUpdate {
    pub clock: ClockId,
    pub source: Option<ClockId>,
    pub offset: i128,
}

/// The largest constant that a clock can still be compared with before it is next set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Ceiling {
    /// No such comparison can happen.
    Unread,
    /// Never negative.
    At(i128),
    /// No finite bound is known, so the exact value always matters.
    Unbounded,
}

/// The local LU bounds of a clock in a state.
///
/// They cover the state's own invariant and its transitions' guards, and never grow along a
/// transition that leaves the clock alone. After `x := y + c`, the bounds of `y` in the source are
/// at least those of `x` in the target less `c`, and not `Unread` unless those are. A clock that
/// can still be read by a diagonal constraint is `Unbounded` both ways.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ClockBounds {
    /// For comparisons `x > c` and `x >= c`.
    pub lower: Ceiling,
    /// For comparisons `x < c` and `x <= c`.
    pub upper: Ceiling,
}

impl ClockBounds {
    /// The maximal constant. The clock is dead when this is `Unread`.
    pub fn max(self) -> Ceiling {
        self.lower.max(self.upper)
    }
}

/// What holds while the automaton rests in a discrete state.
#[derive(Clone, Debug)]
pub(crate) struct State {
    /// Holds on entry and throughout the stay.
    pub invariant: Arc<[ClockConstraint]>,
    /// Set when no time may pass here, to the reason.
    pub urgent: Option<OriginId>,
    pub accepting: bool,
    /// By clock.
    pub bounds: Arc<[ClockBounds]>,
}

/// One process's part in a step, as the model declares it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Taken {
    pub process: usize,
    /// Its place among the process's edges.
    pub edge: usize,
    /// The values of the edge's `select` variables.
    pub selected: SmallVec<[i64; 1]>,
}

/// What a step does, which many states of a network share.
#[derive(Clone, Debug)]
pub(crate) struct Effect {
    /// `None` for a silent step.
    pub action: Option<Action>,
    /// In the order of their updates. Transitions of one state with the same edges differ in their
    /// guards.
    pub edges: Arc<[Taken]>,
    pub guard: Arc<[ClockConstraint]>,
    /// Simultaneous: each reads the values before the step. At most one per clock, and none makes a
    /// clock negative when the guard holds.
    pub updates: Arc<[ClockUpdate]>,
}

/// One step of the whole network.
#[derive(Clone, Debug)]
pub(crate) struct Transition {
    pub effect: Arc<Effect>,
    /// The next state, or the run-time error of the model that taking this step is. It counts only
    /// if the clocks let a run take the step.
    pub target: Result<StateId, Arc<Error>>,
}

impl std::ops::Deref for Transition {
    type Target = Effect;

    fn deref(&self) -> &Effect {
        &self.effect
    }
}
