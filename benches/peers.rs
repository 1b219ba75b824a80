//! Whole processes against TChecker's tools, on published models.
//!
//! `cargo bench --bench peers -- FOLDER` takes the models from the folder, and the tools from the
//! paths in `TCK_COMPARE` and `TCK_REACH`. Without a tool, its columns are left out.

mod common;

use std::path::{Path, PathBuf};
use std::process::Command;

use common::{Measured, argument, tadist};

/// For `distance --symmetric` against `tck-compare`, which decides timed bisimilarity.
const BOTH_WAYS: [[&str; 2]; 6] = [
    ["av-protocol", "av-protocol-bisim"],
    ["collision-avoidance", "collision-avoidance-bisim"],
    ["ieee-rcp", "ieee-rcp-bisim"],
    ["train-gate-3-prod", "train-gate-3-prod-bisim"],
    ["csmacd-2", "csmacd-2"],
    ["train-gate-4", "train-gate-4"],
];

/// For `distance` with these flags against `tck-reach`, which only explores the first model.
const ONE_WAY: [([&str; 2], &[&str]); 6] = [
    (["fddi-5", "fddi-5"], &[]),
    (["csmacd-4", "csmacd-4"], &[]),
    (["csmacd-4-long-frame", "csmacd-4"], &[]),
    (["train-gate-4-late", "train-gate-4"], &[]),
    (["train-gate-5-late", "train-gate-5"], &[]),
    (["mutex-9", "mutex-0"], &["--hide", "tau"]),
];

/// For `distance` on one thread against all.
const THREADS: [([&str; 2], &[&str]); 3] = [
    (["train-gate-4-late", "train-gate-4"], &[]),
    (["train-gate-5-late", "train-gate-5"], &[]),
    (["mutex-20", "mutex-0"], &["--hide", "tau"]),
];

fn files(folder: &Path, names: [&str; 2]) -> [PathBuf; 2] {
    let files = names.map(|name| folder.join(format!("{name}.tck")));
    files.iter().for_each(|file| assert!(file.is_file(), "{} is missing", file.display()));
    files
}

fn with(mut command: Command, flags: &[&str], files: &[PathBuf]) -> Command {
    command.args(flags).args(files);
    command
}

fn row(names: [&str; 2], own: Command, peer: Option<Command>) {
    let measured = Measured::medians(&mut [own].into_iter().chain(peer).collect::<Vec<_>>());
    let own = &measured[0];
    let peer = measured.get(1).map_or(String::new(), |peer| {
        format!("{peer} {:>8.2}", peer.wall.as_secs_f64() / own.wall.as_secs_f64())
    });
    println!("{:<48}{:>8}{own}{peer}", names.join(", "), own.distance());
}

fn main() {
    let Some(folder) = argument().map(PathBuf::from) else {
        return eprintln!("skipped: give a folder, as in `cargo bench --bench peers -- FOLDER`");
    };
    let peer = |variable| std::env::var_os(variable).map(Command::new);
    let heading = |own, peer| println!("{own:<48}distance{:>21}{peer:>21}    ratio", "tadist");
    heading("distance --symmetric", "tck-compare");
    for names in BOTH_WAYS {
        let files = files(&folder, names);
        let own = with(tadist("distance"), &["--symmetric"], &files);
        row(names, own, peer("TCK_COMPARE").map(|it| with(it, &[], &files)));
    }
    heading("distance", "tck-reach");
    for (names, flags) in ONE_WAY {
        let files = files(&folder, names);
        let own = with(tadist("distance"), flags, &files);
        row(names, own, peer("TCK_REACH").map(|it| with(it, &["-a", "covreach"], &files[..1])));
    }
    heading("distance", "--threads 1");
    for (names, flags) in THREADS {
        let files = files(&folder, names);
        let own = || with(tadist("distance"), flags, &files);
        row(names, own(), Some(with(own(), &["--threads", "1"], &[])));
    }
}
