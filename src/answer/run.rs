//! The run behind a trace: every step, silent ones too, with the edges that it takes.
//!
//! A search builds many witnesses, and one run can have hundreds of thousands of steps, but few
//! different ones. So each different step is stored once, and a run is a list of their numbers.

use std::fmt;
use std::sync::Arc;

use serde::{Serialize, Serializer};

use crate::Rational;

/// Every step by which a model produces a trace. Cloning is cheap.
#[derive(Clone, PartialEq, Eq)]
pub struct Run(Arc<Stored>);

#[derive(PartialEq, Eq)]
struct Stored {
    transitions: Vec<Transition>,
    /// For each step, its place in `transitions`.
    steps: Vec<usize>,
    /// For each step, its time multiplied by `denominator`.
    times: Vec<i128>,
    denominator: i128,
}

/// A step without its time.
#[derive(PartialEq, Eq)]
pub(crate) struct Transition {
    pub action: Option<&'static str>,
    pub edges: Vec<Edge>,
}

/// One step of a [`Run`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Step<'a> {
    /// The time since the start.
    pub time: Rational,
    /// The visible action; `None` for a silent step.
    pub action: Option<&'a str>,
    /// The edge of each process that takes part, the sender's first.
    pub edges: &'a [Edge],
}

/// One process's part in a [`Step`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Edge {
    /// The process's name.
    pub process: String,
    /// The location that it leaves.
    pub source: String,
    /// The location that it enters.
    pub target: String,
    /// The edge's line in the model's file, counted from 1.
    pub line: u32,
    /// The names and values of the edge's `select` variables.
    #[serde(skip_serializing_if = "Vec::is_empty", serialize_with = "as_object")]
    pub select: Vec<(String, i64)>,
    /// The process's place in its network.
    #[serde(skip)]
    pub(crate) process_index: usize,
    /// The edge's place in its process.
    #[serde(skip)]
    pub(crate) index: usize,
}

fn as_object<S: Serializer>(pairs: &[(String, i64)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().map(|(name, value)| (name, value)))
}

impl Run {
    /// Step k is `transitions[steps[k]]`, at the time `times[k] / denominator`.
    pub(crate) fn new(
        transitions: Vec<Transition>,
        steps: Vec<usize>,
        times: Vec<i128>,
        denominator: i128,
    ) -> Self {
        debug_assert_eq!(steps.len(), times.len());
        Self(Arc::new(Stored { transitions, steps, times, denominator }))
    }

    /// The steps in order. Those with an action are the events of the trace.
    pub fn steps(&self) -> impl ExactSizeIterator<Item = Step<'_>> + DoubleEndedIterator {
        (0..self.0.steps.len()).map(|at| self.step(at))
    }

    pub(crate) fn step(&self, at: usize) -> Step<'_> {
        let Stored { transitions, steps, times, denominator } = &*self.0;
        let Transition { action, edges } = &transitions[steps[at]];
        Step { time: Rational::ratio(times[at], *denominator), action: *action, edges }
    }

    /// The places of the steps that have an action.
    pub(crate) fn visible(&self) -> Vec<usize> {
        let Stored { transitions, steps, .. } = &*self.0;
        (0..steps.len()).filter(|&at| transitions[steps[at]].action.is_some()).collect()
    }

    /// Each edge that is taken, at least once.
    pub(crate) fn edges(&self) -> impl Iterator<Item = &Edge> {
        self.0.transitions.iter().flat_map(|transition| &transition.edges)
    }
}

impl fmt::Debug for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.steps()).finish()
    }
}

impl Serialize for Run {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.steps())
    }
}
