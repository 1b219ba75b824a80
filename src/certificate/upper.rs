//! Proofs that the distance is at most some value. A number that stands for a zone, a node or the
//! like is its place in the proof's list of those.

use super::measure::Case;
use super::names::{Locations, Name, NameId};
use super::zone::{ClockBounds, Constraint, Limit, Tree, Zone};

/// A variable of the node's zone and a bound: on it less a time for the earliest end of a window,
/// and on the time less it for the latest.
pub(crate) type Corner = (usize, Limit);

/// One of the node's specification states, and the steps that it takes. `None` is a wait.
pub(crate) type Reply = (usize, Vec<Option<NameId>>);

parts! {
    /// Nodes that cover the start and all their own successors.
    pub(crate) struct Closed {
        pub scale: i128,
        pub within: i128,
        /// Whether a limit of the specification's runs counts as a run.
        pub limits: bool,
        pub own_transitions: Vec<Name>,
        pub other_transitions: Vec<Name>,
        pub own_zones: Vec<Zone>,
        pub other_zones: Vec<Zone>,
        pub bounds: Vec<ClockBounds>,
        /// For each variable of a specification state's zone: its earliest and its latest time.
        pub windows: Vec<Vec<[Corner; 2]>>,
        pub replies: Vec<Replies>,
        /// Pairs of processes of the implementation that are interchangeable.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub swaps: Vec<[usize; 2]>,
        /// The specification states that the leaves of `start` begin from.
        pub other_initial: Vec<Locations>,
        pub start: Vec<(Locations, Tree<Leaf>)>,
        pub nodes: Vec<MacroState>,
    }

    pub(crate) struct MacroState {
        pub zone: usize,
        pub bounds: usize,
        /// Each is a zone and its windows.
        pub others: Vec<(usize, usize)>,
        /// Further specification states. Each is an earlier and a later one, and a variable of
        /// their zone in whose windows they meet.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub joins: Vec<(usize, usize, usize)>,
        /// It stands for runs with at least this many actions, if the scope has a depth.
        #[serde(default, skip_serializing_if = "is_default")]
        pub actions: u32,
        /// Whether the specification may not have accepted the actions so far.
        #[serde(default, skip_serializing_if = "is_default")]
        pub unanswered: bool,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub moves: Vec<(NameId, Tree<Leaf>)>,
        /// The swaps that follow a move, in their order.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub swapped: Vec<(NameId, Vec<usize>)>,
        /// If set, `moves` are those within this time, and the tree is for a wait of just so long.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub horizon: Option<(i128, Tree<Leaf>)>,
        /// If set, it has no moves, and is covered by an earlier node.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub covered: Option<Leaf>,
    }

    /// The covering node, and the specification's replies.
    pub(crate) struct Leaf(pub usize, pub usize);

    pub(crate) struct Replies {
        /// One for each specification state of the covering node, which must lie in its result.
        pub matching: Vec<Reply>,
        /// One that ends in an accepting state, if none of `matching` does.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub accepting: Option<Reply>,
    }

    /// The tree of all paths of the implementation.
    pub(crate) struct Paths {
        pub scale: i128,
        pub within: i128,
        pub own_transitions: Vec<Name>,
        pub other_transitions: Vec<Name>,
        /// Accepting paths of the specification.
        pub runs: Vec<(Locations, Vec<NameId>)>,
        pub start: Vec<(Locations, usize)>,
        pub nodes: Vec<Prefix>,
    }

    pub(crate) struct Prefix {
        /// Each leads to a later node.
        pub moves: Vec<(NameId, usize)>,
        /// Needed where the path accepts.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub refutation: Option<Refutation>,
        /// In its place under `delay`.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub cases: Vec<Case>,
    }

    /// That no timing of a path is too far from all of some runs.
    pub(crate) struct Refutation {
        pub runs: Vec<usize>,
        /// Over the times of the path's steps. As literals they count from 1.
        pub atoms: Vec<Constraint>,
        /// Atoms that make a negative cycle with the path's own constraints.
        pub cycles: Vec<Vec<usize>>,
        /// Each follows from the clauses before it by unit propagation.
        pub clauses: Vec<Vec<isize>>,
    }
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
