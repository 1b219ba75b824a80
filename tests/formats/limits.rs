//! The stated limits. These tests run on threads with the default stack, as users' code may.

use super::*;

#[track_caller]
fn exceeds(text: &str, limit: &str) {
    let error = Model::parse("m", text).expect_err(limit);
    let message = error.message();
    assert!(message.starts_with("more than the limit of") && message.contains(limit), "{error}");
}

fn guarded(declarations: &str, guard: &str) -> String {
    lone(declarations, &format!("A -> B {{ guard x == {guard}; sync a!; }}"))
}

/// `count` functions, each of which is `body` with `g` as the one before it.
fn chain(count: usize, parameter: &str, body: &str) -> String {
    let each = (1..=count).map(|at| {
        format!("int f{at}({parameter}) {{ {} }}", body.replace('g', &format!("f{}", at - 1)))
    });
    format!("int f0({parameter}) {{ return 1; }}{}", each.collect::<String>())
}

#[test]
fn nesting() {
    let nest =
        |open: &str, inner, close: &str, depth| open.repeat(depth) + inner + &close.repeat(depth);
    for (open, close) in [
        ("(", ")"),
        ("- ", ""),
        ("v[", "]"),
        ("abs(", ")"),
        ("", "+0"),
        ("i?0:", ""),
        ("sum(k:int[0,0])", ""),
    ] {
        exceeds(&guarded("int v[1], i;", &nest(open, "0", close, 50_000)), "nesting");
        has_traces(&guarded("int v[1], i;", &format!("({})", nest(open, "0", close, 120))), "a@0");
    }
    exceeds(&guarded("", &nest("(", "0", &("+0".repeat(100) + ")"), 100)), "nesting");
    for (start, open, close) in [
        ("void f()", "{", "}"),
        ("int i =", "{", "}"),
        ("", "struct {", "} s;"),
        ("int v", "[1]", ""),
    ] {
        exceeds(&guarded(&format!("{start}{};", nest(open, "", close, 50_000)), "0"), "nesting");
    }
    exceeds(&guarded(&chain(2000, "", "return g();"), "f2000()"), "nesting");
    let ascending: Vec<_> = (0..2000).map(|at| format!("f{at}()")).collect();
    exceeds(&guarded(&chain(2000, "", "return g();"), &ascending.join("&&")), "nesting");
    has_traces(&guarded(&chain(40, "", "return g();"), "f40()"), "a@1");
    exceeds(&nest("<nta>", "", "</nta>", 50_000), "nesting");
    exceeds(
        &format!("system:s\nprocess:P\nlocation:P:A{{invariant:{}}}", nest("(", "1", ")", 50_000)),
        "nesting",
    );
    assert!(
        Model::parse("m", &format!("{{\"format\":1,\"x\":{}}}", nest("[", "", "]", 50_000)))
            .is_err()
    );
}

#[test]
fn a_long_conjunction_is_no_nesting() {
    has_traces(&guarded("int i;", &format!("2{}", " && i == 0".repeat(5000))), "a@2");
}

#[test]
fn sizes() {
    exceeds(&guarded("int v[100000][100000][100000][100000];", "0"), "integers");
    exceeds(&guarded("clock z[20000];", "0"), "clocks");
    exceeds(&guarded("chan d[1000000];", "0"), "channels");
    exceeds(
        "process P(const int[0,999] i, const int[0,999] j) { state A; init A; } system P;",
        "processes",
    );
    exceeds("system:s\nint:4000000000:0:1:0:v", "integers");
    exceeds(&guarded("", "0 && forall (i : int[0,2000000000]) x > i"), "code");
    exceeds(&format!("system:s{}", " ".repeat(64 << 20)), "bytes in a model");
}

#[test]
fn expansion_of_entities() {
    let with = |entities: &str, body: &str| {
        format!("<!DOCTYPE nta [{entities}]><nta><declaration>{body}</declaration></nta>")
    };
    let tenfold =
        (1..10).map(|at| format!("<!ENTITY e{at} '{}'>", format!("&e{};", at - 1).repeat(10)));
    exceeds(&with(&format!("<!ENTITY e0 ' '>{}", tenfold.collect::<String>()), "&e9;"), "entities");
    exceeds(
        &with(&format!("<!ENTITY e '{}'>", " ".repeat(50_000)), &"&e;".repeat(50_000)),
        "entities",
    );
}
