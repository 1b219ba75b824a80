//! Limits, signals, pipes and terminals.
#![cfg(unix)]

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use crate::Desk;
use crate::common::{Run, tool};

pub fn send_signal(child: &Child, signal: &str) {
    Run::of(Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())])).exits(0);
}

#[test]
fn a_limit_ends_with_the_interval_and_the_reason() {
    let desk = Desk::new();
    desk.write_slow_model();
    let run = |flags| desk.run(&format!("distance slow.tck free.tck {flags}")).exits(3);
    run("--timeout 0.1").prints("undecided: the distance is in [0, inf]").prints("time limit");
    run("--memory 40M").prints("memory limit");
    run("--engine graph --max-states 100").prints("--max-states");
}

#[test]
fn ctrl_c_and_sigterm_end_with_the_interval() {
    let desk = Desk::new();
    desk.write_slow_model();
    for signal in ["INT", "TERM"] {
        let mut command = desk.command("distance slow.tck free.tck --json");
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        // The warning about the action `b` shows that the work has begun.
        BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
        send_signal(&child, signal);
        let result = Run::from(child.wait_with_output().unwrap()).exits(3).json();
        assert_eq!([&result["stopped"], &result["upper"]], ["interrupt", "inf"]);
    }
}

#[test]
fn the_timeout_covers_input_that_never_arrives() {
    let (reader, _writer) = std::io::pipe().unwrap();
    let desk = Desk::new();
    Run::of(desk.command("distance - spec.tck --timeout 0.1").stdin(reader))
        .exits(3)
        .prints("time limit");
}

#[test]
fn a_closed_pipe_ends_quietly_with_the_verdict() {
    let desk = Desk::new();
    for (line, code) in
        [("includes impl.tck spec.tck", 1), ("man", 0), ("completions zsh", 0), ("--help", 0)]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        assert_eq!(Run::of(desk.command(line).stdout(writer)).exits(code).stderr, "");
    }
}

#[test]
fn colour_and_progress_are_for_terminals_only() {
    const GREEN: &str = "\u{1b}[32m";
    let desk = Desk::new();
    desk.write_slow_model();
    let on_terminal = |line: &str, no_color| {
        let mut python = tool(&["python3"], "python3");
        python.args(["-c", "import pty, sys; pty.spawn(['tadist'] + sys.argv[1].split())", line]);
        desk.run_tool(python.env("TERM", "xterm").env("NO_COLOR", no_color)).stdout
    };
    assert!(on_terminal("distance impl.tck spec.tck", "").contains(GREEN));
    assert!(!on_terminal("distance impl.tck spec.tck", "1").contains('\u{1b}'));
    let slow = "distance slow.tck free.tck --timeout 1";
    assert!(on_terminal(slow, "").contains("distance in [0, inf]"));
    let piped = desk.run(slow);
    assert!(!(piped.stdout + &piped.stderr).contains(['\u{1b}', '\r']));
}
