//! The process that stands in for all that a sub-network leaves out.

use std::collections::BTreeSet;

use crate::model::condition::Condition;
use crate::model::expr::Address;
use crate::model::network::{Edge, Event, Label, Location, Network, Participant, Process};
use crate::{BlameKind, Error};

/// Adds to `part`, which holds the `members` of `whole`, a partner for each of their steps that may
/// have one in the rest. A step of the rest alone is the event `alone`.
pub(super) fn add_stand_in(
    part: &mut Network,
    whole: &Network,
    members: &[usize],
    alone: usize,
) -> Result<(), Error> {
    let place = |process: usize| members.binary_search(&process).ok();
    let rest = whole.processes.iter().enumerate().filter(|(index, _)| place(*index).is_none());
    let rest: Vec<_> = rest.map(|(_, process)| process).collect();
    if rest.is_empty() {
        return Ok(());
    }
    let origin = part.add_origin(BlameKind::Urgency, 0, "");
    let mut labels = vec![Label::Event(alone)];
    let own = channels(part.processes.iter());
    for (event, sends) in channels(rest.iter().copied()) {
        let channel = Address::at(event);
        labels.extend(own.contains(&(event, !sends)).then_some(Label::Channel {
            channel,
            sends,
            origin,
        }));
    }
    part.syncs.clear();
    for sync in &whole.syncs {
        let kept =
            sync.iter().filter_map(|it| Some(Participant { process: place(it.process)?, ..*it }));
        let mut kept: Vec<_> = kept.collect();
        if kept.is_empty() {
            continue;
        } else if kept.len() < sync.len() {
            let event = part.add_event(Event { name: "sync".into(), ..Event::default() })?;
            kept.push(Participant { process: members.len(), event, weak: false });
            labels.push(Label::Event(event));
        }
        part.syncs.push(kept);
    }
    // If the rest can be committed, it says after each step whether it is. It may say so at will, so
    // it can start that way and take it back at once.
    let can_commit = rest.iter().flat_map(|it| &it.locations).any(|location| location.committed);
    let mut process = Process { name: "rest".into(), ..Process::default() };
    for committed in [false, true].into_iter().take(1 + usize::from(can_commit)) {
        let (initial, urgent) = (committed == can_commit, committed.then_some(origin));
        process.locations.push(Location { initial, urgent, committed, ..Location::default() });
    }
    let modes = 0..process.locations.len();
    for (source, target) in modes.clone().flat_map(|from| modes.clone().map(move |to| (from, to))) {
        process.edges.extend(labels.iter().map(|label| Edge {
            source,
            target,
            select: Vec::new(),
            label: label.clone(),
            guard: Condition::default(),
            guard_origin: origin,
            update: Vec::new(),
            update_origin: origin,
            written: Default::default(),
        }));
    }
    part.processes.push(process);
    Ok(())
}

/// The channels that the processes may use, each with whether they send on it.
fn channels<'a>(processes: impl Iterator<Item = &'a Process>) -> BTreeSet<(usize, bool)> {
    let mut used = BTreeSet::new();
    for edge in processes.flat_map(|process| &process.edges) {
        if let Label::Channel { channel, sends, .. } = &edge.label {
            used.extend(channel.candidates().into_iter().map(|event| (event, *sends)));
        }
    }
    used
}
