//! Each path of the implementation with its own distance.
//!
//! Every path starts from an empty record, so that none hides behind a farther one. The known paths
//! of the specification are shared: they are real whichever trace led to them.

use std::cmp::Reverse;

use super::solver::Solver;
use crate::engine::pair::Pair;
use crate::engine::record::Record;
use crate::limits::{Budget, Fuel, Halt};
use crate::zone::Path;
use crate::{Comparison, Distance, PathDistance, Rational, Side};

/// Fills `paths`, worst first. After a limit, those that were not reached have open intervals.
pub(crate) fn list(
    comparison: &Comparison,
    budget: &Budget,
    paths: &mut Vec<PathDistance>,
) -> Result<(), Halt> {
    let (pair, fuel) =
        (&mut Pair::new(comparison, Side::Implementation, budget)?, &mut Fuel::unlimited(budget));
    let mut solver = Solver::for_all(pair, "--per-path", fuel)?;
    let mut result = Ok(());
    for run in std::mem::take(&mut solver.runs) {
        let path = Path::found(&mut pair.implementation.automaton, run)?;
        let mut record = Record::new(Rational::default());
        result = result.and_then(|()| solver.settle(pair, &mut record, &path, None, fuel));
        let lower = record.lower();
        paths.push(PathDistance {
            word: path.word.iter().map(|action| action.name().to_owned()).collect(),
            states: path
                .states
                .iter()
                .map(|&state| pair.implementation.automaton.describe(state))
                .collect(),
            upper: if result.is_ok() { lower.clone() } else { Distance::Infinite },
            witness: record.finding.filter(|_| lower > Distance::zero()).map(|it| it.witness),
            lower,
        });
    }
    paths.sort_by_cached_key(|path| (Reverse(path.lower.clone()), path.word.len()));
    result
}
