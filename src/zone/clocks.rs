//! Clocks as the times at which they were 0, and what a transition demands of those times.

use smallvec::SmallVec;

use super::{Bound, Dbm, Difference, Scale, Term, Var};
use crate::Error;
use crate::model::{Ceiling, ClockConstraint, ClockId, ClockUpdate, OriginId, State, Transition};

/// The time of the last event, and for each clock the time from which it counts.
///
/// A clock without a time is *gone*: nothing reads it before it is set, or it is past every
/// constant that it can be compared with.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Clocks {
    pub last: Var,
    pub resets: Resets,
}

pub(crate) type Resets = SmallVec<[Option<Term>; 6]>;

/// A wait in `source` followed by a transition's guard and updates.
#[derive(Clone, Copy)]
pub(crate) struct Firing<'a> {
    pub source: &'a State,
    pub guard: &'a [ClockConstraint],
    pub updates: &'a [ClockUpdate],
    pub target: &'a State,
}

impl<'a> Firing<'a> {
    pub fn of(source: &'a State, transition: &'a Transition, target: &'a State) -> Self {
        Self { source, guard: &transition.guard, updates: &transition.updates, target }
    }

    /// A wait, and then `guard` with no change of state.
    pub fn staying(source: &'a State, guard: &'a [ClockConstraint]) -> Self {
        Self { source, guard, updates: &[], target: source }
    }
}

impl Clocks {
    /// All clocks at 0 at the time of the first variable.
    pub fn initial(state: &State) -> Self {
        let live = |ceiling| (ceiling != Ceiling::Unread).then(|| Var::FIRST.into());
        Self {
            last: Var::FIRST,
            resets: state.bounds.iter().map(|each| live(each.max())).collect(),
        }
    }

    /// Fires at the time `now`, which the caller keeps from being before the last event. `demand`
    /// takes each constraint and says whether it can hold. Gives the clocks afterwards.
    pub fn fire(
        &self,
        firing: Firing<'_>,
        now: Var,
        scale: Scale,
        mut demand: impl FnMut(Difference, OriginId) -> bool,
    ) -> Result<Option<Self>, Error> {
        if let Some(origin) = firing.source.urgent
            && !demand(Difference::of(now, self.last, Bound::ZERO), origin)
        {
            return Ok(None);
        }
        if !self.satisfy(firing.guard, now, scale, &mut demand)?
            || !self.satisfy(&firing.source.invariant, now, scale, &mut demand)?
        {
            return Ok(None);
        }
        let mut after = Self { last: now, resets: self.resets.clone() };
        for update in firing.updates {
            let offset = scale.integer(update.offset)?;
            after.resets[update.clock.index()] =
                self.reset(update.source, now).map(|source| source.shifted(-offset));
        }
        if !after.satisfy(&firing.target.invariant, now, scale, &mut demand)? {
            return Ok(None);
        }
        for (reset, bounds) in after.resets.iter_mut().zip(firing.target.bounds.iter()) {
            if bounds.max() == Ceiling::Unread {
                *reset = None;
            }
        }
        Ok(Some(after))
    }

    /// Fires at a new last variable of `zone`.
    pub fn advance(
        &self,
        zone: &Dbm,
        firing: Firing<'_>,
        scale: Scale,
    ) -> Result<Option<(Dbm, Self)>, Error> {
        let (mut zone, now) = zone.extended(self.last);
        let after = self.fire(firing, now, scale, |each, _| zone.constrain(each))?;
        Ok(after.map(|after| (zone, after)))
    }

    /// The missing clock of a constraint is 0, like one that is reset now.
    fn reset(&self, clock: Option<ClockId>, now: Var) -> Option<Term> {
        clock.map_or(Some(now.into()), |clock| self.resets[clock.index()])
    }

    fn satisfy(
        &self,
        constraints: &[ClockConstraint],
        now: Var,
        scale: Scale,
        demand: &mut impl FnMut(Difference, OriginId) -> bool,
    ) -> Result<bool, Error> {
        for each in constraints {
            let holds = match (self.reset(each.plus, now), self.reset(each.minus, now)) {
                (Some(plus), Some(minus)) => {
                    let bound = Bound::new(scale.integer(each.limit)?, each.strict);
                    demand(Difference::of(minus, plus, bound), each.origin)
                }
                // A gone clock meets every lower bound and no upper bound.
                (plus, _) => plus.is_some(),
            };
            if !holds {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The constraint that a clock has not passed its maximal constant, if it has one.
    pub fn within_ceiling(
        &self,
        clock: usize,
        state: &State,
        scale: Scale,
    ) -> Result<Option<Difference>, Error> {
        let (Some(reset), Ceiling::At(ceiling)) = (self.resets[clock], state.bounds[clock].max())
        else {
            return Ok(None);
        };
        Ok(Some(Difference::of(self.last, reset, Bound::at_most(scale.integer(ceiling)?))))
    }

    /// Lets go of the clocks that are past their maximal constant throughout `zone`.
    pub fn forget_passed(&mut self, zone: &Dbm, state: &State, scale: Scale) -> Result<(), Error> {
        for clock in 0..self.resets.len() {
            if self.within_ceiling(clock, state, scale)?.is_some_and(|within| !zone.admits(within))
            {
                self.resets[clock] = None;
            }
        }
        Ok(())
    }

    /// The fewest terms of `zone` that fix these clocks, the last event first, and the clocks over
    /// those terms. Equal sets of valuations give equal results.
    pub fn canonical(&self, zone: &Dbm) -> (Vec<Term>, Self) {
        let mut terms = vec![Term::from(self.last)];
        let resets = self.resets.iter().map(|&reset| {
            let reset = reset?;
            let known = terms.iter().enumerate().find_map(|(index, term)| {
                let offset = zone.fixed(reset.var, term.var)? + reset.offset - term.offset;
                Some(Term { var: Var::new(index), offset })
            });
            known.or_else(|| {
                terms.push(reset);
                Some(Var::new(terms.len() - 1).into())
            })
        });
        let resets = resets.collect();
        (terms, Self { last: Var::FIRST, resets })
    }
}
