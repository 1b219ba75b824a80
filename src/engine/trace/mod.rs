//! One trace: its nearest run, and its witness.

pub(crate) mod fault;
pub(crate) mod nearest;
pub(crate) mod prefix;
pub(crate) mod reach;
pub(crate) mod recorded;
pub(crate) mod run;
pub(crate) mod timing;
pub(crate) mod witness;
