//! The times of a path's steps, and their replay on the model.

use crate::limits::Halt;
use crate::model::{Action, Automaton, ClockConstraint};
use crate::zone::{Point, Run, Scale, Var};
use crate::{Error, Event, Rational};

/// Times on a common grid. The first is the start, 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Times {
    pub scale: Scale,
    pub values: Vec<i128>,
}

impl Times {
    /// The start and then `times`.
    pub fn after_start<'a>(
        times: impl Iterator<Item = &'a Rational> + Clone,
    ) -> Result<Self, Error> {
        let scale = Scale::holding(times.clone())?;
        let values = std::iter::once(Ok(0)).chain(times.map(|time| scale.number(time)));
        Ok(Self { scale, values: values.collect::<Result<_, _>>()? })
    }

    /// A point of a system on the grid `scale`.
    pub fn of(point: Point, scale: Scale) -> Result<Self, Error> {
        Ok(Self { scale: scale.times(point.finer)?, values: point.values })
    }

    pub fn at(&self, var: Var) -> i128 {
        self.values[var.index()]
    }

    pub fn pick(&self, vars: &[Var]) -> Self {
        Self { scale: self.scale, values: vars.iter().map(|&var| self.at(var)).collect() }
    }

    /// The same times on a grid that also holds `numbers`.
    pub fn refined<'a>(
        &self,
        numbers: impl IntoIterator<Item = &'a Rational>,
    ) -> Result<Self, Error> {
        let factor = Rational::from_integer(self.scale.factor());
        let remaining: Vec<_> = numbers.into_iter().map(|number| number * &factor).collect();
        let finer = Scale::holding(&remaining)?;
        let values =
            self.values.iter().map(|&value| finer.integer(value)).collect::<Result<_, _>>()?;
        Ok(Self { scale: self.scale.times(finer.factor())?, values })
    }

    /// The times after the start.
    pub fn rationals(&self) -> impl Iterator<Item = Rational> {
        self.values.iter().skip(1).map(|&value| self.scale.rational(value))
    }

    pub fn events(&self, word: &[Action]) -> Vec<Event> {
        word.iter()
            .zip(self.rationals())
            .map(|(action, time)| Event::new(action.name(), time))
            .collect()
    }
}

/// Whether the automaton can take `run` at `times` and accept. This follows the definition, with
/// the clocks' values as numbers, and uses no zone and no solver.
pub(crate) fn replays(automaton: &mut Automaton, run: &Run, times: &Times) -> Result<bool, Halt> {
    let holds = |constraints: &[ClockConstraint], clocks: &[i128]| {
        constraints.iter().try_fold(true, |all, each| {
            let [plus, minus] =
                [each.plus, each.minus].map(|it| it.map_or(0, |it| clocks[it.index()]));
            let limit = times.scale.integer(each.limit)?;
            Ok::<_, Error>(
                all && if each.strict { plus - minus < limit } else { plus - minus <= limit },
            )
        })
    };
    let Some(&(mut state)) = automaton.initial()?.get(run.initial.index()) else {
        return Ok(false);
    };
    let mut clocks = vec![0; automaton.model().clock_count()];
    for (choice, pair) in run.steps.iter().zip(times.values.windows(2)) {
        let transitions = automaton.transitions(state)?;
        let Some(transition) = transitions.get(choice.index()) else { return Ok(false) };
        let Ok(target) = transition.target else { return Ok(false) };
        let (source, delay) = (automaton.state(state), pair[1] - pair[0]);
        let waited: Vec<i128> = clocks.iter().map(|value| value + delay).collect();
        clocks.clone_from(&waited);
        for update in transition.updates.iter() {
            let base = update.source.map_or(0, |source| waited[source.index()]);
            clocks[update.clock.index()] = base + times.scale.integer(update.offset)?;
        }
        let may_wait = delay == 0 || delay > 0 && source.urgent.is_none();
        if !(may_wait
            && holds(&source.invariant, &waited)?
            && holds(&transition.guard, &waited)?
            && holds(&automaton.state(target).invariant, &clocks)?)
        {
            return Ok(false);
        }
        state = target;
    }
    Ok(times.values.len() == run.steps.len() + 1 && automaton.state(state).accepting)
}
