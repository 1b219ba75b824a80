//! Both engines against the quantified definition, word by word.

use fastrand::Rng;

use super::oracle::{Oracle, has_silent_cycle};
use super::{Case, load, pair, seeds};
use crate::comparison::Engine;
use crate::testing::random::{Random, SILENT};
use crate::{Answer, Attainment, Comparison, Distance, Rational, Scope};

pub(super) fn real(number: &Rational) -> String {
    format!("(/ {}.0 {}.0)", number.0.numer(), number.0.denom())
}

/// The actions of a random walk, so that the word is likely to have traces.
pub(super) fn word(automaton: &Random, rng: &mut Rng) -> Vec<&'static str> {
    let (mut location, mut word) = (0, Vec::new());
    for _ in 0..rng.usize(1..=4) {
        let edges: Vec<_> = automaton.edges.iter().filter(|it| it.from == location).collect();
        let Some(edge) = rng.choice(edges) else { break };
        word.extend(Some(edge.event).filter(|&it| it != SILENT));
        location = edge.to;
    }
    word
}

fn confirm(answer: &Answer, oracle: &Oracle) {
    if let Some(witness) = &answer.witness {
        assert!(
            oracle.has_trace(&witness.trace.iter().map(|it| real(&it.time)).collect::<Vec<_>>())
        );
    }
    let Distance::Finite(distance) = answer.exact().expect("one word always closes") else {
        return assert!(oracle.has_loner("<=", "1000.0"));
    };
    let radius = real(distance);
    assert!(!oracle.has_loner("<=", &format!("(+ {radius} tiny)")), "a trace is farther");
    assert!(
        distance.is_zero() || oracle.has_loner("<=", &format!("(- {radius} 0.0001)")),
        "no trace is so far"
    );
    let finer = match () {
        () if oracle.has_loner("<=", &radius) => Attainment::Above,
        () if distance.is_zero() || oracle.has_loner("<", &radius) => Attainment::Attained,
        () => Attainment::Below,
    };
    assert_eq!(answer.attainment, Some(finer));
    if let Some(deviation) = answer.witness.as_ref().and_then(|it| it.deviation.finite()) {
        assert!(deviation <= distance && distance - deviation <= Rational::ratio(1, 1000));
    }
}

#[test]
fn each_word_has_the_distance_that_the_definition_gives() {
    let (mut positive, mut infinite) = (0, 0);
    for seed in seeds(600) {
        let (own, other) = pair(seed);
        let (_case, word) = (Case(seed, &own, &other), word(&own, &mut Rng::with_seed(seed)));
        if has_silent_cycle(&own) || has_silent_cycle(&other) || word.is_empty() {
            continue;
        }
        let comparison = Comparison::new(&load(&own, 1), &load(&other, 1))
            .scope(Scope::default().word(word.clone()));
        let [solved, searched] = [Engine::Solver, Engine::Search]
            .map(|engine| Comparison { engine, ..comparison.clone() }.distance().unwrap());
        assert_eq!(
            (&solved.lower, &solved.upper, solved.attainment),
            (&searched.lower, &searched.upper, searched.attainment),
            "{word:?}"
        );
        if solved.lower > Distance::zero() || seed % 4 == 0 {
            confirm(&solved, &Oracle::new(&own, &other, &word));
        }
        infinite += u32::from(solved.lower == Distance::Infinite);
        positive += u32::from(solved.lower > Distance::zero());
    }
    assert!(
        infinite >= 10 && positive >= infinite + 20,
        "{positive} positive, {infinite} infinite"
    );
}
