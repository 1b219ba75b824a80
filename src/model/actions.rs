//! Whether the steps of two models that are made of matching edges have the same actions.

use rustc_hash::FxHashMap;

use super::Model;
use super::naming::{Parts, add_part};
use super::network::Label;

impl Model {
    /// Whether a state accepts as soon as this process is in this location; `None` if all do.
    pub(crate) fn accepts_in(&self, process: usize, location: usize) -> Option<bool> {
        self.0.accepting.as_ref().map(|marks| marks[process][location])
    }

    /// Whether a step has the action of its image in `other`, under both models' options. `edges`
    /// pairs each process and edge with its image, whose label must have the same form.
    pub(crate) fn names_steps_like(
        &self,
        other: &Self,
        edges: impl Iterator<Item = [(usize, usize); 2]>,
    ) -> bool {
        let mut images = FxHashMap::default();
        let mut pairs = edges.flat_map(|[own, its]| self.parts(own).zip(other.parts(its)));
        let is_function = pairs.all(|pair| match pair {
            (Some(own), Some(its)) => *images.entry(own).or_insert(its) == its,
            (own, its) => own == its,
        });
        is_function
            && self.0.naming.actions.iter().all(|(parts, action)| {
                let image = parts.iter().try_fold(Parts::new(), |mut image, part| {
                    add_part(&mut image, *images.get(part)?);
                    Some(image)
                });
                // A combination that the other model cannot form is of no step that has an image.
                image.and_then(|it| other.0.naming.actions.get(&it)).is_none_or(|it| it == action)
            })
    }

    /// Whether an edge is on no channel and in no sync, and is silent.
    pub(super) fn is_silent_alone(&self, process: usize, edge: usize) -> bool {
        let label = &self.0.network.processes[process].edges[edge].label;
        let mut parts = Parts::new();
        self.parts((process, edge)).flatten().for_each(|part| add_part(&mut parts, part));
        !matches!(label, Label::Channel { .. })
            && self.0.wiring.alone[process][edge]
            && self.0.naming.action(&parts).is_none()
    }

    /// The parts that an edge brings to a step, for each channel that it may use.
    fn parts(&self, (process, edge): (usize, usize)) -> impl Iterator<Item = Option<usize>> {
        let (network, naming) = (&self.0.network, &self.0.naming);
        let edge = &network.processes[process].edges[edge];
        let events = match &edge.label {
            Label::Silent => vec![0],
            Label::Event(event) => vec![*event],
            Label::Channel { channel, .. } => channel.candidates(),
        };
        events.into_iter().flat_map(move |event| naming.parts_of(network, process, edge, event))
    }
}
