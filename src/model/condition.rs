//! Guards and invariants, with their comparisons of clocks set apart from their tests of data.

use super::expr::{Address, Expr, Op, Stmt};
use super::source::{BoundId, Comparisons, Side};
use super::{ClockConstraint, ClockId, OriginId};
use crate::Error;

/// A formula in which only data is negated.
#[derive(Clone, Debug)]
pub(crate) enum Condition {
    Data(Expr),
    Clock(Box<ClockTest>),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

/// A bound on `clock`, or on `clock - minus`.
#[derive(Clone, Debug)]
pub(crate) struct ClockTest {
    pub clock: Address,
    pub minus: Option<Address>,
    pub upper: bool,
    pub strict: bool,
    pub limit: Expr,
    pub bound: BoundId,
}

impl ClockTest {
    /// The constraint that this is, for the given values of its parts.
    pub(super) fn constraint(
        &self,
        plus: Option<ClockId>,
        minus: Option<ClockId>,
        limit: i64,
        origin: OriginId,
    ) -> ClockConstraint {
        let strict = self.strict == self.upper;
        let from_above = ClockConstraint { plus, minus, limit: limit.into(), strict, origin };
        if self.upper { from_above } else { from_above.complement() }
    }
}

impl Default for Condition {
    fn default() -> Self {
        Self::All(Vec::new())
    }
}

impl Condition {
    pub fn guard(expr: Expr, met: &mut Comparisons) -> Result<Self, Error> {
        Self::new(expr, true, met)
    }

    pub fn invariant(expr: Expr, met: &mut Comparisons) -> Result<Self, Error> {
        let condition = Self::guard(expr, met)?;
        if condition.forks() { Err(not_convex()) } else { Ok(condition) }
    }

    /// The condition that `expr` has the given truth.
    fn new(expr: Expr, truth: bool, met: &mut Comparisons) -> Result<Self, Error> {
        if !expr.has_clock() {
            return Ok(Self::Data(if truth { expr } else { expr.negated() }));
        }
        let mut each = |operands: Vec<Expr>| {
            operands.into_iter().map(|each| Self::new(each, truth, met)).collect::<Result<_, _>>()
        };
        match expr {
            Expr::Not(inner) => Self::new(*inner, !truth, met),
            Expr::All(operands) if truth => each(operands).map(Self::All),
            Expr::Any(operands) if !truth => each(operands).map(Self::All),
            Expr::All(operands) | Expr::Any(operands) => each(operands).map(Self::Any),
            Expr::Choose(operands) => {
                let [test, then, otherwise] = *operands;
                let test = integer(test)?;
                let then = vec![Self::Data(test.clone()), Self::new(then, truth, met)?];
                let otherwise = vec![Self::Data(test.negated()), Self::new(otherwise, truth, met)?];
                Ok(Self::Any(vec![Self::All(then), Self::All(otherwise)]))
            }
            Expr::Written(number, op, sides) => {
                let negated = op.negated().ok_or_else(misused_clock)?;
                if let Some((test, [then, otherwise])) = chosen_clock(&sides)? {
                    let [then, otherwise] =
                        [then, otherwise].map(|it| Expr::Written(number, op, Box::new(it)));
                    return Self::new(Expr::Choose(Box::new([test, then, otherwise])), truth, met);
                }
                let [left, right] = *sides;
                let bound = |side, mirrored| met.bound(number, side, !truth, mirrored);
                Self::comparison(if truth { op } else { negated }, left, right, bound)
            }
            _ => Err(misused_clock()),
        }
    }

    fn comparison(
        mut op: Op,
        left: Expr,
        right: Expr,
        mut bound: impl FnMut(Side, bool) -> BoundId,
    ) -> Result<Self, Error> {
        let (mut ours, mut theirs) = (Terms::default(), Terms::default());
        gather(left, &mut ours, &mut theirs)?;
        gather(right, &mut theirs, &mut ours)?;
        let mirrored = ours.clocks.is_empty();
        if mirrored {
            std::mem::swap(&mut ours, &mut theirs);
            op = op.mirrored();
        }
        let ([clock], [] | [_]) = (&ours.clocks[..], &theirs.clocks[..]) else {
            return Err(misused_clock());
        };
        let limit = difference(theirs.integers, ours.integers);
        let mut test = |upper, strict| {
            let bound = bound(if upper { Side::Upper } else { Side::Lower }, mirrored);
            let (clock, minus) = (clock.clone(), theirs.clocks.first().cloned());
            Self::Clock(Box::new(ClockTest {
                clock,
                minus,
                upper,
                strict,
                limit: limit.clone(),
                bound,
            }))
        };
        Ok(match op {
            Op::Eq => Self::All(vec![test(false, false), test(true, false)]),
            Op::Ne => Self::Any(vec![test(true, true), test(false, true)]),
            _ => test(matches!(op, Op::Lt | Op::Le), matches!(op, Op::Lt | Op::Gt)),
        })
    }

    fn has(&self, test: fn(&Self) -> bool) -> bool {
        test(self)
            || matches!(self, Self::All(parts) | Self::Any(parts)
                if parts.iter().any(|part| part.has(test)))
    }

