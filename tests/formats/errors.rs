//! What is wrong with a UPPAAL model is named, with its line.

use tadist::ErrorKind::{Input, Unsupported};

use super::*;

const EDGE: &str = "A -> B { sync a!; }";

fn updating(declarations: &str, update: &str) -> String {
    lone(declarations, &format!("A -> B {{ sync a!; assign {update}; }}"))
}

#[test]
fn what_has_no_meaning_here_is_refused_by_name() {
    for (declaration, feature) in [
        ("int v[fint(2.5e-1)];", "doubles"),
        ("const string s = \"s\";", "strings"),
        ("dynamic T(int i);", "dynamic processes"),
        ("import \"lib.so\" { int f(); };", "external functions"),
        ("int i; after_update { i = 0 }", "`after_update`"),
        ("void __ON_CONSTRUCT__() {}", "`__ON_CONSTRUCT__`"),
        ("void f() { switch (1) {} }", "`switch`"),
    ] {
        is_refused(&lone(declaration, EDGE), Unsupported, 2, feature);
    }
    for (label, feature) in [
        ("guard x < 1.5;", "doubles"),
        ("guard x > 1; assign x = random(3);", "doubles"),
        ("assign spawn P();", "dynamic processes"),
        ("sync a;", "without `!` or `?`"),
        ("guard 2 * x < y;", "can only be compared with an integer"),
        ("assign i = x;", "can only be compared with an integer"),
    ] {
        is_refused(&lone("int i;", &format!("A -> B {{ {label} }}")), Unsupported, 4, feature);
    }
    let located = |locations| lone("", EDGE).replace("state A, B, C, D;", locations);
    is_refused(&located("state A { x' == 0 }, B { x < 1 };"), Unsupported, 3, "stopwatches");
    is_refused(&located("state A { x' == -y && x < 1 }, B;"), Unsupported, 3, "ODEs");
    is_refused(
        &located("state A { x < 1 || y < 1 }, B;"),
        Unsupported,
        3,
        "a choice between bounds",
    );
    is_refused(&updating("void f() { f(); }", "f()"), Unsupported, 2, "no recursion");
}

#[test]
fn a_template_that_the_system_leaves_out_may_use_anything() {
    let unused = "process Q() { double d; state A { x' == 0.5 }; init A; }";
    has_traces(&lone(unused, EDGE), "a@0..");
}

#[test]
fn faulty_declarations() {
    for (declaration, cause) in [
        ("int i int j;", "expected `;`, found `int`"),
        ("int i; bool i;", "`i` is already declared"),
        ("int[0,3] i = 4;", "4 is outside the range [0, 3] of `i`"),
        ("int i = 40000;", "outside the range [-32768, 32767]"),
        ("int[3,2] i;", "the range [3, 2] is empty"),
        ("clock z = -1;", "starts at a negative value"),
        ("chan d = 1;", "cannot be given a value"),
        ("typedef int T; urgent T t;", "only a channel"),
        ("int v[0];", "at least 1"),
        ("int n = 2; int v[n];", "expected a constant"),
        ("int v[2] = { 1 };", "expected 2 values for `v`, found 1"),
        ("struct { int p, q; } s = { q: 1, 2 };", "exactly one value"),
        ("const int n = 1 / 0;", "division by zero"),
        ("const int n = 99999999999999999999;", "does not fit in 64 bits"),
        ("const int n;", "has no value"),
        ("typedef int count; cuont n;", "did you mean `count`?"),
        ("int f() { while (true) {} } const int n = f();", "does not seem to end"),
        ("void f() { break; }", "outside a loop"),
        ("/* open", "never closed"),
    ] {
        is_refused(&lone(declaration, EDGE), Input, 2, cause);
    }
    let looping = "void f(int n) { for (i : int[0,n]) {} }";
    is_refused(&updating(looping, "f(1)"), Input, 2, "expected a constant");
}

