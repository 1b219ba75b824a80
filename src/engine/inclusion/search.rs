//! Breadth-first search over macro-states, which can be paused and taken up again.

use std::sync::{Arc, Mutex};

use super::batch::{Batch, Expansion};
use super::cover::Cover;
use super::macro_state::{End, MacroState, Strategy};
use super::memo::Memo;
use super::moves::Move;
use super::own_edges::OwnEdges;
use super::step::{Stepper, Successor};
use super::store::{Newcomer, NodeId, Source, Store};
use crate::Error;
use crate::engine::pair::Pair;
use crate::engine::trace::timing::Times;
use crate::limits::{Budget, Fuel, Halt, Method};
use crate::model::Symmetry;
use crate::radius::Radius;
use crate::tuning::{BATCH_WORK, LARGEST_BATCH, MANY_CHOICES, PAUSE_AFTER_WASTE, SMALLEST_BATCH};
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

pub(crate) struct Search {
    pub radius: Radius,
    stepper: Stepper,
    cover: Cover,
    /// If set, it takes the place of the implementation.
    quotient: Option<ZoneGraph>,
    store: Store,
    /// One for each thread, from the first batch on.
    caches: Vec<Mutex<(Cover, Memo)>>,
    /// How many nodes to expand next, so that they take about [`BATCH_WORK`].
    stride: usize,
    /// The nodes before this one are expanded one by one.
    singly_until: usize,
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
            store: Store::default(),
            caches: Vec::new(),
            stride: 1,
            singly_until: 0,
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

