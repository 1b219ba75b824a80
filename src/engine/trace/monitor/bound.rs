//! Bounds that may be passed by an infinitesimal.
//!
//! A trace is within e of the specification if for each ε > 0 some run is within e + ε. A system of
//! differences has a solution for each such ε unless one of its cycles sums to less than 0, or sums
//! to 0 with a strict bound and no ε. So beside strict and weak bounds there are *loose* ones, and
//! a sum with a loose term is loose.

use std::ops::Add;

use crate::engine::trace::matrix::Weight;

const STRICT: i128 = 0b00;
const WEAK: i128 = 0b01;
const LOOSE: i128 = 0b11;

/// `< value`, `<= value`, `<= value + ε` or no bound, ordered from the tightest. Values come through
/// a [`Scale`](crate::zone::Scale), which keeps them far below the encoding of infinity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct FineBound(i128);

impl FineBound {
    pub const fn new(value: i128, strict: bool) -> Self {
        Self(value << 2 | if strict { STRICT } else { WEAK })
    }

    pub const fn loose(value: i128) -> Self {
        Self(value << 2 | LOOSE)
    }

    pub fn finite(self) -> Option<i128> {
        (self != Self::INFINITE).then_some(self.0 >> 2)
    }

    /// The same kind of bound with another value.
    pub fn with(self, value: i128) -> Self {
        Self(value << 2 | self.0 & LOOSE)
    }

    pub fn shifted(self, by: i128) -> Self {
        if self == Self::INFINITE { self } else { Self(self.0.wrapping_add(by << 2)) }
    }
}

impl Weight for FineBound {
    const ZERO: Self = Self::new(0, false);
    const INFINITE: Self = Self(1 << 125);
}

impl Add for FineBound {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        if self == Self::INFINITE || other == Self::INFINITE {
            return Self::INFINITE;
        }
        let kind =
            if (self.0 | other.0) & LOOSE == LOOSE { LOOSE } else { self.0 & other.0 & WEAK };
        Self((self.0 & !LOOSE).wrapping_add(other.0 & !LOOSE) | kind)
    }
}
