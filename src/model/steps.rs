//! Which edges can be taken together from a tuple of locations, and under which clock guard.

use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use super::OriginId;
use super::guard::{self, Guard, Union};
use super::machine::{Machine, Stop, placed};
use super::network::{Edge, Label, Network};
use super::wiring::{Outgoing, Wiring};
use crate::{Error, Limit};

/// An edge whose guard holds as far as data goes.
pub(super) struct Offer<'a> {
    pub process: usize,
    pub edge: &'a Edge,
    /// The edge's place among those of its process.
    pub number: usize,
    /// The values of the edge's `select` cells.
    pub selected: SmallVec<[i64; 1]>,
    /// Its event or channel; 0 if it has none.
    pub event: usize,
    /// The error in evaluating its guard or channel.
    pub fault: Option<Arc<Error>>,
    alone: bool,
    guard: Guard,
}

impl Offer<'_> {
    fn sends(&self) -> Option<bool> {
        match self.edge.label {
            Label::Channel { sends, .. } => Some(sends),
            _ => None,
        }
    }

    fn answers(&self, sender: &Self) -> bool {
        self.event == sender.event
            && self.process != sender.process
            && self.sends() == Some(false)
            && !self.alone
    }
}

/// Offers that are taken together, in the order of their updates.
#[derive(Clone, Default)]
pub(super) struct Step {
    pub offers: SmallVec<[usize; 4]>,
    pub guard: Guard,
}

pub(super) struct Offers<'a> {
    network: &'a Network,
    wiring: &'a Wiring,
    locations: &'a [usize],
    /// In the order of the processes.
    pub list: Vec<Offer<'a>>,
}

impl<'a> Offers<'a> {
    /// Evaluates the guards of the chosen edges on the machine's cells.
    pub fn new(
        network: &'a Network,
        wiring: &'a Wiring,
        locations: &'a [usize],
        machine: &mut Machine,
        chosen: fn(&Outgoing) -> &[usize],
    ) -> Result<Self, Limit> {
        let mut offers = Self { network, wiring, locations, list: Vec::with_capacity(16) };
        for (process, &location) in locations.iter().enumerate() {
            for &number in chosen(&wiring.outgoing[process][location]) {
                let edge = &network.processes[process].edges[number];
                edge.select.iter().for_each(|&at| machine.cells[at] = network.cells[at].low);
                loop {
                    machine.meter.tick(1)?;
                    offers.offer(process, number, machine)?;
                    if !next_selection(network, edge, &mut machine.cells) {
                        break;
                    }
                }
            }
        }
        Ok(offers)
    }

    fn offer(&mut self, process: usize, number: usize, machine: &mut Machine) -> Result<(), Limit> {
        let network = self.network;
        let edge = &network.processes[process].edges[number];
        let mut alone = self.wiring.alone[process][number];
        let failure = |stop, origin| match stop {
            Stop::Limit(limit) => Err(limit),
            Stop::Fault(error) => Ok(Some(placed(network, error, origin))),
            Stop::Disabled => Ok(None),
        };
        let mut union = guard::always();
        let mut fault = None;
        if let Err(stop) = machine.on(network).restrict(&mut union, &edge.guard, edge.guard_origin)
        {
            fault = failure(stop, edge.guard_origin)?;
        }
        let event = match &edge.label {
            _ if union.is_empty() => return Ok(()),
            Label::Silent => 0,
            Label::Event(event) => *event,
            Label::Channel { channel, origin, .. } => match machine.on(network).address(channel) {
                Ok(event) => event,
                Err(stop) => {
                    // Without a channel there is no telling whether it has a partner.
                    (fault, alone) = (fault.or(failure(stop, *origin)?), true);
                    channel.base
                }
            },
        };
        self.list.extend(union.into_iter().map(|guard| {
            let selected = edge.select.iter().map(|&cell| machine.cells[cell]).collect();
            Offer { process, edge, number, selected, event, fault: fault.clone(), alone, guard }
        }));
        Ok(())
    }

    /// The channel of a synchronisation that is possible, if these are the urgent offers.
    pub fn urgency(&self) -> Option<OriginId> {
        self.list.iter().find_map(|offer| {
            let Label::Channel { sends: true, origin, .. } = offer.edge.label else { return None };
            let possible = offer.alone
                || self.network.events[offer.event].broadcast
                || self.list.iter().any(|other| other.answers(offer));
            possible.then_some(origin)
        })
    }

