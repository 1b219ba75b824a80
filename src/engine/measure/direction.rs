//! One direction of a question under a measure: the lower bound rises until a proof meets it.
//!
//! Each attempt at an upper bound e either proves it or gives a run that seems to be beyond it.
//! That run is measured and pushed to the optimum of a cell, and a path has finitely many of those.

use std::sync::Arc;

use super::corners;
use super::diverge::times_of;
use super::gauge::{Gauge, Record};
use super::partner::between;
use super::paths::Solver;
use super::walks::Walks;
use crate::comparison::{Engine, Question};
use crate::engine::align::Alignment;
use crate::engine::explore::walker::Walker;
use crate::engine::paths::solver::Solver as TimeSolver;
use crate::engine::portfolio::{Refinement, target};
use crate::engine::record::Evidence;
use crate::engine::trace::timing::Times;
use crate::limits::{Budget, Fuel, Halt, Method, unless_spent};
use crate::tuning::{FINEST_BOUND, FINEST_FIRST_GRID, RISES_BEFORE_DOUBLING, WALKS};
use crate::zone::{Path, Run};
use crate::{Comparison, Distance, Error, Measure, Rational, Side};

/// What proves an upper bound.
pub(crate) enum Proof {
    /// No gap between the two networks is wider.
    Aligned(Arc<Alignment>),
    /// The `time` distance of the models as written is 0, or under `delay` at most half as much.
    Timed,
    /// The widened specification includes the implementation.
    Widened(Box<Refinement>),
    Paths(Box<Solver>),
    Corners(Box<corners::Search>),
}

/// A proof under way that the distance is at most `e`.
struct Attempt {
    e: Rational,
    prover: Prover,
}

enum Prover {
    Widened(Box<Refinement>),
    /// With the run that it failed on, until that is settled.
    Corners(Box<corners::Search>, Option<Solver>),
    /// The constants are too large for regions.
    Unable,
}

pub(crate) struct Direction {
    comparison: Comparison,
    budget: Budget,
    pub gauge: Gauge,
    bound: Option<Rational>,
    pub(super) alignment: Option<Arc<Alignment>>,
    pub upper: Option<(Rational, Proof)>,
    /// The larger lower bound of the two directions, below which nothing matters.
    pub(super) rival: Distance,
    /// The `time` question on the models as written.
    pub timed: Option<Box<Refinement>>,
    /// At the lower bound, and above it.
    attempts: [Option<Attempt>; 2],
    /// Under `delay`: the paths in hand, and the depth at which they were cut off.
    solver: Option<(Solver, Option<u32>)>,
    /// The depth up to which all paths are settled.
    depth: u32,
    /// Made when the first round has not been enough.
    walks: Option<Walks>,
    /// Runs that are yet to be measured.
    escapes: Vec<(Run, Times)>,
    /// How often the lower bound has risen; halved each round.
    rises: u32,
    /// The sizes of the rounds so far.
    work_done: u64,
    pub(super) is_empty: bool,
    pub(super) states: u64,
}

impl Direction {
    pub(super) fn new(
        comparison: &Comparison,
        bound: Option<&Rational>,
        side: Side,
        budget: &Budget,
    ) -> Result<Self, Error> {
        let widens = comparison.measure.widens();
        let question =
            if widens { Question::Within(Rational::default()) } else { Question::Distance };
        let timed = Box::new(Refinement::new(comparison, &question, side, &budget.muted())?);
        let may_search = comparison.engine != Engine::Solver;
        let alignment = timed.field.alignment.clone();
        let widest = alignment
            .clone()
            .filter(|_| widens && may_search)
            .and_then(|it| Some((widest_gap(&it, comparison.measure)?, it)));
        Ok(Self {
            comparison: comparison.clone(),
            budget: budget.clone(),
            gauge: Gauge::new(comparison, side, bound.cloned().unwrap_or_default(), budget)?,
            bound: bound.cloned(),
            upper: widest.map(|(e, alignment)| (e, Proof::Aligned(alignment))),
            alignment,
            rival: Distance::zero(),
            timed: (widens || may_search).then_some(timed),
            attempts: [None, None],
            solver: None,
            depth: 0,
            walks: None,
            escapes: Vec::new(),
            rises: 0,
            work_done: 0,
            is_empty: false,
            states: 0,
        })
    }

    pub fn record(&self) -> &Record {
        &self.gauge.record
    }

    pub fn lower(&self) -> Distance {
        self.gauge.record.lower()
    }

    pub fn upper(&self) -> Distance {
        self.upper.as_ref().map_or(Distance::Infinite, |(e, _)| e.clone().into())
    }

