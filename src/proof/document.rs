//! A certificate as a file of any released version.

use serde::Deserialize;

use super::draft::Draft;
use super::verdict::{Claim, Verdict};
use super::version1::{self, Original};
use crate::certificate::{Content, Subject, VERSION};
use crate::check::claim;
use crate::check::flaw::{Checked, misfit};
use crate::limits::{Budget, Halt};
use crate::{Error, Event, Limits, LoadOptions, Model, Place, Side};

/// A proof of the interval of an [`Answer`](crate::Answer), with the scope and the options that it
/// is for.
#[derive(Clone, Debug)]
pub struct Certificate {
    content: Content,
    /// Set if it is of version 1, and `content` then lacks its proofs.
    original: Option<Original>,
}

impl Draft {
    /// Writes the proof, under limits of its own.
    pub fn finish(&mut self) -> Result<Certificate, Halt> {
        self.write(&self.limits.renewed().start()).map(Certificate::new)
    }
}

impl Certificate {
    fn new(content: Content) -> Self {
        Self { content, original: None }
    }

    /// The certificate as one line of JSON, in the version that it has.
    pub fn to_json(&self) -> String {
        match &self.original {
            Some(original) => original.text.clone(),
            None => serde_json::to_string(&self.content).expect("every key is a string") + "\n",
        }
    }

    /// Reads a certificate of any released version. `name` stands for the text in messages.
    pub fn from_json(name: &str, text: &str) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Header {
            certificate: u64,
        }
        let at = |line: usize| Place::new(name, u32::try_from(line).unwrap_or(0), "");
        let refusal = |what: &str, error: serde_json::Error| {
            Error::input(format!("{what}: {error}")).at(at(error.line()))
        };
        let malformed = |error| refusal("the certificate is malformed", error);
        let content = serde_json::from_str::<Content>(text);
        let version = match &content {
            Ok(content) => content.certificate,
            Err(_) => {
                serde_json::from_str::<Header>(text)
                    .map_err(|it| refusal("this is not a certificate", it))?
                    .certificate
            }
        };
        match version {
            VERSION => content.map(Self::new).map_err(malformed),
            1 => {
                let (content, original) = version1::read(text).map_err(malformed)?;
                Ok(Self { content, original: Some(original) })
            }
            other => {
                let message =
                    format!("this tadist reads certificates up to version {VERSION}, not {other}");
                Err(Error::unsupported(message).at(at(0)))
            }
        }
    }

    /// The version of its format. The claim of an older one is proved again when it is verified.
    pub fn version(&self) -> u64 {
        if self.original.is_some() { 1 } else { VERSION }
    }

    /// How the model on one side was loaded. `None` for a recorded trace, which is no model.
    pub fn options(&self, side: Side) -> Option<&LoadOptions> {
        match (side, &self.content.subject) {
            (Side::Specification, _) => Some(&self.content.specification.options),
            (Side::Implementation, Subject::Compared(it)) => Some(&it.implementation.options),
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
        match self.original {
            Some(_) => self.clone().upgrade(implementation, specification, limits),
            None => Verdict::of(self.check(Some(implementation), specification, &limits.start())),
        }
    }

    /// As [`Self::verify`]. A valid certificate of an older version becomes one of the current.
    pub fn upgrade(
        &mut self,
        implementation: &Model,
        specification: &Model,
        limits: &Limits,
    ) -> Result<Verdict, Error> {
        Verdict::of(self.migrate(Some(implementation), specification, &limits.start()))
    }

    /// As [`Self::upgrade`], for the certificate of a recorded trace.
    pub(crate) fn upgrade_trace(
        &mut self,
        trace: &[Event],
        specification: &Model,
        limits: &Limits,
    ) -> Result<Verdict, Error> {
        if !matches!(&self.content.subject, Subject::Recorded(own) if own.trace == trace) {
            return Ok(Verdict::Invalid("it is not about this trace".to_owned()));
        }
        Verdict::of(self.migrate(None, specification, &limits.start()))
    }

    fn migrate(
        &mut self,
        implementation: Option<&Model>,
        specification: &Model,
        budget: &Budget,
    ) -> Checked<Claim> {
        let Some(original) = &self.original else {
            return self.check(implementation, specification, budget);
        };
        let mut current = Self::new(self.content.clone());
        version1::prove(&mut current.content, original, implementation, specification, budget)?;
        let claim = current.check(implementation, specification, budget)?;
        *self = current;
        Ok(claim)
    }

    fn check(
        &self,
        implementation: Option<&Model>,
        specification: &Model,
        budget: &Budget,
    ) -> Checked<Claim> {
        let Content { subject, measure, lower, .. } = &self.content;
        let proved = match (subject, implementation) {
            (Subject::Compared(proofs), Some(own)) => {
                claim::compared(proofs, *measure, [own, specification], budget)
            }
            (Subject::Recorded(proofs), None) => {
                claim::recorded(proofs, *measure, lower, specification, budget)
            }
            _ => Err(misfit("it is about a recorded trace, not a model")),
        };
        Claim::of(&self.content, proved?)
    }
}
