//! The drift with the largest rate per event.
//!
//! The first drift that a search meets is seldom the steepest. A product with a floor shakes off
//! only the runs that fall behind by more than the floor per event, so each script that it finds
//! is steeper than the last. Only a drift of one cycle is ever called the worst: with several, the
//! rate of each holds for just those runs that it shakes off.

use super::lockstep::{Lockstep, Verdict};
use super::product::{Lasso, Means, Product};
use super::script::measure;
use crate::engine::pair::Pair;
use crate::engine::record::Finding;
use crate::engine::script::Script;
use crate::limits::{Fuel, Halt};
use crate::{Drift, Pump, Rational};

pub(crate) struct Steepest {
    /// `None` while the first drift is the steepest.
    script: Option<Script>,
    /// The least rate per event among its cycles.
    rate: Rational,
    cycles: usize,
    /// The specification's answers, once they have been sought.
    lockstep: Option<Option<Lockstep>>,
    /// Whether they show that no cycle drifts by more than `rate`.
    is_bound: bool,
    /// The rate at which the last attempt at a proof began.
    attempted: Option<Rational>,
}

fn rate(drift: &Drift) -> Rational {
    drift.pumps.iter().map(Pump::per_event).min().unwrap_or_default()
}

impl Steepest {
    /// `None` unless the finding is a drift.
    pub fn of(finding: &Finding) -> Option<Self> {
        finding.drift.as_ref().map(|drift| Self {
            script: None,
            rate: rate(drift),
            cycles: drift.pumps.len(),
            lockstep: None,
            is_bound: false,
            attempted: None,
        })
    }

    pub fn is_worst(&self) -> bool {
        self.is_bound && self.cycles == 1
    }

    /// Tries to prove that no cycle is steeper, and takes up the cycles that stand in the way.
    pub fn prove(&mut self, pair: &mut Pair, fuel: &mut Fuel) -> Result<(), Halt> {
        let is_first = self.attempted.is_none();
        while self.attempted.replace(self.rate.clone()).as_ref() != Some(&self.rate) {
            // Models that were too large once still are.
            if is_first && self.lockstep.is_none() {
                self.lockstep = Some(Lockstep::new(pair, fuel)?);
            }
            let Some(Some(lockstep)) = &self.lockstep else { break };
            match lockstep.test(pair, &self.rate, fuel)? {
                Verdict::Holds => self.is_bound = true,
                Verdict::Steeper(lasso) => self.offer(pair, &lasso, fuel)?,
                Verdict::Unknown => {}
            }
        }
        Ok(())
    }

    /// Tries all cycles by rising length.
    pub fn search(&mut self, pair: &mut Pair, fuel: &mut Fuel) -> Result<(), Halt> {
        let mut product = self.product();
        while !self.is_bound
            && let Some(script) = product.run(pair, fuel)?
        {
            if self.adopt(script, pair, fuel)? {
                product = self.product();
            }
        }
        Ok(())
    }

    /// Takes the lasso's cycle at its steepest pace, if that beats the rate so far.
    pub fn offer(&mut self, pair: &mut Pair, lasso: &Lasso, fuel: &mut Fuel) -> Result<(), Halt> {
        while let Some(script) = self.product().around(pair, lasso, fuel)?
            && self.adopt(script, pair, fuel)?
        {}
        Ok(())
    }

    fn product(&self) -> Product {
        Product::new(Means::Cycles, None).steeper_than(self.rate.clone())
    }

    fn adopt(&mut self, script: Script, pair: &mut Pair, fuel: &mut Fuel) -> Result<bool, Halt> {
        let script = script.simplified(pair, fuel)?;
        let Some(played) = script.play(pair, fuel, measure)? else { return Ok(false) };
        let Some(drift) = script.drift(pair, &played, fuel)? else { return Ok(false) };
        let is_steeper = rate(&drift) > self.rate;
        if is_steeper {
            (self.script, self.rate, self.cycles) = (Some(script), rate(&drift), drift.pumps.len());
        }
        Ok(is_steeper)
    }

    /// The finding of the steepest drift, which may be the `first`. Its witness is beyond `mark`.
    pub fn finding(
        mut self,
        first: &Finding,
        pair: &mut Pair,
        mark: &Rational,
        fuel: &mut Fuel,
    ) -> Result<Finding, Halt> {
        let mut finding = match self.script.take() {
            Some(script) => script.finding(pair, mark, fuel)?,
            None => first.clone(),
        };
        let is_far_enough = finding.witness.deviation > mark.clone().into()
            || first.witness.deviation <= mark.clone().into();
        match &mut finding.drift {
            Some(drift) if is_far_enough => {
                drift.is_worst = self.is_worst() && rate(drift) == self.rate;
                Ok(finding)
            }
            _ => Ok(first.clone()),
        }
    }
}
