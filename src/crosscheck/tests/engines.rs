//! The cross-check.

use std::time::Duration;

use fastrand::Rng;
use serde_json::json;

use super::{MAX_STATES, compare, depth, random, unless_refused};
use crate::comparison::Question;
use crate::crosscheck::verdict::{Opinion, Solved};
use crate::crosscheck::{Crosscheck, ask_graph, crosscheck, encode, graph_distance, grid};
use crate::discrete::tests::{features, load, parse, seeds, speed, with_edges};
use crate::discrete::{Format, Stage, discretize};
use crate::limits::Halt;
use crate::testing::random::Random;
use crate::{
    Attainment, Cause, Comparison, Distance, ErrorKind, Event, Limits, Measure, Model, Rational,
    trace_distance,
};

fn values(check: &Crosscheck) -> serde_json::Value {
    json!(["solver", "graph", "dense", "step", "agree"].map(|field| json!(check)[field].clone()))
}

#[test]
fn the_counterexample_to_the_paper() {
    let model =
        |name| Model::load(format!("{}/encodings/models/{name}.tck", env!("CARGO_MANIFEST_DIR")));
    for (name, expected) in [
        ("spread-2", json!(["1/6", "1/6", "1/4", "1/6", true])),
        ("spread-6", json!(["0", "0", "1/12", "1/6", true])),
    ] {
        let comparison = Comparison::new(&model(name).unwrap(), &model("touching").unwrap());
        let check = crosscheck(&comparison.scope(depth(6)), speed(3), MAX_STATES).unwrap();
        assert_eq!(values(&check), expected);
    }
}

#[test]
fn the_engines_agree_on_short_words() {
    agree_on_short_words(Measure::Time);
}

#[test]
fn the_engines_agree_on_the_delays_of_short_words() {
    agree_on_short_words(Measure::Delay);
}

fn agree_on_short_words(measure: Measure) {
    let (mut three_ways, mut apart) = (0, 0);
    for seed in seeds(120) {
        let (comparison, context) = random(seed);
        let comparison = comparison.scope(depth(3)).measure(measure);
        let check = crosscheck(&comparison, speed(1 + seed as u32 % 3), MAX_STATES);
        let Some(check) = unless_refused(check, &context) else { continue };
        assert_ne!(check.agree, Some(false), "{}\n{context}", check.text());
        if check.agree == Some(true) && matches!(check.solver, Solved::Scope(_)) {
            three_ways += 1;
            apart += u32::from(check.graph.lower.finite().is_some_and(|value| !value.is_zero()));
        }
    }
    assert!(three_ways > 80 && apart > 10, "{three_ways} finished, {apart} finitely apart");
}

#[test]
fn the_distance_over_all_lengths_is_within_a_step_of_the_graph_search() {
    let mut closed = 0;
    for seed in seeds(80) {
        let (comparison, context) = random(seed);
        let limits = Limits::default().timeout(Duration::from_secs(1));
        let check = crosscheck(&comparison.limits(limits), speed(1), MAX_STATES);
        let Some(check) = unless_refused(check, &context) else { continue };
        assert_ne!(check.agree, Some(false), "{}\n{context}", check.text());
        closed += u32::from(check.agree == Some(true));
    }
    assert!(closed > 50, "{closed}");
}

/// The discretized traces of each word of up to two actions, by trying all times up to `most`.
fn discretized_traces(model: &Model, most: i64) -> Vec<(Vec<&'static str>, Vec<i64>)> {
    let mut found = Vec::new();
    let words = [vec![], vec!["a"], vec!["b"]].into_iter();
    for word in words.chain(["a", "b"].into_iter().flat_map(|it| [vec![it, "a"], vec![it, "b"]])) {
        // In sixths, two events can come in either order of their fractions, or with the same.
        let sixths = |steps: i64| {
            if steps % 2 == 0 { vec![3 * steps] } else { vec![3 * steps - 1, 3 * steps + 1] }
        };
        let mut traces = vec![Vec::new()];
        for _ in &word {
            let longer = |trace: Vec<i64>| {
                let later = (0..=most)
                    .flat_map(sixths)
                    .filter(|it| trace.last().is_none_or(|last| last <= it));
                later.map(|it| [&trace[..], &[it]].concat()).collect::<Vec<_>>()
            };
            traces = traces.into_iter().flat_map(longer).collect();
        }
        for trace in traces {
            let events = word
                .iter()
                .zip(&trace)
                .map(|(&it, &at)| Event::new(it, Rational::ratio(at.into(), 6)));
            let answer =
                trace_distance(&events.collect::<Vec<_>>(), model, &Limits::default()).unwrap();
            if answer.upper == Distance::zero() && answer.attainment == Some(Attainment::Attained) {
                found.push((word.clone(), trace.iter().map(|at| (at + 1) / 3).collect()));
            }
        }
    }
    found
}

