//! The flags of `sensitivity`, `margins` and `relax`.

use std::num::NonZeroU64;
use std::path::PathBuf;

use clap::Args;

use super::measure::{MeasureFlag, Within};
use super::models::{OneModel, Pair, ScopeFlags};
use crate::cli::values;

const SENSITIVITY: &str = "\
Examples:
  tadist sensitivity spec.tck
  tadist sensitivity spec.tck --step 2 --depth 6 --report bounds.html
  tadist sensitivity spec.tck --line 12 --explain";

const MARGINS: &str = "\
Examples:
  tadist margins impl.tck spec.tck --within 3 --depth 4
  tadist margins impl.tck spec.tck --within 50% --measure ratio --explain";

const RELAX: &str = "\
Examples:
  tadist relax impl.tck spec.tck
  tadist relax impl.tck spec.tck --output repaired.tck";

#[derive(Args)]
#[command(after_help = SENSITIVITY)]
pub(in crate::cli) struct Sensitivity {
    /// Loosen and tighten each bound by this much
    #[arg(long, value_name = "N", default_value = "1", value_parser = values::positive::<NonZeroU64>, allow_negative_numbers = true)]
    pub step: NonZeroU64,
    #[command(flatten)]
    pub measure: MeasureFlag,
    #[command(flatten)]
    pub model: OneModel,
    #[command(flatten)]
    pub rows: Rows,
}

#[derive(Args)]
#[command(after_help = MARGINS)]
pub(in crate::cli) struct Margins {
    /// The distance that must not be exceeded: an integer, a decimal or a fraction, read exactly
    #[arg(long, value_name = "E", allow_hyphen_values = true)]
    pub within: Within,
    #[command(flatten)]
    pub measure: MeasureFlag,
    #[command(flatten)]
    pub pair: Pair,
    #[command(flatten)]
    pub rows: Rows,
}

#[derive(Args)]
#[command(after_help = RELAX)]
pub(in crate::cli) struct Relax {
    /// Write SPEC with the changes to this file, every other byte as it was
    #[arg(long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub pair: Pair,
    #[command(flatten)]
    pub rows: Rows,
}

#[derive(Args)]
#[command(next_help_heading = "Rows")]
pub(in crate::cli) struct Rows {
    /// Move only the bounds on these lines of the file
    #[arg(long, value_name = "LINES", value_delimiter = ',')]
    pub line: Vec<u32>,
    /// Print each row's witness below the table
    #[arg(long)]
    pub explain: bool,
    /// Write a self-contained page with the automata, each bound coloured by its result
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
    #[command(flatten)]
    pub scope: ScopeFlags,
}
