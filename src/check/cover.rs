//! When a stored zone may stand for one that has been reached.
//!
//! A valuation *simulates* another if each clock is equal, or is the smaller but past all its lower
//! bounds, or is the larger while the other is past all its upper bounds. It can then take every
//! step of the other at the same time (Behrmann, Bouyer, Larsen and Pelánek, *Lower and upper
//! bounds in zone-based abstractions of timed automata*), provided that [`Bounds`] hold all
//! constants that lie ahead.

use smallvec::SmallVec;

use super::dbm::{Bound, Dbm, Difference, Overflow, mul, sub};
use super::flaw::{Checked, misfit, require};
use super::zone::{Clock, Time, Zone};
use crate::certificate::{self, Limit};
use crate::model::{Ceiling, ClockBounds, ClockConstraint, ClockId, ClockUpdate, Transition};

/// The clock bounds of a node, by clock.
pub(crate) struct Bounds(pub Vec<ClockBounds>);

const NOT_CLOSED: &str = "its clock bounds do not hold a constant that lies ahead";

impl Bounds {
    pub fn read(stored: &certificate::ClockBounds, clocks: usize) -> Checked<Self> {
        let ceiling = |limit: Option<Limit>| match limit {
            None => Ok(Ceiling::Unread),
            Some(Limit::AtMost(value @ 0..)) => Ok(Ceiling::At(value)),
            Some(Limit::Infinite) => Ok(Ceiling::Unbounded),
            Some(_) => Err(misfit("a clock bound is strict or negative")),
        };
        let mut all = vec![ClockBounds { lower: Ceiling::Unread, upper: Ceiling::Unread }; clocks];
        for &(clock, lower, upper) in stored {
            let bounds = all.get_mut(clock).ok_or_else(|| misfit("it is for other clocks"))?;
            *bounds = ClockBounds { lower: ceiling(lower)?, upper: ceiling(upper)? };
        }
        Ok(Self(all))
    }

    /// Tests that they hold the constants of constraints that are read after `updates`.
    pub fn hold(&self, constraints: &[ClockConstraint], updates: &[ClockUpdate]) -> Checked {
        for each in constraints {
            let [(plus, added), (minus, taken)] =
                [each.plus, each.minus].map(|it| source(it, updates));
            let limit = sub(each.limit, sub(added, taken)?)?;
            let of = |clock: ClockId| self.0[clock.index()];
            // No clock is negative, so a negative constant decides the comparison by itself.
            let holds = match (plus, minus) {
                _ if plus == minus => true,
                (Some(plus), Some(minus)) => [of(plus), of(minus)]
                    .iter()
                    .all(|it| it.lower.min(it.upper) == Ceiling::Unbounded),
                (Some(clock), _) => limit < 0 || of(clock).upper >= Ceiling::At(limit),
                (_, Some(clock)) => of(clock).lower >= Ceiling::At(sub(0, limit)?.max(0)),
                (None, None) => true,
            };
            require(holds, NOT_CLOSED)?;
        }
        Ok(())
    }

    /// Tests that they hold what `next` needs after `transition`, or with none after a wait.
    pub fn precede(&self, next: &Self, transition: Option<&Transition>) -> Checked {
        let updates = transition.map_or(&[][..], |it| &it.updates);
        for (clock, needed) in (0..).zip(&next.0) {
            let (Some(from), offset) = source(Some(ClockId(clock)), updates) else { continue };
            let own = self.0[from.index()];
            for (own, needed) in [(own.lower, needed.lower), (own.upper, needed.upper)] {
                let needed = match needed {
                    Ceiling::At(value) => Ceiling::At(sub(value, offset)?.max(0)),
                    other => other,
                };
                require(own >= needed, NOT_CLOSED)?;
            }
        }
        Ok(())
    }
}

/// The value of a clock after `updates`, as a clock before them plus an offset.
fn source(clock: Option<ClockId>, updates: &[ClockUpdate]) -> (Option<ClockId>, i128) {
    let update = updates.iter().find(|update| Some(update.clock) == clock);
    update.map_or((clock, 0), |update| (update.source, update.offset))
}

/// A bound between a variable of the stored zone and this variable of the reached one.
type Link = (usize, Bound);

/// The question whether each point of `reached` has a point of `stored` that meets some links.
///
/// For one point of `reached` the links confine each stored variable to an interval. A closed
/// matrix meets such a box unless one lower end and one upper end alone miss it.
pub(crate) struct Cover<'a> {
    reached: &'a Dbm,
    stored: std::borrow::Cow<'a, Dbm>,
    /// By stored variable: bounds on a reached variable less it.
    lows: Vec<SmallVec<[Link; 1]>>,
    /// By stored variable: bounds on it less a reached variable.
    highs: Vec<SmallVec<[Link; 1]>>,
    /// Upper ends of which either will do.
    either: Vec<(usize, [Link; 2])>,
    is_possible: bool,
}

