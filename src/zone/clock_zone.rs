//! The timed part of a symbolic state, and of a step between symbolic states.

use super::{Clocks, Dbm, Firing, Scale, Term, Var};
use crate::Error;
use crate::limits::Halt;

/// A set of clock valuations just after an event: a zone over the event's time, which is the first
/// variable, and the reset times that it does not fix. Always in [`Clocks::canonical`] form.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ClockZone {
    pub zone: Dbm,
    pub clocks: Clocks,
}

/// A [`ClockZone`] within one [`ZoneGraph`](super::ZoneGraph).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct ClockZoneId(pub(super) u32);

/// How the times of two zones are related by one or more transitions.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(crate) struct Passage {
    /// Over the source zone's variables and then some more.
    pub zone: Dbm,
    /// The target zone's variables. The first is the time of the last transition.
    pub targets: Vec<Term>,
    pub clock_zone: ClockZoneId,
}

impl Passage {
    pub fn event(&self) -> Var {
        self.targets[0].var
    }

    /// Whether the passage can take any length of time.
    pub fn is_endless(&self) -> bool {
        !self.zone.get(self.event(), Var::FIRST).is_finite()
    }
}

impl ClockZone {
    /// The valuations of `clocks` in `zone`, and the terms of `zone` that are the zone's variables.
    pub fn of(zone: &Dbm, clocks: &Clocks) -> (Self, Vec<Term>) {
        let (terms, clocks) = clocks.canonical(zone);
        (Self { zone: zone.project(&terms), clocks }, terms)
    }

    /// If every valuation of this zone is one of `larger`: that zone's variables as terms of this.
    pub fn embedding(&self, larger: &Self) -> Option<Vec<Term>> {
        let mut terms = vec![Term::from(Var::FIRST)];
        for pair in self.clocks.resets.iter().zip(&larger.clocks.resets) {
            match pair {
                (None, None) => {}
                (Some(own), Some(its)) if its.var.index() == terms.len() => terms.push(*own),
                (Some(own), Some(its)) if its.through(&terms) == *own => {}
                _ => return None,
            }
        }
        larger.zone.includes(&self.zone.project(&terms)).then_some(terms)
    }
}

/// Fires, and cuts the result where a clock passes its maximal constant. Beyond it the clock is
/// gone, which leaves finitely many zones without adding a single run.
pub(super) fn fire_and_split(
    zone: &Dbm,
    clocks: &Clocks,
    firing: Firing<'_>,
    mut each: impl FnMut(Dbm, Clocks) -> Result<(), Halt>,
) -> Result<(), Halt> {
    let mut open: Vec<_> =
        clocks.advance(zone, firing, Scale::ONE)?.map(|it| (it, 0)).into_iter().collect();
    while let Some(((mut zone, mut clocks), first)) = open.pop() {
        for clock in first..clocks.resets.len() {
            let Some(within) = clocks.within_ceiling(clock, firing.target, Scale::ONE)? else {
                continue;
            };
            let beyond = zone.with(within.negated());
            if !zone.constrain(within) {
                clocks.resets[clock] = None;
            } else if let Some(beyond) = beyond {
                let mut fewer = clocks.clone();
                fewer.resets[clock] = None;
                open.push(((beyond, fewer), clock + 1));
            }
        }
        each(zone, clocks)?;
    }
    Ok(())
}

/// The error of a faulty transition, if its guard can hold.
pub(crate) fn reach_fault(
    zone: &Dbm,
    clocks: &Clocks,
    firing: Firing<'_>,
    scale: Scale,
    fault: &Error,
) -> Result<(), Error> {
    clocks.advance(zone, firing, scale)?.map_or(Ok(()), |_| Err(fault.clone()))
}
