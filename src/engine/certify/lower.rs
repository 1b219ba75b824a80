//! The proof of a lower bound, from the evidence that the engine holds for it.

use super::potentials;
use super::reachable::{explore, write};
use super::tables::{self, Names};
use super::trace_zones;
use crate::certificate::{self, Family, FarRun, LowerProof, Reachable, TimedRun};
use crate::check::reachable::{Stage, Timing};
use crate::check::{lower, run};
use crate::engine::divergence;
use crate::engine::pair::{Pair, Specification};
use crate::engine::record::{Evidence, Finding};
use crate::engine::script::{Leg, Script};
use crate::engine::trace::timing::{Times, replays};
use crate::engine::trace::witness::times_where;
use crate::limits::{Fuel, Halt};
use crate::model::Automaton;
use crate::radius::Radius;
use crate::zone::{Path, Scale};
use crate::{Attainment, Distance, Error, Rational};

/// `radius` is what a finding without a cause shows.
pub(crate) fn proof(
    finding: &Finding,
    radius: &Radius,
    pair: &mut Pair,
    fuel: &mut Fuel,
) -> Result<LowerProof, Halt> {
    let own = &mut pair.implementation.automaton;
    let (run, distance) = match &finding.evidence {
        Evidence::Family(script) => {
            return Ok(LowerProof::Family(Box::new(family(script, pair, fuel)?)));
        }
        Evidence::Trace(run, times) => {
            let path = Path::found(own, run.clone())?;
            let distance =
                finding.cause.map_or(radius.value.clone().into(), |_| Distance::Infinite);
            (timed_run(&path, times, own)?, distance)
        }
        Evidence::Untimed(run) => {
            let path = Path::found(own, run.clone())?;
            let run = timed_run(&path, &times_where(&path, [])?, own)?;
            let endless = finding.witness.nearest.as_ref().map(|_| path.endless_steps());
            (TimedRun { endless: endless.unwrap_or_default(), ..run }, Distance::Infinite)
        }
    };
    let beyond = radius.finer == Attainment::Above && finding.cause.is_none();
    let events = run::replay(&run, own, fuel)?;
    let specification = no_nearer_run(&events, &distance, beyond, &mut pair.specification, fuel)?;
    Ok(LowerProof::Run(Box::new(FarRun { run, distance, beyond, specification })))
}

/// That no run is nearer to `events` than `distance`, or with `beyond` as near.
pub(crate) fn no_nearer_run(
    events: &[run::Event],
    distance: &Distance,
    beyond: bool,
    specification: &mut Specification,
    fuel: &mut Fuel,
) -> Result<Reachable, Halt> {
    let numbers =
        distance.finite().into_iter().flat_map(|it| events.iter().map(|it| &it.time).chain([it]));
    let scale = Scale::holding(numbers)?;
    let stages = lower::stages(events, distance, beyond, scale.factor())?;
    let candidates = if stages.iter().any(|it| matches!(it, Stage::Event(_, Timing::Endless))) {
        potentials::candidates(&stages, std::iter::empty(), scale, specification, fuel)?
    } else if specification.graph.automaton.model().may_count_silently() {
        trace_zones::widened_sets(&stages, scale, &mut specification.graph.automaton, fuel)?
    } else {
        explore(&stages, scale.factor(), &mut specification.graph.automaton, fuel)?
    };
    write(&stages, &candidates, scale.factor(), &mut specification.graph.automaton, fuel)
}

/// A path at times that are real, or a limit of real ones.
pub(crate) fn timed_run(
    path: &Path,
    times: &Times,
    automaton: &mut Automaton,
) -> Result<TimedRun, Halt> {
    let (mut real, mut limit) = (times.clone(), None);
    if !replays(automaton, &path.run, times)? {
        let step = |times: &Times| Rational::ratio(1, times.scale.factor());
        real = times_where(path, [])?.refined([&step(times)])?;
        limit = Some(times.refined([&step(&real)])?.values.split_off(1));
    }
    let mut names = Names::default();
    Ok(TimedRun {
        scale: real.scale.factor(),
        initial: automaton.locations(path.states[0]),
        steps: names.path(automaton, path.states[0], &path.run.steps)?,
        transitions: names.list(),
        times: real.values.split_off(1),
        limit,
        endless: Vec::new(),
    })
}

fn family(script: &Script, pair: &mut Pair, fuel: &mut Fuel) -> Result<Family, Halt> {
    let played = script.play(pair, fuel, divergence::measure)?;
    let played = played.ok_or_else(|| Error::internal("a script that was found proves nothing"))?;
    let pace = |leg: &Leg| if let Leg::Pump { pace, .. } = leg { Some(pace.clone()) } else { None };
    let grids =
        played.iter().flat_map(|it| &it.shaken).map(|it| Rational::ratio(1, it.1.scale.factor()));
    let scale =
        Scale::holding(&script.legs.iter().filter_map(pace).chain(grids).collect::<Vec<_>>())?;

    let (own, mut names, mut legs) = (&mut pair.implementation, Names::default(), Vec::new());
    let mut symbolic = own.initial()?[script.initial.index()];
    let initial = own.automaton.locations(symbolic.state);
    for (leg, played) in script.legs.iter().zip(&played) {
        let choices: Vec<_> = played.steps.iter().map(|step| step.choice).collect();
        let steps = names.path(&mut own.automaton, symbolic.state, &choices)?;
        symbolic = played.steps.last().map_or(symbolic, |step| step.target);
        let leg = match leg {
            Leg::Step(_) => certificate::Leg::Step(steps[0]),
            Leg::Wait(_) => certificate::Leg::Wait(steps[0]),
            Leg::Pump { pace, .. } => certificate::Leg::Cycle(steps, scale.number(pace)?),
        };
        legs.push((leg, tables::real_zone(own, symbolic, scale)?));
    }
    let transitions = names.list();
    let stages = lower::family_stages(
        &transitions,
        &initial,
        &legs,
        scale.factor(),
        &mut own.automaton,
        fuel,
    )?;

    let cycles = script.legs.iter().zip(&played);
    let cycles = cycles.filter(|(leg, it)| {
        pace(leg).is_some() && it.steps.iter().any(|step| step.action.is_some())
    });
    let shaken = cycles.map(|(_, it)| &it.shaken[..]);
    let candidates = potentials::candidates(&stages, shaken, scale, &mut pair.specification, fuel)?;
    let specification =
        write(&stages, &candidates, scale.factor(), &mut pair.specification.graph.automaton, fuel)?;
    Ok(Family { transitions, initial, legs, specification })
}
