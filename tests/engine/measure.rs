//! Distances under `bounds`, `ratio` and `delay`, derived on paper.

use tadist::Measure::{Bounds, Delay, Ratio};
use tadist::{
    Answer, BlameKind, Cause, Comparison, Distance, ErrorKind, Event, Limits, LoadOptions, Measure,
    Model, Scope, Side, trace_distance_in,
};

use crate::{distance, hand, process};

/// `a` once for each guard, when it holds.
pub(crate) fn once(guards: &[&str]) -> Model {
    let edges = guards.iter().map(|guard| format!("\nedge:p:q:a{{provided:{guard}}}"));
    process(&format!(
        "location:p{{initial:}}\nlocation:q{{labels:accepting}}{}",
        edges.collect::<String>()
    ))
}

/// `a` and then `b`, with these attributes.
fn twice(first: &str, between: &str, second: &str) -> Model {
    process(&format!(
        "location:p{{initial:}}\nlocation:q{{{between}}}\nlocation:r{{labels:accepting}}
         edge:p:q:a{{{first}}}\nedge:q:r:b{{{second}}}"
    ))
}

fn uppaal(text: &str) -> Model {
    Model::parse("inline", text).unwrap()
}

fn answer(measure: Measure, own: &Model, other: &Model) -> Answer {
    Comparison::new(own, other).measure(measure).distance().unwrap()
}

/// Under `bounds`, `ratio` and `delay`.
fn distances(own: &Model, other: &Model) -> [String; 3] {
    [Bounds, Ratio, Delay].map(|measure| distance(&Comparison::new(own, other).measure(measure)))
}

/// Under `bounds` and `ratio`.
fn widenings(own: &Model, other: &Model) -> [String; 2] {
    [Bounds, Ratio].map(|measure| distance(&Comparison::new(own, other).measure(measure)))
}

#[test]
fn widening_reconciles_comparisons_that_contradict_each_other() {
    assert_eq!(distances(&once(&["x==3"]), &once(&["x<=2&&x>=4"])), ["1", "1/2", "inf"]);
    assert_eq!(distances(&once(&["x==3"]), &once(&["x<3&&x>3"])), ["0", "0", "inf"]);
    assert_eq!(distances(&once(&["x==3"]), &once(&["x<=-2"])), ["5", "5/2", "inf"]);
    let late_start =
        process("location:p{initial: : invariant:x>=2}\nlocation:q{labels:accepting}\nedge:p:q:a");
    assert_eq!(distances(&once(&["x==3"]), &late_start), ["2", "1", "inf"]);
}

#[test]
fn each_use_of_a_diagonal_is_widened_on_its_own() {
    // The difference is 3, which is 1 too much for one comparison and 1 too little for the other.
    let own = twice("provided:x==3 : do:y=0", "", "provided:y==1");
    let other = twice("do:y=0", "invariant:x-y<=2", "provided:x-y>=4");
    assert_eq!(distances(&own, &other), ["1", "1/2", "inf"]);
}

#[test]
fn a_ratio_is_of_the_constant_and_not_of_the_time_since_a_reset() {
    let own = twice("provided:x==0", "", "provided:x<=4");
    assert_eq!(distances(&own, &twice("do:y=8", "", "provided:y<=10")), ["2", "1/5", "2"]);
}

#[test]
fn a_clock_never_becomes_negative_however_far_it_is_widened() {
    let own = twice("provided:x==1", "", "provided:x==5");
    let other = twice("provided:x>=2 : do:x=x-2", "", "");
    assert_eq!(distances(&own, &other), ["inf", "inf", "1"]);
}

