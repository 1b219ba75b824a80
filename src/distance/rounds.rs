//! Putting a question. In each round every method gets a fixed amount of work, on a thread of its
//! own, and only between rounds do they hear of each other. So the answer does not depend on which
//! thread is the faster.

use std::sync::atomic::Ordering::Relaxed;

use super::climb::Climb;
use super::drift::Hunter;
use super::pair::Pair;
use super::provers::Field;
use super::record::Record;
use super::{fault, per_path};
use crate::comparison::{Engine, Question};
use crate::limits::{Budget, Halt};
use crate::{Answer, Attainment, Cause, Comparison, Distance, Error, Limit, Rational, Side};

/// A few milliseconds, in which most questions are answered.
const FIRST_ROUND: u64 = 200_000;
/// Up to this much work a round, the hunter keeps up with a climb that has stalled.
const EAGER_HUNT: u64 = 4_000_000;
/// Models' functions are interpreted by recursion.
const STACK: usize = 16 << 20;

/// An answer, and the directions that hold its proofs.
pub(crate) struct Outcome {
    pub answer: Answer,
    pub climbs: Vec<Climb>,
    /// Kept so that a process that is about to end need not free them.
    _hunters: Vec<Option<Hunter>>,
}

struct Direction {
    climb: Climb,
    /// The hunter is made when the first round has not been enough.
    hunter: Option<Hunter>,
}

pub(crate) fn ask(comparison: &Comparison, question: &Question) -> Result<Outcome, Error> {
    validate(comparison, question)?;
    let budget = comparison.limits.start();
    let sides = [Side::Implementation, Side::Specification]
        .into_iter()
        .take(1 + usize::from(comparison.symmetric));
    let direction = |side| {
        let pair = Pair::new(comparison, side, &budget)?;
        let field = Field {
            pair,
            record: Record::new(mark(question)),
            budget: budget.clone(),
            states: 0,
            work: 0,
        };
        let climb = Climb::new(field, question, comparison.engine, comparison.scope.is_finite());
        Ok(Direction { climb, hunter: None })
    };
    let mut directions = sides.map(direction).collect::<Result<Vec<_>, Error>>()?;
    let stopped = stop(play(comparison, &mut directions, &budget), comparison, &budget)?;
    let (mut climbs, hunters): (Vec<_>, _) =
        directions.into_iter().map(|it| (it.climb, it.hunter)).unzip();
    let mut answer = conclude(&mut climbs, question, stopped.is_none())
        .map_err(|it| fault::traced(it, comparison, &budget))?;
    let is_decided = if *question == Question::Distance {
        answer.exact().is_some()
    } else {
        answer.holds.is_some()
    };
    answer.stopped = stopped.filter(|_| !is_decided);
    if comparison.per_path {
        let paths = answer.paths.insert(Vec::new());
        let stopped = stop(per_path::list(comparison, &budget, paths), comparison, &budget)?;
        answer.stopped = answer.stopped.or(stopped);
    }
    Ok(Outcome { answer, climbs, _hunters: hunters })
}

fn validate(comparison: &Comparison, question: &Question) -> Result<(), Error> {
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

/// The distance that a witness must exceed to be of use.
fn mark(question: &Question) -> Rational {
    if let Question::Within(bound) = question { bound.clone() } else { Rational::default() }
}

/// The limit that ended some work, if one did.
fn stop(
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
        let mut open = directions.iter_mut().filter(|it| !it.climb.is_done());
        let results = match (open.next(), open.next()) {
            // Starting a thread takes longer than many a whole question.
            (Some(first), Some(second)) if work == FIRST_ROUND => {
                (first.round(budget, work), second.round(budget, work))
            }
            (Some(first), Some(second)) => {
                both(|| first.round(budget, work), || second.round(budget, work))
            }
            (Some(only), None) => (only.round(budget, work), Ok(())),
            (None, _) => return Ok(()),
        };
        if let Some(decisive) = directions.iter_mut().find(|it| it.climb.is_decisive()) {
            return decisive.explain(comparison, budget);
        }
        results.0.and(results.1)?;
        if let [first, second] = directions {
            first.climb.rival = [second.climb.lower(), second.climb.upper()];
            second.climb.rival = [first.climb.lower(), first.climb.upper()];
        }
        for direction in directions
            .iter_mut()
            .filter(|it| !it.climb.is_done() && comparison.engine != Engine::Solver)
        {
            direction.brief_hunter(comparison, budget)?;
        }
        work = work.saturating_add(work / 2);
    }
}

/// Runs the two side by side.
fn both<A, B: Send>(
    first: impl FnOnce() -> Result<A, Halt>,
    second: impl FnOnce() -> Result<B, Halt> + Send,
) -> (Result<A, Halt>, Result<B, Halt>) {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, second);
        let first = first();
        let joined =
            thread.map(|it| it.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        (first, joined.unwrap_or(Err(Limit::Memory.into())))
    })
}

