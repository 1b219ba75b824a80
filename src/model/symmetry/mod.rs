//! Processes that are interchangeable (Ip and Dill, *Better verification through symmetry*).
//!
//! A [`Swap`] that [`Model::swap`] gives maps the start to a start, and each step to a step with the
//! same action at the same time. So a state and its image have the same traces, and a search may go
//! on from either. The swap is guessed from how the code of the two processes differs, and then
//! tested on the whole network, so that nothing rests on the guess.

mod form;
mod quotient;
mod swap;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};

use self::form::{Flows, Mark, Writer, loaded, places};
pub(super) use self::quotient::Quotient;
pub(crate) use self::quotient::Symmetry;
pub(crate) use self::swap::Swap;
use super::Model;
use super::code::Space;
use super::naming::{Parts, add_part};
use super::network::{Label, Network, Participant, Storage};

impl Model {
    /// The exchange of two processes, if the model cannot tell them apart.
    pub(crate) fn swap(&self, processes: [usize; 2]) -> Option<Swap> {
        let network = self.network();
        // The truth of a diagonal is part of the state, and would have to be exchanged too.
        let is_plain = self.0.analysis.diagonals.len() == 0 && !network.names_edges;
        processes.iter().all(|&it| is_plain && it < network.processes.len()).then_some(())?;
        let mut swap = differences(network, processes)?;
        self.keeps_actions(&swap).then_some(())?;
        spread_ids(network, &mut swap)?;
        (self.keeps_frame(&swap) && self.keeps_actions(&swap) && keeps_code(network, &swap))
            .then_some(swap)
    }

    /// Whether all but the code is the same after the swap.
    fn keeps_frame(&self, swap: &Swap) -> bool {
        let (network, [first, second]) = (self.network(), swap.processes);
        let is_pairing =
            swap.places.iter().all(|(&(space, one), &other)| swap.place(space, other) == one);
        let cells = network.cells.iter().enumerate().all(|(at, cell)| {
            let image = swap.place(Space::Cell, at);
            let other = &network.cells[image];
            cell.storage != Storage::State && image == at
                || (cell.low, cell.high, cell.storage) == (other.low, other.high, other.storage)
                    && cell.storage == Storage::State
                    && swap.id_cells.contains(&at) == swap.id_cells.contains(&image)
                    && swap.value(at, cell.initial) == other.initial
        });
        let events = swap.pairs(Space::Event).all(|pair| {
            let [one, other] = [pair.0, pair.1].map(|at| &network.events[at]);
            (one.broadcast, one.urgent, one.priority)
                == (other.broadcast, other.urgent, other.priority)
        });
        let syncs = |swap: &Swap| -> BTreeSet<Vec<_>> {
            let part = |it: &Participant| {
                (swap.process(it.process), swap.place(Space::Event, it.event), it.weak)
            };
            network.syncs.iter().map(|sync| sync.iter().map(part).collect()).collect()
        };
        let rank: Vec<_> = (0..network.processes.len()).map(|it| swap.process(it)).collect();
        is_pairing
            && cells
            && events
            && network.processes[first].priority == network.processes[second].priority
            && self.0.accepting.as_ref().is_none_or(|marks| marks[first] == marks[second])
            && syncs(swap) == syncs(&Swap::default())
            && network.receivers_commute(&rank)
    }

    /// Whether each step has the action of its image. The two processes have as many locations.
    fn keeps_actions(&self, swap: &Swap) -> bool {
        let (network, naming) = (self.network(), &self.0.naming);
        let mut images = BTreeMap::new();
        for (index, process) in network.processes.iter().enumerate() {
            for edge in &process.edges {
                let events = match &edge.label {
                    Label::Silent => vec![0],
                    Label::Event(event) => vec![*event],
                    Label::Channel { channel, .. } => channel.candidates(),
                };
                for event in events {
                    let own = naming.parts_of(network, index, edge, event);
                    let its = naming.parts_of(
                        network,
                        swap.process(index),
                        edge,
                        swap.place(Space::Event, event),
                    );
                    for pair in own.into_iter().zip(its) {
                        match pair {
                            (None, None) => {}
                            (Some(own), Some(its)) if *images.entry(own).or_insert(its) == its => {}
                            _ => return false,
                        }
                    }
                }
            }
        }
        naming.actions.iter().all(|(parts, action)| {
            let mut image = Parts::new();
            parts
                .iter()
                .for_each(|part| add_part(&mut image, images.get(part).copied().unwrap_or(*part)));
            naming.actions.get(&image) == Some(action)
        })
    }
}

