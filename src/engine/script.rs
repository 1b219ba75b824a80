//! Families of runs, in which cycles are repeated and waits drawn out.

use serde::{Deserialize, Serialize};

use crate::Rational;
use crate::zone::Choice;

/// A step between symbolic states: a transition, and one of the pieces that the ceilings cut.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Hop(pub Choice, pub usize);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub(crate) enum Leg {
    Step(Hop),
    /// A step after a wait that grows without bound.
    Wait(Hop),
    /// A cycle that is repeated more and more often.
    Pump {
        cycle: Vec<Hop>,
        pace: Rational,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Script {
    pub initial: Choice,
    pub legs: Vec<Leg>,
}
