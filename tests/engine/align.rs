//! Two versions of one model. Each distance here is derived on paper.

use std::time::Duration;

use tadist::{
    Answer, Certificate, ChangeKind, Comparison, Effect, Limits, LoadOptions, Model, Scope, Verdict,
};

use crate::distance;

/// Twelve clocks, and far more states than any search can hold. A worker that has started finishes
/// at 5, and its supervisor then logs that.
const WORKERS: &str = "
    const int N = 12; typedef int[0, N - 1] id_t;
    chan start[N], done[N]; broadcast chan alarm; int[0, 1000] jobs;
    process Worker(const id_t id) {
        clock x;
        state idle, busy { x <= 5 }, over { x <= 8 }; init idle;
        trans idle -> busy { sync start[id]?; assign x = 0; },
              busy -> over { guard x == 5; assign jobs = (jobs + 1) % 1000; },
              over -> idle { guard x >= 2; sync done[id]!; };
    }
    process Boss() {
        state on; init on;
        trans on -> on { select i : id_t; sync start[i]!; },
              on -> on { select i : id_t; sync done[i]?; };
    }
    system Worker, Boss;";

/// The same, as another author would write it.
const STAFF: &str = "
    int[0, 1000] tally; // only for the statistics
    typedef int[0, 11] number; chan done[number], start[number];
    process Chief() {
        state only; init only;
        trans only -> only { select k : number; sync done[k]?; },
              only -> only { select k : number; sync start[k]!; };
    }
    process Hand(const number me) {
        clock t;
        state finished { 8 >= t }, working { t <= 2 + 3 }, free; init free;
        trans finished -> free { guard t >= 2; sync done[me]!; },
              free -> working { sync start[me]?; assign t = 0; },
              working -> finished { guard t <= 5 && t >= 5; assign tally = (tally + 1) % 1000; };
    }
    system Chief, Hand;";

fn model(text: &str) -> Model {
    Model::parse("model", text).unwrap()
}

fn edited(text: &str, old: &str, new: &str) -> Model {
    assert!(text.contains(old), "{old}");
    model(&text.replace(old, new))
}

/// Without the alignment these questions would end only at the limit on memory.
fn patient() -> Limits {
    Limits::default().timeout(Duration::MAX).memory(2 << 30)
}

fn is_valid(certificate: &str, implementation: &Model, specification: &Model) -> bool {
    Certificate::from_json("proof", certificate).is_ok_and(|it| {
        let verdict = it.verify(implementation, specification, &patient());
        matches!(verdict.unwrap(), Verdict::Valid(_))
    })
}

/// The answer and its certificate, where the distance is 0.
fn included(implementation: &Model, specification: &Model) -> (Answer, String) {
    let comparison = Comparison::new(implementation, specification).limits(patient());
    let (answer, proof) = comparison.certified_distance().unwrap();
    assert_eq!(answer.exact().map(ToString::to_string).as_deref(), Some("0"));
    assert!(is_valid(&proof.to_json(), implementation, specification));
    (answer, proof.to_json())
}

#[test]
fn new_names_and_another_order_make_no_difference() {
    assert_eq!(included(&model(WORKERS), &model(STAFF)).0.changes, Some(Vec::new()));
}

#[test]
fn xml_and_xta_make_no_difference() {
    let xml = r#"<nta><declaration>broadcast chan tick; int n; void count() { n = (n + 1) % 9; }</declaration>
        <template><name>T</name><declaration>clock c;</declaration>
        <location id="id7"><label kind="invariant">c &lt;= n + 1</label></location><init ref="id7"/>
        <transition><source ref="id7"/><target ref="id7"/><label kind="synchronisation">tick!</label>
        <label kind="assignment">count(), c = 0</label></transition></template>
        <system>system T;</system></nta>"#;
    let xta = "int k; broadcast chan tick; void step() { k = (k + 1) % 9; }
        process P() { clock x; state s { x <= 1 + k }; init s;
                      trans s -> s { sync tick!; assign step(), x = 0; }; } system P;";
    assert_eq!(included(&model(xml), &model(xta)).0.changes, Some(Vec::new()));
    let (answer, _) = included(&model(xml), &edited(xta, "1 + k", "k + 3"));
    let [change] = &answer.changes.unwrap()[..] else { panic!("one change") };
    assert_eq!((change.effect, &change.by), (Effect::Tighter, &Some(2.into())));
}

