//! Recorded traces: tables as spreadsheets and loggers write them, and witnesses in JSON.

mod json;
mod numerals;
mod table;
#[cfg(test)]
mod tests;
mod times;

use std::path::Path;

pub(crate) use numerals::DecimalMark;
pub(crate) use table::FORMULA_STARTS;
pub(crate) use times::{TimeOrigin, TimeUnit};

use super::text;
use crate::{Error, Event};

/// How the time column of a table is to be understood.
#[derive(Clone, Debug, Default)]
pub(crate) struct TraceOptions {
    /// How long one unit of the model's time is.
    pub unit: Option<TimeUnit>,
    /// The moment that is the model's time 0.
    pub origin: Option<TimeOrigin>,
    pub decimal: Option<DecimalMark>,
}

/// The events of a trace file, and what had to be assumed to read them.
#[derive(Debug)]
pub(crate) struct Recording {
    pub events: Vec<Event>,
    pub warnings: Vec<String>,
}

/// Reads a recorded trace: CSV with the columns `time` and `action`, or a result in tadist's JSON
/// that holds a witness. The times are numbers in the model's unit.
pub fn read_trace(path: impl AsRef<Path>) -> Result<Vec<Event>, Error> {
    Ok(load(path.as_ref(), &TraceOptions::default())?.events)
}

pub(crate) fn load(path: &Path, options: &TraceOptions) -> Result<Recording, Error> {
    parse(&text::name(path), &text::read(path)?, options)
}

pub(crate) fn parse(name: &str, text: &str, options: &TraceOptions) -> Result<Recording, Error> {
    if json::is_json(text) {
        Ok(Recording { events: json::parse(name, text)?, warnings: Vec::new() })
    } else {
        times::recording(&table::Table::parse(name, text)?, options)
    }
}
