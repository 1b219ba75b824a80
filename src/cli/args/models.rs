//! The flags that name models and scopes.

use std::path::PathBuf;

use clap::Args;

use crate::cli::values;

#[derive(Args)]
pub(in crate::cli) struct Pair {
    /// The implementation: TChecker, UPPAAL XML or XTA, Ecdar, or JSON; FILE:Name picks a process, `-` is standard input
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
pub(in crate::cli) struct OneModel {
    /// TChecker, UPPAAL XML or XTA, Ecdar, or JSON; FILE:Name picks a process, `-` is standard input
    pub model: PathBuf,
    #[command(flatten)]
    pub flags: ModelFlags,
    /// The same as `--set`, so that a comparison's flags can be reused
    #[arg(long, alias = "spec-set", hide = true, value_name = "NAME=VALUE", value_parser = values::constant, value_delimiter = ',')]
    pub impl_set: Vec<(String, i64)>,
}

#[derive(Args)]
#[command(next_help_heading = "Models")]
pub(in crate::cli) struct ModelFlags {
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
pub(in crate::cli) struct ScopeFlags {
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
