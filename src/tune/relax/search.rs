//! The search for a repair, guided by counterexamples.
//!
//! Any repair comes first, so that there is one to show at a limit: the gaps between two versions
//! of one model, or else all bounds loosened by the `bounds` distance. Then all that is not needed
//! is taken back. The candidate is always the least that admits the counterexamples so far, so once
//! it includes the implementation, those same traces prove that no amount could be less. Last, each
//! set of bounds that proves too few says that one of the others must change, and hitting sets of
//! those are the candidates with fewer changes (as in Reiter, "A theory of diagnosis from first
//! principles", 1987).

use num_traits::ToPrimitive;

use super::hitting::hitting_set;
use super::samples::{Amounts, Samples};
use super::{Repair, RepairRow};
use crate::comparison::Question;
use crate::engine::align::Alignment;
use crate::limits::{Budget, Halt};
use crate::solve::Smt;
use crate::tune::schedule::{part, pool};
use crate::tune::{Board, Bound, Tuner};
use crate::tuning::{LARGEST_AMOUNT, MOST_SINGLE_STEPS, REPAIR_REACH};
use crate::{Answer, Distance, Error, ErrorKind, Limit, Measure, Model, engine};

pub(super) struct Search<'a> {
    tuner: &'a Tuner,
    implementation: &'a Model,
    samples: Samples<'a>,
    board: &'a Board<Repair>,
    /// The run-time error that a candidate last led to.
    fault: Option<Error>,
}

/// Amounts that make the specification include the implementation.
#[derive(Clone)]
struct Proved {
    amounts: Amounts,
    file: Result<Vec<u8>, Error>,
    empty_scope: bool,
}

enum Inclusion {
    Holds(Proved),
    /// The counterexample has joined the samples.
    Fails,
    /// A loosened specification may reach a run-time error, and is then no repair.
    Faulty,
}

impl<'a> Search<'a> {
    pub fn new(
        tuner: &'a Tuner,
        implementation: &'a Model,
        bounds: &'a [Bound],
        budget: &'a Budget,
        board: &'a Board<Repair>,
    ) -> Result<Self, Error> {
        let (specification, pool) = (&tuner.model, pool(budget, bounds.len())?);
        let samples = Samples { specification, bounds, budget, pool, failures: Vec::new() };
        Ok(Self { tuner, implementation, samples, board, fault: None })
    }

    pub fn run(mut self) -> Result<(), Halt> {
        let budget = self.samples.budget;
        let mut first = match self.gaps() {
            Some(gaps) => self.attempt(&gaps)?,
            None => None,
        };
        if let Inclusion::Holds(unedited) = self.includes(&self.samples.uniform(0), budget)? {
            return self.post_least(&unedited);
        }
        if first.is_none() && !self.post_if_hopeless()? {
            first = self.widen_all()?;
        }
        let least = match first {
            Some(first) => self.fit(first.amounts.clone(), Some(first))?,
            None => self.grope()?,
        };
        match least {
            Some(least) => self.post_least(&least).and_then(|()| self.find_fewer(least)),
            None => Err(match (self.board.update(|repair| repair.holds), self.fault) {
                (Some(false), _) => return Ok(()),
                (None, Some(fault)) => {
                    fault.note("with the specification's bounds loosened").into()
                }
                _ => Limit::Method.into(),
            }),
        }
    }

    /// The amounts that close the gaps between two versions of one model.
    fn gaps(&self) -> Option<Amounts> {
        let mut amounts = self.samples.uniform(0);
        // Other gaps may be harmless, as when no run uses them.
        for gap in &Alignment::of(self.implementation, self.samples.specification)?.gaps {
            let Some(width) = gap.width() else { continue };
            let Some(at) = self.samples.position(width.other.bound) else { continue };
            amounts.0[at] = amounts.0[at].max(width.closing.try_into().ok()?);
        }
        Some(amounts).filter(|it| !it.changed().is_empty())
    }

    /// The question as the engine takes it. A repair is about inclusion, whatever the measure.
    fn ask(
        &self,
        specification: &Model,
        measure: Measure,
        question: &Question,
        budget: &Budget,
    ) -> Result<Answer, Error> {
        let comparison = self.tuner.compare(self.implementation, specification, budget);
        engine::measure::answer(&comparison.measure(measure), question)
    }

