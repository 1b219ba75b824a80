//! Limits on time, memory and states, and the budget that enforces them during one question.

pub(crate) mod memory;
mod stats;
mod workers;

use std::fmt;
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::{Distance, Error};
pub(crate) use stats::{Cost, Method, Stats, Tally};
pub(crate) use workers::{Workers, cores};

/// How often the process's memory is looked up.
const MEMORY_POLL: Duration = Duration::from_millis(10);

/// The limit that ended the work before the answer was exact.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// The timeout passed.
    Time,
    /// The process reached the memory limit.
    Memory,
    /// The graph engine reached its number of states.
    States,
    /// The interrupt flag was raised.
    Interrupt,
    /// The method ran to its end, and cannot prove more than the interval given.
    Method,
}

/// What has been proved so far.
#[derive(Clone, Debug)]
pub(crate) struct Progress {
    pub lower: Distance,
    pub upper: Distance,
    pub states: u64,
}

type Observer = Arc<dyn Fn(&Progress) + Send + Sync>;

/// When to give up and return the interval proved so far.
///
/// The default is 60 seconds and half of the memory of the machine or the process's control group.
/// The work also stops short of a limit that `ulimit -v` or `ulimit -d` sets.
#[derive(Clone)]
pub struct Limits {
    timeout: Duration,
    memory: Option<u64>,
    threads: Option<NonZeroUsize>,
    /// The most work that a round may have.
    work: u64,
    interrupt: Arc<AtomicBool>,
    observer: Option<Observer>,
    stats: Option<Stats>,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            timeout: Duration::from_secs(60),
            memory: None,
            threads: None,
            work: u64::MAX,
            interrupt: Arc::default(),
            observer: None,
            stats: None,
        }
    }
}

impl fmt::Debug for Limits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Limits")
            .field("timeout", &self.timeout)
            .field("memory", &self.memory)
            .field("threads", &self.threads)
            .finish_non_exhaustive()
    }
}

impl Limits {
    /// Stops this long after the question is put.
    #[must_use]
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.timeout = timeout;
        self
    }

    /// Stops when the whole process holds this many bytes.
    #[must_use]
    pub fn memory(mut self, bytes: u64) -> Self {
        self.memory = Some(bytes);
        self
    }

    /// Works on at most this many threads at a time, instead of one for each core. The answer does
    /// not depend on it.
    #[must_use]
    pub fn threads(mut self, threads: NonZeroUsize) -> Self {
        self.threads = Some(threads);
        self
    }

    /// Stops soon after another thread, or a signal handler, sets `flag`.
    #[must_use]
    pub fn interrupt(mut self, flag: Arc<AtomicBool>) -> Self {
        self.interrupt = flag;
        self
    }

    /// Stops before a round with more work than this. Unlike a timeout, that ends the same
    /// questions on every machine.
    pub(crate) fn work(self, work: u64) -> Self {
        Self { work, ..self }
    }

    /// Calls `observer` now and then, from any thread.
    pub(crate) fn observe(mut self, observer: impl Fn(&Progress) + Send + Sync + 'static) -> Self {
        self.observer = Some(Arc::new(observer));
        self
    }

    /// Adds what each method costs to `stats`.
    pub(crate) fn stats(self, stats: Stats) -> Self {
        Self { stats: Some(stats), ..self }
    }

    /// The limits for writing down the proof of an answer, which may have used these up: the time
    /// again, or the default if that is longer, and half as much memory on top.
    pub(crate) fn renewed(&self) -> Self {
        let (fresh, memory) =
            (Self::default(), self.memory.unwrap_or_else(memory::half_of_the_machine));
        Self {
            timeout: self.timeout.max(fresh.timeout),
            memory: Some(memory.saturating_add(memory / 2)),
            interrupt: if self.interrupt.load(Relaxed) { &fresh } else { self }.interrupt.clone(),
            observer: None,
            ..self.clone()
        }
    }

    /// Starts the clock.
    pub(crate) fn start(&self) -> Budget {
        let shared = Shared {
            limits: self.clone(),
            workers: Workers::new(self.threads.unwrap_or_else(cores)),
            start: Instant::now(),
            next_poll: AtomicU64::new(1),
            out_of_memory: AtomicBool::new(false),
            progress: Mutex::new(Progress {
                lower: Distance::zero(),
                upper: Distance::Infinite,
                states: 0,
            }),
        };
        Budget { shared: Arc::new(shared), called_off: Vec::new(), is_muted: false }
    }
}

