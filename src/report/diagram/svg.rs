//! A diagram as SVG.

use std::ops::Range;

use maud::{Markup, html};

use super::content::{Arrow, Diagram, Kind, Label, Node, is_marked};
use super::focus::{Foci, WINDOW};
use super::geometry::{
    ARROWHEAD, Block, ENTRY, Font, LINE_HEIGHT, Layout, Point, Rect, Route, towards,
};
use super::{layered, written};
use crate::report::chart::Px;
use crate::report::style::printable;

/// The most locations and edges that are drawn at the file's coordinates, and in rows. Of a larger
/// process a part is drawn: rows take cubic time to order, and nobody could read them.
const MAX_WRITTEN: usize = 2_000;
const MAX_LAYERED: usize = 80;

pub(in crate::report) struct Picture {
    pub svg: Markup,
    /// The locations and edges that it shows.
    pub size: [usize; 2],
    /// What it cost to draw, as a number of edges.
    pub work: usize,
    /// Its own width and height and those of its close-ups, as variables for the style sheet.
    pub dimensions: String,
    pub foci: Option<Foci>,
}

/// The id of an edge in the picture with this number.
pub(in crate::report) fn edge_id(picture: usize, edge: usize) -> String {
    format!("e{picture}-{edge}")
}

impl Picture {
    pub(super) fn new(diagram: &Diagram, number: usize, name: &str) -> Self {
        let size = diagram.nodes.len().max(diagram.arrows.len());
        let own = (size <= MAX_WRITTEN).then(|| written::layout(diagram)).flatten();
        if let Some(layout) = own.filter(|own| size > MAX_LAYERED || !written::is_piled_up(own)) {
            return Self::of(diagram, &layout, number, name);
        }
        let part = (size > MAX_LAYERED).then(|| diagram.part(MAX_LAYERED / 2));
        let diagram = part.as_ref().unwrap_or(diagram);
        Self::of(diagram, &layered::layout(diagram), number, name)
    }

    fn of(diagram: &Diagram, layout: &Layout, number: usize, name: &str) -> Self {
        let extent = layout.extent().grown(10.0);
        let (width, height) = (extent.width(), extent.height());
        let view = format!("{:.1} {:.1} {width:.1} {height:.1}", extent.left, extent.top);
        let dimensions = format!(
            "--wide: {width:.0}px; --high: {height:.0}px; --window-wide: {}px; --window-high: {}px",
            WINDOW.x, WINDOW.y
        );
        let is_layered = layout.font == Font::Monospace;
        // Taken and marked edges come last, so that no other edge covers them.
        let mut arrows: Vec<_> = diagram.arrows.iter().zip(&layout.arrows).collect();
        arrows.sort_by_key(|(arrow, _)| (is_marked(&arrow.labels), arrow.taken));
        let svg = html! {
            svg.diagram.layered[is_layered] viewBox=(view) role="img"
                aria-label={ "the automaton " (printable(name)) } {
                @for (arrow, (route, blocks)) in arrows {
                    (edge(diagram, arrow, route, blocks, number))
                }
                @for (node, (frame, blocks)) in diagram.nodes.iter().zip(&layout.nodes) {
                    (location(node, *frame, blocks, is_layered))
                }
            }
        };
        Self {
            svg,
            size: [diagram.nodes.len(), diagram.arrows.len()],
            work: diagram.nodes.len() + diagram.arrows.len() + layout.work,
            dimensions,
            foci: Foci::new(diagram, layout, extent),
        }
    }
}

fn edge(
    diagram: &Diagram,
    arrow: &Arrow,
    route: &Route,
    blocks: &[Block],
    picture: usize,
) -> Markup {
    let [source, target] =
        [arrow.source, arrow.target].map(|at| printable(&diagram.nodes[at].name));
    html! {
        g.edge.taken[arrow.taken] id=(edge_id(picture, arrow.number)) {
            title { (source) " → " (target) ", line " (arrow.line) }
            (line(route))
            (labels(&arrow.labels, blocks))
        }
    }
}

