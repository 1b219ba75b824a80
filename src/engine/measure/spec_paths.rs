//! The paths of the specification that follow every rounding of a run of the implementation.
//!
//! For each corner of the run's region a specification path holds the zones that the roundings which end
//! there have left it. A path goes on only where none of them runs empty.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::{SmallVec, smallvec};

use super::target::{Gap, Reading, Target, Tolerance};
use crate::Error;
use crate::check::measure::region::Rounding;
use crate::limits::{Fuel, Halt};
use crate::model::{Action, StateId};
use crate::zone::{Choice, Dbm, Firing};

/// Steps of the specification. `None` outwaits all its clocks.
type Steps = SmallVec<[Option<Choice>; 2]>;

/// A specification path of the node before, and the steps that it took.
pub(crate) type Origin = (usize, Steps);

/// A place in [`Zones::all`].
type ZoneId = usize;

#[derive(Clone)]
pub(crate) struct SpecPath {
    pub state: StateId,
    /// Where the path leads at any times, with its strict bounds kept. It must have a run at all.
    pub written: ZoneId,
    /// Each with its corner. Of two zones at one corner, the larger is left out.
    pub zones: SmallVec<[(usize, ZoneId); 4]>,
    pub origin: Origin,
}

/// A path of the specification on the way to its next event. The written zone comes last.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Stage {
    state: StateId,
    zones: SmallVec<[ZoneId; 8]>,
    /// Whether it has yet to outwait all its clocks, after which it can wait as long as it likes.
    must_idle: bool,
}

/// The specification's zones, with each step worked out once.
pub(crate) struct Zones {
    pub all: IndexSet<Dbm, FxBuildHasher>,
    steps: FxHashMap<(StateId, Choice, ZoneId, Gap, bool), Option<ZoneId>>,
    pub reading: Reading,
    /// A step of the regions' grid on that of the reading.
    step: i128,
}

impl Zones {
    pub(super) fn new(reading: Reading, step: i128) -> Self {
        Self { all: IndexSet::default(), steps: FxHashMap::default(), reading, step }
    }

    pub(super) fn start(&mut self, target: &mut Target) -> Result<Vec<SpecPath>, Halt> {
        let mut spec_paths = Vec::new();
        for (at, state) in target.automaton.initial()?.into_iter().enumerate() {
            let Some(zone) = target.start(target.automaton.state(state), self.reading)? else {
                continue;
            };
            let [written, zone] =
                [true, false].map(|it| self.intern(target, zone.clone(), state, it));
            spec_paths.push(SpecPath {
                state,
                written,
                zones: smallvec![(0, zone)],
                origin: (at, Steps::new()),
            });
        }
        Ok(spec_paths)
    }

    fn intern(
        &mut self,
        target: &Target,
        mut zone: Dbm,
        state: StateId,
        is_written: bool,
    ) -> ZoneId {
        target.extrapolate(&mut zone, target.automaton.state(state), self.read(is_written));
        self.all.insert_full(zone).0
    }

    fn read(&self, is_written: bool) -> Reading {
        if is_written {
            Reading { tolerance: Tolerance::Any, ..self.reading }
        } else {
            self.reading
        }
    }

    fn holds(&self, large: ZoneId, small: ZoneId) -> bool {
        large == small || self.all[large].includes(&self.all[small])
    }

    /// Whether `strong` lives on wherever `weak` does.
    pub(super) fn outlives(&self, strong: &SpecPath, weak: &SpecPath) -> bool {
        let is_easier = |&(corner, zone): &(usize, ZoneId)| {
            weak.zones.iter().any(|&(at, other)| at == corner && self.holds(zone, other))
        };
        strong.state == weak.state
            && self.holds(strong.written, weak.written)
            && strong.zones.iter().all(is_easier)
    }

    pub(super) fn covers(&self, old: &[SpecPath], new: &[SpecPath]) -> bool {
        old.iter().all(|weak| new.iter().any(|strong| self.outlives(strong, weak)))
    }

    /// Adds `new` with the smallest of `zones`, unless another specification path outlives it.
    fn add(
        &self,
        spec_paths: &mut Vec<SpecPath>,
        mut new: SpecPath,
        zones: impl Iterator<Item = (usize, ZoneId)>,
    ) {
        for (corner, zone) in zones {
            if !new.zones.iter().any(|&(at, other)| at == corner && self.holds(zone, other)) {
                new.zones.retain(|&mut (at, other)| at != corner || !self.holds(other, zone));
                new.zones.push((corner, zone));
            }
        }
        if !spec_paths.iter().any(|old| self.outlives(old, &new)) {
            spec_paths.retain(|old| !self.outlives(&new, old));
            spec_paths.push(new);
        }
    }

