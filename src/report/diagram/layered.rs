//! A diagram in rows, from its initial location down, for a file without coordinates.
//!
//! `layout-rs` orders the rows and places their boxes. Each location is a box with its loops, and
//! the labels of each other edge are a box that the edge passes. An edge bends only between two
//! rows, so it crosses no text.

use layout::adt::dag::NodeHandle;
use layout::core::base::Orientation;
use layout::core::format::Visible;
use layout::core::geometry::Position;
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{self, Element, ShapeKind};
use layout::topo::layout::VisualGraph;
use layout::topo::placer::Placer;

use super::content::{Diagram, Label};
use super::geometry::{
    ARROWHEAD, Block, ENTRY, Font, Layout, Point, Rect, Route, stack_size, stacked,
};

const COLUMNS: usize = 32;
/// Ordering a row takes the cube of its length in steps. So many count as much as drawing an edge.
const STEPS_PER_EDGE: usize = 500;
/// The room between the boxes of a row, and between two rows.
const GAP: Point = Point { x: 18.0, y: 22.0 };
/// The room around the text of a location.
const PADDING: Point = Point { x: 14.0, y: 7.0 };
/// The room between an edge and its labels, and between two loops.
const MARGIN: f64 = 7.0;
/// The least room between two edges where they meet a location.
const PORT: f64 = 14.0;
/// The width and the least height of a loop.
const LOOP: Point = Point { x: 26.0, y: 24.0 };

pub(super) fn layout(diagram: &Diagram) -> Layout {
    let order = diagram.order();
    let mut graph = VisualGraph::new(Orientation::TopToBottom);
    // Its checks take quadratic time for each edge.
    graph.dag.set_validate(false);
    let mut texts: Vec<_> = diagram.arrows.iter().map(|arrow| blocks(&arrow.labels)).collect();
    let locations: Vec<_> =
        (0..diagram.nodes.len()).map(|at| Location::add(&mut graph, diagram, at, &texts)).collect();

    let mut links = Vec::new();
    for (at, arrow) in diagram.arrows.iter().enumerate().filter(|(_, it)| it.source != it.target) {
        let mut ends = [arrow.source, arrow.target];
        ends.sort_by_key(|&end| order[end]);
        let size = stack_size(&texts[at]);
        let label = add_box(&mut graph, MARGIN, size.x + MARGIN, size.y);
        add_edge(&mut graph, locations[ends[0]].handle, label);
        add_edge(&mut graph, label, locations[ends[1]].handle);
        // Labels belong near their source, and a box is moved down unless more edges hold it above.
        if arrow.source == ends[0] {
            graph.dag.add_edge(locations[ends[0]].handle, label);
        }
        links.push(Link { arrow: at, ends, label, stops: Vec::new(), ports: [0.0; 2] });
    }
    place(&mut graph);

    let frames: Vec<_> = locations.iter().map(|location| location.frame(&graph)).collect();
    links.iter_mut().for_each(|link| link.stops = stops(&graph, link.label));
    assign_ports(&graph, &frames, &mut links);
    let rows = rows(&graph);
    let mut arrows = vec![(Route::from(Point::zero()), Vec::new()); diagram.arrows.len()];
    for link in &links {
        let is_upward = diagram.arrows[link.arrow].source != link.ends[0];
        let (text, anchor) =
            (std::mem::take(&mut texts[link.arrow]), graph.pos(link.label).center());
        let top = anchor.y - stack_size(&text).y / 2.0;
        arrows[link.arrow] = (
            link.route(&graph, &rows, &frames, is_upward),
            stacked(text, top, |_| anchor.x + MARGIN),
        );
    }
    let nodes = locations.into_iter().zip(frames).map(|(location, frame)| {
        let mut top = frame.centre().y - location.loops.iter().map(|it| it.1).sum::<f64>() / 2.0;
        for (at, height) in location.loops {
            let (text, middle) = (std::mem::take(&mut texts[at]), top + height / 2.0);
            let text_top = middle - stack_size(&text).y / 2.0;
            let text = stacked(text, text_top, |_| frame.right + LOOP.x + MARGIN);
            arrows[at] = (loop_at(Point::new(frame.right, middle)), text);
            top += height;
        }
        let (centre, height) = (frame.centre(), stack_size(&location.text).y);
        (frame, stacked(location.text, centre.y - height / 2.0, |width| centre.x - width / 2.0))
    });
    let work = graph.dag.ranks().iter().map(|row| row.len().pow(3)).sum::<usize>() / STEPS_PER_EDGE;
    Layout { font: Font::Monospace, nodes: nodes.collect(), arrows, work }
}

