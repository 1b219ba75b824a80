//! The product of a model with a scope, built as it is explored.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Scope;
use super::matcher::{Matcher, Threads};
use crate::limits::{Budget, Halt};
use crate::model::flat::{Flat, Node, state_id};
use crate::model::machine::Meter;
use crate::model::{Action, Model, State, StateId, Transition};
use crate::{Error, Limit};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Pair {
    state: StateId,
    /// A position in [`Product::threads`].
    threads: usize,
    /// The visible actions so far; 0 if there is no limit.
    depth: u32,
}

pub(in crate::model) struct Product {
    matcher: Matcher,
    depth: Option<u32>,
    threads: IndexSet<Threads, FxBuildHasher>,
    /// The moves between sets of threads, where they do not depend on locations.
    moves: FxHashMap<(usize, Action), usize>,
    nodes: IndexMap<Pair, Node, FxBuildHasher>,
    meter: Meter,
}

impl Product {
    pub fn new(model: &Model, scope: &Scope, budget: &Budget) -> Result<Self, Error> {
        Ok(Self {
            matcher: Matcher::new(model, scope)?,
            depth: scope.depth,
            threads: IndexSet::default(),
            moves: FxHashMap::default(),
            nodes: IndexMap::default(),
            meter: Meter::new(Some(budget)),
        })
    }

    pub fn initial(&mut self, flat: &mut Flat) -> Result<Vec<StateId>, Halt> {
        let states = flat.initial()?.into_iter().map(|state| {
            let threads = self.settle(flat, self.matcher.start(), state)?;
            Ok(self.enter(flat, Pair { state, threads, depth: 0 })?)
        });
        states.collect()
    }

    pub fn renew(&mut self, budget: &Budget) {
        self.meter = Meter::new(Some(budget));
    }

    pub fn state(&self, id: StateId) -> &State {
        &self.nodes[id.index()].state
    }

    pub fn unscoped(&self, id: StateId) -> StateId {
        self.pair(id).state
    }

    /// The state that has got as far in the scope as `id`, but is `state` of the model.
    pub fn moved(&mut self, flat: &Flat, id: StateId, state: StateId) -> Result<StateId, Limit> {
        self.enter(flat, Pair { state, ..self.pair(id) })
    }

    fn pair(&self, id: StateId) -> Pair {
        *self.nodes.get_index(id.index()).expect("a state of this automaton").0
    }

    pub fn known_transitions(&self, id: StateId) -> Option<&[Transition]> {
        self.nodes[id.index()].transitions.as_deref()
    }

    pub fn transitions(
        &mut self,
        flat: &mut Flat,
        id: StateId,
    ) -> Result<Arc<[Transition]>, Limit> {
        if let Some(known) = &self.nodes[id.index()].transitions {
            return Ok(known.clone());
        }
        let from = self.pair(id);
        let mut kept = Vec::new();
        for transition in flat.transitions(from.state)?.iter() {
            self.meter.tick(1)?;
            let counted = transition.action.is_some() && self.depth.is_some();
            if counted && Some(from.depth) == self.depth {
                continue;
            }
            let state = *transition.target.as_ref().unwrap_or(&from.state);
            let threads = self.advance(flat, from.threads, transition.action, state)?;
            if !self.threads[threads].is_empty() {
                let depth = from.depth + u32::from(counted);
                let mut transition = transition.clone();
                if let Ok(target) = &mut transition.target {
                    *target = self.enter(flat, Pair { state, threads, depth })?;
                }
                kept.push(transition);
            }
        }
        Ok(self.nodes[id.index()].transitions.insert(kept.into()).clone())
    }

    /// The threads after a step of the model into `state`.
    fn advance(
        &mut self,
        flat: &Flat,
        from: usize,
        action: Option<Action>,
        state: StateId,
    ) -> Result<usize, Limit> {
        let Some(action) = action else {
            return match self.matcher.tests_locations {
                true => self.settle(flat, self.threads[from].clone(), state),
                false => Ok(from),
            };
        };
        if let Some(&known) = self.moves.get(&(from, action)) {
            return Ok(known);
        }
        let to = self.settle(flat, self.matcher.read(&self.threads[from], action), state)?;
        if !self.matcher.tests_locations {
            self.moves.insert((from, action), to);
        }
        Ok(to)
    }

    fn settle(&mut self, flat: &Flat, threads: Threads, state: StateId) -> Result<usize, Limit> {
        let location = |process| flat.location(state, process);
        Ok(self.threads.insert_full(self.matcher.settle(threads, location, &mut self.meter)?).0)
    }

    fn enter(&mut self, flat: &Flat, pair: Pair) -> Result<StateId, Limit> {
        let entry = self.nodes.entry(pair);
        let id = state_id(entry.index())?;
        entry.or_insert_with(|| {
            let mut state = flat.state(pair.state).clone();
            if state.accepting && !self.threads[pair.threads].matches() {
                Arc::make_mut(&mut state).accepting = false;
            }
            Node { state, transitions: None }
        });
        Ok(id)
    }

    pub fn extend_key(&self, id: StateId, key: &mut Vec<i64>) {
        let pair = self.pair(id);
        key.push(pair.depth.into());
        self.threads[pair.threads].write(key);
    }

    /// The pair of `state` and the part of a key that [`Self::extend_key`] writes.
    pub fn find(&mut self, flat: &Flat, state: StateId, key: &[i64]) -> Option<StateId> {
        let (&depth, threads) = key.split_first()?;
        let depth = u32::try_from(depth).ok().filter(|&it| it <= self.depth.unwrap_or(0))?;
        let threads = self.threads.insert_full(self.matcher.threads(threads)?).0;
        self.enter(flat, Pair { state, threads, depth }).ok()
    }
}
