//! The search on pairs whose discretized distance is known.

use std::time::Duration;

use super::{corpus, parse, speed, with_edges};
use crate::discrete::{Finding, Grid, Product};
use crate::{Cause, Error, ErrorKind, Limit, Limits, Model, Scope};

fn ask<T>(models: [&Model; 2], scope: &Scope, at: u32, question: impl Fn(Product) -> T) -> T {
    let [implementation, specification] = models;
    let (grid, budget) = (Grid::new(speed(at), &models), &Limits::default().start());
    let (compares_delays, max_states) = (false, 200_000);
    question(Product {
        implementation,
        specification,
        scope,
        compares_delays,
        grid,
        max_states,
        budget,
    })
}

/// Speed 0 stands for none.
fn find(implementation: &Model, specification: &Model, at: u32) -> Result<Finding, Error> {
    ask([implementation, specification], &Scope::default(), at, |product| product.distance())
}

fn distance(implementation: &Model, specification: &Model, at: u32) -> String {
    find(implementation, specification, at).unwrap().exact().unwrap().to_string()
}

fn word(finding: &Finding) -> Vec<&'static str> {
    finding
        .farthest
        .iter()
        .flat_map(|trace| &trace.events)
        .map(|event| event.action.name())
        .collect()
}

#[test]
fn known_discretized_distances() {
    for (implementation, specification, at, expected) in [
        ("inside", "ends", 1, "1/2"),
        ("spread-2", "touching", 3, "1/6"),
        ("spread-3", "touching", 3, "1/6"),
        ("spread-6", "touching", 3, "0"),
        // The specification's last point before 1 is a step before it.
        ("window-0-1", "below-1", 1, "1/2"),
        ("window-0-1", "below-1", 5, "1/10"),
        ("gap-8-12", "gap-10", 1, "1"),
        ("both-at-1", "dead-path", 1, "2"),
        ("jitter-3", "jitter-1", 1, "2"),
        ("tick-10", "fast-and-slow", 1, "1"),
        ("dead-end", "window-0-1", 1, "1"),
        ("two-steps", "window-2-3", 1, "1"),
        ("window-0-6", "two-steps", 2, "2"),
        ("window-0-20", "every-4", 1, "2"),
        ("whenever", "every-4", 1, "2"),
        ("late-start", "diagonal", 1, "3"),
        ("clock-set", "clock-kept", 1, "3"),
        ("no-clocks", "whenever", 1, "0"),
    ] {
        let found = distance(&corpus(implementation), &corpus(specification), at);
        assert_eq!(found, expected, "{implementation} against {specification}");
    }
}

#[test]
fn known_discretized_delays() {
    for (implementation, specification, expected) in [
        // Each tick is at most 1 off, although the times drift apart.
        ("tick-9-11", "tick-10", "1"),
        ("tick-12-8", "tick-10", "2"),
        // Moving both events does not help.
        ("gap-8-12", "gap-10", "2"),
        ("whenever", "every-4", "2"),
        ("whenever", "window-0-6", "inf"),
    ] {
        let models = [&corpus(implementation), &corpus(specification)];
        let finding = ask(models, &Scope::default(), 1, |product| {
            Product { compares_delays: true, ..product }.distance()
        });
        let found = finding.unwrap().exact().unwrap().to_string();
        assert_eq!(found, expected, "{implementation} against {specification}");
    }
}

#[test]
fn a_bound_is_checked_over_all_lengths() {
    let models = [&corpus("jitter-3"), &corpus("jitter-1")];
    let holds =
        |steps| ask(models, &Scope::default(), 1, |product| product.within(steps)).unwrap().0;
    assert_eq!([3, 4, 50].map(holds), [false, true, true]);
}

#[test]
fn s1_gives_the_missing_word() {
    let implementation = with_edges(&["p:q:a{}", "q:end:b{}", "q:end:a{}"]);
    // Both edges are there for `a b`, but their guards contradict each other.
    let specification = with_edges(&["p:q:a{provided:x>=2}", "q:end:b{provided:x<2}", "q:end:a{}"]);
    let finding = find(&implementation, &specification, 1).unwrap();
    assert_eq!((finding.cause, word(&finding)), (Some(Cause::MissingWord), vec!["a", "b"]));
}

