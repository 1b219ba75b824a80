//! One copy of each thing that the states of a network have in common.

use std::hash::Hash;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Action, ClockBounds, ClockConstraint, ClockUpdate, Effect, OriginId, State, Taken};

/// Hands out one copy of each slice.
pub(super) struct Slices<T>(FxHashSet<Arc<[T]>>);

impl<T> Default for Slices<T> {
    fn default() -> Self {
        Self(FxHashSet::default())
    }
}

impl<T: Clone + Eq + Hash> Slices<T> {
    pub fn get(&mut self, slice: &[T]) -> Arc<[T]> {
        self.0.get(slice).cloned().unwrap_or_else(|| {
            let copy: Arc<[T]> = slice.into();
            self.0.insert(copy.clone());
            copy
        })
    }
}

/// Equal slices are one, so what is made of them is told apart by their addresses.
#[derive(Default)]
pub(super) struct Shared {
    constraints: Slices<ClockConstraint>,
    bounds: Slices<ClockBounds>,
    pub updates: Slices<ClockUpdate>,
    pub edges: Slices<Taken>,
    states: FxHashMap<([usize; 2], Option<OriginId>, bool), Arc<State>>,
    effects: FxHashMap<(Option<Action>, [usize; 3]), Arc<Effect>>,
}

fn address<T>(slice: &Arc<[T]>) -> usize {
    Arc::as_ptr(slice).addr()
}

impl Shared {
    pub fn state(
        &mut self,
        invariant: &[ClockConstraint],
        bounds: &[ClockBounds],
        urgent: Option<OriginId>,
        accepting: bool,
    ) -> Arc<State> {
        let (invariant, bounds) = (self.constraints.get(invariant), self.bounds.get(bounds));
        let known = self.states.entry(([address(&invariant), address(&bounds)], urgent, accepting));
        known.or_insert_with(|| Arc::new(State { invariant, urgent, accepting, bounds })).clone()
    }

    /// `edges` and `updates` must have come from here.
    pub fn effect(
        &mut self,
        action: Option<Action>,
        edges: &Arc<[Taken]>,
        guard: &[ClockConstraint],
        updates: &Arc<[ClockUpdate]>,
    ) -> Arc<Effect> {
        let guard = self.constraints.get(guard);
        let known =
            self.effects.entry((action, [address(edges), address(&guard), address(updates)]));
        let new =
            || Arc::new(Effect { action, edges: edges.clone(), guard, updates: updates.clone() });
        known.or_insert_with(new).clone()
    }
}