    /// In the order in which they are written.
    pub fn clock_tests(&self) -> Vec<&ClockTest> {
        match self {
            Self::Data(_) => Vec::new(),
            Self::Clock(test) => vec![test],
            Self::All(parts) | Self::Any(parts) => {
                parts.iter().flat_map(Self::clock_tests).collect()
            }
        }
    }

    pub fn clock_tests_mut(&mut self) -> Vec<&mut ClockTest> {
        match self {
            Self::Data(_) => Vec::new(),
            Self::Clock(test) => vec![test],
            Self::All(parts) | Self::Any(parts) => {
                parts.iter_mut().flat_map(Self::clock_tests_mut).collect()
            }
        }
    }

    pub fn has_clock(&self) -> bool {
        self.has(|part| matches!(part, Self::Clock(_)))
    }

    /// Whether it offers a choice of clock bounds that no data decides.
    fn forks(&self) -> bool {
        self.has(|part| {
            let timed = |each: &&Self| !each.has(|part| matches!(part, Self::Data(_)));
            matches!(part, Self::Any(parts) if parts.iter().filter(timed).count() > 1)
        })
    }
}

/// A test, and the operands of a comparison where it holds and where it does not.
type Cases = (Expr, [[Expr; 2]; 2]);

/// Splits the operands at the first summand that chooses between clocks, as `c ? x : y` does.
fn chosen_clock(sides: &[Expr; 2]) -> Result<Option<Cases>, Error> {
    /// The most clocks that one comparison may choose from.
    const MOST: usize = 12;
    fn clocks(expr: &Expr) -> usize {
        usize::from(matches!(expr, Expr::Clock(_))) + expr.operands().map(clocks).sum::<usize>()
    }
    fn split(sides: &[Expr; 2]) -> Option<Cases> {
        (0..2).find_map(|at| {
            let (test, cases) = match &sides[at] {
                Expr::Choose(parts) if parts[1].has_clock() && parts[2].has_clock() => {
                    (parts[0].clone(), [parts[1].clone(), parts[2].clone()])
                }
                &Expr::Binary(op @ (Op::Add | Op::Sub), ref inner) => split(inner)
                    .map(|(test, cases)| (test, cases.map(|it| Expr::Binary(op, Box::new(it)))))?,
                _ => return None,
            };
            let other = &sides[1 - at];
            Some((
                test,
                cases.map(|it| if at == 0 { [it, other.clone()] } else { [other.clone(), it] }),
            ))
        })
    }
    if sides.iter().map(clocks).sum::<usize>() > MOST {
        Err(misused_clock())
    } else {
        Ok(split(sides))
    }
}

/// The statement `clock = value`.
pub(crate) fn set_clock(clock: Address, value: Expr) -> Result<Stmt, Error> {
    if value.has_clock()
        && let Expr::Choose(parts) = value
    {
        let [test, then, otherwise] = *parts;
        let (then, otherwise) = (set_clock(clock.clone(), then)?, set_clock(clock, otherwise)?);
        return Ok(Stmt::If(integer(test)?, vec![then], vec![otherwise]));
    }
    let (mut added, mut subtracted) = (Terms::default(), Terms::default());
    let understood = gather(value, &mut added, &mut subtracted).is_ok();
    if !understood || added.clocks.len() > 1 || !subtracted.clocks.is_empty() {
        return Err(misset_clock());
    }
    let offset = difference(added.integers, subtracted.integers);
    Ok(Stmt::SetClock { clock, source: added.clocks.pop(), offset })
}

/// Refuses an expression that reads a clock.
pub(crate) fn integer(expr: Expr) -> Result<Expr, Error> {
    if expr.has_clock() { Err(misused_clock()) } else { Ok(expr) }
}

pub(super) fn not_convex() -> Error {
    Error::unsupported("an invariant cannot be a choice between bounds on clocks")
}

pub(crate) fn misset_clock() -> Error {
    Error::unsupported("a clock can only be set to an integer, or to a clock plus an integer")
}

pub(crate) fn misused_clock() -> Error {
    Error::unsupported(
        "a clock, or a difference of two, can only be compared with an integer in a guard or an \
         invariant",
    )
}

/// The summands of one sign.
#[derive(Default)]
struct Terms {
    clocks: Vec<Address>,
    integers: Vec<Expr>,
}

fn gather(expr: Expr, added: &mut Terms, subtracted: &mut Terms) -> Result<(), Error> {
    match expr {
        _ if !expr.has_clock() => added.integers.push(expr),
        Expr::Clock(clock) => added.clocks.push(clock),
        Expr::Binary(op @ (Op::Add | Op::Sub), sides) => {
            let [left, right] = *sides;
            gather(left, added, subtracted)?;
            match op {
                Op::Add => gather(right, added, subtracted)?,
                _ => gather(right, subtracted, added)?,
            }
        }
        _ => return Err(misused_clock()),
    }
    Ok(())
}

fn difference(added: Vec<Expr>, subtracted: Vec<Expr>) -> Expr {
    let sum = added.into_iter().reduce(|a, b| Expr::binary(Op::Add, a, b));
    subtracted.into_iter().fold(sum.unwrap_or(Expr::Const(0)), |a, b| Expr::binary(Op::Sub, a, b))
}
