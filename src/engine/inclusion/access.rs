//! How much of the pair a step may use.

use super::similarity::Similarity;
use crate::Limit;
use crate::engine::pair::Pair;

pub(super) enum Access<'a> {
    /// It may explore the models further.
    Exclusive(&'a mut Pair, &'a mut Similarity),
    /// Other threads read the pair too. A step that needs more gives up, as if its work were spent.
    Shared(&'a Pair),
}

impl Access<'_> {
    pub fn pair(&self) -> &Pair {
        match self {
            Self::Exclusive(pair, _) => pair,
            Self::Shared(pair) => pair,
        }
    }

    pub fn exclusive(&mut self) -> Result<(&mut Pair, &mut Similarity), Limit> {
        match self {
            Self::Exclusive(pair, similarity) => Ok((pair, similarity)),
            Self::Shared(_) => Err(Limit::Method),
        }
    }
}
