//! Automata as SVG.
//!
//! `automata` turns a model into one `Diagram` for each template, and marks runs and bounds on it.
//! `written` places a diagram at the file's own coordinates, and `layered` where it has none. `svg`
//! draws the result, and `focus` finds the close-ups of a large one.

mod automata;
mod content;
mod focus;
mod geometry;
mod layered;
mod svg;
#[cfg(test)]
mod tests;
mod written;

pub(super) use automata::{Automata, Template};
pub(crate) use content::Grade;
pub(super) use svg::{Picture, edge_id};
