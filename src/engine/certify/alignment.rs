//! The proof from an alignment.

use super::closed;
use crate::Model;
use crate::certificate::{Aligned, Edit, Lemma, Matching, Move};
use crate::engine::align::{self, Site};
use crate::limits::{Fuel, Halt};
use crate::model::network::Storage;
use crate::model::subnetwork;

pub(crate) fn write(
    models: [&Model; 2],
    matching: &align::Matching,
    lemmas: &mut [align::Lemma],
    fuel: &mut Fuel,
) -> Result<Aligned, Halt> {
    let lemmas = lemmas.iter_mut().map(|align::Lemma { members, edits, pair, search }| {
        pair.implementation.automaton.renew(fuel.budget());
        pair.specification.graph.automaton.renew(fuel.budget());
        let (members, edits) = (members.clone(), edits.iter().map(edit).collect());
        Ok(Lemma { members, edits, inclusion: closed::write(search, pair, fuel)? })
    });
    Ok(Aligned { lemmas: lemmas.collect::<Result<_, Halt>>()?, matching: stored(models, matching) })
}

/// The checker pairs the functions and their cells by itself, as the reader makes those up.
fn stored(models: [&Model; 2], matching: &align::Matching) -> Matching {
    let [own, other] = models.map(|model| -> Vec<_> {
        let cells = model.network().cells.iter().enumerate();
        cells.filter(|(_, cell)| cell.storage == Storage::State).map(|(at, _)| at).collect()
    });
    let align::Matching { processes, locations, edges, cells, clocks, events, .. } =
        matching.clone();
    let variables = own.iter().map(|&cell| other.binary_search(&cells[cell]?).ok()).collect();
    Matching { processes, locations, edges, clocks, variables, events }
}

fn edit(edit: &subnetwork::Edit) -> Edit {
    match *edit {
        subnetwork::Edit::Disable { process, edge } => Edit::Disable(process, edge),
        subnetwork::Edit::Move { process, site, test, by, strict } => {
            let moved = Move { comparison: test, by, strict };
            match site {
                Site::Edge(edge) => Edit::Guard(process, edge, moved),
                Site::Location(at) => Edit::Invariant(process, at, moved),
            }
        }
    }
}
