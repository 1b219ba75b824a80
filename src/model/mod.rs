//! Networks of timed automata, and their successors on demand.

mod action;
mod automaton;
mod scope;
mod timed;

pub(crate) use action::Action;
pub(crate) use automaton::Automaton;
pub use scope::Scope;
pub(crate) use timed::*;

use crate::Error;

/// A network of timed automata. Cloning is cheap.
#[derive(Clone, Debug)]
pub struct Model {}

impl Model {
    /// Reads a file in any supported format.
    pub fn load(path: impl AsRef<std::path::Path>) -> Result<Self, Error> {
        todo!()
    }

    /// Reads a model from text. Messages call it `name`.
    pub fn parse(name: &str, text: &str) -> Result<Self, Error> {
        todo!()
    }

    /// The file's name as the user gave it.
    pub fn name(&self) -> &str {
        todo!()
    }

    pub(crate) fn clock_count(&self) -> usize {
        todo!()
    }

    pub(crate) fn clock_name(&self, clock: ClockId) -> &str {
        todo!()
    }

    pub(crate) fn origin(&self, origin: OriginId) -> &Origin {
        todo!()
    }

    /// Every visible action that the model may do, sorted.
    pub(crate) fn alphabet(&self) -> &[Action] {
        todo!()
    }

    /// False only if no transition is silent.
    pub(crate) fn may_be_silent(&self) -> bool {
        todo!()
    }

    /// A number that divides every clock constant and offset; 1 where nothing better is known.
    pub(crate) fn common_factor(&self) -> i128 {
        todo!()
    }
}
