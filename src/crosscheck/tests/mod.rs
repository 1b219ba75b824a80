//! Tests that set the engines against each other.

mod answers;
mod engines;
mod scripts;

use crate::discrete::tests::{corpus, features, load};
use crate::testing::random::Random;
use crate::{Comparison, Error, ErrorKind, Scope};

/// Enough for nearly all random pairs, and soon reached by a drift.
const MAX_STATES: u64 = 100_000;

fn compare(implementation: &str, specification: &str) -> Comparison {
    Comparison::new(&corpus(implementation), &corpus(specification))
}

fn depth(depth: u32) -> Scope {
    Scope::default().depth(depth)
}

/// A random comparison, and what to print when it fails.
fn random(seed: u64) -> (Comparison, String) {
    let (one, other) = Random::pair(seed, features(seed));
    let context = format!("seed {seed}\n{}\n{}", one.text(1), other.text(1));
    (Comparison::new(&load(&one), &load(&other)).symmetric(seed.is_multiple_of(5)), context)
}

/// `None` if the question is refused by name.
fn unless_refused<T>(result: Result<T, Error>, context: &str) -> Option<T> {
    match result {
        Ok(value) => Some(value),
        Err(error) if error.kind() == ErrorKind::Unsupported => None,
        Err(error) => panic!("{error}\n{context}"),
    }
}
