//! Guessing which of the specification's paths mirrors the implementation's.
//!
//! A beam search commits to the best guesses, which makes it a simulation game. The guess looks
//! at structure, not at names, and nothing is trusted to it: a bad one only fails to prove.

use std::cmp::Reverse;
use std::hash::{BuildHasher, Hash};

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::macro_state::{Corner, End};
use super::split::Candidate;
use crate::engine::pair::Pair;
use crate::limits::{Fuel, Halt};
use crate::model::{Automaton, ClockConstraint, StateId};
use crate::tuning::ROLE_SAMPLE;
use crate::zone::{Bound, Choice, Clocks, Dbm, Scale, Term};

/// The implementation's move that the candidates answer.
pub(super) struct Original<'a> {
    pub choice: Option<Choice>,
    pub state: StateId,
    pub zone: &'a Dbm,
    pub clocks: &'a Clocks,
    pub leeway: Bound,
    pub scale: Scale,
}

/// Hashes of what a state can do within some steps: in outline, with the roles of the clocks, and
/// with the constants.
type Colour = [u64; 3];

#[derive(Default)]
struct Colours {
    known: FxHashMap<(StateId, u8), Colour>,
    /// By clock, a hash of the actions that read or set it. Empty until it is needed.
    roles: Vec<u64>,
}

#[derive(Default)]
pub(super) struct Similarity {
    implementation: Colours,
    specification: Colours,
}

/// Better when greater; compared field by field.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Score {
    /// For how many steps ahead the colours agree, in outline and with the roles.
    agreement: [u8; 2],
    /// Of the piece of the step that fits worst: in a thin piece any clocks can look alike.
    misfit: Reverse<u32>,
    matched: u32,
    /// The same with the constants. It counts for little, since those are what differs.
    constants: u8,
    same_place: bool,
}

impl Score {
    /// The score of two pieces of one step.
    fn with(self, other: Self) -> Self {
        Self {
            misfit: self.misfit.min(other.misfit),
            matched: self.matched.max(other.matched),
            ..self
        }
    }
}

impl Similarity {
    /// Puts the candidates of the most similar lineage first.
    pub fn sort(
        &mut self,
        pair: &mut Pair,
        original: &Original<'_>,
        candidates: &mut [Candidate],
        lookahead: u8,
        fuel: &mut Fuel,
    ) -> Result<(), Halt> {
        self.implementation.learn_roles(&mut pair.implementation.automaton, fuel)?;
        self.specification.learn_roles(&mut pair.specification.graph.automaton, fuel)?;
        let mut states: Vec<_> =
            candidates.iter().map(|each| each.transition.target.state).collect();
        states.sort_unstable();
        states.dedup();
        let agreement = self.agreement(pair, original.state, &states, lookahead, fuel)?;
        let mut best: FxHashMap<u32, Score> = FxHashMap::default();
        for candidate in candidates.iter() {
            fuel.spend(8)?;
            let (matched, misfit) = self.clock_similarity(pair, original, candidate)?;
            let [outline, roles, constants] =
                agreement[states.partition_point(|&it| it < candidate.transition.target.state)];
            let score = Score {
                agreement: [outline, roles],
                constants,
                misfit: Reverse(misfit),
                matched,
                same_place: original
                    .choice
                    .is_some_and(|choice| candidate.transition.is_only(choice)),
            };
            best.entry(candidate.lineage)
                .and_modify(|known| *known = known.with(score))
                .or_insert(score);
        }
        candidates.sort_by_key(|each| (Reverse(best[&each.lineage]), each.lineage));
        Ok(())
    }

    /// Looks further ahead only while several of `states` still agree with `original`.
    fn agreement(
        &mut self,
        pair: &mut Pair,
        original: StateId,
        states: &[StateId],
        lookahead: u8,
        fuel: &mut Fuel,
    ) -> Result<Vec<[u8; 3]>, Halt> {
        let mut agreement = vec![[0; 3]; states.len()];
        for depth in 0..lookahead {
            if agreement.iter().filter(|each| each[0] == depth).count() < 2 {
                break;
            }
            let wanted = self.implementation.of(
                &mut pair.implementation.automaton,
                original,
                depth,
                fuel,
            )?;
            for (&state, agreed) in
                states.iter().zip(&mut agreement).filter(|(_, agreed)| agreed[0] == depth)
            {
                let colour = self.specification.of(
                    &mut pair.specification.graph.automaton,
                    state,
                    depth,
                    fuel,
                )?;
                for kind in 0..3 {
                    agreed[kind] += u8::from(agreed[kind] == depth && colour[kind] == wanted[kind]);
                }
            }
        }
        Ok(agreement)
    }

