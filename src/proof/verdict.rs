//! What a check of a certificate shows.

use crate::certificate::{Content, Subject};
use crate::check::claim::Proved;
use crate::check::flaw::{Checked, Flaw, misfit};
use crate::limits::Halt;
use crate::radius::Radius;
use crate::{Distance, Error, ErrorKind, Limit, Measure, Question, Scope};

/// What checking a [`Certificate`](crate::Certificate) showed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(clippy::large_enum_variant, reason = "a check makes only one")]
pub enum Verdict {
    /// The proof fits the models, so its claim is true of them.
    Valid(Claim),
    /// The proof does not fit the models, for this reason. Its claim may still be true.
    Invalid(String),
    /// A limit ended the check.
    Stopped(Limit),
}

/// What a valid [`Certificate`](crate::Certificate) proves.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Claim {
    /// What `lower` and `upper` are measured in.
    pub measure: Measure,
    /// The distance is at least this.
    pub lower: Distance,
    /// The distance is at most this.
    pub upper: Distance,
    /// Whether the bound or the inclusion holds, if one was asked for and the proof decides it.
    pub holds: Option<bool>,
    /// The traces that the claim is about.
    pub scope: Scope,
    /// Whether it is about both directions.
    pub symmetric: bool,
    pub(crate) question: Question,
}

impl Claim {
    /// The certificate's claim, if the proved bounds are as tight as it says.
    pub(super) fn of(content: &Content, proved: Proved) -> Checked<Self> {
        let Content { lower, upper, question, measure, subject, .. } = content;
        let [least, most] = [&proved.lower, &proved.upper]
            .map(|it| it.as_ref().map_or(Distance::Infinite, |it| it.value.clone().into()));
        if least < *lower {
            return Err(misfit(format!(
                "the witness shows {least}, not the {lower} that is claimed"
            )));
        }
        if most > *upper {
            return Err(misfit(format!(
                "the proof shows at most {most}, not the {upper} that is claimed"
            )));
        }
        let is_included =
            |radius: Option<Radius>| radius.is_some_and(|it| it <= Radius::inclusion());
        let (holds, fails) = match question {
            Question::Distance => (false, false),
            Question::Within(bound) => {
                (*upper <= bound.clone().into(), *lower > bound.clone().into())
            }
            Question::Includes => (is_included(proved.upper), !is_included(proved.lower)),
        };
        let (scope, symmetric) = match subject {
            Subject::Compared(it) => (it.scope.clone(), it.symmetric),
            Subject::Recorded(_) => (Scope::default(), false),
        };
        let (lower, upper, question) = (lower.clone(), upper.clone(), question.clone());
        Ok(Self {
            measure: *measure,
            lower,
            upper,
            holds: (holds || fails).then_some(holds),
            scope,
            symmetric,
            question,
        })
    }
}

impl Verdict {
    pub(super) fn of(checked: Checked<Claim>) -> Result<Self, Error> {
        match checked {
            Ok(claim) => Ok(Self::Valid(claim)),
            Err(Flaw::Misfit(reason)) => Ok(Self::Invalid(reason)),
            Err(Flaw::Halt(Halt::Limit(limit))) => Ok(Self::Stopped(limit)),
            Err(Flaw::Halt(Halt::Error(error))) if error.kind() == ErrorKind::Internal => {
                Err(error)
            }
            // A run-time error in what the proof describes means that it proves nothing.
            Err(Flaw::Halt(Halt::Error(error))) => Ok(Self::Invalid(error.to_string())),
        }
    }
}
