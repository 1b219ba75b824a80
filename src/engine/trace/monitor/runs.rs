//! The runs of the specification that have matched a log so far.

use std::mem::swap;

use num_integer::Integer;

use super::zone::{Member, Zone, ZoneSet};
use crate::limits::{Budget, Fuel, Halt};
use crate::model::{Action, Automaton, State, Transition};
use crate::read::trace::Fraction;
use crate::tuning::{MONITOR_STATES, SLICE_ZONES};
use crate::zone::Scale;
use crate::{Error, Measure, Model, Rational};

pub(crate) struct Runs {
    pub(super) automaton: Automaton,
    pub(super) fuel: Fuel,
    /// The points to a unit of the automaton's time.
    pub(super) scale: Scale,
    /// How far an event may move, in points.
    pub(super) slack: i128,
    /// Whether that is measured anew from each event, and not from the start.
    is_relative: bool,
    /// The time of the last event.
    pub(super) last: Fraction,
    /// Where the runs are just after it.
    pub(super) current: ZoneSet,
    /// Where they can be after waits and silent steps.
    pub(super) waiting: ZoneSet,
    next: ZoneSet,
    /// The longest wait that is taken at once, in units of the automaton's time.
    slice: i128,
}

impl Runs {
    pub fn new(
        model: &Model,
        measure: Measure,
        within: &Rational,
        budget: &Budget,
    ) -> Result<Self, Halt> {
        if within.is_negative() {
            return Err(Error::input("a distance is never negative").into());
        }
        let (model, slack) = match measure.widens() {
            true => (model.widened(measure, within)?, &Rational::default()),
            false => (model.clone(), within),
        };
        let scale = Scale::holding([slack])?;
        let mut runs = Self {
            automaton: Automaton::new(&model, budget),
            fuel: Fuel::unlimited(budget),
            scale,
            slack: scale.number(slack)?,
            is_relative: measure == Measure::Delay,
            last: Fraction::ZERO,
            current: ZoneSet::default(),
            waiting: ZoneSet::default(),
            next: ZoneSet::default(),
            slice: i128::MAX,
        };
        for state in runs.automaton.initial()? {
            let zone = Zone::initial(model.clock_count(), runs.slack);
            runs.current.insert(Member { state, zone }, &mut runs.fuel)?;
        }
        Ok(runs)
    }

    /// Goes on under other limits.
    pub(super) fn renew(&mut self, budget: &Budget) {
        self.automaton.renew(budget);
        self.fuel = Fuel::unlimited(budget);
    }

    /// Takes in an event. If no run matches it, the result is false and the runs stay as they were.
    pub fn follow(&mut self, action: Action, time: Fraction) -> Result<bool, Halt> {
        let delay = self.delay_until(time)?;
        let left = self.wait(delay)?;
        self.next.clear();
        for arrival in 0..self.waiting.arrivals() {
            let Some(Member { state, zone }) = self.waiting.get(arrival) else { continue };
            let transitions = self.automaton.transitions(*state)?;
            for transition in transitions.iter().filter(|it| it.action == Some(action)) {
                let mut zone = zone.clone();
                if !zone.timer_at_least(left) {
                    break;
                }
                let Some(mut after) = self.fire(zone, transition)? else { continue };
                match self.is_relative {
                    true => after.zone.set_timer(self.slack),
                    false => after.zone.turn_timer_back(left),
                }
                after.zone.extrapolate(self.automaton.state(after.state), self.scale);
                self.next.insert(after, &mut self.fuel)?;
            }
        }
        if self.next.arrivals() == 0 {
            return Ok(false);
        }
        swap(&mut self.current, &mut self.next);
        self.last = time;
        self.forget_old_states()?;
        Ok(true)
    }

    /// Whether a run can accept without another event.
    pub fn may_end(&mut self) -> Result<bool, Halt> {
        let mut untimed = self.current.clone();
        untimed.zones_mut().for_each(Zone::forget_timer);
        let is_accepting = |state: &State, _| state.accepting;
        Ok(!self.explore(Some(&untimed), None, is_accepting)?)
    }

    /// Fills [`Self::waiting`] with the runs that reach the end of a delay, and gives the part of
    /// the delay that their timers count.
    ///
    /// Silent cycles would fill it in proportion to the delay. So a long one is taken in slices, as
    /// if an event without an action ended each. When the runs are as they were some slices ago,
    /// they repeat, and whole periods are skipped. The earlier set is renewed as in Brent's method.
    fn wait(&mut self, delay: i128) -> Result<i128, Halt> {
        let (mut left, mut sliced) = (delay, None::<ZoneSet>);
        let (mut earlier, mut slices) = (None::<(ZoneSet, i128)>, 0_u64);
        loop {
            let unit = self.scale.factor();
            let step = left.min(self.slice.saturating_mul(unit));
            let most = 2 * sliced.as_ref().unwrap_or(&self.current).arrivals() + SLICE_ZONES;
            let is_too_many = |_: &State, zones| zones > most && step > unit;
            if !self.explore(sliced.as_ref(), Some(step + 2 * self.slack), is_too_many)? {
                self.slice = (step / unit / 2).max(1);
                continue;
            }
            if step == left || self.waiting.arrivals() == 0 {
                return Ok(left);
            }
            if self.waiting.arrivals() < most / 2 {
                self.slice = self.slice.saturating_mul(2);
            }
            let now = sliced.insert(ZoneSet::default());
            for mut member in self.waiting.iter().cloned() {
                if member.zone.timer_at_least(step) {
                    member.zone.turn_timer_back(step);
                    member.zone.extrapolate(self.automaton.state(member.state), self.scale);
                    now.insert(member, &mut self.fuel)?;
                }
            }
            (left, slices) = (left - step, slices + 1);
            match &earlier {
                Some((then, left_then)) if then.equals(now) => left %= left_then - left,
                _ if slices.is_power_of_two() => earlier = Some((now.clone(), left)),
                _ => {}
            }
        }
    }

