//! The distance of one recorded trace.

use super::nearest::Sample;
use super::pass::Found;
use super::target::Target;
use super::witness::timing;
use crate::engine::trace::recorded::Timeline;
use crate::engine::trace::timing::Times;
use crate::engine::trace::{fault, prefix};
use crate::limits::{Fuel, Halt, Method};
use crate::model::Action;
use crate::tuning::PREFIX_WORK;
use crate::zone::Run;
use crate::{Answer, Distance, Error, Limits, Measure, Model, Rational, Side};

/// The answer for a log. Its witness is the trace itself, and is there even at distance 0.
pub(crate) fn recorded(
    Timeline { word, times, .. }: &Timeline,
    model: &Model,
    measure: Measure,
    limits: &Limits,
) -> Result<Answer, Error> {
    let (sample, budget) = (Sample::of(times.clone()), limits.start());
    let (mut target, fuel) = (Target::new(model, measure, &budget)?, &mut Fuel::unlimited(&budget));
    let mut answer = Answer { measure, ..Answer::unknown() };
    let mut tally = budget.tally(Method::NearestRun);
    let nearest = target.nearest(word, &sample, &Rational::default(), fuel, |beyond| {
        answer.lower = beyond.clone().into();
        budget.report(&answer.lower, &Distance::Infinite, 0);
    });
    tally.work = fuel.spent();
    let (side, times) = (Side::Implementation, &sample.real);
    let explained = nearest.and_then(|nearest| match nearest {
        Some(nearest) => Ok((target.explain(side, word, times, &nearest)?, None)),
        None => target.explain_infinite(side, word, times, fuel).map(|it| (it.0, Some(it.1))),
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

/// How many of the actions `model` can do, at any times and however far it is widened.
pub(crate) fn followed(
    word: impl ExactSizeIterator<Item = Action>,
    model: &Model,
    measure: Measure,
    limits: &Limits,
) -> Result<usize, Halt> {
    if measure == Measure::Time {
        return prefix::followed(word, model, limits);
    }
    let (word, budget) = (Vec::from_iter(word), limits.start());
    let fuel = &mut Fuel::new(&budget, PREFIX_WORK);
    Ok(match Target::new(model, measure, &budget)?.untimed(&word, fuel)? {
        Found::Stuck(done) => done,
        Found::Run(_) => word.len(),
    })
}

/// A run of `model` that is within `e` of a log, with the times of its steps or a limit of such.
pub(crate) fn run_within(
    Timeline { word, times, .. }: &Timeline,
    model: &Model,
    measure: Measure,
    e: &Rational,
    fuel: &mut Fuel,
) -> Result<Option<(Run, Times)>, Halt> {
    let mut target = Target::new(model, measure, fuel.budget())?;
    let near = target.nearest(word, &Sample::of(times.clone()), e, fuel, |_| ())?;
    let Some(near) = near.filter(|it| it.distance <= *e) else { return Ok(None) };
    let (times, _) = timing(&near.partner, times, &near.distance)?;
    Ok(Some((near.partner.run, times)))
}
