//! An upper bound from the implementation's traces as zones.
//!
//! Invariant: each state of each run lies in a node of its word, together with the times of its
//! events, once the waits that are marked have been cut back by some multiples of the period. So
//! each trace is one of an accepting node with its marked waits longer by such multiples. A run of
//! the specification that is near the node's trace, and can make the same waits longer by the
//! period as often as you like, is then near that trace too.

use super::dbm::{Bound, Dbm, Difference, add, mul};
use super::flaw::{Checked, item, misfit, require};
use super::names::{self, Models};
use super::zone::{Clock, Time, Zone};
use crate::certificate::{Locations, Loop, RunStep, TraceZones, Tree};
use crate::limits::Fuel;
use crate::model::{Action, Automaton, StateId};

/// A run of the specification.
struct Run {
    word: Vec<Action>,
    /// Over the start and the events.
    traces: Dbm,
    /// By event, whether the wait before it can be longer by any multiple of the period.
    stretches: Vec<bool>,
}

impl Run {
    fn of(
        (locations, steps): &(Locations, Vec<RunStep>),
        proof: &TraceZones,
        automaton: &mut Automaton,
        fuel: &mut Fuel,
    ) -> Checked<Self> {
        let mut state = names::initial(automaton, locations)?;
        let mut zone = Zone::start(automaton.model().clock_count(), proof.scale, 0)?;
        let (mut word, mut stretches) = (Vec::new(), vec![false]);
        for step in steps {
            fuel.spend(zone.dbm.size().pow(2))?;
            match step {
                RunStep::Take(name) => {
                    let name = item(&proof.other_transitions, *name)?;
                    let action = names::step(automaton, &mut state, &mut zone, name)?.action;
                    // The time of the step comes next after the events, and stays if it is one.
                    zone.compact(word.len() + 1);
                    word.extend(action);
                    stretches.resize(word.len() + 1, false);
                }
                RunStep::Loop(its) => {
                    go_round(its, proof, automaton, state, &mut zone, fuel)?;
                    let fits = |(_, period): (_, i128)| period % its.period == 0;
                    stretches[word.len()] |= proof.folding.is_some_and(fits);
                }
            }
        }
        require(automaton.state(state).accepting, "a run does not accept")?;
        let traces = zone.dbm.select(&(0..=word.len()).collect::<Vec<_>>());
        for (before, stretches) in stretches.iter_mut().enumerate().take(word.len()) {
            *stretches |= traces.get(before + 1, before) == Bound::INFINITE;
        }
        Ok(Self { word, traces, stretches })
    }
}

/// Keeps the timings in which a loop ends as it began, so that it can be repeated. Of a clock that
/// is said to exceed a value, nothing else is known from then on.
fn go_round(
    its: &Loop,
    proof: &TraceZones,
    automaton: &mut Automaton,
    home: StateId,
    zone: &mut Zone,
    fuel: &mut Fuel,
) -> Checked {
    const NO_LOOP: &str = "a loop cannot be repeated";
    let pause = |zone: &mut Zone, automaton: &Automaton| {
        require(zone.wait(automaton.state(home))?, NO_LOOP)?;
        for &(clock, least) in &its.above {
            let exceeds = match *item(&zone.clocks, clock)? {
                _ if least < 0 => true,
                Clock::Since(reset) => {
                    zone.confine(reset, zone.now(), Bound::new(-least, true)?)?
                }
                Clock::Above(known) => known >= least,
            };
            require(exceeds && Clock::Above(least) != Clock::INFINITE, NO_LOOP)?;
            zone.clocks[clock] = Clock::Above(least);
        }
        Ok::<_, super::flaw::Flaw>([&[Clock::Since(zone.now())], &zone.clocks[..]].concat())
    };
    let (before, mut state) = (pause(zone, automaton)?, home);
    for &name in &its.steps {
        fuel.spend(zone.dbm.size().pow(2))?;
        let taken =
            names::step(automaton, &mut state, zone, item(&proof.other_transitions, name)?)?;
        require(taken.action.is_none(), NO_LOOP)?;
    }
    require(state == home && its.period > 0, NO_LOOP)?;
    for (before, after) in before.into_iter().zip(pause(zone, automaton)?) {
        let repeats = match (before, after) {
            (Clock::Since(before), Clock::Since(after)) => {
                let due = before.shifted(its.period)?;
                zone.confine(after, due, Bound::ZERO)? && zone.confine(due, after, Bound::ZERO)?
            }
            _ => before == after,
        };
        require(repeats, NO_LOOP)?;
    }
    Ok(())
}

