//! Finite scopes, path by path.
//!
//! The traces of a path are the solutions of difference constraints over the times of its steps
//! (Alur, Kurshan and Viswanathan, *Membership questions for timed and hybrid automata*, 1998).
//! Those systems are sparse, so this method suits a few long paths. Many or endless paths are left
//! to `engine::finite`.

pub(crate) mod cell;
pub(crate) mod farthest;
pub(crate) mod listing;
pub(crate) mod per_path;
pub(super) mod roomiest;
pub(crate) mod solver;
