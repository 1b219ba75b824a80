//! UPPAAL's clocks, channels and templates.

use super::*;

/// A template without parameters, with a location `Z` after those listed. `A` is initial.
fn process(name: &str, locations: &str, edges: &str) -> String {
    let (locations, urgency) = locations.split_once(';').unwrap_or((locations, ""));
    format!("process {name}() {{ state {locations}, Z; {urgency} init A; trans {edges}; }}\n")
}

/// The system of `processes`, which are named `P0`, `P1` and so on. They share the clock `t`, the
/// integer `i`, and the broadcast channels `out` and `end`.
fn system(declarations: &str, processes: &[(&str, &str)]) -> String {
    let mut text = format!("clock t; int i; broadcast chan out, end; {declarations}\n");
    let names: Vec<_> = (0..processes.len()).map(|number| format!("P{number}")).collect();
    text.extend(names.iter().zip(processes).map(|(name, it)| process(name, it.0, it.1)));
    format!("{text}system {};", names.join(", "))
}

#[test]
fn guards_and_invariants() {
    has_traces(&lone("", "A -> B { guard 2 <= x && x + 1 <= 6; sync a!; }"), "a@2..5");
    has_traces(&lone("", "A -> B { guard !(x > 1) || x == 4; sync a!; }"), "a@0..1 | a@4");
    let diagonal =
        "A -> B { sync a!; assign y = 0; }, B -> C { guard x - y == 2 && y < x; sync b!; }";
    has_traces(&lone("", diagonal), "a@0.. | a@2 b@2..");
    has_traces(&system("", &[("A { t <= 3 }", "A -> Z { sync out!; }")]), "out@0..3");
    let entering =
        ("A, B { t <= 2 && i == 0 }", "A -> B { sync out!; }, A -> B { sync end!; assign i = 1; }");
    has_traces(&system("", &[entering]), "out@0..2");
}

#[test]
fn a_strict_guard_excludes_its_bound() {
    let model = |sign| load(&lone("", &format!("A -> B {{ guard x {sign} 2; sync a!; }}")));
    let includes = |a, b| Comparison::new(&model(a), &model(b)).includes().unwrap().holds;
    assert_eq!([includes("<", "<="), includes(">", "!=")], [Some(true); 2]);
    assert_eq!([includes("<=", "<"), includes(">=", ">")], [Some(false); 2]);
}

#[test]
fn clock_bounds_that_are_variables_or_calls() {
    let edges = "A -> B { guard t == 0; assign i = 3; }, B -> Z { guard t >= i; sync out!; }";
    has_traces(
        &system("int twice() { return 2 * i; }", &[("A, B { t <= twice() }", edges)]),
        "out@3..6",
    );
    let moved = ("A", "A -> Z { guard t == 1; sync end!; assign i = 2; }");
    let waiting = ("A { t <= 1 + i }", "A -> Z { guard t > 1; sync out!; }");
    has_traces(&system("", &[moved, waiting]), "end@1 out@1<..3");
}

#[test]
fn assignments_to_clocks() {
    let timed = |declarations, update| {
        let edges = format!(
            "A -> B {{ guard x == 2; assign {update}; }}, B -> C {{ guard x == 9 && y >= 0; sync a!; }}"
        );
        lone(declarations, &edges)
    };
    has_traces(&timed("", "x := 0"), "a@11");
    has_traces(&timed("int i = 5;", "x = i"), "a@6");
    has_traces(&timed("", "x = y = 1"), "a@10");
    has_traces(&timed("void set(clock &z, int v) { z = v; }", "set(y, 7), set(x, 3)"), "a@8");
}

#[test]
fn arrays_of_clocks_and_quantifiers_over_them() {
    let invariant = "A, B { forall (k : int[0,1]) z[k] <= 3 + 2 * k }";
    let edges = "A -> B { guard t == 3; assign z[i] = 0; }, B -> Z { sync out!; }";
    has_traces(&system("clock z[2];", &[(invariant, edges)]), "out@3..5");
    let some = "A -> B { guard exists (k : int[1,2]) x == 3 * k; sync a!; }";
    has_traces(&lone("", some), "a@3 | a@6");
    let unless = "A -> B { guard forall (k : int[0,1]) on[k] imply x >= 2 + k; sync a!; }";
    has_traces(&lone("bool on[2] = { true, false };", unless), "a@2..");
}

