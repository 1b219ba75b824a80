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

const FAR: &str = "tadist distance impl.tck spec.tck --depth 3";
const WITNESS: &str = "time,action\n0,send\n5,resend\n6,ack\n";

#[test]
fn a_named_pipe_gets_the_witness_whenever_its_reader_comes() {
    for reader in ["cat pipe", "sleep 0.3; cat pipe"] {
        let script = format!("mkfifo pipe; ({reader}) & {FAR} --witness pipe > answer; wait");
        assert_eq!(Folder::new().shell(&script).stdout, WITNESS);
    }
}

#[test]
fn a_named_pipe_without_a_reader_ends_at_the_timeout_or_a_signal() {
    let folder = Folder::new();
    folder.shell("mkfifo pipe").exits(0);
    // Once the answer is out, only the pipe is left to wait for.
    let signalled = format!(
        "{FAR} --witness pipe > answer & until test -s answer; do sleep 0.1; done; kill $!; wait $!"
    );
    for script in [format!("{FAR} --witness pipe --timeout 0.5 --report pipe"), signalled] {
        folder.shell(&script).exits(2).complains("pipe: cannot write the file: nothing reads");
    }
}

#[test]
fn the_reader_of_a_named_pipe_is_let_go_when_there_is_no_witness() {
    for (models, code) in [("spec.tck spec.tck", 0), ("spec.tck absent.tck", 2)] {
        let script = format!(
            "mkfifo pipe; (sleep 0.1; cat pipe) & tadist distance {models} --witness pipe > answer; \
             echo $?; wait"
        );
        assert_eq!(Folder::new().shell(&script).stdout, format!("{code}\n"));
    }
}

#[test]
fn a_dangling_link_is_followed() {
    let folder = Folder::new();
    folder
        .shell("mkdir out; ln -s far.csv out/next; ln -s out/next link; ln -s loop loop")
        .exits(0);
    folder.shell(&format!("{FAR} --witness link")).exits(0);
    assert!(folder.path("link").is_symlink() && folder.path("out/next").is_symlink());
    assert_eq!(folder.read("out/far.csv"), WITNESS);
    folder.shell(&format!("{FAR} --witness loop")).exits(2).complains("symbolic links");
}

#[cfg(target_os = "linux")]
#[test]
fn an_open_file_keeps_what_else_is_written_to_it() {
    let folder = Folder::new();
    folder.shell("ln -s /dev/stdout link").exits(0);
    for path in ["/proc/self/fd/1", "/dev/stdout", "link", "both"] {
        folder.shell(&format!("({FAR} --witness {path}; echo end) > both")).exits(0);
        let both = folder.read("both");
        assert!(both.starts_with("distance: 1") && both.ends_with(&format!("{WITNESS}end\n")));
    }
    folder.shell(&format!("echo old > kept; {FAR} --witness /proc/self/fd/7 7>> kept")).exits(0);
    assert_eq!(folder.read("kept"), format!("old\n{WITNESS}"));
}
