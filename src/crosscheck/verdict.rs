//! What three engines say of one distance, and whether they agree.

use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use super::listing::Obstacle;
use crate::discrete::STATE_LIMIT_ADVICE;
use crate::{Answer, Cause, Distance, Event, Limit, Measure, Rational, Side};

/// The version of the JSON form.
const JSON_FORMAT: u32 = 1;

/// A trace of the model on `side`.
#[derive(Clone, Debug, Serialize)]
pub(super) struct Trace {
    pub side: Side,
    pub trace: Vec<Event>,
}

/// The interval that one engine claims, with its farthest trace.
#[derive(Clone, Debug)]
pub(super) struct Opinion {
    pub lower: Distance,
    pub upper: Distance,
    pub witness: Option<Trace>,
    pub stopped: Option<Limit>,
}

impl Opinion {
    pub fn zero() -> Self {
        Self { lower: Distance::zero(), upper: Distance::zero(), witness: None, stopped: None }
    }

    /// The opinion on the larger of two distances.
    pub fn max(self, other: Self) -> Self {
        let upper = self.upper.clone().max(other.upper.clone());
        let stopped = self.stopped.or(other.stopped);
        Self { upper, stopped, ..if other.lower > self.lower { other } else { self } }
    }

    pub fn exact(&self) -> Option<&Distance> {
        (self.lower == self.upper).then_some(&self.lower)
    }

    /// Whether the two distances can be within `slack` of each other.
    fn fits(&self, other: &Self, slack: &Rational) -> bool {
        self.lower <= widened(&other.upper, slack) && other.lower <= widened(&self.upper, slack)
    }

    fn text(&self) -> String {
        match self.exact() {
            Some(value) => value.to_string(),
            None => format!("between {} and {} ({})", self.lower, self.upper, self.reason().1),
        }
    }

    /// Why the interval is open, for programs and for people.
    fn reason(&self) -> (&'static str, &'static str) {
        match self.stopped {
            Some(Limit::Time) => ("time", "stopped at the timeout"),
            Some(Limit::Memory) => ("memory", "stopped at the memory limit"),
            Some(Limit::States) => ("states", "stopped at the state limit"),
            Some(Limit::Interrupt) => ("interrupt", "interrupted"),
            Some(Limit::Method) | None => ("method", "the method proves no more"),
        }
    }

    fn json(&self) -> Value {
        let stopped = self.exact().is_none().then(|| self.reason().0);
        let Self { lower, upper, witness, .. } = self;
        json!({"lower": lower, "upper": upper, "stopped": stopped, "witness": witness})
    }
}

pub(super) fn widened(distance: &Distance, by: &Rational) -> Distance {
    distance.finite().map_or(Distance::Infinite, |value| (value + by).into())
}

/// By how many steps the dense distance can differ from the discretized one. Each time moves by
/// less than a step, and a delay has two.
pub(super) fn steps_of_error(measure: Measure) -> i64 {
    if measure == Measure::Delay { 2 } else { 1 }
}

/// How much the solver measured. It needs finitely many paths, and not too many.
#[derive(Clone, Debug)]
pub(super) enum Solved {
    Scope(Opinion),
    /// The word of the graph search's witness, which must be as far away as the whole scope.
    Witness(Opinion, Obstacle),
    Nothing(Obstacle),
}

impl Solved {
    fn opinion(&self) -> Option<&Opinion> {
        match self {
            Self::Scope(opinion) | Self::Witness(opinion, _) => Some(opinion),
            Self::Nothing(_) => None,
        }
    }
}

/// The result of a cross-check.
#[derive(Clone, Debug)]
pub(crate) struct Crosscheck {
    /// `None` if no two engines contradict each other, but one did not finish.
    pub agree: Option<bool>,
    pub empty_scope: bool,
    measure: Measure,
    pub(super) step: Rational,
    pub(super) solver: Solved,
    pub(super) graph: Opinion,
    pub(super) dense: Opinion,
    drifts: bool,
}

