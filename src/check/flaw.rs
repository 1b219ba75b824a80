//! Why a check ends early.

use super::dbm::Overflow;
use crate::limits::Halt;
use crate::{Error, Limit};

#[derive(Debug)]
pub(crate) enum Flaw {
    /// The proof does not fit the models, for this reason.
    Misfit(String),
    Halt(Halt),
}

pub(crate) type Checked<T = ()> = Result<T, Flaw>;

impl From<Halt> for Flaw {
    fn from(halt: Halt) -> Self {
        Self::Halt(halt)
    }
}

impl From<Error> for Flaw {
    fn from(error: Error) -> Self {
        Self::Halt(error.into())
    }
}

impl From<Limit> for Flaw {
    fn from(limit: Limit) -> Self {
        Self::Halt(limit.into())
    }
}

impl From<Overflow> for Flaw {
    fn from(_: Overflow) -> Self {
        misfit("its numbers are too large")
    }
}

#[cold]
pub(crate) fn misfit(reason: impl Into<String>) -> Flaw {
    Flaw::Misfit(reason.into())
}

pub(crate) fn require(condition: bool, otherwise: &str) -> Checked {
    if condition { Ok(()) } else { Err(misfit(otherwise)) }
}

/// The item at a place that the certificate gives.
pub(crate) fn item<T>(list: &[T], at: usize) -> Checked<&T> {
    list.get(at).ok_or_else(|| misfit("it refers to something that it does not list"))
}
