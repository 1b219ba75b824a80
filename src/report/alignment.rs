//! What differs between two versions of one model.

use serde::Serialize;

use super::Report;
use super::numbers::count;
use super::table::{Align, Table};
use super::witness::Section;
use crate::{Change, ChangeKind, Effect, Place, Rational};

/// The rest of a longer list is only counted; the JSON has it all.
const MOST_CHANGES: usize = 20;

impl Report {
    /// The sentence that says that the models were recognised.
    pub(super) fn recognition(&self) -> Option<String> {
        Some(match self.answer.changes.as_ref()?.len() {
            0 => "Recognised as two versions of one model, with no difference.".into(),
            changes => format!(
                "Recognised as two versions of one model, with {}.",
                count(changes, "difference")
            ),
        })
    }

    pub(super) fn changes_section(&self) -> Option<Section> {
        let changes = self.answer.changes.as_ref().filter(|it| !it.is_empty())?;
        let columns = ["in", "at", "change", "implementation", "specification"];
        let mut table = Table::new(columns.map(|title| (title, Align::Left)));
        for change in changes.iter().take(MOST_CHANGES) {
            let [own, other] = [&change.implementation, &change.specification].map(written);
            table.push([processes(change), change.site.clone(), summary(change), own, other]);
        }
        let title = match changes.len() > MOST_CHANGES {
            true => format!("What differs: the first {MOST_CHANGES} of {}", changes.len()),
            false => "What differs".into(),
        };
        Some(Section { title, table })
    }
}

fn processes(change: &Change) -> String {
    match &change.processes[..] {
        [first, _, _, ..] => format!("{first} and {} more", change.processes.len() - 1),
        few => few.join(", "),
    }
}

fn summary(change: &Change) -> String {
    let kind = match change.kind {
        ChangeKind::Guard => "guard",
        ChangeKind::Invariant => "invariant",
        ChangeKind::Update => "update",
        ChangeKind::Edge => "edge",
        ChangeKind::Location => "location",
    };
    let effect = match change.effect {
        Effect::Looser => "looser",
        Effect::Tighter => "tighter",
        Effect::Added => "added",
        Effect::Removed => "removed",
        Effect::Different => "differs",
    };
    match &change.by {
        Some(by) if by.is_zero() => format!("{kind} {effect} in strictness"),
        Some(by) => format!("{kind} {effect} by {by}"),
        None => format!("{kind} {effect}"),
    }
}

fn written(place: &Option<Place>) -> String {
    match place {
        Some(Place { line, text, .. }) if text.is_empty() => format!("line {line}"),
        Some(Place { line, text, .. }) => format!("line {line}: {text}"),
        None => "-".into(),
    }
}

#[derive(Serialize)]
pub(super) struct ChangeJson<'a> {
    kind: ChangeKind,
    effect: Effect,
    by: Option<&'a Rational>,
    processes: &'a [String],
    site: &'a str,
    implementation: Option<PlaceJson<'a>>,
    specification: Option<PlaceJson<'a>>,
}

#[derive(Serialize)]
struct PlaceJson<'a> {
    line: u32,
    text: &'a str,
}

impl<'a> From<&'a Change> for ChangeJson<'a> {
    fn from(change: &'a Change) -> Self {
        let [implementation, specification] = [&change.implementation, &change.specification]
            .map(|place| place.as_ref().map(|it| PlaceJson { line: it.line, text: &it.text }));
        Self {
            kind: change.kind,
            effect: change.effect,
            by: change.by.as_ref(),
            processes: &change.processes,
            site: &change.site,
            implementation,
            specification,
        }
    }
}
