//! Answers as text, JSON, CSV and HTML.

mod alignment;
mod answer;
pub(crate) mod batch;
mod chart;
pub(crate) mod csv;
mod diagram;
mod drift;
pub(crate) mod html;
pub(crate) mod json;
mod measure;
pub(crate) mod monitor;
mod numbers;
mod open;
mod run;
pub(crate) mod stats;
mod status;
pub(crate) mod style;
mod subject;
pub(crate) mod table;
pub(crate) mod text;
mod timeline;
pub(crate) mod tune;
mod verdict;
pub(crate) mod verification;
mod witness;

pub(crate) use answer::{GridFacts, Report};
pub(crate) use numbers::{count, interval};
pub(crate) use status::Status;
pub(crate) use subject::{Input, Subject};
pub(crate) use verdict::EMPTY_SCOPE;

pub(crate) const VERSION: &str = env!("CARGO_PKG_VERSION");
