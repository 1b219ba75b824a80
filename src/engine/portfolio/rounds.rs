//! Putting a question. In each round every method gets a fixed amount of work. The methods of a
//! [`Refinement`] take turns, and the search for witnesses runs beside them, as do the two directions
//! of a symmetric question. Only between rounds do they hear of each other, so the answer does not
//! depend on which thread is the faster, or on how many there are.

use std::sync::atomic::Ordering::Relaxed;

use super::open::{self, Deepening};
use super::provers::Field;
use super::refinement::Refinement;
use crate::comparison::{Engine, Question};
use crate::engine::align::{Gap, Site};
use crate::engine::explore::{Margin, Part, Shares, Target, WitnessSearch};
use crate::engine::pair::Pair;
use crate::engine::paths::per_path;
use crate::engine::record::Record;
use crate::engine::trace::fault;
use crate::limits::{Budget, Halt};
use crate::tuning::{EARLY_DIVERGENCE, FIRST_ROUND, STALLED_DIVERGENCE, WALKS};
use crate::{Answer, Attainment, Cause, Comparison, Distance, Error, Limit, Open, Side};

/// An answer, and the directions that hold its proofs.
pub(crate) struct Outcome {
    pub answer: Answer,
    pub refinements: Vec<Refinement>,
    /// Kept so that a process that is about to end need not free them.
    _divergences: Vec<Option<WitnessSearch>>,
}

struct Direction {
    refinement: Refinement,
    /// The divergence search is made when the first round has not been enough.
    divergence: Option<WitnessSearch>,
}

pub(crate) fn ask(comparison: &Comparison, question: &Question) -> Result<Outcome, Error> {
    validate(comparison, question)?;
    let budget = comparison.limits.start();
    let sides = [Side::Implementation, Side::Specification]
        .into_iter()
        .take(1 + usize::from(comparison.symmetric));
    let direction = |side| {
        let mut refinement = Refinement::new(comparison, question, side, &budget)?;
        refinement.deepening = Some(Deepening::default());
        Ok(Direction { refinement, divergence: None })
    };
    let mut directions = sides.map(direction).collect::<Result<Vec<_>, Error>>()?;
    let stopped = stop(play(comparison, &mut directions, &budget), comparison, &budget)?;
    let (mut refinements, divergences): (Vec<_>, _) =
        directions.into_iter().map(|it| (it.refinement, it.divergence)).unzip();
    let mut answer = conclude(&mut refinements, question, stopped.is_none())
        .map_err(|it| fault::traced(it, comparison, &budget))?;
    let is_decided = if *question == Question::Distance {
        answer.exact().is_some()
    } else {
        answer.holds.is_some()
    };
    answer.stopped = stopped.filter(|_| !is_decided);
    answer.open = answer.stopped.map(|_| Open {
        short_traces: open::together(refinements.iter().map(Refinement::short_traces).collect()),
        growth: refinements.iter().filter(|it| !it.is_done()).find_map(Refinement::growth),
    });
    if comparison.per_path {
        let paths = answer.paths.insert(Vec::new());
        let stopped = stop(per_path::list(comparison, &budget, paths), comparison, &budget)?;
        answer.stopped = answer.stopped.or(stopped);
    }
    Ok(Outcome { answer, refinements, _divergences: divergences })
}

pub(crate) fn validate(comparison: &Comparison, question: &Question) -> Result<(), Error> {
    let Comparison { implementation, specification, scope, symmetric, per_path, engine, .. } =
        comparison;
    if matches!(question, Question::Within(bound) if bound.is_negative()) {
        return Err(Error::input("a bound on a distance cannot be negative"));
    }
    let valid = scope.validate(implementation);
    match symmetric {
        // A location that one model lacks would silently empty its side of the scope.
        true if scope.paths.as_ref().is_some_and(|it| it.contains('@')) => {
            valid.and(scope.validate(specification))?
        }
        true if scope.validate(specification).is_ok() => {}
        _ => valid?,
    }
    let flag = if *per_path {
        Some("--per-path")
    } else {
        (*engine == Engine::Solver).then_some("--engine solver")
    };
    match flag.filter(|_| !scope.is_finite()) {
        Some(flag) => Err(Error::input(format!("{flag} needs a scope with finitely many words"))
            .note("give --word or --depth, or a --paths expression without * and +")),
        None => Ok(()),
    }
}