impl<'a> Cover<'a> {
    /// Demands that the stored point simulates the reached one, and has the same reference time if
    /// it has any.
    pub fn new(reached: &'a Zone, stored: &'a Zone, bounds: &[ClockBounds]) -> Checked<Self> {
        let ends = vec![SmallVec::new(); stored.dbm.size()];
        let mut cover = Self {
            reached: &reached.dbm,
            stored: std::borrow::Cow::Borrowed(&stored.dbm),
            lows: ends.clone(),
            highs: ends,
            either: Vec::new(),
            is_possible: reached.reference.is_some() || stored.reference.is_none(),
        };
        let now = reached.now();
        for (own, its) in
            stored.reference.zip(reached.reference).into_iter().chain([(stored.now(), now)])
        {
            cover.low(its.within(own, Bound::ZERO)?)?;
            cover.high(own.within(its, Bound::ZERO)?)?;
        }
        for ((&own, &its), bounds) in stored.clocks.iter().zip(&reached.clocks).zip(bounds) {
            // A clock is past a ceiling if it was 0 more than that long ago.
            let past = |ceiling| Bound::new(sub(0, mul(ceiling, reached.scale)?)?, true);
            let may_be_larger = match (its, bounds.upper) {
                (Clock::Above(_), _) | (_, Ceiling::Unread) => true,
                (Clock::Since(its), Ceiling::At(most)) => reached.between(its, now)? <= past(most)?,
                (_, Ceiling::Unbounded) => false,
            };
            match (own, its) {
                _ if may_be_larger => {}
                (Clock::Since(own), Clock::Since(its)) => {
                    cover.low(its.within(own, Bound::ZERO)?)?
                }
                _ => cover.is_possible = false,
            }
            let Clock::Since(own) = own else { continue };
            match (its, bounds.lower) {
                (_, Ceiling::Unread) => {}
                (Clock::Since(its), Ceiling::At(most)) => {
                    let ends = [own.within(its, Bound::ZERO)?, own.within(now, past(most)?)?];
                    cover.either.push((own.var, ends.map(|end| (end.minus, end.bound))));
                }
                (Clock::Since(its), Ceiling::Unbounded) => {
                    cover.high(own.within(its, Bound::ZERO)?)?
                }
                (Clock::Above(_), Ceiling::At(most)) => {
                    cover.high(own.within(now, past(most)?)?)?
                }
                (Clock::Above(_), Ceiling::Unbounded) => cover.is_possible = false,
            }
        }
        Ok(cover)
    }

    /// Demands a bound on a reached variable less a stored one.
    pub fn low(&mut self, Difference { plus, minus, bound }: Difference) -> Result<(), Overflow> {
        keep_tightest(&mut self.lows[minus], (plus, bound), |one, other| {
            self.reached.get(other, one)
        })
    }

    /// Demands a bound on a stored variable less a reached one.
    pub fn high(&mut self, Difference { plus, minus, bound }: Difference) -> Result<(), Overflow> {
        keep_tightest(&mut self.highs[plus], (minus, bound), |one, other| {
            self.reached.get(one, other)
        })
    }

    /// Demands a bound between two stored variables.
    pub fn restrict(&mut self, constraint: Difference) -> Result<(), Overflow> {
        if !self.stored.entails(constraint) {
            self.is_possible &= self.stored.to_mut().constrain(constraint)?;
        }
        Ok(())
    }

    pub fn holds(&self) -> Result<bool, Overflow> {
        for (first, lows) in self.lows.iter().enumerate() {
            for &(from, low) in lows {
                let fits = |second: usize, (to, high): Link| {
                    let room = low.plus(self.stored.get(first, second))?.plus(high)?;
                    Ok(self.reached.get(from, to) <= room)
                };
                for (second, highs) in self.highs.iter().enumerate() {
                    for &high in highs {
                        if !fits(second, high)? {
                            return Ok(false);
                        }
                    }
                }
                for &(second, [one, other]) in &self.either {
                    if !(fits(second, one)? || fits(second, other)?) {
                        return Ok(false);
                    }
                }
            }
        }
        Ok(self.is_possible)
    }
}

/// Adds a link, and drops those that another implies. A link to one variable gives one to another,
/// looser by their `gap`.
fn keep_tightest(
    links: &mut SmallVec<[Link; 1]>,
    new: Link,
    gap: impl Fn(usize, usize) -> Bound,
) -> Result<(), Overflow> {
    let implies = |one: Link, other: Link| Ok(one.1.plus(gap(one.0, other.0))? <= other.1);
    for at in (0..links.len()).rev() {
        if implies(links[at], new)? {
            return Ok(());
        } else if implies(new, links[at])? {
            links.swap_remove(at);
        }
    }
    links.push(new);
    Ok(())
}

/// For a stored zone that must hold only real valuations: cuts `reached` down to where the clocks
/// exceed what `stored` says they do, and pairs the reached times with the stored ones.
pub(crate) fn pair_up(reached: &mut Zone, stored: &Zone) -> Checked<Vec<(Time, Time)>> {
    let mut pairs = vec![(reached.now(), stored.now())];
    for (clock, &own) in stored.clocks.iter().enumerate() {
        let fits = match (reached.clocks[clock], own) {
            (_, Clock::Above(..0)) => true,
            (Clock::Above(its), Clock::Above(least)) => its >= least,
            (Clock::Since(its), Clock::Above(least)) => {
                reached.confine(its, reached.now(), Bound::new(-least, true)?)?
            }
            (Clock::Since(its), Clock::Since(own)) => {
                pairs.push((its.shifted(sub(0, own.offset)?)?, Time::of(own.var)));
                true
            }
            (Clock::Above(_), Clock::Since(_)) => false,
        };
        require(fits, "a zone has clock values that are not reached")?;
    }
    pairs.sort_unstable();
    pairs.dedup();
    Ok(pairs)
}
