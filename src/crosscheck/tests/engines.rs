//! The cross-check.

use std::time::Duration;

use fastrand::Rng;
use serde_json::json;

use super::{MAX_STATES, compare, depth, random, unless_refused};
use crate::crosscheck::verdict::{Opinion, Solved};
use crate::crosscheck::{Crosscheck, crosscheck, graph_distance, grid};
use crate::discrete::tests::{features, load, parse, seeds, speed};
use crate::discrete::{Format, Stage, discretize};
use crate::limits::Halt;
use crate::testing::random::Random;
use crate::{Cause, Comparison, Distance, Limits, Model};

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
    let (mut three_ways, mut apart) = (0, 0);
    for seed in seeds(120) {
        let (comparison, context) = random(seed);
        let check = crosscheck(&comparison.scope(depth(3)), speed(1 + seed as u32 % 3), MAX_STATES);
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
        let all = crate::crosscheck::ask_graph(
            &comparison,
            &super::answers::within("3/2"),
            speed(1),
            MAX_STATES,
        );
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
    assert_eq!(Crosscheck::new(check.step, check.solver, check.graph, &wrong).agree, Some(false));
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
