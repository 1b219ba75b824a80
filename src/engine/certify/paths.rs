//! The proof of a bound that the solver loop has found path by path.

use rustc_hash::FxHashMap;

use super::tables::{Names, Table};
use crate::certificate::{self, Name, Paths, Refutation};
use crate::check::names::Models;
use crate::check::paths::{Prefix, Traces};
use crate::check::zone::Zone;
use crate::engine::pair::Pair;
use crate::engine::paths::solver::Solver;
use crate::limits::{Fuel, Halt};
use crate::model::{Action, Automaton, StateId};
use crate::solve::refute;
use crate::zone::{Bound, Choice, Difference, Path, Run, Scale, Var};
use crate::{Error, Rational};

pub(crate) fn write(
    solver: &Solver,
    within: &Rational,
    pair: &mut Pair,
    models: Models<'_>,
    fuel: &mut Fuel,
) -> Result<Paths, Halt> {
    let scale = Scale::holding([within])?;
    let grid = (scale.number(within)?, scale);
    tree(&solver.known, within, pair, models, fuel, |node, path, traces, partners, fuel| {
        node.refutation = Some(refutation(path, traces, partners, grid, fuel)?);
        Ok(())
    })
}

/// The tree of all paths. `close` completes the node of each that accepts, given the `known` paths
/// of the specification with its word.
pub(super) fn tree(
    known: &FxHashMap<Vec<Action>, Vec<Path>>,
    within: &Rational,
    pair: &mut Pair,
    models: Models<'_>,
    fuel: &mut Fuel,
    mut close: impl FnMut(
        &mut certificate::Prefix,
        &Path,
        &Traces,
        &[(usize, Traces)],
        &mut Fuel,
    ) -> Result<(), Halt>,
) -> Result<Paths, Halt> {
    let scale = Scale::holding([within])?;
    let (own, other) =
        (&mut pair.implementation.automaton, &mut pair.specification.graph.automaton);
    let (mut own_names, mut other_names) = (Names::default(), Names::default());
    let (within, mut runs, mut partners) =
        (scale.number(within)?, Vec::new(), FxHashMap::default());
    let (mut start, mut nodes) = (Vec::new(), Vec::new());
    let add_node = |nodes: &mut Vec<_>| {
        nodes.push(certificate::Prefix { moves: Vec::new(), refutation: None, cases: Vec::new() });
        nodes.len() - 1
    };
    for (initial, state) in own.initial()?.into_iter().enumerate() {
        let zone = Zone::start(own.model().clock_count(), scale.factor(), 0)?;
        let (root, run) =
            (add_node(&mut nodes), Run { initial: Choice::new(initial), steps: Vec::new() });
        start.push((own.locations(state), root));
        let mut open = vec![(root, Prefix { state, zone, actions: 0 }, run)];
        while let Some((at, prefix, run)) = open.pop() {
            if own.state(prefix.state).accepting {
                let path = Path::found(own, run.clone())?;
                if !partners.contains_key(&path.word) {
                    let mut numbered = Vec::new();
                    for it in known.get(&path.word).into_iter().flatten() {
                        numbered.push((runs.len(), traces(other, it, scale, fuel)?));
                        let steps = other_names.path(other, it.states[0], &it.run.steps)?;
                        runs.push((other.locations(it.states[0]), steps));
                    }
                    partners.insert(path.word.clone(), numbered);
                }
                let traces = traces(own, &path, scale, fuel)?;
                close(&mut nodes[at], &path, &traces, &partners[&path.word], fuel)?;
            }
            for (index, transition) in own.transitions(prefix.state)?.iter().enumerate() {
                let Some(longer) = prefix.then(transition, own, models)? else { continue };
                let (next, choice) = (add_node(&mut nodes), Choice::new(index));
                nodes[at].moves.push((own_names.step(own, &mut { prefix.state }, choice)?, next));
                open.push((
                    next,
                    longer,
                    Run { steps: [&run.steps[..], &[choice]].concat(), ..run },
                ));
            }
        }
    }
    let (own_transitions, other_transitions) = (own_names.list(), other_names.list());
    Ok(Paths {
        scale: scale.factor(),
        within,
        own_transitions,
        other_transitions,
        runs,
        start,
        nodes,
    })
}

fn traces(
    automaton: &mut Automaton,
    path: &Path,
    scale: Scale,
    fuel: &mut Fuel,
) -> Result<Traces, Halt> {
    let name = |(&state, choice): (&StateId, &Choice)| {
        automaton.transitions(state).map(|all| Name::of(&all[choice.index()], &all))
    };
    let names = path.states.iter().zip(&path.run.steps).map(name).collect::<Result<Vec<_>, _>>()?;
    Ok(Traces::of(
        automaton,
        path.states[0],
        &names.iter().collect::<Vec<_>>(),
        scale.factor(),
        fuel,
    )?)
}

fn refutation(
    path: &Path,
    traces: &Traces,
    partners: &[(usize, Traces)],
    (within, scale): (i128, Scale),
    fuel: &mut Fuel,
) -> Result<Refutation, Halt> {
    let (mut atoms, mut runs, mut clauses) = (Table::default(), Vec::new(), Vec::new());
    for (run, partner) in partners {
        fuel.spend(path.events.len().pow(2))?;
        let ways = traces.ways_out(partner, within)?;
        if ways.is_empty() {
            return Ok(Refutation {
                runs: vec![*run],
                atoms: Vec::new(),
                cycles: Vec::new(),
                clauses: Vec::new(),
            });
        }
        runs.push(*run);
        clauses.push(ways.into_iter().map(|way| atoms.id(way)).collect());
    }
    let atoms = atoms.list();
    let constraints = atoms.iter().map(|it| {
        let bound = it
            .bound
            .value()
            .map_or(Bound::INFINITE, |value| Bound::new(value, it.bound.is_strict()));
        Difference { plus: Var::new(it.plus), minus: Var::new(it.minus), bound }
    });
    let refuted = refute(
        &path.system.scaled(scale)?,
        &constraints.collect::<Vec<_>>(),
        &clauses,
        fuel.budget(),
    )?;
    let refuted =
        refuted.ok_or_else(|| Error::internal("a path that was settled has a far trace"))?;
    let atoms = atoms.iter().map(|it| (it.plus, it.minus, it.bound.limit())).collect();
    Ok(Refutation { runs, atoms, cycles: refuted.cycles, clauses: refuted.clauses })
}
