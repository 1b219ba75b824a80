//! Timeouts, the memory limit, signals and the progress line.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use serde_json::Value;

use crate::common::Run;
use crate::folder::Folder;
use crate::schema;

/// Questions that take far longer than any test waits. Each warns of `tau` once its models are read.
const GRAPH: &str = "distance many.tck many.tck --engine graph --max-states 1000000000";
const SEARCH: &str = "distance counter.tck counter.tck --engine search";
const SOLVER: &str = "distance counter.tck counter.tck --engine solver --depth 60";

/// A folder with the models of those questions.
pub fn folder() -> Folder {
    let folder = Folder::new();
    let start =
        "system:s\nevent:a\nevent:tau\nclock:1:x\nclock:1:y\nprocess:P\nlocation:P:q{initial:}\n";
    let edges = |a: &str, tau: &str| format!("edge:P:q:q:a{{{a}}}\nedge:P:q:q:tau{{{tau}}}\n");
    let many = edges("provided:x<=100003 : do:x=0", "provided:y<=99991 : do:y=0");
    folder.write("many.tck", format!("{start}{many}"));
    let counter = edges(
        "provided:x<=2 : do:x=0;n=(2*n)%1000000007",
        "provided:y<=3 : do:y=0;n=(2*n+1)%1000000007",
    );
    folder.write("counter.tck", format!("{start}int:1:0:1000000007:0:n\n{counter}"));
    folder
}

pub fn signal(process: &Child, name: &str) {
    let kill = format!("kill -{name} {}", process.id());
    Run::of(Command::new("sh").args(["-c", &kill])).exits(0);
}

#[track_caller]
fn assert_open(result: &Value, limit: &str) {
    assert_eq!([&result["stopped"], &result["lower"], &result["upper"]], [limit, "0", "inf"]);
}

#[test]
fn a_timeout_prints_the_interval() {
    let folder = folder();
    for line in [GRAPH, SEARCH, SOLVER] {
        assert_open(&folder.json(&format!("{line} --timeout 0.2"), 3), "time");
    }
    folder
        .run(&format!("{SEARCH} --timeout 0"))
        .exits(3)
        .prints("is in [0, inf]")
        .prints("--timeout");
}

#[test]
fn the_memory_limit_prints_the_interval() {
    let folder = folder();
    for line in [GRAPH, SEARCH] {
        assert_open(&folder.json(&format!("{line} --memory 40M"), 3), "memory");
    }
}

#[test]
fn ctrl_c_prints_the_interval() {
    let folder = folder();
    for (line, name) in [(GRAPH, "INT"), (SEARCH, "TERM"), (SOLVER, "INT")] {
        let mut command = folder.command(&format!("{line} --json"));
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
        std::thread::sleep(Duration::from_millis(200));
        signal(&child, name);
        let run = Run::from(child.wait_with_output().unwrap()).exits(3);
        assert_open(&schema::checked(run.json()), "interrupt");
    }
}

#[test]
fn waiting_for_input_counts_against_the_timeout() {
    let (reader, _kept_open) = std::io::pipe().unwrap();
    let run =
        Run::of(Folder::new().command("distance - spec.tck --timeout 0.1 --json").stdin(reader));
    assert_open(&run.exits(3).json(), "time");
}

#[test]
fn progress_is_shown_on_a_terminal_and_never_in_a_pipe() {
    let (folder, line) = (folder(), format!("tadist {SEARCH} --timeout 1.5"));
    assert!(folder.on_terminal(&line).contains("s  distance in [0, inf]"));
    let piped = folder.on_terminal(&format!("{line} 2>&1 | cat"));
    assert!(piped.contains("undecided") && !piped.contains("s  distance in"), "{piped}");
}
