//! Checking that a set of macro-states is closed: it covers the first ones and all successors of
//! its own, and none of those accepts unanswered.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::format::{self, Closed};
use super::{Flaw, decode, misfit, require};
use crate::engine::inclusion::{
    Corner, Cover, Effort, MacroState, Sketch, SpecState, Stepper, Timing, Window,
};
use crate::engine::pair::Pair;
use crate::limits::Fuel;
use crate::model::StateId;
use crate::radius::Radius;
use crate::zone::{ClockZone, ClockZoneId, SymbolicState};

/// A macro-state with its number of actions.
type Member = (MacroState, u32);

struct Set<'a> {
    by_state: FxHashMap<StateId, Vec<(Sketch, &'a Member)>>,
    cover: Cover,
}

pub(super) fn check(proof: &Closed, pair: &mut Pair, fuel: &mut Fuel) -> Result<Radius, Flaw> {
    require(proof.radius >= Radius::inclusion(), "the radius is negative")?;
    let mut stepper = Stepper::new(&proof.radius, proof.strategy, pair.unit)?;
    let macro_states = macro_states(proof, pair, fuel)?;
    let mut set = Set { by_state: FxHashMap::default(), cover: stepper.cover() };
    let (macro_states, links) = macro_states.split_at(proof.configurations.len());
    macro_states.iter().for_each(|each| set.add(pair, each));
    for link in links {
        set.holds(pair, &link.0, link.1, fuel)?;
        set.add(pair, link);
    }
    for first in stepper.initial(pair, fuel)? {
        set.holds(pair, &first.macro_state, 0, fuel)?;
    }
    for (macro_state, actions) in macro_states {
        for next in stepper.successors(pair, macro_state, pair.may_act_after(*actions), fuel)? {
            let actions = pair.actions_after(*actions, next.cause.is_action());
            set.holds(pair, &next.macro_state, actions, fuel)?;
        }
    }
    Ok(proof.radius.clone())
}

impl<'a> Set<'a> {
    fn add(&mut self, pair: &Pair, each: &'a Member) {
        let sketch = Sketch::of(&each.0, &pair.specification.graph);
        self.by_state.entry(each.0.state).or_default().push((sketch, each));
    }

    fn holds(
        &mut self,
        pair: &mut Pair,
        macro_state: &MacroState,
        actions: u32,
        fuel: &mut Fuel,
    ) -> Result<(), Flaw> {
        let is_bad = pair.implementation.automaton.state(macro_state.state).accepting
            && !macro_state.answered;
        let peers = self.by_state.get(&macro_state.state).filter(|_| !is_bad);
        let sketch = Sketch::of(macro_state, &pair.specification.graph);
        let peers = peers.into_iter().flatten();
        let peers = peers.filter(|(its, (_, depth))| its.may_cover(sketch) && *depth <= actions);
        for effort in [Effort::Quick, Effort::Full] {
            for (_, (peer, _)) in peers.clone() {
                if self.cover.covers(pair, peer, macro_state, effort, fuel)? {
                    return Ok(());
                }
            }
        }
        let fault = if is_bad {
            "the specification does not keep up in"
        } else {
            "its states do not cover"
        };
        Err(misfit(format!(
            "{fault} the state {}",
            pair.implementation.automaton.describe(macro_state.state)
        )))
    }
}

/// The macro-states, and then the links.
fn macro_states(proof: &Closed, pair: &mut Pair, fuel: &mut Fuel) -> Result<Vec<Member>, Flaw> {
    let clock_zones = proof
        .clock_zones
        .iter()
        .map(|it| decode::clock_zone(it, &mut pair.specification.graph, fuel));
    let clock_zones = clock_zones.collect::<Result<Vec<_>, _>>()?;
    let timings =
        proof.timings.iter().map(|it| timing(it, pair, fuel)).collect::<Result<Vec<_>, _>>()?;
    let macro_state =
        |format::MacroState(state, actions, answered, timing, spec_states): &format::MacroState| {
            fuel.spend(8 + 8 * spec_states.len())?;
            let macro_state = MacroState {
                state: decode::state(&mut pair.implementation.automaton, state)?,
                answered: *answered,
                spec_states: spec_states
                    .iter()
                    .map(|it| spec_state(it, &clock_zones, pair))
                    .collect::<Result<_, _>>()?,
                timing: timings
                    .get(*timing)
                    .ok_or_else(|| misfit("it names a timing that it lacks"))?
                    .clone(),
            };
            let windows: usize = macro_state.spec_states.iter().map(|it| it.windows as usize).sum();
            require(
                windows == macro_state.timing.windows.len(),
                "a specification state does not have one window for each variable",
            )?;
            Ok((macro_state, *actions))
        };
    proof.configurations.iter().chain(&proof.links).map(macro_state).collect()
}

fn spec_state(
    format::SpecState(state, clock_zone, lineage): &format::SpecState,
    clock_zones: &[ClockZoneId],
    pair: &mut Pair,
) -> Result<SpecState, Flaw> {
    let graph = &mut pair.specification.graph;
    let clock_zone =
        *clock_zones.get(*clock_zone).ok_or_else(|| misfit("it names a zone that it lacks"))?;
    let symbolic = SymbolicState { state: decode::state(&mut graph.automaton, state)?, clock_zone };
    let windows = u32::try_from(graph.clock_zone(clock_zone).zone.size()).unwrap_or(u32::MAX);
    Ok(SpecState { symbolic, lineage: *lineage, windows })
}

fn timing(timing: &format::Timing, pair: &Pair, fuel: &mut Fuel) -> Result<Arc<Timing>, Flaw> {
    let ClockZone { zone, clocks } =
        decode::timed(&timing.clock_zone, &pair.implementation.automaton, fuel)?;
    let mut corners = timing.windows.iter().flatten();
    require(
        corners.all(|(var, limit)| var.index() < zone.size() && limit.0.is_finite()),
        "a window has no corner in its zone",
    )?;
    let windows = timing.windows.iter().map(|corners| {
        let [earliest, latest] = corners.map(|(var, limit)| Corner { var, bound: limit.0 });
        Window { earliest, latest }
    });
    Ok(Arc::new(Timing { zone, clocks, windows: windows.collect() }))
}