    /// Whether this direction alone settles the question.
    pub(super) fn is_decisive(&self) -> bool {
        self.record().is_infinite()
            || self.bound.as_ref().is_some_and(|it| self.record().value > *it)
    }

    pub(super) fn is_done(&self) -> bool {
        let enough = self.bound.clone().map_or(self.rival.clone(), Distance::from);
        self.is_decisive() || self.upper() <= self.lower().max(enough)
    }

    /// Does about `work` units of work with each method.
    pub(super) fn round(&mut self, work: u64) -> Result<(), Halt> {
        self.rises /= 2;
        self.follow_up(work)?;
        // Short paths first, for the sake of a short witness.
        if !self.comparison.measure.widens() {
            self.solve(work)?;
        }
        // Even a bound that needed no search leaves run-time errors and an empty scope to be found.
        if !self.is_done() || self.work_done == 0 && self.comparison.measure.widens() {
            self.time(work)?;
        }
        if self.comparison.measure.widens() || self.comparison.engine != Engine::Solver {
            self.search(work)?;
        }
        if self.work_done > 0 && self.comparison.engine != Engine::Solver && !self.is_done() {
            self.walk(WALKS.of(work))?;
        }
        self.work_done = self.work_done.saturating_add(work);
        Ok(())
    }

    fn walk(&mut self, work: u64) -> Result<(), Halt> {
        let walks = self.walks.get_or_insert_with(|| {
            let targets = self.alignment.iter().flat_map(|it| &it.gaps).map(target).collect();
            Walks::new(Walker::new(self.gauge.pair.implementation.automaton.model(), targets))
        });
        walks.round(&mut self.gauge, self.upper.is_some(), &self.budget, work)
    }

    fn prove(&mut self, e: Rational, proof: Proof) {
        if Distance::from(e.clone()) < self.upper() {
            self.upper = Some((e, proof));
        }
    }

    /// Gives `refinement` a round, and notes any new run that it finds far. Its models' unit of
    /// time is finer by `scale`.
    fn pursue(&mut self, refinement: &mut Refinement, scale: i128, work: u64) -> Result<(), Halt> {
        let (states, lower) = (refinement.field.states, refinement.lower());
        let result = refinement.round(work);
        self.states += refinement.field.states - states;
        self.is_empty |= refinement.is_empty;
        result?;
        let found = refinement.field.record.finding.as_ref().filter(|_| refinement.lower() > lower);
        let Some(finding) = found else { return Ok(()) };
        let (Evidence::Trace(run, _) | Evidence::Untimed(run)) = &finding.evidence else {
            return Err(Error::internal("a refinement gave a family of runs").into());
        };
        let mut trace = Times::after_start(finding.witness.trace.iter().map(|event| &event.time))?;
        trace.scale = trace.scale.times(scale)?;
        let path = Path::found(&mut self.gauge.pair.implementation.automaton, run.clone())?;
        self.escapes.push((run.clone(), times_of(&path, &trace)?));
        self.follow_up(work)
    }

    /// Measures the runs that were noted, as far as `work` allows.
    fn follow_up(&mut self, work: u64) -> Result<(), Halt> {
        while let Some((run, times)) = self.escapes.pop().filter(|_| !self.is_done()) {
            let path = Path::found(&mut self.gauge.pair.implementation.automaton, run)?;
            let (before, fuel) =
                (self.lower(), &mut Fuel::new(&self.budget, work.saturating_mul(2)));
            let mut tally = self.budget.tally(Method::FarthestTrace);
            let ascent = unless_spent(self.gauge.ascend(&path, &times, true, fuel))?;
            tally.work = fuel.spent();
            self.rises += u32::from(self.lower() > before);
            if self.upper.is_none() {
                let fuel = &mut Fuel::new(&self.budget, work / 2);
                unless_spent(self.gauge.diverge(&path, &times, true, fuel))?;
            }
            if ascent.is_none() && self.lower() == before {
                self.escapes.push((path.run, times));
                break;
            }
        }
        Ok(())
    }

    fn time(&mut self, work: u64) -> Result<(), Halt> {
        let twice = |distance: Distance| distance.finite().map(|it| it + it);
        let (is_first, upper) = (self.work_done == 0, self.upper());
        let is_of_use = |it: &mut Box<Refinement>| {
            !it.is_done()
                && (is_first || twice(it.lower()).is_some_and(|least| upper > least.into()))
        };
        let Some(mut timed) = self.timed.take_if(is_of_use) else { return Ok(()) };
        // A `time` distance that keeps rising is most likely a drift.
        let share = if timed.rises > 0 { work / 8 } else { work };
        let result = self.pursue(&mut timed, 1, share);
        let most =
            twice(timed.upper()).filter(|it| it.is_zero() || !self.comparison.measure.widens());
        most.into_iter().for_each(|most| self.prove(most, Proof::Timed));
        self.timed = Some(timed);
        result
    }

