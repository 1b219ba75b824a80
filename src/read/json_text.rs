//! The strings of a JSON file, with where they stand. Some of them hold UPPAAL code.

use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;

use super::bounds::Setting;
use super::escapes::Escapes;
use super::lines::Lines;
use super::uppaal::parse::Parser;
use super::uppaal::syntax::{Label, Line, Name};
use crate::model::network::excerpt;
use crate::{Error, Place};

/// A string, with the address in memory where the file has it, from which its line follows.
pub(super) struct Text {
    pub value: String,
    address: usize,
    /// Its length in the file, with the quotes.
    length: usize,
}

impl<'de> Deserialize<'de> for Text {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let raw = <&RawValue>::deserialize(deserializer)?.get();
        let value = serde_json::from_str(raw).map_err(|_| {
            serde::de::Error::custom(format!("expected a string, found `{}`", excerpt(raw)))
        })?;
        Ok(Self { value, address: raw.as_ptr().addr(), length: raw.len() })
    }
}

/// The text of one JSON file, or of several in a row.
pub(super) struct Source<'a> {
    name: &'a str,
    lines: Lines<'a>,
    address: usize,
}

impl<'a> Source<'a> {
    pub fn new(name: &'a str, text: &'a str) -> Self {
        Self { name, lines: Lines::new(text), address: text.as_ptr().addr() }
    }

    /// Reads `part` of the text, which should be a `what`.
    pub fn deserialize<T: Deserialize<'a>>(&self, part: &'a str, what: &str) -> Result<T, Error> {
        serde_json::from_str(part).map_err(|error| {
            let before = self.line_of(part).number - 1;
            let line = error.line().try_into().map_or(0, |line: u32| before + line);
            let place = Place::new(self.name, line, excerpt(self.lines.text(line)));
            Error::input(format!("this is no {what}: {}", excerpt(&error.to_string()))).at(place)
        })
    }

    pub fn line(&self, text: &Text) -> Line<'a> {
        self.line_at(text.address)
    }

    /// The line on which a part of the text begins.
    pub fn line_of(&self, part: &str) -> Line<'a> {
        self.line_at(part.as_ptr().addr())
    }

    fn line_at(&self, address: usize) -> Line<'a> {
        let number = self.lines.number(address - self.address);
        Line { number, text: self.lines.text(number) }
    }

    pub fn error(&self, text: &Text, fault: &str) -> Error {
        let line = self.line(text);
        let place = Place::new(self.name, line.number, excerpt(line.text));
        Error::input(format!("`{}` {fault}", excerpt(&text.value))).at(place)
    }

    /// The name of a process, a location or an action.
    pub fn name(&self, text: &'a Text) -> Result<Name<'a>, Error> {
        if text.value.is_empty()
            || text.value.contains(|it: char| it.is_whitespace() || it.is_control())
        {
            return Err(self.error(text, "is not a valid name: it is empty or holds a space"));
        }
        Ok(Name { text: &text.value, line: self.line(text) })
    }

    pub fn code<T>(
        &self,
        text: Option<&'a Text>,
        parser: &mut Parser<'a>,
        read: fn(&mut Parser<'a>) -> Result<T, Error>,
    ) -> Result<Option<Label<'a, T>>, Error> {
        let Some(text) = text else { return Ok(None) };
        let (line, quote) = (self.line(text).number, text.address - self.address);
        let setting = Setting { range: quote + 1..quote + text.length - 1, escapes: Escapes::Json };
        parser.piece(&text.value, line..=line, setting, read)
    }
}
