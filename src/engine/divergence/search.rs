//! The exhaustive search for an infinite distance, which runs beside the search for a bound.
//!
//! A missing word explains more than a wait, and a wait more than a drift, and each costs far less
//! to look for than the next. So each has a product of its own, and the plainer goes first. Shares
//! are in work, so the same input gives the same script.

use super::product::{Lasso, Means, Product};
use crate::Rational;
use crate::engine::pair::Pair;
use crate::engine::record::Finding;
use crate::engine::script::Script;
use crate::limits::{Budget, Fuel, Halt, Method, unless_spent};
use crate::zone::{Path, Run};

pub(crate) struct DivergenceSearch {
    pub pair: Pair,
    /// The witness must be farther than this.
    mark: Rational,
    /// The plainest cause first. A product that has tried everything is dropped.
    products: [Option<Product>; 4],
    /// A far run, whose transitions the guided product keeps to.
    guide: Option<Run>,
}

const GUIDED: usize = 2;

impl DivergenceSearch {
    pub fn new(pair: Pair, mark: Rational) -> Self {
        // Under a depth limit only silent cycles can be pumped.
        let may_pump =
            pair.depth.is_none() || pair.implementation.automaton.model().may_be_silent();
        let product = |means| Some(Product::new(means, None));
        let products = [
            product(Means::Words),
            product(Means::Waits),
            None,
            product(Means::Cycles).filter(|_| may_pump),
        ];
        Self { pair, mark, products, guide: None }
    }

    /// Far runs hold the cycles that drift, and their few transitions make few others.
    pub fn guide(&mut self, run: &Run) -> Result<(), Halt> {
        if self.products[GUIDED + 1].is_some() && self.guide.as_ref() != Some(run) {
            let path = Path::found(&mut self.pair.implementation.automaton, run.clone())?;
            let allowed = path.states.iter().copied().zip(run.steps.iter().copied()).collect();
            self.products[GUIDED] = Some(Product::new(Means::Cycles, Some(allowed)));
            self.guide = Some(path.run);
        }
        Ok(())
    }

    /// Does about `work` units of work, and any more that the witness of a proof takes.
    pub fn round(&mut self, budget: &Budget, work: u64) -> Result<Option<Finding>, Halt> {
        let Some(script) = self.search(budget, work)? else { return Ok(None) };
        script.finding(&mut self.pair, &self.mark, &mut Fuel::unlimited(budget)).map(Some)
    }

    /// As [`Self::round`], but looks only for a word that the specification lacks.
    pub fn missing_word(&mut self, budget: &Budget, work: u64) -> Result<Option<Finding>, Halt> {
        self.products[1..].fill_with(|| None);
        self.round(budget, work.saturating_mul(8))
    }

    /// Tries one lasso only. The witness of a proof takes what work it needs.
    pub fn around(&mut self, lasso: &Lasso, fuel: &mut Fuel) -> Result<Option<Finding>, Halt> {
        let script = Product::new(Means::Cycles, None).around(&mut self.pair, lasso, fuel)?;
        let fuel = &mut Fuel::unlimited(fuel.budget());
        script.map(|script| script.finding(&mut self.pair, &self.mark, fuel)).transpose()
    }

    fn search(&mut self, budget: &Budget, mut work: u64) -> Result<Option<Script>, Halt> {
        let mut tally = budget.tally(Method::Divergence);
        // In eighths of what is left, so that what one does not use goes to those after it.
        for (slot, share) in self.products.iter_mut().zip([1, 1, 4, 8]) {
            let Some(product) = slot else { continue };
            let fuel = &mut Fuel::new(budget, work / 8 * share);
            let known = product.states();
            let outcome = product.run(&mut self.pair, fuel);
            tally.states += product.states() - known;
            tally.work += fuel.spent();
            match unless_spent(outcome)? {
                Some(Some(script)) => return Ok(Some(script)),
                Some(None) => *slot = None,
                None => {}
            }
            work = work.saturating_sub(fuel.spent());
        }
        Ok(None)
    }
}
