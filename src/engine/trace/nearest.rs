//! The specification's run that is nearest to one trace, in one pass over the trace.
//!
//! A candidate is a run so far. For each variable of its symbolic state it holds the earliest and the latest
//! time that the trace allows, as functions of the deviation e, and it holds the least e that lets
//! it live. A pass drops the candidates that need more than a limit, and the limit doubles until
//! one is left, so the work grows with the trace's length and not with its square.

mod trails;

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use self::trails::{Trail, Trails};
use super::reach::nearest_run;
use super::timing::Times;
use crate::engine::pair::Specification;
use crate::limits::{Fuel, Halt, unless_spent};
use crate::model::{Action, StateId};
use crate::radius::Radius;
use crate::tuning::{MOST_UNMERGED, SILENT_RIVALS};
use crate::zone::{
    Bound, Choice, Dbm, Letter, Run, Scale, Step, SymbolicState, Term, Var, ZoneGraph,
};
use crate::{Attainment, Error, Limit, Rational};

#[derive(Clone, Debug)]
pub(crate) struct Nearest {
    pub distance: Rational,
    /// Whether a real trace is at that distance, and not only a limit of traces.
    pub attained: bool,
    pub run: Run,
}

impl From<(Radius, Run)> for Nearest {
    fn from((Radius { value, finer }, run): (Radius, Run)) -> Self {
        Self { distance: value, attained: finer == Attainment::Attained, run }
    }
}

impl Nearest {
    /// What a real trace with this nearest run shows.
    pub fn radius(&self) -> Radius {
        let finer = if self.attained { Attainment::Attained } else { Attainment::Above };
        Radius { value: self.distance.clone(), finer }
    }
}

/// An upper bound on a time, or on its negation: the lesser of `moving + e` and `fixed`. The first
/// comes from the trace's events, the second from the start, which cannot move.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Reach {
    moving: Bound,
    fixed: Bound,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Window {
    latest: Reach,
    /// Of the negated time.
    earliest: Reach,
}

#[derive(Clone)]
struct Candidate {
    symbolic: SymbolicState,
    /// The candidate lives if `0` is within `slack + e`.
    slack: Bound,
    windows: SmallVec<[Window; 2]>,
    trail: Trail,
}

struct Pass<'a> {
    graph: &'a mut ZoneGraph,
    fuel: &'a mut Fuel,
    /// Twice the trace's, so that each e is an integer.
    scale: Scale,
    limit: i128,
    /// How many events have been reached.
    reached: usize,
    /// The last event at which candidates were dropped, and the least e that one of them needed.
    needed: (usize, Reverse<i128>),
    trails: Trails,
    /// Whether to give up, as if out of fuel, where one discrete state has many candidates.
    may_merge: bool,
    /// The windows of the step that is being taken.
    tight: Vec<Window>,
}

impl Specification {
    /// The run nearest to `word` at `times`; `None` if the specification lacks the word.
    pub fn nearest(
        &mut self,
        word: &[Action],
        times: &Times,
        fuel: &mut Fuel,
    ) -> Result<Option<Nearest>, Halt> {
        self.nearest_reporting(word, times, fuel, |_| ())
    }

