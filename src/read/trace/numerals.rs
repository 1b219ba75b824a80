//! Numbers with decimal commas and thousands separators.

use std::str::FromStr;

use crate::{Error, Rational};

/// What separates a number's whole part from its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DecimalMark {
    Point,
    Comma,
}

impl DecimalMark {
    fn symbol(self) -> char {
        match self {
            Self::Point => '.',
            Self::Comma => ',',
        }
    }

    fn other(self) -> Self {
        match self {
            Self::Point => Self::Comma,
            Self::Comma => Self::Point,
        }
    }

    /// `text` without thousands separators and with a point, if it can be written with this mark.
    fn normalise(self, text: &str) -> Option<String> {
        let (whole, fraction) = text.split_once(self.symbol()).unwrap_or((text, ""));
        let separators = [self.other().symbol(), ' ', '\'', '’', '\u{A0}', '\u{202F}'];
        let mut groups = whole.split(separators);
        let first = groups.next()?.trim_start_matches(['+', '-']);
        let grouped = (1..=3).contains(&first.len())
            && !first.starts_with('0')
            && groups.all(|group| group.len() == 3 && group.bytes().all(|b| b.is_ascii_digit()));
        if fraction.contains(['.', ',']) || (whole.contains(separators) && !grouped) {
            return None;
        }
        let point = if text.contains(self.symbol()) { "." } else { "" };
        Some([&whole.replace(separators, ""), point, fraction].concat())
    }
}

impl FromStr for DecimalMark {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text {
            "point" | "." => Ok(Self::Point),
            "comma" | "," => Ok(Self::Comma),
            _ => Err(Error::input("expected `point` or `comma`")),
        }
    }
}

/// Reads the numbers of one column. Only one such as `1,234` needs the others to be understood.
pub(super) struct Numerals {
    /// The mark that the user named.
    given: Option<DecimalMark>,
    /// The mark that settles `1,234` and `1.234`.
    shown: Option<DecimalMark>,
    /// The mark that goes with the file's delimiter.
    usual: DecimalMark,
}

impl Numerals {
    pub fn new<'a>(
        column: impl Iterator<Item = &'a str>,
        delimiter: u8,
        given: Option<DecimalMark>,
    ) -> Self {
        let mut marks = column.filter(|text| text.contains(['.', ','])).filter_map(|text| {
            match (DecimalMark::Point.normalise(text), DecimalMark::Comma.normalise(text)) {
                (Some(_), None) => Some(DecimalMark::Point),
                (None, Some(_)) => Some(DecimalMark::Comma),
                _ => None,
            }
        });
        let shown = marks.next().filter(|&first| marks.all(|mark| mark == first));
        let usual = if delimiter == b';' { DecimalMark::Comma } else { DecimalMark::Point };
        Self { given, shown, usual }
    }

    pub fn read(&self, text: &str) -> Result<Rational, Error> {
        let with =
            |mark: DecimalMark| mark.normalise(text).filter(|_| self.given != Some(mark.other()));
        let plain = match (with(self.usual), with(self.usual.other())) {
            (Some(usual), Some(other)) if usual != other => match self.shown {
                Some(mark) if mark != self.usual => Some(other),
                None if !text.contains(self.usual.symbol()) => {
                    return Err(Error::input(format!(
                        "the time `{text}` may be {other} or {usual}"
                    ))
                    .note("say which with `--decimal point` or `--decimal comma`"));
                }
                _ => Some(usual),
            },
            (usual, other) => usual.or(other),
        };
        plain.and_then(|plain| plain.parse().ok()).ok_or_else(|| {
            if is_day_or_month_first(text) {
                return Error::input(format!(
                    "the date in `{text}` may have the day or the month first"
                ))
                .note("write it with the year first, as in 2025-03-01 12:00:00");
            }
            Error::input(format!("the time `{text}` is not a number or an ISO 8601 timestamp"))
                .note("times look like 12, 0.25, 1.5e-3, 5/4 or 2025-03-01T12:00:00.250Z")
        })
    }
}

/// Whether `text` starts like `01/02/2024` or `1.2.24`.
fn is_day_or_month_first(text: &str) -> bool {
    let date = text.split(' ').next().unwrap_or_default();
    let parts: Vec<_> = date.split(['/', '.', '-']).collect();
    parts.len() == 3 && parts[0].len() <= 2 && parts.iter().all(|part| part.parse::<u16>().is_ok())
}
