//! Timing whole processes.

// Each benchmark uses a part of this.
#![allow(dead_code)]

use std::fmt;
use std::io::Read;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use wait4::Wait4;

/// A command is repeated for this long, and at least [`FEWEST_RUNS`] times.
const PATIENCE: Duration = Duration::from_secs(3);
const FEWEST_RUNS: usize = 3;
/// Linux counts this process's peak memory as each child's too, so long outputs are not held.
const KEPT_BYTES: u64 = 1 << 16;

pub struct Measured {
    /// From start to exit.
    pub wall: Duration,
    pub processor: Duration,
    pub peak_bytes: u64,
    /// The beginning of standard output.
    pub output: String,
}

impl Measured {
    pub fn once(command: &mut Command) -> Self {
        let start = Instant::now();
        let spawned = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn();
        let mut child = spawned.unwrap_or_else(|error| panic!("{command:?}: {error}"));
        let (mut pipe, mut head) = (child.stdout.take().expect("a pipe"), Vec::new());
        pipe.by_ref().take(KEPT_BYTES).read_to_end(&mut head).expect("the pipe is open");
        std::io::copy(&mut pipe, &mut std::io::sink()).expect("the pipe is open");
        let output = String::from_utf8_lossy(&head).into_owned();
        let ended = child.wait4().expect("the child ends");
        assert!(ended.status.success(), "{command:?} ended with {}: {output}", ended.status);
        let usage = ended.rusage;
        let processor = usage.utime + usage.stime;
        Self { wall: start.elapsed(), processor, peak_bytes: usage.maxrss, output }
    }

    /// The run of median length.
    pub fn median(command: &mut Command) -> Self {
        Self::medians(std::slice::from_mut(command)).remove(0)
    }

    /// The same for each command. They take turns, so that a change of load affects all alike.
    pub fn medians(commands: &mut [Command]) -> Vec<Self> {
        let mut runs: Vec<Vec<Self>> = commands.iter().map(|_| Vec::new()).collect();
        let start = Instant::now();
        while runs[0].len() < FEWEST_RUNS || start.elapsed() < PATIENCE {
            commands.iter_mut().zip(&mut runs).for_each(|(it, runs)| runs.push(Self::once(it)));
        }
        let median = |mut runs: Vec<Self>| {
            runs.sort_by_key(|run| run.wall);
            runs.swap_remove(runs.len() / 2)
        };
        runs.into_iter().map(median).collect()
    }

    /// What a run of [`tadist`] found. It exited with 0, so the interval is closed.
    pub fn distance(&self) -> String {
        let (_, rest) = self.output.split_once(r#""lower":""#).expect("a result");
        rest.split('"').next().unwrap_or_default().to_owned()
    }
}

impl fmt::Display for Measured {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:>9.1} ms {:>5} MB", self.wall.as_secs_f64() * 1e3, self.peak_bytes / 1_000_000)
    }
}

/// The binary, about to answer in JSON.
pub fn tadist(subcommand: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_tadist"));
    command.args([subcommand, "--json", "--timeout", "600"]);
    command
}

/// The first argument that is no flag; `cargo bench` adds one of those.
pub fn argument() -> Option<String> {
    std::env::args().skip(1).find(|argument| !argument.starts_with("--"))
}
