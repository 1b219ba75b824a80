//! The clocks of one run, as numbers on a fine grid.
//!
//! A clock beyond its maximal constant is held just past it, and one that nothing reads at 0. No
//! guard can tell the difference, so when a state recurs with the same valuation, the steps
//! between can be repeated for ever with the same delays.

use crate::Error;
use crate::model::{Ceiling, ClockBounds, ClockConstraint, ClockId, State, Transition};
use crate::tuning::WALK_GRID;
use crate::zone::Scale;

/// The grid of a walk's times. A strict bound is missed by one of its points.
pub(super) fn grid() -> Scale {
    Scale::ONE.times(WALK_GRID).expect("the grid is coarse enough")
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Valuation(Vec<i128>);

/// The delays after which a transition can be taken, in grid points.
#[derive(Clone, Copy)]
pub(super) struct Delays {
    pub least: i128,
    pub most: Option<i128>,
}

impl Delays {
    /// Keeps the delays that meet `constraints`. `clock` gives a clock's value without a delay,
    /// and 1 if it grows with the delay, or else 0.
    fn within(
        mut self,
        constraints: &[ClockConstraint],
        clock: impl Fn(ClockId) -> (i128, i8),
    ) -> Option<Self> {
        for each in constraints {
            let [plus, minus] = [each.plus, each.minus].map(|it| it.map_or((0, 0), &clock));
            let room = each.limit * WALK_GRID - i128::from(each.strict) - plus.0 + minus.0;
            match plus.1 - minus.1 {
                0 if room < 0 => return None,
                0 => {}
                1 => self.most = Some(self.most.map_or(room, |most| most.min(room))),
                _ => self.least = self.least.max(-room),
            }
        }
        self.most.is_none_or(|most| self.least <= most).then_some(self)
    }
}

impl Valuation {
    pub fn zero(clocks: usize) -> Self {
        Self(vec![0; clocks])
    }

    /// How long `state` lets time pass.
    pub fn stay(&self, state: &State) -> Option<Delays> {
        Delays { least: 0, most: state.urgent.map(|_| 0) }
            .within(&state.invariant, |clock| (self.0[clock.index()], 1))
    }

    /// The part of `stay` after which `transition` leads into `target`.
    pub fn delays(&self, stay: Delays, transition: &Transition, target: &State) -> Option<Delays> {
        stay.within(&transition.guard, |clock| (self.0[clock.index()], 1))?
            .within(&target.invariant, |clock| self.updated(transition, clock))
    }

    fn updated(&self, transition: &Transition, clock: ClockId) -> (i128, i8) {
        let update = transition.updates.iter().find(|update| update.clock == clock);
        let (source, offset) = update.map_or((Some(clock), 0), |it| (it.source, it.offset));
        let (value, slope) = source.map_or((0, 0), |source| (self.0[source.index()], 1));
        (value + offset * WALK_GRID, slope)
    }

    /// The valuation after `delay` and then `transition`.
    pub fn after(
        &self,
        delay: i128,
        transition: &Transition,
        target: &State,
    ) -> Result<Self, Error> {
        let value = |(clock, bounds): (u32, &ClockBounds)| {
            let (value, slope) = self.updated(transition, ClockId(clock));
            let value = value + delay * i128::from(slope);
            match bounds.max() {
                Ceiling::Unread => Ok(0),
                Ceiling::At(ceiling) => Ok(value.min(ceiling * WALK_GRID + 1)),
                Ceiling::Unbounded => Scale::ONE.integer(value),
            }
        };
        (0..).zip(target.bounds.iter()).map(value).collect::<Result<_, _>>().map(Self)
    }

    /// Whether after `delay` the constraint would fail if it were tighter by `width`.
    pub fn nears(&self, constraint: &ClockConstraint, delay: i128, width: i128) -> bool {
        let [plus, minus] = [constraint.plus, constraint.minus]
            .map(|clock| clock.map_or(0, |clock| self.0[clock.index()] + delay));
        plus - minus > (constraint.limit - width) * WALK_GRID
    }

    /// For each clock, whether its value can still matter in `state`.
    pub fn live(&self, state: &State) -> impl Iterator<Item = bool> {
        self.0.iter().zip(state.bounds.iter()).map(|(&value, bounds)| match bounds.max() {
            Ceiling::Unread => false,
            Ceiling::At(ceiling) => value <= ceiling * WALK_GRID,
            Ceiling::Unbounded => true,
        })
    }

    /// The least delay that takes every clock to its maximal constant in `state`.
    pub fn horizon(&self, state: &State) -> i128 {
        let left = |(value, bounds): (&i128, &ClockBounds)| match bounds.max() {
            Ceiling::At(ceiling) => ceiling * WALK_GRID - value,
            Ceiling::Unread | Ceiling::Unbounded => 0,
        };
        self.0.iter().zip(state.bounds.iter()).map(left).fold(0, i128::max)
    }
}
