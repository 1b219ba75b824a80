//! Answers as text, JSON, CSV and HTML.

pub(crate) mod batch;
mod chart;
pub(crate) mod csv;
pub(crate) mod html;
pub(crate) mod json;
mod numbers;
pub(crate) mod style;
pub(crate) mod table;
pub(crate) mod text;
mod verdict;
mod witness;

pub(crate) use numbers::{count, interval};
pub(crate) use verdict::EMPTY_SCOPE;

use crate::comparison::Question;
use crate::{Answer, Distance, Rational, Scope};

pub(crate) const VERSION: &str = env!("CARGO_PKG_VERSION");

/// What a question was about.
#[derive(Clone, Debug)]
pub(crate) struct Subject {
    /// The name of the implementation, or of the recorded trace.
    pub implementation: String,
    pub specification: String,
    /// `None` for a recorded trace.
    pub scope: Option<Scope>,
    pub symmetric: bool,
}

/// An answer, with all that is needed to present it.
pub(crate) struct Report {
    pub subject: Subject,
    pub question: Question,
    pub answer: Answer,
    /// Set when the graph engine gave the answer.
    pub grid: Option<GridFacts>,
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

impl Report {
    pub fn status(&self) -> Status {
        let answer = &self.answer;
        if self.question != Question::Distance {
            return Status::of(answer.holds);
        }
        let paths_cut_short = answer.paths.is_some() && answer.stopped.is_some();
        Status::of((answer.exact().is_some() && !paths_cut_short).then_some(true))
    }
}
