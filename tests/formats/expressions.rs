//! UPPAAL's expressions, types and functions. Each value is read off as the time of an action.

use fastrand::Rng;

use super::*;

/// Asserts that `expression` has `value` after `update`.
#[track_caller]
fn gives(declarations: &str, update: &str, expression: &str, value: i64) {
    let edges = format!(
        "A -> B {{ assign {update}; }}, B -> C {{ guard x == 1000 + ({expression}); sync a!; }}"
    );
    has_traces(&lone(declarations, &edges), &format!("a@{}", 1000 + value));
}

/// The same for an expression over `one`, `two` and `three`, as constants and as variables.
#[track_caller]
fn is(expression: &str, value: i64) {
    gives("const int one = 1, two = 2, three = 3;", "0", expression, value);
    gives("int one, two, three;", "one = 1, two = 2, three = 3", expression, value);
}

#[test]
fn arithmetic_is_that_of_c() {
    is("-7 / two", -3);
    is("-7 % three", -1);
    is("20 - three - two", 15);
    is("36 / three / two", 6);
    is("-one >> one", -1);
    is("(three <? two) * 10 + (three >? two)", 23);
    is("abs(one - three) * 10 + abs(three)", 23);
    is("010 + one", 11);
    is("INT8_MAX + UINT8_MAX * one", 382);
}

#[test]
fn operators_bind_as_in_the_reference() {
    is("one + two * three", 7);
    is("one << one + one", 4);
    is("5 <? one << two", 4);
    is("two < three >? 5", 1);
    is("0 == one > two", 1);
    is("two & two == two", 0);
    is("one ^ three & two", 3);
    is("one | three ^ one", 3);
    is("0 && one | one", 0);
    is("one || one && 0", 1);
    is("one ? two : 0 ? 5 : 6", 2);
    is("0 || one ? 5 : 6", 5);
    is("!one + one", 1);
    is("5 == true", 0);
}

#[test]
fn word_operators_bind_like_their_signs() {
    is("one or one and 0", 1);
    is("one || one and 0", 1);
    is("not two + one", 1);
    is("(0 imply 0) * 10 + (one imply 0)", 10);
    is("one or one imply 0", 0);
    is("(two xor three) * 10 + (two xor 0)", 1);
}

#[test]
fn word_operators_that_changed_their_binding_are_noted() {
    let guarded = |guard| load(&lone("int i, j;", &format!("A -> B {{ guard {guard}; }}")));
    for guard in [
        "not i == 2",
        "i || j and i",
        "i and j || i",
        "i imply j || i",
        "i && not j || i",
        "i && not j && i",
        "i ? j : i and j",
        "i or j ? i : j",
        "i == 1 and j == 2 && i > 0 || j",
    ] {
        assert_warns(&guarded(guard), "m:4: UPPAAL 4.0 binds");
    }
    for guard in [
        "not (i == 2)",
        "i == 1 and not j or j > 2 && i",
        "i || (j and i)",
        "i && not j",
        "i ? j and i : j",
        "i and j && i",
        "i || j or i and j",
    ] {
        assert!(guarded(guard).warnings().is_empty(), "{guard}");
    }
    let updated = |update| load(&lone("int i, j;", &format!("A -> B {{ assign {update}; }}")));
    assert_warns(&updated("i = i and j"), "m:4: UPPAAL 4.0 binds");
    assert_warns(&updated("i += j or i"), "m:4: UPPAAL 4.0 binds");
    assert!(updated("i = not j, j = (i or j)").warnings().is_empty());
}

#[test]
fn conditions_stop_at_the_operand_that_decides() {
    gives("int i, v[1];", "i = 5", "(i < 1 && v[i] > 0) + (i > 1 || 1 / v[0]) + (i ? 4 : v[i])", 5);
    gives("int i, j;", "i && (j = 1), !i || (j = 2), i ? (j += 4) : (j += 8)", "j", 8);
}

#[test]
fn assignments_run_in_order_and_have_values() {
    gives("int i, j;", "i := 1, j = 2 * i, i = j + 5", "i * 10 + j", 72);
    gives("int i, j;", "j = (i = 1) + 2", "i * 10 + j", 13);
    gives("int i = 3, j, k;", "j = i++, k = --i", "i * 100 + j * 10 + k", 333);
    gives("int i = 5;", "i += 9, i -= 2, i *= 3, i /= 2, i %= 11", "i", 7);
    gives("int i = 5;", "i <<= 3, i >>= 1, i |= 3, i &= 13, i ^= 6", "i", 3);
    gives("int i, j, k = 1;", "(k > 0 ? j : i) = 4", "i * 10 + j", 4);
}

