//! What each bound's change by one step does.

use std::cmp::Reverse;
use std::num::NonZeroU64;

use super::schedule::{Next, Schedule};
use super::{Board, Bound, Partial, Tuner};
use crate::comparison::Question;
use crate::engine::trace::fault;
use crate::limits::{Budget, Halt};
use crate::model::edit::Change;
use crate::{Answer, Attainment, Cause, Distance, Error, ErrorKind, Limit, Rational, engine};

/// What [`Tuner::sensitivity`] finds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sensitivity {
    /// One for each bound, worst first.
    pub rows: Vec<SensitivityRow>,
    /// The limit that left a row open.
    pub stopped: Option<Limit>,
}

/// What moving one bound does. An error is one that only the edited model has, such as an index
/// that its new runs take out of bounds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SensitivityRow {
    /// The bound.
    pub bound: Bound,
    /// The distance from the loosened model to the original: what it gains.
    pub looser: Result<Answer, Error>,
    /// The distance from the original to the tightened model: what it loses.
    pub tighter: Result<Answer, Error>,
}

/// What is known of a change, from the harmless to the worst.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Effect {
    None,
    /// Not even a difference has been found.
    Unknown,
    /// The distance is finite, or not known to be infinite, and at least this.
    Shift(Rational),
    UnboundedWait,
    Drift,
    /// Under a measure that widens bounds, one that it leaves alone is broken.
    FixedBound,
    MissingWord,
    Error,
}

impl Effect {
    pub fn of(result: &Result<Answer, Error>) -> Self {
        let Ok(answer) = result else { return Self::Error };
        match (&answer.lower, answer.cause) {
            (_, Some(Cause::MissingWord)) => Self::MissingWord,
            (_, Some(Cause::Drift)) => Self::Drift,
            (_, Some(Cause::FixedBound)) => Self::FixedBound,
            (Distance::Infinite, _) => Self::UnboundedWait,
            (Distance::Finite(least), _) => match answer.exact() {
                _ if !least.is_zero() => Self::Shift(least.clone()),
                Some(_) if answer.attainment == Some(Attainment::Attained) => Self::None,
                Some(_) => Self::Shift(least.clone()),
                None => Self::Unknown,
            },
        }
    }
}

impl SensitivityRow {
    /// Whether both distances are exact.
    pub fn is_settled(&self) -> bool {
        self.results().into_iter().all(|it| it.as_ref().is_ok_and(|it| it.exact().is_some()))
    }

    pub(crate) fn results(&self) -> [&Result<Answer, Error>; 2] {
        [&self.looser, &self.tighter]
    }

    /// The worse of the two effects, and then the other.
    pub(crate) fn effects(&self) -> [Effect; 2] {
        let mut effects = self.results().map(Effect::of);
        effects.sort_by(|a, b| b.cmp(a));
        effects
    }

    fn result_mut(&mut self, direction: Direction) -> &mut Result<Answer, Error> {
        match direction {
            Direction::Looser => &mut self.looser,
            Direction::Tighter => &mut self.tighter,
        }
    }
}

impl Partial for Sensitivity {
    fn tally(&self) -> (usize, Option<usize>) {
        (self.rows.iter().filter(|row| row.is_settled()).count(), Some(self.rows.len()))
    }

    fn close(&mut self, stopped: Option<Limit>) {
        let results = self.rows.iter_mut().flat_map(|row| [&mut row.looser, &mut row.tighter]);
        for answer in results.flatten().filter(|answer| answer.exact().is_none()) {
            if answer.stopped.is_none() || Next::after(answer.stopped) == Next::Again {
                answer.stopped = stopped;
            }
            self.stopped = self.stopped.or(answer.stopped);
        }
        self.stopped = stopped.or(self.stopped);
        self.rows.sort_by_cached_key(|row| Reverse(row.effects()));
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Direction {
    Looser,
    Tighter,
}

impl Tuner {
    /// Loosens and tightens each bound by `step` in turn, and measures the result against the
    /// original.
    pub fn sensitivity(&self, step: NonZeroU64) -> Result<Sensitivity, Error> {
        Board::collect(|board| self.sensitivity_on(step, board))
    }

    pub(crate) fn sensitivity_on(
        &self,
        step: NonZeroU64,
        board: &Board<Sensitivity>,
    ) -> Result<(), Halt> {
        let budget = self.limits.start();
        let step = i64::try_from(step.get())
            .map_err(|_| Error::input("the step does not fit in a clock's constant"))?;
        self.scope.validate(&self.model)?;
        let bounds = self.bounds()?;
        let unknown = || Ok(Answer { measure: self.measure, ..Answer::unknown() });
        let row = |bound| SensitivityRow { bound, looser: unknown(), tighter: unknown() };
        board.post(Sensitivity { rows: bounds.iter().cloned().map(row).collect(), stopped: None });
        let tasks =
            (0..bounds.len()).flat_map(|row| [(row, Direction::Looser), (row, Direction::Tighter)]);
        Schedule::new(tasks, &budget)?.finish(|&mut (row, direction), turn| {
            let (result, next) = match self.measure_change(&bounds[row], direction, step, turn) {
                Ok(answer) => {
                    // An exact answer too may lack some detail if its turn ran out.
                    let next = Next::after(turn.check().err().or(answer.stopped));
                    (Ok(answer), next)
                }
                Err(error) => (Err(self.unless_own(error, turn)?), Next::Done),
            };
            board.update(|it| improve(it.rows[row].result_mut(direction), result));
            Ok(next)
        })
    }

    fn measure_change(
        &self,
        bound: &Bound,
        direction: Direction,
        step: i64,
        turn: &Budget,
    ) -> Result<Answer, Error> {
        let moved = |by| self.model.with_change(bound.id, Change::Loosened(by));
        let comparison = match direction {
            Direction::Looser => self.compare(&moved(step)?, &self.model, turn),
            Direction::Tighter => self.compare(&self.model, &moved(-step)?, turn),
        };
        engine::measure::answer(&comparison, &Question::Distance)
    }

    /// `error` as the result of a row, unless the fault is tadist's or the unedited model's.
    fn unless_own(&self, error: Error, turn: &Budget) -> Result<Error, Error> {
        let none = Error::new(ErrorKind::Runtime, "");
        match error.kind() {
            ErrorKind::Internal => Err(error),
            ErrorKind::Runtime => match fault::traced_in(none.clone(), &self.model, turn) {
                own if own != none => Err(own),
                _ => Ok(error),
            },
            _ => Ok(error),
        }
    }
}

/// Keeps the best of what two turns at one question have proved.
fn improve(known: &mut Result<Answer, Error>, new: Result<Answer, Error>) {
    match (known.as_mut(), new) {
        (Ok(old), Ok(new)) if new.exact().is_none() => {
            let upper = old.upper.clone().min(new.upper.clone());
            if old.exact().is_none() && new.lower >= old.lower {
                *old = new;
            }
            old.upper = upper;
            old.stopped = old.stopped.filter(|_| old.lower != old.upper);
        }
        (_, new) => *known = new,
    }
}
