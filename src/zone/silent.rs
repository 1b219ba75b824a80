//! Silent steps: leaps over them to the next action, and the ways to accept after the last one.

use std::collections::VecDeque;
use std::hash::BuildHasher;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{
    Bound, Choice, Clocks, Dbm, Difference, Firing, FrameId, Passage, Scale, Shape, Shapes, Term,
    Var, reach_fault,
};
use crate::limits::{Fuel, Halt};
use crate::model::{Action, Ceiling, StateId};

/// What a leap ends with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Cue {
    Action(Action),
    /// Any moment at which the model is still waiting.
    Tick,
}

/// Silent steps and then a cue.
#[derive(Clone, Debug)]
pub(crate) struct Leap {
    /// Tells apart the sequences of transitions that leaps from one shape take.
    pub route: u64,
    pub target: Shape,
    pub passage: Arc<Passage>,
}

/// The valuations of a shape from which some silent steps lead to acceptance.
#[derive(Clone, Debug)]
pub(crate) struct Ending {
    pub zone: Dbm,
    pub choices: Vec<Choice>,
}

/// Where silent steps have led: a zone over the variables of the start's frame and then `frame`'s.
struct Detour {
    state: StateId,
    frame: FrameId,
    zone: Dbm,
    route: u64,
    parent: Option<usize>,
    covered: bool,
}

/// Where silent steps lead from one shape.
struct Closure {
    detours: Vec<Detour>,
    /// Set if they run in circles. The detours then cover waits of this long, plus the slack.
    patience: Option<i128>,
}

#[derive(Default)]
pub(super) struct SilentCache {
    closures: FxHashMap<(Shape, i128), Arc<Closure>>,
    leaps: FxHashMap<(Shape, i128, Cue), Arc<[Leap]>>,
    endings: FxHashMap<Shape, Arc<[Ending]>>,
}

/// The outcome of following silent steps.
enum Followed {
    All(Vec<Detour>),
    /// They came back to a state, with constants up to this on the way.
    Circle(i128),
}

impl Shapes {
    pub fn has_silent_transitions(&mut self, state: StateId) -> Result<bool, Halt> {
        Ok(self.automaton.model().may_be_silent()
            && self.automaton.transitions(state)?.iter().any(|each| each.action.is_none()))
    }

    /// How long a wait the leaps from `shape` cover, not counting `slack`; `None` for any.
    pub fn patience(
        &mut self,
        shape: Shape,
        slack: i128,
        fuel: &mut Fuel,
    ) -> Result<Option<i128>, Halt> {
        if !self.has_silent_transitions(shape.state)? {
            return Ok(None);
        }
        Ok(self.closure(shape, slack, fuel)?.patience)
    }

    /// The leaps that take no silent step.
    pub fn direct_leaps(
        &mut self,
        shape: Shape,
        cue: Cue,
        fuel: &mut Fuel,
    ) -> Result<Vec<Leap>, Halt> {
        if let Cue::Action(action) = cue {
            return self.steps_as_leaps(shape, Some(action), fuel);
        }
        let firing = Firing::staying(self.automaton.state(shape.state), &[]);
        let passages = self.timing.passages(shape.frame, firing, fuel)?;
        Ok(passages.iter().map(|passage| Leap::new(0, shape.state, passage.clone())).collect())
    }

    /// Single transitions, silent ones if `action` is `None`, each as a leap of its own.
    pub fn steps_as_leaps(
        &mut self,
        shape: Shape,
        action: Option<Action>,
        fuel: &mut Fuel,
    ) -> Result<Vec<Leap>, Halt> {
        let steps = self.steps_by(shape, action, fuel)?.into_iter();
        Ok(steps.map(|it| Leap::new(onward(0, it.choice), it.target.state, it.passage)).collect())
    }

    /// Every way to reach `cue` within the shape's [`patience`](Self::patience) plus `slack`.
    pub fn leaps(
        &mut self,
        shape: Shape,
        cue: Cue,
        slack: i128,
        fuel: &mut Fuel,
    ) -> Result<Vec<Leap>, Halt> {
        if !self.has_silent_transitions(shape.state)? {
            return self.direct_leaps(shape, cue, fuel);
        }
        if let Some(known) = self.silent.leaps.get(&(shape, slack, cue)) {
            return Ok(known.to_vec());
        }
        let mut leaps = Vec::new();
        for detour in &self.closure(shape, slack, fuel)?.detours {
            match cue {
                Cue::Action(action) => leaps.extend(self.leave(detour, Some(action), fuel)?),
                Cue::Tick => {
                    let firing = Firing::staying(self.automaton.state(detour.state), &[]);
                    let passages =
                        self.timing.fire(&detour.zone, &self.clocks_of(detour), firing, fuel)?;
                    leaps.extend(
                        passages.into_iter().map(|it| Leap::new(detour.route, detour.state, it)),
                    );
                }
            }
        }
        self.silent.leaps.insert((shape, slack, cue), leaps.as_slice().into());
        Ok(leaps)
    }

