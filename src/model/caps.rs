//! The limits on the size of a model. `docs/formats.md` lists them.

use crate::Error;

/// A limit, and what it counts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cap {
    pub most: usize,
    what: &'static str,
}

pub(crate) const MODEL_BYTES: Cap = Cap { most: 64 << 20, what: "bytes in a model" };
pub(crate) const ENTITIES: Cap = Cap { most: 16 << 20, what: "bytes from expanding XML entities" };
pub(crate) const CODE: Cap =
    Cap { most: 4_000_000, what: "words and signs of code, with all templates instantiated" };
pub(crate) const NESTING: Cap = Cap { most: 256, what: "levels of nesting" };
pub(crate) const PROCESSES: Cap = Cap { most: 10_000, what: "processes" };
pub(crate) const CLOCKS: Cap = Cap { most: 10_000, what: "clocks" };
pub(crate) const CELLS: Cap = Cap { most: 1_000_000, what: "integers in variables and arrays" };
pub(crate) const EVENTS: Cap = Cap { most: 250_000, what: "events, channels or actions" };
pub(crate) const ANALYSIS: Cap =
    Cap { most: 20_000_000, what: "steps to work out the bounds of the clocks" };
pub(crate) const ALTERNATIVES: Cap = Cap { most: 4096, what: "alternatives in a clock guard" };
pub(crate) const EVALUATION: Cap =
    Cap { most: 10_000_000, what: "loop turns and calls in one evaluation" };

impl Cap {
    pub fn check(self, count: usize) -> Result<(), Error> {
        if count <= self.most { Ok(()) } else { Err(self.exceeded()) }
    }

    pub fn exceeded(self) -> Error {
        Error::input(format!("more than the limit of {} {}", self.most, self.what))
    }
}
