//! Visible actions.

use std::fmt;

use internment::Intern;

/// An action's name, interned so that two models share it. Ordered by name; hashed by address, so
/// never iterate over a hash map keyed by it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Action(Intern<str>);

impl Action {
    pub fn new(name: &str) -> Self {
        Self(Intern::from(name))
    }

    pub fn name(self) -> &'static str {
        self.0.as_ref()
    }
}

impl fmt::Display for Action {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
