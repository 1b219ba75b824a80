//! The counterexamples so far, and the least changes that let the specification have them all.
//!
//! Each is a trace of the implementation, so amounts that reject one are no repair. Testing a trace
//! costs one pass, where an inclusion may cost a search of the whole model.

use rayon::ThreadPool;
use rayon::prelude::*;

use crate::engine::trace::monitor::Runs;
use crate::limits::{Budget, Halt};
use crate::model::Action;
use crate::model::edit::Change;
use crate::model::source::BoundId;
use crate::tune::Bound;
use crate::{
    Answer, Attainment, Distance, ErrorKind, Event, Measure, Model, Rational, Witness, engine,
};

/// By how much each of the bounds in question is loosened.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Amounts(pub Vec<i64>);

impl Amounts {
    /// The positions of the bounds that change.
    pub fn changed(&self) -> Vec<usize> {
        (0..self.0.len()).filter(|&at| self.0[at] > 0).collect()
    }

    pub fn with(&self, positions: &[usize], amount: i64) -> Self {
        let mut amounts = self.clone();
        positions.iter().for_each(|&at| amounts.0[at] = amount);
        amounts
    }
}

pub(super) struct Samples<'a> {
    pub specification: &'a Model,
    /// Sorted by their ids.
    pub bounds: &'a [Bound],
    pub budget: &'a Budget,
    pub pool: ThreadPool,
    /// Inclusions that failed.
    pub failures: Vec<Answer>,
}

/// What a model makes of the samples.
enum Test<'a> {
    Admits,
    Rejects(&'a Answer, &'a Witness),
    /// It reaches a run-time error.
    Faulty,
}

