//! `distance`, `check` and `includes`.

use std::mem::ManuallyDrop;

use super::args::{Ask, Common, EngineName, MeasureFlag};
use super::grid;
use super::job::{Job, followed};
use crate::comparison::{Engine, Question};
use crate::crosscheck::ask_graph;
use crate::proof::Draft;
use crate::report::{GridFacts, Status, Subject};
use crate::{Distance, Error, Measure, Side, engine};

pub(super) fn models(
    ask: Ask,
    question: Question,
    MeasureFlag { measure }: MeasureFlag,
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
    let job = Job::new(subject, question, ask.pair.paths(), &ask.files)?.measure(measure);
    job.run(common, move |mut report, watch| {
        let comparison = grid::comparison(&ask.pair, &ask.scope, watch)?;
        let mut comparison = comparison.measure(measure).symmetric(symmetric).per_path(per_path);
        comparison.engine = engine.unwrap_or_default();
        let (question, mut draft) = (&report.question, None);
        report.answer = match engine {
            Some(_) if certify => draft.insert(Draft::ask(&comparison, question)?).answer().clone(),
            // The process is about to end, and freeing a large search takes time.
            Some(_) if measure != Measure::Time => {
                ManuallyDrop::new(engine::measure::ask(&comparison, question)?).answer.clone()
            }
            Some(_) => ManuallyDrop::new(engine::ask(&comparison, question)?).answer.clone(),
            None => {
                let found =
                    ask_graph(&comparison, question, ask.grid.speed, ask.grid.max_states())?;
                let remark = found.text();
                report.grid =
                    Some(GridFacts { remark, step: found.step, discretized: found.discretized });
                found.answer
            }
        };
        let is_infinite = measure == Measure::Time && report.answer.lower == Distance::Infinite;
        if is_infinite && *question != Question::Includes {
            let comparison = comparison.clone().limits(watch.silent_limits());
            report.glance = Some(engine::measure::glance(&comparison));
        }
        let other = match report.witness_side() {
            Side::Implementation => &comparison.specification,
            Side::Specification => &comparison.implementation,
        };
        report.followed = followed(&report.answer, other, &comparison.limits);
        report.models =
            [&comparison.implementation, &comparison.specification].map(|it| Some(it.clone()));
        Ok((report, draft))
    })
}