/// Why a computation ended without its result.
#[derive(Clone, Debug)]
pub(crate) enum Halt {
    Limit(Limit),
    Error(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

impl From<Limit> for Halt {
    fn from(limit: Limit) -> Self {
        Self::Limit(limit)
    }
}

/// The running limits of one question. Clones share them.
#[derive(Clone, Debug)]
pub(crate) struct Budget {
    shared: Arc<Shared>,
    called_off: Vec<Arc<AtomicBool>>,
    is_muted: bool,
}

#[derive(Debug)]
struct Shared {
    limits: Limits,
    workers: Workers,
    start: Instant,
    /// In units of [`MEMORY_POLL`] since the start.
    next_poll: AtomicU64,
    out_of_memory: AtomicBool,
    progress: Mutex<Progress>,
}

impl Budget {
    /// Fails once a limit is reached. It costs a look at the clock, so any loop may call it.
    pub fn check(&self) -> Result<(), Limit> {
        let shared = &*self.shared;
        if shared.limits.interrupt.load(Relaxed) || self.called_off.iter().any(|f| f.load(Relaxed))
        {
            return Err(Limit::Interrupt);
        }
        let elapsed = shared.start.elapsed();
        if elapsed >= shared.limits.timeout {
            return Err(Limit::Time);
        }
        let poll = u64::try_from(elapsed.as_millis() / MEMORY_POLL.as_millis()).unwrap_or(u64::MAX);
        if poll >= shared.next_poll.load(Relaxed) {
            shared.next_poll.store(poll.saturating_add(1), Relaxed);
            if memory::is_exhausted(shared.limits.memory) {
                shared.out_of_memory.store(true, Relaxed);
            }
        }
        if shared.out_of_memory.load(Relaxed) { Err(Limit::Memory) } else { Ok(()) }
    }

    /// Fails if a round may not have so much work.
    pub fn allows_round(&self, work: u64) -> Result<(), Limit> {
        if work <= self.shared.limits.work { Ok(()) } else { Err(Limit::Method) }
    }

    /// How many threads may work at a time.
    pub fn threads(&self) -> NonZeroUsize {
        self.shared.limits.threads.unwrap_or_else(cores)
    }

    pub fn workers(&self) -> &Workers {
        &self.shared.workers
    }

    /// Counts the time and memory from now on, until the result is dropped, as the method's.
    pub fn tally(&self, method: Method) -> Tally {
        Tally::begin(method, self.shared.limits.stats.as_ref())
    }

    pub fn time_left(&self) -> Duration {
        self.shared.limits.timeout.saturating_sub(self.shared.start.elapsed())
    }

    /// The limits for a question that is put now, as a part of this one. It has no observer.
    pub fn remainder(&self) -> Limits {
        Limits { timeout: self.time_left(), observer: None, ..self.shared.limits.clone() }
    }

    /// A budget for side work, which also ends when the returned flag is set.
    pub fn branch(&self) -> (Self, Arc<AtomicBool>) {
        let flag = Arc::new(AtomicBool::new(false));
        let mut branch = self.clone();
        branch.called_off.push(flag.clone());
        (branch, flag)
    }

    /// A budget for a part of the question, whose bounds are not those of the whole.
    pub fn muted(&self) -> Self {
        Self { is_muted: true, ..self.clone() }
    }

    /// Tells the observer of the proved interval, and of `explored` states more than last time.
    pub fn report(&self, lower: &Distance, upper: &Distance, explored: u64) {
        if self.is_muted {
            return self.count(explored);
        }
        self.tell(|progress| {
            *progress = Progress {
                lower: lower.clone(),
                upper: upper.clone(),
                states: progress.states + explored,
            };
        });
    }

    /// Tells the observer of `explored` states more than last time.
    pub fn count(&self, explored: u64) {
        self.tell(|progress| progress.states += explored);
    }

    fn tell(&self, change: impl FnOnce(&mut Progress)) {
        if let Some(observer) = &self.shared.limits.observer {
            let mut progress = self.shared.progress.lock().unwrap_or_else(PoisonError::into_inner);
            change(&mut progress);
            observer(&progress);
        }
    }
}

/// An allowance of work within a [`Budget`]. Methods take turns by work and not by the clock, so
/// that the same input gives the same answer. Running out is [`Limit::Method`].
#[derive(Debug)]
pub(crate) struct Fuel {
    budget: Budget,
    spent: u64,
    allowed: u64,
    /// The value of `spent` at which to look at the limits next.
    next_check: u64,
}

impl Fuel {
    /// About a tenth of a millisecond of work.
    const CHECK_EVERY: u64 = 4096;

    pub fn new(budget: &Budget, allowed: u64) -> Self {
        Self { budget: budget.clone(), spent: 0, allowed, next_check: 0 }
    }

    pub fn unlimited(budget: &Budget) -> Self {
        Self::new(budget, u64::MAX)
    }

    /// Runs `work` whatever is left, and gives its cost instead of charging it.
    pub fn weigh<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> (T, u64) {
        let before = (self.spent, self.allowed, self.next_check);
        self.allowed = u64::MAX;
        let done = (work(self), self.spent - before.0);
        (self.spent, self.allowed, self.next_check) = before;
        done
    }

    pub fn budget(&self) -> &Budget {
        &self.budget
    }

    pub fn spent(&self) -> u64 {
        self.spent
    }

    pub fn left(&self) -> u64 {
        self.allowed.saturating_sub(self.spent)
    }

    /// A unit of work is some tens of nanoseconds.
    #[inline]
    pub fn spend(&mut self, work: usize) -> Result<(), Limit> {
        self.spent = self.spent.saturating_add(work as u64);
        if self.spent < self.next_check { Ok(()) } else { self.check() }
    }

    fn check(&mut self) -> Result<(), Limit> {
        self.budget.check()?;
        if self.spent > self.allowed {
            return Err(Limit::Method);
        }
        self.next_check = self.spent.saturating_add(Self::CHECK_EVERY).min(self.allowed);
        Ok(())
    }
}

/// Turns running out of [`Fuel`] into `None`.
pub(crate) fn unless_spent<T>(result: Result<T, Halt>) -> Result<Option<T>, Halt> {
    match result {
        Err(Halt::Limit(Limit::Method)) => Ok(None),
        other => other.map(Some),
    }
}
