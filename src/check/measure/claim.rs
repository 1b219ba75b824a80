//! What each proof shows under a measure other than `time`.

use super::{approach, corners, stretched};
use crate::certificate::{Aligned, Corners, LowerProof, Reachable, TimedRun};
use crate::check::alignment;
use crate::check::flaw::{Checked, misfit, require};
use crate::check::lower::{self, OUT_OF_SCOPE};
use crate::check::names::Models;
use crate::check::reachable::{self, Stage, Timing};
use crate::check::run::{Event, replay};
use crate::limits::Fuel;
use crate::model::Automaton;
use crate::model::condition::ClockTest;
use crate::{Distance, Measure, Model, Rational};

pub(crate) const OTHER_MEASURE: &str = "its proof is for another measure";

/// The distance is at least this.
pub(crate) fn lower(proof: &LowerProof, measure: Measure, models: Models<'_>) -> Checked<Distance> {
    let ([mut own, _], fuel) = (models.automata()?, &mut Fuel::unlimited(models.budget));
    let parametric = || {
        Ok::<_, crate::Error>(Automaton::new(
            &models.specification.parametric(measure)?,
            models.budget,
        ))
    };
    match proof {
        // Near a limit of traces the distance is never much less than at the limit.
        LowerProof::Run(proof) => {
            let events = replay(&proof.run, &mut own, fuel)?;
            require(models.allows(events.len()), OUT_OF_SCOPE)?;
            let claim = (measure, &proof.distance);
            no_nearer_run(&proof.specification, &events, claim, models.specification, fuel)?;
            Ok(proof.distance.clone())
        }
        LowerProof::Approach(proof) if measure.widens() => {
            approach::check(proof, &mut own, &mut parametric()?, models)
                .map(|()| proof.distance.clone().into())
        }
        LowerProof::Stretched(proof) if measure.widens() => {
            stretched::check(proof, &mut own, &mut parametric()?, models)
                .map(|()| Distance::Infinite)
        }
        _ => Err(misfit(OTHER_MEASURE)),
    }
}

/// Tests that widening by `e` closes every gap between the two networks.
pub(crate) fn aligned(
    proof: &Aligned,
    (measure, e): (Measure, &Rational),
    models: Models<'_>,
) -> Checked {
    // This refuses a negative e, and a model that the measure does not support.
    models.specification.widened(measure, e)?;
    let tolerance = |test: &ClockTest, by: i128| {
        let slope = if measure == Measure::Ratio { test.limit.constant().unwrap_or(0) } else { 1 };
        Rational::from_integer(by) <= e * &Rational::from(slope).abs()
    };
    alignment::check(proof, models, Some(&tolerance))
}

/// The bound that regions prove.
pub(crate) fn corners(proof: &Corners, measure: Measure, models: Models<'_>) -> Checked<Rational> {
    require(measure == Measure::Delay, OTHER_MEASURE)?;
    corners::check(proof, models).map(|()| Rational::ratio(proof.within, proof.scale))
}

/// The model whose runs are those nearer than `distance`, if it is one that depends on that.
pub(crate) fn nearer(model: &Model, (measure, distance): (Measure, &Distance)) -> Checked<Model> {
    Ok(if measure.widens() { model.widened_below(measure, distance)? } else { model.clone() })
}

/// `events` in the unit of time of `model`, where no wait is endless.
pub(crate) fn in_unit_of(model: &Model, events: &[Event]) -> Vec<Event> {
    let scale = Rational::from_integer(model.view().scale());
    let event = |it: &Event| Event { time: &it.time * &scale, after_endless_wait: false, ..*it };
    events.iter().map(event).collect()
}

/// What a run of [`nearer`] must do to be nearer to `events` than the distance.
pub(crate) fn stages(
    events: &[Event],
    (measure, distance): (Measure, &Distance),
    model: &Model,
    scale: i128,
) -> Checked<Vec<Stage>> {
    if measure.widens() {
        return lower::stages(&in_unit_of(model, events), &Distance::zero(), true, scale);
    }
    let gap = |(at, it): (usize, &Event)| Event {
        time: at.checked_sub(1).map_or(it.time.clone(), |before| &it.time - &events[before].time),
        ..*it
    };
    let gaps: Vec<_> = events.iter().enumerate().map(gap).collect();
    let stages =
        lower::stages(&gaps, distance, false, scale)?.into_iter().map(|stage| match stage {
            Stage::Event(action, Timing::At(window)) => Stage::Event(action, Timing::After(window)),
            other => other,
        });
    Ok(stages.collect())
}

pub(crate) fn no_nearer_run(
    sets: &Reachable,
    events: &[Event],
    claim: (Measure, &Distance),
    specification: &Model,
    fuel: &mut Fuel,
) -> Checked {
    let model = nearer(specification, claim)?;
    let stages = stages(events, claim, &model, sets.scale)?;
    reachable::check(sets, &stages, &mut Automaton::new(&model, fuel.budget()), fuel)
}

/// Tests that `run` is within `distance` of a recorded trace.
pub(crate) fn is_near(
    run: &TimedRun,
    events: &[Event],
    (measure, distance): (Measure, &Rational),
    specification: &Model,
    fuel: &mut Fuel,
) -> Checked {
    let (model, leeway) = match measure.widens() {
        true => (specification.widened(measure, distance)?, Rational::default()),
        false => (specification.clone(), distance.clone()),
    };
    let nearest = replay(run, &mut Automaton::new(&model, fuel.budget()), fuel)?;
    let (mut is_near, mut before) = (nearest.len() == events.len(), Rational::default());
    for (own, other) in in_unit_of(&model, events).iter().zip(&nearest) {
        let offset = &own.time - &other.time;
        is_near &= own.action == other.action && (&offset - &before).abs() <= leeway;
        before = offset;
    }
    require(is_near, "the nearest run is farther from the trace than is claimed")
}
