//! Lower bounds from the directed walks, for models too large for a search to get far in.

use super::gauge::{Evidence, Gauge};
use super::paths::Solver;
use crate::engine::explore::walk::Walk;
use crate::engine::explore::walker::Walker;
use crate::engine::trace::timing::Times;
use crate::limits::{Budget, Fuel, Halt, Method, unless_spent};
use crate::tuning::{LEAST_ALLOWANCE, MOST_EVENTS_TO_SETTLE, WALK_TURNS};
use crate::zone::{Path, Run};

pub(super) struct Walks {
    walker: Walker,
    count: u64,
    /// The work by which the walks have overrun their rounds.
    debt: u64,
}

impl Walks {
    pub fn new(walker: Walker) -> Self {
        Self { walker, count: 0, debt: 0 }
    }

    /// Does about `work`, but stops once the record rises. Unless `is_finite`, each walk that
    /// raises it is also tried for a family of runs.
    pub fn round(
        &mut self,
        gauge: &mut Gauge,
        is_finite: bool,
        budget: &Budget,
        work: u64,
    ) -> Result<(), Halt> {
        let (before, debt) = (gauge.record.lower(), self.debt);
        let mut tally = budget.tally(Method::Walks);
        while self.debt < work && gauge.record.lower() == before {
            let (pair, fuel) = (&mut gauge.pair, &mut Fuel::unlimited(budget));
            let walk = self.walker.next(&mut pair.implementation.automaton, pair.depth, fuel)?;
            self.debt += fuel.spent();
            let Some(walk) = walk else { continue };
            // Nothing tells what measuring a walk will cost, so larger allowances come more rarely.
            self.count += 1;
            let least = LEAST_ALLOWANCE.max(4 * fuel.spent());
            let allowance = (least << self.count.trailing_zeros().min(20)).min(least.max(4 * work));
            let fuel = &mut Fuel::new(budget, allowance);
            unless_spent(gauge.try_walk(&walk, fuel))?;
            self.walker.charge(fuel.spent());
            self.debt += fuel.spent();
            tally.work = self.debt - debt;
            if gauge.record.lower() > before {
                self.walker.reward();
                unless_spent(gauge.follow_walk(is_finite, &mut Fuel::new(budget, 16 * allowance)))?;
            }
        }
        self.debt = self.debt.saturating_sub(work);
        Ok(())
    }
}

impl Gauge {
    fn try_walk(&mut self, walk: &Walk, fuel: &mut Fuel) -> Result<(), Halt> {
        let automaton = &mut self.pair.implementation.automaton;
        let Some((path, times)) = walk.path(automaton, WALK_TURNS, self.pair.depth)? else {
            return Ok(());
        };
        fuel.spend(path.run.steps.len() * (4 + automaton.model().clock_count() / 2))?;
        self.ascend(&path, &times, true, fuel)?;
        if self.record.is_infinite() || path.word.len() > MOST_EVENTS_TO_SETTLE {
            return Ok(());
        }
        Solver::new(vec![path.run]).run(self, None, fuel)
    }

    /// Looks for a family along the record's run, and then cuts off the end that adds nothing.
    fn follow_walk(&mut self, is_finite: bool, fuel: &mut Fuel) -> Result<(), Halt> {
        let Some(Evidence::Trace(run, sample)) =
            self.record.finding.as_ref().map(|it| it.evidence.clone())
        else {
            return Ok(());
        };
        let path = Path::found(&mut self.pair.implementation.automaton, run)?;
        if !is_finite && !self.record.is_infinite() {
            unless_spent(self.diverge(
                &path,
                &sample.real,
                true,
                &mut Fuel::new(fuel.budget(), fuel.left() / 2),
            ))?;
            if self.record.is_infinite() {
                return Ok(());
            }
        }
        let accepts =
            |&at: &usize| self.pair.implementation.automaton.state(path.states[at]).accepting;
        let ends: Vec<usize> = (0..path.run.steps.len()).filter(accepts).collect();
        let (mut untried, lower) = (&ends[..], self.record.lower());
        while let Some(&steps) = untried.get(untried.len() / 2) {
            let run = Run { initial: path.run.initial, steps: path.run.steps[..steps].to_vec() };
            let short = Path::found(&mut self.pair.implementation.automaton, run)?;
            let times =
                sample.map(|it| Times { scale: it.scale, values: it.values[..=steps].to_vec() });
            let known = std::mem::take(&mut self.record);
            let result = self.offer(&short, &times, fuel);
            if result.is_ok() && self.record.lower() >= lower {
                untried = &untried[..untried.len() / 2];
            } else {
                (self.record, untried) = (known, &untried[untried.len() / 2 + 1..]);
            }
            result?;
        }
        Ok(())
    }
}
