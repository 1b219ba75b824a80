//! An upper bound on `delay`, for one path of the implementation.
//!
//! A trace is within e of a path of the specification if some difference constraints have a
//! solution: the path's own, and two *ties* for each gap between events. Eliminating the times
//! leaves *cuts*, each of which bounds a sum of the trace's gaps and their negations. A trace that
//! is far from all paths breaks a cut of each, and weighted sums rule out every such choice.

use std::collections::BTreeMap;

use crate::certificate::{Case, Paths, Span};
use crate::check::dbm::{add, mul};
use crate::check::flaw::{Checked, Flaw, item, misfit, require};
use crate::check::names::Models;
use crate::check::paths::{Traces, each_path};
use crate::limits::Fuel;

/// Of a sum of constraints: its ties, in order, and then its constant and its multiple of e.
pub(crate) type Sum = (Vec<Span>, (i128, i128));

/// The sums around cycles of which one is negative if any is, for an e of 0 or more. A constraint
/// is a plus, a minus and a sum of its own. A simple cycle has at most one tie of each event.
pub(crate) fn cycles(
    constraints: impl IntoIterator<Item = (usize, usize, Sum)>,
    fuel: &mut Fuel,
) -> Checked<Vec<Sum>> {
    type Edges = BTreeMap<(usize, usize, Vec<Span>), Vec<(i128, i128)>>;
    let insert = |edges: &mut Edges, (plus, minus, (ties, new)): (usize, usize, Sum)| {
        let known = edges
            .entry(if plus == minus { (0, 0, ties) } else { (plus, minus, ties) })
            .or_default();
        if !known.iter().any(|it| it.0 <= new.0 && it.1 <= new.1) {
            known.retain(|it| it.0 < new.0 || it.1 < new.1);
            known.push(new);
        }
    };
    let (mut edges, mut last_use) = (Edges::new(), BTreeMap::<usize, usize>::new());
    for (plus, minus, sum) in constraints {
        for var in [plus, minus].into_iter().filter(|&var| var > 0) {
            last_use
                .entry(var)
                .and_modify(|it| *it = plus.max(minus).max(*it))
                .or_insert(plus.max(minus));
        }
        insert(&mut edges, (plus, minus, sum));
    }
    let mut order: Vec<(usize, usize)> =
        last_use.into_iter().map(|(var, last)| (last, var)).collect();
    order.sort_unstable();
    for (_, var) in order {
        fuel.spend(edges.len())?;
        let touching = edges.extract_if(.., |key, _| key.0 == var || key.1 == var);
        let touching =
            touching.flat_map(|(key, sums)| sums.into_iter().map(move |it| (key.clone(), it)));
        let (above, below): (Vec<_>, Vec<_>) = touching.partition(|(key, _)| key.0 == var);
        for ((plus, _, first), one) in &below {
            for ((_, minus, second), other) in &above {
                fuel.spend(8 + first.len() + second.len())?;
                let mut ties = [&first[..], second].concat();
                ties.sort_unstable_by_key(|it| it.0.max(it.1));
                if ties.is_sorted_by(|a, b| a.0.max(a.1) < b.0.max(b.1)) {
                    insert(
                        &mut edges,
                        (*plus, *minus, (ties, (add(one.0, other.0)?, add(one.1, other.1)?))),
                    );
                }
            }
        }
    }
    let sums = edges
        .into_iter()
        .flat_map(|((.., ties), sums)| sums.into_iter().map(move |it| (ties.clone(), it)));
    Ok(sums.filter(|(ties, (constant, _))| !ties.is_empty() || *constant < 0).collect())
}

