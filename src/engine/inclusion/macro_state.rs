//! The states of the inclusion search, and what a search is asked to prove.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::model::StateId;
use crate::zone::{Bound, Clocks, Dbm, Difference, SymbolicState, Var};

/// Which specification states to keep. Only [`Strategy::COMPLETE`] fails only where the radius does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Strategy {
    /// Keep this many of the specification's paths, those most like the implementation's.
    pub width: Option<u32>,
    /// How many steps ahead similarity looks.
    pub lookahead: u8,
    /// The specification takes a silent step only along with one of the implementation.
    pub lockstep: bool,
    /// The specification acts at this end of each window, and never takes that back.
    pub commit: Option<End>,
}

impl Strategy {
    pub const COMPLETE: Self = Self { width: None, lookahead: 0, lockstep: false, commit: None };
}

/// One end of a [`Window`]: the time of one of the implementation's events, and a distance from it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Corner {
    pub var: Var,
    /// Bounds `time - var` for the latest time, and `var - time` for the earliest.
    pub bound: Bound,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum End {
    Earliest,
    Latest,
}

/// The times that a variable of a specification state can have had.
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

/// The valuations of a symbolic state that lie in a box of windows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SpecState {
    pub symbolic: SymbolicState,
    /// Specification states that took the same transitions share this.
    pub lineage: u32,
    /// How many of [`Timing::windows`] are its own: one for each variable of its zone.
    pub windows: u32,
}

/// The times of a [`MacroState`], on the grid of the radius.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(crate) struct Timing {
    /// Over the times of the implementation's events that still matter, the last one first.
    pub zone: Dbm,
    pub clocks: Clocks,
    /// Those of each specification state in turn.
    pub windows: Vec<Window>,
}

#[derive(Clone, Debug)]
pub(crate) struct MacroState {
    pub state: StateId,
    /// Whether the specification accepts the actions so far at times within the radius. It stays
    /// so through silent steps, which the specification states need not survive. Where the implementation
    /// cannot accept before its next action it is true, as nothing is owed.
    pub answered: bool,
    pub spec_states: SmallVec<[SpecState; 1]>,
    pub timing: Arc<Timing>,
}

impl MacroState {
    pub fn spec_states(&self) -> impl Iterator<Item = (&SpecState, &[Window])> + Clone {
        self.spec_states.iter().scan(&self.timing.windows[..], |rest, spec_state| {
            let (own, later) = rest.split_at(spec_state.windows as usize);
            *rest = later;
            Some((spec_state, own))
        })
    }
}
