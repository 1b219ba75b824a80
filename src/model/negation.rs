//! Where a step depends on another one being disabled, or on the order of the processes.
//!
//! Elsewhere a tighter guard or invariant only takes runs away. Here it can add some: a receiver
//! stays out of a broadcast or a weak sync, an urgent channel lets time pass, or a step of lower
//! priority goes ahead.

use std::collections::{BTreeMap, BTreeSet};

use super::code::{Code, Footprint};
use super::network::{Edge, Label, Network};

/// The guards and invariants that the semantics also reads negated.
pub(crate) struct Negated {
    /// By process and edge.
    pub guards: Vec<Vec<bool>>,
    /// By process and location.
    pub invariants: Vec<Vec<bool>>,
}

impl Negated {
    pub fn of(network: &Network) -> Self {
        let weak = network.syncs.iter().flatten().filter(|part| part.weak);
        let weak: BTreeSet<_> = weak.map(|part| (part.process, part.event)).collect();
        let mut guards = outranking(network);
        let invariants = invariants(network, &guards);
        for (index, process) in network.processes.iter().enumerate() {
            for (edge, negated) in process.edges.iter().zip(&mut guards[index]) {
                *negated |= match &edge.label {
                    Label::Silent => false,
                    Label::Event(event) => weak.contains(&(index, *event)),
                    Label::Channel { channel, .. } => {
                        network.events[channel.base].urgent || network.hears_broadcast(edge)
                    }
                };
            }
        }
        Self { guards, invariants }
    }
}

/// By process and edge: whether a step with that edge can have a higher priority than another.
fn outranking(network: &Network) -> Vec<Vec<bool>> {
    let channels = network.events.iter().map(|event| event.priority);
    let least_channel = channels.fold(network.default_priority, usize::min);
    let processes = || network.processes.iter().map(|process| process.priority);
    let (least, greatest) = (processes().min(), processes().max());
    let has_priorities = network.has_priorities();
    let outranks = |priority: usize, edge: &Edge| match &edge.label {
        _ if !has_priorities => false,
        Label::Silent => network.default_priority > least_channel || Some(priority) > least,
        Label::Event(_) => network.default_priority > least_channel || greatest > least,
        Label::Channel { channel, .. } => {
            let is_higher = |&event: &usize| network.events[event].priority > least_channel;
            greatest > least || channel.candidates().iter().any(is_higher)
        }
    };
    let processes = network.processes.iter();
    processes.map(|it| it.edges.iter().map(|edge| outranks(it.priority, edge)).collect()).collect()
}

/// The invariants that can disable an outranking step: it enters them, or changes what they read.
fn invariants(network: &Network, outranking: &[Vec<bool>]) -> Vec<Vec<bool>> {
    let processes = || network.processes.iter().zip(outranking);
    let mut negated: Vec<_> = processes().map(|(it, _)| vec![false; it.locations.len()]).collect();
    let mut effects = Vec::new();
    for (index, (process, outranks)) in processes().enumerate() {
        let mut effect = Footprint::default();
        for (edge, _) in process.edges.iter().zip(outranks).filter(|(_, outranks)| **outranks) {
            negated[index][edge.target] = true;
            effect.add(network.effect(edge));
        }
        effects.extend((!effect.writes.is_empty()).then_some((index, effect)));
    }
    for (index, process) in network.processes.iter().enumerate().filter(|_| !effects.is_empty()) {
        for (location, negated) in process.locations.iter().zip(&mut negated[index]) {
            let Some((invariant, _)) = &location.invariant else { continue };
            let read = Code::of_condition(invariant).footprint(network);
            *negated |= effects.iter().any(|(by, effect)| *by != index && effect.feeds(&read));
        }
    }
    negated
}

impl Network {
    /// Whether the edge must join a broadcast wherever it can.
    pub fn hears_broadcast(&self, edge: &Edge) -> bool {
        matches!(&edge.label, Label::Channel { channel, sends: false, .. }
            if self.events[channel.base].broadcast && !self.open)
    }

    fn effect(&self, edge: &Edge) -> Footprint {
        Code::of_statements(&edge.update).footprint(self).lasting(self)
    }

    /// Whether every broadcast has the same effect if its receivers go in the order of `rank`,
    /// which is by process, and not in that of their declaration.
    pub fn receivers_commute(&self, rank: &[usize]) -> bool {
        if rank.is_sorted() {
            return true;
        }
        let mut receivers = BTreeMap::<usize, BTreeMap<usize, Footprint>>::new();
        for (index, process) in self.processes.iter().enumerate() {
            for edge in process.edges.iter().filter(|edge| self.hears_broadcast(edge)) {
                let Label::Channel { channel, .. } = &edge.label else { continue };
                let effect = self.effect(edge);
                for event in channel.candidates() {
                    receivers
                        .entry(event)
                        .or_default()
                        .entry(index)
                        .or_default()
                        .add(effect.clone());
                }
            }
        }
        receivers.into_values().all(|by_process| commute(by_process.into_iter(), rank))
    }

    /// The same for the participants of a sync, where `rank` is by their place in it.
    pub fn participants_commute(&self, sync: usize, rank: &[usize]) -> bool {
        let effects = self.syncs[sync].iter().map(|part| {
            let mut effect = Footprint::default();
            let edges = self.processes[part.process].edges.iter();
            edges
                .filter(|edge| matches!(edge.label, Label::Event(event) if event == part.event))
                .for_each(|edge| effect.add(self.effect(edge)));
            effect
        });
        rank.is_sorted() || commute(effects.enumerate(), rank)
    }
}

/// Whether each two effects that `rank` puts in the other order commute.
fn commute(effects: impl Iterator<Item = (usize, Footprint)>, rank: &[usize]) -> bool {
    let effects: Vec<_> = effects.filter(|(_, effect)| !effect.writes.is_empty()).collect();
    effects.iter().enumerate().all(|(at, (later, second))| {
        let earlier = effects[..at].iter().filter(|(earlier, _)| rank[*earlier] > rank[*later]);
        earlier.into_iter().all(|(_, first)| first.commutes(second))
    })
}
