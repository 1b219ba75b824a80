//! The exact timing distance between two timed automata.

mod answer;
#[doc(hidden)]
pub mod cli;
mod comparison;
mod crosscheck;
mod discrete;
mod distance;
mod error;
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals;
mod limits;
mod model;
mod number;
mod proof;
mod read;
mod report;
mod solve;
#[cfg(test)]
mod testing;
mod zone;

pub use answer::{
    Answer, Attainment, Blame, BlameKind, Cause, Drift, Event, PaceRange, PathDistance, Pump, Side,
    Witness,
};
pub use comparison::{Comparison, trace_distance};
pub use error::{Error, ErrorKind, Place};
pub use limits::{Limit, Limits};
pub use model::{LoadOptions, Model, Scope};
pub use number::{Distance, Rational};
pub use proof::{Certificate, Claim, Verdict};
pub use read::trace::read_trace;
