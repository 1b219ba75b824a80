//! The graph engine claims only what the discretization proves.

use super::{MAX_STATES, compare, depth, random, unless_refused};
use crate::comparison::Question;
use crate::crosscheck::ask_graph;
use crate::crosscheck::verdict::widened;
use crate::discrete::tests::{seeds, speed};
use crate::{Answer, Cause, Comparison, Distance, ErrorKind, Limit, Measure, Model, Side};

pub(super) fn within(bound: &str) -> Question {
    Question::Within(bound.parse().unwrap())
}

fn ask(comparison: &Comparison, question: &Question, at: u32) -> Answer {
    ask_graph(comparison, question, speed(at), MAX_STATES).unwrap().answer
}

fn interval(answer: &Answer) -> String {
    format!("[{}, {}]", answer.lower, answer.upper)
}

#[test]
fn a_finite_distance_stays_an_interval() {
    let answer = ask(&compare("jitter-3", "jitter-1"), &Question::Distance, 1);
    assert_eq!((interval(&answer), answer.stopped), ("[2, 5/2]".into(), Some(Limit::Method)));
    assert_eq!(answer.witness.unwrap().deviation, answer.lower);
}

#[test]
fn discretized_inclusion_proves_no_inclusion() {
    let answer = ask(&compare("spread-6", "touching"), &Question::Includes, 3);
    assert_eq!((answer.holds, interval(&answer)), (None, "[0, 1/6]".into()));
}

#[test]
fn a_trace_that_is_only_in_the_closure_refutes_inclusion() {
    let answer = ask(&compare("window-0-1", "below-1"), &Question::Includes, 1);
    assert_eq!((answer.holds, answer.lower), (Some(false), Distance::zero()));
    assert_eq!(answer.witness.unwrap().trace[0].time, 1.into());
}

#[test]
fn a_bound_holds_only_with_a_step_to_spare() {
    let holds = |bound| ask(&compare("jitter-3", "jitter-1"), &within(bound), 1).holds;
    assert_eq!(
        ["1.9", "2", "2.4", "2.5", "1e30"].map(holds),
        [Some(false), None, None, Some(true), Some(true)]
    );
}

#[test]
fn an_unbounded_wait_gives_a_witness_beyond_any_bound() {
    for (implementation, bound) in [("whenever", "1000000000000"), ("every-4", "100")] {
        let answer = ask(&compare(implementation, "window-0-1"), &within(bound), 1);
        assert_eq!((answer.holds, answer.cause), (Some(false), Some(Cause::UnboundedWait)));
        assert!(answer.witness.unwrap().deviation > bound.parse().unwrap());
    }
}

#[test]
fn a_drift_refutes_a_bound_in_either_direction() {
    let answer = ask(&compare("tick-10", "tick-9-11").symmetric(true), &within("5"), 1);
    assert_eq!((answer.holds, answer.witness.unwrap().side), (Some(false), Side::Specification));
}

#[test]
fn delays_are_bounded_over_all_lengths_where_times_drift() {
    let comparison = compare("tick-10", "tick-9-11").symmetric(true).measure(Measure::Delay);
    let answer = ask(&comparison, &Question::Distance, 2);
    assert_eq!((interval(&answer), answer.measure), ("[1, 3/2]".into(), Measure::Delay));
    let witness = answer.witness.unwrap();
    assert_eq!((witness.side, witness.deviation), (Side::Specification, answer.lower));
    assert!(!witness.blame.is_empty());
    assert!(witness.blame.iter().all(|it| it.side == Side::Implementation));
    let holds = |bound| ask(&comparison, &within(bound), 2).holds;
    assert_eq!(["0.4", "1.4", "1.5"].map(holds), [Some(false), None, Some(true)]);
}

#[test]
fn an_unbounded_wait_makes_delays_infinitely_far() {
    let answer = ask(&compare("every-4", "window-0-1").measure(Measure::Delay), &within("100"), 1);
    assert_eq!((answer.holds, answer.cause), (Some(false), Some(Cause::UnboundedWait)));
    assert!(answer.witness.unwrap().deviation > "100".parse().unwrap());
}

#[test]
fn delays_over_all_lengths_bound_those_of_short_words() {
    let mut apart = 0;
    for seed in seeds(96) {
        let (comparison, context) = random(seed);
        let comparison = comparison.measure(Measure::Delay);
        let graph = ask_graph(&comparison, &Question::Distance, speed(1), MAX_STATES);
        let Some(graph) = unless_refused(graph, &context) else { continue };
        let short = comparison.scope(depth(2)).distance().unwrap();
        assert!(short.lower <= graph.answer.upper, "{context}");
        assert!(graph.discretized.is_some() || graph.answer.stopped == Some(Limit::States));
        apart += u32::from(short.lower > Distance::zero() && graph.answer.upper.finite().is_some());
    }
    assert!(apart > 8, "{apart}");
}

#[test]
fn an_empty_scope_is_at_distance_zero() {
    let answer = ask(&compare("nothing", "window-0-1"), &Question::Includes, 1);
    assert_eq!(
        (answer.holds, answer.empty_scope, interval(&answer)),
        (Some(true), true, "[0, 0]".into())
    );
}

#[test]
fn a_run_time_error_comes_with_its_trace() {
    let text = "int[0,1] n; clock x; chan a; process P() { state s; init s; \
                trans s -> s { guard x == 2; sync a!; assign n++, x = 0; }; } system P;";
    let model = Model::parse("counter.xta", text).unwrap();
    let comparison = Comparison::new(&model, &model);
    let error = ask_graph(&comparison, &Question::Distance, None, MAX_STATES).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Runtime);
    assert!(error.to_string().contains("after the trace: a"), "{error}");
}

#[test]
fn no_answer_contradicts_the_dense_engine() {
    let mut refuted = 0;
    for seed in seeds(96) {
        let (comparison, context) = random(seed);
        let comparison = comparison.scope(depth(3));
        for question in [Question::Distance, Question::Includes, within("3/4")] {
            let graph = ask_graph(&comparison, &question, speed(seed as u32 % 3), MAX_STATES);
            let Some(graph) = unless_refused(graph, &context) else { continue };
            let (graph, dense) = (graph.answer, comparison.ask(&question).unwrap());
            assert!(graph.lower <= dense.upper && dense.lower <= graph.upper, "{context}");
            assert!(graph.holds.is_none() || graph.holds == dense.holds, "{context}");
            if graph.lower > Distance::zero() && graph.cause != Some(Cause::UnboundedWait) {
                let deviation = graph.witness.unwrap().deviation;
                let slack = "1/1000".parse().unwrap();
                assert!(deviation <= graph.lower && graph.lower <= widened(&deviation, &slack));
            }
            refuted += u32::from(graph.holds == Some(false));
        }
    }
    assert!(refuted > 30, "{refuted}");
}