    /// Asks about the edited file and not the edited model, so that the proof is of what is written.
    fn includes(&mut self, amounts: &Amounts, budget: &Budget) -> Result<Inclusion, Halt> {
        let Samples { specification, bounds, .. } = self.samples;
        let changes = amounts.changed().into_iter().map(|at| (bounds[at].id, amounts.0[at]));
        let changes: Vec<_> = changes.collect();
        let edited = self.samples.loosened(amounts)?;
        let reread = specification.network().source.loosened(&changes).and_then(|bytes| {
            Ok((Model::from_bytes(specification.name(), &bytes, specification.options())?, bytes))
        });
        let model = reread.as_ref().map_or(&edited, |(model, _)| model);
        let answer = match self.ask(model, Measure::Time, &Question::Includes, budget) {
            Err(error) if error.kind() == ErrorKind::Runtime && !changes.is_empty() => {
                self.fault = Some(error);
                return Ok(Inclusion::Faulty);
            }
            answer => answer?,
        };
        match (answer.holds, &answer.witness) {
            (Some(true), _) => Ok(Inclusion::Holds(Proved {
                amounts: amounts.clone(),
                file: reread.map(|(_, bytes)| bytes),
                empty_scope: answer.empty_scope,
            })),
            (Some(false), Some(witness)) if !self.samples.has(&edited, witness)? => {
                self.samples.failures.push(answer);
                Ok(Inclusion::Fails)
            }
            (Some(false), _) => Err(Error::internal("a counterexample is none").into()),
            (None, _) => Err(answer.stopped.unwrap_or(Limit::Method).into()),
        }
    }

    /// Tries a first repair on a part of the time.
    fn attempt(&mut self, amounts: &Amounts) -> Result<Option<Proved>, Halt> {
        match self.includes(amounts, &part(self.samples.budget, 2)) {
            Ok(Inclusion::Holds(proved)) => {
                self.post(&proved, None);
                Ok(Some(proved))
            }
            Ok(_) | Err(Halt::Limit(_)) => Ok(self.samples.budget.check().map(|()| None)?),
            Err(error) => Err(error),
        }
    }

    /// Loosens all bounds past the `bounds` distance, or finds that to be infinite.
    fn widen_all(&mut self) -> Result<Option<Proved>, Halt> {
        let (model, budget) = (self.samples.specification, part(self.samples.budget, 2));
        let answer = match self.ask(model, Measure::Bounds, &Question::Distance, &budget) {
            Err(error) if error.kind() == ErrorKind::Runtime => return Ok(None),
            answer => answer?,
        };
        if answer.lower == Distance::Infinite {
            self.post_obstacle(answer);
            return Ok(None);
        }
        // The measure takes strict bounds as weak, so one more is needed where it is an integer.
        let past = answer.upper.finite().and_then(|it| it.0.floor().to_i64()?.checked_add(1));
        past.map_or(Ok(None), |amount| self.attempt(&self.samples.uniform(amount)))
    }

    /// Without a first repair, looks for one under ever higher ceilings.
    fn grope(&mut self) -> Result<Option<Proved>, Halt> {
        let mut height = 1;
        while height <= LARGEST_AMOUNT && !self.is_hopeless() && !self.post_if_hopeless()? {
            let (known, ceiling) = (self.samples.failures.len(), self.ceiling(height)?);
            if let Some(least) = ceiling.map(|it| self.fit(it, None)).transpose()?.flatten() {
                return Ok(Some(least));
            }
            if self.samples.failures.len() == known {
                height *= 2;
            }
        }
        Ok(None)
    }

    /// Amounts up to `height` that admit the samples. A bound that is not monotone may have to stay
    /// lower than the others.
    fn ceiling(&self, height: i64) -> Result<Option<Amounts>, Halt> {
        let samples = &self.samples;
        let top = samples.uniform(height);
        let odd: Vec<_> = (0..top.0.len()).filter(|&at| !samples.is_monotone(at)).collect();
        let (base, steps) = (top.with(&odd, 0), 1..=height.min(MOST_SINGLE_STEPS));
        let raised = steps.chain([height]).filter(|_| !odd.is_empty()).flat_map(|amount| {
            let (base, groups) = (&base, odd.chunks(1).chain([&odd[..]]));
            groups.map(move |group| base.with(group, amount))
        });
        for ceiling in std::iter::once(base.clone()).chain(raised) {
            if samples.admit(&ceiling)? {
                return Ok(Some(ceiling));
            }
        }
        Ok(None)
    }