#[test]
fn clocks_and_channels_in_structs() {
    let timers = "struct { clock z; int limit; chan go; } s[2]; int i = 1;";
    let edges = "A -> B { guard x == 1; assign s[i].z = 0, s[i].limit = 4; }, \
        B -> C { guard s[i].z == s[1].limit && s[0].z >= 5; sync s[i].go!; }";
    has_traces(&lone(timers, edges), "s[1].go@5");
}

#[test]
fn a_binary_channel_needs_a_partner_in_another_process() {
    let sender =
        ("A", "A -> Z { guard t >= 1; sync c!; }, A -> Z { sync d!; }, A -> Z { sync d?; }");
    let receiver = ("A", "A -> Z { guard t <= 2; sync c?; }, A -> Z { sync e?; }");
    has_traces(&system("chan c, d, e;", &[sender, receiver]), "c@1..2");
}

#[test]
fn a_binary_channel_reaches_one_receiver() {
    let receiver = ("A", "A -> Z { sync c?; }");
    has_traces(
        &system("chan c;", &[("A", "A -> A { sync c!; }"), receiver, receiver]),
        "c@0.. c@0..",
    );
}

#[test]
fn the_sender_updates_first_and_both_guards_see_the_old_state() {
    let receiver = (
        "A, B",
        "A -> B { guard i == 0; sync c?; assign i *= 3; }, B -> Z { guard t == i; sync out!; }",
    );
    let sender = ("A", "A -> Z { guard t == 0; sync c!; assign i += 2; }");
    has_traces(&system("chan c;", &[receiver, sender]), "c@0 out@6");
}

#[test]
fn arrays_of_channels() {
    let sender =
        ("A", "A -> Z { select k : int[1,3]; guard t == k; sync c[k][i]!; assign i = 1; }");
    let receiver =
        ("A", "A -> Z { sync c[2][0]?; }, A -> Z { sync c[3][i]?; }, A -> Z { sync c[1][1]?; }");
    has_traces(&system("chan c[int[1,3]][2];", &[sender, receiver]), "c[2][0]@2 | c[3][0]@3");
}

#[test]
fn select_binds_each_value_in_all_labels() {
    let edges = "A -> B { select i : int[1,2], j : int[0,1]; guard x == i && i + j != 3; sync a!; assign v = 10 * i + j; }, \
        B -> C { guard x == v + i; sync b!; }";
    has_traces(&lone("int v, i = 100;", edges), "a@1 b@110 | a@1 b@111 | a@2 b@120");
}

#[test]
fn a_broadcast_takes_every_enabled_receiver_in_the_order_of_the_system() {
    let sender = (
        "A, B",
        "A -> B { guard t == 0; sync out!; assign i = 1; }, B -> Z { guard t == i; sync end!; }",
    );
    let (double, deaf) = (
        ("A", "A -> Z { sync out?; assign i *= 2; }"),
        ("A", "A -> Z { guard i > 0; sync out?; assign i = 0; }"),
    );
    let add = ("A", "A -> Z { sync out?; assign i += 3; }, A -> Z { sync out?; assign i += 5; }");
    has_traces(&system("", &[add, sender, deaf, double]), "out@0 end@8 | out@0 end@12");
}

#[test]
fn a_broadcast_receiver_with_a_clock_guard_joins_exactly_where_that_holds() {
    let sender =
        ("A, B", "A -> B { guard t <= 5; sync out!; }, B -> Z { guard t == 10 + i; sync end!; }");
    let receiver = ("A", "A -> Z { guard t >= 2 && t <= 3; sync out?; assign i = 5; }");
    let traces = "out@0..<2 end@10 | out@2..3 end@15 | out@3<..5 end@10";
    has_traces(&system("", &[sender, receiver]), traces);
}

