//! An answer as JSON, in the format of `schemas/result.schema.json`.
//!
//! The format is released: a field may be added, but none may go or change its meaning. It holds
//! nothing that varies between two finished runs on the same input.

use std::io::{self, Write};

use serde::Serialize;

use super::alignment::ChangeJson;
use super::drift::DriftJson;
use super::measure::{IntervalJson, MissJson};
use super::style::is_unprintable;
use super::timeline::{Events, Worst};
use super::{GridFacts, Report};
use crate::{
    Attainment, Blame, BlameKind, Cause, Distance, Limit, Measure, Overrun, Rational, Side, Witness,
};

/// The version of every JSON object that the command line prints.
pub(crate) const FORMAT: u32 = 1;

#[derive(Serialize)]
pub(super) struct Versioned<T> {
    format: u32,
    #[serde(flatten)]
    body: T,
}

/// `body` with its format's version, on one line that is safe to print to a terminal.
pub(crate) fn line(body: impl Serialize) -> String {
    unversioned_line(Versioned { format: FORMAT, body })
}

/// `report` as a part of another result.
pub(super) fn nested(report: &Report) -> Versioned<AnswerJson<'_>> {
    Versioned { format: FORMAT, body: answer(report) }
}

/// As [`line`], for an object that has its own `format`.
pub(crate) fn unversioned_line(object: impl Serialize) -> String {
    let mut line = Vec::new();
    write_line(object, &mut line).expect("results are objects with string keys");
    String::from_utf8(line).expect("JSON is UTF-8")
}

fn write_line(object: impl Serialize, out: &mut impl Write) -> io::Result<()> {
    object.serialize(&mut serde_json::Serializer::with_formatter(&mut *out, Printable))?;
    out.write_all(b"\n")
}

/// Escapes the characters that would restyle a terminal.
struct Printable;

impl serde_json::ser::Formatter for Printable {
    fn write_string_fragment<W: Write + ?Sized>(
        &mut self,
        out: &mut W,
        text: &str,
    ) -> io::Result<()> {
        if text.bytes().all(|byte| matches!(byte, b' '..=b'~')) {
            return out.write_all(text.as_bytes());
        }
        text.chars().try_for_each(|c| match is_unprintable(c) {
            true => write!(out, "\\u{:04x}", u32::from(c)),
            false => write!(out, "{c}"),
        })
    }
}

#[derive(Serialize)]
pub(super) struct AnswerJson<'a> {
    measure: Measure,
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
    open: Option<&'a crate::Open>,
    witness: Option<WitnessJson<'a>>,
    drift: Option<DriftJson<'a>>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    overruns: &'a [Overrun],
    #[serde(skip_serializing_if = "Option::is_none")]
    bounds: Option<IntervalJson<'a>>,
    paths: Option<Vec<PathJson<'a>>>,
    changes: Option<Vec<ChangeJson<'a>>>,
    #[serde(flatten)]
    grid: Option<&'a GridFacts>,
}

#[derive(Serialize)]
pub(super) struct WitnessJson<'a> {
    trace: Events<'a>,
    nearest: Option<Events<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    worst: Option<Worst>,
    deviation: &'a Distance,
    side: Side,
    blame: Vec<BlameJson<'a>>,
    misses: Vec<MissJson<'a>>,
    run: Option<&'a crate::Run>,
}

#[derive(Serialize)]
pub(super) struct BlameJson<'a> {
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

impl<'a> From<&'a Blame> for BlameJson<'a> {
    fn from(Blame { side, kind, place }: &'a Blame) -> Self {
        Self { side: *side, kind: *kind, file: &place.file, line: place.line, text: &place.text }
    }
}

impl<'a> From<&'a Witness> for WitnessJson<'a> {
    fn from(witness: &'a Witness) -> Self {
        Self {
            trace: Events::Listed(&witness.trace),
            nearest: witness.nearest.as_deref().map(Events::Listed),
            worst: None,
            deviation: &witness.deviation,
            side: witness.side,
            blame: witness.blame.iter().map(Into::into).collect(),
            misses: witness.misses.iter().map(Into::into).collect(),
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

pub(crate) fn write(report: &Report, out: &mut impl Write) -> io::Result<()> {
    write_line(nested(report), out)
}

fn answer(report: &Report) -> AnswerJson<'_> {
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
    AnswerJson {
        measure: answer.measure,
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
        open: answer.open.as_ref(),
        witness: answer.witness.as_ref().map(|witness| {
            let (trace, nearest) = report.events(witness);
            WitnessJson { trace, nearest, worst: report.worst_of_log(), ..witness.into() }
        }),
        drift: answer.drift.as_ref().map(Into::into),
        overruns: &answer.overruns,
        bounds: report.bounds_json(),
        paths: paths.map(Iterator::collect),
        changes: answer.changes.as_ref().map(|all| all.iter().map(Into::into).collect()),
        grid: report.grid.as_ref(),
    }
}
