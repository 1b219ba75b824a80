//! Certificates: proofs of both bounds of an answer, and their checker.
//!
//! Nothing in a certificate is trusted. The checker starts no solver and no search: it measures the
//! witness again, and takes one step from each state of an upper bound's proof.

mod closed;
mod decode;
mod encode;
mod format;
mod lower;
mod paths;

use serde::Deserialize;

use self::format::{Compared, Content, Input, Subject, UpperProof, VERSION};
use crate::comparison::Question;
use crate::engine;
use crate::engine::pair::Pair;
use crate::limits::{Fuel, Halt};
use crate::radius::Radius;
use crate::{
    Answer, Comparison, Distance, Error, ErrorKind, Event, Limit, Limits, LoadOptions, Model,
    Place, Scope, Side,
};

/// A proof of the interval of an [`Answer`], with the scope and the options that it is for.
#[derive(Clone, Debug)]
pub struct Certificate(Content);

/// What checking a [`Certificate`] showed.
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

/// What a valid [`Certificate`] proves.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Claim {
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

/// Why a check ended early.
enum Flaw {
    Misfit(String),
    Halt(Halt),
}

impl<T: Into<Halt>> From<T> for Flaw {
    fn from(halt: T) -> Self {
        Self::Halt(halt.into())
    }
}

fn misfit(reason: impl Into<String>) -> Flaw {
    Flaw::Misfit(reason.into())
}

fn require(condition: bool, otherwise: &str) -> Result<(), Flaw> {
    if condition { Ok(()) } else { Err(misfit(otherwise)) }
}

/// The answer to `question`, with the proof of its interval.
pub(crate) fn certify(
    comparison: &Comparison,
    question: &Question,
) -> Result<(Answer, Certificate), Error> {
    let mut outcome = engine::ask_with(comparison, question, false)?;
    let subject = Subject::Compared(Box::new(encode::compared(comparison, &mut outcome)?));
    let content = Content::new(subject, &comparison.specification, question, &outcome.answer);
    Ok((outcome.answer, Certificate(content)))
}

/// The certificate of the answer that a recorded trace was given.
pub(crate) fn certify_trace(
    trace: &[Event],
    specification: &Model,
    question: &Question,
    answer: &Answer,
) -> Certificate {
    Certificate(Content::new(Subject::Recorded(trace.to_vec()), specification, question, answer))
}

impl Content {
    fn new(subject: Subject, specification: &Model, question: &Question, answer: &Answer) -> Self {
        let (lower, upper) = (answer.lower.clone(), answer.upper.clone());
        Self {
            certificate: VERSION,
            question: question.clone(),
            lower,
            upper,
            specification: Input::of(specification),
            subject,
        }
    }
}

impl Certificate {
    /// The certificate as one line of JSON.
    pub fn to_json(&self) -> String {
        serde_json::to_string(&self.0).expect("every key is a string") + "\n"
    }

