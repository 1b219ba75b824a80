//! The questions: one trace, one path, a set of paths, all lengths.

pub(crate) mod nearest;
pub(crate) mod pair;
pub(crate) mod paths;
pub(crate) mod timing;
pub(crate) mod untimed;
pub(crate) mod witness;
