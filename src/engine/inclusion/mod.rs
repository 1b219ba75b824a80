//! The inclusion search: is every trace of the implementation, of any length, within a radius?
//!
//! A [`MacroState`] pairs a zone of the implementation with *specification states*: ways in which the
//! specification has kept within the radius. Its invariant is that every specification state stands for real
//! runs of the specification, or limits of them. Dropping a specification state keeps that true, so any set of
//! macro-states that is closed under [`Stepper`] and holds no bad one proves the radius.

mod access;
mod batch;
mod cover;
mod join;
mod macro_state;
mod memo;
mod moves;
mod own_edges;
mod search;
mod similarity;
mod split;
mod step;
mod store;
#[cfg(test)]
mod tests;

pub(crate) use cover::{Cover, Effort, Sketch};
pub(crate) use macro_state::{End, MacroState, Strategy};
pub(crate) use moves::Move;
pub(crate) use own_edges::OwnEdges;
pub(crate) use search::{Census, Outcome, Search};
pub(crate) use similarity::mix;
pub(crate) use step::{Choices, Stepper, Successor, Unjoined};
