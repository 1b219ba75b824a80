//! The sets of a lower bound's proof, from zones that are known to hold all that the specification
//! can do along the stages. Each step is given a cover among those, and only these are written.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::tables::{self, Names, Table};
use crate::Error;
use crate::certificate::{self, Branch, Reachable, Tree};
use crate::check::dbm::{Bound, Difference};
use crate::check::flaw::Checked;
use crate::check::reachable::{Arrival, Observer, Place, Stage, Timing};
use crate::check::zone::{Clock, Zone};
use crate::limits::{Fuel, Halt};
use crate::model::{Automaton, Ceiling, ClockBounds};
use crate::zone::Choice;

pub(crate) struct Candidate {
    pub zone: Zone,
    pub component: Option<usize>,
}

#[derive(Default)]
pub(crate) struct Candidates {
    pub by_place: FxHashMap<Place, Vec<Candidate>>,
    /// By component.
    pub paces: Vec<Option<i128>>,
}

/// The zones that are reachable along stages without cycles and endless waits.
pub(crate) fn explore(
    stages: &[Stage],
    scale: i128,
    automaton: &mut Automaton,
    fuel: &mut Fuel,
) -> Result<Candidates, Halt> {
    let observer = Observer { stages, paces: &[] };
    let start = Zone::start(automaton.model().clock_count(), scale, 0)?;
    let mut open: VecDeque<_> =
        automaton.initial()?.into_iter().map(|it| observer.enter(0, it, start.clone())).collect();
    let (mut found, mut next_stage) = (Candidates::default(), VecDeque::new());
    while let Some(mut arrival) = open.pop_front().or_else(|| {
        std::mem::swap(&mut open, &mut next_stage);
        open.pop_front()
    }) {
        let (place, bounds) = (arrival.place, automaton.state(arrival.place.state).bounds.clone());
        let is_timed =
            matches!(stages.get(place.stage), Some(Stage::Event(_, it)) if *it != Timing::Any);
        forget(&mut arrival.zone, &bounds, is_timed)?;
        let peers = found.by_place.entry(place).or_default();
        fuel.spend((1 + peers.len()) * arrival.zone.dbm.size().pow(2))?;
        let covers = |stored: &Zone, reached: &Zone| -> Checked<bool> {
            Ok(crate::check::cover::Cover::new(reached, stored, &bounds)?.holds()?)
        };
        if peers
            .iter()
            .rev()
            .try_fold(false, |is, it| Ok::<_, Halt>(is || covers(&it.zone, &arrival.zone)?))?
        {
            continue;
        }
        peers.retain(|it| !covers(&arrival.zone, &it.zone).unwrap_or(false));
        for transition in
            automaton.transitions(place.state)?.iter().filter(|it| observer.wants(place, it))
        {
            let next = observer.step(automaton, (place, &arrival.zone, None), transition)?;
            if transition.action.is_some() { &mut next_stage } else { &mut open }.extend(next);
        }
        peers.push(Candidate { zone: arrival.zone, component: None });
    }
    Ok(found)
}

/// Drops the times that can no longer matter.
fn forget(zone: &mut Zone, bounds: &[ClockBounds], keeps_reference: bool) -> Checked {
    for (clock, bounds) in bounds.iter().enumerate() {
        let is_past = beyond_ceiling(zone, clock, *bounds)?.is_some_and(|it| zone.dbm.entails(it));
        if is_past || bounds.max() == Ceiling::Unread {
            zone.clocks[clock] = Clock::INFINITE;
        }
    }
    zone.reference = zone.reference.filter(|_| keeps_reference);
    zone.compact(0);
    Ok(())
}

/// The constraint that a clock is past its largest constant, if it has one.
fn beyond_ceiling(zone: &Zone, clock: usize, bounds: ClockBounds) -> Checked<Option<Difference>> {
    let (Clock::Since(reset), Ceiling::At(most)) = (zone.clocks[clock], bounds.max()) else {
        return Ok(None);
    };
    Ok(Some(
        reset.within(zone.now(), Bound::new(crate::check::dbm::mul(-most, zone.scale)?, true)?)?,
    ))
}

struct Writer<'a> {
    observer: Observer<'a>,
    candidates: &'a Candidates,
    ids: FxHashMap<(Place, usize), usize>,
    nodes: Vec<(Place, &'a Candidate)>,
}

