use super::content::{Arrow, Diagram, Kind, Label, Node};
use super::geometry::{Block, Font, Layout, Point, Rect};
use super::{layered, written};

fn random_diagram(random: &mut fastrand::Rng, nodes: usize, arrows: usize) -> Diagram {
    let labels = |random: &mut fastrand::Rng| {
        let texts: Vec<_> =
            (0..random.usize(..3)).map(|_| "x<=1 && ".repeat(random.usize(1..7))).collect();
        texts
            .into_iter()
            .map(|text| Label { kind: Kind::Guard, text, at: None, marks: Vec::new() })
            .collect()
    };
    let mut diagram = Diagram::default();
    for at in 0..nodes {
        diagram.nodes.push(Node { initial: at == 0, labels: labels(random), ..Node::default() });
    }
    for number in 0..arrows {
        let (source, target) = (random.usize(..nodes), random.usize(..nodes));
        diagram.arrows.push(Arrow {
            number,
            source,
            target,
            labels: labels(random),
            ..Arrow::default()
        });
    }
    diagram
}

fn overlap(a: Rect, b: Rect) -> bool {
    a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom
}

fn assert_arrows_join_their_nodes(diagram: &Diagram, layout: &Layout) {
    let touches =
        |point: Point, node: usize| overlap(Rect::around(point).grown(0.1), layout.nodes[node].0);
    for (arrow, (route, _)) in diagram.arrows.iter().zip(&layout.arrows) {
        assert!(
            touches(route.start, arrow.source) && touches(route.tip, arrow.target),
            "{route:?}"
        );
    }
}

#[test]
fn rows_keep_locations_labels_and_edges_apart() {
    for seed in 0..300 {
        let random = &mut fastrand::Rng::with_seed(seed);
        let (nodes, arrows) = (random.usize(1..9), random.usize(..14));
        let diagram = random_diagram(random, nodes, arrows);
        let layout = layered::layout(&diagram);
        assert_arrows_join_their_nodes(&diagram, &layout);
        let labels = layout.arrows.iter().flat_map(|(_, blocks)| blocks).map(|block| block.frame);
        let boxes = layout.nodes.iter().map(|node| node.0).chain(labels);
        let boxes: Vec<_> = boxes.map(|frame| frame.grown(-0.5)).collect();
        for (at, &frame) in boxes.iter().enumerate() {
            assert!(!boxes[..at].iter().any(|&other| overlap(frame, other)), "seed {seed}");
            // A curve stays within the hull of its control points.
            for (route, _) in &layout.arrows {
                let starts = [route.start].into_iter().chain(route.curves.iter().map(|it| it[2]));
                for (start, curve) in starts.zip(&route.curves) {
                    let hull =
                        curve.map(Rect::around).into_iter().fold(Rect::around(start), Rect::joined);
                    assert!(!overlap(hull, frame), "seed {seed}: an edge crosses {frame:?}");
                }
            }
        }
    }
}

/// It has 2^39 paths, and its edges come in the order that is worst for a search along paths.
#[test]
fn a_chain_of_double_edges_is_laid_out() {
    let mut diagram = random_diagram(&mut fastrand::Rng::with_seed(0), 40, 78);
    for (at, arrow) in diagram.arrows.iter_mut().rev().enumerate() {
        (arrow.source, arrow.target) = (at / 2, at / 2 + 1);
    }
    assert_arrows_join_their_nodes(&diagram, &layered::layout(&diagram));
}

#[test]
fn the_files_coordinates_are_kept_unless_they_are_useless() {
    let mut diagram = random_diagram(&mut fastrand::Rng::with_seed(1), 3, 12);
    let mut at = |places: [Option<f64>; 3]| {
        diagram
            .nodes
            .iter_mut()
            .zip(places)
            .for_each(|(node, x)| node.at = x.map(|x| Point::new(x, 7.0)));
        written::layout(&diagram).inspect(|layout| assert_arrows_join_their_nodes(&diagram, layout))
    };
    let layout = at([Some(-90.0), Some(0.0), Some(200.0)]).unwrap();
    let centres: Vec<_> = layout.nodes.iter().map(|node| node.0.centre().x).collect();
    assert_eq!(centres, [-90.0, 0.0, 200.0]);
    for last in [None, Some(0.0), Some(1e6)] {
        assert!(at([Some(-90.0), Some(0.0), last]).is_none(), "{last:?}");
    }
}

#[test]
fn labels_on_top_of_each_other_are_noticed() {
    let piled = |step: f64| {
        let node = |at: f64| {
            let place = Some(Point::new(0.0, at * step));
            let name = Label { kind: Kind::Name, text: "l".into(), at: place, marks: Vec::new() };
            Node { at: Some(Point::splat(100.0 * at)), labels: vec![name], ..Node::default() }
        };
        let diagram = Diagram { nodes: vec![node(0.0), node(1.0)], arrows: Vec::new() };
        written::is_piled_up(&written::layout(&diagram).unwrap())
    };
    assert!(piled(3.0) && !piled(14.0));
}

#[test]
fn the_part_of_a_large_diagram_holds_the_edges_that_were_taken() {
    let mut diagram = random_diagram(&mut fastrand::Rng::with_seed(2), 500, 900);
    diagram.nodes.iter_mut().enumerate().for_each(|(at, node)| node.name = at.to_string());
    assert_eq!(diagram.part(40).arrows.len(), 40);
    [3, 800].into_iter().for_each(|at| diagram.arrows[at].taken = true);
    let part = diagram.part(40);
    assert_eq!(part.arrows.len(), 2);
    for arrow in &part.arrows {
        let whole = &diagram.arrows[arrow.number];
        assert!(whole.taken);
        let names = [arrow.source, arrow.target].map(|at| part.nodes[at].name.clone());
        assert_eq!(names, [whole.source, whole.target].map(|at| at.to_string()));
    }
}

#[test]
fn long_labels_break_between_conjuncts() {
    let text = "x >= 10 && y <= 20\n  && ééééééééééééééé";
    let lines = Block::new(text, 12, Font::Monospace).lines.into_iter().map(|line| &text[line]);
    assert_eq!(lines.collect::<Vec<_>>(), ["x >= 10 &&", "y <= 20", "&&", "éééééééééééé", "ééé"]);
}
