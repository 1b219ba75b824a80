//! Random networks, run step by step both from their description and by [`Automaton`].

use fastrand::Rng;

use super::*;
use crate::testing::random::{Atom, CLOCKS, Edge, Features, Random};

const EVERYTHING: Features = Features { silent: false, diagonals: true, assignments: true };

/// Two processes on the same clocks. They do `a` alone and `b` together, the second one first.
fn network(seed: u64) -> ([Random; 2], Model) {
    let rng = &mut Rng::with_seed(seed);
    let processes = [(); 2].map(|()| Random::new(rng, EVERYTHING));
    let second = processes[1].text(1);
    let second = second[second.find("process:").unwrap()..].replace(":P", ":Q");
    let text = format!("{}{second}sync:Q@b:P@b\n", processes[0].text(1));
    (processes, model(&text))
}

/// Clock values are in halves.
pub(super) type Clocks = [i128; 2];

fn satisfied(atom: &Atom, clocks: Clocks) -> bool {
    let value = clocks[atom.clock] - atom.minus.map_or(0, |minus| clocks[minus]);
    let order = value.cmp(&(2 * i128::from(atom.constant)));
    match atom.operator {
        "<" => order.is_lt(),
        "<=" => order.is_le(),
        "==" => order.is_eq(),
        ">=" => order.is_ge(),
        _ => order.is_gt(),
    }
}

fn described_steps(
    processes: &[Random; 2],
    at: [usize; 2],
    clocks: Clocks,
) -> BTreeSet<(&'static str, [usize; 2], Clocks)> {
    let enabled = |process: usize, event| {
        let edges = processes[process].edges.iter().filter(move |it| it.from == at[process]);
        edges
            .filter(move |it| it.event == event && it.guard.iter().all(|it| satisfied(it, clocks)))
            .map(move |edge| (process, edge))
    };
    let alone = enabled(0, "a").chain(enabled(1, "a")).map(|edge| vec![edge]);
    let together = enabled(1, "b").flat_map(|q| enabled(0, "b").map(move |p| vec![q, p]));
    let take = |step: Vec<(usize, &Edge)>| {
        let (mut at, mut clocks) = (at, clocks);
        for (process, edge) in &step {
            at[*process] = edge.to;
            for set in &edge.assignments {
                clocks[set.clock] =
                    set.source.map_or(0, |it| clocks[it]) + 2 * i128::from(set.value);
            }
        }
        let mut invariants = (0..2).flat_map(|it| &processes[it].locations[at[it]].invariant);
        invariants.all(|atom| satisfied(atom, clocks)).then_some((step[0].1.event, at, clocks))
    };
    alone.chain(together).filter_map(take).collect()
}

pub(super) fn holds(constraints: &[ClockConstraint], clocks: Clocks) -> bool {
    let value = |clock: Option<ClockId>| clock.map_or(0, |clock| clocks[clock.index()]);
    (constraints.iter())
        .all(|it| value(it.plus) - value(it.minus) + i128::from(it.strict) <= 2 * it.limit)
}

/// The action, target and clock values of each step that can be taken. A silent one has no name.
pub(super) fn enabled_steps(
    automaton: &mut Automaton,
    id: StateId,
    clocks: Clocks,
) -> Vec<(&'static str, StateId, Clocks)> {
    let mut steps = Vec::new();
    for transition in automaton.transitions(id).unwrap().iter() {
        let (target, mut after) = (transition.target.clone().unwrap(), clocks);
        for set in transition.updates.iter() {
            after[set.clock.index()] =
                set.source.map_or(0, |it| clocks[it.index()]) + 2 * set.offset;
        }
        if holds(&transition.guard, clocks) && holds(&automaton.state(target).invariant, after) {
            steps.push((transition.action.map_or("", Action::name), target, after));
        }
    }
    steps
}

fn locations(automaton: &Automaton, id: StateId) -> [usize; 2] {
    [0, 1].map(|process| automaton.key(id).0[process].try_into().unwrap())
}