#[test]
fn an_index_is_evaluated_once() {
    gives("int i, v[3];", "v[i++] += 5, v[i++]++", "i * 100 + v[0] * 10 + v[1]", 251);
    gives("int i, v[3];", "i = (v[v[0]] = 2)", "i", 2);
}

#[test]
fn a_boolean_holds_0_or_1() {
    gives("bool f, g = 7; int i = 4;", "f = i", "f * 10 + g", 11);
    gives("int id(bool f) { return f; } bool any(int i) { return i; }", "0", "id(6) + any(9)", 2);
}

#[test]
fn arrays() {
    let table = "int m[2][3] = { { 1, 2, 3 }, { 4, 5, 6 } }; int i;";
    gives(table, "i = 1", "m[i][0] * 10 + m[0][i]", 42);
    gives(table, "m[i] = m[i + 1]", "m[0][2] * 10 + (m[0] == m[1])", 61);
    gives(&format!("const {table}"), "i = 1", "m[i][i + 1]", 6);
    gives("typedef int[3,5] t; int v[t] = { 7, 8, 9 }; t i = 3;", "i++", "v[i]", 8);
    gives("int v[int[-1,0]] = { 7, 8 };", "0", "v[-1]", 7);
}

#[test]
fn typedefs() {
    gives("typedef int row[2]; row m[3] = { {1,2}, {3,4}, {5,6} };", "0", "m[2][1]", 6);
    gives("typedef const int[0,9] digit; digit N = 2; int v[N] = { 4, 5 };", "0", "v[1]", 5);
    gives("uint8_t byte = 200;", "byte += 55", "byte", 255);
}

#[test]
fn structs() {
    let jobs = "typedef struct { int id; struct { int low, high; } cost[2]; } job; \
        job jobs[2] = { { 1, { { 2, 3 }, { 4, 5 } } }, { 6, { { 7, 8 }, { 9, 0 } } } }; job j; int i;";
    gives(jobs, "i = 1", "jobs[i].cost[i].low * 10 + jobs[0].cost[i].high", 95);
    gives(jobs, "j = jobs[1], jobs[1].id = 0", "j.id * 10 + j.cost[0].high", 68);
    gives(jobs, "j = jobs[0]", "(j == jobs[0]) * 10 + (j != jobs[0]) + 2 * (j == jobs[1])", 10);
    gives(jobs, "j = i == 1 ? jobs[0] : jobs[1]", "j.id", 6);
    gives("struct { int p, q; } s = { q: 1, p: 2 };", "0", "s.p * 10 + s.q", 21);
}

#[test]
fn scalar_sets() {
    let set =
        "typedef scalar[3] s; s me; int v[s]; void mark() { for (i : s) v[i] = i == me ? 5 : 1; }";
    gives(set, "mark()", "sum (i : s) v[i]", 7);
}

#[test]
fn quantifiers() {
    let v = "typedef int[1,3] t; int v[t] = { 4, 0, 6 };";
    gives(v, "0", "(forall (i : t) v[i] > 0) * 10 + (forall (i : t) v[i] < 7)", 1);
    gives(v, "0", "(exists (i : t) v[i] == 6) * 10 + (exists (i : t) v[i] == 5)", 10);
    gives(v, "0", "sum (i : t) v[i] + i", 16);
    gives(v, "0", "sum (i : t) sum (j : t) i < j", 3);
    gives("const int N = sum (i : int[1,3]) i; int v[N];", "v[5] = 2", "v[N - 1]", 2);
}

#[test]
fn loops_and_branches() {
    let run = |body, value| {
        gives(&format!("int f() {{ int s, i; {body} return s; }}"), "0", "f()", value)
    };
    run("for (i = 0; i < 4; i++) s += i;", 6);
    run("for (k : int[2,4]) s = s * 10 + k;", 234);
    run("while (i < 0) s++;", 0);
    run("do s++; while (i < 0);", 1);
    run("for (i = 0;; i++) { if (i == 2) continue; if (i == 4) break; s += i; }", 4);
    run("for (k : int[0,9]) for (l : int[0,9]) if (k + l == 12) return k * 10 + l;", 39);
    run("if (i == 1) if (s == 0) s = 1; else s = 2;", 0);
    run("for (k : int[1,3]) { int fresh; fresh += k; s += fresh; }", 6);
    run("{ int s = 5; i = s; } s += i * 2;", 10);
    run("const int n = 2; int v[n] = { i + 3, 4 }; const int w = v[0]; s = w * v[1];", 12);
}

