//! The directed search for witnesses that lie far from the start.
//!
//! Any run of the implementation is a sound candidate, so nothing here needs to be complete or
//! even right: a run counts only once it has been replayed and measured against all of the
//! specification, and a cycle only once a script for it has been played.
//!
//! Breadth-first search drowns in the interleavings of processes that have nothing to do with a
//! deviation. A walk takes one of them, and pays for the specification's states along one word
//! only. Many short searches under different random orders find what one long search does not:
//! Holzmann, Joshi and Groce, *Swarm Verification* (ASE 2008).

mod lasso;
mod policy;
mod search;
mod shorten;
mod target;
mod valuation;
pub(crate) mod walk;
pub(crate) mod walker;

pub(crate) use search::{Shares, WitnessSearch};
pub(crate) use target::{Margin, Part, Target};
