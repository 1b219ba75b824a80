//! Plain difference bound matrices, in checked arithmetic. None of this is shared with the engine.
//!
//! A [`Dbm`] is not empty and holds its shortest paths, so each entry is the exact supremum of its
//! difference, and dropping a variable is exact.

use crate::certificate::{Constraint, Limit};

#[derive(Debug)]
pub(crate) struct Overflow;

pub(crate) fn add(one: i128, other: i128) -> Result<i128, Overflow> {
    one.checked_add(other).ok_or(Overflow)
}

pub(crate) fn sub(one: i128, other: i128) -> Result<i128, Overflow> {
    one.checked_sub(other).ok_or(Overflow)
}

pub(crate) fn mul(one: i128, other: i128) -> Result<i128, Overflow> {
    one.checked_mul(other).ok_or(Overflow)
}

/// Twice the value, plus 1 unless it is strict, so that tighter bounds are smaller.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Bound(i128);

impl Bound {
    pub const INFINITE: Self = Self(i128::MAX);
    /// At most 0.
    pub const ZERO: Self = Self(1);
    /// Two finite bounds can be added without wrapping.
    const LARGEST: i128 = 1 << 120;

    pub fn new(value: i128, strict: bool) -> Result<Self, Overflow> {
        let fits = (-Self::LARGEST..Self::LARGEST).contains(&value);
        if fits { Ok(Self(2 * value + i128::from(!strict))) } else { Err(Overflow) }
    }

    pub fn of(limit: Limit) -> Result<Self, Overflow> {
        match limit {
            Limit::Below(value) => Self::new(value, true),
            Limit::AtMost(value) => Self::new(value, false),
            Limit::Infinite => Ok(Self::INFINITE),
        }
    }

    pub fn limit(self) -> Limit {
        self.value().map_or(Limit::Infinite, |value| Limit::new(value, self.is_strict()))
    }

    pub fn value(self) -> Option<i128> {
        (self != Self::INFINITE).then_some(self.0 >> 1)
    }

    pub fn is_strict(self) -> bool {
        self.0 & 1 == 0
    }

    /// The same value, not strict.
    pub fn weak(self) -> Self {
        Self(self.0 | 1)
    }

    /// The bound on the reverse difference that holds exactly where this finite one does not.
    pub fn negated(self) -> Self {
        Self(1 - self.0)
    }

    #[inline]
    pub fn plus(self, other: Self) -> Result<Self, Overflow> {
        if self == Self::INFINITE || other == Self::INFINITE {
            return Ok(Self::INFINITE);
        }
        Self::new((self.0 >> 1) + (other.0 >> 1), self.is_strict() || other.is_strict())
    }

    pub fn shifted(self, by: i128) -> Result<Self, Overflow> {
        self.plus(Self::new(by, false)?)
    }

    /// The loosest bound that, added to `part`, is within this one. An infinite part has none.
    pub fn less(self, part: Self) -> Result<Self, Overflow> {
        let Some(whole) = self.value() else { return Ok(self) };
        Self::new(whole - part.value().ok_or(Overflow)?, self.is_strict() && !part.is_strict())
    }
}

/// `plus - minus` is within `bound`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Difference {
    pub plus: usize,
    pub minus: usize,
    pub bound: Bound,
}

impl Difference {
    /// `None` unless it is finite and over `size` variables.
    pub fn of(&(plus, minus, limit): &Constraint, size: usize) -> Option<Self> {
        let bound = Bound::of(limit).ok().filter(|&bound| bound != Bound::INFINITE)?;
        (plus < size && minus < size).then_some(Self { plus, minus, bound })
    }

    /// What holds exactly where this finite constraint does not.
    pub fn negated(self) -> Self {
        Self { plus: self.minus, minus: self.plus, bound: self.bound.negated() }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Dbm {
    size: usize,
    cells: Vec<Bound>,
}

impl Dbm {
    fn from_fn(size: usize, cell: impl Fn(usize, usize) -> Bound) -> Self {
        let mut cells = Vec::with_capacity(size * size);
        (0..size).for_each(|row| cells.extend((0..size).map(|column| cell(row, column))));
        Self { size, cells }
    }

    /// `size` variables with no constraint.
    pub fn free(size: usize) -> Self {
        Self { size: 0, cells: Vec::new() }.with_more(size)
    }

    /// With further variables that have no constraint.
    pub fn with_more(&self, more: usize) -> Self {
        Self::from_fn(self.size + more, |row, column| match row.max(column) < self.size {
            true => self.get(row, column),
            false if row == column => Bound::ZERO,
            false => Bound::INFINITE,
        })
    }

    /// Over only these variables, in their order.
    pub fn select(&self, vars: &[usize]) -> Self {
        Self::from_fn(vars.len(), |row, column| self.get(vars[row], vars[column]))
    }

    /// The topological closure.
    pub fn weak(&self) -> Self {
        Self::from_fn(self.size, |row, column| self.get(row, column).weak())
    }

    pub fn size(&self) -> usize {
        self.size
    }

    #[inline]
    pub fn get(&self, plus: usize, minus: usize) -> Bound {
        self.cells[plus * self.size + minus]
    }

    /// Whether every point satisfies the constraint.
    pub fn entails(&self, constraint: Difference) -> bool {
        self.get(constraint.plus, constraint.minus) <= constraint.bound
    }

    /// Keeps the points that satisfy the constraint. False, with nothing changed, if none does.
    pub fn constrain(&mut self, constraint: Difference) -> Result<bool, Overflow> {
        let Difference { plus, minus, bound } = constraint;
        if self.entails(constraint) {
            return Ok(true);
        }
        if self.get(minus, plus).plus(bound)? < Bound::ZERO {
            return Ok(false);
        }
        // A path gets shorter only if it does so both up to the new edge's end and from its start.
        let mut columns = smallvec::SmallVec::<[usize; 16]>::new();
        for column in 0..self.size {
            if bound.plus(self.get(minus, column))? < self.get(plus, column) {
                columns.push(column);
            }
        }
        for row in 0..self.size {
            let head = self.get(row, plus).plus(bound)?;
            if head < self.get(row, minus) {
                for &column in &columns {
                    let path = head.plus(self.get(minus, column))?;
                    self.cells[row * self.size + column] = path.min(self.get(row, column));
                }
            }
        }
        Ok(true)
    }
}
