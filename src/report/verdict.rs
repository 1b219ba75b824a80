//! The sentences that state an answer. The text and the HTML page share them.

use super::Report;
use super::numbers::{count, interval};
use crate::comparison::Question;
use crate::discrete::STATE_LIMIT_ADVICE;
use crate::{Attainment, Cause, Distance, Limit, Scope};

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
            Self::Memory if crate::limits::memory::has_ulimit() => {
                "Stopped at the memory limit, which `ulimit` and `--memory` set."
            }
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
            (Some(Cause::FixedBound), _) => "inf (fixed bound)".into(),
            (None, Some(Attainment::Above)) if *distance == Distance::zero() => "0⁺".into(),
            (None, _) => self.answer.measure.glossed(distance),
        }
    }

    /// The sentences below the headline.
    pub(super) fn remarks(&self) -> Vec<String> {
        let answer = &self.answer;
        let mut remarks = Vec::new();
        remarks.extend(self.bounds().filter(|_| self.question != Question::Distance));
        remarks.extend(self.measure_remark());
        remarks.extend(self.widened_cause().or_else(|| self.cause()));
        remarks.extend(self.bounds_remark());
        remarks.extend(self.caveat());
        remarks.extend(self.attainment().filter(|_| !answer.empty_scope));
        remarks.extend(self.recognition());
        remarks.extend(self.grid.iter().map(|grid| format!("Graph engine: {}.", grid.remark)));
        if let Some(limit) = answer.stopped {
            remarks.push(limit.explain());
            if answer.states > 0 {
                remarks.push(format!("{} explored.", count(answer.states, "state")));
            }
            remarks.extend(self.advice());
        }
        remarks
    }

    /// What is known of the distance, unless that is nothing.
    fn bounds(&self) -> Option<String> {
        let (lower, upper) = (&self.answer.lower, &self.answer.upper);
        let known = match (*lower == Distance::zero(), *upper == Distance::Infinite) {
            _ if lower == upper => self.exact_value(lower),
            (true, true) => return None,
            (true, false) => format!("at most {upper}"),
            (false, true) => format!("at least {lower}"),
            (false, false) => format!("in {}", interval(lower, upper)),
        };
        Some(format!("The distance is {known}."))
    }

    /// Why the witness of a failure does not show it at a glance.
    fn caveat(&self) -> Option<String> {
        let witness = self.answer.witness.as_ref().filter(|_| self.answer.holds == Some(false))?;
        let shown = witness.deviation.finite()?;
        let caveat = match self.question.bound() {
            None if shown.is_zero() && self.answer.attainment.is_none() => {
                "The witness is a limit of the specification's traces, but breaks a strict bound."
            }
            Some(bound) if shown <= bound && self.answer.drift.is_some() => {
                "A trace beyond the bound is too long to build; the witness shows the first turns."
            }
            _ => return None,
        };
        Some(caveat.into())
    }

    fn cause(&self) -> Option<String> {
        let (own, other) = self.subject.roles(self.witness_side());
        let trace = self.answer.witness.as_ref().map(|witness| self.events(witness).0);
        let action = |at| trace.filter(|it| at < it.len()).map(|it| it.action(at));
        Some(match self.answer.cause? {
            Cause::MissingWord => match self.followed.map(|done| (done + 1, action(done))) {
                Some((number, Some(action))) => format!(
                    "The {other} cannot do `{action}` as event {number} of this word, at any time."
                ),
                Some((_, None)) => format!(
                    "The {other} can do these actions, but not end in an accepting state; `--accept` names more."
                ),
                None => format!("The {other} has no trace with these actions, at any times."),
            },
            Cause::FixedBound => format!(
                "The {own} breaks what is never widened: urgency, or under `ratio` a constant of 0."
            ),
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
        let recorded = self.subject.is_recording();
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
            (Attainment::Attained, false) if recorded => return None,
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
        let unscoped = self.subject.scope == Scope::default();
        self.answer.empty_scope.then_some(if unscoped {
            "EMPTY SCOPE: the implementation has no trace at all, so nothing was compared. \
             Can it reach an accepting state?"
        } else {
            EMPTY_SCOPE
        })
    }
}
