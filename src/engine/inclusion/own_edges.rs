//! The strategy for two versions of one network: the specification takes the implementation's edges.
//!
//! In lockstep it takes them all, silent ones too, and only where it cannot does it look for silent
//! steps of its own to take first. Otherwise it is bound in its actions alone, and takes silent
//! steps when it likes. Either way it only passes over some of its transitions, which is sound.

use super::macro_state::Strategy;
use super::split::Candidate;
use crate::limits::{Fuel, Halt};
use crate::model::{Automaton, StateId, Taken};
use crate::zone::{Route, SymbolicState, WeakTransition, ZoneGraph};

/// Which edge of the specification each edge of the implementation is.
pub(crate) struct OwnEdges {
    pub processes: Vec<usize>,
    /// By process.
    pub edges: Vec<Vec<Option<usize>>>,
}

impl OwnEdges {
    pub const LOCKSTEP: Strategy =
        Strategy { width: Some(1), lockstep: true, ..Strategy::COMPLETE };

    /// Whether a step of the specification is made of the images of `own`.
    fn is_image(&self, own: &[Taken], other: &[Taken]) -> bool {
        let is_among = |own: &Taken| {
            let image = (self.processes[own.process], self.edges[own.process][own.edge]);
            other
                .iter()
                .any(|it| (it.process, Some(it.edge)) == image && it.selected == own.selected)
        };
        own.len() == other.len() && own.iter().all(is_among)
    }

    /// The single transitions that are made of the images of `own`.
    pub(super) fn transitions(
        &self,
        graph: &mut ZoneGraph,
        from: SymbolicState,
        own: &[Taken],
        fuel: &mut Fuel,
    ) -> Result<Vec<WeakTransition>, Halt> {
        let steps = graph.steps_where(from, |it| self.is_image(own, &it.edges), fuel)?;
        let weak = steps.into_iter().map(|step| WeakTransition {
            route: Route::default().then(step.choice),
            waits: false,
            target: step.target,
            passage: step.passage,
        });
        Ok(weak.collect())
    }

    /// Puts first the candidates that end with the images of `own`, and of those the shortest. With
    /// `only`, drops the others unless there is no such. `source` gives a candidate's state.
    pub(super) fn prefer(
        &self,
        automaton: &Automaton,
        own: &[Taken],
        candidates: &mut Vec<Candidate>,
        source: impl Fn(&Candidate) -> StateId,
        only: bool,
    ) -> Result<(), Halt> {
        let mut ranked = Vec::with_capacity(candidates.len());
        for candidate in candidates.drain(..) {
            let (choices, mut state, mut is_own) =
                (candidate.transition.route.choices(), source(&candidate), false);
            for choice in &choices {
                let transition = &automaton.known_transitions(state)?[choice.index()];
                is_own = self.is_image(own, &transition.edges);
                state = *transition.target.as_ref().unwrap_or(&state);
            }
            ranked.push(((!is_own, choices.len(), candidate.lineage), candidate));
        }
        ranked.sort_by_key(|(rank, _)| *rank);
        let drops = only && ranked.first().is_some_and(|((is_other, ..), _)| !is_other);
        let kept = ranked.into_iter().filter(|((is_other, ..), _)| !(drops && *is_other));
        candidates.extend(kept.map(|(_, candidate)| candidate));
        Ok(())
    }
}
