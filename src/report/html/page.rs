//! What all pages share: the frame, the opening lines and tables.

use anstyle::Style;
use maud::{DOCTYPE, Markup, PreEscaped, html};

use crate::report::style::printable;
use crate::report::table::{Align, Row, Table};
use crate::report::witness::Section;
use crate::report::{Status, VERSION};

const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'";
const STYLE: &str = include_str!("../report.css");

/// What the text says before its tables.
pub(super) struct Opening<'a> {
    pub headline: &'a str,
    pub tone: Option<Status>,
    pub alarms: &'a [String],
    pub remarks: &'a [String],
    pub facts: &'a [(&'static str, String)],
}

pub(super) fn page(opening: &Opening, body: Markup) -> String {
    let headline = printable(opening.headline);
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content=(POLICY);
                title { "tadist: " (headline) }
                style { (PreEscaped(STYLE)) }
            }
            body {
                h1 class=[opening.tone.map(Status::name)] { (headline) }
                @for alarm in opening.alarms { p.alarm { (sentence(alarm)) } }
                @for remark in opening.remarks { p { (sentence(remark)) } }
                dl { @for (label, value) in opening.facts { dt { (label) } dd { (printable(value)) } } }
                (body)
                footer { "tadist " (VERSION) ". The numbers are exact; only the pictures are rounded." }
            }
        }
    };
    page.into_string() + "\n"
}

/// `text`, with what stands between backticks as code.
fn sentence(text: &str) -> Markup {
    let text = printable(text);
    html! {
        @if text.matches('`').count().is_multiple_of(2) {
            @for (at, part) in text.split('`').enumerate() {
                @if at % 2 == 1 { code { (part) } } @else { (part) }
            }
        } @else {
            (text)
        }
    }
}

pub(super) fn sections(sections: &[Section]) -> Markup {
    html! {
        @for section in sections {
            h2 { (printable(&section.title)) }
            (table(&section.table))
        }
    }
}

fn table(table: &Table) -> Markup {
    let columns = &table.columns;
    html! {
        .rows { table {
            @if table.has_header() {
                tr { @for (title, align) in columns { th.number[*align == Align::Right] { (printable(title)) } } }
            }
            @for row in &table.rows {
                @match row {
                    Row::Cells(cells, style) => tr class=[emphasis(*style)] {
                        @for (at, (_, align)) in columns.iter().enumerate() {
                            td.number[*align == Align::Right] {
                                @if let Some(cell) = cells.get(at) { (printable(cell)) }
                            }
                        }
                    },
                    Row::Gap(text) => tr { td.gap colspan=(columns.len()) { (printable(text)) } },
                }
            }
        } }
    }
}

/// The class for a row that has this style in a terminal.
fn emphasis(style: Style) -> Option<&'static str> {
    let colour = style.get_fg_color()?;
    let tones = [Status::Passed, Status::Undecided];
    let tone = tones.into_iter().find(|tone| tone.style().get_fg_color() == Some(colour));
    Some(tone.map_or("worst", Status::name))
}
