//! `distance`, `check`, `includes` and `trace`.

use std::io::{self, IsTerminal};
use std::path::Path;

use super::args::{Ask, Common, EngineName, Files, Trace};
use super::output::{Claims, Output};
use super::watch::Watch;
use super::{console, grid};
use crate::comparison::{Engine, Question};
use crate::crosscheck::ask_graph;
use crate::limits::Halt;
use crate::read::text;
use crate::report::{self, GridFacts, Report, Status, Subject};
use crate::{Answer, Distance, Error, Scope, Side, trace_distance};

/// What an engine found.
struct Findings {
    answer: Answer,
    grid: Option<GridFacts>,
}

impl From<Answer> for Findings {
    fn from(answer: Answer) -> Self {
        Self { answer, grid: None }
    }
}

pub(super) fn models(
    ask: Ask,
    question: Question,
    symmetric: bool,
    per_path: bool,
    common: &Common,
) -> Result<Status, Error> {
    if ask.engine != EngineName::Graph
        && (ask.grid.speed.is_some() || ask.grid.max_states.is_some())
    {
        return Err(Error::input("`--speed` and `--max-states` need `--engine graph`"));
    }
    let job =
        Job::new(ask.pair.paths(), Some(ask.scope.scope()), symmetric, &question, &ask.files)?;
    job.run(common, move |watch| {
        let comparison = grid::comparison(&ask.pair, &ask.scope, watch)?;
        let mut comparison = comparison.symmetric(symmetric).per_path(per_path);
        comparison.engine = match ask.engine {
            EngineName::Auto => Engine::Auto,
            EngineName::Solver => Engine::Solver,
            EngineName::Search => Engine::Search,
            EngineName::Graph => {
                let found =
                    ask_graph(&comparison, &question, ask.grid.speed, ask.grid.max_states())?;
                let grid = GridFacts {
                    remark: found.text(),
                    step: found.step,
                    discretized: found.discretized,
                };
                return Ok(Findings { grid: Some(grid), ..found.answer.into() });
            }
        };
        Ok(comparison.ask(&question)?.into())
    })
}

pub(super) fn trace(args: Trace, common: &Common) -> Result<Status, Error> {
    let question = args.within.clone().map_or(Question::Distance, Question::Within);
    Job::new(args.paths(), None, false, &question, &args.files)?.run(common, move |watch| {
        let (trace, specification) = args.load()?;
        let mut answer = trace_distance(&trace, &specification, &watch.limits())?;
        answer.holds = args.within.map(Distance::Finite).and_then(|bound| {
            (answer.upper <= bound || answer.lower > bound).then(|| answer.upper <= bound)
        });
        Ok(answer.into())
    })
}

/// A question whose output files are known to be writable.
struct Job {
    subject: Subject,
    question: Question,
    report: Option<Output>,
    witness: Option<Output>,
}

impl Job {
    fn new(
        inputs: [&Path; 2],
        scope: Option<Scope>,
        symmetric: bool,
        question: &Question,
        files: &Files,
    ) -> Result<Self, Error> {
        let [implementation, specification] = inputs.map(text::name);
        let mut claims = Claims::new(inputs);
        Ok(Self {
            subject: Subject { implementation, specification, scope, symmetric },
            question: question.clone(),
            report: claims.claim(files.report.as_deref())?,
            witness: claims.claim(files.witness.as_deref())?,
        })
    }

    fn run(
        self,
        common: &Common,
        work: impl FnOnce(&Watch) -> Result<Findings, Halt> + Send + 'static,
    ) -> Result<Status, Error> {
        let watch = Watch::start(common)?;
        let findings = match watch.run(work) {
            Ok(findings) => findings,
            Err(Halt::Error(error)) => return Err(error),
            Err(Halt::Limit(limit)) => {
                // The lower bound is left out, because its witness is lost with the work.
                let mut answer = Answer { stopped: Some(limit), ..Answer::unknown() };
                if let Some(progress) = watch.progress() {
                    (answer.upper, answer.states) = (progress.upper, progress.states);
                }
                answer.into()
            }
        };
        let report = Report {
            subject: self.subject,
            question: self.question,
            answer: findings.answer,
            grid: findings.grid,
        };
        if let Some(alarm) = report.alarm().filter(|_| common.json || !io::stdout().is_terminal()) {
            console::warn(alarm);
        }
        if common.json {
            console::print(report::json::render(&report))?;
        } else {
            console::show(|page| report::text::write(&report, page))?;
        }
        if let Some(output) = self.report {
            output.write(report::html::render(&report))?;
        }
        match (self.witness, &report.answer.witness) {
            (Some(output), Some(witness)) => {
                output.write(report::csv::render(&witness.trace))?;
                if witness.side == Side::Specification {
                    console::note("the witness is a trace of SPEC; measure it against IMPL");
                }
            }
            (Some(output), None) => output.withdraw("the answer has no witness")?,
            (None, _) => {}
        }
        let status = report.status();
        // The process is about to end, and freeing a long trace takes time.
        std::mem::forget(report);
        Ok(status)
    }
}
