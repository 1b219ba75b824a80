//! What each command prints, and its exit code.

use serde_json::json;

use crate::folder::Folder;

const RESENDS: &str = r#"impl.tck spec.tck --paths "send resend{0,3} ack""#;

#[test]
fn the_witness_is_a_table_with_the_constraints_below_it() {
    Folder::new()
        .run(&format!("distance {RESENDS}"))
        .exits(0)
        .prints("distance: 3")
        .prints("# action implementation nearest specification difference 1 send 0 0 0")
        .prints("4 resend 15 12 +3 <- worst 5 ack 16 13 +3")
        .prints("implementation guard impl.tck:12 x==5")
        .prints("specification guard spec.tck:12 x==4");
}

#[test]
fn json_holds_exact_numbers_as_strings() {
    let result = Folder::new().json("distance spread-2.tck touching.tck", 0);
    assert_eq!([&result["lower"], &result["upper"]], ["1/4", "1/4"]);
    assert_eq!(result["witness"]["deviation"], "1/4");
    let trace = json!([{"action": "a", "time": "1/4"}, {"action": "a", "time": "3/4"}]);
    assert_eq!(result["witness"]["trace"], trace);
}

#[test]
fn the_exit_code_is_the_verdict_and_the_bound_is_read_exactly() {
    let folder = Folder::new();
    for (bound, code) in
        [("3", 0), ("6/2", 0), ("1e30", 0), ("2.99999999999999999999", 1), ("0", 1)]
    {
        let result = folder.json(&format!("check {RESENDS} --within {bound}"), code);
        assert_eq!(result["holds"], code == 0, "{bound}");
    }
    folder.run("includes below-1.tck window-0-1.tck").exits(0).prints("included:");
    folder
        .run("includes window-0-1.tck below-1.tck")
        .exits(1)
        .prints("not included")
        .prints("1 a 1");
    folder.run("trace log.csv spec.tck --within 1/2").exits(0).prints("holds");
    folder.run("trace log.csv spec.tck --within 0.49").exits(1).prints("3 resend 8.5 8 +0.5");
}

#[test]
fn the_finer_values_are_told_apart() {
    let folder = Folder::new();
    folder.derive("below-6.tck", "window-0-6.tck", "x<=6", "x<6");
    for (models, attainment, text) in [
        ("below-1.tck window-0-1.tck", "attained", "distance: 0 Included"),
        ("window-0-1.tck below-1.tck", "above", "distance: 0⁺ Included only in the closure"),
        ("window-0-6.tck window-0-1.tck", "attained", "distance: 5 Attained"),
        ("window-0-6.tck below-1.tck", "above", "distance: 5 A limit from above"),
        ("below-6.tck window-0-1.tck", "below", "distance: 5 A limit from below"),
    ] {
        assert_eq!(folder.json(&format!("distance {models}"), 0)["attainment"], attainment);
        folder.run(&format!("distance {models}")).prints(text);
    }
}

#[test]
fn an_infinite_distance_names_its_cause() {
    let folder = Folder::new();
    folder
        .run("distance a-or-b.tck window-0-1.tck")
        .exits(0)
        .prints("inf (missing word)")
        .prints("cannot do `b` as event 1")
        .prints("1 b 0 <- impossible");
    folder.run("distance whenever.tck window-0-1.tck").exits(0).prints("inf (unbounded wait)");
    folder
        .run("distance impl.tck spec.tck")
        .exits(0)
        .prints("inf (drift)")
        .prints("prefix send")
        .prints("cycle resend implementation's pace 5 per turn specification's pace 4 per turn")
        .prints("drift at least 1 per turn")
        .prints("suffix ack worst rate proved");
    let pump = &folder.json("distance impl.tck spec.tck", 0)["drift"]["pumps"][0];
    assert_eq!([&pump["pace"], &pump["per_turn"]], ["5", "1"]);
}

#[test]
fn paths_are_listed_worst_first() {
    let (folder, line) = (Folder::new(), format!("distance {RESENDS} --per-path"));
    let result = folder.json(&line, 0);
    let distances: Vec<_> =
        result["paths"].as_array().unwrap().iter().map(|p| &p["lower"]).collect();
    assert_eq!(distances, ["3", "2", "1", "0"]);
    folder
        .run(&line)
        .prints("4 paths, worst first")
        .prints("3 send resend resend resend ack Sender.waiting > - > - > - > Sender.done");
}

