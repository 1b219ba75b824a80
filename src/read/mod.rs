//! Readers for models and recorded traces.

pub(crate) mod text;
pub(crate) mod trace;
