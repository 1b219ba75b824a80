//! The farthest trace found so far under a measure, and the ways from it to farther ones.
//!
//! The lower bound is always the distance of a run that has been replayed and measured against all
//! of the specification, or the limit of such distances. Cells only propose where to look.

use super::cell::optimum;
use super::family::Family;
use super::nearest::{Nearest, Sample};
use super::partner::{Cut, Partner};
use super::target::Target;
use crate::engine::pair::Pair;
use crate::engine::record;
use crate::engine::trace::run;
use crate::engine::trace::timing::{Times, replays};
use crate::engine::trace::witness::limiting;
use crate::limits::{Budget, Fuel, Halt};
use crate::tuning::{MOST_ASCENT_CELLS, MOST_LEAPS};
use crate::zone::{Path, Run};
use crate::{Cause, Comparison, Distance, Error, Limit, Overrun, Rational, Side, Witness};

/// What shows a lower bound.
#[derive(Clone, Debug)]
pub(crate) enum Evidence {
    /// A run, with times for all its steps.
    Trace(Run, Sample),
    /// Runs that miss a bound by more and more.
    Family(Family),
    /// Waits on one word that make the `time` distance infinite, and with it that of `delay`.
    Waits(record::Evidence),
}

#[derive(Clone, Debug)]
pub(crate) struct Finding {
    pub witness: Witness,
    pub evidence: Evidence,
    /// Set when the distance is infinite.
    pub cause: Option<Cause>,
    pub overruns: Vec<Overrun>,
}

#[derive(Default)]
pub(crate) struct Record {
    /// The distance is at least this.
    pub value: Rational,
    pub finding: Option<Finding>,
    /// How often it has risen in a cell that has no farthest trace.
    pub(super) leaps: u32,
}

impl Record {
    pub fn is_infinite(&self) -> bool {
        self.finding.as_ref().is_some_and(|it| it.cause.is_some())
    }

    pub fn lower(&self) -> Distance {
        if self.is_infinite() { Distance::Infinite } else { self.value.clone().into() }
    }

    /// Whether it seems to rise without end, though no family has been found that proves it.
    pub(super) fn is_runaway(&self) -> bool {
        self.leaps >= MOST_LEAPS
    }
}

pub(crate) struct Gauge {
    pub pair: Pair,
    pub target: Target,
    pub record: Record,
    /// Witnesses are made farther than this wherever the distance allows.
    pub mark: Rational,
    /// Set where the model is to be widened by the record.
    ceiling: Option<Rational>,
}

impl Gauge {
    pub fn new(
        comparison: &Comparison,
        side: Side,
        mark: Rational,
        budget: &Budget,
    ) -> Result<Self, Error> {
        let pair = Pair::new(comparison, side, budget)?;
        let other = pair.specification.graph.automaton.model();
        let target = Target::new(other, comparison.measure, budget)?;
        let ceiling =
            comparison.measure.widens().then(|| record::ceiling(comparison.measure, &pair, &mark));
        Ok(Self { pair, target, record: Record::default(), mark, ceiling })
    }

    /// Measures `path` at the times of `sample`, and keeps it if it is the farthest. Gives the
    /// nearest path, or any that is within the record.
    pub(super) fn offer(
        &mut self,
        path: &Path,
        sample: &Sample,
        fuel: &mut Fuel,
    ) -> Result<Option<Nearest>, Halt> {
        let trace = sample.map(|times| times.pick(&path.events));
        let floor = &self.record.value;
        let Some(nearest) = self.target.nearest(&path.word, &trace, floor, fuel, |_| ())? else {
            self.record.finding = Some(self.finding(path, &sample.real, None, fuel)?);
            return Ok(None);
        };
        if nearest.distance <= *floor {
            return Ok(Some(nearest));
        }
        if self.ceiling.as_ref().is_some_and(|it| nearest.distance > *it) {
            self.record.leaps = MOST_LEAPS;
            return Err(Limit::Method.into());
        }
        let mut finding = match sample.limit {
            None => self.finding(path, &sample.real, Some(&nearest), fuel)?,
            Some(_) => self.approach(path, sample.clone(), &nearest.distance, fuel)?,
        };
        self.record.value = nearest.distance.clone();
        match finding.witness.deviation.finite() {
            Some(real) if *real >= nearest.distance => self.record.value = real.clone(),
            _ => {
                let Evidence::Trace(_, shown) = &mut finding.evidence else { unreachable!() };
                shown.limit.clone_from(&sample.limit);
            }
        }
        self.record.finding = Some(finding);
        Ok(Some(nearest))
    }

