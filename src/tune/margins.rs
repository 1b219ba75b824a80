//! How far each bound of an implementation may be loosened before a check fails.
//!
//! A row's `margin` is always proved: the check holds with the bound loosened by that much, and by
//! anything less. For a monotone bound the second follows from the first, so doubling and bisection
//! find the margin, and one check without the bound shows that it has no end. For any other bound
//! each step is checked.

use super::schedule::{Next, Schedule, part};
use super::{Board, Bound, Partial, Tuner};
use crate::comparison::Question;
use crate::limits::{Budget, Halt};
use crate::model::edit::Change;
use crate::tuning::{LARGEST_AMOUNT, MOST_SINGLE_STEPS};
use crate::{Answer, Error, ErrorKind, Limit, Model, Rational, engine};

/// What [`Tuner::margins`] finds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Margins {
    /// The check of the implementation as it is. Unless that holds, there are no rows.
    pub check: Answer,
    /// One for each bound, the least margin first.
    pub rows: Vec<MarginRow>,
    /// The limit that left the check or a row open.
    pub stopped: Option<Limit>,
}

/// How far a bound may be loosened.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Margin {
    /// By this much.
    Finite(i64),
    /// By any amount.
    Infinite,
}

/// The margin of one bound, while the others stay as they are.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MarginRow {
    /// The bound.
    pub bound: Bound,
    /// The check is proved to hold up to here.
    pub margin: Margin,
    /// The least amount at which it is known to fail, and the failed check, or the run-time error
    /// that the loosened model then reaches.
    pub failure: Option<(i64, Result<Answer, Error>)>,
    /// The limit that left the row open.
    pub stopped: Option<Limit>,
}

impl MarginRow {
    /// Whether the margin is known to be the largest.
    pub fn is_exact(&self) -> bool {
        self.margin == Margin::Infinite
            || self.failure.as_ref().is_some_and(|(at, _)| self.margin == Margin::Finite(at - 1))
    }

    /// The amount to check next; `None` if there is none worth checking.
    fn next_amount(&self) -> Option<i64> {
        let Margin::Finite(safe) = self.margin else { return None };
        match &self.failure {
            _ if self.is_exact() => None,
            _ if !self.bound.influence.is_monotone => {
                let most = self.bound.influence.void_at.unwrap_or(MOST_SINGLE_STEPS);
                (safe < most).then_some(safe + 1)
            }
            Some((at, _)) => Some(safe.midpoint(*at)),
            None => (safe < LARGEST_AMOUNT).then_some((2 * safe).max(1)),
        }
    }

    fn holds_at(&mut self, amount: i64) {
        let is_void = self.bound.influence.void_at.is_some_and(|it| amount >= it);
        self.margin = if is_void { Margin::Infinite } else { Margin::Finite(amount) };
    }
}

impl Partial for Margins {
    fn tally(&self) -> (usize, Option<usize>) {
        let settled = self.rows.iter().filter(|row| row.is_exact()).count();
        (settled, self.check.holds.map(|_| self.rows.len()))
    }

    fn close(&mut self, stopped: Option<Limit>) {
        if self.check.holds.is_none() {
            self.check.stopped = self.check.stopped.or(stopped);
        }
        self.stopped = stopped.or(self.check.stopped);
        for row in self.rows.iter_mut().filter(|row| !row.is_exact()) {
            row.stopped = row.stopped.or(stopped);
            self.stopped = self.stopped.or(row.stopped);
        }
        self.rows.sort_by_key(|row| (row.margin, !row.is_exact()));
    }
}

/// The check, of which each row asks many copies.
struct Check<'a> {
    tuner: &'a Tuner,
    specification: &'a Model,
    question: Question,
    board: &'a Board<Margins>,
}

struct Task {
    index: usize,
    row: MarginRow,
    /// Whether the check may yet be found to hold without the bound.
    may_be_needless: bool,
}

enum Finding {
    Holds,
    Fails(Box<Result<Answer, Error>>),
    Open(Limit),
}

