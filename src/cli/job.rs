//! Running a question within its limits, and presenting the answer and its files.

use std::io::{self, IsTerminal};
use std::path::Path;

use super::args::{Common, Files};
use super::output::{Claims, Output};
use super::watch::Watch;
use super::{console, stored};
use crate::comparison::Question;
use crate::limits::Halt;
use crate::proof::Draft;
use crate::report::{self, Report, Status, Subject, json};
use crate::{Answer, Cause, Error, Limits, Measure, Model, Side, engine};

/// What the work gives: the answer, and its proof if that was asked for.
type Findings = (Report, Option<Draft>);

/// How many of the witness's actions `other` can do, if it lacks the word.
pub(super) fn followed(answer: &Answer, other: &Model, limits: &Limits) -> Option<usize> {
    let lacked = answer.witness.as_ref().filter(|_| answer.cause == Some(Cause::MissingWord))?;
    let word = lacked.trace.iter().map(|event| crate::model::Action::new(&event.action));
    engine::measure::followed(word, other, answer.measure, limits).ok()
}

/// A question whose output files are known to be writable.
pub(super) struct Job {
    subject: Subject,
    question: Question,
    certificate: Option<Output>,
    report: Option<Output>,
    witness: Option<Output>,
    lists_run: bool,
    measure: Measure,
}

impl Job {
    pub fn new(
        subject: Subject,
        question: Question,
        inputs: [&Path; 2],
        files: &Files,
    ) -> Result<Self, Error> {
        let mut claims = Claims::new(inputs);
        Ok(Self {
            subject,
            question,
            certificate: claims.claim(files.certificate.as_deref())?,
            report: claims.claim(files.report.as_deref())?,
            witness: claims.claim(files.witness.as_deref())?,
            lists_run: files.run,
            measure: Measure::Time,
        })
    }

    pub fn measure(self, measure: Measure) -> Self {
        Self { measure, ..self }
    }

    /// Has `work` fill in a blank report, and presents it.
    pub fn run(
        self,
        common: &Common,
        work: impl FnOnce(Report, &Watch) -> Result<Findings, Halt> + Send + 'static,
    ) -> Result<Status, Error> {
        let unknown = || Answer { measure: self.measure, ..Answer::unknown() };
        let unanswered = || Report::new(self.subject.clone(), self.question.clone(), unknown());
        let (watch, blank) =
            (Watch::start(common)?, Report { lists_run: self.lists_run, ..unanswered() });
        let mut findings = match watch.run(move |watch| work(blank, watch)) {
            Ok(findings) => findings,
            Err(Halt::Error(error)) => return Err(error),
            Err(Halt::Limit(limit)) => {
                // The lower bound is left out, because its witness is lost with the work.
                let mut report = unanswered();
                report.answer.stopped = Some(limit);
                if let Some(progress) = watch.progress() {
                    (report.answer.upper, report.answer.states) = (progress.upper, progress.states);
                }
                (report, None)
            }
        };
        let (printed, written) = (print(&findings.0, common), self.write(&mut findings));
        let status = findings.0.status();
        // The process is about to end, and freeing a long trace takes time.
        std::mem::forget(findings);
        printed.and(written).map(|()| status)
    }

    fn write(&self, (report, draft): &mut Findings) -> Result<(), Error> {
        if let Some(output) = &self.report {
            output.write(report::html::render(report))?;
        }
        if let Some(output) = &self.witness {
            let witness = report.answer.witness.as_ref();
            let rows = witness.map(|witness| report::csv::render(report.events(witness).0));
            output.write_or_withdraw(rows, "the answer has no witness")?;
            if report.witness_side() == Side::Specification {
                console::note("the witness is a trace of SPEC; measure it against IMPL");
            }
        }
        if let Some(output) = &self.certificate {
            match draft.as_mut().map(Draft::finish) {
                Some(Ok(certificate)) => stored::write(&certificate, output)?,
                Some(Err(Halt::Error(error))) => return Err(error),
                _ => output.write_or_withdraw(
                    None::<&str>,
                    "the work was stopped before it had a proof",
                )?,
            }
        }
        Ok(())
    }
}

fn print(report: &Report, common: &Common) -> Result<(), Error> {
    if let Some(alarm) = report.alarm().filter(|_| common.json || !io::stdout().is_terminal()) {
        console::warn(alarm);
    }
    if common.json {
        console::stream(|stdout| json::write(report, stdout))
    } else {
        console::show(|page| report::text::write(report, page))
    }
}

/// Presents a result, or says which limit left the command without one.
pub(super) fn unless_stopped<T>(
    outcome: Result<T, Halt>,
    common: &Common,
    present: impl FnOnce(T) -> Result<Status, Error>,
) -> Result<Status, Error> {
    match outcome {
        Ok(result) => present(result),
        Err(Halt::Error(error)) => Err(error),
        Err(Halt::Limit(limit)) => {
            console::warn(format!("there is no result. {}", limit.explain()));
            if common.json {
                console::print(json::line(
                    serde_json::json!({ "stopped": json::limit_name(limit) }),
                ))?;
            }
            Ok(Status::Undecided)
        }
    }
}
