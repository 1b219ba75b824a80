//! Tests of the constructions and of the search, and the models that they share.

mod automata;
mod output;
mod search;

use std::num::NonZeroU32;

use super::explicit::Explicit;
use super::meter::Meter;
use super::{DEFAULT_MAX_STATES, Grid};
use crate::limits::Halt;
use crate::testing::random::{Features, Random};
use crate::{ErrorKind, Limits, Model};

/// Every combination of features in turn.
pub(crate) fn features(seed: u64) -> Features {
    Features { silent: seed & 1 != 0, diagonals: seed & 2 != 0, assignments: seed & 4 != 0 }
}

/// The seeds of a property test. `TADIST_SEEDS` multiplies their number.
pub(crate) fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("TADIST_SEEDS").map_or(1, |factor| factor.parse().unwrap())
}

/// A model in which `tau` is silent.
pub(crate) fn parse(text: &str) -> Model {
    Model::parse("test.tck", &text.replace("event:tau\n", "event:tau{silent:}\n")).unwrap()
}

pub(crate) fn load(random: &Random) -> Model {
    parse(&random.text(1))
}

/// A model of the corpus.
pub(crate) fn corpus(name: &str) -> Model {
    let path = format!("{}/tests/corpus/hand/{name}.tck", env!("CARGO_MANIFEST_DIR"));
    parse(&std::fs::read_to_string(path).unwrap())
}

/// Locations `p`, `q`, `r` and the accepting `end`, with these edges; `p` is initial.
pub(crate) fn with_edges(edges: &[&str]) -> Model {
    let mut text = String::from(
        "system:s\nevent:a\nevent:b\nevent:tau\nclock:1:x\nclock:1:y\nprocess:P\n\
         location:P:p{initial:}\nlocation:P:q{}\nlocation:P:r{}\nlocation:P:end{labels:accepting}\n",
    );
    edges.iter().for_each(|edge| text += &format!("edge:P:{edge}\n"));
    parse(&text)
}

pub(crate) fn speed(speed: u32) -> Option<NonZeroU32> {
    NonZeroU32::new(speed)
}

fn meter() -> Meter {
    Meter::new(DEFAULT_MAX_STATES, &Limits::default().start())
}

/// `None` if the model is refused for having no finite set of regions.
fn explicit(model: &Model, at: u32) -> Option<Explicit> {
    match Explicit::new(model, Grid::new(speed(at), &[model]), &meter()) {
        Err(Halt::Error(error)) if error.kind() == ErrorKind::Unsupported => None,
        other => Some(other.unwrap()),
    }
}
