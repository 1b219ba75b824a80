//! The questions, answered as far as the graph search proves them.
//!
//! The dense distance is within a step of the discretized one, or two if delays are compared, and
//! is never rounded to it. Each lower bound is backed by a real trace, found beside the discretized
//! one and measured exactly.

use std::num::NonZeroU32;
use std::ops::ControlFlow;

use super::verdict::{steps_of_error, widened};
use crate::comparison::Question;
use crate::discrete::{Finding, Grid, GridTrace, Product};
use crate::engine::measure::recorded;
use crate::engine::pair::{Pair, Specification};
use crate::engine::trace::fault::traced;
use crate::engine::trace::recorded::Timeline;
use crate::engine::trace::timing::Times;
use crate::engine::trace::witness::witness_near;
use crate::limits::{Budget, Fuel, Halt, Method};
use crate::model::Automaton;
use crate::zone::{Choice, Run, ZoneGraph};
use crate::{Answer, Cause, Comparison, Distance, Error, Limit, Measure, Rational, Side, Witness};

/// A real witness is at most one part in this many of a time unit from the discretized one.
const PRECISION: i128 = 2000;

/// An answer of the graph engine.
#[derive(Clone, Debug)]
pub(crate) struct GraphAnswer {
    pub answer: Answer,
    pub step: Rational,
    /// How far the dense distance can be from the discretized one.
    error: Rational,
    /// The discretized distance, if the question needed it and no limit came first.
    pub discretized: Option<Distance>,
}

impl GraphAnswer {
    /// One line on the discretization behind the answer.
    pub fn text(&self) -> String {
        let Self { step, error, .. } = self;
        match &self.discretized {
            Some(Distance::Finite(value)) if !self.answer.empty_scope => {
                format!(
                    "discretized distance {value} at step {step}, which proves {value} ± {error}"
                )
            }
            Some(value) => format!("discretized distance {value} at step {step}"),
            None => format!("discretized at step {step}"),
        }
    }
}

/// Answers `question` by graph search. See [`Grid::new`] for `speed`.
pub(crate) fn ask_graph(
    comparison: &Comparison,
    question: &Question,
    speed: Option<NonZeroU32>,
    max_states: u64,
) -> Result<GraphAnswer, Error> {
    if comparison.per_path {
        return Err(Error::unsupported("the graph engine gives no distance per path"));
    }
    super::validate(comparison, question)?;
    let (budget, grid) = (comparison.limits.start(), super::grid(comparison, speed));
    let error = grid.time(steps_of_error(comparison.measure));
    let answer = Answer { measure: comparison.measure, ..Answer::unknown() };
    let mut inquiry =
        Inquiry { comparison, question, grid, error: &error, budget: &budget, answer };
    let mut findings = Vec::new();
    for side in super::sides(comparison) {
        if inquiry.answer.holds.is_none() && inquiry.answer.lower != Distance::Infinite {
            let (mut tally, states) = (budget.tally(Method::GraphSearch), inquiry.answer.states);
            let product = super::product(comparison, side, grid, max_states, &budget);
            let finding = inquiry.direction(side, product);
            tally.states = inquiry.answer.states.saturating_sub(states);
            findings.push(finding.map_err(|error| traced(error, comparison, &budget))?);
        }
    }
    let mut answer = inquiry.answer;
    let mut discretized = Distance::Infinite;
    if findings.len() == super::sides(comparison).count() {
        answer.upper =
            findings.iter().map(|each| upper(each, &error)).fold(Distance::zero(), Ord::max);
        discretized =
            findings.iter().map(|each| each.upper.clone()).fold(Distance::zero(), Ord::max);
    }
    answer.empty_scope = findings.first().is_some_and(|finding| finding.empty_scope);
    answer.holds = answer.holds.or(proves(question, &answer.upper).then_some(true));
    let decided = match question {
        Question::Distance => answer.exact().is_some(),
        Question::Within(_) | Question::Includes => answer.holds.is_some(),
    };
    let limit = findings.iter().find_map(|finding| finding.stopped);
    answer.stopped = (!decided).then_some(limit.unwrap_or(Limit::Method));
    if answer.lower > answer.upper {
        return Err(Error::internal("a real trace is farther than the graph search allows"));
    }
    let reached = findings.iter().any(|finding| finding.lower == discretized);
    Ok(GraphAnswer {
        answer,
        step: grid.step(),
        error,
        discretized: reached.then_some(discretized),
    })
}

/// The bound on the dense distance that a finding proves.
fn upper(finding: &Finding, error: &Rational) -> Distance {
    if finding.empty_scope { Distance::zero() } else { widened(&finding.upper, error) }
}

/// An upper bound is 0 only when there is no trace at all, so only then is inclusion proved.
fn proves(question: &Question, upper: &Distance) -> bool {
    match question {
        Question::Distance => false,
        Question::Within(bound) => upper.finite().is_some_and(|upper| upper <= bound),
        Question::Includes => *upper == Distance::zero(),
    }
}

struct Inquiry<'i> {
    comparison: &'i Comparison,
    question: &'i Question,
    grid: Grid,
    /// How far the dense distance can be from the discretized one.
    error: &'i Rational,
    budget: &'i Budget,
    answer: Answer,
}

