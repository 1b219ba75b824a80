//! Logs in JSON: one value after another, a list of them, or a document that holds such a list, as
//! a result of tadist does. Numbers are taken as they are written, and never pass through a float.

use std::borrow::Cow;
use std::fmt;

use serde::de::{MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;
use smallvec::SmallVec;

use super::columns::{Column, Columns, title};
use super::row::{Format, Row};
use super::source::{Source, is_comment};
use super::times::{TimeUnit, is_time};
use crate::Error;

/// The newest result format that this reader knows.
const FORMAT: u64 = 1;

/// Tells JSON from a table whose title starts with a bracket. `text` starts at the first mark.
pub(super) fn is_json(text: &str) -> bool {
    let line = text.lines().next().unwrap_or_default();
    text.starts_with('{')
        || starts_list(text)
        || text.starts_with('[') && serde_json::from_str::<Fields>(line).is_ok()
}

/// Whether `text` starts a list of rows, and not a row that is itself a list.
fn starts_list(text: &str) -> bool {
    let inside = text.strip_prefix('[').map(|rest| rest.trim_start().chars().next());
    matches!(inside, Some(None | Some('{' | '[' | ']')))
}

#[derive(Deserialize)]
struct Text<'a>(#[serde(borrow)] Cow<'a, str>);

/// The members of an object, or those of a list under their numbers from 1.
#[derive(Default)]
struct Fields<'a> {
    keys: SmallVec<[Cow<'a, str>; 8]>,
    values: SmallVec<[&'a str; 8]>,
    is_list: bool,
}

impl<'de> Deserialize<'de> for Fields<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Self::default())
    }
}

impl<'de> Visitor<'de> for Fields<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some((Text(key), value)) = map.next_entry::<_, &RawValue>()? {
            self.keys.push(key);
            self.values.push(value.get());
        }
        Ok(self)
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut list: A) -> Result<Self, A::Error> {
        while let Some(value) = list.next_element::<&RawValue>()? {
            self.values.push(value.get());
            self.keys.push(self.values.len().to_string().into());
        }
        Ok(Self { is_list: true, ..self })
    }
}

impl<'a> Fields<'a> {
    /// The value under `key`, where `a.b` may also mean `b` within `a`.
    fn get(&self, key: &str) -> Option<&'a str> {
        let members = || self.keys.iter().zip(&self.values);
        let own = members().find(|(name, _)| *name == key).map(|(_, &value)| value);
        own.or_else(|| {
            members().find_map(|(name, value)| {
                let inner = key.strip_prefix(&**name)?.strip_prefix('.')?;
                serde_json::from_str::<Self>(value).ok()?.get(inner)
            })
        })
    }

    /// The list of events, if this is a document that holds one.
    fn events(&self) -> Result<Option<&'a str>, Error> {
        let format = self.get("format").and_then(|it| it.parse::<u64>().ok());
        let is_result = ["witness", "lower", "stopped"].iter().any(|key| self.get(key).is_some());
        if let Some(format) = format.filter(|&format| format > FORMAT && is_result) {
            let message = format!("the result has format {format}; this tadist reads {FORMAT}");
            return Err(Error::input(message));
        }
        let trace = self.get("trace").or_else(|| self.get("witness.trace"));
        let trace = trace.filter(|trace| starts_list(trace));
        if trace.is_none() && is_result {
            return Err(Error::input("the JSON holds no witness with a `trace`"));
        }
        let mut lists = self.values.iter().copied().filter(|value| starts_list(value));
        Ok(trace.or_else(|| lists.next().filter(|_| lists.next().is_none())))
    }
}