    /// As [`Self::nearest`], telling `beyond` of each distance that has been ruled out.
    pub fn nearest_reporting(
        &mut self,
        word: &[Action],
        times: &Times,
        fuel: &mut Fuel,
        mut beyond: impl FnMut(Rational),
    ) -> Result<Option<Nearest>, Halt> {
        if self.graph.automaton.model().may_count_silently() {
            let found = nearest_run(&mut self.graph, word, times, fuel, beyond)?;
            return Ok(found.map(Nearest::from));
        }
        let mut may_merge = word.len() > 4 * MOST_UNMERGED;
        let scale = times.scale.times(2)?;
        let (mut floor, mut limit, mut failures) = (0, 0, 0);
        loop {
            let mut pass = Pass {
                graph: &mut self.graph,
                fuel,
                scale,
                limit,
                reached: 0,
                needed: (0, Reverse(0)),
                trails: Trails::default(),
                may_merge,
                tight: Vec::new(),
            };
            let found = pass.run(word, &times.values[1..], floor);
            if may_merge && let Err(Halt::Limit(Limit::Method)) = found {
                let merged = nearest_run(&mut self.graph, word, times, fuel, |_| ());
                may_merge = false;
                match unless_spent(merged)? {
                    Some(found) => return Ok(found.map(Nearest::from)),
                    None => continue,
                }
            }
            if let Some((slack, run)) = found? {
                let distance = scale.rational(-slack.value());
                return Ok(Some(Nearest { distance, attained: !slack.is_strict(), run }));
            }
            beyond(scale.rational(limit));
            (floor, limit) = (limit, Scale::ONE.integer(pass.needed.1.0.max(2 * limit + 1))?);
            failures += 1;
            if failures == 2
                && !self.subsets.reads(
                    &mut self.graph,
                    word.iter().copied().map(Letter::plain),
                    fuel,
                )?
            {
                return Ok(None);
            }
        }
    }
}