/// What a node stands for.
#[derive(Clone, PartialEq, Eq)]
struct Place {
    state: StateId,
    /// Each action, and whether the wait before it is marked.
    word: Vec<(Action, bool)>,
    /// Whether the wait since the last action is.
    is_marked: bool,
}

struct Check<'a> {
    proof: &'a TraceZones,
    models: Models<'a>,
    runs: Vec<Run>,
    /// By node, once it is reached.
    places: Vec<Option<Place>>,
    open: Vec<usize>,
}

pub(crate) fn check(proof: &TraceZones, models: Models<'_>) -> Checked {
    let ([mut own, mut other], fuel) = (models.automata()?, &mut Fuel::unlimited(models.budget));
    let is_sound = |(after, period)| after >= 0 && period > 0;
    require(proof.folding.is_none_or(is_sound), "its folding is not positive")?;
    let runs = proof.runs.iter().map(|run| Run::of(run, proof, &mut other, fuel));
    let (runs, places) = (runs.collect::<Checked<_>>()?, vec![None; proof.nodes.len()]);
    let mut check = Check { proof, models, runs, places, open: Vec::new() };
    let start = Zone::start(own.model().clock_count(), proof.scale, 0)?;
    for state in own.initial()? {
        let place = Place { state, word: Vec::new(), is_marked: false };
        check.arrive(
            *names::for_start(&own, state, &proof.start)?,
            place,
            &start,
            &[start.now()],
        )?;
    }
    while let Some(at) = check.open.pop() {
        let place = check.places[at].clone().expect("an open node has been reached");
        let result = check.expand(at, &place, &mut own, fuel);
        names::in_state(result, &own, place.state)?;
    }
    Ok(())
}

