//! An upper bound by a closed set of nodes.
//!
//! Invariant: whenever the implementation has run within the scope, some node has a point that
//! simulates its valuation, such that the specification can have done the same word, each event
//! within the radius, and be in any valuation of any of the node's specification states. Those are
//! the valuations of a zone that lie in windows around the point's times. With `limits`, the zone
//! alone holds real valuations, and its closure within the windows holds limits of runs.
//!
//! The transitions of the implementation are listed from the model, so that none can be left out.
//! A node's discrete states are those of the first step that arrives at it.

use std::borrow::Cow;

use super::cover::{Bounds, Cover, pair_up};
use super::dbm::{Bound, Difference};
use super::flaw::{Checked, item, misfit, require};
use super::names::{self, Models};
use super::window::{Window, join};
use super::zone::{Clock, Time, Zone};
use crate::certificate::{self, Closed, Leaf, MacroState, Reply};
use crate::limits::Fuel;
use crate::model::{Action, Automaton, StateId, Swap, Transition};

/// The certificate's lists, read once.
struct Tables {
    own_zones: Vec<Zone>,
    other_zones: Vec<Zone>,
    bounds: Vec<Bounds>,
    windows: Vec<Vec<Window>>,
    swaps: Vec<Swap>,
}

/// A specification state: a discrete state, a zone, and a window for each of its variables.
type Other<'a> = (StateId, &'a Zone, Cow<'a, [Window]>);

/// A move of the implementation, from a node or from nothing.
#[derive(Clone, Copy)]
struct Move<'a> {
    others: &'a [Other<'a>],
    bounds: Option<&'a Bounds>,
    transition: Option<&'a Transition>,
    target: StateId,
    actions: u32,
    /// Whether the specification accepted the actions before the move.
    was_answered: bool,
}

struct Check<'a> {
    proof: &'a Closed,
    tables: &'a Tables,
    models: Models<'a>,
    own: Automaton,
    other: Automaton,
    /// By node, once it is reached: the implementation's state and the specification's.
    states: Vec<Option<(StateId, Vec<StateId>)>>,
    open: Vec<usize>,
    fuel: Fuel,
}

pub(crate) fn check(proof: &Closed, models: Models<'_>) -> Checked {
    let ([own, other], mut fuel) = (models.automata()?, Fuel::unlimited(models.budget));
    let own_start = Zone::start(own.model().clock_count(), proof.scale, 0)?;
    let other_start = Zone::start(other.model().clock_count(), proof.scale, 0)?;
    let mut zones = |stored: &[certificate::Zone], start, unlisted| {
        stored.iter().map(|it| Zone::read(it, start, unlisted, &mut fuel)).collect::<Checked<_>>()
    };
    let window = |[earliest, latest]: &[certificate::Corner; 2]| {
        let corner = |&(var, limit): &certificate::Corner| Bound::of(limit).map(|it| (var, it));
        Ok(Window { earliest: corner(earliest)?, latest: corner(latest)? })
    };
    let bounds = proof.bounds.iter().map(|it| Bounds::read(it, own_start.clocks.len()));
    let windows = proof.windows.iter().map(|it| it.iter().map(window).collect());
    let swaps =
        proof.swaps.iter().map(|&pair| own.model().swap(pair).filter(|_| own.allows_swaps()));
    let tables = &Tables {
        swaps: swaps
            .collect::<Option<_>>()
            .ok_or_else(|| misfit("it swaps processes that differ"))?,
        own_zones: zones(&proof.own_zones, &own_start, Clock::INFINITE)?,
        other_zones: zones(&proof.other_zones, &other_start, Clock::UNKNOWN)?,
        bounds: bounds.collect::<Checked<_>>()?,
        windows: windows.collect::<Checked<_>>()?,
    };
    let (states, open) = (vec![None; proof.nodes.len()], Vec::new());
    let mut check = Check { proof, tables, models, own, other, states, open, fuel };

    let at_start = [Window { earliest: (0, Bound::ZERO), latest: (0, Bound::ZERO) }];
    let mut others = Vec::new();
    for locations in &proof.other_initial {
        others.push((
            names::initial(&mut check.other, locations)?,
            &other_start,
            Cow::from(&at_start),
        ));
    }
    for target in check.own.initial()? {
        let others = &others;
        let start = Move {
            others,
            bounds: None,
            transition: None,
            target,
            actions: 0,
            was_answered: false,
        };
        let tree = names::for_start(&check.own, target, &proof.start)?;
        own_start.clone().split(tree, |part, leaf| check.leaf(start, &part, leaf))?;
    }
    while let Some(at) = check.open.pop() {
        let (state, others) = check.states[at].clone().expect("an open node has been reached");
        let result = check.expand(at, state, &others);
        names::in_state(result, &check.own, state)?;
    }
    Ok(())
}

