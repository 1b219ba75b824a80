//! The parser of UPPAAL's language. It reads one piece of text at a time: an XTA file, or the
//! content of an XML element. Versions 3 and 4 of the syntax are read alike.

mod declarations;
mod expressions;
mod grouping;
mod processes;
mod statements;
mod tokens;

use self::grouping::Grouping;
use self::tokens::{Token, tokens};
use super::syntax::{Label, Line, Name};
use crate::model::caps;
use crate::model::network::excerpt;
use crate::model::source::Span;
use crate::read::bounds::{Pieces, Setting};
use crate::{Error, Place};

pub(in crate::read) use self::tokens::is_word;

/// Words that can never be names. UPPAAL reserves more, but those were names in version 3.
const RESERVED: &str = "and bool broadcast chan clock commit const double false imply init int not \
                        or process system true urgent void";
/// Words that are names only outside functions, which version 3 lacks.
const RESERVED_IN_FUNCTIONS: &str = "do else for if return struct typedef while";

const END: &str = "nothing more";

pub(super) const ECDAR_NOTE: &str = "ECDAR's `IO` lists are passed over, and the system has \
                                     UPPAAL's semantics; `FILE:Name` reads one component";
pub(super) const RATE_NOTE: &str = "exponential rates do not change the traces and are passed over";
pub(super) const WEIGHT_NOTE: &str = "probabilities do not change the traces and are passed over";
pub(super) const CONTROL_NOTE: &str =
    "controllability does not change the traces and is passed over";

/// Whether `text` is a name in every version and place.
pub(in crate::read) fn is_name(text: &str) -> bool {
    is_old_name(text) && !RESERVED_IN_FUNCTIONS.split(' ').any(|word| word == text)
}

fn is_old_name(text: &str) -> bool {
    is_word(text) && !RESERVED.split(' ').any(|word| word == text)
}

pub(in crate::read) struct Parser<'a> {
    file: &'a str,
    text: &'a str,
    pub pieces: Pieces<'a>,
    /// The number that the first byte of `text` has among all pieces.
    first: usize,
    /// Ends with an empty token.
    tokens: Vec<Token<'a>>,
    next: usize,
    /// The tokens of the earlier pieces.
    spent: usize,
    depth: usize,
    deepest: usize,
    /// Whether the end of a line may stand for a `;`, as in Ecdar.
    pub optional_semicolons: bool,
    in_loop: bool,
    in_function: bool,
    grouping: Grouping,
    /// The first line that only version 3 allows.
    old_syntax: Option<u32>,
    /// Whether there is an `&`, which version 3 lacks.
    has_references: bool,
    pub notes: Vec<(u32, &'static str)>,
}

impl<'a> Parser<'a> {
    pub fn new(file: &'a str) -> Self {
        Self {
            file,
            text: "",
            pieces: Pieces::default(),
            first: 0,
            tokens: Vec::new(),
            next: 0,
            spent: 0,
            depth: 0,
            deepest: 0,
            optional_semicolons: false,
            in_loop: false,
            in_function: false,
            grouping: Grouping::default(),
            old_syntax: None,
            has_references: false,
            notes: Vec::new(),
        }
    }

    /// Reads all of `text`, which lies on `lines` of the file. `None` if it holds only comments.
    pub fn piece<T>(
        &mut self,
        text: &'a str,
        lines: std::ops::RangeInclusive<u32>,
        setting: Setting,
        read: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<Option<Label<'a, T>>, Error> {
        self.tokens = tokens(text, lines, self.spent).map_err(|(error, at)| self.at(error, at))?;
        self.spent += self.tokens.len();
        (self.text, self.first, self.next) = (text, self.pieces.add(text, setting), 0);
        if self.peek().is_empty() {
            return Ok(None);
        }
        let label = self.label(read)?;
        if self.peek().is_empty() { Ok(Some(label)) } else { Err(self.expected(END)) }
    }

    /// The line that shows the model to be of version 3, where parameters are references.
    pub fn version_3(&self) -> Option<u32> {
        self.old_syntax.filter(|_| !self.has_references)
    }

    /// Counts an edge that is not written as code towards the limit on code.
    pub fn spend(&mut self, line: Line) -> Result<(), Error> {
        self.spent += 8;
        caps::CODE.check(self.spent).map_err(|error| self.at(error, line))
    }