#[test]
fn s2_needs_one_path_that_waits_wherever_the_implementation_does() {
    let implementation = with_edges(&["p:q:a{}", "q:end:b{}"]);
    let specification = with_edges(&[
        "p:q:a{provided:x<=1}",
        "q:end:b{}",
        "p:r:a{do:x=0}",
        "r:end:b{provided:x<=1}",
    ]);
    let finding = find(&implementation, &specification, 1).unwrap();
    assert_eq!((finding.cause, word(&finding)), (Some(Cause::UnboundedWait), vec!["a", "b"]));
    assert!(finding.farthest.unwrap().events.iter().all(|event| event.period == 2));
}

#[test]
fn a_silent_cycle_waits_without_bound_only_if_time_passes_on_it() {
    let soon = with_edges(&["p:end:a{provided:x<=1}"]);
    let spinning = with_edges(&["p:p:tau{do:y=0}", "p:end:a{provided:x<=2}"]);
    assert_eq!(distance(&spinning, &soon, 1), "1");
    let finding = find(&corpus("every-4"), &soon, 1).unwrap();
    assert_eq!(finding.cause, Some(Cause::UnboundedWait));
    assert_eq!(finding.farthest.unwrap().events[0].period, 8);
}

#[test]
fn silent_steps_before_acceptance_need_not_keep_within_the_radius() {
    let prompt = with_edges(&["p:end:a{provided:x==1}"]);
    let slow = with_edges(&["p:q:a{provided:x==1}", "q:end:tau{provided:x>=9}"]);
    assert_eq!([distance(&prompt, &slow, 1), distance(&slow, &prompt, 1)], ["0", "0"]);
    // The last silent step still constrains the action before it.
    let early = with_edges(&["p:q:a{}", "q:end:tau{provided:x<=0}"]);
    assert_eq!(distance(&prompt, &early, 1), "1");
}

#[test]
fn urgency_invariants_and_every_initial_state_count() {
    let model = |first: &str, second: &str| {
        parse(&format!(
            "system:s\nevent:a\nclock:1:x\nprocess:P\nlocation:P:end{{labels:accepting}}\n\
             location:P:p{{initial: : {first}}}\nlocation:P:q{{initial: : {second}}}\n\
             edge:P:p:end:a{{}}\nedge:P:q:end:a{{}}\n"
        ))
    };
    let (at_once, by_three) = (model("urgent:", "committed:"), model("urgent:", "invariant:x<3"));
    assert_eq!(distance(&by_three, &at_once, 1), "5/2");
    assert_eq!(distance(&corpus("window-0-6"), &by_three, 1), "7/2");
}

#[test]
fn the_common_factor_is_divided_out_unless_it_is_small_and_a_speed_is_given() {
    let until = |end: u64| with_edges(&[&format!("p:end:a{{provided:x<={end}}}")]);
    for (factor, at, step) in [
        (10, 0, "5"),
        (10, 3, "1/6"),
        (1_000_000_000_000, 0, "500000000000"),
        (1_000_000_000_000, 3, "500000000000/3"),
    ] {
        let (wide, narrow) = (until(7 * factor), until(4 * factor));
        assert_eq!(distance(&wide, &narrow, at), (3 * factor).to_string());
        assert_eq!(Grid::new(speed(at), &[&wide, &narrow]).step().to_string(), step);
    }
}

#[test]
fn an_infinite_distance_is_found_on_the_coarsest_grid() {
    assert_eq!(distance(&corpus("whenever"), &corpus("window-0-6"), 1_000_000), "inf");
}

#[test]
fn a_drift_ends_at_the_state_limit_with_a_lower_bound() {
    let finding = find(&corpus("tick-9-11"), &corpus("tick-10"), 1).unwrap();
    assert_eq!((finding.stopped, finding.upper.to_string()), (Some(Limit::States), "inf".into()));
    assert!(finding.lower > "5".parse().unwrap());
}

#[test]
fn the_timeout_ends_the_search() {
    let models = [&corpus("window-0-4000000007"), &corpus("window-0-4000000000")];
    let budget = &Limits::default().timeout(Duration::from_millis(20)).start();
    let finding = ask(models, &Scope::default(), 1, |product| {
        Product { budget, max_states: u64::MAX, ..product }.distance()
    });
    assert_eq!(finding.unwrap().stopped, Some(Limit::Time));
}

#[test]
fn a_clock_with_no_finite_regions_is_refused_by_name() {
    let model = with_edges(&["p:p:a{do:x=x+1}", "p:end:b{provided:x-y==3}"]);
    let error = find(&model, &model, 1).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Unsupported);
    assert!(error.message().contains("clock `x`"), "{error}");
}