fn line(route: &Route) -> Markup {
    let base = towards(route.tip, route.end(), ARROWHEAD);
    let wing = Point::new(base.y - route.tip.y, route.tip.x - base.x).scale(0.4);
    let point = |at: Point| format!("{:.1},{:.1}", at.x, at.y);
    let mut path = format!("M{}", point(route.start));
    for &[first, second, end] in &route.curves {
        path += &match first != second && second == end {
            true => format!("L{}", point(end)),
            false => format!("C{} {} {}", point(first), point(second), point(end)),
        };
    }
    html! {
        path d=(path) {}
        polygon points=([route.tip, base.add(wing), base.sub(wing)].map(point).join(" ")) {}
    }
}

fn location(node: &Node, frame: Rect, blocks: &[Block], is_layered: bool) -> Markup {
    let outline = |class: &str, frame: Rect| {
        let radius = if is_layered { 9.0 } else { frame.width() / 2.0 };
        html! {
            rect class=(class) x=(Px(frame.left)) y=(Px(frame.top)) width=(Px(frame.width()))
                height=(Px(frame.height())) rx=(Px(radius)) {}
        }
    };
    let centre = frame.centre();
    let entry = Route::from(Point::new(frame.left - ENTRY, centre.y))
        .pointing_at(Point::new(frame.left, centre.y));
    let letter = if is_layered { Point::new(frame.left + 8.0, frame.top + 10.0) } else { centre };
    html! {
        g.location.visited[node.visited].blamed[node.blamed] {
            title {
                (printable(&node.name)) ", line " (node.line)
                @if node.initial { ", initial" }
                @if node.accepting { ", accepting" }
                @if let Some(letter) = node.letter {
                    (if letter == 'C' { ", committed" } else { ", urgent" })
                }
            }
            @if node.accepting { (outline("accepting", frame.grown(3.0))) }
            (outline("body", frame))
            // UPPAAL marks the initial location with an inner ring.
            @if node.initial {
                @if is_layered { (line(&entry)) } @else { (outline("ring", frame.grown(-3.5))) }
            }
            @if let Some(text) = node.letter {
                text.letter x=(Px(letter.x)) y=(Px(letter.y + 3.5)) { (text) }
            }
            (labels(&node.labels, blocks))
        }
    }
}

fn labels(labels: &[Label], blocks: &[Block]) -> Markup {
    let class = |label: &Label| match label.kind {
        Kind::Name => "name",
        Kind::Invariant => "invariant",
        Kind::Select => "select",
        Kind::Guard => "guard",
        Kind::Sync => "sync",
        Kind::Update => "update",
    };
    let baseline =
        |block: &Block, row: usize| Px(block.frame.top + row as f64 * LINE_HEIGHT + 11.5);
    html! {
        @for (label, block) in labels.iter().zip(blocks) {
            @for (row, line) in block.lines.iter().enumerate() {
                text class=(class(label)) x=(Px(block.frame.left)) y=(baseline(block, row)) {
                    (spans(label, line))
                }
            }
            @if block.is_cut {
                text x=(Px(block.frame.left)) y=(baseline(block, block.lines.len())) { "…" }
            }
        }
    }
}

/// One line of a label, cut wherever a mark begins or ends. Where marks overlap the gravest shows.
fn spans(label: &Label, line: &Range<usize>) -> Markup {
    let ends = label.marks.iter().flat_map(|mark| [mark.bytes.start, mark.bytes.end]);
    let mut cuts: Vec<_> =
        ends.filter(|at| line.contains(at)).chain([line.start, line.end]).collect();
    cuts.sort_unstable();
    cuts.dedup();
    html! {
        @for cut in cuts.windows(2) {
            @let text = printable(&label.text[cut[0]..cut[1]]);
            @let marks = label.marks.iter().filter(|mark| mark.bytes.contains(&cut[0]));
            @if let Some(grade) = marks.clone().map(|mark| mark.grade).max() {
                tspan class=(grade.class()) {
                    title { @for mark in marks { (printable(&mark.caption)) "\n" } }
                    (text)
                }
            } @else {
                (text)
            }
        }
    }
}
