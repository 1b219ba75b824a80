//! Guessing which of the specification's paths mirrors the implementation's.
//!
//! A narrow search commits to the best guesses, which makes it a simulation game. The guess looks
//! at structure, not at names, and nothing is trusted to it: a bad one only fails to prove.

use std::cmp::Reverse;
use std::hash::{BuildHasher, Hash};

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::config::Window;
use super::split::Candidate;
use crate::distance::pair::Pair;
use crate::limits::{Fuel, Halt};
use crate::model::{Automaton, ClockConstraint, StateId};
use crate::zone::{Bound, Choice, Clocks, Dbm, Difference, Scale, Term};

/// The implementation's move that the candidates answer.
pub(super) struct Original<'a> {
    pub choice: Option<Choice>,
    pub state: StateId,
    pub zone: &'a Dbm,
    pub clocks: &'a Clocks,
    pub leeway: Bound,
    pub scale: Scale,
}

/// Hashes of what a state can do within some steps: without the constants, and with them.
type Colour = [u64; 2];

#[derive(Default)]
struct Colours(FxHashMap<(StateId, u8), Colour>);

#[derive(Default)]
pub(super) struct Likeness {
    implementation: Colours,
    specification: Colours,
}

/// Better when greater; compared field by field.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Score {
    /// For how many steps ahead the colours agree.
    agreement: [u8; 2],
    clocks: i32,
    same_place: bool,
}

impl Likeness {
    /// Puts the candidates of the most similar lineage first.
    pub fn sort(
        &mut self,
        pair: &mut Pair,
        original: &Original<'_>,
        candidates: &mut [Candidate],
        foresight: u8,
        fuel: &mut Fuel,
    ) -> Result<(), Halt> {
        let mut states: Vec<_> = candidates.iter().map(|each| each.leap.target.state).collect();
        states.sort_unstable();
        states.dedup();
        let agreement = self.agreement(pair, original.state, &states, foresight, fuel)?;
        let mut best: FxHashMap<u32, Score> = FxHashMap::default();
        for candidate in candidates.iter() {
            fuel.spend(8)?;
            let score = Score {
                agreement: agreement
                    [states.partition_point(|&it| it < candidate.leap.target.state)],
                clocks: clock_likeness(pair, original, candidate)?,
                same_place: original.choice.is_some_and(|choice| candidate.leap.is_only(choice)),
            };
            best.entry(candidate.lineage)
                .and_modify(|known| *known = score.max(*known))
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
        foresight: u8,
        fuel: &mut Fuel,
    ) -> Result<Vec<[u8; 2]>, Halt> {
        let mut agreement = vec![[0; 2]; states.len()];
        for depth in 0..foresight {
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
                    &mut pair.specification.shapes.automaton,
                    state,
                    depth,
                    fuel,
                )?;
                for kind in 0..2 {
                    agreed[kind] += u8::from(agreed[kind] == depth && colour[kind] == wanted[kind]);
                }
            }
        }
        Ok(agreement)
    }
}

impl Colours {
    fn of(
        &mut self,
        automaton: &mut Automaton,
        state: StateId,
        depth: u8,
        fuel: &mut Fuel,
    ) -> Result<Colour, Halt> {
        if let Some(&known) = self.0.get(&(state, depth)) {
            return Ok(known);
        }
        let here = automaton.state(state);
        let mut colour =
            colour_of(&here.invariant).map(|it| mix((it, here.accepting, here.urgent.is_some())));
        if let Some(less) = depth.checked_sub(1) {
            for transition in automaton.transitions(state)?.iter() {
                fuel.spend(4)?;
                let Ok(target) = transition.target else { continue };
                let (guard, next) =
                    (colour_of(&transition.guard), self.of(automaton, target, less, fuel)?);
                let label =
                    (transition.action.map(|action| action.name()), transition.updates.len());
                colour = [0, 1]
                    .map(|kind| colour[kind].wrapping_add(mix((label, guard[kind], next[kind]))));
            }
        }
        self.0.insert((state, depth), colour);
        Ok(colour)
    }
}

/// Sums, since the order of declaration must not matter.
fn colour_of(constraints: &[ClockConstraint]) -> Colour {
    constraints.iter().fold([0_u64; 2], |[shape, exact], each| {
        let kind = (each.plus.is_some(), each.minus.is_some());
        [shape.wrapping_add(mix(kind)), exact.wrapping_add(mix((kind, each.limit, each.strict)))]
    })
}

/// Hashed twice, because one round is nearly linear, and sums of it would collide.
fn mix(value: impl Hash) -> u64 {
    let once = FxBuildHasher.hash_one(value);
    FxBuildHasher.hash_one(once ^ once >> 29)
}

/// Rewards each live clock of the candidate that was reset along with one of the implementation,
/// more if they have the same bounds, and charges for each that was not.
fn clock_likeness(
    pair: &Pair,
    original: &Original<'_>,
    candidate: &Candidate,
) -> Result<i32, Halt> {
    let (shapes, target) = (&pair.specification.shapes, candidate.leap.target);
    let own_bounds = &pair.implementation.automaton.state(original.state).bounds;
    let mut unmatched: Vec<_> = original
        .clocks
        .resets
        .iter()
        .zip(own_bounds.iter())
        .filter_map(|(reset, bounds)| Some(((*reset)?, bounds)))
        .collect();
    let mut score = 0;
    let resets = shapes.frame(target.frame).clocks.resets.iter();
    for (reset, bounds) in resets.zip(shapes.automaton.state(target.state).bounds.iter()) {
        let Some(Term { var, offset }) = *reset else { continue };
        let (Window { earliest, latest }, offset) =
            (candidate.rough_window(var), original.scale.integer(offset)?);
        let earliest = Term { var: earliest.var, offset: offset - earliest.bound.value() };
        let latest = Term { var: latest.var, offset: offset + latest.bound.value() };
        let near = |plus, minus| {
            original.zone.entails(Difference::of(plus, minus, original.leeway.closed()))
        };
        let together = unmatched
            .iter()
            .enumerate()
            .filter(|(_, (own, _))| near(latest, *own) && near(*own, earliest));
        score += match together.map(|(at, (_, own))| (*own == bounds, at)).max() {
            Some((same_bounds, at)) => {
                unmatched.remove(at);
                2 + i32::from(same_bounds)
            }
            None => -2,
        };
    }
    Ok(score)
}
