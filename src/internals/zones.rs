//! Operations on zones, for benchmarks.

use crate::zone::{Bound, Dbm, Difference, Term, Var};

/// A zone over the times of some events.
pub struct Zone(Dbm);

impl Zone {
    /// `size` events, each at most 10 after the one before.
    pub fn chain(size: usize) -> Self {
        let mut zone = Dbm::free(1);
        for last in Var::all(size - 1) {
            let now;
            (zone, now) = zone.extended(last);
            assert!(zone.constrain(Difference::of(now, last, Bound::at_most(10))));
        }
        Self(zone)
    }

    /// Puts the last event within 5 of the first, which changes every row.
    pub fn tighten(&mut self) -> bool {
        let last = Var::new(self.0.size() - 1);
        self.0.constrain(Difference::of(last, Var::FIRST, Bound::at_most(5)))
    }

    /// Whether every point of `other` lies in this zone.
    pub fn includes(&self, other: &Self) -> bool {
        self.0.includes(&other.0)
    }

    /// The zone with a new event, and without the oldest.
    #[must_use]
    pub fn shifted(&self) -> Self {
        let (zone, _) = self.0.extended(Var::new(self.0.size() - 1));
        Self(zone.project(&zone.vars().skip(1).map(Term::from).collect::<Vec<_>>()))
    }
}
