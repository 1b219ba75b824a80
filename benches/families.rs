//! Time and peak memory of the whole process, on families that grow in one respect each.
//!
//! `cargo bench --bench families -- TEXT` runs the cases whose names hold the text.

mod common;
#[path = "../tests/common/families.rs"]
mod families;

use common::{Measured, argument, tadist};
use families::{recording, senders, servers, ticks};

struct Case {
    name: String,
    command: &'static str,
    files: [String; 2],
    scope: Vec<String>,
    /// Derived on paper.
    distance: i64,
}

fn cases() -> Vec<Case> {
    let case = |name, files, distance| Case {
        name,
        command: "distance",
        files,
        scope: Vec::new(),
        distance,
    };
    let mut cases = Vec::new();
    for count in 2..=5 {
        let files = [servers(count, 7, 5), servers(count, 5, 5)];
        cases.push(case(format!("processes: {count} servers, one late"), files, 1));
    }
    for count in 2..=5 {
        let [own, other] = [["A", "B", "C", "D", "E"], ["Z", "Y", "X", "W", "V"]];
        let files = [senders(&own[..count], false), senders(&other[..count], true)];
        cases.push(case(format!("processes: {count} senders, reordered"), files, 0));
    }
    // Each tick may come 1 later than the slowest that the specification allows.
    let slower = || [ticks(&[(9, 12)]), ticks(&[(9, 10), (10, 11)])];
    for events in [50_u16, 100, 200, 400] {
        let scope = vec!["--word".to_owned(), "tick ".repeat(events.into())];
        let name = format!("word: {events} events");
        cases.push(Case { scope, ..case(name, slower(), events.into()) });
    }
    for depth in [10, 20, 40, 80] {
        let scope = vec!["--depth".to_owned(), depth.to_string()];
        cases.push(Case { scope, ..case(format!("depth: {depth}"), slower(), depth) });
    }
    for (name, unit, extra) in [("1", 1, 0), ("10^6", 1_000_000, 0), ("10^6, plus 1", 1_000_000, 1)]
    {
        let deadline = 5 * unit + extra;
        let files = [servers(4, deadline + 2 * unit, deadline), servers(4, deadline, deadline)];
        cases.push(case(format!("constants: times {name}"), files, unit));
    }
    for events in [25_000, 50_000, 100_000, 200_000] {
        let files = [recording(events), ticks(&[(10, 10)])];
        cases.push(Case { command: "trace", ..case(format!("trace: {events} events"), files, 3) });
    }
    cases
}

fn main() {
    let wanted = argument().unwrap_or_default();
    let folder = tempfile::tempdir().expect("a scratch folder");
    let paths = ["first", "second"].map(|name| folder.path().join(name));
    for case in cases().into_iter().filter(|case| case.name.contains(&wanted)) {
        for (path, text) in paths.iter().zip(&case.files) {
            std::fs::write(path, text).expect("the folder is writable");
        }
        let measured = Measured::median(tadist(case.command).args(&paths).args(&case.scope));
        assert_eq!(measured.distance(), case.distance.to_string(), "{}", case.name);
        println!("{:<36}{measured}", case.name);
    }
}
