//! A scope's words and expression as a program that many threads run at once.
//!
//! A repetition is a loop with a counter, so its size does not depend on its counts.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::syntax::Pattern;
use super::{Scope, meaning};
use crate::model::machine::Meter;
use crate::model::{Action, Model};
use crate::{Error, Limit};

enum Instruction {
    Match,
    /// Reads one of these actions, or any.
    Read {
        actions: Option<Vec<Action>>,
        next: usize,
    },
    /// Waits until one of these processes is in its location.
    At {
        locations: Vec<(usize, usize)>,
        next: usize,
    },
    Fork(Vec<usize>),
    /// Adds a counter and goes to the loop's head.
    Enter(usize),
    Head {
        least: u32,
        most: Option<u32>,
        body: usize,
        exit: usize,
    },
    /// Counts a turn and goes back to the loop's head.
    Again(usize),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Counter {
    turns: u32,
    /// Set once the loop may end: it has had its least number of turns, or one that read nothing
    /// and so could be repeated at will.
    satisfied: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Thread {
    at: usize,
    /// One for each loop around `at`, the innermost last.
    counters: SmallVec<[Counter; 2]>,
}

/// The threads that wait for an action or a location, or have matched. Sorted.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Threads(Vec<Thread>);

impl Threads {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn matches(&self) -> bool {
        self.0.first().is_some_and(|thread| thread.at == MATCH)
    }

    pub fn write(&self, key: &mut Vec<i64>) {
        for thread in &self.0 {
            key.push(thread.at.try_into().expect("a small number"));
            key.extend(
                thread.counters.iter().flat_map(|it| [i64::from(it.turns), it.satisfied.into()]),
            );
        }
    }
}

const MATCH: usize = 0;

pub(super) struct Matcher {
    /// Each instruction, with the number of loops around it.
    program: Vec<(Instruction, usize)>,
    start: usize,
    pub tests_locations: bool,
}

impl Matcher {
    pub fn new(model: &Model, scope: &Scope) -> Result<Self, Error> {
        let mut matcher =
            Self { program: vec![(Instruction::Match, 0)], start: MATCH, tests_locations: false };
        let mut starts = Vec::new();
        for word in &scope.words {
            starts.push(word.iter().rev().fold(MATCH, |next, name| {
                matcher.add(Instruction::Read { actions: Some(vec![Action::new(name)]), next }, 0)
            }));
        }
        if let Some(paths) = scope.paths.as_deref().or(starts.is_empty().then_some(".*")) {
            starts.push(matcher.compile(model, &Pattern::parse(paths)?, MATCH, 0));
        }
        matcher.start = matcher.add(Instruction::Fork(starts), 0);
        Ok(matcher)
    }

    fn add(&mut self, instruction: Instruction, loops: usize) -> usize {
        self.program.push((instruction, loops));
        self.program.len() - 1
    }

    /// Adds code that matches `pattern` and goes on at `next`, and returns its start.
    fn compile(&mut self, model: &Model, pattern: &Pattern, next: usize, loops: usize) -> usize {
        let instruction = match pattern {
            Pattern::Action(name) => {
                let meaning = meaning(model, name);
                let read = Instruction::Read { actions: Some(meaning.actions), next };
                match meaning.optional {
                    true => Instruction::Fork(vec![self.add(read, loops), next]),
                    false => read,
                }
            }
            Pattern::Any => Instruction::Read { actions: None, next },
            Pattern::At(name) => {
                self.tests_locations = true;
                Instruction::At { locations: model.0.network.locations_named(name), next }
            }
            Pattern::Sequence(parts) => {
                return parts
                    .iter()
                    .rev()
                    .fold(next, |next, it| self.compile(model, it, next, loops));
            }
            Pattern::Either(parts) => Instruction::Fork(
                parts.iter().map(|it| self.compile(model, it, next, loops)).collect(),
            ),
            &Pattern::Repeat { ref body, least, most } => {
                let head = self.add(Instruction::Match, loops + 1);
                let again = self.add(Instruction::Again(head), loops + 1);
                let body = self.compile(model, body, again, loops + 1);
                self.program[head].0 = Instruction::Head { least, most, body, exit: next };
                Instruction::Enter(head)
            }
        };
        self.add(instruction, loops)
    }

    pub fn start(&self) -> Threads {
        Threads(vec![Thread { at: self.start, counters: SmallVec::new() }])
    }

    /// The threads that read `action`, not yet settled.
    pub fn read(&self, threads: &Threads, action: Action) -> Threads {
        let moved = threads.0.iter().filter_map(|thread| match &self.program[thread.at].0 {
            Instruction::Read { actions, next } => (actions.as_ref())
                .is_none_or(|actions| actions.contains(&action))
                .then(|| Thread { at: *next, ..thread.clone() }),
            _ => None,
        });
        Threads(moved.collect())
    }

    /// Runs the threads until each must wait, given the location of each process.
    pub fn settle(
        &self,
        threads: Threads,
        location: impl Fn(usize) -> usize,
        meter: &mut Meter,
    ) -> Result<Threads, Limit> {
        // With each thread goes the number of its innermost loops whose turn has read nothing.
        let mut pending: Vec<_> = threads.0.into_iter().map(|thread| (thread, 0)).collect();
        let mut seen = FxHashSet::default();
        let mut waiting = BTreeSet::new();
        while let Some((mut thread, idle)) = pending.pop() {
            meter.tick(1)?;
            if !seen.insert((thread.clone(), idle)) {
                continue;
            }
            let mut go = |thread: &Thread, at: usize, idle: usize| {
                pending.push((Thread { at, ..thread.clone() }, idle));
            };
            match &self.program[thread.at].0 {
                Instruction::Match | Instruction::Read { .. } => drop(waiting.insert(thread)),
                Instruction::At { locations, next } => {
                    if locations.iter().any(|&(process, at)| location(process) == at) {
                        go(&thread, *next, idle);
                    }
                    waiting.insert(thread);
                }
                Instruction::Fork(targets) => targets.iter().for_each(|&at| go(&thread, at, idle)),
                Instruction::Enter(head) => {
                    thread.counters.push(Counter::default());
                    go(&thread, *head, idle);
                }
                &Instruction::Head { least, most, body, exit } => {
                    let Some(mut counter) = thread.counters.pop() else { continue };
                    let enough = counter.satisfied || counter.turns >= least;
                    if enough {
                        go(&thread, exit, idle);
                    }
                    if enough && most.is_none() {
                        counter = Counter { turns: least, satisfied: false };
                    }
                    if most.is_none_or(|most| counter.turns < most) {
                        thread.counters.push(Counter { satisfied: enough, ..counter });
                        go(&thread, body, idle + 1);
                    }
                }
                Instruction::Again(head) => {
                    let Some(counter) = thread.counters.last_mut() else { continue };
                    if idle == 0 || !counter.satisfied {
                        counter.turns = counter.turns.saturating_add(1);
                        counter.satisfied |= idle > 0;
                        go(&thread, *head, idle.saturating_sub(1));
                    }
                }
            }
        }
        Ok(Threads(waiting.into_iter().collect()))
    }

    /// The inverse of [`Threads::write`].
    pub fn threads(&self, mut key: &[i64]) -> Option<Threads> {
        let mut threads = Vec::new();
        while let Some((&at, rest)) = key.split_first() {
            let at = usize::try_from(at).ok()?;
            let (Instruction::Match | Instruction::Read { .. } | Instruction::At { .. }, loops) =
                self.program.get(at)?
            else {
                return None;
            };
            let (counters, rest) = rest.split_at_checked(2 * loops)?;
            let counters = counters.chunks(2).map(|pair| {
                let satisfied = matches!(pair[1], 0 | 1).then_some(pair[1] == 1)?;
                Some(Counter { turns: pair[0].try_into().ok()?, satisfied })
            });
            threads.push(Thread { at, counters: counters.collect::<Option<_>>()? });
            key = rest;
        }
        threads.is_sorted_by(|a, b| a < b).then_some(Threads(threads))
    }
}
