//! A run of the specification near one trace, by plain reachability.
//!
//! The search follows the word with a window of time around each event. Its zones hold every run
//! that keeps within the windows, so when none accepts there is no such run. A run that it finds is
//! solved exactly before it is believed.
//!
//! This serves where the zone graph cannot: on silent cycles that drive a clock without a ceiling,
//! which make that graph infinite, and for runs with a *loop*. A loop is a part of the wait before
//! an event after which the state is the same again, but for clocks that are above their ceilings
//! at both ends. Such states are bisimilar (Alur and Dill, *A theory of timed automata*, 1994), so
//! the loop can be taken any number of times.

use std::collections::VecDeque;

use super::timing::Times;
use crate::limits::{Fuel, Halt};
use crate::model::{Action, Automaton, Ceiling, StateId};
use crate::radius::Radius;
use crate::zone::extrapolated::{Arrival, NodeId, Pinned, Reached, Successor, live_clocks};
use crate::zone::{Bound, Choice, Dbm, Difference, Path, Run, Scale, System, Term, Var};
use crate::{Attainment, Error, Rational};

/// The two ends of a loop.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Loop {
    Begins,
    Ends {
        /// How long it lasts, in the models' unit.
        period: i128,
        /// The clocks that are above their ceilings at both ends. The others have equal values.
        beyond: Vec<usize>,
    },
}

/// A run with its loops.
pub(crate) type Way = Vec<Arrival<Loop>>;

/// A trace, and how far from it each event may be.
pub(crate) struct Windows {
    /// On a grid that holds the trace's distance from any path.
    times: Times,
    leeway: Bound,
}

impl Windows {
    pub fn new(trace: &Times, radius: &Radius) -> Result<Self, Error> {
        let times = halved(&trace.refined([&radius.value])?)?;
        let value = times.scale.number(&radius.value)?;
        let leeway = match radius.finer {
            Attainment::Below => Bound::below(value),
            Attainment::Attained => Bound::at_most(value),
            Attainment::Above => Bound::below(value + 1),
        };
        Ok(Self { times, leeway })
    }

    /// The latest and the earliest time of `now`, if it is that of an event, counted from 1.
    fn around(&self, event: usize, now: Var) -> [Difference; 2] {
        let time = self.times.values[event];
        [
            Difference::of(now, Var::FIRST, self.leeway.shifted(time)),
            Difference::of(Var::FIRST, now, self.leeway.shifted(-time)),
        ]
    }

    /// Whether a zone over the start and the events has a trace within the windows.
    pub fn meet(&self, traces: &Dbm) -> Result<bool, Error> {
        self.admit(&system_of(traces), traces.vars())
    }

    fn admit(&self, system: &System, events: impl Iterator<Item = Var>) -> Result<bool, Error> {
        let mut system = system.scaled(self.times.scale)?;
        for (event, var) in events.enumerate().skip(1) {
            self.around(event, var).into_iter().for_each(|each| system.add(each));
        }
        Ok(system.solve().is_ok())
    }
}

pub(crate) fn system_of(zone: &Dbm) -> System {
    let mut system = System::new(zone.size());
    zone.differences().for_each(|each| system.add(each));
    system
}

/// The same times on a grid that is twice as fine.
fn halved(trace: &Times) -> Result<Times, Error> {
    trace.refined([&Rational::ratio(1, Scale::ONE.times(2)?.integer(trace.scale.factor())?)])
}

/// What is asked of a run.
#[derive(Clone, Copy)]
pub(crate) struct Query<'a> {
    pub word: &'a [Action],
    /// `None` for any times at all.
    pub windows: Option<&'a Windows>,
    /// By event, whether the wait before it must hold a loop. Those not listed need none.
    pub loops: &'a [bool],
    /// How long a loop may last, in the models' unit.
    pub periods: &'a [i128],
}

/// How far a run has come. Its pins are the start while windows lie ahead, and inside a loop the
/// present and the clocks of its beginning.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Progress {
    pub events: usize,
    phase: Phase,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Phase {
    BeforeLoop,
    /// Inside a loop that began in this state.
    InLoop(StateId),
    Free,
}

