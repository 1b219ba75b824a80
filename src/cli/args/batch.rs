//! The flags of `batch` and `merge`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::Args;

use crate::cli::values::{self, Shard};

#[derive(Args)]
pub(in crate::cli) struct Batch {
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
pub(in crate::cli) struct Merge {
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
pub(in crate::cli) struct BatchFiles {
    /// One JSON object for each check, written as soon as the check ends
    #[arg(long, value_name = "FILE.jsonl")]
    pub jsonl: Option<PathBuf>,
    /// JUnit XML, for a CI server
    #[arg(long, value_name = "FILE.xml")]
    pub junit: Option<PathBuf>,
}
