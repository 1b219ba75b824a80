//! Families of runs in which waits are drawn out and cycles repeated.
//!
//! A family is one timed run with some stretches marked. All its members are runs if a clock that
//! outlives a stretch meets no upper bound until it is next set, and each other clock has after a
//! turn the value that it had before.

use std::ops::Range;

use super::partner::between;
use super::target::{Resets, fire};
use crate::check::measure::growth::{Beat, Phase};
use crate::engine::trace::timing::Times;
use crate::limits::{Fuel, Halt};
use crate::model::{Automaton, Ceiling, ClockConstraint};
use crate::tuning::{CYCLES_PER_STATE, PACES_TRIED};
use crate::zone::{Bound, Difference, Firing, Path, Run, Scale, Term, Var};
use crate::{Error, Overrun, Rational};

#[derive(Clone, Debug)]
pub(crate) struct Family {
    pub run: Run,
    pub times: Times,
    /// In order, and apart: steps that are repeated, or none for the wait before the step `start`.
    pub stretches: Vec<Range<usize>>,
}

impl Family {
    /// The member with `turns` turns of each cycle, and each wait longer by `wait`.
    pub(super) fn member(&self, turns: usize, wait: i128) -> Result<(Run, Times), Error> {
        let mut run = Run { initial: self.run.initial, steps: Vec::new() };
        let (mut values, mut done, mut extra) = (vec![0], 0, 0);
        let end = self.run.steps.len()..self.run.steps.len();
        for stretch in self.stretches.iter().chain([&end]) {
            let turns = std::iter::repeat_n(stretch.clone(), turns).flatten();
            for step in (done..stretch.start).chain(turns) {
                let delay = self.times.values[step + 1] - self.times.values[step];
                let time = values[run.steps.len()] + delay + std::mem::take(&mut extra);
                values.push(Scale::ONE.integer(time)?);
                run.steps.push(self.run.steps[step]);
            }
            done = stretch.end;
            extra += if stretch.is_empty() { self.times.scale.integer(wait)? } else { 0 };
        }
        Ok((run, Times { scale: self.times.scale, values }))
    }

    /// What the specification sees of the members. A cycle's first turn counts as a prefix.
    pub(super) fn phases(&self, path: &Path) -> Vec<Phase> {
        let mut waits = false;
        let mut beats = |steps: Range<usize>, waits_anew: bool| -> Vec<Beat> {
            waits &= !waits_anew;
            let beat = |step: usize| {
                waits |= self.times.values[step + 1] > self.times.values[step];
                let event = path.events.binary_search(&Var::new(step + 1)).ok()?;
                Some(Beat { action: path.word[event - 1], waits: std::mem::take(&mut waits) })
            };
            steps.filter_map(beat).collect()
        };
        let (mut phases, mut done, mut is_long) = (Vec::new(), 0, false);
        for stretch in &self.stretches {
            phases.extend(beats(done..stretch.end, is_long).into_iter().map(Phase::Once));
            let turn = beats(stretch.clone(), false);
            (done, is_long) = (stretch.end, turn.is_empty());
            phases.push(Phase::Stretch(turn));
        }
        phases.extend(beats(done..self.run.steps.len(), is_long).into_iter().map(Phase::Once));
        phases
    }

    pub(super) fn overruns(&self, path: &Path, turns: usize) -> Vec<Overrun> {
        let before = |step: usize| path.events[1..].partition_point(|var| var.index() <= step);
        let (mut overruns, mut added) = (Vec::new(), 0);
        for Range { start, end } in self.stretches.iter().cloned() {
            let word = &path.word[before(start)..before(end)];
            let pace = self.times.scale.rational(self.times.values[end] - self.times.values[start]);
            let cycle = word.iter().map(ToString::to_string).collect();
            overruns.push(Overrun { event: before(start) + added, cycle, pace });
            added += word.len() * (turns - 1);
        }
        overruns.retain(|it| !it.cycle.is_empty());
        overruns
    }
}

