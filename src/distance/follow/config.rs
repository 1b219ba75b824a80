//! The states of the follower search, and what a search is asked to prove.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::model::StateId;
use crate::zone::{Bound, Clocks, Dbm, Difference, Shape, Var};
use crate::{Attainment, Rational};

/// A distance with its finer value, ordered as `c⁻ < c < c⁺`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Radius {
    pub value: Rational,
    pub finer: Attainment,
}

impl Radius {
    /// The radius that holds exactly when the distance is at most `value`.
    pub fn up_to(value: Rational) -> Self {
        Self { value, finer: Attainment::Above }
    }

    /// The radius of plain inclusion.
    pub fn inclusion() -> Self {
        Self { value: Rational::default(), finer: Attainment::Attained }
    }
}

/// Which followers to keep. Only [`Strategy::COMPLETE`] fails only where the radius does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Strategy {
    /// Keep this many of the specification's paths, those most like the implementation's.
    pub width: Option<u32>,
    /// How many steps ahead likeness looks.
    pub foresight: u8,
    /// The specification takes a silent step only along with one of the implementation.
    pub lockstep: bool,
    /// The specification acts at this end of each window, and never takes that back.
    pub commit: Option<End>,
}

impl Strategy {
    pub const COMPLETE: Self = Self { width: None, foresight: 0, lockstep: false, commit: None };
}

/// One end of a [`Window`]: the time of one of the implementation's events, and a distance from it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Corner {
    pub var: Var,
    /// Bounds `time - var` for the latest time, and `var - time` for the earliest.
    pub bound: Bound,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum End {
    Earliest,
    Latest,
}

/// The times that a variable of a follower can have had.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Window {
    pub earliest: Corner,
    pub latest: Corner,
}

impl Window {
    /// Whether it holds exactly one time.
    pub fn is_point(&self) -> bool {
        self.earliest.var == self.latest.var
            && self.earliest.bound + self.latest.bound == Bound::ZERO
    }
}

impl End {
    pub const BOTH: [Self; 2] = [Self::Earliest, Self::Latest];

    pub fn of(self, window: &Window) -> Corner {
        if self == Self::Latest { window.latest } else { window.earliest }
    }

    /// The corner of a time that is `by` later.
    pub fn shift(self, corner: Corner, by: i128) -> Corner {
        Corner {
            bound: corner.bound.shifted(if self == Self::Latest { by } else { -by }),
            ..corner
        }
    }

    /// The condition that `tight` allows no time that `loose` does not.
    pub fn tighter(self, tight: Corner, loose: Corner) -> Difference {
        let strict = loose.bound.is_strict() && !tight.bound.is_strict();
        let bound = Bound::new(loose.bound.value() - tight.bound.value(), strict);
        match self {
            Self::Latest => Difference { plus: tight.var, minus: loose.var, bound },
            Self::Earliest => Difference { plus: loose.var, minus: tight.var, bound },
        }
    }
}

/// The valuations of a shape that lie in a box of windows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Follower {
    pub shape: Shape,
    /// Followers that took the same transitions share this.
    pub lineage: u32,
    /// How many of [`Timing::windows`] are its own: one for each variable of its frame.
    pub windows: u32,
}

/// The times of a [`Config`], on the grid of the radius.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(crate) struct Timing {
    /// Over the times of the implementation's events that still matter, the last one first.
    pub zone: Dbm,
    pub clocks: Clocks,
    /// Those of each follower in turn.
    pub windows: Vec<Window>,
}

#[derive(Clone, Debug)]
pub(crate) struct Config {
    pub state: StateId,
    /// Whether the specification accepts the actions so far at times within the radius. It stays
    /// so through silent steps, which the followers need not survive. Where the implementation
    /// cannot accept before its next action it is true, as nothing is owed.
    pub answered: bool,
    pub followers: SmallVec<[Follower; 1]>,
    pub timing: Arc<Timing>,
}

impl Config {
    pub fn followers(&self) -> impl Iterator<Item = (&Follower, &[Window])> + Clone {
        self.followers.iter().scan(&self.timing.windows[..], |rest, follower| {
            let (own, later) = rest.split_at(follower.windows as usize);
            *rest = later;
            Some((follower, own))
        })
    }
}