    /// How many live clocks of the candidate were reset along with one of the implementation; and a
    /// charge for each that was not, or whose partner has another role or other bounds.
    fn clock_similarity(
        &self,
        pair: &Pair,
        original: &Original<'_>,
        candidate: &Candidate,
    ) -> Result<(u32, u32), Halt> {
        const UNMATCHED: u32 = 8;
        let (graph, target) = (&pair.specification.graph, candidate.transition.target);
        let own_bounds = &pair.implementation.automaton.state(original.state).bounds;
        let bounds = &graph.automaton.state(target.state).bounds;
        let (mut misfit, mut pairings) = (0, SmallVec::<[_; 16]>::new());
        for (clock, Term { var, offset }) in live(&graph.clock_zone(target.clock_zone).clocks) {
            let offset = original.scale.integer(offset)?;
            let is_near = |own: Term, end: End| {
                let around =
                    end.shift(Corner { var: own.var, bound: original.leeway.closed() }, own.offset);
                let mut corners = candidate.corners(var, end);
                corners.any(|it| original.zone.entails(end.tighter(end.shift(it, offset), around)))
            };
            for (own, reset) in live(original.clocks) {
                if End::BOTH.into_iter().all(|end| is_near(reset, end)) {
                    let role = self.implementation.roles[own] != self.specification.roles[clock];
                    let charge = 2 * u32::from(role) + u32::from(own_bounds[own] != bounds[clock]);
                    pairings.push((charge, clock, own));
                }
            }
            misfit += UNMATCHED;
        }
        pairings.sort_unstable();
        let mut matched = 0;
        while let Some(&(charge, clock, own)) = pairings.first() {
            pairings.retain(|it| it.1 != clock && it.2 != own);
            (matched, misfit) = (matched + 1, misfit + charge - UNMATCHED);
        }
        Ok((matched, misfit))
    }
}

/// The clocks that are not gone, each with its number.
fn live(clocks: &Clocks) -> impl Iterator<Item = (usize, Term)> {
    clocks.resets.iter().enumerate().filter_map(|(clock, reset)| Some((clock, (*reset)?)))
}

impl Colours {
    fn learn_roles(&mut self, automaton: &mut Automaton, fuel: &mut Fuel) -> Result<(), Halt> {
        if self.roles.len() == automaton.model().clock_count() {
            return Ok(());
        }
        let mut states: IndexSet<_, FxBuildHasher> = automaton.initial()?.into_iter().collect();
        let mut uses = FxHashSet::default();
        for at in 0..ROLE_SAMPLE {
            let Some(&state) = states.get_index(at) else { break };
            for transition in automaton.transitions(state)?.iter() {
                fuel.spend(8 + automaton.take_work())?;
                let read =
                    transition.guard.iter().flat_map(|each| [each.plus, each.minus]).flatten();
                let set = transition.updates.iter().map(|each| (each.clock, true));
                uses.extend(
                    read.map(|clock| (clock, false)).chain(set).map(|it| (it, transition.action)),
                );
                states.extend(transition.target.iter().copied());
            }
        }
        self.roles = vec![0; automaton.model().clock_count()];
        for ((clock, is_set), action) in uses {
            let role = &mut self.roles[clock.index()];
            *role = role.wrapping_add(mix((is_set, action.map(|action| action.name()))));
        }
        Ok(())
    }

    fn of(
        &mut self,
        automaton: &mut Automaton,
        state: StateId,
        depth: u8,
        fuel: &mut Fuel,
    ) -> Result<Colour, Halt> {
        if let Some(&known) = self.known.get(&(state, depth)) {
            return Ok(known);
        }
        let here = automaton.state(state);
        let mut colour = self
            .of_constraints(&here.invariant)
            .map(|it| mix((it, here.accepting, here.urgent.is_some())));
        if let Some(less) = depth.checked_sub(1) {
            for transition in automaton.transitions(state)?.iter() {
                fuel.spend(4 + automaton.take_work())?;
                let Ok(target) = transition.target else { continue };
                let (guard, next) = (
                    self.of_constraints(&transition.guard),
                    self.of(automaton, target, less, fuel)?,
                );
                let label =
                    (transition.action.map(|action| action.name()), transition.updates.len());
                colour = add(colour, [0, 1, 2].map(|kind| mix((label, guard[kind], next[kind]))));
            }
        }
        self.known.insert((state, depth), colour);
        Ok(colour)
    }

    fn of_constraints(&self, constraints: &[ClockConstraint]) -> Colour {
        constraints.iter().fold([0; 3], |sum, each| {
            let roles = [each.plus, each.minus].map(|clock| clock.map(|it| self.roles[it.index()]));
            let outline = roles.map(|role| role.is_some());
            add(sum, [mix(outline), mix(roles), mix((outline, each.limit, each.strict))])
        })
    }
}

/// Sums, since the order of declaration must not matter.
fn add(one: Colour, other: Colour) -> Colour {
    [0, 1, 2].map(|kind| one[kind].wrapping_add(other[kind]))
}

/// Hashed twice, because one round is nearly linear, and sums of it would collide.
pub(crate) fn mix(value: impl Hash) -> u64 {
    let once = FxBuildHasher.hash_one(value);
    FxBuildHasher.hash_one(once ^ once >> 29)
}
