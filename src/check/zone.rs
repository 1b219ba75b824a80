//! Sets of clock valuations, and what a wait and a transition do to them.
//!
//! A clock is held as the time at which it was 0, so a zone is a matrix over times. Every operation
//! here is exact: nothing is extrapolated.

use super::dbm::{Bound, Dbm, Difference, Overflow, add, mul, sub};
use super::flaw::{Checked, item, misfit, require};
use crate::certificate::{self, Branch};
use crate::limits::Fuel;
use crate::model::{ClockConstraint, ClockId, State, Transition};

/// A variable plus an offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Time {
    pub var: usize,
    pub offset: i128,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Clock {
    Since(Time),
    /// It meets the lower bounds up to this value, and no other constraint.
    Above(i128),
}

impl Clock {
    /// For a zone that must hold at least the real valuations: larger than any constant.
    pub const INFINITE: Self = Self::Above(i128::MAX);
    /// For a zone that must hold at most the real valuations: nothing is known.
    pub const UNKNOWN: Self = Self::Above(-1);
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Zone {
    pub dbm: Dbm,
    /// How many of the matrix's variables are in use.
    pub used: usize,
    /// The variable of the last step.
    pub now: usize,
    pub clocks: Vec<Clock>,
    /// One more time to remember.
    pub reference: Option<Time>,
    /// The grid points to a unit of the model's time.
    pub scale: i128,
}

impl Time {
    pub fn of(var: usize) -> Self {
        Self { var, offset: 0 }
    }

    pub fn shifted(self, by: i128) -> Result<Self, Overflow> {
        Ok(Self { offset: add(self.offset, by)?, ..self })
    }

    /// The constraint that this time less `other` is within `bound`.
    pub fn within(self, other: Self, bound: Bound) -> Result<Difference, Overflow> {
        let bound = bound.shifted(sub(other.offset, self.offset)?)?;
        Ok(Difference { plus: self.var, minus: other.var, bound })
    }
}

impl Zone {
    /// All clocks at 0, with variables ready for `steps` waits.
    pub fn start(clocks: usize, scale: i128, steps: usize) -> Checked<Self> {
        require(scale > 0, "its scale is not positive")?;
        let (dbm, clocks) = (Dbm::free(1 + steps), vec![Clock::Since(Time::of(0)); clocks]);
        Ok(Self { dbm, used: 1, now: 0, clocks, reference: None, scale })
    }

    /// A zone of the certificate, with `unlisted` for the clocks that it does not give.
    pub fn read(
        stored: &certificate::Zone,
        start: &Self,
        unlisted: Clock,
        fuel: &mut Fuel,
    ) -> Checked<Self> {
        let size = stored.matrix.len();
        require(
            size > 0 && stored.matrix.iter().all(|it| it.len() == size),
            "a zone is not square",
        )?;
        let (dbm, clocks) = (Dbm::free(size), vec![unlisted; start.clocks.len()]);
        let mut zone = Self { dbm, used: size, clocks, ..start.clone() };
        for (plus, row) in stored.matrix.iter().enumerate() {
            fuel.spend(size * size / 4)?;
            for (minus, &limit) in row.iter().enumerate() {
                let constraint = Difference { plus, minus, bound: Bound::of(limit)? };
                require(zone.dbm.constrain(constraint)?, "a zone is empty")?;
            }
        }
        let time = |var, offset| item(&stored.matrix, var).map(|_| Time { var, offset });
        let exact =
            stored.clocks.iter().map(|it| time(it.1, it.2).map(|at| (it.0, Clock::Since(at))));
        // An infinite clock that is said to be less would disable transitions.
        require(stored.above.is_empty() || unlisted == Clock::UNKNOWN, "a zone has lower ends")?;
        let above = stored.above.iter().map(|&(clock, least)| Ok((clock, Clock::Above(least))));
        for listed in exact.chain(above) {
            let (clock, value) = listed?;
            *zone.clocks.get_mut(clock).ok_or_else(|| misfit("it is for other clocks"))? = value;
        }
        zone.reference = stored.reference.map(|(var, offset)| time(var, offset)).transpose()?;
        Ok(zone)
    }

    pub fn now(&self) -> Time {
        Time::of(self.now)
    }

    /// The supremum of `plus - minus`.
    pub fn between(&self, plus: Time, minus: Time) -> Result<Bound, Overflow> {
        self.dbm.get(plus.var, minus.var).shifted(sub(plus.offset, minus.offset)?)
    }

