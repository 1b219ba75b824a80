//! A timed path in the model's own words: processes, locations and lines.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::timing::Times;
use crate::answer::run::{Edge, Run, Transition};
use crate::limits::Halt;
use crate::model::network::Network;
use crate::model::{Automaton, StateId, Taken};
use crate::zone::{Choice, Path};

/// The run along `path`, where `times` holds the start and the time of every step.
pub(crate) fn of(automaton: &mut Automaton, path: &Path, times: &Times) -> Result<Run, Halt> {
    along(automaton, &path.states, &path.run.steps, times)
}

/// As [`of`], from the states that a path passes and its choice in each.
pub(crate) fn along(
    automaton: &mut Automaton,
    states: &[StateId],
    choices: &[Choice],
    times: &Times,
) -> Result<Run, Halt> {
    let mut transitions = Vec::new();
    let mut numbers = FxHashMap::default();
    let mut steps = Vec::with_capacity(choices.len());
    for (&state, choice) in states.iter().zip(choices) {
        let transition = &automaton.transitions(state)?[choice.index()];
        // An automaton keeps one copy of each list of edges, so the address stands for the list.
        let key = (Arc::as_ptr(&transition.edges).addr(), transition.action);
        steps.push(*numbers.entry(key).or_insert_with(|| {
            let network = automaton.model().network();
            transitions.push(Transition {
                action: transition.action.map(|action| action.name()),
                edges: transition.edges.iter().map(|taken| named(network, taken)).collect(),
            });
            transitions.len() - 1
        }));
    }
    Ok(Run::new(transitions, steps, times.values[1..].to_vec(), times.scale.factor()))
}

fn named(network: &Network, taken: &Taken) -> Edge {
    let process = &network.processes[taken.process];
    let edge = &process.edges[taken.edge];
    let variables = edge.select.iter().map(|&cell| {
        let name = &network.cells[cell].name;
        name.rsplit('.').next().unwrap_or(name).to_owned()
    });
    Edge {
        process: process.name.clone(),
        source: process.locations[edge.source].name.clone(),
        target: process.locations[edge.target].name.clone(),
        line: edge.written.line,
        select: variables.zip(taken.selected.iter().copied()).collect(),
        process_index: taken.process,
        index: taken.edge,
    }
}
