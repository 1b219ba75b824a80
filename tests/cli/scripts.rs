//! The examples in shell and Python, and the set-up scripts.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

use crate::common::{Run, repository, tool};
use crate::folder::Folder;

#[test]
fn the_shell_example_gates_on_the_exit_code() {
    let folder = Folder::new();
    folder.shell("./gate.sh impl.tck spec.tck 2 --depth 4").exits(0).prints("within 2");
    folder.shell("./gate.sh impl.tck spec.tck 2").exits(1).prints("more than 2 away");
    folder.shell("./gate.sh impl.tck absent 2").exits(2).prints("could not run");
}

#[test]
fn the_python_example_reads_exact_numbers() {
    let mut python = tool(&["python3"], "python3");
    let run = Folder::new().run_tool(python.args(["sweep.py", "impl.tck", "spec.tck", "4"]));
    assert_eq!(run.exits(0).stdout, "depth 2: 0\ndepth 3: 1\ndepth 4: 2\n");
}

/// Runs `scripts/run` on a make-believe machine that lacks libz3 and has only `installer`, which
/// logs its arguments and then runs `effect`.
fn set_up(installer: &str, effect: &str) -> Run {
    let folder = Folder::new();
    fs::create_dir(folder.path("bin")).unwrap();
    for name in ["dirname", "env"] {
        symlink(tool(&[name], "coreutils").get_program(), folder.path("bin").join(name)).unwrap();
    }
    for (name, body) in [
        ("c++", ""),
        ("id", "echo 0"),
        ("cargo", r#"echo "cargo $*""#),
        ("pkg-config", "[ -e installed ]"),
        (installer, &format!(r#"echo "{installer} $*"; {effect}"#)),
    ] {
        let name = format!("bin/{name}");
        folder.write(&name, format!("#!/bin/sh\n{body}\n"));
        fs::set_permissions(folder.path(&name), fs::Permissions::from_mode(0o755)).unwrap();
    }
    let mut script = tool(&["sh"], "sh");
    script.arg(repository("scripts/run")).args(["info", "spec.tck"]);
    Run::of(script.current_dir(folder.root()).env("PATH", folder.path("bin")))
}

#[test]
fn the_set_up_installs_libz3_or_says_what_to_install() {
    set_up("apt-get", ": > installed")
        .exits(0)
        .complains(" libz3-dev\n")
        .prints("-- info spec.tck");
    set_up("brew", ": > installed").exits(0).complains("brew install z3").prints("cargo run");
    for (installer, effect) in [("apt-get", "exit 100"), ("pacman", ": > installed")] {
        let run = set_up(installer, effect).exits(2).complains("sudo apt-get install libz3-dev");
        assert_eq!(run.stdout, "");
    }
}
