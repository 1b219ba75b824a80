//! The engine's values in the form of a certificate, each listed once.

use std::hash::Hash;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::Error;
use crate::certificate::{self, Limit, Name, NameId};
use crate::check::flaw::Flaw;
use crate::limits::Halt;
use crate::model::{Automaton, Ceiling, ClockBounds, StateId};
use crate::zone::{Bound, Choice, Clocks, Dbm, Scale, SymbolicState, ZoneGraph};

/// Numbers values in the order in which they first come.
pub(crate) struct Table<T>(IndexSet<T, FxBuildHasher>);

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self(IndexSet::default())
    }
}

impl<T: Hash + Eq> Table<T> {
    pub fn id(&mut self, value: T) -> usize {
        self.0.insert_full(value).0
    }

    pub fn list(self) -> Vec<T> {
        self.0.into_iter().collect()
    }
}

/// The names of one automaton's transitions.
#[derive(Default)]
pub(crate) struct Names {
    table: Table<Name>,
    known: FxHashMap<(StateId, Choice), (NameId, StateId)>,
}

impl Names {
    /// The name of a transition, whose target then replaces `state`.
    pub fn step(
        &mut self,
        automaton: &mut Automaton,
        state: &mut StateId,
        choice: Choice,
    ) -> Result<NameId, Halt> {
        let key = (*state, choice);
        let (name, target) = match self.known.get(&key) {
            Some(&known) => known,
            None => {
                let all = automaton.transitions(*state)?;
                let transition = &all[choice.index()];
                let target = transition.target.as_ref().map_err(|error| Error::clone(error))?;
                *self
                    .known
                    .entry(key)
                    .or_insert((self.table.id(Name::of(transition, &all)), *target))
            }
        };
        *state = target;
        Ok(name)
    }

    pub fn path(
        &mut self,
        automaton: &mut Automaton,
        mut state: StateId,
        choices: &[Choice],
    ) -> Result<Vec<NameId>, Halt> {
        choices.iter().map(|&choice| self.step(automaton, &mut state, choice)).collect()
    }

    pub fn list(self) -> Vec<Name> {
        self.table.list()
    }
}

/// Where the engine borrows a step of the checker, a misfit is a fault of the engine.
impl From<Flaw> for Halt {
    fn from(flaw: Flaw) -> Self {
        match flaw {
            Flaw::Halt(halt) => halt,
            Flaw::Misfit(reason) => {
                Error::internal(format!("an answer has no proof: {reason}")).into()
            }
        }
    }
}

pub(crate) fn limit(bound: Bound) -> Limit {
    bound.finite().map_or(Limit::Infinite, |value| Limit::new(value, bound.is_strict()))
}

/// A zone whose first variable is the last event, on a grid that is `scale` times as fine.
pub(crate) fn zone(dbm: &Dbm, clocks: &Clocks, scale: Scale) -> Result<certificate::Zone, Error> {
    let row = |plus| dbm.vars().map(|minus| scale.bound(dbm.get(plus, minus)).map(limit)).collect();
    let live = clocks.resets.iter().enumerate().filter_map(|(clock, it)| Some((clock, (*it)?)));
    let live = live.map(|(clock, it)| Ok((clock, it.var.index(), scale.integer(it.offset)?)));
    Ok(certificate::Zone {
        matrix: dbm.vars().map(row).collect::<Result<_, _>>()?,
        clocks: live.collect::<Result<_, Error>>()?,
        above: Vec::new(),
        reference: None,
    })
}

/// The zone of a symbolic state, with what its clocks that are gone have passed.
pub(crate) fn real_zone(
    graph: &ZoneGraph,
    symbolic: SymbolicState,
    scale: Scale,
) -> Result<certificate::Zone, Error> {
    let own = graph.clock_zone(symbolic.clock_zone);
    let mut stored = zone(&own.zone, &own.clocks, scale)?;
    for (clock, bounds) in graph.automaton.state(symbolic.state).bounds.iter().enumerate() {
        if let (None, Ceiling::At(passed)) = (own.clocks.resets[clock], bounds.lower) {
            stored.above.push((clock, scale.integer(passed)?));
        }
    }
    Ok(stored)
}

pub(crate) fn bounds(all: &[ClockBounds]) -> certificate::ClockBounds {
    let limit = |ceiling| match ceiling {
        Ceiling::Unread => None,
        Ceiling::At(value) => Some(Limit::AtMost(value)),
        Ceiling::Unbounded => Some(Limit::Infinite),
    };
    let read = all.iter().enumerate().filter(|(_, it)| it.max() != Ceiling::Unread);
    read.map(|(clock, it)| (clock, limit(it.lower), limit(it.upper))).collect()
}