#[test]
fn runs_have_the_steps_that_the_description_gives() {
    let mut compared = 0;
    for seed in 0..1500 {
        let (processes, model) = network(seed);
        let automaton = &mut automaton(&model, &Scope::default());
        let rng = &mut Rng::with_seed(seed);
        let (mut id, mut clocks) = (automaton.initial().unwrap()[0], [0; CLOCKS.len()]);
        for _ in 0..30 {
            let delay = rng.i128(0..4);
            if holds(&automaton.state(id).invariant, clocks.map(|it| it + delay)) {
                clocks = clocks.map(|it| it + delay);
            }
            let steps = enabled_steps(automaton, id, clocks);
            let found =
                steps.iter().map(|&(name, to, after)| (name, locations(automaton, to), after));
            let expected = described_steps(&processes, locations(automaton, id), clocks);
            assert_eq!(found.collect::<BTreeSet<_>>(), expected, "seed {seed}");
            compared += steps.len();
            (_, id, clocks) = rng.choice(steps).unwrap_or(("", id, clocks));
        }
    }
    assert!(compared > 10_000, "{compared}");
}

/// Checks what [`ClockBounds`] promises in every state, and returns the number of diagonals met.
pub(super) fn check_bounds(model: &Model) -> usize {
    let automaton = &mut automaton(model, &Scope::default());
    let mut diagonals = 0;
    for id in explore(automaton) {
        let (state, transitions) =
            (automaton.state(id).clone(), automaton.transitions(id).unwrap());
        let context = automaton.describe(id);
        for constraint in transitions.iter().flat_map(|it| &*it.guard).chain(&*state.invariant) {
            let needed = match constraint.is_diagonal() {
                true => Ceiling::Unbounded,
                false => Ceiling::At(constraint.limit.abs()),
            };
            diagonals += usize::from(constraint.is_diagonal());
            let upper = constraint.plus.map(|clock| state.bounds[clock.index()].upper);
            let lower = constraint.minus.map(|clock| state.bounds[clock.index()].lower);
            assert!(upper.into_iter().chain(lower).all(|bound| bound >= needed), "{context}");
        }
        for transition in transitions.iter() {
            assert!(
                transition
                    .action
                    .map_or(model.may_be_silent(), |it| model.alphabet().contains(&it))
            );
            let Ok(target) = transition.target else { continue };
            for (clock, after) in (0..).map(ClockId).zip(&*automaton.state(target).bounds) {
                let (source, offset) = guard::value_after(Some(clock), &transition.updates);
                let Some(before) = source.map(|it| state.bounds[it.index()]) else { continue };
                let less = |ceiling| match ceiling {
                    Ceiling::At(value) => Ceiling::At(0.max(value - offset)),
                    other => other,
                };
                assert!(before.lower >= less(after.lower), "{context}");
                assert!(before.upper >= less(after.upper), "{context}");
            }
        }
    }
    diagonals
}

#[test]
fn bounds_cover_all_that_is_read_later() {
    let split = (0..1500).filter(|&seed| check_bounds(&network(seed).1) == 0).count();
    assert!(split > 1000, "diagonals were split away in only {split} networks");
}

#[test]
fn a_key_finds_its_state_in_a_fresh_automaton() {
    let scope = Scope::default().paths("(a | b @Q.q1){1,3} .*").depth(4);
    for seed in 0..100 {
        let model = network(seed).1;
        let (first, second) = (&mut automaton(&model, &scope), &mut automaton(&model, &scope));
        for id in explore(first).into_iter().rev() {
            let key = first.key(id);
            let same = second.find(&key).unwrap();
            let targets = |automaton: &mut Automaton, id| {
                let transitions = automaton.transitions(id).unwrap();
                transitions
                    .iter()
                    .map(|it| automaton.key(it.target.clone().unwrap()))
                    .collect::<Vec<_>>()
            };
            assert_eq!(targets(first, id), targets(second, same));
            for at in 0..key.0.len() {
                let mut damaged = key.clone();
                damaged.0[at] = -1;
                assert_eq!(second.find(&damaged), None);
            }
        }
    }
}