impl<'a> Check<'a> {
    /// The zone and the windows of each of a node's specification states.
    fn timings(&self, node: &MacroState) -> Checked<Vec<(&'a Zone, &'a [Window])>> {
        let size = item(&self.tables.own_zones, node.zone)?.dbm.size();
        let timing = |&(zone, windows): &(usize, usize)| {
            let (zone, windows) =
                (item(&self.tables.other_zones, zone)?, item(&self.tables.windows, windows)?);
            let fits = windows.iter().all(|it| it.earliest.0.max(it.latest.0) < size);
            require(fits && windows.len() == zone.dbm.size(), "windows do not fit their zones")?;
            Ok((zone, &windows[..]))
        };
        node.others.iter().map(timing).collect()
    }

    fn expand(&mut self, at: usize, state: StateId, others: &[StateId]) -> Checked {
        let (node, tables) = (&self.proof.nodes[at], self.tables);
        let (zone, bounds) =
            (item(&tables.own_zones, node.zone)?, item(&tables.bounds, node.bounds)?);
        let others = others.iter().zip(self.timings(node)?);
        let mut others: Vec<Other<'_>> =
            others.map(|(&it, (zone, windows))| (it, zone, windows.into())).collect();
        for &(early, late, var) in &node.joins {
            let (early, late) = (item(&others, early)?, item(&others, late)?);
            self.fuel.spend(early.2.len())?;
            require((early.0, early.1) == (late.0, late.1), "it joins states that differ")?;
            let windows =
                join([&early.2, &late.2], var, &early.1.dbm, &zone.dbm, self.proof.limits)?;
            others.push((early.0, early.1, windows.into()));
        }
        let stay = Move {
            others: &others,
            bounds: Some(bounds),
            transition: None,
            target: state,
            actions: node.actions,
            was_answered: !node.unanswered,
        };
        if let Some(leaf) = &node.covered {
            require(leaf.0 < at, "nodes cover each other in a circle")?;
            return self.leaf(stay, zone, leaf);
        }
        let may_act = !self.own.model().alphabet().is_empty()
            && self.models.allows(node.actions as usize + 1);
        if !may_act && !node.unanswered {
            // Silent steps alone add no trace.
            return Ok(());
        }
        bounds.hold(&self.own.state(state).invariant, &[])?;
        let mut waited = zone.clone();
        if !waited.wait(self.own.state(state))? {
            return Ok(());
        }
        if let Some((horizon, tree)) = &node.horizon {
            require(*horizon > 0, "a horizon is not positive")?;
            let (now, before, most) = (waited.now(), zone.now(), Bound::new(*horizon, false)?);
            if waited.between(now, before)? > most {
                waited.confine(now, before, most)?;
                let mut end = waited.clone();
                end.confine(before, now, Bound::new(-horizon, false)?)?;
                end.split(tree, |part, leaf| self.leaf(stay, &part, leaf))?;
            }
        }
        for transition in
            self.own.transitions(state)?.iter().filter(|it| may_act || it.action.is_none())
        {
            self.fuel.spend(waited.dbm.size().pow(2))?;
            let order = names::listed(transition, &node.swapped, &self.proof.own_transitions)?;
            let swaps = order.into_iter().flatten().map(|&swap| item(&tables.swaps, swap));
            let transition = &self.own.swapped(transition, &swaps.collect::<Checked<Vec<_>>>()?)?;
            bounds.hold(&transition.guard, &[])?;
            let mut after = waited.clone();
            let target = match &transition.target {
                Ok(target) => *target,
                Err(error) if after.satisfy(&transition.guard)? => {
                    return Err(misfit(error.to_string()));
                }
                Err(_) => continue,
            };
            bounds.hold(&self.own.state(target).invariant, &transition.updates)?;
            if after.take(transition, self.own.state(target))? {
                let counts = transition.action.is_some() && self.models.scope.depth.is_some();
                let actions = node.actions + u32::from(counts);
                let taken = Move { transition: Some(transition), target, actions, ..stay };
                let tree =
                    names::for_transition(transition, &node.moves, &self.proof.own_transitions)?;
                after.split(tree, |part, leaf| self.leaf(taken, &part, leaf))?;
            }
        }
        Ok(())
    }

    /// Tests that the leaf's node covers a part of a move.
    fn leaf(&mut self, made: Move<'_>, part: &Zone, &Leaf(at, replies): &Leaf) -> Checked {
        let (node, replies) = (item(&self.proof.nodes, at)?, item(&self.proof.replies, replies)?);
        let bounds = item(&self.tables.bounds, node.bounds)?;
        made.bounds.map_or(Ok(()), |own| own.precede(bounds, made.transition))?;
        let mut cover = Cover::new(part, item(&self.tables.own_zones, node.zone)?, &bounds.0)?;
        let action = made.transition.and_then(|it| it.action);
        require(replies.matching.len() == node.others.len(), "a matching is incomplete")?;
        let mut others = Vec::with_capacity(node.others.len());
        for (reply, (zone, windows)) in replies.matching.iter().zip(self.timings(node)?) {
            let mut replied = self.play(made.others, reply, action, part.now, true)?;
            let pairs = pair_up(&mut replied.zone, zone)?;
            replied.is_possible_throughout(part)?;
            replied.holds(&pairs, zone, windows, &mut cover)?;
            others.push(replied.state);
        }
        require(cover.holds()? && node.actions <= made.actions, "its nodes do not cover a step")?;

        let mut ends = others.clone();
        if let Some(reply) = &replies.accepting {
            let replied = self.play(made.others, reply, action, part.now, false)?;
            replied.is_possible_throughout(part)?;
            ends.push(replied.state);
        }
        // A reply to a silent move has the events of its source, which were within the radius.
        let is_answered = action.is_none() && made.was_answered
            || ends.iter().any(|&end| self.other.state(end).accepting);
        let is_owed = self.own.state(made.target).accepting
            || !node.unanswered && !is_answered && self.may_be_silent(made.target)?;
        require(is_answered || !is_owed, "the specification does not keep up")?;

        let reached = (made.target, others);
        if self.states[at].is_none() {
            self.open.push(at);
        }
        let known = self.states[at].get_or_insert_with(|| reached.clone());
        require(*known == reached, "a node stands for two different states")
    }

