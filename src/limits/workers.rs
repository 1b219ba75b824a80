//! The threads of one question.

use std::num::NonZeroUsize;
use std::sync::OnceLock;

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::memory;

/// Models' functions are interpreted by recursion.
const STACK: usize = 16 << 20;
/// Each stack counts against a `ulimit`, used or not.
const MOST_UNDER_ULIMIT: usize = 4;

/// The cores that this process may use.
pub(crate) fn cores() -> NonZeroUsize {
    static CORES: OnceLock<NonZeroUsize> = OnceLock::new();
    *CORES.get_or_init(|| std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN))
}

/// Starting threads takes longer than many a whole question, so they start when first needed. If
/// they cannot, the caller's thread does the work.
#[derive(Debug)]
pub(crate) struct Workers {
    count: usize,
    pool: OnceLock<Option<ThreadPool>>,
}

impl Workers {
    pub(super) fn new(threads: NonZeroUsize) -> Self {
        let most = if memory::has_ulimit() { MOST_UNDER_ULIMIT } else { usize::MAX };
        Self { count: threads.min(cores()).get().min(most), pool: OnceLock::new() }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// The number of the calling thread, which is below [`Self::count`].
    pub fn current(&self) -> usize {
        self.pool().and_then(ThreadPool::current_thread_index).unwrap_or(0)
    }

    fn pool(&self) -> Option<&ThreadPool> {
        let start = || {
            let builder = ThreadPoolBuilder::new().num_threads(self.count);
            builder.stack_size(memory::stack_bytes(STACK)).build().ok()
        };
        self.pool.get_or_init(|| (self.count > 1).then(start).flatten()).as_ref()
    }

    /// Runs `work` on one of the threads, from where it is the cheaper to call on the others.
    pub fn enter<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        match self.pool() {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }

    /// Runs the two side by side if a thread is free, and else in their order.
    pub fn join<A: Send, B: Send>(
        &self,
        first: impl FnOnce() -> A + Send,
        second: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        match self.pool() {
            Some(pool) => pool.join(first, second),
            None => (first(), second()),
        }
    }

    /// The results are in the order of the items.
    pub fn map<T: Send, U: Send>(
        &self,
        items: Vec<T>,
        each: impl Fn(T) -> U + Send + Sync,
    ) -> Vec<U> {
        match self.pool() {
            Some(pool) => {
                pool.install(|| items.into_par_iter().with_max_len(1).map(each).collect())
            }
            None => items.into_iter().map(each).collect(),
        }
    }
}
