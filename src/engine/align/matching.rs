//! Which part of the specification each part of the implementation corresponds to.

use crate::Model;
use crate::model::code::{Code, Space, Span};
use crate::model::network::{Cell, Event, Network};

/// The image of each part of the implementation, if it has one. No two parts share an image.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Matching {
    pub processes: Vec<usize>,
    /// By process.
    pub locations: Vec<Vec<Option<usize>>>,
    /// By process. Matching edges have matching ends, `select` cells and channels.
    pub edges: Vec<Vec<Option<usize>>>,
    pub cells: Vec<Option<usize>>,
    pub clocks: Vec<Option<usize>>,
    pub events: Vec<Option<usize>>,
    pub functions: Vec<Option<usize>>,
}

impl Matching {
    /// Each part with the one that is declared in its place. The numbers of processes are equal.
    pub(super) fn in_order(own: &Network, other: &Network) -> Self {
        let alike =
            |own: usize, other: usize| (0..own).map(|at| (at < other).then_some(at)).collect();
        let processes = || own.processes.iter().zip(&other.processes);
        Self {
            processes: (0..own.processes.len()).collect(),
            locations: processes()
                .map(|(a, b)| alike(a.locations.len(), b.locations.len()))
                .collect(),
            edges: processes().map(|(a, b)| alike(a.edges.len(), b.edges.len())).collect(),
            cells: alike(own.cells.len(), other.cells.len()),
            clocks: alike(own.clocks.len(), other.clocks.len()),
            events: alike(own.events.len(), other.events.len()),
            functions: alike(own.functions.len(), other.functions.len()),
        }
    }
}

/// What a variable must share with its image.
pub(super) fn cell_type(cell: &Cell) -> (i64, i64, i64, u8) {
    (cell.low, cell.high, cell.initial, cell.storage as u8)
}

/// What an event must share with its image, but for its action.
pub(super) fn event_type(event: &Event) -> (bool, bool, bool, usize) {
    (event.silent, event.broadcast, event.urgent, event.priority)
}

/// A matching whose pairs are all of one kind, and which can therefore compare code.
pub(super) struct Renaming {
    pub matching: Matching,
    /// By [`Space`] and number: how many numbers from there on have images that follow each other.
    runs: [Vec<usize>; 3],
}

impl Renaming {
    /// Keeps the pairs of `matching` that fit.
    pub fn new(models: [&Model; 2], mut matching: Matching) -> Self {
        let [own, other] = models.map(Model::network);
        keep(&mut matching.cells, |a, b| cell_type(&own.cells[a]) == cell_type(&other.cells[b]));
        let has_same_options = models[0].options() == models[1].options();
        keep(&mut matching.events, |a, b| {
            let (own, other) = (&own.events[a], &other.events[b]);
            let action =
                |side: usize, event: &Event| models[side].options().visible_name(&event.name);
            event_type(own) == event_type(other)
                && (own.silent
                    || has_same_options && own.name == other.name
                    || action(0, own) == action(1, other))
        });
        let runs = [&matching.cells, &matching.clocks, &matching.events].map(|it| runs(it));
        let proposed = std::mem::take(&mut matching.functions);
        let mut renaming = Self { matching, runs };
        // A function comes after those that it calls.
        for (function, image) in own.functions.iter().zip(proposed) {
            let body = Code::of_statements(&function.body);
            let fits = |&at: &usize| {
                renaming.equates(&body, &Code::of_statements(&other.functions[at].body))
            };
            let image = image.filter(fits);
            renaming.matching.functions.push(image);
        }
        let mut edges = std::mem::take(&mut renaming.matching.edges);
        for (index, edges) in edges.iter_mut().enumerate() {
            let image = &other.processes[renaming.matching.processes[index]];
            let locations = &renaming.matching.locations[index];
            keep(edges, |a, b| {
                let (own, other) = (&own.processes[index].edges[a], &image.edges[b]);
                locations[own.source] == Some(other.source)
                    && locations[own.target] == Some(other.target)
                    && renaming.equates(&Code::of_label(own), &Code::of_label(other))
            });
        }
        renaming.matching.edges = edges;
        renaming
    }

    /// Whether `other`, of the specification, is the image of `own`.
    pub fn equates(&self, own: &Code, other: &Code) -> bool {
        own.0.len() == other.0.len()
            && own.0.iter().zip(&other.0).all(|(own, other)| match (own.split(), other.split()) {
                ((own, _), (other, _)) if own != other => false,
                ((_, Some(own)), (_, Some(other))) if own.count > 0 => {
                    self.image(own) == Some(other.first)
                }
                _ => true,
            })
    }

    fn image(&self, Span { space, first, count }: Span) -> Option<usize> {
        let images = match space {
            Space::Cell => &self.matching.cells,
            Space::Clock => &self.matching.clocks,
            Space::Event => &self.matching.events,
            Space::Function => return *self.matching.functions.get(first)?,
        };
        images[first].filter(|_| self.runs[space as usize][first] >= count)
    }
}

fn keep(images: &mut [Option<usize>], fits: impl Fn(usize, usize) -> bool) {
    for (own, image) in images.iter_mut().enumerate() {
        *image = image.filter(|&other| fits(own, other));
    }
}

fn runs(images: &[Option<usize>]) -> Vec<usize> {
    let mut runs = vec![1; images.len()];
    for at in (1..images.len()).rev() {
        if images[at].is_some() && images[at - 1].map(|it| it + 1) == images[at] {
            runs[at - 1] += runs[at];
        }
    }
    runs
}
