//! The discretized distance by z3, path by path.
//!
//! z3 proposes a trace of a path that is not known to be within the radius, and the trace is
//! measured against the other model's paths. If one is near, it rules out that trace and many
//! others. Invariant: only traces within the radius are ruled out, so `unsat` proves it.

use super::bounds::{Bounds, delays_within};
use super::listing::{self, Obstacle, Word};
use super::verdict::{Opinion, Trace, steps_of_error};
use crate::discrete::Grid;
use crate::limits::{Budget, Fuel, Halt};
use crate::solve::{Formula, Smt};
use crate::zone::{Dbm, Difference, Scale};
use crate::{Comparison, Distance, Error, Event, Measure};

/// The times of a trace, and its distance unless that is infinite; both in steps.
type Measured = (Vec<i128>, Option<i128>);

/// A path of the other model, as measured from one trace.
struct Near<'b> {
    path: &'b Bounds,
    trace: Vec<i128>,
    steps: i128,
    /// If delays are compared, the path's nearest trace.
    partner: Option<Vec<i128>>,
}

impl<'b> Near<'b> {
    fn new(path: &'b Bounds, trace: &[i128], measure: Measure) -> Self {
        let nearest = (measure == Measure::Delay).then(|| path.nearest_in_delays(trace));
        let (steps, partner) = nearest.unzip();
        let steps = steps.unwrap_or_else(|| path.distance(trace));
        Self { path, trace: trace.to_vec(), steps, partner }
    }

    /// What every trace satisfies that is more than `radius` from the path.
    ///
    /// For times that says it all. For delays it would take sums of them, so this rules out only the
    /// traces near the partner, and those that lie in the path when moved as this one was. There are
    /// finitely many such moves within a radius.
    fn rules_out(&self, radius: i128) -> Formula {
        let Some(partner) = &self.partner else { return self.path.beyond(radius) };
        let far = delays_within(partner, radius).into_iter().map(Difference::negated);
        let far = Formula::Any(far.map(Formula::Difference).collect());
        let offsets: Vec<_> = partner.iter().zip(&self.trace).map(|(its, own)| its - own).collect();
        let unmoved = (self.steps <= radius).then(|| self.path.missed_after(&offsets));
        Formula::All([far].into_iter().chain(unmoved).collect())
    }
}

struct Solver {
    smt: Smt,
    fuel: Fuel,
    grid: Grid,
    measure: Measure,
    /// The largest finite distance found, in steps.
    farthest: i128,
    opinion: Opinion,
}

/// The discretized distance, if the paths can be listed.
pub(super) fn distance(
    comparison: &Comparison,
    grid: Grid,
    budget: &Budget,
) -> Result<Result<Opinion, Obstacle>, Error> {
    let (fuel, measure) = (Fuel::unlimited(budget), comparison.measure);
    let mut solver =
        Solver { smt: Smt::default(), fuel, grid, measure, farthest: 0, opinion: Opinion::zero() };
    let outcome = match listing::words(comparison, budget) {
        Ok(Ok(words)) => words.iter().try_for_each(|word| solver.word(word)),
        Ok(Err(obstacle)) => return Ok(Err(obstacle)),
        Err(halt) => Err(halt),
    };
    let Opinion { lower, witness, .. } = solver.opinion;
    match outcome {
        Ok(()) => Ok(Ok(Opinion { upper: lower.clone(), lower, witness, stopped: None })),
        Err(Halt::Limit(limit)) => {
            Ok(Ok(Opinion { lower, upper: Distance::Infinite, witness, stopped: Some(limit) }))
        }
        Err(Halt::Error(error)) => Err(error),
    }
}

impl Solver {
    fn word(&mut self, word: &Word) -> Result<(), Halt> {
        let grid = self.grid;
        let in_steps = |zones: &[Dbm]| -> Result<Vec<_>, _> {
            zones.iter().map(|zone| Bounds::new(zone, grid)).collect()
        };
        let own = in_steps(&listing::widest(&word.own, &mut self.fuel)?)?;
        let other = in_steps(&word.other)?;
        // A finite dense distance is the weight of a simple cycle of bounds, divided by at least 1,
        // and the discretized one is at most a step more. Delays are at most twice as far apart.
        let values = own.iter().chain(&other).flat_map(|path| &path.0);
        let largest = values.map(|each| each.bound.value().abs()).max().unwrap_or(0);
        let vars = word.actions.len() + 1;
        let finite = Scale::ONE.integer(largest.saturating_mul(vars as i128))? + 1;
        let finite = finite * i128::from(steps_of_error(self.measure));
        for path in &own {
            let (mut known, mut stride) = (Vec::new(), 0);
            while self.opinion.lower != Distance::Infinite {
                match self.beyond(path, &other, &mut known, self.farthest + stride, vars)? {
                    Some((trace, steps)) => {
                        self.record(word, &trace, steps.filter(|steps| *steps <= finite));
                        stride = (2 * stride + 1).min(finite);
                    }
                    None if stride == 0 => break,
                    None => stride /= 4,
                }
            }
        }
        Ok(())
    }

    /// A trace of `path` more than `radius` from all of `others`, with its distance if they are
    /// any. z3 hears only of those that have been near one of its proposals, which are `known`.
    fn beyond<'b>(
        &mut self,
        path: &Bounds,
        others: &'b [Bounds],
        known: &mut Vec<Near<'b>>,
        radius: i128,
        vars: usize,
    ) -> Result<Option<Measured>, Halt> {
        self.smt.clear();
        self.smt.assert(path.inside());
        known.iter().for_each(|near| self.smt.assert(near.rules_out(radius)));
        while let Some(trace) = self.smt.check(vars, self.fuel.budget())? {
            self.fuel.spend(others.len() * vars * vars)?;
            let measured = others.iter().map(|other| Near::new(other, &trace, self.measure));
            match measured.min_by_key(|near| near.steps) {
                Some(nearest) if nearest.steps <= radius => {
                    if known.iter().any(|near| near.trace == trace) {
                        return Err(
                            Error::internal("z3 proposed a trace that was ruled out").into()
                        );
                    }
                    self.smt.assert(nearest.rules_out(radius));
                    known.push(nearest);
                }
                nearest => return Ok(Some((trace, nearest.map(|near| near.steps)))),
            }
        }
        Ok(None)
    }

    /// `steps` is `None` when the trace shows the distance to be infinite.
    fn record(&mut self, word: &Word, trace: &[i128], steps: Option<i128>) {
        self.farthest = steps.unwrap_or(self.farthest);
        self.opinion.lower = steps.map_or(Distance::Infinite, |steps| self.grid.time(steps).into());
        let events = (word.actions.iter().zip(&trace[1..]))
            .map(|(action, steps)| Event::new(action.name(), self.grid.time(*steps)));
        self.opinion.witness = Some(Trace { side: word.side, trace: events.collect() });
    }
}
