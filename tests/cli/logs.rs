//! Logs as loggers write them.

use serde_json::json;

use crate::folder::Folder;

/// For `spec.tck`, whose resends are at 4 and 8 and whose `ack` is at 9: the second is 1/2 late.
const EVENTS: [(&str, &str); 4] =
    [("0.0", "send"), ("4.25", "resend"), ("8.5", "resend"), ("9.25", "ack")];

fn log(header: &str, row: impl Fn(&str, &str) -> String) -> Folder {
    let folder = Folder::new();
    let rows = EVENTS.map(|(time, action)| row(time, action) + "\n");
    folder.write("log", header.to_owned() + &rows.concat());
    folder
}

#[test]
fn each_format_gives_the_same_distance_and_verdict() {
    let pattern = r#"--pattern "\((?P<time>[\d.]+)\) \S+ (?P<action>\w+)#""#;
    for (header, row, flags) in [
        ("ts,level,event_name\n", "T,INFO,A", "--time-column ts --action-column event_name"),
        ("", "T,INFO,A", "--time-column 1 --action-column 3"),
        ("", "T,A", ""),
        ("", "A T", ""),
        ("", "@T A\n@T", ""),
        ("", r#"{"time": T, "action": "A"}"#, ""),
        ("time,action,temp\n", "T,A,20\n1,,21", "--show send,resend,ack"),
        ("time action\n", "2025-03-01 12:00:0T A", "--time-unit s"),
        ("", "Te3,A", "--log-unit ms --time-unit s"),
        ("started\n", "(174083040T) can0 A#01", &format!("{pattern} --time-origin first")),
    ] {
        let folder = log(header, |time, action| row.replace('T', time).replace('A', action));
        let line = format!("trace log spec.tck {flags}");
        assert_eq!(folder.distance(&line), "1/2", "{row}");
        folder.run(&format!("{line} --follow --within 1/2")).exits(0).prints("with 4 events");
        folder.run(&format!("{line} --follow --within 0.49")).exits(1).prints("Event 3, `resend`");
    }
}

#[test]
fn a_missing_column_is_told_with_those_that_are_there() {
    let folder = log("ts,level,event_name\n", |time, action| format!("{time},INFO,{action}"));
    for cause in ["log:1: ", "`ts`, `level`, `event_name`", "`--time-column` and `--action-column`"]
    {
        folder.refuses("trace log spec.tck", cause);
    }
    folder.refuses("trace log spec.tck --pattern (?P<time>.)", "no group `action`");
    folder.refuses("trace log spec.tck --pattern (?P<time>x)(?P<action>y)", "no line matches");
}

#[test]
fn lines_that_are_passed_over_are_counted() {
    let folder = log("", |time, action| format!("[{time}] {action}\n  details"));
    folder
        .run(r"trace log spec.tck --pattern ^.(?P<time>.*)\].(?P<action>.*)")
        .exits(0)
        .complains("4 lines not matching `--pattern` are passed over, from line 2 on");
}

#[test]
fn unix_times_and_a_hidden_first_row_are_warned_of() {
    let folder = log("timestamp,event\n", |time, action| format!("174083040{time},{action}"));
    folder.run("trace log spec.tck").prints("distance: 3481660801/2").complains("--time-origin");
    assert_eq!(
        folder.run("trace log spec.tck --time-origin first").prints("distance: 1/2").stderr,
        ""
    );
    let folder = log("time,action\n97,heartbeat\n", |time, action| format!("10{time},{action}"));
    folder
        .run("trace log spec.tck --hide heartbeat --time-origin first")
        .prints("distance: 7/2")
        .complains("line 2, is taken as time 0");
}

#[test]
fn the_event_that_misses_a_strict_bound_is_marked() {
    let folder = Folder::new();
    folder.derive("strict.tck", "tick-9-11.tck", "x>=9", "x>9");
    folder.write("log", "time,action\n10,a\n\n19,a\n29,a\n");
    folder
        .run("trace log strict.tck")
        .prints("distance: 0⁺")
        .prints("2 a 19 19 0 <- misses a strict bound, at line 4")
        .prints("x>9");
    assert_eq!(
        folder.json("trace log strict.tck", 0)["witness"]["worst"],
        json!({"event": 2, "line": 4})
    );
}

#[test]
fn a_long_log_gives_the_same_witness_with_and_without_a_report() {
    let folder = Folder::new();
    folder.write_ticks(9000, 5000);
    let line = "trace ticks.csv tick-9-11.tck --json";
    let plain = folder.run(&format!("{line} --witness far.csv")).exits(0).json();
    assert_eq!(plain, folder.run(&format!("{line} --report page.html")).exits(0).json());
    assert_eq!(folder.read("far.csv"), folder.read("ticks.csv"));
    // The gaps around the late event are 13 and 7, and each can be mended by 1 at both its ends.
    assert_eq!(plain["lower"], "1");
    assert_eq!(plain["witness"]["nearest"][4999]["time"], "50002");
    assert_eq!(plain["witness"]["nearest"][8999]["time"], "90000");
}

#[test]
fn a_certificate_is_checked_against_the_log_as_it_was_read() {
    let folder = log("a,b\n", |time, action| format!("{action},{time}\nnoise,0"));
    let flags = "log spec.tck --time-column b";
    folder.run(&format!("trace {flags} --hide noise --certificate proof")).exits(0);
    folder.run(&format!("verify proof {flags}")).exits(0).prints("1/2");
}

#[test]
fn a_long_run_is_traced_back_through_its_choices() {
    let folder = Folder::new();
    let edges = "provided:x==9 : do:x=0}\nedge:P:q0:q0:a{provided:x==11";
    folder.derive("either.tck", "tick-9-11.tck", "provided:x>=9&&x<=11", edges);
    // The n-th event of every run has the parity of n. So the log's odd events are 1 from two runs.
    folder.write("log", (1..=3000).map(|n| format!("{},a\n", 10 * n)).collect::<String>());
    let result = folder.json("trace log either.tck", 0);
    assert_eq!([&result["lower"], &result["witness"]["nearest"][2999]["time"]], ["1", "30000"]);
}
