//! Cells: the traces of one path that are far from each of some specification paths in one chosen
//! way. The farthest trace of a cell is the optimum of a linear program.
//!
//! Invariant: each value that is tried is at least the optimum, and the first at which the cell has
//! a trace is the optimum. The constraints are differences whose bounds are linear in the distance,
//! so the optimum is the least ratio of a cycle, and each negative cycle gives the next value. That
//! is Newton's method for fractional programs (Dinkelbach, *On nonlinear fractional programming*,
//! 1967). It is exact in integers; floating point only proposes where to begin.

use crate::engine::trace::reach::twice_the_distance;
use crate::engine::trace::timing::Times;
use crate::limits::{Fuel, Halt};
use crate::solve::{Row, maximize};
use crate::tuning::MOST_EVENTS_FOR_LP;
use crate::zone::{Bound, Dbm, Difference, Path, Scale, System, Var};
use crate::{Error, Rational};

/// A bound `t[late] - t[early] <= most` that all traces of a specification path keep. Events count
/// from 1, and 0 is the start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Gap {
    pub late: usize,
    pub early: usize,
    pub most: i128,
}

impl Gap {
    /// How many of the two times can move to close the gap. The start cannot.
    fn movers(self) -> i128 {
        if self.late == 0 || self.early == 0 { 1 } else { 2 }
    }

    /// Twice the distance that the gap forces on a trace in which it is `width` wide.
    pub fn twice_forced(self, width: i128) -> i128 {
        (width - self.most) * 2 / self.movers()
    }

    /// The constraint on `path` that the gap forces at least `e`, given on the grid `scale`.
    pub fn forces(self, path: &Path, e: i128, scale: Scale) -> Result<Difference, Error> {
        let bound = Bound::at_most(-scale.integer(self.most)? - self.movers() * e);
        Ok(Difference { plus: path.events[self.early], minus: path.events[self.late], bound })
    }

    /// The gaps of `specification` that a trace in `traces` can widen to force more than `e`, each
    /// with the widest that it gets.
    pub fn all(
        traces: &Dbm,
        specification: &Path,
        e: &Rational,
    ) -> Result<Vec<(Self, Option<i128>)>, Error> {
        let scale = Scale::holding([e])?;
        let e = scale.number(e)?;
        let mut gaps = Vec::new();
        for late in 0..specification.events.len() {
            for (early, most) in specification.row(late).into_iter().enumerate() {
                let Some(most) = most.finite() else { continue };
                let (gap, widest) = (
                    Self { late, early, most },
                    traces.get(Var::new(late), Var::new(early)).finite(),
                );
                if widest.map_or(Ok(true), |it| {
                    scale.integer(it - most).map(|excess| excess > gap.movers() * e)
                })? {
                    gaps.push((gap, widest));
                }
            }
        }
        Ok(gaps)
    }

    /// The gap of `specification` that forces the most on `trace`, if any forces more than 0.
    pub fn widest(specification: &Path, trace: &Times) -> Result<Option<Self>, Error> {
        let (twice, late) = twice_the_distance(specification, trace)?;
        if twice == 0 {
            return Ok(None);
        }
        let mut best = None;
        for (early, most) in specification.row(late).into_iter().enumerate() {
            let Some(most) = most.finite() else { continue };
            let gap = Self { late, early, most };
            let twice = (trace.values[late] - trace.values[early] - trace.scale.integer(most)?) * 2
                / gap.movers();
            best = best.filter(|(known, _)| *known >= twice).or(Some((twice, gap)));
        }
        Ok(best.map(|(_, gap)| gap))
    }
}

/// The farthest trace of a cell.
pub(crate) struct Optimum {
    pub value: Rational,
    pub times: Times,
    /// Whether `times` are those of a run, and not only a limit of such.
    pub is_real: bool,
}

