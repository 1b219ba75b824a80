//! The result of `margins`.

use serde::{Serialize, Serializer};

use super::{Grade, MAX_EVENTS, Nested, RowJson, Sheet, View, measure_fact};
use crate::comparison::Question;
use crate::report::json::{self, WitnessJson};
use crate::report::table::Align::{Left, Right};
use crate::report::{Report, Status, Subject, count};
use crate::{Answer, Cause, Error, Margin, MarginRow, Margins, Measure, Rational};

pub(crate) struct MarginsView {
    pub subject: Subject,
    pub within: Rational,
    pub result: Margins,
}

#[derive(Serialize)]
struct Json<'a> {
    measure: Measure,
    within: &'a Rational,
    holds: Option<bool>,
    stopped: Option<&'static str>,
    check: Nested<'a>,
    rows: Vec<RowJson<'a, MarginJson<'a>>>,
}

#[derive(Serialize)]
struct MarginJson<'a> {
    #[serde(serialize_with = "integer_or_inf")]
    margin: Margin,
    exact: bool,
    fails_at: Option<i64>,
    cause: Option<Cause>,
    witness: Option<WitnessJson<'a>>,
    error: Option<String>,
    stopped: Option<&'static str>,
}

fn integer_or_inf<S: Serializer>(margin: &Margin, serializer: S) -> Result<S::Ok, S::Error> {
    match margin {
        Margin::Finite(amount) => serializer.serialize_i64(*amount),
        Margin::Infinite => serializer.serialize_str("inf"),
    }
}

impl MarginsView {
    fn report(&self, answer: &Answer) -> Report {
        Report::new(self.subject.clone(), Question::Within(self.within.clone()), answer.clone())
    }

    fn headline(&self) -> String {
        let rows = &self.result.rows;
        let tally = |grade| rows.iter().filter(|row| self::grade(row) == grade).count();
        let parts = [
            (tally(Grade::Grave), "without margin"),
            (tally(Grade::Mild), "with some"),
            (tally(Grade::Harmless), "free"),
            (tally(Grade::Open), "undecided"),
        ];
        let parts = parts.iter().filter(|(number, _)| *number > 0);
        let parts = parts.map(|(number, kind)| format!("{number} {kind}"));
        let parts: Vec<_> = [count(rows.len(), "bound")].into_iter().chain(parts).collect();
        format!("holds within {}: {}", self.within, parts.join(", "))
    }
}

fn grade(row: &MarginRow) -> Grade {
    match row.margin {
        _ if !row.is_exact() => Grade::Open,
        Margin::Finite(0) => Grade::Grave,
        Margin::Finite(_) => Grade::Mild,
        Margin::Infinite => Grade::Harmless,
    }
}

fn margin(row: &MarginRow) -> String {
    match (row.margin, &row.failure) {
        (Margin::Infinite, _) => "inf".into(),
        (Margin::Finite(safe), _) if row.is_exact() => safe.to_string(),
        (Margin::Finite(safe), Some((at, _))) => format!("{safe} to {}", at - 1),
        (Margin::Finite(safe), None) => format!("{safe} or more"),
    }
}

/// What goes wrong past the margin.
fn beyond(row: &MarginRow) -> String {
    match &row.failure {
        None if !row.is_exact() && !row.bound.influence.is_monotone => {
            "not proved, since loosening this bound may also remove runs".into()
        }
        None => String::new(),
        Some((_, Err(error))) => format!("error: {}", error.message()),
        Some((_, Ok(answer))) => match answer.cause {
            Some(Cause::MissingWord) => "missing word".into(),
            Some(Cause::UnboundedWait) => "unbounded wait".into(),
            Some(Cause::Drift) => "drift".into(),
            Some(Cause::FixedBound) => "fixed bound".into(),
            _ if answer.exact().is_some() => format!("a distance of {}", answer.lower),
            _ => format!("a distance of at least {}", answer.lower),
        },
    }
}

impl View for MarginsView {
    fn status(&self) -> Status {
        let is_settled = self.result.rows.iter().all(MarginRow::is_exact);
        Status::of(self.result.check.holds.filter(|_| is_settled))
    }

    fn json(&self) -> String {
        let Margins { check, rows, stopped } = &self.result;
        let rows = rows.iter().map(|row| {
            let failure = row.failure.as_ref().map(|(_, result)| result.as_ref());
            let answer = failure.and_then(Result::ok);
            let result = MarginJson {
                margin: row.margin,
                exact: row.is_exact(),
                fails_at: row.failure.as_ref().map(|(at, _)| *at),
                cause: answer.and_then(|it| it.cause),
                witness: answer.and_then(|it| it.witness.as_ref()).map(Into::into),
                error: failure.and_then(Result::err).map(Error::to_string),
                stopped: row.stopped.map(json::limit_name),
            };
            RowJson::new(&row.bound, result)
        });
        json::line(Json {
            measure: check.measure,
            within: &self.within,
            holds: check.holds,
            stopped: stopped.map(json::limit_name),
            check: json::nested(&self.report(check)),
            rows: rows.collect(),
        })
    }

    fn sheet(&self) -> Sheet {
        let Margins { check, rows, stopped } = &self.result;
        let columns = [("margin", Right), ("beyond it", Left)];
        let mut sheet = Sheet::new(self.headline(), self.subject.facts(), &columns, *stopped);
        (sheet.tone, sheet.is_empty_scope) = (Some(self.status()), check.empty_scope);
        sheet.facts.extend(measure_fact(check.measure));
        if check.holds != Some(true) {
            let report = self.report(check);
            (sheet.headline, sheet.remarks) = (report.headline(), report.remarks());
            sheet.remarks.push("There are margins only where the check holds unedited.".into());
            sheet.evidence = report.sections(MAX_EVENTS);
            return sheet;
        }
        sheet.legend = vec![
            (Grade::Grave, "no margin"),
            (Grade::Mild, "some margin"),
            (Grade::Harmless, "may be loosened freely"),
            (Grade::Open, "undecided"),
        ];
        for row in rows {
            let cells = [margin(row), beyond(row)];
            sheet.push(&row.bound, grade(row), format!("margin {}", cells[0]), &cells);
            if let Some((at, result)) = &row.failure {
                let report = result.as_ref().map(|answer| self.report(answer));
                sheet.explain(&row.bound, &format!("loosened by {at}"), report);
            }
        }
        sheet
    }
}
