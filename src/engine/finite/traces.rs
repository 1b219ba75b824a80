//! The implementation's traces of each word, as finitely many zones.
//!
//! The start and each event are pinned, so a node's zone projects to a zone of traces. Paths that
//! only reorder silent steps, or go round a silent cycle once more, mostly end inside a known node.
//! Invariant: every accepted trace lies in a zone that is handed out for its word.
//!
//! A silent cycle that takes time can give a word infinitely many zones: every fourth unit, say. A
//! [`Folding`] makes them finite. A wait that reaches `after + period` is cut back to `after`, by
//! moving all pins later, and its letter is marked. A zone then stands for its traces with each
//! marked wait longer by any multiple of the period. All pins lie within a bounded time, and so,
//! with extrapolation, the zones are finitely many.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::Error;
use crate::engine::pair::Pair;
use crate::engine::trace::timing::Times;
use crate::limits::{Fuel, Halt};
use crate::model::Action;
use crate::tuning::{MOST_PINNED_EVENTS, MOST_TRACE_NODES, RETURNS_BEFORE_FOLDING};
use crate::zone::extrapolated::{Abstraction, Arrival, NodeId, Pinned, Reached, Successor};
use crate::zone::{Bound, Choice, Dbm, Difference, Letter, Run, Scale, Var};

/// How long waits are cut back, in the models' unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Folding {
    pub after: i128,
    pub period: i128,
}

/// The wait was cut back by one period.
#[derive(Clone, Copy)]
pub(crate) struct Fold;

/// The word so far, by its number, and whether the wait since its last action has been cut back.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct History {
    pub word: usize,
    pub is_folded: bool,
}

impl History {
    pub const START: Self = Self { word: 0, is_folded: false };
}

/// Traces that the implementation accepts.
pub(crate) struct TraceZone {
    pub letters: Vec<Letter>,
    /// Over the start and the events.
    pub zone: Dbm,
    node: NodeId,
}

impl TraceZone {
    pub fn actions(&self) -> Vec<Action> {
        self.letters.iter().map(|letter| letter.action).collect()
    }
}

pub(crate) enum Explored {
    /// The zones of one more word, none inside another.
    Word(Vec<TraceZone>),
    /// A silent cycle keeps giving new zones, and there is no folding.
    Endless,
    /// A run-time error lies ahead of a widened zone, so it may be spurious.
    Doubtful,
    /// The words are too long, or the nodes too many, for this method.
    TooLarge,
    All,
}

pub(crate) struct TraceZones {
    pub folding: Option<Folding>,
    pub reached: Reached<History, Fold>,
    /// The nodes of each word. Shorter words come first.
    words: IndexMap<Vec<Letter>, Vec<NodeId>, FxBuildHasher>,
    /// The word at hand; `None` before the initial nodes are in.
    word: Option<usize>,
    /// Of how many of its nodes the silent steps have been taken, and the visible ones. The latter
    /// wait for the former, by which many nodes are dropped.
    expanded: [usize; 2],
}

impl TraceZones {
    pub fn new(horizon: i128, folding: Option<Folding>) -> Self {
        let reached = Reached::new(Scale::ONE, horizon, Abstraction::Bounds);
        let words = IndexMap::from_iter([(Vec::new(), Vec::new())]);
        Self { folding, reached, words, word: None, expanded: [0; 2] }
    }

    /// Explores the next word. After a halt it can be taken up again.
    pub fn next(&mut self, pair: &mut Pair, fuel: &mut Fuel) -> Result<Explored, Halt> {
        if self.word.is_none() {
            let automaton = &mut pair.implementation.automaton;
            for (index, state) in automaton.initial()?.into_iter().enumerate() {
                let pinned = Pinned::initial(&pair.implementation.automaton, state);
                let start = (History::START, pinned, Arrival::Start(Choice::new(index)));
                self.add(pair, start, None, fuel)?;
            }
        }
        let word = *self.word.get_or_insert(0);
        if word == self.words.len() {
            return Ok(Explored::All);
        }
        for is_visible in [false, true] {
            while let Some(&id) = self.words[word].get(self.expanded[usize::from(is_visible)]) {
                let node = &self.reached[id];
                if self.letters(word).len() > MOST_PINNED_EVENTS
                    || self.reached.len() > MOST_TRACE_NODES
                {
                    return Ok(Explored::TooLarge);
                }
                if self.folding.is_none() && node.returns >= RETURNS_BEFORE_FOLDING {
                    return Ok(Explored::Endless);
                }
                let is_widened = node.is_widened;
                match self.successors(pair, id, is_visible, fuel) {
                    Err(Halt::Error(error))
                        if is_widened && error.kind() == crate::ErrorKind::Runtime =>
                    {
                        return Ok(Explored::Doubtful);
                    }
                    successors => successors?
                        .into_iter()
                        .try_for_each(|successor| self.add(pair, successor, Some(id), fuel))?,
                }
                self.expanded[usize::from(is_visible)] += 1;
            }
        }
        let zones = self.accepted(pair, word, fuel)?;
        (self.word, self.expanded) = (Some(word + 1), [0; 2]);
        Ok(Explored::Word(zones))
    }

