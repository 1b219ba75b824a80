//! The cells of a row of a table.

use std::borrow::Cow;
use std::io::{Cursor, SeekFrom};

use csv::{Position, Reader, ReaderBuilder, StringRecord};
use smallvec::SmallVec;

pub(super) type Cells<'a> = SmallVec<[Cow<'a, str>; 8]>;

type RowReader = Reader<Cursor<Vec<u8>>>;

pub(super) struct Splitter {
    pub delimiter: u8,
    /// For rows with quotation marks. It is built once, because that is slow.
    quoted: Option<Box<(RowReader, StringRecord)>>,
}

impl Splitter {
    pub fn new(delimiter: u8) -> Self {
        Self { delimiter, quoted: None }
    }

    /// The cells without their padding, where a run of spaces is one separator. `None` if `row`
    /// ends inside quotation marks.
    pub fn split<'a>(&'a mut self, row: &'a str) -> Option<Cells<'a>> {
        let delimiter = self.delimiter;
        if !row.contains('"') {
            return Some(match delimiter {
                b' ' => tidied(row.split_ascii_whitespace(), delimiter),
                _ => tidied(split(row, delimiter), delimiter),
            });
        }
        let (reader, record) = &mut **self.quoted.get_or_insert_with(|| {
            let mut builder = ReaderBuilder::new();
            builder.delimiter(delimiter).has_headers(false).flexible(true);
            Box::new((builder.from_reader(Cursor::default()), StringRecord::new()))
        });
        let bytes = reader.get_mut().get_mut();
        row.as_bytes().clone_into(bytes);
        bytes.push(b'\n');
        reader.seek_raw(SeekFrom::Start(0), Position::new()).ok()?;
        reader.read_record(record).ok()?;
        let lines = |text: &str| text.matches('\n').count();
        (lines(record.as_slice()) <= lines(row)).then(|| tidied(record.iter(), delimiter))
    }

    /// A stray quotation mark swallows the rows after it, up to the next one.
    pub fn quotes_pair_up(&self, row: &str) -> bool {
        let ends_cell = |c: char| ['"', '\n', ' ', self.delimiter.into()].contains(&c);
        let mut after_closing = row.split('"').skip(2).step_by(2);
        row.matches('"').count().is_multiple_of(2)
            && after_closing.all(|rest| rest.chars().next().is_none_or(ends_cell))
    }
}

/// As [`str::split`], which is slow to start on a short line.
fn split(row: &str, delimiter: u8) -> impl Iterator<Item = &str> {
    row.as_bytes().split(move |&byte| byte == delimiter).scan(0, move |next, cell| {
        let start = std::mem::replace(next, *next + cell.len() + 1);
        Some(&row[start..start + cell.len()])
    })
}

fn tidied<'a>(cells: impl Iterator<Item = &'a str>, delimiter: u8) -> Cells<'a> {
    let padding = |c: char| c.is_whitespace() || matches!(c, '\u{FEFF}' | '\u{200B}');
    let is_bare = |end: Option<&u8>| end.is_some_and(u8::is_ascii_alphanumeric);
    let mut tidy = Cells::new();
    for mut cell in cells {
        if !(is_bare(cell.as_bytes().first()) && is_bare(cell.as_bytes().last())) {
            cell = cell.trim_matches(padding);
            // The CSV reader keeps the quotes of a cell that starts with a space.
            cell = cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(cell);
        }
        if delimiter != b' ' || !cell.is_empty() {
            tidy.push(cell.into());
        }
    }
    tidy
}

/// Where spaces separate cells, makes one cell of the date, the time of day and the zone of each
/// timestamp that starts at a column which is `wanted`.
pub(super) fn join_timestamps(cells: &mut Cells, wanted: impl Fn(usize) -> bool) {
    let has_shape = |cell: &str, shape: &str| {
        let fits = |(byte, mark): (u8, u8)| match mark {
            b'0' => byte.is_ascii_digit(),
            b'-' => matches!(byte, b'-' | b'/'),
            b'+' => matches!(byte, b'+' | b'-'),
            _ => byte == mark,
        };
        cell.len() == shape.len() && cell.bytes().zip(shape.bytes()).all(fits)
    };
    let mut at = 0;
    while at + 1 < cells.len() {
        let (cell, next) = (&cells[at], &cells[at + 1]);
        let goes_on = cell.get(..10).is_some_and(|date| has_shape(date, "0000-00-00"))
            && match cell.len() {
                10 => next.get(..5).is_some_and(|time| has_shape(time, "00:00")),
                _ => ["UTC", "+00:00", "+0000"].iter().any(|zone| has_shape(next, zone)),
            };
        if goes_on && wanted(at) {
            cells[at] = format!("{cell} {next}").into();
            cells.remove(at + 1);
        } else {
            at += 1;
        }
    }
}
