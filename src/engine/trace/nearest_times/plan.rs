//! A run's constraints over a few variables, each of which stands for one step after another.
//!
//! A variable is in use from its step until no clock counts from it. A long run then repeats the
//! same constraints over the same variables, and each such move is worked out once.

use std::collections::BTreeSet;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use crate::Error;
use crate::limits::{Fuel, Halt};
use crate::model::{Automaton, OriginId, StateId};
use crate::zone::{Bound, Choice, Clocks, Difference, Firing, Run, Scale, Var};

pub(super) struct Move {
    /// The variable of the step.
    pub now: Var,
    pub is_event: bool,
    /// Those that do not name `now` come first. Time's own order has no origin.
    pub constraints: Vec<(Difference, Option<OriginId>)>,
    /// The variables that are free afterwards.
    pub released: Vec<Var>,
    pub target: StateId,
    /// The number of the target with its clocks.
    next: usize,
}

pub(super) struct Plan {
    pub initial: StateId,
    pub moves: Vec<Move>,
    /// For each step, its place in `moves`.
    pub steps: Vec<usize>,
    /// How many variables there are. The first is the start.
    pub variables: usize,
}

impl Plan {
    pub fn of(automaton: &mut Automaton, run: &Run, fuel: &mut Fuel) -> Result<Self, Halt> {
        let initial = automaton.initial()?[run.initial.index()];
        let mut places = IndexSet::<_, FxBuildHasher>::default();
        let mut at = places.insert_full((initial, Clocks::initial(automaton.state(initial)))).0;
        let mut moves = IndexMap::<_, Move, FxBuildHasher>::default();
        let mut steps = Vec::with_capacity(run.steps.len());
        for &choice in &run.steps {
            fuel.spend(1)?;
            let entry = moves.entry((at, choice));
            steps.push(entry.index());
            at = match entry {
                indexmap::map::Entry::Occupied(known) => known.get().next,
                indexmap::map::Entry::Vacant(new) => {
                    let (found, clocks) = Move::of(automaton, &places[at], choice)?;
                    let next = places.insert_full((found.target, clocks)).0;
                    new.insert(Move { next, ..found }).next
                }
            };
        }
        let variables = moves.values().map(|it| it.now.index()).max().unwrap_or(0) + 1;
        Ok(Self { initial, moves: moves.into_values().collect(), steps, variables })
    }
}

impl Move {
    /// The move, and the clocks after it.
    fn of(
        automaton: &mut Automaton,
        (state, clocks): &(StateId, Clocks),
        choice: Choice,
    ) -> Result<(Self, Clocks), Halt> {
        let lost = || Error::internal("the nearest run is no run");
        let transition = &automaton.transitions(*state)?[choice.index()];
        let target = *transition.target.as_ref().map_err(|_| lost())?;
        let before = in_use(clocks);
        let now = Var::all(before.len() + 1).find(|var| !before.contains(var)).ok_or_else(lost)?;
        let mut constraints = vec![(Difference::of(clocks.last, now, Bound::ZERO), None)];
        let firing = Firing::of(automaton.state(*state), transition, automaton.state(target));
        let after = clocks.fire(firing, now, Scale::ONE, |each, origin| {
            constraints.push((each, Some(origin)));
            true
        })?;
        let after = after.ok_or_else(lost)?;
        constraints.sort_by_key(|(each, _)| (each.plus == now) != (each.minus == now));
        let released = before.difference(&in_use(&after)).copied().collect();
        let is_event = transition.action.is_some();
        Ok((Self { now, is_event, constraints, released, target, next: 0 }, after))
    }
}

fn in_use(clocks: &Clocks) -> BTreeSet<Var> {
    clocks.resets.iter().flatten().map(|term| term.var).chain([Var::FIRST, clocks.last]).collect()
}
