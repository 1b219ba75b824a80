//! The discrete states of a network, numbered as they are met, and their transitions.

use std::collections::BTreeSet;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::{SmallVec, smallvec};

use super::analysis::{UNREAD, join};
use super::condition::not_convex;
use super::guard::{self, Guard, Union};
use super::machine::{Machine, Meter, Stop, negative_clock, placed};
use super::naming::Parts;
use super::network::clock_id;
use super::packing::Packed;
use super::shared::Shared;
use super::steps::{Offers, Step};
use super::{
    Action, ClockConstraint, ClockUpdate, Compiled, Effect, Model, State, StateId, Swap, Symmetry,
    Taken, Transition,
};
use crate::limits::{Budget, Halt};
use crate::{Error, Limit};

type Locations = SmallVec<[usize; 16]>;
type Target = Result<StateId, Arc<Error>>;

/// A state, and its transitions once they are known.
pub(super) struct Node {
    pub state: Arc<State>,
    pub transitions: Option<Arc<[Transition]>>,
}

/// The id of the state at this position of a table.
pub(super) fn state_id(index: usize) -> Result<StateId, Limit> {
    u32::try_from(index).map(StateId).map_err(|_| Limit::Memory)
}

pub(super) struct Flat {
    pub model: Model,
    explorer: Explorer,
    /// The work of the expansions that no one has paid for yet.
    pub unpaid: usize,
}

/// All that changes while a model is explored.
struct Explorer {
    machine: Machine,
    nodes: IndexMap<Packed, Node, FxBuildHasher>,
    shared: Shared,
    /// The transitions of the state that is being expanded.
    found: Vec<Transition>,
    /// In a widened model with priorities: where those can be taken, as written.
    blocking: Vec<Guard>,
}

impl Flat {
    pub fn new(model: &Model, budget: &Budget) -> Self {
        let mut explorer = Explorer {
            machine: Machine::new(&model.0.network, Some(budget)),
            nodes: IndexMap::default(),
            shared: Shared::default(),
            found: Vec::new(),
            blocking: Vec::new(),
        };
        explorer.machine.view = model.0.view;
        Self { model: model.clone(), explorer, unpaid: 0 }
    }

    pub fn initial(&mut self) -> Result<Vec<StateId>, Halt> {
        self.explorer.initial(&self.model.0)
    }

    pub fn renew(&mut self, budget: &Budget) {
        self.explorer.machine.meter = Meter::new(Some(budget));
    }

    pub fn state(&self, id: StateId) -> &Arc<State> {
        &self.explorer.nodes[id.index()].state
    }

    pub fn transitions(&mut self, id: StateId) -> Result<Arc<[Transition]>, Limit> {
        if let Some(known) = &self.explorer.nodes[id.index()].transitions {
            return Ok(known.clone());
        }
        let source = Packed::from_slice(self.packed(id));
        let transitions = self.explorer.expand(&self.model.0, &source)?;
        let network = self.model.network();
        self.unpaid += (transitions.len() + 1) * (network.processes.len() + network.clocks.len());
        Ok(self.explorer.nodes[id.index()].transitions.insert(transitions).clone())
    }

    pub fn known_transitions(&self, id: StateId) -> Option<&[Transition]> {
        self.explorer.nodes[id.index()].transitions.as_deref()
    }

    fn packed(&self, id: StateId) -> &[u64] {
        self.explorer.nodes.get_index(id.index()).expect("a state of this automaton").0
    }

    /// The swaps that sort a state which `edges` have led to.
    pub fn sorting(&mut self, id: StateId, edges: &[Taken], symmetry: &Symmetry) -> Vec<usize> {
        let mut locations = self.unpack(id);
        let mut moved = vec![false; locations.len()];
        edges.iter().for_each(|taken| moved[taken.process] = true);
        symmetry.sort(
            self.model.network(),
            &mut locations,
            &mut self.explorer.machine.cells,
            &mut moved,
        )
    }

