//! The questions that the library answers.

use serde::{Deserialize, Serialize};

use crate::{Answer, Certificate, Error, Event, Limits, Model, Rational, Scope, distance, proof};

/// How a question is worked out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Engine {
    /// Whichever of the next two suits the scope.
    #[default]
    Auto,
    /// The solver loop on each path. The scope must hold finitely many.
    Solver,
    /// The follower search.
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

    /// How far can a trace of the implementation be from the nearest one of the specification?
    pub fn distance(&self) -> Result<Answer, Error> {
        self.ask(&Question::Distance)
    }

    /// Is the distance at most `bound`? See [`Answer::holds`].
    pub fn check(&self, bound: &Rational) -> Result<Answer, Error> {
        self.ask(&Question::Within(bound.clone()))
    }

    /// Is every trace of the implementation one of the specification? See [`Answer::holds`].
    pub fn includes(&self) -> Result<Answer, Error> {
        self.ask(&Question::Includes)
    }

    /// As [`Self::distance`], with a proof of the interval that can be stored and checked.
    pub fn certified_distance(&self) -> Result<(Answer, Certificate), Error> {
        self.certify(&Question::Distance)
    }

    /// As [`Self::check`], with a proof that can be stored and checked.
    pub fn certified_check(&self, bound: &Rational) -> Result<(Answer, Certificate), Error> {
        self.certify(&Question::Within(bound.clone()))
    }

    pub(crate) fn certify(&self, question: &Question) -> Result<(Answer, Certificate), Error> {
        proof::certify(self, question)
    }

    pub(crate) fn ask(&self, question: &Question) -> Result<Answer, Error> {
        Ok(distance::ask(self, question)?.answer)
    }
}

/// How far is a recorded trace from the nearest trace of `specification`?
pub fn trace_distance(
    trace: &[Event],
    specification: &Model,
    limits: &Limits,
) -> Result<Answer, Error> {
    distance::measure(trace, specification, limits)
}
