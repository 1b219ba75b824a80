//! The command line, through the real binary.

mod answers;
mod batch;
#[path = "../common/mod.rs"]
mod common;
mod corpus;
mod examples;
mod files;
mod process;
mod report;
mod schema;

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use common::{Run, repository};

/// A scratch folder with copies of the files in `examples` and of the small corpus models.
struct Desk(tempfile::TempDir);

impl Desk {
    fn new() -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        for folder in ["examples", "tests/corpus/hand"] {
            for entry in fs::read_dir(repository(folder)).unwrap().map(Result::unwrap) {
                if entry.path().is_file() {
                    fs::copy(entry.path(), desk.0.path().join(entry.file_name())).unwrap();
                }
            }
        }
        desk
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    fn command(&self, line: &str) -> Command {
        common::tadist(self.0.path(), line)
    }

    fn run(&self, line: &str) -> Run {
        Run::of(&mut self.command(line))
    }

    /// Runs another program here, with the binary on its `PATH`.
    fn run_tool(&self, command: &mut Command) -> Run {
        let path = std::env::var_os("PATH").unwrap_or_default();
        let own = PathBuf::from(common::BINARY).with_file_name("");
        let path = std::env::join_paths([own].into_iter().chain(std::env::split_paths(&path)));
        Run::of(command.current_dir(self.0.path()).env("PATH", path.unwrap()))
    }

    /// Writes `ticks.csv` for `tick-10.tck`: all on time, but for one event that is 3/2 late.
    fn write_ticks(&self, events: u32, late: u32) {
        let row = |n| if n == late { format!("{}1.5,a\n", n) } else { format!("{n}0,a\n") };
        self.write(
            "ticks.csv",
            "time,action\n".to_owned() + &(1..=events).map(row).collect::<String>(),
        );
    }

    /// Writes `slow.tck`, which no engine can finish comparing with `free.tck`: it counts to
    /// a billion before it does an action that the other lacks.
    fn write_slow_model(&self) {
        self.write(
            "slow.tck",
            "system:slow\nevent:a\nevent:b\nint:1:0:1000000000:0:n\nprocess:P\n\
             location:P:q{initial:}\nedge:P:q:q:a{do:n=n+1}\nedge:P:q:q:b{provided:n==1000000000}\n",
        );
        self.write(
            "free.tck",
            "system:free\nevent:a\nprocess:P\nlocation:P:q{initial:}\nedge:P:q:q:a{}\n",
        );
    }
}
