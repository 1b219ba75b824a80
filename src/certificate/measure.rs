//! The proofs that only `bounds`, `ratio` and `delay` have.

use super::lower::TimedRun;
use super::names::{Locations, Name, NameId};
use super::zone::Zone;
use crate::Rational;

/// The time from the second event to the first. Events count from 1, and 0 is the start.
pub(crate) type Span = (usize, usize);

/// One of a node's specification paths, and the steps that it takes. `None` outwaits all its clocks.
pub(crate) type Route = (usize, Vec<Option<NameId>>);

parts! {
    /// A run whose `limit` is at least `distance` from each path of the specification that meets
    /// what is never widened at the run's own times.
    pub(crate) struct Approach {
        pub run: TimedRun,
        pub distance: Rational,
    }

    /// A run with stretches that grow: steps that are repeated, from the first up to but not
    /// including the second, or if they are equal the wait before that step.
    pub(crate) struct Stretched {
        pub run: TimedRun,
        pub stretches: Vec<(usize, usize)>,
    }

    /// What is left to show of the traces of a path that break some cuts. The first case has none.
    pub(crate) enum Case {
        /// They break a cut of this run too. A later case is given for each of its cuts that the
        /// path's own bounds do not rule out one by one.
        Split(usize, Vec<(Vec<Span>, usize)>),
        /// There are none: the cuts, with these weights, are at most a sum of the path's bounds.
        Sum(Vec<i128>, Vec<(Span, i128)>),
    }

    /// Regions of the implementation, whose specification paths are within `within` of every rounding.
    pub(crate) struct Corners {
        pub scale: i128,
        pub within: i128,
        /// The grid has `steps` to each `unit` of the models' time.
        pub unit: i128,
        pub steps: i128,
        /// The steps of the grid beyond which a gap between events counts as long.
        pub horizon: i128,
        pub own_transitions: Vec<Name>,
        pub other_transitions: Vec<Name>,
        pub zones: Vec<Zone>,
        /// One route for each specification path of the node that a move leads to.
        pub replies: Vec<Vec<Route>>,
        pub other_initial: Vec<Locations>,
        /// A node and replies, as in `moves`. The routes begin at `other_initial`.
        pub start: Vec<(Locations, (usize, usize))>,
        pub nodes: Vec<RegionNode>,
    }

    pub(crate) struct RegionNode {
        /// It stands for runs with at least this many actions, if the scope has a depth.
        pub actions: u32,
        /// Each is a zone that is reached at some times, and zones with their corners.
        pub spec_paths: Vec<(usize, Vec<(usize, usize)>)>,
        /// For each transition a node and replies, for each delay that allows it in rising order.
        pub moves: Vec<(NameId, Vec<(usize, usize)>)>,
        /// Needed where the implementation accepts.
        pub accepting: Option<Route>,
    }
}
