//! Lower bounds: the implementation has some runs, and the specification keeps up with none.

use super::cover::pair_up;
use super::dbm::{Bound, add, sub};
use super::flaw::{Checked, item, misfit, require};
use super::names::{self, Models};
use super::reachable::{self, Stage, Timing};
use super::run::{Event, replay};
use super::zone::{Clock, Time, Zone};
use crate::certificate::{self, Family, FarRun, Leg, Locations, Name};
use crate::limits::Fuel;
use crate::model::Automaton;
use crate::radius::Radius;
use crate::{Attainment, Distance, Rational};

pub(crate) const OUT_OF_SCOPE: &str = "the witness is not in the scope";

/// The radius that a run shows; `None` for an infinite one.
pub(crate) fn far_run(proof: &FarRun, models: Models<'_>) -> Checked<Option<Radius>> {
    let ([mut own, mut other], fuel) = (models.automata()?, &mut Fuel::unlimited(models.budget));
    let events = replay(&proof.run, &mut own, fuel)?;
    require(models.allows(events.len()), OUT_OF_SCOPE)?;
    let stages = stages(&events, &proof.distance, proof.beyond, proof.specification.scale)?;
    reachable::check(&proof.specification, &stages, &mut other, fuel)?;
    // The distance is continuous, so its value at a limit of traces is a lower bound too.
    let is_beyond = proof.beyond && proof.run.limit.is_none();
    let finer = if is_beyond { Attainment::Above } else { Attainment::Below };
    Ok(proof.distance.finite().map(|value| Radius { value: value.clone(), finer }))
}

/// What a run must do to be nearer to `events` than `distance`, or with `beyond` as near.
pub(crate) fn stages(
    events: &[Event],
    distance: &Distance,
    beyond: bool,
    scale: i128,
) -> Checked<Vec<Stage>> {
    let on_grid = |number: &Rational| {
        let points = (number * &Rational::from_integer(scale)).0;
        let points = points.is_integer().then(|| i128::try_from(points.numer()).ok()).flatten();
        points.ok_or_else(|| misfit("its scale does not hold the witness's times"))
    };
    let radius = distance.finite().map(on_grid).transpose()?;
    let stage = |event: &Event| {
        let timing = match radius {
            None if event.after_endless_wait => Timing::Endless,
            None => Timing::Any,
            Some(radius) => {
                let time = on_grid(&event.time)?;
                Timing::At([
                    Bound::new(sub(radius, time)?, !beyond)?,
                    Bound::new(add(radius, time)?, !beyond)?,
                ])
            }
        };
        Ok(Stage::Event(event.action, timing))
    };
    events.iter().map(stage).collect()
}

/// Tests that a family of runs shows an infinite distance.
pub(crate) fn family(proof: &Family, models: Models<'_>) -> Checked {
    let ([mut own, mut other], fuel) = (models.automata()?, &mut Fuel::unlimited(models.budget));
    let stages = family_stages(
        &proof.transitions,
        &proof.initial,
        &proof.legs,
        proof.specification.scale,
        &mut own,
        fuel,
    )?;
    let is_bounded = !stages.iter().any(|stage| matches!(stage, Stage::Cycle(..)));
    require(models.allows(if is_bounded { stages.len() } else { usize::MAX }), OUT_OF_SCOPE)?;
    reachable::check(&proof.specification, &stages, &mut other, fuel)
}

/// The stages of a family, all of whose runs the implementation has.
///
/// Each valuation of a leg's zone comes from one of the zone before, so the runs can be built from
/// their end. A cycle has an even timing in its closure. Clamping a real timing into a band around
/// that keeps all difference constraints, so any number of turns can stay within a fixed distance
/// of the pace.
pub(crate) fn family_stages(
    transitions: &[Name],
    initial: &Locations,
    legs: &[(Leg, certificate::Zone)],
    scale: i128,
    automaton: &mut Automaton,
    fuel: &mut Fuel,
) -> Checked<Vec<Stage>> {
    let start = Zone::start(automaton.model().clock_count(), scale, 0)?;
    let (mut state, mut before) = (names::initial(automaton, initial)?, start.clone());
    let (mut stages, mut has_waited) = (Vec::new(), false);
    for (leg, stored) in legs {
        let after = Zone::read(stored, &start, Clock::UNKNOWN, fuel)?;
        let (steps, mut zone) = match leg {
            Leg::Step(step) | Leg::Wait(step) => (std::slice::from_ref(step), before.clone()),
            Leg::Cycle(steps, _) => {
                arrives(&mut before, &after)?;
                (&steps[..], after.clone())
            }
        };
        let (source, pinned, mut word) = (state, zone.dbm.size(), Vec::new());
        for &step in steps {
            fuel.spend(4 * zone.dbm.size().pow(2))?;
            word.extend(
                names::step(automaton, &mut state, &mut zone, item(transitions, step)?)?.action,
            );
            zone.compact(pinned);
        }
        let pairs = arrives(&mut zone, &after)?;
        match leg {
            Leg::Step(_) => {}
            Leg::Wait(_) => {
                // Then the step can be moved on, with all the times that the zone after it holds.
                let is_free =
                    |&(time, _): &(Time, Time)| zone.dbm.get(time.var, 0) == Bound::INFINITE;
                require(pairs.iter().all(is_free), "a wait of the witness cannot be drawn out")?;
                has_waited = true;
            }
            Leg::Cycle(_, pace) => {
                zone.dbm = zone.dbm.weak();
                let mut is_even =
                    state == source && !steps.is_empty() && (*pace > 0 || !word.is_empty());
                for &(time, earlier) in &pairs {
                    let later = earlier.shifted(*pace)?;
                    is_even = is_even
                        && zone.confine(time, later, Bound::ZERO)?
                        && zone.confine(later, time, Bound::ZERO)?;
                }
                require(is_even, "a cycle of the witness cannot keep its pace")?;
                has_waited = word.is_empty();
                stages
                    .extend((!has_waited).then(|| Stage::Cycle(std::mem::take(&mut word), *pace)));
            }
        }
        for action in word {
            let timing =
                if std::mem::take(&mut has_waited) { Timing::Endless } else { Timing::Any };
            stages.push(Stage::Event(action, timing));
        }
        before = after;
    }
    require(automaton.state(state).accepting, "a run does not accept")?;
    Ok(stages)
}

/// Tests that each valuation of `stored` is one of `reached`, and pairs their times.
fn arrives(reached: &mut Zone, stored: &Zone) -> Checked<Vec<(Time, Time)>> {
    let pairs = pair_up(reached, stored)?;
    for &(plus, own_plus) in &pairs {
        for &(minus, own_minus) in &pairs {
            let is_inside = stored.between(own_plus, own_minus)? <= reached.between(plus, minus)?;
            require(is_inside, "a zone has clock values that are not reached")?;
        }
    }
    Ok(pairs)
}
