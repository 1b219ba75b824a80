//! The flags of `trace`.

use std::path::PathBuf;

use clap::Args;

use super::ask::Files;
use super::measure::{MeasureFlag, Within};
use super::models::ModelFlags;
use crate::cli::values;
use crate::read::trace::{Column, DecimalMark, Pattern, TimeOrigin, TimeUnit};

#[derive(Args)]
pub(in crate::cli) struct Trace {
    /// The log: a table such as CSV, JSON, lines `@time action`, or any text with --pattern; `-` is standard input
    pub trace: PathBuf,
    /// The specification: TChecker, UPPAAL XML or XTA, Ecdar, or JSON
    #[arg(value_name = "SPEC")]
    pub specification: PathBuf,
    /// Exit 1 if the distance is more than E
    #[arg(long, value_name = "E", allow_hyphen_values = true)]
    pub within: Option<Within>,
    #[command(flatten)]
    pub measure: MeasureFlag,
    /// Read events as they come, with no timeout, and exit 1 at the first that no run of SPEC matches within E
    #[arg(long, requires = "within", conflicts_with_all = ["certificate", "report", "witness", "run"])]
    pub follow: bool,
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
#[command(next_help_heading = "Reading a recorded trace")]
pub(in crate::cli) struct Times {
    /// The column of the times: its name, its number from 1, or a key in JSON [default: time]
    #[arg(long, value_name = "COLUMN")]
    pub time_column: Option<Column>,
    /// The column of the actions, likewise [default: action]
    #[arg(long, value_name = "COLUMN")]
    pub action_column: Option<Column>,
    /// Read free text by the groups `time` and `action`, and pass over lines that do not match
    #[arg(long, value_name = "REGEX", allow_hyphen_values = true, conflicts_with_all = ["time_column", "action_column"])]
    pub pattern: Option<Pattern>,
    /// How long one unit of SPEC's time is: ns, us, ms, s, min, h, d, or a multiple such as 10ms
    #[arg(long, value_name = "UNIT")]
    pub time_unit: Option<TimeUnit>,
    /// The unit of the log's numbers, which are then converted to that of --time-unit
    #[arg(long, value_name = "UNIT", requires = "time_unit")]
    pub log_unit: Option<TimeUnit>,
    /// The moment that is time 0: a timestamp, a number or `first` [default: 0, or the first timestamp]
    #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
    pub time_origin: Option<TimeOrigin>,
    /// The decimal mark, for times such as 1,250
    #[arg(long, value_name = "point|comma")]
    pub decimal: Option<DecimalMark>,
}
