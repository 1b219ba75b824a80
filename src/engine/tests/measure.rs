//! `bounds`, `ratio` and `delay` against their quantified definitions, and their laws.

use fastrand::Rng;

use super::definition::{real, word};
use super::oracle::{Oracle, has_silent_cycle};
use super::{Case, compare, load, pair, seeds};
use crate::comparison::Engine;
use crate::testing::random::Random;
use crate::{
    Answer, Certificate, Comparison, Distance, Limits, Measure, Rational, Scope, Verdict,
    trace_distance_in,
};

const MEASURES: [Measure; 3] = [Measure::Bounds, Measure::Ratio, Measure::Delay];

/// A near pair. In a third of them a location is urgent, in one model or in both.
fn urgent_pair(seed: u64) -> (Random, Random) {
    let ((mut own, mut other), rng) = (pair(seed), &mut Rng::with_seed(seed ^ 0x5eed));
    if rng.u8(..3) == 0 {
        let (at, which) = (rng.usize(..own.locations.len()), rng.u8(..4));
        own.locations[at].urgent = which > 0;
        other.locations[at].urgent = which < 3;
    }
    (own, other)
}

/// Asserts that `value` is the least e for which the oracle has no trace without a partner.
fn confirm(value: &Distance, oracle: &Oracle) {
    let Distance::Finite(value) = value else { return assert!(oracle.has_loner("<=", "1000.0")) };
    assert!(!oracle.has_loner("<=", &format!("(+ {} tiny)", real(value))), "a trace is farther");
    let less = format!("(- {} 0.0001)", real(value));
    assert!(value.is_zero() || oracle.has_loner("<=", &less), "no trace is so far");
}

/// The answer, once its certificate has been stored, read and checked.
fn certified(comparison: &Comparison) -> Answer {
    let (answer, proof) = comparison.certified_distance().unwrap();
    let stored = Certificate::from_json("proof", &proof.to_json()).unwrap();
    let Comparison { implementation, specification, measure, .. } = comparison;
    match stored.verify(implementation, specification, &Limits::default()).unwrap() {
        Verdict::Valid(claim) => {
            assert_eq!(
                (claim.measure, &claim.lower, &claim.upper),
                (*measure, &answer.lower, &answer.upper)
            );
        }
        other => panic!("{measure:?}: {other:?}"),
    }
    answer
}

fn assert_witness_is_near(answer: &Answer) {
    let Some(lower) = answer.lower.finite().filter(|it| !it.is_zero()) else { return };
    let shown = answer.witness.as_ref().and_then(|it| it.deviation.finite()).expect("a witness");
    assert!(shown <= lower && lower - shown <= Rational::ratio(1, 1000), "{shown} for {lower}");
}

fn agrees_with_its_definition(measure: Measure) {
    let (mut positive, mut infinite, mut urgent, mut silent) = (0, 0, 0, 0);
    for seed in seeds(400) {
        let (own, other) = urgent_pair(seed);
        let (_case, word) = (Case(seed, &own, &other), word(&own, &mut Rng::with_seed(seed)));
        if has_silent_cycle(&own) || has_silent_cycle(&other) || word.is_empty() {
            continue;
        }
        let comparison = Comparison::new(&load(&own, 1), &load(&other, 1)).measure(measure);
        let comparison = comparison.scope(Scope::default().word(word.clone()));
        let answer = comparison.clone().per_path(true).distance().unwrap();
        let value = answer.exact().unwrap_or_else(|| panic!("{word:?} stays open"));
        let solved = certified(&Comparison { engine: Engine::Solver, ..comparison });
        assert_eq!(solved.exact(), Some(value), "{word:?}");
        let worst = answer.paths.iter().flatten().map(|path| path.upper.clone()).max();
        assert_eq!(&worst.unwrap_or(Distance::zero()), value, "{word:?}");
        assert_witness_is_near(&answer);

        let oracle = Oracle::under(measure, &own, &other, &word);
        if *value > Distance::zero() || seed % 4 == 0 {
            confirm(value, &oracle);
        }
        let Some(witness) = &answer.witness else { continue };
        let times: Vec<_> = witness.trace.iter().map(|event| real(&event.time)).collect();
        assert!(oracle.has_trace(&times));
        confirm(&witness.deviation, &oracle.at(&times));
        let worst = witness.misses.iter().map(|miss| Distance::from(miss.deviation.clone())).max();
        assert_eq!(
            worst.as_ref(),
            witness.nearest.as_ref().map(|_| &witness.deviation).filter(|_| measure.widens())
        );
        positive += 1;
        infinite += u32::from(*value == Distance::Infinite);
        urgent += u32::from(other.locations.iter().any(|it| it.urgent));
        silent += u32::from(load(&other, 1).may_be_silent());
    }
    let counts =
        format!("{positive} positive, {infinite} infinite, {urgent} urgent, {silent} silent");
    assert!(infinite >= 5 && positive >= infinite + 15 && urgent >= 5 && silent >= 5, "{counts}");
}

