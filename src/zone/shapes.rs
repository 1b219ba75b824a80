//! The shape graph of a model, built on demand.
//!
//! A shape is a discrete state with an exact set of clock valuations. Every valuation of a step's
//! target comes from one of its source, so every path through shapes has a real run.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::frame::fire_and_split;
use super::silent::SilentCache;
use super::{Clocks, Dbm, Firing, Frame, FrameId, Passage, Scale, Term, reach_fault};
use crate::limits::{Fuel, Halt};
use crate::model::{Action, Automaton, StateId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Shape {
    pub state: StateId,
    pub frame: FrameId,
}

/// The place of a transition among those of its source state.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, serde::Serialize, serde::Deserialize,
)]
pub(crate) struct Choice(u32);

impl Choice {
    pub fn new(index: usize) -> Self {
        Self(u32::try_from(index).expect("memory ends before the transitions do"))
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// One transition from a shape.
#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub choice: Choice,
    pub action: Option<Action>,
    pub target: Shape,
    pub passage: Arc<Passage>,
}

/// The timed inputs of a firing, by address. The automaton keeps them alive and shares equal ones
/// between states, so most steps of a network repeat a passage that is already known.
#[derive(PartialEq, Eq, Hash)]
struct FiringKey {
    frame: FrameId,
    urgent: bool,
    slices: [(usize, usize); 5],
}

fn address<T>(slice: &[T]) -> (usize, usize) {
    if slice.is_empty() { (0, 0) } else { (slice.as_ptr().addr(), slice.len()) }
}

pub(crate) struct Shapes {
    pub automaton: Automaton,
    pub(super) timing: Timing,
    pub(super) silent: SilentCache,
}

/// Everything about shapes that does not depend on discrete states.
#[derive(Default)]
pub(super) struct Timing {
    frames: IndexSet<Arc<Frame>, FxBuildHasher>,
    passages: FxHashMap<FiringKey, Vec<Arc<Passage>>>,
    embeddings: FxHashMap<(FrameId, FrameId), Option<Arc<[Term]>>>,
    met_strict_bound: bool,
}

impl Timing {
    fn intern(&mut self, frame: Frame) -> FrameId {
        let index = match self.frames.get_index_of(&frame) {
            Some(index) => index,
            None => self.frames.insert_full(Arc::new(frame)).0,
        };
        FrameId(u32::try_from(index).expect("memory ends before the frames do"))
    }

    /// The passages of one firing from `clocks` in `zone`.
    pub(super) fn fire(
        &mut self,
        zone: &Dbm,
        clocks: &Clocks,
        firing: Firing<'_>,
        fuel: &mut Fuel,
    ) -> Result<Vec<Arc<Passage>>, Halt> {
        let read = [firing.guard, &firing.source.invariant, &firing.target.invariant];
        self.met_strict_bound |= read.iter().copied().flatten().any(|each| each.strict);
        let mut passages = Vec::new();
        fire_and_split(zone, clocks, firing, |zone, clocks| {
            fuel.spend(zone.size() * zone.size())?;
            let (frame, targets) = Frame::of(&zone, &clocks);
            passages.push(Arc::new(Passage { zone, targets, frame: self.intern(frame) }));
            Ok(())
        })?;
        Ok(passages)
    }

    pub(super) fn passages(
        &mut self,
        frame: FrameId,
        firing: Firing<'_>,
        fuel: &mut Fuel,
    ) -> Result<&[Arc<Passage>], Halt> {
        let slices = [
            address(&firing.source.invariant),
            address(firing.guard),
            address(firing.updates),
            address(&firing.target.invariant),
            address(&firing.target.bounds),
        ];
        let key = FiringKey { frame, urgent: firing.source.urgent.is_some(), slices };
        if !self.passages.contains_key(&key) {
            let from = self.frames[frame.0 as usize].clone();
            let passages = self.fire(&from.zone, &from.clocks, firing, fuel)?;
            return Ok(self.passages.entry(key).or_insert(passages));
        }
        Ok(&self.passages[&key])
    }
}

impl Shapes {
    pub fn new(automaton: Automaton) -> Self {
        Self { automaton, timing: Timing::default(), silent: SilentCache::default() }
    }

    /// One shape for each initial state, in the automaton's order.
    pub fn initial(&mut self) -> Result<Vec<Shape>, Halt> {
        let states = self.automaton.initial()?;
        let shape = |state| {
            let clocks = Clocks::initial(self.automaton.state(state));
            Shape { state, frame: self.timing.intern(Frame { zone: Dbm::free(1), clocks }) }
        };
        Ok(states.into_iter().map(shape).collect())
    }

    pub fn frame(&self, id: FrameId) -> &Arc<Frame> {
        &self.timing.frames[id.0 as usize]
    }

    pub fn intern(&mut self, frame: Frame) -> FrameId {
        self.timing.intern(frame)
    }

    pub fn is_accepting(&self, shape: Shape) -> bool {
        self.automaton.state(shape.state).accepting
    }

    /// Whether all guards and invariants met so far are closed, so that the runs through the shapes
    /// met so far hold their own limits.
    pub fn is_closed_so_far(&self) -> bool {
        !self.timing.met_strict_bound
    }

    /// The steps from `shape` whose action, or `None` for silence, is `wanted`.
    pub fn steps(
        &mut self,
        shape: Shape,
        wanted: impl Fn(Option<Action>) -> bool,
        fuel: &mut Fuel,
    ) -> Result<Vec<Step>, Halt> {
        let transitions = self.automaton.transitions(shape.state)?;
        let source = self.automaton.state(shape.state);
        let mut steps = Vec::new();
        for (index, transition) in transitions.iter().enumerate() {
            if !wanted(transition.action) {
                continue;
            }
            fuel.spend(2)?;
            let state = match &transition.target {
                Ok(state) => *state,
                Err(fault) => {
                    let Frame { zone, clocks } = &**self.frame(shape.frame);
                    let firing = Firing::staying(source, &transition.guard);
                    reach_fault(zone, clocks, firing, Scale::ONE, fault)?;
                    continue;
                }
            };
            let firing = Firing::of(source, transition, self.automaton.state(state));
            steps.extend(self.timing.passages(shape.frame, firing, fuel)?.iter().map(|passage| {
                Step {
                    choice: Choice::new(index),
                    action: transition.action,
                    target: Shape { state, frame: passage.frame },
                    passage: passage.clone(),
                }
            }));
        }
        Ok(steps)
    }

    /// The steps with one action, or the silent ones.
    pub fn steps_by(
        &mut self,
        shape: Shape,
        action: Option<Action>,
        fuel: &mut Fuel,
    ) -> Result<Vec<Step>, Halt> {
        if action.is_none() && !self.automaton.model().may_be_silent() {
            return Ok(Vec::new());
        }
        self.steps(shape, |each| each == action, fuel)
    }

    /// If `small` lies inside `large`: the variables of `large` as terms of `small`.
    pub fn embedding(&mut self, small: Shape, large: Shape) -> Option<Arc<[Term]>> {
        if small.state != large.state {
            return None;
        }
        let Timing { frames, embeddings, .. } = &mut self.timing;
        let frame = |shape: Shape| &frames[shape.frame.0 as usize];
        let known = embeddings.entry((small.frame, large.frame));
        known.or_insert_with(|| frame(small).embedding(frame(large)).map(Arc::from)).clone()
    }
}
