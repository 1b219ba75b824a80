//! `trace`.

use super::args::{Common, Trace};
use super::job::{Job, followed};
use crate::comparison::Question;
use crate::report::{Input, Status, Subject};
use crate::{Distance, Error, Scope, proof, trace_distance};

pub(super) fn run(args: Trace, common: &Common) -> Result<Status, Error> {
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
        report.followed = followed(&report.answer, &specification, &limits);
        report.models = [None, Some(specification)];
        Ok((report, certificate))
    })
}
