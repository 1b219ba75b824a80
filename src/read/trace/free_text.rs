//! Logs that are no tables: lines `@time action`, and any text with a regular expression.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::str::FromStr;

use regex::{CaptureLocations, Regex};

use super::cells::{Cells, join_timestamps};
use super::row::{Format, Row};
use super::source::{Source, is_comment};
use crate::Error;

/// A regular expression with the groups `time` and `action`.
#[derive(Clone, Debug)]
pub(crate) struct Pattern {
    regex: Regex,
    /// The numbers of the two groups.
    groups: [usize; 2],
    found: CaptureLocations,
}

impl FromStr for Pattern {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let regex = Regex::new(text).map_err(|error| Error::input(error.to_string()))?;
        let group = |name| {
            regex.capture_names().position(|it| it == Some(name)).ok_or_else(|| {
                Error::input(format!("the pattern has no group `{name}`"))
                    .note(r"name both, as in `^(?P<time>\S+) .* (?P<action>\w+)$`")
            })
        };
        let groups = [group("time")?, group("action")?];
        Ok(Self { groups, found: regex.capture_locations(), regex })
    }
}

impl Format for Pattern {
    fn read(&mut self, source: &mut Source, row: &mut Row) -> Result<bool, Error> {
        while let Some((line, text)) = source.take_line()? {
            if !text.trim().is_empty() {
                let matched = self.regex.captures_read(&mut self.found, text);
                let span = |group| matched.and_then(|_| self.found.get(group));
                let [time, action] = self
                    .groups
                    .map(|it| span(it).map_or("", |(start, end)| text[start..end].trim()));
                row.set(line, text, time, action);
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn doubt(&self) -> Error {
        Error::input("no line matches `--pattern`")
    }

    fn passed_over(&self) -> &'static str {
        "not matching `--pattern`"
    }
}

/// Lines that hold `@`, a time, and the actions at that time, if any.
#[derive(Default)]
pub(super) struct AtLines {
    /// The further actions of the last line, each with that line's number, text and time.
    pending: VecDeque<Row>,
}

impl AtLines {
    pub fn starts_with(line: &str) -> bool {
        let time = line.trim_start().strip_prefix('@').map(str::trim_start);
        time.is_some_and(|time| time.starts_with(|c: char| c.is_ascii_digit() || c == '.'))
    }
}

impl Format for AtLines {
    fn read(&mut self, source: &mut Source, row: &mut Row) -> Result<bool, Error> {
        if let Some(next) = self.pending.pop_front() {
            *row = next;
            return Ok(true);
        }
        while let Some((line, text)) = source.take_line()? {
            let text = text.trim_start_matches('\u{FEFF}').trim();
            if text.is_empty() || is_comment(text) {
                continue;
            }
            let Some(rest) = text.strip_prefix('@') else {
                let text = text.to_owned();
                let error = Error::input("the line does not start with `@`, as the first one does");
                return Err(error.at(source.place(line, &text)));
            };
            let words = rest.trim_end_matches(';').split_whitespace();
            let mut words: Cells =
                words.take_while(|word| !word.starts_with('#')).map(Cow::Borrowed).collect();
            join_timestamps(&mut words, |at| at == 0);
            let time = words.first().map_or("", |time| time);
            let mut actions = words.iter().skip(1).map(|word| word.trim_end_matches("()"));
            row.set(line, text, time, actions.next().unwrap_or_default());
            for action in actions {
                let mut next = Row::default();
                next.set(line, text, time, action);
                self.pending.push_back(next);
            }
            return Ok(true);
        }
        Ok(false)
    }

    fn doubt(&self) -> Error {
        Error::input("no line has an action after its time")
    }
}
