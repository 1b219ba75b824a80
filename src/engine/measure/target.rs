//! The specification as a measure reads it, and its steps on plain zones.
//!
//! A zone's variables are times: that of the last step, that of the last event, and for each live
//! clock the time at which it was 0. A zone holds exactly the valuations that one path reaches,
//! until it is [extrapolated](Target::extrapolate). That adds only valuations which can do no more
//! than one that was there, so every path with a zone still has a run.

use smallvec::SmallVec;

use crate::limits::Budget;
use crate::model::{Automaton, Ceiling, ClockConstraint, ClockId, Slopes, State};
use crate::zone::{Bound, Dbm, Difference, Firing, Scale, Term, Var};
use crate::{Error, Measure, Model};

/// By how much a run may deviate, on the grid of its [`Reading`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tolerance {
    UpTo(i128),
    Below(i128),
    /// Only what no e relaxes is read: urgency and what has no slope, or under `delay` the
    /// comparisons with their strictness and not the trace's times.
    Any,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Reading {
    pub scale: Scale,
    pub tolerance: Tolerance,
}

/// The model that traces are measured against.
pub(crate) struct Target {
    pub automaton: Automaton,
    pub slopes: Slopes,
    pub measure: Measure,
}

/// For each clock the time at which it was 0, if it is live.
pub(super) type Resets = SmallVec<[Option<Term>; 8]>;

/// The variables of a zone that come before those of the clocks.
const EVENTS: usize = 2;

fn last_event() -> Var {
    Var::new(1)
}

/// The variables of the live clocks in a zone of `state`.
fn resets(state: &State) -> Resets {
    let mut vars = (EVENTS..).map(|index| Term::from(Var::new(index)));
    state.bounds.iter().map(|it| (it.max() != Ceiling::Unread).then(|| vars.next())?).collect()
}

/// Fires at the time `now`, and gives the clocks afterwards. `demand` takes each comparison with
/// the times whose difference it bounds, and says whether it can hold.
pub(super) fn fire(
    resets: &Resets,
    firing: Firing<'_>,
    now: Var,
    scale: Scale,
    mut demand: impl FnMut(Term, Term, &ClockConstraint) -> Result<bool, Error>,
) -> Result<Option<Resets>, Error> {
    let time = |resets: &Resets, clock: Option<ClockId>| {
        clock.map_or(Some(now.into()), |clock| resets[clock.index()])
    };
    let mut after = resets.clone();
    for update in firing.updates {
        let offset = scale.integer(update.offset)?;
        after[update.clock.index()] = time(resets, update.source).map(|it| it.shifted(-offset));
    }
    let before = firing.guard.iter().chain(&*firing.source.invariant).map(|it| (it, resets));
    for (each, resets) in before.chain(firing.target.invariant.iter().map(|it| (it, &after))) {
        let (plus, minus) = (time(resets, each.minus).zip(time(resets, each.plus)))
            .ok_or_else(|| Error::internal("a clock is read that was taken to be dead"))?;
        if !demand(plus, minus, each)? {
            return Ok(None);
        }
    }
    Ok(Some(after))
}

/// How long after the last event a step comes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Gap {
    /// It is an event, which the trace has this long after the one before.
    Event(i128),
    /// It is silent, and comes before such an event.
    Before(i128),
    /// At any time.
    Free,
}

impl Target {
    pub fn new(model: &Model, measure: Measure, budget: &Budget) -> Result<Self, Error> {
        let model = model.parametric(measure)?;
        Ok(Self { automaton: Automaton::new(&model, budget), slopes: Slopes::of(&model), measure })
    }

    /// The zone of an initial state, if its invariant can be met.
    pub fn start(&self, state: &State, reading: Reading) -> Result<Option<Dbm>, Error> {
        let live = resets(state).iter().flatten().count();
        let zone = Dbm::free(1).project(&vec![Term::from(Var::FIRST); EVENTS + live]);
        let exact = Reading { tolerance: Tolerance::UpTo(0), ..reading };
        self.advance(&zone, Firing::staying(state, &[]), reading, (Gap::Event(0), exact))
    }

    /// The zone after a wait and a transition.
    pub fn step(
        &self,
        zone: &Dbm,
        firing: Firing<'_>,
        reading: Reading,
        gap: Gap,
    ) -> Result<Option<Dbm>, Error> {
        let tolerance = if self.measure.widens() { Tolerance::UpTo(0) } else { reading.tolerance };
        self.advance(zone, firing, reading, (gap, Reading { tolerance, ..reading }))
    }

