//! The distance of one recorded trace.

use super::nearest::Sample;
use super::pass::Found;
use super::target::Target;
use crate::engine::trace::fault;
use crate::engine::trace::recorded::times_of;
use crate::limits::{Fuel, Halt};
use crate::model::Action;
use crate::tuning::PREFIX_WORK;
use crate::{Answer, Distance, Error, Event, Limits, Measure, Model, Rational, Side};

fn word_of(trace: &[Event]) -> Vec<Action> {
    trace.iter().map(|event| Action::new(&event.action)).collect()
}

/// The answer for `trace`. Its witness is the trace itself, and is there even at distance 0.
pub(crate) fn recorded(
    trace: &[Event],
    model: &Model,
    measure: Measure,
    limits: &Limits,
) -> Result<Answer, Error> {
    let (word, sample, budget) = (word_of(trace), Sample::of(times_of(trace)?), limits.start());
    let (mut target, fuel) = (Target::new(model, measure, &budget)?, &mut Fuel::unlimited(&budget));
    let mut answer = Answer { measure, ..Answer::unknown() };
    let nearest = target.nearest(&word, &sample, &Rational::default(), fuel, |beyond| {
        answer.lower = beyond.clone().into();
        budget.report(&answer.lower, &Distance::Infinite, 0);
    });
    let (side, times) = (Side::Implementation, &sample.real);
    let explained = nearest.and_then(|nearest| match nearest {
        Some(nearest) => Ok((target.explain(side, &word, times, &nearest)?, None)),
        None => target.explain_infinite(side, &word, times, fuel).map(|it| (it.0, Some(it.1))),
    });
    match explained {
        Ok((witness, cause)) => {
            (answer.lower, answer.upper) = (witness.deviation.clone(), witness.deviation.clone());
            (answer.witness, answer.cause) = (Some(witness), cause);
        }
        Err(Halt::Limit(limit)) => answer.stopped = Some(limit),
        Err(Halt::Error(error)) => return Err(fault::traced_in(error, model, &budget)),
    }
    Ok(answer)
}

/// How many of the trace's actions `model` can do, at any times and however far it is widened.
pub(crate) fn followed(
    trace: &[Event],
    model: &Model,
    measure: Measure,
    limits: &Limits,
) -> Result<usize, Halt> {
    let budget = limits.start();
    let fuel = &mut Fuel::new(&budget, PREFIX_WORK);
    Ok(match Target::new(model, measure, &budget)?.untimed(&word_of(trace), fuel)? {
        Found::Stuck(done) => done,
        Found::Run(_) => trace.len(),
    })
}
