//! The little of SMT-LIB 2 that the encodings need. Names from models appear in comments alone.

use std::fmt::Display;

use crate::Rational;
use crate::zone::Var;

/// A term with an optional comment after it.
pub(super) struct Line {
    pub term: String,
    pub comment: Option<String>,
}

impl From<String> for Line {
    fn from(term: String) -> Self {
        Self { term, comment: None }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Connective {
    And,
    Or,
}

#[derive(Default)]
pub(super) struct Script {
    pub text: String,
}

impl Script {
    pub fn line(&mut self, line: impl AsRef<str>) {
        self.text.push_str(line.as_ref());
        self.text.push('\n');
    }

    pub fn comment(&mut self, text: impl AsRef<str>) {
        self.line(format!("; {}", one_line(text.as_ref())).trim_end());
    }

    /// A blank line, and then a comment of several lines.
    pub fn paragraph(&mut self, lines: &[&str]) {
        self.line("");
        lines.iter().for_each(|line| self.comment(line));
    }

    /// Defines `name` as the conjunction or disjunction of `lines`.
    pub fn define(&mut self, name: &str, connective: Connective, lines: Vec<Line>) {
        let (symbol, neutral) = match connective {
            Connective::And => ("and", "true"),
            Connective::Or => ("or", "false"),
        };
        // The standard wants at least two arguments.
        let (open, close) = match lines.len() {
            0 => return self.line(format!("(define-fun {name} () Bool {neutral})")),
            1 => (String::new(), ")"),
            _ => (format!(" ({symbol}"), "))"),
        };
        self.line(format!("(define-fun {name} () Bool{open}"));
        for Line { term, comment } in lines {
            match comment {
                Some(comment) => self.line(format!("  {term:<24} ; {}", one_line(&comment))),
                None => self.line(format!("  {term}")),
            }
        }
        self.line(close);
    }
}

fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// An integer. Numerals have no sign.
pub(super) fn integer(value: impl Display) -> String {
    let text = value.to_string();
    text.strip_prefix('-').map_or_else(|| text.clone(), |magnitude| format!("(- {magnitude})"))
}

pub(super) fn rational(value: &Rational) -> String {
    match value.0.is_integer() {
        true => integer(value),
        false => format!("(/ {} {})", integer(value.0.numer()), value.0.denom()),
    }
}

/// `plus - minus`, where `None` is 0.
pub(super) fn difference(plus: Option<String>, minus: Option<String>) -> String {
    match (plus, minus) {
        (Some(plus), Some(minus)) => format!("(- {plus} {minus})"),
        (Some(plus), None) => plus,
        (None, Some(minus)) => format!("(- {minus})"),
        (None, None) => "0".to_owned(),
    }
}

/// The sum of `terms`. The standard wants at least two arguments.
pub(super) fn sum(terms: impl Iterator<Item = String>) -> String {
    match &terms.collect::<Vec<_>>()[..] {
        [] => "0".to_owned(),
        [only] => only.clone(),
        several => format!("(+ {})", several.join(" ")),
    }
}

/// The name of an event's variable; the start has none.
pub(super) fn event(prefix: &str, var: Var) -> Option<String> {
    (var != Var::FIRST).then(|| format!("{prefix}{}", var.index()))
}
