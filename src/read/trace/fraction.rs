//! The times of a log, in machine integers.

use std::cmp::Ordering;
use std::fmt;

use num_integer::Integer;
use num_traits::ToPrimitive;
use serde::{Serialize, Serializer};

use crate::{Error, Rational};

/// The most decimal digits that always fit.
const MAX_DIGITS: usize = 38;

/// An exact rational that, unlike [`Rational`], allocates nothing and is not kept in lowest terms.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fraction {
    numerator: i128,
    /// Positive.
    denominator: i128,
}

impl Fraction {
    pub const ZERO: Self = Self::new(0, 1);

    pub const fn new(numerator: i128, denominator: i128) -> Self {
        debug_assert!(denominator > 0);
        Self { numerator, denominator }
    }

    /// The value of digits with at most one point among them.
    pub(super) fn plain(text: &str) -> Option<Self> {
        let (mut numerator, mut places) = (0_i128, None);
        if text.len() > MAX_DIGITS || matches!(text, "" | ".") {
            return None;
        }
        for (at, byte) in text.bytes().enumerate() {
            match byte {
                b'0'..=b'9' => numerator = numerator.wrapping_mul(10) + i128::from(byte - b'0'),
                b'.' if places.is_none() => places = u32::try_from(text.len() - at - 1).ok(),
                _ => return None,
            }
        }
        Some(Self::new(numerator, 10_i128.wrapping_pow(places.unwrap_or(0))))
    }

    pub fn is_negative(self) -> bool {
        self.numerator < 0
    }

    pub fn reduced(self) -> Self {
        match (i64::try_from(self.numerator), i64::try_from(self.denominator)) {
            (_, Ok(1)) => self,
            (Ok(above), Ok(below)) => {
                let divisor = (above % below).gcd(&below);
                Self::new((above / divisor).into(), (below / divisor).into())
            }
            _ => {
                let divisor = self.numerator.gcd(&self.denominator);
                Self::new(self.numerator / divisor, self.denominator / divisor)
            }
        }
    }

    /// The number times `factor`, if that is an integer that fits.
    pub fn in_parts(self, factor: i128) -> Option<i128> {
        let exactly = |this: Self| {
            let product = this.numerator.checked_mul(factor)?;
            let quotient = product / this.denominator;
            Some((quotient.wrapping_mul(this.denominator) == product).then_some(quotient))
        };
        exactly(self).or_else(|| exactly(self.reduced()))?
    }

    /// The least number by which `factor` must be multiplied to make [`Self::in_parts`] whole.
    pub fn lacking_in(self, factor: i128) -> i128 {
        let denominator = self.reduced().denominator;
        denominator / denominator.gcd(&factor)
    }

    /// Both numerators over the product of the denominators, or over the one that they share.
    fn aligned(self, other: Self) -> Option<(i128, i128, i128)> {
        if self.denominator == other.denominator {
            return Some((self.numerator, other.numerator, self.denominator));
        }
        Some((
            self.numerator.checked_mul(other.denominator)?,
            other.numerator.checked_mul(self.denominator)?,
            self.denominator.checked_mul(other.denominator)?,
        ))
    }

    pub fn minus(self, other: Self) -> Result<Self, Error> {
        let aligned = self.aligned(other);
        let quick =
            aligned.and_then(|(own, its, below)| Some(Self::new(own.checked_sub(its)?, below)));
        quick.map_or_else(|| Self::try_from(&(&self.rational() - &other.rational())), Ok)
    }

    pub fn times(self, other: Self) -> Result<Self, Error> {
        let above = self.numerator.checked_mul(other.numerator);
        match above.zip(self.denominator.checked_mul(other.denominator)) {
            Some((above, below)) => Ok(Self::new(above, below)),
            None => Self::try_from(&(&self.rational() * &other.rational())),
        }
    }

    pub fn rational(self) -> Rational {
        let Self { numerator, denominator } = self.reduced();
        Rational(num_rational::BigRational::new_raw(numerator.into(), denominator.into()))
    }
}

impl TryFrom<&Rational> for Fraction {
    type Error = Error;

    fn try_from(number: &Rational) -> Result<Self, Error> {
        let parts = number.0.numer().to_i128().zip(number.0.denom().to_i128());
        parts.map(|(above, below)| Self::new(above, below)).ok_or_else(|| {
            Error::unsupported(format!("the time needs more than {MAX_DIGITS} digits"))
                .note("write the times with fewer digits, or use a larger unit of time")
        })
    }
}

impl Ord for Fraction {
    fn cmp(&self, other: &Self) -> Ordering {
        match self.aligned(*other) {
            Some((own, its, _)) => own.cmp(&its),
            None => self.rational().cmp(&other.rational()),
        }
    }
}

impl PartialOrd for Fraction {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Fraction {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Fraction {}

/// As a [`Rational`] prints.
impl fmt::Display for Fraction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Most numbers fit in 64 bits, and print several times faster so.
        let mut write = |sign, number: i128| {
            f.write_str(sign)?;
            match u64::try_from(number) {
                Ok(small) => small.fmt(f),
                Err(_) => number.fmt(f),
            }
        };
        let Self { numerator, denominator } = self.reduced();
        write("", numerator)?;
        if denominator == 1 { Ok(()) } else { write("/", denominator) }
    }
}

impl Serialize for Fraction {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;

    #[test]
    fn arithmetic_agrees_with_big_rationals_or_refuses() {
        let rng = &mut Rng::with_seed(1);
        for _ in 0..2000 {
            let mut number = || rng.i128(1..) >> rng.u32(..127) | 1;
            let [a, b] = [(); 2].map(|()| Fraction::new(number() - number(), number()));
            let (big_a, big_b) = (a.rational(), b.rational());
            assert_eq!((a.cmp(&b), a.to_string()), (big_a.cmp(&big_b), big_a.to_string()));
            for (found, exact) in [(a.minus(b), &big_a - &big_b), (a.times(b), &big_a * &big_b)] {
                let fitting = Fraction::try_from(&exact).is_ok().then_some(exact);
                assert_eq!(found.ok().map(Fraction::rational), fitting);
            }
        }
    }
}