fn blocks(labels: &[Label]) -> Vec<Block> {
    labels.iter().map(|label| Block::new(&label.text, COLUMNS, Font::Monospace)).collect()
}

/// Adds a box that reaches `left` and `right` from the point by which it is aligned.
fn add_box(graph: &mut VisualGraph, left: f64, right: f64, height: f64) -> NodeHandle {
    let size = Point::new(left + right, height.max(1.0));
    let (shape, look) = (ShapeKind::new_box(""), StyleAttr::simple());
    let mut element = Element::create(shape, look, Orientation::TopToBottom, size);
    element.pos = Position::new(Point::zero(), size, Point::new((left - right) / 2.0, 0.0), GAP);
    graph.add_node(element)
}

/// The edges are known to form no cycle. `VisualGraph::to_valid_dag` would take exponential time to
/// make sure.
fn add_edge(graph: &mut VisualGraph, from: NodeHandle, to: NodeHandle) {
    graph.add_edge(shapes::Arrow::default(), from, to);
    graph.dag.add_edge(from, to);
}

/// The remaining steps of `VisualGraph::do_it`, without its drawing.
fn place(graph: &mut VisualGraph) {
    graph.split_long_edges(false);
    graph.iter_nodes().for_each(|node| graph.element_mut(node).resize());
    Placer::new(graph).layout(false);
    close_up_columns(graph);
}

/// The placer leaves wide gaps. This moves each column of boxes as far left as its rows allow, and
/// keeps the columns in order.
fn close_up_columns(graph: &mut VisualGraph) {
    let mut boxes: Vec<_> = graph.iter_nodes().map(|it| (graph.pos(it).center().x, it)).collect();
    boxes.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut filled, mut x) = (vec![0.0; graph.dag.num_levels()], 0.0_f64);
    for column in boxes.chunk_by(|a, b| b.0 - a.0 < 0.01) {
        for &(_, node) in column {
            x = x.max(filled[graph.dag.level(node)] + graph.pos(node).distance_to_left(true));
        }
        for &(old, node) in column {
            graph.pos_mut(node).translate(Point::new(x - old, 0.0));
            filled[graph.dag.level(node)] = graph.pos(node).right(true);
        }
    }
}

/// The top and the bottom of each row. The placer may have moved its own connectors out of theirs.
fn rows(graph: &VisualGraph) -> Vec<[f64; 2]> {
    let span = |level| {
        let boxes = graph.dag.row(level).iter().filter(|&&node| !graph.is_connector(node));
        let boxes = boxes.map(|&node| graph.pos(node));
        boxes.fold([f64::MAX, f64::MIN], |[top, bottom], it| {
            [top.min(it.top(false)), bottom.max(it.bottom(false))]
        })
    };
    (0..graph.dag.num_levels()).map(span).collect()
}

struct Location {
    handle: NodeHandle,
    size: Point,
    text: Vec<Block>,
    /// The arrow and the height of each loop.
    loops: Vec<(usize, f64)>,
}

impl Location {
    fn add(graph: &mut VisualGraph, diagram: &Diagram, node: usize, texts: &[Vec<Block>]) -> Self {
        let text = blocks(&diagram.nodes[node].labels);
        let (mut loops, mut beside, mut degree) = (Vec::new(), 0.0_f64, 0.0);
        for (at, arrow) in diagram.arrows.iter().enumerate() {
            if arrow.source == node && arrow.target == node {
                let size = stack_size(&texts[at]);
                loops.push((at, LOOP.y.max(size.y) + MARGIN));
                beside = beside.max(LOOP.x + MARGIN + size.x);
            } else if arrow.source == node || arrow.target == node {
                degree += 1.0;
            }
        }
        let least = stack_size(&text).add(PADDING.scale(2.0));
        let size = Point::new(
            least.x.max(PORT * (degree + 1.0)),
            least.y.max(loops.iter().map(|it| it.1).sum()),
        );
        let (half, height) = (size.x / 2.0, size.y + 2.0 * ARROWHEAD);
        Self { handle: add_box(graph, half + ENTRY, half + beside, height), size, text, loops }
    }

