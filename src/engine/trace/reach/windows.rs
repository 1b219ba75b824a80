//! The times within which each event of a run must come.

use crate::engine::trace::timing::Times;
use crate::radius::Radius;
use crate::zone::{Bound, Dbm, Difference, Scale, System, Var};
use crate::{Attainment, Error, Rational};

/// A trace, and how far from it each event may be.
pub(crate) struct Windows {
    pub times: Times,
    /// On the grid of `times`.
    pub leeway: Bound,
}

impl Windows {
    /// The grid is made to hold the trace's distance from any path, so that a limit of runs is within
    /// the radius exactly when a run is less than one more grid point away.
    pub fn new(trace: &Times, radius: &Radius) -> Result<Self, Error> {
        let times = halved(&trace.refined([&radius.value])?)?;
        let value = times.scale.number(&radius.value)?;
        let leeway = match radius.finer {
            Attainment::Below => Bound::below(value),
            Attainment::Attained => Bound::at_most(value),
            Attainment::Above => Bound::below(value + 1),
        };
        Ok(Self { times, leeway })
    }

    /// The latest and the earliest time of `now`, if it is that of an event, counted from 1.
    pub(super) fn around(&self, event: usize, now: Var) -> [Difference; 2] {
        let time = self.times.values[event];
        [
            Difference::of(now, Var::FIRST, self.leeway.shifted(time)),
            Difference::of(Var::FIRST, now, self.leeway.shifted(-time)),
        ]
    }

    /// Whether a zone over the start and the events has a trace within the windows.
    pub fn meet(&self, traces: &Dbm) -> Result<bool, Error> {
        self.admit(&system_of(traces), traces.vars())
    }

    /// Whether a system with these variables for the start and the events has such a trace.
    pub(super) fn admit(
        &self,
        system: &System,
        events: impl Iterator<Item = Var>,
    ) -> Result<bool, Error> {
        let mut system = system.scaled(self.times.scale)?;
        for (event, var) in events.enumerate().skip(1) {
            self.around(event, var).into_iter().for_each(|each| system.add(each));
        }
        Ok(system.solve().is_ok())
    }
}

pub(crate) fn system_of(zone: &Dbm) -> System {
    let mut system = System::new(zone.size());
    zone.differences().for_each(|each| system.add(each));
    system
}

/// The same times on a grid that is twice as fine.
pub(super) fn halved(trace: &Times) -> Result<Times, Error> {
    trace.refined([&Rational::ratio(1, Scale::ONE.times(2)?.integer(trace.scale.factor())?)])
}
