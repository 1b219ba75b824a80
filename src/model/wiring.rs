//! Tables that say which edges leave each location, and with whom they are taken.

use std::collections::{BTreeMap, BTreeSet};

use super::network::{Label, Network};

/// What leaves one location.
#[derive(Clone, Debug, Default)]
pub(super) struct Outgoing {
    pub edges: Vec<usize>,
    /// Those of the edges that are on an urgent channel.
    pub urgent: Vec<usize>,
    /// The syncs whose first strong participant has an edge here.
    pub syncs: Vec<usize>,
}

#[derive(Debug)]
pub(super) struct Wiring {
    /// By process and location.
    pub outgoing: Vec<Vec<Outgoing>>,
    /// By process and edge: whether it needs no partner.
    pub alone: Vec<Vec<bool>>,
    /// The syncs without a strong participant.
    pub weak_syncs: Vec<usize>,
    /// The channels on which something may be sent.
    pub sent: BTreeSet<usize>,
    pub has_priorities: bool,
    pub has_urgent_channels: bool,
}

impl Wiring {
    pub fn new(network: &Network) -> Self {
        let mut wiring = Self {
            outgoing: Vec::new(),
            alone: Vec::new(),
            weak_syncs: Vec::new(),
            sent: BTreeSet::new(),
            has_priorities: network.has_priorities(),
            has_urgent_channels: network.events.iter().any(|event| event.urgent),
        };
        // By process and event, for each that is in a sync: the syncs that it leads.
        let mut led = BTreeMap::<_, Vec<usize>>::new();
        for (index, sync) in network.syncs.iter().enumerate() {
            for part in sync {
                led.entry((part.process, part.event)).or_default();
            }
            match sync.iter().find(|part| !part.weak) {
                Some(leader) => led.entry((leader.process, leader.event)).or_default().push(index),
                None => wiring.weak_syncs.push(index),
            }
        }
        for (index, process) in network.processes.iter().enumerate() {
            let mut outgoing = vec![Outgoing::default(); process.locations.len()];
            let mut seen = BTreeSet::new();
            let alone = process.edges.iter().enumerate().map(|(number, edge)| {
                let from = &mut outgoing[edge.source];
                from.edges.push(number);
                match &edge.label {
                    Label::Silent => true,
                    Label::Event(event) => {
                        let syncs = led.get(&(index, *event));
                        if syncs.is_some() && seen.insert((edge.source, *event)) {
                            from.syncs.extend(syncs.into_iter().flatten());
                        }
                        syncs.is_none()
                    }
                    Label::Channel { channel, sends, .. } => {
                        if network.events[channel.base].urgent {
                            from.urgent.push(number);
                        }
                        if *sends {
                            wiring.sent.extend(channel.candidates());
                        }
                        network.open
                    }
                }
            });
            wiring.alone.push(alone.collect());
            wiring.outgoing.push(outgoing);
        }
        wiring
    }
}
