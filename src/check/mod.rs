//! The checker of certificates.
//!
//! Nothing in a certificate is trusted, and nothing of the engine is used. The certificate records
//! every choice, so there is no search here and no solver: only the steps of the models, plain
//! matrices, and sums. `docs/certificates.md` gives the rules and why they are sound.

pub(crate) mod alignment;
pub(crate) mod claim;
mod closed;
pub(crate) mod cover;
pub(crate) mod dbm;
pub(crate) mod flaw;
pub(crate) mod lower;
pub(crate) mod measure;
pub(crate) mod names;
pub(crate) mod paths;
pub(crate) mod reachable;
pub(crate) mod run;
#[cfg(test)]
mod tests;
pub(crate) mod trace_zones;
mod window;
pub(crate) mod zone;
