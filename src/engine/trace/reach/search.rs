//! The search along a word. It is breadth-first between two events, so that a run it finds has no
//! needless turn of a silent cycle.

use std::collections::BTreeSet;

use super::loops::{Loop, Way, begin_loop, end_loop};
use super::windows::Windows;
use crate::limits::{Fuel, Halt};
use crate::model::{Action, Automaton, StateId};
use crate::tuning::MOST_UNMERGED;
use crate::zone::extrapolated::{Abstraction, Arrival, Node, NodeId, Pinned, Reached, Successor};
use crate::zone::{Bound, Choice, Difference, Path, Run, Scale, Var};
use crate::{Error, Limit};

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
struct Progress {
    events: usize,
    phase: Phase,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Phase {
    BeforeLoop,
    /// Inside a loop that began in this state.
    InLoop(StateId),
    Free,
}

/// A run, or else the nodes that hold all runs.
type Found<T> = Result<T, Reached<Progress, Loop>>;

struct Search<'a> {
    query: Query<'a>,
    automaton: &'a mut Automaton,
    reached: Reached<Progress, Loop>,
    abstraction: Abstraction,
    /// Each with its [rank](Self::rank).
    open: BTreeSet<(usize, NodeId)>,
}

impl<'a> Query<'a> {
    /// A run with no loop.
    pub fn plain(word: &'a [Action], windows: Option<&'a Windows>) -> Self {
        Self { word, windows, loops: &[], periods: &[] }
    }

    /// The path of a plain run. The horizon grows until the run is real or none is left.
    pub(super) fn path(
        self,
        automaton: &mut Automaton,
        fuel: &mut Fuel,
    ) -> Result<Option<Path>, Halt> {
        Ok(self.settle(automaton, fuel)?.ok())
    }

    /// Zones that hold every plain run, each with the events behind it; `None` if one accepts.
    pub fn refutation(
        self,
        automaton: &mut Automaton,
        fuel: &mut Fuel,
    ) -> Result<Option<Vec<(usize, Pinned)>>, Halt> {
        let reached = self.settle(automaton, fuel)?.err();
        Ok(reached.map(|it| it.into_live().map(|(key, pinned)| (key.events, pinned)).collect()))
    }

    fn settle(self, automaton: &mut Automaton, fuel: &mut Fuel) -> Result<Found<Path>, Halt> {
        let mut horizon = automaton.model().largest_constant();
        loop {
            horizon = Scale::ONE.integer(2 * horizon)?;
            let way = match self.search(automaton, horizon, fuel)? {
                Ok(way) => way,
                Err(reached) => return Ok(Err(reached)),
            };
            fuel.spend(32 * way.len())?;
            let Some(path) = Path::new(automaton, Run::along(&way))? else { continue };
            let admits = |it: &Windows| it.admit(&path.system, path.events.iter().copied());
            if self.windows.map_or(Ok(true), admits)? {
                return Ok(Ok(path));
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
        Ok(self.search(automaton, horizon, fuel)?.ok())
    }

    fn search(
        self,
        automaton: &mut Automaton,
        horizon: i128,
        fuel: &mut Fuel,
    ) -> Result<Found<Way>, Halt> {
        let scale = self.windows.map_or(Scale::ONE, |windows| windows.times.scale);
        let abstraction = match () {
            () if self.loops.contains(&true) => Abstraction::Ceilings,
            () if automaton.model().may_count_silently() => Abstraction::Bounds,
            () => Abstraction::Merged,
        };
        let (reached, open) = (Reached::new(scale, horizon, abstraction), BTreeSet::new());
        let mut search = Search { query: self, automaton, reached, abstraction, open };
        Ok(match search.run(fuel)? {
            None => Err(search.reached),
            Some(last) if abstraction == Abstraction::Merged => Ok(search.way_back(last, fuel)?),
            Some(last) => Ok(search.reached.way_to(last)),
        })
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
    /// An accepting node. It gives up, as if out of fuel, where merging leaves many zones.
    fn run(&mut self, fuel: &mut Fuel) -> Result<Option<NodeId>, Halt> {
        for (index, state) in self.automaton.initial()?.into_iter().enumerate() {
            let pinned = Pinned::initial(self.automaton, state);
            self.add(self.query.after(0), pinned, None, Arrival::Start(Choice::new(index)), fuel)?;
        }
        while let Some((_, id)) = self.open.pop_first() {
            let Some(pinned) = self.reached[id].pinned.clone() else { continue };
            if self.abstraction == Abstraction::Merged && self.reached.peers(id) > MOST_UNMERGED {
                return Err(Limit::Method.into());
            }
            let is_last = self.reached[id].key.events == self.query.word.len();
            if is_last && self.automaton.state(pinned.state).accepting {
                return Ok(Some(id));
            }
            self.mark_loop(id, &pinned, fuel)?;
            self.take_steps(id, &pinned, fuel)?;
        }
        Ok(None)
    }

    /// A real way to a node that may have been merged. Going back, the goal is the valuations from
    /// which the rest of the way has a run. A node that meets it has a part whose parent does too.
    fn way_back(&mut self, mut id: NodeId, fuel: &mut Fuel) -> Result<Way, Halt> {
        let (mut goal, mut way) =
            (Pinned::free(self.automaton, self.reached[id].state, 0), Vec::new());
        loop {
            fuel.spend(8 * goal.cost())?;
            let node = &self.reached[self.reached.part_meeting(id, &goal.zone)];
            way.push(node.arrival.clone());
            let (Some(parent), Arrival::Silent(choice) | Arrival::Visible(choice)) =
                (node.parent, &node.arrival)
            else {
                way.reverse();
                return Ok(way);
            };
            let Node { key, state, .. } = self.reached[parent];
            let windows = self.query.windows_after(key.events);
            let before = Pinned::free(self.automaton, state, usize::from(windows.is_some()));
            let transition = &self.automaton.transitions(state)?[choice.index()];
            let fired =
                before.with_all_pinned().fired(self.automaton, transition, self.reached.scale)?;
            let leads_there = |fired: Pinned| {
                let now = fired.now();
                let moved = |var: Var| match var.index().checked_sub(goal.pins) {
                    Some(after) => Var::new(now.index() + after),
                    None => var,
                };
                let window = windows.filter(|_| transition.action.is_some());
                let window = window.into_iter().flat_map(|it| it.around(key.events + 1, now));
                let goal = goal.zone.differences();
                let goal = goal.map(|it| Difference::of(moved(it.plus), moved(it.minus), it.bound));
                goal.chain(window).try_fold(fired, Pinned::with)
            };
            let fired = fired.and_then(leads_there);
            let zone = fired.ok_or_else(|| Error::internal("a way lost its run"))?.zone_of_pins();
            (goal, id) = (Pinned { zone, ..before }, parent);
        }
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
        let added = self.reached.add(self.automaton, successor, fuel)?;
        self.open.extend(added.map(|id| (self.rank(key), id)));
        Ok(())
    }

    /// Nodes that may be merged wait for their peers. Otherwise the farthest on go first, since one
    /// run is enough.
    fn rank(&self, Progress { events, phase }: Progress) -> usize {
        let done = match phase {
            Phase::BeforeLoop => 3 * events,
            Phase::InLoop(_) => 3 * events + 1,
            Phase::Free => 3 * events + 2,
        };
        if self.abstraction == Abstraction::Merged { done } else { usize::MAX - done }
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
