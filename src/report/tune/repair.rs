//! The result of `relax`.

use serde::Serialize;

use super::{Grade, Nested, RowJson, Sheet, View, sections};
use crate::comparison::Question;
use crate::report::json::{self, WitnessJson};
use crate::report::table::Align::Right;
use crate::report::{Report, Status, Subject, count};
use crate::{Answer, Measure, Repair};

pub(crate) struct RepairView {
    pub subject: Subject,
    pub result: Repair,
    /// The file that was written.
    pub output: Option<String>,
}

#[derive(Serialize)]
struct Json<'a> {
    holds: Option<bool>,
    exact: bool,
    empty_scope: bool,
    stopped: Option<&'static str>,
    obstacle: Option<Nested<'a>>,
    rows: Vec<RowJson<'a, Change<'a>>>,
}

#[derive(Serialize)]
struct Change<'a> {
    by: i64,
    witness: Option<WitnessJson<'a>>,
}

impl RepairView {
    fn obstacle(&self) -> Option<Report> {
        let answer = self.result.obstacle.clone()?;
        let is_inclusion = answer.measure == Measure::Time;
        let question = if is_inclusion { Question::Includes } else { Question::Distance };
        Some(Report::new(self.subject.clone(), question, answer))
    }

    /// The headline, and the sentence below it.
    fn verdict(&self) -> (String, &'static str) {
        let Repair { holds, rows, exact, stopped, .. } = &self.result;
        let changes = count(rows.len(), "change");
        match holds {
            None => ("undecided: no repair is proved".into(), "Nor is it proved that none exists."),
            Some(false) => (
                "no repair: no loosening lets the specification include the implementation".into(),
                "More than the constants has to change.",
            ),
            Some(true) if rows.is_empty() => (
                "included: the specification has every trace of the implementation".into(),
                "No bound has to change.",
            ),
            Some(true) => (
                format!("repaired: with {changes}, the specification includes the implementation"),
                match (exact, stopped) {
                    (false, _) => "That is proved, but less may be enough.",
                    (true, None) => "That is proved, and no bound could change by less.",
                    (true, Some(_)) => "No bound could change by less, but fewer may be enough.",
                },
            ),
        }
    }
}

impl View for RepairView {
    fn status(&self) -> Status {
        Status::of(self.result.holds.filter(|&holds| self.result.exact || !holds))
    }

    fn json(&self) -> String {
        let Repair { holds, rows, exact, empty_scope, stopped, .. } = &self.result;
        let rows = rows.iter().map(|row| {
            let witness = row.witness.as_ref().map(Into::into);
            RowJson::new(&row.bound, Change { by: row.by, witness })
        });
        json::line(Json {
            holds: *holds,
            exact: *exact,
            empty_scope: *empty_scope,
            stopped: stopped.map(json::limit_name),
            obstacle: self.obstacle().as_ref().map(json::nested),
            rows: rows.collect(),
        })
    }

    fn sheet(&self) -> Sheet {
        let ((headline, remark), mut facts) = (self.verdict(), self.subject.facts());
        facts.extend(self.output.clone().map(|name| ("written to", name)));
        let mut sheet = Sheet::new(headline, facts, &[("loosened by", Right)], self.result.stopped);
        (sheet.tone, sheet.is_empty_scope) = (Some(self.status()), self.result.empty_scope);
        sheet.remarks.insert(0, remark.into());
        if let Some(report) = self.obstacle() {
            let title = match report.question {
                Question::Includes => {
                    "A trace that the specification lacks even without its bounds"
                }
                _ => "The most by which a bound is missed",
            };
            sheet.evidence = sections(title.into(), &report);
        }
        for row in &self.result.rows {
            let caption = format!("loosen by {}", row.by);
            sheet.legend = vec![(Grade::Serious, "must give way")];
            sheet.push(&row.bound, Grade::Serious, caption, &[row.by.to_string()]);
            let less = match row.by {
                1 => "left as it is".into(),
                by => format!("loosened by only {}", by - 1),
            };
            let witness = row.witness.clone();
            let answer = Answer { holds: Some(false), witness, ..Answer::unknown() };
            let report = Report::new(self.subject.clone(), Question::Includes, answer);
            sheet.explain(&row.bound, &less, Ok(report));
        }
        sheet
    }
}
