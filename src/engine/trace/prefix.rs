//! Where a word leaves the model that lacks it.

use crate::limits::{Fuel, Halt};
use crate::model::{Action, Automaton};
use crate::tuning::PREFIX_WORK;
use crate::zone::{Letter, Subsets, ZoneGraph};
use crate::{Limits, Model};

/// How many of the word's actions `model` can do, at any times.
pub(crate) fn followed(
    word: impl Iterator<Item = Action>,
    model: &Model,
    limits: &Limits,
) -> Result<usize, Halt> {
    let budget = limits.start();
    let (mut graph, mut subsets) =
        (ZoneGraph::new(Automaton::new(model, &budget)), Subsets::default());
    let mut fuel = Fuel::new(&budget, PREFIX_WORK);
    let mut set = subsets.initial(&mut graph, &mut fuel)?;
    let mut done = 0;
    for action in word {
        set = subsets.after(&mut graph, set, Letter::plain(action), &mut fuel)?;
        if subsets.members(set).is_empty() {
            break;
        }
        done += 1;
    }
    Ok(done)
}
