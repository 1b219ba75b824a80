//! Breadth-first search over macro-states, which can be paused and taken up again.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::cover::{Cover, Effort, Sketch};
use super::macro_state::{MacroState, Strategy, Timing};
use super::own_edges::OwnEdges;
use super::step::{Move, Stepper, Successor};
use crate::Error;
use crate::engine::pair::Pair;
use crate::engine::trace::timing::Times;
use crate::limits::{Budget, Fuel, Halt};
use crate::model::Symmetry;
use crate::radius::Radius;
use crate::tuning::REPORT_EVERY;
use crate::zone::{Difference, Run, System, Var, ZoneGraph};

pub(crate) enum Outcome {
    /// The radius holds.
    Closed,
    /// A real run of the implementation that no specification state answers.
    Escaped(Run, Times),
}

/// The size of a search.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Census {
    /// Those that no other covers.
    pub macro_states: u64,
    /// Of the implementation.
    pub discrete_states: u64,
    /// In all macro-states together.
    pub spec_states: u64,
    pub work: u64,
}

struct Node {
    /// Dropped once another node covers this one.
    macro_state: Option<MacroState>,
    /// Counted only under a depth limit.
    actions: u32,
    source: Source,
    /// Whether some macro-state was dropped for this one.
    has_covered: bool,
}

/// Which successor of which node, or which initial macro-state.
#[derive(Clone, Copy)]
struct Source {
    parent: Option<NodeId>,
    ordinal: usize,
}

#[derive(Clone, Copy)]
struct NodeId(u32);

impl NodeId {
    fn new(index: usize) -> Self {
        Self(u32::try_from(index).expect("memory ends before the nodes do"))
    }

    fn index(self) -> usize {
        self.0 as usize
    }
}

pub(crate) struct Search {
    pub radius: Radius,
    stepper: Stepper,
    cover: Cover,
    /// If set, it takes the place of the implementation.
    quotient: Option<ZoneGraph>,
    nodes: Vec<Node>,
    /// The nodes that no other covers, by the implementation's state.
    buckets: Vec<SmallVec<[(NodeId, Sketch); 1]>>,
    /// Nodes that covered others and were then covered themselves, in the order of that. Covering is
    /// transitive, but its test is not, so a proof needs them.
    links: Vec<(MacroState, u32)>,
    /// Networks repeat the same timing in many discrete states.
    timings: FxHashSet<Arc<Timing>>,
    /// The node to expand next; `None` before the initial macro-states are in.
    next: Option<usize>,
    /// Whether the implementation has been seen to accept.
    pub has_trace: bool,
    /// Counted by whoever runs it.
    pub work: u64,
}

impl Search {
    pub fn new(radius: Radius, strategy: Strategy, unit: i128) -> Result<Self, Error> {
        let stepper = Stepper::new(&radius, strategy, unit)?;
        Ok(Self {
            cover: stepper.cover(),
            stepper,
            radius,
            quotient: None,
            nodes: Vec::new(),
            buckets: Vec::new(),
            links: Vec::new(),
            timings: FxHashSet::default(),
            next: None,
            has_trace: false,
            work: 0,
        })
    }

    /// Has the specification take the implementation's own edges.
    pub fn taking(mut self, own_edges: Arc<OwnEdges>) -> Self {
        self.stepper.own_edges = Some(own_edges);
        self
    }

    /// Keeps one state of the implementation for each orbit. The specification sees only actions and
    /// their times, which a swap leaves as they are.
    pub fn reduced(
        self,
        pair: &Pair,
        symmetry: Arc<Symmetry>,
        budget: &Budget,
    ) -> Result<Self, Error> {
        let quotient = pair.implementation.automaton.quotient(symmetry, budget)?;
        Ok(Self { quotient: Some(ZoneGraph::new(quotient)), ..self })
    }

