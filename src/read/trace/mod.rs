//! Recorded traces, as spreadsheets, loggers and tadist itself write them.
//!
//! A [`source`] decodes lines as they arrive, a format cuts them into [`row`]s, and a [`Log`] turns
//! those into events. A file and a live stream take the same way.

mod cells;
mod columns;
mod fraction;
mod free_text;
mod header;
mod json;
mod log;
mod numerals;
mod row;
mod source;
mod table;
#[cfg(test)]
mod tests;
mod times;

use std::path::Path;

pub(crate) use columns::{Column, Columns};
pub(crate) use fraction::Fraction;
pub(crate) use free_text::Pattern;
pub(crate) use log::{Entry, Log, TraceOptions};
pub(crate) use numerals::DecimalMark;
pub(crate) use table::FORMULA_STARTS;
pub(crate) use times::{TimeOptions, TimeOrigin, TimeUnit};

use super::text;
use crate::{Error, Event};

/// Reads a recorded trace: a table with the columns `time` and `action` or with only two, JSON
/// with those keys, lines `@time action`, or a result in tadist's JSON that holds a witness. The
/// times are numbers in the model's unit.
pub fn read_trace(path: impl AsRef<Path>) -> Result<Vec<Event>, Error> {
    let path = path.as_ref();
    Log::new(&text::name(path), text::open(path)?, &TraceOptions::default(), drop)?.events()
}
