//! The search for lower bounds, which runs beside the search for a proof.
//!
//! One walk may cost the specification more states than all others together, and nothing tells
//! beforehand. So each is measured on an allowance of its own. Allowances double as they get
//! rarer, after Luby, Sinclair and Zuckerman, *Optimal Speedup of Las Vegas Algorithms* (1993).

use std::hash::BuildHasher;

use fastrand::Rng;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::shorten::shorten;
use super::target::Target;
use super::walk::Walk;
use super::walker::Walker;
use crate::engine::divergence::{DivergenceSearch, Steepest};
use crate::engine::pair::Pair;
use crate::engine::paths::farthest::Farthest;
use crate::engine::record::{Finding, Record};
use crate::limits::{Budget, Fuel, Halt, Method, unless_spent};
use crate::solve::Smt;
use crate::tuning::{LEAST_ALLOWANCE, MOST_EVENTS_TO_SETTLE, STEEPENING, WALK_TURNS};
use crate::{ErrorKind, Rational};

pub(crate) struct WitnessSearch {
    /// The exhaustive search for an infinite distance, whose pair the walks share.
    divergence: DivergenceSearch,
    walker: Walker,
    /// The farthest trace that is known here.
    pub record: Record,
    /// The hashes of the walks that have been tried to the end.
    tried: FxHashSet<u64>,
    rng: Rng,
    smt: Smt,
    /// The work by which the walks have overrun their rounds.
    debt: u64,
}

/// The work of one round.
#[derive(Clone, Copy)]
pub(crate) struct Shares {
    /// For the exhaustive search.
    pub divergence: u64,
    pub walks: u64,
}

impl WitnessSearch {
    /// Witnesses are made farther than `mark`. Without `targets`, every edge is one.
    pub fn new(pair: Pair, mark: Rational, targets: Vec<Target>) -> Self {
        Self {
            walker: Walker::new(pair.implementation.automaton.model(), targets),
            divergence: DivergenceSearch::new(pair, mark.clone()),
            record: Record::new(mark),
            tried: FxHashSet::default(),
            rng: Rng::with_seed(0),
            smt: Smt::default(),
            debt: 0,
        }
    }

    /// Leaves the farther of the two finite records with both sides.
    pub fn exchange(&mut self, other: &mut Record) -> Result<(), Halt> {
        if other.cause().is_some() || self.record.cause().is_some() {
            return Ok(());
        }
        let (from, to) = match self.record.radius > other.radius {
            true => (&self.record, other),
            false => (&*other, &mut self.record),
        };
        (to.radius, to.finding) = (from.radius.clone(), from.finding.clone());
        self.record.far_run().map_or(Ok(()), |run| self.divergence.guide(run))
    }

    /// Does about that much work, and gives the proof of an infinite distance if it finds one.
    /// A farther trace goes into the record.
    pub fn round(&mut self, budget: &Budget, shares: Shares) -> Result<Option<Finding>, Halt> {
        let found = match self.divergence.round(budget, shares.divergence)? {
            Some(finding) => Some(finding),
            None => {
                let (mut tally, debt) = (budget.tally(Method::Walks), self.debt);
                let found = self.walks(budget, shares.walks);
                tally.work = self.debt - debt;
                self.debt = self.debt.saturating_sub(shares.walks);
                found?
            }
        };
        let Some(first) = found else { return Ok(None) };
        let work = STEEPENING.max(shares.walks / 4);
        match self.steepest(&first, budget, work) {
            Err(Halt::Error(error)) if error.kind() == ErrorKind::Internal => Err(error.into()),
            // The distance is proved already, and no limit or fault of a model takes that back.
            steeper => Ok(steeper.ok().flatten().or(Some(first))),
        }
    }

    /// Looks only for a word that the specification lacks, and for the shortest.
    pub fn missing_word(&mut self, budget: &Budget, work: u64) -> Result<Option<Finding>, Halt> {
        self.divergence.missing_word(budget, work)
    }

