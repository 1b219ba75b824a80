//! Finds the time and action columns of a delimited file.

use csv::{ReaderBuilder, StringRecord};

use super::TimeUnit;
use crate::{Error, Place};

/// A spreadsheet takes a cell that starts so for a formula, unless an apostrophe comes first.
pub(crate) const FORMULA_STARTS: [char; 5] = ['=', '+', '-', '@', '\''];

const DELIMITERS: [u8; 5] = *b",;\t| ";
/// The names that a column may have, best first.
const TIME_NAMES: [&str; 4] = ["time", "timestamp", "datetime", "t"];
const ACTION_NAMES: [&str; 3] = ["action", "event", "label"];
/// How many lines may come before the header.
const MAX_TITLE_LINES: usize = 100;
/// How many characters of a line a message quotes.
const MAX_QUOTED: usize = 120;

pub(super) struct Table<'a> {
    name: &'a str,
    text: &'a str,
    pub header: Header,
    pub rows: Vec<Row>,
}

pub(super) struct Header {
    pub delimiter: u8,
    /// The unit in a title such as `time (ms)`.
    pub unit: Option<TimeUnit>,
    cells: StringRecord,
    time: usize,
    action: usize,
    /// The column that holds the day, beside a time of day.
    date: Option<usize>,
}

pub(super) struct Row {
    /// The byte at which the row starts.
    pub offset: usize,
    pub time: String,
    pub action: String,
}

impl<'a> Table<'a> {
    pub fn parse(name: &'a str, text: &'a str) -> Result<Self, Error> {
        let (header, body) = find_header(name, text)?;
        let mut table = Self { name, text, header, rows: Vec::new() };
        let mut reader = reader(&text[body..], table.header.delimiter);
        let mut record = StringRecord::new();
        let mut start = body;
        while reader.read_record(&mut record).map_err(|e| table.error(start, e.to_string()))? {
            let end = usize::try_from(reader.position().byte()).map_or(text.len(), |n| body + n);
            let source = text[start..end].trim_start_matches('\n');
            let offset = end - source.len();
            if record.as_slice().contains('\n') && !quotes_are_closed(source, &table.header) {
                return Err(table.error(offset, "a quotation mark in this row is never closed"));
            }
            let row = table.row(offset, &cells(&record, table.header.delimiter))?;
            table.rows.extend(row);
            start = end;
        }
        Ok(table)
    }

    /// The event in a record; `None` for an empty row, a comment or a repeated header.
    fn row(&self, offset: usize, cells: &[&str]) -> Result<Option<Row>, Error> {
        let header = &self.header;
        let cell = |column: usize| cells.get(column).copied().unwrap_or_default();
        let (time, action) = (cell(header.time), cell(header.action));
        // A spreadsheet's `#N/A` in the time of an event is no comment.
        let is_remark = |rest: &str| {
            action.is_empty()
                || time.is_empty()
                || rest.trim_start_matches('#').starts_with([' ', '\t'])
                || rest.is_empty()
                || rest.starts_with(char::is_numeric)
        };
        let is_comment =
            cell(0).strip_prefix('#').is_some_and(is_remark) && !time.starts_with(char::is_numeric);
        let is_header =
            time == &header.cells[header.time] && action == &header.cells[header.action];
        if is_comment || is_header || cells.iter().all(|cell| cell.is_empty()) {
            return Ok(None);
        }
        if let Some(surplus) = cells.get(header.cells.len()..).filter(|cells| !cells.is_empty()) {
            let next = cell(header.time + 1);
            let split_number =
                header.delimiter == b',' && next.starts_with(|c: char| c.is_ascii_digit());
            if split_number || surplus.iter().any(|cell| !cell.is_empty()) {
                let (found, titles) = (cells.len(), header.cells.len());
                return Err(self
                    .error(offset, format!("the row has {found} cells, but the header {titles}"))
                    .note(
                        "put a cell in quotes if it holds the separator, as a decimal comma may",
                    ));
            }
        }
        if time.is_empty() || action.is_empty() {
            let missing = if time.is_empty() { "time" } else { "action" };
            return Err(self.error(offset, format!("the row has no {missing}")));
        }
        let unguarded = action.strip_prefix('\'').filter(|rest| rest.starts_with(FORMULA_STARTS));
        let is_time_of_day = time.contains(':') && time.find(':') < Some(3);
        let time = match header.date.map(cell).filter(|date| is_time_of_day && !date.is_empty()) {
            Some(date) => format!("{date} {time}"),
            None => time.into(),
        };
        Ok(Some(Row { offset, time, action: unguarded.unwrap_or(action).into() }))
    }

    /// An error at the row that starts at `offset`.
    pub fn error(&self, offset: usize, message: impl Into<String>) -> Error {
        self.locate(offset, Error::input(message))
    }

