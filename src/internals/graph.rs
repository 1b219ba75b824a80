//! The graph search, for benchmarks.

use std::num::NonZeroU32;

use crate::discrete::{Grid, Product};
use crate::{Limits, Model, Scope};

/// Checks that the discretized distance over all lengths is at most `steps`, with no limit on
/// states. Gives the verdict and the states explored, or `None` if the search did not end.
pub fn within(
    implementation: &Model,
    specification: &Model,
    speed: NonZeroU32,
    steps: u32,
) -> Option<(bool, u64)> {
    let product = Product {
        compares_delays: false,
        implementation,
        specification,
        scope: &Scope::default(),
        grid: Grid::new(Some(speed), &[]),
        max_states: u64::MAX,
        budget: &Limits::default().start(),
    };
    product.within(steps).ok()
}