/// A first guess: the places and the constants in which two processes differ.
fn differences(network: &Network, processes: [usize; 2]) -> Option<Swap> {
    let [one, other] = processes.map(|it| &network.processes[it]);
    ((one.locations.len(), one.edges.len()) == (other.locations.len(), other.edges.len()))
        .then_some(())?;
    let none = &Swap::default();
    let [mut first, mut second] = [(); 2].map(|()| Writer::new(network, none));
    let (own, its) =
        (first.process(processes[0])?.concat(), second.process(processes[1])?.concat());
    let mut swap = Swap { processes, ..Swap::default() };
    for pair in own.into_iter().zip(its).filter(|(own, its)| own != its) {
        match pair {
            (Mark::Place(space, one), Mark::Place(same, other)) if space == same => {
                swap.places.extend([((space, one), other), ((space, other), one)]);
            }
            (Mark::Number(one), Mark::Number(other)) => swap.ids = [one, other],
            _ => return None,
        }
    }
    for ((own, value), (its, other)) in first.flows.meetings.iter().zip(&second.flows.meetings) {
        if value.constant() != other.constant() {
            swap.id_cells.extend(places(own)?.into_iter().chain(places(its)?));
        }
    }
    Some(swap)
}

/// Adds the cells that ids flow to and from, and the elements of the arrays that they index.
fn spread_ids(network: &Network, swap: &mut Swap) -> Option<()> {
    let none = &Swap::default();
    let mut writer = Writer::new(network, none);
    (0..network.processes.len()).try_for_each(|process| writer.process(process).map(drop))?;
    let Flows { meetings, copies, indexed } = writer.flows;
    // An index into an array whose elements are exchanged must be an id.
    for (space, address) in &indexed {
        if let [index] = &address.indices[..]
            && let [Some(one), Some(other)] = swap.ids.map(|id| index.offset(id))
            && one != other
            && swap.place(*space, address.base + one) == address.base + other
        {
            swap.id_cells.extend(loaded(&index.value).and_then(places).into_iter().flatten());
        }
    }
    let together = meetings
        .iter()
        .filter_map(|(address, other)| Some(&places(address)? | &places(loaded(other)?)?));
    let mut apart: Vec<BTreeSet<usize>> = together.collect();
    for ([to, from], cells) in copies {
        let firsts = &places(to)? | &places(from)?;
        apart.extend((0..cells).map(|offset| firsts.iter().map(|first| first + offset).collect()));
    }
    while let Some(at) = apart.iter().position(|cells| !cells.is_disjoint(&swap.id_cells)) {
        swap.id_cells.extend(apart.swap_remove(at));
    }
    for (space, address) in indexed {
        if let [index] = &address.indices[..]
            && let [Some(one), Some(other)] =
                swap.ids.map(|id| Some(address.base + index.offset(id)?))
            && loaded(&index.value).is_some_and(|it| swap.id_cells.contains(&it.base))
            && (space != Space::Cell || network.cells[one].storage == Storage::State)
        {
            swap.places.entry((space, one)).or_insert(other);
            swap.places.entry((space, other)).or_insert(one);
        }
    }
    Some(())
}

/// Whether the swap turns each process into its image, up to the order of the edges.
fn keeps_code(network: &Network, swap: &Swap) -> bool {
    let none = &Swap { id_cells: swap.id_cells.clone(), ..Swap::default() };
    let forms =
        |swap, process| Writer::new(network, swap).process(process).map(BTreeSet::from_iter);
    (0..network.processes.len()).all(|process| {
        forms(swap, process).is_some_and(|own| Some(own) == forms(none, swap.process(process)))
    })
}
