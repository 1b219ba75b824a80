//! Files that commands write, pipes and terminals.

use std::process::Stdio;

use crate::common::Run;
use crate::folder::Folder;

#[test]
fn a_witness_reads_back_to_its_deviation() {
    let folder = Folder::new();
    for (implementation, specification) in [
        ("spread-3.tck", "touching.tck"),
        ("inside.tck", "ends.tck"),
        ("impl.tck", "spec.tck"),
        ("whenever.tck", "window-0-1.tck"),
        ("a-or-b.tck", "window-0-1.tck"),
        ("two-steps.tck", "window-2-3.tck --hide tau"),
    ] {
        let line = format!("distance {implementation} {specification} --witness far.csv");
        let result = folder.json(&line, 0);
        folder.write("far.json", result.to_string());
        for file in ["far.csv", "far.json"] {
            let distance = folder.distance(&format!("trace {file} {specification}"));
            assert_eq!(result["witness"]["deviation"], distance, "{line}");
        }
    }
}

#[test]
fn an_older_witness_does_not_pass_for_a_new_one() {
    let folder = Folder::new();
    folder.write("far.csv", "time,action\n");
    folder.run("distance spec.tck spec.tck --witness far.csv").exits(0).complains("no witness");
    assert!(!folder.path("far.csv").exists());
}

#[test]
fn an_output_that_cannot_be_written_is_refused_before_the_work() {
    let folder = Folder::new();
    let specification = folder.read("spec.tck");
    std::os::unix::fs::symlink("spec.tck", folder.path("link")).unwrap();
    for (flags, cause) in [
        ("--report absent/r.html", "absent/r.html: cannot write the file: no such file"),
        ("--witness .", "it is a folder"),
        ("--witness ./spec.tck", "it is one of the inputs"),
        ("--witness link", "it is one of the inputs"),
        ("--witness -", "standard output"),
        ("--report x --witness x", "two outputs"),
    ] {
        folder.refuses(&format!("distance impl.tck spec.tck {flags}"), cause);
    }
    assert_eq!(folder.read("spec.tck"), specification);
}

#[test]
fn a_failed_command_leaves_an_older_output_whole() {
    let folder = Folder::new();
    folder.write("r.html", "older");
    folder.refuses("distance impl.tck spec.tck --word typo --report r.html", "typo");
    assert_eq!(folder.read("r.html"), "older");
    assert_eq!(folder.shell("ls -A | grep -c '^[.]'").stdout, "0\n");
}

#[test]
fn a_closed_pipe_ends_quietly_with_the_verdict() {
    let folder = Folder::new();
    for (line, code) in [("check impl.tck spec.tck --within 1", 1), ("man", 0), ("--help", 0)] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let run = Run::of(folder.command(line).stdout(writer).stderr(Stdio::piped()));
        assert_eq!(run.exits(code).stderr, "");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    Folder::new().shell("tadist info spec.tck > /dev/full").exits(2).complains("no space left");
}

#[test]
fn colour_is_for_terminals_without_no_color() {
    let folder = Folder::new();
    for line in ["tadist distance a-or-b.tck window-0-1.tck", "tadist --help", "tadist info absent"]
    {
        let is_coloured = |script: String| folder.on_terminal(&script).contains("\u{1B}[1");
        assert!(is_coloured(line.into()), "{line}");
        assert!(!is_coloured(format!("NO_COLOR=1 {line}")), "{line}");
        assert!(!is_coloured(format!("{line} 2>&1 | cat")), "{line}");
    }
}

#[test]
fn a_pipe_is_written_to_and_not_replaced() {
    let run = Folder::new().run("distance impl.tck spec.tck --depth 3 --witness /dev/stderr");
    assert_eq!(run.exits(0).stderr, "time,action\n0,send\n5,resend\n6,ack\n");
}
