//! Doubles, clock rates and clocks that are read as numbers. Each becomes an unknown value, which
//! [`unread`](crate::read::unread) then removes or refuses.

use super::Builder;
use super::types::{CLOCKS, Kind};
use crate::model::expr::{Expr, Op};
use crate::read::unread::{Cause, Feature, Rate};
use crate::read::uppaal::syntax::{Form, Line, Term};
use crate::{Error, ErrorKind};

/// UPPAAL's own functions on doubles, but for those whose names begin with `random`.
const FUNCTIONS: &str = "acos acosh asin asinh atan atan2 atanh cbrt ceil copysign cos cosh erf \
    erfc exp exp2 expm1 fabs fdim fint floor fma fmax fmin fmod fpclassify hypot ilogb isfinite \
    isinf isnan isnormal isunordered ldexp lgamma ln log log10 log1p log2 logb nextafter normal pow \
    round signbit sin sinh sqrt tan tanh tgamma trunc";
const CONSTANTS: &str = "DBL_MAX DBL_MIN FLT_MAX FLT_MIN M_1_PI M_2_PI M_2_SQRTPI M_E M_LN10 M_LN2 \
    M_LOG10E M_LOG2E M_PI M_PI_2 M_PI_4 M_SQRT1_2 M_SQRT2";

pub(super) fn is_function(name: &str) -> bool {
    name == "random" || name.starts_with("random_") || FUNCTIONS.split(' ').any(|it| it == name)
}

pub(super) fn is_constant(name: &str) -> bool {
    CONSTANTS.split(' ').any(|it| it == name)
}

impl<'a> Builder<'a> {
    pub(super) fn cause(&mut self, feature: Feature, line: Line) -> Cause {
        self.unknowns.cause(feature, self.network.place(line.number, line.text))
    }

    /// A value of which nothing is known, once these operands have had their effects.
    pub(super) fn unknown(
        &mut self,
        feature: Feature,
        line: Line,
        operands: Vec<Expr>,
    ) -> Result<Expr, Error> {
        let (cell, cause) = (self.scratch_cell(i64::MIN, i64::MAX)?, self.cause(feature, line));
        self.unknowns.add_cell(cell, cause);
        let value = Expr::cell(cell);
        let effects = Expr::effects_of(operands.into_iter().map(|it| it.without_clocks(&value)));
        Ok(Expr::Binary(Op::Eq, Box::new([effects, value])))
    }

    /// `expr`, or an unknown value if it reads a clock.
    pub(super) fn timeless(&mut self, expr: Expr, line: Line) -> Result<Expr, Error> {
        if !expr.has_clock() {
            return Ok(expr);
        }
        let feature =
            if self.unknowns.is_double(&expr) { Feature::Double } else { Feature::ClockAsNumber };
        self.unknown(feature, line, vec![expr])
    }

    /// `clock' == rate`, which holds anyway or is left to [`unread`](crate::read::unread).
    pub(super) fn rate(&mut self, clock: &'a Term, rate: &'a Term) -> Result<Expr, Error> {
        let value = match rate.form {
            Form::Double(whole) => whole,
            // Only what is not supported anywhere is let pass.
            _ => match self.number(rate) {
                Err(error) if error.kind() == ErrorKind::Unsupported => None,
                rate => rate?.constant(),
            },
        };
        if value == Some(1) {
            return Ok(Expr::Const(1));
        }
        let Some(location) = self.location else {
            return Err(Error::input("only an invariant can give a clock a rate"));
        };
        let is_timed = |kind: &Kind| matches!(kind, Kind::Clock { .. } | Kind::Double);
        let (_, place) = self.value(clock)?.into_place("a clock", |it| is_timed(&it.ty.kind))?;
        if !place.ty.is_data() {
            let (process, cause) =
                (self.network.processes.len(), self.cause(Feature::Rate, clock.line));
            self.unknowns.rates.push(Rate {
                process,
                location,
                clock: place.address(CLOCKS),
                cause,
            });
        }
        Ok(Expr::Const(1))
    }
}
