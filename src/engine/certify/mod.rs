//! Writing certificates: the engine's findings, with every choice that the checker must not make.
//!
//! Nothing here is trusted. A fault gives a proof that the checker refuses, or none.

pub(crate) mod alignment;
mod closed;
pub(crate) mod lower;
pub(crate) mod measure;
mod paths;
mod potentials;
pub(crate) mod reachable;
mod subject;
pub(crate) mod tables;
pub(crate) mod trace_zones;

pub(crate) use subject::{compared, recorded};