/// The limit that ended some work, if one did.
pub(crate) fn stop(
    result: Result<(), Halt>,
    comparison: &Comparison,
    budget: &Budget,
) -> Result<Option<Limit>, Error> {
    match result {
        Ok(()) => Ok(None),
        Err(Halt::Limit(limit)) => Ok(Some(limit)),
        Err(Halt::Error(error)) => Err(fault::traced(error, comparison, budget)),
    }
}

/// Plays rounds until the question is settled.
fn play(
    comparison: &Comparison,
    directions: &mut [Direction],
    budget: &Budget,
) -> Result<(), Halt> {
    let mut work = FIRST_ROUND;
    loop {
        let mut open = directions.iter_mut().filter(|it| !it.refinement.is_done());
        let open = (open.next(), open.next());
        if open.0.is_some() {
            budget.allows_round(work)?;
        }
        let results = match open {
            // Starting a thread takes longer than many a whole question.
            (Some(first), Some(second)) if work == FIRST_ROUND => {
                (first.round(budget, work), second.round(budget, work))
            }
            (Some(first), Some(second)) => {
                budget.workers().join(|| first.round(budget, work), || second.round(budget, work))
            }
            (Some(only), None) => (only.round(budget, work), Ok(())),
            (None, _) => return Ok(()),
        };
        if let Some(decisive) = directions.iter_mut().find(|it| it.refinement.is_decisive()) {
            return decisive.explain(comparison, budget);
        }
        results.0.and(results.1)?;
        if let [first, second] = directions {
            first.refinement.rival = [second.refinement.lower(), second.refinement.upper()];
            second.refinement.rival = [first.refinement.lower(), first.refinement.upper()];
        }
        for direction in directions
            .iter_mut()
            .filter(|it| !it.refinement.is_done() && comparison.engine != Engine::Solver)
        {
            direction.brief_divergence(comparison, budget)?;
        }
        work = work.saturating_add(work / 2);
    }
}

/// The work of the search for witnesses in a round. That for an infinite distance goes by how much
/// the bound refinement looks like one with no end.
fn shares(refinement: &Refinement, work: u64) -> Shares {
    let divergence = match refinement.rises {
        _ if refinement.upper.is_some() => 0,
        _ if refinement.lower() == Distance::zero() => EARLY_DIVERGENCE.of(work),
        0 => STALLED_DIVERGENCE.of(work),
        _ => work,
    };
    Shares { divergence, walks: WALKS.of(work) }
}

/// A gap, as something for walks to head for.
pub(crate) fn target(gap: &Gap) -> Target {
    let part = match gap.site {
        Site::Edge(edge) => Part::Edge(edge),
        Site::Location(location) => Part::Location(location),
    };
    let width =
        gap.width().filter(|it| !gap.negated && it.own.is_some() && it.other.minus.is_none());
    let margin = width.map(|it| Margin { is_upper: it.other.upper, width: it.closing.max(1) });
    Target { process: gap.process, part, margin }
}

impl Direction {
    fn round(&mut self, budget: &Budget, work: u64) -> Result<(), Halt> {
        let refinement = &mut self.refinement;
        let Some(divergence) = &mut self.divergence else { return refinement.round(work) };
        let is_proved = |it: &Refinement| it.upper.is_some() && it.is_done();
        // A finite answer and an infinite distance exclude each other, so either may end the other's
        // round early without a race for the answer.
        let ((diverging, end_divergence), (refining, end_refinement)) =
            (budget.branch(), budget.branch());
        let (states, share) = (refinement.field.states, shares(refinement, work));
        refinement.field.budget = refining;
        // On one thread, what the search for witnesses finds ends the other's round, the longer.
        let (diverged, refined) = budget.workers().join(
            || {
                divergence
                    .round(&diverging, share)
                    .inspect(|found| end_refinement.store(found.is_some(), Relaxed))
            },
            || {
                refinement
                    .round(work)
                    .inspect(|()| end_divergence.store(is_proved(refinement), Relaxed))
            },
        );
        refinement.field.budget = budget.clone();
        match diverged {
            Ok(Some(_)) if refinement.upper.is_some() => {
                Err(Error::internal("a distance is both finite and infinite").into())
            }
            Ok(Some(finding)) => {
                (refinement.field.record.finding, refinement.field.states) =
                    (Some(finding), states);
                Ok(())
            }
            _ if is_proved(refinement) => refined,
            diverged => {
                let exchanged = divergence.exchange(&mut refinement.field.record);
                refined.and(diverged).and(exchanged)
            }
        }
    }