    /// The finding of a real run that comes near the limit of `sample`, which is `value` away.
    fn approach(
        &mut self,
        path: &Path,
        mut sample: Sample,
        value: &Rational,
        fuel: &mut Fuel,
    ) -> Result<Finding, Halt> {
        let least = Distance::from(value - &Rational::ratio(1, 1000));
        let mark = Distance::from(if *value > self.mark {
            self.mark.clone()
        } else {
            Rational::default()
        });
        loop {
            let finding = self.measured(path, &sample.real, fuel)?;
            if finding.witness.deviation >= least && finding.witness.deviation > mark {
                return Ok(finding);
            }
            let closer = sample.real.rationals().zip(sample.times().rationals());
            let closer =
                closer.map(|(real, limit)| &limit + &(&(&real - &limit) * &Rational::ratio(1, 10)));
            sample.real = Times::after_start(closer.collect::<Vec<_>>().iter())?;
        }
    }

    /// The finding of a real run.
    pub fn measured(
        &mut self,
        path: &Path,
        times: &Times,
        fuel: &mut Fuel,
    ) -> Result<Finding, Halt> {
        let trace = Sample::of(times.pick(&path.events));
        let nearest =
            self.target.nearest(&path.word, &trace, &Rational::default(), fuel, |_| ())?;
        self.finding(path, times, nearest.as_ref(), fuel)
    }

    fn finding(
        &mut self,
        path: &Path,
        times: &Times,
        nearest: Option<&Nearest>,
        fuel: &mut Fuel,
    ) -> Result<Finding, Halt> {
        let (automaton, side) = (&mut self.pair.implementation.automaton, self.pair.side);
        if !replays(automaton, &path.run, times)? {
            return Err(Error::internal("a witness does not replay").into());
        }
        let (trace, target) = (times.pick(&path.events), &mut self.target);
        let (mut witness, cause) = match nearest {
            Some(nearest) => (target.explain(side, &path.word, &trace, nearest)?, None),
            None => target
                .explain_infinite(side, &path.word, &trace, fuel)
                .map(|it| (it.0, Some(it.1)))?,
        };
        witness.run = Some(run::of(automaton, path, times)?);
        for span in nearest.and_then(|it| it.strain.cut.as_ref()).map_or(Vec::new(), Cut::merged) {
            witness.blame.extend(limiting(automaton, path, side, span.0, span.1));
        }
        witness.blame.sort();
        witness.blame.dedup();
        let evidence = Evidence::Trace(path.run.clone(), Sample::of(times.clone()));
        Ok(Finding { witness, evidence, cause, overruns: Vec::new() })
    }

    /// Offers the real run at `start`, and then ever farther ones of its path. Unless `is_eager`,
    /// that is only if it is itself the farthest so far.
    pub fn ascend(
        &mut self,
        path: &Path,
        start: &Times,
        is_eager: bool,
        fuel: &mut Fuel,
    ) -> Result<(), Halt> {
        let before = self.record.value.clone();
        let Some(first) = self.offer(path, &Sample::of(start.clone()), fuel)? else {
            return Ok(());
        };
        if !is_eager && self.record.value == before {
            return Ok(());
        }
        let (mut known, mut anchor) = (vec![first.partner], start.pick(&path.events));
        for _ in 0..MOST_ASCENT_CELLS {
            let floor = self.record.value.clone();
            let cuts = known.iter().map(|it: &Partner| Ok(it.strain(&anchor, fuel)?.cut));
            let Some(cuts) = cuts.collect::<Result<Option<Vec<_>>, Halt>>()? else { break };
            let Some(best) = optimum(path, &cuts, &floor, fuel)? else { break };
            let Some(nearest) = self.offer(path, &best.sample, fuel)? else { break };
            let is_new = known.iter().all(|it| it.run != nearest.partner.run);
            if self.record.value > floor {
                anchor = best.sample.real.pick(&path.events);
            }
            if is_new {
                known.push(nearest.partner);
            } else if best.value.is_none() {
                self.record.leaps += 1;
                break;
            }
        }
        Ok(())
    }
}
