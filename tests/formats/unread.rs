//! Doubles, hybrid clocks and clock rates are passed over exactly where no trace depends on them.

use tadist::ErrorKind::Unsupported;

use super::*;

const CODE: &str = "int i, j, v[2]; double d = 1.5e-3, w[2] = { M_PI, 1 }; hybrid clock h = 2.5; \
    const double HALF = 0.5; const int TWO = fint(2.5); \
    typedef struct { int n; double weight; } S; const S FIRST = { 3, HALF }; S s; \
    int bump() { return ++i; } \
    int twice(int n) { return 2 * n; } \
    double mean(double p, double q) { j = 4; return (p + q) / 2; } \
    int sign() { i = 2; if (d < 0) return -1; j = 1; return 1; } \
    void drain() { i = 1; while (true) { if (d < 1) break; j++; d /= 2; } i += 2; } \
    void search() { for (k : int[0,1]) { if (w[k] > 0) continue; return; } j = 1; } \
    void add(int &r) { if (d > 0) r++; } \
    void late() { if (x > 1) j = 1; }";

#[test]
fn what_is_known_keeps_its_value() {
    for (update, value, expected) in [
        ("d = d * HALF + sin(x), h = h + x, w[1]++, i = 2", "i", 2),
        ("d = bump() / 0.0, w[bump() - 2] = random(bump())", "i", 3),
        ("d = mean(x, bump())", "10 * i + j", 14),
        ("j = fint(d) / TWO, v[j] = 1, i = 5", "i", 5),
        ("s = FIRST, s.weight *= 2", "s.n + FIRST.n", 6),
        ("sign()", "i", 2),
        ("drain()", "i", 3),
        ("j = d > 0 ? twice(1) : 0", "twice(3)", 6),
        ("j = bump() > 0 && d > 0", "i", 1),
        ("late(), y = random(3), i = 1", "i", 1),
        ("y = x + y * bump()", "i", 1),
    ] {
        computes(CODE, update, value, expected);
    }
}

#[test]
fn every_way_into_a_guard_is_refused() {
    for (update, value, feature) in [
        ("i = 0", "TWO", "doubles"),
        ("i = 0", "(true ? 1 : d) / 2", "doubles"),
        ("i = fint(d)", "i", "doubles"),
        ("j = i, i = fint(d), v[0] = j", "v[0]", "doubles"),
        ("v[fint(d)] = 1", "v[1]", "doubles"),
        ("d > 0 && bump()", "i", "doubles"),
        ("d = d > 0 ? bump() : 1", "i", "doubles"),
        ("sign()", "j", "doubles"),
        ("i = 0", "sign2()", "doubles"),
        ("drain()", "j", "doubles"),
        ("search()", "j", "doubles"),
        ("add(i)", "i", "doubles"),
        ("t.n = fint(d), s = t", "s.n", "doubles"),
        ("x = d", "1", "doubles"),
        ("x = x + y", "1", "can only be set"),
        ("x = h", "1", "hybrid clocks"),
        ("late()", "j", "can only be compared"),
    ] {
        let code = format!("{CODE} S t; int sign2() {{ int r; add(r); return r; }}");
        let error = Model::parse("m", &computing(&code, update, value)).expect_err(update);
        assert_eq!(error.kind(), Unsupported, "{error}");
        let text = error.to_string();
        assert!(text.contains(feature) && text.contains("at m:4 depends on this"), "{text}");
    }
    let channel = lone("double d; chan e[2];", "A -> B { sync e[fint(d)]!; }");
    is_refused(&channel, Unsupported, 4, "the synchronisation");
    is_refused(&lone("hybrid clock h;", "A -> B { guard h > 1; }"), Unsupported, 2, "hybrid");
}

#[test]
fn what_is_passed_over_is_named() {
    let model = load(&computing("double d, w[2]; hybrid clock h; int n;", "n = fint(d)", "1"));
    let rest = "that reach no guard, invariant or synchronisation are passed over";
    assert_warns(&model, &format!("m:2: doubles {rest}: `d`, `w`"));
    assert_warns(&model, &format!("m:2: hybrid clocks {rest}: `h`"));
    assert_warns(&model, &format!("m:4: values computed from doubles {rest}: `n`"));
}

