//! The proofs of an answer under `bounds`, `ratio` or `delay`.

mod cases;
mod corners;
mod subject;

pub(crate) use subject::{compared, recorded};
