//! What a question returns.

pub(crate) mod alignment;
pub(crate) mod miss;
pub(crate) mod open;
pub(crate) mod run;

use serde::{Deserialize, Serialize};

use self::alignment::Change;
use self::miss::{Miss, Overrun};
use self::open::Open;
use self::run::Run;
use crate::{Distance, Limit, Place, Rational};

/// An action at an absolute time.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Event {
    /// The action's name.
    pub action: String,
    /// The time since the start.
    pub time: Rational,
}

impl Event {
    /// `action` at `time`.
    pub fn new(action: impl Into<String>, time: Rational) -> Self {
        Self { action: action.into(), time }
    }
}

/// One of the two models of a comparison.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Side {
    /// The first model.
    Implementation,
    /// The second model.
    Specification,
}

/// How the deviation of one trace from the specification is measured.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Measure {
    /// The most by which an event's time since the start is off.
    #[default]
    Time,
    /// The most by which a clock comparison of the specification is missed.
    Bounds,
    /// The same, as a share of the comparison's constant.
    Ratio,
    /// The most by which the time between two events in a row is off.
    Delay,
}

/// A guard or invariant that takes part in forcing a deviation.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Blame {
    /// The model that holds it.
    pub side: Side,
    /// What it is.
    pub kind: BlameKind,
    /// Its file, line and text.
    pub place: Place,
}

/// What kind of constraint a [`Blame`] names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum BlameKind {
    /// The guard of an edge.
    Guard,
    /// The invariant of a location.
    Invariant,
    /// An urgent or committed location, or an urgent channel, that lets no time pass.
    Urgency,
}

/// A trace of one model, and how far it is from the other.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Witness {
    /// The model that has the trace: the implementation, unless the question was symmetric.
    pub side: Side,
    /// The trace. It has been replayed on that model in exact arithmetic.
    pub trace: Vec<Event>,
    /// The steps by which that model produces the trace; `None` for a recorded trace.
    pub run: Option<Run>,
    /// The steps by which the other model comes nearest.
    pub(crate) nearest_run: Option<Run>,
    /// The nearest trace of the other model, or a limit of its traces; `None` if it lacks the word.
    pub nearest: Option<Vec<Event>>,
    /// The exact distance from the trace to the other model.
    pub deviation: Distance,
    /// The guards and invariants that force the deviation.
    pub blame: Vec<Blame>,
    /// Under `bounds` and `ratio`, the comparisons that the nearest run breaks, in order.
    pub misses: Vec<Miss>,
}

/// Why a distance is infinite.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Cause {
    /// The specification cannot do the witness's actions at any times.
    MissingWord,
    /// The implementation can wait without bound where the specification cannot.
    UnboundedWait,
    /// The deviation grows with every turn of a cycle.
    Drift,
    /// The witness breaks what is never widened: urgency, or under `ratio` a constant of 0.
    FixedBound,
}

/// The finer value of a finite distance `c`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Attainment {
    /// `c⁻`: every trace has a partner less than `c` away.
    Below,
    /// `c`: every trace has a partner at most `c` away, and one has none nearer. At 0, inclusion.
    Attained,
    /// `c⁺`: the partners of some trace come as near to `c` as you like, but all are farther.
    Above,
}

/// A closed interval of times per turn.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PaceRange {
    /// No turn is shorter, in the long run.
    pub least: Rational,
    /// No turn is longer, in the long run.
    pub most: Distance,
}

/// One repeated cycle of a [`Drift`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Pump {
    /// The actions before the cycle, since the start or the previous cycle.
    pub prefix: Vec<String>,
    /// The actions of one turn.
    pub cycle: Vec<String>,
    /// The time that the witness's model takes per turn.
    pub pace: Rational,
    /// The paces of the other model's runs that this cycle shakes off. None holds `pace`.
    pub other_paces: Vec<PaceRange>,
    /// Those runs stray by at least this much per turn.
    pub per_turn: Rational,
}

impl Pump {
    /// The drift per event of the cycle.
    pub fn per_event(&self) -> Rational {
        &self.per_turn * &Rational::ratio(1, self.cycle.len().max(1) as i128)
    }

    /// The drift per unit of the time that the witness's model takes; infinite if it takes none.
    pub fn per_time(&self) -> Distance {
        match self.pace.is_zero() {
            true => Distance::Infinite,
            false => Rational(&self.per_turn.0 / &self.pace.0).into(),
        }
    }
}

/// A family of traces that stray without bound: repeat each cycle more and more often.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Drift {
    /// The cycles, in the order in which they are taken.
    pub pumps: Vec<Pump>,
    /// The actions after the last cycle.
    pub suffix: Vec<String>,
    /// Whether it is proved that no cycle of the witness's model drifts by more per event.
    #[serde(default, rename = "worst")]
    pub is_worst: bool,
}

/// One path of the implementation with its own distance.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PathDistance {
    /// The path's visible actions.
    pub word: Vec<String>,
    /// The states that it passes, the initial one first.
    pub states: Vec<String>,
    /// The distance of its traces is at least this.
    pub lower: Distance,
    /// The distance of its traces is at most this.
    pub upper: Distance,
    /// Its farthest trace, when `lower` is above 0.
    pub witness: Option<Witness>,
}

/// A proved interval around a distance, with the evidence for it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answer {
    /// What `lower`, `upper` and the witness's deviation are measured in.
    pub measure: Measure,
    /// The distance is at least this.
    pub lower: Distance,
    /// The distance is at most this.
    pub upper: Distance,
    /// Whether the bound or the inclusion holds. `None` if it is undecided, or was not asked.
    pub holds: Option<bool>,
    /// Why the distance is infinite, when it is.
    pub cause: Option<Cause>,
    /// The finer value of an exact finite distance, where it is proved.
    pub attainment: Option<Attainment>,
    /// The farthest trace found. Present when `lower` is above 0, and when an inclusion fails.
    pub witness: Option<Witness>,
    /// The cycles behind [`Cause::Drift`] under [`Measure::Time`].
    pub drift: Option<Drift>,
    /// The cycles behind it under `bounds` and `ratio`.
    pub overruns: Vec<Overrun>,
    /// Each path with its distance, worst first, when that was asked for.
    pub paths: Option<Vec<PathDistance>>,
    /// What differs, if the models were recognised as two versions of one.
    pub changes: Option<Vec<Change>>,
    /// Whether the scope was shown to hold no trace of the implementation.
    pub empty_scope: bool,
    /// The limit that left the question open.
    pub stopped: Option<Limit>,
    /// What is known of a question that the default engine has left open.
    pub open: Option<Open>,
    /// How many search states were explored.
    pub states: u64,
}

impl Answer {
    /// Nothing proved yet.
    pub(crate) fn unknown() -> Self {
        Self {
            measure: Measure::Time,
            lower: Distance::zero(),
            upper: Distance::Infinite,
            holds: None,
            cause: None,
            attainment: None,
            witness: None,
            drift: None,
            overruns: Vec::new(),
            paths: None,
            changes: None,
            empty_scope: false,
            stopped: None,
            open: None,
            states: 0,
        }
    }

    /// The distance, if the interval has closed.
    pub fn exact(&self) -> Option<&Distance> {
        (self.lower == self.upper).then_some(&self.lower)
    }
}
