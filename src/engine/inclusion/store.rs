//! The macro-states that a search has kept: an antichain under covering.
//!
//! A new macro-state is first [compared](Store::compare) with those that are there, which only reads
//! and so can be done on any thread. [`Store::add`] then compares it with what has come since.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::cover::{Cover, Effort, Sketch};
use super::macro_state::{MacroState, Timing};
use crate::engine::pair::Pair;
use crate::limits::{Fuel, Halt};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct NodeId(u32);

impl NodeId {
    pub fn new(index: usize) -> Self {
        Self(u32::try_from(index).expect("memory ends before the nodes do"))
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Which successor of which node, or which initial macro-state.
#[derive(Clone, Copy)]
pub(super) struct Source {
    pub parent: Option<NodeId>,
    pub ordinal: u32,
}

pub(super) struct Node {
    /// Dropped once another node covers this one.
    pub macro_state: Option<MacroState>,
    /// Counted only under a depth limit.
    pub actions: u32,
    pub source: Source,
    /// Whether some macro-state was dropped for this one.
    has_covered: bool,
}

/// A macro-state on its way in.
pub(super) struct Newcomer {
    macro_state: MacroState,
    actions: u32,
    source: Source,
    sketch: Sketch,
    /// Whether its timing is the store's copy.
    shares_timing: bool,
    /// It has been compared with the nodes before this one.
    compared: NodeId,
    /// Those of them that it covers.
    covered: SmallVec<[NodeId; 4]>,
}

#[derive(Default)]
pub(super) struct Store {
    pub nodes: Vec<Node>,
    /// Of all nodes together, the covered ones too.
    pub spec_states: u64,
    /// The nodes that no other covers, by the implementation's state and in their order.
    buckets: Vec<SmallVec<[(NodeId, Sketch); 1]>>,
    /// Nodes that covered others and were then covered themselves, in the order of that. Covering is
    /// transitive, but its test is not, so a proof needs them.
    links: Vec<(MacroState, u32)>,
    /// Networks repeat the same timing in many discrete states.
    timings: FxHashSet<Arc<Timing>>,
}

impl Newcomer {
    pub fn new(macro_state: MacroState, actions: u32, source: Source, pair: &Pair) -> Self {
        let sketch = Sketch::of(&macro_state, &pair.specification.graph);
        let (compared, covered) = (NodeId(0), SmallVec::new());
        Self { macro_state, actions, source, sketch, shares_timing: false, compared, covered }
    }
}

impl Store {
    pub fn discrete_states(&self) -> usize {
        self.buckets.iter().filter(|it| !it.is_empty()).count()
    }

    /// Each macro-state that no other covers, with its number of actions.
    pub fn kept(&self) -> impl Iterator<Item = (&MacroState, u32)> {
        self.nodes.iter().filter_map(|it| Some((it.macro_state.as_ref()?, it.actions)))
    }

    /// Each is covered by one before it, or by one that is kept.
    pub fn links(&self) -> impl Iterator<Item = (&MacroState, u32)> {
        self.links.iter().rev().map(|(link, actions)| (link, *actions))
    }

    /// A node that covers `new`, of those that it has not met yet. If there is none, it notes which
    /// it covers. The caller must [rely](Self::rely_on) on the node before anything is added.
    pub fn compare(
        &self,
        new: &mut Newcomer,
        pair: &Pair,
        cover: &mut Cover,
        fuel: &mut Fuel,
    ) -> Result<Option<NodeId>, Halt> {
        let Newcomer { macro_state, actions, sketch, .. } = new;
        let bucket = self.buckets.get(macro_state.state.index()).map_or(&[][..], |it| it);
        let bucket = &bucket[bucket.partition_point(|(id, _)| *id < new.compared)..];
        if !new.shares_timing
            && let Some(known) = self.timings.get(&macro_state.timing)
        {
            (macro_state.timing, new.shares_timing) = (known.clone(), true);
        }
        fuel.spend(bucket.len() / 16)?;
        for &(id, _) in bucket.iter().rev().filter(|(_, old)| old.may_cover(*sketch)) {
            if let Node { macro_state: Some(old), actions: its, .. } = &self.nodes[id.index()]
                && its <= actions
                && cover.covers(pair, old, macro_state, Effort::Quick, fuel)?
            {
                return Ok(Some(id));
            }
        }
        for &(id, _) in bucket.iter().filter(|(_, old)| sketch.may_cover(*old)) {
            if let Node { macro_state: Some(old), actions: its, .. } = &self.nodes[id.index()]
                && *actions <= *its
                && cover.covers(pair, macro_state, old, Effort::Quick, fuel)?
            {
                new.covered.push(id);
            }
        }
        new.compared = NodeId::new(self.nodes.len());
        Ok(None)
    }

    /// Notes that a macro-state was dropped for this node.
    pub fn rely_on(&mut self, id: NodeId) {
        self.nodes[id.index()].has_covered = true;
    }

    /// Keeps `new` unless it is covered, and drops what it covers. A halt changes nothing.
    pub fn add(
        &mut self,
        mut new: Newcomer,
        pair: &Pair,
        cover: &mut Cover,
        fuel: &mut Fuel,
    ) -> Result<(), Halt> {
        if let Some(id) = self.compare(&mut new, pair, cover, fuel)? {
            self.rely_on(id);
            return Ok(());
        }
        let Newcomer { macro_state, actions, source, sketch, covered, .. } = new;
        if !new.shares_timing {
            self.timings.insert(macro_state.timing.clone());
        }
        let at = macro_state.state.index();
        if self.buckets.len() <= at {
            self.buckets.resize_with(at + 1, SmallVec::new);
        }
        covered.iter().for_each(|&id| self.drop_node(id));
        let has_covered = !covered.is_empty();
        if has_covered {
            self.buckets[at].retain(|(id, _)| covered.binary_search(id).is_err());
        }
        self.spec_states += macro_state.spec_states.len() as u64;
        self.buckets[at].push((NodeId::new(self.nodes.len()), sketch));
        self.nodes.push(Node { macro_state: Some(macro_state), actions, source, has_covered });
        Ok(())
    }

    fn drop_node(&mut self, id: NodeId) {
        let node = &mut self.nodes[id.index()];
        match node.macro_state.take() {
            Some(link) if node.has_covered => self.links.push((link, node.actions)),
            // The other owner is the set.
            Some(MacroState { timing, .. }) if Arc::strong_count(&timing) == 2 => {
                self.timings.remove(&timing);
            }
            _ => {}
        }
    }
}
