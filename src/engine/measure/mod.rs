//! The measures `bounds`, `ratio` and `delay`, as one parameter of one engine.
//!
//! Under each of them a trace is within e of a path of the specification if a system of difference
//! constraints has a solution, and they differ only in which constraints hold e ([`partner`]). So
//! one pass measures a trace, one linear program pushes it farther, and one loop raises the lower
//! bound until a proof meets it.
//!
//! The proofs of upper bounds are the portfolio's wherever they can be. "At most e" under `bounds`
//! or `ratio` is inclusion in the [widened](crate::Model::widened) specification, and `delay` is at
//! most twice `time`. Beyond that `delay` has two of its own: [`paths`] and [`corners`].

mod cell;
pub(crate) mod corners;
mod direction;
mod diverge;
mod family;
mod gauge;
mod nearest;
mod partner;
mod pass;
mod paths;
mod recorded;
mod rounds;
pub(crate) mod spec_paths;
mod target;
mod walks;
mod witness;

pub(crate) use cell::{Program, optimum};
pub(crate) use direction::{Direction, Proof, widened};
pub(crate) use gauge::{Evidence, Gauge};
pub(crate) use nearest::Sample;
pub(crate) use partner::Cut;
pub(crate) use paths::Solver;
pub(crate) use recorded::{followed, recorded, run_within};
pub(crate) use rounds::{Outcome, answer, ask, glance};