#[test]
fn faulty_labels() {
    let declarations = "int count, v[2]; const int N = 1; urgent chan u; struct { int p; } s; \
        int bump(int &i) { return ++i; }";
    for (label, cause) in [
        ("guard cuont > 0;", "did you mean `count`?"),
        ("guard count = 0;", "a guard must not change"),
        ("guard bump(count) > 0;", "a guard must not change"),
        ("sync a[count++]!;", "expected an array"),
        ("guard x > 1; sync u!;", "urgent channel `u` cannot have a guard on clocks"),
        ("sync count!;", "expected a channel, but `count` is an integer"),
        ("guard v > 0;", "expected a number, but `v` is an array"),
        ("guard s.q > 0;", "`s` has no field `q`"),
        ("assign N = 2;", "it is constant"),
        ("assign s = v;", "a value of the type of `s`"),
        ("assign bump();", "takes 1 argument, not 0"),
        ("assign bump(N);", "`N` is constant"),
        ("select i : clock;", "expected a bounded type"),
        ("select i : int[0,count];", "expected a constant"),
        ("assign count = 1; guard true;", "in this order"),
    ] {
        is_refused(&lone(declarations, &format!("A -> B {{ {label} }}")), Input, 4, cause);
    }
    is_refused(&lone("", "A -> E {}"), Input, 4, "there is no location `E`");
    assert_warns(&load(&updating("", "x == 0")), "m:4: a comparison here has no effect");
}

#[test]
fn faulty_systems() {
    let with =
        |system| format!("int v; process T(int[0,1] i, int &r) {{ state A; init A; }}\n{system}");
    for (system, cause) in [
        ("system T;", "the parameter `r` of `T` needs an argument"),
        ("U = T(0); system U;", "takes 2 arguments, not 1"),
        ("U = T(2, v); system U;", "2 is outside the range [0, 1]"),
        ("U = T(v, v); system U;", "declare the parameter as `&i`"),
        ("U = T(0, 1); system U;", "for the reference `r`"),
        ("int w[2]; U = T(0, w[v]); system U;", "the index of `w` must be constant"),
        ("U = T(0, v); system U, U;", "in the system twice"),
        ("system v;", "`v` is no template"),
        ("U = U(); system U;", "is not declared"),
    ] {
        is_refused(&with(system), Input, 2, cause);
    }
    is_refused(&with(""), Input, 0, "no `system` line");
}

#[test]
fn invalid_evaluations_are_errors_of_the_run() {
    let declarations = "int[0,3] i; int v[2]; int[0,1] f(int[0,2] p) { return p; } \
        int g() { if (i > 0) return 1; } void touch(int &r) {} void check() { assert(i > 0); }";
    for (update, cause) in [
        ("i = 4", "4 is outside the range [0, 3] of `i`"),
        ("i--, i++", "-1 is outside the range"),
        ("v[i + 2] = 0", "index 2 is outside the bounds [0, 1] of `v`"),
        ("v[2] = 0", "index 2 is outside"),
        ("touch(v[i - 1])", "index -1 is outside"),
        ("i = 1 / i", "division by zero"),
        ("i = 1 << i - 1", "shift by a negative count"),
        ("x = i - 1", "the clock `x` is set to a negative value"),
        ("f(3)", "3 is outside the range [0, 2] of `p`"),
        ("f(2)", "2 is outside the range [0, 1] of `f`"),
        ("g()", "without returning a value"),
        ("check()", "in the function `check` at m:2"),
    ] {
        fails(&updating(declarations, update), 4, cause);
    }
    fails(&lone("int i;", "A -> B { guard 1 / i > 0; }"), 4, "division by zero");
    fails(&lone("chan d[2]; int i = 2;", "A -> B { sync d[i]!; }"), 4, "index 2 is outside");
    fails(
        &lone("int v[1], i;", "A -> B { assign i++; }").replace("A, B,", "A, B { x <= v[i] },"),
        3,
        "index 1",
    );
}

#[test]
fn a_function_that_never_returns_is_stopped() {
    fails(&updating("void spin() { while (true) {} }", "spin()"), 4, "does not seem to end");
}

#[test]
fn an_error_that_no_run_reaches_is_none() {
    let edges = "A -> B { guard x > 2 && y < 1; assign i = 9; }, C -> D { assign i = 1 / i; }, A -> D { sync a!; }";
    has_traces(&lone("int[0,1] i;", edges), "a@0..");
}

#[test]
fn a_run_time_error_comes_with_the_trace_that_leads_there() {
    fails(
        &lone("int[0,2] i; chan tick;", "A -> A { guard x == 7; sync tick!; assign i++, x = 0; }"),
        4,
        "14",
    );
}