    pub fn note(&mut self, line: u32, note: &'static str) {
        if self.notes.iter().all(|old| old.1 != note) {
            self.notes.push((line, note));
        }
    }

    pub fn at(&self, error: Error, line: Line) -> Error {
        error.at(Place::new(self.file, line.number, excerpt(line.text)))
    }

    fn label<T>(
        &mut self,
        read: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<Label<'a, T>, Error> {
        let first = self.tokens[self.next];
        let content = read(self)?;
        let last = self.tokens[self.next.saturating_sub(1)];
        let text = self.text.get(first.offset..last.offset + last.text.len()).unwrap_or_default();
        Ok(Label { content, line: Line { number: first.line.number, text } })
    }

    /// From the token with the number `start` to the last one that was read.
    fn since(&self, start: usize) -> Span {
        let (first, last) = (self.tokens[start], self.tokens[self.next - 1]);
        Span::new(self.first + first.offset..self.first + last.offset + last.text.len())
    }

    fn mark_old(&mut self) {
        self.old_syntax = self.old_syntax.or(Some(self.line().number));
    }

    fn line(&self) -> Line<'a> {
        self.tokens[self.next].line
    }

    pub fn peek(&self) -> &'a str {
        self.ahead(0)
    }

    fn ahead(&self, by: usize) -> &'a str {
        self.tokens.get(self.next + by).map_or("", |token| token.text)
    }

    fn take(&mut self) -> &'a str {
        let text = self.peek();
        self.next += usize::from(!text.is_empty());
        text
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.peek() == text;
        self.next += usize::from(found);
        found
    }

    fn expect(&mut self, text: &str) -> Result<(), Error> {
        let found =
            self.eat(text) || (text == ";" && self.optional_semicolons && self.at_line_end());
        if found { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    fn at_line_end(&self) -> bool {
        let (last, next) = (self.tokens[self.next.saturating_sub(1)], self.tokens[self.next]);
        next.text.is_empty() || self.text[last.offset..next.offset].contains('\n')
    }

    fn expected(&self, what: &str) -> Error {
        let error = self.error(Error::input(match self.peek() {
            "" => format!("expected {what}, but the text ends"),
            found => format!("expected {what}, found `{}`", excerpt(found)),
        }));
        match self.peek() {
            "if" if !self.in_function => {
                error.note("a label has no `if`: write `c ? a : b`, or call a function")
            }
            ";" if what == END => {
                error.note("a label has no `;`: commas separate updates, and `&&` joins conditions")
            }
            _ => error,
        }
    }

    fn error(&self, error: Error) -> Error {
        self.at(error, self.line())
    }

    fn unsupported(&self, feature: &str) -> Error {
        self.error(super::unsupported(feature))
    }

    fn is_name(&self, text: &str) -> bool {
        if self.in_function { is_name(text) } else { is_old_name(text) }
    }

    fn name(&mut self) -> Result<Name<'a>, Error> {
        let line = self.line();
        if self.is_name(self.peek()) {
            Ok(Name { text: self.take(), line })
        } else {
            Err(self.expected("a name"))
        }
    }

    /// One or more, with commas between them.
    fn list<T>(
        &mut self,
        mut read: impl FnMut(&mut Self) -> Result<T, Error>,
    ) -> Result<Vec<T>, Error> {
        let mut items = vec![read(self)?];
        while self.eat(",") {
            items.push(read(self)?);
        }
        Ok(items)
    }

    /// What `read` reads, and then `end`.
    fn until<T>(
        &mut self,
        end: &str,
        read: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let inside = read(self)?;
        self.expect(end).map(|()| inside)
    }

    /// Counts a new level on top of all that was read since [`Self::nested`] was entered.
    fn deepen(&mut self) -> Result<(), Error> {
        self.deepest += 1;
        caps::NESTING.check(self.deepest).map_err(|error| self.error(error))
    }

    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        let earlier = std::mem::replace(&mut self.deepest, self.depth);
        self.depth += 1;
        let result = self.deepen().and_then(|()| read(self));
        self.depth -= 1;
        self.deepest = self.deepest.max(earlier);
        result
    }
}
