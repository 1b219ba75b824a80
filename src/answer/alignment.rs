//! What differs between two versions of one model.

use serde::Serialize;

use crate::{Place, Rational};

/// One way in which the implementation differs from a specification that is a version of it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Change {
    /// What differs.
    pub kind: ChangeKind,
    /// How it does, seen from the implementation.
    pub effect: Effect,
    /// By how much a bound on a clock has moved, if that is the change; 0 if only its strictness has.
    pub by: Option<Rational>,
    /// The processes that have the change: the instances of a template share theirs.
    pub processes: Vec<String>,
    /// The location, or the edge as `source -> target`.
    pub site: String,
    /// Where the implementation has it, if that is written down.
    pub implementation: Option<Place>,
    /// Where the specification has it, if that is written down.
    pub specification: Option<Place>,
}

/// The part of a model that a [`Change`] is to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ChangeKind {
    /// The guard of an edge.
    Guard,
    /// The invariant of a location.
    Invariant,
    /// The update of an edge.
    Update,
    /// A whole edge.
    Edge,
    /// A whole location, or whether it is initial, urgent, committed or accepting.
    Location,
}

/// What a [`Change`] does to the implementation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Effect {
    /// It allows more here than the specification.
    Looser,
    /// It allows less here than the specification.
    Tighter,
    /// Only the implementation has this.
    Added,
    /// Only the specification has this.
    Removed,
    /// Neither is known to allow all that the other does.
    Different,
}
