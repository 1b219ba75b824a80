//! A diagram at the coordinates of its file, as UPPAAL's editor shows it.

use std::collections::{HashMap, HashSet};

use super::content::{Arrow, Diagram, Label};
use super::geometry::{Block, Font, LINE_HEIGHT, Layout, Point, Rect, Route, towards};

const RADIUS: f64 = 12.0;
/// How much of each side of a nail is rounded.
const CORNER: f64 = 8.0;
/// The room between edges that the file puts on top of each other.
const SPREAD: f64 = 16.0;
/// Authors break their own lines, so only very long ones are broken here.
const COLUMNS: usize = 110;
/// Coordinates that span more were not chosen by a person.
const MAX_EXTENT: f64 = 8_000.0;
/// Two labels whose corners are this near cannot be read in any font.
const PILE: Point = Point { x: 20.0, y: 8.0 };
/// Authors leave some labels like that, but not more than one in so many.
const ONE_PILED_IN: usize = 8;

/// `None` unless each location has a place of its own, as is not so in many generated files.
pub(super) fn layout(diagram: &Diagram) -> Option<Layout> {
    let centres: Vec<Point> = diagram.nodes.iter().map(|node| node.at).collect::<Option<_>>()?;
    let places: HashSet<_> = centres.iter().map(|at| (at.x.to_bits(), at.y.to_bits())).collect();
    if places.len() < centres.len() {
        return None;
    }
    let nodes = diagram.nodes.iter().zip(&centres).map(|(node, &centre)| {
        let beside = centre.add(Point::new(RADIUS + 4.0, -RADIUS - LINE_HEIGHT / 2.0));
        (Rect::around(centre).grown(RADIUS), blocks(&node.labels, beside))
    });
    let mut bare = HashMap::new();
    let arrows = diagram.arrows.iter().map(|arrow| {
        let (source, target) = (centres[arrow.source], centres[arrow.target]);
        let outside =
            |nail: &&Point| nail.distance_to(source) > RADIUS && nail.distance_to(target) > RADIUS;
        let mut nails: Vec<_> = arrow.nails.iter().filter(outside).copied().collect();
        if nails.is_empty() {
            let ends = (arrow.source.min(arrow.target), arrow.source.max(arrow.target));
            let earlier = *bare.entry(ends).and_modify(|count| *count += 1).or_insert(0_u32);
            nails = detour(arrow, &centres, earlier);
        }
        let middle = nails.get(nails.len() / 2).copied().unwrap_or(source.add(target).scale(0.5));
        (route(source, &nails, target), blocks(&arrow.labels, middle.add(Point::splat(4.0))))
    });
    let layout = Layout {
        font: Font::Proportional,
        nodes: nodes.collect(),
        arrows: arrows.collect(),
        work: 0,
    };
    let extent = layout.extent();
    (extent.width().max(extent.height()) <= MAX_EXTENT).then_some(layout)
}

/// Whether many labels begin on top of another, as where a generator chose the coordinates.
pub(super) fn is_piled_up(layout: &Layout) -> bool {
    let corners: Vec<_> =
        layout.blocks().map(|it| Point::new(it.frame.left, it.frame.top)).collect();
    let is_piled = |corner: &&Point| {
        let offsets = corners.iter().map(|other| other.sub(**corner));
        offsets.filter(|by| by.x.abs() < PILE.x && by.y.abs() < PILE.y).count() > 1
    };
    corners.iter().filter(is_piled).count() * ONE_PILED_IN > corners.len()
}

/// Labels without a place go below each other from `spare`.
fn blocks(labels: &[Label], mut spare: Point) -> Vec<Block> {
    let place = |label: &Label| {
        let block = Block::new(&label.text, COLUMNS, Font::Proportional);
        let corner = label.at.unwrap_or(spare);
        if label.at.is_none() {
            spare.y += block.frame.height();
        }
        block.at(corner)
    };
    labels.iter().map(place).collect()
}

/// Nails for an edge that has none, and that comes after `earlier` such edges with the same ends.
fn detour(arrow: &Arrow, centres: &[Point], earlier: u32) -> Vec<Point> {
    let from = centres[arrow.source.min(arrow.target)];
    let to = centres[arrow.source.max(arrow.target)];
    if arrow.source == arrow.target {
        let reach = 2.0 * RADIUS + SPREAD * f64::from(earlier + 1);
        return [-0.5, 0.5].map(|side| from.add(Point::new(side * reach, -reach))).into();
    }
    if earlier == 0 {
        return Vec::new();
    }
    let side = if earlier.is_multiple_of(2) { -1.0 } else { 1.0 };
    let along =
        towards(Point::zero(), to.sub(from), side * SPREAD * f64::from(earlier.div_ceil(2)));
    vec![from.add(to).scale(0.5).add(Point::new(-along.y, along.x))]
}

fn route(source: Point, nails: &[Point], target: Point) -> Route {
    let start = towards(source, *nails.first().unwrap_or(&target), RADIUS);
    let tip = towards(target, *nails.last().unwrap_or(&source), RADIUS);
    let points = [&[start], nails, &[tip]].concat();
    let mut route = Route::from(start);
    for corner in points.windows(3) {
        let nail = corner[1];
        let near = |other: Point| towards(nail, other, CORNER.min(nail.distance_to(other) / 2.0));
        route.line_to(near(corner[0]));
        route.curves.push([nail, nail, near(corner[2])]);
    }
    route.pointing_at(tip)
}
