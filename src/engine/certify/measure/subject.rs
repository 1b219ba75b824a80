//! The proofs of both bounds, from what the engine holds for them.

use super::{cases, corners};
use crate::certificate::{
    Approach, Compared, FarRun, Input, LowerProof, Reachable, Recorded, Stretched, TimedRun,
    UpperProof,
};
use crate::check::claim::events;
use crate::check::measure::claim::{in_unit_of, nearer, stages};
use crate::check::names::Models;
use crate::check::run::{self, replay};
use crate::engine::certify::alignment;
use crate::engine::certify::lower::{self, timed_run};
use crate::engine::certify::reachable::{explore, write};
use crate::engine::certify::subject::{self, models_of, renew, upper_proof_of};
use crate::engine::measure::{self, Direction, Evidence, Gauge, Outcome, Proof, Sample};
use crate::engine::record;
use crate::engine::trace::recorded::Timeline;
use crate::limits::{Budget, Fuel, Halt};
use crate::model::Automaton;
use crate::radius::Radius;
use crate::zone::{Path, Run, Scale};
use crate::{Answer, Comparison, Distance, Error, Event, Measure, Model, Rational};

pub(crate) fn compared(
    comparison: &Comparison,
    outcome: &mut Outcome,
    budget: &Budget,
) -> Result<Compared, Halt> {
    let Outcome { answer, directions } = outcome;
    let side = answer.witness.as_ref().map(|witness| witness.side);
    let (mut lower_proof, mut upper_proofs) = (None, Vec::new());
    for direction in directions {
        let Gauge { pair, target, .. } = &mut direction.gauge;
        let fuel = &mut renew(pair, budget);
        target.automaton.renew(budget);
        if side == Some(pair.side) {
            lower_proof = side.zip(lower_proof_of(&mut direction.gauge, fuel)?);
        }
        if answer.upper != Distance::Infinite {
            upper_proofs.extend(upper_proof(direction, comparison, fuel)?);
        }
    }
    let (implementation, scope) = (Input::of(&comparison.implementation), comparison.scope.clone());
    Ok(Compared {
        implementation,
        scope,
        symmetric: comparison.symmetric,
        lower_proof,
        upper_proofs,
    })
}

fn upper_proof(
    direction: &mut Direction,
    comparison: &Comparison,
    fuel: &mut Fuel,
) -> Result<Option<UpperProof>, Halt> {
    let (Direction { upper: Some((e, proof)), timed, gauge, .. }, budget) =
        (direction, &fuel.budget().clone())
    else {
        return Ok(None);
    };
    Ok(match proof {
        Proof::Aligned(aligned) => {
            let Models { implementation, specification, .. } =
                models_of(comparison, gauge.pair.side, budget);
            let proof = alignment::write(
                [implementation, specification],
                &aligned.matching,
                &mut [],
                fuel,
            )?;
            Some(UpperProof::Widened(e.clone(), Box::new(UpperProof::Aligned(Box::new(proof)))))
        }
        Proof::Timed => {
            timed.as_mut().map(|it| upper_proof_of(it, comparison, budget)).transpose()?.flatten()
        }
        Proof::Widened(refinement) => {
            let widened = measure::widened(comparison, gauge.pair.side, e)?;
            upper_proof_of(refinement, &widened, budget)?
                .map(|it| UpperProof::Widened(e.clone(), Box::new(it)))
        }
        Proof::Paths(solver) => {
            let models = models_of(comparison, gauge.pair.side, budget);
            Some(UpperProof::Paths(Box::new(cases::write(
                solver,
                e,
                &mut gauge.pair,
                models,
                fuel,
            )?)))
        }
        Proof::Corners(search) => {
            Some(UpperProof::Corners(Box::new(corners::write(search, gauge, fuel)?)))
        }
    })
}