/// The hunter's work in a round, by how much the climb looks like one with no end.
fn hunters_share(climb: &Climb, work: u64) -> u64 {
    match climb.rises {
        _ if climb.lower() == Distance::zero() => work / 8,
        0 => work.min(EAGER_HUNT).max(work / 4),
        _ => work,
    }
}

impl Direction {
    fn round(&mut self, budget: &Budget, work: u64) -> Result<(), Halt> {
        let climb = &mut self.climb;
        let Some(hunter) =
            self.hunter.as_mut().filter(|it| !it.is_exhausted() && climb.upper.is_none())
        else {
            return climb.round(work);
        };
        // A finite bound and an infinite distance exclude each other, so either may end the other's
        // round early without a race for the answer.
        let ((hunting, end_hunt), (climbing, end_climb)) = (budget.branch(), budget.branch());
        let (states, share) = (climb.field.states, hunters_share(climb, work));
        climb.field.budget = climbing;
        let (climbed, hunted) = both(
            || climb.round(work).inspect(|()| end_hunt.store(climb.upper.is_some(), Relaxed)),
            || {
                hunter
                    .round(&hunting, share)
                    .inspect(|found| end_climb.store(found.is_some(), Relaxed))
            },
        );
        climb.field.budget = budget.clone();
        match hunted {
            Ok(Some(_)) if climb.upper.is_some() => {
                Err(Error::internal("a distance is both finite and infinite").into())
            }
            Ok(Some(finding)) => {
                (climb.field.record.finding, climb.field.states) = (Some(finding), states);
                Ok(())
            }
            Err(halt) if climb.upper.is_none() => climbed.and(Err(halt)),
            _ => climbed,
        }
    }

    fn brief_hunter(
        &mut self,
        comparison: &Comparison,
        budget: &Budget,
    ) -> Result<&mut Hunter, Halt> {
        let Field { pair, record, .. } = &self.climb.field;
        let hunter = match self.hunter.take() {
            Some(hunter) => hunter,
            None => Hunter::new(Pair::new(comparison, pair.side, budget)?, record.mark.clone()),
        };
        let hunter = self.hunter.insert(hunter);
        record.far_run().map_or(Ok(()), |run| hunter.guide(run))?;
        Ok(hunter)
    }

    /// Looks briefly for a plainer cause than the one that settled the question: a missing word
    /// before an unbounded wait, and any infinite distance before a trace beyond a bound.
    fn explain(&mut self, comparison: &Comparison, budget: &Budget) -> Result<(), Halt> {
        let Record { mark, .. } = &self.climb.field.record;
        let (mark, cause) = (Distance::from(mark.clone()), self.climb.field.record.cause());
        let found = match cause {
            Some(Cause::UnboundedWait) => {
                self.brief_hunter(comparison, budget)?.missing_word(budget, FIRST_ROUND)
            }
            None if self.climb.upper.is_none() => {
                self.brief_hunter(comparison, budget)?.round(budget, FIRST_ROUND)
            }
            _ => return Ok(()),
        };
        if let Some(finding) = found.ok().flatten().filter(|it| it.witness.deviation > mark) {
            self.climb.field.record.finding = Some(finding);
        }
        Ok(())
    }
}

fn conclude(climbs: &mut [Climb], question: &Question, has_time: bool) -> Result<Answer, Error> {
    let mut answer = Answer::unknown();
    answer.lower = climbs.iter().map(Climb::lower).fold(Distance::zero(), Distance::max);
    answer.upper = climbs.iter().map(Climb::upper).fold(Distance::zero(), Distance::max);
    if climbs.iter().any(|it| it.lower() > it.upper()) {
        return Err(Error::internal("a trace is beyond a bound that was proved"));
    }
    if answer.exact().is_some_and(|it| it.finite().is_some()) {
        let mut finer = Vec::new();
        for climb in climbs.iter_mut().filter(|it| it.upper() == answer.upper) {
            finer.push(match climb.attainment(has_time && *question == Question::Distance) {
                Err(Halt::Error(error)) => return Err(error),
                other => other.unwrap_or(None),
            });
        }
        let is_known = !finer.contains(&None) || finer.contains(&Some(Attainment::Above));
        answer.attainment = finer.into_iter().flatten().max().filter(|_| is_known);
    }
    let fails = climbs.iter().any(Climb::is_decisive);
    let holds = climbs.iter().all(|it| it.is_done() && !it.is_decisive());
    answer.holds = (*question != Question::Distance && (holds || fails)).then_some(holds);
    let farthest = climbs.iter().rev().max_by_key(|it| {
        (
            it.lower(),
            it.field.record.cause().map_or(it.field.record.radius.finer, |_| Attainment::Above),
        )
    });
    if let Some(finding) = farthest.and_then(|it| it.field.record.finding.clone()) {
        (answer.witness, answer.cause, answer.drift) =
            (Some(finding.witness), finding.cause, finding.drift);
    }
    answer.empty_scope = climbs.iter().all(Climb::is_empty);
    answer.states = climbs.iter().map(|it| it.field.states).sum();
    Ok(answer)
}