    /// Keeps the points where `plus - minus` is within `bound`. False if there are none.
    pub fn confine(&mut self, plus: Time, minus: Time, bound: Bound) -> Result<bool, Overflow> {
        self.dbm.constrain(plus.within(minus, bound)?)
    }

    /// Lets time pass in `state`, up to a new variable. False if nothing is left, as in all below.
    pub fn wait(&mut self, state: &State) -> Result<bool, Overflow> {
        if self.used == self.dbm.size() {
            self.dbm = self.dbm.with_more(1);
        }
        let before = self.now();
        (self.now, self.used) = (self.used, self.used + 1);
        Ok(self.confine(before, self.now(), Bound::ZERO)?
            && (state.urgent.is_none() || self.confine(self.now(), before, Bound::ZERO)?)
            && self.satisfy(&state.invariant)?)
    }

    /// Takes a transition into `target`, at once.
    pub fn take(&mut self, transition: &Transition, target: &State) -> Result<bool, Overflow> {
        if !self.satisfy(&transition.guard)? {
            return Ok(false);
        }
        let mut values = smallvec::SmallVec::<[Clock; 4]>::new();
        for update in transition.updates.iter() {
            let by = mul(update.offset, self.scale)?;
            values.push(match self.clock(update.source) {
                Clock::Since(reset) => Clock::Since(reset.shifted(sub(0, by)?)?),
                Clock::INFINITE => Clock::INFINITE,
                Clock::Above(least) => Clock::Above(add(least, by)?),
            });
        }
        for (update, value) in transition.updates.iter().zip(values) {
            self.clocks[update.clock.index()] = value;
        }
        self.satisfy(&target.invariant)
    }

    /// A missing clock is 0, like one that is reset now.
    fn clock(&self, clock: Option<ClockId>) -> Clock {
        clock.map_or(Clock::Since(self.now()), |clock| self.clocks[clock.index()])
    }

    pub fn satisfy(&mut self, constraints: &[ClockConstraint]) -> Result<bool, Overflow> {
        for each in constraints {
            let limit = mul(each.limit, self.scale)?;
            let holds = match (self.clock(each.plus), self.clock(each.minus)) {
                (Clock::Since(plus), Clock::Since(minus)) => {
                    self.confine(minus, plus, Bound::new(limit, each.strict)?)?
                }
                (_, Clock::Above(least)) => each.plus.is_none() && sub(0, limit)? <= least,
                (Clock::Above(_), _) => false,
            };
            if !holds {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Drops the variables that nothing refers to, but for the first `pinned`. The last step's
    /// comes next after those.
    pub fn compact(&mut self, pinned: usize) {
        let mut kept: Vec<usize> = (0..pinned).collect();
        let times = self.clocks.iter_mut().filter_map(|clock| match clock {
            Clock::Since(time) => Some(time),
            Clock::Above(_) => None,
        });
        let vars = times.chain(&mut self.reference).map(|time| &mut time.var);
        for var in std::iter::once(&mut self.now).chain(vars) {
            *var = kept.iter().position(|it| it == var).unwrap_or_else(|| {
                kept.push(*var);
                kept.len() - 1
            });
        }
        (self.dbm, self.used) = (self.dbm.select(&kept), kept.len());
    }

    /// Cuts the zone as `tree` says, and gives each leaf its part, unless that is empty.
    pub fn split<Leaf>(
        self,
        tree: &[Branch<Leaf>],
        mut visit: impl FnMut(Self, &Leaf) -> Checked,
    ) -> Checked {
        let size = self.dbm.size();
        let mut parts = vec![Some(self)];
        for branch in tree {
            let part = parts.pop().ok_or_else(|| misfit("a tree has too many branches"))?;
            match branch {
                Branch::Leaf(leaf) => part.map_or(Ok(()), |part| visit(part, leaf))?,
                Branch::Split(split) => {
                    let split = Difference::of(split, size);
                    let split = split.ok_or_else(|| misfit("a split is not within its zone"))?;
                    for (mut part, side) in [(part.clone(), split.negated()), (part, split)] {
                        let holds = part.as_mut().map(|it| it.dbm.constrain(side)).transpose()?;
                        parts.push(part.filter(|_| holds == Some(true)));
                    }
                }
            }
        }
        require(parts.iter().all(Option::is_none), "a part of a step is not covered")
    }
}
