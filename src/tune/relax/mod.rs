//! Which bounds of a specification must give way, and how far, for it to include an implementation.

mod hitting;
mod samples;
mod search;

use super::{Board, Bound, Partial, Tuner};
use crate::limits::Halt;
use crate::{Answer, Error, Limit, Model, Witness};

/// What [`Tuner::relax`] finds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Repair {
    /// `Some(true)` if the changes are proved to make the specification include the implementation,
    /// and `Some(false)` if no changes do.
    pub holds: Option<bool>,
    /// The bounds that change, in the file's order.
    pub rows: Vec<RepairRow>,
    /// Whether it is proved that no bound could change by less while the others stay.
    pub exact: bool,
    /// Why there is no repair: an answer whose witness no loosening lets in, or whose
    /// [`Measure::Bounds`](crate::Measure::Bounds) is infinite.
    pub obstacle: Option<Answer>,
    /// Whether the scope was shown to hold no trace of the implementation.
    pub empty_scope: bool,
    /// The limit that ended the search for a repair, for smaller amounts or for fewer changes.
    pub stopped: Option<Limit>,
    file: Result<Vec<u8>, Error>,
}

/// One change of a [`Repair`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RepairRow {
    /// The bound.
    pub bound: Bound,
    /// How far it is loosened; at least 1.
    pub by: i64,
    /// A trace of the implementation that one less would not let in.
    pub witness: Option<Witness>,
}

impl Repair {
    fn unknown() -> Self {
        Self {
            holds: None,
            rows: Vec::new(),
            exact: false,
            obstacle: None,
            empty_scope: false,
            stopped: None,
            file: Err(Error::input("no repair was found")),
        }
    }

    /// The specification's file with the changes, and every other byte as it was. It is these very
    /// bytes, read again, that were proved to include the implementation.
    pub fn file(&self) -> Result<&[u8], Error> {
        self.file.as_deref().map_err(Error::clone)
    }
}

impl Partial for Repair {
    fn tally(&self) -> (usize, Option<usize>) {
        (self.rows.len(), None)
    }

    fn close(&mut self, stopped: Option<Limit>) {
        self.stopped = stopped;
    }
}

impl Tuner {
    /// Finds few bounds, and the least amounts, by which to loosen the model so that it has every
    /// trace of `implementation`.
    pub fn relax(&self, implementation: &Model) -> Result<Repair, Error> {
        Board::collect(|board| self.relax_on(implementation, board))
    }

    pub(crate) fn relax_on(
        &self,
        implementation: &Model,
        board: &Board<Repair>,
    ) -> Result<(), Halt> {
        let (budget, bounds) = (self.limits.start(), self.bounds()?);
        board.post(Repair::unknown());
        search::Search::new(self, implementation, &bounds, &budget, board)?.run()
    }
}