    /// A repair under `ceiling` in which no amount could be less. `proved` is the ceiling's proof.
    fn fit(
        &mut self,
        mut ceiling: Amounts,
        mut proved: Option<Proved>,
    ) -> Result<Option<Proved>, Halt> {
        let mut last_changed = Vec::new();
        while proved.is_some() || self.samples.admit(&ceiling)? {
            let mut candidate = self.samples.least(&ceiling)?;
            if candidate == ceiling && proved.is_some() {
                match self.samples.overlooked(&ceiling)? {
                    Some(smaller) => candidate = smaller,
                    None => return Ok(proved),
                }
            }
            // Counterexamples may ask for just a little more each time, so go halfway in turns.
            let changed = candidate.changed();
            if changed == std::mem::take(&mut last_changed) {
                let mut halfway = candidate.clone();
                for at in changed {
                    halfway.0[at] = halfway.0[at].midpoint(ceiling.0[at]);
                }
                if self.samples.admit(&halfway)? {
                    candidate = halfway;
                }
            } else {
                last_changed = changed;
            }
            match self.includes(&candidate, self.samples.budget)? {
                Inclusion::Holds(better) => {
                    if !self.board.update(|repair| repair.exact) {
                        self.post(&better, None);
                    }
                    (ceiling, proved) = (candidate, Some(better));
                    last_changed.clear();
                }
                Inclusion::Fails => {}
                Inclusion::Faulty => break,
            }
        }
        Ok(None)
    }

    /// Replaces `best` by a repair with the fewest changes that are within reach.
    fn find_fewer(&mut self, best: Proved) -> Result<(), Halt> {
        let total = best.amounts.0.iter().fold(0, |sum: i64, it| sum.saturating_add(*it));
        let reach = total.saturating_mul(REPAIR_REACH).min(LARGEST_AMOUNT);
        let (mut smt, mut needs) = (Smt::default(), Vec::new());
        for size in 1..best.amounts.changed().len() {
            while let Some(chosen) = hitting_set(&mut smt, &needs, size, self.samples.budget)? {
                let mut short = self.samples.uniform(0).with(&chosen, reach);
                if let Some(fewer) = self.fit(short.clone(), None)? {
                    return self.post_least(&fewer);
                }
                let rest = |it: &Amounts| (0..it.0.len()).filter(|&at| it.0[at] == 0).collect();
                let others: Vec<_> = rest(&short);
                self.samples.set_where(&mut short, &others, reach, false)?;
                needs.push(rest(&short));
            }
        }
        Ok(())
    }

    /// Posts a repair. It is the least if it has `witnesses`, one for each change.
    fn post(&self, proved: &Proved, witnesses: Option<Vec<Option<crate::Witness>>>) {
        let Proved { amounts, file, empty_scope } = proved.clone();
        let exact = witnesses.is_some();
        let mut witnesses = witnesses.into_iter().flatten();
        let rows = amounts.changed().into_iter().map(|at| RepairRow {
            bound: self.samples.bounds[at].clone(),
            by: amounts.0[at],
            witness: witnesses.next().flatten(),
        });
        let (holds, rows) = (Some(true), rows.collect());
        self.board.post(Repair { holds, rows, exact, empty_scope, file, ..Repair::unknown() });
    }

    fn post_least(&self, proved: &Proved) -> Result<(), Halt> {
        let amounts = &proved.amounts;
        let witness = |at| self.samples.rejected(&amounts.with(&[at], amounts.0[at] - 1));
        self.post(
            proved,
            Some(amounts.changed().into_iter().map(witness).collect::<Result<_, _>>()?),
        );
        Ok(())
    }

    fn post_obstacle(&self, answer: Answer) {
        self.board.post(Repair { holds: Some(false), obstacle: Some(answer), ..Repair::unknown() });
    }

    fn post_if_hopeless(&self) -> Result<bool, Halt> {
        Ok(self.samples.hopeless()?.map(|answer| self.post_obstacle(answer)).is_some())
    }

    fn is_hopeless(&self) -> bool {
        self.board.update(|repair| repair.holds == Some(false))
    }
}
