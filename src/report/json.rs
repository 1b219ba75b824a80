//! An answer as JSON, in the format of `schemas/result.schema.json`.
//!
//! The format is released: a field may be added, but none may go or change its meaning. It holds
//! nothing that varies between two finished runs on the same input.

use serde::Serialize;

use super::alignment::ChangeJson;
use super::style::is_unprintable;
use super::{GridFacts, Report};
use crate::{Attainment, BlameKind, Cause, Distance, Drift, Event, Limit, Rational, Side, Witness};

/// The version of every JSON object that the command line prints.
pub(crate) const FORMAT: u32 = 1;

#[derive(Serialize)]
struct Versioned<T> {
    format: u32,
    #[serde(flatten)]
    body: T,
}

/// `body` with its format's version, on one line that is safe to print to a terminal.
pub(crate) fn line(body: impl Serialize) -> String {
    unversioned_line(Versioned { format: FORMAT, body })
}

/// As [`line`], for an object that has its own `format`.
pub(crate) fn unversioned_line(object: impl Serialize) -> String {
    let json = serde_json::to_string(&object).expect("results are objects with string keys");
    let mut line = String::with_capacity(json.len() + 1);
    for c in json.chars() {
        // Such characters occur only inside strings.
        if is_unprintable(c) {
            line += &format!("\\u{:04x}", u32::from(c));
        } else {
            line.push(c);
        }
    }
    line + "\n"
}

#[derive(Serialize)]
struct AnswerJson<'a> {
    lower: &'a Distance,
    upper: &'a Distance,
    exact: bool,
    cause: Option<Cause>,
    holds: Option<bool>,
    within: Option<&'a Rational>,
    attainment: Option<Attainment>,
    empty_scope: bool,
    stopped: Option<&'static str>,
    /// Threads race, so the count would make finished runs differ.
    states: Option<u64>,
    witness: Option<WitnessJson<'a>>,
    drift: Option<&'a Drift>,
    paths: Option<Vec<PathJson<'a>>>,
    changes: Option<Vec<ChangeJson<'a>>>,
    #[serde(flatten)]
    grid: Option<&'a GridFacts>,
}

#[derive(Serialize)]
struct WitnessJson<'a> {
    trace: &'a [Event],
    nearest: Option<&'a [Event]>,
    deviation: &'a Distance,
    side: Side,
    blame: Vec<BlameJson<'a>>,
    run: Option<&'a crate::Run>,
}

#[derive(Serialize)]
struct BlameJson<'a> {
    side: Side,
    kind: BlameKind,
    file: &'a str,
    line: u32,
    text: &'a str,
}

#[derive(Serialize)]
struct PathJson<'a> {
    word: &'a [String],
    states: &'a [String],
    lower: &'a Distance,
    upper: &'a Distance,
    exact: bool,
    witness: Option<WitnessJson<'a>>,
}

impl<'a> From<&'a Witness> for WitnessJson<'a> {
    fn from(witness: &'a Witness) -> Self {
        let blame = witness.blame.iter().map(|blame| BlameJson {
            side: blame.side,
            kind: blame.kind,
            file: &blame.place.file,
            line: blame.place.line,
            text: &blame.place.text,
        });
        Self {
            trace: &witness.trace,
            nearest: witness.nearest.as_deref(),
            deviation: &witness.deviation,
            side: witness.side,
            blame: blame.collect(),
            run: witness.run.as_ref(),
        }
    }
}

pub(crate) fn limit_name(limit: Limit) -> &'static str {
    match limit {
        Limit::Time => "time",
        Limit::Memory => "memory",
        Limit::States => "states",
        Limit::Interrupt => "interrupt",
        Limit::Method => "method",
    }
}

pub(crate) fn render(report: &Report) -> String {
    let answer = &report.answer;
    let paths = answer.paths.as_ref().map(|paths| {
        paths.iter().map(|path| PathJson {
            word: &path.word,
            states: &path.states,
            lower: &path.lower,
            upper: &path.upper,
            exact: path.lower == path.upper,
            witness: path.witness.as_ref().map(Into::into),
        })
    });
    line(AnswerJson {
        lower: &answer.lower,
        upper: &answer.upper,
        exact: answer.exact().is_some(),
        cause: answer.cause,
        holds: answer.holds,
        within: report.question.bound(),
        attainment: answer.attainment,
        empty_scope: answer.empty_scope,
        stopped: answer.stopped.map(limit_name),
        states: answer.stopped.map(|_| answer.states),
        witness: answer.witness.as_ref().map(Into::into),
        drift: answer.drift.as_ref(),
        paths: paths.map(Iterator::collect),
        changes: answer.changes.as_ref().map(|all| all.iter().map(Into::into).collect()),
        grid: report.grid.as_ref(),
    })
}
