//! An answer as text for a terminal.

use super::style::{BOLD, Page, YELLOW};
use super::table::{Align, Table};
use super::{Report, Status};

/// A longer trace is abridged around its worst event.
const MAX_EVENTS: usize = 30;

pub(crate) fn write(report: &Report, page: &mut Page) {
    page.styled_line(report.tone().map_or(BOLD, Status::style), &report.headline());
    if let Some(alarm) = report.alarm() {
        page.styled_line(YELLOW, alarm);
    }
    for remark in report.remarks() {
        page.line(&remark);
    }
    page.line("");
    write_facts(report.subject.facts(), page);
    write_evidence(report, page);
}

/// Labels and values in two columns.
pub(crate) fn write_facts<'a>(facts: impl IntoIterator<Item = (&'a str, String)>, page: &mut Page) {
    let mut table = Table::new([("", Align::Left); 2]);
    for (label, value) in facts {
        table.push([label.into(), value]);
    }
    table.write(page);
}

fn write_evidence(report: &Report, page: &mut Page) {
    for section in report.sections(MAX_EVENTS).into_iter().chain(report.run_section()) {
        page.heading(&section.title);
        section.table.write(page);
    }
}