    /// A step into `target` and then the swaps, as one step.
    pub fn swapped(
        &mut self,
        effect: &Effect,
        target: StateId,
        swaps: &[&Swap],
    ) -> Result<(Arc<Effect>, StateId), Halt> {
        let (mut locations, model, explorer) =
            (self.unpack(target), &*self.model.0, &mut self.explorer);
        let mut sources: Vec<_> = (0..model.network.clocks.len()).map(clock_id).collect();
        for swap in swaps {
            swap.apply(&model.network, &mut locations, &mut explorer.machine.cells, &mut sources);
        }
        let packed = model.packing.pack(&locations, &explorer.machine.cells);
        let image = explorer.enter(model, &locations, packed)?.and_then(Result::ok);
        let image = image.ok_or_else(|| Error::internal("the image of a state is no state"))?;
        let updates = sources.into_iter().enumerate().map(|(clock, source)| {
            let (source, offset) = guard::value_after(Some(source), &effect.updates);
            ClockUpdate { clock: clock_id(clock), source, offset }
        });
        let updates: Vec<_> =
            updates.filter(|it| (it.source, it.offset) != (Some(it.clock), 0)).collect();
        let updates = explorer.shared.updates.get(&updates);
        Ok((explorer.shared.effect(effect.action, &effect.edges, &effect.guard, &updates), image))
    }

    /// The locations of a state, whose variables go into the machine.
    fn unpack(&mut self, id: StateId) -> Locations {
        let packed = Packed::from_slice(self.packed(id));
        self.explorer.load(&self.model.0, &packed);
        self.model.0.packing.locations(&packed).collect()
    }

    pub fn location(&self, id: StateId, process: usize) -> usize {
        self.model.0.packing.location(self.packed(id), process)
    }

    /// The locations, the variables, and the truth of each diagonal.
    pub fn key(&self, id: StateId) -> Vec<i64> {
        let (Compiled { packing, analysis, .. }, packed) = (&*self.model.0, self.packed(id));
        let locations = packing.locations(packed).map(|at| at.try_into().expect("a small number"));
        let variables = packing.variables(packed).map(|(_, value)| value);
        let diagonals = (0..analysis.diagonals.len()).map(|at| packing.holds(packed, at).into());
        locations.chain(variables).chain(diagonals).collect()
    }

    /// The state whose key begins `key`, and the rest of `key`.
    pub fn find<'a>(&mut self, key: &'a [i64]) -> Option<(StateId, &'a [i64])> {
        let model = &*self.model.0;
        let Compiled { network, packing, analysis, .. } = model;
        let (locations, rest) = key.split_at_checked(network.processes.len())?;
        let (values, rest) = rest.split_at_checked(packing.cells().len())?;
        let (truths, rest) = rest.split_at_checked(analysis.diagonals.len())?;
        let locations = locations.iter().zip(&network.processes).map(|(&at, process)| {
            usize::try_from(at).ok().filter(|&at| at < process.locations.len())
        });
        let locations: Locations = locations.collect::<Option<_>>()?;
        for (at, value) in packing.cells().zip(values) {
            let range = network.cells[at].low..=network.cells[at].high;
            self.explorer.machine.cells[at] = range.contains(value).then_some(*value)?;
        }
        let mut packed = packing.pack(&locations, &self.explorer.machine.cells);
        let live = model.live_diagonals(&locations);
        for (diagonal, truth) in truths.iter().enumerate() {
            match truth {
                0 => {}
                1 if live.contains(&diagonal) => packing.set_holds(&mut packed, diagonal),
                _ => return None,
            }
        }
        Some((self.explorer.enter(model, &locations, packed).ok()??.ok()?, rest))
    }

    pub fn describe(&self, id: StateId) -> String {
        let Compiled { network, packing, analysis, .. } = &*self.model.0;
        let packed = self.packed(id);
        let locations: Locations = packing.locations(packed).collect();
        let places = network.processes.iter().zip(&locations);
        let places = places.map(|(it, &at)| format!("{}.{}", it.name, it.locations[at].name));
        let variables = packing.variables(packed);
        let variables = variables.map(|(at, value)| format!("{}={value}", network.cells[at].name));
        let diagonals = self.model.0.live_diagonals(&locations).into_iter().map(|number| {
            let diagonal = analysis.diagonals.get(number);
            let held = if packing.holds(packed, number) { diagonal } else { diagonal.complement() };
            let [plus, minus] =
                [held.plus, held.minus].map(|it| it.map_or("0", |it| self.model.clock_name(it)));
            format!("{plus}-{minus}{}{}", if held.strict { "<" } else { "<=" }, held.limit)
        });
        places.chain(variables).chain(diagonals).collect::<Vec<_>>().join(" ")
    }
}

