//! Some processes of a network, with a stand-in for the rest that is always ready.
//!
//! Let N' be the network N with some [`Edit`]s to the *members* of a sub-network. If every timed
//! trace of N's sub-network is one of N''s, then every timed trace of N is one of N'. This is the
//! compositionality of trace inclusion, and `docs/alignment.md` has the argument. In short, a
//! sub-network shows as an action all that the rest can notice or depend on, so the rest can repeat
//! its own steps beside whichever run the members of N' choose:
//!
//! - An action is the list of the edges taken, with their `select` values. Only a *private* edge is
//!   silent: one that is silent in N, and changes nothing that is *pinned*.
//! - Each step of the rest is an action of the stand-in, which also tells whether it is committed.
//! - A test of something that the rest writes is left out. What it reads is pinned, and the edges
//!   that it bears on are actions, so it has the same value in both runs.

mod edit;
mod flow;
mod liveness;
mod rest;

use std::fmt::Write;

pub(crate) use self::edit::{Edit, Site};
use self::flow::Flow;
use super::code::Code;
use super::condition::Condition;
use super::network::{Edge, Event, Label, Network};
use super::{Action, LoadOptions, Model, Taken};
use crate::Error;

impl Action {
    /// The action of a step of a sub-network.
    pub(super) fn of_edges(edges: &[Taken]) -> Self {
        let mut name = String::new();
        for Taken { process, edge, selected } in edges {
            write!(name, "{process}.{edge}{selected:?}").expect("a string takes any text");
        }
        Self::new(&name)
    }
}

impl Model {
    /// The sub-networks of `members` before and after `edits`, in this model as `earlier` leave it.
    /// Its processes are the members, which must be in rising order, with their locations and edges
    /// in place. `None` if these members make no sub-network.
    pub(crate) fn subnetworks(
        &self,
        earlier: &[Edit],
        members: &[usize],
        edits: &[Edit],
    ) -> Result<Option<[Self; 2]>, Error> {
        let before = self.network().edited(earlier)?;
        let after = before.edited(edits)?;
        let is_member: Vec<_> =
            (0..before.processes.len()).map(|it| members.binary_search(&it).is_ok()).collect();
        let is_listed = members.is_sorted_by(|a, b| a < b)
            && members.iter().all(|&it| it < is_member.len())
            && edits.iter().all(|edit| is_member[edit.process()]);
        // Whether a step is outranked would depend on what the rest has enabled.
        if !is_listed || before.has_priorities() && is_member.contains(&false) {
            return Ok(None);
        }
        let flow = Flow::of(&before, &is_member);
        let cut = Cut { model: self, network: &before, members, is_member: &is_member, flow };
        if !cut.is_sound(edits) {
            return Ok(None);
        }
        let options = LoadOptions::default().directed(true);
        Ok(Some([
            Self::new(cut.build(&before)?, &options)?,
            Self::new(cut.build(&after)?, &options)?,
        ]))
    }
}

/// What is kept of a network, and what is shown.
struct Cut<'a> {
    model: &'a Model,
    /// Before the edits.
    network: &'a Network,
    members: &'a [usize],
    is_member: &'a [bool],
    flow: Flow<'a>,
}

impl Cut<'_> {
    fn left_out(&self, condition: &Condition) -> Vec<Condition> {
        let mut conjuncts = condition.conjuncts();
        conjuncts.retain(|it| self.flow.is_free(Code::of_condition(it)));
        conjuncts
    }

    fn kept(&self, condition: &Condition) -> Condition {
        let mut conjuncts = condition.conjuncts();
        conjuncts.retain(|it| !self.flow.is_free(Code::of_condition(it)));
        Condition::All(conjuncts)
    }

    /// Whether the members have one start, and nothing is left out that an edit changes, or that
    /// says which channel an edge is on or whether it must join a step.
    fn is_sound(&self, edits: &[Edit]) -> bool {
        let network = self.network;
        let weak = || network.syncs.iter().flatten().filter(|part| part.weak);
        let keeps_steps = self.members.iter().all(|&index| {
            let process = &network.processes[index];
            let must_join = |edge: &Edge| match edge.label {
                Label::Event(event) => weak().any(|it| (it.process, it.event) == (index, event)),
                _ => network.hears_broadcast(edge),
            };
            process.locations.iter().filter(|location| location.initial).count() == 1
                && process.edges.iter().all(|edge| {
                    !self.flow.is_free(Code::of_label(edge))
                        && (self.left_out(&edge.guard).is_empty() || !must_join(edge))
                })
        });
        let edited = edits.iter().filter_map(|edit| edit.condition(network));
        keeps_steps && !edited.flat_map(|it| self.left_out(it)).any(|it| it.has_clock())
    }

    /// Whether the rest can tell that a member is in this location.
    fn is_noticed(&self, process: usize, at: usize) -> bool {
        let own = &self.network.processes[process];
        let invariant = own.locations[at].invariant.as_ref();
        self.model.accepts_in(process, at) == Some(true)
            || invariant.is_some_and(|(it, _)| !self.left_out(it).is_empty())
            || own.edges.iter().any(|edge| edge.source == at && self.network.is_urgent(edge))
    }

    /// The sub-network of `whole`, which is this cut's network or an edit of it.
    fn build(&self, whole: &Network) -> Result<Network, Error> {
        let mut part = whole.clone();
        (part.processes, part.marks_accepting, part.names_edges) = (Vec::new(), false, true);
        let shown = part.add_event(Event {
            name: "shown".into(),
            priority: part.default_priority,
            ..Event::default()
        })?;
        let mut keeps_urgency = true;
        for &index in self.members {
            let mut process = whole.processes[index].clone();
            let is_noticed: Vec<_> =
                (0..process.locations.len()).map(|at| self.is_noticed(index, at)).collect();
            for location in &mut process.locations {
                location.labels.clear();
                location.invariant.iter_mut().for_each(|(it, _)| *it = self.kept(it));
            }
            for (number, edge) in process.edges.iter_mut().enumerate() {
                let is_weakened =
                    !self.left_out(&self.network.processes[index].edges[number].guard).is_empty();
                keeps_urgency &= !(is_weakened && whole.is_urgent(edge));
                if self.model.is_silent_alone(index, number) {
                    let is_shown = is_weakened
                        || is_noticed[edge.source]
                        || is_noticed[edge.target]
                        || self.flow.writes_pinned(index, number);
                    edge.label = if is_shown { Label::Event(shown) } else { Label::Silent };
                } else if let Label::Silent = edge.label {
                    edge.label = Label::Event(shown);
                }
                (edge.guard, edge.update) =
                    (self.kept(&edge.guard), self.flow.update(index, number));
            }
            part.processes.push(process);
        }
        let rest = whole.processes.iter().zip(self.is_member).filter(|(_, is_member)| !**is_member);
        keeps_urgency &= !rest.flat_map(|(it, _)| &it.edges).any(|edge| whole.is_urgent(edge));
        for event in &mut part.events {
            (event.silent, event.urgent) = (false, event.urgent && keeps_urgency);
        }
        liveness::reset_dead_variables(&mut part);
        rest::add_stand_in(&mut part, whole, self.members, shown)?;
        Ok(part)
    }
}

impl Network {
    fn is_urgent(&self, edge: &Edge) -> bool {
        matches!(&edge.label, Label::Channel { channel, .. } if self.events[channel.base].urgent)
    }
}
