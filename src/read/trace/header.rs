//! Finds a table's separator and its two columns, from its header or else from its first rows.

use super::cells::{Splitter, join_timestamps};
use super::columns::{Column, Columns, title};
use super::source::Source;
use super::times::{TimeUnit, is_time};
use crate::Error;

const DELIMITERS: [u8; 5] = *b",;\t| ";
/// In a row of data a comma comes last, because it may be a decimal mark.
const DATA_DELIMITERS: [u8; 5] = *b"\t;| ,";
/// How many lines with text may come before the first row.
const MAX_TITLE_LINES: usize = 100;
/// The same with empty lines.
pub(super) const MAX_LEADING_LINES: usize = 10_000;

pub(super) struct Header {
    pub delimiter: u8,
    /// Empty if the table has no header.
    pub titles: Vec<String>,
    /// The most cells that a row has, if that is known.
    pub width: Option<usize>,
    pub time: usize,
    pub action: usize,
    /// The column that holds the day, beside a time of day.
    pub date: Option<usize>,
    /// The unit in a title such as `time (ms)`.
    pub unit: Option<TimeUnit>,
}

/// A line with text, near the start of the file.
struct Line<'a> {
    number: u64,
    offset: usize,
    text: &'a str,
}

impl Line<'_> {
    fn cells(&self, delimiter: u8) -> Vec<String> {
        let mut splitter = Splitter::new(delimiter);
        let mut cells = splitter.split(self.text).unwrap_or_default();
        if delimiter == b' ' {
            join_timestamps(&mut cells, |_| true);
        }
        cells.into_iter().map(String::from).collect()
    }

    fn is_comment(&self) -> bool {
        self.text.trim_start().starts_with('#')
    }
}

/// Reads up to the first row.
pub(super) fn find(
    source: &mut Source,
    columns: &Columns,
    warn: &mut dyn FnMut(String),
) -> Result<Header, Error> {
    let mut has_ended = false;
    loop {
        let mut next = 0;
        let all = (source.line..).zip(source.rest().split_inclusive('\n')).map(|(number, text)| {
            let offset = next;
            next += text.len();
            Line { number, offset, text: text.trim_end_matches('\n') }
        });
        let all: Vec<_> = all.take(MAX_LEADING_LINES).collect();
        let is_all = has_ended || all.len() == MAX_LEADING_LINES;
        let with_text = all.into_iter().filter(|line| !line.text.trim().is_empty());
        let lines: Vec<_> = with_text.take(MAX_TITLE_LINES).collect();
        let is_all = is_all || lines.len() == MAX_TITLE_LINES;
        if is_all || source.is_live {
            let titled = titled(&lines, columns, source)?;
            if let Some((header, body)) = titled.or_else(|| untitled(&lines, columns, warn)) {
                if header.time == header.action {
                    let error = Error::input("the time and the action cannot be the same column");
                    return Err(error.at(source.place(0, "")));
                }
                source.advance(body);
                return Ok(header);
            }
            if let Some(error) = lacking_columns(&lines, columns, source) {
                return Err(error);
            }
        }
        if is_all {
            let error = match lines.first() {
                None => Error::input("the trace file is empty").at(source.place(0, "")),
                Some(line) => Error::input("no header row names the columns `time` and `action`")
                    .at(source.place(line.number, line.text))
                    .note("`--time-column` and `--action-column` name others, and `--pattern` reads free text"),
            };
            return Err(error.note("a trace is a table such as CSV, JSON, or lines `@time action`"));
        }
        has_ended = !source.fill()?;
    }
}

/// The header that names a column, and the offset of the line after it.
fn titled(
    lines: &[Line],
    columns: &Columns,
    source: &Source,
) -> Result<Option<(Header, usize)>, Error> {
    if index(&columns.time).and(index(&columns.action)).is_some() {
        return Ok(None);
    }
    // Spaces come last: a title may well have the words "time" and "action" in it.
    for delimiters in [&DELIMITERS[..4], &DELIMITERS[4..]] {
        for line in lines {
            for &delimiter in delimiters {
                let titles = titles(line, delimiter);
                let found = named(&titles, columns);
                let found = found.map_err(|it| it.at(source.place(line.number, line.text)))?;
                if let Some((time, action)) = found {
                    let header = Header::new(delimiter, titles, time, action);
                    return Ok(Some((header, line.offset + line.text.len() + 1)));
                }
            }
        }
    }
    Ok(None)
}

fn titles(line: &Line, delimiter: u8) -> Vec<String> {
    let mut titles: Vec<String> = Vec::new();
    for cell in line.cells(delimiter) {
        match titles.last_mut() {
            _ if delimiter == b' ' && cell == "#" => {}
            Some(name) if delimiter == b' ' && cell.starts_with(['(', '[']) => name.push_str(&cell),
            _ => titles.push(cell),
        }
    }
    titles
}

fn named(titles: &[String], columns: &Columns) -> Result<Option<(usize, usize)>, Error> {
    // Of two columns, one that the user named leaves no choice for the other.
    let other = |found: usize, given: &Option<Column>, other_given: &Option<Column>| {
        let is_name = given.as_ref().is_some_and(|it| it.index().is_none());
        (titles.len() == 2 && is_name && other_given.is_none()).then(|| 1 - found)
    };
    let Columns { time: given_time, action: given_action } = columns;
    Ok(match (columns.time_among(titles), columns.action_among(titles)) {
        (Ok(Some(time)), Ok(None)) => other(time, given_time, given_action).map(|it| (time, it)),
        (Ok(None), Ok(Some(action))) => {
            other(action, given_action, given_time).map(|it| (it, action))
        }
        (Ok(None), _) | (_, Ok(None)) => None,
        (time, action) => time?.zip(action?),
    })
}

