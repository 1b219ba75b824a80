//! Distances derived on paper.

use std::time::Duration;

use tadist::{
    Attainment, Cause, Comparison, Distance, ErrorKind, Event, Limit, Limits, LoadOptions, Model,
    Rational, Scope, Side, trace_distance,
};

use crate::{distance, hand, load, process, senders};

/// `a` once, when the guard holds.
fn once(guard: &str) -> Model {
    process(&format!(
        "location:p{{initial:}}\nlocation:q{{labels:accepting}}\nedge:p:q:a{{provided:{guard}}}"
    ))
}

#[test]
fn the_example_models_have_the_distances_that_their_page_gives() {
    let pair = |name: &str, kind: &str| {
        ["impl", "spec"].map(|side| load(&format!("models/{name}/{side}.{kind}")))
    };
    for (name, kind, expected) in [
        ("retry", "tck", "3/2"),
        ("watchdog", "xta", "4"),
        ("pacemaker", "tck", "inf"),
        ("crossing", "tck", "5/2"),
    ] {
        let [own, other] = pair(name, kind);
        assert_eq!(distance(&Comparison::new(&own, &other)), expected, "{name}");
    }
    for [own, other] in [pair("retry", "tck"), pair("crossing", "tck")] {
        assert_eq!(distance(&Comparison::new(&other, &own)), "0");
    }
    let [own, other] = pair("pacemaker", "tck");
    assert_eq!(distance(&Comparison::new(&own, &other).scope(Scope::default().depth(10))), "10");
}

#[test]
fn the_finer_value_follows_the_strict_bounds() {
    for (own, other, expected, finer) in [
        ("x<=1", "x<=1", "0", Attainment::Attained),
        ("x<=1", "x<1", "0", Attainment::Above),
        ("x<=3", "x<=1", "2", Attainment::Attained),
        ("x<3", "x<=1", "2", Attainment::Below),
        ("x<3", "x<1", "2", Attainment::Below),
        ("x<=3", "x<1", "2", Attainment::Above),
    ] {
        let answer = Comparison::new(&once(own), &once(other)).distance().unwrap();
        assert_eq!(
            (answer.upper.to_string(), answer.attainment),
            (expected.to_owned(), Some(finer)),
            "{own} {other}"
        );
    }
}

#[test]
fn a_silent_cycle_can_be_an_unbounded_wait() {
    let idling = process(
        "location:p{initial: : invariant:x<=1}
         location:q{labels:accepting}
         edge:p:p:tau{provided:x==1 : do:x=0}
         edge:p:q:a{}",
    );
    let answer = Comparison::new(&idling, &once("x<=50")).distance().unwrap();
    assert_eq!(answer.cause, Some(Cause::UnboundedWait));
    assert_eq!(distance(&Comparison::new(&once("x>=0"), &idling)), "0");
}

#[test]
fn a_silent_clock_in_the_specification_rounds_the_times() {
    let polling = process(
        "location:p{initial: : invariant:x<=10}
         location:q{labels:accepting}
         edge:p:p:tau{provided:x==10 : do:x=0}
         edge:p:q:a{provided:x==0}",
    );
    assert_eq!(distance(&Comparison::new(&once("x>=0"), &polling)), "5");
}

#[test]
fn a_long_wait_and_a_cycle_shake_off_one_branch_each() {
    let ticking = |name: &str, pace: u32| {
        format!("location:{name}{{}}\nedge:{name}:{name}:b{{provided:x=={pace} : do:x=0}}\n")
    };
    let own = process(&format!("location:p{{initial:}}\n{}edge:p:q:a{{do:x=0}}", ticking("q", 1)));
    let other = process(&format!(
        "location:p{{initial:}}\n{}{}edge:p:q:a{{provided:x<=5 : do:x=0}}\nedge:p:r:a{{do:x=0}}",
        ticking("q", 1),
        ticking("r", 2)
    ));
    assert_eq!(Comparison::new(&own, &other).distance().unwrap().cause, Some(Cause::Drift));
}

