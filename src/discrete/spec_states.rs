//! Every way in which the specification can have kept up with a trace so far.
//!
//! Within a radius of `e` steps that is a set of (region, offset) pairs, held as one layer for each
//! offset from `-e` to `e`. The specification runs ahead as far as it may, so each layer holds all
//! that the one before it reaches in a tick. When only delays are compared, each action brings all
//! offsets back to 0. The paper's untimed test is the case of one layer that does not see ticks.

use bumpalo::Bump;
use rustc_hash::FxHashMap;

use super::layers::{LayerId, Layers};
use super::meter::{Account, Meter, Numbered, id};
use crate::limits::Halt;
use crate::model::Action;

id! {
    /// A set of specification states.
    SpecStatesId
}

/// What the specification must do to keep up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Demand {
    /// The same actions. Failing that is the paper's situation S1.
    Word,
    /// The same actions, barred ones too: those after a wait without bound. Failing that is S1 or
    /// S2.
    BarredWord,
    /// The same actions, each within this many steps.
    Within(u32),
    /// The same actions, each after a delay that is within this many steps.
    DelaysWithin(u32),
}

impl Demand {
    fn radius(self) -> usize {
        match self {
            Self::Within(radius) | Self::DelaysWithin(radius) => radius as usize,
            Self::Word | Self::BarredWord => 0,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Set<'s> {
    /// Whether the specification could accept after the last action. It is decided at that action,
    /// because the silent steps that lead to acceptance need not keep within the radius.
    accepts: bool,
    /// Up to the offset `e`, from the first that is not empty.
    layers: &'s [LayerId],
}

/// The sets of specification states of one search.
pub(super) struct SpecStates<'s, 'a> {
    layers: &'s mut Layers<'a>,
    demand: Demand,
    arena: &'s Bump,
    meter: &'s Meter,
    account: Account<'s>,
    known: Numbered<Set<'s>>,
    ticked: Vec<Option<SpecStatesId>>,
    acted: FxHashMap<(SpecStatesId, Action), SpecStatesId>,
}

impl<'s, 'a> SpecStates<'s, 'a> {
    /// `layers` must be timed if, and only if, the demand has a radius.
    pub fn new(
        layers: &'s mut Layers<'a>,
        demand: Demand,
        arena: &'s Bump,
        meter: &'s Meter,
    ) -> Self {
        Self {
            layers,
            demand,
            arena,
            meter,
            account: meter.account(),
            known: Numbered::default(),
            ticked: Vec::new(),
            acted: FxHashMap::default(),
        }
    }

    pub fn initial(&mut self) -> Result<SpecStatesId, Halt> {
        self.account.add_words(self.demand.radius().saturating_mul(2))?;
        let initial = self.layers.initial()?;
        self.at_offset_zero(initial)
    }

    fn at_offset_zero(&mut self, layer: LayerId) -> Result<SpecStatesId, Halt> {
        let mut layers = vec![LayerId::EMPTY; self.demand.radius() + 1];
        layers[0] = layer;
        self.run_ahead(layers)
    }

    pub fn accepts(&self, id: SpecStatesId) -> bool {
        self.known[id.index()].accepts
    }

    /// After the implementation has moved on by a step.
    pub fn tick(&mut self, id: SpecStatesId) -> Result<SpecStatesId, Halt> {
        if matches!(self.demand, Demand::Word | Demand::BarredWord) {
            return Ok(id);
        }
        if let Some(next) = self.ticked[id.index()] {
            return Ok(next);
        }
        let Set { accepts, layers } = self.known[id.index()];
        let Some(&foremost) = layers.last() else { return Ok(id) };
        let ahead = self.layers.tick(foremost)?;
        let kept = &layers[layers.len().saturating_sub(2 * self.demand.radius())..];
        let next = self.store(accepts, &[kept, &[ahead]].concat())?;
        self.ticked[id.index()] = Some(next);
        Ok(next)
    }

    /// After the implementation has done `action`.
    pub fn act(&mut self, id: SpecStatesId, action: Action) -> Result<SpecStatesId, Halt> {
        if let Some(next) = self.acted.get(&(id, action)) {
            return Ok(*next);
        }
        let layers = self.known[id.index()].layers.iter();
        let layers: Vec<_> =
            layers.map(|layer| self.layers.act(*layer, action)).collect::<Result<_, _>>()?;
        let next = if let Demand::DelaysWithin(_) = self.demand {
            let join = |all, layer| self.layers.join(all, layer);
            let all = layers.into_iter().try_fold(LayerId::EMPTY, join)?;
            self.at_offset_zero(all)?
        } else {
            self.run_ahead(layers)?
        };
        self.account.add_words(8)?;
        self.acted.insert((id, action), next);
        Ok(next)
    }

    /// After the implementation has waited without bound, which bars its next action.
    pub fn linger(&mut self, id: SpecStatesId) -> Result<SpecStatesId, Halt> {
        let Set { accepts, layers } = self.known[id.index()];
        let Some(&layer) = layers.first() else { return Ok(id) };
        let patient = self.layers.linger(layer)?;
        self.store(accepts, &[patient])
    }

    /// Whether whatever shakes off `many` also shakes off `few`.
    pub fn is_subset(&self, few: SpecStatesId, many: SpecStatesId) -> bool {
        let (few, many) = (self.known[few.index()], self.known[many.index()]);
        let Some(behind) = many.layers.len().checked_sub(few.layers.len()) else { return false };
        let pairs = || few.layers.iter().zip(&many.layers[behind..]);
        few.accepts <= many.accepts
            && pairs().all(|(small, large)| self.layers.may_be_subset(*small, *large))
            && pairs().all(|(small, large)| self.layers.is_subset(*small, *large))
    }

    fn run_ahead(&mut self, mut layers: Vec<LayerId>) -> Result<SpecStatesId, Halt> {
        let mut accepts = false;
        for layer in &layers {
            accepts = accepts || self.layers.may_accept(*layer)?;
        }
        for offset in 1..layers.len() {
            let arriving = self.layers.tick(layers[offset - 1])?;
            layers[offset] = self.layers.join(layers[offset], arriving)?;
        }
        self.store(accepts, &layers)
    }

    fn store(&mut self, accepts: bool, layers: &[LayerId]) -> Result<SpecStatesId, Halt> {
        let layers = &layers[layers.iter().take_while(|layer| **layer == LayerId::EMPTY).count()..];
        self.meter.work(layers.len())?;
        if let Some(index) = self.known.get_index_of(&Set { accepts, layers }) {
            return Ok(SpecStatesId::new(index)?);
        }
        self.account.add_words(layers.len() + 12)?;
        let id = SpecStatesId::new(self.known.len())?;
        self.known.insert(Set { accepts, layers: self.arena.alloc_slice_copy(layers) });
        self.ticked.push(None);
        Ok(id)
    }
}