#[test]
fn the_graph_search_finds_the_delays_that_brute_force_does() {
    let mut apart = 0;
    for seed in seeds(12) {
        // Every event comes by the time 3, so that all traces can be listed.
        let (one, other) = Random::pair(7 * seed, features(seed));
        let timer = "clock:1:z\nprocess:T\nlocation:T:on{initial: : invariant:z<=3}\n";
        let other = other.mutated(&mut Rng::with_seed(seed), features(seed));
        let models = [one, other].map(|it| parse(&(it.text(1) + timer)));
        let [own, other] = models.each_ref().map(|model| discretized_traces(model, 6));
        let delays = |steps: &[i64]| {
            [steps.first(), steps.get(1)]
                .map(|it| it.copied().unwrap_or(steps.first().copied().unwrap_or(0)))
        };
        let between = |one: &[i64], other: &[i64]| {
            let ([first, second], [its_first, its_second]) = (delays(one), delays(other));
            (first - its_first).abs().max((second - first - its_second + its_first).abs())
        };
        let farthest = |own: &[(Vec<&str>, Vec<i64>)], other: &[(Vec<&str>, Vec<i64>)]| {
            let nearest = |(word, steps): &(Vec<&str>, Vec<i64>)| {
                let partners = other.iter().filter(|it| it.0 == *word);
                let least = partners.map(|it| between(steps, &it.1)).min();
                least.map_or(Distance::Infinite, |it| Rational::ratio(it.into(), 2).into())
            };
            own.iter().map(nearest).fold(Distance::zero(), Ord::max)
        };
        for (from, to, expected) in [(0, 1, farthest(&own, &other)), (1, 0, farthest(&other, &own))]
        {
            let comparison =
                Comparison::new(&models[from], &models[to]).scope(depth(2)).measure(Measure::Delay);
            let budget = Limits::default().start();
            let found =
                graph_distance(&comparison, grid(&comparison, speed(1)), MAX_STATES, &budget);
            let Some(found) = unless_refused(found, "") else { continue };
            assert_eq!(found.exact(), Some(&expected), "seed {seed}");
            apart += u32::from(expected.finite().is_some_and(|it| !it.is_zero()));
        }
    }
    assert!(apart >= 3, "{apart}");
}

#[test]
fn delays_may_be_two_steps_from_their_discretization() {
    // Just before 1 and just after it, two events lie in two cells, although hardly a moment apart.
    let around = with_edges(&["p:q:a{provided:x>0&&x<1}", "q:end:a{provided:x>1&&x<2}"]);
    let apart = with_edges(&["p:q:a{do:x=0}", "q:end:a{provided:x==1}"]);
    let comparison = Comparison::new(&around, &apart).scope(depth(2)).measure(Measure::Delay);
    let check = crosscheck(&comparison, speed(1), MAX_STATES).unwrap();
    assert_eq!(values(&check), json!(["0", "0", "1", "1/2", true]));
    assert_eq!(json!(check)["measure"], "delay");
    assert!(check.text().contains("within two steps"));
}

#[test]
fn the_measures_that_widen_are_refused_by_name() {
    for (measure, name) in [(Measure::Bounds, "bounds"), (Measure::Ratio, "ratio")] {
        let comparison = compare("inside", "ends").scope(depth(1)).measure(measure);
        let Err(Halt::Error(encoded)) = encode(&comparison, &1.into(), None) else { panic!() };
        let searched = ask_graph(&comparison, &Question::Distance, None, MAX_STATES).unwrap_err();
        for error in [encoded, searched, crosscheck(&comparison, None, MAX_STATES).unwrap_err()] {
            assert_eq!(error.kind(), ErrorKind::Unsupported);
            assert!(error.message().contains(&format!("--measure {name}")), "{error}");
        }
    }
}

