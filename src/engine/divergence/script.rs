//! Families of runs, and the test that the specification follows none but their shortest members.
//!
//! After each leg, the set holds every symbolic state that a run of the specification can be in
//! if it stays within some fixed distance of ever longer members. Keeping too many only loses a
//! proof, so a component goes only with a potential that has been tested here.

use super::pace::{Component, Potential, Sense};
use super::turns::{Turns, sustains};
use crate::Rational;
use crate::engine::pair::Pair;
use crate::engine::script::{Hop, Leg, Script};
use crate::limits::{Fuel, Halt};
use crate::model::Action;
use crate::zone::{Letter, Step, SymbolicState, ZoneGraph};

/// A leg with its steps, and the components of the specification that it shakes off.
pub(crate) struct Played {
    pub steps: Vec<Step>,
    pub shaken: Vec<(Component, Potential)>,
}

/// The steps from `symbolic`, each with its name.
pub(super) fn hops(
    graph: &mut ZoneGraph,
    symbolic: SymbolicState,
    fuel: &mut Fuel,
) -> Result<Vec<(Hop, Step)>, Halt> {
    let steps = graph.steps(symbolic, |_| true, fuel)?;
    let pieces = steps
        .chunk_by(|one, other| one.choice == other.choice)
        .flat_map(|it| it.iter().enumerate());
    Ok(pieces.map(|(piece, step)| (Hop(step.choice, piece), step.clone())).collect())
}

/// Whether the wait before `step` can be made as long as you like, in any run that takes it. No
/// clock may remember its length.
pub(super) fn can_be_drawn_out(graph: &ZoneGraph, step: &Step) -> bool {
    step.passage.is_endless() && graph.clock_zone(step.target.clock_zone).zone.is_bounded()
}

pub(super) fn word(steps: &[Step]) -> Vec<Action> {
    steps.iter().filter_map(|step| step.action).collect()
}

/// Finds a potential by which `component` cannot keep `pace`.
pub(crate) fn measure(
    component: &Component,
    pace: &Rational,
    graph: &ZoneGraph,
    fuel: &mut Fuel,
) -> Result<Option<Potential>, Halt> {
    for sense in [Sense::AtMost, Sense::AtLeast] {
        if let Some(found) =
            component.potential(graph, sense, fuel)?.filter(|it| it.gap_to(pace).is_some())
        {
            return Ok(Some(found));
        }
    }
    Ok(None)
}

impl Script {
    /// Each leg as it was played, if the script proves an infinite distance. `propose` offers a
    /// potential for a component and a pace; it is not trusted.
    pub fn play(
        &self,
        pair: &mut Pair,
        fuel: &mut Fuel,
        mut propose: impl FnMut(
            &Component,
            &Rational,
            &ZoneGraph,
            &mut Fuel,
        ) -> Result<Option<Potential>, Halt>,
    ) -> Result<Option<Vec<Played>>, Halt> {
        let Some(steps) = self.steps(pair, fuel)? else { return Ok(None) };
        let specification = &mut pair.specification;
        let mut set = specification.subsets.initial(&mut specification.graph, fuel)?;
        let (mut played, mut has_waited) = (Vec::new(), false);
        for (leg, steps) in self.legs.iter().zip(steps) {
            let (word, mut shaken) = (word(&steps), Vec::new());
            has_waited |= !matches!(leg, Leg::Step(_));
            match (leg, word.first()) {
                (_, None) => {}
                (Leg::Pump { pace, .. }, Some(_)) => {
                    let mut turns = Turns::new(specification, set, &word, fuel)?;
                    let mut proofs = Vec::new();
                    for component in &turns.components {
                        proofs.push(match propose(component, pace, &specification.graph, fuel)? {
                            Some(it)
                                if it.gap_to(pace).is_some()
                                    && component.is_proved_by(
                                        &it,
                                        &specification.graph,
                                        fuel,
                                    )? =>
                            {
                                Some(it)
                            }
                            _ => None,
                        });
                    }
                    let kept: Vec<_> = proofs.iter().map(Option::is_none).collect();
                    set = turns.after(specification, &kept, fuel)?;
                    shaken.extend(
                        turns
                            .components
                            .drain(..)
                            .zip(proofs)
                            .filter_map(|(component, proof)| Some((component, proof?))),
                    );
                }
                (_, Some(&action)) => {
                    let letter = Letter { action, after_endless_wait: has_waited };
                    set =
                        specification.subsets.after(&mut specification.graph, set, letter, fuel)?;
                }
            }
            has_waited &= word.is_empty();
            played.push(Played { steps, shaken });
        }
        Ok((!specification.subsets.accepts(&specification.graph, set)).then_some(played))
    }

    /// The steps of each leg, if the implementation has all of the family's runs within the scope.
    fn steps(&self, pair: &mut Pair, fuel: &mut Fuel) -> Result<Option<Vec<Vec<Step>>>, Halt> {
        let graph = &mut pair.implementation;
        let Some(&(mut symbolic)) = graph.initial()?.get(self.initial.index()) else {
            return Ok(None);
        };
        let (mut all, mut actions) = (Vec::new(), 0_usize);
        for leg in &self.legs {
            let names = match leg {
                Leg::Step(hop) | Leg::Wait(hop) => std::slice::from_ref(hop),
                Leg::Pump { cycle, .. } => cycle,
            };
            let (start, mut steps) = (symbolic, Vec::new());
            for name in names {
                let found = hops(graph, symbolic, fuel)?.into_iter().find(|(hop, _)| hop == name);
                let Some((_, step)) = found else { return Ok(None) };
                symbolic = step.target;
                steps.push(step);
            }
            let visible = word(&steps).len();
            actions += visible;
            let exists = match leg {
                Leg::Step(_) => true,
                Leg::Wait(_) => can_be_drawn_out(graph, &steps[0]),
                Leg::Pump { pace, .. } => {
                    let counts = if visible == 0 {
                        *pace > Rational::default()
                    } else {
                        pair.depth.is_none()
                    };
                    counts
                        && !steps.is_empty()
                        && symbolic == start
                        && sustains(&steps, pace, fuel)?
                }
            };
            if !exists {
                return Ok(None);
            }
            all.push(steps);
        }
        let in_scope = pair.depth.is_none_or(|depth| actions <= depth as usize);
        Ok((in_scope && graph.is_accepting(symbolic)).then_some(all))
    }

    /// The script without the waits and cycles that its proof can do without.
    pub(super) fn simplified(mut self, pair: &mut Pair, fuel: &mut Fuel) -> Result<Self, Halt> {
        for at in (0..self.legs.len()).rev() {
            let mut simpler = self.clone();
            match self.legs[at] {
                Leg::Step(_) => continue,
                Leg::Wait(hop) => simpler.legs[at] = Leg::Step(hop),
                Leg::Pump { .. } => drop(simpler.legs.remove(at)),
            }
            if simpler.play(pair, fuel, measure)?.is_some() {
                self = simpler;
            }
        }
        Ok(self)
    }
}
