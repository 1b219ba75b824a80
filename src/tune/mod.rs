//! Which bounds matter: many questions about copies of one model with its bounds moved.
//!
//! Every fact in a result is the engine's own answer about such a copy, or follows from one because
//! loosening a bound only adds runs. Where that is not so (see [`Influence`]), each step is asked.

mod board;
mod margins;
mod relax;
mod schedule;
mod sensitivity;

use std::ops::Range;

use serde::Serialize;

pub(crate) use self::board::{Board, Partial};
pub use self::margins::{Margin, MarginRow, Margins};
pub use self::relax::{Repair, RepairRow};
pub(crate) use self::sensitivity::Effect;
pub use self::sensitivity::{Sensitivity, SensitivityRow};
use crate::limits::Budget;
use crate::model::edit::Influence;
use crate::model::source::{self, BoundId};
use crate::{Comparison, Error, Limits, Measure, Model, Place, Scope};

/// One side of a clock comparison as it stands in the file. All instances of a template share it,
/// and `x == 5` is two bounds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Bound {
    /// The file, the line and the whole comparison.
    pub place: Place,
    /// Which way it limits the clock.
    pub side: BoundSide,
    /// The bytes of the file that hold the constant's expression.
    pub span: Range<usize>,
    pub(crate) id: BoundId,
    pub(crate) influence: Influence,
}

/// Which way a [`Bound`] limits its clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum BoundSide {
    /// A deadline. Loosening raises it.
    Upper,
    /// A least delay. Loosening lowers it.
    Lower,
}

/// A model whose bounds are in question.
#[derive(Clone, Debug)]
pub struct Tuner {
    model: Model,
    scope: Scope,
    measure: Measure,
    lines: Vec<u32>,
    limits: Limits,
}

impl Tuner {
    /// Asks about all bounds of `model`, over all traces.
    pub fn new(model: &Model) -> Self {
        Self {
            model: model.clone(),
            scope: Scope::default(),
            measure: Measure::Time,
            lines: Vec::new(),
            limits: Limits::default(),
        }
    }

    /// Compares only the traces in `scope`.
    #[must_use]
    pub fn scope(mut self, scope: Scope) -> Self {
        self.scope = scope;
        self
    }

    /// Sets how [`Self::sensitivity`] and [`Self::margins`] measure deviations.
    #[must_use]
    pub fn measure(mut self, measure: Measure) -> Self {
        self.measure = measure;
        self
    }

    /// Moves only the bounds on this line of the file, and on others so named.
    #[must_use]
    pub fn line(mut self, line: u32) -> Self {
        self.lines.push(line);
        self
    }

    /// Sets when to give up. The timeout is for all rows together, which share it fairly.
    #[must_use]
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// The bounds in question, in the file's order.
    pub fn bounds(&self) -> Result<Vec<Bound>, Error> {
        let network = self.model.network();
        let bound = |(id, influence): (BoundId, Influence)| {
            let written = &network.source.bounds[id.index()];
            let file = written.file.as_ref().unwrap_or(&network.file);
            Bound {
                place: Place::new(file.clone(), written.line, &*written.text),
                side: match written.side {
                    source::Side::Upper => BoundSide::Upper,
                    source::Side::Lower => BoundSide::Lower,
                },
                span: written.start..written.end,
                id,
                influence,
            }
        };
        let mut bounds: Vec<_> = self.model.influences().into_iter().map(bound).collect();
        let has_none = |line: &&u32| bounds.iter().all(|bound| bound.place.line != **line);
        if let Some(&line) = self.lines.iter().find(has_none) {
            let lines = bounds.iter().map(|bound| bound.place.line);
            let nearest = lines.min_by_key(|it| it.abs_diff(line));
            let error = Error::input("there is no bound on a clock on this line");
            let notes = nearest.map(|it| format!("the nearest is on line {it}")).into_iter();
            return Err(notes.fold(error.at(network.place(line, "")), Error::note));
        }
        bounds.retain(|bound| self.lines.is_empty() || self.lines.contains(&bound.place.line));
        Ok(bounds)
    }

    /// One of the many comparisons, within what is left of `budget`.
    fn compare(
        &self,
        implementation: &Model,
        specification: &Model,
        budget: &Budget,
    ) -> Comparison {
        let comparison = Comparison::new(implementation, specification).scope(self.scope.clone());
        comparison.measure(self.measure).limits(budget.remainder())
    }
}