impl Crosscheck {
    pub(super) fn new(
        measure: Measure,
        step: Rational,
        solver: Solved,
        graph: Opinion,
        answer: &Answer,
    ) -> Self {
        let witness = answer.witness.as_ref();
        let dense = Opinion {
            lower: answer.lower.clone(),
            upper: answer.upper.clone(),
            witness: witness
                .map(|witness| Trace { side: witness.side, trace: witness.trace.clone() }),
            stopped: answer.stopped,
        };
        let error = &step * &steps_of_error(measure).into();
        let discretized = || solver.opinion().into_iter().chain([&graph]);
        let fit = discretized().all(|discretized| {
            discretized.fits(&graph, &Rational::default()) && discretized.fits(&dense, &error)
        });
        let finished = discretized().chain([&dense]).all(|each| each.exact().is_some());
        Self {
            agree: (finished || !fit).then_some(fit),
            empty_scope: answer.empty_scope,
            drifts: answer.cause == Some(Cause::Drift),
            measure,
            step,
            solver,
            graph,
            dense,
        }
    }

    fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        match &self.solver {
            Solved::Scope(_) => {}
            Solved::Witness(_, obstacle) => notes.push(format!(
                "the solver must list the paths, but {obstacle}; it measured only the word of the \
                 graph search's witness"
            )),
            Solved::Nothing(obstacle) => notes.push(format!(
                "the solver must list the paths, but {obstacle}; the graph search is compared \
                 with the dense distance alone"
            )),
        }
        if self.drifts && self.graph.exact().is_none() {
            notes.push("the graph search cannot prove a drift; try a scope such as --depth".into());
        } else if self.graph.exact().is_none() && self.graph.stopped == Some(Limit::States) {
            notes.push(STATE_LIMIT_ADVICE.to_owned());
        }
        notes
    }

    /// The three distances and the verdict; on disagreement, each engine's witness too.
    pub fn text(&self) -> String {
        let solver = self.solver.opinion().map_or("not run".to_owned(), Opinion::text);
        let error = if steps_of_error(self.measure) == 1 { "one step" } else { "two steps" };
        let verdict = match (self.agree, self.solver.opinion().is_some()) {
            (Some(true), true) => {
                format!("The engines agree, and the dense distance is within {error}.")
            }
            (Some(true), false) => {
                format!("The engines agree: the dense distance is within {error}.")
            }
            (Some(false), _) => {
                "The engines DISAGREE. This is a fault in tadist; please report it with the models."
                    .to_owned()
            }
            (None, _) => {
                "Undecided: nothing contradicts, but not every engine finished.".to_owned()
            }
        };
        let mut lines = vec![
            format!("step                        {}", self.step),
            format!("discretized, solver         {solver}"),
            format!("discretized, graph search   {}", self.graph.text()),
            format!("dense                       {}", self.dense.text()),
            String::new(),
            verdict,
        ];
        if self.measure == Measure::Delay {
            lines.insert(0, "measure                     delay".to_owned());
        }
        if self.agree == Some(false) {
            let solver = self.solver.opinion().into_iter().map(|opinion| ("solver", opinion));
            let all = solver.chain([("graph search", &self.graph), ("dense engine", &self.dense)]);
            lines.extend(all.map(|(name, opinion)| witness_line(name, opinion)));
        }
        lines.extend(self.notes().iter().map(|note| format!("note: {note}")));
        lines.join("\n") + "\n"
    }
}

fn witness_line(engine: &str, opinion: &Opinion) -> String {
    let Some(Trace { side, trace }) = &opinion.witness else {
        return format!("witness of the {engine}: none, as it found no trace that deviates");
    };
    let events: Vec<_> =
        trace.iter().map(|event| format!("{} at {}", event.action, event.time)).collect();
    let events = if events.is_empty() { "the empty trace".to_owned() } else { events.join(", ") };
    let whose = if *side == Side::Specification { " (a trace of the specification)" } else { "" };
    format!("witness of the {engine}: {events}{whose}")
}

impl Serialize for Crosscheck {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let solver = self.solver.opinion();
        let solver_covers = match self.solver {
            Solved::Scope(_) => Some("scope"),
            Solved::Witness(..) => Some("witness"),
            Solved::Nothing(_) => None,
        };
        json!({
            "format": JSON_FORMAT,
            "solver": solver.and_then(Opinion::exact),
            "graph": self.graph.exact(),
            "dense": self.dense.exact(),
            "measure": self.measure,
            "step": self.step,
            "agree": self.agree,
            "solver_covers": solver_covers,
            "empty_scope": self.empty_scope,
            "engines": {
                "solver": solver.map(Opinion::json),
                "graph": self.graph.json(),
                "dense": self.dense.json(),
            },
            "notes": self.notes(),
        })
        .serialize(serializer)
    }
}
