//! The flags of `info`.

use std::path::PathBuf;

use clap::Args;

use super::models::OneModel;

#[derive(Args)]
pub(in crate::cli) struct Info {
    #[command(flatten)]
    pub model: OneModel,
    /// A self-contained page that draws the model's automata
    #[arg(long, value_name = "FILE.html", help_heading = "Files to write")]
    pub report: Option<PathBuf>,
}
