//! Turning a timed run into a witness: replayed, measured, and explained.

use super::nearest::Nearest;
use super::run;
use super::timing::{Times, replays};
use crate::engine::pair::{Pair, Specification};
use crate::limits::{Fuel, Halt};
use crate::model::{Action, Automaton};
use crate::zone::{Bound, Difference, Path, Run, Scale, System, Var};
use crate::{Blame, Distance, Error, Rational, Side, Witness};

/// The witness of a real run along `path`, with the nearest run of the specification.
pub(crate) fn witness(
    pair: &mut Pair,
    path: &Path,
    times: &Times,
    fuel: &mut Fuel,
) -> Result<(Witness, Option<Nearest>), Halt> {
    let trace = times.pick(&path.events);
    let nearest = pair.specification.nearest(&path.word, &trace, fuel)?;
    Ok((measured_witness(pair, path, times, nearest.as_ref())?, nearest))
}

/// As [`witness`], when the nearest run is known.
pub(crate) fn measured_witness(
    pair: &mut Pair,
    path: &Path,
    times: &Times,
    nearest: Option<&Nearest>,
) -> Result<Witness, Halt> {
    let automaton = &mut pair.implementation.automaton;
    if !replays(automaton, &path.run, times)? {
        return Err(Error::internal("a witness does not replay").into());
    }
    let (mut witness, culprits) = explain(
        &mut pair.specification,
        pair.side,
        &path.word,
        &times.pick(&path.events),
        nearest,
    )?;
    witness.run = Some(run::of(automaton, path, times)?);
    if let Some((late, early)) = culprits {
        // What stops the implementation from straying further is the other half of the story.
        witness.blame.extend(limiting(automaton, path, pair.side, late, early));
    }
    witness.blame.sort();
    witness.blame.dedup();
    Ok(witness)
}

/// The constraints that bound the time from the event `early` of `path` to the event `late`.
pub(crate) fn limiting(
    automaton: &Automaton,
    path: &Path,
    side: Side,
    late: usize,
    early: usize,
) -> Vec<Blame> {
    let (late, early) = (path.events[late], path.events[early]);
    let Some(most) = path.solved.row(late)[early.index()].finite() else { return Vec::new() };
    let mut further = path.system.clone().closed();
    further.add(Difference::of(early, late, Bound::below(-most)));
    blame(automaton, path, side, &further.solve().err().unwrap_or_default())
}

/// A trace with the times of its nearest run and the constraints that keep that run away. Also
/// gives two events, counted from 1 with 0 for the start, of which the first is too late for the
/// second.
pub(crate) fn explain(
    specification: &mut Specification,
    side: Side,
    word: &[Action],
    trace: &Times,
    nearest: Option<&Nearest>,
) -> Result<(Witness, Option<(usize, usize)>), Halt> {
    let mut witness = Witness {
        side,
        trace: trace.events(word),
        run: None,
        nearest_run: None,
        nearest: None,
        deviation: Distance::Infinite,
        blame: Vec::new(),
        misses: Vec::new(),
    };
    let Some(nearest) = nearest else { return Ok((witness, None)) };
    let automaton = &mut specification.graph.automaton;
    let path = Path::found(automaton, nearest.run.clone())?;
    let trace = trace.refined([&nearest.distance])?;
    let radius = trace.scale.number(&nearest.distance)?;
    let near = |bound: Bound| windowed(&path, &trace, std::iter::repeat(bound));

    let system = near(Bound::at_most(radius))?;
    let system = if nearest.attained { system } else { system.closed() };
    let times = point_near(&path, &system, &trace)?
        .ok_or_else(|| Error::internal("the nearest run is not as near as measured"))?;
    witness.nearest = Some(times.pick(&path.events).events(word));
    witness.nearest_run = Some(run::of(automaton, &path, &times)?);
    witness.deviation = nearest.distance.clone().into();
    drop(system);

    let nearer = Bound::new(radius, radius > 0);
    let system = near(nearer)?;
    let conflict = system.solve().err().unwrap_or_default();
    let other =
        if side == Side::Implementation { Side::Specification } else { Side::Implementation };
    witness.blame = blame(automaton, &path, other, &conflict);
    let (mut late, mut early) = (0, 0);
    for window in conflict.iter().filter_map(|at| at.checked_sub(path.origins.len())) {
        *(if window % 2 == 0 { &mut early } else { &mut late }) = window / 2 + 1;
    }
    Ok((witness, (late != early).then_some((late, early))))
}

/// The path's constraints, and then for each event an upper and a lower bound around its time.
fn windowed(
    path: &Path,
    trace: &Times,
    radii: impl Iterator<Item = Bound>,
) -> Result<System, Error> {
    let mut system = path.system.scaled(trace.scale)?;
    for ((&event, &time), radius) in path.events.iter().zip(&trace.values).skip(1).zip(radii) {
        system.add(Difference::of(event, Var::FIRST, radius.shifted(time)));
        system.add(Difference::of(Var::FIRST, event, radius.shifted(-time)));
    }
    Ok(system)
}

/// A solution of `system` whose events are at the times of `trace` where they can be.
fn point_near(path: &Path, system: &System, trace: &Times) -> Result<Option<Times>, Error> {
    let wish = |var| path.events.binary_search(&var).ok().map(|event| trace.values[event]);
    system.point(wish)?.map(|point| Times::of(point, trace.scale)).transpose()
}

/// Real times for `path` whose events are each within their radius of `trace`.
pub(crate) fn times_near(
    path: &Path,
    trace: &Times,
    radii: &[Rational],
) -> Result<Option<Times>, Error> {
    let trace = trace.refined(radii)?;
    let radii = radii.iter().map(|radius| trace.scale.number(radius).map(Bound::at_most));
    let radii = radii.collect::<Result<Vec<_>, _>>()?;
    point_near(path, &windowed(path, &trace, radii.into_iter().cycle())?, &trace)
}

/// Real times for `path` under further constraints.
pub(crate) fn times_where(
    path: &Path,
    constraints: impl IntoIterator<Item = Difference>,
) -> Result<Times, Error> {
    let mut system = path.system.clone();
    constraints.into_iter().for_each(|each| system.add(each));
    let point = system.point(|_| None)?.ok_or_else(|| Error::internal("a path lacks a timing"))?;
    Times::of(point, Scale::ONE)
}

fn blame(automaton: &Automaton, path: &Path, side: Side, conflict: &[usize]) -> Vec<Blame> {
    let mut origins: Vec<_> = conflict.iter().filter_map(|&at| *path.origins.get(at)?).collect();
    origins.sort_unstable();
    origins.dedup();
    let origins = origins.into_iter().map(|origin| automaton.model().origin(origin));
    origins.map(|origin| Blame { side, kind: origin.kind, place: origin.place.clone() }).collect()
}

/// The first of `runs` that can do its word with each event within its radius of `trace`.
pub(crate) fn witness_near(
    pair: &mut Pair,
    runs: impl IntoIterator<Item = Run>,
    trace: &Times,
    radii: &[Rational],
    fuel: &mut Fuel,
) -> Result<Option<Witness>, Halt> {
    for run in runs {
        let path = Path::found(&mut pair.implementation.automaton, run)?;
        if let Some(times) = times_near(&path, trace, radii)? {
            return Ok(Some(witness(pair, &path, &times, fuel)?.0));
        }
    }
    Ok(None)
}
