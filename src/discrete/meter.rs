//! The state limit.

use std::cell::Cell;

use crate::Limit;
use crate::limits::Budget;

/// A state counts once more for each this many words that it lists, so that the limit on states
/// also limits memory.
const WORDS_PER_STATE: u64 = 32;
/// How much work is done between looks at the budget.
const WORK_PER_POLL: usize = 2048;

/// Counts what the engine holds, and polls the budget as it works.
pub(super) struct Meter {
    budget: Budget,
    max_words: u64,
    words: Cell<u64>,
    work: Cell<usize>,
}

impl Meter {
    pub fn new(max_states: u64, budget: &Budget) -> Self {
        Self {
            budget: budget.clone(),
            max_words: max_states.saturating_mul(WORDS_PER_STATE),
            words: Cell::new(0),
            work: Cell::new(WORK_PER_POLL),
        }
    }

    pub fn budget(&self) -> &Budget {
        &self.budget
    }

    /// Records `amount` small operations.
    pub fn work(&self, amount: usize) -> Result<(), Limit> {
        self.work.set(self.work.get().saturating_add(amount));
        if self.work.get() < WORK_PER_POLL {
            return Ok(());
        }
        self.work.set(0);
        self.budget.check()
    }

    /// An empty account, whose states count towards the limit until it is dropped.
    pub fn account(&self) -> Account<'_> {
        Account { meter: self, words: 0 }
    }
}

/// The share of the limit that one structure holds.
pub(super) struct Account<'m> {
    meter: &'m Meter,
    words: u64,
}

impl Account<'_> {
    /// Makes room for a state that lists `words` 32-bit words.
    pub fn add_state(&mut self, words: usize) -> Result<(), Limit> {
        self.add_words(words.saturating_add(WORDS_PER_STATE as usize))
    }

    /// Makes room for `words` 32-bit words.
    pub fn add_words(&mut self, words: usize) -> Result<(), Limit> {
        let total = self.meter.words.get().checked_add(words as u64);
        let total = total.filter(|total| *total <= self.meter.max_words).ok_or(Limit::States)?;
        self.meter.words.set(total);
        self.words += words as u64;
        self.meter.work(words)
    }
}

impl Drop for Account<'_> {
    fn drop(&mut self) {
        self.meter.words.set(self.meter.words.get() - self.words);
    }
}

/// Defines a 32-bit index. Running out of them is the state limit.
macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub(super) struct $name(u32);

        impl $name {
            fn new(index: usize) -> Result<Self, crate::Limit> {
                u32::try_from(index).map(Self).map_err(|_| crate::Limit::States)
            }

            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}
pub(super) use id;

/// A set that numbers its members in the order of insertion.
pub(super) type Numbered<T> = indexmap::IndexSet<T, rustc_hash::FxBuildHasher>;
