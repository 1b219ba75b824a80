//! The proof of a bound on `delay` that has been found path by path. The branching is done again on
//! the checker's cuts, and each cell that closes gives the multipliers of its linear program.

use rustc_hash::FxHashMap;

use crate::certificate::{Case, Paths};
use crate::check::measure::cases::{Sum, cuts, rules_out};
use crate::check::names::Models;
use crate::check::paths::Traces;
use crate::engine::certify::paths::tree;
use crate::engine::measure::{Cut, Program, Solver, optimum};
use crate::engine::pair::Pair;
use crate::limits::{Fuel, Halt};
use crate::zone::{Path, Scale};
use crate::{Error, Rational};

pub(super) fn write(
    solver: &Solver,
    within: &Rational,
    pair: &mut Pair,
    models: Models<'_>,
    fuel: &mut Fuel,
) -> Result<Paths, Halt> {
    let (scale, mut known) = (Scale::holding([within])?, FxHashMap::default());
    for (word, runs) in solver.partners() {
        let paths =
            runs.map(|run| Path::found(&mut pair.specification.graph.automaton, run.clone()));
        known.insert(word.to_vec(), paths.collect::<Result<_, _>>()?);
    }
    let mut all_cuts = FxHashMap::<usize, Vec<Sum>>::default();
    tree(&known, within, pair, models, fuel, |node, path, traces, partners, fuel| {
        for (run, partner) in partners {
            if !all_cuts.contains_key(run) {
                all_cuts.insert(*run, cuts(partner, fuel)?);
            }
        }
        let partners: Vec<_> = partners.iter().map(|(run, _)| (*run, &all_cuts[run][..])).collect();
        node.cases = cases(path, traces, &partners, (within, scale), fuel)?;
        Ok(())
    })
}

fn cases(
    path: &Path,
    traces: &Traces,
    partners: &[(usize, &[Sum])],
    (within, scale): (&Rational, Scale),
    fuel: &mut Fuel,
) -> Result<Vec<Case>, Halt> {
    let cut = |(spans, (limit, slope)): &Sum| Cut {
        spans: spans.clone(),
        limit: limit / scale.factor(),
        slope: *slope,
    };
    // The cuts that each case takes to be broken.
    let (mut broken, mut cases) = (vec![Vec::<Cut>::new()], Vec::new());
    while let Some(own) = broken.get(cases.len()).cloned() {
        let Some(far) = optimum(path, &own, within, fuel)? else {
            let program = Program::new(
                path,
                &own.iter().collect::<Vec<_>>(),
                |var| path.solved.row(var),
                fuel,
            )?;
            let vertex = program
                .solve(fuel)?
                .ok_or_else(|| Error::internal("a closed cell has no bound"))?;
            cases.push(Case::Sum(
                vertex.multipliers[..own.len()].to_vec(),
                program.bounds_used(&vertex),
            ));
            continue;
        };
        let (trace, mut near) = (far.sample.times().pick(&path.events), None);
        for &(run, sums) in partners {
            fuel.spend(4 * sums.len())?;
            let forced =
                sums.iter().map(|sum| cut(sum).forced(&trace)).collect::<Result<Vec<_>, _>>()?;
            near = near.or(forced
                .iter()
                .all(|it| it.finite().is_some_and(|it| it <= within))
                .then_some((run, sums)));
        }
        let (run, sums) =
            near.ok_or_else(|| Error::internal("a path that was settled has a far trace"))?;
        let mut later = Vec::new();
        for sum in sums {
            if !rules_out(
                traces,
                &[(sum, 1)],
                sum.0.iter().map(|&tie| (tie, 1)),
                scale.number(within)?,
            )? {
                later.push((sum.0.clone(), broken.len()));
                broken.push([&own[..], &[cut(sum)]].concat());
            }
        }
        cases.push(Case::Split(run, later));
    }
    Ok(cases)
}
