//! The implementation's regions on a grid, with their corners.
//!
//! Fix a threshold between 0 and 1, and round each time of a run to the grid: up if its fraction is
//! above the threshold, and down otherwise (Henzinger, Manna and Pnueli, *What good are digital
//! clocks?*). The rounded clocks are then a corner of the real clocks' region, and the run is the
//! mean of its roundings over all thresholds.

use smallvec::SmallVec;

use crate::model::{Ceiling, ClockConstraint, ClockId, State, Transition};

/// One valuation of a region: each clock in `parts` of a grid step, with every fraction in use.
/// There are as many corners as parts, and corner k rounds up the k largest fractions.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Region {
    /// The model's clocks, and last the time since the last event. `None` is past its ceiling.
    pub clocks: SmallVec<[Option<i128>; 4]>,
    pub parts: i128,
}

/// How the models' time lies on the grid.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Grid {
    /// Divides all constants.
    pub unit: i128,
    /// The grid steps in a unit.
    pub steps: i128,
    /// Beyond this many grid steps, all gaps between events are alike.
    pub horizon: i128,
}

/// A region after a delay, in twice its parts so that the delay can end between two fractions.
pub(crate) struct Delayed {
    region: Region,
    delay: i128,
    grid: Grid,
}

/// One way to round a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Rounding {
    pub before: usize,
    pub after: usize,
    /// The grid steps since the last event; `None` beyond the horizon.
    pub gap: Option<i128>,
}

impl Region {
    pub(crate) fn initial(state: &State) -> Self {
        let live = state.bounds.iter().map(|it| (it.max() != Ceiling::Unread).then_some(0));
        Self { clocks: live.chain([Some(0)]).collect(), parts: 1 }
    }

    /// One delay for each region that a wait in `state` passes.
    pub fn delays(&self, state: &State, grid: Grid) -> impl Iterator<Item = Delayed> {
        let after = move |delay: i128| {
            let clocks = self.clocks.iter().map(|value| value.map(|it| 2 * it + delay)).collect();
            Delayed { region: Self { clocks, parts: 2 * self.parts }, delay, grid }
        };
        let next = move |last: &Delayed| {
            let is_last = state.urgent.is_some() || last.capped(state).all(|it| it.is_none());
            (!is_last).then(|| after(last.delay + 1))
        };
        std::iter::successors(Some(after(0)), next).take_while(|it| it.satisfies(&state.invariant))
    }
}

impl Delayed {
    fn number(&self, constant: i128) -> i128 {
        (constant / self.grid.unit).saturating_mul(self.grid.steps * self.region.parts)
    }

    pub fn satisfies(&self, constraints: &[ClockConstraint]) -> bool {
        constraints.iter().all(|each| {
            let value = |clock: Option<_>| {
                clock.map_or(Some(0), |it: ClockId| self.region.clocks[it.index()])
            };
            match (value(each.plus), value(each.minus)) {
                (Some(plus), Some(minus)) => {
                    plus - minus + i128::from(each.strict) <= self.number(each.limit)
                }
                (plus, _) => plus.is_some(),
            }
        })
    }

    /// The clocks, without those that are past their ceilings in `state`.
    fn capped(&self, state: &State) -> impl Iterator<Item = Option<i128>> {
        let ceilings = state.bounds.iter().map(|bounds| match bounds.max() {
            Ceiling::Unread => -1,
            Ceiling::At(constant) => self.number(constant),
            Ceiling::Unbounded => i128::MAX,
        });
        let ceilings = ceilings.chain([self.grid.horizon * self.region.parts]);
        self.region.clocks.iter().zip(ceilings).map(|(value, most)| value.filter(|it| *it <= most))
    }

    /// The region after `transition`, whose guard holds, and how each rounding gets there.
    pub fn fire(
        &self,
        transition: &Transition,
        target: &State,
    ) -> Option<(Region, SmallVec<[Rounding; 4]>)> {
        let (Region { clocks, parts }, last) = (&self.region, self.region.clocks.len() - 1);
        let mut after = Self { region: self.region.clone(), ..*self };
        for update in transition.updates.iter() {
            let base = update.source.map_or(Some(0), |source| clocks[source.index()]);
            after.region.clocks[update.clock.index()] =
                base.map(|it| it.saturating_add(self.number(update.offset)));
        }
        if transition.action.is_some() {
            after.region.clocks[last] = Some(0);
        }
        if !after.satisfies(&target.invariant) {
            return None;
        }
        let kept: SmallVec<[_; 4]> = after.capped(target).collect();
        let mut fractions: SmallVec<[_; 4]> =
            kept.iter().flatten().map(|it| it % parts).chain([0]).collect();
        fractions.sort_unstable();
        fractions.dedup();
        let count = fractions.len() as i128;
        let rank = |value: i128| fractions.partition_point(|&it| it < value % parts) as i128;
        let region = Region {
            clocks: kept.iter().map(|it| it.map(|it| it / parts * count + rank(it))).collect(),
            parts: count,
        };
        let since = clocks[last].filter(|it| *it <= self.grid.horizon * parts);
        let rounding = |shift: i128| Rounding {
            before: ((self.delay + shift) % parts / 2) as usize,
            after: fractions.iter().filter(|&&it| it + shift >= *parts).count(),
            gap: since.map(|it| (it + shift) / parts),
        };
        let mut roundings: SmallVec<[_; 4]> = (0..*parts).map(rounding).collect();
        roundings.dedup();
        Some((region, roundings))
    }
}
