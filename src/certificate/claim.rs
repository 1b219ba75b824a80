//! What a certificate claims, and which proofs it holds for that.

use serde::{Deserialize, Serialize};

use super::alignment::Aligned;
use super::lower::{Family, FarRun, Reachable, TimedRun};
use super::measure::{Approach, Corners, Stretched};
use super::trace_zones::TraceZones;
use super::upper::{Closed, Paths};
use crate::{Distance, Event, LoadOptions, Measure, Model, Question, Rational, Scope, Side};

pub(crate) const VERSION: u64 = 2;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Content {
    /// The version.
    pub certificate: u64,
    pub question: Question,
    pub measure: Measure,
    pub lower: Distance,
    pub upper: Distance,
    pub specification: Input,
    pub subject: Subject,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Input {
    /// For people only.
    pub file: String,
    pub options: LoadOptions,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Subject {
    Compared(Box<Compared>),
    Recorded(Box<Recorded>),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Compared {
    pub implementation: Input,
    pub scope: Scope,
    pub symmetric: bool,
    /// With the model that plays the implementation in it.
    pub lower_proof: Option<(Side, LowerProof)>,
    /// One for each direction, or none.
    pub upper_proofs: Vec<UpperProof>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Recorded {
    pub trace: Vec<Event>,
    /// That no run is nearer than the claim's lower bound.
    pub lower_proof: Option<Reachable>,
    /// The nearest run.
    pub upper_proof: Option<TimedRun>,
}

parts! {
    pub(crate) enum LowerProof {
        Run(Box<FarRun>),
        Family(Box<Family>),
        Approach(Box<Approach>),
        Stretched(Box<Stretched>),
    }

    pub(crate) enum UpperProof {
        Aligned(Box<Aligned>),
        Closed(Box<Closed>),
        Paths(Box<Paths>),
        /// That the `time` distance from the specification widened by this much is 0.
        Widened(Rational, Box<UpperProof>),
        Corners(Box<Corners>),
        TraceZones(Box<TraceZones>),
    }
}

impl Input {
    pub fn of(model: &Model) -> Self {
        Self { file: model.name().to_owned(), options: model.options().clone() }
    }
}
