//! When one macro-state makes another needless.
//!
//! `strong` covers `weak` if each point of `weak` has a point of `strong` whose clocks can do at
//! least as much (LU simulation) and whose specification states each lie inside one of `weak`'s. Given which
//! specification state lies in which, that confines each variable of `strong` to an interval, and a zone meets
//! a box exactly when no pair of the box's sides misses it. Nothing is extrapolated, so the search
//! meets only real runs.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use rustc_hash::FxHasher;
use smallvec::SmallVec;

use super::macro_state::{End, MacroState, Timing, Window};
use super::split::Reading;
use crate::Error;
use crate::engine::pair::Pair;
use crate::limits::{Fuel, Halt};
use crate::model::{Ceiling, ClockBounds};
use crate::tuning::QUICK_RETREATS;
use crate::zone::{Bound, Difference, Embeddings, Scale, SymbolicState, Term, Var, ZoneGraph};

/// How hard to look for a way to match the specification states.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effort {
    /// May miss one, which costs the search a needless state.
    Quick,
    Full,
}

/// A few bits of a macro-state, which rule out most covers without a look at its zone.
#[derive(Clone, Copy)]
pub(crate) struct Sketch(u64);

impl Sketch {
    /// One bit for each specification state's state and set of live clocks.
    pub fn of(macro_state: &MacroState, graph: &ZoneGraph) -> Self {
        Self(macro_state.spec_states.iter().fold(0, |bits, spec_state| {
            let mut hasher = FxHasher::default();
            spec_state.symbolic.state.hash(&mut hasher);
            let resets = &graph.clock_zone(spec_state.symbolic.clock_zone).clocks.resets;
            resets.iter().for_each(|reset| reset.is_some().hash(&mut hasher));
            bits | 1 << (hasher.finish() % u64::from(u64::BITS))
        }))
    }

    pub fn may_cover(self, weak: Self) -> bool {
        self.0 & !weak.0 == 0
    }
}

/// A side of the box: `own`, of the strong zone, is at most `bound` beyond `at`, of the weak one.
#[derive(Clone, Copy)]
struct Side {
    own: Var,
    at: Var,
    bound: Bound,
}

#[derive(Default)]
struct Sides {
    lows: Vec<Side>,
    /// With a second bound, from the weak zone's last event, where either will do.
    highs: Vec<(Side, Option<Bound>)>,
}

/// Keeps its buffers from one test to the next.
pub(crate) struct Cover {
    scale: Scale,
    /// Whether a specification state's points are runs themselves, and not only limits of its symbolic state's.
    is_exact: bool,
    sides: Sides,
    /// Of the specification's graph.
    pub(super) embeddings: Embeddings,
    /// After a test that succeeded: for each specification state of the strong macro-state, the
    /// place of the weak one's that it lies in.
    pub matching: Vec<usize>,
}

impl Cover {
    pub(super) fn new(Reading { scale, closure }: Reading) -> Self {
        Self {
            scale,
            is_exact: !closure,
            sides: Sides::default(),
            embeddings: Embeddings::default(),
            matching: Vec::new(),
        }
    }

    /// Both must have the same discrete state.
    pub fn covers(
        &mut self,
        pair: &Pair,
        strong: &MacroState,
        weak: &MacroState,
        effort: Effort,
        fuel: &mut Fuel,
    ) -> Result<bool, Halt> {
        debug_assert_eq!(strong.state, weak.state);
        fuel.spend(1 + strong.spec_states.len() / 4)?;
        let has_state = |state| weak.spec_states.iter().any(|each| each.symbolic.state == state);
        if strong.answered && !weak.answered
            || !strong.spec_states.iter().all(|each| has_state(each.symbolic.state))
        {
            return Ok(false);
        }
        if Arc::ptr_eq(&strong.timing, &weak.timing) && strong.spec_states == weak.spec_states {
            self.matching.clear();
            self.matching.extend(0..strong.spec_states.len());
            return Ok(true);
        }
        fuel.spend(4)?;
        let bounds = &pair.implementation.automaton.state(strong.state).bounds;
        if !self.clocks_fit(&strong.timing, &weak.timing, bounds)? {
            return Ok(false);
        }
        self.spec_states_fit(pair, strong, weak, effort, fuel)
    }

    fn clocks_fit(
        &mut self,
        strong: &Timing,
        weak: &Timing,
        bounds: &[ClockBounds],
    ) -> Result<bool, Error> {
        let now = Side { own: Var::FIRST, at: Var::FIRST, bound: Bound::ZERO };
        self.sides.truncate((0, 0));
        self.sides.lows.push(now);
        self.sides.highs.push((now, None));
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
                if !self.sides.add_low(low, strong, weak) {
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
            if !self.sides.add_high(high, strong, weak) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Looks for a specification state of `weak` around each of `strong`, backing up where sides clash.
    fn spec_states_fit(
        &mut self,
        pair: &Pair,
        strong: &MacroState,
        weak: &MacroState,
        effort: Effort,
        fuel: &mut Fuel,
    ) -> Result<bool, Halt> {
        let inner: SmallVec<[_; 4]> = strong.spec_states().collect();
        let outer: SmallVec<[_; 4]> = weak.spec_states().collect();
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
                self.sides.truncate(mark);
                next = last + 1;
                continue;
            };
            let mark = (self.sides.lows.len(), self.sides.highs.len());
            fuel.spend(1)?;
            if small.symbolic.state == large.symbolic.state {
                fuel.spend(1 + mark.0 / 2)?;
                let graph = &pair.specification.graph;
                let both = [(small.symbolic, *small_windows), (large.symbolic, *large_windows)];
                if self.lies_inside(graph, both, &strong.timing, &weak.timing)? {
                    chosen.push((next, mark));
                    next = 0;
                    continue;
                }
                self.sides.truncate(mark);
            }
            next += 1;
        }
        self.matching.clear();
        self.matching.extend(chosen.iter().map(|(at, _)| at));
        Ok(true)
    }

    /// Adds the sides that put the first specification state inside the second, which has the same state.
    fn lies_inside(
        &mut self,
        graph: &ZoneGraph,
        [(small, inner), (large, outer)]: [(SymbolicState, &[Window]); 2],
        strong: &Timing,
        weak: &Timing,
    ) -> Result<bool, Error> {
        let is_point = self.is_exact && outer.iter().all(Window::is_point);
        let mut confine = |term: Term, window: &Window| {
            let offset = self.scale.integer(term.offset)?;
            let [low, high] = End::BOTH.map(|end| {
                let (own, other) =
                    (end.shift(end.of(&inner[term.var.index()]), offset), end.of(window));
                Side { own: own.var, at: other.var, bound: end.tighter(own, other).bound }
            });
            Ok::<_, Error>(
                self.sides.add_low(low, strong, weak)
                    && self.sides.add_high((high, None), strong, weak),
            )
        };
        if !is_point {
            let Some(terms) = self.embeddings.of(graph, small, large) else { return Ok(false) };
            for (&term, window) in terms.iter().zip(outer) {
                if !confine(term, window)? {
                    return Ok(false);
                }
            }
            return Ok(true);
        }
        // A single valuation owes nothing to the symbolic state in which it was reached.
        let [small, large] =
            [small, large].map(|it| &graph.clock_zone(it.clock_zone).clocks.resets);
        for resets in small.iter().zip(large) {
            match resets {
                (None, None) => {}
                (Some(own), Some(its))
                    if confine(own.shifted(-its.offset), &outer[its.var.index()])? => {}
                _ => return Ok(false),
            }
        }
        confine(Var::FIRST.into(), &outer[0])
    }
}

impl Sides {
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
