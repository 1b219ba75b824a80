//! Certificates of version 1. Their proofs hold only with the search that wrote them, so their
//! claim is proved again.

use serde::Deserialize;
use serde::de::IgnoredAny;

use super::draft::Draft;
use crate::certificate::{self, Content, Input, VERSION};
use crate::check::flaw::{Checked, misfit};
use crate::limits::Budget;
use crate::{
    Answer, Comparison, Distance, Event, Limit, Limits, Measure, Model, Question, Rational, Scope,
    engine,
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    #[serde(rename = "certificate")]
    _version: u64,
    question: Question,
    lower: Distance,
    upper: Distance,
    specification: Input,
    subject: Subject,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum Subject {
    Compared {
        implementation: Box<Input>,
        scope: Scope,
        symmetric: bool,
        lower_proof: Option<IgnoredAny>,
        upper_proofs: Vec<IgnoredAny>,
    },
    Recorded(Vec<Event>),
}

/// What is kept of a file of version 1 besides its claim.
#[derive(Clone, Debug)]
pub(super) struct Original {
    pub text: String,
    /// Its verdict on an inclusion, which only its proofs tell.
    pub includes: Option<bool>,
}

/// The claim, with no proof yet.
pub(super) fn read(text: &str) -> serde_json::Result<(Content, Original)> {
    let Stored { question, lower, upper, specification, subject, .. } = serde_json::from_str(text)?;
    let mut includes = None;
    let subject = match subject {
        Subject::Compared { implementation, scope, symmetric, lower_proof, upper_proofs } => {
            let holds = !upper_proofs.is_empty() && upper == Distance::zero();
            let is_decided = question == Question::Includes && (holds || lower_proof.is_some());
            includes = is_decided.then_some(lower_proof.is_none());
            certificate::Subject::Compared(Box::new(certificate::Compared {
                implementation: *implementation,
                scope,
                symmetric,
                lower_proof: None,
                upper_proofs: Vec::new(),
            }))
        }
        Subject::Recorded(trace) => {
            certificate::Subject::Recorded(Box::new(certificate::Recorded {
                trace,
                lower_proof: None,
                upper_proof: None,
            }))
        }
    };
    let content = Content {
        certificate: VERSION,
        question,
        measure: Measure::Time,
        lower,
        upper,
        specification,
        subject,
    };
    Ok((content, Original { text: text.to_owned(), includes }))
}

/// Gives `claim` new proofs. `implementation` is absent for a recorded trace.
pub(super) fn prove(
    claim: &mut Content,
    original: &Original,
    implementation: Option<&Model>,
    specification: &Model,
    budget: &Budget,
) -> Checked {
    let (lower, upper) = (&claim.lower, &claim.upper);
    let agrees = |answer: &Answer| match answer.lower <= *upper && *lower <= answer.upper {
        true => answer.stopped.map_or(Ok(()), |limit| Err(limit.into())),
        false => Err(misfit(format!(
            "its claim is false: the distance is in [{}, {}], and not in [{lower}, {upper}]",
            answer.lower, answer.upper
        ))),
    };
    let (proofs, implementation) = match (&mut claim.subject, implementation) {
        (certificate::Subject::Compared(proofs), Some(implementation)) => (proofs, implementation),
        (certificate::Subject::Recorded(proofs), _) => {
            let mut answer = engine::measure(&proofs.trace, specification, &budget.remainder())?;
            agrees(&answer)?;
            answer.lower = lower.clone();
            **proofs =
                engine::certify::recorded(proofs.trace.clone(), specification, &answer, budget)?;
            return Ok(());
        }
        (certificate::Subject::Compared(_), None) => return Ok(()),
    };
    let comparison = Comparison::new(implementation, specification)
        .scope(proofs.scope.clone())
        .symmetric(proofs.symmetric);
    let limited = |limits: Limits| comparison.clone().limits(limits);

    // Each question is the least that could give a bound that is still lacking.
    let mut question = original.includes.map(|_| Question::Includes);
    let (mut least, mut most) = (Distance::zero(), Distance::Infinite);
    while let Some(asked) =
        question.take().or_else(|| next_question([lower, upper], [&least, &most]))
    {
        let mut draft = Draft::ask(&limited(budget.remainder()), &asked)?;
        let answer = draft.answer().clone();
        agrees(&answer)?;
        let is_inclusion = asked == Question::Includes;
        if is_inclusion && answer.holds != original.includes {
            return Err(misfit("its claim is false: the inclusion has the other verdict"));
        }
        if !is_inclusion && answer.lower <= least && answer.upper >= most {
            return Err(Limit::Method.into());
        }
        let certificate::Subject::Compared(new) = draft.write(budget)?.subject else { break };
        if is_inclusion || answer.lower > least {
            (least, proofs.lower_proof) = (answer.lower, new.lower_proof);
        }
        if answer.upper < most {
            (most, proofs.upper_proofs) = (answer.upper, new.upper_proofs);
        }
    }
    Ok(())
}

fn next_question(
    [lower, upper]: [&Distance; 2],
    [least, most]: [&Distance; 2],
) -> Option<Question> {
    if most > upper {
        return Some(upper.finite().cloned().map_or(Question::Distance, Question::Within));
    }
    let wanted = (least < lower).then_some(lower)?;
    // A check fails as soon as a trace is beyond its bound, which should leave little short of that.
    let nearly =
        wanted.finite().filter(|_| lower < upper).map(|it| it * &Rational::ratio(1023, 1024));
    Some(
        nearly.zip(least.finite()).map_or(Question::Distance, |(nearly, least)| {
            Question::Within(nearly.max(least.clone()))
        }),
    )
}
