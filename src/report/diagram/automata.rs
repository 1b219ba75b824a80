//! A model as one diagram for each template, with runs and bounds marked on them.
//!
//! All instances of a template share its edges and bounds, so 200 trains are one picture.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::ops::Range;

use super::content::{Arrow, Diagram, Grade, Kind, Label, Mark, Node};
use super::geometry::Point;
use super::svg::Picture;
use crate::model::network::{self, Network, Process};
use crate::model::source::{self, Caption};
use crate::{BlameKind, Edge, Model, Place, Run};

pub(in crate::report) struct Automata<'a> {
    network: &'a Network,
    pub templates: Vec<Template<'a>>,
    /// By process.
    template_of: Vec<usize>,
}

pub(in crate::report) struct Template<'a> {
    pub name: &'a str,
    /// Its instances, by their places in the network.
    pub instances: BTreeMap<usize, &'a Process>,
    /// Those of them that take a step.
    pub movers: BTreeSet<usize>,
    /// What is marked, in words.
    pub notes: Vec<Note>,
    diagram: Diagram,
}

#[derive(PartialEq, Eq)]
pub(in crate::report) struct Note {
    pub grade: Grade,
    pub line: u32,
    pub text: String,
    pub caption: String,
}

/// A place in a template where a constraint can stand.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Spot {
    Urgency(usize),
    Invariant(usize),
    Edge(usize, Kind),
}

impl<'a> Automata<'a> {
    pub fn new(model: &'a Model) -> Self {
        let network = model.network();
        let accepting: HashSet<_> = model.summary().accepting.into_iter().flatten().collect();
        let (mut templates, mut template_of) = (Vec::<Template>::new(), Vec::new());
        let mut known = HashMap::new();
        for (index, process) in network.processes.iter().enumerate() {
            let key = (&process.template, process.locations.len(), process.edges.len());
            let at = *known.entry(key).or_insert_with(|| {
                templates.push(Template::of(process));
                templates.len() - 1
            });
            templates[at].instances.insert(index, process);
            for node in &mut templates[at].diagram.nodes {
                node.accepting |= accepting.contains(&format!("{}.{}", process.name, node.name));
            }
            template_of.push(at);
        }
        Self { network, templates, template_of }
    }

    pub fn template_of(&self, edge: &Edge) -> usize {
        self.template_of[edge.process_index]
    }

    /// The channel or event of `edge`, as it is written.
    pub fn sync_of(&self, edge: &Edge) -> Option<&'a str> {
        self.declared(edge).written.sync.as_ref().map(|caption| &*caption.text)
    }

    pub fn receives(&self, edge: &Edge) -> bool {
        matches!(self.declared(edge).label, network::Label::Channel { sends: false, .. })
    }

    fn declared(&self, edge: &Edge) -> &'a network::Edge {
        &self.network.processes[edge.process_index].edges[edge.index]
    }

    pub fn mark_run(&mut self, run: &Run) {
        for edge in run.edges() {
            let template = &mut self.templates[self.template_of[edge.process_index]];
            template.movers.insert(edge.process_index);
            let Diagram { nodes, arrows } = &mut template.diagram;
            let arrow = &mut arrows[edge.index];
            (arrow.taken, nodes[arrow.source].visited, nodes[arrow.target].visited) =
                (true, true, true);
        }
    }

    /// Marks the constraint that stands at `place`. The run must be marked first: a line may hold the
    /// same constraint several times, and then those that the run meets are meant.
    pub fn mark_constraint(&mut self, kind: BlameKind, place: &Place, grade: Grade, caption: &str) {
        let mut found = BTreeSet::new();
        for (process, &template) in self.network.processes.iter().zip(&self.template_of) {
            let matches = origins(process).filter(|&(_, origin)| {
                let origin = self.network.origin(origin);
                origin.kind == kind && origin.place == *place
            });
            found.extend(matches.map(|(spot, _)| (template, spot)));
        }
        let is_met = |&(template, spot): &(usize, Spot)| self.templates[template].meets(spot);
        if found.iter().any(is_met) {
            found.retain(is_met);
        }
        for (template, spot) in found {
            let template = &mut self.templates[template];
            let comparisons = template.comparisons(self.network, spot);
            let ranges = comparisons.into_values().collect();
            template.mark(spot, ranges, grade, caption);
            let (line, text) = (place.line, place.text.to_string());
            template.note(Note { grade, line, text, caption: caption.into() });
        }
    }

    /// Marks the action of an edge that the other model cannot follow.
    pub fn mark_impossible(&mut self, edge: &Edge, caption: &str) {
        let text = self.sync_of(edge).map_or_else(|| edge.describe(), String::from);
        let (template, grade) =
            (&mut self.templates[self.template_of[edge.process_index]], Grade::Grave);
        template.mark(Spot::Edge(edge.index, Kind::Sync), Vec::new(), grade, caption);
        template.note(Note { grade, line: edge.line, text, caption: caption.into() });
    }

    /// Colours each bound for which `result`, given its place in the model's list, has a grade and
    /// a caption.
    pub fn mark_bounds<'c>(&mut self, result: impl Fn(usize) -> Option<(Grade, &'c str)>) {
        for template in &mut self.templates {
            let invariants = (0..template.diagram.nodes.len()).map(Spot::Invariant);
            let guards = (0..template.diagram.arrows.len()).map(|at| Spot::Edge(at, Kind::Guard));
            for spot in invariants.chain(guards) {
                for (index, bytes) in template.comparisons(self.network, spot) {
                    let Some((grade, caption)) = result(index) else { continue };
                    template.mark(spot, vec![bytes], grade, caption);
                    let source::Bound { line, text, .. } = &self.network.source.bounds[index];
                    let (line, text, caption) = (*line, text.clone(), caption.into());
                    template.notes.push(Note { grade, line, text, caption });
                }
            }
            template.notes.sort_by_key(|note| (std::cmp::Reverse(note.grade), note.line));
        }
    }
}

