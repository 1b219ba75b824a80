//! The promises that [`Automaton`] makes to the engines.

mod channels;
mod contract;
mod scopes;

use std::collections::BTreeSet;

use super::*;
use crate::Limits;

fn model(text: &str) -> Model {
    Model::parse_with("test", text, &LoadOptions::default().hide("tau")).unwrap()
}

fn automaton(model: &Model, scope: &Scope) -> Automaton {
    Automaton::scoped(model, scope, &Limits::default().start()).unwrap()
}

/// Every state that the transitions lead to.
fn explore(automaton: &mut Automaton) -> BTreeSet<StateId> {
    let mut pending = automaton.initial().unwrap();
    let mut seen = BTreeSet::new();
    while let Some(id) = pending.pop() {
        if seen.insert(id) {
            let transitions = automaton.transitions(id).unwrap();
            pending.extend(transitions.iter().filter_map(|it| it.target.clone().ok()));
        }
    }
    seen
}
