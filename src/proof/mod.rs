//! Certificates as the library offers them: making one, storing it, and checking it.

mod document;
mod draft;
mod verdict;
mod version1;

pub use document::Certificate;
pub(crate) use draft::Draft;
pub use verdict::{Claim, Verdict};
