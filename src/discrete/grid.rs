//! The grid of a discretization, and traces on it.

use std::num::NonZeroU32;

use num_integer::Integer;
use num_traits::ToPrimitive;

use crate::model::Action;
use crate::{Event, Model, Rational};

/// A common factor this large puts hundreds of regions between any two constants.
const LARGE_FACTOR: i128 = 100;

/// Cells of `factor / speed` time units, each of two steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Grid {
    factor: i128,
    speed: NonZeroU32,
}

impl Grid {
    /// The grid at `speed`, or at speed 1, of the models with their constants divided by their
    /// common factor.
    ///
    /// Dividing makes the grid coarser and changes the discretized distance. A speed N asks for the
    /// step 1/(2N) in the models' own unit, so then only a [large](LARGE_FACTOR) factor goes.
    pub fn new(speed: Option<NonZeroU32>, models: &[&Model]) -> Self {
        let common = models.iter().fold(0, |all, model| model.common_factor().gcd(&all));
        let factor = if speed.is_some() && common < LARGE_FACTOR { 1 } else { common.max(1) };
        Self { factor, speed: speed.unwrap_or(NonZeroU32::MIN) }
    }

    /// The length of a step, in the models' unit.
    pub fn step(self) -> Rational {
        self.time(1)
    }

    /// The length of `steps` steps, in the models' unit.
    pub fn time(self, steps: impl Into<i128>) -> Rational {
        let step = Rational::ratio(self.factor, 2 * i128::from(self.speed.get()));
        &step * &Rational::ratio(steps.into(), 1)
    }

    /// How many whole steps fit in `time`; `None` if that is negative or too large to hold.
    pub fn steps_within(self, time: &Rational) -> Option<i128> {
        (&time.0 / self.step().0).floor().to_integer().to_i128().filter(|steps| *steps >= 0)
    }

    /// A constant of the models, in cells.
    pub fn cells(self, constant: i128) -> i128 {
        debug_assert_eq!(constant % self.factor, 0, "the common factor divides every constant");
        // A 64-bit constant at a 32-bit speed is far from saturating.
        (constant / self.factor).saturating_mul(self.speed.get().into())
    }
}

/// An event of a discretized trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct GridEvent {
    pub action: Action,
    /// Its time in steps. Even times are exact; an odd one stands for the interior of a cell.
    pub steps: i128,
    /// The wait before it can be made longer by any multiple of this many steps.
    pub period: i128,
}

/// A trace of a discretized automaton.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct GridTrace {
    pub grid: Grid,
    pub events: Vec<GridEvent>,
    /// The run behind it: which initial state, and then which transition of each state.
    pub run: Vec<usize>,
}

impl GridTrace {
    /// The events, with times in the models' unit.
    pub fn timed(&self) -> Vec<Event> {
        let timed =
            |event: &GridEvent| Event::new(event.action.name(), self.grid.time(event.steps));
        self.events.iter().map(timed).collect()
    }

    /// The trace with each unbounded wait longer by `turns` periods; `None` on overflow.
    pub fn stretched(&self, turns: i128) -> Option<Self> {
        let mut longer = self.clone();
        let mut shift = 0_i128;
        for event in &mut longer.events {
            shift = shift.checked_add(event.period.checked_mul(turns)?)?;
            event.steps = event.steps.checked_add(shift)?;
        }
        Some(longer)
    }
}
