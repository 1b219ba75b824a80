//! Zones over the specification's clocks and one more, the *timer*, which is compared with the log.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::bound::FineBound;
use crate::Error;
use crate::engine::trace::matrix::{Matrix, Weight};
use crate::limits::{Fuel, Halt};
use crate::model::{Ceiling, ClockConstraint, ClockId, ClockUpdate, State, StateId};
use crate::zone::Scale;

/// The variables before the model's clocks: the constant 0, and the timer.
const ZERO: usize = 0;
const TIMER: usize = 1;
const FIRST_CLOCK: usize = 2;

fn variable(clock: Option<ClockId>) -> usize {
    clock.map_or(ZERO, |clock| FIRST_CLOCK + clock.index())
}

/// A convex set of valuations, in points of a grid. It is never empty; an operation that would
/// make it so returns false, and the zone must then be dropped.
#[derive(Clone, Debug)]
pub(super) struct Zone(Matrix<FineBound>);

impl Zone {
    /// All clocks at 0, and the timer at `timer`.
    pub fn initial(clocks: usize, timer: i128) -> Self {
        let mut zone = Self(Matrix::from_fn(FIRST_CLOCK + clocks, |_, _| FineBound::ZERO));
        zone.set_timer(timer);
        zone
    }

    /// The work of one pass over the zone.
    pub fn work(&self) -> usize {
        1 + self.0.size().pow(2) / 8
    }

    pub fn bounds_mut(&mut self) -> &mut [FineBound] {
        self.0.cells_mut()
    }

    /// Lets any time pass that `state` allows.
    pub fn wait(&mut self, state: &State, scale: Scale) -> Result<bool, Error> {
        if state.urgent.is_none() {
            (TIMER..self.0.size()).for_each(|clock| self.0[[clock, ZERO]] = FineBound::INFINITE);
        }
        self.satisfy(&state.invariant, scale)
    }

