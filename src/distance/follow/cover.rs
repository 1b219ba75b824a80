//! When one configuration makes another needless.
//!
//! `strong` covers `weak` if each point of `weak` has a point of `strong` whose clocks can do at
//! least as much (LU simulation) and whose followers each lie inside one of `weak`'s. Given which
//! follower lies in which, that confines each variable of `strong` to an interval, and a zone meets
//! a box exactly when no pair of the box's sides misses it. Nothing is extrapolated, so the search
//! meets only real runs.

use std::sync::Arc;

use smallvec::SmallVec;

use super::config::{Config, End, Timing, Window};
use super::split::Reading;
use crate::Error;
use crate::distance::pair::Pair;
use crate::limits::{Fuel, Halt};
use crate::model::{Ceiling, ClockBounds};
use crate::zone::{Bound, Difference, Scale, Shape, Shapes, Term, Var};

/// How hard to look for a way to match the followers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effort {
    /// May miss one, which costs the search a needless state.
    Quick,
    Full,
}

const QUICK_RETREATS: usize = 64;

type Counterparts = SmallVec<[(Var, Term); 8]>;

/// A side of the box: `own`, of the strong zone, is at most `bound` beyond `at`, of the weak one.
#[derive(Clone, Copy)]
struct Side {
    own: Var,
    at: Var,
    bound: Bound,
}

/// Keeps its buffers from one test to the next.
pub(crate) struct Cover {
    scale: Scale,
    /// Whether a follower's points are runs themselves, and not only limits of its shape's.
    is_exact: bool,
    lows: Vec<Side>,
    /// With a second bound, from the weak zone's last event, where either will do.
    highs: Vec<(Side, Option<Bound>)>,
}

impl Cover {
    pub(super) fn new(Reading { scale, closure }: Reading) -> Self {
        Self { scale, is_exact: !closure, lows: Vec::new(), highs: Vec::new() }
    }

    /// Both must have the same discrete state.
    pub fn covers(
        &mut self,
        pair: &mut Pair,
        strong: &Config,
        weak: &Config,
        effort: Effort,
        fuel: &mut Fuel,
    ) -> Result<bool, Halt> {
        debug_assert_eq!(strong.state, weak.state);
        fuel.spend(1 + strong.followers.len() / 4)?;
        let has_state = |state| weak.followers.iter().any(|each| each.shape.state == state);
        if strong.answered && !weak.answered
            || !strong.followers.iter().all(|each| has_state(each.shape.state))
        {
            return Ok(false);
        }
        if Arc::ptr_eq(&strong.timing, &weak.timing) && strong.followers == weak.followers {
            return Ok(true);
        }
        fuel.spend(4)?;
        let bounds = &pair.implementation.automaton.state(strong.state).bounds;
        if !self.clocks_fit(&strong.timing, &weak.timing, bounds)? {
            return Ok(false);
        }
        self.followers_fit(pair, strong, weak, effort, fuel)
    }

