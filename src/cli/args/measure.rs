//! `--measure`, and the bounds that are written in it.

use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use crate::cli::values;
use crate::{Error, Measure, Rational};

const MEASURES: [(Measure, &str); 4] = [
    (Measure::Time, "No event is more than E off"),
    (Measure::Bounds, "No deadline or minimum delay of SPEC is missed by more than E"),
    (Measure::Ratio, "The same, by no more than E times its constant; E may be 5% or 100ppm"),
    (Measure::Delay, "No gap between two events is more than E off"),
];

#[derive(Args, Clone, Copy, Default)]
pub(in crate::cli) struct MeasureFlag {
    /// What a distance of E means
    #[arg(long, default_value = "time", value_parser = parser())]
    pub measure: Measure,
}

fn parser() -> impl TypedValueParser<Value = Measure> {
    let names = MEASURES.map(|(measure, help)| PossibleValue::new(measure.name()).help(help));
    PossibleValuesParser::new(names).map(|name| {
        MEASURES.into_iter().map(|it| it.0).find(|it| it.name() == name).unwrap_or_default()
    })
}

/// The value of `--within`, before the measure is known.
#[derive(Clone)]
pub(in crate::cli) struct Within {
    value: Rational,
    is_share: bool,
}

impl std::str::FromStr for Within {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let shares = [("%", 100), ("ppm", 1_000_000)].into_iter();
        let share = shares
            .filter_map(|(unit, parts)| Some((text.trim().strip_suffix(unit)?, parts)))
            .next();
        let (number, parts) = share.unwrap_or((text, 1));
        let value = &values::bound(number)? * &Rational::ratio(1, parts);
        Ok(Self { value, is_share: share.is_some() })
    }
}

impl Within {
    pub fn under(&self, measure: Measure) -> Result<Rational, Error> {
        if self.is_share && measure != Measure::Ratio {
            let cause = format!("--within: a `{}` distance is a time, not a share", measure.name());
            return Err(Error::input(cause).note("% and ppm go with `--measure ratio`"));
        }
        Ok(self.value.clone())
    }
}