#[test]
fn negations_are_widened_after_they_are_taken() {
    // The receiver must take part up to 5, and then `done` is impossible.
    let broadcast = |send: &str, receive: &str| {
        uppaal(&format!(
            "clock x; broadcast chan go; chan done;
             process S() {{ state s, t; init s; trans s -> t {{ guard {send}; sync go!; }}; }}
             process R() {{ state r, lost, end; init r;
               trans r -> lost {{ guard {receive}; sync go?; }}, r -> end {{ sync done?; }}; }}
             process D() {{ state d, e; init d; trans d -> e {{ guard x >= 9; sync done!; }}; }}
             system S, R, D;"
        ))
    };
    let (own, other) = (broadcast("x == 3", "x <= 1"), broadcast("x <= 7", "x <= 5"));
    assert_eq!(widenings(&own, &other), ["2", "2/5"]);

    // `low` is possible only while `high` is not.
    let priorities = |from: u32| {
        uppaal(&format!(
            "clock x; broadcast chan low, high; chan priority low < high;
             process P() {{ state p, q; init p;
               trans p -> q {{ sync low!; }}, p -> q {{ guard x >= {from}; sync high!; }}; }}
             system P;"
        ))
    };
    assert_eq!(distances(&priorities(6), &priorities(4)), ["2", "1/2", "2"]);
    assert_eq!(distances(&priorities(4), &priorities(6)), ["2", "1/3", "2"]);
}

#[test]
fn a_run_time_error_that_only_widening_reaches_is_no_error() {
    let text = |deadline: u32, faulty: &str| {
        uppaal(&format!(
            "clock x; int[0,1] n; broadcast chan a;
             process P() {{ state p {{ x <= {deadline} }}, q; init p; trans p -> q {{ sync a!; }}{faulty}; }}
             system P;"
        ))
    };
    let other = text(2, ", p -> q { guard x >= 3; sync a!; assign n = n + 2; }");
    assert_eq!(distances(&text(5, ""), &other), ["3", "3/2", "3"]);
    let faulty =
        Comparison::new(&text(5, ", p -> q { guard x >= 3; sync a!; assign n = n + 2; }"), &other);
    assert_eq!(faulty.measure(Bounds).distance().unwrap_err().kind(), ErrorKind::Runtime);
}

#[test]
fn urgency_and_under_ratio_a_constant_of_0_are_never_widened() {
    let own = twice("provided:x==1", "", "provided:x==2");
    let urgent = answer(Bounds, &own, &twice("", "urgent:", ""));
    assert_eq!(
        (urgent.exact(), urgent.cause),
        (Some(&Distance::Infinite), Some(Cause::FixedBound))
    );
    assert_eq!(urgent.witness.unwrap().blame[0].kind, BlameKind::Urgency);
    assert_eq!(distances(&own, &twice("do:y=0", "", "provided:y<=0")), ["1", "inf", "1"]);
}

#[test]
fn the_distance_may_be_a_limit_at_which_another_path_takes_over() {
    // Just after 0 only `x>=4` can be widened, and it must be by nearly all of its constant.
    let answer = answer(Ratio, &once(&["x<=4"]), &once(&["x<=0", "x>=4"]));
    assert_eq!(answer.exact().unwrap().to_string(), "1");
    let deviation = answer.witness.unwrap().deviation;
    assert!("999/1000".parse::<Distance>().unwrap() <= deviation && deviation < answer.lower);
}

#[test]
fn a_wait_without_bound_is_infinite_unless_a_silent_cycle_renews_the_clock() {
    for measure in [Bounds, Ratio, Delay] {
        let answer = answer(measure, &once(&["x>=1"]), &once(&["x<=3"]));
        assert_eq!((answer.lower, answer.cause), (Distance::Infinite, Some(Cause::UnboundedWait)));
    }
    let renewed = process(
        "location:p{initial: : invariant:x<=3}\nlocation:q{labels:accepting}
         edge:p:p:tau{do:x=0}\nedge:p:q:a{provided:y>=2}",
    );
    assert_eq!(widenings(&once(&["x>=1"]), &renewed), ["1", "1/2"]);
}

#[test]
fn a_cycle_that_adds_to_a_bounded_clock_is_infinite() {
    let ticks = process("location:p{initial:}\nedge:p:p:a{provided:x==2 : do:x=0}");
    let bounded = process("location:p{initial:}\nedge:p:p:a{provided:y<=9}");
    let far = Comparison::new(&ticks, &bounded).measure(Bounds).check(&100.into()).unwrap();
    assert_eq!((far.holds, far.cause), (Some(false), Some(Cause::Drift)));
    assert_eq!(
        (&far.overruns[0].cycle[..], &far.overruns[0].pace),
        (&["a".to_owned()][..], &2.into())
    );
    assert!(far.witness.unwrap().deviation > Distance::Finite(100.into()));
    assert_eq!(widenings(&ticks, &bounded), ["inf", "inf"]);
    // Under `delay` the gaps share the excess, so ever longer traces approach 2.
    let six = Comparison::new(&ticks, &bounded).measure(Delay).scope(Scope::default().depth(6));
    assert_eq!(distance(&six), "1/2");
}

