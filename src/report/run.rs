//! A witness's run as a table: one row for each edge of each step.

use super::Report;
use super::numbers::{count, plain};
use super::table::Align::{Left, Right};
use super::table::Table;
use super::witness::Section;
use crate::{Edge, Run, Side};

/// What stands for the action of a step that has none.
pub(super) const SILENT: &str = "(silent)";

impl Report {
    /// The run to show, and whose it is. A recording has none, so there it is the nearest run.
    pub(super) fn run(&self) -> Option<(&Run, Side)> {
        let witness = self.answer.witness.as_ref()?;
        match &witness.run {
            Some(run) => Some((run, witness.side)),
            None if self.subject.is_recording() => {
                Some((witness.nearest_run.as_ref()?, Side::Specification))
            }
            None => None,
        }
    }

    pub(super) fn run_title(&self, run: &Run, side: Side) -> String {
        let nearest = if self.subject.is_recording() { "nearest " } else { "" };
        let (steps, role) = (run.steps().len(), self.subject.role(side));
        let silent = match steps - run.visible().len() {
            0 => String::new(),
            silent => format!(", {silent} of them silent"),
        };
        format!("The {nearest}run of the {role}: {}{silent}", count(steps, "step"))
    }

    /// The whole run, if that was asked for.
    pub(super) fn run_section(&self) -> Option<Section> {
        let (run, side) = self.run().filter(|_| self.lists_run)?;
        Some(section(run, self.run_title(run, side)))
    }
}

impl Edge {
    /// `idle -> busy`, with the values that were selected.
    pub(super) fn describe(&self) -> String {
        let select = self.select.iter().map(|(name, value)| format!(", {name}={value}"));
        format!("{} -> {}{}", self.source, self.target, select.collect::<String>())
    }
}

/// Visible steps have their numbers in the trace.
pub(super) fn section(run: &Run, title: String) -> Section {
    let columns = [
        ("#", Right),
        ("time", Right),
        ("action", Left),
        ("process", Left),
        ("edge", Left),
        ("line", Right),
    ];
    let mut table = Table::new(columns.into_iter().filter(|_| run.steps().len() > 0));
    let mut events = 0;
    for step in run.steps() {
        events += usize::from(step.action.is_some());
        let number = step.action.map(|_| events.to_string()).unwrap_or_default();
        let mut start = [number, plain(&step.time), step.action.unwrap_or(SILENT).into()];
        for edge in step.edges {
            let rest = [edge.process.clone(), edge.describe(), edge.line.to_string()];
            table.push([std::mem::take(&mut start), rest].concat());
        }
    }
    Section { title, table }
}
