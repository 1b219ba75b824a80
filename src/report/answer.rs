//! An answer with its context.

use super::status::Status;
use super::subject::Subject;
use crate::comparison::Question;
use crate::engine::trace::recorded::Timeline;
use crate::{Answer, Distance, Model, Rational, Side};

/// An answer, with all that is needed to present it.
pub(crate) struct Report {
    pub subject: Subject,
    pub question: Question,
    pub answer: Answer,
    /// Set when the graph engine gave the answer.
    pub grid: Option<GridFacts>,
    /// How many of the witness's actions the other model can do, if it lacks the word.
    pub followed: Option<usize>,
    /// A log's events, in place of those of the witness, which may then be left empty.
    pub timeline: Option<Timeline>,
    /// Whether the text lists the witness's run.
    pub lists_run: bool,
    /// The implementation and the specification, for the page to draw.
    pub models: [Option<Model>; 2],
    /// Set if `bounds` was looked at after an infinite `time`: its interval, if that says much.
    pub glance: Option<Option<[Distance; 2]>>,
}

/// The discretization behind an answer.
#[derive(serde::Serialize)]
pub(crate) struct GridFacts {
    pub step: Rational,
    pub discretized: Option<Distance>,
    #[serde(skip)]
    pub remark: String,
}

impl Question {
    pub(super) fn bound(&self) -> Option<&Rational> {
        match self {
            Self::Within(bound) => Some(bound),
            Self::Distance | Self::Includes => None,
        }
    }
}

impl Report {
    pub fn new(subject: Subject, question: Question, answer: Answer) -> Self {
        Self {
            subject,
            question,
            answer,
            grid: None,
            followed: None,
            timeline: None,
            lists_run: false,
            models: [None, None],
            glance: None,
        }
    }

    /// The model that the evidence is about.
    pub fn witness_side(&self) -> Side {
        self.answer.witness.as_ref().map_or(Side::Implementation, |witness| witness.side)
    }

    /// The colour of the verdict. A distance is neither good nor bad, so it has none.
    pub(super) fn tone(&self) -> Option<Status> {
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
