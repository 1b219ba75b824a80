//! What an answer says differently under `bounds`, `ratio` and `delay`.

use serde::Serialize;

use super::Report;
use super::numbers::{count, decimal, glossed, interval, plain};
use super::table::Align::{self, Left, Right};
use super::table::Table;
use super::witness::{Section, word};
use crate::{BlameKind, Cause, Distance, Measure, Miss, Rational, Witness};

impl Measure {
    /// As it is written after `--measure`.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Time => "time",
            Self::Bounds => "bounds",
            Self::Ratio => "ratio",
            Self::Delay => "delay",
        }
    }

    /// A distance with its decimal value, which for a ratio is a percentage.
    pub(super) fn glossed(self, distance: &Distance) -> String {
        match distance.finite().filter(|value| self == Self::Ratio && !value.is_zero()) {
            Some(value) => format!("{value} ({})", percentage(value)),
            None => glossed(distance),
        }
    }

    /// The titles of the columns that [`Witness::cells`] fills.
    pub(super) fn columns(self, other: &str) -> Vec<(String, Align)> {
        match self {
            Self::Time => vec![(format!("nearest {other}"), Right), ("difference".into(), Right)],
            Self::Delay => ["delay", &format!("{other}'s delay"), "difference"]
                .map(|it| (it.into(), Right))
                .into(),
            Self::Bounds | Self::Ratio => vec![("misses".into(), Left), ("by".into(), Left)],
        }
    }
}

pub(super) fn percentage(ratio: &Rational) -> String {
    let percent = ratio * &Rational::from(100);
    match decimal(&percent) {
        Some(exact) => format!("{exact}%"),
        None if percent.to_f64().abs() < 0.1 => format!("about {:.2e}%", percent.to_f64()),
        None => format!("about {:.2}%", percent.to_f64()),
    }
}

/// The time since the event before, or since the start.
fn delay(time: impl Fn(usize) -> Rational, at: usize) -> Rational {
    at.checked_sub(1).map_or(time(at), |before| &time(at) - &time(before))
}

fn signed(value: &Rational) -> String {
    format!("{}{}", if *value > Rational::default() { "+" } else { "" }, plain(value))
}

impl Miss {
    pub(super) fn amount(&self, measure: Measure) -> String {
        let share =
            (measure == Measure::Ratio).then(|| format!(" ({})", percentage(&self.deviation)));
        let (by, how) = (plain(&self.by), if self.late { "late" } else { "early" });
        format!("{by} {how}{}", share.unwrap_or_default())
    }

    fn comparison(&self) -> String {
        let text = self.place.text.split_whitespace().collect::<Vec<_>>().join(" ");
        let step = if self.silent { ", on a silent step" } else { "" };
        format!("{text} (line {}{step})", self.place.line)
    }
}

impl Witness {
    /// The worst miss at an event. The last event also stands for the silent steps after it.
    fn miss_at(&self, event: usize) -> Option<&Miss> {
        let first = self.misses.partition_point(|miss| miss.event < event);
        let is_last = event + 1 == self.trace.len();
        let own = self.misses[first..].iter().take_while(|miss| is_last || miss.event == event);
        own.max_by_key(|miss| &miss.deviation)
    }

    /// By how much each event is late under `measure`. Empty if there is no nearest trace.
    pub(super) fn differences(&self, measure: Measure) -> Vec<Rational> {
        let Some(nearest) = &self.nearest else { return Vec::new() };
        let difference = |at: usize| match (measure, self.miss_at(at)) {
            (Measure::Time, _) => &self.trace[at].time - &nearest[at].time,
            (Measure::Delay, _) => delay(|at| &self.trace[at].time - &nearest[at].time, at),
            (_, Some(miss)) if miss.late => miss.deviation.clone(),
            (_, Some(miss)) => &Rational::default() - &miss.deviation,
            (_, None) => Rational::default(),
        };
        (0..self.trace.len()).map(difference).collect()
    }

