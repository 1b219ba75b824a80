//! What the text says. In `impl.tck` each resend comes one unit later than in `spec.tck`.

use crate::Desk;

#[test]
fn a_distance_comes_with_its_witness_and_the_guards_behind_it() {
    Desk::new()
        .run(r#"distance impl.tck spec.tck --word "send resend resend ack""#)
        .exits(0)
        .prints("distance: 2")
        .prints("# action implementation nearest specification difference")
        .prints("2 resend 5 4 +1 3 resend 10 8 +2 <- worst 4 ack 11 9 +2")
        .prints("specification guard spec.tck:12 x==4");
}

#[test]
fn a_bound_is_read_exactly_and_decides_the_exit_code() {
    let desk = Desk::new();
    let check = |bound| desk.run(&format!("check impl.tck spec.tck --depth 4 --within {bound}"));
    check("2").exits(0).prints("holds: the distance is at most 2");
    check("1.99999999999999999999").exits(1).prints("does not hold");
    check("-1").exits(2).complains("never negative");
    desk.run("trace log.csv spec.tck --within 1/2").exits(0);
    desk.run("trace log.csv spec.tck --within 0.49").exits(1).prints("The distance is 1/2 (0.5).");
}

#[test]
fn inclusion_is_told_from_inclusion_in_the_closure() {
    let desk = Desk::new();
    desk.run("includes below-1.tck window-0-1.tck").exits(0).prints("included");
    desk.run("includes window-0-1.tck below-1.tck")
        .exits(1)
        .prints("not included")
        .prints("1 a 1 1 0");
    desk.run("distance window-0-1.tck below-1.tck").exits(0).prints("distance: 0⁺");
}

#[test]
fn drift_names_the_cycle_and_both_paces() {
    Desk::new()
        .run("distance impl.tck spec.tck")
        .exits(0)
        .prints("distance: inf (drift)")
        .prints("cycle resend implementation's pace 5 per turn specification's pace 4 per turn")
        .prints("drift at least 1 per turn");
}

#[test]
fn paths_are_listed_worst_first() {
    let run = Desk::new().run("distance impl.tck spec.tck --depth 4 --per-path").exits(0);
    let rows = run.stdout.lines().skip_while(|line| *line != "3 paths, worst first").skip(2);
    let distances: Vec<_> = rows.filter_map(|row| row.split_whitespace().next()).collect();
    assert_eq!(distances, ["2", "1", "0"], "{}", run.stdout);
}

#[test]
fn a_witness_of_the_specification_is_labelled_so() {
    Desk::new()
        .run("distance window-0-1.tck window-0-6.tck --symmetric")
        .prints("a trace of the specification")
        .prints("# action specification nearest implementation difference 1 a 6 1 +5");
}

#[test]
fn a_long_trace_is_abridged_around_its_worst_event() {
    let desk = Desk::new();
    desk.write_ticks(1000, 500);
    let run = desk.run("trace ticks.csv tick-10.tck").exits(0);
    assert!(run.stdout.lines().count() < 45, "{}", run.stdout);
    run.prints("... 490 events ...")
        .prints("500 a 5001.5 5000 +1.5 <- worst")
        .prints("1000 a 10000");
}

#[test]
fn an_empty_scope_is_said_loudly() {
    let desk = Desk::new();
    desk.run("distance impl.tck spec.tck --word ack").exits(0).prints("EMPTY SCOPE");
    let run = desk.run("distance impl.tck spec.tck --word ack --json").complains("EMPTY SCOPE");
    assert_eq!(run.json()["empty_scope"], true);
    desk.run(r#"distance impl.tck spec.tck --word "sned ack""#).exits(2).complains("`send`");
}

#[test]
fn odd_actions_are_listed_with_a_remedy_that_works() {
    let desk = Desk::new();
    desk.write("other.tck", desk.read("impl.tck").replace("ack", "okay"));
    desk.run("distance other.tck impl.tck")
        .prints("inf (missing word)")
        .complains("only in other.tck: okay\n  only in impl.tck: ack")
        .complains("`--rename okay=ack`");
    let run = desk.run("distance other.tck impl.tck --rename okay=ack").prints("distance: 0");
    assert_eq!(run.stderr, "");
}

#[test]
fn hiding_and_renaming_apply_to_a_recorded_trace() {
    let desk = Desk::new();
    desk.write("noisy.csv", "time,action\n0,tx\n0.5,noise\n1.25,ack\n");
    desk.run("trace noisy.csv spec.tck").prints("missing word").complains("noise, tx");
    desk.run("trace noisy.csv spec.tck --hide noise --rename tx=send").prints("distance: 1/4");
    desk.run("trace noisy.csv spec.tck --show ack").prints("distance: 1/4");
    desk.run("trace noisy.csv spec.tck --hide nose").exits(2).complains("noise");
}

#[test]
fn timestamps_need_a_unit() {
    let desk = Desk::new();
    desk.write(
        "log.csv",
        "time,action\n2025-03-01T12:00:00Z,send\n2025-03-01T12:00:00.0125Z,ack\n",
    );
    desk.run("trace log.csv spec.tck").exits(2).complains("log.csv:2").complains("--time-unit");
    desk.run("trace log.csv spec.tck --time-unit 10ms")
        .prints("distance: 1/4")
        .complains("first row");
}

#[test]
fn control_characters_in_names_never_reach_the_terminal() {
    let desk = Desk::new();
    desk.write("log.csv", "time,action\n1,a\u{1b}[2J\u{9b}\u{202e}\n");
    for (flags, spelt) in [("", r"a\u{1b}[2J\u{9b}\u{202e}"), ("--json", r"a\u001b[2J\u009b\u202e")]
    {
        let run = desk.run(&format!("trace log.csv spec.tck {flags}")).prints(spelt);
        assert!(!(run.stdout + &run.stderr).contains(['\u{1b}', '\u{9b}', '\u{202e}']));
    }
}

#[test]
fn the_same_input_gives_the_same_output() {
    let desk = Desk::new();
    let line = "distance impl.tck spec.tck --symmetric --json";
    assert_eq!(desk.run(line).exits(0).stdout, desk.run(line).stdout);
}

#[test]
fn info_lists_the_actions_and_clocks() {
    let desk = Desk::new();
    desk.run("info impl.tck --hide resend")
        .exits(0)
        .prints("actions 2: ack, send")
        .prints("clocks 1: x");
    desk.run("info missing.tck").exits(2).complains("missing.tck: cannot read the file");
}
