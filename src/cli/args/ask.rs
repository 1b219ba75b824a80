//! The flags of `distance`, `check` and `includes`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::grid::Grid;
use super::models::{Pair, ScopeFlags};

#[derive(Args)]
pub(in crate::cli) struct Ask {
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
pub(in crate::cli) enum EngineName {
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
#[command(next_help_heading = "Files to write")]
pub(in crate::cli) struct Files {
    /// A proof of both bounds, which `tadist verify` checks; compressed if the name ends in .gz
    #[arg(long, value_name = "FILE")]
    pub certificate: Option<PathBuf>,
    /// A self-contained page with the verdict and pictures of the witness
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
    /// The witness, as a trace that `tadist trace` reads
    #[arg(long, value_name = "FILE.csv")]
    pub witness: Option<PathBuf>,
    /// List every step of the witness's run, silent ones too, with its edges and their lines
    #[arg(long, help_heading = "Output")]
    pub run: bool,
}
