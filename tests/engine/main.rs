//! The library's answers and certificates, through its public interface.

mod align;
mod answers;
mod certificates;
mod drift;
mod explore;
#[path = "../common/families.rs"]
mod families;
mod faults;
mod measure;
mod measure_certificates;
#[path = "../common/random.rs"]
mod random;
mod symmetry;
mod tune;

use std::path::Path;

use tadist::{Comparison, LoadOptions, Model};

fn load(path: &str) -> Model {
    Model::load(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap()
}

fn hand(name: &str) -> Model {
    load(&format!("tests/corpus/hand/{name}.tck"))
}

/// The same senders, but for their names and the order of their edges.
fn senders(count: usize) -> [Model; 2] {
    [(["A", "B", "C", "D"], false), (["Z", "Y", "X", "W"], true)].map(|(names, reversed)| {
        Model::parse("senders", &families::senders(&names[..count], reversed)).unwrap()
    })
}

/// One process over the clocks `x` and `y`, the actions `a` and `b` and the silent `tau`. Locations
/// and edges are written without the process's name.
fn process(lines: &str) -> Model {
    let header = "system:s\nevent:a\nevent:b\nevent:tau\nclock:1:x\nclock:1:y\nprocess:P\n";
    let lines = lines.lines().map(|line| line.trim().replacen(':', ":P:", 1) + "\n");
    let text = header.to_owned() + &lines.collect::<String>();
    Model::parse_with("inline", &text, &LoadOptions::default().hide("tau")).unwrap()
}

fn distance(comparison: &Comparison) -> String {
    comparison.distance().unwrap().exact().expect("the interval closes").to_string()
}
