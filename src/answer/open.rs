//! What is known of a question that a limit has left open.

use serde::Serialize;

use crate::Rational;

/// How far the work on an open question got, and what held it up.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Open {
    /// What is proved of the short traces, if anything.
    pub short_traces: Option<ShortTraces>,
    /// What grew too large, if that could be told.
    pub growth: Option<Growth>,
}

/// A bound on the distance of the traces in scope that have at most `depth` actions.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ShortTraces {
    /// The most actions.
    pub depth: u32,
    /// Their distance is at most this.
    pub upper: Rational,
    /// Whether it is exactly that.
    pub exact: bool,
}

/// What kept a search from ending.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Growth {
    /// Ever farther traces were found.
    LowerBound,
    /// The implementation has too many combinations of locations and variables.
    ImplementationStates,
    /// The specification has too many ways to follow one trace.
    SpecificationChoices,
    /// The specification has too many ways to take silent steps between two actions.
    SilentSteps,
    /// The same states were met with too many different timings.
    Timings,
}