impl Samples<'_> {
    pub fn uniform(&self, amount: i64) -> Amounts {
        Amounts(vec![amount; self.bounds.len()])
    }

    pub fn position(&self, id: BoundId) -> Option<usize> {
        self.bounds.binary_search_by_key(&id, |bound| bound.id).ok()
    }

    pub fn is_monotone(&self, position: usize) -> bool {
        self.bounds[position].influence.is_monotone
    }

    pub fn are_monotone(&self) -> bool {
        self.bounds.iter().all(|bound| bound.influence.is_monotone)
    }

    fn edited(&self, change: impl Fn(usize) -> Change) -> Result<Model, Halt> {
        Ok(self
            .specification
            .edited(|id| self.position(id).map_or(Change::Loosened(0), &change))?)
    }

    pub fn loosened(&self, amounts: &Amounts) -> Result<Model, Halt> {
        self.edited(|at| Change::Loosened(amounts.0[at]))
    }

    /// Whether `model` has the trace of `witness`.
    pub fn has(&self, model: &Model, witness: &Witness) -> Result<bool, Halt> {
        let mut runs = Runs::new(model, Measure::Time, &Rational::default(), self.budget)?;
        for Event { action, time } in &witness.trace {
            if !runs.follow(Action::new(action), time.try_into()?)? {
                return Ok(false);
            }
        }
        if !runs.may_end()? {
            return Ok(false);
        }
        // The monitor rejects far more quickly, but also takes a limit of traces for a trace.
        let Answer { upper, attainment, .. } = self.measure(model, witness)?;
        Ok(upper == Distance::zero() && attainment == Some(Attainment::Attained))
    }

    fn measure(&self, model: &Model, witness: &Witness) -> Result<Answer, Halt> {
        let answer = engine::measure(&witness.trace, model, &self.budget.remainder())?;
        answer.stopped.map_or(Ok(answer), |limit| Err(limit.into()))
    }

    /// Tests the newest samples first, since they reject the most.
    fn test(&self, model: &Model) -> Result<Test<'_>, Halt> {
        self.budget.check()?;
        for failure in self.failures.iter().rev() {
            let Some(witness) = &failure.witness else { continue };
            match self.has(model, witness) {
                Ok(true) => {}
                Ok(false) => return Ok(Test::Rejects(failure, witness)),
                Err(Halt::Error(error)) if error.kind() == ErrorKind::Runtime => {
                    return Ok(Test::Faulty);
                }
                Err(halt) => return Err(halt),
            }
        }
        Ok(Test::Admits)
    }

    pub fn admit(&self, amounts: &Amounts) -> Result<bool, Halt> {
        Ok(matches!(self.test(&self.loosened(amounts)?)?, Test::Admits))
    }

    /// A trace of the implementation that `amounts` do not let in, measured against them.
    pub fn rejected(&self, amounts: &Amounts) -> Result<Option<Witness>, Halt> {
        let model = self.loosened(amounts)?;
        let Test::Rejects(_, sample) = self.test(&model)? else { return Ok(None) };
        let measured = match self.measure(&model, sample) {
            Err(Halt::Error(error)) if error.kind() == ErrorKind::Runtime => return Ok(None),
            answer => answer?,
        };
        Ok(measured.witness.map(|witness| Witness { run: sample.run.clone(), ..witness }))
    }

    /// A failure that no loosening mends, because it fails without the bounds too.
    pub fn hopeless(&self) -> Result<Option<Answer>, Halt> {
        if self.are_monotone()
            && let Test::Rejects(failure, _) = self.test(&self.edited(|_| Change::Dropped)?)?
        {
            return Ok(Some(failure.clone()));
        }
        Ok(None)
    }

    /// Amounts under `ceiling` that admit the samples, as `ceiling` must, and of which none could be
    /// 0 or one less. If one bound is enough, it is the one that moves least.
    pub fn least(&self, ceiling: &Amounts) -> Result<Amounts, Halt> {
        let none = self.uniform(0);
        let alone = |&at: &usize| -> Result<_, Halt> {
            let amounts = none.with(&[at], ceiling.0[at]);
            self.admit(&amounts)?.then(|| Ok((self.bisect(&amounts, at)?, at))).transpose()
        };
        let changed = ceiling.changed();
        let singles: Result<Vec<_>, Halt> =
            self.pool.install(|| changed.par_iter().map(alone).collect());
        if let Some((amount, at)) = singles?.into_iter().flatten().min() {
            return Ok(none.with(&[at], amount));
        }
        let mut amounts = ceiling.clone();
        loop {
            let before = amounts.clone();
            self.set_where(&mut amounts, &before.changed(), 0, true)?;
            for at in amounts.changed() {
                amounts.0[at] = self.bisect(&amounts, at)?;
            }
            if amounts == before || self.are_monotone() {
                return Ok(amounts);
            }
        }
    }

    /// An amount for one bound that admits the samples, where one less does not.
    fn bisect(&self, amounts: &Amounts, at: usize) -> Result<i64, Halt> {
        let (mut short, mut enough) = (0, amounts.0[at]);
        while enough - short > 1 {
            // Most amounts are small, so double from below before halving.
            let next = short.midpoint(enough).min(short.saturating_mul(2).max(1));
            *(if self.admit(&amounts.with(&[at], next))? { &mut enough } else { &mut short }) =
                next;
        }
        Ok(enough)
    }

    /// Smaller amounts that admit the samples, and that bisection passed over because a bound is
    /// not monotone.
    pub fn overlooked(&self, amounts: &Amounts) -> Result<Option<Amounts>, Halt> {
        for at in amounts.changed().into_iter().filter(|&at| !self.is_monotone(at)) {
            for smaller in (0..amounts.0[at]).map(|amount| amounts.with(&[at], amount)) {
                if self.admit(&smaller)? {
                    return Ok(Some(smaller));
                }
            }
        }
        Ok(None)
    }

    /// Sets as many of `positions` to `amount` as leave the samples admitted, or else rejected.
    pub fn set_where(
        &self,
        amounts: &mut Amounts,
        positions: &[usize],
        amount: i64,
        admitted: bool,
    ) -> Result<(), Halt> {
        let all = amounts.with(positions, amount);
        if self.admit(&all)? == admitted {
            *amounts = all;
        } else if positions.len() > 1 {
            let (first, second) = positions.split_at(positions.len() / 2);
            self.set_where(amounts, first, amount, admitted)?;
            self.set_where(amounts, second, amount, admitted)?;
        }
        Ok(())
    }
}
