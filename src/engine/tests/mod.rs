//! The engines on random automata, against the definition and against each other.

mod align;
mod definition;
mod explore;
mod finite;
mod measure;
mod oracle;
mod properties;
mod strategies;

use std::ops::Range;
use std::time::Duration;

use fastrand::Rng;

use crate::testing::random::{Features, Random, SILENT};
use crate::{Comparison, Limits, LoadOptions, Model, Scope};

/// `usual` seeds, or those in `TADIST_SEEDS=FROM..TO` for a longer run.
pub(super) fn seeds(usual: u64) -> Range<u64> {
    let Ok(range) = std::env::var("TADIST_SEEDS") else { return 0..usual };
    let (from, to) = range.split_once("..").expect("TADIST_SEEDS is FROM..TO");
    from.parse().unwrap()..to.parse().unwrap()
}

/// Every combination in turn.
fn features(seed: u64) -> Features {
    Features { silent: seed & 1 != 0, diagonals: seed & 2 != 0, assignments: seed & 4 != 0 }
}

fn load(automaton: &Random, factor: i64) -> Model {
    Model::parse_with("random", &automaton.text(factor), &LoadOptions::default().hide(SILENT))
        .unwrap()
}

/// A near pair, in the direction in which it differs on short words if it does in only one.
fn pair(seed: u64) -> (Random, Random) {
    let (first, second) = Random::pair(seed, features(seed));
    let second = second.mutated(&mut Rng::with_seed(!seed), features(seed));
    let short = compare(&load(&first, 1), &load(&second, 1)).scope(Scope::default().depth(3));
    if short.includes().unwrap().holds == Some(true) { (second, first) } else { (first, second) }
}

/// The limit is on work, so that the same pairs close on every machine.
fn compare(implementation: &Model, specification: &Model) -> Comparison {
    Comparison::new(implementation, specification)
        .limits(Limits::default().timeout(Duration::MAX).work(2_000_000))
}

/// Prints the models of a seed if the test fails.
struct Case<'a>(u64, &'a Random, &'a Random);

impl Drop for Case<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("seed {}\n{}\n{}", self.0, self.1.text(1), self.2.text(1));
        }
    }
}
