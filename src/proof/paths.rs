//! Checking an upper bound on finitely many paths.

use rustc_hash::FxHashMap;

use super::format::Paths;
use super::{Flaw, misfit, require};
use crate::Scope;
use crate::engine::pair::Pair;
use crate::engine::paths::cell::Gap;
use crate::engine::paths::farthest::far_from;
use crate::engine::paths::listing::{Listing, list};
use crate::limits::Fuel;
use crate::radius::Radius;
use crate::solve::refute;
use crate::tuning::MOST_PATHS;
use crate::zone::{Path, Scale};

/// Lists the scope's paths afresh, and refutes for each that it strays from all the given runs.
pub(super) fn check(
    Paths { within, runs }: &Paths,
    scope: &Scope,
    pair: &mut Pair,
    fuel: &mut Fuel,
) -> Result<Radius, Flaw> {
    require(
        !within.is_negative() && scope.is_finite(),
        "a proof path by path needs a finite scope and a bound",
    )?;
    let mut known: FxHashMap<_, Vec<Path>> = FxHashMap::default();
    let specification = &mut pair.specification.graph.automaton;
    for run in runs {
        fuel.spend(8 * run.steps.len())?;
        let path =
            Path::new(specification, run.clone())?.filter(|it| it.is_accepting(specification));
        let path = path.ok_or_else(|| {
            misfit(format!("it names a run that {} lacks", specification.model().name()))
        })?;
        known.entry(path.word.clone()).or_default().push(path);
    }
    let implementation = &mut pair.implementation.automaton;
    let Listing::All(own) = list(implementation, pair.depth, MOST_PATHS, fuel)? else {
        return Err(misfit("the scope's paths are too many to take one by one"));
    };
    for run in own {
        let path = Path::found(implementation, run)?;
        let (traces, partners) = (path.traces(fuel)?, known.get(&path.word).into_iter().flatten());
        let ways = partners
            .map(|partner| Gap::all(&traces, partner, within))
            .collect::<Result<Vec<_>, _>>()?;
        let (facts, clauses) = far_from(&path, &ways, within, Scale::holding([within])?)?;
        if !refute(&facts, &clauses, fuel.budget())? {
            let word: Vec<_> = path.word.iter().map(|action| action.name()).collect();
            return Err(misfit(format!(
                "a trace of `{}` is more than {within} from all the runs it names",
                word.join(" ")
            )));
        }
    }
    Ok(Radius::up_to(within.clone()))
}
