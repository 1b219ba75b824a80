//! Parsers for the values of flags.

use std::num::{IntErrorKind, ParseIntError};
use std::str::FromStr;
use std::time::Duration;

use bytesize::ByteSize;

use crate::read::trace::TimeUnit;
use crate::{Error, Rational};

/// Every `count`-th check of a manifest, from the `number`-th.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shard {
    pub number: usize,
    pub count: usize,
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let parts = text.split_once('/');
        let shard =
            parts.and_then(|(i, n)| Some(Self { number: i.parse().ok()?, count: n.parse().ok()? }));
        let shard = shard.filter(|shard| (1..=shard.count).contains(&shard.number));
        shard.ok_or_else(|| Error::input("expected I/N with I from 1 to N, such as 1/4"))
    }
}

pub(super) fn bound(text: &str) -> Result<Rational, Error> {
    let bound: Rational = text.parse()?;
    if bound.is_negative() { Err(Error::input("a distance is never negative")) } else { Ok(bound) }
}

pub(super) fn positive<N: FromStr<Err = ParseIntError>>(text: &str) -> Result<N, Error> {
    text.parse().map_err(|error: ParseIntError| match error.kind() {
        IntErrorKind::PosOverflow => Error::input("the number is too large"),
        _ => Error::input("expected a whole number, 1 or more"),
    })
}

/// Seconds, a length with a unit such as `5min`, or `inf`.
pub(super) fn timeout(text: &str) -> Result<Duration, Error> {
    if text == "inf" {
        return Ok(Duration::MAX);
    }
    let with_unit = || text.parse::<TimeUnit>().ok().map(|length| length.seconds);
    let seconds = text.parse::<Rational>().ok().or_else(with_unit).filter(|s| !s.is_negative());
    let seconds =
        seconds.ok_or_else(|| Error::input("expected seconds, such as 30 or 0.5, or `inf`"))?;
    Ok(Duration::try_from_secs_f64(seconds.to_f64()).unwrap_or(Duration::MAX))
}

/// Bytes, from a size such as `4GiB`. A bare number counts MiB, unless it is only sensible as bytes.
pub(super) fn memory(text: &str) -> Result<u64, Error> {
    /// As MiB this is 4 TiB, and as bytes less than the process needs to start.
    const LEAST_BYTES: f64 = 4_194_304.0;
    let size = match text.parse::<f64>() {
        Ok(number) if number < LEAST_BYTES => format!("{text}MiB").parse::<ByteSize>(),
        _ => text.parse(),
    };
    let bytes = size.ok().map(|size| size.as_u64()).filter(|&bytes| bytes > 0);
    bytes.ok_or_else(|| Error::input("expected a size such as 500M or 4GiB"))
}

fn name(text: &str) -> Result<String, Error> {
    match text.trim() {
        "" => Err(Error::input("a name is missing")),
        name => Ok(name.to_owned()),
    }
}

fn assignment(text: &str) -> Result<(String, String), Error> {
    let (left, right) = text.split_once('=').ok_or_else(|| Error::input("the `=` is missing"))?;
    Ok((name(left)?, name(right)?))
}

/// The value of one flag, such as `a,b`.
pub(super) type Names = Vec<String>;
/// The value of one flag, such as `a=b,c=d`.
pub(super) type Renamings = Vec<(String, String)>;

pub(super) fn names(list: &str) -> Result<Names, Error> {
    items(list).map(name).collect()
}

/// The actions of a word, which spaces or commas separate.
pub(super) fn word(text: &str) -> Names {
    items(text).flat_map(str::split_whitespace).map(String::from).collect()
}

pub(super) fn renamings(list: &str) -> Result<Renamings, Error> {
    items(list).map(assignment).collect()
}

pub(super) fn constant(text: &str) -> Result<(String, i64), Error> {
    let (name, value) = assignment(text)?;
    let value = match value.as_str() {
        "true" => 1,
        "false" => 0,
        _ => {
            value.parse().map_err(|_| Error::input(format!("`{value}` is not a 64-bit integer")))?
        }
    };
    Ok((name, value))
}

/// The items of a list with commas, where `P(1,2).idle` is one item.
fn items(list: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0_usize;
    let ends_name = move |c| {
        match c {
            '(' => depth += 1,
            ')' => depth = depth.saturating_sub(1),
            _ => {}
        }
        c == ',' && depth == 0
    };
    list.split(ends_name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn limits_are_read_with_or_without_units() {
        assert_eq!(timeout("1/4").unwrap(), Duration::from_millis(250));
        assert_eq!(timeout("2min").unwrap(), Duration::from_secs(120));
        assert_eq!(timeout("1e300").unwrap(), Duration::MAX);
        assert_eq!(memory("64").unwrap(), 64 << 20);
        assert_eq!(memory("50000000").unwrap(), 50_000_000);
        assert_eq!(memory("2G").unwrap(), 2_000_000_000);
        assert!(timeout("-1").is_err() && timeout("nan").is_err() && memory("0").is_err());
    }

    #[test]
    fn a_comma_between_arguments_does_not_end_a_name() {
        assert_eq!(names("P(1,2).a, b").unwrap(), ["P(1,2).a", "b"]);
    }
}
