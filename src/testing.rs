//! Random models for the unit tests.

#[path = "../tests/common/random.rs"]
pub(crate) mod random;
