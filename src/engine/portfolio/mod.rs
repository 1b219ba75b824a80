//! The methods taking turns at one question.

pub(super) mod beams;
mod open;
pub(super) mod provers;
mod refinement;
mod rounds;

pub(crate) use refinement::{Proof, Refinement};
pub(crate) use rounds::{Outcome, ask, stop, target, validate};
