//! The distance of one recorded trace.

use super::nearest::Nearest;
use super::nearest_times::Fit;
use super::timing::Times;
use super::{fault, run};
use crate::engine::pair::Specification;
use crate::limits::{Fuel, Halt, Method};
use crate::model::{Action, Automaton};
use crate::read::trace::{Entry, Fraction};
use crate::zone::{Scale, ZoneGraph};
use crate::{Answer, Blame, Cause, Distance, Error, Event, Limits, Model, Side, Witness};

/// A log and its nearest trace, in a sixth of the memory that their [`Event`]s would take.
pub(crate) struct Timeline {
    pub word: Vec<Action>,
    pub times: Times,
    /// The line of each event, or 0.
    pub lines: Vec<u32>,
    pub nearest: Option<Times>,
    /// The first event that is farthest from its partner, or at 0⁺ that misses a strict bound.
    pub worst: Option<usize>,
}

impl Timeline {
    pub fn new() -> Self {
        let times = Times { scale: Scale::ONE, values: vec![0] };
        Self { word: Vec::new(), times, lines: Vec::new(), nearest: None, worst: None }
    }

    pub fn of(trace: &[Event]) -> Result<Self, Error> {
        let mut timeline = Self::new();
        for Event { action, time } in trace {
            timeline.push(Entry {
                action: Action::new(action),
                time: Fraction::try_from(time)?,
                line: 0,
            })?;
        }
        Ok(timeline)
    }

    pub fn push(&mut self, Entry { action, time, line }: Entry) -> Result<(), Error> {
        let Times { scale, values } = &mut self.times;
        let mut points = time.in_parts(scale.factor());
        if points.is_none() {
            let finer = Scale::ONE.times(time.lacking_in(scale.factor()))?;
            *scale = scale.times(finer.factor())?;
            for value in values.iter_mut() {
                *value = finer.integer(*value)?;
            }
            points = time.in_parts(scale.factor());
        }
        let points = Scale::ONE.integer(points.unwrap_or(i128::MAX))?;
        if points < values[values.len() - 1] {
            return Err(Error::input(match values.len() {
                1 => "the first event of the trace has a negative time".into(),
                number => format!("event {number} of the trace is earlier than the one before"),
            }));
        }
        values.push(points);
        self.word.push(action);
        self.lines.push(u32::try_from(line).unwrap_or(0));
        Ok(())
    }

    /// The log's events.
    pub fn events(&self) -> Vec<Event> {
        self.times.events(&self.word)
    }
}

/// How much of a witness is wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Detail {
    Whole,
    /// Its lists of events are empty, and it has no run. The [`Timeline`] stands for them.
    WithoutEvents,
}

/// The answer for `trace`. Its witness is the trace itself, and is there even at distance 0.
pub(crate) fn measure(trace: &[Event], model: &Model, limits: &Limits) -> Result<Answer, Error> {
    measure_timeline(&mut Timeline::of(trace)?, model, limits, Detail::Whole)
}

/// As [`measure`]. It also completes `timeline`.
pub(crate) fn measure_timeline(
    timeline: &mut Timeline,
    model: &Model,
    limits: &Limits,
    detail: Detail,
) -> Result<Answer, Error> {
    let budget = limits.start();
    let mut tally = budget.tally(Method::NearestRun);
    let fuel = &mut Fuel::unlimited(&budget);
    let mut specification = Specification::new(ZoneGraph::new(Automaton::new(model, &budget)));
    let mut answer = Answer::unknown();
    let nearest =
        specification.nearest_reporting(&timeline.word, &timeline.times, fuel, |beyond| {
            answer.lower = beyond.into();
            budget.report(&answer.lower, &Distance::Infinite, 0);
        });
    let explained = nearest.and_then(|nearest| {
        answer.attainment = nearest.as_ref().map(|it| it.radius().finer);
        witness(&mut specification.graph.automaton, timeline, nearest.as_ref(), detail, fuel)
    });
    tally.work = fuel.spent();
    match explained {
        Ok(witness) => {
            (answer.lower, answer.upper) = (witness.deviation.clone(), witness.deviation.clone());
            answer.cause = witness.nearest.is_none().then_some(Cause::MissingWord);
            answer.witness = Some(witness);
        }
        Err(Halt::Limit(limit)) => (answer.stopped, answer.attainment) = (Some(limit), None),
        Err(Halt::Error(error)) => return Err(fault::traced_in(error, model, &budget)),
    }
    Ok(answer)
}

fn witness(
    automaton: &mut Automaton,
    timeline: &mut Timeline,
    nearest: Option<&Nearest>,
    detail: Detail,
    fuel: &mut Fuel,
) -> Result<Witness, Halt> {
    let events =
        |times: &Times, word| if detail == Detail::Whole { times.events(word) } else { Vec::new() };
    let mut witness = Witness {
        side: Side::Implementation,
        trace: events(&timeline.times, &timeline.word),
        run: None,
        nearest_run: None,
        nearest: None,
        deviation: Distance::Infinite,
        blame: Vec::new(),
        misses: Vec::new(),
    };
    let Some(nearest) = nearest else { return Ok(witness) };
    let mut fit = Fit::new(automaton, fuel, nearest, &timeline.times)?;
    let conflict = fit.conflict()?;
    let times = fit.times()?;
    if detail == Detail::Whole {
        witness.nearest_run =
            Some(run::along(automaton, &fit.states(), &nearest.run.steps, &times)?);
    }
    let times = fit.events_among(times);
    timeline.worst = farthest(&timeline.times, &times, nearest)?
        .or(conflict.as_ref().map(|it| it.event).filter(|_| !timeline.word.is_empty()));
    for origin in conflict.into_iter().flat_map(|conflict| conflict.origins) {
        let origin = automaton.model().origin(origin);
        witness.blame.push(Blame {
            side: Side::Specification,
            kind: origin.kind,
            place: origin.place.clone(),
        });
    }
    witness.nearest = Some(events(&times, &timeline.word));
    witness.deviation = nearest.distance.clone().into();
    timeline.nearest = Some(times);
    Ok(witness)
}

/// The first event that is as far from its partner as the log is from `nearest`, unless that is 0.
fn farthest(log: &Times, partners: &Times, nearest: &Nearest) -> Result<Option<usize>, Error> {
    let finer = Scale::ONE.times(partners.scale.factor() / log.scale.factor())?;
    let (mut worst, mut most) = (None, 0);
    for (event, (&own, &partner)) in log.values.iter().zip(&partners.values).skip(1).enumerate() {
        let gap = (finer.integer(own)? - partner).abs();
        if gap > most {
            (worst, most) = (Some(event), gap);
        }
    }
    if partners.scale.rational(most) != nearest.distance {
        return Err(Error::internal("the nearest trace is not as far as measured"));
    }
    Ok(worst)
}
