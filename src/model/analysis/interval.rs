//! Intervals of integers, and arithmetic that covers every result that is no error.

use crate::model::expr::Op;

/// Never empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Interval {
    pub low: i64,
    pub high: i64,
}

impl Interval {
    pub const ALL: Self = Self { low: i64::MIN, high: i64::MAX };
    pub const TRUTH: Self = Self { low: 0, high: 1 };

    pub fn point(value: i64) -> Self {
        Self { low: value, high: value }
    }

    pub fn single(self) -> Option<i64> {
        (self.low == self.high).then_some(self.low)
    }

    pub fn join(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn meet(self, other: Self) -> Option<Self> {
        let (low, high) = (self.low.max(other.low), self.high.min(other.high));
        (low <= high).then_some(Self { low, high })
    }

    /// Moves each end that `other` passes to the end of `range`.
    pub fn widen(self, other: Self, range: Self) -> Self {
        Self {
            low: if other.low < self.low { range.low } else { self.low },
            high: if other.high > self.high { range.high } else { self.high },
        }
    }

    /// The values that stand in the comparison `op` to some value of `other`.
    pub fn satisfying(self, op: Op, other: Self) -> Option<Self> {
        match (op, other.single()) {
            (Op::Lt, _) => self.meet(Self { high: other.high.checked_sub(1)?, ..Self::ALL }),
            (Op::Le, _) => self.meet(Self { high: other.high, ..Self::ALL }),
            (Op::Eq, _) => self.meet(other),
            (Op::Ge, _) => self.meet(Self { low: other.low, ..Self::ALL }),
            (Op::Gt, _) => self.meet(Self { low: other.low.checked_add(1)?, ..Self::ALL }),
            (Op::Ne, Some(value)) if value == self.low => self.satisfying(Op::Gt, other),
            (Op::Ne, Some(value)) if value == self.high => self.satisfying(Op::Lt, other),
            _ => Some(self),
        }
    }

    pub fn apply(self, op: Op, other: Self) -> Self {
        if let Some(Ok(value)) = self.single().zip(other.single()).map(|(a, b)| op.apply(a, b)) {
            return Self::point(value);
        }
        let natural = self.low >= 0 && other.low >= 0;
        match op {
            Op::Add => self.corners(other, |a, b| a + b),
            Op::Sub => self.corners(other, |a, b| a - b),
            Op::Mul => self.corners(other, |a, b| a * b),
            Op::Min => self.corners(other, i128::min),
            Op::Max => self.corners(other, i128::max),
            Op::Shl => self.corners(other, |a, b| a << b.clamp(0, 64)),
            Op::Shr => self.corners(other, |a, b| a >> b.clamp(0, 64)),
            Op::Div if other.low >= 0 => self.corners(other, |a, b| a / b.max(1)),
            Op::Div => self.corners(Self { low: -1, high: 1 }, |a, b| a * b),
            Op::Rem => {
                let most = other.high.max(other.low.saturating_neg()).max(1);
                let most = if other.low == i64::MIN { most } else { most - 1 };
                Self { low: self.low.clamp(-most, 0), high: self.high.clamp(0, most) }
            }
            Op::BitAnd if natural => Self { low: 0, high: self.high.min(other.high) },
            Op::BitOr | Op::BitXor if natural => {
                Self { low: 0, high: self.high.saturating_add(other.high) }
            }
            Op::BitAnd | Op::BitOr | Op::BitXor => Self::ALL,
            Op::Lt | Op::Le | Op::Eq | Op::Ne | Op::Ge | Op::Gt => {
                let possible = |op: Option<Op>| op.and_then(|op| self.satisfying(op, other));
                let low = possible(op.negated()).is_none().into();
                Self { low, high: possible(Some(op)).is_some().into() }
            }
        }
    }

    /// The image under a function that is monotone in each argument.
    fn corners(self, other: Self, function: impl Fn(i128, i128) -> i128) -> Self {
        let at = |a: i64, b: i64| {
            let exact = function(a.into(), b.into());
            Self::point(exact.try_into().unwrap_or(if exact < 0 { i64::MIN } else { i64::MAX }))
        };
        let row = |a| at(a, other.low).join(at(a, other.high));
        row(self.low).join(row(self.high))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_result_lies_in_the_interval() {
        use Op::*;
        let ends = [i64::MIN, i64::MIN + 1, -70, -3, -1, 0, 1, 2, 5, 64, i64::MAX];
        let rng = &mut fastrand::Rng::with_seed(1);
        let mut draw = || {
            let mut three = [(); 3].map(|()| ends[rng.usize(..ends.len())]);
            three.sort_unstable();
            (Interval { low: three[0], high: three[2] }, three[1])
        };
        let ops = [Add, Sub, Mul, Div, Rem, Shl, Shr, BitAnd, BitOr, BitXor, Min, Max];
        for op in ops.into_iter().chain([Lt, Le, Eq, Ne, Ge, Gt]) {
            for _ in 0..3000 {
                let ((left, a), (right, b)) = (draw(), draw());
                let Interval { low, high } = left.apply(op, right);
                let inside = op.apply(a, b).map_or(true, |value| (low..=high).contains(&value));
                assert!(low <= high && inside, "{a} in {left:?} {op:?} {b} in {right:?}");
            }
        }
    }
}
