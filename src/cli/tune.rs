//! `sensitivity`, `margins` and `relax`.

use std::io::{self, IsTerminal};
use std::path::Path;
use std::sync::{Arc, OnceLock, mpsc};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use super::args::{Common, Margins, MeasureFlag, Relax, Rows, Sensitivity};
use super::job::unless_stopped;
use super::output::{Claims, Output};
use super::watch::Watch;
use super::{console, inputs};
use crate::limits::Halt;
use crate::report::tune::{MarginsView, RepairView, SensitivityView, View};
use crate::report::{Status, Subject};
use crate::tune::{Board, Partial};
use crate::{Error, ErrorKind, Model, Place, Repair, Scope, Tuner};

/// Quicker work shows no progress bar.
const REDRAW: Duration = Duration::from_millis(250);

pub(super) fn sensitivity(args: Sensitivity, common: &Common) -> Result<Status, Error> {
    let Sensitivity { step, measure: MeasureFlag { measure }, model, rows } = args;
    let input = model.input()?;
    let job = Job::new(&rows, &mut Claims::new([&model.model]), common)?;
    let subject =
        Subject { inputs: [input.clone(), input], scope: job.scope.clone(), symmetric: false };
    let load = move || {
        let model = model.load()?;
        inputs::warn_of(&[&model]);
        Ok((model, ()))
    };
    let work =
        move |tuner: Tuner, (), board: &_| tuner.measure(measure).sensitivity_on(step, board);
    job.run(load, work, |result| Ok(SensitivityView { subject, measure, step, result }))
}

pub(super) fn margins(args: Margins, common: &Common) -> Result<Status, Error> {
    let Margins { within, measure: MeasureFlag { measure }, pair, rows } = args;
    let within = within.under(measure)?;
    let job = Job::new(&rows, &mut Claims::new(pair.paths()), common)?;
    let subject = Subject { inputs: pair.inputs()?, scope: job.scope.clone(), symmetric: false };
    let (load, bound) = (move || pair.load().map(Into::into), within.clone());
    let work = move |tuner: Tuner, other, board: &_| {
        tuner.measure(measure).margins_on(&other, &bound, board)
    };
    job.run(load, work, |result| Ok(MarginsView { subject, within, result }))
}

pub(super) fn relax(args: Relax, common: &Common) -> Result<Status, Error> {
    let Relax { output: path, pair, rows } = args;
    let mut claims = Claims::new(pair.paths());
    let output = claims.claim(path.as_deref())?.zip(path);
    let job = Job::new(&rows, &mut claims, common)?;
    let subject = Subject { inputs: pair.inputs()?, scope: job.scope.clone(), symmetric: false };
    let load = move || pair.load().map(|[implementation, tuned]| (tuned, implementation));
    let work = |tuner: Tuner, other, board: &_| tuner.relax_on(&other, board);
    job.run(load, work, |result| {
        let written = output.map(|(output, path)| write_repair(&result, &output, &path));
        Ok(RepairView { subject, output: written.transpose()?.flatten(), result })
    })
}

/// The file's name, if there was a repair to write.
fn write_repair(repair: &Repair, output: &Output, path: &Path) -> Result<Option<String>, Error> {
    if repair.holds != Some(true) {
        return output.write_or_withdraw(None::<&[u8]>, "no repair was found").map(|()| None);
    }
    let (bytes, name) = (repair.file()?, path.display().to_string());
    output.write(bytes)?;
    if output.is_regular() && std::fs::read(path).ok().as_deref() != Some(bytes) {
        let error = Error::new(ErrorKind::Io, "the file does not read back as it was written");
        return Err(error.at(Place::new(name, 0, "")));
    }
    Ok(Some(name))
}

/// What the three commands share.
struct Job<'a> {
    scope: Scope,
    lines: Vec<u32>,
    explains: bool,
    report: Option<Output>,
    common: &'a Common,
}

impl<'a> Job<'a> {
    fn new(rows: &Rows, claims: &mut Claims, common: &'a Common) -> Result<Self, Error> {
        let (scope, report) = (rows.scope.scope(), claims.claim(rows.report.as_deref())?);
        Ok(Self { scope, lines: rows.line.clone(), explains: rows.explain, report, common })
    }

    /// `load` gives the model whose bounds move, and whatever else `work` needs.
    fn run<O, T: Partial + Send + 'static, V: View>(
        &self,
        load: impl FnOnce() -> Result<(Model, O), Error> + Send + 'static,
        work: impl FnOnce(Tuner, O, &Board<T>) -> Result<(), Halt> + Send + 'static,
        view: impl FnOnce(T) -> Result<V, Error>,
    ) -> Result<Status, Error> {
        let (watch, shared) =
            (Watch::start(self.common)?, Arc::<(Board<T>, OnceLock<_>)>::default());
        let (scope, lines, lent) = (self.scope.clone(), self.lines.clone(), shared.clone());
        let (board, tuned) = &*shared;
        let end = with_progress(board, || {
            watch.run(move |watch| {
                let ((board, tuned), (model, other)) = (&*lent, load()?);
                let tuner = Tuner::new(tuned.get_or_init(|| model)).scope(scope);
                let tuner = lines.into_iter().fold(tuner, Tuner::line);
                work(tuner.limits(watch.silent_limits()), other, board)
            })
        });
        unless_stopped(board.result(end), self.common, |result| {
            self.present(&view(result)?, tuned.get().expect("a result is of a model"))
        })
    }

    fn present(&self, view: &impl View, model: &Model) -> Result<Status, Error> {
        let sheet = view.sheet();
        if self.common.json || !io::stdout().is_terminal() {
            sheet.alarm().into_iter().for_each(console::warn);
        }
        let printed = if self.common.json {
            console::print(view.json())
        } else {
            console::show(|page| sheet.write(self.explains, page))
        };
        let written = self.report.as_ref().map_or(Ok(()), |report| report.write(sheet.html(model)));
        printed.and(written).map(|()| view.status())
    }
}

/// Runs `work`, and meanwhile shows on a terminal how many rows are settled.
fn with_progress<T: Partial + Send, R>(board: &Board<T>, work: impl FnOnce() -> R) -> R {
    let (working, ended) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let bar = ProgressBar::no_length();
            while ended.recv_timeout(REDRAW) == Err(mpsc::RecvTimeoutError::Timeout) {
                let Some((done, all)) = board.tally() else { continue };
                let template = match all {
                    Some(_) => "{elapsed}  {wide_bar}  {pos} of {len} bounds settled",
                    None => "{elapsed}  {spinner} searching",
                };
                bar.set_style(ProgressStyle::with_template(template).expect("it is well-formed"));
                bar.update(|state| {
                    state.set_len(all.unwrap_or_default() as u64);
                    state.set_pos(done as u64);
                });
            }
            bar.finish_and_clear();
        });
        let result = work();
        drop(working);
        result
    })
}
