//! Replaying a timed run by the definition, with numbers and no zone.

use super::dbm::{mul, sub};
use super::flaw::{Checked, item, require};
use super::names;
use crate::Rational;
use crate::certificate::TimedRun;
use crate::limits::Fuel;
use crate::model::{Action, Automaton, ClockConstraint, ClockId};

pub(crate) struct Event {
    pub action: Action,
    pub time: Rational,
    /// Whether any further time may pass between the event before and this one.
    pub after_endless_wait: bool,
}

/// A time, and how many endless waits lie before it.
type Moment = (i128, usize);

/// The events of a run that accepts: at its `limit` times, if it has any. The timings of a path
/// that has one are convex, so what meets its constraints weakly is a limit of real timings.
pub(crate) fn replay(
    run: &TimedRun,
    automaton: &mut Automaton,
    fuel: &mut Fuel,
) -> Checked<Vec<Event>> {
    require(run.scale > 0, "its scale is not positive")?;
    let real = replay_at(run, &run.times, false, automaton, fuel)?;
    run.limit.as_ref().map_or(Ok(real), |limit| replay_at(run, limit, true, automaton, fuel))
}

fn replay_at(
    run: &TimedRun,
    times: &[i128],
    weakly: bool,
    automaton: &mut Automaton,
    fuel: &mut Fuel,
) -> Checked<Vec<Event>> {
    const BROKEN: &str = "the times of a run break a guard or an invariant";
    require(times.len() == run.steps.len(), "a run does not have one time for each step")?;
    let mut state = names::initial(automaton, &run.initial)?;
    let mut resets: Vec<Moment> = vec![(0, 0); automaton.model().clock_count()];
    let (mut last, mut waits_at_event, mut events): (Moment, _, _) = ((0, 0), 0, Vec::new());
    for (at, (&name, &time)) in run.steps.iter().zip(times).enumerate() {
        fuel.spend(16)?;
        let (transition, target) =
            names::transition(automaton, state, item(&run.transitions, name)?)?;
        let now = (time, last.1 + usize::from(run.endless.get(last.1) == Some(&at)));
        let reset =
            |resets: &[Moment], clock: Option<ClockId>| clock.map_or(now, |it| resets[it.index()]);
        let hold = |constraints: &[ClockConstraint], resets: &[Moment]| {
            constraints.iter().try_for_each(|each| {
                let (plus, minus) = (reset(resets, each.plus), reset(resets, each.minus));
                let (value, limit) = (sub(minus.0, plus.0)?, mul(each.limit, run.scale)?);
                let is_met = value < limit || value == limit && (weakly || !each.strict);
                require(is_met && minus.1 <= plus.1, BROKEN)
            })
        };
        let source = automaton.state(state);
        require(now == last || now.0 >= last.0 && source.urgent.is_none(), BROKEN)?;
        hold(&source.invariant, &resets)?;
        hold(&transition.guard, &resets)?;
        let mut values = Vec::new();
        for update in transition.updates.iter() {
            let (time, waits) = reset(&resets, update.source);
            values.push((update.clock, (sub(time, mul(update.offset, run.scale)?)?, waits)));
        }
        values.into_iter().for_each(|(clock, value)| resets[clock.index()] = value);
        hold(&automaton.state(target).invariant, &resets)?;
        if let Some(action) = transition.action {
            let after_endless_wait = std::mem::replace(&mut waits_at_event, now.1) < now.1;
            events.push(Event {
                action,
                time: Rational::ratio(time, run.scale),
                after_endless_wait,
            });
        }
        (state, last) = (target, now);
    }
    require(automaton.state(state).accepting, "a run does not accept")?;
    Ok(events)
}
