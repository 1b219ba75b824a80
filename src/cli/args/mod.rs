//! The commands and their flags. Doc comments here are the help text.

mod ask;
mod batch;
mod grid;
mod help;
mod info;
mod measure;
mod models;
mod trace;
mod tune;
mod verify;

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand};

pub(super) use self::ask::{Ask, EngineName, Files};
pub(super) use self::batch::{Batch, BatchFiles, Merge};
pub(super) use self::grid::{Crosscheck, Discretize, Encode, Grid};
pub(super) use self::info::Info;
pub(super) use self::measure::{MeasureFlag, Within};
pub(super) use self::models::{ModelFlags, OneModel, Pair, ScopeFlags};
pub(super) use self::trace::{Times, Trace};
pub(super) use self::tune::{Margins, Relax, Rows, Sensitivity};
pub(super) use self::verify::Verify;
use super::values;

#[derive(Parser)]
#[command(name = "tadist", version, max_term_width = 100, after_help = help::MAIN)]
pub(super) struct Cli {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// How far can a trace of IMPL be from the nearest trace of SPEC?
    #[command(after_help = help::DISTANCE)]
    Distance {
        /// Also measure SPEC against IMPL, and take the larger distance
        #[arg(long)]
        symmetric: bool,
        /// List each path of IMPL with its own distance, worst first
        #[arg(long)]
        per_path: bool,
        #[command(flatten)]
        measure: MeasureFlag,
        #[command(flatten)]
        ask: Ask,
    },
    /// Is the distance at most E?
    #[command(after_help = help::CHECK)]
    Check {
        /// The bound: an integer, a decimal or a fraction, read exactly
        #[arg(long, value_name = "E", allow_hyphen_values = true)]
        within: Within,
        #[command(flatten)]
        measure: MeasureFlag,
        /// Also check SPEC against IMPL
        #[arg(long)]
        symmetric: bool,
        /// List each path of IMPL with its own distance, worst first
        #[arg(long)]
        per_path: bool,
        #[command(flatten)]
        ask: Ask,
    },
    /// Is every trace of IMPL a trace of SPEC?
    #[command(after_help = help::INCLUDES)]
    Includes {
        #[command(flatten)]
        ask: Ask,
    },
    /// How far is a recorded trace from the nearest trace of SPEC?
    #[command(after_help = help::TRACE)]
    Trace(Box<Trace>),
    /// What does each bound's change by one step do?
    Sensitivity(Sensitivity),
    /// How far may each bound of IMPL be loosened before the check fails?
    Margins(Margins),
    /// Which bounds of SPEC must give way, and how far, for it to include IMPL?
    Relax(Relax),
    /// Check a certificate against the two models, without the solvers or the search
    #[command(after_help = help::VERIFY)]
    Verify(Verify),
    /// Compute the discretized distance with two unrelated engines, and compare
    #[command(after_help = help::CROSSCHECK)]
    Crosscheck(Crosscheck),
    /// Print a model's region automaton, its discretization or the determinization of that
    #[command(after_help = help::DISCRETIZE)]
    Discretize(Discretize),
    /// Print an SMT-LIB 2 script that is unsat exactly when the distance is at most E
    #[command(after_help = help::ENCODE)]
    Encode(Encode),
    /// Run the checks of a TOML manifest on all cores
    #[command(after_help = help::BATCH)]
    Batch(Batch),
    /// Join the results of a batch's shards
    #[command(after_help = help::MERGE)]
    Merge(Merge),
    /// Show a model's size, actions, clocks and warnings
    #[command(after_help = help::INFO)]
    Info(Info),
    /// Print a shell's completion script
    #[command(after_help = help::COMPLETIONS)]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the manual page
    #[command(after_help = help::MAN)]
    Man {
        /// Write a page for each command into this folder instead
        #[arg(value_name = "FOLDER")]
        directory: Option<PathBuf>,
    },
}

#[derive(Args)]
#[command(next_help_heading = "Common")]
pub(super) struct Common {
    /// Print one JSON object instead of text
    #[arg(long, global = true, overrides_with = "json")]
    pub json: bool,
    /// Stop after this long, print the interval proved so far and exit 3; `inf` never stops [default: 60]
    #[arg(long, global = true, overrides_with = "timeout", value_name = "SECONDS", value_parser = values::timeout, allow_negative_numbers = true)]
    pub timeout: Option<Duration>,
    /// Stop likewise at this much memory: 500M, 4GiB; a bare number is MiB [default: half the machine's]
    #[arg(long, global = true, overrides_with = "memory", value_name = "SIZE", value_parser = values::memory)]
    pub memory: Option<u64>,
    /// Work on at most this many threads; the answer does not depend on it [default: one for each core]
    #[arg(long, global = true, overrides_with = "threads", value_name = "N", value_parser = values::positive::<NonZeroUsize>)]
    pub threads: Option<NonZeroUsize>,
    /// Print the states, work, time and memory of each method on standard error
    #[arg(long, global = true, overrides_with = "stats")]
    pub stats: bool,
}
