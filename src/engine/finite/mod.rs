//! Finite scopes whose paths are too many to list, or endless: word by word, on zones of traces.
//!
//! [`traces`] writes the implementation's traces of each word as finitely many zones over the times
//! of the events. [`cover`] cuts such a zone into pieces, each of which is near one run of the
//! specification. [`search`] finds those runs, and raises the lower bound where there is none.

pub(crate) mod cover;
mod search;
pub(crate) mod traces;

pub(crate) use search::FiniteSearch;