fn origins(process: &Process) -> impl Iterator<Item = (Spot, crate::model::OriginId)> {
    let of_locations = process.locations.iter().enumerate().flat_map(|(at, location)| {
        let invariant = location.invariant.as_ref().map(|(_, id)| (Spot::Invariant(at), *id));
        [invariant, location.urgent.map(|id| (Spot::Urgency(at), id))]
    });
    let of_edges = process.edges.iter().enumerate().flat_map(|(at, edge)| {
        let channel = match edge.label {
            network::Label::Channel { origin, .. } => Some((Kind::Sync, origin)),
            _ => None,
        };
        [Some((Kind::Guard, edge.guard_origin)), Some((Kind::Update, edge.update_origin)), channel]
            .map(|part| part.map(|(kind, id)| (Spot::Edge(at, kind), id)))
    });
    of_locations.chain(of_edges).flatten()
}

impl<'a> Template<'a> {
    fn of(process: &'a Process) -> Self {
        let nodes = process.locations.iter().map(|location| {
            let written = &location.written;
            let letter = if location.committed { 'C' } else { 'U' };
            Node {
                name: location.name.clone(),
                line: written.line,
                at: written.at.map(point),
                labels: labels([
                    (Kind::Name, &written.name),
                    (Kind::Invariant, &written.invariant),
                ]),
                initial: location.initial,
                letter: location.urgent.map(|_| letter),
                ..Node::default()
            }
        });
        let arrows = process.edges.iter().enumerate().map(|(number, edge)| {
            let source::WrittenEdge { line, select, guard, sync, update, nails } = &*edge.written;
            Arrow {
                number,
                line: *line,
                source: edge.source,
                target: edge.target,
                nails: nails.iter().copied().map(point).collect(),
                labels: labels([
                    (Kind::Select, select),
                    (Kind::Guard, guard),
                    (Kind::Sync, sync),
                    (Kind::Update, update),
                ]),
                taken: false,
            }
        });
        Self {
            name: &process.template,
            instances: BTreeMap::new(),
            movers: BTreeSet::new(),
            notes: Vec::new(),
            diagram: Diagram { nodes: nodes.collect(), arrows: arrows.collect() },
        }
    }

    /// Its locations and its edges.
    pub fn size(&self) -> [usize; 2] {
        [self.diagram.nodes.len(), self.diagram.arrows.len()]
    }

    /// `number` tells its edges from those of the page's other pictures.
    pub fn draw(&self, number: usize) -> Picture {
        Picture::new(&self.diagram, number, self.name)
    }

    fn meets(&self, spot: Spot) -> bool {
        match spot {
            Spot::Urgency(at) | Spot::Invariant(at) => {
                self.diagram.nodes[at].visited || self.diagram.nodes[at].initial
            }
            Spot::Edge(at, _) => self.diagram.arrows[at].taken,
        }
    }

    fn label(&mut self, spot: Spot) -> Option<&mut Label> {
        let (labels, kind) = match spot {
            Spot::Urgency(_) => return None,
            Spot::Invariant(at) => (&mut self.diagram.nodes[at].labels, Kind::Invariant),
            Spot::Edge(at, kind) => (&mut self.diagram.arrows[at].labels, kind),
        };
        labels.iter_mut().find(|label| label.kind == kind)
    }

    /// The bounds at `spot`, each with the bytes of its comparison in the label. Instances may
    /// differ in those that their constants leave in force.
    fn comparisons(&self, network: &Network, spot: Spot) -> BTreeMap<usize, Range<usize>> {
        let labelled = self.instances.values().filter_map(|process| match spot {
            Spot::Invariant(at) => {
                let location = &process.locations[at];
                Some((&location.invariant.as_ref()?.0, location.written.invariant.as_ref()?))
            }
            Spot::Edge(at, Kind::Guard) => {
                let edge = &process.edges[at];
                Some((&edge.guard, edge.written.guard.as_ref()?))
            }
            _ => None,
        });
        let marks = labelled.flat_map(|(condition, label)| network.source.marks(condition, label));
        marks.map(|(bound, bytes)| (bound.index(), bytes)).collect()
    }

    /// Marks these parts of the label at `spot`, or all of it if there are none.
    fn mark(&mut self, spot: Spot, mut parts: Vec<Range<usize>>, grade: Grade, caption: &str) {
        if let Spot::Urgency(at) = spot {
            self.diagram.nodes[at].blamed = true;
        } else if let Some(label) = self.label(spot) {
            parts.dedup();
            parts.extend(parts.is_empty().then_some(0..label.text.len()));
            let marks =
                parts.into_iter().map(|bytes| Mark { bytes, grade, caption: caption.into() });
            label.marks.extend(marks);
        }
    }

    fn note(&mut self, note: Note) {
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }
}

fn point(at: source::Point) -> Point {
    Point::new(at.x.into(), at.y.into())
}

fn labels<const N: usize>(captions: [(Kind, &Option<Caption>); N]) -> Vec<Label> {
    let label = |(kind, caption): (Kind, &Option<Caption>)| {
        let Caption { text, at } = caption.as_ref()?;
        Some(Label { kind, text: text.clone(), at: at.map(point), marks: Vec::new() })
    };
    captions.into_iter().filter_map(label).collect()
}
