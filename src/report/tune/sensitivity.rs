//! The result of `sensitivity`.

use std::num::NonZeroU64;

use serde::Serialize;

use super::{Grade, Nested, RowJson, Sheet, View, measure_fact};
use crate::comparison::Question;
use crate::report::json;
use crate::report::table::Align::Left;
use crate::report::{Report, Status, Subject, count, interval};
use crate::tune::Effect;
use crate::{Answer, Error, Limit, Measure, Sensitivity, SensitivityRow};

pub(crate) struct SensitivityView {
    /// The model on both sides.
    pub subject: Subject,
    pub measure: Measure,
    pub step: NonZeroU64,
    pub result: Sensitivity,
}

#[derive(Serialize)]
struct Json<'a> {
    measure: Measure,
    step: NonZeroU64,
    stopped: Option<&'static str>,
    rows: Vec<RowJson<'a, Changes<'a>>>,
}

#[derive(Serialize)]
struct Changes<'a> {
    looser: Nested<'a>,
    tighter: Nested<'a>,
    error: Option<String>,
}

impl SensitivityView {
    fn report(&self, answer: &Answer) -> Report {
        Report::new(self.subject.clone(), Question::Distance, answer.clone())
    }

    /// How many bounds have each effect as their worst.
    fn headline(&self) -> String {
        let rows = &self.result.rows;
        if rows.is_empty() {
            return "no bounds: the model compares no clock".into();
        }
        let kinds: Vec<_> = rows.iter().map(|row| kind(&row.effects()[0])).collect();
        let runs = kinds.chunk_by(|a, b| a == b).map(|run| format!("{} {}", run.len(), run[0].1));
        let found = format!("moved by {}: {}", self.step, runs.collect::<Vec<_>>().join(", "));
        let bounds = count(rows.len(), "bound");
        match rows.iter().filter(|row| !row.is_settled()).count() {
            0 => format!("{bounds}, {found}"),
            open => format!("{open} of {bounds} not settled; {found}"),
        }
    }
}

fn kind(effect: &Effect) -> (Grade, &'static str) {
    match effect {
        Effect::None => (Grade::Harmless, "without effect"),
        Effect::Unknown => (Grade::Open, "undecided"),
        Effect::Shift(_) => (Grade::Mild, "moving events"),
        Effect::UnboundedWait | Effect::Drift | Effect::FixedBound => {
            (Grade::Serious, "straying without bound")
        }
        Effect::MissingWord => (Grade::Grave, "changing the order of events"),
        Effect::Error => (Grade::Grave, "leading to an error"),
    }
}

/// What one change does, in a few words. `verb` says whether traces come or go.
fn describe(result: &Result<Answer, Error>, verb: &str) -> String {
    let answer = match result {
        Ok(answer) => answer,
        Err(error) => return format!("error: {}", error.message()),
    };
    match Effect::of(result) {
        _ if answer.exact().is_none() => {
            format!("undecided, in {}", interval(&answer.lower, &answer.upper))
        }
        Effect::Shift(most) if most.is_zero() && answer.attainment.is_none() => "0".into(),
        Effect::Shift(most) if most.is_zero() => "0⁺".into(),
        Effect::Shift(most) => format!("at most {}", answer.measure.glossed(&most.into())),
        Effect::UnboundedWait => "unbounded wait".into(),
        Effect::Drift => "drift".into(),
        Effect::FixedBound => "fixed bound".into(),
        Effect::MissingWord => format!("{verb} a word"),
        Effect::None | Effect::Unknown | Effect::Error => "no effect".into(),
    }
}

impl View for SensitivityView {
    fn status(&self) -> Status {
        Status::of(self.result.rows.iter().all(SensitivityRow::is_settled).then_some(true))
    }

    fn json(&self) -> String {
        let unknown =
            Answer { measure: self.measure, stopped: Some(Limit::Method), ..Answer::unknown() };
        let reports = |row: &SensitivityRow| {
            row.results().map(|result| self.report(result.as_ref().unwrap_or(&unknown)))
        };
        let reports: Vec<_> = self.result.rows.iter().map(reports).collect();
        let rows = self.result.rows.iter().zip(&reports).map(|(row, reports)| {
            let [looser, tighter] = reports.each_ref().map(json::nested);
            let error = row.results().into_iter().find_map(|result| result.as_ref().err());
            RowJson::new(
                &row.bound,
                Changes { looser, tighter, error: error.map(Error::to_string) },
            )
        });
        let stopped = self.result.stopped.map(json::limit_name);
        json::line(Json { measure: self.measure, step: self.step, stopped, rows: rows.collect() })
    }

    fn sheet(&self) -> Sheet {
        let mut facts = self.subject.facts().split_off(1);
        facts[0].0 = "model";
        facts.extend(measure_fact(self.measure));
        let columns = [("looser", Left), ("tighter", Left)];
        let mut sheet = Sheet::new(self.headline(), facts, &columns, self.result.stopped);
        sheet.tone = Some(self.status()).filter(|&status| status != Status::Passed);
        sheet.legend = vec![
            (Grade::Grave, "changes the order of events"),
            (Grade::Serious, "drifts, or waits without bound"),
            (Grade::Mild, "moves events"),
            (Grade::Harmless, "has no effect"),
            (Grade::Open, "undecided"),
        ];
        let step = self.step;
        let changes = [
            format!("loosened by {step} (the implementation) against the original"),
            format!("tightened by {step} (the specification) against the original"),
        ];
        for row in &self.result.rows {
            let cells = [describe(&row.looser, "gains"), describe(&row.tighter, "loses")];
            let caption = format!("looser: {}; tighter: {}", cells[0], cells[1]);
            sheet.push(&row.bound, kind(&row.effects()[0]).0, caption, &cells);
            for (change, result) in changes.iter().zip(row.results()) {
                sheet.explain(&row.bound, change, result.as_ref().map(|it| self.report(it)));
            }
            sheet.is_empty_scope |= row.tighter.as_ref().is_ok_and(|answer| answer.empty_scope);
        }
        sheet
    }
}
