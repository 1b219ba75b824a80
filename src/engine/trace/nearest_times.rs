//! The times at which a run comes nearest to a log, and the constraints that keep it away.
//!
//! The run's steps and the windows around the log's events are a system of differences. A sweep
//! along the run holds a matrix over only the steps that a clock still counts from, and eliminates
//! the others. Going back, each eliminated step then gets a time that fits those after it. So that
//! the eliminations need not be stored, the sweep is repeated from saved places, last block first.

mod plan;

use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::ops::Add;

use self::plan::Plan;
use super::matrix::{Matrix, Weight};
use super::nearest::Nearest;
use super::timing::Times;
use crate::limits::{Fuel, Halt};
use crate::model::{Automaton, OriginId, StateId};
use crate::tuning::SWEEP_BLOCK;
use crate::zone::{Bound, Scale};
use crate::{Error, Rational};

impl Weight for Bound {
    const ZERO: Self = Self::ZERO;
    const INFINITE: Self = Self::INFINITE;
}

/// A bound, with a bit for each constraint of the model that it is a sum of.
#[derive(Clone, Copy)]
struct Traced(Bound, u128);

impl Weight for Traced {
    const ZERO: Self = Self(Bound::ZERO, 0);
    const INFINITE: Self = Self(Bound::INFINITE, 0);
}

impl Add for Traced {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0, self.1 | other.1)
    }
}

impl PartialEq for Traced {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl PartialOrd for Traced {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        self.0.partial_cmp(&other.0)
    }
}

/// A run of the specification beside the times of a log.
pub(super) struct Fit<'a> {
    plan: Plan,
    fuel: &'a mut Fuel,
    log: &'a Times,
    is_attained: bool,
    /// How much finer than the log's the grid of the sweep is.
    finer: Scale,
    /// The distance, on that grid.
    radius: i128,
}

/// The constraints of a [`Fit`] as one sweep takes them.
struct Weights<W> {
    /// By move: `plus`, `minus` and the bound.
    moves: Vec<Vec<(usize, usize, W)>>,
    /// The most by which an event may move.
    radius: Bound,
    /// The weight of a bound that is not the model's.
    plain: fn(Bound) -> W,
}

/// A step that is a variable of the matrix.
#[derive(Clone, Copy)]
struct Slot {
    /// Counted from 1, with 0 for the start.
    step: usize,
    /// The time that it should be near to.
    wish: i128,
}

#[derive(Clone)]
struct Sweep<W> {
    matrix: Matrix<W>,
    /// By variable. The first is the start.
    slots: Vec<Option<Slot>>,
    steps: usize,
    events: usize,
}

/// Why a run cannot be nearer.
pub(super) struct Conflict {
    pub origins: Vec<OriginId>,
    /// The first event, counted from 0, that it cannot be nearer to.
    pub event: usize,
}

impl<'a> Fit<'a> {
    pub fn new(
        automaton: &mut Automaton,
        fuel: &'a mut Fuel,
        nearest: &Nearest,
        log: &'a Times,
    ) -> Result<Self, Halt> {
        let distance = &nearest.distance * &Rational::from_integer(log.scale.factor());
        let finer = Scale::holding([&distance])?;
        let (plan, radius) = (Plan::of(automaton, &nearest.run, fuel)?, finer.number(&distance)?);
        Ok(Self { plan, fuel, log, is_attained: nearest.attained, finer, radius })
    }

    /// The states that the run passes, the initial one first.
    pub fn states(&self) -> Vec<StateId> {
        let targets = self.plan.steps.iter().map(|&at| self.plan.moves[at].target);
        std::iter::once(self.plan.initial).chain(targets).collect()
    }

    /// The start and the times of the visible steps, among those of all steps.
    pub fn events_among(&self, mut times: Times) -> Times {
        let mut is_event = self.plan.steps.iter().map(|&at| self.plan.moves[at].is_event);
        let mut is_start = true;
        times.values.retain(|_| std::mem::take(&mut is_start) || is_event.next() == Some(true));
        times
    }

    fn scale(&self) -> Result<Scale, Error> {
        self.log.scale.times(self.finer.factor())
    }

    fn weights<W>(
        &self,
        radius: Bound,
        plain: fn(Bound) -> W,
        weigh: impl Fn(Bound, Option<OriginId>) -> W,
    ) -> Result<Weights<W>, Error> {
        let scale = self.scale()?;
        let moves = self.plan.moves.iter().map(|each| {
            let constraints = each.constraints.iter().map(|&(it, origin)| {
                Ok((it.plus.index(), it.minus.index(), weigh(scale.bound(it.bound)?, origin)))
            });
            constraints.collect()
        });
        Ok(Weights { moves: moves.collect::<Result<_, Error>>()?, radius, plain })
    }

    fn start<W: Weight>(&self) -> Sweep<W> {
        let mut slots = vec![None; self.plan.variables];
        slots[0] = Some(Slot { step: 0, wish: 0 });
        Sweep {
            matrix: Matrix::from_fn(slots.len(), |_, _| W::INFINITE),
            slots,
            steps: 0,
            events: 0,
        }
    }

