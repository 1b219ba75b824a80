//! The text of a log, decoded as it arrives.

use std::io::{self, Read};
use std::sync::Arc;

use crate::read::text::{self, Layout};
use crate::{Error, Place};

const CHUNK_BYTES: usize = 1 << 16;
/// The longest line, or JSON value.
const MAX_BYTES: usize = 256 << 20;
/// Enough to tell UTF-16 from UTF-32.
const LEAST_HEAD_BYTES: usize = 8;
/// How many bytes of a line a message quotes.
pub(super) const MAX_QUOTED: usize = 120;

pub(super) struct Source<'a> {
    pub name: Arc<str>,
    /// Whether more input may be long in coming, so that nothing may wait for it needlessly.
    pub is_live: bool,
    /// `None` once it has ended.
    input: Option<Box<dyn Read + 'a>>,
    layout: Option<Layout>,
    chunk: Vec<u8>,
    /// A line whose end has not been read.
    bytes: Vec<u8>,
    /// Whether the last line ended in CR, so that an LF may follow.
    is_after_cr: bool,
    /// Whole lines, of which the part before `at` is done with.
    text: String,
    at: usize,
    /// The number of the line at `at`.
    pub line: u64,
}

impl<'a> Source<'a> {
    pub fn new(name: &str, input: impl Read + 'a, is_live: bool) -> Self {
        Self {
            name: name.into(),
            is_live,
            input: Some(Box::new(input)),
            layout: None,
            chunk: vec![0; CHUNK_BYTES],
            bytes: Vec::new(),
            is_after_cr: false,
            text: String::new(),
            at: 0,
            line: 1,
        }
    }

    /// The lines that have arrived and are not done with. Each ends in `\n`.
    pub fn rest(&self) -> &str {
        &self.text[self.at..]
    }

    pub fn advance(&mut self, bytes: usize) {
        self.line +=
            self.rest().as_bytes()[..bytes].iter().filter(|&&it| it == b'\n').count() as u64;
        self.at += bytes;
    }

    /// Takes the next line, and gives its number and its text without the end.
    pub fn take_line(&mut self) -> Result<Option<(u64, &str)>, Error> {
        if self.rest().is_empty() && !self.fill()? {
            return Ok(None);
        }
        let rest = &self.text[self.at..];
        let line = rest.split_once('\n').map_or(rest, |(line, _)| line);
        (self.at, self.line) = (self.at + line.len() + 1, self.line + 1);
        Ok(Some((self.line - 1, line)))
    }

    /// Adds at least one line to [`Self::rest`]. False at the end of the input.
    pub fn fill(&mut self) -> Result<bool, Error> {
        self.text.drain(..std::mem::take(&mut self.at));
        let before = self.text.len();
        while self.text.len() == before && self.input.is_some() {
            let searched = if self.layout.is_some() { self.bytes.len() & !3 } else { 0 };
            self.read()?;
            let Some(layout) = self.layout()? else { continue };
            let whole_lines = match self.input {
                Some(_) => {
                    layout.after_last_line(&self.bytes[searched..]).map(|end| searched + end)
                }
                None => Some(self.bytes.len()),
            };
            if let Some(end) = whole_lines {
                self.decode(layout, end)?;
            }
        }
        Ok(self.text.len() > before)
    }

    fn read(&mut self) -> Result<(), Error> {
        let Some(input) = &mut self.input else { return Ok(()) };
        match input.read(&mut self.chunk) {
            Ok(0) => self.input = None,
            Ok(count) => self.bytes.extend_from_slice(&self.chunk[..count]),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(text::unreadable(&self.name, &error)),
        }
        if self.text.len() + self.bytes.len() > MAX_BYTES {
            let message = format!("a line or value is longer than {} MiB", MAX_BYTES >> 20);
            return Err(Error::input(message).at(self.place(self.line, "")));
        }
        Ok(())
    }

    /// `None` until enough has arrived to tell it.
    fn layout(&mut self) -> Result<Option<Layout>, Error> {
        if self.layout.is_none() {
            let head = &self.bytes;
            let is_plain_line = head.contains(&b'\n') && !head.contains(&0);
            let enough = if self.is_live { LEAST_HEAD_BYTES } else { text::HEAD_BYTES };
            if self.input.is_none() || head.len() >= enough || self.is_live && is_plain_line {
                self.layout = Some(text::layout(&self.name, head)?);
            }
        }
        Ok(self.layout)
    }

    fn decode(&mut self, layout: Layout, end: usize) -> Result<(), Error> {
        let mut bytes = &self.bytes[..end];
        let width = layout.width();
        if self.is_after_cr && layout.units(bytes).next() == Some(b'\n'.into()) {
            bytes = &bytes[width..];
        }
        self.is_after_cr = layout.units(bytes).next_back() == Some(b'\r'.into());
        let mut lines = text::decode_as(layout, &self.name, bytes)?;
        if !lines.is_empty() && !lines.ends_with('\n') {
            lines.push('\n');
        }
        if self.text.is_empty() {
            self.text = lines;
        } else {
            self.text += &lines;
        }
        self.bytes = self.bytes.split_off(end);
        Ok(())
    }

    /// A line of this file, quoting the start of `text`.
    pub fn place(&self, line: u64, text: &str) -> Place {
        Place::new(self.name.clone(), u32::try_from(line).unwrap_or(0), excerpt(text))
    }
}

pub(super) fn is_comment(line: &str) -> bool {
    line.starts_with('#') || line.starts_with("//")
}

/// As much of the first line of `text` as a message quotes.
pub(super) fn excerpt(text: &str) -> &str {
    let start = &text[..text.floor_char_boundary(MAX_QUOTED)];
    start.split_once('\n').map_or(start, |(line, _)| line)
}

impl Layout {
    /// The bytes of one code unit.
    fn width(self) -> usize {
        match self {
            Self::Bytes => 1,
            Self::Utf16(_) => 2,
            Self::Utf32(_) => 4,
        }
    }

    fn units(self, bytes: &[u8]) -> impl DoubleEndedIterator<Item = u32> + ExactSizeIterator {
        bytes.chunks_exact(self.width()).map(move |unit| match self {
            Self::Bytes => unit[0].into(),
            Self::Utf16(order) if order == encoding_rs::UTF_16LE => {
                u16::from_le_bytes([unit[0], unit[1]]).into()
            }
            Self::Utf16(_) => u16::from_be_bytes([unit[0], unit[1]]).into(),
            Self::Utf32(order) => order([unit[0], unit[1], unit[2], unit[3]]),
        })
    }

    fn after_last_line(self, bytes: &[u8]) -> Option<usize> {
        let last =
            self.units(bytes).rposition(|unit| [b'\n', b'\r'].map(u32::from).contains(&unit));
        last.map(|index| (index + 1) * self.width())
    }
}
