//! The times at which a run comes nearest to a log, and the constraints that keep it away.
//!
//! The run's steps and the windows around the log's events are a system of differences. A sweep
//! along the run holds a matrix over only the steps that a clock still counts from, and eliminates
//! the others. Going back, each eliminated step then gets a time that fits those after it. So that
//! the eliminations need not be stored, the sweep is repeated from saved places, last block first.

use std::cmp::Ordering;
use std::ops::Add;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::matrix::{Matrix, Weight};
use super::nearest::Nearest;
use super::timing::Times;
use crate::Error;
use crate::limits::{Fuel, Halt};
use crate::model::{Automaton, OriginId, StateId};
use crate::tuning::SWEEP_BLOCK;
use crate::zone::{Bound, Clocks, Difference, Firing, Run, Scale, Var};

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
    automaton: &'a mut Automaton,
    fuel: &'a mut Fuel,
    nearest: &'a Nearest,
    log: &'a Times,
    /// The grid of the sweep, and how much finer it is than the log's.
    scale: Scale,
    finer: Scale,
    /// The most by which an event may move.
    radius: Bound,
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
    clocks: Clocks,
    state: StateId,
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
        automaton: &'a mut Automaton,
        fuel: &'a mut Fuel,
        nearest: &'a Nearest,
        log: &'a Times,
    ) -> Result<Self, Error> {
        let distance = &nearest.distance * &crate::Rational::from_integer(log.scale.factor());
        let finer = Scale::holding([&distance])?;
        let scale = log.scale.times(finer.factor())?;
        let radius = Bound::at_most(scale.number(&nearest.distance)?);
        Ok(Self { automaton, fuel, nearest, log, scale, finer, radius })
    }

    fn run(&self) -> &'a Run {
        &self.nearest.run
    }

    fn start<W: Weight>(&mut self) -> Result<Sweep<W>, Halt> {
        let state = self.automaton.initial()?[self.run().initial.index()];
        Ok(Sweep {
            matrix: Matrix::from_fn(1, |_, _| W::INFINITE),
            slots: vec![Some(Slot { step: 0, wish: 0 })],
            clocks: Clocks::initial(self.automaton.state(state)),
            state,
            steps: 0,
            events: 0,
        })
    }

    /// Takes the next step, with each bound as `weigh` makes it, and shows `eliminated` each
    /// variable that goes. Gives the negative cycle if there is one.
    fn step<W: Weight>(
        &mut self,
        sweep: &mut Sweep<W>,
        mut weigh: impl FnMut(Bound, Option<OriginId>) -> W,
        mut eliminated: impl FnMut(&Sweep<W>, usize),
    ) -> Result<Option<W>, Halt> {
        let lost = || Error::internal("the nearest run is no run");
        let transitions = self.automaton.transitions(sweep.state)?;
        let transition = &transitions[self.run().steps[sweep.steps].index()];
        let target = *transition.target.as_ref().map_err(|_| lost())?;
        let (source, now) = (self.automaton.state(sweep.state), sweep.free_slot());
        self.fuel.spend(sweep.slots.len())?;
        let (matrix, mut cycle) = (&mut sweep.matrix, None);
        let mut demand = |Difference { plus, minus, bound }, origin| {
            let outcome = matrix.constrain(plus.index(), minus.index(), weigh(bound, origin));
            cycle = cycle.or(outcome.err());
            cycle.is_none()
        };
        demand(Difference::of(sweep.clocks.last, now, Bound::ZERO), None);
        let firing = Firing::of(source, transition, self.automaton.state(target));
        let clocks =
            sweep.clocks.fire(firing, now, self.scale, |it, origin| demand(it, Some(origin)))?;
        let mut wish = 0;
        if transition.action.is_some() {
            wish = self.finer.integer(self.log.values[sweep.events + 1])?;
            demand(Difference::of(now, Var::FIRST, self.radius.shifted(wish)), None);
            demand(Difference::of(Var::FIRST, now, self.radius.shifted(-wish)), None);
        }
        if cycle.is_some() {
            return Ok(cycle);
        }
        (sweep.clocks, sweep.state) = (clocks.ok_or_else(lost)?, target);
        sweep.steps += 1;
        sweep.events += usize::from(transition.action.is_some());
        sweep.slots[now.index()] = Some(Slot { step: sweep.steps, wish });
        for variable in 1..sweep.slots.len() {
            let mut resets = sweep.clocks.resets.iter().flatten();
            let is_read = variable == now.index() || resets.any(|it| it.var.index() == variable);
            if sweep.slots[variable].is_some()
                && (!is_read || sweep.steps == self.run().steps.len())
            {
                eliminated(sweep, variable);
                sweep.slots[variable] = None;
                sweep.matrix.free(variable);
            }
        }
        Ok(None)
    }

    /// The constraints that rule out a smaller distance, or at 0 the distance itself. `None` if the
    /// run has the log's very times.
    pub fn conflict(&mut self) -> Result<Option<Conflict>, Halt> {
        const BITS: usize = u128::BITS as usize;
        if self.nearest.attained && self.radius == Bound::ZERO {
            return Ok(None);
        }
        let (radius, mut origins) = (self.radius, Vec::new());
        self.radius = Bound::new(radius.value(), radius.value() > 0);
        let mut met = IndexSet::<OriginId, FxBuildHasher>::default();
        // Each sweep finds the same cycle, and traces as many constraints as there are bits.
        for block in 0.. {
            let mut weigh = |bound, origin: Option<OriginId>| {
                let number = origin.map(|it| met.insert_full(it).0).filter(|it| it / BITS == block);
                Traced(bound, number.map_or(0, |it| 1 << (it % BITS)))
            };
            let (mut sweep, mut cycle) = (self.start()?, None);
            while cycle.is_none() && sweep.steps < self.run().steps.len() {
                cycle = self.step(&mut sweep, &mut weigh, |_, _| ())?;
            }
            let Some(Traced(_, bits)) = cycle else { break };
            let traced = met.iter().skip(block * BITS).take(BITS).enumerate();
            origins.extend(traced.filter(|(bit, _)| bits >> bit & 1 == 1).map(|(_, &it)| it));
            if met.len() <= (block + 1) * BITS {
                self.radius = radius;
                origins.sort_unstable();
                let last = self.log.values.len().saturating_sub(2);
                return Ok(Some(Conflict { origins, event: sweep.events.min(last) }));
            }
        }
        Err(Error::internal("the nearest run is nearer than measured").into())
    }

    /// The start and the time of each step: those of a real run if the distance is attained, on the
    /// coarsest of a few decimal grids that has one, and otherwise a limit of such.
    pub fn times(mut self) -> Result<Times, Halt> {
        let mut refined = 1;
        loop {
            if let Some(saved) = self.sweep_forward()? {
                return self.sweep_back(saved);
            }
            // A simple cycle has at most one strict bound for each step.
            if !self.nearest.attained || refined > self.run().steps.len() as i128 {
                return Err(Error::internal("the nearest run is not as near as measured").into());
            }
            let by = if refined.to_string().starts_with('1') { 2 } else { 5 };
            (self.scale, self.finer) = (self.scale.times(by)?, self.finer.times(by)?);
            (self.radius, refined) = (Scale::ONE.times(by)?.bound(self.radius)?, refined * by);
        }
    }

    /// A bound without strictness, which on the grid is one point tighter, unless a limit will do.
    fn on_grid(&self) -> impl Fn(Bound, Option<OriginId>) -> Bound + Copy + use<> {
        let is_real = self.nearest.attained;
        move |bound, _| bound.closed().shifted(-i128::from(is_real && bound.is_strict()))
    }

    /// The sweep at the start of each block; `None` if the grid has no solution.
    fn sweep_forward(&mut self) -> Result<Option<Vec<Sweep<Bound>>>, Halt> {
        let (mut sweep, mut saved) = (self.start()?, Vec::new());
        for step in 0..self.run().steps.len() {
            if step % SWEEP_BLOCK == 0 {
                saved.push(sweep.clone());
            }
            if self.step(&mut sweep, self.on_grid(), |_, _| ())?.is_some() {
                return Ok(None);
            }
        }
        Ok(Some(saved))
    }

    fn sweep_back(mut self, saved: Vec<Sweep<Bound>>) -> Result<Times, Halt> {
        let steps = self.run().steps.len();
        let mut values = vec![0; steps + 1];
        // Each eliminated step, and where its bounds towards the steps that outlast it start.
        let (mut gone, mut bounds) = (Vec::new(), Vec::new());
        for mut sweep in saved.into_iter().rev() {
            for _ in sweep.steps..steps.min(sweep.steps + SWEEP_BLOCK) {
                self.step(&mut sweep, self.on_grid(), |Sweep { matrix, slots, .. }, variable| {
                    gone.extend(slots[variable].map(|slot| (slot, bounds.len())));
                    let others = slots.iter().enumerate().filter(|&(other, _)| other != variable);
                    bounds.extend(others.filter_map(|(other, slot)| {
                        Some((
                            slot.as_ref()?.step,
                            matrix[[variable, other]],
                            matrix[[other, variable]],
                        ))
                    }));
                })?;
            }
            for (Slot { step, wish }, first) in gone.drain(..).rev() {
                values[step] = bounds.drain(first..).fold(wish, |time, (other, above, below)| {
                    let time = below.finite().map_or(time, |it| time.max(values[other] - it));
                    above.finite().map_or(time, |it| time.min(values[other] + it))
                });
            }
        }
        Ok(Times { scale: self.scale, values })
    }
}

impl<W: Weight> Sweep<W> {
    fn free_slot(&mut self) -> Var {
        let size = self.slots.len();
        Var::new(self.slots.iter().position(Option::is_none).unwrap_or_else(|| {
            let old = |plus: usize, minus: usize| {
                if plus.max(minus) < size { self.matrix[[plus, minus]] } else { W::INFINITE }
            };
            self.matrix = Matrix::from_fn(size + 1, old);
            self.slots.push(None);
            size
        }))
    }
}
