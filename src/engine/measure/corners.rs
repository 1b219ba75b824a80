//! The proof that `delay` is at most e over all lengths.
//!
//! The traces within e of one path of the specification are a convex set, and each trace of the
//! implementation is the mean of its roundings to a grid (see [`region`](super::region)). So it is
//! enough that one path of the specification is within e of all roundings. Their delays are whole
//! grid steps, which plain zones can follow.
//!
//! A node is a region of the implementation with *followers*. A follower is a path of the
//! specification that has kept within e of every rounding so far. For each corner it holds the
//! zones that the roundings which end there have left it, and none may run empty. Regions and zones
//! are finitely many, so the search ends. It can fail although e holds, where the right path changes
//! inside a region, and a finer grid may then succeed. Its cost grows with the constants.

use std::collections::VecDeque;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::{SmallVec, smallvec};

use super::region::{Grid, Region, Rounding};
use super::target::{Gap, Reading, Target, Tolerance};
use crate::engine::pair::Pair;
use crate::limits::{Fuel, Halt};
use crate::model::{Action, StateId};
use crate::tuning::{MOST_GRID_STEPS, SILENT_HORIZONS};
use crate::zone::{Choice, Dbm, Firing, Run, Scale};
use crate::{Error, Rational};

/// A place in [`Zones::all`].
type ZoneId = usize;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Follower {
    pub state: StateId,
    /// Where the path leads at any times, with its strict bounds kept. It must have a run at all.
    pub written: ZoneId,
    /// Each with its corner. Of two zones at one corner, the larger is left out.
    pub zones: SmallVec<[(usize, ZoneId); 4]>,
}

pub(crate) struct Node {
    pub state: StateId,
    pub region: Region,
    pub actions: u32,
    pub followers: Vec<Follower>,
    source: (Option<usize>, Choice),
    pub is_covered: bool,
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

pub(crate) struct Search {
    pub e: Rational,
    pub grid: Grid,
    pub zones: Zones,
    pub nodes: Vec<Node>,
    buckets: FxHashMap<(StateId, Region), Vec<usize>>,
    /// The nodes to expand; `None` before the initial ones are in.
    open: Option<VecDeque<usize>>,
    pub has_trace: bool,
}

impl Zones {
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
    fn outlives(&self, strong: &Follower, weak: &Follower) -> bool {
        let is_easier = |&(corner, zone): &(usize, ZoneId)| {
            weak.zones.iter().any(|&(at, other)| at == corner && self.holds(zone, other))
        };
        strong.state == weak.state
            && self.holds(strong.written, weak.written)
            && strong.zones.iter().all(is_easier)
    }

    fn covers(&self, old: &[Follower], new: &[Follower]) -> bool {
        old.iter().all(|weak| new.iter().any(|strong| self.outlives(strong, weak)))
    }

