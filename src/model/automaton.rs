//! The states of a model that an engine has met, each expanded at most once.

use std::sync::Arc;

use super::flat::Flat;
use super::scope::Product;
use super::symmetry::Quotient;
use super::{Model, Scope, State, StateId, StateKey, Swap, Symmetry, Transition};
use crate::Error;
use crate::limits::{Budget, Halt};

/// A model as one flat timed automaton, explored on demand. `Send`; each engine has its own.
pub(crate) struct Automaton {
    flat: Flat,
    /// Absent when the scope is everything. If present, the ids are its own.
    product: Option<Product>,
    scope: Scope,
    /// Set if each step is followed by the swaps that sort its target.
    quotient: Option<Quotient>,
}

impl Automaton {
    pub fn new(model: &Model, budget: &Budget) -> Self {
        Self {
            flat: Flat::new(model, budget),
            product: None,
            scope: Scope::default(),
            quotient: None,
        }
    }

    /// The automaton whose traces are those of `model` that lie in `scope`.
    pub fn scoped(model: &Model, scope: &Scope, budget: &Budget) -> Result<Self, Error> {
        let product = (*scope != Scope::default()).then(|| Product::new(model, scope, budget));
        Ok(Self { product: product.transpose()?, scope: scope.clone(), ..Self::new(model, budget) })
    }

    /// An automaton with the same traces and one state for each orbit. Its runs are not the model's.
    pub fn quotient(&self, symmetry: Arc<Symmetry>, budget: &Budget) -> Result<Self, Error> {
        let quotient = Some(Quotient { symmetry, known: Default::default() });
        Ok(Self { quotient, ..Self::scoped(self.model(), &self.scope, budget)? })
    }

    /// Whether states that a swap of the model exchanges are alike in the scope too.
    pub fn allows_swaps(&self) -> bool {
        !self.scope.names_locations()
    }

    pub fn symmetry(&self) -> Option<&Symmetry> {
        self.quotient.as_ref().map(|it| &*it.symmetry)
    }

    /// In a quotient, the swaps that follow each of the transitions that have been listed for `id`.
    pub fn swaps(&self, id: StateId) -> &[Vec<usize>] {
        self.quotient.as_ref().and_then(|it| it.known.get(&id)).map_or(&[], |it| &it.1)
    }

    /// A transition and then some swaps, as one transition.
    pub fn swapped(
        &mut self,
        transition: &Transition,
        swaps: &[&Swap],
    ) -> Result<Transition, Halt> {
        let (Ok(target), [_, ..]) = (&transition.target, swaps) else {
            return Ok(transition.clone());
        };
        let (effect, image) = self.flat.swapped(transition, self.unscoped(*target), swaps)?;
        let image =
            self.product.as_mut().map_or(Ok(image), |it| it.moved(&self.flat, *target, image))?;
        Ok(Transition { effect, target: Ok(image) })
    }

    pub fn model(&self) -> &Model {
        &self.flat.model
    }

    /// The initial states whose invariants hold with all clocks at 0, in a fixed order.
    pub fn initial(&mut self) -> Result<Vec<StateId>, Halt> {
        match &mut self.product {
            Some(product) => product.initial(&mut self.flat),
            None => self.flat.initial(),
        }
    }

    pub fn state(&self, id: StateId) -> &State {
        match &self.product {
            Some(product) => product.state(id),
            None => self.flat.state(id),
        }
    }

    /// The transitions out of a state, in an order that depends on its [`StateKey`] alone.
    pub fn transitions(&mut self, id: StateId) -> Result<Arc<[Transition]>, Halt> {
        if let Some((known, _)) = self.quotient.as_ref().and_then(|it| it.known.get(&id)) {
            return Ok(known.clone());
        }
        let all = match &mut self.product {
            Some(product) => product.transitions(&mut self.flat, id)?,
            None => self.flat.transitions(id)?,
        };
        let Some(symmetry) = self.quotient.as_ref().map(|it| it.symmetry.clone()) else {
            return Ok(all);
        };
        let (mut sorted, mut orders) = (Vec::new(), Vec::new());
        for transition in all.iter() {
            let target = transition.target.as_ref().map(|&it| self.unscoped(it));
            let order = target
                .map(|it| self.flat.sorting(it, &transition.edges, &symmetry))
                .unwrap_or_default();
            sorted.push(self.swapped(
                transition,
                &order.iter().map(|&at| &symmetry.swaps[at]).collect::<Vec<_>>(),
            )?);
            orders.push(order);
        }
        let sorted: Arc<[_]> = sorted.into();
        self.quotient.iter_mut().for_each(|it| {
            drop(it.known.insert(id, (sorted.clone(), std::mem::take(&mut orders))))
        });
        Ok(sorted)
    }

    /// The same for a state whose transitions have been asked for before.
    pub fn known_transitions(&self, id: StateId) -> Result<&[Transition], Error> {
        let known = match (&self.quotient, &self.product) {
            (Some(quotient), _) => quotient.known.get(&id).map(|it| &*it.0),
            (None, Some(product)) => product.known_transitions(id),
            (None, None) => self.flat.known_transitions(id),
        };
        known.ok_or_else(|| Error::internal("a state has not been expanded"))
    }

    /// The work of the expansions since the last call. In a large network it outweighs all else.
    pub fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.flat.unpaid)
    }

    pub fn key(&self, id: StateId) -> StateKey {
        let mut key = self.flat.key(self.unscoped(id));
        self.product.iter().for_each(|product| product.extend_key(id, &mut key));
        StateKey(key)
    }

    /// The state with this key, or `None` if the model has none. The key is not trusted.
    pub fn find(&mut self, key: &StateKey) -> Option<StateId> {
        let (id, rest) = self.flat.find(&key.0)?;
        match &mut self.product {
            Some(product) => product.find(&self.flat, id, rest),
            None => rest.is_empty().then_some(id),
        }
    }

    /// The location of each process, by its place among those declared.
    pub fn locations(&self, id: StateId) -> Vec<usize> {
        let processes = 0..self.model().network().processes.len();
        processes.map(|process| self.flat.location(self.unscoped(id), process)).collect()
    }

    /// Goes on under other limits, with all that has been explored.
    pub fn renew(&mut self, budget: &Budget) {
        self.flat.renew(budget);
        self.product.iter_mut().for_each(|product| product.renew(budget));
    }

    /// The state's locations and variables, for people.
    pub fn describe(&self, id: StateId) -> String {
        self.flat.describe(self.unscoped(id))
    }

    fn unscoped(&self, id: StateId) -> StateId {
        self.product.as_ref().map_or(id, |product| product.unscoped(id))
    }
}