impl Compiled {
    fn live_diagonals(&self, locations: &[usize]) -> BTreeSet<usize> {
        if self.analysis.diagonals.len() == 0 {
            return BTreeSet::new();
        }
        let needs = self.analysis.needs.iter().zip(locations);
        needs.flat_map(|(needs, &at)| &needs[at].diagonals).copied().collect()
    }

    /// The truth of `constraint`, if it is a diagonal that the discrete state decides.
    fn decided(&self, constraint: ClockConstraint, packed: &[u64]) -> Option<bool> {
        if !constraint.is_diagonal() {
            return None;
        }
        let (number, truth) = self.analysis.diagonals.find(constraint)?;
        Some(self.packing.holds(packed, number) == truth)
    }

    /// Takes out the diagonals that the discrete state decides. False if one of them fails.
    fn resolve(&self, guard: &mut Guard, packed: &[u64]) -> bool {
        let mut possible = true;
        guard.retain(|constraint| {
            let truth = self.decided(*constraint, packed);
            possible &= truth != Some(false);
            truth.is_none()
        });
        possible
    }
}

impl Explorer {
    fn initial(&mut self, model: &Compiled) -> Result<Vec<StateId>, Halt> {
        let Compiled { network, packing, analysis, .. } = model;
        packing.cells().for_each(|at| self.machine.cells[at] = network.cells[at].initial);
        let choices: Vec<Vec<_>> = (network.processes.iter())
            .map(|it| (0..it.locations.len()).filter(|&at| it.locations[at].initial).collect())
            .collect();
        let mut chosen = vec![0; choices.len()];
        let mut initial = Vec::new();
        loop {
            self.machine.meter.tick(choices.len())?;
            let locations: Locations =
                choices.iter().zip(&chosen).map(|(it, &at)| it[at]).collect();
            let mut packed = packing.pack(&locations, &self.machine.cells);
            for diagonal in model.live_diagonals(&locations) {
                if analysis.diagonals.get(diagonal).holds_at_zero() {
                    packing.set_holds(&mut packed, diagonal);
                }
            }
            if let Some(entered) = self.enter(model, &locations, packed)? {
                let id = entered.map_err(Arc::unwrap_or_clone)?;
                let invariant = &self.nodes[id.index()].state.invariant;
                let holds = invariant.iter().all(|it| it.holds_at_zero());
                initial.extend((holds || model.view.is_parametric()).then_some(id));
            }
            let more = chosen.iter_mut().zip(&choices).rev().any(|(at, choices)| {
                *at = (*at + 1) % choices.len();
                *at > 0
            });
            if !more {
                return Ok(initial);
            }
        }
    }

    /// The state `packed`, whose variables are in the machine; `None` if its invariant is false.
    fn enter(
        &mut self,
        model: &Compiled,
        locations: &[usize],
        packed: Packed,
    ) -> Result<Option<Target>, Limit> {
        if let Some(index) = self.nodes.get_index_of(&packed) {
            return Ok(Some(Ok(state_id(index)?)));
        }
        let Compiled { network, wiring, analysis, .. } = model;
        let places = || network.processes.iter().zip(locations).map(|(it, &at)| &it.locations[at]);
        let written = match self.invariant(model, locations)? {
            Ok(written) => written,
            Err(fault) => return Ok(Some(Err(fault))),
        };
        let Some(mut invariant) = written.and_then(|it| model.view.widened(it)) else {
            return Ok(None);
        };
        if !model.resolve(&mut invariant, &packed) {
            return Ok(None);
        }
        let mut urgent = places().find_map(|place| place.urgent);
        if urgent.is_none() && wiring.has_urgent_channels {
            urgent = Offers::new(network, wiring, locations, &mut self.machine, |it| &it.urgent)?
                .urgency();
        }
        let mut bounds: SmallVec<[_; 8]> = smallvec![UNREAD; network.clocks.len()];
        for (clock, needed) in
            analysis.needs.iter().zip(locations).flat_map(|(it, &at)| &it[at].bounds)
        {
            bounds[clock.index()] = join(bounds[clock.index()], *needed);
        }
        self.machine.meter.tick(bounds.len())?;
        let accepting = (model.accepting.as_ref())
            .is_none_or(|marks| marks.iter().zip(locations).any(|(marks, &at)| marks[at]));
        let id = state_id(self.nodes.len())?;
        let state = self.shared.state(&invariant, &bounds, urgent, accepting);
        self.nodes.insert(packed, Node { state, transitions: None });
        Ok(Some(Ok(id)))
    }

