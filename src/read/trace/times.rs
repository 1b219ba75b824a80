//! Turns a column of numbers or timestamps into times in the model's unit.

use std::fmt;
use std::str::FromStr;

use jiff::civil::{DateTime, Time};
use jiff::fmt::temporal::Pieces;

use super::numerals::Numerals;
use super::table::{Row, Table};
use super::{Recording, TraceOptions};
use crate::{Error, Event, Rational};

const NANOSECONDS: i128 = 1_000_000_000;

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
        let moment = timestamp(text).or_else(|| Some(Moment::number(text.parse().ok()?)));
        moment
            .map(Self::At)
            .ok_or_else(|| Error::input("expected `first`, a number or a timestamp"))
    }
}

/// A cell of the time column. All but plain numbers count seconds.
#[derive(Clone, Debug)]
pub(crate) struct Moment {
    notation: Notation,
    value: Rational,
}

impl Moment {
    fn number(value: Rational) -> Self {
        Self { notation: Notation::Number, value }
    }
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

fn timestamp(text: &str) -> Option<Moment> {
    if matches!(text.as_bytes().get(4), Some(b'-' | b'/')) || text.contains('T') {
        let text =
            text.replacen('/', "-", 2).replace(" UTC", "Z").replace(" +", "+").replace(" -", "-");
        let pieces = Pieces::parse(&text).ok()?;
        let local = pieces.date().to_datetime(pieces.time().unwrap_or(Time::midnight()));
        let offset = pieces.to_numeric_offset();
        let ahead = offset.map_or(0, |offset| i128::from(offset.seconds()) * NANOSECONDS);
        let nanoseconds = local.duration_since(DateTime::ZERO).as_nanos() - ahead;
        let notation = if offset.is_some() { Notation::Zoned } else { Notation::Local };
        return Some(Moment { notation, value: Rational::ratio(nanoseconds, NANOSECONDS) });
    }
    let (hours, rest) = text.split_once(':')?;
    let (minutes, seconds) = rest.split_once(':')?;
    let minutes = minutes.parse::<u8>().ok().filter(|&minutes| minutes < 60)?;
    let whole = i64::from(hours.parse::<u32>().ok()?) * 3_600 + i64::from(minutes) * 60;
    let seconds = seconds.replace(',', ".").parse::<Rational>().ok();
    let seconds = seconds.filter(|seconds| (Rational::default()..60.into()).contains(seconds))?;
    Some(Moment { notation: Notation::Clock, value: &Rational::from(whole) + &seconds })
}

pub(super) fn recording(table: &Table, options: &TraceOptions) -> Result<Recording, Error> {
    let Some(first) = table.rows.first() else {
        return Ok(Recording { events: Vec::new(), warnings: vec!["it has no events".into()] });
    };
    let column = table.rows.iter().map(|row| row.time.as_str());
    let numerals = Numerals::new(column, table.header.delimiter, options.decimal);
    let moment = |row: &Row| match timestamp(&row.time) {
        Some(moment) => Ok(moment),
        None => numerals.read(&row.time).map(Moment::number),
    };
    let mut warnings = Vec::new();
    let axis = moment(first)
        .and_then(|first| Axis::new(first, table.header.unit.as_ref(), options, &mut warnings))
        .map_err(|error| table.locate(first.offset, error))?;
    let mut events: Vec<Event> = Vec::with_capacity(table.rows.len());
    for (index, row) in table.rows.iter().enumerate() {
        let time = moment(row).and_then(|moment| axis.time(moment));
        let time = time.map_err(|error| table.locate(row.offset, error))?;
        if events.last().is_some_and(|before| time < before.time) {
            let (now, before) = (&row.time, &table.rows[index - 1].time);
            return Err(
                table.error(row.offset, format!("time goes backwards: {now} follows {before}"))
            );
        }
        if time.is_negative() {
            return Err(table
                .error(row.offset, format!("the time {} is before the start", row.time))
                .note("`--time-origin` sets the moment at which the model starts"));
        }
        events.push(Event::new(&row.action, time));
    }
    Ok(Recording { events, warnings })
}

/// Maps the column's moments to the model's time.
struct Axis {
    notation: Notation,
    origin: Option<Rational>,
    scale: Option<Rational>,
}

impl Axis {
    fn new(
        first: Moment,
        column_unit: Option<&TimeUnit>,
        options: &TraceOptions,
        warnings: &mut Vec<String>,
    ) -> Result<Self, Error> {
        let notation = first.notation;
        let scale = match (notation, column_unit, &options.unit) {
            (Notation::Number, None, None) => None,
            (Notation::Number, Some(column), Some(model)) => {
                Some(Rational(&column.seconds.0 / &model.seconds.0))
            }
            (Notation::Number, Some(TimeUnit { name, .. }), None) => {
                warnings.push(format!(
                    "its times are in {name}, and so is the model's time unless `--time-unit` says otherwise"
                ));
                None
            }
            (Notation::Number, None, Some(_)) => {
                warnings.push(
                    "its times are plain numbers, taken to be in the model's unit; to convert \
                     them, name theirs in the header, as in `time (ms)`"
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
        Ok(Self { notation, origin: Self::origin(first, options, warnings)?, scale })
    }

    fn origin(
        first: Moment,
        options: &TraceOptions,
        warnings: &mut Vec<String>,
    ) -> Result<Option<Rational>, Error> {
        match (&options.origin, first.notation) {
            (Some(TimeOrigin::FirstRow), _) => Ok(Some(first.value)),
            (Some(TimeOrigin::At(origin)), notation) if origin.notation == notation => {
                Ok(Some(origin.value.clone()))
            }
            (Some(TimeOrigin::At(origin)), notation) => Err(Error::input(format!(
                "the time is {notation}, but `--time-origin` is {}",
                origin.notation
            ))),
            (None, Notation::Number) => Ok(None),
            (None, Notation::Clock) if first.value.is_zero() => Ok(None),
            (None, Notation::Clock) => Err(Error::input(
                "the times may be times of day or time elapsed",
            )
            .note("give `--time-origin 00:00:00` for time elapsed, or `--time-origin first`")),
            (None, Notation::Local | Notation::Zoned) => {
                warnings.push(
                    "its first row is taken as time 0; `--time-origin` sets the start".into(),
                );
                Ok(Some(first.value))
            }
        }
    }

    fn time(&self, Moment { notation, mut value }: Moment) -> Result<Rational, Error> {
        if notation != self.notation {
            let first = self.notation;
            return Err(Error::input(format!("the time is {notation}, but the first is {first}")));
        }
        if let Some(origin) = &self.origin {
            value = &value - origin;
        }
        Ok(self.scale.as_ref().map(|scale| &value * scale).unwrap_or(value))
    }
}
