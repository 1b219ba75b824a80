//! Claims under `bounds`, `ratio` and `delay`.
//!
//! Most rest on a proof about `time`. A distance is at most e if the specification, widened by e,
//! is at distance 0. It is at least e if the specification lacks a trace when each comparison that
//! can be widened must hold strictly at e. `delay` is at most twice `time`.

pub(crate) mod approach;
pub(crate) mod cases;
pub(crate) mod claim;
mod corners;
pub(crate) mod growth;
pub(crate) mod region;
mod stretched;
