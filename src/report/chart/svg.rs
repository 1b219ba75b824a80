//! The parts of a chart: scales, axes, marks and labels.

use std::fmt::Write;
use std::ops::Range;

use maud::{Markup, Render, html};

use crate::report::style::printable;

const WIDTH: f64 = 960.0;
/// The horizontal extent of every plot.
pub(super) const PLOT: Range<f64> = 130.0..920.0;
/// The most characters of an action's name, and the pixels that one takes.
const MAX_LABEL: usize = 18;
const CHARACTER: f64 = 7.5;

/// A coordinate, to a tenth of a pixel.
pub(in crate::report) struct Px(pub f64);

impl Render for Px {
    fn render_to(&self, buffer: &mut String) {
        write!(buffer, "{:.1}", self.0).expect("writing to memory succeeds");
    }
}

/// A linear map from values to pixels.
pub(super) struct Scale {
    least: f64,
    span: f64,
    pixels: Range<f64>,
}

impl Scale {
    pub fn new(values: impl Iterator<Item = f64>, pixels: Range<f64>) -> Self {
        let (least, most) = values.fold((f64::MAX, f64::MIN), |(a, b), v| (a.min(v), b.max(v)));
        Self { least, span: if most > least { most - least } else { 1.0 }, pixels }
    }

    pub fn pixel(&self, value: f64) -> f64 {
        self.pixels.start + (value - self.least) / self.span * (self.pixels.end - self.pixels.start)
    }

    /// At most about `count` round values, at least `finest` apart, with their labels.
    pub fn ticks(&self, count: f64, finest: f64) -> impl Iterator<Item = (f64, String)> {
        let rough = (self.span / count).max(finest);
        let power = 10_f64.powf(rough.log10().floor());
        let step = [1.0, 2.0, 5.0].map(|m| m * power).into_iter().find(|&step| step >= rough);
        let step = step.unwrap_or(10.0 * power);
        let places =
            (0..15_u8).find(|&n| step * 10_f64.powi(n.into()) >= 0.99).unwrap_or(15).into();
        let first = (self.least / step).ceil();
        (0..12)
            .map(move |n| (first + f64::from(n)) * step)
            .take_while(move |value| *value <= self.least + self.span + step * 1e-6)
            .map(move |value| (value, format!("{value:.places$}")))
    }
}

type Point = (f64, f64);

pub(super) struct Svg {
    class: &'static str,
    height: f64,
    parts: Vec<Markup>,
}

impl Svg {
    pub fn new(class: &'static str, height: f64) -> Self {
        Self { class, height, parts: Vec::new() }
    }

    pub fn line(&mut self, class: &str, (x1, y1): Point, (x2, y2): Point) {
        self.parts
            .push(html! { line class=(class) x1=(Px(x1)) y1=(Px(y1)) x2=(Px(x2)) y2=(Px(y2)) {} });
    }

    pub fn text(&mut self, class: &str, (x, y): Point, text: &str) {
        self.parts.push(html! { text class=(class) x=(Px(x)) y=(Px(y)) { (printable(text)) } });
    }

    pub fn dot(&mut self, class: &str, (x, y): Point, radius: f64, tip: &str) {
        self.parts.push(html! {
            circle class=(class) cx=(Px(x)) cy=(Px(y)) r=(Px(radius)) { title { (printable(tip)) } }
        });
    }

    pub fn band(&mut self, x: Range<f64>, y: Range<f64>) {
        let (width, height) = (Px(x.end - x.start), Px(y.end - y.start));
        self.parts.push(
            html! { rect.band x=(Px(x.start)) y=(Px(y.start)) width=(width) height=(height) {} },
        );
    }

    pub fn curve(&mut self, points: impl Iterator<Item = Point>) {
        self.parts.push(html! {
            polyline.curve points={ @for (x, y) in points { (Px(x)) "," (Px(y)) " " } } {}
        });
    }

    /// Grid lines over `heights`, with their values and the axis's name below.
    pub fn horizontal_axis(&mut self, scale: &Scale, finest: f64, heights: Range<f64>, name: &str) {
        for (value, label) in scale.ticks(8.0, finest) {
            let x = scale.pixel(value);
            self.line("rule", (x, heights.start), (x, heights.end));
            self.text("", (x, heights.end + 16.0), &label);
        }
        self.text("end", (PLOT.start - 44.0, heights.end + 16.0), name);
    }

    /// A label beside `x`, on the side that has more room.
    pub fn callout(&mut self, x: Range<f64>, y: f64, label: &str) {
        let (left, right) = (x.start - PLOT.start, PLOT.end - x.end);
        if left.max(right) < label.len() as f64 * CHARACTER {
            self.text("worst", (f64::midpoint(x.start, x.end), y), label);
        } else if left > right {
            self.text("worst end", (x.start - 10.0, y), label);
        } else {
            self.text("worst start", (x.end + 10.0, y), label);
        }
    }

    /// Names in two rows above a lane. One that fits in neither is left to its dot's tooltip.
    pub fn labels<'a>(&mut self, names: impl Iterator<Item = (f64, &'a str)>, lane: f64) {
        let mut rows = [(lane - 12.0, f64::MIN), (lane - 28.0, f64::MIN)];
        for (x, name) in names {
            let mut label: String = name.chars().take(MAX_LABEL).collect();
            label.extend((label.len() < name.len()).then_some('…'));
            let half = (label.chars().count() + 1) as f64 * CHARACTER / 2.0;
            let x = x.min(WIDTH - half);
            if let Some((y, taken)) = rows.iter_mut().find(|(_, taken)| x - half >= *taken) {
                *taken = x + half;
                self.text("name", (x, *y), &label);
            }
        }
    }

    pub fn finish(self) -> Markup {
        let view = format!("0 0 {WIDTH} {}", self.height);
        html! {
            svg.chart.(self.class) viewBox=(view) role="img" aria-label=(self.class) {
                @for part in self.parts { (part) }
            }
        }
    }
}
