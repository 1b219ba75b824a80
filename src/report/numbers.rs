//! Exact numbers in the forms that people read best.

use num_bigint::BigInt;
use num_traits::{Signed, Zero};

use crate::{Distance, Rational};

/// Nanoseconds are the finest times that loggers write.
const MAX_DECIMALS: u32 = 9;

/// `value` as a short decimal, if one is exactly equal to it.
pub(super) fn decimal(value: &Rational) -> Option<String> {
    let (above, below) = (value.0.numer(), value.0.denom());
    let places = (0..=MAX_DECIMALS).find(|&n| (BigInt::from(10_u32.pow(n)) % below).is_zero())?;
    let digits = (above.abs() * 10_u32.pow(places) / below).to_string();
    let places = usize::try_from(places).ok()?;
    let digits = format!("{digits:0>width$}", width = places + 1);
    let (whole, fraction) = digits.split_at(digits.len() - places);
    let sign = if value.is_negative() { "-" } else { "" };
    Some(format!("{sign}{whole}{}{fraction}", if places == 0 { "" } else { "." }))
}

/// A short decimal where that is exact, and otherwise a fraction.
pub(super) fn plain(value: &Rational) -> String {
    decimal(value).unwrap_or_else(|| value.to_string())
}

/// `5/4 (1.25)`, `1/3 (about 0.3333)` or `3`.
pub(super) fn glossed(distance: &Distance) -> String {
    match distance.finite().filter(|value| !value.0.is_integer()) {
        None => distance.to_string(),
        Some(value) => match decimal(value) {
            Some(decimal) => format!("{value} ({decimal})"),
            None if value.to_f64() < 0.01 => format!("{value} (about {:.2e})", value.to_f64()),
            None => format!("{value} (about {:.4})", value.to_f64()),
        },
    }
}

/// `[1, 3]`, or the one value that the interval holds.
pub(crate) fn interval(lower: &Distance, upper: &Distance) -> String {
    if lower == upper { lower.to_string() } else { format!("[{lower}, {upper}]") }
}

/// `1 event` or `2 events`.
pub(crate) fn count(number: impl ToString, noun: &str) -> String {
    let number = number.to_string();
    format!("{number} {noun}{}", if number == "1" { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimals_are_used_only_where_they_are_exact() {
        for (value, text) in [("-1/40", "-0.025"), ("41/2", "20.5"), ("0", "0"), ("1/3", "1/3")] {
            assert_eq!(plain(&value.parse().unwrap()), text);
        }
        assert_eq!(glossed(&"1/3".parse().unwrap()), "1/3 (about 0.3333)");
    }
}