    /// The invariant of `locations` as written, on the machine's variables; `None` if it is false.
    fn invariant(
        &mut self,
        model: &Compiled,
        locations: &[usize],
    ) -> Result<Result<Option<Guard>, Arc<Error>>, Limit> {
        let network = &model.network;
        let places = network.processes.iter().zip(locations).map(|(it, &at)| &it.locations[at]);
        let mut union = guard::always();
        for (invariant, origin) in places.filter_map(|place| place.invariant.as_ref()) {
            let error = match self.machine.on(network).restrict(&mut union, invariant, *origin) {
                Err(Stop::Limit(limit)) => return Err(limit),
                Err(Stop::Fault(error)) => error,
                _ if union.len() > 1 => not_convex(),
                _ => continue,
            };
            return Ok(Err(placed(network, error, *origin)));
        }
        Ok(Ok(union.pop()))
    }

    fn load(&mut self, model: &Compiled, packed: &[u64]) {
        model.packing.variables(packed).for_each(|(at, value)| self.machine.cells[at] = value);
    }

    fn expand(&mut self, model: &Compiled, source: &[u64]) -> Result<Arc<[Transition]>, Limit> {
        let Compiled { network, wiring, packing, .. } = model;
        let locations: Locations = packing.locations(source).collect();
        self.load(model, source);
        self.found.clear();
        self.blocking.clear();
        let offers = Offers::new(network, wiring, &locations, &mut self.machine, |it| &it.edges)?;
        let mut steps = offers.steps(&mut self.machine)?;
        steps.retain_mut(|step| model.view.widens() || model.resolve(&mut step.guard, source));
        let from = Source { model, packed: source, locations: &locations, offers: &offers };
        if wiring.has_priorities {
            self.take_by_priority(&from, steps)?;
        } else {
            steps.into_iter().try_for_each(|step| self.take(&from, step))?;
        }
        Ok(self.found.drain(..).filter(|it| it.target.is_ok() || !model.view.widens()).collect())
    }

    /// Takes each step only where no step of a higher priority can be taken.
    fn take_by_priority(&mut self, from: &Source, mut steps: Vec<Step>) -> Result<(), Limit> {
        let priority = |step: &Step| from.offers.priority(step);
        steps.sort_by_key(|step| std::cmp::Reverse(priority(step)));
        let mut blocked = Vec::<Guard>::new();
        for level in steps.chunk_by(|a, b| priority(a) == priority(b)) {
            let first = self.found.len();
            for step in level {
                let mut free: Union = smallvec![step.guard.clone()];
                for higher in &blocked {
                    self.machine.meter.tick(free.len())?;
                    free = from.model.view.subtract(free, higher);
                }
                for guard in free {
                    self.take(from, Step { offers: step.offers.clone(), guard })?;
                }
            }
            if from.model.view.widens() {
                blocked.append(&mut self.blocking);
                continue;
            }
            for transition in &self.found[first..] {
                let target = transition.target.iter().map(|id| &self.nodes[id.index()].state);
                let invariant = target.flat_map(|state| &*state.invariant);
                let needed: Guard = invariant.map(|it| it.before(&transition.updates)).collect();
                blocked.extend(guard::meet(&Guard::from_slice(&transition.guard), &needed));
            }
        }
        Ok(())
    }