    /// How the event `at` compares with its partner, given the times of both traces.
    pub(super) fn cells(
        &self,
        measure: Measure,
        at: usize,
        [own, other]: [&dyn Fn(usize) -> Rational; 2],
    ) -> Vec<String> {
        match (measure, self.miss_at(at)) {
            (Measure::Time, _) => {
                vec![plain(&other(at)), signed(&(&own(at) - &other(at)))]
            }
            (Measure::Delay, _) => {
                let (own, other) = (delay(own, at), delay(other, at));
                vec![plain(&own), plain(&other), signed(&(&own - &other))]
            }
            (_, Some(miss)) => vec![miss.comparison(), miss.amount(measure)],
            (_, None) => vec![String::new(); 2],
        }
    }
}

impl Report {
    /// What the distance means, unless it is the paper's.
    pub(super) fn measure_remark(&self) -> Option<String> {
        let (_, other) = self.subject.roles(self.witness_side());
        let meaning = match self.answer.measure {
            Measure::Time => return None,
            Measure::Bounds => {
                format!("the most by which a clock comparison of the {other} is missed")
            }
            Measure::Ratio => format!(
                "the most by which a clock comparison of the {other} is missed, as a share of its constant"
            ),
            Measure::Delay => "the most by which the time from one event to the next is off".into(),
        };
        Some(format!("Measured by `{}`: {meaning}.", self.answer.measure.name()))
    }

    /// Where to turn when the `time` distance is infinite.
    pub(super) fn bounds_remark(&self) -> Option<String> {
        let (_, other) = self.subject.roles(self.witness_side());
        Some(match self.glance.as_ref()? {
            None => {
                format!("`--measure bounds` asks by how much the bounds of the {other} are missed.")
            }
            Some([Distance::Infinite, _]) => "It is infinite under `--measure bounds` too.".into(),
            Some([lower, upper]) => format!(
                "Under `--measure bounds` it is {}{}: no clock comparison is missed by more than {upper}.",
                if lower == upper { "" } else { "in " },
                interval(lower, upper),
            ),
        })
    }

    /// Why a distance that widens is infinite, where that differs from `time`.
    pub(super) fn widened_cause(&self) -> Option<String> {
        let (own, other) = self.subject.roles(self.witness_side());
        match self.answer.cause.filter(|_| self.answer.measure.widens())? {
            Cause::Drift => Some(format!(
                "Each turn of a cycle of the {own} adds to a clock that the {other} bounds."
            )),
            Cause::UnboundedWait => Some(format!(
                "The {own} can wait without bound while a clock runs that the {other} bounds."
            )),
            _ => None,
        }
    }

    pub(super) fn overrun_section(&self) -> Option<Section> {
        let mut table =
            Table::new([("from event", Right), ("time per turn", Right), ("cycle", Left)]);
        for it in &self.answer.overruns {
            table.push([(it.event + 1).to_string(), plain(&it.pace), word(&it.cycle)]);
        }
        let title =
            format!("{}: the more turns, the larger the miss", count(table.rows.len(), "cycle"));
        (!table.rows.is_empty()).then_some(Section { title, table })
    }
}

#[derive(Serialize)]
pub(super) struct MissJson<'a> {
    event: usize,
    silent: bool,
    late: bool,
    by: &'a Rational,
    deviation: &'a Rational,
    kind: BlameKind,
    file: &'a str,
    line: u32,
    text: &'a str,
}

impl<'a> From<&'a Miss> for MissJson<'a> {
    fn from(Miss { event, silent, late, by, deviation, kind, place }: &'a Miss) -> Self {
        let (file, line, text) = (&*place.file, place.line, &*place.text);
        Self {
            event: *event,
            silent: *silent,
            late: *late,
            by,
            deviation,
            kind: *kind,
            file,
            line,
            text,
        }
    }
}

#[derive(Serialize)]
pub(super) struct IntervalJson<'a> {
    lower: &'a Distance,
    upper: &'a Distance,
}

impl Report {
    pub(super) fn bounds_json(&self) -> Option<IntervalJson<'_>> {
        self.glance.as_ref()?.as_ref().map(|[lower, upper]| IntervalJson { lower, upper })
    }
}
