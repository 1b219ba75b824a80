//! Listing the accepting paths of a scope.
//!
//! This is a depth-first search of the zone graph with no subsumption, since each path is wanted by
//! name. Invariant: the stack is a path with a timing, and its last zone holds exactly the
//! valuations that it reaches, less the clocks that are past their ceilings. A silent cycle would
//! keep the search going for ever, so it gives up where a state returns with the same zone, or too
//! often.

use crate::limits::{Fuel, Halt};
use crate::model::{Automaton, StateId};
use crate::tuning::MOST_RETURNS;
use crate::zone::{Choice, ClockZone, Clocks, Dbm, Firing, Run, Scale, reach_fault};

/// The runs of an automaton that have a timing and accept, in the order of its transitions.
#[derive(Debug)]
pub(crate) enum Listing {
    All(Vec<Run>),
    /// There are more than were asked for.
    TooMany,
    /// Silent steps run in circles.
    Endless,
}

struct Visit {
    state: StateId,
    clock_zone: ClockZone,
    actions: u32,
    next: usize,
}

/// Lists up to `most` runs of at most `depth` actions. The automaton's words must be finitely many
/// otherwise.
pub(crate) fn list(
    automaton: &mut Automaton,
    depth: Option<u32>,
    most: usize,
    fuel: &mut Fuel,
) -> Result<Listing, Halt> {
    let mut runs = Vec::new();
    for (index, state) in automaton.initial()?.into_iter().enumerate() {
        let clock_zone =
            ClockZone { zone: Dbm::free(1), clocks: Clocks::initial(automaton.state(state)) };
        let mut stack = vec![Visit { state, clock_zone, actions: 0, next: 0 }];
        while let Some((visit, earlier)) = stack.split_last_mut() {
            if visit.next == 0 && automaton.state(visit.state).accepting {
                if runs.len() == most {
                    return Ok(Listing::TooMany);
                }
                fuel.spend(earlier.len())?;
                let steps = earlier.iter().map(|visit| Choice::new(visit.next - 1)).collect();
                runs.push(Run { initial: Choice::new(index), steps });
            }
            let Some(onward) = next_visit(automaton, visit, depth, fuel)? else {
                stack.pop();
                continue;
            };
            let silence = stack.iter().rev().take_while(|visit| visit.actions == onward.actions);
            let returns: Vec<_> = silence.filter(|visit| visit.state == onward.state).collect();
            if returns.len() >= MOST_RETURNS
                || returns.iter().any(|visit| visit.clock_zone == onward.clock_zone)
            {
                return Ok(Listing::Endless);
            }
            stack.push(onward);
        }
    }
    Ok(Listing::All(runs))
}

/// Takes the next transition of `visit` that the clocks allow.
fn next_visit(
    automaton: &mut Automaton,
    visit: &mut Visit,
    depth: Option<u32>,
    fuel: &mut Fuel,
) -> Result<Option<Visit>, Halt> {
    let transitions = automaton.transitions(visit.state)?;
    let (source, ClockZone { zone, clocks }) = (automaton.state(visit.state), &visit.clock_zone);
    while let Some(transition) = transitions.get(visit.next) {
        visit.next += 1;
        fuel.spend(8 + zone.size().pow(2))?;
        let actions = visit.actions + u32::from(transition.action.is_some());
        if depth.is_some_and(|depth| actions > depth) {
            continue;
        }
        match &transition.target {
            Ok(state) => {
                let target = automaton.state(*state);
                let firing = Firing::of(source, transition, target);
                if let Some((zone, mut clocks)) = clocks.advance(zone, firing, Scale::ONE)? {
                    clocks.forget_passed(&zone, target, Scale::ONE)?;
                    return Ok(Some(Visit {
                        state: *state,
                        clock_zone: ClockZone::of(&zone, &clocks).0,
                        actions,
                        next: 0,
                    }));
                }
            }
            Err(fault) => reach_fault(
                zone,
                clocks,
                Firing::staying(source, &transition.guard),
                Scale::ONE,
                fault,
            )?,
        }
    }
    Ok(None)
}