    /// Has the implementation always move as early, or as late, as it can. Such a search leaves out
    /// traces, so only its escapes count.
    pub fn at_extreme(mut self, end: End) -> Self {
        self.stepper.extreme = Some(end);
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

    pub fn method(&self) -> Method {
        match &self.stepper.own_edges {
            _ if self.is_reduced() => Method::SymmetricSearch,
            _ if self.stepper.extreme.is_some() => Method::ExtremeTimes,
            Some(_) => Method::OwnEdges,
            None if self.stepper.strategy == Strategy::COMPLETE => Method::CompleteSearch,
            None => Method::SimilarEdges,
        }
    }

    pub fn states(&self) -> u64 {
        self.store.nodes.len() as u64
    }

    pub fn census(&self) -> Census {
        Census {
            macro_states: self.store.kept().count() as u64,
            discrete_states: self.store.discrete_states() as u64,
            spec_states: self.store.kept().map(|(it, _)| it.spec_states.len() as u64).sum(),
            work: self.work,
        }
    }

    /// Whether its macro-states hold many specification states, on the whole.
    pub fn has_many_choices(&self) -> bool {
        self.store.spec_states > MANY_CHOICES * self.states()
    }

    pub fn has_branched(&self) -> bool {
        self.stepper.has_branched()
    }

    /// Once closed, what a proof is written from: each macro-state with its number of actions, and
    /// then the links, from the place that is given last. Each link is covered by one before it.
    pub fn closed_set(&mut self) -> (&mut Stepper, &mut Cover, Vec<(&MacroState, u32)>, usize) {
        let mut members: Vec<_> = self.store.kept().collect();
        let first_link = members.len();
        members.extend(self.store.links());
        (&mut self.stepper, &mut self.cover, members, first_link)
    }

    /// Goes on until the outcome is known. After a halt, or an escape, the current node is
    /// expanded again by the next call.
    pub fn run(&mut self, pair: &mut Pair, fuel: &mut Fuel) -> Result<Outcome, Halt> {
        self.quotient.iter_mut().for_each(|it| it.automaton.renew(fuel.budget()));
        self.on(pair, |search, pair| search.explore(pair, fuel))
    }

    fn explore(&mut self, pair: &mut Pair, fuel: &mut Fuel) -> Result<Outcome, Halt> {
        if self.next.is_none() {
            let initial = self.stepper.initial(pair, fuel)?;
            if let Some(bad) = self.admit(pair, None, initial, fuel)? {
                return self.escape(pair, bad, fuel);
            }
        }
        // Most questions end before threads would pay.
        while self.stride < SMALLEST_BATCH {
            if let Some(outcome) = self.advance(pair, fuel)? {
                return Ok(outcome);
            }
        }
        fuel.budget().clone().workers().enter(|| {
            loop {
                if let Some(outcome) = self.advance(pair, fuel)? {
                    return Ok(outcome);
                }
            }
        })
    }

    /// Expands the next few nodes.
    fn advance(&mut self, pair: &mut Pair, fuel: &mut Fuel) -> Result<Option<Outcome>, Halt> {
        let (first, known, spent) = (*self.next.get_or_insert(0), self.states(), fuel.spent());
        let is_open = |&at: &usize| {
            let node = self.store.nodes[at].macro_state.as_ref();
            node.is_some_and(|it| !self.stepper.is_final(pair, it))
        };
        let open = (first..self.store.nodes.len()).filter(is_open);
        let nodes: Vec<_> = open.take(self.stride).map(NodeId::new).collect();
        if nodes.is_empty() {
            return Ok(Some(Outcome::Closed));
        }
        let (expansions, owed) = self.expand_together(&nodes, pair, fuel)?;
        let mut expansions = expansions.into_iter();
        for &id in &nodes {
            let node = &self.store.nodes[id.index()];
            match (&node.macro_state, expansions.next().flatten()) {
                (None, _) => {}
                (Some(_), Some(Expansion { newcomers, accepts, .. })) => {
                    self.has_trace |= accepts;
                    for new in newcomers {
                        self.store.add(new, pair, &mut self.cover, fuel)?;
                    }
                }
                (Some(from), None) => {
                    let may_act = pair.may_act_after(node.actions);
                    let successors = self.stepper.successors(pair, from, may_act, fuel)?;
                    if let Some(bad) = self.admit(pair, Some(id), successors, fuel)? {
                        return self.escape(pair, bad, fuel).map(Some);
                    }
                }
            }
            self.next = Some(id.index() + 1);
        }
        fuel.budget().count(self.states() - known);
        let each = (fuel.spent() - spent + owed) / nodes.len() as u64;
        let affordable = usize::try_from(BATCH_WORK / each.max(1)).unwrap_or(usize::MAX);
        self.stride = affordable.clamp(1, 2 * nodes.len()).min(LARGEST_BATCH);
        fuel.spend(usize::try_from(owed).unwrap_or(usize::MAX))?;
        Ok(None)
    }

    /// As [`Batch::expand`], with no expansion at all where that would not pay.
    fn expand_together(
        &mut self,
        nodes: &[NodeId],
        pair: &mut Pair,
        fuel: &mut Fuel,
    ) -> Result<(Vec<Option<Expansion>>, u64), Halt> {
        let (first, count) = (nodes[0].index(), nodes.len());
        if count < SMALLEST_BATCH || first < self.singly_until {
            return Ok((Vec::new(), 0));
        }
        let threads = fuel.budget().workers().count().max(self.caches.len());
        self.caches.resize_with(threads, || Mutex::new((self.stepper.cover(), Memo::default())));
        // A batch that is halted is not begun again, so that the search gets on in small turns too.
        self.singly_until = first + count / 4;
        let Self { store, stepper, caches, .. } = self;
        let (expansions, work) = Batch { store, stepper, caches, nodes }.expand(pair, fuel)?;
        expansions.iter().flatten().flat_map(|it| &it.covers).for_each(|&id| store.rely_on(id));
        if expansions.iter().flatten().count() < count / 2 {
            self.singly_until = first + PAUSE_AFTER_WASTE * count;
        }
        Ok((expansions, work))
    }

    /// Adds the successors of `parent`, up to the first that is bad.
    fn admit(
        &mut self,
        pair: &Pair,
        parent: Option<NodeId>,
        successors: Vec<Successor>,
        fuel: &mut Fuel,
    ) -> Result<Option<Source>, Halt> {
        let actions = parent.map_or(0, |id| self.store.nodes[id.index()].actions);
        for (ordinal, Successor { cause, macro_state, .. }) in (0..).zip(successors) {
            let source = Source { parent, ordinal };
            let accepting = pair.implementation.automaton.state(macro_state.state).accepting;
            self.has_trace |= accepting;
            if accepting && !macro_state.answered {
                return Ok(Some(source));
            }
            let actions = pair.actions_after(actions, cause.is_action());
            let new = Newcomer::new(macro_state, actions, source, pair);
            self.store.add(new, pair, &mut self.cover, fuel)?;
        }
        Ok(None)
    }

    /// Retraces the way to a bad macro-state and solves for the times of its moves. Each point of
    /// a macro-state comes from a point of its parent, so the zones on the way fit together.
    fn escape(&mut self, pair: &mut Pair, last: Source, fuel: &Fuel) -> Result<Outcome, Halt> {
        let fuel = &mut Fuel::unlimited(fuel.budget());
        let way = std::iter::successors(Some(last), |it| {
            it.parent.map(|id| self.store.nodes[id.index()].source)
        });
        let mut way: Vec<Source> = way.collect();
        let first = way.pop().map_or(0, |source| source.ordinal as usize);
        let mut at = self.stepper.initial(pair, fuel)?.swap_remove(first);
        let Move::Start(initial) = at.cause else { unreachable!("a way begins with a start") };
        let (mut system, mut vars) = (System::new(1), vec![Var::FIRST]);
        let (mut run, mut steps) = (Run { initial, steps: Vec::new() }, vec![Var::FIRST]);
        for Source { parent, ordinal } in way.into_iter().rev() {
            let may_act =
                parent.is_none_or(|id| pair.may_act_after(self.store.nodes[id.index()].actions));
            at = self
                .stepper
                .successors(pair, &at.macro_state, may_act, fuel)?
                .swap_remove(ordinal as usize);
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
