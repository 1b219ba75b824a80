//! The verdict of `trace --follow`, as text and as JSON.

use serde::Serialize;

use super::numbers::{count, plain};
use super::style::Page;
use super::{Status, Subject, json, text, witness};
use crate::{Distance, Limit, Measure, Place, Rational, Violation};

/// How the watch over a log ended.
pub(crate) enum Ending {
    /// The log ended where the specification can accept.
    Accepted,
    /// The log ended elsewhere.
    Unfinished,
    Violated(Box<BadEvent>),
    Stopped(Limit),
}

pub(crate) struct BadEvent {
    pub action: &'static str,
    pub time: Rational,
    pub line: u64,
    /// The file, and the text of the line.
    pub place: Place,
    pub violation: Violation,
}

pub(crate) struct Watched {
    pub subject: Subject,
    pub measure: Measure,
    pub within: Rational,
    /// How many events were matched.
    pub events: u64,
    pub ending: Ending,
}

#[derive(Serialize)]
struct WatchedJson<'a> {
    measure: Measure,
    within: &'a Rational,
    holds: Option<bool>,
    lower: Distance,
    upper: Distance,
    stopped: Option<&'static str>,
    matched: u64,
    violation: Option<ViolationJson<'a>>,
}

#[derive(Serialize)]
struct ViolationJson<'a> {
    event: u64,
    line: u64,
    action: &'a str,
    time: &'a Rational,
    impossible: bool,
    until: Option<&'a Rational>,
    from: Option<&'a Rational>,
    blame: Vec<json::BlameJson<'a>>,
}

impl Watched {
    fn holds(&self) -> Option<bool> {
        match self.ending {
            Ending::Accepted => Some(true),
            Ending::Unfinished | Ending::Violated(_) => Some(false),
            Ending::Stopped(_) => None,
        }
    }

    pub fn status(&self) -> Status {
        Status::of(self.holds())
    }

    pub fn json(&self) -> String {
        let (stopped, bad) = match &self.ending {
            Ending::Stopped(limit) => (Some(json::limit_name(*limit)), None),
            Ending::Violated(bad) => (None, Some(bad)),
            Ending::Accepted | Ending::Unfinished => (None, None),
        };
        let bound = |holds| (self.holds() == Some(holds)).then(|| self.within.clone().into());
        json::line(WatchedJson {
            measure: self.measure,
            within: &self.within,
            holds: self.holds(),
            lower: bound(false).unwrap_or(Distance::zero()),
            upper: bound(true).unwrap_or(Distance::Infinite),
            stopped,
            matched: self.events,
            violation: bad.map(|bad| ViolationJson {
                event: self.events + 1,
                line: bad.line,
                action: bad.action,
                time: &bad.time,
                impossible: bad.violation.is_impossible,
                until: bad.violation.until.as_ref(),
                from: bad.violation.from.as_ref(),
                blame: bad.violation.blame.iter().map(Into::into).collect(),
            }),
        })
    }

    pub fn write(&self, page: &mut Page) {
        let (within, events) = (&self.within, count(self.events, "event"));
        let (headline, remarks) = match &self.ending {
            Ending::Accepted => (
                format!("holds: the distance is at most {within}"),
                vec![format!("The recording has ended, with {events}.")],
            ),
            Ending::Unfinished => (
                format!("does not hold: the distance is more than {within}"),
                vec![format!(
                    "The recording has ended after {events}, where no run that matches them accepts; \
                     `--accept` names more states."
                )],
            ),
            Ending::Violated(bad) => (
                format!(
                    "does not hold: no run matches the event at line {} within {within}",
                    bad.line
                ),
                bad.remarks(self.events + 1),
            ),
            Ending::Stopped(limit) => {
                (format!("undecided: within {within} after {events}"), vec![limit.explain()])
            }
        };
        page.styled_line(self.status().style(), &headline);
        remarks.iter().for_each(|remark| page.line(remark));
        page.line("");
        let measure =
            (self.measure != Measure::Time).then(|| ("measure", self.measure.name().into()));
        text::write_facts(self.subject.facts().into_iter().chain(measure), page);
        if let Ending::Violated(bad) = &self.ending
            && !bad.violation.blame.is_empty()
        {
            page.heading("The constraints that it misses");
            witness::blame(&self.subject, &bad.violation.blame).table.write(page);
        }
    }
}

impl BadEvent {
    fn remarks(&self, number: u64) -> Vec<String> {
        let Violation { is_impossible, until, from, .. } = &self.violation;
        let event = format!("Event {number}, `{}` at {},", self.action, plain(&self.time));
        let cause = match (until.as_ref().map(plain), from.as_ref().map(plain)) {
            _ if *is_impossible => "cannot follow the events before it, at any time".into(),
            (Some(until), None) => format!("is too late: it would match until {until}"),
            (None, Some(from)) => format!("is too early: it would match from {from}"),
            (Some(until), Some(from)) => {
                format!("would match at {until} and at {from}, but not between")
            }
            (None, None) => "cannot follow the events before it at that time".into(),
        };
        vec![
            format!("{event} {cause}."),
            format!("  {}:{}: {}", self.place.file, self.line, self.place.text),
        ]
    }
}
