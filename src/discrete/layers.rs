//! The subset construction on a region automaton, on demand.
//!
//! A *layer* is a set of regions that is closed under the moves which the comparison cannot see.
//! Each is stored once, sorted, and each operation on it is worked out once.

use bumpalo::Bump;
use rustc_hash::FxHashMap;

use super::meter::{Account, Meter, Numbered, id};
use super::regions::{Label, RegionId, Regions};
use crate::limits::Halt;
use crate::model::Action;

id! {
    /// A closed set of regions.
    LayerId
}

impl LayerId {
    pub const EMPTY: Self = Self(0);
}

/// The words that remembering one operation takes.
const MEMO_WORDS: usize = 10;

/// Whether ticks are seen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Timing {
    Timed,
    Untimed,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Operation {
    Tick,
    Act(Action),
    Linger,
    Join(LayerId),
}

pub(super) struct Layers<'a> {
    regions: Regions<'a>,
    timing: Timing,
    arena: &'a Bump,
    meter: &'a Meter,
    account: Account<'a>,
    known: Numbered<&'a [RegionId]>,
    /// A bit for each member's residue, which rules out most inclusions at once.
    signatures: Vec<u128>,
    accepts: Vec<Option<bool>>,
    results: FxHashMap<(LayerId, Operation), LayerId>,
    /// By region: whether the closure under way holds it. All false between closures.
    held: Vec<bool>,
}

impl<'a> Layers<'a> {
    pub fn new(regions: Regions<'a>, timing: Timing, arena: &'a Bump, meter: &'a Meter) -> Self {
        Self {
            regions,
            timing,
            arena,
            meter,
            account: meter.account(),
            known: Numbered::from_iter([&[][..]]),
            signatures: vec![0],
            accepts: vec![Some(false)],
            results: FxHashMap::default(),
            held: Vec::new(),
        }
    }

    pub fn initial(&mut self) -> Result<LayerId, Halt> {
        let seeds = self.regions.initial()?;
        self.close(seeds)
    }

    /// Where the layer can be one step later.
    pub fn tick(&mut self, layer: LayerId) -> Result<LayerId, Halt> {
        self.apply(layer, Operation::Tick)
    }

    pub fn act(&mut self, layer: LayerId, action: Action) -> Result<LayerId, Halt> {
        self.apply(layer, Operation::Act(action))
    }

    /// Where an untimed layer can be after a wait of any length, however long.
    pub fn linger(&mut self, layer: LayerId) -> Result<LayerId, Halt> {
        self.apply(layer, Operation::Linger)
    }

    pub fn join(&mut self, one: LayerId, other: LayerId) -> Result<LayerId, Halt> {
        if one == other || one.min(other) == LayerId::EMPTY {
            return Ok(one.max(other));
        }
        self.apply(one.min(other), Operation::Join(one.max(other)))
    }

    /// Whether some member accepts, now or after silent steps.
    pub fn may_accept(&mut self, layer: LayerId) -> Result<bool, Halt> {
        if let Some(accepts) = self.accepts[layer.index()] {
            return Ok(accepts);
        }
        let mut accepts = false;
        for &region in self.known[layer.index()] {
            accepts = accepts || self.regions.may_accept(region)?;
        }
        Ok(*self.accepts[layer.index()].insert(accepts))
    }

    /// A test that [`Self::is_subset`] implies, and that costs nothing.
    pub fn may_be_subset(&self, small: LayerId, large: LayerId) -> bool {
        small == large
            || self.signatures[small.index()] & !self.signatures[large.index()] == 0
                && self.known[small.index()].len() < self.known[large.index()].len()
    }

    pub fn is_subset(&self, small: LayerId, large: LayerId) -> bool {
        let mut members = self.known[large.index()].iter();
        small == large
            || (self.known[small.index()].iter())
                .all(|wanted| members.find(|member| *member >= wanted) == Some(wanted))
    }

    fn apply(&mut self, layer: LayerId, operation: Operation) -> Result<LayerId, Halt> {
        if layer == LayerId::EMPTY {
            return Ok(layer);
        }
        if let Some(result) = self.results.get(&(layer, operation)) {
            return Ok(*result);
        }
        let members = self.known[layer.index()];
        self.meter.work(members.len())?;
        let result = match operation {
            Operation::Tick => self.follow(members, Label::Tick)?,
            Operation::Act(action) => self.follow(members, Label::Visible(action))?,
            Operation::Linger => {
                let mut seeds = Vec::new();
                for &region in members {
                    seeds.extend(self.regions.recurs(region)?.then_some(region));
                }
                self.close(seeds)?
            }
            Operation::Join(other) => {
                let mut both = [members, self.known[other.index()]].concat();
                // The stable sort merges two sorted runs in one pass.
                both.sort();
                both.dedup();
                self.store(&both)?
            }
        };
        self.account.add_words(MEMO_WORDS)?;
        self.results.insert((layer, operation), result);
        Ok(result)
    }

    fn follow(&mut self, members: &[RegionId], label: Label) -> Result<LayerId, Halt> {
        let mut seeds = Vec::new();
        for &region in members {
            for each in self.regions.moves(region)?.iter().filter(|each| each.label == label) {
                seeds.push(self.regions.target(each)?);
            }
        }
        self.close(seeds)
    }

    fn close(&mut self, mut waiting: Vec<RegionId>) -> Result<LayerId, Halt> {
        let mut held = std::mem::take(&mut self.held);
        let mut members = Vec::new();
        while let Some(region) = waiting.pop() {
            held.resize(self.regions.len(), false);
            if std::mem::replace(&mut held[region.index()], true) {
                continue;
            }
            self.meter.work(1)?;
            members.push(region);
            for each in self.regions.moves(region)? {
                let seen = each.label == Label::Tick && self.timing == Timing::Timed;
                if !seen && !each.label.is_visible() {
                    waiting.push(self.regions.target(each)?);
                }
            }
        }
        members.iter().for_each(|region| held[region.index()] = false);
        self.held = held;
        members.sort_unstable();
        self.store(&members)
    }

    fn store(&mut self, members: &[RegionId]) -> Result<LayerId, Halt> {
        if let Some(index) = self.known.get_index_of(&members) {
            return Ok(LayerId::new(index)?);
        }
        self.account.add_words(members.len() + 2 * MEMO_WORDS)?;
        let id = LayerId::new(self.known.len())?;
        self.known.insert(self.arena.alloc_slice_copy(members));
        self.signatures.push(members.iter().fold(0, |bits, each| bits | 1 << (each.index() % 128)));
        self.accepts.push(None);
        Ok(id)
    }
}
