//! A lower bound that traces approach, although their limit is nearer: there, and only there, some
//! path meets what is never widened.
//!
//! That is a matter of differences of event times with integer bounds. The run is so near its limit
//! that no such difference passes an integer between them, so the same paths meet them all the way.
//! If none of those paths is nearer to the limit than e, the distances on the way tend to e or more.
//! Each path is followed on two zones at once, which no stored set of single zones can stand for.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::Rational;
use crate::certificate::{Approach, TimedRun};
use crate::check::cover::{Bounds, Cover};
use crate::check::dbm::{Bound, Overflow, add, mul, sub};
use crate::check::flaw::{Checked, Flaw, misfit, require};
use crate::check::lower::OUT_OF_SCOPE;
use crate::check::names::Models;
use crate::check::run::replay;
use crate::check::zone::Zone;
use crate::limits::Fuel;
use crate::model::{
    Automaton, Ceiling, ClockBounds, ClockConstraint, ClockUpdate, Effect, Slopes, State, StateId,
    Transition,
};

/// How the constants of a parametric model are read: on a grid, and widened by less than `below`,
/// or without bound. Strict comparisons that have no slope are read as weak.
#[derive(Clone, Copy)]
pub(super) struct Reading<'a> {
    pub slopes: &'a Slopes,
    pub scale: i128,
    pub below: Option<i128>,
}

impl Reading<'_> {
    fn constraints(self, written: &[ClockConstraint]) -> Result<Arc<[ClockConstraint]>, Overflow> {
        let read = |each: &ClockConstraint| {
            let slope = self.slopes.at(each);
            let below = self.below.or((slope == 0).then_some(0))?;
            let limit = mul(each.limit, self.scale).and_then(|it| add(it, mul(below, slope)?));
            Some(limit.map(|limit| ClockConstraint { limit, strict: slope > 0, ..*each }))
        };
        written.iter().filter_map(read).collect()
    }

    pub fn state(self, written: &State) -> Result<State, Overflow> {
        let rise = mul(self.below.unwrap_or(0), self.slopes.steepest())?;
        let read = |ceiling, rise| match ceiling {
            Ceiling::At(constant) => add(mul(constant, self.scale)?, rise).map(Ceiling::At),
            other => Ok(other),
        };
        let bounds = written
            .bounds
            .iter()
            .map(|it| Ok(ClockBounds { lower: read(it.lower, 0)?, upper: read(it.upper, rise)? }));
        let (bounds, invariant) =
            (bounds.collect::<Result<_, _>>()?, self.constraints(&written.invariant)?);
        Ok(State { invariant, bounds, ..*written })
    }

    /// Waits and takes a transition, on a zone whose own scale is 1. False if nothing is left.
    pub fn step(
        self,
        zone: &mut Zone,
        [source, target]: [&State; 2],
        written: &Transition,
    ) -> Checked<bool> {
        let update =
            |it: &ClockUpdate| Ok(ClockUpdate { offset: mul(it.offset, self.scale)?, ..*it });
        let updates = written.updates.iter().map(update).collect::<Result<_, Overflow>>()?;
        let guard = self.constraints(&written.guard)?;
        let effect = Effect { guard, updates, ..Effect::clone(written) }.into();
        let transition = Transition { effect, target: written.target.clone() };
        let (source, target) = (self.state(source)?, self.state(target)?);
        has_ceilings([&source, &target], &transition)?;
        Ok(zone.wait(&source)? && zone.take(&transition, &target)?)
    }
}

/// Tests that the ceilings of `source` hold all that lies ahead along `transition`.
pub(super) fn has_ceilings([source, target]: [&State; 2], transition: &Transition) -> Checked {
    let bounds = Bounds(source.bounds.to_vec());
    bounds.hold(&source.invariant, &[]).and(bounds.hold(&transition.guard, &[]))?;
    bounds.hold(&target.invariant, &transition.updates)?;
    bounds.precede(&Bounds(target.bounds.to_vec()), Some(transition))
}

pub(super) fn check(
    proof: &Approach,
    own: &mut Automaton,
    other: &mut Automaton,
    models: Models<'_>,
) -> Checked {
    let (Approach { run, distance }, fuel) = (proof, &mut Fuel::unlimited(models.budget));
    let (limit, real) =
        (replay(run, own, fuel)?, replay(&TimedRun { limit: None, ..run.clone() }, own, fuel)?);
    require(models.allows(real.len()), OUT_OF_SCOPE)?;
    let grid =
        limit.iter().fold(1.into(), |grid, it| num_integer::lcm(grid, it.time.0.denom().clone()));
    let is_near = |(one, other): (&Rational, &Rational)| {
        (one - other).abs().0 * (&grid * 2) < Rational::from(1).0
    };
    require(
        limit.iter().zip(&real).all(|(a, b)| is_near((&a.time, &b.time))),
        "the witness is too far from its limit",
    )?;
    let points = |number: &Rational| {
        let points = (number * &Rational::from_integer(run.scale)).0;
        let points = points.is_integer().then(|| i128::try_from(points.numer()).ok()).flatten();
        points.filter(|it| *it >= 0).ok_or_else(|| misfit("its scale does not hold its distance"))
    };
    let slopes = Slopes::of(other.model());
    let readings = [Some(points(distance)?), None].map(|below| Reading {
        slopes: &slopes,
        scale: run.scale,
        below,
    });
    let mut start = Zone::start(other.model().clock_count(), 1, 0)?;
    start.reference = Some(start.now());
    let mut open = Vec::new();
    for state in other.initial()? {
        let holds = start.clone().satisfy(&readings[0].state(other.state(state))?.invariant)?;
        open.extend(holds.then(|| (0, state, [start.clone(), start.clone()])));
    }
    let mut seen = FxHashMap::<(usize, StateId), Vec<[Zone; 2]>>::default();
    'paths: while let Some((done, state, zones)) = open.pop() {
        let (source, peers) = (other.state(state).clone(), seen.entry((done, state)).or_default());
        require(
            done < real.len() || !source.accepting,
            "the specification can keep up with the witness",
        )?;
        let bounds = readings[0].state(&source)?.bounds;
        for peer in peers.iter() {
            fuel.spend(zones[0].dbm.size().pow(2))?;
            let covers =
                |at: usize| Ok::<_, Flaw>(Cover::new(&zones[at], &peer[at], &bounds)?.holds()?);
            if covers(0)? && covers(1)? {
                continue 'paths;
            }
        }
        for transition in other.transitions(state)?.iter() {
            let (Ok(target), acts) = (transition.target.clone(), transition.action.is_some())
            else {
                continue;
            };
            let (mut after, mut lives) =
                (zones.clone(), !acts || transition.action == real.get(done).map(|it| it.action));
            for ((zone, reading), events) in after.iter_mut().zip(readings).zip([&limit, &real]) {
                lives = lives && reading.step(zone, [&source, other.state(target)], transition)?;
                zone.reference = zone.reference.filter(|_| done < events.len());
                if let (true, Some(start)) = (lives, zone.reference) {
                    let (now, time) = (zone.now(), points(&events[done].time)?);
                    lives = zone.confine(now, start, Bound::new(time, false)?)?
                        && (!acts
                            || zone.confine(start, now, Bound::new(sub(0, time)?, false)?)?);
                }
                zone.compact(0);
            }
            open.extend(lives.then_some((done + usize::from(acts), target, after)));
        }
        peers.push(zones);
    }
    Ok(())
}
