//! Rational times as integers on a common grid.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::ToPrimitive;

use super::Bound;
use crate::{Error, Rational};

/// The largest scaled value; see [`Bound`].
const LARGEST: i128 = 1 << 96;

/// How many grid points there are to a unit of the models' time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Scale {
    factor: i128,
    /// The largest value that may be multiplied by `factor`.
    room: i128,
}

impl Scale {
    pub const ONE: Self = Self { factor: 1, room: LARGEST };

    /// The coarsest grid that holds all of `numbers`.
    pub fn holding<'a>(numbers: impl IntoIterator<Item = &'a Rational>) -> Result<Self, Error> {
        numbers.into_iter().try_fold(Self::ONE, |scale, number| {
            let denominator = narrow(number.0.denom())?;
            if scale.factor % denominator == 0 {
                return Ok(scale);
            }
            scale.times(denominator / denominator.gcd(&scale.factor))
        })
    }

    /// A grid that is `finer` times as fine.
    pub fn times(self, finer: i128) -> Result<Self, Error> {
        let factor = self.integer(finer)?;
        Ok(Self { factor, room: LARGEST / factor })
    }

    pub fn factor(self) -> i128 {
        self.factor
    }

    #[inline]
    pub fn integer(self, value: i128) -> Result<i128, Error> {
        if value.unsigned_abs() > self.room as u128 {
            return Err(too_large());
        }
        Ok(value.wrapping_mul(self.factor))
    }

    #[inline]
    pub fn bound(self, bound: Bound) -> Result<Bound, Error> {
        if self.factor == 1 || !bound.is_finite() {
            return Ok(bound);
        }
        Ok(Bound::new(self.integer(bound.value())?, bound.is_strict()))
    }

    /// A number that lies on this grid, in grid points.
    pub fn number(self, number: &Rational) -> Result<i128, Error> {
        let denominator = narrow(number.0.denom())?;
        debug_assert_eq!(self.factor % denominator, 0);
        Self::ONE.times(self.factor / denominator)?.integer(narrow(number.0.numer())?)
    }

    /// The number at a grid point.
    pub fn rational(self, points: i128) -> Rational {
        Rational::ratio(points, self.factor)
    }
}

fn narrow(number: &BigInt) -> Result<i128, Error> {
    number.to_i128().filter(|number| number.unsigned_abs() <= LARGEST as u128).ok_or_else(too_large)
}

#[cold]
fn too_large() -> Error {
    Error::unsupported(
        "the times and constants need more than 96 bits over their common denominator",
    )
    .note("write the times with fewer digits, or use a larger unit of time")
}