    /// Where silent steps and then `action` lead from `start`, whose zones have these gaps to fill.
    /// Without an action, where silent steps lead at any times.
    fn follow(
        &mut self,
        target: &mut Target,
        start: Stage,
        action: Option<Action>,
        gaps: &[i128],
        fuel: &mut Fuel,
    ) -> Result<Vec<(Stage, Steps)>, Halt> {
        let (mut stages, mut found) =
            (IndexMap::<_, _, FxBuildHasher>::from_iter([(start, Steps::new())]), Vec::new());
        let mut at = 0;
        while let Some((stage, steps)) = stages.get_index(at).map(|it| (it.0.clone(), it.1.clone()))
        {
            let then = |step| steps.iter().copied().chain([step]).collect();
            at += 1;
            if action.is_none() && target.automaton.state(stage.state).accepting {
                return Ok(vec![(stage, steps)]);
            }
            if stage.must_idle
                && let Some(idle) = self.idle(target, &stage)?
            {
                stages.entry(idle).or_insert_with(|| then(None));
            }
            for (index, transition) in target.automaton.transitions(stage.state)?.iter().enumerate()
            {
                let is_silent = transition.action.is_none();
                if !is_silent && (transition.action != action || stage.must_idle) {
                    continue;
                }
                fuel.spend(2 + stage.zones.len())?;
                let source = target.automaton.state(stage.state);
                let (state, firing) = match transition.target {
                    Ok(state) => {
                        (state, Firing::of(source, transition, target.automaton.state(state)))
                    }
                    Err(_) => (stage.state, Firing::staying(source, &transition.guard)),
                };
                let mut zones = SmallVec::new();
                for (place, &zone) in stage.zones.iter().enumerate() {
                    let gap = gaps.get(place).map_or(Gap::Free, |&it| {
                        if is_silent { Gap::Before(it) } else { Gap::Event(it) }
                    });
                    let key = (
                        stage.state,
                        Choice::new(index),
                        zone,
                        gap,
                        place + 1 == stage.zones.len(),
                    );
                    if !self.steps.contains_key(&key) {
                        fuel.spend(64 + 2 * self.all[zone].size().pow(2))?;
                        let after = target.step(&self.all[zone], firing, self.read(key.4), gap)?;
                        let after = after.map(|it| self.intern(target, it, state, key.4));
                        self.steps.insert(key, after);
                    }
                    let Some(after) = self.steps[&key] else { break };
                    zones.push(after);
                }
                if zones.len() == stage.zones.len() {
                    transition.target.clone().map_err(Arc::unwrap_or_clone)?;
                    let (next, steps) =
                        (Stage { state, zones, ..stage }, then(Some(Choice::new(index))));
                    if is_silent {
                        _ = stages.entry(next).or_insert(steps)
                    } else {
                        found.push((next, steps))
                    }
                }
            }
        }
        Ok(found)
    }

    fn idle(&mut self, target: &Target, stage: &Stage) -> Result<Option<Stage>, Error> {
        let mut idle = Stage { must_idle: false, ..stage.clone() };
        for zone in idle.zones.iter_mut().rev().skip(1) {
            let state = target.automaton.state(stage.state);
            let Some(after) = Target::outwait(&self.all[*zone], state, self.reading.scale)? else {
                return Ok(None);
            };
            *zone = self.intern(target, after, stage.state, false);
        }
        Ok(Some(idle))
    }

    /// The specification paths after a step of the implementation with these roundings.
    pub(super) fn after(
        &mut self,
        target: &mut Target,
        spec_paths: &[SpecPath],
        action: Option<Action>,
        (roundings, horizon): (&[Rounding], i128),
        fuel: &mut Fuel,
    ) -> Result<Vec<SpecPath>, Halt> {
        let mut after = Vec::new();
        for (source, spec_path) in spec_paths.iter().enumerate() {
            fuel.spend(8 + 2 * after.len())?;
            let at = |it: &Rounding| {
                spec_path
                    .zones
                    .iter()
                    .filter(|zone| zone.0 == it.before)
                    .map(|zone| (*it, zone.1))
                    .collect::<SmallVec<[_; 4]>>()
            };
            let tracks: SmallVec<[(Rounding, ZoneId); 8]> = roundings.iter().flat_map(at).collect();
            let zones = tracks.iter().map(|it| it.1).chain([spec_path.written]).collect();
            let start =
                Stage { state: spec_path.state, zones, must_idle: roundings[0].gap.is_none() };
            let gaps: SmallVec<[_; 8]> =
                tracks.iter().map(|it| it.0.gap.unwrap_or(horizon) * self.step).collect();
            let stages = if action.is_some() {
                self.follow(target, start, action, &gaps, fuel)?
            } else {
                vec![(start, Steps::new())]
            };
            for (Stage { state, zones, .. }, steps) in stages {
                let corners = tracks.iter().map(|it| it.0.after).zip(zones.iter().copied());
                let (written, origin) = (zones[tracks.len()], (source, steps));
                self.add(
                    &mut after,
                    SpecPath { state, written, zones: SmallVec::new(), origin },
                    corners,
                );
            }
        }
        Ok(after)
    }

    /// A specification path that can accept, and its way there.
    pub fn accept(
        &mut self,
        target: &mut Target,
        spec_paths: &[SpecPath],
        fuel: &mut Fuel,
    ) -> Result<Option<Origin>, Halt> {
        if let Some(at) =
            spec_paths.iter().position(|it| target.automaton.state(it.state).accepting)
        {
            return Ok(Some((at, Steps::new())));
        }
        for (at, it) in spec_paths.iter().enumerate() {
            let zones = it.zones.iter().map(|zone| zone.1).chain([it.written]).collect();
            let start = Stage { state: it.state, zones, must_idle: false };
            if let Some((_, steps)) = self.follow(target, start, None, &[], fuel)?.pop() {
                return Ok(Some((at, steps)));
            }
        }
        Ok(None)
    }
}
