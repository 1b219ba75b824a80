//! Finite scopes, path by path.

pub(crate) mod cell;
pub(crate) mod farthest;
pub(crate) mod listing;
pub(crate) mod per_path;
pub(crate) mod solver;
