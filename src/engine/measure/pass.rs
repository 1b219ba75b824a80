//! One pass over a trace, for a run of the specification that keeps within a tolerance.
//!
//! A run may have to fit several [`Track`]s at once. A candidate is a path so far with one zone for
//! each, and lives while none is empty. It is dropped only for one whose zones all hold its own.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::target::{Gap, Reading, Target};
use crate::limits::{Fuel, Halt};
use crate::model::{Action, StateId};
use crate::tuning::SILENT_RIVALS;
use crate::zone::{Choice, Dbm, Firing, Run};

/// Times for the events, and how near to them a run must keep.
pub(super) struct Track<'a> {
    pub reading: Reading,
    /// The start and then each event, on the reading's grid; `None` leaves them free.
    pub times: Option<&'a [i128]>,
}

pub(super) enum Found {
    Run(Run),
    /// No run accepts. Some got through this many events.
    Stuck(usize),
}

#[derive(Clone)]
struct Candidate {
    state: StateId,
    zones: SmallVec<[Dbm; 2]>,
    /// Its last choice, and where in [`Pass::trails`] the one before is.
    trail: (Choice, Option<usize>),
}

/// Candidates of which few hold another.
#[derive(Default)]
struct Layer {
    /// `None` once it is dropped.
    candidates: Vec<Option<Candidate>>,
    by_state: FxHashMap<StateId, Vec<usize>>,
    /// Of the states that have too many candidates to compare them all.
    seen: FxHashSet<(StateId, SmallVec<[Dbm; 2]>)>,
}

struct Pass<'a> {
    target: &'a mut Target,
    tracks: &'a [Track<'a>],
    fuel: &'a mut Fuel,
    trails: Vec<(Choice, Option<usize>)>,
}

impl Target {
    /// An accepting run with the actions of `word` that fits all `tracks`.
    pub(super) fn find(
        &mut self,
        word: &[Action],
        tracks: &[Track<'_>],
        fuel: &mut Fuel,
    ) -> Result<Found, Halt> {
        Pass { target: self, tracks, fuel, trails: Vec::new() }.run(word)
    }
}

impl Pass<'_> {
    fn run(&mut self, word: &[Action]) -> Result<Found, Halt> {
        let mut alive = Vec::new();
        for (index, state) in self.target.automaton.initial()?.into_iter().enumerate() {
            let start =
                |it: &Track| self.target.start(self.target.automaton.state(state), it.reading);
            let zones: Option<_> = self.tracks.iter().map(start).collect::<Result<_, _>>()?;
            let trail = (Choice::new(index), None);
            alive.extend(zones.map(|zones| Candidate { state, zones, trail }));
        }
        for (done, &action) in word.iter().enumerate() {
            let mut next = Vec::new();
            for candidate in self.gather(alive, Some(done))? {
                self.successors(&candidate, Some(action), Some(done), &mut next)?;
            }
            if next.is_empty() {
                return Ok(Found::Stuck(done));
            }
            alive = next;
        }
        if !alive.iter().any(|it| self.accepts(it)) {
            alive = self.gather(alive, None)?;
        }
        let Some(last) = alive.iter().find(|it| self.accepts(it)) else {
            return Ok(Found::Stuck(word.len()));
        };
        let trail = std::iter::successors(Some(last.trail), |it| it.1.map(|at| self.trails[at]));
        let mut steps: Vec<Choice> = trail.map(|(choice, _)| choice).collect();
        steps.reverse();
        Ok(Found::Run(Run { initial: steps.remove(0), steps }))
    }

    fn accepts(&self, candidate: &Candidate) -> bool {
        self.target.automaton.state(candidate.state).accepting
    }

    /// The best of `seeds`, and of where silent steps lead from them before the event `next`. After
    /// the last event, one that accepts is enough.
    fn gather(
        &mut self,
        seeds: Vec<Candidate>,
        next: Option<usize>,
    ) -> Result<Vec<Candidate>, Halt> {
        let may_be_silent = self.target.automaton.model().may_be_silent();
        if seeds.len() < 2 && !may_be_silent {
            return Ok(seeds);
        }
        let (mut layer, mut new, mut at) = (Layer::default(), seeds, 0);
        loop {
            for candidate in new.drain(..) {
                if next.is_none() && self.accepts(&candidate) {
                    return Ok(vec![candidate]);
                }
                self.add(&mut layer, candidate)?;
            }
            match layer.candidates.get(at).filter(|_| may_be_silent) {
                None => return Ok(layer.candidates.into_iter().flatten().collect()),
                Some(None) => {}
                Some(Some(from)) => self.successors(from, None, next, &mut new)?,
            }
            at += 1;
        }
    }

    fn add(&mut self, layer: &mut Layer, mut new: Candidate) -> Result<(), Halt> {
        let state = self.target.automaton.state(new.state);
        for (zone, track) in new.zones.iter_mut().zip(self.tracks) {
            self.fuel.spend(8 + zone.size().pow(3) / 16)?;
            self.target.extrapolate(zone, state, track.reading);
        }
        let holds = |large: &Candidate, small: &Candidate| {
            large.zones.iter().zip(&small.zones).all(|(large, small)| large.includes(small))
        };
        let peers = layer.by_state.entry(new.state).or_default();
        let older = peers.len().saturating_sub(SILENT_RIVALS);
        self.fuel.spend(peers.len() - older)?;
        if peers[older..].iter().flat_map(|&at| &layer.candidates[at]).any(|it| holds(it, &new))
            || older > 0 && !layer.seen.insert((new.state, new.zones.clone()))
        {
            return Ok(());
        }
        let newer = peers.split_off(older).into_iter();
        peers.extend(
            newer.filter(|&at| layer.candidates[at].take_if(|it| holds(&new, it)).is_none()),
        );
        peers.push(layer.candidates.len());
        layer.candidates.push(Some(new));
        Ok(())
    }

    /// Takes the transitions with `action`, which come at or before the event `next`.
    fn successors(
        &mut self,
        from: &Candidate,
        action: Option<Action>,
        next: Option<usize>,
        found: &mut Vec<Candidate>,
    ) -> Result<(), Halt> {
        let transitions = self.target.automaton.transitions(from.state)?;
        let (target, before) = (&*self.target, found.len());
        let source = target.automaton.state(from.state);
        self.fuel.spend(1 + transitions.len() / 4)?;
        for (index, transition) in transitions.iter().enumerate() {
            if transition.action != action {
                continue;
            }
            let firing = match transition.target {
                Ok(state) => Firing::of(source, transition, target.automaton.state(state)),
                Err(_) => Firing::staying(source, &transition.guard),
            };
            self.fuel.spend(self.tracks.len() * (8 + from.zones[0].size().pow(2)))?;
            let step = |(zone, track): (&Dbm, &Track)| {
                let gap = match track.times.zip(next).map(|(times, at)| times[at + 1] - times[at]) {
                    None => Gap::Free,
                    Some(delay) if action.is_some() => Gap::Event(delay),
                    Some(delay) => Gap::Before(delay),
                };
                target.step(zone, firing, track.reading, gap)
            };
            let zones = from.zones.iter().zip(self.tracks).map(step).map(Result::transpose);
            let Some(zones) = zones.collect::<Option<Result<_, _>>>().transpose()? else {
                continue;
            };
            let state = transition.target.clone().map_err(std::sync::Arc::unwrap_or_clone)?;
            let trail = (Choice::new(index), Some(self.trails.len()));
            found.push(Candidate { state, zones, trail });
        }
        if found.len() > before {
            self.trails.push(from.trail);
        }
        Ok(())
    }
}
