//! Paths of an automaton, and the constraints that they put on the times of their steps.

use serde::{Deserialize, Serialize};

use super::{Bound, Choice, Clocks, Dbm, Difference, Firing, Scale, Solved, System, Var};
use crate::Limit;
use crate::limits::{Fuel, Halt};
use crate::model::{Action, Automaton, OriginId, StateId};

/// A sequence of transitions, by their places in an automaton's lists.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Run {
    pub initial: Choice,
    pub steps: Vec<Choice>,
}

/// A run that has at least one timing. Variable 0 is the start, and variable k the k-th step.
pub(crate) struct Path {
    pub run: Run,
    /// The states passed, the initial one first.
    pub states: Vec<StateId>,
    pub word: Vec<Action>,
    /// The variables of the start and of the visible steps.
    pub events: Vec<Var>,
    pub system: System,
    /// For each constraint of `system`, where it was written. Time's own order has no origin.
    pub origins: Vec<Option<OriginId>>,
    pub solved: Solved,
}

impl Path {
    /// `None` if `automaton` lacks the run's transitions, or no timing fits them.
    pub fn new(automaton: &mut Automaton, run: Run) -> Result<Option<Self>, Halt> {
        let Some(&start) = automaton.initial()?.get(run.initial.index()) else { return Ok(None) };
        let (mut states, mut word, mut events) = (vec![start], Vec::new(), vec![Var::FIRST]);
        let (mut system, mut origins) = (System::new(1), Vec::new());
        let mut clocks = Clocks::initial(automaton.state(start));
        let mut source = start;
        for choice in &run.steps {
            let transitions = automaton.transitions(source)?;
            let Some(transition) = transitions.get(choice.index()) else { return Ok(None) };
            let Ok(target) = transition.target else { return Ok(None) };
            let now = system.add_var();
            system.add(Difference::of(clocks.last, now, Bound::ZERO));
            origins.push(None);
            let firing = Firing::of(automaton.state(source), transition, automaton.state(target));
            let after = clocks.fire(firing, now, Scale::ONE, |each, origin| {
                system.add(each);
                origins.push(Some(origin));
                true
            })?;
            let Some(after) = after else { return Ok(None) };
            if let Some(action) = transition.action {
                word.push(action);
                events.push(now);
            }
            (clocks, source) = (after, target);
            states.push(target);
        }
        let Ok(solved) = system.solve() else { return Ok(None) };
        Ok(Some(Self { run, states, word, events, system, origins, solved }))
    }

    /// The path of a run that an engine found, and that must therefore exist.
    pub fn found(automaton: &mut Automaton, run: Run) -> Result<Self, Halt> {
        let path = Self::new(automaton, run)?;
        path.ok_or_else(|| crate::Error::internal("a run that was found has no timing").into())
    }

    /// The tightest bounds on `t_i - t_j` for each j, where `t_0` is the start and `t_i` the time
    /// of the i-th action.
    pub fn row(&self, i: usize) -> Vec<Bound> {
        let row = self.solved.row(self.events[i]);
        self.events.iter().map(|event| row[event.index()]).collect()
    }

    /// The path's traces: the zone of all [rows](Self::row).
    pub fn traces(&self, fuel: &mut Fuel) -> Result<Dbm, Limit> {
        let rows =
            (0..self.events.len()).map(|i| fuel.spend(self.system.vars()).map(|()| self.row(i)));
        Ok(Dbm::from_closed_rows(rows.collect::<Result<Vec<_>, _>>()?.into_iter()))
    }

    /// The steps, counted from 0, before which any length of time can pass.
    pub fn endless_steps(&self) -> Vec<usize> {
        // A wait is bounded exactly when some upper bound spans it.
        let mut changes = vec![0_isize; self.system.vars()];
        for each in self.system.constraints().iter().filter(|each| each.plus > each.minus) {
            changes[each.minus.index()] += 1;
            changes[each.plus.index()] -= 1;
        }
        let mut spanning = 0;
        let steps = (0..self.run.steps.len()).filter(|&step| {
            spanning += changes[step];
            spanning == 0
        });
        steps.collect()
    }

    /// For each action, whether any length of time can pass since the one before.
    pub fn endless_waits(&self) -> Vec<bool> {
        let steps = self.endless_steps();
        let before = |event: Var| steps.partition_point(|&step| step < event.index());
        self.events.windows(2).map(|pair| before(pair[0]) < before(pair[1])).collect()
    }
}
