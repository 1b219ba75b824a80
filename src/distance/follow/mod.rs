//! The follower search: is every trace of the implementation, of any length, within a radius?
//!
//! A [`Config`] pairs a zone of the implementation with *followers*: ways in which the
//! specification has kept within the radius. Its invariant is that every follower stands for real
//! runs of the specification, or limits of them. Dropping a follower keeps that true, so any set of
//! configurations that is closed under [`Stepper`] and holds no bad one proves the radius.

mod config;
mod cover;
mod likeness;
mod search;
mod split;
mod step;

pub(crate) use config::{Config, Corner, End, Follower, Radius, Strategy, Timing, Window};
pub(crate) use cover::{Cover, Effort, Sketch};
pub(crate) use search::{Outcome, Search};
pub(crate) use step::Stepper;
