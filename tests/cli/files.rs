//! Files that commands read and write.

use std::fs::File;

use crate::Desk;
use crate::common::Run;

#[test]
fn a_witness_reads_back_to_the_same_deviation() {
    let desk = Desk::new();
    for (model, specification) in [("spread-3.tck", "touching.tck"), ("impl.tck", "spec.tck")] {
        let run = desk.run(&format!("distance {model} {specification} --witness w.csv --json"));
        desk.write("w.json", &run.stdout);
        for file in ["w.csv", "w.json"] {
            let replay = desk.run(&format!("trace {file} {specification} --json")).exits(0).json();
            assert_eq!(replay["lower"], run.json()["witness"]["deviation"]);
            desk.run(&format!("trace {file} {model}")).prints("distance: 0");
        }
    }
}

#[test]
fn an_old_witness_does_not_outlive_an_answer_without_one() {
    let desk = Desk::new();
    desk.write("w.csv", "time,action\n");
    desk.run("distance impl.tck impl.tck --witness w.csv").exits(0).complains("w.csv is removed");
    assert!(!desk.path("w.csv").exists());
}

#[test]
fn an_output_that_cannot_be_written_is_refused_before_the_work() {
    let desk = Desk::new();
    for (flags, cause) in [
        ("--report nowhere/r.html", "no such file"),
        ("--report .", "it is a folder"),
        ("--report out --witness ./out", "two outputs"),
        ("--witness -", "standard output"),
    ] {
        let run =
            desk.run(&format!("distance impl.tck spec.tck {flags}")).exits(2).complains(cause);
        assert_eq!(run.stdout, "");
    }
}

#[cfg(unix)]
#[test]
fn an_input_is_never_written_over() {
    let desk = Desk::new();
    std::os::unix::fs::symlink("spec.tck", desk.path("link")).unwrap();
    let before = desk.read("spec.tck");
    for line in [
        "distance impl.tck spec.tck --report ./spec.tck",
        "distance impl.tck spec.tck --witness link",
        "distance relay.xml:P spec.tck --report relay.xml",
        "trace log.csv spec.tck --witness log.csv",
        "batch checks.toml --junit spec.tck",
        "batch checks.toml --jsonl checks.toml",
    ] {
        desk.run(line).exits(2).complains("it is one of the inputs");
    }
    assert_eq!(desk.read("spec.tck"), before);
}

#[cfg(unix)]
#[test]
fn a_pipe_is_written_to_and_not_replaced() {
    let run = Desk::new().run("distance impl.tck spec.tck --depth 3 --witness /dev/stderr");
    assert_eq!(run.exits(0).stderr, "time,action\n0,send\n5,resend\n6,ack\n");
}

#[test]
fn one_input_may_be_standard_input() {
    let desk = Desk::new();
    let run =
        |line, input| Run::of(desk.command(line).stdin(File::open(desk.path(input)).unwrap()));
    run("distance - spec.tck --depth 4", "impl.tck").prints("distance: 2");
    run("trace - spec.tck", "log.csv").prints("distance: 1/2");
    run("distance - -", "impl.tck").exits(2).complains("only one input");
}

#[test]
fn files_saved_on_windows_give_the_same_answer() {
    let desk = Desk::new();
    let log = desk.read("log.csv").replace(',', ";").replace('.', ",");
    for (name, text) in [("log.csv", log), ("spec.tck", desk.read("spec.tck"))] {
        let text = format!("\u{FEFF}{}", text.trim_end().replace('\n', "\r\n"));
        desk.write(name, text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    }
    desk.run("trace log.csv spec.tck").exits(0).prints("distance: 1/2");
}