    fn search(&mut self, work: u64) -> Result<(), Halt> {
        for _ in 0..RISES_BEFORE_DOUBLING {
            let e = self.record().value.clone();
            let is_open = |it: &Refinement| !it.is_done() && it.lower() == Distance::zero();
            let is_covered = e.is_zero() && self.timed.as_deref().is_some_and(is_open);
            if self.is_done() || is_covered || self.attempt(0, e, work)? {
                break;
            }
        }
        let work = match self.rises {
            _ if self.bound.is_some() => work,
            RISES_BEFORE_DOUBLING.. => work,
            _ => work / 16,
        };
        match self.next_probe().filter(|_| !self.is_done()) {
            Some(e) => self.attempt(1, e, work).map(drop),
            None => Ok(()),
        }
    }

    /// The bound that was asked for, or twice the lower bound, or the interval's middle.
    fn next_probe(&self) -> Option<Rational> {
        let (lower, unit) = (&self.record().value, self.gauge.target.unit());
        let enough = self.bound.as_ref().or(self.rival.finite()).map(simplified);
        let current = self.attempts[1].as_ref().map(|it| it.e.clone());
        match (enough.into_iter().chain(current).find(|it| it > lower), &self.upper) {
            (Some(e), _) => Some(e),
            _ if self.bound.is_some() => None,
            (None, None) => Some((&(lower + lower) + &unit).rounded_to(&unit)),
            (None, Some((upper, _))) => (upper - lower > unit).then(|| between(lower, upper)),
        }
    }

    /// Goes on with a proof of `e`, in one of the two slots. False if the lower bound has passed it.
    fn attempt(&mut self, slot: usize, e: Rational, work: u64) -> Result<bool, Halt> {
        let prover = match self.attempts.iter_mut().find_map(|it| it.take_if(|it| it.e == e)) {
            Some(known) => known.prover,
            None if self.comparison.measure.widens() => Prover::Widened(self.widened(&e)?),
            None => {
                let steps = (&e * &Rational::ratio(1, self.gauge.pair.unit)).0.denom().try_into();
                self.corners(&e, steps.ok().filter(|it| *it <= FINEST_FIRST_GRID).unwrap_or(1))?
            }
        };
        let prover = match prover {
            Prover::Widened(refinement) => self.include(refinement, &e, work)?,
            Prover::Corners(search, failed) => self.follow(search, failed, work)?,
            Prover::Unable => Some(Prover::Unable),
        };
        let stands = self.lower() <= e.clone().into();
        self.attempts[slot] = prover.filter(|_| stands).map(|prover| Attempt { e, prover });
        Ok(stands)
    }

    fn include(
        &mut self,
        mut refinement: Box<Refinement>,
        e: &Rational,
        work: u64,
    ) -> Result<Option<Prover>, Halt> {
        if !refinement.is_done() {
            let scale = refinement.field.pair.implementation.automaton.model().view().scale();
            self.pursue(&mut refinement, scale, work)?;
        }
        if refinement.upper() == Distance::zero() {
            self.prove(e.clone(), Proof::Widened(refinement));
            return Ok(None);
        }
        let is_measured = self.escapes.is_empty() && !self.is_done();
        if refinement.is_done() && is_measured && self.record().value <= *e {
            return Err(Error::internal("a run that escaped is within the bound").into());
        }
        Ok(Some(Prover::Widened(refinement)))
    }

    fn corners(&self, e: &Rational, steps: i128) -> Result<Prover, Error> {
        let search = corners::Search::new(&self.gauge.pair, e, steps)?;
        Ok(search.map_or(Prover::Unable, |search| Prover::Corners(Box::new(search), None)))
    }

    fn follow(
        &mut self,
        mut search: Box<corners::Search>,
        mut failed: Option<Solver>,
        work: u64,
    ) -> Result<Option<Prover>, Halt> {
        if failed.is_none() {
            let (Gauge { pair, target, .. }, before) = (&mut self.gauge, search.nodes.len());
            let (fuel, mut tally) =
                (&mut Fuel::new(&self.budget, work), self.budget.tally(Method::Regions));
            let outcome = unless_spent(search.run(pair, target, fuel));
            (tally.states, tally.work) = ((search.nodes.len() - before) as u64, fuel.spent());
            self.states += tally.states;
            if let Some(None) = outcome.clone()? {
                self.is_empty = !search.has_trace;
                self.prove(search.e.clone(), Proof::Corners(search));
                return Ok(None);
            }
            failed = outcome?.flatten().map(|run| Solver::new(vec![run]));
        }
        if let Some(solver) = &mut failed {
            let (before, fuel) = (self.lower(), &mut Fuel::new(&self.budget, work));
            let mut tally = self.budget.tally(Method::Paths);
            unless_spent(solver.run(&mut self.gauge, None, fuel))?;
            tally.work = fuel.spent();
            self.rises += u32::from(self.lower() > before);
            if solver.is_done() && self.record().value <= search.e {
                return Ok(Some(self.corners(&search.e, 2 * search.grid.steps)?));
            }
        }
        Ok(Some(Prover::Corners(search, failed)))
    }

