//! Version 1 of a certificate's JSON. Stored certificates must stay readable: a change of any type
//! here, or of one that it holds, needs a new version and a migration.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::comparison::Question;
use crate::engine::divergence::Sense;
use crate::engine::inclusion::Strategy;
use crate::engine::script::Script;
use crate::model::StateKey;
use crate::radius::Radius;
use crate::zone::{Bound, Run, Scale, Var};
use crate::{Distance, Event, LoadOptions, Model, Rational, Scope, Side};

pub(super) const VERSION: u64 = 1;

/// Declares the parts of a certificate, which refuse fields that they do not know.
macro_rules! parts {
    ($($part:item)*) => {$(
        #[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
        #[serde(rename_all = "snake_case", deny_unknown_fields)]
        $part
    )*};
}

parts! {
    pub(super) struct Content {
        /// The version.
        pub certificate: u64,
        pub question: Question,
        pub lower: Distance,
        pub upper: Distance,
        pub specification: Input,
        pub subject: Subject,
    }

    pub(super) struct Input {
        /// For people only.
        pub file: String,
        pub options: LoadOptions,
    }

    pub(super) enum Subject {
        Compared(Box<Compared>),
        Recorded(Vec<Event>),
    }

    pub(super) struct Compared {
        pub implementation: Input,
        pub scope: Scope,
        pub symmetric: bool,
        pub lower_proof: Option<LowerProof>,
        /// One for each direction, or none.
        pub upper_proofs: Vec<UpperProof>,
    }

    pub(super) struct LowerProof {
        pub side: Side,
        pub evidence: Evidence,
    }

    pub(super) enum Evidence {
        /// The time of each step, silent ones too. They may be a limit of real times.
        Trace { run: Run, times: Vec<Rational> },
        Untimed(Run),
        Family { script: Script, potentials: Vec<Potential> },
    }

    pub(super) struct Potential {
        pub sense: Sense,
        pub pace: Rational,
        #[serde(rename = "stations")]
        pub nodes: Vec<Node>,
    }

    pub(super) struct Node {
        pub state: StateKey,
        #[serde(rename = "frame")]
        pub clock_zone: ClockZone,
        pub position: usize,
        pub heights: Vec<Distance>,
    }

    pub(super) enum UpperProof {
        Paths(Paths),
        Closed(Closed),
    }

    /// Every trace is within `within` of one of the specification's `runs`.
    pub(super) struct Paths {
        pub within: Rational,
        pub runs: Vec<Run>,
    }

    /// A set of macro-states. What many of them share is listed once, and named by its index.
    pub(super) struct Closed {
        pub radius: Radius,
        pub strategy: Strategy,
        #[serde(rename = "frames")]
        pub clock_zones: Vec<ClockZone>,
        pub timings: Vec<Timing>,
        pub configurations: Vec<MacroState>,
        /// Each is covered by a macro-state or an earlier link, and so may cover others.
        pub links: Vec<MacroState>,
    }

    pub(super) struct ClockZone {
        /// Row by row.
        pub zone: Vec<Vec<Limit>>,
        /// By clock: a variable and an offset, unless the clock is gone.
        pub resets: Vec<Option<(Var, i128)>>,
    }

    pub(super) struct Timing {
        #[serde(rename = "frame")]
        pub clock_zone: ClockZone,
        /// The earliest and the latest corner of each.
        pub windows: Vec<[(Var, Limit); 2]>,
    }

    /// The state, the actions so far, whether it is answered, the timing and the specification states.
    pub(super) struct MacroState(pub StateKey, pub u32, pub bool, pub usize, pub Vec<SpecState>);

    /// The state, the zone and the lineage.
    pub(super) struct SpecState(pub StateKey, pub usize, pub u32);
}

impl Input {
    pub fn of(model: &Model) -> Self {
        Self { file: model.name().to_owned(), options: model.options().clone() }
    }
}

/// A bound, written as `3` for at most 3, `<3` or `inf`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Limit(pub Bound);

impl Serialize for Limit {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0.finite() {
            None => serializer.serialize_str("inf"),
            Some(value) if self.0.is_strict() => serializer.collect_str(&format_args!("<{value}")),
            Some(value) => serializer.collect_str(&value),
        }
    }
}

impl<'de> Deserialize<'de> for Limit {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_str(LimitText)
    }
}

struct LimitText;

impl serde::de::Visitor<'_> for LimitText {
    type Value = Limit;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a bound of at most 96 bits, such as \"3\", \"<3\" or \"inf\"")
    }

    fn visit_str<E: serde::de::Error>(self, text: &str) -> Result<Limit, E> {
        if text == "inf" {
            return Ok(Limit(Bound::INFINITE));
        }
        let value = text
            .strip_prefix('<')
            .unwrap_or(text)
            .parse()
            .ok()
            .and_then(|it| Scale::ONE.integer(it).ok());
        let value =
            value.ok_or_else(|| E::invalid_value(serde::de::Unexpected::Str(text), &self))?;
        Ok(Limit(Bound::new(value, text.starts_with('<'))))
    }
}
