//! A scratch folder that holds the example and corpus models.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

use crate::common::{BINARY, Run, repository, tadist};
use crate::schema;

pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap()).with("examples").with("tests/corpus/hand")
    }

    /// Adds the files of a folder of the repository.
    pub fn with(self, source: &str) -> Self {
        for file in fs::read_dir(repository(source)).unwrap().map(Result::unwrap) {
            fs::copy(file.path(), self.root().join(file.file_name())).unwrap();
        }
        self
    }

    pub fn root(&self) -> &Path {
        self.0.path()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Writes `name` as a copy of `source` with `old` replaced.
    pub fn derive(&self, name: &str, source: &str, old: &str, new: &str) {
        let text = self.read(source);
        assert!(text.contains(old), "no `{old}` in {source}");
        self.write(name, text.replace(old, new));
    }

    /// Writes `ticks.csv` for `tick-10.tck`: all on time, but for one event that is 3 late.
    pub fn write_ticks(&self, events: u32, late: u32) {
        let rows = (1..=events).map(|n| format!("{n}{},a\n", if n == late { 3 } else { 0 }));
        self.write("ticks.csv", format!("time,action\n{}", rows.collect::<String>()));
    }

    pub fn command(&self, line: &str) -> Command {
        tadist(self.root(), line)
    }

    pub fn run(&self, line: &str) -> Run {
        Run::of(&mut self.command(line))
    }

    /// What `line` prints with `--json`, checked against the schema.
    #[track_caller]
    pub fn json(&self, line: &str, code: i32) -> Value {
        schema::checked(self.run(&format!("{line} --json")).exits(code).json())
    }

    /// The exact distance that `line` gives.
    #[track_caller]
    pub fn distance(&self, line: &str) -> String {
        let result = self.json(line, 0);
        assert_eq!(result["lower"], result["upper"]);
        result["lower"].as_str().unwrap().to_owned()
    }

    /// `line` must exit 2, print nothing, and give `cause` on standard error.
    #[track_caller]
    pub fn refuses(&self, line: &str, cause: &str) {
        assert_eq!(self.run(line).exits(2).complains(cause).stdout, "", "{line}");
    }

    /// Runs another program here, with the binary first on the `PATH`.
    pub fn run_tool(&self, command: &mut Command) -> Run {
        let others = std::env::var_os("PATH").unwrap_or_default();
        let own = Path::new(BINARY).parent().unwrap().to_owned();
        let path = std::env::join_paths([own].into_iter().chain(std::env::split_paths(&others)));
        Run::of(command.current_dir(self.root()).env("PATH", path.unwrap()))
    }

    pub fn shell(&self, script: &str) -> Run {
        self.run_tool(Command::new("sh").args(["-c", script]))
    }

    /// Runs a shell script whose output goes to a terminal, and returns what that received.
    pub fn on_terminal(&self, script: &str) -> String {
        let mut python = crate::common::tool(&["python3"], "python3");
        python.args(["-c", "import pty, sys; pty.spawn(['sh', '-c', sys.argv[1]])", script]);
        self.run_tool(python.env("TERM", "xterm").env_remove("NO_COLOR")).exits(0).stdout
    }
}