    fn widened(&self, e: &Rational) -> Result<Box<Refinement>, Error> {
        // The widened model is closed, so it includes whatever is at distance 0 from it.
        let (question, side) = (Question::Within(Rational::default()), self.gauge.pair.side);
        let comparison = widened(&self.comparison, side, e)?;
        let refinement = Refinement::new(&comparison, &question, side, &self.budget.muted())?;
        Ok(Box::new(refinement))
    }

    /// Settles all paths if they can be listed, and otherwise those of ever more actions.
    fn solve(&mut self, work: u64) -> Result<(), Halt> {
        let (fuel, depth) = (&mut Fuel::new(&self.budget, work), self.gauge.pair.depth);
        if self.comparison.engine == Engine::Search || self.is_done() {
            return Ok(());
        }
        let mut tally = self.budget.tally(Method::Paths);
        if self.solver.as_ref().is_none_or(|(_, cut_off)| cut_off.is_some()) {
            let listing = &mut Fuel::new(
                &self.budget,
                if self.comparison.scope.is_finite() { work } else { work / 16 },
            );
            let all = match self.comparison.engine {
                Engine::Solver => {
                    TimeSolver::for_all(&mut self.gauge.pair, "--engine solver", listing)
                        .map(|it| Some(Solver::new(it.runs)))
                }
                _ => Solver::up_to(&mut self.gauge, depth, listing),
            };
            self.solver = unless_spent(all)?.flatten().map(|it| (it, None)).or(self.solver.take());
        }
        while !self.is_done() {
            let (mut solver, cut_off) = match self.solver.take() {
                Some(solver) => solver,
                None if depth.is_some_and(|depth| depth <= self.depth) => break,
                None => {
                    let listed = Solver::up_to(&mut self.gauge, Some(self.depth + 1), fuel);
                    let Some(solver) = unless_spent(listed)?.flatten() else { break };
                    (solver, Some(self.depth + 1))
                }
            };
            unless_spent(solver.run(&mut self.gauge, self.bound.as_ref(), fuel))?;
            tally.work = fuel.spent();
            match cut_off {
                _ if !solver.is_done() => {
                    self.solver = Some((solver, cut_off));
                    break;
                }
                Some(depth) => self.depth = depth,
                None => {
                    self.is_empty = solver.runs.is_empty();
                    self.prove(self.record().value.clone(), Proof::Paths(Box::new(solver)));
                }
            }
        }
        Ok(())
    }
}

/// The comparison under `time` in which the model that is not on `side` is widened by `e`.
pub(crate) fn widened(
    comparison: &Comparison,
    side: Side,
    e: &Rational,
) -> Result<Comparison, Error> {
    let mut widened = comparison.clone().measure(Measure::Time);
    let Comparison { implementation: own, specification: other, .. } = &mut widened;
    let (own, other) = if side == Side::Implementation { (own, other) } else { (other, own) };
    (*own, *other) = (own.scaled(e)?, other.widened(comparison.measure, e)?);
    Ok(widened)
}

/// `bound`, or a little less if it has too many digits to widen a model by.
fn simplified(bound: &Rational) -> Rational {
    let parts = Rational::from_integer(FINEST_BOUND);
    let floored = Rational((bound * &parts).0.floor() / &parts.0);
    if *bound.0.denom() <= FINEST_BOUND.into() { bound.clone() } else { floored }
        .min(&parts * &parts)
}

/// The least e at which widening closes every gap, if each is only a matter of a constant.
fn widest_gap(alignment: &Alignment, measure: Measure) -> Option<Rational> {
    let mut widest = Rational::default();
    for gap in &alignment.gaps {
        let width = gap.width()?;
        let by = if gap.negated { width.by.abs() } else { width.by };
        widest = widest.max(match (measure, width.other.limit.constant()) {
            _ if by <= 0 => Rational::default(),
            (Measure::Bounds, _) => Rational::from_integer(by),
            (_, Some(limit)) if limit != 0 => Rational::ratio(by, i128::from(limit).abs()),
            _ => return None,
        });
    }
    Some(widest)
}
