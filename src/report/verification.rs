//! What `verify` found, as text and as JSON.

use serde_json::json;

use super::style::Page;
use super::{Input, Report, Status, Subject, json, text};
use crate::comparison::Question;
use crate::{Answer, Claim, Verdict};

pub(crate) struct Verification {
    pub verdict: Verdict,
    /// `None` if the check ended before both were read.
    pub inputs: Option<[Input; 2]>,
    /// Whether the certificate was of an older version, so that its claim got a new proof.
    pub proved_again: bool,
}

impl Verification {
    /// Of a check that ended before the inputs were read.
    pub fn early(verdict: Verdict) -> Self {
        Self { verdict, inputs: None, proved_again: false }
    }

    fn is_valid(&self) -> Option<bool> {
        match self.verdict {
            Verdict::Valid(_) => Some(true),
            Verdict::Invalid(_) => Some(false),
            Verdict::Stopped(_) => None,
        }
    }

    pub fn status(&self) -> Status {
        Status::of(self.is_valid())
    }

    /// The proved claim, worded as the answer that it stands for.
    fn proved(&self) -> Option<Report> {
        let (Verdict::Valid(claim), Some(inputs)) = (&self.verdict, &self.inputs) else {
            return None;
        };
        let Claim { measure, lower, upper, holds, scope, symmetric, question, .. } = claim.clone();
        let answer = Answer { measure, lower, upper, holds, ..Answer::unknown() };
        Some(Report::new(Subject { inputs: inputs.clone(), scope, symmetric }, question, answer))
    }

    pub fn write(&self, page: &mut Page) {
        let (headline, detail) = match &self.verdict {
            Verdict::Valid(_) if self.proved_again => (
                "valid: the certificate's claim is true",
                "It is of version 1, so the claim was proved again and the new proof checked.\n\
                 `--upgrade FILE` stores that proof."
                    .to_owned(),
            ),
            Verdict::Valid(_) => ("valid: the certificate proves this answer", String::new()),
            Verdict::Invalid(reason) => {
                ("invalid: the proof does not fit these inputs", reason.clone())
            }
            Verdict::Stopped(limit) => ("undecided: the check did not finish", limit.explain()),
        };
        page.styled_line(self.status().style(), headline);
        detail.lines().for_each(|line| page.line(line));
        if let Some(report) = self.proved() {
            page.line("");
            text::write(&report, page);
        }
    }

    pub fn json(&self) -> String {
        let mut body = json!({ "valid": self.is_valid(), "reason": null, "stopped": null });
        match &self.verdict {
            Verdict::Valid(_) => {}
            Verdict::Invalid(reason) => body["reason"] = reason.as_str().into(),
            Verdict::Stopped(limit) => body["stopped"] = json::limit_name(*limit).into(),
        }
        let report = self.proved();
        body["proved_again"] = self.proved_again.into();
        body["lower"] = json!(report.as_ref().map(|report| &report.answer.lower));
        body["upper"] = json!(report.as_ref().map(|report| &report.answer.upper));
        body["claim"] = json!(report.map(|Report { subject, question, answer, .. }| json!({
            "question": match question {
                Question::Distance => "distance",
                Question::Within(_) => "check",
                Question::Includes => "includes",
            },
            "measure": answer.measure,
            "within": question.bound(),
            "holds": answer.holds,
            "scope": subject.scope,
            "symmetric": subject.symmetric,
            "flags": subject.inputs.map(|input| input.flags),
        })));
        json::line(body)
    }
}
