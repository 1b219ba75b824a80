//! An infinite distance under `bounds` or `ratio`: a run stays one however its stretches grow, and
//! no widening follows them all.
//!
//! The run is replayed with each clock either exact or *growing*: at least its value, and so unable
//! to meet an upper bound. A cycle can be repeated if a turn brings back each exact clock that is
//! read later, and makes no other smaller.

use super::approach::has_ceilings;
use super::growth::{Beat, Phase, is_outrun};
use crate::certificate::Stretched;
use crate::check::dbm::{add, mul, sub};
use crate::check::flaw::{Checked, item, require};
use crate::check::lower::OUT_OF_SCOPE;
use crate::check::names::{self, Models};
use crate::check::run::replay;
use crate::limits::Fuel;
use crate::model::{Automaton, Ceiling, ClockBounds, ClockConstraint, StateId};

const CANNOT_GROW: &str = "a stretch of the witness cannot grow";

#[derive(Clone)]
struct Course {
    state: StateId,
    /// Each with whether it is growing.
    clocks: Vec<(i128, bool)>,
    /// Whether time has passed since the last event, or since a silent stretch.
    has_waited: bool,
}

impl Course {
    /// Takes these steps, which the run as it stands is known to take, and gives their events.
    fn take(
        &mut self,
        proof: &Stretched,
        steps: std::ops::Range<usize>,
        own: &mut Automaton,
    ) -> Checked<Vec<Beat>> {
        let (run, mut beats) = (&proof.run, Vec::new());
        let is_free = |constraints: &[ClockConstraint], clocks: &[(i128, bool)]| {
            require(
                constraints.iter().filter_map(|it| it.plus).all(|it| !clocks[it.index()].1),
                CANNOT_GROW,
            )
        };
        for step in steps {
            let name = item(&run.transitions, *item(&run.steps, step)?)?;
            let (transition, target) = names::transition(own, self.state, name)?;
            let [source, after] = [self.state, target].map(|it| own.state(it));
            has_ceilings([source, after], &transition)?;
            let delay = sub(run.times[step], step.checked_sub(1).map_or(0, |it| run.times[it]))?;
            self.clocks.iter_mut().try_for_each(|it| add(it.0, delay).map(|value| it.0 = value))?;
            is_free(&source.invariant, &self.clocks)
                .and(is_free(&transition.guard, &self.clocks))?;
            let before = self.clocks.clone();
            for update in transition.updates.iter() {
                let (value, grows) = update.source.map_or((0, false), |it| before[it.index()]);
                self.clocks[update.clock.index()] =
                    (add(value, mul(update.offset, run.scale)?)?, grows);
            }
            is_free(&after.invariant, &self.clocks)?;
            (self.state, self.has_waited) = (target, self.has_waited || delay > 0);
            beats.extend(
                transition
                    .action
                    .map(|action| Beat { action, waits: std::mem::take(&mut self.has_waited) }),
            );
        }
        Ok(beats)
    }
}

pub(super) fn check(
    proof: &Stretched,
    own: &mut Automaton,
    other: &mut Automaton,
    models: Models<'_>,
) -> Checked {
    let (Stretched { run, stretches }, fuel) = (proof, &mut Fuel::unlimited(models.budget));
    require(models.allows(replay(run, own, fuel)?.len()), OUT_OF_SCOPE)?;
    let (state, clocks) =
        (names::initial(own, &run.initial)?, vec![(0, false); own.model().clock_count()]);
    let (mut course, mut phases, mut done) =
        (Course { state, clocks, has_waited: false }, Vec::new(), 0);
    for &(start, end) in stretches {
        fuel.spend(end.saturating_sub(done).min(run.steps.len()) * (16 + course.clocks.len()))?;
        require(done <= start && start <= end, CANNOT_GROW)?;
        phases.extend(course.take(proof, done..start, own)?.into_iter().map(Phase::Once));
        let mut turned = course.clone();
        turned.take(proof, start..end, own)?;
        for (clock, after) in course.clocks.iter_mut().zip(&turned.clocks) {
            clock.1 |= start == end || clock.0 != after.0;
        }
        let before = course.clone();
        let mut turn = course.take(proof, start..end, own)?;
        let state = own.state(before.state);
        let returns = |(clock, bounds): (usize, &ClockBounds)| {
            let (old, new) = (before.clocks[clock], course.clocks[clock]);
            bounds.max() == Ceiling::Unread || new == old || old.1 && new.0 >= old.0
        };
        require(
            course.state == before.state && state.bounds.iter().enumerate().all(returns),
            CANNOT_GROW,
        )?;
        let time = |step: usize| step.checked_sub(1).map_or(0, |it| run.times[it]);
        require(
            if start == end { state.urgent.is_none() } else { time(end) > time(start) },
            CANNOT_GROW,
        )?;
        require(turn.is_empty() || models.allows(usize::MAX), OUT_OF_SCOPE)?;
        phases.extend(turn.iter().copied().map(Phase::Once));
        // A later turn begins where the one before has ended.
        if !turn.is_empty() {
            turn =
                Course { has_waited: course.has_waited, ..before }.take(proof, start..end, own)?;
        }
        (course.has_waited, done) = (course.has_waited && !turn.is_empty(), end);
        phases.push(Phase::Stretch(turn));
    }
    phases.extend(course.take(proof, done..run.steps.len(), own)?.into_iter().map(Phase::Once));
    require(!matches!(phases.last(), Some(Phase::Stretch(turn)) if turn.is_empty()), CANNOT_GROW)?;
    require(is_outrun(other, &phases, fuel)?, "the specification may keep up with the witness")
}
