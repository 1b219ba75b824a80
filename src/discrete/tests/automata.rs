//! The discretized automaton against the definition, and its determinization against it.

use std::collections::{BTreeSet, HashSet};

use fastrand::Rng;

use super::{explicit, features, load, meter, seeds, with_edges};
use crate::Model;
use crate::discrete::determinize::determinize;
use crate::discrete::explicit::{Explicit, Guard, Mark, Meaning};
use crate::model::Action;
use crate::testing::random::{ACTIONS, Atom, Random};

const LENGTH: usize = 3;
/// Three events fit in a cell in every order on a lattice of this many points to the cell.
const POINTS: i64 = 4;
/// Only events before this many cells are compared.
const HORIZON: i64 = 12;

/// Actions with their times in steps.
type Trace = Vec<(&'static str, i64)>;

/// Runs a random automaton on the lattice, by the definition, and rounds each accepted trace.
struct BruteForce<'b> {
    random: &'b Random,
    /// Lattice points to a unit of time.
    unit: i64,
    accepted: BTreeSet<Trace>,
}

impl BruteForce<'_> {
    fn holds<'a>(&self, atoms: impl IntoIterator<Item = &'a Atom>, clocks: [i64; 2]) -> bool {
        atoms.into_iter().all(|atom| {
            let value = clocks[atom.clock] - atom.minus.map_or(0, |minus| clocks[minus]);
            let symbol =
                ["<", "=", ">"][(value.cmp(&(atom.constant * self.unit)) as i8 + 1) as usize];
            atom.operator.contains(symbol)
        })
    }

    fn run(&mut self, at: usize, clocks: [i64; 2], now: i64, trace: &mut Trace) {
        let location = &self.random.locations[at];
        if !self.holds(&location.invariant, clocks) {
            return;
        }
        if location.accepting {
            self.accepted.insert(trace.clone());
        }
        for time in (now..HORIZON * POINTS).filter(|_| trace.len() < LENGTH).collect::<Vec<_>>() {
            let waited = clocks.map(|clock| clock + time - now);
            for edge in self.random.edges.iter().filter(|edge| edge.from == at) {
                if self.holds(edge.guard.iter().chain(&location.invariant), waited) {
                    let mut after = waited;
                    for set in &edge.assignments {
                        after[set.clock] =
                            set.source.map_or(0, |source| after[source]) + set.value * self.unit;
                    }
                    trace.push((edge.event, 2 * (time / POINTS) + i64::from(time % POINTS > 0)));
                    self.run(edge.to, after, time, trace);
                    trace.pop();
                }
            }
        }
    }
}

/// The accepted traces, reading a star as any number of whole cells more.
fn spell(automaton: &Explicit, at: usize, trace: &mut Trace, accepted: &mut BTreeSet<Trace>) {
    let vertex = &automaton.vertices[at];
    if vertex.accepting {
        accepted.insert(trace.clone());
    }
    if trace.len() == LENGTH {
        return;
    }
    for edge in &vertex.edges {
        let first = trace.last().map_or(0, |last| last.1) + edge.guard.least.floor() as i64;
        let count = if edge.guard.most.is_some() { 1 } else { usize::MAX };
        for time in (first..2 * HORIZON).step_by(2).take(count) {
            trace.push((edge.action.unwrap().name(), time));
            spell(automaton, edge.target, trace, accepted);
            trace.pop();
        }
    }
}

#[test]
fn the_discretized_traces_are_the_real_ones_rounded() {
    let mut traces = 0;
    for seed in seeds(64) {
        let random = Random::new(&mut Rng::with_seed(seed), features(seed));
        let speed = 1 + u32::from(seed % 3 == 0);
        let model = Model::parse("tau is visible", &random.text(1)).unwrap();
        let Some(automaton) = explicit(&model, speed) else { continue };
        let unit = POINTS * i64::from(speed);
        let mut expected = BruteForce { random: &random, unit, accepted: BTreeSet::new() };
        expected.run(0, [0, 0], 0, &mut Vec::new());
        let mut accepted = BTreeSet::new();
        spell(&automaton, 0, &mut Vec::new(), &mut accepted);
        let odd = accepted.symmetric_difference(&expected.accepted).next();
        assert_eq!(odd, None, "seed {seed}\n{}", random.text(1));
        traces += accepted.len();
    }
    assert!(traces > 10_000, "{traces}");
}

/// Vertices, each with its clock in half steps.
type Runs = BTreeSet<(usize, u64)>;

/// A discretized automaton read as a timed automaton, half a step at a time.
struct Reader<'r>(&'r Explicit);