struct Search<'a> {
    query: Query<'a>,
    automaton: &'a mut Automaton,
    reached: Reached<Progress, Loop>,
    open: VecDeque<NodeId>,
}

impl<'a> Query<'a> {
    /// A run with no loop.
    pub fn plain(word: &'a [Action], windows: Option<&'a Windows>) -> Self {
        Self { word, windows, loops: &[], periods: &[] }
    }

    /// The path of a plain run. The horizon grows until the run is real or none is left.
    pub fn path(self, automaton: &mut Automaton, fuel: &mut Fuel) -> Result<Option<Path>, Halt> {
        let mut horizon = automaton.model().largest_constant();
        loop {
            horizon = Scale::ONE.integer(2 * horizon)?;
            let Some(way) = self.way(automaton, horizon, fuel)? else { return Ok(None) };
            fuel.spend(32 * way.len())?;
            if let Some(path) = Path::new(automaton, Run::along(&way))?
                && self
                    .windows
                    .map_or(Ok(true), |it| it.admit(&path.system, path.events.iter().copied()))?
            {
                return Ok(Some(path));
            }
        }
    }

    /// A run that is asked for. It may be spurious if a clock without a ceiling passes `horizon`.
    pub fn way(
        self,
        automaton: &mut Automaton,
        horizon: i128,
        fuel: &mut Fuel,
    ) -> Result<Option<Way>, Halt> {
        let scale = self.windows.map_or(Scale::ONE, |windows| windows.times.scale);
        let reached = Reached::new(scale, horizon, self.loops.contains(&true));
        let mut search = Search { query: self, automaton, reached, open: VecDeque::new() };
        Ok(search.run(fuel)?.map(|last| search.reached.way_to(last)))
    }

    fn after(self, events: usize) -> Progress {
        let must_loop = self.loops.get(events) == Some(&true);
        Progress { events, phase: if must_loop { Phase::BeforeLoop } else { Phase::Free } }
    }

    fn windows_after(self, events: usize) -> Option<&'a Windows> {
        self.windows.filter(|_| events < self.word.len())
    }
}

impl Search<'_> {
    fn run(&mut self, fuel: &mut Fuel) -> Result<Option<NodeId>, Halt> {
        for (index, state) in self.automaton.initial()?.into_iter().enumerate() {
            let pinned = Pinned::initial(self.automaton, state);
            self.add(self.query.after(0), pinned, None, Arrival::Start(Choice::new(index)), fuel)?;
        }
        while let Some(id) = self.open.pop_front() {
            let Some(pinned) = self.reached[id].pinned.clone() else { continue };
            let is_last = self.reached[id].key.events == self.query.word.len();
            if is_last && self.automaton.state(pinned.state).accepting {
                return Ok(Some(id));
            }
            self.mark_loop(id, &pinned, fuel)?;
            self.take_steps(id, &pinned, fuel)?;
        }
        Ok(None)
    }

    fn add(
        &mut self,
        key: Progress,
        mut pinned: Pinned,
        parent: Option<NodeId>,
        arrival: Arrival<Loop>,
        fuel: &mut Fuel,
    ) -> Result<(), Halt> {
        let windows = self.query.windows_after(key.events);
        if windows.is_none() && pinned.pins > 0 {
            pinned = pinned.repinned([]);
        }
        let deadline = match (key.phase, self.query.periods.iter().max()) {
            (Phase::InLoop(_), Some(&longest)) => {
                let longest = Bound::at_most(self.reached.scale.integer(longest)?);
                Some(Difference::of(pinned.now(), Var::new(1), longest))
            }
            _ => windows.map(|windows| windows.around(key.events + 1, pinned.now())[0]),
        };
        let successor = Successor { key, pinned, parent, arrival, deadline };
        self.open.extend(self.reached.add(self.automaton, successor, fuel)?);
        Ok(())
    }

    fn mark_loop(&mut self, id: NodeId, pinned: &Pinned, fuel: &mut Fuel) -> Result<(), Halt> {
        let (key, scale) = (self.reached[id].key, self.reached.scale);
        match key.phase {
            Phase::BeforeLoop => {
                let Some(begun) = begin_loop(self.automaton, pinned, scale)? else { return Ok(()) };
                let key = Progress { phase: Phase::InLoop(pinned.state), ..key };
                self.add(key, begun, Some(id), Arrival::Mark(Loop::Begins), fuel)?;
            }
            Phase::InLoop(state) if state == pinned.state => {
                for &period in self.query.periods {
                    fuel.spend(pinned.cost())?;
                    for (beyond, ended) in end_loop(self.automaton, pinned, period, scale)? {
                        let arrival = Arrival::Mark(Loop::Ends { period, beyond });
                        let key = Progress { phase: Phase::Free, ..key };
                        self.add(key, ended, Some(id), arrival, fuel)?;
                    }
                }
            }
            Phase::InLoop(_) | Phase::Free => {}
        }
        Ok(())
    }

    fn take_steps(&mut self, id: NodeId, pinned: &Pinned, fuel: &mut Fuel) -> Result<(), Halt> {
        let (key, is_widened) = (self.reached[id].key, self.reached[id].is_widened);
        let next = self.query.word.get(key.events).filter(|_| key.phase == Phase::Free);
        for (index, transition) in self.automaton.transitions(pinned.state)?.iter().enumerate() {
            let is_wanted = transition.action.is_none() || transition.action.as_ref() == next;
            if !is_wanted || is_widened && transition.target.is_err() {
                continue;
            }
            fuel.spend(pinned.cost())?;
            let Some(fired) = pinned.fired(self.automaton, transition, self.reached.scale)? else {
                continue;
            };
            let choice = Choice::new(index);
            if transition.action.is_none() {
                self.add(key, fired, Some(id), Arrival::Silent(choice), fuel)?;
                continue;
            }
            let window = self.query.windows.map(|it| it.around(key.events + 1, fired.now()));
            if let Some(fired) = window.into_iter().flatten().try_fold(fired, Pinned::with) {
                let key = self.query.after(key.events + 1);
                self.add(key, fired, Some(id), Arrival::Visible(choice), fuel)?;
            }
        }
        Ok(())
    }
}

