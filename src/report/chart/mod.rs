//! The witness as SVG: two timelines, and the deviation at each event.

mod svg;

use std::ops::Range;

use maud::Markup;

pub(super) use self::svg::Px;
use self::svg::{PLOT, Scale, Svg};
use super::Report;
use super::numbers::plain;
use super::witness::worst;
use crate::{Event, Rational};

/// The most events on a timeline whose names can be read. A longer one gets a close-up too.
const CLOSE_UP: usize = 13;
/// The most events drawn on a timeline, and the most columns of the deviation curve.
const MAX_MARKS: usize = 160;
const MAX_COLUMNS: usize = 800;

pub(super) struct Charts<'a> {
    trace: &'a [Event],
    nearest: &'a [Event],
    differences: Vec<Rational>,
    worst: Option<usize>,
    roles: (&'static str, &'static str),
    bound: Option<&'a Rational>,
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
        })
    }

    /// Each picture with its title.
    pub fn draw(&self) -> Vec<(String, Markup)> {
        let length = self.trace.len();
        let stride = length.div_ceil(MAX_MARKS);
        let sample =
            if stride > 1 { format!(" (one event in {stride} is drawn)") } else { String::new() };
        let title =
            if self.nearest.is_empty() { "The trace" } else { "The trace and its nearest partner" };
        let mut pictures = vec![(format!("{title}{sample}"), self.timelines(0..length))];
        if length > CLOSE_UP {
            let centre = self.worst.unwrap_or(length);
            let start = centre.saturating_sub(CLOSE_UP / 2).min(length - CLOSE_UP);
            let title = format!("Close-up of events {} to {}", start + 1, start + CLOSE_UP);
            pictures.push((title, self.timelines(start..start + CLOSE_UP)));
        }
        if !self.differences.is_empty() {
            let title = format!("How much later than the {} each event is", self.roles.1);
            pictures.push((title, self.deviations()));
        }
        pictures
    }

    fn timelines(&self, events: Range<usize>) -> Markup {
        let (upper, lower, axis) = (44.0, 108.0, 150.0);
        let lanes = [
            (self.trace, upper, "own", self.roles.0),
            (self.nearest, lower, "other", self.roles.1),
        ];
        let times = lanes.iter().filter_map(|lane| lane.0.get(events.clone())).flatten();
        let times =
            times.map(|event| event.time.to_f64()).chain((events.start == 0).then_some(0.0));
        let scale = Scale::new(times, PLOT);
        let x = |event: &Event| scale.pixel(event.time.to_f64());
        let mut svg = Svg::new("timelines", 162.0);
        let gap = self.worst.map(|at| (x(&self.trace[at]), x(&self.nearest[at]), at));
        if let Some((own, other, _)) = gap {
            svg.band(own.min(other)..own.max(other), upper..lower);
        }
        svg.horizontal_axis(&scale, 0.0, upper..axis - 16.0, "time");
        let (close, stride) = (events.len() <= CLOSE_UP, events.len().div_ceil(MAX_MARKS));
        let last = events.end - 1;
        let drawn: Vec<_> =
            events.filter(|&at| at % stride == 0 || at == last || Some(at) == self.worst).collect();
        for &at in drawn.iter().filter(|&&at| at < self.nearest.len()) {
            let class = if Some(at) == self.worst { "worst" } else { "link" };
            svg.line(class, (x(&self.trace[at]), upper), (x(&self.nearest[at]), lower));
        }
        for (lane, y, class, role) in lanes {
            svg.line("link", (PLOT.start, y), (PLOT.end, y));
            svg.text(&format!("end {class}"), (PLOT.start - 14.0, y + 4.0), role);
            for (at, event) in drawn.iter().filter_map(|&at| Some((at, lane.get(at)?))) {
                let tip = format!("event {}: {} at {}", at + 1, event.action, plain(&event.time));
                svg.dot(class, (x(event), y), if close { 5.0 } else { 2.2 }, &tip);
            }
        }
        if close {
            svg.labels(
                drawn.iter().map(|&at| (x(&self.trace[at]), &*self.trace[at].action)),
                upper,
            );
        }
        if let Some((own, other, at)) = gap {
            let label = format!("worst gap {}", plain(&self.differences[at].abs()));
            svg.callout(own.min(other)..own.max(other), f64::midpoint(upper, lower) + 4.0, &label);
        } else if self.nearest.is_empty() {
            let middle = f64::midpoint(PLOT.start, PLOT.end);
            svg.text("worst", (middle, lower - 10.0), "no trace with these actions");
        }
        svg.finish()
    }

    fn deviations(&self) -> Markup {
        let (top, bottom) = (26.0, 162.0);
        let values: Vec<_> = self.differences.iter().map(Rational::to_f64).collect();
        let reach = values.iter().fold(0.0, |most: f64, value| most.max(value.abs()));
        // A bound far above the curve would flatten it.
        let bound = self.bound.filter(|bound| bound.to_f64() <= 4.0 * reach);
        let sides = [1.0, -1.0].into_iter().filter(|side| values.iter().any(|v| v * side > 0.0));
        let bounds: Vec<_> = sides.filter_map(|side| Some(side * bound?.to_f64())).collect();
        let y = Scale::new(values.iter().chain(&bounds).copied().chain([0.0]), bottom..top);
        let x = Scale::new([0.0, values.len() as f64].into_iter(), PLOT);
        let point = |at: usize| (x.pixel((at + 1) as f64), y.pixel(values[at]));
        let mut svg = Svg::new("deviations", 210.0);
        svg.horizontal_axis(&x, 1.0, top..bottom + 22.0, "event");
        for (value, label) in y.ticks(4.0, 0.0) {
            let (class, height) = (if value == 0.0 { "link" } else { "rule" }, y.pixel(value));
            svg.line(class, (PLOT.start, height), (PLOT.end, height));
            svg.text("end", (PLOT.start - 14.0, height + 4.0), &label);
        }
        for height in bounds.into_iter().map(|value| y.pixel(value)) {
            svg.line("bound", (PLOT.start, height), (PLOT.end, height));
            svg.text("start", (PLOT.start + 4.0, height - 4.0), "bound");
        }
        svg.curve([(x.pixel(0.0), y.pixel(0.0))].into_iter().chain(extremes(&values).map(point)));
        let tip = |at: usize| {
            format!("event {}: {}, {}", at + 1, self.trace[at].action, plain(&self.differences[at]))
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
                &format!("{} at event {}", plain(&self.differences[at]), at + 1),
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
