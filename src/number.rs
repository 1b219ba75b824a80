//! Exact numbers as users see them.

use std::fmt;
use std::str::FromStr;

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::Error;

/// The most digits, and the largest exponent, that a number may be written with.
const MAX_DIGITS: usize = 400;

/// An exact rational: a time, or a difference of times.
///
/// It prints as `3` or `5/4`, and parses from those forms and from decimals such as `1.25e-3`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Rational(pub(crate) BigRational);

impl Rational {
    /// `numerator / denominator`; the denominator must not be 0.
    pub(crate) fn ratio(numerator: i128, denominator: i128) -> Self {
        // Reducing in machine integers is many times faster, and long traces do it for each event.
        let divisor = numerator.gcd(&denominator) * denominator.signum();
        Self(BigRational::new_raw((numerator / divisor).into(), (denominator / divisor).into()))
    }

    pub(crate) fn from_integer(value: i128) -> Self {
        Self(BigRational::from_integer(value.into()))
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.0.is_zero()
    }

    pub(crate) fn is_negative(&self) -> bool {
        self.0.is_negative()
    }

    pub(crate) fn abs(&self) -> Self {
        Self(self.0.abs())
    }

    /// The nearest multiple of a positive `step`.
    pub(crate) fn rounded_to(&self, step: &Self) -> Self {
        Self((&self.0 / &step.0).round() * &step.0)
    }

    /// The nearest float, for display.
    pub fn to_f64(&self) -> f64 {
        self.0.to_f64().unwrap_or(f64::NAN)
    }
}

impl From<i64> for Rational {
    fn from(value: i64) -> Self {
        Self(BigRational::from_integer(value.into()))
    }
}

macro_rules! operator {
    ($name:ident, $method:ident) => {
        impl std::ops::$name for &Rational {
            type Output = Rational;

            fn $method(self, other: Self) -> Rational {
                Rational((&self.0).$method(&other.0))
            }
        }
    };
}
operator!(Add, add);
operator!(Sub, sub);
operator!(Mul, mul);

impl fmt::Display for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0.to_string())
    }
}

impl FromStr for Rational {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let value = match text.split_once('/') {
            None => decimal(text),
            Some((above, below)) => decimal(above)
                .zip(decimal(below).filter(|below| !below.is_zero()))
                .map(|(above, below)| above / below),
        };
        value.map(Self).ok_or_else(|| {
            Error::input(format!("`{text}` is not an integer, a decimal or a fraction"))
        })
    }
}

fn decimal(text: &str) -> Option<BigRational> {
    let text = text.trim();
    let (mantissa, exponent) = match text.split_once(['e', 'E']) {
        Some((mantissa, exponent)) => (mantissa, exponent.parse::<i16>().ok()?),
        None => (text, 0),
    };
    let unsigned = mantissa.strip_prefix(['-', '+']).unwrap_or(mantissa);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let digits = [whole, fraction].concat();
    if digits.len().max(exponent.unsigned_abs().into()) > MAX_DIGITS
        || !digits.bytes().all(|byte| byte.is_ascii_digit())
    {
        return None;
    }
    let magnitude: BigInt = digits.parse().ok()?;
    let value = if mantissa.starts_with('-') { -magnitude } else { magnitude };
    let shift = i32::from(exponent) - i32::try_from(fraction.len()).ok()?;
    let power = BigInt::from(10).pow(shift.unsigned_abs());
    Some(if shift < 0 { BigRational::new(value, power) } else { (value * power).into() })
}

/// A distance between traces or languages. Every finite distance is less than the infinite one.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Distance {
    /// A distance in the models' unit of time.
    Finite(Rational),
    /// No bound holds. It prints as `inf`.
    Infinite,
}

impl Distance {
    pub(crate) fn zero() -> Self {
        Self::Finite(Rational::default())
    }

    /// The value, unless the distance is infinite.
    pub fn finite(&self) -> Option<&Rational> {
        match self {
            Self::Finite(value) => Some(value),
            Self::Infinite => None,
        }
    }
}

impl From<Rational> for Distance {
    fn from(value: Rational) -> Self {
        Self::Finite(value)
    }
}

impl fmt::Display for Distance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Finite(value) => value.fmt(f),
            Self::Infinite => f.pad("inf"),
        }
    }
}

impl FromStr for Distance {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        if text == "inf" { Ok(Self::Infinite) } else { text.parse().map(Self::Finite) }
    }
}

/// In JSON a number is a string, so that no reader rounds it.
macro_rules! serde_as_text {
    ($type:ty) => {
        impl Serialize for $type {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> Deserialize<'de> for $type {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
            }
        }
    };
}
serde_as_text!(Rational);
serde_as_text!(Distance);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_read_exactly() {
        for (text, value) in [
            ("0.999", "999/1000"),
            ("10/4", "5/2"),
            ("-1.5e2", "-150"),
            (".5", "1/2"),
            ("25E-2", "1/4"),
            (" 7 ", "7"),
        ] {
            assert_eq!(text.parse::<Rational>().unwrap().to_string(), value);
        }
    }

    #[test]
    fn malformed_numbers_are_refused() {
        for text in ["", ".", "1/0", "1e", "1e9999", "--1", "1_000", "nan", "1/2/3", "0x10"] {
            assert!(text.parse::<Rational>().is_err(), "{text}");
        }
    }
}