    /// Whether a run that escapes is one of the quotient, and so no witness.
    pub fn is_reduced(&self) -> bool {
        self.quotient.is_some()
    }

    /// Does `work` on the pair whose states this search holds.
    pub fn on<T>(&mut self, pair: &mut Pair, work: impl FnOnce(&mut Self, &mut Pair) -> T) -> T {
        self.quotient.iter_mut().for_each(|it| std::mem::swap(it, &mut pair.implementation));
        let result = work(self, pair);
        self.quotient.iter_mut().for_each(|it| std::mem::swap(it, &mut pair.implementation));
        result
    }

    pub fn states(&self) -> u64 {
        self.nodes.len() as u64
    }

    pub fn census(&self) -> Census {
        let kept = || self.nodes.iter().filter_map(|node| node.macro_state.as_ref());
        Census {
            macro_states: kept().count() as u64,
            discrete_states: self.buckets.iter().filter(|it| !it.is_empty()).count() as u64,
            spec_states: kept().map(|it| it.spec_states.len() as u64).sum(),
            work: self.work,
        }
    }

    pub fn has_branched(&self) -> bool {
        self.stepper.has_branched
    }

    /// Once closed, what a proof is written from: each macro-state with its number of actions, and
    /// then the links, from the place that is given last. Each link is covered by one before it.
    pub fn closed_set(&mut self) -> (&mut Stepper, &mut Cover, Vec<(&MacroState, u32)>, usize) {
        let nodes = self.nodes.iter().filter_map(|it| Some((it.macro_state.as_ref()?, it.actions)));
        let mut members: Vec<_> = nodes.collect();
        let first_link = members.len();
        members.extend(self.links.iter().rev().map(|(link, actions)| (link, *actions)));
        (&mut self.stepper, &mut self.cover, members, first_link)
    }

    /// Goes on until the outcome is known. After a halt, or an escape, the current node is
    /// expanded again by the next call.
    pub fn run(&mut self, pair: &mut Pair, fuel: &mut Fuel) -> Result<Outcome, Halt> {
        self.quotient.iter_mut().for_each(|it| it.automaton.renew(fuel.budget()));
        self.on(pair, |search, pair| search.explore(pair, fuel))
    }

    fn explore(&mut self, pair: &mut Pair, fuel: &mut Fuel) -> Result<Outcome, Halt> {
        loop {
            let (parent, actions, successors) = match self.next {
                None => (None, 0, self.stepper.initial(pair, fuel)?),
                Some(at) => match self.nodes.get(at) {
                    None => return Ok(Outcome::Closed),
                    Some(Node { macro_state: None, .. }) => (None, 0, Vec::new()),
                    Some(Node { macro_state: Some(macro_state), actions, .. }) => {
                        let may_act = pair.may_act_after(*actions);
                        (
                            Some(NodeId::new(at)),
                            *actions,
                            self.stepper.successors(pair, macro_state, may_act, fuel)?,
                        )
                    }
                },
            };
            for (ordinal, Successor { cause, macro_state, .. }) in
                successors.into_iter().enumerate()
            {
                let source = Source { parent, ordinal };
                let accepting = pair.implementation.automaton.state(macro_state.state).accepting;
                self.has_trace |= accepting;
                if accepting && !macro_state.answered {
                    return self.escape(pair, source, fuel);
                }
                self.add(
                    pair,
                    macro_state,
                    pair.actions_after(actions, cause.is_action()),
                    source,
                    fuel,
                )?;
            }
            self.next = Some(self.next.map_or(0, |at| at + 1));
        }
    }

