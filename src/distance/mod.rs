//! The questions: one trace, one path, a set of paths, all lengths.

pub(crate) mod cell;
mod climb;
pub(crate) mod drift;
pub(crate) mod farthest;
pub(crate) mod fault;
pub(crate) mod follow;
pub(crate) mod nearest;
pub(crate) mod pair;
pub(crate) mod paths;
mod per_path;
mod provers;
pub(crate) mod record;
mod recorded;
mod rounds;
mod solver;
#[cfg(test)]
mod tests;
pub(crate) mod timing;
pub(crate) mod untimed;
pub(crate) mod witness;

pub(crate) use climb::{Climb, Proof};
pub(crate) use recorded::measure;
pub(crate) use rounds::{Outcome, ask};
