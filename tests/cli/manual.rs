//! Help, manual pages and completions.

use crate::common::{repository, tool};
use crate::folder::Folder;

/// The commands that `--help` lists.
fn commands(folder: &Folder) -> Vec<String> {
    let help = folder.run("--help").exits(0).stdout;
    let lines = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names = lines.take_while(|line| !line.is_empty()).map(|line| &line[2..]);
    let names = names.filter_map(|line| line.split(' ').next());
    names.filter(|name| !["", "help"].contains(name)).map(String::from).collect()
}

#[test]
fn every_command_has_examples_that_run() {
    let folder = Folder::new();
    folder.write("stamped.csv", "time,action\n2025-03-01T12:00:00.002Z,send\n");
    let commands = commands(&folder);
    assert!(commands.contains(&"distance".into()));
    for command in commands {
        let help = folder.run(&format!("{command} --help")).exits(0).stdout;
        let examples: Vec<_> = help.lines().filter(|line| line.starts_with("  tadist ")).collect();
        assert!(!examples.is_empty(), "{command}");
        for example in examples {
            // Only tadist's part of a pipeline, and nothing outside the scratch folder.
            let run = folder.shell(&example.split(['|', '>']).next().unwrap().replace('~', "home"));
            assert!(matches!(run.code, Some(0 | 1 | 3)), "{example}: {run:?}");
        }
    }
}

#[test]
fn every_flag_is_in_the_docs() {
    let folder = Folder::new();
    let docs = concat!(
        include_str!("../../docs/cli.md"),
        include_str!("../../docs/batch.md"),
        include_str!("../../docs/bounds.md"),
        include_str!("../../docs/traces.md"),
    );
    for command in commands(&folder) {
        assert!(docs.contains(&format!("tadist {command}")), "{command}");
        let help = folder.run(&format!("{command} -h")).stdout;
        let flags = help.split([' ', '\n']).filter(|word| word.starts_with("--"));
        for flag in flags.filter(|flag| flag.ends_with(char::is_alphabetic)) {
            assert!(docs.contains(&format!("`{flag}")), "{command} {flag}");
        }
    }
}

#[test]
fn there_is_a_manual_page_for_each_command() {
    let folder = Folder::new();
    folder
        .run("man")
        .exits(0)
        .prints(".TH tadist 1")
        .prints(".SH \"EXIT CODES\"")
        .prints(r"\-\-per\-path");
    folder.run("man pages/man1").exits(0);
    for command in commands(&folder) {
        let page = folder.read(&format!("pages/man1/tadist-{command}.1"));
        assert!(page.contains(".SH \"EXAMPLES\""), "{command}");
    }
}

#[test]
fn bash_completes_a_flag() {
    let folder = Folder::new();
    let script = r#"source <(tadist completions bash); COMP_WORDS=(tadist check --with)
        COMP_CWORD=2; _tadist tadist --with check; echo "${COMPREPLY[@]}""#;
    folder.run_tool(tool(&["bash"], "bash").args(["-c", script])).exits(0).prints("--within");
    for shell in ["zsh", "fish"] {
        folder.run(&format!("completions {shell}")).exits(0).prints("per-path");
    }
}

#[test]
fn the_answer_in_the_docs_is_the_one_printed() {
    let (_, block) = include_str!("../../docs/cli.md").split_once("```console\n$ ").unwrap();
    let (line, rest) = block.split_once('\n').unwrap();
    assert_eq!(Folder::new().shell(line).exits(0).stdout, rest.split("```").next().unwrap());
}

#[test]
fn the_commands_of_the_readme_run_and_its_answer_is_the_one_printed() {
    let readme = include_str!("../../README.md");
    let folder = Folder::new();
    for name in ["models", "examples"] {
        std::os::unix::fs::symlink(repository(name), folder.path(name)).unwrap();
    }
    let first = readme.split_once("scripts/run ").and_then(|(_, rest)| rest.split_once('#'));
    let answer = readme.split_once("```text\n").and_then(|(_, rest)| rest.split_once("```"));
    assert_eq!(folder.run(first.unwrap().0).exits(0).stdout, answer.unwrap().0);
    let lines = readme.lines().filter_map(|line| line.strip_prefix("tadist "));
    let commands: Vec<_> =
        lines.filter(|line| line.contains(".tck") || line.contains(".xta")).collect();
    assert_eq!(commands.len(), 9);
    for line in commands {
        folder.run(line).exits(0);
    }
}
