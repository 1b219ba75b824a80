//! Where the two engines meet: the discretized distance by graph search and by integer constraints,
//! the dense distance beside them, and the constraints as a script for any solver.

mod bounds;
mod encode;
mod encode_delays;
mod graph;
mod integers;
mod listing;
mod smtlib;
#[cfg(test)]
mod tests;
mod verdict;

use std::num::NonZeroU32;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;

pub(crate) use encode::encode;
pub(crate) use graph::ask_graph;
pub(crate) use verdict::Crosscheck;

use self::verdict::{Opinion, Solved};
use crate::comparison::Question;
use crate::discrete::{Grid, Product};
use crate::engine::trace::fault::traced;
use crate::limits::Budget;
use crate::{Comparison, Error, ErrorKind, Measure, Model, Scope, Side};

/// The model core recurses as deeply as a model's expressions and calls nest.
const STACK_BYTES: usize = 256 << 20;

/// Works out the distance three times. See [`Grid::new`] for `speed`.
pub(crate) fn crosscheck(
    comparison: &Comparison,
    speed: Option<NonZeroU32>,
    max_states: u64,
) -> Result<Crosscheck, Error> {
    validate(comparison, &Question::Distance)?;
    let (budget, grid) = (comparison.limits.start(), grid(comparison, speed));
    let (searching, call_off) = budget.branch();
    // Side by side, so that an engine which runs to the timeout leaves the other its time.
    let (dense, whole, graph) = thread::scope(|threads| {
        let search = || graph_distance(comparison, grid, max_states, &searching);
        let graph = (thread::Builder::new()
            .stack_size(crate::limits::memory::stack_bytes(STACK_BYTES))
            .spawn_scoped(threads, search))
        .map_err(|error| Error::new(ErrorKind::Io, format!("cannot start a thread: {error}")))?;
        let solved = (comparison.clone().per_path(false).distance())
            .and_then(|dense| Ok((dense, integers::distance(comparison, grid, &budget)?)));
        call_off.store(solved.is_err(), Relaxed);
        let graph = graph.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        solved.and_then(|(dense, whole)| Ok((dense, whole, graph?)))
    })?;
    let solver = match whole {
        Ok(opinion) => Solved::Scope(opinion),
        Err(obstacle) => match farthest_word(comparison, &graph) {
            Some(narrowed) => match integers::distance(&narrowed, grid, &budget)? {
                Ok(opinion) => Solved::Witness(opinion, obstacle),
                Err(_) => Solved::Nothing(obstacle),
            },
            None => Solved::Nothing(obstacle),
        },
    };
    Ok(Crosscheck::new(comparison.measure, grid.step(), solver, graph, &dense))
}

/// The comparison on the one word that, by the graph search, has the whole distance.
fn farthest_word(comparison: &Comparison, graph: &Opinion) -> Option<Comparison> {
    let witness = graph.exact().and(graph.witness.as_ref())?;
    // A test of a location can rule out some of the word's paths.
    if comparison.scope.paths.as_ref().is_some_and(|paths| paths.contains('@')) {
        return None;
    }
    let word = Scope::default().word(witness.trace.iter().map(|event| &event.action));
    Some(comparison.clone().scope(word))
}

fn graph_distance(
    comparison: &Comparison,
    grid: Grid,
    max_states: u64,
    budget: &Budget,
) -> Result<Opinion, Error> {
    sides(comparison).try_fold(Opinion::zero(), |both, side| {
        let finding = product(comparison, side, grid, max_states, budget).distance();
        let finding = finding.map_err(|error| traced(error, comparison, budget))?;
        Ok(both.max(Opinion {
            lower: finding.lower,
            upper: finding.upper,
            witness: finding.farthest.map(|trace| verdict::Trace { side, trace: trace.timed() }),
            stopped: finding.stopped,
        }))
    })
}

fn grid(comparison: &Comparison, speed: Option<NonZeroU32>) -> Grid {
    Grid::new(speed, &[&comparison.implementation, &comparison.specification])
}

/// The models whose traces are measured.
fn sides(comparison: &Comparison) -> impl Iterator<Item = Side> + use<> {
    [Side::Implementation].into_iter().chain(comparison.symmetric.then_some(Side::Specification))
}

/// The model on `side`, and the other.
fn models(comparison: &Comparison, side: Side) -> (&Model, &Model) {
    match side {
        Side::Implementation => (&comparison.implementation, &comparison.specification),
        Side::Specification => (&comparison.specification, &comparison.implementation),
    }
}

fn product<'c>(
    comparison: &'c Comparison,
    side: Side,
    grid: Grid,
    max_states: u64,
    budget: &'c Budget,
) -> Product<'c> {
    let (implementation, specification) = models(comparison, side);
    let (scope, compares_delays) = (&comparison.scope, comparison.measure == Measure::Delay);
    Product { implementation, specification, scope, compares_delays, grid, max_states, budget }
}

fn validate(comparison: &Comparison, question: &Question) -> Result<(), Error> {
    if matches!(question, Question::Within(bound) if bound.is_negative()) {
        return Err(Error::input("the bound on the distance must not be negative"));
    }
    let widening = match comparison.measure {
        Measure::Time | Measure::Delay => None,
        Measure::Bounds => Some("bounds"),
        Measure::Ratio => Some("ratio"),
    };
    if let Some(name) = widening {
        let error = Error::unsupported(format!(
            "`--measure {name}` has no discretization and no encoding; `time` and `delay` do"
        ));
        return Err(error.note("ask `tadist distance` or `tadist check`, with the default engine"));
    }
    comparison.scope.validate(&comparison.implementation)
}
