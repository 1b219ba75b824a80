//! The searches that take turns at proving one radius.

use std::sync::Arc;

use super::beams::{BEAMS, Beam};
use crate::Error;
use crate::engine::align::{Alignment, Gap};
use crate::engine::inclusion::{Census, End, Outcome, Search, Strategy};
use crate::engine::pair::Pair;
use crate::engine::paths::farthest::Farthest;
use crate::engine::record::Record;
use crate::limits::{Budget, Fuel, Halt, Method, unless_spent};
use crate::model::Symmetry;
use crate::radius::Radius;
use crate::tuning::{BESIDE_A_BEAM, HARD_ROUND, OUTRUN_SEARCH};
use crate::zone::Path;

/// What the methods of one direction share.
pub(crate) struct Field {
    pub pair: Pair,
    /// Set if the two are versions of one network.
    pub alignment: Option<Arc<Alignment>>,
    /// That of the implementation, once it has been looked for.
    pub symmetry: Option<Option<Arc<Symmetry>>>,
    pub record: Record,
    pub budget: Budget,
    /// The states of all searches so far.
    pub states: u64,
    /// The work of all methods so far.
    pub work: u64,
    /// Whether the pair's depth is less than the scope's for now.
    pub is_deepening: bool,
}

pub(super) enum Turn {
    Proved(Box<Search>),
    /// The record is beyond the radius.
    Refuted,
    Unfinished,
}

pub(super) struct Provers {
    pub radius: Radius,
    complete: Option<Box<Search>>,
    /// The same on the quotient by symmetry, once it has been tried.
    reduced: Option<Option<Box<Search>>>,
    /// Those at extreme times, once the complete search has many choices to follow.
    extreme: Option<Vec<Search>>,
    beam: Option<Box<Search>>,
    untried: std::slice::Iter<'static, Beam>,
}

impl Field {
    /// Whether the implementation may move earlier, or later, than the specification can.
    fn may_stray_at(&self, end: End) -> bool {
        let is_at_end = |gap: &Gap| {
            gap.width().is_none_or(|it| gap.negated || it.other.upper == (end == End::Latest))
        };
        self.alignment.as_ref().is_none_or(|it| it.gaps.iter().any(is_at_end))
    }

    /// Runs `run` on an allowance of `work`; `None` if that is not enough.
    pub fn attempt<T>(
        &mut self,
        method: Method,
        work: u64,
        run: impl FnOnce(&mut Pair, &mut Record, &mut Fuel) -> Result<T, Halt>,
    ) -> Result<Option<T>, Halt> {
        let (fuel, mut tally) = (&mut Fuel::new(&self.budget, work), self.budget.tally(method));
        let result = run(&mut self.pair, &mut self.record, fuel);
        tally.work = fuel.spent();
        self.work = self.work.saturating_add(fuel.spent());
        unless_spent(result)
    }

    /// Goes on with `search`. `Some(false)` is an escape, which has been measured.
    pub fn pursue(&mut self, search: &mut Search, work: u64) -> Result<Option<bool>, Halt> {
        let (before, start) = (search.states(), self.work);
        let method = if self.is_deepening { Method::ShortTraces } else { search.method() };
        let outcome = self.attempt(method, work, |pair, _, fuel| search.run(pair, fuel));
        self.budget.tally(method).states = search.states() - before;
        self.states += search.states() - before;
        search.work += self.work - start;
        let (run, times) = match outcome? {
            None => return Ok(None),
            Some(Outcome::Closed) => return Ok(Some(true)),
            Some(Outcome::Escaped(..)) if search.is_reduced() => return Ok(Some(false)),
            Some(Outcome::Escaped(run, times)) => (run, times),
        };
        let measured =
            self.attempt(Method::FarthestTrace, work.saturating_mul(2), |pair, record, fuel| {
                let path = &Path::found(&mut pair.implementation.automaton, run)?;
                Farthest { pair, record, path, known: &mut Vec::new() }.ascend(&times, fuel)
            })?;
        Ok(measured.map(|()| false))
    }
}

impl Provers {
    pub fn new(radius: Radius) -> Self {
        Self {
            radius,
            complete: None,
            reduced: None,
            extreme: None,
            beam: None,
            untried: BEAMS.iter(),
        }
    }

    /// Of the search that has the best chance.
    pub fn census(&self) -> Option<Census> {
        self.beam.as_ref().or(self.complete.as_ref()).map(|search| search.census())
    }

