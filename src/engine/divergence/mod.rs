//! Infinite distances that no single measured trace shows.
//!
//! A [`Script`](super::script::Script) is a family of runs of the implementation, in which cycles
//! are repeated at a fixed pace and waits are drawn out. A run of the specification that stays
//! near must spend most turns of each cycle in one strongly connected set of symbolic states, and
//! [`Potential`]s rule out the sets that cannot keep the pace. If no run is left at the end, the
//! distance is infinite.
//!
//! That a deviation grows without bound only through repeated cycles, and that several may be
//! needed in a row, is from Rosenmann, *On the Distance between Timed Automata* (2019), who works
//! on the discretization. On zones the cost does not depend on the size of the constants.

mod example;
mod lockstep;
mod pace;
mod product;
mod script;
mod search;
mod steepest;
mod turns;

pub(crate) use pace::{Component, Node, Potential, Sense};
pub(crate) use product::Lasso;
pub(crate) use script::measure;
pub(crate) use search::DivergenceSearch;
pub(crate) use steepest::Steepest;
