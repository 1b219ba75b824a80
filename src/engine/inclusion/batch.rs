//! Expanding many nodes at once, on all threads.
//!
//! Whatever numbers new states or fills a cache is done by one thread, in the order of the nodes.
//! The threads that share the rest only read, in parts whose size does not depend on their number.
//! So the result is the same on any machine. A node that needs more than reading is left to the
//! caller, as is one that meets an error, which then comes in its turn.

use std::sync::{Mutex, PoisonError};

use super::cover::Cover;
use super::macro_state::MacroState;
use super::memo::Memo;
use super::moves::{Moved, moves};
use super::step::{Challenge, Stepper};
use super::store::{Newcomer, NodeId, Source, Store};
use crate::Limit;
use crate::engine::pair::Pair;
use crate::limits::{Fuel, Halt};
use crate::model::{Automaton, StateId};
use crate::tuning::{BATCH_ALLOWANCE, BATCH_PARTS};

/// The successors of one node, compared with the store.
#[derive(Default)]
pub(super) struct Expansion {
    pub newcomers: Vec<Newcomer>,
    /// The nodes that cover its other successors.
    pub covers: Vec<NodeId>,
    /// Whether the implementation accepts in one of them.
    pub accepts: bool,
}

pub(super) struct Batch<'a> {
    pub store: &'a Store,
    pub stepper: &'a Stepper,
    /// One for each thread.
    pub caches: &'a [Mutex<(Cover, Memo)>],
    /// None of them is covered.
    pub nodes: &'a [NodeId],
}

impl Batch<'_> {
    /// The expansion of each node unless it is left to the caller, and the work that the threads
    /// have done, which is not yet paid.
    pub fn expand(
        &self,
        pair: &mut Pair,
        fuel: &mut Fuel,
    ) -> Result<(Vec<Option<Expansion>>, u64), Halt> {
        let budget = &fuel.budget().clone();
        let sources = || self.nodes.iter().map(|&id| self.macro_state(id));
        let (own, other) = (&mut pair.implementation, &mut pair.specification.graph);
        let explored = budget.workers().join(
            || explore(&mut own.automaton, sources().map(|it| it.state)),
            || {
                let states = sources().flat_map(|it| &it.spec_states).map(|it| it.symbolic.state);
                explore(&mut other.automaton, states)
            },
        );
        fuel.spend(explored.0? + explored.1?)?;

        let horizon = |from| self.stepper.unrolling_horizon(other, from, fuel);
        let horizons = sources().map(horizon).map(unless_error).collect::<Result<_, _>>()?;
        let (moved, work) = self.share(horizons, fuel, |id, horizon, fuel| {
            let (from, scale) = (self.macro_state(id), self.stepper.scale());
            let may_act = pair.may_act_after(self.store.nodes[id.index()].actions);
            moves(&pair.implementation.automaton, from, may_act, horizon, scale, fuel)
        })?;

        let mut challenges = Vec::with_capacity(moved.len());
        for (from, moved) in sources().zip(moved) {
            let all = |moved: Vec<Moved>| {
                moved.into_iter().map(|it| self.stepper.challenge(pair, from, it, fuel)).collect()
            };
            challenges.push(moved.map(all).map(unless_error).transpose()?.flatten());
        }
        let (expansions, more) = self.share(challenges, fuel, |id, challenges, fuel| {
            let caches = &self.caches[budget.workers().current()];
            let caches = &mut caches.lock().unwrap_or_else(PoisonError::into_inner);
            self.answer(id, challenges, pair, caches, fuel)
        })?;
        Ok((expansions, work + more))
    }

    fn macro_state(&self, id: NodeId) -> &MacroState {
        self.store.nodes[id.index()].macro_state.as_ref().expect("a batch has no covered node")
    }

    fn answer(
        &self,
        id: NodeId,
        challenges: Vec<Challenge>,
        pair: &Pair,
        (cover, memo): &mut (Cover, Memo),
        fuel: &mut Fuel,
    ) -> Result<Expansion, Halt> {
        let (from, actions) = (self.macro_state(id), self.store.nodes[id.index()].actions);
        let (mut expansion, mut ordinals) = (Expansion::default(), 0..);
        for challenge in challenges {
            let actions = pair.actions_after(actions, challenge.moved.cause.is_action());
            let stepper = (self.stepper, &mut cover.embeddings);
            let successors = memo.answer(stepper, pair, from, challenge, fuel)?;
            for (macro_state, ordinal) in successors.into_iter().zip(&mut ordinals) {
                let accepts = pair.implementation.automaton.state(macro_state.state).accepting;
                if accepts && !macro_state.answered {
                    return Err(Limit::Method.into());
                }
                expansion.accepts |= accepts;
                let source = Source { parent: Some(id), ordinal };
                let mut new = Newcomer::new(macro_state, actions, source, pair);
                match self.store.compare(&mut new, pair, cover, fuel)? {
                    Some(id) => expansion.covers.push(id),
                    None => expansion.newcomers.push(new),
                }
            }
        }
        Ok(expansion)
    }

    /// Does `each` for the nodes that have an input, and gives the results and the work.
    fn share<T: Send, U: Send>(
        &self,
        inputs: Vec<Option<T>>,
        fuel: &Fuel,
        each: impl Fn(NodeId, T, &mut Fuel) -> Result<U, Halt> + Sync,
    ) -> Result<(Vec<Option<U>>, u64), Limit> {
        let mut inputs = inputs.into_iter();
        let parts = self.nodes.chunks(self.nodes.len().div_ceil(BATCH_PARTS));
        let parts = parts.map(|ids| ids.iter().copied().zip(&mut inputs).collect::<Vec<_>>());
        let done = fuel.budget().workers().map(parts.collect(), |part| {
            let fuel = &mut Fuel::new(fuel.budget(), BATCH_ALLOWANCE);
            let one = |(id, input): (NodeId, Option<T>)| match input.map(|it| each(id, it, fuel)) {
                Some(Ok(result)) => Ok(Some(result)),
                Some(Err(Halt::Limit(limit))) if limit != Limit::Method => Err(limit),
                _ => Ok(None),
            };
            Ok((part.into_iter().map(one).collect::<Result<Vec<_>, _>>()?, fuel.spent()))
        });
        let (mut results, mut work) = (Vec::with_capacity(self.nodes.len()), 0);
        for part in done {
            let (more, spent) = part?;
            results.extend(more);
            work += spent;
        }
        Ok((results, work))
    }
}

/// Lists the transitions of the states, and gives the work of that.
fn explore(
    automaton: &mut Automaton,
    mut states: impl Iterator<Item = StateId>,
) -> Result<usize, Halt> {
    states.try_for_each(|state| automaton.transitions(state).map(drop))?;
    Ok(automaton.take_work())
}

fn unless_error<T>(result: Result<T, Halt>) -> Result<Option<T>, Limit> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(Halt::Limit(limit)) => Err(limit),
        Err(Halt::Error(_)) => Ok(None),
    }
}
