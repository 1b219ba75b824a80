//! What the implementation can do from a macro-state, whatever the specification replies.

use super::macro_state::{End, MacroState, Timing};
use crate::limits::{Fuel, Halt};
use crate::model::{Action, Automaton, StateId};
use crate::zone::{Bound, Choice, Clocks, Dbm, Difference, Firing, Scale, Var, reach_fault};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Move {
    /// Begins in this initial state.
    Start(Choice),
    Take(Choice, Option<Action>),
    /// Has waited as long as the specification states' silent cycles have been unrolled for.
    Wait,
}

impl Move {
    pub fn is_action(self) -> bool {
        matches!(self, Self::Take(_, Some(_)))
    }

    pub(super) fn choice(self) -> Option<Choice> {
        if let Self::Take(choice, _) = self { Some(choice) } else { None }
    }
}

/// The implementation just after a move.
pub(super) struct Moved {
    pub cause: Move,
    pub state: StateId,
    pub zone: Dbm,
    pub clocks: Clocks,
}

impl Moved {
    /// Keeps only the earliest or the latest time of the move, or the last step of the grid before a
    /// strict bound. A move that has no latest time is made at its earliest.
    pub fn narrow(&mut self, end: End) {
        let (last, now) = (Var::FIRST, self.clocks.last);
        let is_late = end == End::Latest && self.zone.get(now, last).is_finite();
        let (plus, minus) = if is_late { (last, now) } else { (now, last) };
        let reach = self.zone.get(minus, plus);
        let bound = Bound::at_most(i128::from(reach.is_strict()) - reach.value());
        assert!(
            self.zone.constrain(Difference { plus, minus, bound }),
            "a zone's bounds are tight"
        );
    }
}

/// The moves within `unrolling_horizon`; only silent ones unless `may_act`. The state's transitions
/// must be known.
pub(super) fn moves(
    automaton: &Automaton,
    from: &MacroState,
    may_act: bool,
    unrolling_horizon: Option<i128>,
    scale: Scale,
    fuel: &mut Fuel,
) -> Result<Vec<Moved>, Halt> {
    let transitions = automaton.known_transitions(from.state)?;
    fuel.spend(transitions.len() * (from.timing.clocks.resets.len() / 2))?;
    let (source, Timing { zone, clocks, .. }) = (automaton.state(from.state), &*from.timing);
    let now = Var::new(zone.size());
    let in_time =
        unrolling_horizon.map(|wait| Difference::of(now, Var::FIRST, Bound::at_most(wait)));
    let mut moves = Vec::with_capacity(transitions.len().min(4));
    for (index, transition) in
        transitions.iter().enumerate().filter(|(_, it)| may_act || it.action.is_none())
    {
        fuel.spend(4 + zone.size().pow(2) / 2)?;
        match &transition.target {
            Ok(state) => {
                let firing = Firing::of(source, transition, automaton.state(*state));
                if let Some((mut zone, clocks)) = clocks.advance(zone, firing, scale)?
                    && in_time.is_none_or(|in_time| zone.constrain(in_time))
                {
                    let cause = Move::Take(Choice::new(index), transition.action);
                    moves.push(Moved { cause, state: *state, zone, clocks });
                }
            }
            Err(fault) => {
                reach_fault(zone, clocks, Firing::staying(source, &transition.guard), scale, fault)?
            }
        }
    }
    if let Some(in_time) = in_time
        && let Some((mut zone, clocks)) =
            clocks.advance(zone, Firing::staying(source, &[]), scale)?
        && zone.admits(in_time.negated())
        && zone.constrain(in_time)
        && zone
            .constrain(Difference { bound: in_time.negated().bound.closed(), ..in_time.negated() })
    {
        moves.push(Moved { cause: Move::Wait, state: from.state, zone, clocks });
    }
    Ok(moves)
}
