//! One region of the clocks, with the absolute-time clock.
//!
//! A region is a slice of [`Reading`]s, measured in cells: absolute time first, then the model's
//! clocks. Two equal regions have equal slices once [`normalize`] has run; [`delay`] and [`update`]
//! leave that to be done.

use smallvec::SmallVec;

use super::Grid;
use crate::Limit;
use crate::model::{ClockConstraint, ClockId, ClockUpdate};

/// What a region knows of one clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Reading {
    /// The integral part. Always 0 for absolute time.
    pub whole: u32,
    /// 0 if there is no fractional part; otherwise its place among the others, from 1.
    pub rank: u32,
}

impl Reading {
    pub const ZERO: Self = Self { whole: 0, rank: 0 };
    /// Above every constant that the clock can still meet: the paper's ⊤.
    pub const TOP: Self = Self { whole: u32::MAX, rank: 0 };

    /// Twice `self - other` if that is an integer, else the odd number between its neighbours.
    pub fn doubled_difference(self, other: Self) -> i128 {
        let fraction = i128::from(self.rank > other.rank) - i128::from(self.rank < other.rank);
        2 * (i128::from(self.whole) - i128::from(other.whole)) + fraction
    }

    fn plus(self, cells: i128) -> Result<Self, Limit> {
        let whole = u32::try_from(i128::from(self.whole) + cells).ok();
        let whole = whole.filter(|whole| *whole != Self::TOP.whole).ok_or(Limit::States)?;
        Ok(Self { whole, ..self })
    }
}

pub(super) type Readings = SmallVec<[Reading; 8]>;

/// How much of a clock's value matters, in cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cap {
    /// Only up to this value; negative for a clock that is never read.
    At(i128),
    /// Its differences with 0 and with other such clocks, up to this value.
    Differences(i128),
}

impl Cap {
    fn hides(self, doubled: i128) -> bool {
        matches!(self, Self::At(cap) if doubled > 2 * cap)
    }
}

/// Whether absolute time is inside a cell, rather than at its left end.
pub(super) fn inside_cell(region: &[Reading]) -> bool {
    region[0].rank != 0
}

fn read(region: &[Reading], clock: Option<ClockId>) -> Reading {
    clock.map_or(Reading::ZERO, |clock| region[clock.index() + 1])
}

pub(super) fn satisfies(region: &[Reading], constraints: &[ClockConstraint], grid: Grid) -> bool {
    constraints.iter().all(|constraint| {
        let (plus, minus) = (read(region, constraint.plus), read(region, constraint.minus));
        if (plus == Reading::TOP) != (minus == Reading::TOP) {
            return minus == Reading::TOP;
        }
        let limit = 2 * grid.cells(constraint.limit) - i128::from(constraint.strict);
        plus.doubled_difference(minus) <= limit
    })
}

/// The next region that letting time pass enters.
pub(super) fn delay(region: &[Reading]) -> Result<Readings, Limit> {
    let mut next = Readings::from_slice(region);
    let ranks = || region.iter().filter(|reading| **reading != Reading::TOP).map(|each| each.rank);
    let (on_integer, last) = (ranks().any(|rank| rank == 0), ranks().max());
    for reading in next.iter_mut().filter(|reading| **reading != Reading::TOP) {
        if on_integer {
            reading.rank += 1;
        } else if Some(reading.rank) == last {
            *reading = Reading { rank: 0, ..reading.plus(1)? };
        }
    }
    next[0].whole = 0;
    Ok(next)
}

/// The region after `updates`, in a state with these caps.
pub(super) fn update(
    region: &[Reading],
    updates: &[ClockUpdate],
    caps: &[Cap],
    grid: Grid,
) -> Result<Readings, Limit> {
    let mut next = Readings::from_slice(region);
    for update in updates {
        let (source, offset) = (read(region, update.source), grid.cells(update.offset));
        let doubled = source.doubled_difference(Reading::ZERO) + 2 * offset;
        let hidden = source == Reading::TOP || caps[update.clock.index()].hides(doubled);
        next[update.clock.index() + 1] = if hidden { Reading::TOP } else { source.plus(offset)? };
    }
    Ok(next)
}

/// Forgets what `caps` say does not matter.
pub(super) fn normalize(region: &mut [Reading], caps: &[Cap]) {
    for (reading, cap) in region[1..].iter_mut().zip(caps) {
        if cap.hides(reading.doubled_difference(Reading::ZERO)) {
            *reading = Reading::TOP;
        }
    }
    close_gaps(&mut region[1..], caps);
    let mut ranks: SmallVec<[u32; 8]> = region.iter().map(|each| each.rank).chain([0]).collect();
    ranks.sort_unstable();
    ranks.dedup();
    for reading in region {
        reading.rank = ranks.iter().fold(0, |below, rank| below + u32::from(*rank < reading.rank));
    }
}

/// Moves the clocks of diagonal constraints down by whole cells until each is less than two cells
/// more than the cap above the next lower one. No constraint can tell, and regions stay finite.
fn close_gaps(clocks: &mut [Reading], caps: &[Cap]) {
    let mut sorted: SmallVec<[(&mut Reading, i128); 8]> = (clocks.iter_mut().zip(caps))
        .filter_map(|(reading, cap)| match cap {
            Cap::Differences(cap) if *reading != Reading::TOP => Some((reading, *cap)),
            _ => None,
        })
        .collect();
    sorted.sort_unstable();
    let (mut below, mut shift) = (Reading::ZERO, 0);
    for (reading, cap) in sorted {
        let gap = reading.doubled_difference(below) / 2;
        below = *reading;
        shift += u32::try_from(gap - cap - 1).unwrap_or(0);
        reading.whole -= shift;
    }
}

/// Whether [`normalize`] may have moved a clock of `region` down.
pub(super) fn may_be_moved(region: &[Reading], caps: &[Cap]) -> bool {
    region[1..].iter().zip(caps).any(
        |(reading, cap)| matches!(cap, Cap::Differences(cap) if i128::from(reading.whole) > *cap),
    )
}
