//! The timings of steps that have been worked out before.
//!
//! A network meets the same few timings in very many discrete states. Where the specification has one
//! state and one reply, a step's new timings depend on the old one and the two firings alone.
//! A step is charged the same work whether it is known or not, so no result depends on what a thread
//! happens to remember.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::access::Access;
use super::macro_state::{MacroState, SpecState, Timing};
use super::step::{Challenge, Stepper};
use crate::engine::pair::Pair;
use crate::limits::{Fuel, Halt};
use crate::tuning::{MOST_KNOWN_STEPS, OWNERS_BEFORE_REMEMBERING};
use crate::zone::{Embeddings, Firing, FiringKey, Passage};

#[derive(PartialEq, Eq, Hash)]
struct Key {
    /// The addresses of the source's timing and of the specification's passage.
    addresses: [usize; 2],
    firing: FiringKey,
    answered: Option<bool>,
}

struct Known {
    successors: Successors,
    work: usize,
    /// Keeps the key's addresses from being used again.
    _sources: (Arc<Timing>, Arc<Passage>),
}

type Successors = SmallVec<[MacroState; 1]>;

#[derive(Default)]
pub(super) struct Memo(FxHashMap<Key, Known>);

impl Memo {
    /// As [`Stepper::answer`], on a pair that other threads read too.
    pub fn answer(
        &mut self,
        (stepper, embeddings): (&Stepper, &mut Embeddings),
        pair: &Pair,
        from: &MacroState,
        challenge: Challenge,
        fuel: &mut Fuel,
    ) -> Result<Successors, Halt> {
        let key = key(stepper, pair, from, &challenge)?;
        let mut answer = |challenge, fuel: &mut Fuel| {
            let (access, mut found) = (&mut Access::Shared(pair), Vec::new());
            stepper.answer(access, embeddings, from, challenge, &mut found, fuel)?;
            Ok::<Successors, Halt>(found.into_iter().map(|it| it.macro_state).collect())
        };
        let Some(key) = key else { return answer(challenge, fuel) };
        let (state, reply) = (challenge.moved.state, &challenge.options[0].1);
        if let Some(Known { successors, work, .. }) = self.0.get(&key) {
            fuel.spend(*work)?;
            let moved = |it: &SpecState| SpecState { symbolic: reply.target, ..*it };
            let successor = |it: &MacroState| MacroState {
                state,
                answered: it.answered,
                spec_states: it.spec_states.iter().map(moved).collect(),
                timing: it.timing.clone(),
            };
            return Ok(successors.iter().map(successor).collect());
        }
        let sources = (Arc::strong_count(&from.timing) >= OWNERS_BEFORE_REMEMBERING)
            .then(|| (from.timing.clone(), reply.passage.clone()));
        let (successors, cost) = fuel.weigh(|fuel| answer(challenge, fuel));
        // Most such steps are known, and then take less.
        let (successors, work) = (successors?, usize::try_from(cost / 2).unwrap_or(usize::MAX));
        if let Some(_sources) = sources {
            if self.0.len() >= MOST_KNOWN_STEPS {
                self.0.clear();
            }
            self.0.insert(key, Known { successors: successors.clone(), work, _sources });
        }
        fuel.spend(work)?;
        Ok(successors)
    }
}

/// `None` if the successors depend on the discrete states too.
fn key(
    stepper: &Stepper,
    pair: &Pair,
    from: &MacroState,
    Challenge { moved, options, answered }: &Challenge,
) -> Result<Option<Key>, Halt> {
    let (own, other) = (&pair.implementation.automaton, &pair.specification.graph);
    let ([_], [(_, reply)], Some(choice)) =
        (&from.spec_states[..], &options[..], moved.cause.choice())
    else {
        return Ok(None);
    };
    // Silent steps of the specification's own may cut a move off at a horizon, or lead on to acceptance.
    let may_unroll = !stepper.strategy.lockstep && other.automaton.model().may_be_silent();
    if may_unroll || answered.is_none() && !other.is_accepting(reply.target) {
        return Ok(None);
    }
    let transition = &own.known_transitions(from.state)?[choice.index()];
    let firing = Firing::of(own.state(from.state), transition, own.state(moved.state));
    let addresses = [Arc::as_ptr(&from.timing).addr(), Arc::as_ptr(&reply.passage).addr()];
    Ok(Some(Key { addresses, firing: FiringKey::of(firing), answered: *answered }))
}
