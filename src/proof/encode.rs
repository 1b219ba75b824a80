//! Writing down the proofs that a question ended with.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::format::{
    Closed, Compared, Config, Evidence, Follower, Frame, Input, Limit, LowerProof, Paths,
    Potential, Station, Timing, UpperProof,
};
use crate::distance::drift::{self, Script};
use crate::distance::follow::{self, Search};
use crate::distance::pair::Pair;
use crate::distance::{Climb, Outcome, Proof, record};
use crate::limits::{Fuel, Halt};
use crate::zone::{Clocks, Dbm};
use crate::{Comparison, Distance, Error, Limits};

pub(super) fn compared(comparison: &Comparison, outcome: &mut Outcome) -> Result<Compared, Error> {
    let Outcome { answer, climbs, .. } = outcome;
    let side = answer.witness.as_ref().map(|witness| witness.side);
    let farthest = climbs.iter_mut().find(|climb| Some(climb.field.pair.side) == side);
    Ok(Compared {
        implementation: Input::of(&comparison.implementation),
        scope: comparison.scope.clone(),
        symmetric: comparison.symmetric,
        lower_proof: farthest.map(lower).transpose()?.flatten(),
        upper_proofs: climbs.iter().map(upper).collect::<Option<_>>().unwrap_or_default(),
    })
}

fn lower(climb: &mut Climb) -> Result<Option<LowerProof>, Error> {
    let Some(finding) = &climb.field.record.finding else { return Ok(None) };
    let evidence = match &finding.evidence {
        record::Evidence::Trace(run, times) => {
            Evidence::Trace { run: run.clone(), times: times.rationals().collect() }
        }
        record::Evidence::Untimed(run) => Evidence::Untimed(run.clone()),
        record::Evidence::Family(script) => match potentials(script, &mut climb.field.pair) {
            Ok(potentials) => Evidence::Family { script: script.clone(), potentials },
            Err(Halt::Error(error)) => return Err(error),
            Err(Halt::Limit(_)) => {
                return Err(Error::input(
                    "a limit was reached while the certificate was being made",
                ));
            }
        },
    };
    Ok(Some(LowerProof { side: climb.field.pair.side, evidence }))
}

fn potentials(script: &Script, pair: &mut Pair) -> Result<Vec<Potential>, Halt> {
    // This repeats work that has ended once, so it need not share the question's time.
    let fuel = &mut Fuel::unlimited(&Limits::default().start());
    let played = script.play(pair, fuel, drift::measure)?;
    let played = played.ok_or_else(|| Error::internal("a script that was found proves nothing"))?;
    let shapes = &pair.specification.shapes;
    let potential = |(ring, potential): (drift::Ring, drift::Potential)| {
        let stations = ring.stations.iter().zip(&potential.heights).map(|(station, heights)| {
            let own = shapes.frame(station.shape.frame);
            let heights = heights.iter().map(|it| {
                it.finite().map_or(Distance::Infinite, |it| potential.scale.rational(it).into())
            });
            Station {
                state: shapes.automaton.key(station.shape.state),
                frame: frame(&own.zone, &own.clocks),
                position: station.position,
                heights: heights.collect(),
            }
        });
        Potential { sense: potential.sense, stations: stations.collect(), pace: potential.pace }
    };
    Ok(played.into_iter().flat_map(|leg| leg.shaken).map(potential).collect())
}

fn upper(climb: &Climb) -> Option<UpperProof> {
    Some(match climb.upper.as_ref()? {
        (_, Proof::Closed(search)) => UpperProof::Closed(closed(search, &climb.field.pair)),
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
    let shapes = &pair.specification.shapes;
    let mut frames = IndexSet::<_, FxBuildHasher>::default();
    let mut timings = IndexSet::<&Arc<follow::Timing>, FxBuildHasher>::default();
    let mut config = |(config, actions): (&'a follow::Config, u32)| {
        let followers = config.followers.iter().map(|it| {
            Follower(
                shapes.automaton.key(it.shape.state),
                frames.insert_full(it.shape.frame).0,
                it.lineage,
            )
        });
        let state = pair.implementation.automaton.key(config.state);
        Config(
            state,
            actions,
            config.answered,
            timings.insert_full(&config.timing).0,
            followers.collect(),
        )
    };
    let configurations = search.configs().map(&mut config).collect();
    let links = search.links().map(config).collect();
    let timing = |timing: &Arc<follow::Timing>| Timing {
        frame: frame(&timing.zone, &timing.clocks),
        windows: timing
            .windows
            .iter()
            .map(|it| [it.earliest, it.latest].map(|corner| (corner.var, Limit(corner.bound))))
            .collect(),
    };
    Closed {
        radius: search.radius.clone(),
        strategy: search.strategy,
        frames: frames
            .into_iter()
            .map(|id| frame(&shapes.frame(id).zone, &shapes.frame(id).clocks))
            .collect(),
        timings: timings.into_iter().map(timing).collect(),
        configurations,
        links,
    }
}

fn frame(zone: &Dbm, clocks: &Clocks) -> Frame {
    Frame {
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
