//! Static analysis: what each location still needs to know about the clocks.
//!
//! A need is a bound on a clock, or the truth of a diagonal. It starts at the guard or invariant
//! that has it and flows backwards along its process's edges, changed by their updates. Any update
//! of another process may happen while this one stays put, so those count as loops on every
//! location. A step of the network is a sequence of such updates, which makes the union of the
//! needs of a state's locations closed under its steps.

mod interpreter;
mod interval;
mod usage;

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use indexmap::IndexMap;
use num_integer::Integer;
use rustc_hash::{FxBuildHasher, FxHashMap};

use self::interpreter::{Sources, sources};
use self::interval::Interval;
use self::usage::{Reading, Usage};
use super::network::{Label, Network};
use super::{Ceiling, ClockBounds, ClockConstraint, ClockId, OriginId, View, caps};
use crate::Error;

/// The most diagonals whose truth is kept in the discrete state.
const DIAGONALS: usize = 1024;
/// How often subtracting from a clock may raise one bound before it counts as unbounded.
const RAISES: u32 = 32;

pub(super) const UNREAD: ClockBounds =
    ClockBounds { lower: Ceiling::Unread, upper: Ceiling::Unread };

type Effect = BTreeMap<ClockId, Sources>;

/// The needs of one location.
#[derive(Clone, Debug, Default)]
pub(super) struct Needs {
    pub bounds: BTreeMap<ClockId, ClockBounds>,
    pub diagonals: BTreeSet<usize>,
}

/// The diagonals that are split away, numbered. A diagonal and its complement are one.
#[derive(Debug, Default)]
pub(super) struct Diagonals(IndexMap<ClockConstraint, OriginId, FxBuildHasher>);

impl Diagonals {
    /// The stored form of `diagonal`, and whether that is the diagonal rather than its complement.
    fn normal(diagonal: ClockConstraint) -> (ClockConstraint, bool) {
        let same = diagonal.plus < diagonal.minus;
        let turned = if same { diagonal } else { diagonal.complement() };
        (ClockConstraint { origin: OriginId(0), ..turned }, same)
    }

    /// The number of `diagonal`, and the truth of that number for which it holds.
    pub fn find(&self, diagonal: ClockConstraint) -> Option<(usize, bool)> {
        let (normal, same) = Self::normal(diagonal);
        Some((self.0.get_index_of(&normal)?, same))
    }

    pub fn get(&self, number: usize) -> ClockConstraint {
        let (&diagonal, &origin) = self.0.get_index(number).expect("a diagonal's number");
        ClockConstraint { origin, ..diagonal }
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }
}

#[derive(Debug)]
pub(super) struct Analysis {
    /// By process and location.
    pub needs: Vec<Vec<Needs>>,
    /// Empty if there are none, or if they are too many and the engines get them as they are.
    pub diagonals: Diagonals,
    pub common_factor: i128,
    /// Whether a clock may be set to a number other than 0, or to a clock plus one.
    pub has_offsets: bool,
    pub largest_constant: i128,
    pub has_unbounded_clock: bool,
}

impl Analysis {
    pub fn of(network: &Network, view: View) -> Result<Self, Error> {
        let usage = Usage::of(network)?;
        let solved = Flow::solve(network, &usage, view, !view.is_parametric())
            .or_else(|TooMany| Flow::solve(network, &usage, view, false))
            .map_err(|TooMany| caps::ANALYSIS.exceeded())?;
        let guards = usage.edges.iter().flatten().flat_map(|edge| &edge.guard);
        let limits = usage.invariants.iter().flatten().flatten().chain(guards);
        let constants = limits.map(|reading| reading.limit).chain(usage.offsets.iter().copied());
        let ceilings = solved.needs.iter().flatten().flat_map(|it| it.bounds.values());
        let has_unbounded_clock = ceilings.map(|it| it.max()).any(|it| it == Ceiling::Unbounded);
        let listed = constants.clone().filter(|&value| values(value).is_ok());
        let largest = listed.map(|value| i128::from(value.high.max(-value.low))).max();
        let common_factor = constants
            .fold(0, |factor: i128, value| factor.gcd(&value.single().unwrap_or(1).into()))
            .max(1);
        Ok(Self {
            needs: solved.needs,
            diagonals: solved.diagonals,
            common_factor: view.common_factor(common_factor),
            has_offsets: usage.offsets.iter().any(|offset| offset.single() != Some(0)),
            largest_constant: largest.unwrap_or(0).max(1) * view.scale(),
            has_unbounded_clock,
        })
    }
}

struct TooMany;

#[derive(Clone, Copy)]
enum Need {
    Bound(ClockId),
    Diagonal(usize),
}

/// A process and one of its locations.
type Spot = (usize, usize);

