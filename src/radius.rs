//! Distances with their finer value.

use serde::{Deserialize, Serialize};

use crate::{Attainment, Rational};

/// A distance with its finer value, ordered as `c⁻ < c < c⁺`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Radius {
    pub value: Rational,
    pub finer: Attainment,
}

impl Radius {
    /// The radius that holds exactly when the distance is at most `value`.
    pub fn up_to(value: Rational) -> Self {
        Self { value, finer: Attainment::Above }
    }

    /// The radius of plain inclusion.
    pub fn inclusion() -> Self {
        Self { value: Rational::default(), finer: Attainment::Attained }
    }
}
