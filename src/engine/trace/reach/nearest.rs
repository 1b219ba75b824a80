//! The nearest run, by bisection on the radius. A trace's distance from a path is a multiple of half
//! a grid point, so the bisection is exact.

use super::search::Query;
use super::windows::{Windows, halved};
use crate::engine::trace::timing::Times;
use crate::limits::{Fuel, Halt};
use crate::model::Action;
use crate::radius::Radius;
use crate::zone::{Bound, Path, Run, Var, ZoneGraph};
use crate::{Attainment, Error, Rational};

/// Twice the distance of `trace` from `path` on the trace's grid, and the event that comes too late
/// by that much: counted from 1, or 0 if the start does because an event is early.
pub(crate) fn twice_the_distance(path: &Path, trace: &Times) -> Result<(i128, usize), Error> {
    let solved = path.system.scaled(trace.scale)?.solve();
    let solved = solved.map_err(|_| Error::internal("a path lost its timing"))?;
    let events = || path.events.iter().copied().zip(trace.values.iter().copied()).enumerate();
    let seeds = events().skip(1).map(|(_, (var, time))| (var, Bound::at_most(time)));
    let latest = solved.spread(seeds, false);
    let [fixed_latest, fixed_earliest] =
        [false, true].map(|mirrored| solved.spread([(Var::FIRST, Bound::ZERO)], mirrored));
    let excess = |time: i128, bound: Bound| bound.finite().map_or(0, |most| time - most);
    let forced = events().skip(1).flat_map(|(event, (var, time))| {
        let too_late =
            excess(time, latest[var.index()]).max(2 * excess(time, fixed_latest[var.index()]));
        [(too_late, event), (2 * excess(-time, fixed_earliest[var.index()]), 0)]
    });
    Ok(forced.fold((0, 0), Ord::max))
}

/// The run nearest to `word` at the times of `trace`, and how near it comes; `None` if the automaton
/// lacks the word. `beyond` is told of each distance that has been ruled out. Where merging is tried
/// and leaves many zones, it gives up as if out of fuel.
pub(crate) fn nearest_run(
    graph: &mut ZoneGraph,
    word: &[Action],
    trace: &Times,
    fuel: &mut Fuel,
    mut beyond: impl FnMut(Rational),
) -> Result<Option<(Radius, Run)>, Halt> {
    let automaton = &mut graph.automaton;
    let Some(mut best) = Query::plain(word, None).path(automaton, fuel)? else { return Ok(None) };
    let times = halved(trace)?;
    let mut within = |leeway: Bound| {
        let windows = Windows { times: times.clone(), leeway };
        Query::plain(word, Some(&windows)).path(automaton, fuel)
    };
    // The distance lies in `least..=most`. The best run may well be the nearest, so between halvings
    // that is put to the test.
    let (mut least, mut most) = (0, twice_the_distance(&best, trace)?.0);
    for halves in [true, true, true, false].into_iter().cycle() {
        if least >= most {
            break;
        }
        let radius = if halves { (least + most) / 2 } else { most - 1 };
        match within(Bound::below(radius + 1))? {
            Some(nearer) => (most, best) = (twice_the_distance(&nearer, trace)?.0, nearer),
            None => {
                beyond(times.scale.rational(radius));
                least = radius + 1;
            }
        }
    }
    let (finer, best) = match within(Bound::at_most(most))? {
        Some(real) => (Attainment::Attained, real),
        None => (Attainment::Above, best),
    };
    graph.meet(&best);
    Ok(Some((Radius { value: times.scale.rational(most), finer }, best.run)))
}