    fn clocks_of(&self, detour: &Detour) -> Clocks {
        let frame = self.frame(detour.frame);
        let moved = |var: Var| Var::new(var.index() + detour.zone.size() - frame.zone.size());
        let resets = frame.clocks.resets.iter();
        Clocks {
            last: moved(Var::FIRST),
            resets: resets.map(|reset| reset.map(|it| Term { var: moved(it.var), ..it })).collect(),
        }
    }

    /// The transitions with `action` at the end of a detour.
    fn leave(
        &mut self,
        detour: &Detour,
        action: Option<Action>,
        fuel: &mut Fuel,
    ) -> Result<Vec<Leap>, Halt> {
        let transitions = self.automaton.transitions(detour.state)?;
        let (source, clocks) = (self.automaton.state(detour.state), self.clocks_of(detour));
        let mut leaps = Vec::new();
        for (index, transition) in
            transitions.iter().enumerate().filter(|(_, it)| it.action == action)
        {
            match &transition.target {
                Ok(state) => {
                    let firing = Firing::of(source, transition, self.automaton.state(*state));
                    let route = onward(detour.route, Choice::new(index));
                    let passages = self.timing.fire(&detour.zone, &clocks, firing, fuel)?;
                    leaps.extend(passages.into_iter().map(|it| Leap::new(route, *state, it)));
                }
                Err(fault) => {
                    let firing = Firing::staying(source, &transition.guard);
                    reach_fault(&detour.zone, &clocks, firing, Scale::ONE, fault)?;
                }
            }
        }
        Ok(leaps)
    }

    fn closure(
        &mut self,
        shape: Shape,
        slack: i128,
        fuel: &mut Fuel,
    ) -> Result<Arc<Closure>, Halt> {
        if let Some(known) = self.silent.closures.get(&(shape, slack)) {
            return Ok(known.clone());
        }
        let mut patience = None;
        let detours = loop {
            match self.follow_silence(shape, patience.map(|wait| wait + slack), fuel)? {
                Followed::All(detours) => break detours,
                Followed::Circle(constant) => patience = Some(constant),
            }
        };
        let closure = Arc::new(Closure { detours, patience });
        self.silent.closures.insert((shape, slack), closure.clone());
        Ok(closure)
    }

    /// Follows the silent steps that come within `horizon`. Without one, stops at the first circle.
    fn follow_silence(
        &mut self,
        shape: Shape,
        horizon: Option<i128>,
        fuel: &mut Fuel,
    ) -> Result<Followed, Halt> {
        let start = &self.frame(shape.frame).zone;
        let pinned: Vec<Term> = start.vars().map(Term::from).collect();
        let zone = start.project(&pinned.repeat(2));
        let Shape { state, frame } = shape;
        let mut detours =
            vec![Detour { state, frame, zone, route: 0, parent: None, covered: false }];
        let mut by_state = FxHashMap::from_iter([(state, vec![0])]);
        let mut open = VecDeque::from([0]);
        while let Some(parent) = open.pop_front() {
            if detours[parent].covered {
                continue;
            }
            for leap in self.leave(&detours[parent], None, fuel)? {
                let Some(detour) = self.detour(&leap, &pinned, parent, horizon) else { continue };
                let peers: &mut Vec<usize> = by_state.entry(detour.state).or_default();
                fuel.spend(peers.len())?;
                if peers.iter().any(|&peer| self.includes(&detours[peer], &detour)) {
                    continue;
                }
                if horizon.is_none()
                    && let Some(constant) = self.circle(&detours, &detour)
                {
                    return Ok(Followed::Circle(constant));
                }
                peers.retain(|&peer| {
                    detours[peer].covered = self.includes(&detour, &detours[peer]);
                    !detours[peer].covered
                });
                peers.push(detours.len());
                open.push_back(detours.len());
                detours.push(detour);
            }
        }
        detours.retain(|detour| !detour.covered);
        Ok(Followed::All(detours))
    }

