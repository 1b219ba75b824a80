//! `crosscheck`, `discretize` and `encode`.

use super::args::{Common, Crosscheck, Discretize, Encode, Grid, MeasureFlag, Pair, ScopeFlags};
use super::job::unless_stopped;
use super::watch::Watch;
use super::{console, inputs};
use crate::discrete::{self, DEFAULT_MAX_STATES, Format};
use crate::engine::trace::fault;
use crate::limits::Halt;
use crate::report::{EMPTY_SCOPE, Status, json};
use crate::{Comparison, Error, crosscheck};

impl Grid {
    pub fn max_states(&self) -> u64 {
        self.max_states.unwrap_or(DEFAULT_MAX_STATES)
    }
}

pub(super) fn comparison(
    pair: &Pair,
    scope: &ScopeFlags,
    watch: &Watch,
) -> Result<Comparison, Error> {
    let [implementation, specification] = pair.load()?;
    Ok(Comparison::new(&implementation, &specification).scope(scope.scope()).limits(watch.limits()))
}

pub(super) fn crosscheck(args: Crosscheck, common: &Common) -> Result<Status, Error> {
    let Crosscheck { symmetric, measure: MeasureFlag { measure }, pair, scope, grid } = args;
    let outcome = Watch::start(common)?.run(move |watch| {
        let comparison = comparison(&pair, &scope, watch)?.symmetric(symmetric).measure(measure);
        Ok(crosscheck::crosscheck(&comparison, grid.speed, grid.max_states())?)
    });
    unless_stopped(outcome, common, |result| {
        if result.empty_scope {
            console::warn(EMPTY_SCOPE);
        }
        if common.json {
            console::print(json::unversioned_line(&result))?;
        } else {
            console::show(|page| result.text().lines().for_each(|line| page.line(line)))?;
        }
        Ok(Status::of(result.agree))
    })
}

pub(super) fn discretize(args: Discretize, common: &Common) -> Result<Status, Error> {
    let Discretize { stage, format, model, grid } = args;
    let format = match (format, common.json) {
        (None | Some(Format::Json), true) => Format::Json,
        (Some(_), true) => return Err(Error::input("`--json` contradicts this `--format`")),
        (format, false) => format.unwrap_or(Format::Dot),
    };
    let outcome = Watch::start(common)?.run(move |watch| {
        let model = model.load()?;
        inputs::warn_of(&[&model]);
        let budget = watch.silent_limits().start();
        let text =
            discrete::discretize(&model, grid.speed, stage, format, grid.max_states(), &budget);
        text.map_err(|halt| match halt {
            Halt::Error(error) => fault::traced_in(error, &model, &budget).into(),
            limit => limit,
        })
    });
    unless_stopped(outcome, common, |text| console::listing(&text).map(|()| Status::Passed))
}

pub(super) fn encode(args: Encode, common: &Common) -> Result<Status, Error> {
    let Encode { within, symmetric, measure: MeasureFlag { measure }, speed, pair, scope } = args;
    let outcome = Watch::start(common)?.run(move |watch| {
        let comparison = comparison(&pair, &scope, watch)?.symmetric(symmetric).measure(measure);
        crosscheck::encode(&comparison, &within, speed)
    });
    unless_stopped(outcome, common, |script| {
        if common.json {
            console::print(json::line(serde_json::json!({ "script": script })))?;
        } else {
            console::listing(&script)?;
        }
        Ok(Status::Passed)
    })
}
