//! An answer whose certificate is still to be written.

use crate::certificate::{Content, Input, Subject, VERSION};
use crate::engine::{self, Outcome, certify};
use crate::limits::{Budget, Halt, Method};
use crate::{Answer, Comparison, Error, Event, Limits, Measure, Model, Question};

/// Writing a proof repeats some of the work that found it. It is a step of its own, so that an
/// answer at a limit need not wait for it.
pub(crate) struct Draft {
    question: Question,
    findings: Findings,
    pub(super) limits: Limits,
}

enum Findings {
    Compared(Comparison, Outcome),
    Measured(Comparison, engine::measure::Outcome),
    Recorded(Vec<Event>, Model, Answer),
}

impl Draft {
    /// Puts the question.
    pub fn ask(comparison: &Comparison, question: &Question) -> Result<Self, Error> {
        let findings = if comparison.measure == Measure::Time {
            Findings::Compared(comparison.clone(), engine::ask(comparison, question)?)
        } else {
            Findings::Measured(comparison.clone(), engine::measure::ask(comparison, question)?)
        };
        Ok(Self { question: question.clone(), findings, limits: comparison.limits.clone() })
    }

    pub fn of_trace(
        trace: Vec<Event>,
        specification: &Model,
        question: &Question,
        answer: &Answer,
        limits: Limits,
    ) -> Self {
        let Answer { measure, lower, upper, .. } = answer;
        let answer = Answer {
            measure: *measure,
            lower: lower.clone(),
            upper: upper.clone(),
            ..Answer::unknown()
        };
        Self {
            question: question.clone(),
            findings: Findings::Recorded(trace, specification.clone(), answer),
            limits,
        }
    }

    pub fn answer(&self) -> &Answer {
        match &self.findings {
            Findings::Compared(_, outcome) => &outcome.answer,
            Findings::Measured(_, outcome) => &outcome.answer,
            Findings::Recorded(.., answer) => answer,
        }
    }

    pub(super) fn write(&mut self, budget: &Budget) -> Result<Content, Halt> {
        let _tally = budget.tally(Method::Certificate);
        let (subject, specification) = match &mut self.findings {
            Findings::Compared(comparison, outcome) => {
                let proofs = certify::compared(comparison, outcome, budget)?;
                (Subject::Compared(Box::new(proofs)), Input::of(&comparison.specification))
            }
            Findings::Measured(comparison, outcome) => {
                let proofs = certify::measure::compared(comparison, outcome, budget)?;
                (Subject::Compared(Box::new(proofs)), Input::of(&comparison.specification))
            }
            Findings::Recorded(trace, model, answer) => {
                let proofs = match answer.measure {
                    Measure::Time => certify::recorded(trace.clone(), model, answer, budget)?,
                    _ => certify::measure::recorded(trace.clone(), model, answer, budget)?,
                };
                (Subject::Recorded(Box::new(proofs)), Input::of(model))
            }
        };
        let Answer { measure, lower, upper, .. } = self.answer();
        Ok(Content {
            certificate: VERSION,
            question: self.question.clone(),
            measure: *measure,
            lower: lower.clone(),
            upper: upper.clone(),
            specification,
            subject,
        })
    }
}