    /// If `finding` is a drift, the steepest that a few times `work` find.
    fn steepest(
        &mut self,
        finding: &Finding,
        budget: &Budget,
        work: u64,
    ) -> Result<Option<Finding>, Halt> {
        let Some(mut steepest) = Steepest::of(finding) else { return Ok(None) };
        let (pair, _tally) = (&mut self.divergence.pair, budget.tally(Method::Divergence));
        unless_spent(steepest.prove(pair, &mut Fuel::new(budget, work)))?;
        unless_spent(steepest.search(pair, &mut Fuel::new(budget, work / 2)))?;
        let fuel = &mut Fuel::new(budget, work);
        let mut walk = || {
            while !steepest.is_worst() {
                let walk = self.walker.next(&mut pair.implementation.automaton, None, fuel)?;
                let Some(walk) = walk else { continue };
                if let Some(lasso) = walk.lasso(&mut pair.implementation, fuel)? {
                    steepest.offer(pair, &lasso, fuel)?;
                }
            }
            Ok(())
        };
        unless_spent(walk())?;
        unless_spent(steepest.prove(pair, &mut Fuel::new(budget, work)))?;
        steepest.finding(finding, pair, &self.record.mark, &mut Fuel::unlimited(budget)).map(Some)
    }

    fn walks(&mut self, budget: &Budget, work: u64) -> Result<Option<Finding>, Halt> {
        while self.debt < work {
            let (pair, fuel) = (&mut self.divergence.pair, &mut Fuel::unlimited(budget));
            let walk = self.walker.next(&mut pair.implementation.automaton, pair.depth, fuel)?;
            self.debt += fuel.spent();
            let hash = FxBuildHasher.hash_one(&walk);
            let Some(walk) = walk.filter(|_| !self.tried.contains(&hash)) else {
                // A lane that has run dry leaves most of its share to the others.
                self.walker.charge(3 * fuel.spent());
                continue;
            };
            // What the walk cost shows the size of the models' states.
            let least = LEAST_ALLOWANCE.max(4 * fuel.spent());
            let allowance = least << self.rng.u32(..).trailing_zeros().min(20);
            let allowance = allowance.min(least.max(4 * work));
            let [mut trace, mut cycle] = [(); 2].map(|()| Fuel::new(budget, allowance));
            let measured = unless_too_large(self.measure(&walk, &mut trace))?;
            if self.record.cause().is_some() {
                return Ok(self.record.finding.clone());
            }
            let pumped = unless_too_large(self.pump(&walk, &mut cycle))?;
            self.debt += cycle.spent() + trace.spent();
            self.walker.charge(cycle.spent() + trace.spent());
            match pumped {
                Some(Some(finding)) => return Ok(Some(finding)),
                Some(None) if measured.is_some() => drop(self.tried.insert(hash)),
                _ => {}
            }
        }
        Ok(None)
    }

    /// Offers the walk's trace, and then the farthest traces of its path.
    fn measure(&mut self, walk: &Walk, fuel: &mut Fuel) -> Result<(), Halt> {
        let (pair, record) = (&mut self.divergence.pair, &mut self.record);
        let automaton = &mut pair.implementation.automaton;
        let Some((path, times)) = walk.path(automaton, WALK_TURNS, pair.depth)? else {
            return Ok(());
        };
        fuel.spend(path.run.steps.len() * (4 + automaton.model().clock_count() / 2))?;
        let before = record.radius.clone();
        let mut farthest = Farthest { pair, record, path: &path, known: &mut Vec::new() };
        let measured = farthest.ascend(&times, fuel).and_then(|()| {
            let is_open = farthest.record.cause().is_none();
            match is_open && path.word.len() <= MOST_EVENTS_TO_SETTLE {
                true => farthest.settle(&mut self.smt, None, fuel),
                false => Ok(()),
            }
        });
        if record.radius > before || record.cause().is_some() {
            self.walker.reward();
            let fuel = &mut Fuel::new(fuel.budget(), 8 * fuel.spent());
            match shorten(pair, record, fuel) {
                Err(Halt::Error(error)) => return Err(error.into()),
                Ok(()) | Err(Halt::Limit(_)) => self.debt += fuel.spent(),
            }
        }
        if record.cause().is_some() { Ok(()) } else { measured }
    }

    /// Tries the walk's cycle for a drift, and for a word or a wait that many turns make.
    fn pump(&mut self, walk: &Walk, fuel: &mut Fuel) -> Result<Option<Finding>, Halt> {
        match walk.lasso(&mut self.divergence.pair.implementation, fuel)? {
            Some(lasso) => self.divergence.around(&lasso, fuel),
            None => Ok(None),
        }
    }
}

/// `None` if the work or the numbers run out. Short traces may still settle a question whose long
/// walks have times too large to hold.
fn unless_too_large<T>(result: Result<T, Halt>) -> Result<Option<T>, Halt> {
    match result {
        Err(Halt::Error(error)) if error.kind() == ErrorKind::Unsupported => Ok(None),
        other => unless_spent(other),
    }
}