    /// Goes on for at most `steps` steps, and shows `eliminated` each variable that goes. Stops at
    /// a negative cycle, and gives it.
    fn advance<W: Weight>(
        &mut self,
        sweep: &mut Sweep<W>,
        steps: usize,
        weights: &Weights<W>,
        mut eliminated: impl FnMut(&Sweep<W>, usize),
    ) -> Result<Option<W>, Halt> {
        let mut release = |sweep: &mut Sweep<W>, variable: usize| {
            eliminated(sweep, variable);
            sweep.slots[variable] = None;
            sweep.matrix.free(variable);
        };
        for &at in self.plan.steps[sweep.steps..].iter().take(steps) {
            self.fuel.spend(sweep.slots.len())?;
            let step = &self.plan.moves[at];
            let now = step.now.index();
            let wish = if step.is_event { self.log.values[sweep.events + 1] } else { 0 };
            let wish = self.finer.integer(wish)?;
            let [latest, earliest] =
                [wish, -wish].map(|it| (weights.plain)(weights.radius.shifted(it)));
            let window = [(now, 0, latest), (0, now, earliest)];
            let window = if step.is_event { &window[..] } else { &[] };
            if let Err(cycle) = sweep.matrix.introduce(now, weights.moves[at].iter().chain(window))
            {
                return Ok(Some(cycle));
            }
            sweep.steps += 1;
            sweep.events += usize::from(step.is_event);
            sweep.slots[now] = Some(Slot { step: sweep.steps, wish });
            step.released.iter().for_each(|variable| release(sweep, variable.index()));
        }
        if sweep.steps == self.plan.steps.len() {
            for variable in 1..sweep.slots.len() {
                if sweep.slots[variable].is_some() {
                    release(sweep, variable);
                }
            }
        }
        Ok(None)
    }

    /// The constraints that rule out a smaller distance, or at 0 the distance itself. `None` if the
    /// run has the log's very times.
    pub fn conflict(&mut self) -> Result<Option<Conflict>, Halt> {
        if self.is_attained && self.radius == 0 {
            return Ok(None);
        }
        let radius = Bound::new(self.radius, self.radius > 0);
        let constraints = self.plan.moves.iter().flat_map(|each| &each.constraints);
        let all = Vec::from_iter(constraints.filter_map(|it| it.1).collect::<BTreeSet<_>>());
        let mut conflict = Conflict { origins: Vec::new(), event: 0 };
        // Each sweep finds the same cycle, and traces as many constraints as there are bits.
        for traced in all.chunks(u128::BITS as usize) {
            let bit = |origin| traced.binary_search(&origin).map_or(0, |at| 1 << at);
            let weigh = |bound, origin: Option<_>| Traced(bound, origin.map_or(0, bit));
            let (weights, mut sweep) =
                (self.weights(radius, |it| Traced(it, 0), weigh)?, self.start());
            let cycle = self.advance(&mut sweep, usize::MAX, &weights, |_, _| ())?;
            let Traced(_, bits) =
                cycle.ok_or_else(|| Error::internal("the nearest run is nearer than measured"))?;
            conflict.origins.extend(traced.iter().filter(|&&origin| bits & bit(origin) != 0));
            conflict.event = sweep.events.min(self.log.values.len().saturating_sub(2));
        }
        Ok(Some(conflict))
    }

    /// The start and the time of each step: those of a real run if the distance is attained, on the
    /// coarsest of a few decimal grids that has one, and otherwise a limit of such.
    pub fn times(&mut self) -> Result<Times, Halt> {
        let (mut refined, is_real) = (1, self.is_attained);
        // On the grid a strict bound is a weak one that is a point tighter.
        let weak =
            |bound: Bound, _| bound.closed().shifted(-i128::from(is_real && bound.is_strict()));
        loop {
            let weights = self.weights(Bound::at_most(self.radius), |it| it, weak)?;
            if let Some(saved) = self.sweep_forward(&weights)? {
                return self.sweep_back(saved, &weights);
            }
            // A simple cycle has at most one strict bound for each step.
            if !is_real || refined > self.plan.steps.len() {
                return Err(Error::internal("the nearest run is not as near as measured").into());
            }
            let by: u8 = if refined.to_string().starts_with('1') { 2 } else { 5 };
            self.finer = self.finer.times(by.into())?;
            self.radius = Scale::ONE.times(by.into())?.integer(self.radius)?;
            refined *= usize::from(by);
        }
    }

    /// The sweep at the start of each block; `None` if the grid has no solution.
    fn sweep_forward(
        &mut self,
        weights: &Weights<Bound>,
    ) -> Result<Option<Vec<Sweep<Bound>>>, Halt> {
        let (mut sweep, mut saved) = (self.start(), Vec::new());
        while sweep.steps < self.plan.steps.len() {
            saved.push(sweep.clone());
            if self.advance(&mut sweep, SWEEP_BLOCK, weights, |_, _| ())?.is_some() {
                return Ok(None);
            }
        }
        Ok(Some(saved))
    }

    fn sweep_back(
        &mut self,
        saved: Vec<Sweep<Bound>>,
        weights: &Weights<Bound>,
    ) -> Result<Times, Halt> {
        let mut values = vec![0; self.plan.steps.len() + 1];
        // Each eliminated step, and where its bounds towards the steps that outlast it start.
        let (mut gone, mut bounds) = (Vec::new(), Vec::new());
        for mut sweep in saved.into_iter().rev() {
            self.advance(
                &mut sweep,
                SWEEP_BLOCK,
                weights,
                |Sweep { matrix, slots, .. }, variable| {
                    gone.extend(slots[variable].map(|slot| (slot, bounds.len())));
                    for (other, slot) in
                        slots.iter().enumerate().filter(|&(other, _)| other != variable)
                    {
                        if let Some(Slot { step, .. }) = slot {
                            bounds.push((
                                *step,
                                matrix[[variable, other]],
                                matrix[[other, variable]],
                            ));
                        }
                    }
                },
            )?;
            for (Slot { step, wish }, first) in gone.drain(..).rev() {
                values[step] = bounds.drain(first..).fold(wish, |time, (other, above, below)| {
                    let time = below.finite().map_or(time, |it| time.max(values[other] - it));
                    above.finite().map_or(time, |it| time.min(values[other] + it))
                });
            }
        }
        Ok(Times { scale: self.scale()?, values })
    }
}
