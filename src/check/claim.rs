//! From the proofs of a certificate to the bounds that they show.

use super::flaw::{Checked, misfit, require};
use super::measure::cases;
use super::measure::claim::{self as measured, OTHER_MEASURE};
use super::names::Models;
use super::run::{self, Event};
use super::{alignment, closed, lower, paths, reachable, trace_zones};
use crate::certificate::{Compared, LowerProof, Recorded, UpperProof};
use crate::limits::{Budget, Fuel};
use crate::model::{Action, Automaton};
use crate::radius::Radius;
use crate::{Attainment, Distance, Measure, Model, Rational, Side};

/// The bounds that have been proved. `None` is infinite.
pub(crate) struct Proved {
    pub lower: Option<Radius>,
    pub upper: Option<Radius>,
}

pub(crate) fn compared(
    proof: &Compared,
    measure: Measure,
    [first, second]: [&Model; 2],
    budget: &Budget,
) -> Checked<Proved> {
    let forward =
        Models { implementation: first, specification: second, scope: &proof.scope, budget };
    let backward = Models { implementation: second, specification: first, ..forward };
    let mut proved = Proved { lower: Some(Radius::inclusion()), upper: None };
    if let Some((side, lower_proof)) = &proof.lower_proof {
        let is_forward = *side == Side::Implementation;
        require(
            is_forward || proof.symmetric,
            "the witness is of a direction that is not claimed",
        )?;
        let shown = lower(lower_proof, measure, if is_forward { forward } else { backward })?;
        proved.lower = shown.map(|it| it.max(Radius::inclusion()));
    }
    let is_whole = proof.upper_proofs.len() == 1 + usize::from(proof.symmetric);
    require(
        is_whole || proof.upper_proofs.is_empty(),
        "the upper bound needs one proof for each direction",
    )?;
    for (upper_proof, models) in proof.upper_proofs.iter().zip([forward, backward]) {
        proved.upper = proved.upper.max(Some(upper(upper_proof, measure, models)?));
    }
    Ok(proved)
}

/// The radius that the distance is at least; `None` for an infinite one.
pub(crate) fn lower(
    proof: &LowerProof,
    measure: Measure,
    models: Models<'_>,
) -> Checked<Option<Radius>> {
    match proof {
        _ if measure != Measure::Time => Ok(at_least(&measured::lower(proof, measure, models)?)),
        LowerProof::Run(proof) => lower::far_run(proof, models),
        LowerProof::Family(proof) => lower::family(proof, models).map(|()| None),
        LowerProof::Approach(_) | LowerProof::Stretched(_) => Err(misfit(OTHER_MEASURE)),
    }
}

fn at_least(distance: &Distance) -> Option<Radius> {
    distance.finite().map(|value| Radius { value: value.clone(), finer: Attainment::Below })
}

/// The radius that the distance is at most.
pub(crate) fn upper(proof: &UpperProof, measure: Measure, models: Models<'_>) -> Checked<Radius> {
    match proof {
        UpperProof::Corners(proof) => measured::corners(proof, measure, models).map(Radius::up_to),
        UpperProof::Widened(e, proof) => {
            require(measure.widens(), OTHER_MEASURE)?;
            if let UpperProof::Aligned(proof) = &**proof {
                return measured::aligned(proof, (measure, e), models)
                    .map(|()| Radius::up_to(e.clone()));
            }
            let implementation = &models.implementation.scaled(e)?;
            let specification = &models.specification.widened(measure, e)?;
            let time =
                upper(proof, Measure::Time, Models { implementation, specification, ..models })?;
            require(time.value.is_zero(), OTHER_MEASURE).map(|()| Radius::up_to(e.clone()))
        }
        UpperProof::Paths(proof)
            if measure == Measure::Delay
                && proof.nodes.iter().all(|it| it.refutation.is_none()) =>
        {
            let radius = radius(proof.within, proof.scale, true)?;
            cases::check(proof, models).map(|()| radius)
        }
        // A `time` of 0 is 0 in every measure, and `delay` is at most twice `time`.
        _ if measure != Measure::Time => {
            let time = upper(proof, Measure::Time, models)?.value;
            require(time.is_zero() || measure == Measure::Delay, OTHER_MEASURE)?;
            Ok(Radius::up_to(&time + &time))
        }
        UpperProof::Aligned(proof) => {
            alignment::check(proof, models, None).map(|()| Radius::inclusion())
        }
        UpperProof::Closed(proof) => {
            let radius = radius(proof.within, proof.scale, proof.limits)?;
            closed::check(proof, models).map(|()| radius)
        }
        UpperProof::Paths(proof) => {
            let radius = radius(proof.within, proof.scale, true)?;
            paths::check(proof, models).map(|()| radius)
        }
        UpperProof::TraceZones(proof) => {
            let radius = radius(proof.within, proof.scale, proof.limits)?;
            trace_zones::check(proof, models).map(|()| radius)
        }
    }
}

fn radius(within: i128, scale: i128, limits: bool) -> Checked<Radius> {
    require(within >= 0 && scale > 0, "its radius is negative")?;
    let finer = if limits { Attainment::Above } else { Attainment::Attained };
    Ok(Radius { value: Rational::ratio(within, scale), finer })
}

/// The bounds on the distance of a recorded trace, whose lower proof is for `claimed`.
pub(crate) fn recorded(
    proof: &Recorded,
    measure: Measure,
    claimed: &Distance,
    specification: &Model,
    budget: &Budget,
) -> Checked<Proved> {
    let (automaton, fuel) =
        (&mut Automaton::new(specification, budget), &mut Fuel::unlimited(budget));
    let events = events(&proof.trace);
    let mut proved = Proved { lower: Some(Radius::inclusion()), upper: None };
    if measure != Measure::Time {
        if let Some(sets) = &proof.lower_proof {
            measured::no_nearer_run(sets, &events, (measure, claimed), specification, fuel)?;
            proved.lower = at_least(claimed);
        }
        if let Some((run, e)) = proof.upper_proof.as_ref().zip(claimed.finite()) {
            measured::is_near(run, &events, (measure, e), specification, fuel)?;
            proved.upper = Some(Radius::up_to(e.clone()));
        }
        return Ok(proved);
    }
    if let Some(sets) = &proof.lower_proof {
        reachable::check(
            sets,
            &lower::stages(&events, claimed, false, sets.scale)?,
            automaton,
            fuel,
        )?;
        proved.lower = at_least(claimed);
    }
    if let Some(run) = &proof.upper_proof {
        let nearest = run::replay(run, automaton, fuel)?;
        let is_same = nearest.iter().map(|it| it.action).eq(events.iter().map(|it| it.action));
        require(is_same, "the nearest run has another word than the trace")?;
        let deviations =
            nearest.iter().zip(&events).map(|(one, other)| (&one.time - &other.time).abs());
        proved.upper = Some(Radius::up_to(deviations.max().unwrap_or_default()));
    }
    Ok(proved)
}

pub(crate) fn events(trace: &[crate::Event]) -> Vec<Event> {
    let event = |it: &crate::Event| Event {
        action: Action::new(&it.action),
        time: it.time.clone(),
        after_endless_wait: false,
    };
    trace.iter().map(event).collect()
}