#[test]
fn bounds_agrees_with_its_definition() {
    agrees_with_its_definition(Measure::Bounds);
}

#[test]
fn ratio_agrees_with_its_definition() {
    agrees_with_its_definition(Measure::Ratio);
}

#[test]
fn delay_agrees_with_its_definition() {
    agrees_with_its_definition(Measure::Delay);
}

/// Over all lengths, where silent cycles come in too.
#[test]
fn each_measure_keeps_its_laws() {
    let (mut closed, mut all) = ([0; 3], 0);
    for seed in seeds(24) {
        let (own, other) = urgent_pair(seed);
        let (_case, models) = (Case(seed, &own, &other), [load(&own, 1), load(&other, 1)]);
        all += 1;
        for (measure, closed) in MEASURES.into_iter().zip(&mut closed) {
            let comparison = compare(&models[0], &models[1]).measure(measure);
            let answer = certified(&comparison);
            *closed += u32::from(answer.exact().is_some());
            assert_witness_is_near(&answer);
            if let Some(witness) = &answer.witness {
                let again =
                    trace_distance_in(measure, &witness.trace, &models[1], &Limits::default());
                assert_eq!(again.unwrap().exact(), Some(&witness.deviation), "{measure:?}");
            }
            let short = comparison.scope(Scope::default().depth(4)).distance().unwrap();
            assert!(short.lower <= answer.upper, "{measure:?} is more on short words");

            let factor = Rational::from(if measure == Measure::Ratio { 1 } else { 3 });
            let scaled =
                |it: &Distance| it.finite().map_or(Distance::Infinite, |it| (it * &factor).into());
            if answer.exact().is_some() {
                let tripled =
                    compare(&load(&own, 3), &load(&other, 3)).measure(measure).distance().unwrap();
                let value = scaled(&answer.lower);
                assert!(
                    tripled.lower <= value && value <= tripled.upper,
                    "{measure:?} in another unit"
                );
            }
        }
    }
    println!("{closed:?} of {all} closed");
    assert!(closed.iter().all(|closed| 4 * closed >= 3 * all), "{closed:?} of {all}");
}

/// The witnesses of these pairs wait ever longer, and no proof of an infinite distance is found.
#[test]
fn a_lower_bound_that_would_outgrow_the_arithmetic_leaves_a_proved_interval() {
    for (seed, measure, scope) in [
        (2191, Measure::Ratio, Scope::default().depth(4)),
        (3893, Measure::Bounds, Scope::default()),
    ] {
        let (own, other) = urgent_pair(seed);
        let answer =
            certified(&compare(&load(&own, 1), &load(&other, 1)).measure(measure).scope(scope));
        assert!(answer.lower > Rational::from(1_000_000).into(), "seed {seed}");
        assert_eq!(answer.upper, Distance::Infinite);
    }
}
