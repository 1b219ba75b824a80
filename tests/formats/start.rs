//! The initial state, and a system of one process.

use tadist::ErrorKind::Input;

use super::*;

#[test]
fn a_clock_starts_at_its_value() {
    for (declaration, guard, words) in [
        ("clock z = 3;", "z == 4", "a@1"),
        ("clock z = 3.0;", "z <= 2", ""),
        (
            "const int N = 2; clock z[2] = { 0, 2 * N };",
            "z[1] - z[0] == 4 && z[1] < 5 && x == 0",
            "a@0",
        ),
        ("struct { int n; clock z; } s = { 7, 2 };", "s.z == s.n", "a@5"),
    ] {
        has_traces(&lone(declaration, &format!("A -> B {{ guard {guard}; sync a!; }}")), words);
    }
}

#[test]
fn nothing_sees_a_clock_before_it_has_its_value() {
    let text = |first: &str| {
        let edges = "A -> B { guard z == 0; sync a!; }, A -> B { guard z >= 3; sync b!; }";
        lone("clock z = 3;", edges).replace("A, B, C, D;", first)
    };
    has_traces(&text("A, B; commit A;"), "b@0");
    has_traces(&text("A { z >= 2 && z <= 5 }, B;"), "b@0..2");
    has_traces(&text("A { z - x == 3 }, B;"), "b@0..");
    assert_traces(&load_with(&text("A, B;"), &LoadOptions::default().observe("P.A")), "b@0..");
}

#[test]
fn an_initial_state_that_breaks_an_invariant_is_refused() {
    for (declaration, invariant) in [
        ("int i;", "i == 1"),
        ("", "x < 0"),
        ("", "x >= 1"),
        ("", "x - y > 0"),
        ("clock z = 3;", "z <= 2"),
    ] {
        let text =
            lone(declaration, "A -> B {}").replace("A, B,", &format!("A {{ {invariant} }}, B,"));
        is_refused(
            &text,
            Input,
            3,
            &format!("invariant of `P.A`, so the model has no traces\n  | {invariant}"),
        );
    }
}

#[test]
fn tchecker_allows_that_but_it_is_noted() {
    let text = "system:s\nclock:1:x\nprocess:P\nlocation:P:A{initial: : invariant:x>1}\n";
    assert_warns(&load(text), "m:4: the initial state breaks the invariant");
    assert!(load(&format!("{text}location:P:B{{initial:}}")).warnings().is_empty());
}

#[test]
fn a_lone_process_is_said_to_be_open_where_that_matters() {
    let text = |sync: &str| lone("broadcast chan all;", &format!("A -> B {{ sync {sync}; }}"));
    for sync in ["a!", "a?", "all?"] {
        assert_warns(&load(&text(sync)), "m:5: `P` is the only process, so it is read as an open");
        assert!(load_with(&text(sync), &LoadOptions::default().process("P")).warnings().is_empty());
    }
    assert!(load(&text("all!")).warnings().is_empty());
}