    /// Adds a follower with the smallest of `zones`, unless another outlives it.
    fn add(
        &self,
        followers: &mut Vec<Follower>,
        state: StateId,
        written: ZoneId,
        zones: impl Iterator<Item = (usize, ZoneId)>,
    ) {
        let mut new = Follower { state, written, zones: SmallVec::new() };
        for (corner, zone) in zones {
            if !new.zones.iter().any(|&(at, other)| at == corner && self.holds(zone, other)) {
                new.zones.retain(|&mut (at, other)| at != corner || !self.holds(other, zone));
                new.zones.push((corner, zone));
            }
        }
        if !followers.iter().any(|old| self.outlives(old, &new)) {
            followers.retain(|old| !self.outlives(&new, old));
            followers.push(new);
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
    ) -> Result<Vec<Stage>, Halt> {
        let (mut stages, mut found) =
            (IndexSet::<_, FxBuildHasher>::from_iter([start]), Vec::new());
        let mut at = 0;
        while let Some(stage) = stages.get_index(at).cloned() {
            at += 1;
            if action.is_none() && target.automaton.state(stage.state).accepting {
                return Ok(vec![stage]);
            }
            if stage.must_idle {
                stages.extend(self.idle(target, &stage)?);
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
                    let next = Stage { state, zones, ..stage };
                    if is_silent { stages.extend([next]) } else { found.push(next) }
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

    /// The followers after a step of the implementation with these roundings.
    fn after(
        &mut self,
        target: &mut Target,
        followers: &[Follower],
        action: Option<Action>,
        (roundings, horizon): (&[Rounding], i128),
        fuel: &mut Fuel,
    ) -> Result<Vec<Follower>, Halt> {
        let mut after = Vec::new();
        for follower in followers {
            fuel.spend(8 + 2 * after.len())?;
            let at = |it: &Rounding| {
                follower
                    .zones
                    .iter()
                    .filter(|zone| zone.0 == it.before)
                    .map(|zone| (*it, zone.1))
                    .collect::<SmallVec<[_; 4]>>()
            };
            let tracks: SmallVec<[(Rounding, ZoneId); 8]> = roundings.iter().flat_map(at).collect();
            let zones = tracks.iter().map(|it| it.1).chain([follower.written]).collect();
            let start =
                Stage { state: follower.state, zones, must_idle: roundings[0].gap.is_none() };
            let gaps: SmallVec<[_; 8]> =
                tracks.iter().map(|it| it.0.gap.unwrap_or(horizon) * self.step).collect();
            let stages = if action.is_some() {
                self.follow(target, start, action, &gaps, fuel)?
            } else {
                vec![start]
            };
            for Stage { state, zones, .. } in stages {
                let corners = tracks.iter().map(|it| it.0.after).zip(zones.iter().copied());
                self.add(&mut after, state, zones[tracks.len()], corners);
            }
        }
        Ok(after)
    }

    fn accept(
        &mut self,
        target: &mut Target,
        followers: &[Follower],
        fuel: &mut Fuel,
    ) -> Result<bool, Halt> {
        if followers.iter().any(|it| target.automaton.state(it.state).accepting) {
            return Ok(true);
        }
        for it in followers {
            let zones = it.zones.iter().map(|zone| zone.1).chain([it.written]).collect();
            if !self
                .follow(
                    target,
                    Stage { state: it.state, zones, must_idle: false },
                    None,
                    &[],
                    fuel,
                )?
                .is_empty()
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

impl Search {
    /// On a grid of `steps` to the pair's unit. `None` if the constants are too many grid steps.
    pub(super) fn new(pair: &Pair, e: &Rational, steps: i128) -> Result<Option<Self>, Error> {
        let [own, other] =
            [&pair.implementation, &pair.specification.graph].map(|it| it.automaton.model());
        let step = Rational::ratio(pair.unit, steps);
        let in_steps = |time: &Rational| {
            let steps = (&time.0 / &step.0).ceil().to_integer();
            i128::try_from(steps).ok().filter(|it| *it <= MOST_GRID_STEPS)
        };
        let ceilings =
            [own, other].map(|it| in_steps(&Rational::from_integer(it.largest_ceiling()?)));
        let ([Some(_), Some(largest)], Some(leeway)) = (ceilings, in_steps(e)) else {
            return Ok(None);
        };
        let horizon =
            largest * if other.may_be_silent() { SILENT_HORIZONS } else { 1 } + leeway + 1;
        let scale = Scale::holding([e, &step])?;
        let reading = Reading { scale, tolerance: Tolerance::UpTo(scale.number(e)?) };
        let (all, known) = Default::default();
        Ok(Some(Self {
            e: e.clone(),
            grid: Grid { unit: pair.unit, steps, horizon },
            zones: Zones { all, steps: known, reading, step: scale.number(&step)? },
            nodes: Vec::new(),
            buckets: FxHashMap::default(),
            open: None,
            has_trace: false,
        }))
    }

    /// Goes on until e is proved, or gives a run whose regions no path follows. After a halt the
    /// current node is expanded again.
    pub(super) fn run(
        &mut self,
        pair: &mut Pair,
        target: &mut Target,
        fuel: &mut Fuel,
    ) -> Result<Option<Run>, Halt> {
        if self.open.is_none() {
            self.start(pair, target)?;
        }
        while let Some(&at) = self.open.as_ref().and_then(VecDeque::front) {
            if !self.nodes[at].is_covered {
                let Node { state, followers, .. } = &self.nodes[at];
                if pair.implementation.automaton.state(*state).accepting {
                    self.has_trace = true;
                    if !self.zones.accept(target, followers, fuel)? {
                        return Ok(Some(self.run_to(at)));
                    }
                }
                self.expand(at, pair, target, fuel)?;
            }
            self.open.as_mut().and_then(VecDeque::pop_front);
        }
        Ok(None)
    }

    fn start(&mut self, pair: &mut Pair, target: &mut Target) -> Result<(), Halt> {
        let mut followers = Vec::new();
        for state in target.automaton.initial()? {
            let Some(zone) = target.start(target.automaton.state(state), self.zones.reading)?
            else {
                continue;
            };
            let [written, zone] =
                [true, false].map(|it| self.zones.intern(target, zone.clone(), state, it));
            followers.push(Follower { state, written, zones: smallvec![(0, zone)] });
        }
        let automaton = &mut pair.implementation.automaton;
        let initial = automaton.initial()?;
        self.open = Some(VecDeque::new());
        for (index, state) in initial.into_iter().enumerate() {
            let (region, followers) = (Region::initial(automaton.state(state)), followers.clone());
            let source = (None, Choice::new(index));
            self.add(Node { state, region, actions: 0, followers, source, is_covered: false });
        }
        Ok(())
    }

    fn expand(
        &mut self,
        at: usize,
        pair: &mut Pair,
        target: &mut Target,
        fuel: &mut Fuel,
    ) -> Result<(), Halt> {
        let Node { state, region, actions, followers, .. } = &self.nodes[at];
        let (region, actions, followers) = (region.clone(), *actions, followers.clone());
        let transitions = pair.implementation.automaton.transitions(*state)?;
        let automaton = &pair.implementation.automaton;
        let source = automaton.state(*state);
        for delay in 0.. {
            fuel.spend(2 + transitions.len() + source.bounds.len() / 2)?;
            let delayed = region.delayed(delay, self.grid);
            if !delayed.satisfies(&source.invariant) {
                break;
            }
            for (index, transition) in transitions.iter().enumerate() {
                let acts = transition.action.is_some();
                if acts && !pair.may_act_after(actions) || !delayed.satisfies(&transition.guard) {
                    continue;
                }
                let state = transition.target.clone().map_err(Arc::unwrap_or_clone)?;
                let Some((region, roundings)) = delayed.fire(transition, automaton.state(state))
                else {
                    continue;
                };
                let rounded = (&roundings[..], self.grid.horizon);
                let followers =
                    self.zones.after(target, &followers, transition.action, rounded, fuel)?;
                let (actions, source) =
                    (pair.actions_after(actions, acts), (Some(at), Choice::new(index)));
                let peers =
                    self.add(Node { state, region, actions, followers, source, is_covered: false });
                fuel.spend(16 + 2 * automaton.model().clock_count() + 4 * peers)?;
            }
            if source.urgent.is_some() || delayed.is_last(source) {
                break;
            }
        }
        Ok(())
    }

    /// Adds `new` unless it is covered. Gives the number of nodes that it was compared with.
    fn add(&mut self, new: Node) -> usize {
        let bucket = self.buckets.entry((new.state, new.region.clone())).or_default();
        let covers = |old: &Node, new: &Node| {
            old.actions <= new.actions && self.zones.covers(&old.followers, &new.followers)
        };
        if let Some(tried) = bucket.iter().position(|&old| covers(&self.nodes[old], &new)) {
            return tried + 1;
        }
        let tried = 2 * bucket.len();
        bucket.retain(|&old| {
            self.nodes[old].is_covered = covers(&new, &self.nodes[old]);
            !self.nodes[old].is_covered
        });
        bucket.push(self.nodes.len());
        self.open.get_or_insert_default().push_back(self.nodes.len());
        self.nodes.push(new);
        tried
    }

    fn run_to(&self, last: usize) -> Run {
        let sources = std::iter::successors(Some(self.nodes[last].source), |it| {
            it.0.map(|at| self.nodes[at].source)
        });
        let mut steps: Vec<Choice> = sources.map(|(_, choice)| choice).collect();
        steps.reverse();
        Run { initial: steps.remove(0), steps }
    }
}