/// A path of the implementation, with what it takes to repeat parts of it.
pub(super) struct Course<'a> {
    path: &'a Path,
    /// The run whose times those of a family should be like.
    like: &'a Times,
    /// The clocks after each number of steps.
    resets: Vec<Resets>,
}

/// Steps that are repeated, and the time of a turn.
pub(super) type Cycle = (Range<usize>, Rational);

impl<'a> Course<'a> {
    pub(super) fn new(
        automaton: &mut Automaton,
        path: &'a Path,
        like: &'a Times,
    ) -> Result<Self, Halt> {
        let clocks = automaton.model().clock_count();
        let mut resets = vec![Resets::from_elem(Some(Var::FIRST.into()), clocks)];
        for (step, choice) in path.run.steps.iter().enumerate() {
            let transition = &automaton.transitions(path.states[step])?[choice.index()];
            let [source, target] = [step, step + 1].map(|at| automaton.state(path.states[at]));
            let (firing, now) = (Firing::of(source, transition, target), Var::new(step + 1));
            resets.extend(fire(&resets[step], firing, now, Scale::ONE, |_, _, _| Ok(true))?);
        }
        Ok(Self { path, like, resets })
    }

    /// The live clocks, each with its times before and after `steps` if it is set anew in them.
    fn renewed(
        &self,
        automaton: &Automaton,
        steps: &Range<usize>,
    ) -> Vec<(usize, Option<[Term; 2]>)> {
        let bounds = automaton.state(self.path.states[steps.start]).bounds.iter().enumerate();
        let times = |clock: usize| {
            let [before, after] = [steps.start, steps.end].map(|at| self.resets[at][clock]);
            Some([before?, after.filter(|it| it.var.index() > steps.start)?])
        };
        bounds
            .filter(|(_, it)| it.max() != Ceiling::Unread)
            .map(|(clock, _)| (clock, times(clock)))
            .collect()
    }

    /// Whether the clocks that outlive `stretch` may be as large as you like from its start on.
    pub(super) fn can_grow(
        &self,
        automaton: &mut Automaton,
        stretch: &Range<usize>,
        fuel: &mut Fuel,
    ) -> Result<bool, Halt> {
        let mut grows = vec![false; automaton.model().clock_count()];
        for (clock, _) in self.renewed(automaton, stretch).into_iter().filter(|it| it.1.is_none()) {
            if self.resets[stretch.start][clock] != self.resets[stretch.end][clock] {
                return Ok(false);
            }
            grows[clock] = true;
        }
        if stretch.is_empty() && automaton.state(self.path.states[stretch.start]).urgent.is_some() {
            return Ok(false);
        }
        let is_bounded = |grows: &[bool], constraints: &[ClockConstraint]| {
            constraints.iter().any(|it| it.plus.is_some_and(|clock| grows[clock.index()]))
        };
        for step in stretch.start..=self.path.run.steps.len() {
            fuel.spend(4 + grows.len() / 8)?;
            let state = self.path.states[step];
            if is_bounded(&grows, &automaton.state(state).invariant) {
                return Ok(false);
            }
            let Some(choice) = self.path.run.steps.get(step).filter(|_| grows.contains(&true))
            else {
                break;
            };
            let (transition, before) =
                (&automaton.transitions(state)?[choice.index()], grows.clone());
            if is_bounded(&grows, &transition.guard) {
                return Ok(false);
            }
            for update in transition.updates.iter() {
                grows[update.clock.index()] = update.source.is_some_and(|it| before[it.index()]);
            }
        }
        Ok(true)
    }

