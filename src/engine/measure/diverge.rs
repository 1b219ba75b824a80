//! The search, along a far run, for a family of runs that makes the distance infinite.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::family::{Course, Cycle, Family};
use super::gauge::{Evidence, Gauge};
use crate::check::measure::growth::is_outrun;
use crate::engine::record::Record;
use crate::engine::trace::timing::Times;
use crate::engine::trace::witness::times_near;
use crate::limits::{Fuel, Halt};
use crate::tuning::{LEAST_TURNS, MOST_STEPS};
use crate::zone::{Path, Scale};
use crate::{Cause, Distance, Error, ErrorKind, Rational};

impl Gauge {
    /// Looks for a family along `path` that makes the distance infinite, and keeps it. Cycles are
    /// tried only if `may_repeat`.
    pub(super) fn diverge(
        &mut self,
        path: &Path,
        times: &Times,
        may_repeat: bool,
        fuel: &mut Fuel,
    ) -> Result<(), Halt> {
        if self.record.is_infinite() {
            return Ok(());
        }
        if !self.target.measure.widens() {
            return self.outwait(path, fuel);
        }
        fuel.spend(
            path.states.len() * (4 + self.pair.implementation.automaton.model().clock_count()),
        )?;
        let course = Course::new(&mut self.pair.implementation.automaton, path, times)?;
        let waits = course.waits(&mut self.pair.implementation.automaton, fuel)?;
        let family = |cycles: &[Cycle], times: Times| {
            let is_outside =
                |wait: &&Range<usize>| !cycles.iter().any(|(it, _)| it.contains(&wait.start));
            let mut stretches: Vec<_> = waits.iter().filter(is_outside).cloned().collect();
            stretches.extend(cycles.iter().map(|(steps, _)| steps.clone()));
            stretches.sort_by_key(|it| it.start);
            Family { run: path.run.clone(), times, stretches }
        };
        if !waits.is_empty() && self.adopt(path, family(&[], times.clone()), fuel)? || !may_repeat {
            return Ok(());
        }
        // Each cycle is tried alone, and together with those after it: the specification may have
        // a different way out of each.
        let (mut tried, mut together) = (FxHashSet::default(), Vec::<Cycle>::new());
        for steps in course.loops(self.pair.depth.is_none()) {
            let automaton = &mut self.pair.implementation.automaton;
            let key = (path.states[steps.start], &path.run.steps[steps.clone()]);
            if tried.contains(&key) || !course.can_grow(automaton, &steps, fuel)? {
                continue;
            }
            let mut alone = Vec::new();
            let Some(times) = course.repeat(automaton, &mut alone, &steps, fuel)? else { continue };
            tried.insert(key);
            let mut families = vec![family(&alone, times)];
            match together.last() {
                None => together = alone,
                Some((later, _)) if steps.end <= later.start => {
                    let times = course.repeat(automaton, &mut together, &steps, fuel)?;
                    families.extend(times.map(|times| family(&together, times)));
                }
                Some(_) => {}
            }
            for family in families {
                if self.adopt(path, family, fuel)? {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// Keeps `family`, less what it can do without, if it outruns the specification.
    fn adopt(&mut self, path: &Path, mut family: Family, fuel: &mut Fuel) -> Result<bool, Halt> {
        if !is_outrun(&mut self.target.automaton, &family.phases(path), fuel)? {
            return Ok(false);
        }
        let fuel = &mut Fuel::unlimited(fuel.budget());
        for at in (0..family.stretches.len()).rev() {
            let mut simpler = family.clone();
            simpler.stretches.remove(at);
            if is_outrun(&mut self.target.automaton, &simpler.phases(path), fuel)? {
                family = simpler;
            }
        }
        // The example should miss by more than a rounding of the constants could explain.
        let far = Distance::from(
            self.mark.clone().max(self.target.unit()).max(self.record.value.clone()),
        );
        let (mut turns, mut wait) = (LEAST_TURNS, Scale::ONE.times(10)?.integer(self.pair.unit)?);
        let mut example = |turns, wait| {
            let (run, times) = family.member(turns, wait)?;
            let member = Path::found(&mut self.pair.implementation.automaton, run)?;
            self.measured(&member, &times, fuel)
        };
        let (mut finding, longest) = (example(turns, wait)?, MOST_STEPS / path.run.steps.len());
        while finding.witness.deviation <= far
            && (turns < longest || family.stretches.iter().all(Range::is_empty))
        {
            // The proof stands, even if its example cannot be made as far as it should be.
            let more = if turns < longest { 2 * turns } else { turns };
            match example(more, 2 * wait) {
                Ok(farther) => (finding, turns, wait) = (farther, more, 2 * wait),
                Err(Halt::Error(error)) if error.kind() == ErrorKind::Internal => {
                    return Err(error.into());
                }
                Err(_) => break,
            }
        }
        if finding.cause.is_none() {
            finding.overruns = family.overruns(path, turns);
            finding.cause =
                Some(if finding.overruns.is_empty() { Cause::UnboundedWait } else { Cause::Drift });
            finding.evidence = Evidence::Family(family);
        }
        self.record.finding = Some(finding);
        Ok(true)
    }

    /// On one word of n events `time` is at most n times `delay`, so both are infinite or neither.
    fn outwait(&mut self, path: &Path, fuel: &mut Fuel) -> Result<(), Halt> {
        let mut record = Record::new(&self.mark * &Rational::from_integer(path.word.len() as i128));
        record.offer_waits(&mut self.pair, path, fuel)?;
        let Some(found) = record.finding else { return Ok(()) };
        let trace = Times::after_start(found.witness.trace.iter().map(|event| &event.time))?;
        let mut finding = self.measured(path, &times_of(path, &trace)?, fuel)?;
        if finding.cause.is_none() {
            (finding.cause, finding.evidence) = (found.cause, Evidence::Waits(found.evidence));
        }
        self.record.finding = Some(finding);
        Ok(())
    }
}

/// Times for all steps of `path` that give one of its traces.
pub(super) fn times_of(path: &Path, trace: &Times) -> Result<Times, Error> {
    let times = times_near(path, trace, &[Rational::default()])?;
    times.ok_or_else(|| Error::internal("a witness is no trace of its path"))
}
