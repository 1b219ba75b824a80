//! Two versions of one network: which parts correspond, and where the first allows more.
//!
//! The invariant is that of a simulation. Let the two networks be in matching locations, with equal
//! values of their matching variables and clocks. Then the specification can take the very edges
//! that the implementation takes, at the same time and with the same action, and the two match
//! again, unless the step or the wait before it uses a [`Gap`]. So with no gap the implementation
//! is included, in any scope, and nothing needs exploring.
//!
//! The matching is a guess, which nothing is trusted to: a poor one only has more gaps.

mod compare;
mod graph;
mod implication;
mod matching;
mod refine;
mod subnetworks;

use self::graph::Graph;
pub(crate) use self::matching::Matching;
pub(crate) use self::subnetworks::{Lemma, Subnetworks};
use crate::engine::inclusion::OwnEdges;
use crate::model::condition::ClockTest;
pub(crate) use crate::model::subnetwork::Site;
use crate::{Change, Model};

/// A place where the specification may be unable to do as the implementation does.
#[derive(Clone, Debug)]
pub(crate) struct Gap {
    pub process: usize,
    pub site: Site,
    pub kind: GapKind,
    /// Whether the semantics also reads this guard or invariant negated.
    pub negated: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum GapKind {
    /// A comparison of clocks that differs only by a constant, or by its strictness.
    Bound(Box<Width>),
    /// An edge that the specification lacks.
    Edge,
    /// Anything else, such as another update or a comparison that only one side makes.
    Other,
}

#[derive(Clone, Debug)]
pub(crate) struct Width {
    /// The place of the implementation's comparison among the site's `clock_tests`; `None` where
    /// it has only that a clock is never negative.
    pub own: Option<usize>,
    /// The specification's comparison, in its own numbering.
    pub other: ClockTest,
    /// By how much the implementation's limit is the looser. Negative only in a negated gap.
    pub by: i128,
    /// The least integer by which loosening `other` closes the gap.
    pub closing: i128,
}

#[derive(Clone, Debug)]
pub(crate) struct Alignment {
    pub matching: Matching,
    pub gaps: Vec<Gap>,
    /// All that differs, harmless or not.
    pub changes: Vec<Change>,
}

impl Alignment {
    /// `None` if the models are not two versions of one network.
    pub fn of(implementation: &Model, specification: &Model) -> Option<Self> {
        let models = [implementation, specification];
        let [own, other] = models.map(Model::network);
        if own.processes.len() != other.processes.len() || own.syncs.len() != other.syncs.len() {
            return None;
        }
        let mut best = compare::under(models, Matching::in_order(own, other));
        let mut graphs = None;
        for by_name in [true, false] {
            if best.as_ref().is_some_and(Self::is_plain) {
                break;
            }
            let graphs = graphs.get_or_insert_with(|| models.map(Graph::of));
            let found = refine::matching(graphs, by_name).and_then(|it| compare::under(models, it));
            best = best.into_iter().chain(found).min_by_key(Self::cost);
        }
        best
    }

    pub fn own_edges(&self) -> OwnEdges {
        OwnEdges { processes: self.matching.processes.clone(), edges: self.matching.edges.clone() }
    }

    /// Whether no other matching can be better: a mere reordering shows as two changes or more.
    fn is_plain(&self) -> bool {
        self.changes.len() <= 1 && self.gaps.iter().all(|gap| gap.width().is_some())
    }

    fn cost(&self) -> (usize, usize, usize) {
        let unmeasured = self.gaps.iter().filter(|gap| gap.width().is_none()).count();
        (unmeasured, self.gaps.len(), self.changes.len())
    }
}

impl Gap {
    pub fn width(&self) -> Option<&Width> {
        match &self.kind {
            GapKind::Bound(width) => Some(width),
            GapKind::Edge | GapKind::Other => None,
        }
    }
}
