//! Whether one condition implies another, and if not, by how much its clock bounds miss.
//!
//! The test is on the syntax, so it may overlook an implication, but it never invents one.

use super::matching::Renaming;
use crate::model::code::Code;
use crate::model::condition::{ClockTest, Condition};
use crate::model::expr::{Expr, Op};

/// A bound of the conclusion that is tighter than its counterpart in the premise.
pub(super) struct Shortfall<'a> {
    /// `None` for the fact that a clock is never negative.
    pub premise: Option<&'a ClockTest>,
    pub conclusion: &'a ClockTest,
    pub by: i128,
}

impl Shortfall<'_> {
    /// The least integer by which the conclusion must be loosened to follow.
    pub fn closing(&self) -> i128 {
        self.by + i128::from(self.conclusion.strict && !self.premise.is_some_and(|it| it.strict))
    }
}

/// The bounds that keep a conclusion from following; `None` if something else does.
pub(super) type Shortfalls<'a> = Option<Vec<Shortfall<'a>>>;

#[derive(Clone, Copy)]
pub(super) struct Implication<'a> {
    pub renaming: &'a Renaming,
    /// Whether the premise is the specification's.
    pub backwards: bool,
}

impl Implication<'_> {
    pub fn shortfalls<'a>(
        self,
        premise: &'a Condition,
        conclusion: &'a Condition,
    ) -> Shortfalls<'a> {
        use Condition::{All, Any, Clock, Data};
        let from = |premise| self.shortfalls(premise, conclusion);
        let to = |conclusion| self.shortfalls(premise, conclusion);
        match (premise, conclusion) {
            (_, All(parts)) => every(parts.iter().map(to)),
            (Any(parts), _) => every(parts.iter().map(from)),
            (All(parts), Any(options)) => {
                best(parts.iter().map(from).chain(options.iter().map(to)))
            }
            (_, Any(options)) => best(options.iter().map(to)),
            (All(parts), Clock(test)) => best(parts.iter().map(from).chain([from_nothing(test)])),
            (All(parts), Data(_)) => best(parts.iter().map(from)),
            (Clock(premise), Clock(conclusion)) => self.bound(premise, conclusion),
            (Data(premise), Data(conclusion)) => self.follows(premise, conclusion).then(Vec::new),
            (Data(_), Clock(_)) | (Clock(_), Data(_)) => None,
        }
    }

    fn equates(self, premise: &Code, conclusion: &Code) -> bool {
        match self.backwards {
            false => self.renaming.equates(premise, conclusion),
            true => self.renaming.equates(conclusion, premise),
        }
    }

    /// `premise - conclusion`, if that is a constant.
    fn offset(self, premise: &Expr, conclusion: &Expr) -> Option<i128> {
        let ((own, added), (other, subtracted)) = (premise.summands(), conclusion.summands());
        self.equates(&own, &other).then_some(added - subtracted)
    }

    fn bound<'a>(self, premise: &'a ClockTest, conclusion: &'a ClockTest) -> Shortfalls<'a> {
        self.equates(&Code::of_clocks(premise), &Code::of_clocks(conclusion)).then_some(())?;
        let offset = self.offset(&premise.limit, &conclusion.limit)?;
        let by = if premise.upper { offset } else { -offset };
        Some(unless_closed(Shortfall { premise: Some(premise), conclusion, by }))
    }

    /// The same test of data, or the same inequality with more room.
    fn follows(self, premise: &Expr, conclusion: &Expr) -> bool {
        let room = |own: &[Expr; 2], other: &[Expr; 2]| {
            Some(self.offset(&own[0], &other[0])? - self.offset(&own[1], &other[1])?)
        };
        match (premise, conclusion) {
            (Expr::Binary(op @ (Op::Lt | Op::Le), own), Expr::Binary(same, other))
                if op == same =>
            {
                room(own, other).is_some_and(|room| room >= 0)
            }
            (Expr::Binary(op @ (Op::Gt | Op::Ge), own), Expr::Binary(same, other))
                if op == same =>
            {
                room(own, other).is_some_and(|room| room <= 0)
            }
            _ => self.equates(&Code::of_expr(premise), &Code::of_expr(conclusion)),
        }
    }
}

fn from_nothing(conclusion: &ClockTest) -> Shortfalls<'_> {
    let is_plain = !conclusion.upper && conclusion.minus.is_none();
    let by = conclusion.limit.constant().filter(|_| is_plain)?.into();
    Some(unless_closed(Shortfall { premise: None, conclusion, by }))
}

fn unless_closed(shortfall: Shortfall<'_>) -> Vec<Shortfall<'_>> {
    if shortfall.closing() > 0 { vec![shortfall] } else { Vec::new() }
}

fn every<'a>(parts: impl Iterator<Item = Shortfalls<'a>>) -> Shortfalls<'a> {
    Some(parts.collect::<Option<Vec<_>>>()?.into_iter().flatten().collect())
}

fn best<'a>(options: impl Iterator<Item = Shortfalls<'a>>) -> Shortfalls<'a> {
    options.flatten().min_by_key(|all| all.iter().map(|it| (it.by, it.closing())).max())
}