fn lower_proof_of(gauge: &mut Gauge, fuel: &mut Fuel) -> Result<Option<LowerProof>, Halt> {
    let (distance, Gauge { pair, target, record, .. }) = (gauge.record.lower(), gauge);
    let (Some(finding), own) = (&record.finding, &mut pair.implementation.automaton) else {
        return Ok(None);
    };
    let (run, sample) = match &finding.evidence {
        Evidence::Trace(run, sample) => (run, sample),
        Evidence::Family(family) => {
            let run =
                sampled_run(&family.run, &Sample::of(family.times.clone()), &record.value, own)?;
            let stretches = family.stretches.iter().map(|it| (it.start, it.end)).collect();
            return Ok(Some(LowerProof::Stretched(Box::new(Stretched { run, stretches }))));
        }
        Evidence::Waits(evidence) => {
            let (witness, evidence) = (finding.witness.clone(), evidence.clone());
            let finding = record::Finding { witness, evidence, cause: finding.cause, drift: None };
            return lower::proof(&finding, &Radius::inclusion(), pair, fuel).map(Some);
        }
    };
    let (path, run) =
        (Path::found(own, run.clone())?, sampled_run(run, sample, &record.value, own)?);
    if let Some(limit) = sample.limit.as_ref().filter(|_| target.measure.widens())
        && target.is_nearer(&path.word, limit.pick(&path.events), &record.value, fuel)?
    {
        return Ok(Some(LowerProof::Approach(Box::new(Approach {
            run,
            distance: record.value.clone(),
        }))));
    }
    let (events, other) = (replay(&run, own, fuel)?, pair.specification.graph.automaton.model());
    let specification = no_nearer_run(&events, (target.measure, &distance), other, fuel)?;
    Ok(Some(LowerProof::Run(Box::new(FarRun { run, distance, beyond: false, specification }))))
}

/// On a grid that also holds `distance`.
fn sampled_run(
    run: &Run,
    sample: &Sample,
    distance: &Rational,
    automaton: &mut Automaton,
) -> Result<TimedRun, Halt> {
    let steps = [&sample.real, sample.times()].map(|it| Rational::ratio(1, it.scale.factor()));
    let numbers = || steps.iter().chain([distance]);
    let limit = sample.limit.as_ref().map(|it| it.refined(numbers())).transpose()?;
    let real = timed_run(
        &Path::found(automaton, run.clone())?,
        &sample.real.refined(numbers())?,
        automaton,
    )?;
    Ok(TimedRun { limit: limit.map(|mut it| it.values.split_off(1)), ..real })
}

fn no_nearer_run(
    events: &[run::Event],
    claim: (Measure, &Distance),
    model: &Model,
    fuel: &mut Fuel,
) -> Result<Reachable, Halt> {
    let model = nearer(model, claim)?;
    let scale = Scale::holding(events.iter().map(|it| &it.time).chain(claim.1.finite()))?.factor();
    let (stages, automaton) =
        (stages(events, claim, &model, scale)?, &mut Automaton::new(&model, fuel.budget()));
    write(&stages, &explore(&stages, scale, automaton, fuel)?, scale, automaton, fuel)
}

/// The proofs of the answer that a recorded trace was given.
pub(crate) fn recorded(
    trace: Vec<Event>,
    model: &Model,
    answer: &Answer,
    budget: &Budget,
) -> Result<Recorded, Halt> {
    let (events, measure, fuel) = (events(&trace), answer.measure, &mut Fuel::unlimited(budget));
    let lower_proof = (answer.lower > Distance::zero())
        .then(|| no_nearer_run(&events, (measure, &answer.lower), model, fuel));
    let upper_proof = match answer.upper.finite() {
        None => None,
        Some(e) if measure.widens() => {
            let (model, included) = (
                model.widened(measure, e)?,
                Answer { upper: Distance::zero(), ..Answer::unknown() },
            );
            let scaled = in_unit_of(&model, &events)
                .into_iter()
                .map(|it| Event::new(it.action.name(), it.time));
            subject::recorded(scaled.collect(), &model, &included, budget)?.upper_proof
        }
        Some(e) => {
            let near = measure::run_within(&Timeline::of(&trace)?, model, measure, e, fuel)?;
            let (run, times) =
                near.ok_or_else(|| Error::internal("a trace has lost its nearest run"))?;
            let automaton = &mut Automaton::new(model, budget);
            Some(timed_run(&Path::found(automaton, run)?, &times, automaton)?)
        }
    };
    Ok(Recorded { trace, lower_proof: lower_proof.transpose()?, upper_proof })
}
