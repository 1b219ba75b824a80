//! An upper bound on a finite scope whose paths are too many to list, or endless.

use super::names::{Locations, Name, NameId};
use super::zone::{Constraint, Tree};

parts! {
    /// Nodes that hold every run of the implementation, with the times of its events.
    pub(crate) struct TraceZones {
        pub scale: i128,
        pub within: i128,
        /// Whether a limit of the specification's runs counts as a run.
        pub limits: bool,
        /// A wait that reaches the sum of the two is cut back by the second, the period.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub folding: Option<(i128, i128)>,
        pub own_transitions: Vec<Name>,
        pub other_transitions: Vec<Name>,
        /// Over the present, the time at which each clock was 0, the start and the events.
        pub zones: Vec<Vec<Constraint>>,
        /// Accepting runs of the specification.
        pub runs: Vec<(Locations, Vec<RunStep>)>,
        /// Each splits the start and the events into parts, and names a run near each part.
        pub covers: Vec<Tree<usize>>,
        pub start: Vec<(Locations, usize)>,
        pub nodes: Vec<TraceNode>,
    }

    pub(crate) struct TraceNode {
        pub zone: usize,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub moves: Vec<(NameId, usize)>,
        /// The node after a wait has been cut back.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub folded: Option<usize>,
        /// Needed where the node accepts.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub cover: Option<usize>,
    }

    pub(crate) enum RunStep {
        Take(NameId),
        Loop(Loop),
    }

    /// A wait, silent steps and a wait, which can be repeated.
    pub(crate) struct Loop {
        /// The time from the end of the first wait to that of the second.
        pub period: i128,
        /// Each is a clock, and a value that it exceeds at both ends. The others have equal values.
        pub above: Vec<(usize, i128)>,
        pub steps: Vec<NameId>,
    }
}
