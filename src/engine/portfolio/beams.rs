//! The searches that keep only a few of the specification's paths.

use std::sync::Arc;

use crate::engine::align::Alignment;
use crate::engine::inclusion::{End, OwnEdges, Search, Strategy};
use crate::radius::Radius;
use crate::{Attainment, Error};

/// A way to pass over most of the specification's paths.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Beam {
    pub strategy: Strategy,
    /// Whether it goes by the alignment, and not by similarity.
    pub takes_own_edges: bool,
}

/// In the order in which they are tried. Each that fails does so early. Those by similarity are for
/// models that do not align, and for those where other edges than its own serve the specification best.
pub(crate) const BEAMS: [Beam; 8] = [
    own_edges(Strategy { commit: Some(End::Earliest), ..OwnEdges::LOCKSTEP }),
    own_edges(Strategy { commit: Some(End::Latest), ..OwnEdges::LOCKSTEP }),
    own_edges(OwnEdges::LOCKSTEP),
    own_edges(Strategy::COMPLETE),
    similar(1, 2, true, Some(End::Earliest)),
    similar(1, 2, true, Some(End::Latest)),
    similar(1, 2, true, None),
    similar(4, 4, false, None),
];

const fn own_edges(strategy: Strategy) -> Beam {
    Beam { strategy, takes_own_edges: true }
}

const fn similar(width: u32, lookahead: u8, lockstep: bool, commit: Option<End>) -> Beam {
    let strategy = Strategy { width: Some(width), lookahead, lockstep, commit };
    Beam { strategy, takes_own_edges: false }
}

impl Beam {
    /// `None` if it needs an alignment and there is none.
    pub fn search(
        self,
        mut radius: Radius,
        unit: i128,
        alignment: Option<&Alignment>,
    ) -> Result<Option<Search>, Error> {
        if self.strategy.commit.is_some() {
            // Single valuations cover each other freely only where they are runs, and not limits.
            radius.finer = radius.finer.min(Attainment::Attained);
        }
        let search = Search::new(radius, self.strategy, unit)?;
        Ok(match self.takes_own_edges {
            true => alignment.map(|it| search.taking(Arc::new(it.own_edges()))),
            false => Some(search),
        })
    }
}
