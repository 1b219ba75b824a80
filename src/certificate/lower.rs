//! Proofs that the distance is at least some value: runs of the implementation, and sets that hold
//! every run of the specification that keeps up with them.

use super::names::{Locations, Name, NameId};
use super::zone::{ClockBounds, Tree, Zone};
use crate::Distance;

/// A leaf is the covering node, or nothing for runs that cannot wait as long as they must.
pub(crate) type Cover = Tree<Option<usize>>;

parts! {
    pub(crate) struct FarRun {
        pub run: TimedRun,
        /// No run of the specification has each event less than this from the run's.
        pub distance: Distance,
        /// Nor has one each event at most that far.
        pub beyond: bool,
        pub specification: Reachable,
    }

    pub(crate) struct TimedRun {
        pub scale: i128,
        pub transitions: Vec<Name>,
        pub initial: Locations,
        pub steps: Vec<NameId>,
        /// The time of each step.
        pub times: Vec<i128>,
        /// If set, the times that count. They need only be a limit of real ones.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub limit: Option<Vec<i128>>,
        /// The steps, in rising order, before which any further time may pass.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub endless: Vec<usize>,
    }

    /// Runs in which cycles are repeated ever more often, and waits made ever longer. It has the
    /// scale of its `specification`.
    pub(crate) struct Family {
        pub transitions: Vec<Name>,
        pub initial: Locations,
        /// Each with a zone of valuations that it can end in.
        pub legs: Vec<(Leg, Zone)>,
        pub specification: Reachable,
    }

    pub(crate) enum Leg {
        Step(NameId),
        /// A step after a wait that grows without bound.
        Wait(NameId),
        /// Steps that are repeated, and the time that they take together.
        Cycle(Vec<NameId>, i128),
    }

    /// Nodes that cover all that the specification can do along a word.
    pub(crate) struct Reachable {
        pub scale: i128,
        pub transitions: Vec<Name>,
        pub zones: Vec<Zone>,
        pub bounds: Vec<ClockBounds>,
        /// For each component, the time per turn that it cannot get past.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub paces: Vec<Option<i128>>,
        pub start: Vec<(Locations, Cover)>,
        pub nodes: Vec<SymbolicState>,
    }

    pub(crate) struct SymbolicState {
        pub zone: usize,
        pub bounds: usize,
        /// Within a cycle, unless its runs may have kept the pace.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub component: Option<usize>,
        pub moves: Vec<(NameId, Cover)>,
        /// For leaving a cycle.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub exit: Cover,
    }
}
