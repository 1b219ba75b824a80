//! The distance of one recorded trace.

use super::fault;
use super::timing::Times;
use super::witness::explain;
use crate::engine::pair::Specification;
use crate::limits::{Fuel, Halt};
use crate::model::{Action, Automaton};
use crate::zone::ZoneGraph;
use crate::{Answer, Cause, Distance, Error, Event, Limits, Model, Side};

/// The answer for `trace`. Its witness is the trace itself, and is there even at distance 0.
pub(crate) fn measure(trace: &[Event], model: &Model, limits: &Limits) -> Result<Answer, Error> {
    let times = times_of(trace)?;
    let word: Vec<_> = trace.iter().map(|event| Action::new(&event.action)).collect();
    let budget = limits.start();
    let mut specification = Specification::new(ZoneGraph::new(Automaton::new(model, &budget)));
    let mut answer = Answer::unknown();
    let nearest =
        specification.nearest_reporting(&word, &times, &mut Fuel::unlimited(&budget), |beyond| {
            answer.lower = beyond.into();
            budget.report(&answer.lower, &Distance::Infinite, 0);
        });
    let explained = nearest.and_then(|nearest| {
        answer.attainment = nearest.as_ref().map(|it| it.radius().finer);
        explain(&mut specification, Side::Implementation, &word, &times, nearest.as_ref())
    });
    match explained {
        Ok((witness, _)) => {
            (answer.lower, answer.upper) = (witness.deviation.clone(), witness.deviation.clone());
            answer.cause = witness.nearest.is_none().then_some(Cause::MissingWord);
            answer.witness = Some(witness);
        }
        Err(Halt::Limit(limit)) => (answer.stopped, answer.attainment) = (Some(limit), None),
        Err(Halt::Error(error)) => return Err(fault::traced_in(error, model, &budget)),
    }
    Ok(answer)
}

fn times_of(trace: &[Event]) -> Result<Times, Error> {
    let times = Times::after_start(trace.iter().map(|event| &event.time))?;
    match times.values.windows(2).position(|pair| pair[0] > pair[1]) {
        Some(0) => Err(Error::input("the first event of the trace has a negative time")),
        Some(at) => Err(Error::input(format!(
            "event {} of the trace is earlier than the one before",
            at + 1
        ))),
        None => Ok(times),
    }
}