#[test]
fn a_printed_discretization_has_the_same_words_and_is_within_a_step() {
    let mut compared = 0;
    for seed in seeds(32) {
        let random = Random::new(&mut Rng::with_seed(seed), features(seed));
        let (at, stage) = [(1, Stage::Discrete), (1, Stage::Deterministic), (2, Stage::Discrete)]
            [seed as usize % 3];
        let budget = Limits::default().start();
        let printed = match discretize(&load(&random), speed(at), stage, Format::Tck, 600, &budget)
        {
            Err(Halt::Limit(_)) => continue,
            Err(Halt::Error(error)) => unless_refused(Err(error), ""),
            Ok(printed) => Some(printed),
        };
        let Some(printed) = printed else { continue };
        let context = format!("seed {seed}\n{}", random.text(1));
        // The printed model's unit of time is the step.
        let original = parse(&random.text(2 * i64::from(at)));
        let comparison = Comparison::new(&original, &parse(&printed)).symmetric(true);
        let short = comparison.clone().scope(depth(2)).check(&1.into()).unwrap();
        assert_eq!(short.holds, Some(true), "{context}");
        let all = ask_graph(&comparison, &super::answers::within("3/2"), speed(1), MAX_STATES);
        if let Some(all) = unless_refused(all, &context) {
            assert_ne!(all.answer.cause, Some(Cause::MissingWord), "{context}");
            assert_ne!(all.answer.holds, Some(false), "{context}");
            compared += u32::from(all.answer.upper != Distance::Infinite);
        }
    }
    assert!(compared > 12, "{compared}");
}

/// The cross-check of `spread-2` against `touching` at speed 3, with another graph engine.
fn with_graph_engine(engine: impl Fn(&Comparison) -> Opinion) -> Crosscheck {
    let comparison = compare("spread-2", "touching").scope(depth(2));
    let honest = crosscheck(&comparison, speed(3), MAX_STATES).unwrap();
    assert_eq!(honest.agree, Some(true));
    Crosscheck::new(
        Measure::Time,
        honest.step,
        honest.solver,
        engine(&comparison),
        &comparison.distance().unwrap(),
    )
}

#[test]
fn an_engine_on_the_wrong_grid_is_caught_with_both_witnesses() {
    let check = with_graph_engine(|comparison| {
        let budget = Limits::default().start();
        graph_distance(comparison, grid(comparison, speed(2)), MAX_STATES, &budget).unwrap()
    });
    assert_eq!(values(&check), json!(["1/6", "1/4", "1/4", "1/6", false]));
    let text = check.text();
    assert!(text.contains("witness of the solver: a at"), "{text}");
    assert!(text.contains("witness of the graph search: a at 1/4, a at"), "{text}");
}

#[test]
fn an_engine_that_finds_nothing_is_caught() {
    assert_eq!(with_graph_engine(|_| Opinion::zero()).agree, Some(false));
}

#[test]
fn a_wrong_dense_distance_is_caught() {
    let check =
        crosscheck(&compare("inside", "ends").scope(depth(1)), speed(3), MAX_STATES).unwrap();
    let wrong = compare("inside", "inside").distance().unwrap();
    let check = Crosscheck::new(Measure::Time, check.step, check.solver, check.graph, &wrong);
    assert_eq!(check.agree, Some(false));
}

#[test]
fn the_solver_measures_as_much_as_it_can_list() {
    for (comparison, solver, covers, distance) in [
        (compare("gap-8-12", "gap-10"), json!("1"), json!("scope"), "1"),
        (compare("jitter-3", "jitter-1"), json!("2"), json!("witness"), "2"),
        (compare("jitter-1", "jitter-3"), json!(null), json!(null), "0"),
        (compare("window-0-20", "every-4").scope(depth(1)), json!(null), json!(null), "2"),
    ] {
        let check = crosscheck(&comparison, speed(1), MAX_STATES).unwrap();
        assert_eq!(values(&check), json!([solver, distance, distance, "1/2", true]));
        assert_eq!(json!(check)["solver_covers"], covers);
        assert_eq!(check.text().contains("the solver must list the paths"), covers != "scope");
    }
}

#[test]
fn the_state_limit_leaves_the_check_undecided_and_points_to_the_solver() {
    let comparison = compare("window-0-4000000007", "window-0-4000000000").scope(depth(1));
    let check = crosscheck(&comparison, None, 1000).unwrap();
    assert_eq!(values(&check), json!(["7", null, "7", "1/2", null]));
    assert!(check.text().contains("use the solver"));
}