    fn may_be_silent(&mut self, state: StateId) -> Checked<bool> {
        let transitions = self.own.transitions(state)?;
        Ok(transitions.iter().any(|it| it.action.is_none() && it.target.is_ok()))
    }

    /// Takes the steps of a reply to `action`, which the implementation did at the variable `now`.
    fn play(
        &mut self,
        others: &[Other<'_>],
        (source, steps): &Reply,
        action: Option<Action>,
        now: usize,
        goes_on: bool,
    ) -> Checked<Replied> {
        let &(mut state, zone, ref windows) = item(others, *source)?;
        let (mut zone, mut word) = (Zone { reference: None, ..zone.clone() }, Vec::new());
        for (done, step) in steps.iter().enumerate() {
            self.fuel.spend(zone.dbm.size().pow(2))?;
            if done > 1 {
                zone.compact(windows.len());
            }
            let Some(name) = step else {
                require(zone.wait(self.other.state(state))?, "a reply waits where it cannot")?;
                continue;
            };
            let name = item(&self.proof.other_transitions, *name)?;
            if let Some(done) = names::step(&mut self.other, &mut state, &mut zone, name)?.action {
                word.push(done);
                zone.reference = Some(zone.now());
            }
        }
        require(word == action.as_slice(), "a reply has other actions than its move")?;
        let mut windows: Vec<_> = windows.iter().copied().enumerate().collect();
        // The action is within the radius. So is the end of a reply without one that goes on, which
        // only loses runs.
        let end = (goes_on && !steps.is_empty()).then_some(zone.now);
        if let Some(event) = zone.reference.map(|event| event.var).or(end) {
            let corner = (now, Bound::new(self.proof.within, false)?);
            windows.push((event, Window { earliest: corner, latest: corner }));
        }
        Ok(Replied { state, zone, windows, limits: self.proof.limits })
    }
}

/// The result of a reply: the valuations of `zone` whose history lies in the windows.
struct Replied {
    state: StateId,
    zone: Zone,
    /// Each with its variable of `zone`.
    windows: Vec<(usize, Window)>,
    limits: bool,
}

impl Replied {
    fn between(&self, plus: Time, minus: Time) -> Checked<Bound> {
        let bound = self.zone.between(plus, minus)?;
        Ok(if self.limits { bound.weak() } else { bound })
    }

    /// Tests that the windows meet the zone, wherever in `part` the implementation is.
    fn is_possible_throughout(&self, part: &Zone) -> Checked {
        for &(first, Window { earliest, .. }) in &self.windows {
            for &(second, Window { latest, .. }) in &self.windows {
                let between = self.between(Time::of(first), Time::of(second))?;
                let room = earliest.1.plus(between)?.plus(latest.1)?;
                require(
                    part.dbm.get(earliest.0, latest.0) <= room,
                    "the specification does not keep up",
                )?;
            }
        }
        Ok(())
    }

    /// Demands of `cover` that a stored specification state lies inside this one.
    fn holds(
        &self,
        pairs: &[(Time, Time)],
        zone: &Zone,
        windows: &[Window],
        cover: &mut Cover<'_>,
    ) -> Checked {
        for &(time, stored) in pairs {
            let Window { earliest, latest } = windows[stored.var];
            for &(var, window) in &self.windows {
                let bound =
                    window.earliest.1.plus(self.between(Time::of(var), time)?)?.less(earliest.1)?;
                cover.low(Difference { plus: window.earliest.0, minus: earliest.0, bound })?;
                let bound =
                    self.between(time, Time::of(var))?.plus(window.latest.1)?.less(latest.1)?;
                cover.high(Difference { plus: latest.0, minus: window.latest.0, bound })?;
            }
            for &(other_time, other_stored) in pairs {
                let most = self.zone.between(time, other_time)?;
                if zone.between(stored, other_stored)? > most {
                    // The windows may do what the zone does not, but only for real runs.
                    require(!self.limits, "a zone has clock values that are not reached")?;
                    let earliest = windows[other_stored.var].earliest;
                    let bound = most.less(latest.1.plus(earliest.1)?)?;
                    cover.restrict(Difference { plus: latest.0, minus: earliest.0, bound })?;
                }
            }
        }
        Ok(())
    }
}
