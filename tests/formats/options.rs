//! Picking a process, setting constants, and naming actions.

use super::*;

const MODEL: &str = "const int GAP = 2; const int[0,9] LAST = GAP + 1; int v; chan go[2], stop; \
    process Train(const int[0,1] id) { const int WAIT = 5; clock x; state Far { x <= GAP * id }, Near { x <= WAIT + id }, Gone; init Far; \
    trans Far -> Near { guard x == GAP * id; sync go[id]!; }, Near -> Gone { guard x == WAIT + id; }; } \
    process Gate(const int last) { clock x; state Open; init Open; \
    trans Open -> Open { select i : int[0,1]; guard x <= last && v < 2; sync go[i]?; assign v++; }; } \
    G = Gate(LAST); system Train, G;";

fn options() -> LoadOptions {
    LoadOptions::default()
}

#[track_caller]
fn with(options: LoadOptions, words: &str) {
    assert_traces(&load_with(MODEL, &options), words);
}

#[track_caller]
fn refuses(options: LoadOptions, cause: &str) {
    let error = Model::parse_with("m", MODEL, &options).expect_err(cause).to_string();
    assert!(error.contains(cause), "no `{cause}` in: {error}");
}

#[test]
fn a_constant_is_set_before_anything_is_derived_from_it() {
    with(options(), "go[0]@0 go[1]@2");
    with(options().set("GAP", 4), "go[0]@0 go[1]@4");
    with(options().set("LAST", 1), "go[0]@0");
    refuses(options().set("GPA", 1), "did you mean `GAP`?");
    refuses(options().set("v", 1), "not declared as `const`");
    refuses(options().set("LAST", 10), "10 is outside the range [0, 9]");
}

#[test]
fn a_constant_of_a_template_is_set_for_all_its_processes_or_for_one() {
    let seen = || options().show("none").observe("Train.Gone");
    with(seen(), "Train(0).Gone@5 Train(1).Gone@6");
    with(seen().set("WAIT", 7), "Train(0).Gone@7 Train(1).Gone@8");
    with(seen().set("Train.WAIT", 7).set("Train(1).WAIT", 3), "Train(1).Gone@4 Train(0).Gone@7");
}

#[test]
fn a_picked_process_is_open() {
    with(options().process("Train(1)"), "go[1]@2");
    let gate = |last| {
        ["0", "1"]
            .map(|a| ["0", "1"].map(|b| format!("go[{a}]@0..{last} go[{b}]@0..{last}")).join("|"))
            .join("|")
    };
    with(options().process("G"), &gate(3));
    with(options().process("Gate"), &gate(3));
    with(options().process("Gate(GAP * 4)"), &gate(8));
    refuses(options().process("Train"), "pick one, such as `Train(0)` or `Train(1)`");
    refuses(options().process("Trian"), "did you mean `Train`?");
    assert_warns(&load_with(MODEL, &options().process("G")), "m:1: the global variable `v`");
}

#[test]
fn a_picked_process_is_spared_what_only_others_use() {
    let text = format!("double speed; {MODEL}");
    assert_traces(&load_with(&text, &options().process("Train(0)")), "go[0]@0");
    let error = Model::parse_with("m", &text.replace("v < 2", "speed"), &options().process("G"));
    assert_error(&error.unwrap_err(), ErrorKind::Unsupported, 1, "doubles");
}

#[test]
fn a_path_can_pick_a_process() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("m.txt"), MODEL).unwrap();
    assert_traces(&Model::load(folder.path().join("m.txt:Train(1)")).unwrap(), "go[1]@2");
}

#[test]
fn directions_tell_sending_from_receiving() {
    let echo = lone("", "A -> B { guard x == 1; sync a?; }, B -> C { guard x == 2; sync a!; }");
    is_refused(&echo, ErrorKind::Input, 4, "--directed");
    assert_traces(&load_with(&echo, &options().directed(true)), "a?@1 a!@2");
    assert_traces(&load_with(&echo, &options().directed(true).hide("a?")), "a!@2");
    assert_traces(&load_with(&echo, &options().hide("a")), "");
    with(options().directed(true), "go[0]!@0 go[1]!@2");
}

#[test]
fn hiding_renaming_observing_and_accepting() {
    with(options().hide("go[0]"), "go[1]@2");
    with(options().show("go[0]"), "go[0]@0");
    with(options().rename("go", "in").rename("go[1]", "last"), "in[0]@0 last@2");
    with(options().observe("Train(1).Near"), "go[0]@0 Train(1).Near&go[1]@2");
    with(options().hide("go").observe("Train(1).Near"), "Train(1).Near@2");
    with(options().accept("Train(1).Near"), "go[0]@0 go[1]@2 $");
}
