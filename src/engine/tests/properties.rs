//! What must be true of the distance over all lengths.

use std::collections::BTreeMap;
use std::num::NonZeroU32;

use fastrand::Rng;

use super::{Case, compare, features, load, pair, seeds};
use crate::comparison::Question;
use crate::crosscheck::ask_graph;
use crate::testing::random::Random;
use crate::{
    Answer, Certificate, Distance, Drift, Limits, Model, Rational, Scope, Verdict, trace_distance,
};

fn assert_overlap(one: &Answer, other: &Answer) {
    assert!(one.lower <= other.upper && other.lower <= one.upper, "{one:#?}\n{other:#?}");
}

fn mapped(distance: &Distance, change: impl Fn(&Rational) -> Rational) -> Distance {
    distance.finite().map_or(Distance::Infinite, |value| change(value).into())
}

fn no_short_word_exceeds_the_upper_bound(own: &Model, other: &Model, answer: &Answer) {
    let short = compare(own, other).scope(Scope::default().depth(3)).distance().unwrap();
    assert!(short.lower <= answer.upper);
}

fn the_witness_has_its_deviation(own: &Model, other: &Model, answer: &Answer) {
    assert!(answer.witness.is_some() || answer.lower == Distance::zero());
    let Some(witness) = &answer.witness else { return };
    let measure = |model| trace_distance(&witness.trace, model, &Limits::default()).unwrap().lower;
    assert_eq!((measure(own), measure(other)), (Distance::zero(), witness.deviation.clone()));
}

fn the_graph_search_lies_within_a_step(own: &Model, other: &Model, answer: &Answer) -> bool {
    let graph =
        ask_graph(&compare(own, other), &Question::Distance, NonZeroU32::new(1), 5_000).unwrap();
    assert_overlap(&graph.answer, answer);
    graph.discretized.is_some()
}

fn scaling_scales(own: &Random, other: &Random, answer: &Answer) {
    const FACTOR: i64 = 1_000_003;
    let scaled = compare(&load(own, FACTOR), &load(other, FACTOR)).distance().unwrap();
    let [lower, upper] =
        [&answer.lower, &answer.upper].map(|it| mapped(it, |it| it * &FACTOR.into()));
    assert_overlap(&scaled, &Answer { lower, upper, ..Answer::unknown() });
}

fn the_triangle_inequality_holds(own: &Model, between: &Model, other: &Model, answer: &Answer) {
    let [first, second] = [(own, between), (between, other)]
        .map(|(from, to)| compare(from, to).distance().unwrap().upper);
    if let Some(first) = first.finite() {
        assert!(answer.lower <= mapped(&second, |second| first + second));
    }
}

fn pumping_makes_the_distance_grow(own: &Model, other: &Model, drift: &Drift) {
    let fails = |turns: usize, bound: i64| {
        let pumps = drift.pumps.iter().flat_map(|it| {
            it.prefix.iter().chain(it.cycle.iter().cycle().take(turns * it.cycle.len()))
        });
        let scope = Scope::default().word(pumps.chain(&drift.suffix).cloned());
        compare(own, other).scope(scope).check(&bound.into()).unwrap().holds != Some(true)
    };
    for bound in [2, 8] {
        assert!([4, 16, 64, 256].into_iter().any(|turns| fails(turns, bound)), "{drift:?}");
    }
}

fn the_certificate_verifies(
    own: &Model,
    other: &Model,
    answer: &Answer,
    certificate: &Certificate,
) {
    let stored = Certificate::from_json("certificate", &certificate.to_json()).unwrap();
    match stored.verify(own, other, &Limits::default()).unwrap() {
        Verdict::Valid(claim) => {
            assert_eq!((&claim.lower, &claim.upper), (&answer.lower, &answer.upper))
        }
        verdict => panic!("{verdict:?}"),
    }
}

#[test]
fn the_distance_over_all_lengths_keeps_its_laws() {
    let mut tally = BTreeMap::<String, u32>::new();
    let mut count = |what: &str| *tally.entry(what.to_owned()).or_default() += 1;
    for seed in seeds(160) {
        let (first, second) = pair(seed);
        let _case = Case(seed, &first, &second);
        let (own, other) = (&load(&first, 1), &load(&second, 1));
        let (answer, certificate) = &compare(own, other).certified_distance().unwrap();
        no_short_word_exceeds_the_upper_bound(own, other, answer);
        the_witness_has_its_deviation(own, other, answer);
        the_certificate_verifies(own, other, answer, certificate);
        scaling_scales(&first, &second, answer);
        the_triangle_inequality_holds(
            own,
            &load(&first.mutated(&mut Rng::with_seed(seed), features(seed)), 1),
            other,
            answer,
        );
        answer.drift.iter().for_each(|drift| pumping_makes_the_distance_grow(own, other, drift));
        if the_graph_search_lies_within_a_step(own, other, answer) {
            count("graph search finished");
        }
        let itself = compare(own, own).distance().unwrap();
        assert!(itself.lower == Distance::zero() && itself.witness.is_none());
        if itself.exact().is_some() {
            count("closed against itself");
        } else {
            println!("seed {seed} is open against itself");
        }
        match (answer.exact(), answer.cause) {
            (None, _) => {
                println!("seed {seed} is open: [{}, {}]", answer.lower, answer.upper);
                count("open");
            }
            (_, Some(cause)) => count(&format!("{cause:?}")),
            (Some(distance), None) => {
                count(if *distance == Distance::zero() { "zero" } else { "finite" })
            }
        }
    }
    println!("{tally:?}");
    // Every law also holds of an open interval, so they say little unless nearly all pairs close.
    let (pairs, counted) =
        (seeds(160).count(), |kind: &str| tally.get(kind).map_or(0, |&it| it as usize));
    assert!(counted("open") * 50 <= pairs, "more than 2% stay open");
    assert_eq!(counted("closed against itself"), pairs);
    for kind in [
        "zero",
        "finite",
        "Drift",
        "MissingWord",
        "UnboundedWait",
        "graph search finished",
        "closed against itself",
    ] {
        assert!(tally.contains_key(kind), "no pair was {kind}");
    }
}

/// Its specification has ever more ways to follow a burst of events, and no search closes. Its known
/// lower bound is 3/2.
#[test]
fn a_pair_that_stays_open_gets_its_known_lower_bound_and_the_reason() {
    let [own, other] = ["impl", "spec"].map(|side| {
        let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/corpus/generated");
        crate::Model::load(format!("{folder}/116-{side}.tck")).unwrap()
    });
    let answer = compare(&own, &other).distance().unwrap();
    assert_eq!([answer.lower.to_string(), answer.upper.to_string()], ["3/2", "inf"]);
    assert_eq!(answer.open.unwrap().growth, Some(crate::Growth::SpecificationChoices));
}
