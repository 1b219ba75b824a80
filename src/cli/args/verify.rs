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
    #[arg(value_name = "SPEC", required_unless_present = "upgrade")]
    pub specification: Option<PathBuf>,
    /// Write the certificate in the current version, if it is valid; with only IMPL and SPEC after it, FILE is also the one to read
    #[arg(long, value_name = "FILE")]
    pub upgrade: Option<PathBuf>,
    #[command(flatten)]
    pub times: Times,
}
