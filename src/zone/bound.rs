//! Bounds on differences of times.

use std::ops::Add;

/// `<= value`, `< value` or no bound, ordered from the tightest.
///
/// Finite values enter only from a model's 64-bit constants or through a [`Scale`](super::Scale),
/// which keeps them 2^28 times below the encoding of infinity. No sum has that many terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
// Macro-states hold many beside smaller numbers, which its alignment would pad.
#[repr(C, packed(4))]
pub(crate) struct Bound(i128);

impl Bound {
    pub const INFINITE: Self = Self(1 << 125);
    /// `<= 0`
    pub const ZERO: Self = Self::at_most(0);

    pub const fn at_most(value: i128) -> Self {
        Self(value << 1 | 1)
    }

    pub const fn below(value: i128) -> Self {
        Self(value << 1)
    }

    pub const fn new(value: i128, strict: bool) -> Self {
        if strict { Self::below(value) } else { Self::at_most(value) }
    }

    /// Twice the value, plus 1 unless it is strict.
    pub(super) fn encoded(self) -> i128 {
        self.0
    }

    pub(super) fn decoded(encoded: i128) -> Self {
        Self(encoded)
    }

    pub fn is_finite(self) -> bool {
        self != Self::INFINITE
    }

    pub fn is_strict(self) -> bool {
        self.0 & 1 == 0
    }

    /// The value of a finite bound.
    pub fn value(self) -> i128 {
        debug_assert!(self.is_finite());
        self.0 >> 1
    }

    pub fn finite(self) -> Option<i128> {
        self.is_finite().then_some(self.0 >> 1)
    }

    /// The same value, not strict.
    pub fn closed(self) -> Self {
        if self.is_finite() { Self(self.0 | 1) } else { self }
    }

    /// The same value, strict.
    pub fn opened(self) -> Self {
        Self(self.0 & !1)
    }

    pub fn shifted(self, by: i128) -> Self {
        if self.is_finite() { Self(self.0 + (by << 1)) } else { self }
    }

    /// The bound on `b - a` that holds exactly when this finite bound on `a - b` does not.
    pub fn negated(self) -> Self {
        debug_assert!(self.is_finite());
        Self(1 - self.0)
    }
}

impl Add for Bound {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        if self.is_finite() && other.is_finite() {
            // Both are far inside the range, so the hottest addition needs no overflow test.
            Self(self.0.wrapping_add(other.0).wrapping_sub((self.0 | other.0) & 1))
        } else {
            Self::INFINITE
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sum_is_strict_when_a_term_is() {
        assert_eq!(Bound::at_most(2) + Bound::at_most(-5), Bound::at_most(-3));
        assert_eq!(Bound::below(2) + Bound::at_most(-5), Bound::below(-3));
        assert_eq!(Bound::below(-2) + Bound::below(-5), Bound::below(-7));
        assert_eq!(Bound::INFINITE + Bound::below(-5), Bound::INFINITE);
    }

    #[test]
    fn negation_flips_the_sign_and_the_strictness() {
        assert_eq!(Bound::at_most(3).negated(), Bound::below(-3));
        assert_eq!(Bound::below(-3).negated(), Bound::at_most(3));
    }
}
