//! Whether a log stays within e of the specification, decided event by event.
//!
//! With e fixed, every measure is reachability. The invariant is that a set of zones holds the
//! valuations of the runs that have matched the log so far, and others that can do no more than
//! these. Beside the specification's clocks a zone has a timer, which an event after a delay d
//! needs between d and d + 2s:
//!
//! | Measure | The model | s | After the event, the timer |
//! |---|---|---|---|
//! | `time` | as written | e | is turned back by d, so it is s plus the run's lag behind the log |
//! | `delay` | as written | e | is set to s |
//! | `bounds`, `ratio` | widened by e | 0 | is 0 |
//!
//! Nothing of the past is kept but those zones. They are extrapolated, their grid is coarsened and
//! the automaton is renewed, so memory depends on the specification and not on the log's length.

mod bound;
mod runs;
#[cfg(test)]
mod tests;
mod violation;
mod zone;

pub(crate) use runs::Runs;
pub use violation::Violation;

use crate::limits::Halt;
use crate::model::Action;
use crate::read::trace::Fraction;
use crate::{Error, Event, Limit, Limits, Measure, Model, Rational};

/// Watches events as they happen, in memory that does not grow with their number.
///
/// ```
/// use tadist::{Event, Limits, Measure, Model, Monitor, Observation};
///
/// let text = "clock x; chan tick;
///     process P() { state s; init s; trans s -> s { guard x == 10; sync tick!; assign x = 0; }; }
///     system P;";
/// let (model, within) = (Model::parse("ticks", text)?, "1".parse()?);
/// let mut monitor = Monitor::new(&model, Measure::Time, within, Limits::default());
/// assert_eq!(monitor.observe(&Event::new("tick", 11.into()))?, Observation::Matched);
/// let Observation::Violated(late) = monitor.observe(&Event::new("tick", 22.into()))? else {
///     panic!("the second tick is 2 late");
/// };
/// assert_eq!(late.until, Some(21.into()));
/// # Ok::<(), tadist::Error>(())
/// ```
pub struct Monitor {
    specification: Model,
    measure: Measure,
    within: Rational,
    limits: Limits,
    /// Set by the first call that comes so far.
    runs: Option<Runs>,
}

/// What a [`Monitor`] makes of an event, or of the end of the log.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Observation {
    /// Some run of the specification matches the log so far.
    Matched,
    /// None does. The monitor stays as it was before the event.
    Violated(Box<Violation>),
    /// A limit was reached. The event may be given again.
    Stopped(Limit),
}

impl Monitor {
    /// A monitor of the bound `within` in `measure`. The timeout of `limits` is for each event.
    pub fn new(specification: &Model, measure: Measure, within: Rational, limits: Limits) -> Self {
        Self { specification: specification.clone(), measure, within, limits, runs: None }
    }

    /// Takes in the next event.
    pub fn observe(&mut self, event: &Event) -> Result<Observation, Error> {
        let (action, time) = (Action::new(&event.action), Fraction::try_from(&event.time)?);
        self.ask(|runs| Ok((!runs.follow(action, time)?).then(|| runs.diagnose(action, time))))
    }

    /// Whether the log may end here: a run that matches it must also accept.
    pub fn may_end(&mut self) -> Result<Observation, Error> {
        self.ask(|runs| Ok((!runs.may_end()?).then(Violation::default)))
    }

    fn ask(
        &mut self,
        question: impl FnOnce(&mut Runs) -> Result<Option<Violation>, Halt>,
    ) -> Result<Observation, Error> {
        let budget = self.limits.start();
        let start = || Runs::new(&self.specification, self.measure, &self.within, &budget);
        let answer = self.runs.take().map_or_else(start, Ok).and_then(|runs| {
            let runs = self.runs.insert(runs);
            runs.renew(&budget);
            question(runs)
        });
        match answer {
            Ok(None) => Ok(Observation::Matched),
            Ok(Some(violation)) => Ok(Observation::Violated(Box::new(violation))),
            Err(Halt::Limit(limit)) => Ok(Observation::Stopped(limit)),
            Err(Halt::Error(error)) => Err(error),
        }
    }
}
