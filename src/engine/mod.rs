//! The default engine, which works in dense time: one trace, a set of paths, all lengths.

pub(crate) mod align;
pub(crate) mod certify;
pub(crate) mod divergence;
pub(crate) mod explore;
pub(crate) mod finite;
pub(crate) mod inclusion;
pub(crate) mod measure;
pub(crate) mod pair;
pub(crate) mod paths;
mod portfolio;
pub(crate) mod record;
pub(crate) mod script;
#[cfg(test)]
mod tests;
pub(crate) mod trace;

pub(crate) use portfolio::{Outcome, Proof, Refinement, ask};
pub(crate) use trace::recorded::measure;
