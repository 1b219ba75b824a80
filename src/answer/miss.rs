//! What a witness shows under the measures that widen the specification.

use crate::{BlameKind, Place, Rational};

/// A clock comparison of the other model that its nearest run breaks.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Miss {
    /// The index in the trace of the event that breaks it. For a silent step it is that of the
    /// next event, or the trace's length if none follows.
    pub event: usize,
    /// Whether a silent step breaks it, or the start.
    pub silent: bool,
    /// Whether the clock is past an upper bound, and not short of a lower one.
    pub late: bool,
    /// By how much time.
    pub by: Rational,
    /// The same in the answer's measure.
    pub deviation: Rational,
    /// Whether the comparison is in a guard or an invariant.
    pub kind: BlameKind,
    /// Its file, line and text.
    pub place: Place,
}

/// A cycle whose turns add up on a clock that the other model bounds.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Overrun {
    /// The index in the witness's trace of the first turn's first event.
    pub event: usize,
    /// The actions of one turn.
    pub cycle: Vec<String>,
    /// The time that one turn takes.
    pub pace: Rational,
}