fn index(column: &Option<Column>) -> Option<usize> {
    column.as_ref()?.index()
}

/// The layout of a table whose columns are given by number or are only two, and the offset of its
/// first row.
fn untitled(
    lines: &[Line],
    columns: &Columns,
    warn: &mut dyn FnMut(String),
) -> Option<(Header, usize)> {
    let numbers = [&columns.time, &columns.action].map(|it| it.as_ref().map(Column::index));
    if numbers.contains(&Some(None)) {
        return None;
    }
    let [time, action] = numbers.map(Option::flatten);
    let lines: Vec<_> = lines.iter().filter(|line| !line.is_comment()).collect();
    let layouts: Vec<_> = lines.iter().map(|line| layout(line, time, action)).collect();
    // A title such as `Run 7` looks like a row too, but no rows like it follow.
    let is_repeated = |&at: &usize| layouts[at + 1..].iter().take(3).any(|it| *it == layouts[at]);
    let repeated = (0..lines.len()).filter(|&at| layouts[at].is_some()).find(is_repeated);
    let are_numbered = time.and(action).is_some();
    let only = || layouts.iter().position(Option::is_some);
    let (delimiter, time, action) = layouts[repeated.or_else(only)?]?;
    let is_row = |line: &&Line| {
        let cells = line.cells(delimiter);
        let has_action = cells.get(action).is_some_and(|it| !it.is_empty());
        // A row whose time is missing or mistyped is still no title.
        cells.get(time).is_some_and(|cell| {
            is_time(cell)
                || cell.is_empty() && has_action
                || delimiter != b' ' && cell.starts_with(char::is_numeric)
        })
    };
    let (mut before, rows) = lines.split_at(lines.iter().position(is_row)?);
    if repeated.is_none() && !are_numbered && !before.is_empty() {
        return None;
    }
    let body = before.last().map_or(0, |line| line.offset + line.text.len() + 1);
    let mut header = Header::new(delimiter, Vec::new(), time, action);
    header.width = (!are_numbered).then_some(2);
    if let Some((last, rest)) = before.split_last() {
        let titles = titles(last, delimiter);
        let is_wide = titles.iter().filter(|title| !title.is_empty()).count() > 1;
        if is_wide && are_numbered && time < titles.len() {
            (header, before) = (Header::new(delimiter, titles, time, action), rest);
        } else if is_wide && !titles.iter().any(|title| is_time(title)) {
            return None;
        }
    }
    if let Some(title) = before.first() {
        let (title, first) = (title.number, rows[0].number);
        warn(format!("its rows start at line {first}; line {title} is taken as a title"));
    }
    Some((header, body))
}

/// The separator and the columns of the time and the action, if `line` can be a row.
fn layout(line: &Line, time: Option<usize>, action: Option<usize>) -> Option<(u8, usize, usize)> {
    DATA_DELIMITERS.into_iter().find_map(|delimiter| {
        let mut cells = line.cells(delimiter);
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        let (time, action) = match (time, action, &cells[..]) {
            (Some(time), Some(action), _) => (time, action),
            (Some(time @ 0..2), None, [_, _]) => (time, 1 - time),
            (None, Some(action @ 0..2), [_, _]) => (1 - action, action),
            (None, None, [first, second]) if is_time(first) != is_time(second) => {
                (usize::from(is_time(second)), usize::from(is_time(first)))
            }
            _ => return None,
        };
        let (moment, name) = (cells.get(time)?, cells.get(action)?);
        let is_cut_wrongly = match delimiter {
            b' ' => [moment, name].iter().any(|it| it.starts_with(',') || it.ends_with(',')),
            // `0,5 send`
            b',' => name.starts_with(char::is_numeric) && name.contains([' ', '\t', ';', '|']),
            _ => false,
        };
        (is_time(moment) && !name.is_empty() && !is_cut_wrongly)
            .then_some((delimiter, time, action))
    })
}

/// The error that lists the columns, if the lines are a table that has times.
fn lacking_columns(lines: &[Line], columns: &Columns, source: &Source) -> Option<Error> {
    let tables = DELIMITERS.into_iter().filter_map(|delimiter| {
        let rows: Vec<_> = lines.iter().map(|line| line.cells(delimiter)).collect();
        let is_row = |cells: &Vec<String>| cells.len() > 1 && cells.iter().any(|it| is_time(it));
        let top = (0..rows.len()).find(|&at| {
            rows.get(at + 1).is_some_and(|next| {
                is_row(next) && next.len() == titles(&lines[at], delimiter).len()
            })
        })?;
        Some((top, delimiter, is_row(&rows[top])))
    });
    let (top, delimiter, is_row) =
        tables.min_by_key(|&(top, delimiter, _)| (delimiter == b' ', top))?;
    let mut error = columns.missing("column", &titles(&lines[top], delimiter));
    if is_row {
        error = error.note("the table has no header row, so only numbers can name its columns");
    }
    if delimiter == b' ' {
        error = error.note("`--pattern` reads free text");
    }
    Some(error.at(source.place(lines[top].number, lines[top].text)))
}

impl Header {
    fn new(delimiter: u8, titles: Vec<String>, time: usize, action: usize) -> Self {
        let unit = titles.get(time).and_then(|cell| title(cell).1);
        let date = titles.iter().position(|cell| title(cell).0 == "date");
        // Where spaces separate, a last column of another kind may be a sentence.
        let is_open = delimiter == b' ' && time.max(action) + 1 < titles.len();
        let width = Some(titles.len()).filter(|&width| width > 0 && !is_open);
        Self { delimiter, titles, width, time, action, date, unit }
    }
}