#[test]
fn a_receiver_that_would_break_its_invariant_blocks_a_broadcast() {
    let receiver = ("A, B { t <= 2 }", "A -> B { sync out?; }");
    has_traces(&system("", &[("A", "A -> Z { sync out!; }"), receiver]), "out@0..2");
}

#[test]
fn an_urgent_channel_stops_time_once_both_sides_are_ready() {
    let opener = ("A", "A -> Z { guard t == 3; assign i = 1; }");
    let (sender, receiver) =
        (("A", "A -> Z { sync u!; }"), ("A", "A -> Z { guard i == 1; sync u?; }"));
    has_traces(&system("urgent chan u;", &[opener, sender, receiver]), "u@3");
    has_traces(&system("chan u;", &[opener, sender, receiver]), "u@3..");
    has_traces(&system("urgent broadcast chan u;", &[opener, sender]), "u@0");
}

#[test]
fn an_urgent_location_stops_time_and_a_committed_one_also_goes_first() {
    let edges = "A -> B { guard t == 1; sync out!; assign i = 1; }, B -> Z { sync end!; }";
    let other = ("A", "A -> Z { guard i == 1; sync c!; }");
    let with = |locations| system("broadcast chan c;", &[(locations, edges), other]);
    has_traces(&with("A, B; urgent B;"), "out@1 end@1 c@1.. | out@1 c@1 end@1");
    has_traces(&with("A, B; commit B;"), "out@1 end@1 c@1..");
}

#[test]
fn a_committed_receiver_lets_its_sender_move() {
    let (sender, other) = (("A", "A -> Z { sync c!; }"), ("A", "A -> Z { sync out!; }"));
    let receiver = ("A; commit A;", "A -> Z { sync c?; }");
    has_traces(&system("chan c;", &[sender, receiver, other]), "c@0 out@0..");
}

#[test]
fn a_meta_variable_carries_a_value_to_the_receiver() {
    let sender = ("A", "A -> Z { select k : int[2,3]; guard t == 0; sync c!; assign m = k; }");
    let receiver =
        ("A, B", "A -> B { sync c?; assign i = m; }, B -> Z { guard t == i; sync out!; }");
    has_traces(&system("chan c; meta int m;", &[sender, receiver]), "c@0 out@2 | c@0 out@3");
}

#[test]
fn priorities_of_channels() {
    let edges = "A -> Z { guard t <= 9; sync out!; }, A -> B { guard t >= 2; sync end!; }";
    let with = |order| system(&format!("chan priority {order};"), &[("A, B { t <= 4 }", edges)]);
    has_traces(&with("default < end"), "out@0..<2 | end@2..4 | out@4<..9");
    has_traces(&with("end < default"), "out@0..9");
    has_traces(&with("default < out, end"), "out@0..9 | end@2..4");
    assert_warns(&load(&with("out < end")), "m:1: `default` is not listed");
    let silent = (
        "A",
        "A -> Z { guard t >= 1; }, A -> Z { sync c[0]!; }, A -> Z { guard t <= 3; sync c[1]!; }",
    );
    has_traces(
        &system("broadcast chan c[2]; chan priority c[0] < default, c[1];", &[silent]),
        "c[1]@0..3",
    );
}

#[test]
fn priorities_of_processes() {
    let once = |guard, channel| {
        format!("A -> Z {{ guard i == 0 && {guard}; sync {channel}!; assign i = 1; }}")
    };
    let text = system("", &[("A", &once("true", "out")), ("A", &once("t >= 2", "end"))]);
    has_traces(&text.replace("P0, P1", "P0 < P1"), "out@0..<2 | end@2..");
    has_traces(&text.replace("P0, P1", "P1 < P0"), "out@0..");
}

const TIMER: &str = "broadcast chan c[9]; \
    process T(const int[1,2] id, int[0,1] late) { clock x; state A { x <= id + 2 * late }, Z; init A; \
    trans A -> Z { guard x == id + 2 * late; sync c[2 * id + late]!; }; }";

