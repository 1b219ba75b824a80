//! Zones, clock bounds and trees of splits. Times are integers, in the proof's `scale` to a unit.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A bound on a difference, written as `"3"` for at most 3, `"<3"` or `"inf"`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Limit {
    Below(i128),
    AtMost(i128),
    Infinite,
}

/// The first variable less the second is within the limit.
pub(crate) type Constraint = (usize, usize, Limit);

/// For each clock that is still read: the largest constant that it is compared with from below, and
/// from above, in the model's unit. `None` if there is no such comparison.
pub(crate) type ClockBounds = Vec<(usize, Option<Limit>, Option<Limit>)>;

/// A binary tree in prefix order. The part in which a split holds comes first.
pub(crate) type Tree<Leaf> = Vec<Branch<Leaf>>;

parts! {
    /// A set of clock valuations just after a step, whose time is variable 0.
    pub(crate) struct Zone {
        /// The bound on each variable less each variable, row by row.
        pub matrix: Vec<Vec<Limit>>,
        /// Each is a clock, and the time at which it was 0 as a variable plus an offset.
        pub clocks: Vec<(usize, usize, i128)>,
        /// Each is a clock, and a value that it is known to exceed.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub above: Vec<(usize, i128)>,
        /// One more time to remember, as a variable plus an offset.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub reference: Option<(usize, i128)>,
    }

    pub(crate) enum Branch<Leaf> {
        Split(Constraint),
        Leaf(Leaf),
    }
}

impl Limit {
    pub fn new(value: i128, strict: bool) -> Self {
        if strict { Self::Below(value) } else { Self::AtMost(value) }
    }
}

impl Serialize for Limit {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Below(value) => serializer.collect_str(&format_args!("<{value}")),
            Self::AtMost(value) => serializer.collect_str(value),
            Self::Infinite => serializer.serialize_str("inf"),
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
        f.write_str("a bound such as \"3\", \"<3\" or \"inf\"")
    }

    fn visit_str<E: serde::de::Error>(self, text: &str) -> Result<Limit, E> {
        if text == "inf" {
            return Ok(Limit::Infinite);
        }
        let value = text.strip_prefix('<').unwrap_or(text).parse();
        let value = value.map_err(|_| E::invalid_value(serde::de::Unexpected::Str(text), &self))?;
        Ok(Limit::new(value, text.starts_with('<')))
    }
}
