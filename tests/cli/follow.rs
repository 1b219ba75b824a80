//! `trace --follow`.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdin, Stdio};

use serde_json::json;

use crate::common::Run;
use crate::folder::Folder;
use crate::limits::signal;
use crate::schema;

/// A monitor of `spec.tck` that has been given `text`, and its input, which stays open.
fn start(folder: &Folder, flags: &str, text: &str) -> (Child, ChildStdin) {
    let mut command = folder.command(&format!("trace - spec.tck --within 1 --follow {flags}"));
    let command = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    input.write_all(text.as_bytes()).unwrap();
    (child, input)
}

fn finish(child: Child) -> Run {
    child.wait_with_output().unwrap().into()
}

#[test]
fn a_bad_event_is_reported_while_the_input_is_still_open() {
    let folder = Folder::new();
    let (child, mut input) = start(&folder, "", "time,action\n0,send\n\n5,resend\n9");
    input.write_all(b".5,resend\n").unwrap();
    finish(child)
        .exits(1)
        .prints("no run matches the event at line 5 within 1")
        .prints("Event 3, `resend` at 9.5, is too late: it would match until 9.")
        .prints("<stdin>:5: 9.5,resend")
        .prints("guard spec.tck:12 x==4");
}

#[test]
fn the_json_names_the_event_and_when_it_would_match() {
    let folder = Folder::new();
    for (text, from, impossible) in
        [("@2 resend", json!("3"), false), ("@2 send", json!(null), true)]
    {
        let (child, _open) = start(&folder, "--json", &format!("@0 send\n{text}\n"));
        let result = schema::checked(finish(child).exits(1).json());
        let bad = &result["violation"];
        assert_eq!([&result["matched"], &bad["event"], &bad["line"]], [1, 2, 2]);
        assert_eq!((&bad["from"], &bad["impossible"]), (&from, &json!(impossible)));
    }
}

#[test]
fn a_log_must_end_where_the_specification_accepts() {
    let folder = Folder::new();
    folder.write("cut", "0,send\n4,resend\n");
    let line = "trace cut spec.tck --within 0 --follow";
    folder.run(line).exits(1).prints("`--accept`");
    assert_eq!(folder.json(&format!("{line} --accept waiting"), 0)["matched"], 2);
}

#[test]
fn a_timeout_or_an_interrupt_ends_the_wait_for_input() {
    let folder = Folder::new();
    let (child, _open) = start(&folder, "--json --timeout 0.3", "");
    assert_eq!(schema::checked(finish(child).exits(3).json())["stopped"], "time");
    // The warning about the unit shows that the monitor is under way.
    let (mut child, _open) = start(&folder, "--time-unit s", "0,send\n");
    BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
    signal(&child, "TERM");
    finish(child).exits(3).prints("Stopped by an interrupt");
}

#[test]
fn a_monitor_needs_a_bound_and_writes_no_file() {
    let folder = Folder::new();
    folder.refuses("trace log.csv spec.tck --follow", "--within");
    folder.refuses("trace log.csv spec.tck --follow --within 1 --report page.html", "--report");
}

#[test]
fn each_measure_has_its_own_first_bad_event() {
    let folder = Folder::new();
    // The gaps are 11, 11, 12 and 13, where each should be 10.
    folder.write("log", "11,a\n22,a\n34,a\n47,a\n");
    for (measure, within, line, distance) in [
        ("time", "1", 2, "7"),
        ("delay", "1", 3, "3"),
        ("bounds", "2", 4, "3"),
        ("ratio", "9%", 1, "3/10"),
    ] {
        let command = format!("trace log tick-10.tck --measure {measure}");
        let result = folder.json(&format!("{command} --follow --within {within}"), 1);
        assert_eq!(
            (&result["measure"], &result["violation"]["line"]),
            (&json!(measure), &json!(line))
        );
        assert_eq!(
            folder.json(&format!("{command} --follow --within {distance}"), 0)["matched"],
            4
        );
        folder.run(&command).prints(&format!("distance: {distance}")).prints("<- worst, at line 4");
    }
}