struct Flow {
    view: View,
    split: bool,
    needs: Vec<Vec<Needs>>,
    diagonals: Diagonals,
    pending: VecDeque<(Spot, Need)>,
    raises: FxHashMap<(Spot, ClockId), u32>,
    work: usize,
}

impl Flow {
    fn solve(network: &Network, usage: &Usage, view: View, split: bool) -> Result<Self, TooMany> {
        let empty = usage.invariants.iter().map(|each| vec![Needs::default(); each.len()]);
        let mut flow = Self {
            view,
            split,
            needs: empty.collect(),
            diagonals: Diagonals::default(),
            pending: VecDeque::new(),
            raises: FxHashMap::default(),
            work: 0,
        };
        flow.seed(network, usage)?;
        flow.spread(network, usage)?;
        Ok(flow)
    }

    fn seed(&mut self, network: &Network, usage: &Usage) -> Result<(), TooMany> {
        // A guard is also read negated where a step depends on its edge being disabled.
        let priorities = network.has_priorities();
        let weak = network.syncs.iter().flatten().filter(|part| part.weak);
        let weak: BTreeSet<_> = weak.map(|part| (part.process, part.event)).collect();
        for (index, process) in network.processes.iter().enumerate() {
            for (location, readings) in usage.invariants[index].iter().enumerate() {
                readings.iter().try_for_each(|it| self.read((index, location), it, priorities))?;
            }
            for (edge, used) in process.edges.iter().zip(&usage.edges[index]) {
                let spot = (index, edge.source);
                let negated = match &edge.label {
                    Label::Event(event) => weak.contains(&(index, *event)),
                    Label::Channel { channel, sends: false, .. } => {
                        network.events[channel.base].broadcast && !network.open
                    }
                    _ => false,
                };
                used.guard.iter().try_for_each(|it| self.read(spot, it, negated || priorities))?;
                for &(clock, offset) in &used.decrements {
                    self.raise(spot, clock, both(less(Ceiling::At(0), offset, self.view)));
                }
            }
        }
        Ok(())
    }

    fn read(&mut self, spot: Spot, reading: &Reading, negated: bool) -> Result<(), TooMany> {
        let &Reading { test, clock, minus, limit, origin } = reading;
        let view = self.view;
        let at = |limit| view.readings(test.constraint(clock, minus, limit, origin), negated);
        if minus.is_none() {
            // Widened by more than its size, the lowest constant may become the highest.
            let mut ends = at(limit.high).chain(at(limit.low).filter(|_| view.is_relative()));
            ends.try_for_each(|(test, negated)| self.compare(spot, test, negated))
        } else if self.split {
            values(limit)?.flat_map(at).try_for_each(|(test, _)| self.compare(spot, test, true))
        } else {
            for clock in [clock, minus].into_iter().flatten() {
                self.raise(spot, clock, both(Ceiling::Unbounded));
            }
            Ok(())
        }
    }

    fn compare(&mut self, spot: Spot, test: ClockConstraint, negated: bool) -> Result<(), TooMany> {
        self.spend()?;
        let ceiling = Ceiling::At(test.limit.abs());
        let other = if negated { ceiling } else { Ceiling::Unread };
        match (test.plus, test.minus) {
            _ if test.truth().is_some() => {}
            (Some(clock), None) => {
                self.raise(spot, clock, ClockBounds { lower: other, upper: ceiling });
            }
            (None, Some(clock)) => {
                self.raise(spot, clock, ClockBounds { lower: ceiling, upper: other });
            }
            _ => {
                let entry = self.diagonals.0.entry(Diagonals::normal(test).0);
                let number = entry.index();
                entry.or_insert(test.origin);
                if number >= DIAGONALS {
                    return Err(TooMany);
                }
                if self.needs[spot.0][spot.1].diagonals.insert(number) {
                    self.pending.push_back((spot, Need::Diagonal(number)));
                }
            }
        }
        Ok(())
    }

    fn raise(&mut self, spot: Spot, clock: ClockId, bounds: ClockBounds) -> bool {
        let old = self.needs[spot.0][spot.1].bounds.entry(clock).or_insert(UNREAD);
        let grows = join(*old, bounds) != *old;
        if grows {
            *old = join(*old, bounds);
            self.pending.push_back((spot, Need::Bound(clock)));
        }
        grows
    }

    fn spend(&mut self) -> Result<(), TooMany> {
        self.work += 1;
        if self.work > caps::ANALYSIS.most { Err(TooMany) } else { Ok(()) }
    }

