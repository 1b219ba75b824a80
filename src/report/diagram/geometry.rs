//! Points, boxes, curves and blocks of text, in pixels. The y axis points down.

use std::ops::Range;

pub(super) use layout::core::geometry::Point;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::report::style::printable;

pub(super) const LINE_HEIGHT: f64 = 15.0;
pub(super) const ARROWHEAD: f64 = 9.0;
/// The length of the arrow that points at an initial location.
pub(super) const ENTRY: f64 = 20.0;
/// The most lines of a label that are drawn.
const MAX_LINES: usize = 16;

#[derive(Clone, Copy, Debug)]
pub(super) struct Rect {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
}

impl Rect {
    pub fn new(corner: Point, size: Point) -> Self {
        Self { left: corner.x, top: corner.y, right: corner.x + size.x, bottom: corner.y + size.y }
    }

    pub fn around(centre: Point) -> Self {
        Self::new(centre, Point::zero())
    }

    pub fn grown(self, by: f64) -> Self {
        let Self { left, top, right, bottom } = self;
        Self { left: left - by, top: top - by, right: right + by, bottom: bottom + by }
    }

    pub fn joined(self, other: Self) -> Self {
        Self {
            left: self.left.min(other.left),
            top: self.top.min(other.top),
            right: self.right.max(other.right),
            bottom: self.bottom.max(other.bottom),
        }
    }

    pub fn width(self) -> f64 {
        self.right - self.left
    }

    pub fn height(self) -> f64 {
        self.bottom - self.top
    }

    pub fn centre(self) -> Point {
        Point::new(self.left.midpoint(self.right), self.top.midpoint(self.bottom))
    }
}

/// The point that is `distance` from `from` on the way to `to`.
pub(super) fn towards(from: Point, to: Point, distance: f64) -> Point {
    from.add(to.sub(from).scale(distance / from.distance_to(to).max(f64::EPSILON)))
}

/// A line of cubic curves that ends in an arrowhead.
#[derive(Clone, Debug)]
pub(super) struct Route {
    pub start: Point,
    /// Two control points and an end.
    pub curves: Vec<[Point; 3]>,
    /// The arrowhead lies between the end of the last curve and this.
    pub tip: Point,
}

impl Route {
    pub fn from(start: Point) -> Self {
        Self { start, curves: Vec::new(), tip: start }
    }

    pub fn end(&self) -> Point {
        self.curves.last().map_or(self.start, |curve| curve[2])
    }

    pub fn line_to(&mut self, end: Point) {
        self.curves.push([self.end(), end, end]);
    }

    /// Goes straight on, so that the arrowhead touches `tip`.
    pub fn pointing_at(mut self, tip: Point) -> Self {
        self.line_to(towards(tip, self.end(), ARROWHEAD));
        Self { tip, ..self }
    }

    pub fn points(&self) -> impl Iterator<Item = Point> {
        [self.start, self.tip].into_iter().chain(self.curves.iter().flatten().copied())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Font {
    /// About as wide as that of UPPAAL's editor, for which the file's coordinates were chosen.
    Proportional,
    /// Its width is known in advance, so labels can be kept apart.
    Monospace,
}

impl Font {
    /// Enough for the widest font that a browser is likely to choose.
    fn width(self, text: &str) -> f64 {
        let capitals = text.chars().filter(|c| c.is_uppercase() || "mw&%@".contains(*c)).count();
        match self {
            Self::Proportional => 8.4 * text.width() as f64 + 2.0 * capitals as f64,
            Self::Monospace => 7.3 * text.width() as f64,
        }
    }
}

/// A label that is broken into lines.
#[derive(Clone, Debug)]
pub(super) struct Block {
    /// Ranges of the label's text.
    pub lines: Vec<Range<usize>>,
    /// Whether more lines were left out.
    pub is_cut: bool,
    pub frame: Rect,
}

impl Block {
    /// `text` at the origin, with its own line breaks, and more in lines wider than `columns`.
    pub fn new(text: &str, columns: usize, font: Font) -> Self {
        let mut lines = Vec::new();
        let mut rest = text.trim_start();
        while !rest.is_empty() && lines.len() < MAX_LINES {
            let (start, length) = (text.len() - rest.len(), first_line(rest, columns));
            lines.push(start..start + rest[..length].trim_end().len());
            rest = rest[length..].trim_start();
        }
        let is_cut = !rest.is_empty();
        let widths = lines.iter().map(|line| font.width(&printable(&text[line.clone()])));
        let height = (lines.len() + usize::from(is_cut)) as f64 * LINE_HEIGHT;
        let frame = Rect::new(Point::zero(), Point::new(widths.fold(0.0, f64::max), height));
        Self { lines, is_cut, frame }
    }

    pub fn at(self, corner: Point) -> Self {
        Self {
            frame: Rect::new(corner, Point::new(self.frame.width(), self.frame.height())),
            ..self
        }
    }
}

/// The length of the first line of `text`. It ends between conjuncts or statements if it can.
fn first_line(text: &str, columns: usize) -> usize {
    let line = text.split('\n').next().unwrap_or(text);
    let mut width = 0;
    let overflow = line.char_indices().find(|(_, c)| {
        width += c.width().unwrap_or(1);
        width > columns
    });
    let Some((limit, _)) = overflow else { return line.len() };
    let after = |marks: &[&str]| {
        marks.iter().filter_map(|mark| Some(line[..limit].rfind(mark)? + mark.len())).max()
    };
    after(&["&&", "||", ";", ",", " and ", " or "]).or_else(|| after(&[" "])).unwrap_or(limit)
}

/// The width of the widest of `blocks`, and the height of all.
pub(super) fn stack_size(blocks: &[Block]) -> Point {
    let frames = blocks.iter().map(|block| block.frame);
    frames.fold(Point::zero(), |size, it| Point::new(size.x.max(it.width()), size.y + it.height()))
}

/// `blocks` below each other from `top`, each at the x that `left` gives for its width.
pub(super) fn stacked(blocks: Vec<Block>, mut top: f64, left: impl Fn(f64) -> f64) -> Vec<Block> {
    let place = |block: Block| {
        let corner = Point::new(left(block.frame.width()), top);
        top += block.frame.height();
        block.at(corner)
    };
    blocks.into_iter().map(place).collect()
}

/// Where each node and arrow of a diagram is, with a block for each of its labels.
pub(super) struct Layout {
    pub font: Font,
    pub nodes: Vec<(Rect, Vec<Block>)>,
    pub arrows: Vec<(Route, Vec<Block>)>,
    /// What it cost to find, as a number of edges drawn.
    pub work: usize,
}

impl Layout {
    pub fn blocks(&self) -> impl Iterator<Item = &Block> {
        let of_nodes = self.nodes.iter().flat_map(|(_, blocks)| blocks);
        of_nodes.chain(self.arrows.iter().flat_map(|(_, blocks)| blocks))
    }

    pub fn extent(&self) -> Rect {
        let nodes = self.nodes.iter().map(|(frame, _)| match self.font {
            Font::Proportional => *frame,
            Font::Monospace => Rect { left: frame.left - ENTRY, ..*frame },
        });
        let routes = self.arrows.iter().flat_map(|(route, _)| route.points()).map(Rect::around);
        let all = nodes.chain(routes).chain(self.blocks().map(|block| block.frame));
        all.reduce(Rect::joined).unwrap_or(Rect::around(Point::zero()))
    }
}
