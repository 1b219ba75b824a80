//! The questions that the library answers.

use crate::comparison::Question;
use crate::engine::trace::recorded::Timeline;
use crate::limits::Halt;
use crate::proof::Draft;
use crate::{
    Answer, Certificate, Comparison, Error, Event, Limits, Measure, Model, Rational, engine,
};

impl Comparison {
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
        let mut draft = Draft::ask(self, question)?;
        let certificate = draft.finish().map_err(|halt| match halt {
            Halt::Error(error) => error,
            Halt::Limit(_) => {
                Error::input("a limit was reached while the certificate was being made")
            }
        })?;
        Ok((draft.answer().clone(), certificate))
    }

    pub(crate) fn ask(&self, question: &Question) -> Result<Answer, Error> {
        engine::measure::answer(self, question)
    }
}

/// How far is a recorded trace from the nearest trace of `specification`?
pub fn trace_distance(
    trace: &[Event],
    specification: &Model,
    limits: &Limits,
) -> Result<Answer, Error> {
    engine::measure(trace, specification, limits)
}

/// As [`trace_distance`], under any measure.
pub fn trace_distance_in(
    measure: Measure,
    trace: &[Event],
    specification: &Model,
    limits: &Limits,
) -> Result<Answer, Error> {
    match measure {
        Measure::Time => trace_distance(trace, specification, limits),
        _ => engine::measure::recorded(&Timeline::of(trace)?, specification, measure, limits),
    }
}
