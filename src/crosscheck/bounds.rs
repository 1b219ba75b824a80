//! A path's discretized traces, as integer constraints.
//!
//! Variable i is the time of event i in steps, and variable 0 the start. One rule gives both halves
//! of the product; `encodings/README.md` derives it. A path with the tightest bounds `Z` has no
//! discretized trace in the box from `lo` to `hi` exactly when, for some i and j, `lo_i - hi_j` is
//! above `Z[i][j]`, or equals it while that bound is strict and `lo_i` is even.

use crate::Error;
use crate::discrete::Grid;
use crate::solve::Formula;
use crate::zone::{Bound, Dbm, Difference, Scale, Var};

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
    pub fn inside(&self) -> Formula {
        Formula::All(self.0.iter().map(|each| negated(breaks(*each, 0))).collect())
    }

    /// The trace is more than `radius` steps from each discretized trace of the path.
    pub fn beyond(&self, radius: i128) -> Formula {
        Formula::Any(self.0.iter().map(|each| breaks(*each, radius)).collect())
    }

    /// The least radius that `trace` is not [beyond](Self::beyond).
    pub fn distance(&self, trace: &[i128]) -> i128 {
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

    /// The trace, with each event later by its offset, is no discretized trace of the path.
    pub fn missed_after(&self, offsets: &[i128]) -> Formula {
        let breaks = |each: &Difference| {
            let [late, early] = [each.plus, each.minus].map(|var| offsets[var.index()]);
            exceeds(Difference { bound: each.bound.shifted(early - late), ..*each }, late)
        };
        Formula::Any(self.0.iter().map(breaks).collect())
    }

    /// The discretized trace of the path whose delays are nearest to those of `trace`, and by how
    /// many steps they differ.
    pub fn nearest_in_delays(&self, trace: &[i128]) -> (i128, Vec<i128>) {
        // A trace whose times are within a radius has its delays within twice that.
        let (mut least, mut most) = (0, 2 * self.distance(trace));
        while least < most {
            let middle = (least + most) / 2;
            match self.latest_with_delays(trace, middle) {
                Some(_) => most = middle,
                None => least = middle + 1,
            }
        }
        (most, self.latest_with_delays(trace, most).expect("the radius was seen to suffice"))
    }

    /// The latest discretized trace of the path with each delay within `radius` of that of `trace`.
    ///
    /// Every constraint bounds one time by a monotone function of another, so this is Bellman-Ford.
    /// The functions depend on parity alone, so a chain of them that meets a time twice with the
    /// same parity and has lowered it does so for ever.
    fn latest_with_delays(&self, trace: &[i128], radius: i128) -> Option<Vec<i128>> {
        let mut latest: Vec<i128> = trace.iter().zip(0..).map(|(t, i)| t + i * radius).collect();
        let ties = delays_within(trace, radius);
        for _ in 0..=2 * trace.len() {
            let before = latest.clone();
            for Difference { plus, minus, bound } in self.0.iter().chain(&ties) {
                let from = latest[minus.index()];
                let most = from + bound.value() - i128::from(bound.is_strict() && from % 2 == 0);
                latest[plus.index()] = latest[plus.index()].min(most);
            }
            if latest == before {
                return Some(latest).filter(|latest| latest[0] == 0);
            }
        }
        None
    }
}

/// How many of a bound's two times can move: the start cannot.
fn moving_ends(bound: Difference) -> i128 {
    i128::from(bound.plus != Var::FIRST) + i128::from(bound.minus != Var::FIRST)
}

/// Each delay is within `radius` of that of `trace`.
pub(super) fn delays_within(trace: &[i128], radius: i128) -> Vec<Difference> {
    let both = |(pair, event): (&[i128], usize)| {
        let (late, early, delay) = (Var::new(event), Var::new(event - 1), pair[1] - pair[0]);
        [
            Difference::of(late, early, Bound::at_most(radius + delay)),
            Difference::of(early, late, Bound::at_most(radius - delay)),
        ]
    };
    trace.windows(2).zip(1..).flat_map(both).collect()
}

/// The box of `radius` steps around the trace misses the path because of this bound.
fn breaks(each: Difference, radius: i128) -> Formula {
    let widened = Difference { bound: each.bound.shifted(moving_ends(each) * radius), ..each };
    // Against the start, equality puts the corner on an even step by itself.
    match moving_ends(each) {
        1 => Formula::Difference(widened.negated()),
        _ => exceeds(widened, radius),
    }
}

/// The difference is above its bound, or equals a strict one while the first time plus `offset` is
/// even.
fn exceeds(each: Difference, offset: i128) -> Formula {
    let outside = |bound| Formula::Difference(Difference { bound, ..each }.negated());
    if !each.bound.is_strict() {
        return outside(each.bound);
    }
    let even = if offset % 2 == 0 { Formula::Even(each.plus) } else { Formula::Odd(each.plus) };
    Formula::Any(vec![outside(each.bound.closed()), Formula::All(vec![outside(each.bound), even])])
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