    fn detour(
        &mut self,
        leap: &Leap,
        pinned: &[Term],
        parent: usize,
        horizon: Option<i128>,
    ) -> Option<Detour> {
        let Shape { state, frame } = leap.target;
        let mut zone = leap.passage.zone.project(&[pinned, &leap.passage.targets].concat());
        let elapsed =
            |most| Difference::of(Var::new(pinned.len()), Var::FIRST, Bound::at_most(most));
        horizon.is_none_or(|horizon| zone.constrain(elapsed(horizon))).then_some(Detour {
            state,
            frame,
            zone,
            route: leap.route,
            parent: Some(parent),
            covered: false,
        })
    }

    fn includes(&self, large: &Detour, small: &Detour) -> bool {
        large.zone.includes(&small.zone)
            && self.frame(large.frame).clocks == self.frame(small.frame).clocks
    }

    /// If `detour` has been in its state before: the largest constant since then.
    fn circle(&self, detours: &[Detour], detour: &Detour) -> Option<i128> {
        let mut largest = self.automaton.model().common_factor().max(1);
        for earlier in std::iter::successors(detour.parent, |&at| detours[at].parent) {
            let state = detours[earlier].state;
            for bounds in self.automaton.state(state).bounds.iter() {
                if let Ceiling::At(constant) = bounds.max() {
                    largest = largest.max(constant);
                }
            }
            if state == detour.state {
                return Some(largest);
            }
        }
        None
    }

    /// The ways in which `shape` accepts with no further action.
    pub fn endings(&mut self, shape: Shape, fuel: &mut Fuel) -> Result<Arc<[Ending]>, Halt> {
        if let Some(known) = self.silent.endings.get(&shape) {
            return Ok(known.clone());
        }
        // The silent graph with its edges reversed, and then a least fixed point over it.
        let mut graph = IndexMap::<Shape, Vec<_>, FxBuildHasher>::default();
        graph.insert(shape, Vec::new());
        let mut found: Vec<Vec<Ending>> = Vec::new();
        while let Some((&source, _)) = graph.get_index(found.len()) {
            if let Some(known) = self.silent.endings.get(&source) {
                found.push(known.to_vec());
            } else if self.is_accepting(source) {
                found.push(vec![Ending {
                    zone: self.frame(source.frame).zone.clone(),
                    choices: Vec::new(),
                }]);
            } else {
                for step in self.steps_by(source, None, fuel)? {
                    graph.entry(step.target).or_default().push((found.len(), step));
                }
                found.push(Vec::new());
            }
        }
        let seeds = found
            .iter()
            .enumerate()
            .flat_map(|(at, all)| all.iter().map(move |it| (at, it.clone())));
        let mut open: VecDeque<_> = seeds.collect();
        while let Some((target, ending)) = open.pop_front() {
            for (source, step) in &graph[target] {
                fuel.spend(step.passage.zone.size().pow(2))?;
                let size =
                    graph.get_index(*source).map_or(0, |(it, _)| self.frame(it.frame).zone.size());
                let Some(zone) = before(&step.passage, size, &ending.zone) else { continue };
                if !found[*source].iter().any(|known| known.zone.includes(&zone)) {
                    found[*source].retain(|known| !zone.includes(&known.zone));
                    let ending =
                        Ending { zone, choices: [&[step.choice], &ending.choices[..]].concat() };
                    found[*source].push(ending.clone());
                    open.push_back((*source, ending));
                }
            }
        }
        // Sorted, so that the result does not depend on which shapes were asked for before.
        found.iter_mut().for_each(|all| all.sort_by(|one, other| one.zone.cmp(&other.zone)));
        self.silent.endings.extend(graph.into_keys().zip(found.into_iter().map(Arc::from)));
        Ok(self.silent.endings[&shape].clone())
    }
}

impl Leap {
    /// Whether the leap is the one transition at this place in its state's list.
    pub fn is_only(&self, choice: Choice) -> bool {
        self.route == onward(0, choice)
    }

    fn new(route: u64, state: StateId, passage: Arc<Passage>) -> Self {
        Self { route, target: Shape { state, frame: passage.frame }, passage }
    }
}

fn onward(route: u64, choice: Choice) -> u64 {
    FxBuildHasher.hash_one((route, choice, 1_u8))
}

/// The values of the source's `size` variables from which `passage` can lead into `goal`.
fn before(passage: &Passage, size: usize, goal: &Dbm) -> Option<Dbm> {
    let mut zone = passage.zone.clone();
    let term = |var: Var| passage.targets[var.index()];
    goal.differences()
        .all(|each| zone.constrain(Difference::of(term(each.plus), term(each.minus), each.bound)))
        .then(|| zone.project(&Var::all(size).map(Term::from).collect::<Vec<_>>()))
}