#[test]
fn two_cycles_may_be_needed_to_outrun_every_path() {
    let own = process(
        "location:p{initial:}\nlocation:q{}
         edge:p:p:a{provided:x==1 : do:x=0}\nedge:p:q:b{provided:x==1 : do:x=0}
         edge:q:q:b{provided:x==1 : do:x=0}",
    );
    // One start bounds the time of all `a`s once a `b` comes, and the other that of all `b`s.
    let other = process(
        "location:p{initial:}\nlocation:q{}\nlocation:r{initial:}\nlocation:s{}
         edge:p:p:a\nedge:p:q:b{provided:x<=3}\nedge:q:q:b
         edge:r:r:a\nedge:r:s:b{do:x=0}\nedge:s:s:b{provided:x<=3}",
    );
    let answer = answer(Bounds, &own, &other);
    assert_eq!((answer.lower, answer.overruns.len()), (Distance::Infinite, 2));
}

#[test]
fn a_witness_marks_each_event_that_misses_a_bound() {
    let trace = ["10", "21.5", "31.5", "41"].map(|time| Event::new("a", time.parse().unwrap()));
    let answer = trace_distance_in(Ratio, &trace, &hand("tick-10"), &Limits::default()).unwrap();
    let mut misses: Vec<_> = (answer.witness.unwrap().misses.iter())
        .map(|it| format!("{} {} {} {}", it.event, it.late, it.by, it.deviation))
        .collect();
    misses.dedup();
    assert_eq!(misses, ["1 true 3/2 3/20", "3 false 1/2 1/20"]);
}

#[test]
fn a_symmetric_distance_is_the_larger_direction() {
    for (measure, expected) in [(Bounds, "1"), (Ratio, "1/10"), (Delay, "1")] {
        let both =
            Comparison::new(&hand("tick-10"), &hand("tick-9-11")).measure(measure).symmetric(true);
        let answer = both.distance().unwrap();
        assert_eq!(answer.exact().unwrap().to_string(), expected);
        assert_eq!((answer.measure, answer.witness.unwrap().side), (measure, Side::Specification));
    }
}

#[test]
fn a_check_is_decided_on_both_sides_of_the_distance() {
    let pair = Comparison::new(&hand("window-0-20"), &once(&["x<=3", "x>=8&&x<=20"]));
    for (measure, value, less) in
        [(Bounds, "5/2", "2.499"), (Ratio, "5/11", "0.4545"), (Delay, "5/2", "2.499")]
    {
        for scope in [Scope::default(), Scope::default().depth(1)] {
            let check = |e: &str| {
                pair.clone()
                    .measure(measure)
                    .scope(scope.clone())
                    .check(&e.parse().unwrap())
                    .unwrap()
            };
            assert_eq!(
                [check(value).holds, check(less).holds],
                [Some(true), Some(false)],
                "{measure:?}"
            );
        }
    }
}

#[test]
fn delay_on_a_finite_scope_does_not_depend_on_the_size_of_the_constants() {
    let steps = |guard: &str, total: &str| {
        process(&format!("location:p{{initial:}}\nedge:p:p:a{{provided:{guard}{total} : do:x=0}}"))
    };
    // Three gaps of 1000003 must fit into 3000001, so each gives up a third of 8.
    let pair = Comparison::new(&steps("x<=1000003", ""), &steps("x>=0", "&&y<=3000001"));
    assert_eq!(distance(&pair.measure(Delay).scope(Scope::default().depth(3))), "8/3");
}

#[test]
fn ratio_refuses_priorities_with_clocks_that_are_set_to_a_number() {
    let text = "clock x; broadcast chan a, b; chan priority a < b;
                process P() { state p; init p; trans p -> p { sync a!; assign x = 2; }; } system P;";
    let model = Model::parse_with("inline", text, &LoadOptions::default()).unwrap();
    let refused = Comparison::new(&model, &model).measure(Ratio).distance().unwrap_err();
    assert_eq!(refused.kind(), ErrorKind::Unsupported);
}