#[test]
fn scopes_and_engines_give_the_distance_of_their_traces() {
    let folder = Folder::new();
    for (flags, distance) in [
        (r#"--word "send ack" --word send,resend,ack"#, "1"),
        (r#"--paths "send .* @Sender.done" --depth 4"#, "2"),
        ("--depth 5 --engine solver", "3"),
        ("--depth 5 --engine search", "3"),
    ] {
        assert_eq!(folder.distance(&format!("distance impl.tck spec.tck {flags}")), distance);
    }
    let both = folder.json("distance window-0-1.tck window-0-6.tck --symmetric", 0);
    assert_eq!([&both["lower"], &both["witness"]["side"]], ["5", "specification"]);
    folder
        .run("distance window-0-1.tck window-0-6.tck --symmetric")
        .prints("# action specification nearest implementation difference 1 a 6 1 +5");
}

#[test]
fn the_graph_engine_gives_an_interval_of_one_step() {
    let folder = Folder::new();
    let pair = "spread-2.tck touching.tck --depth 2 --engine graph --speed 3";
    let result = folder.json(&format!("distance {pair}"), 3);
    assert_eq!([&result["discretized"], &result["step"], &result["upper"]], ["1/6", "1/6", "1/3"]);
    folder.run(&format!("check {pair} --within 1/3")).exits(0);
    folder.run(&format!("check {pair} --within 1/4")).exits(3);
    folder.run(&format!("distance {pair} --max-states 3")).exits(3).prints("use the solver");
}

#[test]
fn the_commands_of_the_discretization_are_wired() {
    let folder = Folder::new();
    folder.run("crosscheck impl.tck spec.tck --depth 3").exits(0).prints("The engines agree");
    let both = folder.json("crosscheck window-0-1.tck window-0-6.tck --depth 1 --symmetric", 0);
    assert_eq!([&both["solver"], &both["graph"], &both["dense"]], ["5"; 3]);
    folder.run("discretize spec.tck --stage regions").exits(0).prints("digraph");
    folder.write("back.tck", folder.run("discretize inside.tck --format tck").exits(0).stdout);
    folder.run("info back.tck").exits(0).prints("actions 1: a");
    assert_eq!(folder.json("discretize spec.tck --max-states 1", 3)["stopped"], "states");
    for (bound, verdict) in [("3", "unsat\n"), ("2.9", "sat\n")] {
        let result = folder.json(&format!("encode {RESENDS} --within {bound}"), 0);
        folder.write("script.smt2", result["script"].as_str().unwrap());
        let solved = folder.run_tool(crate::common::tool(&["z3"], "z3").arg("script.smt2"));
        assert!(solved.stdout.starts_with(verdict), "{solved:?}");
    }
}

#[test]
fn an_empty_scope_is_said_loudly() {
    let folder = Folder::new();
    for command in ["distance", "check --within 1", "includes"] {
        let line = format!(r#"{command} impl.tck spec.tck --word "ack send""#);
        folder.run(&line).exits(0).prints("EMPTY SCOPE").complains("EMPTY SCOPE");
        let run = folder.run(&format!("{line} --json")).complains("EMPTY SCOPE");
        assert_eq!(run.json()["empty_scope"], true);
    }
    folder.run("crosscheck impl.tck spec.tck --word ack").complains("EMPTY SCOPE");
}

#[test]
fn info_describes_a_model() {
    let folder = Folder::new();
    folder.run("info impl.tck").exits(0).prints("locations 3 edges 3 clocks 1: x");
    let model = &folder.json("info two-steps.tck", 0)["model"];
    assert_eq!(model["actions"], json!(["a", "tau"]));
    assert!(model["warnings"][0].as_str().unwrap().contains("--hide tau"));
}

#[test]
fn the_same_input_gives_the_same_output() {
    let folder = Folder::new();
    for models in ["a-then-b.tck one-pace-each.tck", "jitter-3.tck jitter-1.tck --symmetric"] {
        let print = || folder.run(&format!("distance {models} --json")).exits(0).stdout;
        let first = print();
        assert!((0..4).all(|_| print() == first), "{models}");
    }
}

#[test]
fn a_long_trace_is_abridged_around_its_worst_event() {
    let folder = Folder::new();
    folder.write_ticks(1000, 500);
    let run = folder.run("trace ticks.csv tick-10.tck").exits(0);
    assert!(run.stdout.lines().count() < 45, "{}", run.stdout);
    run.prints("... 486 events ...").prints("500 a 5003 5000 +3 <- worst").prints("1000 a 10000");
}

#[test]
fn a_recording_shows_where_it_leaves_the_specification() {
    let folder = Folder::new();
    folder.write_ticks(1000, 0);
    folder.derive("ticks.csv", "ticks.csv", "\n7000,a", "\n7000,b");
    folder.run("trace ticks.csv tick-10.tck").prints("700 b 7000 <- impossible");
    folder.derive("log.csv", "log.csv", "9.25,ack", "");
    folder.run("trace log.csv spec.tck").prints("not end in an accepting state");
    assert_eq!(folder.distance("trace log.csv spec.tck --accept waiting"), "1/2");
}