    /// Fills [`Self::waiting`] with all that waits and silent steps reach from `start`, or else from
    /// the current runs, with the timer at most `latest`. False if it was stopped by `is_enough`,
    /// which is given each state and the number of zones so far.
    pub(super) fn explore(
        &mut self,
        start: Option<&ZoneSet>,
        latest: Option<i128>,
        is_enough: impl Fn(&State, usize) -> bool,
    ) -> Result<bool, Halt> {
        let Self { automaton, scale, current, waiting, fuel, .. } = self;
        waiting.clear();
        let mut enter = |mut member: Member, state: &State, waiting: &mut ZoneSet| {
            let zone = &mut member.zone;
            if zone.wait(state, *scale)? && latest.is_none_or(|it| zone.timer_at_most(it)) {
                waiting.insert(member, fuel)?;
            }
            Ok::<_, Halt>(())
        };
        for member in start.unwrap_or(current).iter() {
            enter(member.clone(), automaton.state(member.state), waiting)?;
        }
        for arrival in 0.. {
            if arrival == waiting.arrivals() {
                break;
            }
            let Some(member) = waiting.get(arrival) else { continue };
            if is_enough(automaton.state(member.state), waiting.arrivals()) {
                return Ok(false);
            }
            if !automaton.model().may_be_silent() {
                continue;
            }
            let (transitions, source) = (automaton.transitions(member.state)?, member.zone.clone());
            for transition in transitions.iter().filter(|it| it.action.is_none()) {
                if let Some(mut after) = fire(automaton, *scale, source.clone(), transition)? {
                    let state = automaton.state(after.state);
                    after.zone.extrapolate(state, *scale);
                    enter(after, state, waiting)?;
                }
            }
        }
        Ok(true)
    }

    pub(super) fn fire(
        &self,
        zone: Zone,
        transition: &Transition,
    ) -> Result<Option<Member>, Error> {
        fire(&self.automaton, self.scale, zone, transition)
    }

    /// The points to a unit of the log's time.
    pub(super) fn points_per_unit(&self) -> Result<i128, Error> {
        self.scale.integer(self.automaton.model().view().scale())
    }

    /// The points from the last event to `time`, on another grid if this one lacks it.
    pub(super) fn delay_until(&mut self, time: Fraction) -> Result<i128, Error> {
        let delay = time.minus(self.last)?;
        if delay.is_negative() {
            return Err(Error::input(
                "the event is earlier than the one before, or than the start",
            ));
        }
        let points = match delay.in_parts(self.points_per_unit()?) {
            Some(points) => points,
            None => {
                self.regrid(delay)?;
                delay.in_parts(self.points_per_unit()?).unwrap_or(i128::MAX)
            }
        };
        Scale::ONE.integer(points)
    }

    /// Moves to the coarsest grid that holds the zones and `delay`. The denominators of events that
    /// no longer matter drop out here, so the grid does not grow finer for ever.
    fn regrid(&mut self, delay: Fraction) -> Result<(), Error> {
        let bounds = self.current.zones_mut().flat_map(Zone::bounds_mut);
        let values = bounds.filter_map(|bound| bound.finite()).chain([self.slack]);
        let coarser = values.fold(self.scale.factor(), |divisor, it| divisor.gcd(&(it % divisor)));
        let finer = Scale::ONE.times(delay.lacking_in(self.points_per_unit()? / coarser))?;
        let scale = finer.times(self.scale.factor() / coarser)?;
        let (slack, mut zones) = (finer.integer(self.slack / coarser)?, self.current.clone());
        for bound in zones.zones_mut().flat_map(Zone::bounds_mut) {
            if let Some(value) = bound.finite() {
                *bound = bound.with(finer.integer(value / coarser)?);
            }
        }
        (self.scale, self.slack, self.current) = (scale, slack, zones);
        Ok(())
    }

    /// An automaton keeps each state that it has met, and one that counts meets ever new ones.
    fn forget_old_states(&mut self) -> Result<(), Halt> {
        let most = MONITOR_STATES + 8 * self.waiting.arrivals().max(self.current.arrivals());
        if self.current.iter().all(|member| member.state.index() < most) {
            return Ok(());
        }
        let mut automaton = Automaton::new(self.automaton.model(), self.fuel.budget());
        let mut current = ZoneSet::default();
        for Member { state, zone } in self.current.iter().cloned() {
            let Some(state) = automaton.find(&self.automaton.key(state)) else {
                self.fuel.budget().check()?;
                return Err(Error::internal("a state is lost with its automaton").into());
            };
            current.insert(Member { state, zone }, &mut self.fuel)?;
        }
        (self.automaton, self.current) = (automaton, current);
        Ok(())
    }
}

fn fire(
    automaton: &Automaton,
    scale: Scale,
    mut zone: Zone,
    transition: &Transition,
) -> Result<Option<Member>, Error> {
    if !zone.satisfy(&transition.guard, scale)? {
        return Ok(None);
    }
    let state = *transition.target.as_ref().map_err(|fault| (**fault).clone())?;
    zone.update(&transition.updates, scale)?;
    Ok(zone.satisfy(&automaton.state(state).invariant, scale)?.then_some(Member { state, zone }))
}