    fn add(
        &mut self,
        pair: &mut Pair,
        mut new: MacroState,
        actions: u32,
        source: Source,
        fuel: &mut Fuel,
    ) -> Result<(), Halt> {
        let known = self.timings.get(&new.timing).cloned();
        let is_known = known.is_some();
        new.timing = known.unwrap_or(new.timing);
        if self.buckets.len() <= new.state.index() {
            self.buckets.resize_with(new.state.index() + 1, SmallVec::new);
        }
        let bucket = &mut self.buckets[new.state.index()];
        let sketch = Sketch::of(&new, &pair.specification.graph);
        fuel.spend(bucket.len() / 16)?;
        for &(id, _) in bucket.iter().rev().filter(|(_, old)| old.may_cover(sketch)) {
            if let Node { macro_state: Some(old), actions: its_actions, .. } =
                &self.nodes[id.index()]
                && *its_actions <= actions
                && self.cover.covers(pair, old, &new, Effort::Quick, fuel)?
            {
                self.nodes[id.index()].has_covered = true;
                return Ok(());
            }
        }
        // Nothing is dropped until no halt can come between that and adding its cover.
        let mut covered = SmallVec::<[NodeId; 4]>::new();
        for &(id, _) in bucket.iter().filter(|(_, old)| sketch.may_cover(*old)) {
            if let Node { macro_state: Some(old), actions: its_actions, .. } =
                &self.nodes[id.index()]
                && actions <= *its_actions
                && self.cover.covers(pair, &new, old, Effort::Quick, fuel)?
            {
                covered.push(id);
            }
        }
        for id in &covered {
            let Node { macro_state, actions, has_covered, .. } = &mut self.nodes[id.index()];
            self.links.extend(macro_state.take().filter(|_| *has_covered).map(|it| (it, *actions)));
        }
        let has_covered = !covered.is_empty();
        if has_covered {
            bucket.retain(|(id, _)| self.nodes[id.index()].macro_state.is_some());
        }
        bucket.push((NodeId::new(self.nodes.len()), sketch));
        if !is_known {
            self.timings.insert(new.timing.clone());
        }
        self.nodes.push(Node { macro_state: Some(new), actions, source, has_covered });
        if self.states().is_multiple_of(REPORT_EVERY) {
            fuel.budget().count(REPORT_EVERY);
        }
        Ok(())
    }

    /// Retraces the way to a bad macro-state and solves for the times of its moves. Each point of
    /// a macro-state comes from a point of its parent, so the zones on the way fit together.
    fn escape(&mut self, pair: &mut Pair, last: Source, fuel: &Fuel) -> Result<Outcome, Halt> {
        let fuel = &mut Fuel::unlimited(fuel.budget());
        let way = std::iter::successors(Some(last), |it| {
            it.parent.map(|id| self.nodes[id.index()].source)
        });
        let mut way: Vec<Source> = way.collect();
        let first = way.pop().map_or(0, |source| source.ordinal);
        let mut at = self.stepper.initial(pair, fuel)?.swap_remove(first);
        let Move::Start(initial) = at.cause else { unreachable!("a way begins with a start") };
        let (mut system, mut vars) = (System::new(1), vec![Var::FIRST]);
        let (mut run, mut steps) = (Run { initial, steps: Vec::new() }, vec![Var::FIRST]);
        for Source { parent, ordinal } in way.into_iter().rev() {
            let may_act =
                parent.is_none_or(|id| pair.may_act_after(self.nodes[id.index()].actions));
            at =
                self.stepper.successors(pair, &at.macro_state, may_act, fuel)?.swap_remove(ordinal);
            let now = system.add_var();
            vars.push(now);
            for Difference { plus, minus, bound } in at.zone.differences() {
                system.add(Difference {
                    plus: vars[plus.index()],
                    minus: vars[minus.index()],
                    bound,
                });
            }
            vars = at.kept.iter().map(|var| vars[var.index()]).collect();
            if let Move::Take(choice, _) = at.cause {
                run.steps.push(choice);
                steps.push(now);
            }
        }
        let point =
            system.point(|_| None)?.ok_or_else(|| Error::internal("an escape has no timing"))?;
        Ok(Outcome::Escaped(run, Times::of(point, self.stepper.scale())?.pick(&steps)))
    }
}