#[test]
fn parameters_and_instances() {
    has_traces(&format!("{TIMER} U = T(2, 1); V := T(1, 0); system U, V;"), "c[2]@1 c[5]@4");
}

#[test]
fn automatic_instantiation() {
    has_traces(&format!("{TIMER} system T;"), "c[2]@1 c[4]@2 c[3]@3 c[5]@4");
}

#[test]
fn partial_instantiation() {
    has_traces(
        &format!("{TIMER} U(const int[0,1] k) = T(k + 1, 1 - k); system U;"),
        "c[4]@2 c[3]@3",
    );
    has_traces(&format!("{TIMER} U(const int k) = T(k, 1); V = U(2); system V;"), "c[5]@4");
}

#[test]
fn reference_parameters_share_and_value_parameters_copy() {
    let text = "broadcast chan c[2]; int v[2]; clock z; \
        process T(int &shared, int own, clock &x, broadcast chan &out) { state A, B { x <= shared + own }, Z; init A; \
        trans A -> B { guard x == 0; assign shared += 2, own++; }, \
        B -> Z { guard x == shared + own && shared == 4; sync out!; }; } \
        U = T(v[1], 0, z, c[1]); V = T(v[1], 2, z, c[0]); system U, V;";
    has_traces(text, "c[1]@5 c[0]@7");
}

#[test]
fn each_process_has_its_own_variables_clocks_and_channels() {
    let text = "broadcast chan out; int n = 50; \
        process T(const int[1,2] id) { clock x; int n; chan own; state A { x <= id }, B { x <= n }, Z; init A; \
        trans A -> B { guard x == id; assign x = 0, n += 3; }, B -> Z { guard x == n; sync out!; }, \
        A -> Z { sync own!; }, A -> Z { sync own?; }; } system T;";
    has_traces(text, "out@4 out@5");
}

#[test]
fn a_lone_process_needs_no_partner() {
    has_traces(
        &lone("", "A -> B { guard x == 1; sync a?; }, -> C { sync c?; }, B -> C { sync b!; }"),
        "a@1 b@1.. | c@0..",
    );
    has_traces(
        &lone(
            "urgent chan u, w;",
            "A -> B { sync u?; }, B -> C { guard y == 2; }, C -> D { sync w!; }",
        ),
        "u@0.. | u@0..2 w@2",
    );
}

#[test]
fn the_syntax_of_version_3() {
    let text = "const N 2, W[2] { 3, 4 }; const M N; int n; chan c; \
        process S(int v; chan out; const low, high) { clock x; state A { x =< high, x <= 9 }, Z; init A; \
        trans A -> Z { guard x => low, v == 0; sync out!; assign v := W[1]; }; } \
        process R { clock x; state A, B, Z; init A; trans A -> B { sync c?; }, B -> B { guard x == n; sync c?; }; } \
        T := S(n, c, M, 3); U := S(n, c, 0, 4); system T, R;";
    has_traces(text, "c@2..3");
    // The second sender is disabled only if `v` is a reference.
    let both = load(&text.replace("system T, R", "system T, U, R"));
    assert_traces(&both, "c@0..3");
    assert_warns(&both, "m:1: this is the syntax of UPPAAL 3");
}

#[test]
fn annotations_are_passed_over() {
    let text = "/* a\ncomment */ chan a; // another\nprocess P() { clock x; state A { x <= 2 && x' == 1; 3:4 }, B { ; 1 };\n\
        init A; trans A -u-> B { sync a!; probability 2; }; } system P;\n\
        progress { 1; } gantt { P: P.A -> 1; }\nIO P { a! }";
    let model = load(text);
    assert_traces(&model, "a@0..2");
    for note in ["m:3: exponential", "m:4: controllability", "m:4: probabilities", "m:6: ECDAR"] {
        assert_warns(&model, note);
    }
}

#[test]
fn a_variable_that_cannot_be_0_starts_at_its_least_value() {
    let model = load(&lone("int[3,5] i;", "A -> B { guard x == i; sync a!; }"));
    assert_traces(&model, "a@3");
    assert_warns(&model, "m:2: `i` has no initial value");
}
