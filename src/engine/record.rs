//! The farthest trace found so far: the lower bound, with what proves it.

use super::pair::Pair;
use super::script::Script;
use super::trace::nearest::Nearest;
use super::trace::timing::Times;
use super::trace::witness::{measured_witness, times_near, times_where, witness};
use crate::limits::{Fuel, Halt};
use crate::radius::Radius;
use crate::tuning::RUNAWAY;
use crate::zone::{Bound, Difference, Letter, Path, Run, Scale};
use crate::{Attainment, Cause, Distance, Drift, Error, Limit, Measure, Rational, Witness};

/// What shows a lower bound.
#[derive(Clone, Debug)]
pub(crate) enum Evidence {
    /// A run at these times, or at times as near to them as you like.
    Trace(Run, Times),
    /// A run whose word, or whose endless waits, the specification cannot follow.
    Untimed(Run),
    /// A family of runs that stray without bound.
    Family(Script),
}

#[derive(Clone, Debug)]
pub(crate) struct Finding {
    pub witness: Witness,
    pub evidence: Evidence,
    /// Set when the distance is infinite.
    pub cause: Option<Cause>,
    pub drift: Option<Drift>,
}

pub(crate) struct Record {
    /// The distance is at least this.
    pub radius: Radius,
    pub finding: Option<Finding>,
    /// Witnesses are made farther than this wherever the distance allows.
    pub mark: Rational,
}

impl Record {
    pub fn new(mark: Rational) -> Self {
        Self { radius: Radius::inclusion(), finding: None, mark }
    }

    pub fn cause(&self) -> Option<Cause> {
        self.finding.as_ref()?.cause
    }

    pub fn lower(&self) -> Distance {
        if self.cause().is_some() { Distance::Infinite } else { self.radius.value.clone().into() }
    }

    /// The run of the witness, while the distance may still be finite.
    pub fn far_run(&self) -> Option<&Run> {
        match &self.finding.as_ref()?.evidence {
            Evidence::Trace(run, _) => Some(run),
            _ => None,
        }
    }

    /// Whether `radius` is known not to hold.
    pub fn refutes(&self, radius: &Radius) -> bool {
        self.cause().is_some() || self.radius > *radius
    }

    /// Measures `path` at `times`, which are real or a limit, and keeps it if it is the farthest.
    pub fn offer(
        &mut self,
        pair: &mut Pair,
        path: &Path,
        times: &Times,
        is_real: bool,
        fuel: &mut Fuel,
    ) -> Result<Option<Nearest>, Halt> {
        let trace = times.pick(&path.events);
        let Some(nearest) = pair.specification.nearest(&path.word, &trace, fuel)? else {
            let witness = measured_witness(pair, path, &times_where(path, [])?, None)?;
            self.infinite(path, witness, Cause::MissingWord);
            return Ok(None);
        };
        let mut radius = nearest.radius();
        if !is_real {
            radius.finer = Attainment::Below;
        }
        if radius <= self.radius {
            return Ok(Some(nearest));
        }
        if !self.radius.value.is_zero() && radius.value > ceiling(Measure::Time, pair, &self.mark) {
            return Err(Limit::Method.into());
        }
        let mut times = times.clone();
        let witness = if is_real {
            measured_witness(pair, path, &times, Some(&nearest))?
        } else {
            let inside = times_near(path, &trace, &[self.margin(&radius.value)])?;
            let inside = inside.ok_or_else(|| Error::internal("a limit has no trace near it"))?;
            let (witness, its_nearest) = witness(pair, path, &inside, fuel)?;
            if let Some(farther) = its_nearest.map(|it| it.radius()).filter(|it| *it > radius) {
                (radius, times) = (farther, inside);
            }
            witness
        };
        let evidence = Evidence::Trace(path.run.clone(), times);
        (self.radius, self.finding) =
            (radius, Some(Finding { witness, evidence, cause: None, drift: None }));
        Ok(Some(nearest))
    }

    /// How far inside a limit at `distance` its witness is put.
    fn margin(&self, distance: &Rational) -> Rational {
        let room = if *distance > self.mark { distance - &self.mark } else { distance.clone() };
        let tenth = Rational::ratio(1, 10);
        let mut margin = Rational::ratio(1, 1000);
        while margin >= room {
            margin = &margin * &tenth;
        }
        margin
    }

    /// Keeps `path` if it has waits without bound that the specification cannot follow.
    pub fn offer_waits(
        &mut self,
        pair: &mut Pair,
        path: &Path,
        fuel: &mut Fuel,
    ) -> Result<(), Halt> {
        let mut waits = path.endless_waits();
        let mut follows = |waits: &[bool], fuel: &mut Fuel| {
            let letters = Letter::spell(&path.word, waits);
            pair.specification.subsets.reads(&mut pair.specification.graph, letters, fuel)
        };
        if !waits.contains(&true) || follows(&waits, fuel)? {
            return Ok(());
        }
        // The witness is clearer if it waits only where that matters.
        for at in 0..waits.len() {
            if std::mem::replace(&mut waits[at], false) {
                waits[at] = follows(&waits, fuel)?;
            }
        }
        let mut length = pair.unit;
        let witness = loop {
            length = Scale::ONE.times(10)?.integer(length)?;
            let long = path.events.windows(2).zip(&waits).filter(|(_, wait)| **wait);
            let long =
                long.map(|(pair, _)| Difference::of(pair[0], pair[1], Bound::at_most(-length)));
            let (witness, _) = witness(pair, path, &times_where(path, long)?, fuel)?;
            if witness.deviation > self.mark.clone().max(Rational::ratio(length, 4)).into() {
                break witness;
            }
        };
        let cause =
            if witness.nearest.is_some() { Cause::UnboundedWait } else { Cause::MissingWord };
        self.infinite(path, witness, cause);
        Ok(())
    }

    fn infinite(&mut self, path: &Path, witness: Witness, cause: Cause) {
        let evidence = Evidence::Untimed(path.run.clone());
        self.finding = Some(Finding { witness, evidence, cause: Some(cause), drift: None });
    }
}

/// A lower bound is not raised beyond this. It is running away with no proof that the distance is
/// infinite, and would soon outgrow the arithmetic.
pub(crate) fn ceiling(measure: Measure, pair: &Pair, mark: &Rational) -> Rational {
    // Times have 96 bits, and a model can be widened by 60.
    let least = Rational::from_integer(if measure.widens() { 1 << 48 } else { 1 << 72 });
    let constants = pair.models().map(|it| Rational::from_integer(it.largest_constant()));
    let largest = constants.into_iter().fold(mark.clone(), Rational::max);
    least.max(&largest * &Rational::from_integer(RUNAWAY))
}
