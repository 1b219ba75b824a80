//! Loops in a run. The present and the clocks are pinned where a loop begins, so that being back
//! after a given period is a set of difference constraints.

use crate::Error;
use crate::limits::{Fuel, Halt};
use crate::model::{Automaton, Ceiling};
use crate::zone::extrapolated::{Arrival, Pinned, live_clocks};
use crate::zone::{Bound, Choice, Dbm, Difference, Run, Scale, Var};

/// The two ends of a loop.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Loop {
    Begins,
    Ends {
        /// How long it lasts, in the models' unit.
        period: i128,
        /// The clocks that are above their ceilings at both ends. The others have equal values.
        beyond: Vec<usize>,
    },
}

/// A run with its loops.
pub(crate) type Way = Vec<Arrival<Loop>>;

/// Waits, and then pins the present and the clocks.
pub(super) fn begin_loop(
    automaton: &Automaton,
    pinned: &Pinned,
    scale: Scale,
) -> Result<Option<Pinned>, Error> {
    Ok(pinned.waited(automaton, scale)?.map(|it| it.with_all_pinned()))
}

/// Each way to be back after `period` where [`begin_loop`] was, with the clocks that are above their
/// ceilings in it.
pub(super) fn end_loop(
    automaton: &Automaton,
    pinned: &Pinned,
    period: i128,
    scale: Scale,
) -> Result<Vec<(Vec<usize>, Pinned)>, Error> {
    let (period, now) = (scale.integer(period)?, pinned.now());
    let size = pinned.zone.size() - pinned.pins;
    let earlier = |var: Var| Var::new(var.index() - size);
    let repeats = |pinned: Pinned, var: Var| {
        pinned
            .with(Difference::of(var, earlier(var), Bound::at_most(period)))?
            .with(Difference::of(earlier(var), var, Bound::at_most(-period)))
    };
    let waited = pinned.waited(automaton, scale)?.and_then(|it| repeats(it, now));
    let mut ways: Vec<_> = waited.into_iter().map(|it| (Vec::new(), it)).collect();
    let clocks = live_clocks(automaton.state(pinned.state));
    for ((clock, bounds), reset) in clocks.zip(pinned.zone.vars().skip(pinned.pins + 1)) {
        let above = match bounds.max() {
            Ceiling::At(ceiling) => Some(Bound::below(-scale.integer(ceiling)?)),
            Ceiling::Unread | Ceiling::Unbounded => None,
        };
        for (beyond, pinned) in std::mem::take(&mut ways) {
            let far = above.and_then(|above| {
                let before = Difference::of(earlier(reset), earlier(now), above);
                pinned.clone().with(before)?.with(Difference::of(reset, now, above))
            });
            ways.extend(far.map(|far| ([&beyond[..], &[clock]].concat(), far)));
            ways.extend(repeats(pinned, reset).map(|same| (beyond, same)));
        }
    }
    let unpinned =
        |(beyond, it): (_, Pinned)| (beyond, it.repinned(it.pinned().take(it.pins - size)));
    Ok(ways.into_iter().map(unpinned).collect())
}

/// The zone over the start and the events of a way, in the models' unit; `None` if it is spurious.
pub(crate) fn traces_of(
    automaton: &mut Automaton,
    way: &Way,
    fuel: &mut Fuel,
) -> Result<Option<Dbm>, Halt> {
    let start = automaton.initial()?[Run::along(way).initial.index()];
    let mut pinned = Pinned::initial(automaton, start);
    for arrival in way {
        fuel.spend(pinned.cost())?;
        let transitions = automaton.transitions(pinned.state)?;
        let fired = |it: &Choice| pinned.fired(automaton, &transitions[it.index()], Scale::ONE);
        let next = match arrival {
            Arrival::Start(_) => continue,
            Arrival::Silent(choice) => fired(choice)?,
            Arrival::Visible(choice) => fired(choice)?.map(|it| it.with_present_pinned()),
            Arrival::Mark(Loop::Begins) => begin_loop(automaton, &pinned, Scale::ONE)?,
            Arrival::Mark(Loop::Ends { period, beyond }) => {
                let mut ways = end_loop(automaton, &pinned, *period, Scale::ONE)?.into_iter();
                ways.find(|(its, _)| its == beyond).map(|(_, ended)| ended)
            }
        };
        let Some(next) = next else { return Ok(None) };
        pinned = next;
    }
    Ok(Some(pinned.zone_of_pins()))
}
