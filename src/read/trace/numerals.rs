//! Numbers with decimal commas and thousands separators.

use std::str::FromStr;

use super::fraction::Fraction;
use crate::{Error, ErrorKind, Rational};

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
    /// The mark that goes with the file's delimiter.
    usual: DecimalMark,
    /// Whether some number has shown a point to be its decimal mark, and the same for a comma.
    shown: [bool; 2],
    /// The first number that either mark could read, and the mark that did.
    assumed: Option<(String, DecimalMark)>,
}

impl Numerals {
    pub fn new(usual: DecimalMark, given: Option<DecimalMark>) -> Self {
        Self { given, usual, shown: [false; 2], assumed: None }
    }

    /// The mark that settles `1,234` and `1.234`.
    fn settled(&self) -> Option<DecimalMark> {
        self.given.or(match self.shown {
            [true, false] => Some(DecimalMark::Point),
            [false, true] => Some(DecimalMark::Comma),
            _ => None,
        })
    }

    /// Whether `text` has two readings, and nothing so far has decided between them.
    pub fn is_open(&self, text: &str) -> bool {
        self.given.is_none()
            && self.shown == [false; 2]
            && self.assumed.is_none()
            && text.contains(['.', ','])
            && matches!(readings(text), [Some(_), Some(_)])
    }

    /// Takes note of the mark that `text` shows. False if it shows none.
    pub fn learn_from(&mut self, text: &str) -> bool {
        let fits = readings(text).map(|reading| reading.is_some_and(|it| plain(&it).is_ok()));
        let shows = fits[0] != fits[1];
        self.shown[usize::from(fits[1])] |= shows;
        shows
    }

    pub fn read(&mut self, text: &str) -> Result<Fraction, Error> {
        let is_settled = self.settled() == Some(DecimalMark::Point) || !text.contains('.');
        if let Some(number) = Fraction::plain(text).filter(|_| is_settled) {
            return Ok(number);
        }
        let readings = readings(text);
        let mark = match (self.given, &readings) {
            (Some(given), _) => given,
            (None, [Some(point), Some(comma)]) if point != comma => {
                self.assume(text, point, comma)?
            }
            (None, [Some(_), Some(_)] | [None, None]) => self.usual,
            (None, [Some(_), None]) => self.show(text, DecimalMark::Point)?,
            (None, [None, Some(_)]) => self.show(text, DecimalMark::Comma)?,
        };
        plain(readings[mark as usize].as_ref().ok_or_else(|| no_number(text))?)
            .map_err(|error| if error.kind() == ErrorKind::Input { no_number(text) } else { error })
    }

    fn assume(&mut self, text: &str, point: &str, comma: &str) -> Result<DecimalMark, Error> {
        let usual = Some(self.usual).filter(|usual| text.contains(usual.symbol()));
        let mark = self.settled().or(usual).ok_or_else(|| {
            let (small, large) = if text.contains('.') { (point, comma) } else { (comma, point) };
            Error::input(format!("the time `{text}` may be {small} or {large}")).note(ADVICE)
        })?;
        self.assumed.get_or_insert_with(|| (text.into(), mark));
        Ok(mark)
    }

    fn show(&mut self, text: &str, mark: DecimalMark) -> Result<DecimalMark, Error> {
        self.shown[mark as usize] = true;
        match &self.assumed {
            Some((earlier, assumed)) if *assumed != self.settled().unwrap_or(self.usual) => {
                let message = format!(
                    "the time `{text}` has another decimal mark than `{earlier}` was read with"
                );
                Err(Error::input(message).note(ADVICE))
            }
            _ => Ok(mark),
        }
    }
}

const ADVICE: &str = "say which with `--decimal point` or `--decimal comma`";

/// What `text` is with a decimal point, and with a decimal comma.
fn readings(text: &str) -> [Option<String>; 2] {
    [DecimalMark::Point, DecimalMark::Comma].map(|mark| mark.normalise(text))
}

pub(super) fn is_number(text: &str) -> bool {
    readings(text).iter().flatten().any(|reading| reading.parse::<Rational>().is_ok())
}

/// A number with a decimal point, and without thousands separators.
pub(super) fn plain(text: &str) -> Result<Fraction, Error> {
    let fraction = || {
        let (above, below) = text.split_once('/')?;
        Some(Fraction::new(above.parse().ok()?, below.parse().ok().filter(|&below| below > 0)?))
    };
    match Fraction::plain(text).or_else(fraction) {
        Some(number) => Ok(number),
        None => Fraction::try_from(&text.parse::<Rational>().map_err(|_| no_number(text))?),
    }
}

fn no_number(text: &str) -> Error {
    let text = super::source::excerpt(text);
    if is_day_or_month_first(text) {
        return Error::input(format!("the date in `{text}` may have the day or the month first"))
            .note("write it with the year first, as in 2025-03-01 12:00:00");
    }
    Error::input(format!("the time `{text}` is not a number or an ISO 8601 timestamp"))
        .note("times look like 12, 0.25, 1.5e-3, 5/4 or 2025-03-01T12:00:00.250Z")
}

/// Whether `text` starts like `01/02/2024` or `1.2.24`.
fn is_day_or_month_first(text: &str) -> bool {
    let date = text.split(' ').next().unwrap_or_default();
    let parts: Vec<_> = date.split(['/', '.', '-']).collect();
    parts.len() == 3 && parts[0].len() <= 2 && parts.iter().all(|part| part.parse::<u16>().is_ok())
}