    /// Times in which each of `cycles` ends as it began. Otherwise the answer to whether the last
    /// of them would have to be slower, if its pace is to blame.
    fn timing(
        &self,
        automaton: &Automaton,
        cycles: &[Cycle],
    ) -> Result<Result<Times, Option<(bool, Rational)>>, Error> {
        let like = self.like.refined(cycles.iter().map(|(_, pace)| pace))?;
        let (mut system, mut first) = (self.path.system.scaled(like.scale)?, 0);
        for (steps, pace) in cycles {
            first = system.constraints().len();
            let ends = [steps.start, steps.end].map(|at| Term::from(Var::new(at)));
            for [before, after] in
                self.renewed(automaton, steps).into_iter().filter_map(|it| it.1).chain([ends])
            {
                let shift =
                    like.scale.number(pace)? + like.scale.integer(before.offset - after.offset)?;
                system.confine(after.var, before.var, shift, shift);
            }
        }
        let Err(conflict) = system.solve() else {
            let point =
                system.point(|var| Some(like.at(var)))?.expect("the system was just solved");
            return Ok(Ok(Times::of(point, like.scale)?));
        };
        let bounds = conflict.iter().map(|&at| system.constraints()[at]);
        let sum = bounds.fold(Bound::ZERO, |sum, it: Difference| sum + it.bound).value();
        let own = conflict.iter().filter_map(|at| at.checked_sub(first));
        let slope: i128 = own.map(|at| if at % 2 == 0 { 1 } else { -1 }).sum();
        let Some((_, pace)) = cycles.last().filter(|_| slope != 0) else { return Ok(Err(None)) };
        Ok(Err(Some((slope > 0, pace - &Rational::ratio(sum, like.scale.integer(slope)?)))))
    }

    /// Adds `steps` to `cycles` at some pace above 0, and gives the times; `None` if none is found.
    pub(super) fn repeat(
        &self,
        automaton: &Automaton,
        cycles: &mut Vec<Cycle>,
        steps: &Range<usize>,
        fuel: &mut Fuel,
    ) -> Result<Option<Times>, Halt> {
        let unit = Rational::from_integer(automaton.model().common_factor());
        let seen =
            self.like.scale.rational(self.like.values[steps.end] - self.like.values[steps.start]);
        let (mut least, mut most) = (Rational::default(), None);
        let mut pace = if seen.is_zero() { unit.clone() } else { seen };
        for _ in 0..PACES_TRIED {
            fuel.spend(16 * self.path.system.constraints().len())?;
            cycles.push((steps.clone(), pace.clone()));
            let hint = match self.timing(automaton, cycles)? {
                Ok(times) => return Ok(Some(times)),
                Err(hint) => hint,
            };
            cycles.pop();
            let Some((is_slower, edge)) = hint else { break };
            if is_slower {
                least = edge.clone()
            } else {
                most = Some(edge.clone())
            }
            pace = match &most {
                Some(most) if *most < least || *most <= Rational::default() => break,
                _ if edge != pace => edge,
                Some(most) => between(&least, most),
                None => &least + &unit,
            };
        }
        Ok(None)
    }

    /// The waits before an event that can be drawn out, one for each such event.
    pub(super) fn waits(
        &self,
        automaton: &mut Automaton,
        fuel: &mut Fuel,
    ) -> Result<Vec<Range<usize>>, Halt> {
        let mut waits = Vec::new();
        for (ends, _) in
            self.path.events.windows(2).zip(self.path.endless_waits()).filter(|it| it.1)
        {
            for step in ends[0].index()..ends[1].index() {
                if self.can_grow(automaton, &(step..step), fuel)? {
                    waits.push(step..step);
                    break;
                }
            }
        }
        Ok(waits)
    }

    /// The steps between two visits of a state, the latest first. Silent ones unless `may_act`.
    pub(super) fn loops(&self, may_act: bool) -> Vec<Range<usize>> {
        let (Path { states, events, .. }, mut loops) = (self.path, Vec::new());
        let acts = |steps: &Range<usize>| {
            events.iter().any(|it| (steps.start + 1..=steps.end).contains(&it.index()))
        };
        // Silence after the last event is nothing that the specification must follow.
        let is_of_use = |steps: &Range<usize>| match acts(steps) {
            true => may_act,
            false => acts(&(steps.end..states.len())),
        };
        for end in (1..states.len()).rev() {
            let starts = (0..end).rev().filter(|&start| states[start] == states[end]);
            loops.extend(starts.take(CYCLES_PER_STATE).map(|start| start..end).filter(is_of_use));
        }
        loops
    }
}
