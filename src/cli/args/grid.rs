//! The flags of `crosscheck`, `discretize` and `encode`.

use std::num::NonZeroU32;

use clap::Args;

use super::measure::MeasureFlag;
use super::models::{OneModel, Pair, ScopeFlags};
use crate::Rational;
use crate::cli::values;
use crate::discrete::{DEFAULT_MAX_STATES, Format, Stage};

#[derive(Args)]
#[command(next_help_heading = "Engine")]
pub(in crate::cli) struct Grid {
    /// Discretize in steps of 1/(2N) [default: 1]; constants are first divided by their common factor, with this flag only if it is 100 or more
    #[arg(long, value_name = "N", value_parser = values::positive::<NonZeroU32>)]
    pub speed: Option<NonZeroU32>,
    #[arg(long, value_name = "N", help = format!(
        "Stop the discretized engine at this many states [default: {DEFAULT_MAX_STATES}]"
    ))]
    pub max_states: Option<u64>,
}

#[derive(Args)]
pub(in crate::cli) struct Crosscheck {
    /// Also measure SPEC against IMPL, and take the larger distance
    #[arg(long)]
    pub symmetric: bool,
    #[command(flatten)]
    pub measure: MeasureFlag,
    #[command(flatten)]
    pub pair: Pair,
    #[command(flatten)]
    pub scope: ScopeFlags,
    #[command(flatten)]
    pub grid: Grid,
}

#[derive(Args)]
pub(in crate::cli) struct Discretize {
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
pub(in crate::cli) struct Encode {
    /// The bound: an integer, a decimal or a fraction, read exactly
    #[arg(long, value_name = "E", value_parser = values::bound, allow_hyphen_values = true)]
    pub within: Rational,
    /// Also bound SPEC against IMPL
    #[arg(long)]
    pub symmetric: bool,
    #[command(flatten)]
    pub measure: MeasureFlag,
    /// Encode the models discretized in steps of 1/(2N), instead of in dense time
    #[arg(long, value_name = "N", value_parser = values::positive::<NonZeroU32>)]
    pub speed: Option<NonZeroU32>,
    #[command(flatten)]
    pub pair: Pair,
    #[command(flatten)]
    pub scope: ScopeFlags,
}
