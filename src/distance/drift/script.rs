//! Families of runs, and the test that the specification follows none but their shortest members.

use serde::{Deserialize, Serialize};

use super::pace::{Potential, Ring, Sense};
use super::turns::{Turns, sustains};
use crate::Rational;
use crate::distance::pair::Pair;
use crate::distance::untimed::Letter;
use crate::limits::{Fuel, Halt};
use crate::model::Action;
use crate::zone::{Choice, Shape, Shapes, Step};

/// A step between shapes: a transition, and which of the pieces into which the ceilings cut it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Hop(Choice, usize);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub(crate) enum Leg {
    Step(Hop),
    /// A step after a wait that grows without bound.
    Wait(Hop),
    /// A cycle that is repeated more and more often.
    Pump {
        cycle: Vec<Hop>,
        pace: Rational,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Script {
    pub initial: Choice,
    pub legs: Vec<Leg>,
}

/// A leg with its steps, and the rings of the specification that it shakes off.
pub(crate) struct Played {
    pub steps: Vec<Step>,
    pub shaken: Vec<(Ring, Potential)>,
}

/// The steps from `shape`, each with its name.
pub(super) fn hops(
    shapes: &mut Shapes,
    shape: Shape,
    fuel: &mut Fuel,
) -> Result<Vec<(Hop, Step)>, Halt> {
    let steps = shapes.steps(shape, |_| true, fuel)?;
    let pieces = steps
        .chunk_by(|one, other| one.choice == other.choice)
        .flat_map(|it| it.iter().enumerate());
    Ok(pieces.map(|(piece, step)| (Hop(step.choice, piece), step.clone())).collect())
}

/// Whether the wait before `step` can be made as long as you like, in any run that takes it. No
/// clock may remember its length.
pub(super) fn can_be_drawn_out(shapes: &Shapes, step: &Step) -> bool {
    step.passage.is_endless() && shapes.frame(step.target.frame).zone.is_bounded()
}

pub(super) fn word(steps: &[Step]) -> Vec<Action> {
    steps.iter().filter_map(|step| step.action).collect()
}

/// Finds a potential by which `ring` cannot keep `pace`.
pub(crate) fn measure(
    ring: &Ring,
    pace: &Rational,
    shapes: &Shapes,
    fuel: &mut Fuel,
) -> Result<Option<Potential>, Halt> {
    for sense in [Sense::AtMost, Sense::AtLeast] {
        if let Some(found) =
            ring.potential(shapes, sense, fuel)?.filter(|it| it.gap_to(pace).is_some())
        {
            return Ok(Some(found));
        }
    }
    Ok(None)
}

impl Script {
    /// Each leg as it was played, if the script proves an infinite distance. `propose` offers a
    /// potential for a ring and a pace; it is not trusted.
    pub fn play(
        &self,
        pair: &mut Pair,
        fuel: &mut Fuel,
        mut propose: impl FnMut(&Ring, &Rational, &Shapes, &mut Fuel) -> Result<Option<Potential>, Halt>,
    ) -> Result<Option<Vec<Played>>, Halt> {
        let Some(steps) = self.steps(pair, fuel)? else { return Ok(None) };
        let specification = &mut pair.specification;
        let mut set = specification.subsets.initial(&mut specification.shapes, fuel)?;
        let (mut played, mut has_waited) = (Vec::new(), false);
        for (leg, steps) in self.legs.iter().zip(steps) {
            let (word, mut shaken) = (word(&steps), Vec::new());
            has_waited |= !matches!(leg, Leg::Step(_));
            match (leg, word.first()) {
                (_, None) => {}
                (Leg::Pump { pace, .. }, Some(_)) => {
                    let mut turns = Turns::new(specification, set, &word, fuel)?;
                    let mut proofs = Vec::new();
                    for ring in &turns.rings {
                        proofs.push(match propose(ring, pace, &specification.shapes, fuel)? {
                            Some(it)
                                if it.gap_to(pace).is_some()
                                    && ring.is_proved_by(&it, &specification.shapes, fuel)? =>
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
                            .rings
                            .drain(..)
                            .zip(proofs)
                            .filter_map(|(ring, proof)| Some((ring, proof?))),
                    );
                }
                (_, Some(&action)) => {
                    let letter = Letter { action, after_endless_wait: has_waited };
                    set = specification.subsets.after(
                        &mut specification.shapes,
                        set,
                        letter,
                        fuel,
                    )?;
                }
            }
            has_waited &= word.is_empty();
            played.push(Played { steps, shaken });
        }
        Ok((!specification.subsets.accepts(&specification.shapes, set)).then_some(played))
    }

    /// The steps of each leg, if the implementation has all of the family's runs within the scope.
    fn steps(&self, pair: &mut Pair, fuel: &mut Fuel) -> Result<Option<Vec<Vec<Step>>>, Halt> {
        let shapes = &mut pair.implementation;
        let Some(&(mut shape)) = shapes.initial()?.get(self.initial.index()) else {
            return Ok(None);
        };
        let (mut all, mut actions) = (Vec::new(), 0_usize);
        for leg in &self.legs {
            let names = match leg {
                Leg::Step(hop) | Leg::Wait(hop) => std::slice::from_ref(hop),
                Leg::Pump { cycle, .. } => cycle,
            };
            let (start, mut steps) = (shape, Vec::new());
            for name in names {
                let found = hops(shapes, shape, fuel)?.into_iter().find(|(hop, _)| hop == name);
                let Some((_, step)) = found else { return Ok(None) };
                shape = step.target;
                steps.push(step);
            }
            let visible = word(&steps).len();
            actions += visible;
            let exists = match leg {
                Leg::Step(_) => true,
                Leg::Wait(_) => can_be_drawn_out(shapes, &steps[0]),
                Leg::Pump { pace, .. } => {
                    let counts = if visible == 0 {
                        *pace > Rational::default()
                    } else {
                        pair.depth.is_none()
                    };
                    counts && !steps.is_empty() && shape == start && sustains(&steps, pace, fuel)?
                }
            };
            if !exists {
                return Ok(None);
            }
            all.push(steps);
        }
        let in_scope = pair.depth.is_none_or(|depth| actions <= depth as usize);
        Ok((in_scope && shapes.is_accepting(shape)).then_some(all))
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
