//! The syntax of path expressions.

use crate::Error;
use crate::model::caps;
use crate::model::network::excerpt;

#[derive(Debug)]
pub(super) enum Pattern {
    Action(String),
    Any,
    At(String),
    Sequence(Vec<Pattern>),
    Either(Vec<Pattern>),
    Repeat { body: Box<Pattern>, least: u32, most: Option<u32> },
}

impl Pattern {
    pub fn parse(text: &str) -> Result<Self, Error> {
        let mut parser = Parser { rest: text };
        let parsed = parser.either(0).and_then(|pattern| match parser.peek() {
            None => Ok(pattern),
            Some(_) => Err("this `)` closes nothing".to_owned()),
        });
        parsed.map_err(|cause| {
            let column = text[..text.len() - parser.rest.len()].chars().count() + 1;
            Error::input(format!("in the path expression, at column {column}: {cause}"))
                .note(format!("| {}", excerpt(text)))
        })
    }

    /// The actions, dots and location tests.
    pub fn leaves(&self) -> Vec<&Self> {
        match self {
            Self::Sequence(parts) | Self::Either(parts) => {
                parts.iter().flat_map(Self::leaves).collect()
            }
            Self::Repeat { body, .. } => body.leaves(),
            leaf => vec![leaf],
        }
    }

    pub fn is_finite(&self) -> bool {
        match self {
            Self::Sequence(parts) | Self::Either(parts) => parts.iter().all(Self::is_finite),
            Self::Repeat { most: Some(0), .. } => true,
            Self::Repeat { body, most: Some(_), .. } => body.is_finite(),
            Self::Repeat { body, .. } => body.leaves().iter().all(|it| matches!(it, Self::At(_))),
            _ => true,
        }
    }
}

struct Parser<'a> {
    rest: &'a str,
}

fn in_name(letter: char) -> bool {
    !letter.is_whitespace() && !"()|*+{}@\"'.".contains(letter)
}

impl Parser<'_> {
    fn peek(&mut self) -> Option<char> {
        self.rest = self.rest.trim_start();
        self.rest.chars().next()
    }

    fn eat(&mut self, letter: char) -> bool {
        let found = self.peek() == Some(letter);
        if found {
            self.rest = &self.rest[letter.len_utf8()..];
        }
        found
    }

    fn either(&mut self, depth: usize) -> Result<Pattern, String> {
        caps::NESTING.check(depth).map_err(|error| error.message().to_owned())?;
        let mut choices = Vec::new();
        loop {
            let mut sequence = Vec::new();
            while !matches!(self.peek(), None | Some('|' | ')')) {
                sequence.push(self.repeated(depth)?);
            }
            if sequence.is_empty() && depth == 0 && self.peek() != Some(')') {
                return Err("an action is missing; `()` is the empty word".to_owned());
            }
            choices.push(Pattern::Sequence(sequence));
            if !self.eat('|') {
                return Ok(Pattern::Either(choices));
            }
        }
    }

    fn repeated(&mut self, depth: usize) -> Result<Pattern, String> {
        const MOST_IN_A_ROW: usize = 2;
        let mut pattern = self.atom(depth)?;
        for _ in 0..MOST_IN_A_ROW {
            let (least, most) = match self.peek() {
                Some('*') if self.eat('*') => (0, None),
                Some('+') if self.eat('+') => (1, None),
                Some('?') if self.eat('?') => (0, Some(1)),
                Some('{') if self.eat('{') => self.counts()?,
                _ => break,
            };
            pattern = Pattern::Repeat { body: Box::new(pattern), least, most };
        }
        Ok(pattern)
    }

    fn counts(&mut self) -> Result<(u32, Option<u32>), String> {
        let (inside, rest) = self.rest.split_once('}').ok_or("this `{` is never closed")?;
        let number = |text: &str| match text.trim() {
            "" if inside.contains(',') => Ok(None),
            digits => digits.parse().map(Some).map_err(|_| {
                format!("expected {{n}}, {{m,}} or {{m,n}} with counts up to {}", u32::MAX)
            }),
        };
        let (least, most) = inside.split_once(',').unwrap_or((inside, inside));
        let (least, most) = (number(least)?.unwrap_or(0), number(most)?);
        if most.is_some_and(|most| most < least) {
            return Err(format!("the counts in {{{inside}}} are the wrong way round"));
        }
        self.rest = rest;
        Ok((least, most))
    }

    fn atom(&mut self, depth: usize) -> Result<Pattern, String> {
        if self.eat('(') {
            let inner = self.either(depth + 1)?;
            if self.eat(')') { Ok(inner) } else { Err("a `)` is missing".to_owned()) }
        } else if self.eat('.') {
            Ok(Pattern::Any)
        } else if self.eat('@') {
            self.name().map(Pattern::At)
        } else {
            self.name().map(Pattern::Action)
        }
    }

    fn name(&mut self) -> Result<String, String> {
        let (name, rest) = match self.peek() {
            Some(quote @ ('"' | '\'')) => {
                self.rest[1..].split_once(quote).ok_or("this quotation is never closed")?
            }
            Some(letter) if in_name(letter) && letter != '?' => {
                self.rest.split_at(name_length(self.rest))
            }
            Some(letter) => return Err(format!("expected a name, found `{letter}`")),
            None => return Err("expected a name".to_owned()),
        };
        self.rest = rest;
        Ok(name.to_owned())
    }
}

/// A name goes on over inner dots, and over the arguments in `Train(1).Cross`.
fn name_length(text: &str) -> usize {
    let mut rest = text;
    loop {
        rest = rest.trim_start_matches(in_name);
        let in_arguments = |letter: char| letter.is_ascii_digit() || ",- ".contains(letter);
        let arguments = rest
            .strip_prefix('(')
            .and_then(|it| it.trim_start_matches(in_arguments).strip_prefix(')'));
        match arguments.unwrap_or(rest).strip_prefix('.').filter(|it| it.starts_with(in_name)) {
            Some(after_dot) => rest = after_dot,
            None => return text.len() - rest.len(),
        }
    }
}