#[test]
fn a_rate_is_passed_over_if_its_clock_is_set_before_it_is_read() {
    let text = |invariant: &str, update: &str| {
        let edges = format!(
            "A -> B {{ guard x == 2; assign {update}; }}, B -> C {{}}, C -> D {{ guard y == 1; sync a!; }}"
        );
        lone("clock z[2]; int i;", &edges).replace("A, B,", &format!("A {{ {invariant} }}, B,"))
    };
    let model =
        load(&text("y' == 0 && 2.5 * x == z[i]' && forall (k : int[0,1]) z[k]' == k", "y = 0"));
    assert_traces(&model, "a@3");
    assert_warns(&model, "m:3: clock rates that reach no guard");
    has_traces(&text("y' == 1.0", "y = x - 1"), "a@2");
    for (invariant, update) in [
        ("y' == 0", "i = 0"),
        ("y' == 0", "y = y + 1"),
        ("y' == 0", "i > 0 ? y = 0 : 0"),
        ("y' == 0 && y <= 9", "y = 0"),
        ("z[i]' == 0", "y = z[1]"),
    ] {
        is_refused(&text(invariant, update), Unsupported, 3, "stopwatches");
    }
    let watcher = "process W() { state A { y <= 9 }; init A; } system P, W;";
    is_refused(
        &text("y' == 0", "y = 0").replace("system P;", watcher),
        Unsupported,
        3,
        "stopwatches",
    );
}

/// Random code over the integers `v[0]` to `v[3]`, the locals `l` and `m`, and `d`.
struct Code(fastrand::Rng);

impl Code {
    fn place(&mut self) -> &'static str {
        self.0.choice(["v[0]", "v[1]", "v[2]", "v[3]", "l", "m", "l", "v[2 + m % 2]"]).unwrap()
    }

    fn value(&mut self, depth: u32, callable: u32) -> String {
        let [a, b, c] = [(); 3].map(|()| {
            if depth > 0 { self.value(depth - 1, callable) } else { self.place().to_owned() }
        });
        match self.0.u32(..14) {
            0 => "d".to_owned(),
            1 => format!("(({a} + {b}) % 4)"),
            2 => format!("({a} < {b})"),
            3 => format!("({a} && {b})"),
            4 => format!("({a} ? {b} : {c})"),
            5 => format!("({} = {a})", self.place()),
            6 | 7 if callable > 0 => format!("f{}({}, {a})", self.0.u32(..callable), self.place()),
            8..=10 => self.0.u32(..4).to_string(),
            _ => self.place().to_owned(),
        }
    }

    fn block(&mut self, depth: u32, callable: u32, in_loop: bool) -> String {
        let statements = (0..self.0.u32(1..4)).map(|_| {
            let value = self.value(1, callable);
            match self.0.u32(..10) {
                0..=2 if depth > 0 => {
                    let [then, otherwise] =
                        [(); 2].map(|()| self.block(depth - 1, callable, in_loop));
                    format!("if ({value}) {then} else {otherwise}")
                }
                3 if depth > 0 => {
                    format!("for (k : int[0,1]) {}", self.block(depth - 1, callable, true))
                }
                4 if in_loop => {
                    format!("if ({value}) {};", ["break", "continue"][self.0.usize(..2)])
                }
                5 => format!("if ({value}) return {};", self.place()),
                _ => format!("{} = {value};", self.place()),
            }
        });
        format!("{{ {} }}", statements.collect::<String>())
    }
}

/// If a model loads with `d` as a double, its traces are those that it has with any integer there.
#[test]
fn what_is_passed_over_could_have_had_any_value() {
    let (mut sliced, mut refused) = (0, 0);
    for seed in 0..800 {
        let mut code = Code(fastrand::Rng::with_seed(seed));
        let functions = (0..2).map(|at| {
            format!("int f{at}(int &l, int m) {{ {} return m; }}", code.block(2, at, false))
        });
        let functions: String = functions.collect();
        let value = format!("v[{}]", code.0.u32(..4));
        let text = |d: &str| {
            let declarations = format!("{d}; int v[4] = {{ 1, 0, 3, 2 }}, own; {functions}");
            computing(&declarations, "f1(own, 1), f1(own, 2)", &value)
        };
        let Ok(model) = Model::parse("m", &text("double d")) else {
            refused += 1;
            continue;
        };
        if model.warnings().iter().any(|warning| warning.contains("values computed")) {
            sliced += 1;
            for d in [0, 3] {
                let concrete = load(&text(&format!("int d = {d}")));
                let answer = Comparison::new(&concrete, &model).symmetric(true).distance().unwrap();
                assert_eq!(answer.upper.to_string(), "0", "d = {d} in\n{}", text("double d"));
            }
        }
    }
    assert!(sliced > 30 && refused > 30, "{sliced} sliced, {refused} refused");
}
