//! Where the two engines meet: the discretized distance by graph search and by integer constraints,
//! the dense distance beside them, and the constraints as a script for any solver.

mod encode;
mod graph;
mod integers;
mod listing;
mod smtlib;
#[cfg(test)]
mod tests;
mod verdict;

use std::num::NonZeroU32;

pub(crate) use encode::encode;
pub(crate) use graph::ask_graph;
pub(crate) use verdict::Crosscheck;

use self::verdict::Opinion;
use crate::comparison::Question;
use crate::discrete::{Grid, Product};
use crate::limits::Budget;
use crate::{Comparison, Error, Model, Side};

/// Works out the distance three times. See [`Grid::new`] for `speed`.
///
/// The solver needs finitely many paths. Without them the graph search is still compared with the
/// dense distance.
pub(crate) fn crosscheck(
    comparison: &Comparison,
    speed: Option<NonZeroU32>,
    max_states: u64,
) -> Result<Crosscheck, Error> {
    let (budget, grid) = (comparison.limits.start(), grid(comparison, speed));
    let dense = comparison.clone().per_path(false).distance()?;
    let solver = integers::distance(comparison, grid, &budget)?;
    let graph = graph_distance(comparison, grid, max_states, &budget)?;
    Ok(Crosscheck::new(grid.step(), solver, graph, &dense))
}

fn graph_distance(
    comparison: &Comparison,
    grid: Grid,
    max_states: u64,
    budget: &Budget,
) -> Result<Opinion, Error> {
    sides(comparison).try_fold(Opinion::zero(), |both, side| {
        let finding = product(comparison, side, grid, max_states, budget).distance()?;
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
    Product { implementation, specification, scope: &comparison.scope, grid, max_states, budget }
}

fn validate(comparison: &Comparison, question: &Question) -> Result<(), Error> {
    if matches!(question, Question::Within(bound) if bound.is_negative()) {
        return Err(Error::input("the bound on the distance must not be negative"));
    }
    comparison.scope.validate(&comparison.implementation)
}