impl Check<'_> {
    /// The constraints of a node's zone, which has `size` variables.
    fn constraints(&self, at: usize, size: usize) -> Checked<Vec<Difference>> {
        let stored = item(&self.proof.zones, item(&self.proof.nodes, at)?.zone)?;
        let all = stored.iter().map(|each| Difference::of(each, size)).collect::<Option<_>>();
        all.ok_or_else(|| misfit("a zone is for other clocks or events"))
    }

    /// That the node holds all of `zone`, in which the start and the events are at `events`.
    fn arrive(&mut self, at: usize, place: Place, zone: &Zone, events: &[Time]) -> Checked {
        let resets = zone.clocks.iter().filter_map(|clock| match clock {
            Clock::Since(reset) => Some(*reset),
            Clock::Above(_) => None,
        });
        let times: Vec<_> = [zone.now()].into_iter().chain(resets).chain(events.to_vec()).collect();
        for Difference { plus, minus, bound } in self.constraints(at, times.len())? {
            let holds = zone.between(times[plus], times[minus])? <= bound;
            require(holds, "its zones do not hold a step of the implementation")?;
        }
        if self.places[at].is_none() {
            self.open.push(at);
        }
        let known = self.places[at].get_or_insert_with(|| place.clone());
        require(*known == place, "a node stands for two places")
    }

    fn expand(
        &mut self,
        at: usize,
        place: &Place,
        own: &mut Automaton,
        fuel: &mut Fuel,
    ) -> Checked {
        let (node, clocks) = (&self.proof.nodes[at], own.model().clock_count());
        let events: Vec<_> = (1 + clocks..=1 + clocks + place.word.len()).map(Time::of).collect();
        let size = 1 + clocks + events.len();
        fuel.spend(size.pow(3))?;
        let mut zone = Zone::start(clocks, self.proof.scale, size - 1)?;
        (zone.used, zone.clocks) =
            (size, (1..=clocks).map(|it| Clock::Since(Time::of(it))).collect());
        let past = (1..size).map(|plus| Difference { plus, minus: 0, bound: Bound::ZERO });
        for each in past.chain(self.constraints(at, size)?) {
            require(zone.dbm.constrain(each)?, "a zone is empty")?;
        }
        if own.state(place.state).accepting {
            let cover = node.cover.ok_or_else(|| misfit("it leaves out a trace"))?;
            let traces = zone.dbm.select(&events.iter().map(|it| it.var).collect::<Vec<_>>());
            let traces = Zone { dbm: traces, clocks: Vec::new(), ..zone };
            self.cover(traces, item(&self.proof.covers, cover)?, place, fuel)?;
        }
        if !zone.wait(own.state(place.state))? {
            return Ok(());
        }
        if let Some((after, period)) = self.proof.folding {
            let due = events[place.word.len()].shifted(add(after, period)?)?;
            if !zone.confine(zone.now(), due, Bound::ZERO)? {
                return Ok(());
            }
            let mut folded = zone.clone();
            if folded.confine(due, zone.now(), Bound::ZERO)? {
                let later = events.iter().map(|event| event.shifted(period));
                let later = later.collect::<Result<Vec<_>, _>>()?;
                let next = node.folded.ok_or_else(|| misfit("it leaves out a long wait"))?;
                self.arrive(next, Place { is_marked: true, ..place.clone() }, &folded, &later)?;
            }
        }
        for transition in own.transitions(place.state)?.iter() {
            fuel.spend(4 * size.pow(2))?;
            let (mut zone, mut next, mut events) = (zone.clone(), place.clone(), events.clone());
            if let Some(action) = transition.action {
                next.word.push((action, std::mem::take(&mut next.is_marked)));
                events.push(zone.now());
            }
            if !(self.models.allows(next.word.len()) && zone.satisfy(&transition.guard)?) {
                continue;
            }
            next.state = *transition.target.as_ref().map_err(|error| misfit(error.to_string()))?;
            if zone.take(transition, own.state(next.state))? {
                let at =
                    names::for_transition(transition, &node.moves, &self.proof.own_transitions)?;
                self.arrive(*at, next, &zone, &events)?;
            }
        }
        Ok(())
    }

    /// That each part of `traces` is near its run: that it exceeds none of the run's bounds by more
    /// than the radius for each of the two times that is not the start.
    fn cover(&self, traces: Zone, tree: &Tree<usize>, place: &Place, fuel: &mut Fuel) -> Checked {
        let size = traces.dbm.size();
        fuel.spend(tree.len() * size.pow(2))?;
        traces.split(tree, |part, &run| {
            let Run { word, traces, stretches } = item(&self.runs, run)?;
            let is_same = word.iter().eq(place.word.iter().map(|(action, _)| action));
            require(is_same, "a run has another word than its node")?;
            let keeps_up =
                place.word.iter().zip(stretches).all(|(&(_, marked), &it)| it || !marked);
            require(keeps_up, "a run cannot wait as long as its node")?;
            for (plus, minus) in (0..size).flat_map(|plus| (0..size).map(move |it| (plus, it))) {
                let own = traces.get(plus, minus);
                let leeway =
                    mul(i128::from(plus != 0) + i128::from(minus != 0), self.proof.within)?;
                let bound = if self.proof.limits { own.weak() } else { own }.shifted(leeway)?;
                let is_near = part.dbm.entails(Difference { plus, minus, bound });
                require(is_near, "a trace may be too far from the run that it names")?;
            }
            Ok(())
        })
    }
}
