//! A result that others can read while it is worked on.
//!
//! Whatever is on the board is proved. So the command line can show progress, and print the
//! finished rows even if the work fails to heed a limit and is abandoned.

use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::Limit;
use crate::limits::Halt;

/// A result whose rows are settled one by one.
pub(crate) trait Partial: Clone {
    /// How many of its questions are settled, and how many there are, if that is known.
    fn tally(&self) -> (usize, Option<usize>);

    /// Puts the rows in their order, and marks the open ones with the limit that ended the work.
    fn close(&mut self, stopped: Option<Limit>);
}

pub(crate) struct Board<T>(Mutex<Option<T>>);

impl<T> Default for Board<T> {
    fn default() -> Self {
        Self(Mutex::new(None))
    }
}

impl<T: Partial> Board<T> {
    fn lock(&self) -> MutexGuard<'_, Option<T>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn post(&self, result: T) {
        *self.lock() = Some(result);
    }

    pub(super) fn update<R>(&self, change: impl FnOnce(&mut T) -> R) -> R {
        change(self.lock().as_mut().expect("a result is posted before it is changed"))
    }

    /// `None` until the work has begun.
    pub fn tally(&self) -> Option<(usize, Option<usize>)> {
        self.lock().as_ref().map(T::tally)
    }

    /// The result of work that had this end. A limit is passed on only if nothing was posted.
    pub fn result(&self, end: Result<(), Halt>) -> Result<T, Halt> {
        let stopped = match end {
            Ok(()) => None,
            Err(Halt::Limit(limit)) => Some(limit),
            Err(error) => return Err(error),
        };
        let mut result = self.lock().clone().ok_or(stopped.unwrap_or(Limit::Method))?;
        result.close(stopped);
        Ok(result)
    }

    /// The result of `work`, which must post before it can reach a limit.
    pub(super) fn collect(work: impl FnOnce(&Self) -> Result<(), Halt>) -> Result<T, crate::Error> {
        let board = Self::default();
        board.result(work(&board)).map_err(|halt| match halt {
            Halt::Error(error) => error,
            Halt::Limit(_) => crate::Error::internal("the work ended before it had begun"),
        })
    }
}
