//! Each feature of each model format, against traces that were worked out from its reference.

mod branches;
mod choices;
mod ecdar;
mod errors;
mod expressions;
mod grammar;
mod json;
mod limits;
mod options;
mod remedies;
mod start;
mod tchecker;
mod unread;
mod uppaal;
mod xml;

use std::fmt::Write;

use tadist::{Comparison, Error, ErrorKind, LoadOptions, Model};

#[track_caller]
fn load_with(text: &str, options: &LoadOptions) -> Model {
    Model::parse_with("m", text, options).unwrap_or_else(|error| panic!("{error}\nin\n{text}"))
}

#[track_caller]
fn load(text: &str) -> Model {
    load_with(text, &LoadOptions::default())
}

/// The model of `a@1 b@2..3 | c@0..`: these words, with each action at an absolute time or in an
/// interval, whose ends are left out in `2<..<3`. Their prefixes are traces too, except in a word
/// that ends in `$`.
fn language(words: &str) -> Model {
    let mut text = "system:s\nclock:1:t\nprocess:P\n".to_owned();
    for (number, word) in words.split('|').enumerate() {
        let events: Vec<_> = word.trim_end_matches([' ', '$']).split_whitespace().collect();
        for at in 0..=events.len() {
            let initial = if at == 0 { "initial::" } else { "" };
            let label = if at == events.len() || !word.contains('$') { "accepting" } else { "no" };
            writeln!(text, "location:P:l{number}_{at}{{{initial}labels:{label}}}").unwrap();
        }
        for (at, event) in events.iter().enumerate() {
            let (action, time) = event.split_once('@').unwrap();
            let (first, last) = time.split_once("..").unwrap_or((time, time));
            let lower =
                first.strip_suffix('<').map_or(format!("t>={first}"), |it| format!("t>{it}"));
            let upper = match last {
                "" => String::new(),
                _ if last.starts_with('<') => format!("&&t{last}"),
                _ => format!("&&t<={last}"),
            };
            let (here, next) = (format!("{number}_{at}"), format!("{number}_{}", at + 1));
            writeln!(text, "event:e{here}{{action:{action}}}").unwrap();
            writeln!(text, "edge:P:l{here}:l{next}:e{here}{{provided:{lower}{upper}}}").unwrap();
        }
    }
    load(&text)
}

/// Asserts that `model` and the [`language`] of `words` include each other. A distance of 0 would
/// not tell `<` from `<=`.
#[track_caller]
fn assert_traces(model: &Model, words: &str) {
    let answer = Comparison::new(model, &language(words)).symmetric(true).includes();
    let answer = answer.unwrap_or_else(|error| panic!("{error}"));
    assert_eq!(answer.holds, Some(true), "expected {words}: {:?}", answer.witness);
}

#[track_caller]
fn has_traces(text: &str, words: &str) {
    assert_traces(&load(text), words);
}

#[track_caller]
fn assert_error(error: &Error, kind: ErrorKind, line: u32, cause: &str) {
    let found = (error.kind(), error.place().map(|place| place.line));
    assert_eq!(found, (kind, Some(line)), "{error}");
    assert!(error.to_string().contains(cause), "no `{cause}` in: {error}");
}

#[track_caller]
fn is_refused(text: &str, kind: ErrorKind, line: u32, cause: &str) {
    assert_error(&Model::parse("m", text).expect_err(cause), kind, line, cause);
}

/// Asserts that the model loads, and that comparing it with itself reaches a run-time error.
#[track_caller]
fn fails(text: &str, line: u32, cause: &str) {
    let model = load(text);
    let error = Comparison::new(&model, &model).distance().expect_err(cause);
    assert_error(&error, ErrorKind::Runtime, line, cause);
}

#[track_caller]
fn assert_warns(model: &Model, start: &str) {
    let warnings = model.warnings();
    assert!(warnings.iter().any(|it| it.starts_with(start)), "no `{start}` in {warnings:?}");
}

/// A lone process with the clocks `x` and `y`, the locations `A` to `D` and the channels `a` to
/// `c`. The declarations are on line 2 and the edges on line 4.
fn lone(declarations: &str, edges: &str) -> String {
    format!(
        "chan a, b, c; clock x, y;\n{declarations}\nprocess P() {{ state A, B, C, D; init A;\n\
         trans {edges};\n}} system P;"
    )
}

/// A lone process that runs `update` at time 0, and then does `a` at the time `value`. The
/// declarations are on line 2 and the edges on line 4.
fn computing(declarations: &str, update: &str, value: &str) -> String {
    let first = format!("A -> B {{ guard x == 0; assign {update}; }}");
    lone(declarations, &format!("{first}, B -> C {{ guard x == ({value}); sync a!; }}"))
}

/// Asserts what `value` is after `update`.
#[track_caller]
fn computes(declarations: &str, update: &str, value: &str, expected: u32) {
    has_traces(&computing(declarations, update, value), &format!("a@{expected}"));
}

#[test]
#[should_panic(expected = "expected a@0..2:")]
fn an_open_end_is_told_from_a_closed_one() {
    let text = lone("", "A -> B { guard x < 2; sync a!; }");
    has_traces(&text, "a@0..<2");
    has_traces(&text, "a@0..2");
}
