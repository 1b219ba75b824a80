//! One state for each orbit: after each step, interchangeable processes are sorted.
//!
//! Any sequence of swaps is sound, so the order only decides how many states are left. Of processes
//! that look alike, the one that has just moved goes last. Their clocks then mostly stand in the
//! order of their resets, which takes the symmetry out of the zones too.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::swap::Swap;
use crate::Limit;
use crate::limits::Budget;
use crate::model::code::Space;
use crate::model::network::{Network, Storage};
use crate::model::{Model, StateId, Transition};

/// A process is tried against the last members of this many classes of its size.
const CLASSES_TRIED: usize = 4;

/// The classes of interchangeable processes.
#[derive(Debug)]
pub(crate) struct Symmetry {
    pub swaps: Vec<Swap>,
    /// For each class, the swaps of each member with the next.
    classes: Vec<Vec<usize>>,
}

/// The transitions of the states that stand for their orbits.
pub(in crate::model) struct Quotient {
    pub symmetry: Arc<Symmetry>,
    pub known: FxHashMap<StateId, (Arc<[Transition]>, Swaps)>,
}

/// For each transition, the swaps that follow it.
type Swaps = Vec<Vec<usize>>;

impl Symmetry {
    /// `None` if no two processes are found to be interchangeable.
    pub fn of(model: &Model, budget: &Budget) -> Result<Option<Self>, Limit> {
        let processes = &model.network().processes;
        let size = |at: usize| (processes[at].locations.len(), processes[at].edges.len());
        let (mut swaps, mut classes) = (Vec::new(), Vec::<(usize, Vec<usize>)>::new());
        for process in 0..processes.len() {
            budget.check()?;
            let alike = classes.iter_mut().rev().filter(|(last, _)| size(*last) == size(process));
            match alike
                .take(CLASSES_TRIED)
                .find_map(|class| Some((model.swap([class.0, process])?, class)))
            {
                Some((swap, (last, own))) => {
                    *last = process;
                    own.push(swaps.len());
                    swaps.push(swap);
                }
                None => classes.push((process, Vec::new())),
            }
        }
        let classes = classes.into_iter().map(|(_, own)| own).collect();
        Ok((!swaps.is_empty()).then_some(Self { swaps, classes }))
    }

    /// Sorts a state in which the processes marked in `moved` have just moved. Gives the swaps.
    pub(in crate::model) fn sort(
        &self,
        network: &Network,
        locations: &mut [usize],
        cells: &mut [i64],
        moved: &mut [bool],
    ) -> Vec<usize> {
        let (mut order, clocks) = (Vec::new(), &mut vec![(); network.clocks.len()]);
        for class in &self.classes {
            for end in 1..=class.len() {
                for &at in class[..end].iter().rev() {
                    let swap = &self.swaps[at];
                    let [first, second] = [0, 1].map(|side| {
                        let process = swap.processes[side];
                        (locations[process], swap.view(side, network, cells), moved[process])
                    });
                    if first <= second {
                        break;
                    }
                    swap.apply(network, locations, cells, clocks);
                    moved.swap(swap.processes[0], swap.processes[1]);
                    order.push(at);
                }
            }
        }
        order
    }
}

impl Swap {
    /// What the variables say of one of the two processes: its own, and which of the others name it.
    fn view(&self, side: usize, network: &Network, cells: &[i64]) -> Vec<i64> {
        let own = self.pairs(Space::Cell).map(|(one, other)| [one, other][side]);
        let shared = self.id_cells.iter().copied().filter(|&at| {
            network.cells[at].storage == Storage::State && self.place(Space::Cell, at) == at
        });
        let value = |at: usize| match self.id_cells.contains(&at) {
            true => i64::from(cells[at] == self.ids[side]),
            false => cells[at],
        };
        shared.chain(own).map(value).collect()
    }
}
