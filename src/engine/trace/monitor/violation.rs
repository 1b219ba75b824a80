//! Why no run matches an event.

use super::runs::Runs;
use super::zone::Member;
use crate::limits::Halt;
use crate::model::{Action, OriginId};
use crate::read::trace::Fraction;
use crate::tuning::DIAGNOSIS_ZONES;
use crate::{Blame, Rational, Side};

/// What is known of an event that no run matches. With long silent cycles it may be nothing.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    /// Whether no run that matches the earlier events can do the action next, at any time.
    pub is_impossible: bool,
    /// The latest time before the event's at which it would have been matched.
    pub until: Option<Rational>,
    /// The earliest time after the event's at which it would have been matched.
    pub from: Option<Rational>,
    /// The constraints of the action's own step that set those times.
    pub blame: Vec<Blame>,
}

impl Runs {
    /// Explains an event that [`Self::follow`] has just refused.
    pub fn diagnose(&mut self, action: Action, time: Fraction) -> Violation {
        // The verdict stands without its explanation, which may meet a limit or a fault of the model.
        self.nearest_times(action, time).unwrap_or_default()
    }

    fn nearest_times(&mut self, action: Action, time: Fraction) -> Result<Violation, Halt> {
        let delay = self.delay_until(time)?;
        let is_too_many = |_: &_, zones| zones > DIAGNOSIS_ZONES;
        let is_complete = self.explore(None, None, is_too_many)?;
        let horizon = 2 * (delay + 2 * self.slack) + self.scale.factor();
        if !is_complete && !self.explore(None, Some(horizon), is_too_many)? {
            return Ok(Violation::default());
        }
        // For a shorter and for a longer delay: by how much it differs, and what sets it.
        let mut nearest: [Option<(i128, Vec<OriginId>)>; 2] = [None, None];
        for Member { state, zone } in self.waiting.iter() {
            let transitions = self.automaton.transitions(*state)?;
            for transition in transitions.iter().filter(|it| it.action == Some(action)) {
                let Ok(Some(after)) = self.fire(zone.clone(), transition) else { continue };
                let (is_early, gap) = match after.zone.timer_range() {
                    (_, Some(most)) if most < delay => (false, delay - most),
                    (least, _) => (true, least.unwrap_or(0) - 2 * self.slack - delay),
                };
                let mut before = zone.clone();
                before.satisfy(&transition.guard, self.scale)?;
                let (source, target) =
                    (self.automaton.state(*state), self.automaton.state(after.state));
                let demands = [
                    (&transition.guard, &before),
                    (&source.invariant, &before),
                    (&target.invariant, &after.zone),
                ];
                let binding = demands.into_iter().flat_map(|(constraints, zone)| {
                    constraints.iter().filter(|it| zone.is_held_by(it, is_early, self.scale))
                });
                let urgency = source.urgent.filter(|_| !is_early);
                let origins = binding.map(|it| it.origin).chain(urgency).collect();
                let known = &mut nearest[usize::from(is_early)];
                if known.as_ref().is_none_or(|(least, _)| gap < *least) {
                    *known = Some((gap, origins));
                }
            }
        }
        let (unit, time) = (self.points_per_unit()?, time.rational());
        let [until, from] =
            nearest.each_ref().map(|it| it.as_ref().map(|(gap, _)| Rational::ratio(*gap, unit)));
        let origins = nearest.iter().flatten().flat_map(|(_, origins)| origins);
        let mut blame: Vec<_> = origins
            .map(|&origin| self.automaton.model().origin(origin))
            .map(|it| Blame { side: Side::Specification, kind: it.kind, place: it.place.clone() })
            .collect();
        blame.sort();
        blame.dedup();
        Ok(Violation {
            is_impossible: is_complete && until.is_none() && from.is_none(),
            until: until.map(|gap| &time - &gap),
            from: from.map(|gap| &time + &gap),
            blame,
        })
    }
}