impl Inquiry<'_> {
    fn direction(&mut self, side: Side, product: Product) -> Result<Finding, Error> {
        let comparison = self.comparison;
        let aim = match self.question {
            Question::Distance => None,
            Question::Includes => Some(0),
            Question::Within(bound) => {
                self.grid.steps_within(&(bound - self.error)).and_then(|it| it.try_into().ok())
            }
        };
        let mut pair = Pair::new(comparison, side, self.budget)?;
        // The search's runs refer to the automaton with the whole scope.
        pair.implementation = graph(&product)?;
        let (mut witnessed, mut reported) = (Distance::zero(), 0);
        let finding = product.narrow(aim, &mut |finding| {
            if let Some(trace) = finding.farthest.as_ref().filter(|_| finding.lower > witnessed) {
                witnessed = finding.lower.clone();
                self.raise(finding, trace, &mut pair, &product)?;
            }
            let upper = upper(finding, self.error);
            let whole = if comparison.symmetric { &Distance::Infinite } else { &upper };
            self.budget.report(&self.answer.lower, whole, finding.states - reported);
            reported = finding.states;
            let done = self.answer.holds.is_some() || proves(self.question, &upper);
            Ok(if done { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        })?;
        self.answer.states += finding.states;
        Ok(finding)
    }

    /// A witness that has been measured in times, in the measure of the question.
    fn remeasured(&self, witness: Witness) -> Result<Witness, Halt> {
        let (Comparison { measure, limits, .. }, side) = (self.comparison, witness.side);
        if *measure == Measure::Time {
            return Ok(witness);
        }
        let other = super::models(self.comparison, side).1;
        let answer = recorded(&Timeline::of(&witness.trace)?, other, *measure, limits)?;
        let mut measured = answer.witness.ok_or(answer.stopped.unwrap_or(Limit::Method))?;
        if side == Side::Specification {
            measured.blame.iter_mut().for_each(|blame| blame.side = Side::Implementation);
        }
        Ok(Witness { side, run: witness.run, ..measured })
    }

    /// Takes up a better lower bound on the discretized distance.
    fn raise(
        &mut self,
        finding: &Finding,
        trace: &GridTrace,
        pair: &mut Pair,
        product: &Product,
    ) -> Result<(), Halt> {
        let step = self.grid.step();
        let lower = widened(&finding.lower, &(&Rational::default() - self.error));
        let bound = match self.question {
            Question::Within(bound) => bound.clone(),
            Question::Distance | Question::Includes => Rational::default(),
        };
        // The real trace must stay in the same cells, and beyond the bound if `lower` is.
        let margin = lower.finite().filter(|lower| **lower > bound).map(|lower| lower - &bound);
        let mut radius = Rational::ratio(1, PRECISION);
        let moved = steps_of_error(self.comparison.measure).into();
        while radius >= step || margin.as_ref().is_some_and(|margin| &radius * &moved >= *margin) {
            radius = &radius * &Rational::ratio(1, 10);
        }
        let mut measured = |trace| self.remeasured(real(&trace, &radius, pair, product)?);
        let mut witness = measured(trace.clone())?;
        let mut turns = trace.grid.steps_within(&bound).unwrap_or(0) / 2 + 1;
        while finding.cause.is_some() && witness.deviation <= bound.clone().into() {
            let longer = trace.stretched(turns).ok_or(Limit::Method)?;
            witness = measured(longer)?;
            turns = turns.checked_mul(2).ok_or(Limit::Method)?;
        }
        let lower = lower.max(witness.deviation.clone());
        let refutes = match self.question {
            Question::Distance => false,
            Question::Within(_) => witness.deviation > bound.into(),
            Question::Includes => true,
        };
        if refutes {
            self.answer.holds = Some(false);
        }
        if lower > self.answer.lower || refutes {
            let missing = witness.nearest.is_none();
            self.answer.cause = if missing { Some(Cause::MissingWord) } else { finding.cause };
            (self.answer.lower, self.answer.witness) = (lower, Some(witness));
        }
        Ok(())
    }
}

fn graph(product: &Product) -> Result<ZoneGraph, Error> {
    Automaton::scoped(product.implementation, product.scope, product.budget).map(ZoneGraph::new)
}

/// A real trace within `radius` of a discretized one. Unless that has been stretched, the real
/// trace is discretized to it, and so is no trace of a model whose discretization lacks it.
fn real(
    trace: &GridTrace,
    radius: &Rational,
    pair: &mut Pair,
    product: &Product,
) -> Result<Witness, Halt> {
    let fuel = &mut Fuel::unlimited(product.budget);
    let events = trace.timed();
    let times = Times::after_start(events.iter().map(|event| &event.time))?;
    let within_cell =
        |steps: i128| if steps % 2 == 0 { Rational::default() } else { radius.clone() };
    let radii: Vec<_> = trace.events.iter().map(|event| within_cell(event.steps)).collect();
    let mut choices = trace.run.iter().map(|index| Choice::new(*index));
    let run = choices.next().map(|initial| Run { initial, steps: choices.collect() });
    if let Some(witness) = witness_near(pair, run, &times, &radii, fuel)? {
        return Ok(witness);
    }
    // A longer wait can need more turns of a silent cycle than the run has.
    let word: Vec<_> = trace.events.iter().map(|event| event.action).collect();
    let stretched = trace.events.iter().any(|event| event.period > 0);
    let nearest = Specification::new(graph(product)?).nearest(&word, &times, fuel)?;
    let run = nearest.filter(|_| stretched).map(|nearest| nearest.run);
    let witness = witness_near(pair, run, &times, &vec![radius.clone(); word.len()], fuel)?;
    witness.ok_or_else(|| Error::internal("a discretized trace has no real one near it").into())
}
