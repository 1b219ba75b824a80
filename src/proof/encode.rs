//! Writing down the proofs that a question ended with.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::format::{
    ClockZone, Closed, Compared, Evidence, Input, Limit, LowerProof, MacroState, Node, Paths,
    Potential, SpecState, Timing, UpperProof,
};
use crate::engine::divergence;
use crate::engine::inclusion::{self, Search};
use crate::engine::pair::Pair;
use crate::engine::script::Script;
use crate::engine::{Outcome, Proof, Refinement, record};
use crate::limits::{Fuel, Halt};
use crate::zone::{Clocks, Dbm};
use crate::{Comparison, Distance, Error, Limits};

pub(super) fn compared(comparison: &Comparison, outcome: &mut Outcome) -> Result<Compared, Error> {
    let Outcome { answer, refinements, .. } = outcome;
    let side = answer.witness.as_ref().map(|witness| witness.side);
    let farthest =
        refinements.iter_mut().find(|refinement| Some(refinement.field.pair.side) == side);
    Ok(Compared {
        implementation: Input::of(&comparison.implementation),
        scope: comparison.scope.clone(),
        symmetric: comparison.symmetric,
        lower_proof: farthest.map(lower).transpose()?.flatten(),
        upper_proofs: refinements.iter().map(upper).collect::<Option<_>>().unwrap_or_default(),
    })
}

fn lower(refinement: &mut Refinement) -> Result<Option<LowerProof>, Error> {
    let Some(finding) = &refinement.field.record.finding else { return Ok(None) };
    let evidence = match &finding.evidence {
        record::Evidence::Trace(run, times) => {
            Evidence::Trace { run: run.clone(), times: times.rationals().collect() }
        }
        record::Evidence::Untimed(run) => Evidence::Untimed(run.clone()),
        record::Evidence::Family(script) => match potentials(script, &mut refinement.field.pair) {
            Ok(potentials) => Evidence::Family { script: script.clone(), potentials },
            Err(Halt::Error(error)) => return Err(error),
            Err(Halt::Limit(_)) => {
                return Err(Error::input(
                    "a limit was reached while the certificate was being made",
                ));
            }
        },
    };
    Ok(Some(LowerProof { side: refinement.field.pair.side, evidence }))
}

fn potentials(script: &Script, pair: &mut Pair) -> Result<Vec<Potential>, Halt> {
    // This repeats work that has ended once, so it need not share the question's time.
    let fuel = &mut Fuel::unlimited(&Limits::default().start());
    let played = script.play(pair, fuel, divergence::measure)?;
    let played = played.ok_or_else(|| Error::internal("a script that was found proves nothing"))?;
    let graph = &pair.specification.graph;
    let potential = |(component, potential): (divergence::Component, divergence::Potential)| {
        let nodes = component.nodes.iter().zip(&potential.heights).map(|(node, heights)| {
            let own = graph.clock_zone(node.symbolic.clock_zone);
            let heights = heights.iter().map(|it| {
                it.finite().map_or(Distance::Infinite, |it| potential.scale.rational(it).into())
            });
            Node {
                state: graph.automaton.key(node.symbolic.state),
                clock_zone: clock_zone(&own.zone, &own.clocks),
                position: node.position,
                heights: heights.collect(),
            }
        });
        Potential { sense: potential.sense, nodes: nodes.collect(), pace: potential.pace }
    };
    Ok(played.into_iter().flat_map(|leg| leg.shaken).map(potential).collect())
}

fn upper(refinement: &Refinement) -> Option<UpperProof> {
    Some(match refinement.upper.as_ref()? {
        (_, Proof::Aligned(_)) => return None,
        (_, Proof::Closed(search)) => UpperProof::Closed(closed(search, &refinement.field.pair)),
        (_, Proof::TraceZones(_)) => return None,
        (radius, Proof::Paths(solver)) => {
            let mut runs: Vec<_> =
                solver.known.values().flatten().map(|path| path.run.clone()).collect();
            runs.sort_unstable();
            runs.dedup();
            UpperProof::Paths(Paths { within: radius.value.clone(), runs })
        }
    })
}

fn closed<'a>(search: &'a Search, pair: &Pair) -> Closed {
    let graph = &pair.specification.graph;
    let mut clock_zones = IndexSet::<_, FxBuildHasher>::default();
    let mut timings = IndexSet::<&Arc<inclusion::Timing>, FxBuildHasher>::default();
    let mut macro_state = |(macro_state, actions): (&'a inclusion::MacroState, u32)| {
        let spec_states = macro_state.spec_states.iter().map(|it| {
            SpecState(
                graph.automaton.key(it.symbolic.state),
                clock_zones.insert_full(it.symbolic.clock_zone).0,
                it.lineage,
            )
        });
        let state = pair.implementation.automaton.key(macro_state.state);
        MacroState(
            state,
            actions,
            macro_state.answered,
            timings.insert_full(&macro_state.timing).0,
            spec_states.collect(),
        )
    };
    let configurations = search.macro_states().map(&mut macro_state).collect();
    let links = search.links().map(macro_state).collect();
    let timing = |timing: &Arc<inclusion::Timing>| Timing {
        clock_zone: clock_zone(&timing.zone, &timing.clocks),
        windows: timing
            .windows
            .iter()
            .map(|it| [it.earliest, it.latest].map(|corner| (corner.var, Limit(corner.bound))))
            .collect(),
    };
    Closed {
        radius: search.radius.clone(),
        strategy: search.strategy,
        clock_zones: clock_zones
            .into_iter()
            .map(|id| clock_zone(&graph.clock_zone(id).zone, &graph.clock_zone(id).clocks))
            .collect(),
        timings: timings.into_iter().map(timing).collect(),
        configurations,
        links,
    }
}

fn clock_zone(zone: &Dbm, clocks: &Clocks) -> ClockZone {
    ClockZone {
        zone: zone
            .vars()
            .map(|plus| zone.vars().map(|minus| Limit(zone.get(plus, minus))).collect())
            .collect(),
        resets: clocks
            .resets
            .iter()
            .map(|reset| reset.map(|term| (term.var, term.offset)))
            .collect(),
    }
}
