//! Where a word leaves the model that lacks it.

use crate::limits::{Fuel, Halt};
use crate::model::{Action, Automaton};
use crate::tuning::PREFIX_WORK;
use crate::zone::{Letter, Subsets, ZoneGraph};
use crate::{Event, Limits, Model};

/// How many of the trace's actions `model` can do, at any times.
pub(crate) fn followed(trace: &[Event], model: &Model, limits: &Limits) -> Result<usize, Halt> {
    let budget = limits.start();
    let (mut graph, mut subsets) =
        (ZoneGraph::new(Automaton::new(model, &budget)), Subsets::default());
    let mut fuel = Fuel::new(&budget, PREFIX_WORK);
    let mut set = subsets.initial(&mut graph, &mut fuel)?;
    for (done, event) in trace.iter().enumerate() {
        let letter = Letter::plain(Action::new(&event.action));
        set = subsets.after(&mut graph, set, letter, &mut fuel)?;
        if subsets.members(set).is_empty() {
            return Ok(done);
        }
    }
    Ok(trace.len())
}
