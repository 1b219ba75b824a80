//! Turns a column of numbers or timestamps into times in the model's unit.

use std::fmt;
use std::str::FromStr;

use jiff::civil::{DateTime, Time};
use jiff::fmt::temporal::Pieces;

use super::fraction::Fraction;
use super::numerals::{self, DecimalMark};
use crate::{Error, Rational};

const NANOSECONDS: i128 = 1_000_000_000;
/// The start of the year 2000 in Unix time. In a finer unit it is larger still.
const LEAST_UNIX_TIME: Fraction = Fraction::new(946_684_800, 1);

/// How the times of a log are to be understood.
#[derive(Clone, Debug, Default)]
pub(crate) struct TimeOptions {
    /// How long one unit of the model's time is.
    pub unit: Option<TimeUnit>,
    /// How long one unit of the log's numbers is, whatever its header says.
    pub log_unit: Option<TimeUnit>,
    /// The moment that is the model's time 0.
    pub origin: Option<TimeOrigin>,
    pub decimal: Option<DecimalMark>,
}

/// A length of time such as `ms` or `10us`.
#[derive(Clone, Debug)]
pub(crate) struct TimeUnit {
    name: String,
    pub seconds: Rational,
}

impl FromStr for TimeUnit {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let refusal = || Error::input("expected ns, us, ms, s, min, h or d, or a multiple: 10ms");
        let count = text.trim_end_matches(char::is_alphabetic);
        let nanoseconds = match text[count.len()..].to_lowercase().as_str() {
            "ns" | "nanosecond" | "nanoseconds" => 1,
            "us" | "µs" | "μs" | "microsecond" | "microseconds" => 1_000,
            "ms" | "millisecond" | "milliseconds" => 1_000_000,
            "s" | "sec" | "second" | "seconds" => NANOSECONDS,
            "m" | "min" | "minute" | "minutes" => 60 * NANOSECONDS,
            "h" | "hour" | "hours" => 3_600 * NANOSECONDS,
            "d" | "day" | "days" => 86_400 * NANOSECONDS,
            _ => return Err(refusal()),
        };
        let count: Option<Rational> =
            if count.is_empty() { Some(1.into()) } else { count.parse().ok() };
        let count = count.filter(|count| *count > Rational::default()).ok_or_else(refusal)?;
        Ok(Self { name: text.into(), seconds: &count * &Rational::ratio(nanoseconds, NANOSECONDS) })
    }
}

/// The moment that is the model's time 0.
#[derive(Clone, Debug)]
pub(crate) enum TimeOrigin {
    FirstRow,
    At(Moment),
}

impl FromStr for TimeOrigin {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        if text == "first" {
            return Ok(Self::FirstRow);
        }
        let moment =
            Moment::timestamp(text).or_else(|| numerals::plain(text).ok().map(Moment::number));
        moment
            .map(Self::At)
            .ok_or_else(|| Error::input("expected `first`, a number or a timestamp"))
    }
}

/// A cell of the time column. All but plain numbers count seconds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Moment {
    notation: Notation,
    value: Fraction,
}

impl Moment {
    pub(super) fn number(value: Fraction) -> Self {
        Self { notation: Notation::Number, value }
    }

    pub(super) fn timestamp(text: &str) -> Option<Self> {
        if text.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'.')) {
            return None;
        }
        if matches!(text.as_bytes().get(4), Some(b'-' | b'/')) || text.contains('T') {
            return Self::iso(text).or_else(|| {
                let text = text.replacen('/', "-", 2).replace(" UTC", "Z");
                Self::iso(&text.replace(" +", "+").replace(" -", "-"))
            });
        }
        let (hours, rest) = text.split_once(':')?;
        let (minutes, seconds) = rest.split_once(':')?;
        let minutes = minutes.parse::<u8>().ok().filter(|&minutes| minutes < 60)?;
        let whole = i128::from(hours.parse::<u32>().ok()?) * 3_600 + i128::from(minutes) * 60;
        let seconds = Fraction::plain(&seconds.replace(',', "."))?;
        let value = seconds.minus(Fraction::new(-whole, 1)).ok()?;
        (seconds < Fraction::new(60, 1)).then_some(Self { notation: Notation::Clock, value })
    }

    fn iso(text: &str) -> Option<Self> {
        let pieces = Pieces::parse(text).ok()?;
        let local = pieces.date().to_datetime(pieces.time().unwrap_or(Time::midnight()));
        let offset = pieces.to_numeric_offset();
        let ahead = offset.map_or(0, |offset| i128::from(offset.seconds()) * NANOSECONDS);
        let nanoseconds = local.duration_since(DateTime::ZERO).as_nanos() - ahead;
        let notation = if offset.is_some() { Notation::Zoned } else { Notation::Local };
        Some(Self { notation, value: Fraction::new(nanoseconds, NANOSECONDS) })
    }
}

