//! `distance`, `check`, `includes` and `trace`.

use std::io::{self, IsTerminal};
use std::mem::ManuallyDrop;
use std::path::Path;

use super::args::{Ask, Common, EngineName, Files, Trace};
use super::output::{Claims, Output};
use super::watch::Watch;
use super::{console, grid};
use crate::comparison::{Engine, Question};
use crate::crosscheck::ask_graph;
use crate::limits::Halt;
use crate::report::{self, GridFacts, Input, Report, Status, Subject};
use crate::{Answer, Certificate, Distance, Error, Scope, Side, distance, proof, trace_distance};

/// What the work gives: the answer, and its proof if that was asked for.
type Findings = (Report, Option<Certificate>);

pub(super) fn models(
    ask: Ask,
    question: Question,
    symmetric: bool,
    per_path: bool,
    common: &Common,
) -> Result<Status, Error> {
    let certify = ask.files.certificate.is_some();
    let engine = match ask.engine {
        EngineName::Auto => Some(Engine::Auto),
        EngineName::Solver => Some(Engine::Solver),
        EngineName::Search => Some(Engine::Search),
        EngineName::Graph => None,
    };
    if engine.is_some() && (ask.grid.speed.is_some() || ask.grid.max_states.is_some()) {
        return Err(Error::input("`--speed` and `--max-states` need `--engine graph`"));
    }
    if engine.is_none() && certify {
        return Err(Error::unsupported("the graph engine writes no certificate")
            .note("leave out `--engine graph`"));
    }
    let subject = Subject { inputs: ask.pair.inputs()?, scope: ask.scope.scope(), symmetric };
    let job = Job::new(subject, question, ask.pair.paths(), &ask.files)?;
    job.run(common, move |mut report, watch| {
        let comparison = grid::comparison(&ask.pair, &ask.scope, watch)?;
        let mut comparison = comparison.symmetric(symmetric).per_path(per_path);
        comparison.engine = engine.unwrap_or_default();
        let (question, mut certificate) = (&report.question, None);
        report.answer = match engine {
            Some(_) if certify => {
                let (answer, proof) = proof::certify(&comparison, question)?;
                certificate = Some(proof);
                answer
            }
            // The process is about to end, and freeing a large search takes time.
            Some(_) => ManuallyDrop::new(distance::ask(&comparison, question)?).answer.clone(),
            None => {
                let found =
                    ask_graph(&comparison, question, ask.grid.speed, ask.grid.max_states())?;
                let remark = found.text();
                report.grid =
                    Some(GridFacts { remark, step: found.step, discretized: found.discretized });
                found.answer
            }
        };
        let other = match report.witness_side() {
            Side::Implementation => &comparison.specification,
            Side::Specification => &comparison.implementation,
        };
        report.follow(other, &comparison.limits);
        Ok((report, certificate))
    })
}

pub(super) fn trace(args: Trace, common: &Common) -> Result<Status, Error> {
    let question = args.within.clone().map_or(Question::Distance, Question::Within);
    let specification = Input::model(&args.specification, &args.options()?);
    let inputs = [Input::recording(&args.trace), specification];
    let subject = Subject { inputs, scope: Scope::default(), symmetric: false };
    Job::new(subject, question, args.paths(), &args.files)?.run(common, move |mut report, watch| {
        let (trace, specification) = args.load()?;
        let limits = watch.limits();
        let mut answer = trace_distance(&trace, &specification, &limits)?;
        answer.holds = args.within.map(Distance::Finite).and_then(|bound| {
            (answer.upper <= bound || answer.lower > bound).then(|| answer.upper <= bound)
        });
        let certify = || proof::certify_trace(&trace, &specification, &report.question, &answer);
        let certificate = args.files.certificate.is_some().then(certify);
        report.answer = answer;
        report.follow(&specification, &limits);
        Ok((report, certificate))
    })
}

/// A question whose output files are known to be writable.
struct Job {
    subject: Subject,
    question: Question,
    certificate: Option<Output>,
    report: Option<Output>,
    witness: Option<Output>,
}

impl Job {
    fn new(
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
        })
    }

    /// Has `work` fill in a blank report, and presents it.
    fn run(
        self,
        common: &Common,
        work: impl FnOnce(Report, &Watch) -> Result<Findings, Halt> + Send + 'static,
    ) -> Result<Status, Error> {
        let unanswered =
            || Report::new(self.subject.clone(), self.question.clone(), Answer::unknown());
        let (watch, blank) = (Watch::start(common)?, unanswered());
        let findings = match watch.run(move |watch| work(blank, watch)) {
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
        let (printed, written) = (print(&findings.0, common), self.write(&findings));
        let status = findings.0.status();
        // The process is about to end, and freeing a long trace takes time.
        std::mem::forget(findings);
        printed.and(written).map(|()| status)
    }

    fn write(&self, (report, certificate): &Findings) -> Result<(), Error> {
        if let Some(output) = &self.certificate {
            let proof = certificate.as_ref().map(Certificate::to_json);
            output.write_or_withdraw(proof, "the work was stopped before it had a proof")?;
        }
        if let Some(output) = &self.report {
            output.write(report::html::render(report))?;
        }
        if let Some(output) = &self.witness {
            let witness = report.answer.witness.as_ref();
            let rows = witness.map(|witness| report::csv::render(&witness.trace));
            output.write_or_withdraw(rows, "the answer has no witness")?;
            if report.witness_side() == Side::Specification {
                console::note("the witness is a trace of SPEC; measure it against IMPL");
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
        console::print(report::json::render(report))
    } else {
        console::show(|page| report::text::write(report, page))
    }
}
