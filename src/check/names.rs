//! Finding in a model the states and transitions that a certificate names.

use super::flaw::{Checked, item, misfit};
use super::zone::Zone;
use crate::certificate::{Locations, Name, NameId};
use crate::limits::Budget;
use crate::model::{Automaton, StateId, Transition};
use crate::{Model, Scope};

/// One direction of a claim.
#[derive(Clone, Copy)]
pub(crate) struct Models<'a> {
    pub implementation: &'a Model,
    pub specification: &'a Model,
    pub scope: &'a Scope,
    pub budget: &'a Budget,
}

impl Models<'_> {
    /// The implementation within the scope but for its depth, and the specification.
    pub fn automata(&self) -> Checked<[Automaton; 2]> {
        let scope = Scope { depth: None, ..self.scope.clone() };
        let own = Automaton::scoped(self.implementation, &scope, self.budget)?;
        Ok([own, Automaton::new(self.specification, self.budget)])
    }

    /// Whether the scope's depth allows so many actions.
    pub fn allows(&self, actions: usize) -> bool {
        self.scope.depth.is_none_or(|depth| actions <= depth as usize)
    }
}

pub(crate) fn initial(automaton: &mut Automaton, locations: &Locations) -> Checked<StateId> {
    let found = automaton.initial()?.into_iter().find(|&it| automaton.locations(it) == *locations);
    found.ok_or_else(|| misfit(format!("it names a start that {} lacks", automaton.model().name())))
}

/// A transition that the certificate chooses, with its target.
pub(crate) fn transition(
    automaton: &mut Automaton,
    source: StateId,
    name: &Name,
) -> Checked<(Transition, StateId)> {
    let all = automaton.transitions(source)?;
    let mut found = all.iter().filter(|it| name.fits(it));
    found.find_map(|it| Some((it.clone(), *it.target.as_ref().ok()?))).ok_or_else(|| {
        let (model, state) = (automaton.model().name(), automaton.describe(source));
        misfit(format!("it names a transition that {model} lacks in the state {state}"))
    })
}

/// Waits and takes a transition that the certificate chooses. Some point of `zone` must allow that.
pub(crate) fn step(
    automaton: &mut Automaton,
    state: &mut StateId,
    zone: &mut Zone,
    name: &Name,
) -> Checked<Transition> {
    let (taken, target) = transition(automaton, *state, name)?;
    if !(zone.wait(automaton.state(*state))? && zone.take(&taken, automaton.state(target))?) {
        let (model, state) = (automaton.model().name(), automaton.describe(*state));
        return Err(misfit(format!("it names a step that no clocks of {model} allow in {state}")));
    }
    *state = target;
    Ok(taken)
}

/// What the certificate says of an initial state, which it may not leave out.
pub(crate) fn for_start<'a, T>(
    automaton: &Automaton,
    state: StateId,
    listed: &'a [(Locations, T)],
) -> Checked<&'a T> {
    let locations = automaton.locations(state);
    let found = listed.iter().find(|(its, _)| *its == locations).map(|(_, proof)| proof);
    found.ok_or_else(|| misfit(format!("it leaves out the start {}", automaton.describe(state))))
}

/// What the certificate says of a transition that can be taken, which it may not leave out.
pub(crate) fn for_transition<'a, T>(
    transition: &Transition,
    listed: &'a [(NameId, T)],
    names: &[Name],
) -> Checked<&'a T> {
    let action = transition.action.map_or("a silent step", |action| action.name());
    let found = self::listed(transition, listed, names)?;
    found.ok_or_else(|| misfit(format!("it leaves out a transition with {action}")))
}

pub(crate) fn listed<'a, T>(
    transition: &Transition,
    listed: &'a [(NameId, T)],
    names: &[Name],
) -> Checked<Option<&'a T>> {
    for (name, proof) in listed {
        if item(names, *name)?.fits(transition) {
            return Ok(Some(proof));
        }
    }
    Ok(None)
}

/// Names the state in the reason for a misfit.
pub(crate) fn in_state(result: Checked, automaton: &Automaton, state: StateId) -> Checked {
    result.map_err(|flaw| match flaw {
        super::flaw::Flaw::Misfit(reason) => {
            misfit(format!("{reason}, from the state {}", automaton.describe(state)))
        }
        halt => halt,
    })
}
