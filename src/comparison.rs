//! Two models, and what is asked of them.

use serde::{Deserialize, Serialize};

use crate::{Limits, Measure, Model, Rational, Scope};

/// How a question is worked out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Engine {
    /// Whichever of the next two suits the scope.
    #[default]
    Auto,
    /// The solver loop on each path. The scope must hold finitely many.
    Solver,
    /// The inclusion search.
    Search,
}

/// What is asked of two models.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Question {
    Distance,
    Within(Rational),
    Includes,
}

/// An implementation and a specification, and which of their traces to compare.
#[derive(Clone, Debug)]
pub struct Comparison {
    pub(crate) implementation: Model,
    pub(crate) specification: Model,
    pub(crate) scope: Scope,
    pub(crate) measure: Measure,
    pub(crate) symmetric: bool,
    pub(crate) per_path: bool,
    pub(crate) engine: Engine,
    pub(crate) limits: Limits,
}

impl Comparison {
    /// Compares all traces of `implementation`, of any length, with `specification`.
    pub fn new(implementation: &Model, specification: &Model) -> Self {
        Self {
            implementation: implementation.clone(),
            specification: specification.clone(),
            scope: Scope::default(),
            measure: Measure::Time,
            symmetric: false,
            per_path: false,
            engine: Engine::Auto,
            limits: Limits::default(),
        }
    }

    /// Compares only the traces in `scope`.
    #[must_use]
    pub fn scope(mut self, scope: Scope) -> Self {
        self.scope = scope;
        self
    }

    /// Sets how deviations are measured. The default is [`Measure::Time`].
    #[must_use]
    pub fn measure(mut self, measure: Measure) -> Self {
        self.measure = measure;
        self
    }

    /// Also compares the other way round, and takes the larger distance.
    #[must_use]
    pub fn symmetric(mut self, symmetric: bool) -> Self {
        self.symmetric = symmetric;
        self
    }

    /// Fills [`Answer::paths`]. The scope must hold finitely many paths.
    #[must_use]
    pub fn per_path(mut self, per_path: bool) -> Self {
        self.per_path = per_path;
        self
    }

    /// Sets when to give up.
    #[must_use]
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }
}
