//! The proofs of both bounds of an answer.

use super::{alignment, closed, lower, paths, trace_zones};
use crate::certificate::{Compared, Input, LowerProof, Recorded, UpperProof};
use crate::check::claim::events;
use crate::check::names::Models;
use crate::engine::pair::{Pair, Specification};
use crate::engine::trace::timing::Times;
use crate::engine::{Outcome, Proof, Refinement};
use crate::limits::{Budget, Fuel, Halt};
use crate::model::Automaton;
use crate::zone::{Path, Var, ZoneGraph};
use crate::{Answer, Comparison, Distance, Error, Event, Model, Side};

/// The proofs of an outcome, written under a budget of their own.
pub(crate) fn compared(
    comparison: &Comparison,
    outcome: &mut Outcome,
    budget: &Budget,
) -> Result<Compared, Halt> {
    let Outcome { answer, refinements, .. } = outcome;
    let side = answer.witness.as_ref().map(|witness| witness.side);
    let (mut lower_proof, mut upper_proofs) = (None, Vec::new());
    for refinement in refinements {
        let own_side = refinement.field.pair.side;
        if side == Some(own_side) {
            lower_proof = lower_proof_of(refinement, budget)?.map(|proof| (own_side, proof));
        }
        if answer.upper != Distance::Infinite {
            upper_proofs.extend(upper_proof_of(refinement, comparison, budget)?);
        }
    }
    Ok(Compared {
        implementation: Input::of(&comparison.implementation),
        scope: comparison.scope.clone(),
        symmetric: comparison.symmetric,
        lower_proof,
        upper_proofs,
    })
}

/// The limits of the question may have run out by now.
pub(super) fn renew(pair: &mut Pair, budget: &Budget) -> Fuel {
    pair.implementation.automaton.renew(budget);
    pair.specification.graph.automaton.renew(budget);
    Fuel::unlimited(budget)
}

pub(crate) fn lower_proof_of(
    refinement: &mut Refinement,
    budget: &Budget,
) -> Result<Option<LowerProof>, Halt> {
    let (pair, record) = (&mut refinement.field.pair, &refinement.field.record);
    let fuel = &mut renew(pair, budget);
    record.finding.as_ref().map(|it| lower::proof(it, &record.radius, pair, fuel)).transpose()
}

pub(super) fn models_of<'a>(
    comparison: &'a Comparison,
    side: Side,
    budget: &'a Budget,
) -> Models<'a> {
    let Comparison { implementation, specification, scope, .. } = comparison;
    match side {
        Side::Implementation => Models { implementation, specification, scope, budget },
        Side::Specification => {
            Models { implementation: specification, specification: implementation, scope, budget }
        }
    }
}

pub(crate) fn upper_proof_of(
    refinement: &mut Refinement,
    comparison: &Comparison,
    budget: &Budget,
) -> Result<Option<UpperProof>, Halt> {
    let pair = &mut refinement.field.pair;
    let fuel = &mut renew(pair, budget);
    let Some((radius, proof)) = &mut refinement.upper else { return Ok(None) };
    let models = models_of(comparison, pair.side, budget);
    Ok(Some(match proof {
        Proof::Aligned(aligned, lemmas) => {
            let models = [models.implementation, models.specification];
            let proof = alignment::write(models, &aligned.matching, lemmas, fuel)?;
            UpperProof::Aligned(Box::new(proof))
        }
        Proof::TraceZones(search) => {
            UpperProof::TraceZones(Box::new(trace_zones::write(search, radius, pair, fuel)?))
        }
        Proof::Closed(search) => UpperProof::Closed(Box::new(closed::write(search, pair, fuel)?)),
        Proof::Paths(solver) => {
            UpperProof::Paths(Box::new(paths::write(solver, &radius.value, pair, models, fuel)?))
        }
    }))
}

/// The proofs of the answer that a recorded trace was given.
pub(crate) fn recorded(
    trace: Vec<Event>,
    model: &Model,
    answer: &Answer,
    budget: &Budget,
) -> Result<Recorded, Halt> {
    let specification = &mut Specification::new(ZoneGraph::new(Automaton::new(model, budget)));
    let (events, fuel) = (events(&trace), &mut Fuel::unlimited(budget));
    let (mut lower_proof, mut upper_proof) = (None, None);
    if answer.lower > Distance::zero() {
        lower_proof =
            Some(lower::no_nearer_run(&events, &answer.lower, false, specification, fuel)?);
    }
    if let Some(distance) = answer.upper.finite() {
        let lost = || Error::internal("a trace has lost its nearest run");
        let word: Vec<_> = events.iter().map(|event| event.action).collect();
        let times =
            Times::after_start(trace.iter().map(|event| &event.time))?.refined([distance])?;
        let nearest = specification.nearest(&word, &times, fuel)?.ok_or_else(lost)?;
        let automaton = &mut specification.graph.automaton;
        let path = Path::found(automaton, nearest.run)?;
        let (mut system, radius) =
            (path.system.scaled(times.scale)?.closed(), times.scale.number(distance)?);
        for (&event, time) in path.events.iter().zip(&times.values).skip(1) {
            system.confine(event, Var::FIRST, time - radius, time + radius);
        }
        let near = Times::of(system.point(|_| None)?.ok_or_else(lost)?, times.scale)?;
        upper_proof = Some(lower::timed_run(&path, &near, automaton)?);
    }
    Ok(Recorded { trace, lower_proof, upper_proof })
}
