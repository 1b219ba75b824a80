//! The events of a witness, which for a long log are held by its [`Timeline`] alone.

use serde::{Serialize, Serializer};

use super::Report;
use super::witness::worst;
use crate::engine::trace::recorded::Timeline;
use crate::engine::trace::timing::Times;
use crate::model::Action;
use crate::read::trace::Fraction;
use crate::{Event, Measure, Rational, Witness};

#[derive(Clone, Copy)]
pub(crate) enum Events<'a> {
    Listed(&'a [Event]),
    Packed(&'a [Action], &'a Times),
}

impl<'a> Events<'a> {
    pub fn len(self) -> usize {
        match self {
            Self::Listed(events) => events.len(),
            Self::Packed(word, _) => word.len(),
        }
    }

    pub fn action(self, index: usize) -> &'a str {
        match self {
            Self::Listed(events) => &events[index].action,
            Self::Packed(word, _) => word[index].name(),
        }
    }

    pub fn time(self, index: usize) -> Rational {
        match self {
            Self::Listed(events) => events[index].time.clone(),
            Self::Packed(_, times) => fraction(times, index).rational(),
        }
    }
}

fn fraction(times: &Times, event: usize) -> Fraction {
    Fraction::new(times.values[event + 1], times.scale.factor())
}

impl Serialize for Events<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Packed {
            action: &'static str,
            time: Fraction,
        }
        match *self {
            Self::Listed(events) => events.serialize(serializer),
            Self::Packed(word, times) => {
                serializer.collect_seq((word.iter().enumerate()).map(|(at, action)| Packed {
                    action: action.name(),
                    time: fraction(times, at),
                }))
            }
        }
    }
}

/// The event of a log that is marked as the worst.
#[derive(Serialize)]
pub(super) struct Worst {
    /// Counted from 1.
    pub event: usize,
    pub line: u32,
}

impl Report {
    /// The timeline, if it is the one that was measured. Under other measures it only has lines.
    fn measured_log(&self) -> Option<&Timeline> {
        self.timeline.as_ref().filter(|_| self.answer.measure == Measure::Time)
    }

    /// The trace of the answer's `witness`, and its nearest trace.
    pub(crate) fn events<'a>(&'a self, witness: &'a Witness) -> (Events<'a>, Option<Events<'a>>) {
        match self.measured_log() {
            Some(Timeline { word, times, nearest, .. }) => {
                (Events::Packed(word, times), nearest.as_ref().map(|it| Events::Packed(word, it)))
            }
            None => {
                (Events::Listed(&witness.trace), witness.nearest.as_deref().map(Events::Listed))
            }
        }
    }

    /// The first event that is impossible, farthest from its partner, or misses a strict bound.
    pub(super) fn worst_event(&self, witness: &Witness) -> Option<usize> {
        let impossible = self.followed.filter(|&done| done < self.events(witness).0.len());
        impossible.or_else(|| match self.measured_log() {
            Some(log) => log.worst,
            None => worst(&witness.differences(self.answer.measure)),
        })
    }

    /// The same with its line, if the witness is a log.
    pub(super) fn worst_of_log(&self) -> Option<Worst> {
        let lines = &self.timeline.as_ref()?.lines;
        let index = self.worst_event(self.answer.witness.as_ref()?)?;
        Some(Worst { event: index + 1, line: *lines.get(index)? })
    }
}