impl Pass<'_> {
    /// The best run, if one is within the limit. None is within `floor`, unless that is 0.
    fn run(
        &mut self,
        word: &[Action],
        times: &[i128],
        floor: i128,
    ) -> Result<Option<(Bound, Run)>, Halt> {
        let start = Reach { moving: Bound::INFINITE, fixed: Bound::ZERO };
        let initial =
            self.graph.initial()?.into_iter().enumerate().map(|(index, symbolic)| Candidate {
                symbolic,
                slack: Bound::at_most(-floor),
                windows: SmallVec::from_elem(Window { latest: start, earliest: start }, 1),
                trail: Trail::initial(Choice::new(index)),
            });
        let mut layer: Vec<Candidate> = initial.collect();
        let mut next = Vec::new();
        for (&action, &time) in word.iter().zip(times) {
            self.reached += 1;
            let [latest, earliest] = [2 * time, -2 * time].map(Reach::moving);
            if self.graph.automaton.model().may_be_silent() {
                // A silent step has no window of its own, but it comes before this event.
                self.add_silent_steps(&mut layer, Window { latest, earliest: Reach::NONE })?;
            }
            for candidate in &layer {
                self.successors(candidate, Some(action), Window { latest, earliest }, &mut next)?;
            }
            layer.clear();
            self.keep_best(&mut next, &mut layer)?;
            if layer.is_empty() {
                return Ok(None);
            }
            self.trails.sweep(layer.iter_mut().map(|candidate| &mut candidate.trail));
        }
        self.finish(&layer)
    }

    /// Adds the candidates after one step to `found`.
    fn successors(
        &mut self,
        from: &Candidate,
        action: Option<Action>,
        event: Window,
        found: &mut Vec<Candidate>,
    ) -> Result<(), Halt> {
        for Step { choice, target, passage, .. } in
            self.graph.steps_by(from.symbolic, action, self.fuel)?
        {
            self.fuel.spend(passage.zone.size().pow(2))?;
            self.tighten(&from.windows, Some(event), &passage.zone)?;
            let Some(slack) = self.admit(from.slack) else { continue };
            let mut windows = SmallVec::new();
            for &term in &passage.targets {
                windows.push(window(self.scale, &self.tight, term)?.trimmed(self.limit));
            }
            let trail = self.trails.extend(from.trail, choice)?;
            found.push(Candidate { symbolic: target, slack, windows, trail });
        }
        Ok(())
    }

    /// Sets [`Self::tight`] to what the windows of all variables of `zone` imply for each. Those
    /// are `windows` and then that of `event`.
    fn tighten(
        &mut self,
        windows: &[Window],
        event: Option<Window>,
        zone: &Dbm,
    ) -> Result<(), Error> {
        let tight = &mut self.tight;
        tight.clear();
        tight.extend_from_slice(windows);
        tight.extend(event);
        // The zone is closed, so a window that was tightened first implies nothing more.
        for plus in 0..zone.size() {
            for minus in (0..zone.size()).filter(|&minus| minus != plus) {
                let bound = zone.get(Var::new(plus), Var::new(minus));
                if bound.is_finite() {
                    let bound = self.scale.bound(bound)?;
                    tight[plus].latest = tight[plus].latest.min(tight[minus].latest.plus(bound));
                    tight[minus].earliest =
                        tight[minus].earliest.min(tight[plus].earliest.plus(bound));
                }
            }
        }
        Ok(())
    }

    /// The slack with the windows of [`Self::tight`], if it is within the limit.
    fn admit(&mut self, before: Bound) -> Option<Bound> {
        let slack = self.tight.iter().map(Window::slack).fold(before, Bound::min);
        let needed = -slack.value();
        if needed > self.limit {
            self.needed = self.needed.max((self.reached, Reverse(needed)));
            return None;
        }
        Some(slack)
    }

    fn add_silent_steps(&mut self, layer: &mut Vec<Candidate>, event: Window) -> Result<(), Halt> {
        let mut by_state: FxHashMap<StateId, Vec<usize>> = FxHashMap::default();
        let mut seen = FxHashSet::default();
        let mut beaten = vec![false; layer.len()];
        for (at, candidate) in layer.iter().enumerate() {
            by_state.entry(candidate.symbolic.state).or_default().push(at);
        }
        let (mut at, mut successors) = (0, Vec::new());
        while at < layer.len() {
            if !beaten[at] {
                self.successors(&layer[at], None, event, &mut successors)?;
            }
            for new in successors.drain(..) {
                let rivals = by_state.entry(new.symbolic.state).or_default();
                let first = rivals.len().saturating_sub(SILENT_RIVALS);
                self.fuel.spend((rivals.len() - first) / 2)?;
                if self.is_beaten(&new, rivals[first..].iter().map(|&rival| &layer[rival]))?
                    || first > 0 && !seen.insert((new.symbolic, new.slack, new.windows.clone()))
                {
                    continue;
                }
                for &rival in &rivals[first..] {
                    beaten[rival] = beaten[rival] || self.beats(&new, &layer[rival])?;
                }
                rivals.push(layer.len());
                layer.push(new);
                beaten.push(false);
            }
            at += 1;
        }
        let mut beaten = beaten.into_iter();
        layer.retain(|_| beaten.next() == Some(false));
        Ok(())
    }

    /// Empties `all`, and moves the candidates that no other beats to `kept`, which is empty.
    fn keep_best(
        &mut self,
        all: &mut Vec<Candidate>,
        kept: &mut Vec<Candidate>,
    ) -> Result<(), Halt> {
        if all.len() < 2 {
            std::mem::swap(all, kept);
            return Ok(());
        }
        all.sort_by_key(|candidate| (candidate.symbolic.state, Reverse(candidate.slack)));
        let mut first = 0;
        for new in all.drain(..) {
            if kept.last().is_some_and(|last| last.symbolic.state != new.symbolic.state) {
                first = kept.len();
            }
            self.fuel.spend((kept.len() - first) / 2)?;
            if self.may_merge && kept.len() - first > MOST_UNMERGED {
                return Err(Limit::Method.into());
            }
            if !self.is_beaten(&new, &kept[first..])? {
                for rival in (first..kept.len()).rev() {
                    if self.beats(&new, &kept[rival])? {
                        kept.remove(rival);
                    }
                }
                kept.push(new);
            }
        }
        Ok(())
    }

    fn is_beaten<'c>(
        &mut self,
        new: &Candidate,
        rivals: impl IntoIterator<Item = &'c Candidate>,
    ) -> Result<bool, Halt> {
        for rival in rivals {
            if self.beats(rival, new)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether `strong` can do all that `weak` can, for every e up to just past the limit.
    fn beats(&mut self, strong: &Candidate, weak: &Candidate) -> Result<bool, Halt> {
        let (least, most) = (-weak.slack.value(), self.limit + 1);
        let exceeds = |wide: Reach, narrow: Reach| {
            wide.moving.shifted(least) >= narrow.at(least) && wide.fixed >= narrow.at(most)
        };
        let holds = |wide: &Window, narrow: &Window| {
            exceeds(wide.latest, narrow.latest) && exceeds(wide.earliest, narrow.earliest)
        };
        // The first variable of every symbolic state is its last event, which tells most rivals apart.
        if strong.slack < weak.slack || !holds(&strong.windows[0], &weak.windows[0]) {
            return Ok(false);
        }
        self.fuel.spend(2)?;
        let Some(terms) = self.graph.embedding(weak.symbolic, strong.symbolic) else {
            return Ok(false);
        };
        for (wide, &term) in strong.windows.iter().zip(terms.iter()).skip(1) {
            if !holds(wide, &window(self.scale, &weak.windows, term)?) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn finish(&mut self, layer: &[Candidate]) -> Result<Option<(Bound, Run)>, Halt> {
        self.reached += 1;
        let mut best: Option<(Bound, Trail, Vec<Choice>)> = None;
        for candidate in layer {
            for ending in self.graph.endings(candidate.symbolic, self.fuel)?.iter() {
                self.tighten(&candidate.windows, None, &ending.zone)?;
                if let Some(slack) = self.admit(candidate.slack)
                    && best.as_ref().is_none_or(|(known, ..)| slack > *known)
                {
                    best = Some((slack, candidate.trail, ending.choices.clone()));
                }
            }
        }
        Ok(best.map(|(slack, last, ending)| {
            let mut steps = self.trails.choices(last);
            let initial = steps.remove(0);
            steps.extend(ending);
            (slack, Run { initial, steps })
        }))
    }
}

impl Reach {
    const NONE: Self = Self { moving: Bound::INFINITE, fixed: Bound::INFINITE };

    fn moving(time: i128) -> Self {
        Self { moving: Bound::at_most(time), ..Self::NONE }
    }

    fn plus(self, bound: Bound) -> Self {
        Self { moving: self.moving + bound, fixed: self.fixed + bound }
    }

    fn min(self, other: Self) -> Self {
        Self { moving: self.moving.min(other.moving), fixed: self.fixed.min(other.fixed) }
    }

    fn at(self, e: i128) -> Bound {
        self.moving.shifted(e).min(self.fixed)
    }

    /// Without a fixed bound that cannot bite within `limit`, so that equal reaches look equal.
    fn trimmed(self, limit: i128) -> Self {
        if self.fixed > self.moving.shifted(limit + 1) {
            Self { fixed: Bound::INFINITE, ..self }
        } else {
            self
        }
    }
}

impl Window {
    /// The window is open for the e that put 0 within `slack + e`.
    fn slack(&self) -> Bound {
        let both = self.latest.moving + self.earliest.moving;
        let halved = both.finite().map_or(both, |gap| Bound::new(gap / 2, both.is_strict()));
        halved
            .min(self.latest.moving + self.earliest.fixed)
            .min(self.latest.fixed + self.earliest.moving)
    }

    fn trimmed(self, limit: i128) -> Self {
        Self { latest: self.latest.trimmed(limit), earliest: self.earliest.trimmed(limit) }
    }
}

fn window(scale: Scale, windows: &[Window], term: Term) -> Result<Window, Error> {
    let (Window { latest, earliest }, by) =
        (windows[term.var.index()], scale.integer(term.offset)?);
    Ok(Window {
        latest: latest.plus(Bound::at_most(by)),
        earliest: earliest.plus(Bound::at_most(-by)),
    })
}