    /// Reads a certificate of any released version. `name` stands for the text in messages.
    pub fn from_json(name: &str, text: &str) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Header {
            certificate: u64,
        }
        let at = |line: usize| Place::new(name, u32::try_from(line).unwrap_or(0), "");
        let content = serde_json::from_str::<Content>(text);
        let version = content
            .as_ref()
            .map(|it| it.certificate)
            .or_else(|_| serde_json::from_str::<Header>(text).map(|it| it.certificate));
        match (version, content) {
            (Ok(VERSION), Ok(content)) => Ok(Self(content)),
            (Ok(VERSION), Err(error)) => {
                Err(Error::input(format!("the certificate is malformed: {error}"))
                    .at(at(error.line())))
            }
            (Ok(other), _) => Err(Error::unsupported(format!(
                "this tadist reads certificates up to version {VERSION}, not {other}"
            ))
            .at(at(0))),
            (Err(error), _) => {
                Err(Error::input(format!("this is not a certificate: {error}"))
                    .at(at(error.line())))
            }
        }
    }

    /// How the model on one side was loaded. `None` for a recorded trace, which is no model.
    pub fn options(&self, side: Side) -> Option<&LoadOptions> {
        match (side, &self.0.subject) {
            (Side::Specification, _) => Some(&self.0.specification.options),
            (Side::Implementation, Subject::Compared(compared)) => {
                Some(&compared.implementation.options)
            }
            (Side::Implementation, Subject::Recorded(_)) => None,
        }
    }

    /// Checks the proof against two models, which should be loaded with its [options](Self::options).
    pub fn verify(
        &self,
        implementation: &Model,
        specification: &Model,
        limits: &Limits,
    ) -> Result<Verdict, Error> {
        let Subject::Compared(compared) = &self.0.subject else {
            return Ok(Verdict::Invalid("it is about a recorded trace, not a model".to_owned()));
        };
        let comparison =
            Comparison::new(implementation, specification).scope(compared.scope.clone());
        verdict(self.check(compared, &comparison, &mut Fuel::unlimited(&limits.start())))
    }

    /// Checks the certificate of a recorded trace, by measuring the trace again.
    pub(crate) fn verify_trace(
        &self,
        trace: &[Event],
        specification: &Model,
        limits: &Limits,
    ) -> Result<Verdict, Error> {
        if !matches!(&self.0.subject, Subject::Recorded(own) if own == trace) {
            return Ok(Verdict::Invalid("it is not about this trace".to_owned()));
        }
        let Answer { lower, upper, stopped, .. } = engine::measure(trace, specification, limits)?;
        verdict(stopped.map_or_else(|| self.claim(&lower, &upper), |limit| Err(limit.into())))
    }

    fn check(
        &self,
        compared: &Compared,
        comparison: &Comparison,
        fuel: &mut Fuel,
    ) -> Result<Claim, Flaw> {
        let sides =
            &[Side::Implementation, Side::Specification][..=usize::from(compared.symmetric)];
        let mut pairs = sides
            .iter()
            .map(|&side| Pair::new(comparison, side, fuel.budget()))
            .collect::<Result<Vec<_>, _>>()?;
        let mut lower = Some(Radius::inclusion());
        if let Some(proof) = &compared.lower_proof {
            let pair = pairs.iter_mut().find(|pair| pair.side == proof.side);
            lower = lower::check(
                &proof.evidence,
                pair.ok_or_else(|| misfit("the witness is of a direction that is not claimed"))?,
                fuel,
            )?;
        }
        let mut upper = None;
        if !compared.upper_proofs.is_empty() {
            require(
                compared.upper_proofs.len() == pairs.len(),
                "the upper bound needs one proof for each direction",
            )?;
            for (proof, pair) in compared.upper_proofs.iter().zip(&mut pairs) {
                upper = upper.max(Some(match proof {
                    UpperProof::Paths(proof) => paths::check(proof, &compared.scope, pair, fuel)?,
                    UpperProof::Closed(proof) => closed::check(proof, pair, fuel)?,
                }));
            }
        }
        let distance = |radius: &Option<Radius>| {
            radius.as_ref().map_or(Distance::Infinite, |it| it.value.clone().into())
        };
        let mut claim = self.claim(&distance(&lower), &distance(&upper))?;
        if claim.question == Question::Includes {
            let is_included =
                |radius: Option<Radius>| radius.is_some_and(|it| it <= Radius::inclusion());
            claim.holds =
                if is_included(lower) { is_included(upper).then_some(true) } else { Some(false) };
        }
        Ok(Claim { scope: compared.scope.clone(), symmetric: compared.symmetric, ..claim })
    }

    /// The claim, if the proved bounds are as tight as it says.
    fn claim(&self, proved_lower: &Distance, proved_upper: &Distance) -> Result<Claim, Flaw> {
        let (lower, upper, question) =
            (self.0.lower.clone(), self.0.upper.clone(), self.0.question.clone());
        if *proved_lower < lower {
            return Err(misfit(format!(
                "the witness shows {proved_lower}, not the {lower} that is claimed"
            )));
        }
        if *proved_upper > upper {
            return Err(misfit(format!(
                "the proof shows at most {proved_upper}, not the {upper} that is claimed"
            )));
        }
        let holds = match &question {
            Question::Within(bound) => Some(upper <= bound.clone().into())
                .filter(|&holds| holds || lower > bound.clone().into()),
            _ => None,
        };
        Ok(Claim { lower, upper, holds, scope: Scope::default(), symmetric: false, question })
    }
}

fn verdict(checked: Result<Claim, Flaw>) -> Result<Verdict, Error> {
    match checked {
        Ok(claim) => Ok(Verdict::Valid(claim)),
        Err(Flaw::Misfit(reason)) => Ok(Verdict::Invalid(reason)),
        Err(Flaw::Halt(Halt::Limit(limit))) => Ok(Verdict::Stopped(limit)),
        Err(Flaw::Halt(Halt::Error(error))) if error.kind() == ErrorKind::Internal => Err(error),
        // A run-time error or an overflow in what the proof describes means that it proves nothing.
        Err(Flaw::Halt(Halt::Error(error))) => Ok(Verdict::Invalid(error.to_string())),
    }
}
