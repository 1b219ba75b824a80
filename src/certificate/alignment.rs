//! The proof that one version of a network is included in another. All parts are numbered as they
//! are declared.

use super::upper::Closed;
use crate::model::subnetwork::{self, Site};

parts! {
    pub(crate) struct Aligned {
        /// Each edits the implementation as the ones before have left it.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub lemmas: Vec<Lemma>,
        /// Of the implementation after all those edits.
        pub matching: Matching,
    }

    /// The image in the specification of each part of the implementation that has one.
    pub(crate) struct Matching {
        pub processes: Vec<usize>,
        /// By process.
        pub locations: Vec<Vec<Option<usize>>>,
        /// By process.
        pub edges: Vec<Vec<Option<usize>>>,
        pub clocks: Vec<Option<usize>>,
        /// The integers of a state; an array counts each of its elements.
        pub variables: Vec<Option<usize>>,
        /// The events or channels.
        pub events: Vec<Option<usize>>,
    }

    /// That some edits lose no trace.
    pub(crate) struct Lemma {
        /// The processes of a sub-network, in rising order.
        pub members: Vec<usize>,
        pub edits: Vec<Edit>,
        /// That the sub-network before the edits is included in that after them.
        pub inclusion: Closed,
    }

    pub(crate) enum Edit {
        /// Of a process and its edge.
        Guard(usize, usize, Move),
        /// Of a process and its location.
        Invariant(usize, usize, Move),
        /// A process and its edge, whose guard becomes false.
        Disable(usize, usize),
    }

    pub(crate) struct Move {
        /// Which of the comparisons of clocks there; `==` is a lower bound and then an upper one.
        pub comparison: usize,
        /// What is added to its limit.
        pub by: i64,
        pub strict: bool,
    }
}

impl From<&Edit> for subnetwork::Edit {
    fn from(edit: &Edit) -> Self {
        let (process, site, &Move { comparison: test, by, strict }) = match *edit {
            Edit::Guard(process, edge, ref moved) => (process, Site::Edge(edge), moved),
            Edit::Invariant(process, at, ref moved) => (process, Site::Location(at), moved),
            Edit::Disable(process, edge) => return Self::Disable { process, edge },
        };
        Self::Move { process, site, test, by, strict }
    }
}
