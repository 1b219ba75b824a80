//! The results of a batch: JSON Lines, the summary table and JUnit XML.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::html::escape;
use super::style::Page;
use super::table::Align::{Left, Right};
use super::table::Table;
use super::{Status, VERSION, count};

/// The outcome of one check: one line of JSON Lines.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Record {
    pub name: String,
    pub status: Status,
    /// Stands for the question and the contents of its input files; `None` if the check has not run.
    pub fingerprint: Option<String>,
    /// The release that ran it.
    pub version: String,
    pub seconds: f64,
    /// What the command printed with `--json`.
    pub result: Option<Value>,
    /// Its errors and warnings.
    pub messages: String,
}

impl Record {
    /// The record of a check whose command gave no result.
    pub fn without_result(name: &str, status: Status, messages: String) -> Self {
        Self {
            name: name.into(),
            status,
            fingerprint: None,
            version: VERSION.into(),
            seconds: 0.0,
            result: None,
            messages,
        }
    }

    /// A string of the result, such as `lower`.
    pub fn field(&self, name: &str) -> Option<&str> {
        self.result.as_ref()?.get(name)?.as_str()
    }

    fn distance(&self) -> String {
        match (self.field("lower"), self.field("upper")) {
            (Some(lower), Some(upper)) if lower != upper => format!("[{lower}, {upper}]"),
            (lower, _) => lower.or(self.field("dense")).unwrap_or_default().into(),
        }
    }

    /// What else a reader of the summary should know.
    fn note(&self) -> String {
        let Some(result) = &self.result else {
            let error = self.messages.lines().find_map(|line| line.strip_prefix("error: "));
            return error.or(self.messages.lines().next()).unwrap_or_default().into();
        };
        let notes = [
            (result["empty_scope"] == true).then(|| "EMPTY SCOPE".into()),
            rows(result),
            self.field("measure").filter(|&it| it != "time").map(|it| format!("measure {it}")),
            self.field("within").map(|bound| format!("bound {bound}")),
            self.field("cause").map(|cause| cause.replace('_', " ")),
            self.field("stopped").map(|limit| format!("stopped: {limit}")),
            (result["agree"] == false).then(|| "the engines disagree".into()),
            self.messages.contains("warning: ").then(|| "has warnings".into()),
        ];
        notes.into_iter().flatten().collect::<Vec<String>>().join("; ")
    }

    fn summary(&self) -> String {
        let distance = Some(self.distance()).filter(|text| !text.is_empty());
        let parts = [distance.map(|distance| format!("distance {distance}")), Some(self.note())];
        parts.into_iter().flatten().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("; ")
    }
}

/// What `sensitivity`, `margins` or `relax` found, in a few words.
fn rows(result: &Value) -> Option<String> {
    let rows = result["rows"].as_array()?;
    let is_open =
        |row: &&Value| [row, &row["looser"], &row["tighter"]].iter().any(|it| it["exact"] == false);
    let is_repair = result.get("obstacle").is_some();
    Some(match (result["holds"].as_bool(), rows.iter().filter(is_open).count()) {
        (Some(true), _) if is_repair => count(rows.len(), "change"),
        _ if is_repair => "no repair".into(),
        (Some(false), _) => "fails unedited".into(),
        (_, 0) => count(rows.len(), "row"),
        (_, open) => format!("{}, {open} open", count(rows.len(), "row")),
    })
}

impl Status {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Passed => "passed",
            Self::Failed => "failed",
            Self::Error => "error",
            Self::Undecided => "undecided",
        }
    }
}

/// A whole batch, in the manifest's order.
#[derive(Serialize)]
pub(crate) struct Summary<'a> {
    pub status: Status,
    passed: usize,
    failed: usize,
    undecided: usize,
    errors: usize,
    checks: &'a [Record],
}

impl<'a> Summary<'a> {
    pub fn new(checks: &'a [Record]) -> Self {
        let tally = |status| checks.iter().filter(|record| record.status == status).count();
        let gravest =
            [Status::Error, Status::Failed, Status::Undecided].into_iter().find(|&s| tally(s) > 0);
        Self {
            status: gravest.unwrap_or(Status::Passed),
            passed: tally(Status::Passed),
            failed: tally(Status::Failed),
            undecided: tally(Status::Undecided),
            errors: tally(Status::Error),
            checks,
        }
    }

    pub fn write(&self, page: &mut Page) {
        let mut table = Table::new([
            ("check", Left),
            ("status", Left),
            ("distance", Right),
            ("seconds", Right),
            ("", Left),
        ]);
        for record in self.checks {
            let Record { name, status, seconds, .. } = record;
            let style =
                if *status == Status::Passed { anstyle::Style::new() } else { status.style() };
            let cells = [
                name.clone(),
                status.name().into(),
                record.distance(),
                format!("{seconds:.2}"),
                record.note(),
            ];
            table.push_styled(style, cells);
        }
        table.write(page);
        page.line("");
        let Self { passed, failed, undecided, .. } = self;
        let (checks, errors) = (count(self.checks.len(), "check"), count(self.errors, "error"));
        let totals =
            format!("{checks}: {passed} passed, {failed} failed, {undecided} undecided, {errors}");
        page.styled_line(self.status.style(), &totals);
    }

    /// An undecided check is an `error`: CI servers show a `skipped` one as if all were well.
    pub fn junit(&self, suite: &str) -> String {
        let (suite, tests, failures) = (escape(suite), self.checks.len(), self.failed);
        let errors = self.errors + self.undecided;
        let time = self.checks.iter().fold(0.0, |sum, record| sum + record.seconds);
        let totals =
            format!(r#"tests="{tests}" failures="{failures}" errors="{errors}" time="{time:.3}""#);
        let mut xml = format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"tadist\" {totals}>\n  \
             <testsuite name=\"{suite}\" {totals} skipped=\"0\">\n"
        );
        for record in self.checks {
            let (name, time, summary) =
                (escape(&record.name), record.seconds, escape(&record.summary()));
            xml += &format!(
                "    <testcase name=\"{name}\" classname=\"{suite}\" time=\"{time:.3}\">\n"
            );
            if record.status != Status::Passed {
                let tag = if record.status == Status::Failed { "failure" } else { "error" };
                xml += &format!(
                    "      <{tag} type=\"{}\" message=\"{summary}\"/>\n",
                    record.status.name()
                );
            }
            xml += &format!("      <system-out>{summary}</system-out>\n");
            if !record.messages.is_empty() {
                let messages: Vec<_> = record.messages.lines().map(escape).collect();
                xml += &format!("      <system-err>{}</system-err>\n", messages.join("\n"));
            }
            xml += "    </testcase>\n";
        }
        xml + "  </testsuite>\n</testsuites>\n"
    }
}
