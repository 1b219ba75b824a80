//! The examples in `examples/`, in `--help` and in the manual pages.

use std::process::Command;

use crate::Desk;
use crate::common::tool;

#[test]
fn the_shell_example_passes_on_the_verdict() {
    let desk = Desk::new();
    let gate = |bound| {
        desk.run_tool(Command::new("sh").args([
            "gate.sh",
            "impl.tck",
            "spec.tck",
            bound,
            "--depth=4",
        ]))
    };
    gate("2").exits(0).prints("within 2");
    gate("3/2").exits(1).prints("more than 3/2 away");
    gate("two").exits(2).prints("could not run");
}

#[test]
fn the_python_example_reads_exact_numbers() {
    let mut python = tool(&["python3"], "python3");
    let run = Desk::new().run_tool(python.args(["sweep.py", "impl.tck", "spec.tck", "4"])).exits(0);
    assert_eq!(run.stdout, "depth 2: 0\ndepth 3: 1\ndepth 4: 2\n");
}

#[test]
fn every_command_has_examples_that_run() {
    let desk = Desk::new();
    desk.write("stamped.csv", "time,action\n2025-03-01T12:00:00Z,send\n");
    let help = desk.run("--help").exits(0).stdout;
    let commands = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let commands =
        commands.take_while(|line| !line.is_empty()).filter(|line| !line.starts_with("   "));
    let commands: Vec<_> = commands.filter_map(|line| line.split_whitespace().next()).collect();
    assert!(commands.contains(&"distance"), "{help}");
    for command in commands.into_iter().map(|name| if name == "help" { "" } else { name }) {
        let help = desk.run(&format!("{command} --help")).exits(0).stdout;
        let examples: Vec<_> =
            help.lines().filter_map(|line| line.strip_prefix("  tadist ")).collect();
        assert!(!examples.is_empty(), "{command} has no example");
        for example in examples {
            // Only tadist's part of a pipeline, and nothing outside the scratch folder.
            let line = example.split(['|', '>']).next().unwrap().replace('~', "home");
            let run = desk.run_tool(Command::new("sh").args(["-c", &format!("tadist {line}")]));
            assert!(matches!(run.code, Some(0 | 1 | 3)), "{example}: {run:?}");
        }
    }
}

#[test]
fn manual_pages_and_completions_know_the_flags() {
    let desk = Desk::new();
    desk.run("man").exits(0).prints(".TH tadist 1").prints("EXIT CODES");
    desk.run("man pages").exits(0);
    assert!(desk.read("pages/tadist-distance.1").contains(r"\-\-per\-path"));
    for shell in ["bash", "zsh", "fish"] {
        desk.run(&format!("completions {shell}")).exits(0).prints("per-path");
    }
}