#[test]
fn a_drift_names_both_paces_and_beats_any_bound() {
    let bound = Rational::from(500);
    let answer = Comparison::new(&hand("tick-9-11"), &hand("tick-10")).check(&bound).unwrap();
    assert_eq!(answer.holds, Some(false));
    assert!(answer.witness.unwrap().deviation > bound.into());
    let pump = &answer.drift.unwrap().pumps[0];
    assert_eq!(
        (&pump.pace, &pump.other_paces[0].least, &pump.per_turn),
        (&11.into(), &10.into(), &1.into())
    );
}

#[test]
fn a_drift_that_a_counter_ends_is_finite() {
    let counted = |most: u32| {
        let text = format!(
            "system:s\nevent:a\nclock:1:x\nint:1:0:300:0:n\nprocess:P\nlocation:P:p{{initial:}}\n\
             edge:P:p:p:a{{provided:x>=10 && x<={most} && n<300 : do:x=0;n=n+1}}\n"
        );
        Model::parse("counted", &text).unwrap()
    };
    assert_eq!(distance(&Comparison::new(&counted(11), &counted(10))), "300");
}

#[test]
fn the_symmetric_distance_names_the_side_that_strays() {
    let answer = Comparison::new(&once("x<=1"), &once("x<=4")).symmetric(true).distance().unwrap();
    assert_eq!(
        (answer.upper.to_string(), answer.witness.unwrap().side),
        ("3".to_owned(), Side::Specification)
    );
}

#[test]
fn constants_may_fill_64_bits() {
    let comparison = Comparison::new(&once(&format!("x<={}", i64::MAX)), &once("x<=2"));
    assert_eq!(distance(&comparison), (i64::MAX - 2).to_string());
}

#[test]
fn a_limit_leaves_a_true_interval() {
    let limits = Limits::default().timeout(Duration::ZERO);
    let answer = Comparison::new(&once("x<=3"), &once("x<=1")).limits(limits).distance().unwrap();
    assert_eq!((answer.stopped, answer.upper), (Some(Limit::Time), Distance::Infinite));
}

#[test]
fn a_recorded_trace_may_shift_as_a_whole() {
    let spec = load("models/retry/spec.tck");
    let measure = |events: &[(&str, i64)]| {
        let trace: Vec<_> =
            events.iter().map(|&(action, time)| Event::new(action, time.into())).collect();
        trace_distance(&trace, &spec, &Limits::default())
            .map(|it| it.lower.to_string())
            .map_err(|it| it.kind())
    };
    assert_eq!(measure(&[("send", 7), ("resend", 12)]).as_deref(), Ok("1/2"));
    assert_eq!(measure(&[("send", 0), ("resend", 1)]).as_deref(), Ok("3"));
    assert_eq!(measure(&[("ack", 1)]).as_deref(), Ok("inf"));
    assert_eq!(measure(&[("send", 2), ("ack", 1)]), Err(ErrorKind::Input));
}

#[test]
fn processes_that_share_their_actions_are_matched_whatever_their_names_and_order() {
    let [own, other] = senders(4);
    let answer = Comparison::new(&own, &other).symmetric(true).distance().unwrap();
    assert_eq!(answer.exact(), Some(&"0".parse().unwrap()));
    assert_eq!(answer.attainment, Some(Attainment::Attained));
}

#[test]
fn a_model_without_actions_need_not_be_explored() {
    let text = "system:s\nevent:tau\nint:1:0:2000000000:0:n\nprocess:P\n\
                location:P:p{initial:}\nedge:P:p:p:tau{do:n=n+1}\n";
    let counter = Model::parse_with("counter", text, &LoadOptions::default().hide("tau")).unwrap();
    assert_eq!(distance(&Comparison::new(&counter, &counter)), "0");
    assert_eq!(distance(&Comparison::new(&counter, &hand("tick-10"))), "0");
    assert_eq!(distance(&Comparison::new(&counter, &once("x<=1"))), "inf", "it must do `a`");
}
