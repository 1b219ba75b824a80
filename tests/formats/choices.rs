//! `c ? a : b` is a reference to one of its places.

use tadist::ErrorKind::{Input, Unsupported};

use super::*;

#[test]
fn a_reference_is_bound_to_the_chosen_variable() {
    let code = "int i, j, k, v[2]; bool yes = true, no;
        void set(int &r, int to) { r = to; }
        int late(const int &r) { j = 6; return r; }
        void both(int &r, int &s) { r += 1; s += 10; }
        bool flip() { k++; return yes = !yes; }
        void start(clock &z) { z = 0; }"
        .replace('\n', " ");
    computes(&code, "set(no ? i : j, 4)", "10 * i + j", 4);
    computes(&code, "set(no ? i : yes ? v[1] : j, 4)", "10 * j + v[1]", 4);
    computes(&code, "k = late(no ? i : j)", "k", 6);
    // With a number for an alternative it is no reference, so it is copied.
    computes(&code, "k = late(no ? 1 : j)", "k", 0);
    computes(&code, "both(yes ? i : j, no ? j : i)", "i", 11);
    computes(&code, "set(flip() ? i : j, 4)", "10 * k + j", 14);
    computes(&code, "i = 5, set(no ? v[i] : j, 4)", "j", 4);
    computes(&code, "k = (no ? i : j)++, k = ++(no ? i : j)", "10 * k + j", 22);
    computes(&code, "k = ((no ? i : j) = 3) + 1", "10 * k + j", 43);
    let edges =
        "A -> B { guard x == 2; assign start(no ? x : y); }, B -> C { guard y == 1; sync a!; }";
    has_traces(&lone(&code, edges), "a@3");
    let constant = "const int N = 1; int i; void f(int &r) {}";
    is_refused(&computing(constant, "f(i > 0 ? i : N)", "0"), Input, 4, "`N` is constant");
}

#[test]
fn a_chosen_struct_or_array_owns_its_parts() {
    let code = "typedef struct { int p, v[2]; } S; S s = { 1, { 2, 3 } }, t, u; bool no; \
        void f(S &r) { r.p = 7; }";
    computes(code, "(no ? s : t).p = 5", "10 * s.p + t.p", 15);
    computes(code, "(no ? s : t).v[1] += 5", "10 * s.v[1] + t.v[1]", 35);
    computes(code, "(no ? s.v : t.v)[0]++", "t.v[0]", 1);
    computes(code, "f(no ? s : t)", "10 * s.p + t.p", 17);
    computes(code, "u = no ? t : s", "u.v[1] + ((no ? t : s) == u)", 4);
}

#[test]
fn a_chosen_channel_keeps_its_own_kind() {
    let text = |test: &str| {
        format!(
            "chan plain; broadcast chan all[2]; clock x; int i = 1;
            process P() {{ state A, B; init A;
                trans A -> B {{ guard x == 2; sync ({test} ? plain : all[i])!; }}; }}
            process Idle() {{ state A; init A; }} system P, Idle;"
        )
    };
    has_traces(&text("i == 0"), "all[1]@2");
    has_traces(&text("i == 1"), "");
    let selecting = "A -> B { select k : int[0,1]; guard x == k; sync (k ? a : b)?; }";
    has_traces(&lone("", selecting), "a@1 | b@0");
}

#[test]
fn a_template_takes_a_choice_that_constants_decide() {
    let text = |test: &str| {
        format!(
            "broadcast chan a, b; int v; bool odd(int n) {{ return n % 2; }}
            process T(broadcast chan &c) {{ state A, B; init A; trans A -> B {{ sync c!; }}; }}
            P = T({test} ? a : b); system P;"
        )
    };
    has_traces(&text("odd(2)"), "b@0..");
    is_refused(&text("v > 0"), Input, 3, "no constant choice");
}

#[test]
fn a_chosen_clock_is_compared_and_copied() {
    let edges = |guard: &str| {
        format!("A -> B {{ guard x == 2; assign y = 0; }}, B -> C {{ guard {guard}; sync a!; }}")
    };
    has_traces(&lone("bool no;", &edges("(no ? x : y) + 1 == 4")), "a@5");
    has_traces(&lone("bool no;", &edges("3 == (!no ? x : y)")), "a@3");
    is_refused(&lone("bool no;", &edges("(no ? x : 1) < 3")), Unsupported, 4, "compared with");
    has_traces(&lone("bool no;", &edges("y == 3").replace("y = 0", "y = no ? 0 : x + 1")), "a@2");
}
