//! Many questions of unknown cost, on all cores and within one timeout.
//!
//! The open tasks take turns in passes. The first turns are short, so that the easy rows are there
//! early and leave their time to the others. Once a turn would come near a task's even share of the
//! time left, the task gets that share. A question that is cut short starts again in its next turn,
//! and only an answer that was not cut short settles it, so the turns leave no trace in a result.

use std::num::NonZeroUsize;
use std::time::Duration;

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::limits::{Budget, Halt, memory};
use crate::tuning::{FIRST_TURN, TURN_GROWTH};
use crate::{Error, ErrorKind, Limit};

/// Models' functions are interpreted by recursion. Only the pages that are touched cost anything.
const STACK: usize = 64 << 20;

/// Whether a task wants another turn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Next {
    Done,
    Again,
}

impl Next {
    /// After a question that `stopped` left open. More time helps with no other limit.
    pub fn after(stopped: Option<Limit>) -> Self {
        if matches!(stopped, Some(Limit::Time | Limit::Interrupt)) {
            Self::Again
        } else {
            Self::Done
        }
    }
}

/// Threads for at most `tasks` at a time.
pub(super) fn pool(budget: &Budget, tasks: usize) -> Result<ThreadPool, Error> {
    let threads = budget.threads().get().min(tasks).max(1);
    let pool = ThreadPoolBuilder::new()
        .num_threads(threads)
        .stack_size(memory::stack_bytes(STACK))
        .build();
    pool.map_err(|error| Error::new(ErrorKind::Io, format!("cannot start a thread: {error}")))
}

/// A budget for one of `parts` equal parts of the time that is left.
pub(super) fn part(budget: &Budget, parts: u32) -> Budget {
    budget.remainder().timeout(budget.time_left() / parts).start()
}

pub(super) struct Schedule<'a, T> {
    budget: &'a Budget,
    pool: ThreadPool,
    /// Each with the length of its last turn.
    open: Vec<(T, Duration)>,
    /// The length of a turn in the next pass, while time is ample.
    turn: Duration,
}

impl<'a, T: Send> Schedule<'a, T> {
    pub fn new(tasks: impl IntoIterator<Item = T>, budget: &'a Budget) -> Result<Self, Error> {
        let open: Vec<_> = tasks.into_iter().map(|task| (task, Duration::ZERO)).collect();
        Ok(Self { budget, pool: pool(budget, open.len())?, open, turn: FIRST_TURN })
    }

    /// Gives turns until all tasks are done.
    pub fn finish(
        mut self,
        work: impl Fn(&mut T, &Budget) -> Result<Next, Error> + Sync,
    ) -> Result<(), Halt> {
        while !self.open.is_empty() {
            self.pass(&work)?;
        }
        Ok(())
    }

    /// Gives each open task one turn.
    fn pass(
        &mut self,
        work: impl Fn(&mut T, &Budget) -> Result<Next, Error> + Sync,
    ) -> Result<(), Halt> {
        let (budget, usual, count) = (self.budget, self.turn, self.open.len());
        budget.check()?;
        let threads = self.pool.current_num_threads();
        let helpers =
            NonZeroUsize::new(budget.threads().get() / count).unwrap_or(NonZeroUsize::MIN);
        let take_turn = |(index, (mut task, last)): (usize, (T, Duration))| {
            let waves = u32::try_from((count - index).div_ceil(threads)).unwrap_or(u32::MAX);
            let share = budget.time_left() / waves;
            let length = if count <= threads { share } else { turn_length(usual, last, share) };
            let limits = budget.remainder().timeout(length.min(budget.time_left()));
            let next = match budget.check() {
                Ok(()) => work(&mut task, &limits.threads(helpers).start())?,
                Err(_) => Next::Again,
            };
            Ok((next == Next::Again).then_some((index, (task, length))))
        };
        let tasks = std::mem::take(&mut self.open).into_iter().enumerate();
        let open: Result<Vec<_>, Error> = self
            .pool
            .install(|| tasks.par_bridge().map(take_turn).filter_map(Result::transpose).collect());
        let mut open = open?;
        open.sort_by_key(|(index, _)| *index);
        self.open = open.into_iter().map(|(_, task)| task).collect();
        self.turn = usual.saturating_mul(TURN_GROWTH);
        Ok(())
    }
}

/// A turn that is not clearly longer than the `last` would only repeat it.
fn turn_length(usual: Duration, last: Duration, share: Duration) -> Duration {
    if usual.saturating_mul(TURN_GROWTH) <= share {
        usual
    } else {
        share.max(last.saturating_mul(2)).max(FIRST_TURN)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Mutex;

    use super::*;
    use crate::Limits;

    #[test]
    fn tasks_that_never_end_starve_no_other() {
        let limits = Limits::default().timeout(Duration::from_secs(2)).threads(NonZeroUsize::MIN);
        let (budget, finished) = (limits.start(), Mutex::new(Vec::new()));
        let end = Schedule::new(0..5, &budget).unwrap().finish(|&mut task, turn| {
            if task < 3 {
                std::thread::sleep(turn.time_left());
                return Ok(Next::Again);
            }
            finished.lock().unwrap().push(task);
            Ok(Next::Done)
        });
        assert!(matches!(end, Err(Halt::Limit(Limit::Time))));
        assert_eq!(*finished.lock().unwrap(), [3, 4]);
    }

    #[test]
    fn turns_grow_until_they_near_the_even_share() {
        let seconds = Duration::from_secs;
        assert_eq!(turn_length(seconds(1), seconds(0), seconds(100)), seconds(1));
        assert_eq!(turn_length(seconds(50), seconds(1), seconds(100)), seconds(100));
        assert_eq!(turn_length(seconds(500), seconds(100), seconds(30)), seconds(200));
    }
}
