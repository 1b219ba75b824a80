//! Cuts UPPAAL code into words, numbers and signs.

use std::ops::RangeInclusive;

use crate::Error;
use crate::model::caps;
use crate::read::uppaal::syntax::Line;

/// The signs of several characters, each before its prefixes.
const SIGNS: [&str; 28] = [
    "-u->", "<<=", ">>=", "->", ":=", "+=", "-=", "*=", "/=", "%=", "|=", "&=", "^=", "<?", ">?",
    "**", "<<", ">>", "||", "&&", "<=", ">=", "=<", "=>", "==", "!=", "++", "--",
];

#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    pub text: &'a str,
    pub offset: usize,
    pub line: Line<'a>,
}

fn in_word(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || matches!(letter, '_' | '$' | '#')
}

pub(in crate::read) fn is_word(text: &str) -> bool {
    text.starts_with(|it: char| it.is_ascii_alphabetic() || it == '_') && text.chars().all(in_word)
}

/// The tokens of `text` and then an empty one. `spent` tokens already count towards the limit.
pub(super) fn tokens(
    text: &str,
    lines: RangeInclusive<u32>,
    spent: usize,
) -> Result<Vec<Token<'_>>, (Error, Line<'_>)> {
    let mut rows = text.split('\n');
    let mut line = Line { number: *lines.start(), text: rows.next().unwrap_or_default() };
    let mut tokens = Vec::<Token>::new();
    let mut rest = text;
    while !rest.is_empty() {
        let (length, counts) = measure(rest).map_err(|cause| (Error::input(cause), line))?;
        let (piece, after) = rest.split_at(length);
        if counts {
            caps::CODE.check(spent + tokens.len()).map_err(|error| (error, line))?;
            tokens.push(Token { text: piece, offset: text.len() - rest.len(), line });
        }
        for _ in piece.bytes().filter(|&byte| byte == b'\n') {
            // An escaped line end, as in `&#10;`, is no line of the file.
            let number = (line.number + 1).min(*lines.end());
            line = Line { number, text: rows.next().unwrap_or_default() };
        }
        rest = after;
    }
    let line = tokens.last().map_or(line, |last| last.line);
    tokens.push(Token { text: "", offset: text.len(), line });
    Ok(tokens)
}

/// The length of a number. Letters that follow it make it a bad one, unless they are an operator.
fn number(text: &str) -> usize {
    let digits = |from: usize| from + text[from..].bytes().take_while(u8::is_ascii_digit).count();
    let mut end = digits(0);
    for marks in [&["."][..], &["e", "E", "e+", "E+", "e-", "E-"]] {
        let starts = marks
            .iter()
            .filter(|mark| text[end..].starts_with(**mark))
            .map(|mark| end + mark.len());
        end = starts.filter(|&start| digits(start) > start).map(digits).next().unwrap_or(end);
    }
    let letters = text[end..].split(|it| !in_word(it) && it != '.').next().unwrap_or_default();
    if matches!(letters, "and" | "or" | "xor" | "imply") { end } else { end + letters.len() }
}

/// The length of what `text` begins with, and whether that is a token.
fn measure(text: &str) -> Result<(usize, bool), &'static str> {
    let span = |test: fn(char) -> bool| text.find(|it| !test(it)).unwrap_or(text.len());
    let first = text.chars().next().unwrap_or_default();
    Ok(match first {
        _ if first.is_whitespace() => (span(char::is_whitespace), false),
        '0'..='9' => (number(text), true),
        '\\' if text[1..].trim_start_matches([' ', '\t', '\r']).starts_with('\n') => (1, false),
        _ if in_word(first) => (span(in_word), true),
        '/' if text.starts_with("//") => (span(|it| it != '\n'), false),
        '/' if text.starts_with("/*") => {
            (text[2..].find("*/").ok_or("this comment is never closed")? + 4, false)
        }
        '"' => (text[1..].find('"').ok_or("this string is never closed")? + 2, true),
        _ => match SIGNS.iter().find(|sign| text.starts_with(**sign)) {
            Some(sign) => (sign.len(), true),
            None => (first.len_utf8(), true),
        },
    })
}