#[test]
fn an_edit_of_a_template_is_one_change() {
    let (answer, _) = included(&edited(WORKERS, "x <= 8", "x <= 7"), &model(STAFF));
    let [change] = &answer.changes.unwrap()[..] else { panic!("one change") };
    assert_eq!((change.kind, change.effect), (ChangeKind::Invariant, Effect::Tighter));
    assert_eq!((change.processes.len(), &*change.site), (12, "over"));
    let texts =
        [&change.implementation, &change.specification].map(|it| &*it.as_ref().unwrap().text);
    assert_eq!(texts, ["x <= 7", "8 >= t"]);
}

#[test]
fn a_gap_that_no_run_reaches_is_harmless() {
    // A worker is in `over` only from 5 on.
    included(&edited(WORKERS, "x >= 2", "x >= 1"), &model(STAFF));
}

#[test]
fn a_deadline_that_is_overstayed_for_good_is_harmless() {
    // The worker can then do nothing more, and the specification's has moved on to `over` unseen.
    included(&edited(WORKERS, "x <= 5", "x <= 6"), &model(WORKERS));
}

#[test]
fn a_gap_may_be_out_of_reach_only_by_a_partner() {
    let relay = "chan go, back; broadcast chan noise[12];
        process Slow() { clock x; state a, b; init a;
            trans a -> b { sync go!; assign x = 0; }, b -> a { guard x >= 3; sync back?; }; }
        process Partner() { clock y; state a, b; init a;
            trans a -> b { sync go?; assign y = 0; }, b -> a { guard y >= 4; sync back!; }; }
        process Noise(const int[0, 11] id) { clock z; state a { z <= 2 }, b; init a;
            trans a -> b { guard z >= 1; sync noise[id]!; }, b -> a { assign z = 0; }; }
        system Slow, Partner, Noise;";
    let (_, proof) = included(&edited(relay, "x >= 3", "x >= 1"), &model(relay));
    assert!(proof.contains(r#""members":[0,1]"#));
}

#[test]
fn a_proof_fits_no_models_whose_gap_is_real() {
    let (early, original) = (edited(WORKERS, "x >= 2", "x >= 1"), model(WORKERS));
    let (_, proof) = included(&early, &original);
    assert!(!is_valid(&proof, &early, &edited(WORKERS, "x >= 2", "x >= 6")));
    assert!(!is_valid(
        &proof,
        &edited(&WORKERS.replace("x == 5", "x >= 0"), "x >= 2", "x >= 1"),
        &edited(WORKERS, "x == 5", "x >= 0")
    ));
    let (_, proof) = included(&original, &original);
    for (old, new) in [
        ("x <= 8", "x <= 9"),
        ("done[id]!", "done[0]!"),
        ("x = 0", "x = 1"),
        ("init idle", "init over"),
    ] {
        assert!(!is_valid(&proof, &edited(WORKERS, old, new), &original), "{new}");
    }
}

/// In each, the tighter model has a word or a wait that the original lacks.
#[test]
fn tightening_can_add_runs() {
    let cases = [
        // A receiver that misses the broadcast goes on to `missed`.
        ("broadcast chan b, missed, then; clock x; bool sent;
          process S() { state a { x <= 2 }, z; init a; trans a -> z { sync b!; assign sent = true; }; }
          process R() { state a, z; init a;
              trans a -> z { guard x <= 2; sync b?; }, a -> z { guard sent; sync missed!; }; }
          system S, R;", "guard x <= 2", "guard x <= 1"),
        // The channel that stopped time is never ready.
        ("urgent chan u; broadcast chan late; clock x; int n = 1;
          process S() { state a, z; init a;
              trans a -> z { guard n < 2; sync u!; }, a -> z { guard x >= 1; sync late!; }; }
          process R() { state a; init a; trans a -> a { sync u?; }; }
          system S, R;", "n < 2", "n < 1"),
        ("broadcast chan low, high; chan priority low < high; clock x;
          process P() { state a { x <= 2 }, z; init a;
              trans a -> z { guard x <= 2; sync high!; }, a -> z { sync low!; }; }
          process Q() { state a; init a; }
          system P, Q;", "guard x <= 2", "guard x <= 1"),
        // The step of higher priority cannot enter its target.
        ("broadcast chan low, high; chan priority low < high; clock x;
          process P() { state a { x <= 2 }, y { x <= 3 }, z; init a;
              trans a -> y { sync high!; }, a -> z { sync low!; }; }
          process Q() { state a; init a; }
          system P, Q;", "x <= 3", "x <= 1"),
        // It would break the invariant of a process that it does not move.
        ("broadcast chan low, high; chan priority low < high; int n;
          process P() { state a, z; init a;
              trans a -> z { sync high!; assign n = 2; }, a -> z { sync low!; }; }
          process Q() { state a { n < 3 }; init a; }
          system P, Q;", "n < 3", "n < 2"),
        ("system:s\nevent:a\nevent:b\nclock:1:x
          process:P\nlocation:P:l{initial: : invariant:x<=2}\nedge:P:l:l:a
          process:Q\nlocation:Q:l{initial:}\nedge:Q:l:l:b{provided:x<=3}
          sync:P@a:Q@b?", "x<=3", "x<=1"),
    ];
    for (text, old, new) in cases {
        let comparison = Comparison::new(&edited(text, old, new), &model(text));
        assert_eq!(distance(&comparison), "inf", "{text}");
        let changes = comparison.distance().unwrap().changes.unwrap();
        assert_eq!(changes.iter().map(|it| it.effect).collect::<Vec<_>>(), [Effect::Tighter]);
    }
}

#[test]
fn the_order_of_a_broadcast_s_receivers_matters_where_they_write_the_same() {
    let text = "broadcast chan b, out[3]; int[0, 2] n;
        process S() { state a, m, z; init a; trans a -> m { sync b!; }, m -> z { sync out[n]!; }; }
        process One() { state a; init a; trans a -> a { sync b?; assign n = 1; }; }
        process Two() { state a; init a; trans a -> a { sync b?; assign n = 2; }; }
        system S, One, Two;";
    let swapped = edited(text, "One, Two;", "Two, One;");
    assert_eq!(distance(&Comparison::new(&swapped, &model(text))), "inf");
}

#[test]
fn one_file_under_different_flags_is_not_itself() {
    let text = "broadcast chan a, b; process P() { state s, t; init s;
        trans s -> t { sync a!; }, t -> s { sync b!; }; } system P;";
    let with = |options: LoadOptions| Model::parse_with("model", text, &options).unwrap();
    let plain = LoadOptions::default;
    let flags = [
        plain().hide("a"),
        plain().rename("a", "b").rename("b", "a"),
        plain().observe("P.t"),
        plain().accept("P.t"),
        plain().directed(true),
    ];
    for options in flags {
        assert_eq!(
            distance(&Comparison::new(&model(text), &with(options.clone()))),
            "inf",
            "{options:?}"
        );
        assert_eq!(distance(&Comparison::new(&with(options.clone()), &with(options))), "0");
    }
}

#[test]
fn an_empty_scope_and_an_early_error_are_still_told() {
    let workers = model(WORKERS);
    let impossible = Scope::default().word(["done[3]"]);
    assert!(Comparison::new(&workers, &workers).scope(impossible).distance().unwrap().empty_scope);
    let faulty = edited(WORKERS, "x = 0;", "x = 0, jobs = -1;");
    let error = Comparison::new(&faulty, &faulty).distance().unwrap_err();
    assert_eq!(error.kind(), tadist::ErrorKind::Runtime);
}
