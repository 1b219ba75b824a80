//! An exchange of two processes.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::code::Space;
use crate::model::network::Network;

/// Two processes, with the variables, clocks, channels and ids that change places along with them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Swap {
    pub processes: [usize; 2],
    /// Each pair both ways round.
    pub(super) places: BTreeMap<(Space, usize), usize>,
    pub(super) ids: [i64; 2],
    /// The cells whose values are ids.
    pub(super) id_cells: BTreeSet<usize>,
}

fn exchanged<T: PartialEq>([one, other]: [T; 2], value: T) -> T {
    match value {
        _ if value == one => other,
        _ if value == other => one,
        _ => value,
    }
}

impl Swap {
    pub(super) fn process(&self, process: usize) -> usize {
        exchanged(self.processes, process)
    }

    pub(super) fn place(&self, space: Space, at: usize) -> usize {
        self.places.get(&(space, at)).copied().unwrap_or(at)
    }

    pub(super) fn id(&self, id: i64) -> i64 {
        exchanged(self.ids, id)
    }

    /// What becomes of a value in this cell.
    pub(super) fn value(&self, cell: usize, value: i64) -> i64 {
        if self.id_cells.contains(&cell) { self.id(value) } else { value }
    }

    /// Each pair of one space, with the lesser first.
    pub(super) fn pairs(&self, space: Space) -> impl Iterator<Item = (usize, usize)> {
        let all = self.places.range((space, 0)..=(space, usize::MAX));
        all.map(|(&(_, one), &other)| (one, other)).filter(|(one, other)| one < other)
    }

    /// Carries it out on a discrete state, and on the clocks in a list by clock.
    pub(in crate::model) fn apply<T>(
        &self,
        network: &Network,
        locations: &mut [usize],
        cells: &mut [i64],
        clocks: &mut [T],
    ) {
        locations.swap(self.processes[0], self.processes[1]);
        self.pairs(Space::Cell).for_each(|(one, other)| cells.swap(one, other));
        self.pairs(Space::Clock).for_each(|(one, other)| clocks.swap(one, other));
        for &cell in self
            .id_cells
            .iter()
            .filter(|&&it| network.cells[it].storage == crate::model::network::Storage::State)
        {
            cells[cell] = self.id(cells[cell]);
        }
    }
}