    pub fn satisfy(
        &mut self,
        constraints: &[ClockConstraint],
        scale: Scale,
    ) -> Result<bool, Error> {
        for each in constraints {
            let bound = FineBound::new(scale.integer(each.limit)?, each.strict);
            if self.0.constrain(variable(each.plus), variable(each.minus), bound).is_err() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub fn update(&mut self, updates: &[ClockUpdate], scale: Scale) -> Result<(), Error> {
        // An update must not read what another has written.
        if updates.iter().any(|update| update.source.is_some()) {
            let mut terms: Vec<_> = (0..self.0.size()).map(|variable| (variable, 0)).collect();
            for each in updates {
                terms[variable(Some(each.clock))] =
                    (variable(each.source), scale.integer(each.offset)?);
            }
            self.0 = Matrix::from_fn(terms.len(), |plus, minus| {
                let ((plus, added), (minus, subtracted)) = (terms[plus], terms[minus]);
                self.0[[plus, minus]].shifted(added - subtracted)
            });
            return Ok(());
        }
        for each in updates {
            self.assign(variable(Some(each.clock)), ZERO, scale.integer(each.offset)?);
        }
        Ok(())
    }

    /// `target := source + offset`
    fn assign(&mut self, target: usize, source: usize, offset: i128) {
        for other in (0..self.0.size()).filter(|&other| other != target) {
            self.0[[target, other]] = self.0[[source, other]].shifted(offset);
            self.0[[other, target]] = self.0[[other, source]].shifted(-offset);
        }
    }

    pub fn set_timer(&mut self, value: i128) {
        self.assign(TIMER, ZERO, value);
    }

    pub fn turn_timer_back(&mut self, by: i128) {
        self.assign(TIMER, TIMER, -by);
    }

    pub fn forget_timer(&mut self) {
        self.0.free(TIMER);
    }

    pub fn timer_at_most(&mut self, value: i128) -> bool {
        self.0.constrain(TIMER, ZERO, FineBound::loose(value)).is_ok()
    }

    pub fn timer_at_least(&mut self, value: i128) -> bool {
        self.0.constrain(ZERO, TIMER, FineBound::loose(-value)).is_ok()
    }

    /// The infimum of the timer and its supremum, where they are finite.
    pub fn timer_range(&self) -> (Option<i128>, Option<i128>) {
        (self.0[[ZERO, TIMER]].finite().map(|it| -it), self.0[[TIMER, ZERO]].finite())
    }

    /// Whether `constraint` sets the timer's supremum, or with `from_below` its infimum.
    pub fn is_held_by(&self, constraint: &ClockConstraint, from_below: bool, scale: Scale) -> bool {
        let (from, to) = if from_below { (ZERO, TIMER) } else { (TIMER, ZERO) };
        let around =
            self.0[[from, variable(constraint.plus)]] + self.0[[variable(constraint.minus), to]];
        let path = scale.integer(constraint.limit).ok().map(|limit| around.shifted(limit));
        path.and_then(FineBound::finite).is_some_and(|it| Some(it) == self.0[[from, to]].finite())
    }

    /// Adds valuations that can do no more than those already here, so that finitely many zones
    /// remain. This is Extra⁺_LU of Behrmann, Bouyer, Larsen and Pelánek, *Lower and upper bounds
    /// in zone-based abstractions of timed automata*, with no bound on the timer.
    pub fn extrapolate(&mut self, state: &State, scale: Scale) {
        let (matrix, size) = (&mut self.0, FIRST_CLOCK + state.bounds.len());
        // A bound that is never passed is `None`.
        let scaled = |ceiling| match ceiling {
            Ceiling::Unread => Some(i128::MIN),
            Ceiling::At(constant) => scale.integer(constant).ok(),
            Ceiling::Unbounded => None,
        };
        let least =
            |matrix: &Matrix<FineBound>, clock| -matrix[[ZERO, clock]].finite().unwrap_or(0);
        let mut is_closed = true;
        for (clock, bounds) in (FIRST_CLOCK..).zip(state.bounds.iter()) {
            let Some(lower) = scaled(bounds.lower) else { continue };
            let is_past = least(matrix, clock) > lower;
            for other in (0..size).filter(|&other| other != clock) {
                if is_past || matrix[[clock, other]].finite().is_some_and(|value| value > lower) {
                    matrix[[clock, other]] = FineBound::INFINITE;
                    is_closed &= is_past;
                }
            }
        }
        if !is_closed {
            matrix.close();
        }
        for (clock, bounds) in (FIRST_CLOCK..).zip(state.bounds.iter()) {
            let Some(upper) = scaled(bounds.upper).filter(|&it| least(matrix, clock) > it) else {
                continue;
            };
            let past = if upper < 0 { FineBound::ZERO } else { FineBound::new(-upper, true) };
            for other in (0..size).filter(|&other| other != clock) {
                matrix[[other, clock]] = matrix[[other, ZERO]] + past;
            }
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Member {
    pub state: StateId,
    pub zone: Zone,
}

/// States with zones, of which none lies inside another.
#[derive(Clone, Default)]
pub(super) struct ZoneSet {
    /// In the order of their arrival. One that a later one holds is `None`.
    members: Vec<Option<Member>>,
    by_state: FxHashMap<StateId, SmallVec<[usize; 4]>>,
}

impl ZoneSet {
    pub fn clear(&mut self) {
        self.members.clear();
        self.by_state.clear();
    }

    /// How many members have arrived.
    pub fn arrivals(&self) -> usize {
        self.members.len()
    }

    pub fn get(&self, arrival: usize) -> Option<&Member> {
        self.members[arrival].as_ref()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Member> {
        self.members.iter().flatten()
    }

    /// Each zone must be changed in the same way, which keeps them apart.
    pub fn zones_mut(&mut self) -> impl Iterator<Item = &mut Zone> {
        self.members.iter_mut().flatten().map(|member| &mut member.zone)
    }

    pub fn insert(&mut self, new: Member, fuel: &mut Fuel) -> Result<(), Halt> {
        fuel.spend(new.zone.work() + self.by_state.get(&new.state).map_or(0, |it| it.len()))?;
        if self.covers(&new) {
            return Ok(());
        }
        let peers = self.by_state.entry(new.state).or_default();
        peers.retain(|&mut at| {
            self.members[at].take_if(|old| new.zone.0.includes(&old.zone.0)).is_none()
        });
        peers.push(self.members.len());
        self.members.push(Some(new));
        Ok(())
    }

    fn covers(&self, member: &Member) -> bool {
        let peers = self.by_state.get(&member.state).into_iter().flatten();
        peers.filter_map(|&at| self.get(at)).any(|peer| peer.zone.0.includes(&member.zone.0))
    }

    pub fn equals(&self, other: &Self) -> bool {
        self.iter().all(|it| other.covers(it)) && other.iter().all(|it| self.covers(it))
    }
}
