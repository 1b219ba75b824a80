//! Forgetting the value of a variable where nothing reads it before it is next written.
//!
//! That merges states and changes no trace. It is done for a variable that one process has to itself.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::code::{Code, Footprint, Space};
use crate::model::expr::{Address, Expr, Stmt};
use crate::model::network::{Network, Process};

type Cells = BTreeSet<usize>;

pub(super) fn reset_dead_variables(network: &mut Network) {
    let mut owners = BTreeMap::<usize, Option<usize>>::new();
    for (index, process) in network.processes.iter().enumerate() {
        let Footprint { reads, writes } = code(process).footprint(network).lasting(network);
        for span in reads.union(&writes).filter(|span| span.space == Space::Cell) {
            for cell in span.numbers() {
                let owner = owners.entry(cell).or_insert(Some(index));
                *owner = owner.filter(|&it| it == index && span.count == 1);
            }
        }
    }
    for index in 0..network.processes.len() {
        let own = owners.iter().filter(|(_, owner)| **owner == Some(index));
        let own: Cells = own.map(|(&cell, _)| cell).collect();
        let live = live(network, &network.processes[index], &own);
        for edge in &mut network.processes[index].edges {
            edge.update.extend(own.difference(&live[edge.target]).map(|&cell| {
                Stmt::Assign(Address::at(cell), Expr::Const(network.cells[cell].initial))
            }));
        }
    }
}

fn code(process: &Process) -> Code {
    let invariants = process.locations.iter().filter_map(|it| it.invariant.as_ref());
    let edges = process.edges.iter().flat_map(|edge| {
        [Code::of_condition(&edge.guard), Code::of_label(edge), Code::of_statements(&edge.update)]
    });
    Code(invariants.map(|it| Code::of_condition(&it.0)).chain(edges).flat_map(|it| it.0).collect())
}

/// By location, those of the process's `own` variables that may be read before they are written.
fn live(network: &Network, process: &Process, own: &Cells) -> Vec<Cells> {
    let reads = |code: Code| -> Cells {
        let spans = code.footprint(network).reads.into_iter().filter(|it| it.space == Space::Cell);
        spans.map(|span| span.first).filter(|cell| own.contains(cell)).collect()
    };
    let invariants = process.locations.iter().map(|it| it.invariant.as_ref());
    let mut live: Vec<_> = invariants
        .map(|it| it.map_or_else(Cells::new, |it| reads(Code::of_condition(&it.0))))
        .collect();
    let mut incoming = vec![Vec::new(); live.len()];
    for edge in &process.edges {
        let mut written = Cells::new();
        live[edge.source].extend(reads(Code::of_condition(&edge.guard)));
        live[edge.source].extend(reads(Code::of_label(edge)));
        for statement in &edge.update {
            live[edge.source].extend(reads(Code::of_statements([statement])).difference(&written));
            if let Stmt::Assign(Address { base, indices }, _) = statement
                && indices.is_empty()
            {
                written.insert(*base);
            }
        }
        incoming[edge.target].push((edge.source, written));
    }
    let seeds = live.iter().enumerate().flat_map(|(at, all)| all.iter().map(move |&it| (at, it)));
    let mut open: Vec<_> = seeds.collect();
    while let Some((target, cell)) = open.pop() {
        for (source, _) in incoming[target].iter().filter(|(_, written)| !written.contains(&cell)) {
            open.extend(live[*source].insert(cell).then_some((*source, cell)));
        }
    }
    live
}
