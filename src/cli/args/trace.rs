//! The flags of `trace`.

use std::path::PathBuf;

use clap::Args;

use super::ask::Files;
use super::models::ModelFlags;
use crate::Rational;
use crate::cli::values;
use crate::read::trace::{DecimalMark, TimeOrigin, TimeUnit};

#[derive(Args)]
pub(in crate::cli) struct Trace {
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
pub(in crate::cli) struct Times {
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
