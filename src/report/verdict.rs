//! The sentences that state an answer. The text and the HTML page share them.

use super::numbers::{count, glossed, interval};
use super::{Report, Subject};
use crate::comparison::Question;
use crate::discrete::STATE_LIMIT_ADVICE;
use crate::{Attainment, Cause, Distance, Limit, Scope, Side};

pub(crate) const EMPTY_SCOPE: &str = "EMPTY SCOPE: the implementation has no trace in this scope, \
    so nothing was compared. Look for a typing mistake; a trace must also end in an accepting state.";

impl Scope {
    /// A noun phrase for the traces in the scope.
    pub(crate) fn describe(&self) -> String {
        let mut sets: Vec<_> = self
            .words
            .iter()
            .map(|word| format!("the word \"{}\"", super::witness::word(word)))
            .collect();
        sets.extend(self.paths.iter().map(|paths| format!("the paths \"{paths}\"")));
        match (sets.is_empty(), self.depth.map(|depth| count(depth, "action"))) {
            (true, None) => "all traces, of any length".into(),
            (true, Some(depth)) => format!("all traces of at most {depth}"),
            (false, None) => sets.join(" and "),
            (false, Some(depth)) => format!("{}, up to {depth}", sets.join(" and ")),
        }
    }
}

impl Limit {
    /// Why the work stopped, and what the user can do about it.
    pub(crate) fn explain(self) -> String {
        let sentence = match self {
            Self::Time => "Stopped at the time limit; `--timeout` raises it.",
            Self::Memory => "Stopped at the memory limit; `--memory` raises it.",
            Self::States => {
                return format!("Stopped at the limit on states; {STATE_LIMIT_ADVICE}.");
            }
            Self::Interrupt => "Stopped by an interrupt.",
            Self::Method => "The method ran to its end, and can prove no more than this.",
        };
        sentence.into()
    }
}

impl Subject {
    /// What the text calls a side.
    pub(super) fn role(&self, side: Side) -> &'static str {
        match side {
            Side::Implementation if self.scope.is_none() => "recording",
            Side::Implementation => "implementation",
            Side::Specification => "specification",
        }
    }

    /// The roles of the side that has a trace, and of the side that it is measured against.
    pub(super) fn roles(&self, side: Side) -> (&'static str, &'static str) {
        let other = match side {
            Side::Implementation => Side::Specification,
            Side::Specification => Side::Implementation,
        };
        (self.role(side), self.role(other))
    }

    /// The inputs, each with its label.
    pub fn facts(&self) -> Vec<(&'static str, String)> {
        let mut facts = vec![
            (self.role(Side::Implementation), self.implementation.clone()),
            (self.role(Side::Specification), self.specification.clone()),
        ];
        let both = if self.symmetric { ", in both directions" } else { "" };
        facts.extend(self.scope.iter().map(|scope| ("scope", scope.describe() + both)));
        facts
    }
}

impl Report {
    /// The verdict in one line.
    pub(super) fn headline(&self) -> String {
        let answer = &self.answer;
        let proved = interval(&answer.lower, &answer.upper);
        match (&self.question, answer.holds) {
            (Question::Distance, _) => match answer.exact() {
                Some(distance) => format!("distance: {}", self.exact_value(distance)),
                None => format!("undecided: the distance is in {proved}"),
            },
            (Question::Within(e), Some(true)) => format!("holds: the distance is at most {e}"),
            (Question::Within(e), Some(false)) => {
                format!("does not hold: the distance is more than {e}")
            }
            (Question::Within(e), None) => format!("undecided: the distance may be more than {e}"),
            (Question::Includes, Some(true)) => {
                "included: the specification has every trace of the implementation".into()
            }
            (Question::Includes, Some(false)) => {
                "not included: the specification lacks a trace of the implementation".into()
            }
            (Question::Includes, None) => {
                "undecided: inclusion is neither proved nor refuted".into()
            }
        }
    }

    fn exact_value(&self, distance: &Distance) -> String {
        match (self.answer.cause, self.answer.attainment) {
            (Some(Cause::MissingWord), _) => "inf (missing word)".into(),
            (Some(Cause::UnboundedWait), _) => "inf (unbounded wait)".into(),
            (Some(Cause::Drift), _) => "inf (drift)".into(),
            (None, Some(Attainment::Above)) if *distance == Distance::zero() => "0⁺".into(),
            (None, _) => glossed(distance),
        }
    }

    /// The sentences below the headline.
    pub(super) fn remarks(&self) -> Vec<String> {
        let answer = &self.answer;
        let mut remarks = Vec::new();
        if self.question != Question::Distance {
            match answer.exact() {
                Some(distance) => {
                    remarks.push(format!("The distance is {}.", self.exact_value(distance)))
                }
                None => remarks.push(format!(
                    "The distance is in {}.",
                    interval(&answer.lower, &answer.upper)
                )),
            }
        }
        remarks.extend(self.cause());
        remarks.extend(self.attainment().filter(|_| !answer.empty_scope));
        remarks.extend(self.grid.iter().map(|grid| format!("Graph engine: {}.", grid.remark)));
        if let Some(limit) = answer.stopped {
            remarks.push(limit.explain());
            if answer.states > 0 {
                remarks.push(format!("{} explored.", count(answer.states, "state")));
            }
        }
        remarks
    }

    fn cause(&self) -> Option<String> {
        let side =
            self.answer.witness.as_ref().map_or(Side::Implementation, |witness| witness.side);
        let (own, other) = self.subject.roles(side);
        Some(match self.answer.cause? {
            Cause::MissingWord => {
                format!(
                    "The {other} has no trace with the {own}'s sequence of actions, at any times."
                )
            }
            Cause::UnboundedWait => {
                format!("The {own} can wait without bound where the {other} cannot.")
            }
            Cause::Drift => {
                format!("The {own} strays further from the {other} with every turn of a cycle.")
            }
        })
    }

    fn attainment(&self) -> Option<String> {
        let distance = self.answer.exact()?.finite()?;
        let recorded = self.subject.scope.is_none();
        Some(match (self.answer.attainment?, distance.is_zero()) {
            (Attainment::Attained, true) if self.question == Question::Includes => return None,
            (Attainment::Attained, true) if recorded => "The specification has this very trace.".into(),
            (Attainment::Attained, true) if self.subject.symmetric => {
                "The two models have the same traces.".into()
            }
            (Attainment::Attained, true) => {
                "Included: the specification has every trace of the implementation.".into()
            }
            (Attainment::Above, true) => {
                "Included only in the closure: a trace misses a strict bound, by less than any positive amount.".into()
            }
            (Attainment::Attained, false) => {
                format!("Attained: a trace is exactly {distance} from its nearest partner.")
            }
            (Attainment::Below, _) => format!(
                "A limit from below ({distance}⁻): every trace has a partner less than {distance} away."
            ),
            (Attainment::Above, false) => format!(
                "A limit from above ({distance}⁺): the partners of some trace approach {distance}, but all are farther."
            ),
        })
    }

    /// The warning for a scope with nothing in it.
    pub fn alarm(&self) -> Option<&'static str> {
        let unscoped = self.subject.scope == Some(Scope::default());
        self.answer.empty_scope.then_some(if unscoped {
            "EMPTY SCOPE: the implementation has no trace at all, so nothing was compared. \
             Can it reach an accepting state?"
        } else {
            EMPTY_SCOPE
        })
    }
}
