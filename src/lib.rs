//! The exact timing distance between two timed automata.
//!
//! Load two [`Model`]s, and put a question to their [`Comparison`]. The [`Answer`] is a proved
//! interval of exact [`Rational`]s, with a [`Witness`] trace. [`trace_distance`] measures one
//! recorded trace, and a [`Certificate`] lets others check an answer.
//!
//! ```
//! use tadist::{Comparison, Model};
//!
//! let reply_within = |deadline: u32| {
//!     let text = format!(
//!         "clock x; chan reply;
//!          process P() {{ state busy {{ x <= {deadline} }}, done; init busy;
//!                         trans busy -> done {{ sync reply!; }}; }}
//!          system P;"
//!     );
//!     Model::parse("server", &text)
//! };
//! let answer = Comparison::new(&reply_within(7)?, &reply_within(5)?).distance()?;
//! assert_eq!(answer.exact(), Some(&"2".parse()?));
//! # Ok::<(), tadist::Error>(())
//! ```

mod answer;
mod certificate;
mod check;
#[doc(hidden)]
pub mod cli;
mod comparison;
mod crosscheck;
mod discrete;
mod engine;
mod error;
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals;
mod limits;
mod model;
mod number;
mod proof;
mod questions;
mod radius;
mod read;
mod report;
mod solve;
#[cfg(test)]
mod testing;
mod tune;
mod tuning;
mod zone;

pub use answer::alignment::{Change, ChangeKind, Effect};
pub use answer::miss::{Miss, Overrun};
pub use answer::open::{Growth, Open, ShortTraces};
pub use answer::run::{Edge, Run, Step};
pub use answer::{
    Answer, Attainment, Blame, BlameKind, Cause, Drift, Event, Measure, PaceRange, PathDistance,
    Pump, Side, Witness,
};
pub use comparison::Comparison;
use comparison::Question;
pub use engine::trace::monitor::{Monitor, Observation, Violation};
pub use error::{Error, ErrorKind, Place};
pub use limits::{Limit, Limits};
pub use model::{LoadOptions, Model, Scope};
pub use number::{Distance, Rational};
pub use proof::{Certificate, Claim, Verdict};
pub use questions::{trace_distance, trace_distance_in};
pub use read::trace::read_trace;
pub use tune::{
    Bound, BoundSide, Margin, MarginRow, Margins, Repair, RepairRow, Sensitivity, SensitivityRow,
    Tuner,
};

#[cfg(doctest)]
#[doc = include_str!("../docs/bounds.md")]
#[doc = concat!(include_str!("../README.md"), include_str!("../docs/library.md"))]
struct Examples;
