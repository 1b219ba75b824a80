//! The discretized product as integer constraints, solved by z3.
//!
//! Variable i is the time of event i in steps, and variable 0 the start. One rule gives both halves
//! of the product; `encodings/README.md` derives it. A path with the tightest bounds `Z` has no
//! discretized trace in the box from `lo` to `hi` exactly when, for some i and j, `lo_i - hi_j` is
//! above `Z[i][j]`, or equals it while that bound is strict and `lo_i` is even.

use super::listing::{self, Obstacle, Word};
use super::verdict::{Opinion, Trace};
use crate::discrete::Grid;
use crate::limits::{Budget, Fuel, Halt};
use crate::solve::{Formula, Smt};
use crate::zone::{Bound, Dbm, Difference, Scale, Var};
use crate::{Comparison, Distance, Error, Event};

/// The times of a trace, and its distance unless that is infinite; both in steps.
type Measured = (Vec<i128>, Option<i128>);

/// A path's tightest bounds, in steps. Their values are even.
pub(super) struct Bounds(pub Vec<Difference>);

impl Bounds {
    pub fn new(zone: &Dbm, grid: Grid) -> Result<Self, Error> {
        let in_steps = |each: Difference| {
            let steps = Scale::ONE.integer(grid.cells(each.bound.value()).saturating_mul(2))?;
            Ok(Difference { bound: Bound::new(steps, each.bound.is_strict()), ..each })
        };
        zone.differences().map(in_steps).collect::<Result<_, _>>().map(Self)
    }

    /// The trace is a discretized trace of the path.
    fn inside(&self) -> Formula {
        Formula::All(self.0.iter().map(|each| negated(breaks(*each, 0))).collect())
    }

    /// The trace is more than `radius` steps from each discretized trace of the path.
    fn beyond(&self, radius: i128) -> Formula {
        Formula::Any(self.0.iter().map(|each| breaks(*each, radius)).collect())
    }

    /// The least radius that `trace` is not [beyond](Self::beyond).
    fn distance(&self, trace: &[i128]) -> i128 {
        let needed = |each: &Difference| {
            let (late, early) = (trace[each.plus.index()], trace[each.minus.index()]);
            let (excess, ends) = (late - early - each.bound.value(), moving_ends(*each));
            let radius = (excess + ends - 1).div_euclid(ends);
            let lowest = if each.plus == Var::FIRST { 0 } else { late - radius };
            radius
                + i128::from(each.bound.is_strict() && radius * ends == excess && lowest % 2 == 0)
        };
        self.0.iter().map(needed).fold(0, i128::max)
    }
}

/// How many of a bound's two times can move: the start cannot.
fn moving_ends(bound: Difference) -> i128 {
    i128::from(bound.plus != Var::FIRST) + i128::from(bound.minus != Var::FIRST)
}

/// The box of `radius` steps around the trace misses the path because of this bound.
fn breaks(each: Difference, radius: i128) -> Formula {
    let widened = each.bound.shifted(moving_ends(each) * radius);
    let outside = |bound| Formula::Difference(Difference { bound, ..each }.negated());
    // Against the start, equality puts the corner on an even step by itself.
    if !widened.is_strict() || moving_ends(each) == 1 {
        return outside(widened);
    }
    let even = if radius % 2 == 0 { Formula::Even(each.plus) } else { Formula::Odd(each.plus) };
    Formula::Any(vec![outside(widened.closed()), Formula::All(vec![outside(widened), even])])
}

fn negated(formula: Formula) -> Formula {
    match formula {
        Formula::Difference(each) => Formula::Difference(each.negated()),
        Formula::Even(var) => Formula::Odd(var),
        Formula::Odd(var) => Formula::Even(var),
        Formula::All(all) => Formula::Any(all.into_iter().map(negated).collect()),
        Formula::Any(any) => Formula::All(any.into_iter().map(negated).collect()),
    }
}

struct Solver {
    smt: Smt,
    fuel: Fuel,
    grid: Grid,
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
    let fuel = Fuel::unlimited(budget);
    let mut solver =
        Solver { smt: Smt::default(), fuel, grid, farthest: 0, opinion: Opinion::zero() };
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
        // and the discretized one is at most a step more.
        let values = own.iter().chain(&other).flat_map(|path| &path.0);
        let largest = values.map(|each| each.bound.value().abs()).max().unwrap_or(0);
        let vars = word.actions.len() + 1;
        let finite = Scale::ONE.integer(largest.saturating_mul(vars as i128))? + 1;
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
        known: &mut Vec<&'b Bounds>,
        radius: i128,
        vars: usize,
    ) -> Result<Option<Measured>, Halt> {
        self.smt.clear();
        self.smt.assert(path.inside());
        known.iter().for_each(|other| self.smt.assert(other.beyond(radius)));
        while let Some(trace) = self.smt.check(vars, self.fuel.budget())? {
            self.fuel.spend(others.len() * vars * vars)?;
            let measured = others.iter().map(|other| (other.distance(&trace), other));
            match measured.min_by_key(|(steps, _)| *steps) {
                Some((steps, nearest)) if steps <= radius => {
                    if known.iter().any(|other| std::ptr::eq(*other, nearest)) {
                        return Err(
                            Error::internal("z3 proposed a trace that was ruled out").into()
                        );
                    }
                    self.smt.assert(nearest.beyond(radius));
                    known.push(nearest);
                }
                nearest => return Ok(Some((trace, nearest.map(|(steps, _)| steps)))),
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