/// The most that all `gaps` force at once on a trace of `path`, if that is more than `floor`. Where
/// there is no most, some value well above `floor`.
pub(crate) fn optimum(
    path: &Path,
    gaps: &[Gap],
    floor: &Rational,
    fuel: &mut Fuel,
) -> Result<Option<Optimum>, Halt> {
    fuel.spend(4 * gaps.len() * path.system.constraints().len())?;
    let widest = |gap: &Gap| {
        path.row(gap.late)[gap.early]
            .finite()
            .map(|width| Rational::ratio(gap.twice_forced(width), 2))
    };
    let ceiling = gaps
        .iter()
        .filter_map(widest)
        .min()
        .unwrap_or_else(|| beyond_all_constants(path, gaps, floor));
    // The proposal only saves steps. If it is not too high, it cannot be told from one too low.
    let mut value = match propose(path, gaps).map(Rational::from_integer) {
        Some(proposal) if proposal < ceiling && lower(path, gaps, &proposal)?.is_some() => proposal,
        _ => ceiling,
    };
    while value > *floor {
        fuel.spend(8 * (path.system.constraints().len() + gaps.len()))?;
        if let Some(lowered) = lower(path, gaps, &value)? {
            value = lowered;
            continue;
        }
        let (system, scale) = cell_at(path, gaps, &value)?;
        let real = system.point(|_| None)?;
        let is_real = real.is_some();
        let point = if is_real { real } else { system.closed().point(|_| None)? };
        let point = point.ok_or_else(|| Error::internal("a cell lost its optimum"))?;
        return Ok(Some(Optimum { value, times: Times::of(point, scale)?, is_real }));
    }
    Ok(None)
}

fn cell_at(path: &Path, gaps: &[Gap], value: &Rational) -> Result<(System, Scale), Error> {
    let scale = Scale::holding([value])?;
    let (mut system, e) = (path.system.scaled(scale)?, scale.number(value)?);
    for gap in gaps {
        system.add(gap.forces(path, e, scale)?);
    }
    Ok((system, scale))
}

/// If no trace is as far as `value`: the most that the cycle which shows it allows. The optimum is
/// the ratio of such a cycle, so these steps reach it exactly.
fn lower(path: &Path, gaps: &[Gap], value: &Rational) -> Result<Option<Rational>, Error> {
    let Err(conflict) = cell_at(path, gaps, value)?.0.closed().solve() else { return Ok(None) };
    let own = path.system.constraints();
    let (length, movers) =
        conflict.into_iter().fold((0, 0), |(length, movers), at| match own.get(at) {
            Some(constraint) => (length + constraint.bound.value(), movers),
            None => (length - gaps[at - own.len()].most, movers + gaps[at - own.len()].movers()),
        });
    Ok(Some(Rational::ratio(length, movers)))
}

/// No cycle's ratio reaches this.
fn beyond_all_constants(path: &Path, gaps: &[Gap], floor: &Rational) -> Rational {
    let own = path.system.constraints().iter().map(|each| each.bound.value());
    let sum: i128 = own.chain(gaps.iter().map(|gap| gap.most)).map(i128::abs).sum();
    &(floor + floor) + &Rational::from_integer(sum + 1)
}

/// The linear program over just the events that the gaps name.
fn propose(path: &Path, gaps: &[Gap]) -> Option<i128> {
    let mut events: Vec<usize> = gaps.iter().flat_map(|gap| [gap.late, gap.early]).collect();
    events.sort_unstable();
    events.dedup();
    if gaps.len() < 2 || events.len() > MOST_EVENTS_FOR_LP {
        return None;
    }
    let var = |event: usize| Var::new(events.partition_point(|&it| it < event));
    let far = gaps.iter().map(|gap| Row {
        plus: var(gap.early),
        minus: var(gap.late),
        slope: gap.movers(),
        limit: -gap.most,
    });
    let mut rows: Vec<Row> = far.collect();
    for &plus in &events {
        let bounds = path.row(plus);
        let row = |&minus: &usize| {
            Some(Row {
                plus: var(plus),
                minus: var(minus),
                slope: 0,
                limit: bounds[minus].finite()?,
            })
        };
        rows.extend(events.iter().filter(|&&minus| minus != plus).filter_map(row));
    }
    maximize(events.len(), &rows)
}