pub(crate) fn write(
    stages: &[Stage],
    candidates: &Candidates,
    scale: i128,
    automaton: &mut Automaton,
    fuel: &mut Fuel,
) -> Result<Reachable, Halt> {
    let observer = Observer { stages, paces: &candidates.paces };
    let mut writer = Writer { observer, candidates, ids: FxHashMap::default(), nodes: Vec::new() };
    let (mut names, mut zones, mut bounds) =
        (Names::default(), Table::default(), Table::<Arc<[_]>>::default());
    let (mut start, mut nodes) = (Vec::new(), Vec::new());
    for state in automaton.initial()? {
        let arrival = writer.observer.enter(
            0,
            state,
            Zone::start(automaton.model().clock_count(), scale, 0)?,
        );
        start.push((automaton.locations(state), writer.tree(arrival, automaton, fuel)?));
    }
    while let Some(&(place, Candidate { zone, component })) = writer.nodes.get(nodes.len()) {
        let (source, mut moves) = ((place, zone, *component), Vec::new());
        for (index, transition) in automaton.transitions(place.state)?.iter().enumerate() {
            if writer.observer.wants(place, transition)
                && let Some(arrival) = writer.observer.step(automaton, source, transition)?
            {
                let name = names.step(automaton, &mut { place.state }, Choice::new(index))?;
                moves.push((name, writer.tree(arrival, automaton, fuel)?));
            }
        }
        let exit =
            writer.observer.exit(source).map(|arrival| writer.tree(arrival, automaton, fuel));
        nodes.push(certificate::SymbolicState {
            zone: zones.id(stored(zone)),
            bounds: bounds.id(automaton.state(place.state).bounds.clone()),
            component: *component,
            moves,
            exit: exit.transpose()?.unwrap_or_default(),
        });
    }
    let bounds = bounds.list().iter().map(|it| tables::bounds(it)).collect();
    let paces = candidates.paces.clone();
    Ok(Reachable {
        scale,
        transitions: names.list(),
        zones: zones.list(),
        bounds,
        paces,
        start,
        nodes,
    })
}

impl Writer<'_> {
    /// Covers an arrival, cut where a clock passes its ceiling if no one candidate will do.
    fn tree(
        &mut self,
        arrival: Arrival,
        automaton: &Automaton,
        fuel: &mut Fuel,
    ) -> Result<certificate::Cover, Halt> {
        let (place, bounds) = (arrival.place, &automaton.state(arrival.place.state).bounds);
        let peers = self.candidates.by_place.get(&place).map_or(&[][..], |it| it);
        let (mut tree, mut open) = (Tree::new(), vec![arrival]);
        'parts: while let Some(mut part) = open.pop() {
            if part.is_too_early()? {
                tree.push(Branch::Leaf(None));
                continue;
            }
            for (at, peer) in peers.iter().enumerate() {
                fuel.spend(part.zone.dbm.size().pow(2))?;
                if self.observer.is_covered(&part, (&peer.zone, peer.component), bounds)? {
                    let id = self.ids.entry((place, at)).or_insert_with(|| {
                        self.nodes.push((place, peer));
                        self.nodes.len() - 1
                    });
                    tree.push(Branch::Leaf(Some(*id)));
                    continue 'parts;
                }
            }
            for (clock, &bounds) in bounds.iter().enumerate() {
                let is_open = |it: &Difference| {
                    !part.zone.dbm.entails(*it) && !part.zone.dbm.entails(it.negated())
                };
                let Some(cut) = beyond_ceiling(&part.zone, clock, bounds)?.filter(is_open) else {
                    continue;
                };
                let mut rest = part.clone();
                let cuts = rest.zone.dbm.constrain(cut.negated()).and(part.zone.dbm.constrain(cut));
                cuts.map_err(crate::check::flaw::Flaw::from)?;
                tree.push(Branch::Split((cut.plus, cut.minus, cut.bound.limit())));
                open.extend([rest, part]);
                continue 'parts;
            }
            return Err(Error::internal("the sets of a lower bound do not hold a step").into());
        }
        Ok(tree)
    }
}

/// A zone whose first variable is its last step.
pub(crate) fn stored(zone: &Zone) -> certificate::Zone {
    let vars = || 0..zone.dbm.size();
    let clocks = zone.clocks.iter().enumerate().filter_map(|(clock, it)| match it {
        Clock::Since(time) => Some((clock, time.var, time.offset)),
        Clock::Above(_) => None,
    });
    certificate::Zone {
        matrix: vars()
            .map(|plus| vars().map(|minus| zone.dbm.get(plus, minus).limit()).collect())
            .collect(),
        clocks: clocks.collect(),
        above: Vec::new(),
        reference: zone.reference.map(|time| (time.var, time.offset)),
    }
}