/// The text of a string or a number, and nothing for `null`.
fn scalar(value: Option<&str>) -> Result<Cow<'_, str>, Error> {
    match value.filter(|&value| value != "null").unwrap_or_default() {
        plain if plain.starts_with('"') && !plain.contains('\\') => {
            Ok(plain[1..plain.len() - 1].into())
        }
        escaped if escaped.starts_with('"') => serde_json::from_str::<String>(escaped)
            .map(Cow::Owned)
            .map_err(|error| Error::input(format!("malformed JSON: {}", cause(&error)))),
        nested if nested.starts_with(['{', '[']) => {
            Err(Error::input("a time or an action is a string or a number, and nothing nested")
                .note("a key within a key is named as in `--action-column event.name`"))
        }
        other => Ok(other.into()),
    }
}

/// serde's complaint without its position, which counts from the start of the value.
fn cause(error: &serde_json::Error) -> String {
    let text = error.to_string();
    text.rsplit_once(" at line ").map_or(&*text, |(cause, _)| cause).to_owned()
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    Start,
    /// Between values that stand alone.
    Outside,
    InList,
    /// In the list of a document, whose end is the end of the log.
    InDocument,
}

pub(super) struct Json {
    columns: Columns,
    position: Position,
    /// The keys of the time and the action, from the first row that has both.
    keys: Option<[String; 2]>,
    unit: Option<TimeUnit>,
    /// The keys of the last row before that.
    other_keys: Vec<String>,
}

impl Json {
    pub fn new(columns: &Columns) -> Self {
        let (columns, position) = (columns.clone(), Position::Start);
        Self { columns, position, keys: None, unit: None, other_keys: Vec::new() }
    }

    /// Moves to the start of the next row, if there is one.
    fn skip_to_row(&mut self, source: &mut Source) -> Result<bool, Error> {
        loop {
            let is_gap = |c: char| c.is_whitespace() || matches!(c, ',' | '\u{FEFF}' | '\u{1E}');
            let rest = source.rest().trim_start_matches(is_gap);
            source.advance(source.rest().len() - rest.len());
            let is_inside = matches!(self.position, Position::InList | Position::InDocument);
            match source.rest().bytes().next() {
                None if source.fill()? => {}
                None if is_inside => {
                    let error = Error::input("malformed JSON: the list is never closed");
                    return Err(error.at(source.place(source.line - 1, "")));
                }
                None => return Ok(false),
                Some(b']') if self.position == Position::InDocument => return Ok(false),
                Some(b']') if is_inside => {
                    self.position = Position::Outside;
                    source.advance(1);
                }
                Some(b'[') if !is_inside && starts_list(source.rest()) => {
                    self.position = Position::InList;
                    source.advance(1);
                }
                Some(_) if is_comment(source.rest()) => _ = source.take_line()?,
                Some(_) => return Ok(true),
            }
        }
    }

    fn keys_in(&self, fields: &Fields) -> Result<[Option<String>; 2], Error> {
        let Columns { time, action } = &self.columns;
        if let ([first, _], true) = (&fields.values[..], fields.is_list)
            && (time.is_none() || action.is_none())
        {
            let given = action.as_ref().and_then(Column::index).map(|action| action == 1);
            let given = time.as_ref().and_then(Column::index).map(|time| time == 0).or(given);
            let is_time_first = given.unwrap_or(is_time(&scalar(Some(first))?));
            return Ok(
                if is_time_first { ["1", "2"] } else { ["2", "1"] }.map(|it| Some(it.into()))
            );
        }
        let key = |found: Option<usize>, given: &Option<Column>| {
            let path = given.as_ref().map(|it| &*it.0).filter(|path| fields.get(path).is_some());
            path.or(found.map(|at| &*fields.keys[at])).map(str::to_owned)
        };
        Ok([
            key(self.columns.time_among(&fields.keys)?, time),
            key(self.columns.action_among(&fields.keys)?, action),
        ])
    }