    /// Gives the complete search, and a beam search if that would differ, about `work` each.
    pub fn turn(&mut self, field: &mut Field, work: u64) -> Result<Turn, Halt> {
        if let Some(turn) = self.reduce(field, work)? {
            return Ok(turn);
        }
        let complete = match &mut self.complete {
            Some(search) => search,
            none => {
                let search = Search::new(self.radius.clone(), Strategy::COMPLETE, field.pair.unit)?;
                none.insert(Box::new(search))
            }
        };
        // A smaller search that has not failed yet is the better bet.
        let share = if self.beam.is_some() || matches!(self.reduced, Some(Some(_))) {
            OUTRUN_SEARCH.of(work)
        } else {
            work
        };
        let outcome = field.pursue(complete, share)?;
        let is_silent = field.pair.models()[1].may_be_silent();
        let would_differ = is_silent || complete.has_branched() || field.pair.is_mute();
        match outcome {
            _ if field.record.refutes(&self.radius) => return Ok(Turn::Refuted),
            Some(true) => return Ok(Turn::Proved(self.complete.take().expect("it has just run"))),
            Some(false) => {
                return Err(Error::internal("a run that escaped is within the radius").into());
            }
            None => {}
        }
        if complete.has_many_choices() && self.refute_at_extremes(field, work)? {
            return Ok(Turn::Refuted);
        }
        let end = field.work.saturating_add(work);
        while would_differ && field.work < end {
            if self.beam.is_none() {
                self.beam = self.next_beam(field)?;
            }
            let Some(beam) = &mut self.beam else { break };
            match field.pursue(beam, work)? {
                _ if field.record.refutes(&self.radius) => return Ok(Turn::Refuted),
                Some(true) => return Ok(Turn::Proved(self.beam.take().expect("it has just run"))),
                Some(false) => self.beam = None,
                None => break,
            }
        }
        Ok(Turn::Unfinished)
    }

    /// Gives the search on the quotient its turn, once the complete search has needed a second.
    fn reduce(&mut self, field: &mut Field, work: u64) -> Result<Option<Turn>, Halt> {
        if self.reduced.is_none() && self.complete.is_some() {
            let own = &field.pair.implementation.automaton;
            if field.symmetry.is_none() && own.allows_swaps() {
                field.symmetry = Some(Symmetry::of(own.model(), &field.budget)?.map(Arc::new));
            }
            let search = field.symmetry.clone().flatten().map(|symmetry| {
                let search = Search::new(self.radius.clone(), Strategy::COMPLETE, field.pair.unit)?;
                search.reduced(&field.pair, symmetry, &field.budget).map(Box::new)
            });
            self.reduced = Some(search.transpose()?);
        }
        let Some(slot @ Some(_)) = &mut self.reduced else { return Ok(None) };
        let share = |it: &Search| match (it.has_many_choices(), &self.beam) {
            (true, Some(_)) => BESIDE_A_BEAM.of(work),
            (true, None) => work / 2,
            (false, _) => work,
        };
        let is_closed =
            slot.as_mut().map(|search| field.pursue(search, share(search))).transpose()?.flatten();
        Ok(slot
            .take_if(|_| is_closed.is_some())
            .filter(|_| is_closed == Some(true))
            .map(Turn::Proved))
    }

    /// Gives the searches at extreme times their turn. They get far deeper than the complete search.
    fn refute_at_extremes(&mut self, field: &mut Field, work: u64) -> Result<bool, Halt> {
        if field.is_deepening || work < HARD_ROUND {
            return Ok(false);
        }
        let searches = match &mut self.extreme {
            Some(searches) => searches,
            none => {
                let search = |end| {
                    Search::new(self.radius.clone(), Strategy::COMPLETE, field.pair.unit)
                        .map(|it| it.at_extreme(end))
                };
                let ends = End::BOTH.into_iter().filter(|&end| field.may_stray_at(end));
                none.insert(ends.map(search).collect::<Result<_, _>>()?)
            }
        };
        let work = if self.beam.is_some() { BESIDE_A_BEAM.of(work) } else { work };
        let share = work / searches.len().max(1) as u64;
        for at in (0..searches.len()).rev() {
            if field.pursue(&mut searches[at], share)?.is_some() {
                searches.remove(at);
            }
            if field.record.refutes(&self.radius) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn next_beam(&mut self, field: &Field) -> Result<Option<Box<Search>>, Error> {
        let has_leeway = !self.radius.value.is_zero();
        let is_new = |it: &&Beam| has_leeway || it.strategy.commit.is_none();
        for beam in self.untried.by_ref().filter(is_new) {
            let (radius, alignment) = (self.radius.clone(), field.alignment.as_deref());
            if let Some(search) = beam.search(radius, field.pair.unit, alignment)? {
                return Ok(Some(Box::new(search)));
            }
        }
        Ok(None)
    }
}