    fn advance(
        &self,
        zone: &Dbm,
        firing: Firing<'_>,
        reading: Reading,
        (gap, leeway): (Gap, Reading),
    ) -> Result<Option<Dbm>, Error> {
        let (mut zone, now) = zone.extended(Var::FIRST);
        let (leeway, gap) = match leeway.tolerance {
            Tolerance::UpTo(e) => (Bound::at_most(e), gap),
            Tolerance::Below(e) => (Bound::below(e), gap),
            Tolerance::Any => (Bound::INFINITE, Gap::Free),
        };
        let mut in_time = |plus, minus, bound| zone.constrain(Difference::of(plus, minus, bound));
        let fits = match gap {
            Gap::Event(delay) => {
                in_time(now, last_event(), leeway.shifted(delay))
                    && in_time(last_event(), now, leeway.shifted(-delay))
            }
            Gap::Before(delay) => in_time(now, last_event(), leeway.shifted(delay)),
            Gap::Free => true,
        };
        if !fits || firing.source.urgent.is_some() && !in_time(now, Var::FIRST, Bound::ZERO) {
            return Ok(None);
        }
        let after = fire(&resets(firing.source), firing, now, reading.scale, |plus, minus, it| {
            Ok(zone.constrain(Difference::of(plus, minus, self.bound(it, reading)?)))
        })?;
        let Some(after) = after else { return Ok(None) };
        let event = if matches!(gap, Gap::Before(_)) { last_event() } else { now };
        let live = after.iter().zip(&*firing.target.bounds);
        let live = live.filter(|(_, bounds)| bounds.max() != Ceiling::Unread);
        let terms = [now, event].map(|it| Some(it.into())).into_iter().chain(live.map(|it| *it.0));
        let terms: Option<SmallVec<[Term; 8]>> = terms.collect();
        let terms = terms.ok_or_else(|| Error::internal("a live clock is set from a dead one"))?;
        Ok(Some(zone.project(&terms)))
    }

    /// The zone after a wait that takes every clock past its ceiling, if `state` lets time pass.
    pub fn outwait(zone: &Dbm, state: &State, scale: Scale) -> Result<Option<Dbm>, Error> {
        let longest = match state.bounds.iter().map(|it| it.max()).max() {
            _ if state.urgent.is_some() => return Ok(None),
            Some(Ceiling::Unbounded) => return Ok(None),
            Some(Ceiling::At(constant)) => scale.integer(constant)?,
            _ => 0,
        };
        let (longer, now) = zone.extended(Var::FIRST);
        let terms: Vec<Term> =
            std::iter::once(now).chain(zone.vars().skip(1)).map(Term::from).collect();
        let waited = longer.with(Difference::of(Var::FIRST, now, Bound::below(-longest)));
        Ok(waited.map(|zone| zone.project(&terms)))
    }

    fn bound(&self, constraint: &ClockConstraint, reading: Reading) -> Result<Bound, Error> {
        let (limit, slope) = (reading.scale.integer(constraint.limit)?, self.slopes.at(constraint));
        Ok(match reading.tolerance {
            Tolerance::Any if slope == 0 => Bound::new(limit, constraint.strict),
            Tolerance::Any => Bound::INFINITE,
            _ if slope == 0 => Bound::at_most(limit),
            Tolerance::UpTo(e) => Bound::at_most(limit + product(e, slope)?),
            Tolerance::Below(e) => Bound::below(limit + product(e, slope)?),
        })
    }

    /// Forgets what no comparison from `state` on can tell, which leaves finitely many zones. This
    /// is Extra⁺LU of Behrmann, Bouyer, Larsen and Pelánek, *Lower and upper bounds in zone-based
    /// abstractions of timed automata*.
    pub fn extrapolate(&self, zone: &mut Dbm, state: &State, reading: Reading) {
        let rise = match reading.tolerance {
            Tolerance::UpTo(e) | Tolerance::Below(e) => product(e, self.slopes.steepest()).ok(),
            Tolerance::Any => Some(0),
        };
        let ceiling = |ceiling, rise: Option<i128>| match ceiling {
            Ceiling::Unread => Some(-1),
            Ceiling::At(constant) => Some(reading.scale.integer(constant).ok()? + rise?),
            Ceiling::Unbounded => None,
        };
        let live = state.bounds.iter().filter(|it| it.max() != Ceiling::Unread);
        let ceilings = live.map(|it| (ceiling(it.lower, Some(0)), ceiling(it.upper, rise)));
        let ceilings: Vec<_> = [(None, None); EVENTS].into_iter().chain(ceilings).collect();
        let is_past =
            |var: Var, ceiling: &i128| zone.get(var, Var::FIRST) <= Bound::below(-ceiling);
        // The bound on `late - early` is one on the clock of `early` less that of `late`.
        let entry = |late: Var, early: Var| {
            let (bound, lower) = (zone.get(late, early), ceilings[early.index()].0);
            match ceilings[late.index()].1.filter(|upper| is_past(late, upper)) {
                _ if late == early => bound,
                Some(upper) if early == Var::FIRST => Bound::below(-upper).min(Bound::ZERO),
                Some(_) => Bound::INFINITE,
                None if lower
                    .is_some_and(|it| bound > Bound::at_most(it) || is_past(early, &it)) =>
                {
                    Bound::INFINITE
                }
                None => bound,
            }
        };
        let row = |late| zone.vars().map(|early| entry(late, early)).collect();
        let mut rows: Vec<Vec<Bound>> = zone.vars().map(row).collect();
        for middle in 0..rows.len() {
            let onward = rows[middle].clone();
            for row in rows.iter_mut().filter(|row| row[middle].is_finite()) {
                let head = row[middle];
                row.iter_mut().zip(&onward).for_each(|(cell, &it)| *cell = (head + it).min(*cell));
            }
        }
        *zone = Dbm::from_closed_rows(rows.into_iter());
    }
}

/// The product, if it is small enough for a bound.
pub(super) fn product(one: i128, other: i128) -> Result<i128, Error> {
    Scale::ONE.integer(one.saturating_mul(other))
}