    fn fill(&mut self, row: &mut Row, line: u64, text: &str, fields: &Fields) -> Result<(), Error> {
        let mut flaw = None;
        let [time, action] = match &self.keys {
            Some(keys) => keys.each_ref().map(|key| fields.get(key)),
            None => {
                let keys = self.keys_in(fields)?;
                let values = keys.each_ref().map(|key| fields.get(key.as_ref()?));
                self.other_keys = fields.keys.iter().map(|key| key.to_string()).collect();
                match keys {
                    [Some(time), Some(action)] => {
                        self.unit = title(&time).1;
                        self.keys = Some([time, action]);
                    }
                    _ => flaw = Some(self.doubt()),
                }
                values
            }
        };
        let is_twice = |key: &&String| fields.keys.iter().filter(|it| it == key).count() > 1;
        if let Some(key) = self.keys.iter().flatten().find(is_twice) {
            return Err(Error::input(format!("the key `{key}` occurs twice")));
        }
        let moment = scalar(time).unwrap_or_else(|error| {
            flaw = Some(error);
            "".into()
        });
        row.set(line, text, moment.trim(), scalar(action)?.trim());
        (row.is_json_number, row.flaw) = (time.is_some_and(|it| !it.starts_with('"')), flaw);
        Ok(())
    }

    /// Reads the value at the start of `source`, into `row` if it is one.
    fn value(&mut self, source: &Source, has_ended: bool, row: &mut Row) -> Result<Value, Error> {
        let (line, rest) = (source.line, source.rest());
        let here = |error: Error| error.at(source.place(line, rest));
        let mut values = serde_json::Deserializer::from_str(rest).into_iter::<Fields>();
        let fields = match values.next() {
            Some(Ok(fields)) => fields,
            Some(Err(error)) if has_ended || !error.is_eof() => {
                let below = if error.is_eof() { 0 } else { error.line().saturating_sub(1) };
                let text = rest.lines().nth(below).unwrap_or_default();
                return Err(Error::input(format!("malformed JSON: {}", cause(&error)))
                    .at(source.place(line + below as u64, text))
                    .note("`--pattern` reads a log that mixes JSON with other text"));
            }
            _ => return Ok(Value::Incomplete),
        };
        let (text, after) = rest.split_at(values.byte_offset());
        // A document stands alone, and is no row itself.
        if self.position == Position::Start
            && after.trim().is_empty()
            && self.keys_in(&fields).map_err(here)?.contains(&None)
        {
            if !has_ended {
                return Ok(Value::Incomplete);
            }
            if let Some(list) = fields.events().map_err(|error| error.at(source.place(0, "")))? {
                return Ok(Value::Document(list.as_ptr().addr() - rest.as_ptr().addr()));
            }
        }
        self.fill(row, line, text, &fields).map_err(here)?;
        Ok(Value::Row(text.len()))
    }
}

enum Value {
    /// With its length.
    Row(usize),
    /// With the offset of its list.
    Document(usize),
    /// More must be read to tell.
    Incomplete,
}

impl Format for Json {
    fn read(&mut self, source: &mut Source, row: &mut Row) -> Result<bool, Error> {
        let mut has_ended = false;
        while self.skip_to_row(source)? {
            match self.value(source, has_ended, row)? {
                Value::Row(length) => {
                    source.advance(length);
                    if self.position == Position::Start {
                        self.position = Position::Outside;
                    }
                    return Ok(true);
                }
                Value::Document(list) => {
                    source.advance(list + 1);
                    self.position = Position::InDocument;
                }
                Value::Incomplete => {
                    // Each try reads the value from its start, so a long one must not take many.
                    let wanted = if source.is_live { 0 } else { 2 * source.rest().len() };
                    has_ended = !source.fill()?;
                    while source.rest().len() < wanted && source.fill()? {}
                }
            }
        }
        Ok(false)
    }

    fn doubt(&self) -> Error {
        self.columns.missing("key", &self.other_keys)
    }

    fn lacks_columns(&self) -> bool {
        self.keys.is_none()
    }

    fn unit(&self) -> Option<&TimeUnit> {
        self.unit.as_ref()
    }
}
