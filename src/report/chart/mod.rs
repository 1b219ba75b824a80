//! The witness as SVG: two timelines, and the deviation at each event.

mod svg;

use std::ops::Range;

use maud::Markup;

pub(super) use self::svg::Px;
use self::svg::{PLOT, Scale, Svg};
use super::Report;
use super::measure::percentage;
use super::numbers::plain;
use super::witness::worst;
use crate::{Cause, Event, Measure, Rational};

/// The most events on a timeline whose names can be read. A longer one gets a close-up too.
const CLOSE_UP: usize = 13;
/// The most events drawn on a timeline, and the most columns of the deviation curve.
const MAX_MARKS: usize = 160;
const MAX_COLUMNS: usize = 800;
/// The heights of the two timelines.
const UPPER: f64 = 44.0;
const LOWER: f64 = 108.0;

pub(super) struct Charts<'a> {
    trace: &'a [Event],
    nearest: &'a [Event],
    differences: Vec<Rational>,
    worst: Option<usize>,
    roles: (&'static str, &'static str),
    bound: Option<&'a Rational>,
    measure: Measure,
    /// Whether the other model has a timeline. One that is widened keeps the trace's own times.
    has_partner: bool,
}

impl<'a> Charts<'a> {
    /// `None` if there is no event to draw.
    pub fn new(report: &'a Report) -> Option<Self> {
        let witness = report.answer.witness.as_ref().filter(|witness| !witness.trace.is_empty())?;
        let differences = witness.differences(report.answer.measure);
        Some(Self {
            trace: &witness.trace,
            nearest: witness.nearest.as_deref().unwrap_or_default(),
            worst: worst(&differences),
            differences,
            roles: report.subject.roles(witness.side),
            bound: report.question.bound(),
            measure: report.answer.measure,
            has_partner: match witness.nearest {
                Some(_) => !report.answer.measure.widens(),
                None => report.answer.cause != Some(Cause::FixedBound),
            },
        })
    }

    /// Each picture with its title.
    pub fn draw(&self) -> Vec<(String, Markup)> {
        let length = self.trace.len();
        let stride = length.div_ceil(MAX_MARKS);
        let sample =
            if stride > 1 { format!(" (one event in {stride} is drawn)") } else { String::new() };
        let title = if self.has_partner && !self.nearest.is_empty() {
            "The trace and its nearest partner"
        } else {
            "The trace"
        };
        let mut pictures = vec![(format!("{title}{sample}"), self.timelines(0..length))];
        if length > CLOSE_UP {
            let centre = self.worst.unwrap_or(length);
            let start = centre.saturating_sub(CLOSE_UP / 2).min(length - CLOSE_UP);
            let title = format!("Close-up of events {} to {}", start + 1, start + CLOSE_UP);
            pictures.push((title, self.timelines(start..start + CLOSE_UP)));
        }
        if !self.differences.is_empty() {
            let title = match (self.measure, self.roles.1) {
                (Measure::Time, other) => format!("How much later than the {other} each event is"),
                (Measure::Delay, other) => {
                    format!("How much longer than in the {other} each delay is")
                }
                (Measure::Bounds | Measure::Ratio, other) => {
                    format!("How late or early each event is for the bounds of the {other}")
                }
            };
            pictures.push((title, self.deviations()));
        }
        pictures
    }

    /// A difference in the answer's measure.
    fn amount(&self, difference: &Rational) -> String {
        if self.measure == Measure::Ratio { percentage(difference) } else { plain(difference) }
    }

    fn timelines(&self, events: Range<usize>) -> Markup {
        let lanes = [
            (self.trace, UPPER, "own", self.roles.0),
            (self.nearest, LOWER, "other", self.roles.1),
        ];
        let lanes = &lanes[..if self.has_partner { 2 } else { 1 }];
        let times = lanes.iter().filter_map(|lane| lane.0.get(events.clone())).flatten();
        let times =
            times.map(|event| event.time.to_f64()).chain((events.start == 0).then_some(0.0));
        let scale = Scale::new(times, PLOT);
        let x = |event: &Event| scale.pixel(event.time.to_f64());
        let bottom = if self.has_partner { LOWER + 26.0 } else { UPPER + 44.0 };
        let mut svg = Svg::new("timelines", bottom + 28.0);
        let callout = self.worst.map(|at| self.show_worst(&mut svg, &scale, at));
        svg.horizontal_axis(&scale, 0.0, UPPER..bottom, "time");
        let (close, stride) = (events.len() <= CLOSE_UP, events.len().div_ceil(MAX_MARKS));
        let last = events.end - 1;
        let drawn: Vec<_> =
            events.filter(|&at| at % stride == 0 || at == last || Some(at) == self.worst).collect();
        for &at in drawn.iter().filter(|&&at| self.has_partner && at < self.nearest.len()) {
            let is_worst = Some(at) == self.worst && self.measure == Measure::Time;
            let class = if is_worst { "worst" } else { "link" };
            svg.line(class, (x(&self.trace[at]), UPPER), (x(&self.nearest[at]), LOWER));
        }
        for &(lane, y, class, role) in lanes {
            svg.line("link", (PLOT.start, y), (PLOT.end, y));
            svg.text(&format!("end {class}"), (PLOT.start - 14.0, y + 4.0), role);
            for (at, event) in drawn.iter().filter_map(|&at| Some((at, lane.get(at)?))) {
                let tip = format!("event {}: {} at {}", at + 1, event.action, plain(&event.time));
                let misses =
                    !self.has_partner && self.differences.get(at).is_some_and(|it| !it.is_zero());
                svg.dot(
                    if misses { "missed" } else { class },
                    (x(event), y),
                    if close { 5.0 } else { 2.2 },
                    &tip,
                );
            }
        }
        if close {
            svg.labels(
                drawn.iter().map(|&at| (x(&self.trace[at]), &*self.trace[at].action)),
                UPPER,
            );
        }
        if let Some((beside, label)) = callout {
            svg.callout(beside, f64::midpoint(UPPER, LOWER) + 4.0, &label);
        } else if self.has_partner && self.nearest.is_empty() {
            let middle = f64::midpoint(PLOT.start, PLOT.end);
            svg.text("worst", (middle, LOWER - 10.0), "no trace with these actions");
        }
        svg.finish()
    }

