//! Runs the work on a thread of its own, while the main thread shows progress and keeps the time.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, LazyLock, Mutex, OnceLock, PoisonError, mpsc};
use std::time::{Duration, Instant};

use indicatif::{HumanCount, ProgressBar, ProgressStyle};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use super::args::Common;
use crate::limits::{Halt, Progress, Stats, memory};
use crate::report::{Status, interval};
use crate::{Distance, Error, ErrorKind, Limit, Limits};

pub(super) const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);
/// How long the work may take to notice a limit, before it is abandoned.
pub(super) const GRACE: Duration = Duration::from_secs(3);
const TICK: Duration = Duration::from_millis(100);
/// Quicker work shows no progress line.
const QUIET_START: Duration = Duration::from_millis(400);
/// Only the pages that are touched cost anything.
const STACK_BYTES: usize = 256 << 20;

// Signals are the whole process's, and a process runs one command.
static INTERRUPT: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
/// While this is set, a signal ends the process.
static WRITING: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static DEADLINE: OnceLock<Option<Instant>> = OnceLock::new();
pub(super) static STATS: LazyLock<Stats> = LazyLock::new(Stats::default);

/// A flag that Ctrl-C and SIGTERM raise, in place of ending the process.
pub(super) fn interrupt_flag() -> Result<Arc<AtomicBool>, Error> {
    let undecided = Status::Undecided.code().into();
    for signal in [SIGINT, SIGTERM] {
        flag::register(signal, INTERRUPT.clone())
            .and_then(|_| flag::register_conditional_shutdown(signal, undecided, WRITING.clone()))
            .map_err(|error| Error::new(ErrorKind::Io, format!("cannot catch signals: {error}")))?;
    }
    Ok(INTERRUPT.clone())
}

pub(super) fn is_interrupted() -> bool {
    INTERRUPT.load(Relaxed)
}

/// Whether the command has been interrupted, or its time is up.
pub(super) fn is_over() -> bool {
    let deadline = DEADLINE.get().copied().flatten();
    is_interrupted() || deadline.is_some_and(|deadline| Instant::now() >= deadline)
}

/// Writes to a stream whose reader, such as a pager, may rightly keep it waiting past the timeout.
pub(super) fn interruptible<T>(write: impl FnOnce() -> T) -> T {
    WRITING.store(true, Relaxed);
    let result = write();
    WRITING.store(false, Relaxed);
    result
}

/// A line on standard error that is redrawn in place. It is drawn only on a terminal.
pub(super) fn progress_line() -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_msg}").expect("the template is well-formed");
    ProgressBar::new_spinner().with_style(style)
}

#[derive(Clone)]
pub(super) struct Watch {
    start: Instant,
    timeout: Duration,
    memory: Option<u64>,
    threads: Option<NonZeroUsize>,
    has_stats: bool,
    interrupt: Arc<AtomicBool>,
    /// `None` until a question is put. Till then warnings may be printed, and no answer is lost
    /// if the work is abandoned.
    progress: Arc<Mutex<Option<Progress>>>,
}

impl Watch {
    pub fn start(common: &Common) -> Result<Self, Error> {
        memory::share_one_heap();
        let (start, timeout) = (Instant::now(), common.timeout.unwrap_or(DEFAULT_TIMEOUT));
        DEADLINE.get_or_init(|| start.checked_add(timeout));
        Ok(Self {
            start,
            timeout,
            memory: common.memory,
            threads: common.threads,
            has_stats: common.stats,
            interrupt: interrupt_flag()?,
            progress: Arc::default(),
        })
    }

    /// The limits for work that starts now: reading the inputs counts against the timeout.
    pub fn silent_limits(&self) -> Limits {
        let limits = Limits::default()
            .timeout(self.timeout.saturating_sub(self.start.elapsed()))
            .interrupt(self.interrupt.clone());
        let limits = self.threads.into_iter().fold(limits, Limits::threads);
        let limits = if self.has_stats { limits.stats(STATS.clone()) } else { limits };
        match self.memory {
            Some(bytes) => limits.memory(bytes),
            None => limits,
        }
    }

    /// The same for a question, whose interval the progress line shows.
    pub fn limits(&self) -> Limits {
        self.record(Progress { lower: Distance::zero(), upper: Distance::Infinite, states: 0 });
        let watch = self.clone();
        self.silent_limits().observe(move |progress| watch.record(progress.clone()))
    }

    fn record(&self, progress: Progress) {
        *self.progress.lock().unwrap_or_else(PoisonError::into_inner) = Some(progress);
    }

    pub fn progress(&self) -> Option<Progress> {
        self.progress.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// The result of `work`, or the limit that it failed to heed, as when it waits for input.
    pub fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Self) -> Result<T, Halt> + Send + 'static,
    ) -> Result<T, Halt> {
        let (sender, receiver) = mpsc::channel();
        let watch = self.clone();
        std::thread::Builder::new()
            .stack_size(memory::stack_bytes(STACK_BYTES))
            .spawn(move || drop(sender.send(work(&watch))))
            .map_err(|error| {
                Error::new(ErrorKind::Io, format!("cannot start a thread: {error}"))
            })?;
        let mut line = None;
        let mut interrupted_at = None;
        let result = loop {
            if let Ok(result) = receiver.recv_timeout(TICK) {
                break result;
            }
            let (now, progress) = (self.start.elapsed(), self.progress());
            let grace = if progress.is_some() { GRACE } else { TICK };
            if self.interrupt.load(Relaxed) && now > *interrupted_at.get_or_insert(now) + grace {
                break Err(Limit::Interrupt.into());
            }
            if now > self.timeout.saturating_add(grace) {
                break Err(Limit::Time.into());
            }
            if let Some(Progress { lower, upper, states }) = progress.filter(|_| now > QUIET_START)
            {
                let (proved, states) = (interval(&lower, &upper), HumanCount(states));
                let message = format!("{} s  distance in {proved}  {states} states", now.as_secs());
                line.get_or_insert_with(progress_line).set_message(message);
            }
        };
        line.inspect(ProgressBar::finish_and_clear);
        result
    }
}