/// Waits, and then pins the present and the clocks.
fn begin_loop(
    automaton: &Automaton,
    pinned: &Pinned,
    scale: Scale,
) -> Result<Option<Pinned>, Error> {
    Ok(pinned.waited(automaton, scale)?.map(|it| it.repinned(it.zone.vars().map(Term::from))))
}

/// Each way to be back after `period` where [`begin_loop`] was, with the clocks that are above their
/// ceilings in it.
fn end_loop(
    automaton: &Automaton,
    pinned: &Pinned,
    period: i128,
    scale: Scale,
) -> Result<Vec<(Vec<usize>, Pinned)>, Error> {
    let (period, now) = (scale.integer(period)?, pinned.now());
    let size = pinned.zone.size() - pinned.pins;
    let earlier = |var: Var| Var::new(var.index() - size);
    let repeats = |pinned: Pinned, var: Var| {
        pinned
            .with(Difference::of(var, earlier(var), Bound::at_most(period)))?
            .with(Difference::of(earlier(var), var, Bound::at_most(-period)))
    };
    let waited = pinned.waited(automaton, scale)?.and_then(|it| repeats(it, now));
    let mut ways: Vec<_> = waited.into_iter().map(|it| (Vec::new(), it)).collect();
    let clocks = live_clocks(automaton.state(pinned.state));
    for ((clock, bounds), reset) in clocks.zip(pinned.zone.vars().skip(pinned.pins + 1)) {
        let above = match bounds.max() {
            Ceiling::At(ceiling) => Some(Bound::below(-scale.integer(ceiling)?)),
            Ceiling::Unread | Ceiling::Unbounded => None,
        };
        for (beyond, pinned) in std::mem::take(&mut ways) {
            let far = above.and_then(|above| {
                let before = Difference::of(earlier(reset), earlier(now), above);
                pinned.clone().with(before)?.with(Difference::of(reset, now, above))
            });
            ways.extend(far.map(|far| ([&beyond[..], &[clock]].concat(), far)));
            ways.extend(repeats(pinned, reset).map(|same| (beyond, same)));
        }
    }
    let unpinned =
        |(beyond, it): (_, Pinned)| (beyond, it.repinned(it.pinned().take(it.pins - size)));
    Ok(ways.into_iter().map(unpinned).collect())
}