    fn frame(&self, graph: &VisualGraph) -> Rect {
        Rect::new(graph.pos(self.handle).center().sub(self.size.scale(0.5)), self.size)
    }
}

/// A loop on the right side of a location.
fn loop_at(side: Point) -> Route {
    let at = |x: f64, y: f64| side.add(Point::new(x, y));
    let (half, bend) = (LOOP.y / 2.0 - 4.0, ARROWHEAD + 5.0);
    let mut route = Route::from(at(0.0, -half));
    route.line_to(at(bend, -half));
    route.curves.push([at(LOOP.x + 2.0, -half), at(LOOP.x + 2.0, half), at(bend, half)]);
    route.pointing_at(at(0.0, half))
}

/// An edge that is no loop. Pairs give its upper end first.
struct Link {
    arrow: usize,
    ends: [usize; 2],
    label: NodeHandle,
    /// Its box in each row that it crosses, from the top.
    stops: Vec<NodeHandle>,
    /// The x at which it meets each location.
    ports: [f64; 2],
}

fn stops(graph: &VisualGraph, label: NodeHandle) -> Vec<NodeHandle> {
    let chain = |next: for<'a> fn(&'a VisualGraph, NodeHandle) -> &'a Vec<NodeHandle>| {
        let step = move |&node: &NodeHandle| {
            next(graph, node).first().copied().filter(|&it| graph.is_connector(it))
        };
        std::iter::successors(Some(label), step)
    };
    let mut stops: Vec<_> = chain(VisualGraph::preds).skip(1).collect();
    stops.reverse();
    stops.extend(chain(VisualGraph::succ));
    stops
}

/// Spreads the edges over the top and the bottom of each location, so that they do not cross there.
fn assign_ports(graph: &VisualGraph, frames: &[Rect], links: &mut [Link]) {
    for end in 0..2 {
        let heading = |link: &Link| {
            let stop = link.stops[if end == 0 { 0 } else { link.stops.len() - 1 }];
            graph.pos(stop).center().x
        };
        links.sort_by(|a, b| a.ends[end].cmp(&b.ends[end]).then(heading(a).total_cmp(&heading(b))));
        for side in links.chunk_by_mut(|a, b| a.ends[end] == b.ends[end]) {
            let frame = frames[side[0].ends[end]];
            let (mut least, mut most) = (frame.left + PORT, frame.right - PORT * side.len() as f64);
            for link in side {
                link.ports[end] = heading(link).min(most).max(least);
                (least, most) = (link.ports[end] + PORT, most + PORT);
            }
        }
    }
}

impl Link {
    fn route(
        &self,
        graph: &VisualGraph,
        rows: &[[f64; 2]],
        frames: &[Rect],
        is_upward: bool,
    ) -> Route {
        let first = graph.dag.level(self.stops[0]);
        // The vertical stretches: an x, and the y at which each begins and ends.
        let mut stretches =
            vec![(self.ports[0], [frames[self.ends[0]].bottom, rows[first - 1][1]])];
        let stops = self.stops.iter().map(|&stop| graph.pos(stop).center().x);
        stretches.extend(stops.zip(rows[first..].iter().copied()));
        let last = rows[first + self.stops.len()];
        stretches.push((self.ports[1], [last[0], frames[self.ends[1]].top]));
        if is_upward {
            stretches.reverse();
            stretches.iter_mut().for_each(|(_, heights)| heights.reverse());
        }
        let mut route = Route::from(Point::new(stretches[0].0, stretches[0].1[0]));
        for pair in stretches.windows(2) {
            let (from, to) =
                (Point::new(pair[0].0, pair[0].1[1]), Point::new(pair[1].0, pair[1].1[0]));
            let middle = from.y.midpoint(to.y);
            route.line_to(from);
            route.curves.push([Point::new(from.x, middle), Point::new(to.x, middle), to]);
        }
        let (x, [_, y]) = stretches[stretches.len() - 1];
        route.pointing_at(Point::new(x, y))
    }
}
