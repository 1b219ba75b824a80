//! Where a word leaves the model that lacks it.

use super::Report;
use crate::distance::untimed::{Letter, Subsets};
use crate::limits::{Fuel, Halt};
use crate::model::{Action, Automaton};
use crate::zone::Shapes;
use crate::{Event, Limits, Model};

/// A fraction of a second. The answer stands without this detail, and must not wait for it.
const MAX_WORK: u64 = 10_000_000;

impl Report {
    /// Sets [`Self::followed`], if the witness's word is one that `other` lacks.
    pub fn follow(&mut self, other: &Model, limits: &Limits) {
        let lacked = self.answer.witness.as_ref().filter(|witness| witness.nearest.is_none());
        self.followed = lacked.and_then(|witness| followed(&witness.trace, other, limits).ok());
    }
}

/// How many of the trace's actions `model` can do, at any times.
fn followed(trace: &[Event], model: &Model, limits: &Limits) -> Result<usize, Halt> {
    let budget = limits.start();
    let (mut shapes, mut subsets) =
        (Shapes::new(Automaton::new(model, &budget)), Subsets::default());
    let mut fuel = Fuel::new(&budget, MAX_WORK);
    let mut set = subsets.initial(&mut shapes, &mut fuel)?;
    for (done, event) in trace.iter().enumerate() {
        let letter = Letter::plain(Action::new(&event.action));
        set = subsets.after(&mut shapes, set, letter, &mut fuel)?;
        if subsets.members(set).is_empty() {
            return Ok(done);
        }
    }
    Ok(trace.len())
}