impl Reader<'_> {
    fn initial(&self) -> Runs {
        let vertices = self.0.vertices.iter().enumerate();
        self.closed(vertices.filter(|(_, vertex)| vertex.initial).map(|(at, _)| (at, 0)).collect())
    }

    fn take(&self, runs: &Runs, action: Option<Action>) -> Runs {
        let allows = |guard: Guard, now| guard.least <= now && guard.most.is_none_or(|m| now <= m);
        let edges = runs.iter().flat_map(|&(at, clock)| {
            self.0.vertices[at].edges.iter().filter(move |edge| allows(edge.guard, Mark(clock)))
        });
        edges.filter(|edge| edge.action == action).map(|edge| (edge.target, 0)).collect()
    }

    fn closed(&self, mut runs: Runs) -> Runs {
        loop {
            let more = self.take(&runs, None);
            if more.is_subset(&runs) {
                return runs;
            }
            runs.extend(more);
        }
    }

    fn wait(&self, runs: &Runs) -> Runs {
        let later = runs.iter().map(|&(at, clock)| {
            let marks =
                self.0.vertices[at].edges.iter().map(|e| e.guard.most.unwrap_or(e.guard.least));
            (at, (clock + 1).min(marks.max().map_or(0, |mark| mark.0 + 1)))
        });
        self.closed(later.collect())
    }

    fn accepts(&self, runs: &Runs) -> bool {
        let (mut runs, mut seen) = (runs.clone(), HashSet::new());
        while seen.insert(runs.clone()) {
            if runs.iter().any(|(at, _)| self.0.vertices[*at].accepting) {
                return true;
            }
            runs = self.wait(&runs);
        }
        false
    }
}

/// Compares the two languages on the first pairs of states of their product.
fn assert_same_language(one: &Explicit, other: &Explicit, context: &str) {
    let readers = [Reader(one), Reader(other)];
    let mut seen = indexmap::IndexSet::from([readers.each_ref().map(Reader::initial)]);
    assert_eq!(readers[0].accepts(&seen[0][0]), readers[1].accepts(&seen[0][1]), "{context}");
    for next in 0..400 {
        let Some(runs) = seen.get_index(next).cloned() else { break };
        seen.insert([0, 1].map(|side| readers[side].wait(&runs[side])));
        for action in ACTIONS.map(Action::new) {
            let after = [0, 1]
                .map(|side| readers[side].closed(readers[side].take(&runs[side], Some(action))));
            assert_eq!(readers[0].accepts(&after[0]), readers[1].accepts(&after[1]), "{context}");
            seen.insert(after);
        }
    }
}

fn assert_deterministic(automaton: &Explicit, context: &str) {
    assert_eq!(automaton.vertices.iter().filter(|vertex| vertex.initial).count(), 1, "{context}");
    for vertex in &automaton.vertices {
        for (index, early) in vertex.edges.iter().enumerate() {
            for late in &vertex.edges[index + 1..] {
                let rivals = early.action == late.action || early.action.and(late.action).is_none();
                let apart = early.guard.most.is_some_and(|most| most < late.guard.least);
                assert!(apart || !rivals, "{early:?} and {late:?} in {context}");
            }
        }
    }
}

#[test]
fn determinization_keeps_the_language() {
    let mut compared = 0;
    for seed in seeds(64) {
        let random = Random::new(&mut Rng::with_seed(seed), features(seed));
        let Some(automaton) = explicit(&load(&random), 1) else { continue };
        if automaton.vertices.len() <= 60 {
            let deterministic = determinize(&automaton, &meter()).unwrap();
            let context = format!("seed {seed}\n{}", random.text(1));
            assert_deterministic(&deterministic, &context);
            assert_same_language(&automaton, &deterministic, &context);
            compared += 1;
        }
    }
    assert!(compared > 40, "{compared}");
}

#[test]
fn only_a_periodic_wait_keeps_a_silent_edge() {
    let waits = |edges: &[&str]| {
        let automaton = explicit(&with_edges(edges), 1).unwrap();
        let deterministic = determinize(&automaton, &meter()).unwrap();
        assert_deterministic(&deterministic, "");
        assert_same_language(&automaton, &deterministic, "");
        deterministic.vertices.iter().any(|vertex| matches!(vertex.meaning, Meaning::Waiting))
    };
    assert!(waits(&["p:p:tau{provided:x==3 : do:x=0}", "p:end:a{provided:x==1}"]));
    assert!(!waits(&["p:q:tau{provided:x>=3 : do:x=0}", "q:end:a{provided:x==1}"]));
}