    /// Draws what lies behind the worst event. Gives its extent, and the words for it.
    fn show_worst(&self, svg: &mut Svg, scale: &Scale, at: usize) -> (Range<f64>, String) {
        let x = |lane: &[Event], at: Option<usize>| {
            scale.pixel(at.map_or(0.0, |at| lane[at].time.to_f64()))
        };
        let (own, other) = (x(self.trace, Some(at)), x(self.nearest, Some(at)));
        let amount = self.amount(&self.differences[at].abs());
        let is_early = self.differences[at].is_negative();
        match self.measure {
            Measure::Time => {
                svg.band(own.min(other)..own.max(other), UPPER..LOWER);
                (own.min(other)..own.max(other), format!("worst gap {amount}"))
            }
            Measure::Delay => {
                let starts = [self.trace, self.nearest].map(|lane| x(lane, at.checked_sub(1)));
                svg.line("worst", (starts[0], UPPER), (own, UPPER));
                svg.line("worst", (starts[1], LOWER), (other, LOWER));
                let how = if is_early { "shorter" } else { "longer" };
                (starts[0].min(starts[1])..own.max(other), format!("worst delay: {amount} {how}"))
            }
            Measure::Bounds | Measure::Ratio => {
                svg.line("worst", (own, UPPER), (own, f64::midpoint(UPPER, LOWER) + 6.0));
                (
                    own..own,
                    format!("worst miss: {amount} {}", if is_early { "early" } else { "late" }),
                )
            }
        }
    }

    fn deviations(&self) -> Markup {
        let (top, bottom) = (26.0, 162.0);
        let (factor, unit) = if self.measure == Measure::Ratio { (100.0, "%") } else { (1.0, "") };
        let values: Vec<_> = self.differences.iter().map(|it| factor * it.to_f64()).collect();
        let reach = values.iter().fold(0.0, |most: f64, value| most.max(value.abs()));
        // A bound far above the curve would flatten it.
        let bound = self.bound.map(|it| factor * it.to_f64()).filter(|&it| it <= 4.0 * reach);
        let sides = [1.0, -1.0].into_iter().filter(|side| values.iter().any(|v| v * side > 0.0));
        let bounds: Vec<_> = sides.filter_map(|side| Some(side * bound?)).collect();
        let y = Scale::new(values.iter().chain(&bounds).copied().chain([0.0]), bottom..top);
        let x = Scale::new([0.0, values.len() as f64].into_iter(), PLOT);
        let point = |at: usize| (x.pixel((at + 1) as f64), y.pixel(values[at]));
        let mut svg = Svg::new("deviations", 210.0);
        svg.horizontal_axis(&x, 1.0, top..bottom + 22.0, "event");
        for (value, label) in y.ticks(4.0, 0.0) {
            let (class, height) = (if value == 0.0 { "link" } else { "rule" }, y.pixel(value));
            svg.line(class, (PLOT.start, height), (PLOT.end, height));
            svg.text("end", (PLOT.start - 14.0, height + 4.0), &(label + unit));
        }
        for height in bounds.into_iter().map(|value| y.pixel(value)) {
            svg.line("bound", (PLOT.start, height), (PLOT.end, height));
            svg.text("start", (PLOT.start + 4.0, height - 4.0), "bound");
        }
        svg.curve([(x.pixel(0.0), y.pixel(0.0))].into_iter().chain(extremes(&values).map(point)));
        let tip = |at: usize| {
            format!(
                "event {}: {}, {}",
                at + 1,
                self.trace[at].action,
                self.amount(&self.differences[at])
            )
        };
        for at in (0..values.len()).filter(|_| values.len() <= MAX_MARKS) {
            svg.dot("own", point(at), 3.0, &tip(at));
        }
        if let Some(at) = self.worst {
            let (x, y) = point(at);
            svg.dot("worst", (x, y), 4.0, &tip(at));
            svg.callout(
                x..x,
                if values[at] > 0.0 { y - 8.0 } else { y + 17.0 },
                &format!("{} at event {}", self.amount(&self.differences[at]), at + 1),
            );
        }
        svg.finish()
    }
}

/// The positions of the least and the greatest value in each column, so that no spike is lost.
fn extremes(values: &[f64]) -> impl Iterator<Item = usize> {
    let width = values.len().div_ceil(MAX_COLUMNS);
    (0..values.len()).step_by(width).flat_map(move |start| {
        let column = start..values.len().min(start + width);
        let order = |a: &usize, b: &usize| values[*a].total_cmp(&values[*b]);
        let ends = column.clone().min_by(order).into_iter().chain(column.max_by(order));
        ends.collect::<std::collections::BTreeSet<_>>()
    })
}