pub(super) fn is_time(text: &str) -> bool {
    Moment::timestamp(text).is_some() || numerals::is_number(text)
}

/// Moments in different notations cannot be subtracted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Notation {
    Number,
    Clock,
    Local,
    Zoned,
}

impl fmt::Display for Notation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Number => "a plain number",
            Self::Clock => "a time without a date",
            Self::Local => "a timestamp without a time zone",
            Self::Zoned => "a timestamp with a time zone",
        })
    }
}

/// Maps the column's moments to the model's time.
pub(super) struct Axis {
    notation: Notation,
    origin: Option<Fraction>,
    scale: Option<Fraction>,
}

impl Axis {
    /// `first` is the first event's moment, and `earlier` the line and moment of the first row if
    /// that is no event.
    pub fn new(
        first: Moment,
        earlier: Option<(u64, Moment)>,
        column_unit: Option<&TimeUnit>,
        options: &TimeOptions,
        warn: &mut dyn FnMut(String),
    ) -> Result<Self, Error> {
        let notation = first.notation;
        let scale = match (notation, options.log_unit.as_ref().or(column_unit), &options.unit) {
            (Notation::Number, None, None) => None,
            (Notation::Number, Some(column), Some(model)) => {
                Some(Rational(&column.seconds.0 / &model.seconds.0))
            }
            (Notation::Number, Some(TimeUnit { name, .. }), None) => {
                warn(format!(
                    "its times are in {name}, and so is the model's time unless `--time-unit` says otherwise"
                ));
                None
            }
            (Notation::Number, None, Some(_)) => {
                warn(
                    "its times are plain numbers, taken to be in the model's unit; to convert \
                     them, name theirs with `--log-unit` or in the header, as in `time (ms)`"
                        .into(),
                );
                None
            }
            (_, _, Some(model)) => Some(Rational(model.seconds.0.recip())),
            (_, _, None) => {
                return Err(Error::input(
                    "the times are timestamps, but the model's time has no unit",
                )
                .note("say how long one unit is, as in `--time-unit ms`"));
            }
        };
        let scale = scale.as_ref().map(Fraction::try_from).transpose()?;
        // A row that is passed over must not put the first event before the start.
        let earlier = earlier.filter(|(_, it)| it.notation == notation && it.value < first.value);
        Ok(Self { notation, origin: Self::origin(first, earlier, options, warn)?, scale })
    }

    fn origin(
        first: Moment,
        earlier: Option<(u64, Moment)>,
        options: &TimeOptions,
        warn: &mut dyn FnMut(String),
    ) -> Result<Option<Fraction>, Error> {
        let start = earlier.map_or(first, |(_, moment)| moment).value;
        match (&options.origin, first.notation) {
            (Some(TimeOrigin::At(origin)), notation) if origin.notation == notation => {
                Ok(Some(origin.value))
            }
            (Some(TimeOrigin::At(origin)), notation) => Err(Error::input(format!(
                "the time is {notation}, but `--time-origin` is {}",
                origin.notation
            ))),
            (None, Notation::Number) => {
                if first.value >= LEAST_UNIX_TIME {
                    warn(
                        "its times look like Unix times, but the model starts at 0; give \
                         `--time-origin first`, or the time at which it starts"
                            .into(),
                    );
                }
                Ok(None)
            }
            (None, Notation::Clock) if start == Fraction::ZERO => Ok(None),
            (None, Notation::Clock) => Err(Error::input(
                "the times may be times of day or time elapsed",
            )
            .note("give `--time-origin 00:00:00` for time elapsed, or `--time-origin first`")),
            (Some(TimeOrigin::FirstRow), _) | (None, Notation::Local | Notation::Zoned) => {
                if let Some((line, _)) = earlier {
                    warn(format!(
                        "its first row, line {line}, is taken as time 0, though it is hidden or has \
                         no action; `--time-origin` takes the time of another"
                    ));
                } else if options.origin.is_none() {
                    warn("its first row is taken as time 0; `--time-origin` sets the start".into());
                }
                Ok(Some(start))
            }
        }
    }

    pub fn time(&self, Moment { notation, mut value }: Moment) -> Result<Fraction, Error> {
        if notation != self.notation {
            let first = self.notation;
            return Err(Error::input(format!("the time is {notation}, but the first is {first}")));
        }
        if let Some(origin) = self.origin {
            value = value.minus(origin)?;
        }
        self.scale.map_or(Ok(value), |scale| value.times(scale))
    }
}