#[test]
fn parameters_by_value_and_by_reference() {
    let swap =
        "void swap(int &p, int &q) { int t = p; p = q; q = t; } int i = 1, v[3] = { 7, 2, 9 };";
    gives(swap, "swap(v[0], v[2])", "v[0] * 10 + v[2]", 97);
    // The reference is to the element that the index named at the call.
    gives(swap, "swap(i, v[i])", "i * 100 + v[1] * 10 + v[2]", 219);
    gives(swap, "swap(v[i], v[i - 1]), swap(v[i + 1], v[i])", "v[0] * 100 + v[1] * 10 + v[2]", 297);
    gives("int i; int f(int &p, int &q) { p = 1; q = 2; return p; } int r;", "r = f(i, i)", "r", 2);
    let arrays = "int v[2]; void own(int w[2]) { w[0] = 1; } void share(int &w[2]) { w[1] = 2; }";
    gives(arrays, "own(v), share(v)", "v[0] * 10 + v[1]", 2);
    let chain =
        "int v[2], i = 1; void inc(int &p) { p++; } void twice(int &p) { inc(p); i = 0; inc(p); }";
    gives(chain, "twice(v[i])", "v[0] * 10 + v[1]", 2);
    gives("int f(const int &p) { return p; } int i = 2;", "0", "f(i) * 10 + f(i + 1)", 23);
}

#[test]
fn a_call_among_the_arguments_of_another() {
    gives("int f(int p, int q) { return p * 10 + q; }", "0", "f(f(0, 1), f(2, 3)) + f(0, 4)", 37);
    let pairs = "typedef struct { int p, q; } pair; pair of(int p) { pair r = { p, p + 1 }; return r; } \
        int cross(pair l, pair r) { return l.p * 10 + r.q; }";
    gives(pairs, "0", "cross(of(1), of(5)) + 100 * (of(1) == of(2)) + 200 * of(0).q", 216);
}

#[test]
fn functions_give_constants_and_initial_values() {
    gives(
        "int square(int n) { return n * n; } const int N = square(3); int[0,N] i = square(2);",
        "0",
        "N + i",
        13,
    );
}

#[test]
fn a_function_sees_the_names_declared_before_it() {
    let text = "chan a; const int n = 1; process P() { clock x; int f() { return n; } const int n = 5; \
        state A, B; init A; trans A -> B { guard x == f() * 10 + n; sync a!; }; } system P;";
    has_traces(text, "a@15");
}

/// A random expression over `v`, with only the parentheses that C needs: text, binding and value.
fn random(rng: &mut Rng, v: [i64; 3], depth: u32) -> (String, u8, i64) {
    type Operator = (&'static str, u8, fn(i64, i64) -> Option<i64>);
    const OPERATORS: [Operator; 14] = [
        ("*", 10, i64::checked_mul),
        ("/", 10, i64::checked_div),
        ("%", 10, i64::checked_rem),
        ("+", 9, i64::checked_add),
        ("-", 9, i64::checked_sub),
        ("<?", 8, |a, b| Some(a.min(b))),
        ("<", 7, |a, b| Some((a < b).into())),
        (">=", 7, |a, b| Some((a >= b).into())),
        ("!=", 6, |a, b| Some((a != b).into())),
        ("&", 5, |a, b| Some(a & b)),
        ("^", 4, |a, b| Some(a ^ b)),
        ("|", 3, |a, b| Some(a | b)),
        ("&&", 2, |a, b| Some((a != 0 && b != 0).into())),
        ("||", 1, |a, b| Some((a != 0 || b != 0).into())),
    ];
    if depth == 0 {
        let at = rng.usize(..3);
        return (if rng.bool() { format!("v[{at}]") } else { v[at].to_string() }, 11, v[at]);
    }
    let (sign, level, apply) = OPERATORS[rng.usize(..OPERATORS.len())];
    let [left, right] = [level, level + 1].map(|needed| {
        let depth = rng.u32(..depth).max(rng.u32(..depth));
        let (text, binding, value) = random(rng, v, depth);
        (if binding < needed { format!("({text})") } else { text }, value)
    });
    match apply(left.1, right.1).filter(|value| value.abs() < 1000) {
        Some(value) => (format!("{} {sign} {}", left.0, right.0), level, value),
        None => (format!("!({})", left.0), 11, (left.1 == 0).into()),
    }
}

#[test]
fn random_expressions_have_the_values_that_they_were_built_with() {
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let v = [(); 3].map(|()| rng.i64(-4..9));
        let (text, _, value) = random(rng, v, 5);
        gives(&format!("int v[3] = {{ {}, {}, {} }};", v[0], v[1], v[2]), "0", &text, value);
    }
}
