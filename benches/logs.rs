//! Time and peak memory of the whole process on long logs, measured and monitored.
//!
//! `cargo bench --bench logs -- TEXT` runs the cases whose names hold the text.

mod common;
#[path = "../tests/common/families.rs"]
mod families;

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::Command;

use common::{Measured, argument};
use families::ticks;

const MILLION: u64 = 1_000_000;

/// A tick every 10, of which every other one is 1/4 late, and the one in the middle 3.
fn time(number: u64, events: u64) -> String {
    match number {
        _ if number == events / 2 => (10 * number + 3).to_string(),
        _ => format!("{}{}", 10 * number, if number % 2 == 1 { ".25" } else { "" }),
    }
}

fn row(format: &str, number: u64, events: u64) -> String {
    let time = time(number, events);
    match format {
        "CSV" => format!("{time},tick"),
        "JSON Lines" => format!(r#"{{"time": {time}, "level": "info", "action": "tick"}}"#),
        "free text" => format!("[{time}] timer: tick sent"),
        "fractions" => format!("{}/{},tick", 10 * number * (number + 1) + 1, number + 1),
        _ => unreachable!("{format} is no format"),
    }
}

fn write_log(path: &Path, format: &str, events: u64) -> std::io::Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    (1..=events).try_for_each(|number| writeln!(file, "{}", row(format, number, events)))?;
    file.flush()
}

/// Ticks 10 apart, with a silent step in the middle of each gap.
const SILENT: &str = "clock x; chan tick; process P() { state a { x <= 6 }, b { x <= 10 }; init a;
    trans a -> b { guard x >= 4; }, b -> a { guard x == 10; sync tick!; assign x = 0; }; } system P;";

fn main() {
    let wanted = argument().unwrap_or_default();
    let folder = tempfile::tempdir().expect("a scratch folder");
    let [log, model] = ["log", "model"].map(|name| folder.path().join(name));
    let (periodic, choosing) = (ticks(&[(10, 10)]), ticks(&[(9, 10), (10, 11)]));
    // What the output must hold is derived on paper.
    let mut cases = vec![
        ("text", "CSV", MILLION, &*periodic, "", "distance: 3\n"),
        ("JSON", "CSV", MILLION, &periodic, "--json", r#""lower":"3","upper":"3""#),
        ("text", "JSON Lines", MILLION, &periodic, "", "distance: 3\n"),
        ("silent steps", "CSV", MILLION, SILENT, "", "distance: 3\n"),
        ("choices", "CSV", MILLION, &choosing, "", "distance: 7/8"),
    ];
    for events in [MILLION, 10 * MILLION] {
        cases.extend([
            ("time", "CSV", events, &*periodic, "--follow --within 3", "holds"),
            ("time", "fractions", events, &periodic, "--follow --within 3", "holds"),
            ("silent steps", "CSV", events, SILENT, "--follow --within 3", "holds"),
        ]);
    }
    let pattern = r"--follow --within 3 --pattern ^\[(?P<time>[0-9.]+)\].timer:.(?P<action>\w+)";
    cases.extend([
        ("bounds", "CSV", MILLION, &*periodic, "--follow --within 3 --measure bounds", "holds"),
        ("ratio", "CSV", MILLION, &periodic, "--follow --within 30% --measure ratio", "holds"),
        ("delay", "CSV", MILLION, &periodic, "--follow --within 3 --measure delay", "holds"),
        ("time", "JSON Lines", MILLION, &periodic, "--follow --within 3", "holds"),
        ("time", "free text", MILLION, &periodic, pattern, "holds"),
    ]);
    for (what, format, events, specification, flags, expected) in cases {
        let command = if flags.contains("--follow") { "monitor" } else { "distance" };
        let name = format!("{command}: {what}, {format}, {} million", events / MILLION);
        if !name.contains(&wanted) {
            continue;
        }
        let written = write_log(&log, format, events).and(std::fs::write(&model, specification));
        written.expect("the folder is writable");
        let mut tadist = Command::new(env!("CARGO_BIN_EXE_tadist"));
        tadist
            .args(["trace", "--timeout", "600"])
            .args([&log, &model])
            .args(flags.split_whitespace());
        let measured = Measured::median(&mut tadist);
        assert!(measured.output.contains(expected), "{name}");
        let rate = events as f64 / measured.wall.as_secs_f64() / 1e6;
        println!("{name:<44}{measured} {rate:>6.2} million events a second");
    }
}
