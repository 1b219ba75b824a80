//! Breadth-first search for a discretized trace that the specification cannot keep up with.
//!
//! A state is a region of the implementation with a set of the specification's states. A smaller
//! set runs out sooner, so a state is dropped when another has the same region and a subset: an
//! antichain search. States are finitely many, so it ends.

use std::cell::Cell;
use std::collections::VecDeque;

use bumpalo::Bump;
use rustc_hash::FxHashSet;

use super::layers::Layers;
use super::meter::{Account, Meter};
use super::regions::{Label, Move, RegionId, Regions};
use super::spec_states::{Demand, SpecStates, SpecStatesId};
use super::{GridEvent, GridTrace};
use crate::limits::Halt;

/// How many of a region's latest states a new one is compared with. Antichains can be very wide,
/// and a missed inclusion only costs time.
const COMPARED: usize = 32;

/// How a search ended.
pub(super) enum Verdict {
    /// The implementation accepts nothing.
    NoTrace,
    /// The specification keeps up with every trace.
    KeptUp,
    /// The specification cannot keep up with this trace.
    ShakenOff(GridTrace),
}

struct Node<'s> {
    region: RegionId,
    spec_states: SpecStatesId,
    /// The state before, and the move from it.
    parent: Option<(&'s Node<'s>, &'s Move)>,
    /// The next older member of the region's antichain.
    older: Cell<Option<&'s Node<'s>>>,
    subsumed: Cell<bool>,
    /// Whether the set shrank here through a wait without bound.
    lingered: bool,
}

struct Search<'s, 'a> {
    regions: &'s mut Regions<'a>,
    spec_states: SpecStates<'s, 'a>,
    demand: Demand,
    arena: &'s Bump,
    meter: &'s Meter,
    account: Account<'s>,
    seen: FxHashSet<(RegionId, SpecStatesId)>,
    /// By region, the newest member of its antichain.
    antichains: Vec<Cell<Option<&'s Node<'s>>>>,
    waiting: VecDeque<&'s Node<'s>>,
}

/// Searches the product, and adds the states that it expands to `explored`.
pub(super) fn search<'a>(
    implementation: &mut Regions<'a>,
    specification: &mut Layers<'a>,
    demand: Demand,
    meter: &Meter,
    explored: &mut u64,
) -> Result<Verdict, Halt> {
    let arena = Bump::new();
    let mut search = Search {
        regions: implementation,
        spec_states: SpecStates::new(specification, demand, &arena, meter),
        demand,
        arena: &arena,
        meter,
        account: meter.account(),
        seen: FxHashSet::default(),
        antichains: Vec::new(),
        waiting: VecDeque::new(),
    };
    search.run(explored)
}

impl<'s, 'a: 's> Search<'s, 'a> {
    fn run(&mut self, explored: &mut u64) -> Result<Verdict, Halt> {
        let spec_states = self.spec_states.initial()?;
        for region in self.regions.initial()? {
            self.add(region, spec_states, None)?;
        }
        let mut verdict = Verdict::NoTrace;
        while let Some(node) = self.waiting.pop_front() {
            if self.regions.is_accepting(node.region) {
                if !self.spec_states.accepts(node.spec_states) {
                    return Ok(Verdict::ShakenOff(self.trace(node)?));
                }
                verdict = Verdict::KeptUp;
            }
            if !node.subsumed.get() {
                *explored += 1;
                self.expand(node)?;
            }
        }
        Ok(verdict)
    }

    fn expand(&mut self, node: &'s Node<'s>) -> Result<(), Halt> {
        for taken in self.regions.moves(node.region)? {
            let region = self.regions.target(taken)?;
            let spec_states = match taken.label {
                Label::Idle | Label::Silent => node.spec_states,
                Label::Tick => self.spec_states.tick(node.spec_states)?,
                Label::Visible(action) => self.spec_states.act(node.spec_states, action)?,
            };
            self.add(region, spec_states, Some((node, taken)))?;
        }
        Ok(())
    }

    fn add(
        &mut self,
        region: RegionId,
        arriving: SpecStatesId,
        parent: Option<(&'s Node<'s>, &'s Move)>,
    ) -> Result<(), Halt> {
        self.meter.work(COMPARED)?;
        // Waiting only shrinks the set, so a run that can wait without bound may as well.
        let spec_states = match self.demand == Demand::BarredWord && self.regions.recurs(region)? {
            true => self.spec_states.linger(arriving)?,
            false => arriving,
        };
        if !self.seen.insert((region, spec_states)) {
            return Ok(());
        }
        self.antichains.resize_with(self.regions.len(), Cell::default);
        if self.is_subsumed(region, spec_states) {
            return Ok(self.account.add_words(4)?);
        }
        self.account.add_state(0)?;
        let newest = &self.antichains[region.index()];
        let node = self.arena.alloc(Node {
            region,
            spec_states,
            parent,
            older: newest.clone(),
            subsumed: Cell::new(false),
            lingered: spec_states != arriving,
        });
        newest.set(Some(node));
        self.waiting.push_back(node);
        Ok(())
    }

    /// Whether the antichain subsumes a new state. Members that the new state subsumes leave it.
    fn is_subsumed(&self, region: RegionId, spec_states: SpecStatesId) -> bool {
        let mut link = &self.antichains[region.index()];
        for _ in 0..COMPARED {
            let Some(member) = link.get() else { break };
            if self.spec_states.is_subset(member.spec_states, spec_states) {
                return true;
            }
            if self.spec_states.is_subset(spec_states, member.spec_states) {
                member.subsumed.set(true);
                link.set(member.older.get());
            } else {
                link = &member.older;
            }
        }
        false
    }

    fn trace(&mut self, last: &'s Node<'s>) -> Result<GridTrace, Halt> {
        let path: Vec<_> =
            std::iter::successors(Some(last), |node| node.parent.map(|(parent, _)| parent))
                .collect();
        let (mut events, mut steps, mut period) = (Vec::new(), 0, 0);
        let start = path[path.len() - 1].region;
        let mut run =
            Vec::from_iter(self.regions.initial()?.iter().position(|each| *each == start));
        for node in path.into_iter().rev() {
            let jump = node.parent.filter(|(_, taken)| !taken.label.is_delay());
            run.extend(jump.map(|(_, taken)| taken.transition));
            match node.parent.map(|(_, taken)| taken.label) {
                Some(Label::Tick) => steps += 1,
                Some(Label::Visible(action)) => {
                    events.push(GridEvent { action, steps, period: std::mem::take(&mut period) });
                }
                _ => {}
            }
            if node.lingered {
                period = self.regions.period(node.region)?;
            }
        }
        Ok(GridTrace { grid: self.regions.grid(), events, run })
    }
}
