//! An answer as one self-contained page, with no script and no outside resource.

use anstyle::Style;

use super::chart::Charts;
use super::style::printable;
use super::table::{Align, Row, Table};
use super::{Report, Status, VERSION};

/// A longer trace's table is abridged around its worst event.
const MAX_EVENTS: usize = 5_000;

/// Users' text as the content or an attribute value of an HTML or XML element.
pub(super) fn escape(text: &str) -> String {
    quick_xml::escape::escape(printable(text)).into_owned()
}

pub(crate) fn render(report: &Report) -> String {
    let headline = escape(&report.headline());
    let tone = report.tone().map_or("", Status::name);
    let mut body = format!("<h1 class=\"{tone}\">{headline}</h1>\n");
    body.extend(report.alarm().map(|alarm| format!("<p class=\"alarm\">{}</p>\n", escape(alarm))));
    body.extend(report.remarks().iter().map(|remark| format!("<p>{}</p>\n", escape(remark))));
    body += "<dl>\n";
    for (label, value) in report.subject.facts() {
        body += &format!("<dt>{label}</dt><dd>{}</dd>\n", escape(&value));
    }
    body += "</dl>\n";
    for (title, svg) in Charts::new(report).iter().flat_map(Charts::draw) {
        body += &format!("<h2>{}</h2>\n{svg}", escape(&title));
    }
    for section in report.sections(MAX_EVENTS) {
        body += &format!("<h2>{}</h2>\n{}", escape(&section.title), table(&section.table));
    }
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>tadist: {headline}</title>
<style>
{}</style>
</head>
<body>
{body}<footer>tadist {VERSION}. The numbers are exact; only the pictures are rounded.</footer>
</body>
</html>
"#,
        include_str!("report.css"),
    )
}

fn table(table: &Table) -> String {
    let cells = |tag: &str, cells: &mut dyn Iterator<Item = &String>| -> String {
        let cell = |(text, (_, align)): (&String, &(String, Align))| {
            let class = if *align == Align::Right { " class=\"number\"" } else { "" };
            format!("<{tag}{class}>{}</{tag}>", escape(text))
        };
        let blank = String::new();
        table.columns.iter().map(|column| cell((cells.next().unwrap_or(&blank), column))).collect()
    };
    let mut html = String::from("<div class=\"rows\"><table>\n");
    if table.has_header() {
        html += &format!(
            "<tr>{}</tr>\n",
            cells("th", &mut table.columns.iter().map(|(title, _)| title))
        );
    }
    for row in &table.rows {
        html += &match row {
            Row::Cells(texts, style) => {
                let class = if *style == Style::new() { "" } else { " class=\"worst\"" };
                format!("<tr{class}>{}</tr>\n", cells("td", &mut texts.iter()))
            }
            Row::Gap(text) => {
                let span = table.columns.len();
                format!("<tr><td class=\"gap\" colspan=\"{span}\">{}</td></tr>\n", escape(text))
            }
        };
    }
    html + "</table></div>\n"
}
