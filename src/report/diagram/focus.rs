//! Where to look in a picture that is too large to be read beside a run.

use super::content::{Diagram, Label};
use super::geometry::{Block, Layout, Point, Rect};

/// The size of a close-up. The style sheet gets it from the picture.
pub(super) const WINDOW: Point = Point { x: 660.0, y: 340.0 };
/// A picture up to this size is shown whole.
const LARGE: Point = Point { x: 860.0, y: 720.0 };

/// The centres of a picture's close-ups, from its top left corner.
pub(in crate::report) struct Foci {
    /// Before a step is picked: on the marks, or else on the run.
    pub first: Point,
    /// Whether that close-up misses a mark.
    pub misses_marks: bool,
    /// For each edge that is taken, by its number.
    pub edges: Vec<(usize, Point)>,
}

impl Foci {
    /// `None` if the picture is small, or nothing stands out in it.
    pub(super) fn new(diagram: &Diagram, layout: &Layout, extent: Rect) -> Option<Self> {
        if extent.width() <= LARGE.x && extent.height() <= LARGE.y {
            return None;
        }
        let (mut marks, mut taken) = (Vec::new(), Vec::new());
        for (node, (frame, blocks)) in diagram.nodes.iter().zip(&layout.nodes) {
            marks.extend(marked(&node.labels, blocks).chain(node.blamed.then_some(*frame)));
        }
        for (arrow, (route, blocks)) in diagram.arrows.iter().zip(&layout.arrows) {
            marks.extend(marked(&arrow.labels, blocks));
            // The middle of a long edge's box may be far from the edge.
            let labels = blocks.iter().map(|block| block.frame).reduce(Rect::joined);
            let near = labels.unwrap_or(Rect::around(route.tip));
            let whole = route.points().map(Rect::around).fold(near, Rect::joined);
            taken.extend(
                arrow.taken.then_some((arrow.number, if fits(whole) { whole } else { near })),
            );
        }
        // As much as fits, with the marks first.
        let all = marks.iter().copied().chain(taken.iter().map(|(_, frame)| *frame));
        let first =
            all.reduce(|view, it| Some(view.joined(it)).filter(|&it| fits(it)).unwrap_or(view))?;
        let centre = |frame: Rect| frame.centre().sub(Point::new(extent.left, extent.top));
        Some(Self {
            first: centre(first),
            misses_marks: marks.iter().any(|&mark| !fits(first.joined(mark))),
            edges: taken.into_iter().map(|(number, frame)| (number, centre(frame))).collect(),
        })
    }
}

fn marked(labels: &[Label], blocks: &[Block]) -> impl Iterator<Item = Rect> {
    let pairs = labels.iter().zip(blocks);
    pairs.filter(|(label, _)| !label.marks.is_empty()).map(|(_, block)| block.frame)
}

/// With room around it for what it is attached to.
fn fits(frame: Rect) -> bool {
    let frame = frame.grown(40.0);
    frame.width() <= WINDOW.x && frame.height() <= WINDOW.y
}