impl Tuner {
    /// How far may each bound be loosened, and the model stay `within` this of `specification`?
    pub fn margins(&self, specification: &Model, within: &Rational) -> Result<Margins, Error> {
        Board::collect(|board| self.margins_on(specification, within, board))
    }

    pub(crate) fn margins_on(
        &self,
        specification: &Model,
        within: &Rational,
        board: &Board<Margins>,
    ) -> Result<(), Halt> {
        let (budget, bounds) = (self.limits.start(), self.bounds()?);
        let unknown = Answer { measure: self.measure, ..Answer::unknown() };
        board.post(Margins { check: unknown, rows: Vec::new(), stopped: None });
        let question = Question::Within(within.clone());
        let check = Check { tuner: self, specification, question, board };
        let unedited = check.ask(&self.model, &budget)?;
        let row = |bound| {
            let mut row =
                MarginRow { bound, margin: Margin::Infinite, failure: None, stopped: None };
            row.holds_at(0);
            row
        };
        let rows: Vec<_> =
            bounds.into_iter().filter(|_| unedited.holds == Some(true)).map(row).collect();
        board.post(Margins { check: unedited, rows: rows.clone(), stopped: None });
        let tasks = rows.into_iter().enumerate().filter(|(_, row)| !row.is_exact());
        let tasks = tasks.map(|(index, row)| Task {
            index,
            may_be_needless: row.bound.influence.is_monotone,
            row,
        });
        Schedule::new(tasks, &budget)?.finish(|task, turn| check.advance(task, turn))
    }
}

impl Check<'_> {
    fn ask(&self, model: &Model, budget: &Budget) -> Result<Answer, Error> {
        let comparison = self.tuner.compare(model, self.specification, budget);
        engine::measure::answer(&comparison, &self.question)
    }

    fn after(&self, bound: &Bound, change: Change, budget: &Budget) -> Result<Finding, Error> {
        let edited = self.tuner.model.with_change(bound.id, change);
        Ok(match edited.and_then(|model| self.ask(&model, budget)) {
            Ok(answer) => match (answer.holds, budget.check()) {
                (Some(true), _) => Finding::Holds,
                (Some(false), Ok(())) => Finding::Fails(Box::new(Ok(answer))),
                // The search for the plainest witness may have been cut short.
                (_, Err(limit)) => Finding::Open(limit),
                (None, _) => Finding::Open(answer.stopped.unwrap_or(Limit::Method)),
            },
            Err(error) => match error.kind() {
                ErrorKind::Internal => return Err(error),
                ErrorKind::Runtime => budget
                    .check()
                    .map_or_else(Finding::Open, |()| Finding::Fails(Box::new(Err(error)))),
                // The constants have outgrown the arithmetic.
                _ => Finding::Open(Limit::Method),
            },
        })
    }

    fn advance(&self, task: &mut Task, turn: &Budget) -> Result<Next, Error> {
        let Task { index, row, may_be_needless } = task;
        let publish = |row: &MarginRow| self.board.update(|it| it.rows[*index] = row.clone());
        // A refutation is mostly quick, and a proof saves all the doublings.
        if *may_be_needless && row.failure.is_none() {
            match self.after(&row.bound, Change::Dropped, &part(turn, 2))? {
                Finding::Holds => row.margin = Margin::Infinite,
                Finding::Fails(_) => *may_be_needless = false,
                Finding::Open(limit) => *may_be_needless = Next::after(Some(limit)) == Next::Again,
            }
        }
        let mut obstacle = Limit::Method;
        while let Some(amount) = row.next_amount() {
            match self.after(&row.bound, Change::Loosened(amount), turn)? {
                Finding::Holds => row.holds_at(amount),
                Finding::Fails(result) => row.failure = Some((amount, *result)),
                Finding::Open(limit) => {
                    obstacle = limit;
                    break;
                }
            }
            publish(row);
        }
        let has_hope =
            Next::after(Some(obstacle)) == Next::Again || *may_be_needless && row.failure.is_none();
        let next = if has_hope && !row.is_exact() { Next::Again } else { Next::Done };
        row.stopped = (next == Next::Done && !row.is_exact()).then_some(obstacle);
        publish(row);
        Ok(next)
    }
}