/// The zone over the start and the events of a way, in the models' unit; `None` if it is spurious.
pub(crate) fn traces_of(
    automaton: &mut Automaton,
    way: &Way,
    fuel: &mut Fuel,
) -> Result<Option<Dbm>, Halt> {
    let start = automaton.initial()?[Run::along(way).initial.index()];
    let mut pinned = Pinned::initial(automaton, start);
    for arrival in way {
        fuel.spend(pinned.cost())?;
        let transitions = automaton.transitions(pinned.state)?;
        let fired = |it: &Choice| pinned.fired(automaton, &transitions[it.index()], Scale::ONE);
        let next = match arrival {
            Arrival::Start(_) => continue,
            Arrival::Silent(choice) => fired(choice)?,
            Arrival::Visible(choice) => fired(choice)?.map(|it| it.with_present_pinned()),
            Arrival::Mark(Loop::Begins) => begin_loop(automaton, &pinned, Scale::ONE)?,
            Arrival::Mark(Loop::Ends { period, beyond }) => {
                let mut ways = end_loop(automaton, &pinned, *period, Scale::ONE)?.into_iter();
                ways.find(|(its, _)| its == beyond).map(|(_, ended)| ended)
            }
        };
        let Some(next) = next else { return Ok(None) };
        pinned = next;
    }
    Ok(Some(pinned.zone_of_pins()))
}

/// Twice the distance of `trace` from `path` on the trace's grid, and the event that comes too late
/// by that much: counted from 1, or 0 if the start does because an event is early.
pub(crate) fn twice_the_distance(path: &Path, trace: &Times) -> Result<(i128, usize), Error> {
    let solved = path.system.scaled(trace.scale)?.solve();
    let solved = solved.map_err(|_| Error::internal("a path lost its timing"))?;
    let events = || path.events.iter().copied().zip(trace.values.iter().copied()).enumerate();
    let seeds = events().skip(1).map(|(_, (var, time))| (var, Bound::at_most(time)));
    let latest = solved.spread(seeds, false);
    let [fixed_latest, fixed_earliest] =
        [false, true].map(|mirrored| solved.spread([(Var::FIRST, Bound::ZERO)], mirrored));
    let excess = |time: i128, bound: Bound| bound.finite().map_or(0, |most| time - most);
    let forced = events().skip(1).flat_map(|(event, (var, time))| {
        let too_late =
            excess(time, latest[var.index()]).max(2 * excess(time, fixed_latest[var.index()]));
        [(too_late, event), (2 * excess(-time, fixed_earliest[var.index()]), 0)]
    });
    Ok(forced.fold((0, 0), Ord::max))
}

/// The run nearest to `word` at the times of `trace`, and how near it comes; `None` if the automaton
/// lacks the word. `beyond` is told of each distance that has been ruled out.
pub(crate) fn nearest_run(
    automaton: &mut Automaton,
    word: &[Action],
    trace: &Times,
    fuel: &mut Fuel,
    mut beyond: impl FnMut(Rational),
) -> Result<Option<(Radius, Run)>, Halt> {
    let Some(mut best) = Query::plain(word, None).path(automaton, fuel)? else { return Ok(None) };
    let times = halved(trace)?;
    let mut within = |leeway: Bound| {
        let windows = Windows { times: times.clone(), leeway };
        Query::plain(word, Some(&windows)).path(automaton, fuel)
    };
    // The distance lies in `least..=most`. The best run is often the nearest, so that is tested as
    // often as the interval is halved.
    let (mut least, mut most) = (0, twice_the_distance(&best, trace)?.0);
    let mut halves = true;
    while least < most {
        let radius = if halves { (least + most) / 2 } else { most - 1 };
        match within(Bound::below(radius + 1))? {
            Some(nearer) => (most, best) = (twice_the_distance(&nearer, trace)?.0, nearer),
            None => {
                beyond(times.scale.rational(radius));
                least = radius + 1;
            }
        }
        halves = !halves;
    }
    let (finer, best) = match within(Bound::at_most(most))? {
        Some(real) => (Attainment::Attained, real),
        None => (Attainment::Above, best),
    };
    Ok(Some((Radius { value: times.scale.rational(most), finer }, best.run)))
}
