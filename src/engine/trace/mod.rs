//! One trace: its nearest run, and its witness.

pub(crate) mod fault;
mod matrix;
pub(crate) mod monitor;
pub(crate) mod nearest;
mod nearest_times;
pub(crate) mod prefix;
pub(crate) mod reach;
pub(crate) mod recorded;
pub(crate) mod run;
pub(crate) mod timing;
pub(crate) mod witness;
