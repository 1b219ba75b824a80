//! Answers as text, JSON, CSV and HTML.

pub(crate) mod batch;
mod chart;
pub(crate) mod csv;
mod divergence;
pub(crate) mod html;
pub(crate) mod json;
mod numbers;
pub(crate) mod style;
mod subject;
pub(crate) mod table;
pub(crate) mod text;
mod verdict;
pub(crate) mod verification;
mod witness;

pub(crate) use numbers::{count, interval};
pub(crate) use subject::{Input, Subject};
pub(crate) use verdict::EMPTY_SCOPE;

use crate::comparison::Question;
use crate::{Answer, Distance, Rational, Side};

pub(crate) const VERSION: &str = env!("CARGO_PKG_VERSION");

/// An answer, with all that is needed to present it.
pub(crate) struct Report {
    pub subject: Subject,
    pub question: Question,
    pub answer: Answer,
    /// Set when the graph engine gave the answer.
    pub grid: Option<GridFacts>,
    /// How many of the witness's actions the other model can do, if it lacks the word.
    followed: Option<usize>,
}

/// The discretization behind an answer.
#[derive(serde::Serialize)]
pub(crate) struct GridFacts {
    pub step: Rational,
    pub discretized: Option<Distance>,
    #[serde(skip)]
    pub remark: String,
}

/// How a command ended. The values are its exit codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Status {
    Passed = 0,
    Failed = 1,
    Error = 2,
    Undecided = 3,
}

impl Status {
    pub fn code(self) -> u8 {
        self as u8
    }

    pub fn of(holds: Option<bool>) -> Self {
        match holds {
            Some(true) => Self::Passed,
            Some(false) => Self::Failed,
            None => Self::Undecided,
        }
    }
}

impl Question {
    fn bound(&self) -> Option<&Rational> {
        match self {
            Self::Within(bound) => Some(bound),
            Self::Distance | Self::Includes => None,
        }
    }
}

impl Report {
    pub fn new(subject: Subject, question: Question, answer: Answer) -> Self {
        Self { subject, question, answer, grid: None, followed: None }
    }

    /// The model that the evidence is about.
    pub fn witness_side(&self) -> Side {
        self.answer.witness.as_ref().map_or(Side::Implementation, |witness| witness.side)
    }

    /// The colour of the verdict. A distance is neither good nor bad, so it has none.
    fn tone(&self) -> Option<Status> {
        Some(self.status())
            .filter(|&status| status != Status::Passed || self.question != Question::Distance)
    }

    pub fn status(&self) -> Status {
        let answer = &self.answer;
        if self.question != Question::Distance {
            return Status::of(answer.holds);
        }
        let paths_cut_short = answer.paths.is_some() && answer.stopped.is_some();
        Status::of((answer.exact().is_some() && !paths_cut_short).then_some(true))
    }
}
