//! The paper's discretization, and the graph search over it.
//!
//! This engine is a check on the others, so it uses the model core and nothing of theirs.
//!
//! A [`Grid`] cuts time into cells, and each cell into two steps: its left end and its interior.
//! [`regions`] presents a model as a finite automaton in which entering the next step is a letter,
//! the *tick*. The discretized time of an event is the number of ticks before it. Everything else
//! here is a construction on that automaton.

mod determinize;
mod distance;
mod explicit;
mod grid;
mod layers;
mod meter;
mod regions;
mod render;
mod search;
mod spec_states;
#[cfg(test)]
pub(crate) mod tests;
mod valuation;

use std::num::NonZeroU32;

pub(crate) use distance::{Finding, Product};
pub(crate) use grid::{Grid, GridEvent, GridTrace};

use self::explicit::Explicit;
use self::meter::Meter;
use crate::limits::{Budget, Halt};
use crate::{Error, Model};

/// How many states the engine may hold at once, unless told otherwise.
pub(crate) const DEFAULT_MAX_STATES: u64 = 4_000_000;

/// What to tell a user whose question reached the state limit.
pub(crate) const STATE_LIMIT_ADVICE: &str = "regions grow with the constants and the speed: raise \
    --max-states, lower --speed, or use the solver (`tadist distance` without `--engine graph`), \
    whose cost does not depend on them";

/// One of the paper's constructions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum, serde::Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Stage {
    /// The augmented region automaton, with its weights
    Regions,
    /// The discretized automaton
    #[default]
    Discrete,
    /// The discretized automaton, determinized
    Deterministic,
}

/// How a [`Stage`] is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    /// Graphviz
    #[default]
    Dot,
    /// A TChecker model (not for the regions)
    Tck,
    /// JSON
    Json,
}

/// One stage of the discretization of `model`, as text. See [`Grid::new`] for `speed`.
pub(crate) fn discretize(
    model: &Model,
    speed: Option<NonZeroU32>,
    stage: Stage,
    format: Format,
    max_states: u64,
    budget: &Budget,
) -> Result<String, Halt> {
    if (stage, format) == (Stage::Regions, Format::Tck) {
        let error = Error::input("the region automaton has weights, which TChecker cannot express");
        return Err(error.note("use --stage discrete, or --format dot or json").into());
    }
    let meter = Meter::new(max_states, budget);
    let mut automaton = Explicit::new(model, Grid::new(speed, &[model]), &meter)?;
    if stage == Stage::Deterministic {
        automaton = determinize::determinize(&automaton, &meter)?;
    }
    render::render(&automaton, model, stage, format, &meter)
}