    pub fn locate(&self, offset: usize, error: Error) -> Error {
        error.at(place(self.name, self.text, offset))
    }
}

fn place(name: &str, text: &str, offset: usize) -> Place {
    let line = u32::try_from(text[..offset].matches('\n').count() + 1).unwrap_or(0);
    let quoted: String =
        text[offset..].chars().take_while(|&c| c != '\n').take(MAX_QUOTED).collect();
    Place::new(name, line, quoted)
}

fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    let mut builder = ReaderBuilder::new();
    builder.delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

/// A stray quotation mark swallows the rows after it, up to the next one or the end of the file.
fn quotes_are_closed(source: &str, header: &Header) -> bool {
    let ends_cell = |c: char| ['"', '\n', ' ', header.delimiter.into()].contains(&c);
    let mut after_closing = source.split('"').skip(2).step_by(2);
    source.matches('"').count().is_multiple_of(2)
        && after_closing.all(|rest| rest.chars().next().is_none_or(ends_cell))
}

/// The cells without their padding. A run of spaces is one separator.
fn cells(record: &StringRecord, delimiter: u8) -> Vec<&str> {
    let padding = |c: char| c.is_whitespace() || matches!(c, '\u{FEFF}' | '\u{200B}');
    record
        .iter()
        .map(|cell| cell.trim_matches(padding))
        // The CSV reader keeps the quotes of a cell that starts with a space.
        .map(|cell| cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(cell))
        .filter(|cell| delimiter != b' ' || !cell.is_empty())
        .collect()
}

/// The header, and the byte at which the rows start.
fn find_header(name: &str, text: &str) -> Result<(Header, usize), Error> {
    let lines = text.split_inclusive('\n').scan(0, |next, line| {
        let offset = std::mem::replace(next, *next + line.len());
        Some((offset, line))
    });
    let lines: Vec<_> = lines.filter(|(_, l)| !l.trim().is_empty()).take(MAX_TITLE_LINES).collect();
    // Spaces come last: a title may well have the words "time" and "action" in it.
    for delimiters in [&DELIMITERS[..4], &DELIMITERS[4..]] {
        for &(offset, line) in &lines {
            for &delimiter in delimiters {
                let header = Header::parse(line, delimiter);
                if let Some(header) = header.map_err(|error| error.at(place(name, text, offset)))? {
                    return Ok((header, offset + line.len()));
                }
            }
        }
    }
    let error = match lines.first() {
        None => Error::input("the trace file is empty").at(Place::new(name, 0, "")),
        Some(&(offset, _)) => Error::input("no header row names the columns `time` and `action`")
            .at(place(name, text, offset)),
    };
    Err(error.note("a trace is CSV that starts with the row `time,action`, or a witness in JSON"))
}

impl Header {
    fn parse(line: &str, delimiter: u8) -> Result<Option<Self>, Error> {
        let Some(Ok(record)) = reader(line, delimiter).records().next() else { return Ok(None) };
        let mut cells = cells(&record, delimiter);
        if delimiter == b' ' {
            cells.retain(|&cell| cell != "#");
        }
        let titles: Vec<_> = cells.iter().map(|cell| title(cell)).collect();
        let named = |names: &[&str]| {
            let columns = |name| (0..titles.len()).filter(|&i| titles[i].0 == name).collect();
            names.iter().map(|&name| columns(name)).find(|found: &Vec<_>| !found.is_empty())
        };
        let (Some(times), Some(actions)) = (named(&TIME_NAMES), named(&ACTION_NAMES)) else {
            return Ok(None);
        };
        if let Some(twice) = [&times, &actions].into_iter().find(|columns| columns.len() > 1) {
            let (first, second, name) = (twice[0] + 1, twice[1] + 1, &titles[twice[0]].0);
            return Err(Error::input(format!("columns {first} and {second} are both `{name}`"))
                .note("rename the one that is not meant"));
        }
        let (time, action) = (times[0], actions[0]);
        let unit = titles[time].1.clone();
        let date = titles.iter().position(|(name, _)| name == "date");
        Ok(Some(Self { delimiter, unit, cells: cells.into_iter().collect(), time, action, date }))
    }
}

/// A column's name in lower case, and the unit of `Time (ms)`, `time [s]` or `time_us`.
fn title(cell: &str) -> (String, Option<TimeUnit>) {
    let cell = cell.trim_start_matches(['#', '@', ' ']).trim_end_matches([':', '*']).to_lowercase();
    if let Some((name, rest)) = cell.split_once(['(', '[', '_', '/', ' ']) {
        let unit = rest.trim_matches(['(', ')', '[', ']', ' ']).parse().ok();
        if unit.is_some() || rest.ends_with([')', ']']) {
            return (name.to_owned(), unit);
        }
    }
    (cell.replace([' ', '_', '-'], ""), None)
}
