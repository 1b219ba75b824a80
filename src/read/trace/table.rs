//! The rows of a delimited file.

use super::cells::{Cells, Splitter, join_timestamps};
use super::header::Header;
use super::numerals::DecimalMark;
use super::row::{Format, Row};
use super::source::Source;
use super::times::TimeUnit;
use crate::Error;

/// A spreadsheet takes a cell that starts so for a formula, unless an apostrophe comes first.
pub(crate) const FORMULA_STARTS: [char; 5] = ['=', '+', '-', '@', '\''];

/// How many lines a cell in quotation marks may span.
const MAX_CELL_LINES: u64 = 2000;
/// The same in a live log, where a stray mark holds back the events after it.
const MAX_LIVE_CELL_LINES: u64 = 100;

pub(super) struct Table {
    header: Header,
    splitter: Splitter,
}

impl Table {
    pub fn new(header: Header) -> Self {
        Self { splitter: Splitter::new(header.delimiter), header }
    }

    /// Reads the rest of a row that starts with `text` at `line`, and has a line end in a cell.
    fn read_on(&mut self, source: &mut Source, line: u64, text: &mut String) -> Result<(), Error> {
        let most = if source.is_live { MAX_LIVE_CELL_LINES } else { MAX_CELL_LINES };
        while let Some((_, more)) = source.take_line()?.filter(|(last, _)| last - line < most) {
            text.extend(["\n", more]);
            if more.contains('"') && self.splitter.split(text).is_some() {
                if self.splitter.quotes_pair_up(text) {
                    return Ok(());
                }
                break;
            }
        }
        Err(Error::input("a quotation mark in this row is never closed")
            .at(source.place(line, text)))
    }
}

impl Format for Table {
    fn read(&mut self, source: &mut Source, row: &mut Row) -> Result<bool, Error> {
        while let Some((line, text)) = source.take_line()? {
            let is_row = self.splitter.split(text).map(|it| self.header.fill(row, line, text, it));
            let is_row = match is_row {
                Some(is_row) => is_row,
                None if text.trim_start().starts_with("# ") => false,
                None => {
                    let mut text = text.to_owned();
                    self.read_on(source, line, &mut text)?;
                    let cells = self.splitter.split(&text).unwrap_or_default();
                    self.header.fill(row, line, &text, cells)
                }
            };
            if is_row {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn doubt(&self) -> Error {
        Error::input(format!("no row has an action in column {}", self.header.action + 1))
            .note("the rows must have the header's separator")
    }

    fn unit(&self) -> Option<&TimeUnit> {
        self.header.unit.as_ref()
    }

    fn usual_mark(&self) -> DecimalMark {
        if self.header.delimiter == b';' { DecimalMark::Comma } else { DecimalMark::Point }
    }
}

impl Header {
    /// False for an empty row, a comment or a repeated header.
    fn fill(&self, row: &mut Row, line: u64, text: &str, mut cells: Cells) -> bool {
        if self.delimiter == b' ' {
            let has_surplus = cells.len() > self.titles.len();
            let is_whole =
                |at| at == self.time || has_surplus && at + 1 != self.time && Some(at) != self.date;
            join_timestamps(&mut cells, |at| self.titles.is_empty() || is_whole(at));
        }
        let cell = |column: usize| cells.get(column).map_or("", |cell| &**cell);
        let (time, action) = (cell(self.time), cell(self.action));
        // A spreadsheet's `#N/A` in the time of an event is no comment.
        let is_remark = |rest: &str| {
            action.is_empty()
                || time.is_empty()
                || rest.trim_start_matches('#').starts_with([' ', '\t'])
                || rest.is_empty()
                || self.titles.is_empty() && rest.contains(char::is_lowercase)
                || rest.starts_with(char::is_numeric)
        };
        let is_comment =
            cell(0).strip_prefix('#').is_some_and(is_remark) && !time.starts_with(char::is_numeric);
        let is_title = |column: usize| self.titles.get(column).is_some_and(|it| it == cell(column));
        let is_header = is_title(self.time) && (is_title(self.action) || self.delimiter == b' ');
        if is_comment || is_header || cells.iter().all(|cell| cell.is_empty()) {
            return false;
        }
        let unguarded = action.strip_prefix('\'').filter(|rest| rest.starts_with(FORMULA_STARTS));
        row.set(line, text, time, unguarded.unwrap_or(action));
        if let Some(date) = self.date.map(cell).filter(|date| !date.is_empty())
            && time.find(':').is_some_and(|colon| colon < 3)
        {
            row.time = format!("{date} {time}");
        }
        if let Some(width) = self.width.filter(|&width| cells.len() > width) {
            let is_split_number = self.delimiter == b','
                && cell(self.time + 1).starts_with(|c: char| c.is_ascii_digit());
            if is_split_number || cells[width..].iter().any(|cell| !cell.is_empty()) {
                let message =
                    format!("the row has {} cells, but the table {width} columns", cells.len());
                let advice =
                    "put a cell in quotes if it holds the separator, as a decimal comma may";
                row.flaw = Some(Error::input(message).note(advice));
                row.shifted_action = Some(cell(self.action + cells.len() - width).into());
            }
        }
        true
    }
}
