//! The results of `sensitivity`, `margins` and `relax`, as text, JSON and HTML.

mod margins;
mod repair;
mod sensitivity;

use anstyle::Style;
use serde::Serialize;

pub(crate) use self::margins::MarginsView;
pub(crate) use self::repair::RepairView;
pub(crate) use self::sensitivity::SensitivityView;
use super::html::bounds::{self, BoundMark, BoundsPage, Grade};
use super::json::{AnswerJson, Versioned};
use super::style::{BOLD, Page, RED, YELLOW};
use super::table::Align::{Left, Right};
use super::table::{Align, Table};
use super::witness::Section;
use super::{EMPTY_SCOPE, Report, Status, text};
use crate::{Bound, BoundSide, Error, Limit, Measure, Model};

/// A longer witness is abridged around its worst event.
const MAX_EVENTS: usize = 30;

/// A result, with what it is about.
pub(crate) trait View {
    fn status(&self) -> Status;
    fn json(&self) -> String;
    fn sheet(&self) -> Sheet;
}

/// What the text and the page share.
pub(crate) struct Sheet {
    headline: String,
    tone: Option<Status>,
    is_empty_scope: bool,
    remarks: Vec<String>,
    facts: Vec<(&'static str, String)>,
    table: Table,
    marks: Vec<BoundMark>,
    legend: Vec<(Grade, &'static str)>,
    /// Why the result as a whole is what it is.
    evidence: Vec<Section>,
    /// The witnesses of the rows.
    explanations: Vec<Section>,
}

impl Sheet {
    /// `columns` follow those that name the bound.
    fn new(
        headline: String,
        facts: Vec<(&'static str, String)>,
        columns: &[(&str, Align)],
        stopped: Option<Limit>,
    ) -> Self {
        let names = [("line", Right), ("bound", Left), ("side", Left)];
        Self {
            headline,
            tone: None,
            is_empty_scope: false,
            remarks: stopped.map(Limit::explain).into_iter().collect(),
            facts,
            table: Table::new(names.into_iter().chain(columns.iter().copied())),
            marks: Vec::new(),
            legend: Vec::new(),
            evidence: Vec::new(),
            explanations: Vec::new(),
        }
    }

    fn push(&mut self, bound: &Bound, grade: Grade, caption: String, cells: &[String]) {
        let style = match grade {
            Grade::Grave => RED,
            Grade::Serious => YELLOW,
            Grade::Harmless => Style::new().dimmed(),
            Grade::Open | Grade::Mild => Style::new(),
        };
        let name = [bound.place.line.to_string(), bound.place.text.to_string(), side(bound).into()];
        self.table.push_styled(style, [&name, cells].concat());
        self.marks.push(BoundMark { bound: bound.id.index(), grade, caption });
    }

    /// Adds what `report` shows about the model with `bound` moved.
    fn explain(&mut self, bound: &Bound, change: &str, report: Result<Report, &Error>) {
        let (line, text) = (bound.place.line, &bound.place.text);
        let title = format!("Line {line}, the {} bound of {text}, {change}", side(bound));
        match report {
            Ok(report) if report.answer.witness.is_none() => {}
            Ok(report) => self.explanations.extend(sections(title, &report)),
            Err(error) => {
                self.explanations.push(paragraph(title, error.to_string().lines().map(Into::into)));
            }
        }
    }

    /// The warning for a scope with nothing in it.
    pub fn alarm(&self) -> Option<&'static str> {
        self.is_empty_scope.then_some(EMPTY_SCOPE)
    }

    pub fn write(&self, explains: bool, page: &mut Page) {
        page.styled_line(self.tone.map_or(BOLD, Status::style), &self.headline);
        self.alarm().into_iter().for_each(|alarm| page.styled_line(YELLOW, alarm));
        self.remarks.iter().for_each(|remark| page.line(remark));
        page.line("");
        text::write_facts(self.facts.clone(), page);
        if !self.table.rows.is_empty() {
            page.line("");
            self.table.write(page);
        }
        for section in self.evidence.iter().chain(self.explanations.iter().filter(|_| explains)) {
            page.heading(&section.title);
            section.table.write(page);
        }
    }

    /// The page, on which the bounds of `model` are coloured.
    pub fn html(self, model: &Model) -> String {
        let remarks = self.alarm().map(String::from).into_iter().chain(self.remarks).collect();
        let rows = Some(Section { title: "Bounds".into(), table: self.table });
        let rows = rows.filter(|section| !section.table.rows.is_empty());
        bounds::render(&BoundsPage {
            headline: self.headline,
            tone: self.tone,
            remarks,
            facts: self.facts,
            model,
            marks: self.marks,
            legend: self.legend.into_iter().map(|(grade, text)| (grade, text.into())).collect(),
            sections: rows.into_iter().chain(self.evidence).chain(self.explanations).collect(),
        })
    }
}

fn side(bound: &Bound) -> &'static str {
    match bound.side {
        BoundSide::Upper => "upper",
        BoundSide::Lower => "lower",
    }
}

fn measure_fact(measure: Measure) -> Option<(&'static str, String)> {
    (measure != Measure::Time).then(|| ("measure", measure.name().into()))
}

fn paragraph(title: String, lines: impl IntoIterator<Item = String>) -> Section {
    let mut table = Table::new([("", Left)]);
    lines.into_iter().for_each(|line| table.push([line]));
    Section { title, table }
}

/// The verdict of `report` under `title`, and then its tables.
fn sections(title: String, report: &Report) -> Vec<Section> {
    let verdict = paragraph(title, [report.headline()].into_iter().chain(report.remarks()));
    [verdict].into_iter().chain(report.sections(MAX_EVENTS)).collect()
}

/// A whole result of `distance` or `check`, as a part of another.
type Nested<'a> = Versioned<AnswerJson<'a>>;

/// A row of the JSON: the fields that name its bound, and then its own.
#[derive(Serialize)]
struct RowJson<'a, T> {
    line: u32,
    text: &'a str,
    side: BoundSide,
    start: usize,
    end: usize,
    #[serde(flatten)]
    result: T,
}

impl<'a, T> RowJson<'a, T> {
    fn new(Bound { place, side, span, .. }: &'a Bound, result: T) -> Self {
        let (line, text) = (place.line, &*place.text);
        Self { line, text, side: *side, start: span.start, end: span.end, result }
    }
}
