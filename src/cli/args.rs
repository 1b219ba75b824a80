//! The commands and their flags. Doc comments here are the help text.

use std::num::{NonZeroU32, NonZeroUsize};
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum};

use super::batch::Shard;
use super::{help, values};
use crate::Rational;
use crate::discrete::{DEFAULT_MAX_STATES, Format, Stage};
use crate::read::trace::{DecimalMark, TimeOrigin, TimeUnit};

/// The exact timing distance between two timed automata, with a witness and a proof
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
        ask: Ask,
    },
    /// Is the distance at most E?
    #[command(after_help = help::CHECK)]
    Check {
        /// The bound: an integer, a decimal or a fraction, read exactly
        #[arg(long, value_name = "E", value_parser = values::bound, allow_hyphen_values = true)]
        within: Rational,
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
    Trace(Trace),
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
    Info(OneModel),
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
}

#[derive(Args)]
pub(super) struct Ask {
    #[command(flatten)]
    pub pair: Pair,
    #[command(flatten)]
    pub scope: ScopeFlags,
    #[command(flatten)]
    pub files: Files,
    /// How to work the answer out
    #[arg(long, value_enum, default_value_t = EngineName::Auto, help_heading = "Engine")]
    pub engine: EngineName,
    #[command(flatten)]
    pub grid: Grid,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum EngineName {
    /// Whichever of `solver` and `search` suits the scope
    Auto,
    /// z3 on each path; the scope must hold finitely many
    Solver,
    /// A search over zones, for traces of any length
    Search,
    /// A search of the discretized models, which proves the distance to within one step
    Graph,
}

#[derive(Args)]
#[command(next_help_heading = "Engine")]
pub(super) struct Grid {
    /// Discretize in steps of 1/(2N) [default: 1]; constants are first divided by their common factor, with this flag only if it is 100 or more
    #[arg(long, value_name = "N", value_parser = values::positive::<NonZeroU32>)]
    pub speed: Option<NonZeroU32>,
    #[arg(long, value_name = "N", help = format!(
        "Stop the discretized engine at this many states [default: {DEFAULT_MAX_STATES}]"
    ))]
    pub max_states: Option<u64>,
}

#[derive(Args)]
pub(super) struct Pair {
    /// The implementation: TChecker, UPPAAL XML or XTA, or JSON; FILE:Name picks a process, `-` is standard input
    #[arg(value_name = "IMPL")]
    pub implementation: PathBuf,
    /// The specification, in any of those formats
    #[arg(value_name = "SPEC")]
    pub specification: PathBuf,
    #[command(flatten)]
    pub flags: ModelFlags,
    /// Set a constant of an UPPAAL implementation
    #[arg(long, value_name = "NAME=VALUE", value_parser = values::constant, value_delimiter = ',')]
    pub impl_set: Vec<(String, i64)>,
    /// Set a constant of an UPPAAL specification
    #[arg(long, value_name = "NAME=VALUE", value_parser = values::constant, value_delimiter = ',')]
    pub spec_set: Vec<(String, i64)>,
}

#[derive(Args)]
pub(super) struct OneModel {
    /// TChecker, UPPAAL XML or XTA, or JSON; FILE:Name picks a process, `-` is standard input
    pub model: PathBuf,
    #[command(flatten)]
    pub flags: ModelFlags,
    /// The same as `--set`, so that a comparison's flags can be reused
    #[arg(long, alias = "spec-set", hide = true, value_name = "NAME=VALUE", value_parser = values::constant, value_delimiter = ',')]
    pub impl_set: Vec<(String, i64)>,
}

#[derive(Args)]
#[command(next_help_heading = "Models")]
pub(super) struct ModelFlags {
    /// Make these actions silent
    #[arg(long, value_name = "ACTIONS", value_parser = values::names)]
    pub hide: Vec<values::Names>,
    /// Make all other actions silent
    #[arg(long, value_name = "ACTIONS", value_parser = values::names)]
    pub show: Vec<values::Names>,
    /// Give an action another name
    #[arg(long, value_name = "OLD=NEW", value_parser = values::renamings)]
    pub rename: Vec<values::Renamings>,
    /// Let traces end in these locations, as if they had the label `accepting`
    #[arg(long, value_name = "LOCATIONS", value_parser = values::names)]
    pub accept: Vec<values::Names>,
    /// Make entering a location an action
    #[arg(long, value_name = "PROCESS.LOCATION", value_parser = values::names)]
    pub observe: Vec<values::Names>,
    /// Keep the direction in UPPAAL actions: `a!` and `a?`
    #[arg(long)]
    pub directed: bool,
    /// Set an UPPAAL constant in every model
    #[arg(long, value_name = "NAME=VALUE", value_parser = values::constant, value_delimiter = ',')]
    pub set: Vec<(String, i64)>,
}

#[derive(Args)]
#[command(next_help_heading = "Scope (without one, all traces of any length)")]
pub(super) struct ScopeFlags {
    /// The traces of one word, such as "send ack"; repeatable
    #[arg(long, value_name = "ACTIONS")]
    pub word: Vec<String>,
    /// A regular expression over IMPL's actions: | * + {m,n} ( ), `.` for any action, @Process.location for "IMPL is here now"
    #[arg(long, value_name = "EXPRESSION")]
    pub paths: Option<String>,
    /// At most K visible actions
    #[arg(long, value_name = "K", allow_negative_numbers = true)]
    pub depth: Option<u32>,
}

