//! Which clocks and variables a sub-network keeps, and which the rest of the network depends on.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use crate::model::code::{Code, Footprint, Space, Span};
use crate::model::expr::Stmt;
use crate::model::network::{Format, Network, Process, Storage};

/// A set of clocks and variables, by [`Space`].
struct Marks([Vec<bool>; 2]);

impl Marks {
    fn none(network: &Network) -> Self {
        Self([vec![false; network.cells.len()], vec![false; network.clocks.len()]])
    }

    fn meets(&self, spans: &BTreeSet<Span>) -> bool {
        spans.iter().any(|span| self.0[span.space as usize][span.numbers()].contains(&true))
    }

    fn add(&mut self, spans: &BTreeSet<Span>) {
        spans.iter().for_each(|span| self.0[span.space as usize][span.numbers()].fill(true));
    }

    /// Adds the second set of each rule whose first set it meets, until nothing is added.
    fn close<'a>(&mut self, rules: impl Iterator<Item = [&'a BTreeSet<Span>; 2]>) {
        let (mut rules, mut count): (Vec<_>, _) = (rules.collect(), usize::MAX);
        while rules.len() < std::mem::replace(&mut count, rules.len()) {
            rules.retain(|[from, to]| {
                let applies = self.meets(from);
                if applies {
                    self.add(to);
                }
                !applies
            });
        }
    }
}

/// Statements of one update that share no intermediate result with the others.
struct Assignment {
    statements: Range<usize>,
    footprint: Footprint,
}

pub(super) struct Flow<'a> {
    network: &'a Network,
    /// By process and edge.
    updates: BTreeMap<(usize, usize), Vec<Assignment>>,
    /// What the rest writes, and what the members work out from that.
    free: Marks,
    /// What the members' remaining tests depend on.
    tracked: Marks,
    /// What must have the same values before and after the edits: all that the sub-network does
    /// not test by itself.
    pinned: Marks,
}

impl<'a> Flow<'a> {
    pub fn of(network: &'a Network, is_member: &[bool]) -> Self {
        let mut updates = BTreeMap::new();
        for (index, process) in network.processes.iter().enumerate() {
            for (number, edge) in process.edges.iter().enumerate() {
                updates.insert((index, number), assignments(network, &edge.update));
            }
        }
        let footprints = |of: fn(bool) -> bool| {
            let chosen = updates.iter().filter(move |((process, _), _)| of(is_member[*process]));
            chosen.flat_map(|(_, all)| all).map(|it: &Assignment| &it.footprint)
        };
        let [mut free, mut tracked, mut pinned] = [(); 3].map(|()| Marks::none(network));
        footprints(|is_member| !is_member).for_each(|it| free.add(&it.writes));
        free.close(footprints(|_| true).map(|it| [&it.reads, &it.writes]));
        for (process, &is_member) in network.processes.iter().zip(is_member) {
            for test in tests(process) {
                let reads = test.footprint(network).lasting(network).reads;
                if is_member && !free.meets(&reads) { &mut tracked } else { &mut pinned }
                    .add(&reads);
            }
            // A channel decides an action, and an urgent one whether time passes for the rest.
            for edge in &process.edges {
                let guard = network.is_urgent(edge).then(|| Code::of_condition(&edge.guard));
                for test in guard.into_iter().chain([Code::of_label(edge)]) {
                    pinned.add(&test.footprint(network).lasting(network).reads);
                }
            }
        }
        // There an assignment out of range disables its edge, so each is a test as well.
        if network.format == Format::Tchecker {
            pinned.0[Space::Cell as usize].fill(true);
        }
        for marks in [&mut tracked, &mut pinned] {
            marks.close(footprints(|_| true).map(|it| [&it.writes, &it.reads]));
        }
        Self { network, updates, free, tracked, pinned }
    }

    /// Whether the value of `code` can depend on the rest.
    pub fn is_free(&self, code: Code) -> bool {
        self.free.meets(&code.footprint(self.network).lasting(self.network).reads)
    }

    pub fn writes_pinned(&self, process: usize, edge: usize) -> bool {
        self.updates[&(process, edge)].iter().any(|it| self.pinned.meets(&it.footprint.writes))
    }

    /// The part of an edge's update that the sub-network needs.
    pub fn update(&self, process: usize, edge: usize) -> Vec<Stmt> {
        let update = &self.network.processes[process].edges[edge].update;
        let all = self.updates[&(process, edge)].iter();
        let needed = all.filter(|it| self.tracked.meets(&it.footprint.writes));
        needed.flat_map(|it| update[it.statements.clone()].iter().cloned()).collect()
    }
}

/// Each conjunct of the process's guards and invariants, and each label.
fn tests(process: &Process) -> impl Iterator<Item = Code> {
    let invariants = process.locations.iter().filter_map(|it| Some(&it.invariant.as_ref()?.0));
    let conditions = invariants.chain(process.edges.iter().map(|edge| &edge.guard));
    let conjuncts = conditions.flat_map(|it| it.conjuncts()).map(|it| Code::of_condition(&it));
    conjuncts.chain(process.edges.iter().map(Code::of_label))
}

fn assignments(network: &Network, update: &[Stmt]) -> Vec<Assignment> {
    let mut all: Vec<Assignment> = Vec::new();
    for (at, statement) in update.iter().enumerate() {
        let mut footprint = Code::of_statements([statement]).footprint(network);
        let mut handed = footprint.clone();
        handed.reads.retain(|span| {
            span.space == Space::Cell && network.cells[span.first].storage == Storage::Scratch
        });
        let first = all.iter().position(|it| it.footprint.feeds(&handed)).unwrap_or(all.len());
        let start = all.get(first).map_or(at, |it| it.statements.start);
        all.drain(first..).for_each(|earlier| footprint.add(earlier.footprint));
        all.push(Assignment { statements: start..at + 1, footprint });
    }
    all.into_iter()
        .map(|it| Assignment { footprint: it.footprint.lasting(network), ..it })
        .collect()
}
