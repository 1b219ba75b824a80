//! Timeouts, the memory limit, signals and the progress line.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use serde_json::Value;

use crate::common::Run;
use crate::families::servers;
use crate::folder::Folder;
use crate::schema;

/// Questions that take far longer than any test waits. Each warns of the action `b` once its
/// models are read.
const GRAPH: &str = "distance slow.tck free.tck --engine graph --max-states 4000000000";
const SEARCH: &str = "distance slow.tck free.tck";
const SOLVER: &str = "distance spread.tck touching.tck --engine solver --depth 300";

/// A folder with the models of those questions.
pub fn folder() -> Folder {
    let folder = Folder::new();
    let write = |name, edges: &str| {
        let declarations = "system:s\nevent:a\nevent:b\nclock:1:x\nint:1:0:1000000000:0:n\n\
            process:P\nlocation:P:q{initial:}\n";
        folder.write(name, format!("{declarations}{edges}\n"));
    };
    write("free.tck", "edge:P:q:q:a{}");
    // It counts to a billion before it does an action that the other lacks.
    write("slow.tck", "edge:P:q:q:a{do:n=n+1}\nedge:P:q:q:b{provided:n==1000000000}");
    // Spreading 300 events evenly keeps z3 busy.
    write(
        "spread.tck",
        "location:P:end{labels:accepting}\nedge:P:q:q:a{provided:x<=1&&n<299 : do:n=n+1}\n\
         edge:P:q:end:a{provided:x<=1&&n==299}\nedge:P:end:end:b{}",
    );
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

#[cfg(target_os = "linux")]
#[test]
fn a_ulimit_prints_the_interval() {
    let folder = folder();
    for (limit, line) in [("-v 150000", SEARCH), ("-v 150000", GRAPH), ("-d 40000", SEARCH)] {
        let run = folder.shell(&format!("ulimit {limit}; tadist {line} --memory 1T --json"));
        assert_open(&schema::checked(run.exits(3).json()), "memory");
    }
    folder.shell("ulimit -v 200000; tadist crosscheck impl.tck spec.tck --depth 3").exits(0);
}

/// Large enough for the search to share out its nodes. The distance is 1.
fn five_servers() -> Folder {
    let folder = Folder::new();
    folder.write("late.tck", servers(5, 7, 5));
    folder.write("prompt.tck", servers(5, 5, 5));
    folder
}

#[test]
fn the_answer_and_its_proof_do_not_depend_on_the_threads() {
    let folder = five_servers();
    let [one, two] = [1, 2].map(|threads| {
        let line = format!("distance late.tck prompt.tck --threads {threads} --certificate proof");
        (folder.json(&line, 0), folder.read("proof"))
    });
    assert_eq!([&one.0["lower"], &one.0["upper"]], ["1", "1"]);
    assert_eq!(one.0, two.0);
    assert!(one.1 == two.1, "the certificates differ");
}

#[test]
fn statistics_go_to_standard_error_and_add_up() {
    let folder = five_servers();
    let line = "distance late.tck prompt.tck";
    let (plain, counted) = (folder.run(line).exits(0), folder.run(&format!("{line} --stats")));
    assert_eq!(plain.stdout, counted.stdout);
    let row =
        regex::Regex::new(r"(?m)^ *([a-z][a-z -]*[a-z]) +([\d,]+) +[\d,]+ +[\d.]+ s").unwrap();
    let rows = row.captures_iter(&counted.stderr);
    let mut states: Vec<(String, u64)> =
        rows.map(|it| (it[1].to_owned(), it[2].replace(',', "").parse().unwrap())).collect();
    let whole = states.pop().unwrap();
    assert_eq!(whole, ("whole process".to_owned(), states.iter().map(|it| it.1).sum()));
    // Each of the four other servers is idle or busy, and the first may also be done.
    assert!(states.iter().any(|(name, count)| name == "complete search" && *count >= 48));
}
