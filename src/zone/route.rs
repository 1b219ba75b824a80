//! The transitions that a weak transition is made of.

use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::FxBuildHasher;

use super::graph::Choice;

/// A list of transitions that shares its beginning with others. One of a single transition, which
/// most are, allocates nothing.
#[derive(Clone, Debug, Default)]
pub(crate) struct Route {
    /// Tells routes apart. A collision can only mislead a guess.
    pub digest: u64,
    before: Option<Arc<Route>>,
    last: Option<Choice>,
}

impl Route {
    pub fn then(&self, choice: Choice) -> Self {
        Self {
            digest: FxBuildHasher.hash_one((self.digest, choice, 1_u8)),
            before: self.last.map(|_| Arc::new(self.clone())),
            last: Some(choice),
        }
    }

    /// The transition, if there is exactly one.
    pub fn only(&self) -> Option<Choice> {
        self.last.filter(|_| self.before.is_none())
    }

    pub fn choices(&self) -> Vec<Choice> {
        let backwards = std::iter::successors(Some(self), |route| route.before.as_deref());
        let mut choices: Vec<_> = backwards.filter_map(|route| route.last).collect();
        choices.reverse();
        choices
    }
}

/// A silent cycle may be unrolled more often than the stack has room for.
impl Drop for Route {
    fn drop(&mut self) {
        let mut rest = self.before.take();
        while let Some(mut route) = rest.and_then(Arc::into_inner) {
            rest = route.before.take();
        }
    }
}