    fn take(&mut self, from: &Source, step: Step) -> Result<(), Limit> {
        let Compiled { network, naming, packing, wiring, view, .. } = from.model;
        let offers = || step.offers.iter().map(|&at| &from.offers.list[at]);
        self.machine.meter.tick(1 + packing.cells().len() / 8)?;
        let mut parts = Parts::new();
        offers()
            .for_each(|it| naming.contribute(network, it.process, it.edge, it.event, &mut parts));
        let taken = offers().map(|it| Taken {
            process: it.process,
            edge: it.number,
            selected: it.selected.clone(),
        });
        let edges = self.shared.edges.get(&taken.collect::<SmallVec<[_; 4]>>());
        let named = |action| if network.names_edges { Action::of_edges(&edges) } else { action };
        let action = naming.action(&parts).map(named);
        let Some(mut guard) = view.widened(step.guard.clone()) else { return Ok(()) };
        if view.widens() && !from.model.resolve(&mut guard, from.packed) {
            return Ok(());
        }
        self.machine.updates.clear();
        if let Some(fault) = offers().find_map(|offer| offer.fault.clone()) {
            self.fail(action, &edges, &guard, fault);
            return Ok(());
        }
        self.load(from.model, from.packed);
        let mut locations = Locations::from_slice(from.locations);
        for offer in offers() {
            let (edge, origin) = (offer.edge, offer.edge.update_origin);
            locations[offer.process] = edge.target;
            edge.select
                .iter()
                .zip(&offer.selected)
                .for_each(|(&at, &it)| self.machine.cells[at] = it);
            let outcome = self.machine.on(network).run(&edge.update);
            for update in std::mem::take(&mut self.machine.decrements) {
                let (minus, limit) = (update.source, update.offset);
                let enough = ClockConstraint { plus: None, minus, limit, strict: false, origin };
                if let Some(short) = guard::meet(&guard, &[enough.complement()]) {
                    self.fail(
                        action,
                        &edges,
                        &short,
                        placed(network, negative_clock(network, update), origin),
                    );
                }
                if !view.demand(&mut guard, enough) {
                    return Ok(());
                }
            }
            match outcome {
                Ok(()) => continue,
                Err(Stop::Limit(limit)) => return Err(limit),
                Err(Stop::Fault(error)) => {
                    self.fail(action, &edges, &guard, placed(network, error, origin))
                }
                Err(Stop::Disabled) => {}
            }
            return Ok(());
        }
        self.machine.updates.sort_unstable_by_key(|update| update.clock);
        let updates = self.shared.updates.get(&self.machine.updates);
        if view.widens()
            && wiring.has_priorities
            && let Ok(Some(invariant)) = self.invariant(from.model, &locations)?
        {
            let needed = invariant.iter().map(|it| it.before(&updates));
            self.blocking.push(step.guard.iter().copied().chain(needed).collect());
        }
        for (guard, packed) in self.split(from, &locations, guard, &updates)? {
            if let Some(target) = self.enter(from.model, &locations, packed)? {
                let effect = self.shared.effect(action, &edges, &guard, &updates);
                self.found.push(Transition { effect, target });
            }
        }
        Ok(())
    }

    fn fail(
        &mut self,
        action: Option<Action>,
        edges: &Arc<[Taken]>,
        guard: &Guard,
        error: Arc<Error>,
    ) {
        let updates = self.shared.updates.get(&[]);
        let effect = self.shared.effect(action, edges, guard, &updates);
        self.found.push(Transition { effect, target: Err(error) });
    }

    /// Cuts `guard` into the pieces in which each live diagonal has one truth after the step.
    fn split(
        &mut self,
        from: &Source,
        locations: &[usize],
        guard: Guard,
        updates: &[ClockUpdate],
    ) -> Result<SmallVec<[(Guard, Packed); 1]>, Limit> {
        let Compiled { packing, analysis, .. } = from.model;
        let mut pieces: SmallVec<[(Guard, Packed); 1]> =
            smallvec![(guard, packing.pack(locations, &self.machine.cells))];
        for number in from.model.live_diagonals(locations) {
            self.machine.meter.tick(pieces.len())?;
            let before = analysis.diagonals.get(number).before(updates);
            let known = from.model.decided(before, from.packed);
            for (guard, packed) in std::mem::take(&mut pieces) {
                for (truth, needed) in [(true, before), (false, before.complement())] {
                    let piece = match known {
                        Some(known) => (known == truth).then(|| guard.clone()),
                        None => guard::meet(&guard, &[needed]),
                    };
                    let mut packed = packed.clone();
                    if truth {
                        packing.set_holds(&mut packed, number);
                    }
                    pieces.extend(piece.map(|piece| (piece, packed)));
                }
            }
        }
        Ok(pieces)
    }
}

/// The state that is being expanded.
struct Source<'a> {
    model: &'a Compiled,
    packed: &'a [u64],
    locations: &'a [usize],
    offers: &'a Offers<'a>,
}