    fn spread(&mut self, network: &Network, usage: &Usage) -> Result<(), TooMany> {
        let mut incoming: Vec<Vec<Vec<(usize, &Effect)>>> =
            self.needs.iter().map(|each| vec![Vec::new(); each.len()]).collect();
        let mut setters = vec![BTreeSet::<(usize, &Effect)>::new(); network.clocks.len()];
        let mut copied = vec![false; network.clocks.len()];
        for (index, process) in network.processes.iter().enumerate() {
            for (edge, used) in process.edges.iter().zip(&usage.edges[index]) {
                let Some(effect) = &used.effect else { continue };
                incoming[index][edge.target].push((edge.source, effect));
                for (clock, values) in effect {
                    setters[clock.index()].insert((index, effect));
                    copied[clock.index()] |= values.keys().any(Option::is_some);
                }
            }
        }
        while let Some((spot, need)) = self.pending.pop_front() {
            for &(source, effect) in &incoming[spot.0][spot.1] {
                self.carry(need, spot, effect, (spot.0, source))?;
            }
            let clocks = match need {
                Need::Bound(clock) => [copied[clock.index()].then_some(clock), None],
                Need::Diagonal(at) => [self.diagonals.get(at).plus, self.diagonals.get(at).minus],
            };
            for clock in clocks.into_iter().flatten() {
                for (_, effect) in setters[clock.index()].iter().filter(|(by, _)| *by != spot.0) {
                    self.carry(need, spot, effect, spot)?;
                }
            }
        }
        Ok(())
    }

    /// Gives `to` what it needs so that `need` is met at `from` after `effect`.
    fn carry(&mut self, need: Need, from: Spot, effect: &Effect, to: Spot) -> Result<(), TooMany> {
        self.spend()?;
        match need {
            Need::Bound(clock) => {
                let bounds = self.needs[from.0][from.1].bounds[&clock];
                let Some(values) = effect.get(&clock) else {
                    self.raise(to, clock, bounds);
                    return Ok(());
                };
                for (source, offset) in values {
                    source.iter().for_each(|&source| self.copy(to, source, bounds, offset.low));
                }
            }
            Need::Diagonal(number) => {
                let diagonal = self.diagonals.get(number);
                for (plus, added) in sources(effect, diagonal.plus) {
                    for (minus, subtracted) in sources(effect, diagonal.minus) {
                        if plus == minus {
                            continue;
                        }
                        for (added, subtracted) in pairs(values(added)?, values(subtracted)?) {
                            let shift = i128::from(subtracted) - i128::from(added);
                            let limit = diagonal.limit + shift * self.view.scale();
                            let earlier = ClockConstraint { plus, minus, limit, ..diagonal };
                            self.compare(to, earlier, true)?;
                        }
                    }
                }
            }
        }
        Ok(())
    }

    /// Carries `bounds` back to a clock from which, plus `offset`, theirs was set.
    fn copy(&mut self, spot: Spot, source: ClockId, bounds: ClockBounds, offset: i64) {
        let shifted = |shift: &dyn Fn(Ceiling) -> Ceiling| ClockBounds {
            lower: shift(bounds.lower),
            upper: shift(bounds.upper),
        };
        let view = self.view;
        if self.raise(spot, source, shifted(&|ceiling| less(ceiling, offset, view))) && offset < 0 {
            let raises = self.raises.entry((spot, source)).or_default();
            *raises += 1;
            if *raises > RAISES {
                self.raise(spot, source, shifted(&|ceiling| less(ceiling, i64::MIN, view)));
            }
        }
    }
}

pub(super) fn join(a: ClockBounds, b: ClockBounds) -> ClockBounds {
    ClockBounds { lower: a.lower.max(b.lower), upper: a.upper.max(b.upper) }
}

fn both(ceiling: Ceiling) -> ClockBounds {
    ClockBounds { lower: ceiling, upper: ceiling }
}

/// `ceiling - offset`, where the least offset stands for any below it.
fn less(ceiling: Ceiling, offset: i64, view: View) -> Ceiling {
    match ceiling {
        Ceiling::At(_) if offset == i64::MIN => Ceiling::Unbounded,
        Ceiling::At(value) => Ceiling::At((value - i128::from(offset) * view.scale()).max(0)),
        other => other,
    }
}

type Values = std::ops::RangeInclusive<i64>;

/// The values of an interval that is narrow enough to list.
fn values(interval: Interval) -> Result<Values, TooMany> {
    const WIDEST: u64 = 128;
    let Interval { low, high } = interval;
    let listable = high.abs_diff(low) <= WIDEST && low > i64::MIN && high < i64::MAX;
    if listable { Ok(low..=high) } else { Err(TooMany) }
}

fn pairs(a: Values, b: Values) -> impl Iterator<Item = (i64, i64)> {
    a.flat_map(move |a| b.clone().map(move |b| (a, b)))
}
