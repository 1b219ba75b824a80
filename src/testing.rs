//! Random models for the unit tests.

#[path = "../tests/common/networks.rs"]
pub(crate) mod networks;
#[path = "../tests/common/random.rs"]
pub(crate) mod random;
