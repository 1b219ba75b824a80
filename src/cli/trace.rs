//! `trace`.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use super::args::{Common, Trace};
use super::job::Job;
use super::watch::{self, Watch};
use super::{console, inputs};
use crate::comparison::Question;
use crate::engine::trace::monitor::Runs;
use crate::engine::trace::recorded::{Detail, measure_timeline};
use crate::limits::{Fuel, Halt};
use crate::proof::Draft;
use crate::read::trace::Entry;
use crate::report::monitor::{BadEvent, Ending, Watched};
use crate::report::{Input, Status, Subject};
use crate::{Cause, Distance, Error, Limit, Measure, Rational, Scope, engine};

pub(super) fn run(args: Trace, common: &Common) -> Result<Status, Error> {
    let specification = Input::model(&args.specification, &args.options()?);
    let inputs = [Input::recording(&args.trace), specification];
    let subject = Subject { inputs, scope: Scope::default(), symmetric: false };
    let within = args.within.as_ref().map(|it| it.under(args.measure.measure)).transpose()?;
    match within.clone().filter(|_| args.follow) {
        Some(within) => follow(args, subject, within, common),
        None => measure(args, subject, within, common),
    }
}

fn measure(
    args: Trace,
    subject: Subject,
    within: Option<Rational>,
    common: &Common,
) -> Result<Status, Error> {
    let question = within.clone().map_or(Question::Distance, Question::Within);
    let measure = args.measure.measure;
    let job = Job::new(subject, question, args.paths(), &args.files)?.measure(measure);
    job.run(common, move |mut report, watch| {
        let (mut timeline, specification) = args.load(&watch.silent_limits().start())?;
        let (limits, files) = (watch.limits(), &args.files);
        let is_whole = files.report.is_some() || files.certificate.is_some() || files.run;
        let detail = if is_whole { Detail::Whole } else { Detail::WithoutEvents };
        let mut answer = match measure {
            Measure::Time => measure_timeline(&mut timeline, &specification, &limits, detail)?,
            _ => engine::measure::recorded(&timeline, &specification, measure, &limits)?,
        };
        answer.holds = within.map(Distance::Finite).and_then(|bound| {
            (answer.upper <= bound || answer.lower > bound).then(|| answer.upper <= bound)
        });
        let certify = || {
            Draft::of_trace(
                timeline.events(),
                &specification,
                &report.question,
                &answer,
                limits.clone(),
            )
        };
        let certificate = files.certificate.is_some().then(certify);
        if answer.cause == Some(Cause::MissingWord) {
            let word = timeline.word.iter().copied();
            report.followed =
                engine::measure::followed(word, &specification, measure, &limits).ok();
        }
        (report.answer, report.timeline) = (answer, Some(timeline));
        report.models = [None, Some(specification)];
        Ok((report, certificate))
    })
}

fn follow(
    args: Trace,
    subject: Subject,
    within: Rational,
    common: &Common,
) -> Result<Status, Error> {
    // A live log may be silent for any length of time.
    let timeout = common.timeout.or(Some(Duration::MAX));
    let (measure, matched) = (args.measure.measure, Arc::<AtomicU64>::default());
    let (bound, counter) = (within.clone(), matched.clone());
    let outcome = Watch::start(&Common { timeout, ..*common })?
        .run(move |watch| monitor(&args, measure, &bound, &counter, watch));
    let ending = match outcome {
        Ok(ending) => ending,
        Err(Halt::Limit(limit)) => Ending::Stopped(limit),
        Err(Halt::Error(error)) => return Err(error),
    };
    let watched = Watched { subject, measure, within, events: matched.load(Relaxed), ending };
    if common.json {
        console::print(watched.json())?;
    } else {
        console::show(|page| watched.write(page))?;
    }
    Ok(watched.status())
}

/// `matched` counts the events, and outlives a monitor that is abandoned while it waits for input.
fn monitor(
    args: &Trace,
    measure: Measure,
    within: &Rational,
    matched: &AtomicU64,
    watch: &Watch,
) -> Result<Ending, Halt> {
    let (specification, budget) = (args.specification()?, watch.silent_limits().start());
    let mut runs = Runs::new(&specification, measure, within, &budget)?;
    let mut log = args.times.open(&args.trace, specification.options(), true)?;
    let (mut fuel, mut events) = (Fuel::unlimited(&budget), 0);
    let ending = loop {
        let Some(Entry { action, time, line }) =
            log.next(|| fuel.spend(inputs::ROW_WORK).map_err(Halt::from))?
        else {
            // Ctrl-C also ends the program that writes the log.
            if watch::is_interrupted() {
                break Ending::Stopped(Limit::Interrupt);
            }
            break if runs.may_end()? { Ending::Accepted } else { Ending::Unfinished };
        };
        let is_matched = runs.follow(action, time).map_err(|halt| match halt {
            Halt::Error(error) if error.place().is_none() => error.at(log.place()).into(),
            Halt::Error(fault) => fault.note(format!("at the event of {}", log.place())).into(),
            limit => limit,
        })?;
        if !is_matched {
            inputs::warn_of_lacked_actions(&args.trace, [action], &specification);
            let (violation, place) = (runs.diagnose(action, time), log.place());
            let (action, time) = (action.name(), time.rational());
            break Ending::Violated(Box::new(BadEvent { action, time, line, place, violation }));
        }
        events += 1;
        matched.store(events, Relaxed);
    };
    inputs::note_passed_over(&args.trace, &log);
    Ok(ending)
}
