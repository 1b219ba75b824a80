//! The distance of one trace: the least over the specification's paths.
//!
//! A pass finds some path within a tolerance, and that path's own distance is the next tolerance to
//! beat. The answer is exact once no path is strictly nearer.

use super::partner::{Partner, Strain, between};
use super::pass::{Found, Track};
use super::target::{Reading, Target, Tolerance};
use crate::engine::trace::timing::Times;
use crate::limits::{Fuel, Halt};
use crate::model::Action;
use crate::tuning::{FIRST_RATIO, TOLERANCES_BEFORE_ANY};
use crate::zone::Scale;
use crate::{Distance, Error, Measure, Rational};

/// A trace, or the limit of the traces on the way from one to `limit`.
///
/// What no e relaxes is a difference of two times with an integer bound. `real` is so near to
/// `limit` that no such difference passes an integer between them, so a path can follow all of
/// those traces or none. Their distance tends to that of `limit` from the paths that can.
#[derive(Clone, Debug)]
pub(crate) struct Sample {
    pub real: Times,
    pub limit: Option<Times>,
}

impl Sample {
    pub fn of(real: Times) -> Self {
        Self { real, limit: None }
    }

    /// The times whose distance counts.
    pub fn times(&self) -> &Times {
        self.limit.as_ref().unwrap_or(&self.real)
    }

    pub fn map(&self, change: impl Fn(&Times) -> Times) -> Self {
        Self { real: change(&self.real), limit: self.limit.as_ref().map(change) }
    }
}

pub(super) struct Nearest {
    pub partner: Partner,
    pub distance: Rational,
    pub strain: Strain,
}

/// A [`Tolerance`] that is on no grid yet.
type Within<'a> = Option<(&'a Rational, fn(i128) -> Tolerance)>;

impl Target {
    /// A small distance, from which guesses double.
    pub(super) fn unit(&self) -> Rational {
        match self.measure {
            Measure::Ratio => Rational::ratio(1, FIRST_RATIO),
            _ => Rational::from_integer(self.automaton.model().common_factor()),
        }
    }

    /// The nearest path, or any that is within `floor`; `None` if the distance is infinite. `beyond`
    /// is told of each distance that has been ruled out.
    pub(super) fn nearest(
        &mut self,
        word: &[Action],
        sample: &Sample,
        floor: &Rational,
        fuel: &mut Fuel,
        mut beyond: impl FnMut(&Rational),
    ) -> Result<Option<Nearest>, Halt> {
        let (unit, mut low) = (self.unit(), floor.clone());
        let mut within = |e: Within<'_>, fuel: &mut Fuel| self.within(word, sample, e, fuel);
        if let Some(found) = within(Some((floor, Tolerance::UpTo)), fuel)? {
            return Ok(Some(found));
        }
        let mut found = None;
        for _ in 0..TOLERANCES_BEFORE_ANY {
            beyond(&low);
            let e = (&(&low * &Rational::from(3)) + &unit).rounded_to(&unit);
            found = within(Some((&e, Tolerance::UpTo)), fuel)?;
            if found.is_some() {
                break;
            }
            low = e;
        }
        let found = if found.is_some() { found } else { within(None, fuel)? };
        let Some(mut best) = found else { return Ok(None) };
        while let Some(nearer) = within(Some((&best.distance, Tolerance::Below)), fuel)? {
            let middle = between(&low, &nearer.distance);
            best = within(Some((&middle, Tolerance::UpTo)), fuel)?.unwrap_or_else(|| {
                beyond(&middle);
                low = middle;
                nearer
            });
        }
        Ok(Some(best))
    }

    fn within(
        &mut self,
        word: &[Action],
        sample: &Sample,
        within: Within<'_>,
        fuel: &mut Fuel,
    ) -> Result<Option<Nearest>, Halt> {
        let times = sample.times().refined(within.map(|(e, _)| e))?;
        let mut tracks = Vec::new();
        if let Some((e, tolerance)) = within {
            let reading =
                Reading { scale: times.scale, tolerance: tolerance(times.scale.number(e)?) };
            tracks.push(Track { reading, times: Some(&times.values) });
        }
        // Under `delay` the other track reads strict bounds as weak, which suits only a path that
        // has a run.
        if within.is_none() || sample.limit.is_some() || !self.measure.widens() {
            let reading = Reading { scale: sample.real.scale, tolerance: Tolerance::Any };
            tracks.push(Track { reading, times: Some(&sample.real.values) });
        }
        let Found::Run(run) = self.find(word, &tracks, fuel)? else { return Ok(None) };
        let partner = Partner::new(self, run)?;
        let strain = partner.strain(sample.times(), fuel)?;
        let is_within = |distance: &Rational| {
            within.is_none_or(|(e, kind)| {
                distance < e || distance == e && kind(0) == Tolerance::UpTo(0)
            })
        };
        match &strain.distance {
            Distance::Finite(distance) if is_within(distance) => {
                Ok(Some(Nearest { partner, distance: distance.clone(), strain }))
            }
            _ => Err(Error::internal("a path is farther than the pass that found it said").into()),
        }
    }

    /// Whether some path is less than `e` from `word` at `times`.
    pub fn is_nearer(
        &mut self,
        word: &[Action],
        times: Times,
        e: &Rational,
        fuel: &mut Fuel,
    ) -> Result<bool, Halt> {
        Ok(self.within(word, &Sample::of(times), Some((e, Tolerance::Below)), fuel)?.is_some())
    }

    /// A run with the actions of `word` at any times, however far it must be widened.
    pub(super) fn untimed(&mut self, word: &[Action], fuel: &mut Fuel) -> Result<Found, Halt> {
        let reading = Reading { scale: Scale::ONE, tolerance: Tolerance::Any };
        self.find(word, &[Track { reading, times: None }], fuel)
    }
}
