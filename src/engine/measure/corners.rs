//! The proof that `delay` is at most e over all lengths.
//!
//! The traces within e of one path of the specification are a convex set, and each trace of the
//! implementation is the mean of its roundings to a grid (see [`region`](crate::check::measure::region)). So it is
//! enough that one path of the specification is within e of all roundings. Their delays are whole
//! grid steps, which plain zones can follow.
//!
//! A node is a region of the implementation, with the paths of the specification that have kept
//! within e of every rounding so far. Regions and zones are finitely
//! many, so the search ends. It can fail although e holds, where the right path changes inside a
//! region, and a finer grid may then succeed. Its cost grows with the constants.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::spec_paths::{Origin, SpecPath, Zones};
use super::target::{Reading, Target, Tolerance};
use crate::check::measure::region::{Grid, Region};
use crate::engine::pair::Pair;
use crate::limits::{Fuel, Halt};
use crate::model::StateId;
use crate::tuning::{MOST_GRID_STEPS, SILENT_HORIZONS};
use crate::zone::{Choice, Run, Scale};
use crate::{Error, Rational};

#[derive(Clone)]
pub(crate) struct Node {
    pub state: StateId,
    pub region: Region,
    pub actions: u32,
    pub spec_paths: Vec<SpecPath>,
    pub source: (Option<usize>, Choice),
    is_covered: bool,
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
        Ok(Some(Self {
            e: e.clone(),
            grid: Grid { unit: pair.unit, steps, horizon },
            zones: Zones::new(reading, scale.number(&step)?),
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
            let initial = self.initial(pair, target)?;
            self.open = Some(VecDeque::new());
            initial.into_iter().for_each(|node| _ = self.add(node));
        }
        while let Some(&at) = self.open.as_ref().and_then(VecDeque::front) {
            if !self.nodes[at].is_covered {
                let Node { state, spec_paths, .. } = &self.nodes[at];
                if pair.implementation.automaton.state(*state).accepting {
                    self.has_trace = true;
                    if self.zones.accept(target, spec_paths, fuel)?.is_none() {
                        return Ok(Some(self.run_to(at)));
                    }
                }
                self.successors(at, pair, target, fuel, Self::add)?;
            }
            self.open.as_mut().and_then(VecDeque::pop_front);
        }
        Ok(None)
    }

    pub fn initial(&mut self, pair: &mut Pair, target: &mut Target) -> Result<Vec<Node>, Halt> {
        let (spec_paths, automaton) =
            (self.zones.start(target)?, &mut pair.implementation.automaton);
        let nodes = automaton.initial()?.into_iter().enumerate().map(|(index, state)| {
            let (region, spec_paths) =
                (Region::initial(automaton.state(state)), spec_paths.clone());
            let source = (None, Choice::new(index));
            Node { state, region, actions: 0, spec_paths, source, is_covered: false }
        });
        Ok(nodes.collect())
    }

    /// Gives `visit` each successor of a node, by rising delay. It returns the work that it did.
    pub fn successors(
        &mut self,
        at: usize,
        pair: &mut Pair,
        target: &mut Target,
        fuel: &mut Fuel,
        mut visit: impl FnMut(&mut Self, Node) -> usize,
    ) -> Result<(), Halt> {
        let Node { state, region, actions, spec_paths, .. } = self.nodes[at].clone();
        let transitions = pair.implementation.automaton.transitions(state)?;
        let automaton = &pair.implementation.automaton;
        let source = automaton.state(state);
        for delayed in region.delays(source, self.grid) {
            fuel.spend(2 + transitions.len() + source.bounds.len() / 2)?;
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
                let spec_paths =
                    self.zones.after(target, &spec_paths, transition.action, rounded, fuel)?;
                let (actions, source) =
                    (pair.actions_after(actions, acts), (Some(at), Choice::new(index)));
                let work = visit(
                    self,
                    Node { state, region, actions, spec_paths, source, is_covered: false },
                );
                fuel.spend(16 + 2 * automaton.model().clock_count() + 4 * work)?;
            }
        }
        Ok(())
    }

    /// A node that covers `new`, and for each of its specification paths the origin of one that outlives it.
    pub fn covering<'a>(&self, new: &'a Node) -> Option<(usize, Vec<&'a Origin>)> {
        self.buckets.get(&(new.state, new.region.clone()))?.iter().find_map(|&at| {
            let old = Some(&self.nodes[at]).filter(|old| old.actions <= new.actions)?;
            let origin = |weak| {
                Some(&new.spec_paths.iter().find(|it| self.zones.outlives(it, weak))?.origin)
            };
            Some((at, old.spec_paths.iter().map(origin).collect::<Option<_>>()?))
        })
    }

    /// Adds `new` unless it is covered. Gives the number of nodes that it was compared with.
    fn add(&mut self, new: Node) -> usize {
        let bucket = self.buckets.entry((new.state, new.region.clone())).or_default();
        let covers = |old: &Node, new: &Node| {
            old.actions <= new.actions && self.zones.covers(&old.spec_paths, &new.spec_paths)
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
