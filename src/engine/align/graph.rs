//! A network as a coloured graph, which does not depend on names or on the order of declarations.

use rustc_hash::FxHashMap;

use super::matching::{cell_type, event_type};
use crate::Model;
use crate::engine::inclusion::mix;
use crate::model::code::{Code, Space, Span, Token};
use crate::model::condition::Condition;

/// A part of a network. The order is that in which ties are broken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Part {
    Process(usize),
    /// With its process.
    Location(usize, usize),
    Numbered(Space, usize),
    /// The members of an array that some code indexes.
    Array,
    Sync,
    /// With its process.
    Edge(usize, usize),
}

/// Hashes without the constants, which an edit is likely to change, and with them.
pub(super) type Detail = [u64; 2];

pub(super) struct Node {
    pub part: Part,
    /// What its image must share with it.
    pub kind: u64,
    /// A name that its author chose, and that its image is likely to share.
    pub name: Option<u64>,
    pub colour: Detail,
    pub links: Vec<Link>,
}

pub(super) struct Link {
    pub to: usize,
    pub role: Detail,
    /// Whether it is part of the network's frame, and not of some code.
    pub is_frame: bool,
}

#[derive(Default)]
pub(super) struct Graph {
    pub nodes: Vec<Node>,
    /// By [`Space`], the node of the number 0.
    firsts: [usize; 4],
    arrays: FxHashMap<Span, usize>,
}

impl Graph {
    pub fn of(model: &Model) -> Self {
        let (network, mut graph) = (model.network(), Self::default());
        let cells = network.cells.iter().map(|it| (mix(cell_type(it)), &*it.name));
        graph.number(Space::Cell, cells);
        graph.number(Space::Clock, network.clocks.iter().map(|name| (0, &**name)));
        let events = network.events.iter().map(|event| {
            let action = model.options().visible_name(&event.name).filter(|_| !event.silent);
            (mix((event_type(event), action)), &*event.name)
        });
        graph.number(Space::Event, events);
        graph.number(Space::Function, network.functions.iter().map(|it| (0, &*it.name)));
        for (at, function) in network.functions.iter().enumerate() {
            let node = graph.firsts[Space::Function as usize] + at;
            graph.attach(node, "body", &Code::of_statements(&function.body));
        }
        let processes: Vec<_> =
            (0..network.processes.len()).map(|at| graph.process(model, at)).collect();
        for sync in &network.syncs {
            let node = graph.add(Part::Sync, mix(("sync", sync.len())), None);
            for part in sync {
                let event = graph.firsts[Space::Event as usize] + part.event;
                let role = mix((part.weak, graph.nodes[event].kind));
                graph.link(node, processes[part.process], [role; 2], true);
                graph.link(node, event, [role; 2], true);
            }
        }
        graph
    }

    fn number<'a>(&mut self, space: Space, all: impl Iterator<Item = (u64, &'a str)>) {
        self.firsts[space as usize] = self.nodes.len();
        for (at, (kind, name)) in all.enumerate() {
            self.add(Part::Numbered(space, at), mix((space, kind)), Some(mix(name)));
        }
    }

    fn process(&mut self, model: &Model, index: usize) -> usize {
        let process = &model.network().processes[index];
        let kind = mix(("process", process.priority));
        let owner = self.add(Part::Process(index), kind, Some(mix(&process.name)));
        for (at, location) in process.locations.iter().enumerate() {
            // UPPAAL's editor numbers the unnamed locations anew each time it saves.
            let is_named = !location.name.starts_with("_id");
            let name = is_named.then(|| mix((&process.name, &location.name)));
            let node = self.add(Part::Location(index, at), mix("location"), name);
            let is_urgent = location.urgent.is_some();
            let marks =
                (location.initial, is_urgent, location.committed, model.accepts_in(index, at));
            self.tint(node, [mix(marks); 2]);
            self.link(node, owner, [mix(("in", location.initial)); 2], true);
            location.invariant.iter().for_each(|(invariant, _)| self.condition(node, invariant));
        }
        for (at, edge) in process.edges.iter().enumerate() {
            let label = Code::of_label(edge);
            let node = self.add(Part::Edge(index, at), mix(("edge", shape(&label)[0])), None);
            self.link(node, owner + 1 + edge.source, [mix("source"); 2], true);
            self.link(node, owner + 1 + edge.target, [mix("target"); 2], true);
            self.attach(node, "label", &label);
            self.attach(node, "update", &Code::of_statements(&edge.update));
            self.condition(node, &edge.guard);
        }
        owner
    }

    fn add(&mut self, part: Part, kind: u64, name: Option<u64>) -> usize {
        self.nodes.push(Node { part, kind, name, colour: [kind; 2], links: Vec::new() });
        self.nodes.len() - 1
    }

    /// Sums, since the order of declaration must not matter.
    fn tint(&mut self, node: usize, tint: Detail) {
        let colour = &mut self.nodes[node].colour;
        *colour = [0, 1].map(|at| colour[at].wrapping_add(tint[at]));
    }

    fn link(&mut self, from: usize, to: usize, role: Detail, is_frame: bool) {
        self.nodes[from].links.push(Link { to, role, is_frame });
        self.nodes[to].links.push(Link { to: from, role: role.map(mix), is_frame });
    }

    fn condition(&mut self, node: usize, condition: &Condition) {
        for conjunct in condition.conjuncts() {
            let code = Code::of_condition(&conjunct);
            let mut hashes = shape(&code);
            if let Condition::Clock(test) = &conjunct {
                hashes[0] = shape(&Code::of_clocks(test))[0];
            }
            self.refer(node, hashes, &code, false);
        }
    }

    fn attach(&mut self, node: usize, what: &str, code: &Code) {
        self.refer(node, shape(code).map(|it| mix((what, it))), code, what == "label");
    }

    /// Links `node` to all that `code` names, and tints it by the code's `hashes`.
    fn refer(&mut self, node: usize, hashes: Detail, code: &Code, is_frame: bool) {
        self.tint(node, hashes);
        let spans = code.0.iter().filter_map(|token| token.split().1).filter(|it| it.count > 0);
        for (place, span) in spans.enumerate() {
            let named = self.node_of(span);
            let is_frame = is_frame && span.space == Space::Event;
            self.link(node, named, hashes.map(|it| mix((it, place))), is_frame);
        }
    }

    fn node_of(&mut self, span: Span) -> usize {
        let first = self.firsts[span.space as usize] + span.first;
        if span.count == 1 {
            return first;
        }
        self.arrays.get(&span).copied().unwrap_or_else(|| {
            let array = self.add(Part::Array, mix((span.space, span.count)), None);
            (0..span.count).for_each(|at| self.link(array, first + at, [mix(at); 2], true));
            self.arrays.insert(span, array);
            array
        })
    }
}

fn shape(code: &Code) -> Detail {
    code.0.iter().fold([0; 2], |[outline, exact], token| {
        let token = token.split().0;
        let is_constant = matches!(token, Token::Number(_));
        [if is_constant { outline } else { mix((outline, token)) }, mix((exact, token))]
    })
}
