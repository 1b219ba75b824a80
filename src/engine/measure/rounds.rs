//! Putting a question under a measure. Rounds are counted in work, so the answer does not depend
//! on the machine.

use super::direction::Direction;
use super::gauge::Gauge;
use super::paths::Solver;
use crate::comparison::Question;
use crate::engine::paths::solver::Solver as TimeSolver;
use crate::engine::portfolio::{self, stop, validate};
use crate::limits::{Budget, Fuel, Halt};
use crate::tuning::{FIRST_ROUND, LAST_GLANCE};
use crate::{Answer, Comparison, Distance, Error, Limit, Measure, PathDistance, Rational, Side};

/// An answer, and the directions that hold its proofs.
pub(crate) struct Outcome {
    pub answer: Answer,
    pub directions: Vec<Direction>,
}

/// The answer under any measure. Inclusion has none.
pub(crate) fn answer(comparison: &Comparison, question: &Question) -> Result<Answer, Error> {
    Ok(match comparison.measure == Measure::Time || *question == Question::Includes {
        true => portfolio::ask(comparison, question)?.answer,
        false => ask(comparison, question)?.answer,
    })
}

/// What a little work shows of the `bounds` distance, if that is worth a word.
pub(crate) fn glance(comparison: &Comparison) -> Option<[Distance; 2]> {
    let limits = comparison.limits.clone().work(LAST_GLANCE);
    let comparison = comparison.clone().measure(Measure::Bounds).per_path(false).limits(limits);
    let Answer { lower, upper, .. } = ask(&comparison, &Question::Distance).ok()?.answer;
    (lower == upper || upper != Distance::Infinite).then_some([lower, upper])
}

/// The answer under the comparison's measure, which is not [`Measure::Time`].
pub(crate) fn ask(comparison: &Comparison, question: &Question) -> Result<Outcome, Error> {
    validate(comparison, question)?;
    let budget = comparison.limits.start();
    let bound = if let Question::Within(bound) = question { Some(bound) } else { None };
    let sides = &[Side::Implementation, Side::Specification][..=usize::from(comparison.symmetric)];
    let directions = sides.iter().map(|&side| Direction::new(comparison, bound, side, &budget));
    let mut directions = directions.collect::<Result<Vec<_>, _>>()?;
    let stopped = stop(play(&mut directions, &budget), comparison, &budget)?;

    let [lower, upper] = interval(&directions);
    if directions.iter().any(|it| it.lower() > it.upper()) {
        return Err(Error::internal("a trace is beyond a bound that was proved"));
    }
    let mut answer = Answer { measure: comparison.measure, lower, upper, ..Answer::unknown() };
    answer.holds = bound.map(|it| Distance::from(it.clone())).and_then(|bound| {
        (answer.upper <= bound || answer.lower > bound).then(|| answer.upper <= bound)
    });
    answer.stopped = stopped.filter(|_| answer.holds.is_none() && answer.exact().is_none());
    let farthest = directions.iter().rev().max_by_key(|it| it.lower());
    if let Some(finding) = farthest.and_then(|it| it.record().finding.clone()) {
        (answer.witness, answer.cause) = (Some(finding.witness), finding.cause);
        answer.overruns = finding.overruns;
    }
    answer.changes = directions[0].alignment.as_ref().map(|it| it.changes.clone());
    answer.empty_scope = directions.iter().all(|it| it.is_empty);
    answer.states = directions.iter().map(|it| it.states).sum();
    if comparison.per_path {
        let stopped = stop(
            list_paths(comparison, &budget, answer.paths.insert(Vec::new())),
            comparison,
            &budget,
        )?;
        answer.stopped = answer.stopped.or(stopped);
    }
    Ok(Outcome { answer, directions })
}

fn interval(directions: &[Direction]) -> [Distance; 2] {
    [Direction::lower, Direction::upper]
        .map(|end| directions.iter().map(end).fold(Distance::zero(), Distance::max))
}

/// Plays rounds until the question is settled.
fn play(directions: &mut [Direction], budget: &Budget) -> Result<(), Halt> {
    let mut work = FIRST_ROUND;
    loop {
        budget.allows_round(work)?;
        for at in 0..directions.len() {
            let [lower, _] = interval(directions);
            directions[at].rival = lower;
            directions[at].round(work)?;
            let [lower, upper] = interval(directions);
            budget.report(&lower, &upper, 0);
            if lower == upper
                || directions[at].is_decisive()
                || directions.iter().all(Direction::is_done)
            {
                return Ok(());
            }
        }
        if directions.iter().all(|it| it.is_done() || it.record().is_runaway()) {
            return Err(Limit::Method.into());
        }
        budget.check()?;
        work = work.saturating_add(work / 2);
    }
}

fn list_paths(
    comparison: &Comparison,
    budget: &Budget,
    paths: &mut Vec<PathDistance>,
) -> Result<(), Halt> {
    let gauge = &mut Gauge::new(comparison, Side::Implementation, Rational::default(), budget)?;
    let fuel = &mut Fuel::unlimited(budget);
    let runs = TimeSolver::for_all(&mut gauge.pair, "--per-path", fuel)?.runs;
    Solver::new(runs).list_each(gauge, paths, fuel)
}