#[derive(Args)]
#[command(next_help_heading = "Files to write")]
pub(super) struct Files {
    /// A proof of both bounds, which `tadist verify` checks
    #[arg(long, value_name = "FILE")]
    pub certificate: Option<PathBuf>,
    /// A self-contained page with the verdict and pictures of the witness
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
    /// The witness, as a trace that `tadist trace` reads
    #[arg(long, value_name = "FILE.csv")]
    pub witness: Option<PathBuf>,
}

#[derive(Args)]
pub(super) struct Trace {
    /// CSV with the columns `time` and `action`, or a result in JSON; `-` is standard input
    pub trace: PathBuf,
    /// The specification: TChecker, UPPAAL XML or XTA, or JSON
    #[arg(value_name = "SPEC")]
    pub specification: PathBuf,
    /// Exit 1 if the distance is more than E
    #[arg(long, value_name = "E", value_parser = values::bound, allow_hyphen_values = true)]
    pub within: Option<Rational>,
    #[command(flatten)]
    pub times: Times,
    #[command(flatten)]
    pub flags: ModelFlags,
    /// Set a constant of an UPPAAL specification
    #[arg(long, value_name = "NAME=VALUE", value_parser = values::constant, value_delimiter = ',')]
    pub spec_set: Vec<(String, i64)>,
    #[command(flatten)]
    pub files: Files,
}

#[derive(Args)]
#[command(next_help_heading = "Times of a recorded trace")]
pub(super) struct Times {
    /// How long one unit of SPEC's time is: ns, us, ms, s, min, h, d, or a multiple such as 10ms
    #[arg(long, value_name = "UNIT")]
    pub time_unit: Option<TimeUnit>,
    /// The moment that is time 0: a timestamp, a number or `first` [default: 0, or the first timestamp]
    #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
    pub time_origin: Option<TimeOrigin>,
    /// The decimal mark, for times such as 1,250
    #[arg(long, value_name = "point|comma")]
    pub decimal: Option<DecimalMark>,
}

#[derive(Args)]
pub(super) struct Verify {
    /// What `--certificate` wrote; it holds the scope and the models' flags
    pub certificate: PathBuf,
    /// The implementation, or the recorded trace
    #[arg(value_name = "IMPL")]
    pub implementation: PathBuf,
    /// The specification
    #[arg(value_name = "SPEC")]
    pub specification: PathBuf,
    #[command(flatten)]
    pub times: Times,
}

#[derive(Args)]
pub(super) struct Crosscheck {
    /// Also measure SPEC against IMPL, and take the larger distance
    #[arg(long)]
    pub symmetric: bool,
    #[command(flatten)]
    pub pair: Pair,
    #[command(flatten)]
    pub scope: ScopeFlags,
    #[command(flatten)]
    pub grid: Grid,
}

#[derive(Args)]
pub(super) struct Discretize {
    /// Which construction to print
    #[arg(long, value_enum, default_value_t = Stage::Discrete)]
    pub stage: Stage,
    /// How to print it [default: dot]
    #[arg(long, value_enum)]
    pub format: Option<Format>,
    #[command(flatten)]
    pub model: OneModel,
    #[command(flatten)]
    pub grid: Grid,
}

#[derive(Args)]
pub(super) struct Encode {
    /// The bound: an integer, a decimal or a fraction, read exactly
    #[arg(long, value_name = "E", value_parser = values::bound, allow_hyphen_values = true)]
    pub within: Rational,
    /// Also bound SPEC against IMPL
    #[arg(long)]
    pub symmetric: bool,
    /// Encode the models discretized in steps of 1/(2N), instead of in dense time
    #[arg(long, value_name = "N", value_parser = values::positive::<NonZeroU32>)]
    pub speed: Option<NonZeroU32>,
    #[command(flatten)]
    pub pair: Pair,
    #[command(flatten)]
    pub scope: ScopeFlags,
}

#[derive(Args)]
pub(super) struct Batch {
    /// The checks; paths in it are relative to its folder
    #[arg(value_name = "MANIFEST.toml")]
    pub manifest: PathBuf,
    /// Run this many checks at a time [default: one for each core]
    #[arg(short, long, value_name = "N", value_parser = values::positive::<NonZeroUsize>)]
    pub jobs: Option<NonZeroUsize>,
    /// Run only the I-th of N shares of the checks, counted from 1
    #[arg(long, value_name = "I/N")]
    pub shard: Option<Shard>,
    /// Keep the verdicts in the --jsonl file whose checks and models have not changed
    #[arg(long, requires = "jsonl")]
    pub resume: bool,
    #[command(flatten)]
    pub files: BatchFiles,
}

#[derive(Args)]
pub(super) struct Merge {
    /// The manifest that the shards ran
    #[arg(value_name = "MANIFEST.toml")]
    pub manifest: PathBuf,
    /// The shards' JSON Lines files
    #[arg(value_name = "SHARD.jsonl", required = true)]
    pub shards: Vec<PathBuf>,
    #[command(flatten)]
    pub files: BatchFiles,
}

#[derive(Args)]
#[command(next_help_heading = "Files to write")]
pub(super) struct BatchFiles {
    /// One JSON object for each check, written as soon as the check ends
    #[arg(long, value_name = "FILE.jsonl")]
    pub jsonl: Option<PathBuf>,
    /// JUnit XML, for a CI server
    #[arg(long, value_name = "FILE.xml")]
    pub junit: Option<PathBuf>,
}