/// The cuts of a path of the specification.
pub(crate) fn cuts(run: &Traces, fuel: &mut Fuel) -> Checked<Vec<Sum>> {
    let most = |plus: usize, minus: usize| run.dbm.get(run.events[plus], run.events[minus]).value();
    let mut constraints = Vec::new();
    for (plus, minus) in
        (0..run.events.len()).flat_map(|it| (0..run.events.len()).map(move |other| (it, other)))
    {
        fuel.spend(plus.abs_diff(minus))?;
        let is_sum =
            |via| most(plus, via).zip(most(via, minus)).map(|it| it.0 + it.1) == most(plus, minus);
        let is_needed = plus != minus && !(plus.min(minus) + 1..plus.max(minus)).any(is_sum);
        constraints.extend(
            most(plus, minus).filter(|_| is_needed).map(|it| (plus, minus, (Vec::new(), (it, 0)))),
        );
        constraints.extend(
            (plus.abs_diff(minus) == 1).then(|| (plus, minus, (vec![(minus, plus)], (0, 1)))),
        );
    }
    cycles(constraints, fuel)
}

/// Whether no trace of `path` breaks all `cuts` at `within`, by these weights.
pub(crate) fn rules_out(
    path: &Traces,
    cuts: &[(&Sum, i128)],
    bounds: impl Iterator<Item = (Span, i128)>,
    within: i128,
) -> Checked<bool> {
    let (mut weights, mut room) = (vec![0; path.events.len()], 0);
    let mut shift = |(late, early): Span, by: i128| {
        item(&path.events, late.max(early))?;
        weights[late] = add(weights[late], by)?;
        weights[early] = add(weights[early], mul(by, -1)?)?;
        Ok::<_, Flaw>(())
    };
    for &((ties, (constant, slope)), by) in cuts {
        ties.iter().try_for_each(|&tie| shift(tie, by))?;
        room = add(room, mul(add(*constant, mul(*slope, within)?)?, by)?)?;
    }
    for ((late, early), by) in bounds {
        shift((early, late), by)?;
        let most = path.dbm.get(path.events[late], path.events[early]).value();
        let Some(most) = most.filter(|_| by >= 0) else { return Ok(false) };
        room = add(room, mul(mul(most, by)?, -1)?)?;
    }
    let is_weighted = cuts.iter().all(|it| it.1 >= 0) && cuts.iter().any(|it| it.1 > 0);
    Ok(is_weighted && room >= 0 && weights.iter().all(|it| *it == 0))
}

pub(crate) fn check(proof: &Paths, models: Models<'_>) -> Checked {
    let mut all_cuts = Vec::new();
    each_path(proof, models, |node, path, runs, fuel| {
        for run in &runs[all_cuts.len()..] {
            all_cuts.push(cuts(run, fuel)?);
        }
        close(&node.cases, path, (runs, &all_cuts), proof.within, fuel)
    })
}

/// Tests that each trace of `path` is within `within` of one of `runs`, which come with their cuts.
fn close(
    cases: &[Case],
    path: &Traces,
    (runs, cuts): (&[Traces], &[Vec<Sum>]),
    within: i128,
    fuel: &mut Fuel,
) -> Checked {
    const TOO_FAR: &str = "a trace may be too far from all the runs that it names";
    let mut open: Vec<(usize, Vec<&Sum>)> = vec![(0, Vec::new())];
    while let Some((at, broken)) = open.pop() {
        fuel.spend(path.events.len() * (1 + broken.len()))?;
        match item(cases, at)? {
            Case::Sum(weights, bounds) => {
                let cuts: Vec<_> = broken.into_iter().zip(weights.iter().copied()).collect();
                require(rules_out(path, &cuts, bounds.iter().copied(), within)?, TOO_FAR)?;
            }
            Case::Split(run, later) => {
                let (run, cuts) = (item(runs, *run)?, item(cuts, *run)?);
                require(run.word == path.word, "a run has another word than its path")?;
                for cut in cuts {
                    fuel.spend(path.events.len() + later.len())?;
                    if !rules_out(path, &[(cut, 1)], cut.0.iter().map(|&tie| (tie, 1)), within)? {
                        let next = later.iter().find(|it| it.0 == cut.0 && it.1 > at);
                        open.push((
                            next.ok_or_else(|| misfit(TOO_FAR))?.1,
                            [&broken[..], &[cut]].concat(),
                        ));
                    }
                }
            }
        }
    }
    Ok(())
}