    /// The period of the folding; 0 if there is none.
    pub fn period(&self) -> i128 {
        self.folding.map_or(0, |folding| folding.period)
    }

    /// The wait that the folding allows, in a zone.
    fn deadline(&self, pinned: &Pinned) -> Option<Difference> {
        let Folding { after, period } = self.folding?;
        Some(Difference::of(
            pinned.now(),
            Var::new(pinned.pins - 1),
            Bound::at_most(after + period),
        ))
    }

    /// Where the visible steps lead from a node, or else the silent ones and the folding.
    pub fn successors(
        &mut self,
        pair: &mut Pair,
        id: NodeId,
        is_visible: bool,
        fuel: &mut Fuel,
    ) -> Result<Vec<(History, Pinned, Arrival<Fold>)>, Halt> {
        let (key, mut found) = (self.reached[id].key, Vec::new());
        let Some(pinned) = &self.reached[id].pinned else { return Ok(found) };
        if is_visible && !pair.may_act_after(u32::try_from(pinned.pins - 1).unwrap_or(u32::MAX)) {
            return Ok(found);
        }
        let automaton = &mut pair.implementation.automaton;
        let in_time = |it: Pinned| self.deadline(&it).into_iter().try_fold(it, Pinned::with);
        let mut acted = Vec::new();
        for (index, transition) in automaton.transitions(pinned.state)?.iter().enumerate() {
            if transition.action.is_some() != is_visible {
                continue;
            }
            fuel.spend(pinned.cost())?;
            let fired = pinned.fired(automaton, transition, Scale::ONE)?.and_then(in_time);
            match (fired, transition.action) {
                (Some(fired), Some(action)) => acted.push((action, fired, Choice::new(index))),
                (Some(fired), None) => {
                    found.push((key, fired, Arrival::Silent(Choice::new(index))))
                }
                (None, _) => {}
            }
        }
        if let Some(Folding { period, .. }) = self.folding.filter(|_| !is_visible) {
            let waited = pinned.waited(automaton, Scale::ONE)?.and_then(in_time);
            let due = self.deadline(pinned).map(Difference::negated);
            let due = due.map(|it| Difference { bound: it.bound.closed(), ..it });
            if let Some(due) = waited.zip(due).and_then(|(waited, due)| waited.with(due)) {
                let folded = due.repinned(due.pinned().map(|pin| pin.shifted(period)));
                found.push((History { is_folded: true, ..key }, folded, Arrival::Mark(Fold)));
            }
        }
        for (action, fired, choice) in acted {
            let letter = Letter { action, after_endless_wait: key.is_folded };
            let entry = self.words.entry([self.letters(key.word), &[letter]].concat());
            let key = History { word: entry.index(), is_folded: false };
            entry.or_default();
            found.push((key, fired.with_present_pinned(), Arrival::Visible(choice)));
        }
        Ok(found)
    }

    fn letters(&self, word: usize) -> &[Letter] {
        self.words.get_index(word).expect("a word's number").0
    }

    fn add(
        &mut self,
        pair: &Pair,
        (key, pinned, arrival): (History, Pinned, Arrival<Fold>),
        parent: Option<NodeId>,
        fuel: &mut Fuel,
    ) -> Result<(), Halt> {
        let deadline = self.deadline(&pinned);
        let successor = Successor { key, pinned, parent, arrival, deadline };
        let added = self.reached.add(&pair.implementation.automaton, successor, fuel)?;
        self.words[key.word].extend(added);
        Ok(())
    }

    /// The largest zones of traces of a word whose nodes are all in.
    pub fn accepted(
        &self,
        pair: &Pair,
        word: usize,
        fuel: &mut Fuel,
    ) -> Result<Vec<TraceZone>, Halt> {
        let mut zones: Vec<TraceZone> = Vec::new();
        let accepts = |it: &&Pinned| pair.implementation.automaton.state(it.state).accepting;
        for &node in &self.words[word] {
            let Some(pinned) = self.reached[node].pinned.as_ref().filter(accepts) else { continue };
            fuel.spend(4 + zones.len() / 2)?;
            let zone = pinned.zone_of_pins();
            if !zones.iter().rev().any(|known| known.zone.includes(&zone)) {
                zones.retain(|known| !zone.includes(&known.zone));
                zones.push(TraceZone { letters: self.letters(word).to_vec(), zone, node });
            }
        }
        Ok(zones)
    }

    /// The run behind a zone, and a trace of the zone with its waits as long as they are in that run.
    pub fn unfolded(&self, zone: &TraceZone, trace: &Times) -> Result<(Run, Times), Error> {
        let way = self.reached.way_to(zone.node);
        let period = trace.scale.integer(self.period())?;
        let (mut trace, mut event, mut cut) = (trace.clone(), 0, 0);
        for arrival in &way {
            match arrival {
                Arrival::Mark(Fold) => cut = Scale::ONE.integer(cut + period)?,
                Arrival::Visible(_) => {
                    event += 1;
                    trace.values[event] += cut;
                }
                Arrival::Start(_) | Arrival::Silent(_) => {}
            }
        }
        Ok((Run::along(&way), trace))
    }
}
