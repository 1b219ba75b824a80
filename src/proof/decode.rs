//! Zones and states of a certificate, each checked for what the code that steps them relies on.

use super::format;
use super::{Flaw, misfit, require};
use crate::limits::Fuel;
use crate::model::{Automaton, StateId, StateKey};
use crate::zone::{Bound, ClockZone, ClockZoneId, Clocks, Dbm, Scale, Term, Var, ZoneGraph};

pub(super) fn state(automaton: &mut Automaton, key: &StateKey) -> Result<StateId, Flaw> {
    let found = automaton.find(key);
    found.ok_or_else(|| misfit(format!("it names a state that {} lacks", automaton.model().name())))
}

/// A zone that is closed and not empty, and clocks over its variables.
pub(super) fn timed(
    clock_zone: &format::ClockZone,
    automaton: &Automaton,
    fuel: &mut Fuel,
) -> Result<ClockZone, Flaw> {
    let size = clock_zone.zone.len();
    require(
        size > 0 && clock_zone.zone.iter().all(|row| row.len() == size),
        "a zone is not square",
    )?;
    let zone = Dbm::from_closed_rows(
        clock_zone.zone.iter().map(|row| row.iter().map(|it| it.0).collect()),
    );
    for via in zone.vars() {
        fuel.spend(size * size / 8)?;
        let is_shortest = |from| {
            zone.vars().all(|to| zone.get(from, to) <= zone.get(from, via) + zone.get(via, to))
        };
        require(
            zone.get(via, via) == Bound::ZERO && zone.vars().all(is_shortest),
            "a zone does not hold its shortest paths",
        )?;
    }
    if clock_zone.resets.len() != automaton.model().clock_count() {
        return Err(misfit(format!(
            "it is for other clocks than those of {}",
            automaton.model().name()
        )));
    }
    let resets = clock_zone.resets.iter().map(|reset| {
        let term = |(var, offset): (Var, i128)| {
            require(var.index() < size, "a clock names a variable that its zone lacks")?;
            Ok::<_, Flaw>(Term { var, offset: Scale::ONE.integer(offset)? })
        };
        reset.map(term).transpose()
    });
    Ok(ClockZone {
        clocks: Clocks { last: Var::FIRST, resets: resets.collect::<Result<_, _>>()? },
        zone,
    })
}

pub(super) fn clock_zone(
    clock_zone: &format::ClockZone,
    graph: &mut ZoneGraph,
    fuel: &mut Fuel,
) -> Result<ClockZoneId, Flaw> {
    let clock_zone = timed(clock_zone, &graph.automaton, fuel)?;
    require(
        ClockZone::of(&clock_zone.zone, &clock_zone.clocks).0 == clock_zone,
        "a symbolic state is not in its normal form",
    )?;
    Ok(graph.intern(clock_zone))
}
