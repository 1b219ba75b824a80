//! Conjunctions of clock constraints, and unions of them.

use smallvec::SmallVec;

use super::{ClockConstraint, ClockId, ClockUpdate};

/// Holds no trivial constraint, and at most one for each ordered pair of clocks.
pub(super) type Guard = SmallVec<[ClockConstraint; 2]>;
pub(super) type Union = SmallVec<[Guard; 1]>;

pub(super) fn always() -> Union {
    smallvec::smallvec![Guard::new()]
}

impl ClockConstraint {
    pub(super) fn complement(self) -> Self {
        let Self { plus, minus, limit, strict, origin } = self;
        Self { plus: minus, minus: plus, limit: -limit, strict: !strict, origin }
    }

    pub(super) fn holds_at_zero(self) -> bool {
        self.limit > 0 || (self.limit == 0 && !self.strict)
    }

    /// Its truth, if that is the same for all values of the clocks.
    pub(super) fn truth(self) -> Option<bool> {
        let at_zero = self.holds_at_zero();
        let side = if at_zero { self.plus } else { self.minus };
        (self.plus == self.minus || side.is_none()).then_some(at_zero)
    }

    pub(super) fn is_diagonal(self) -> bool {
        self.plus.is_some() && self.minus.is_some()
    }

    /// What must hold before `updates` for this to hold after them.
    pub(super) fn before(self, updates: &[ClockUpdate]) -> Self {
        let (plus, added) = value_after(self.plus, updates);
        let (minus, subtracted) = value_after(self.minus, updates);
        Self { plus, minus, limit: self.limit - added + subtracted, ..self }
    }

    fn tightness(self) -> (i128, bool) {
        (self.limit, !self.strict)
    }
}

/// The value of `clock` after `updates`, as an earlier clock and an offset.
pub(super) fn value_after(
    clock: Option<ClockId>,
    updates: &[ClockUpdate],
) -> (Option<ClockId>, i128) {
    let update = updates.iter().find(|update| Some(update.clock) == clock);
    update.map_or((clock, 0), |update| (update.source, update.offset))
}

/// Adds a constraint. False if that plainly leaves nothing.
pub(super) fn tighten(guard: &mut Guard, new: ClockConstraint) -> bool {
    if let Some(truth) = new.truth() {
        return truth;
    }
    let contradicts = |old: &ClockConstraint| {
        (old.minus, old.plus) == (new.plus, new.minus)
            && new.tightness() <= old.complement().tightness()
    };
    if guard.iter().any(contradicts) {
        return false;
    }
    match guard.iter_mut().find(|old| (old.plus, old.minus) == (new.plus, new.minus)) {
        Some(old) if new.tightness() < old.tightness() => *old = new,
        Some(_) => {}
        None => guard.push(new),
    }
    true
}

pub(super) fn meet(guard: &Guard, other: &[ClockConstraint]) -> Option<Guard> {
    let mut both = guard.clone();
    other.iter().all(|&each| tighten(&mut both, each)).then_some(both)
}

/// The part of `union` outside `removed`.
pub(super) fn subtract(union: Union, removed: &[ClockConstraint]) -> Union {
    let mut pieces = Union::new();
    for mut rest in union {
        if meet(&rest, removed).is_none() {
            pieces.push(rest);
            continue;
        }
        for &constraint in removed {
            pieces.extend(meet(&rest, &[constraint.complement()]));
            tighten(&mut rest, constraint);
        }
    }
    pieces
}
