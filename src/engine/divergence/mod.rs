//! Infinite distances that no single measured trace shows.
//!
//! A [`Script`] is a family of runs of the implementation, in which cycles are repeated at a fixed
//! pace and waits are drawn out. A run of the specification that stays near must spend most turns
//! of each cycle in one strongly connected set of symbolic states, and [`Potential`]s rule out the sets that
//! cannot keep the pace. If no run is left at the end, the distance is infinite.

mod example;
mod pace;
mod product;
mod script;
mod search;
mod turns;

pub(crate) use pace::{Component, Node, Potential, Sense};
pub(crate) use script::measure;
pub(crate) use search::DivergenceSearch;
