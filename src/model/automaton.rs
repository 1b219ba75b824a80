//! The states of a model that an engine has met, each expanded at most once.

use std::sync::Arc;

use super::{Model, Scope, State, StateId, StateKey, Transition};
use crate::Error;
use crate::limits::{Budget, Halt};

/// A model as one flat timed automaton, explored on demand. `Send`; each engine has its own.
pub(crate) struct Automaton {}

impl Automaton {
    pub fn new(model: &Model, budget: &Budget) -> Self {
        todo!()
    }

    /// The automaton whose traces are those of `model` that lie in `scope`.
    pub fn scoped(model: &Model, scope: &Scope, budget: &Budget) -> Result<Self, Error> {
        todo!()
    }

    pub fn model(&self) -> &Model {
        todo!()
    }

    /// The initial states whose invariants hold with all clocks at 0, in a fixed order.
    pub fn initial(&mut self) -> Result<Vec<StateId>, Halt> {
        todo!()
    }

    pub fn state(&self, id: StateId) -> &State {
        todo!()
    }

    /// The transitions out of a state, in an order that depends on its [`StateKey`] alone.
    pub fn transitions(&mut self, id: StateId) -> Result<Arc<[Transition]>, Halt> {
        todo!()
    }

    pub fn key(&self, id: StateId) -> StateKey {
        todo!()
    }

    /// The state with this key, or `None` if the model has none. The key is not trusted.
    pub fn find(&mut self, key: &StateKey) -> Option<StateId> {
        todo!()
    }

    /// The state's locations and variables, for people.
    pub fn describe(&self, id: StateId) -> String {
        todo!()
    }
}