    fn brief_divergence(
        &mut self,
        comparison: &Comparison,
        budget: &Budget,
    ) -> Result<&mut WitnessSearch, Halt> {
        let Field { pair, record, alignment, .. } = &mut self.refinement.field;
        let divergence = match self.divergence.take() {
            Some(divergence) => divergence,
            None => WitnessSearch::new(
                Pair::new(comparison, pair.side, budget)?,
                record.mark.clone(),
                alignment.iter().flat_map(|it| &it.gaps).map(target).collect(),
            ),
        };
        let divergence = self.divergence.insert(divergence);
        divergence.exchange(record)?;
        Ok(divergence)
    }

    /// Looks briefly for a plainer cause than the one that settled the question: a missing word
    /// before an unbounded wait, and any infinite distance before a trace beyond a bound.
    fn explain(&mut self, comparison: &Comparison, budget: &Budget) -> Result<(), Halt> {
        let Record { mark, .. } = &self.refinement.field.record;
        let (mark, cause) = (Distance::from(mark.clone()), self.refinement.field.record.cause());
        let found = match cause {
            Some(Cause::UnboundedWait) => {
                self.brief_divergence(comparison, budget)?.missing_word(budget, FIRST_ROUND)
            }
            None if self.refinement.upper.is_none() => {
                let shares = Shares { divergence: FIRST_ROUND, walks: 0 };
                self.brief_divergence(comparison, budget)?.round(budget, shares)
            }
            _ => return Ok(()),
        };
        if let Some(finding) = found.ok().flatten().filter(|it| it.witness.deviation > mark) {
            self.refinement.field.record.finding = Some(finding);
        }
        Ok(())
    }
}

fn conclude(
    refinements: &mut [Refinement],
    question: &Question,
    has_time: bool,
) -> Result<Answer, Error> {
    let mut answer = Answer::unknown();
    answer.lower = refinements.iter().map(Refinement::lower).fold(Distance::zero(), Distance::max);
    answer.upper = refinements.iter().map(Refinement::upper).fold(Distance::zero(), Distance::max);
    if refinements.iter().any(|it| it.lower() > it.upper()) {
        return Err(Error::internal("a trace is beyond a bound that was proved"));
    }
    if answer.exact().is_some_and(|it| it.finite().is_some()) {
        let mut finer = Vec::new();
        for refinement in refinements.iter_mut().filter(|it| it.upper() == answer.upper) {
            finer.push(match refinement.attainment(has_time && *question == Question::Distance) {
                Err(Halt::Error(error)) => return Err(error),
                other => other.unwrap_or(None),
            });
        }
        let is_known = !finer.contains(&None) || finer.contains(&Some(Attainment::Above));
        answer.attainment = finer.into_iter().flatten().max().filter(|_| is_known);
    }
    let fails = refinements.iter().any(Refinement::is_decisive);
    let holds = refinements.iter().all(|it| it.is_done() && !it.is_decisive());
    answer.holds = (*question != Question::Distance && (holds || fails)).then_some(holds);
    let farthest = refinements.iter().rev().max_by_key(|it| {
        (
            it.lower(),
            it.field.record.cause().map_or(it.field.record.radius.finer, |_| Attainment::Above),
        )
    });
    if let Some(finding) = farthest.and_then(|it| it.field.record.finding.clone()) {
        (answer.witness, answer.cause, answer.drift) =
            (Some(finding.witness), finding.cause, finding.drift);
    }
    answer.empty_scope = refinements.iter().all(|it| it.is_empty);
    answer.changes = refinements[0].field.alignment.as_ref().map(|it| it.changes.clone());
    answer.states = refinements.iter().map(|it| it.field.states).sum();
    Ok(answer)
}
