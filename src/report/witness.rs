//! The evidence for an answer, as titled tables. The text and the HTML page share them.

use std::collections::{BTreeSet, HashSet};

use super::numbers::{count, interval, plain};
use super::style::RED;
use super::table::Align::{Left, Right};
use super::table::{Row, Table};
use super::{Report, Subject};
use crate::{Blame, BlameKind, Cause, Distance, Drift, PathDistance, Rational, Side, Witness};

/// The rows shown at each end of a long trace, and on each side of its worst event.
const CONTEXT_ROWS: usize = 4;
/// The most actions of a word that are spelt out.
const MAX_WORD: usize = 40;

pub(super) struct Section {
    pub title: String,
    pub table: Table,
}

/// The first of the largest differences, unless all are 0.
pub(super) fn worst(differences: &[Rational]) -> Option<usize> {
    let sizes = differences.iter().map(Rational::abs).enumerate();
    sizes.rev().filter(|(_, size)| !size.is_zero()).max_by(|a, b| a.1.cmp(&b.1)).map(|(at, _)| at)
}

/// The items with `separator` between them, and without the middle of a long list.
fn abridged(items: &[String], separator: &str) -> String {
    if items.len() <= MAX_WORD {
        return items.join(separator);
    }
    let [start, end] = [&items[..MAX_WORD / 2], &items[items.len() - MAX_WORD / 2..]]
        .map(|part| part.join(separator));
    format!("{start} ... {} more ... {end}", items.len() - MAX_WORD)
}

pub(super) fn word(actions: &[String]) -> String {
    abridged(actions, " ")
}

fn word_or_none(actions: &[String]) -> String {
    if actions.is_empty() { "(no actions)".into() } else { word(actions) }
}

impl Report {
    /// The tables below the verdict. A trace of more than `max_events` is abridged.
    pub(super) fn sections(&self, max_events: usize) -> Vec<Section> {
        let (subject, answer) = (&self.subject, &self.answer);
        let witness = answer.witness.as_ref();
        let sections = [
            answer.drift.as_ref().map(|drift| cycles(subject, self.witness_side(), drift)),
            self.overrun_section(),
            witness.map(|witness| events(self, witness, max_events)),
            witness.filter(|w| !w.blame.is_empty()).map(|witness| blame(subject, &witness.blame)),
            answer.paths.as_deref().filter(|paths| !paths.is_empty()).map(paths),
            self.changes_section(),
        ];
        sections.into_iter().flatten().collect()
    }
}

fn cycles(subject: &Subject, side: Side, drift: &Drift) -> Section {
    let table = super::drift::table(drift, subject.roles(side), word_or_none);
    Section { title: "Drift: the more turns, the farther the trace".into(), table }
}

fn events(report: &Report, witness: &Witness, max_events: usize) -> Section {
    let (subject, (events, partners)) = (&report.subject, report.events(witness));
    let measure = report.answer.measure;
    let (own, other) = subject.roles(witness.side);
    let length = events.len();
    let trace = if subject.is_recording() {
        format!("The recording has {}", count(length, "event"))
    } else {
        format!("Witness: a trace of the {own} with {}", count(length, "event"))
    };
    let title = match witness.nearest {
        Some(_) => format!("{trace}, {} from the {other}", measure.glossed(&witness.deviation)),
        None if report.answer.cause == Some(Cause::FixedBound) => trace,
        None => format!("{trace}; the {other} lacks its word"),
    };
    let partner = measure.columns(other);
    let partner = partner.iter().map(|it| (&*it.0, it.1)).filter(|_| witness.nearest.is_some());
    let columns = [("#", Right), ("action", Left), (own, Right)].into_iter().chain(partner);
    let mut table = Table::new(columns.chain([("", Left)]).filter(|_| length > 0));
    let worst = report.worst_event(witness);
    let mark = match witness.deviation == Distance::zero() {
        _ if worst == report.followed => "<- impossible",
        true => "<- misses a strict bound",
        false => "<- worst",
    };
    let line = report.worst_of_log().map(|it| format!(", at line {}", it.line)).unwrap_or_default();
    let mut next = 0;
    for index in shown_rows(length, worst, max_events) {
        if index > next {
            table.rows.push(Row::Gap(format!("... {} ...", count(index - next, "event"))));
        }
        next = index + 1;
        let time = events.time(index);
        let mut cells = vec![next.to_string(), events.action(index).into(), plain(&time)];
        if let Some(partners) = partners {
            cells.extend(witness.cells(
                measure,
                index,
                [&|at| events.time(at), &|at| partners.time(at)],
            ));
        }
        if worst == Some(index) {
            cells.push(format!("{mark}{line}"));
            table.push_styled(RED, cells);
        } else {
            table.push(cells);
        }
    }
    Section { title, table }
}

pub(super) fn shown_rows(
    length: usize,
    worst: Option<usize>,
    max_events: usize,
) -> BTreeSet<usize> {
    if length <= max_events {
        return (0..length).collect();
    }
    let context = CONTEXT_ROWS.max(max_events / 5);
    let around = |centre: usize| centre.saturating_sub(context)..length.min(centre + context + 1);
    [0, length - 1].into_iter().chain(worst).flat_map(around).collect()
}

pub(super) fn blame(subject: &Subject, constraints: &[Blame]) -> Section {
    let mut table = Table::new([("", Left); 4]);
    for blame in constraints {
        let kind = match blame.kind {
            BlameKind::Guard => "guard",
            BlameKind::Invariant => "invariant",
            BlameKind::Urgency => "urgency",
        };
        let text = blame.place.text.split_whitespace().collect::<Vec<_>>().join(" ");
        table.push([subject.role(blame.side).into(), kind.into(), blame.place.to_string(), text]);
    }
    Section { title: "The constraints that force the deviation".into(), table }
}

fn paths(paths: &[PathDistance]) -> Section {
    let mut table =
        Table::new([("distance", Right), ("actions", Left), ("what each step changes", Left)]);
    let starts_differ = paths.iter().any(|path| path.states.first() != paths[0].states.first());
    for path in paths {
        let start =
            path.states.first().filter(|_| starts_differ).map(|state| format!("from {state}"));
        let steps = path.states.windows(2).map(|pair| changes(&pair[0], &pair[1]));
        let steps: Vec<_> = start.into_iter().chain(steps).collect();
        table.push([
            interval(&path.lower, &path.upper),
            word_or_none(&path.word),
            abridged(&steps, " > "),
        ]);
    }
    Section { title: format!("{}, worst first", count(paths.len(), "path")), table }
}

/// The locations and values of the state `after` that the state `before` lacks.
fn changes(before: &str, after: &str) -> String {
    let old: HashSet<_> = before.split(' ').collect();
    let new: Vec<_> = after.split(' ').filter(|part| !old.contains(part)).collect();
    if new.is_empty() { "-".into() } else { new.join(" ") }
}