    pub fn steps(&self, machine: &mut Machine) -> Result<Vec<Step>, Limit> {
        let mut steps = Vec::with_capacity(self.list.len());
        for (index, offer) in self.list.iter().enumerate() {
            let single = || Step { offers: smallvec![index], guard: offer.guard.clone() };
            if offer.alone {
                steps.push(single());
            } else if offer.sends() == Some(true) {
                steps.extend(self.with_receivers(offer, single(), machine)?);
            }
        }
        let led = self.locations.iter().zip(&self.wiring.outgoing);
        for &sync in led.flat_map(|(&at, all)| &all[at].syncs).chain(&self.wiring.weak_syncs) {
            machine.meter.tick(1)?;
            self.synchronise(sync, machine, &mut steps)?;
        }
        let committed = |process: usize| {
            self.network.processes[process].locations[self.locations[process]].committed
        };
        if (0..self.locations.len()).any(committed) {
            steps.retain(|step| step.offers.iter().any(|&at| committed(self.list[at].process)));
        }
        Ok(steps)
    }

    fn with_receivers(
        &self,
        sender: &Offer,
        step: Step,
        machine: &mut Machine,
    ) -> Result<Steps, Limit> {
        machine.meter.tick(self.list.len() / 8)?;
        let receivers: SmallVec<[usize; 8]> =
            (0..self.list.len()).filter(|&at| self.list[at].answers(sender)).collect();
        if !self.network.events[sender.event].broadcast {
            return self.extend(&[step], &receivers, false, machine);
        }
        receivers
            .chunk_by(|&a, &b| self.list[a].process == self.list[b].process)
            .try_fold(smallvec![step], |steps: Steps, own| self.extend(&steps, own, true, machine))
    }

    fn synchronise(
        &self,
        sync: usize,
        machine: &mut Machine,
        all: &mut Vec<Step>,
    ) -> Result<(), Limit> {
        let sync = &self.network.syncs[sync];
        let offers = |process: usize, event: usize| {
            let first = self.list.partition_point(|offer| offer.process < process);
            let own =
                (first..self.list.len()).take_while(move |&at| self.list[at].process == process);
            own.filter(move |&at| {
                self.list[at].event == event && matches!(self.list[at].edge.label, Label::Event(_))
            })
        };
        if sync.iter().any(|part| !part.weak && offers(part.process, part.event).next().is_none()) {
            return Ok(());
        }
        let mut steps: Steps = smallvec![Step::default()];
        for part in sync {
            let own: SmallVec<[usize; 8]> = offers(part.process, part.event).collect();
            steps = self.extend(&steps, &own, part.weak, machine)?;
        }
        all.extend(steps.into_iter().filter(|step| !step.offers.is_empty()));
        Ok(())
    }

    /// Each step with each of `offers`; if `weak`, also without any where none is enabled.
    fn extend(
        &self,
        steps: &[Step],
        offers: &[usize],
        weak: bool,
        machine: &mut Machine,
    ) -> Result<Steps, Limit> {
        let mut longer = Steps::new();
        for step in steps {
            let mut without = if weak { smallvec![step.guard.clone()] } else { Union::new() };
            for &offer in offers {
                machine.meter.tick(1 + without.len())?;
                let mut guard = step.guard.clone();
                if self.list[offer].guard.iter().all(|&it| machine.view.conjoin(&mut guard, it)) {
                    let offers = step.offers.iter().copied().chain([offer]).collect();
                    longer.push(Step { offers, guard });
                    without = machine.view.subtract(without, &self.list[offer].guard);
                }
            }
            let offers = &step.offers;
            longer.extend(without.into_iter().map(|guard| Step { offers: offers.clone(), guard }));
        }
        Ok(longer)
    }

    /// The priority of the step's channel, and the highest of its processes.
    pub fn priority(&self, step: &Step) -> (usize, usize) {
        let first = &self.list[step.offers[0]];
        let channel = match first.edge.label {
            Label::Channel { .. } => self.network.events[first.event].priority,
            _ => self.network.default_priority,
        };
        let processes =
            step.offers.iter().map(|&at| &self.network.processes[self.list[at].process]);
        (channel, processes.map(|process| process.priority).max().unwrap_or_default())
    }
}

type Steps = SmallVec<[Step; 1]>;

/// Moves the edge's `select` cells to their next values. False after the last.
fn next_selection(network: &Network, edge: &Edge, cells: &mut [i64]) -> bool {
    edge.select.iter().rev().any(|&at| {
        let more = cells[at] < network.cells[at].high;
        cells[at] = if more { cells[at] + 1 } else { network.cells[at].low };
        more
    })
}
