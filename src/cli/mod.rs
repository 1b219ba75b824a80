//! The command line.

mod args;
mod batch;
mod compare;
mod console;
mod grid;
mod info;
mod inputs;
mod job;
mod manual;
mod output;
mod stored;
mod trace;
mod tune;
mod usage;
mod values;
mod verify;
mod watch;

use std::time::Instant;

use crate::Error;
use crate::comparison::Question;
use crate::limits::memory;
use crate::report::{Status, stats};
use args::{Cli, Command, MeasureFlag};

/// Runs the `tadist` binary.
pub fn main() -> ! {
    std::panic::set_hook(Box::new(|panic| {
        let cause = panic.payload_as_str().unwrap_or("a panic");
        let place = panic.location().map(|place| format!(" ({place})")).unwrap_or_default();
        console::error(&Error::internal(format!("{cause}{place}")));
        exit(Status::Error)
    }));
    let (start, cli) = (Instant::now(), usage::parse());
    let has_stats = cli.common.stats;
    let status = run(cli).unwrap_or_else(|error| {
        console::error(&error);
        Status::Error
    });
    if has_stats {
        console::aside(|page| stats::write(&watch::STATS, start.elapsed(), memory::peak(), page));
    }
    exit(status)
}

/// Ends at once. A solver may still be running, and must not see its globals destroyed.
fn exit(status: Status) -> ! {
    signal_hook::low_level::exit(status.code().into())
}

fn run(Cli { command, common }: Cli) -> Result<Status, Error> {
    match command {
        Command::Distance { ask, measure, symmetric, per_path } => {
            compare::models(ask, Question::Distance, measure, symmetric, per_path, &common)
        }
        Command::Check { ask, within, measure, symmetric, per_path } => {
            let question = Question::Within(within.under(measure.measure)?);
            compare::models(ask, question, measure, symmetric, per_path, &common)
        }
        Command::Includes { ask } => {
            compare::models(ask, Question::Includes, MeasureFlag::default(), false, false, &common)
        }
        Command::Trace(args) => trace::run(*args, &common),
        Command::Sensitivity(args) => tune::sensitivity(args, &common),
        Command::Margins(args) => tune::margins(args, &common),
        Command::Relax(args) => tune::relax(args, &common),
        Command::Verify(args) => verify::run(args, &common),
        Command::Crosscheck(args) => grid::crosscheck(args, &common),
        Command::Discretize(args) => grid::discretize(args, &common),
        Command::Encode(args) => grid::encode(args, &common),
        Command::Batch(args) => batch::run(&args, &common),
        Command::Merge(args) => batch::merge(&args, &common),
        Command::Info(args) => info::run(args, &common),
        Command::Completions { shell } => manual::completions(shell),
        Command::Man { directory } => manual::man(directory.as_deref()),
    }
}
