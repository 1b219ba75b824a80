//! The flags of `verify`.

use std::path::PathBuf;

use clap::Args;

use super::trace::Times;

#[derive(Args)]
pub(in crate::cli) struct Verify {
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