    fn clocks_fit(
        &mut self,
        strong: &Timing,
        weak: &Timing,
        bounds: &[ClockBounds],
    ) -> Result<bool, Error> {
        let now = Side { own: Var::FIRST, at: Var::FIRST, bound: Bound::ZERO };
        self.truncate((0, 0));
        self.lows.push(now);
        self.highs.push((now, None));
        for ((&own, &other), bounds) in
            strong.clocks.resets.iter().zip(&weak.clocks.resets).zip(bounds)
        {
            let side = |own: Term, other: Term, by| Side {
                own: own.var,
                at: other.var,
                bound: Bound::at_most(by),
            };
            // The strong clock may be the larger only where the weak one is past its upper bounds.
            let may_be_read = |other| match bounds.upper {
                Ceiling::Unread => Ok(false),
                Ceiling::At(most) => self.scale.integer(most).map(|most| {
                    weak.zone.admits(Difference::of(Var::FIRST, other, Bound::at_most(most)))
                }),
                Ceiling::Unbounded => Ok(true),
            };
            if let Some(other) = other
                && may_be_read(other)?
            {
                let Some(own) = own else { return Ok(false) };
                let low = side(own, other, own.offset - other.offset);
                if !self.add_low(low, strong, weak) {
                    return Ok(false);
                }
            }
            // It may be the smaller only if it is itself past its lower bounds.
            let Some(own) = own.filter(|_| bounds.lower != Ceiling::Unread) else { continue };
            let past = match bounds.lower {
                Ceiling::At(most) => Some(Bound::below(-self.scale.integer(most)? - own.offset)),
                _ => None,
            };
            let high = match (other, past) {
                (Some(other), _) => (side(own, other, other.offset - own.offset), past),
                (None, Some(bound)) => (Side { own: own.var, at: Var::FIRST, bound }, None),
                (None, None) => return Ok(false),
            };
            if !self.add_high(high, strong, weak) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Looks for a follower of `weak` around each of `strong`, backing up where sides clash.
    fn followers_fit(
        &mut self,
        pair: &mut Pair,
        strong: &Config,
        weak: &Config,
        effort: Effort,
        fuel: &mut Fuel,
    ) -> Result<bool, Halt> {
        let inner: SmallVec<[_; 4]> = strong.followers().collect();
        let outer: SmallVec<[_; 4]> = weak.followers().collect();
        let mut chosen: SmallVec<[(usize, (usize, usize)); 4]> = SmallVec::new();
        let (mut next, mut retreats) = (0, 0);
        while let Some((small, small_windows)) = inner.get(chosen.len()) {
            let Some((large, large_windows)) = outer.get(next) else {
                retreats += 1;
                let Some((last, mark)) =
                    chosen.pop().filter(|_| effort == Effort::Full || retreats <= QUICK_RETREATS)
                else {
                    return Ok(false);
                };
                self.truncate(mark);
                next = last + 1;
                continue;
            };
            let mark = (self.lows.len(), self.highs.len());
            fuel.spend(1)?;
            let shapes = &mut pair.specification.shapes;
            if let Some(pairs) = self.counterparts(shapes, small.shape, large.shape, large_windows)
            {
                fuel.spend(1 + mark.0 / 2)?;
                let windows = [*small_windows, *large_windows];
                if self.windows_fit(windows, &pairs, &strong.timing, &weak.timing)? {
                    chosen.push((next, mark));
                    next = 0;
                    continue;
                }
                self.truncate(mark);
            }
            next += 1;
        }
        Ok(true)
    }

    /// Variables of `large` with the terms of `small` that must lie in their windows, if that is
    /// enough for the one follower to lie inside the other.
    fn counterparts(
        &self,
        shapes: &mut Shapes,
        small: Shape,
        large: Shape,
        large_windows: &[Window],
    ) -> Option<Counterparts> {
        if small.state != large.state {
            return None;
        }
        if !(self.is_exact && large_windows.iter().all(Window::is_point)) {
            let terms = shapes.embedding(small, large)?;
            return Some(Var::all(terms.len()).zip(terms.iter().copied()).collect());
        }
        // A single valuation owes nothing to the shape in which it was reached.
        let mut pairs = Counterparts::from_elem((Var::FIRST, Var::FIRST.into()), 1);
        let [small, large] = [small, large].map(|it| &shapes.frame(it.frame).clocks.resets);
        for resets in small.iter().zip(large) {
            match resets {
                (None, None) => {}
                (Some(own), Some(its)) => pairs.push((its.var, own.shifted(-its.offset))),
                _ => return None,
            }
        }
        Some(pairs)
    }

    fn windows_fit(
        &mut self,
        [small, large]: [&[Window]; 2],
        pairs: &[(Var, Term)],
        strong: &Timing,
        weak: &Timing,
    ) -> Result<bool, Error> {
        for (var, term) in pairs {
            let window = &large[var.index()];
            let offset = self.scale.integer(term.offset)?;
            let [low, high] = End::BOTH.map(|end| {
                let (own, other) =
                    (end.shift(end.of(&small[term.var.index()]), offset), end.of(window));
                Side { own: own.var, at: other.var, bound: end.tighter(own, other).bound }
            });
            if !self.add_low(low, strong, weak) || !self.add_high((high, None), strong, weak) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn truncate(&mut self, (lows, highs): (usize, usize)) {
        self.lows.truncate(lows);
        self.highs.truncate(highs);
    }

    fn add_low(&mut self, low: Side, strong: &Timing, weak: &Timing) -> bool {
        if self.lows.iter().any(|known| known.implies(low)) {
            return true;
        }
        self.lows.push(low);
        self.highs.iter().all(|&high| fits(low, high, strong, weak))
    }

    fn add_high(&mut self, high: (Side, Option<Bound>), strong: &Timing, weak: &Timing) -> bool {
        if self.highs.iter().any(|(known, second)| second.is_none() && known.implies(high.0)) {
            return true;
        }
        self.highs.push(high);
        self.lows.iter().all(|&low| fits(low, high, strong, weak))
    }
}

impl Side {
    fn implies(self, other: Self) -> bool {
        self.own == other.own && self.at == other.at && self.bound <= other.bound
    }
}

/// Whether the two sides leave room in the strong zone, wherever in the weak zone they lie.
///
/// A miss needs a point that breaks both of the high side's bounds. Each break is a lower bound on
/// `low.at`, and such bounds can be met together when each can be met alone.
#[inline]
fn fits(low: Side, (high, second): (Side, Option<Bound>), strong: &Timing, weak: &Timing) -> bool {
    let room = strong.zone.get(low.own, high.own) + low.bound;
    weak.zone.get(low.at, high.at) <= room + high.bound
        || second.is_some_and(|second| weak.zone.get(low.at, Var::FIRST) <= room + second)
}
