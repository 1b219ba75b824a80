//! Sets of paths of the implementation.

use serde::{Deserialize, Serialize};

/// The traces of the implementation that a question is about. The default is all of them.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Scope {
    pub(crate) words: Vec<Vec<String>>,
    pub(crate) paths: Option<String>,
    pub(crate) depth: Option<u32>,
}

impl Scope {
    /// Adds a word. The scope holds the traces of its words and of its path expression.
    #[must_use]
    pub fn word<S: Into<String>>(mut self, actions: impl IntoIterator<Item = S>) -> Self {
        self.words.push(actions.into_iter().map(Into::into).collect());
        self
    }

    /// Sets the regular expression over the implementation's actions.
    #[must_use]
    pub fn paths(mut self, expression: impl Into<String>) -> Self {
        self.paths = Some(expression.into());
        self
    }

    /// Keeps only the traces of at most `depth` visible actions.
    #[must_use]
    pub fn depth(mut self, depth: u32) -> Self {
        self.depth = Some(depth);
        self
    }

    /// Whether the scope holds finitely many words.
    pub(crate) fn is_finite(&self) -> bool {
        todo!()
    }

    /// Refuses a malformed expression, and actions or locations that `model` lacks, naming the
    /// nearest. [`Automaton::scoped`](super::Automaton::scoped) lets unknown actions pass.
    pub(crate) fn validate(&self, model: &super::Model) -> Result<(), crate::Error> {
        todo!()
    }
}
