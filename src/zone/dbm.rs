//! Difference bound matrices over times.
//!
//! A [`Dbm`] is always closed (each entry is the shortest path) and not empty. An operation that
//! would empty it says so, and the matrix must then be dropped.

use serde::{Deserialize, Serialize};

use super::Bound;

/// A time variable of a [`Dbm`] or a [`System`](super::System).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Var(u32);

impl Var {
    pub const FIRST: Self = Self(0);

    pub fn new(index: usize) -> Self {
        Self(u32::try_from(index).expect("memory ends before the variables do"))
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The first `count` variables.
    pub fn all(count: usize) -> impl DoubleEndedIterator<Item = Self> + Clone {
        (0..Self::new(count).0).map(Self)
    }
}

/// The time `var + offset`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Term {
    pub var: Var,
    pub offset: i128,
}

impl Term {
    pub fn shifted(self, by: i128) -> Self {
        Self { offset: self.offset + by, ..self }
    }

    /// This term with its variable replaced by the term at that index.
    pub fn through(self, terms: &[Term]) -> Self {
        terms[self.var.index()].shifted(self.offset)
    }
}

impl From<Var> for Term {
    fn from(var: Var) -> Self {
        Self { var, offset: 0 }
    }
}

/// `plus - minus` is within `bound`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Difference {
    pub plus: Var,
    pub minus: Var,
    pub bound: Bound,
}

impl Difference {
    pub fn of(plus: impl Into<Term>, minus: impl Into<Term>, bound: Bound) -> Self {
        let (plus, minus) = (plus.into(), minus.into());
        Self { plus: plus.var, minus: minus.var, bound: bound.shifted(minus.offset - plus.offset) }
    }

    pub fn negated(self) -> Self {
        Self { plus: self.minus, minus: self.plus, bound: self.bound.negated() }
    }
}

/// A zone: a convex set of values for some time variables.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Dbm {
    size: usize,
    cells: Vec<Bound>,
}

impl Dbm {
    /// `size` variables with no constraint.
    pub fn free(size: usize) -> Self {
        let mut cells = vec![Bound::INFINITE; size * size];
        cells.iter_mut().step_by(size + 1).for_each(|cell| *cell = Bound::ZERO);
        Self { size, cells }
    }

    /// A matrix from rows that hold shortest paths already.
    pub fn from_closed_rows(rows: impl ExactSizeIterator<Item = Vec<Bound>>) -> Self {
        Self { size: rows.len(), cells: rows.flatten().collect() }
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn vars(&self) -> impl DoubleEndedIterator<Item = Var> + Clone + use<> {
        Var::all(self.size)
    }

    /// The tightest bound on `plus - minus`.
    #[inline]
    pub fn get(&self, plus: Var, minus: Var) -> Bound {
        self.cells[plus.index() * self.size + minus.index()]
    }

    #[inline]
    pub fn between(&self, plus: Term, minus: Term) -> Bound {
        self.get(plus.var, minus.var).shifted(plus.offset - minus.offset)
    }

    /// The value of `plus - minus`, if it is the same throughout the zone.
    #[inline]
    pub fn fixed(&self, plus: Var, minus: Var) -> Option<i128> {
        let bound = self.get(plus, minus);
        (bound + self.get(minus, plus) == Bound::ZERO).then(|| bound.value())
    }

    /// Whether every point satisfies the constraint.
    #[inline]
    pub fn entails(&self, constraint: Difference) -> bool {
        self.get(constraint.plus, constraint.minus) <= constraint.bound
    }

    /// Whether some point satisfies the constraint.
    #[inline]
    pub fn admits(&self, constraint: Difference) -> bool {
        self.get(constraint.minus, constraint.plus) + constraint.bound >= Bound::ZERO
    }

    /// Keeps the points that satisfy the constraint. False, with nothing changed, if none does.
    #[must_use]
    pub fn constrain(&mut self, constraint: Difference) -> bool {
        if self.entails(constraint) {
            return true;
        }
        if !self.admits(constraint) {
            return false;
        }
        let (size, plus, minus) = (self.size, constraint.plus.index(), constraint.minus.index());
        // Row `minus` and column `plus` cannot improve, as that would take a negative cycle.
        for row in 0..size {
            let head = self.cells[row * size + plus] + constraint.bound;
            if head < self.cells[row * size + minus] {
                for column in 0..size {
                    let path = head + self.cells[minus * size + column];
                    let cell = &mut self.cells[row * size + column];
                    *cell = path.min(*cell);
                }
            }
        }
        true
    }

    /// The part of the zone that satisfies the constraint.
    pub fn with(&self, constraint: Difference) -> Option<Self> {
        let mut part = self.admits(constraint).then(|| self.clone())?;
        part.constrain(constraint).then_some(part)
    }

    /// The zone with one more variable, which is no earlier than `after`.
    pub fn extended(&self, after: Var) -> (Self, Var) {
        let size = self.size + 1;
        let mut cells = Vec::with_capacity(size * size);
        for row in self.cells.chunks_exact(self.size) {
            cells.extend_from_slice(row);
            cells.push(row[after.index()]);
        }
        cells.resize(size * size - 1, Bound::INFINITE);
        cells.push(Bound::ZERO);
        (Self { size, cells }, Var::new(self.size))
    }

    /// The zone over the given terms, in their order.
    pub fn project(&self, terms: &[Term]) -> Self {
        let mut cells = Vec::with_capacity(terms.len() * terms.len());
        for &plus in terms {
            cells.extend(terms.iter().map(|&minus| self.between(plus, minus)));
        }
        Self { size: terms.len(), cells }
    }

    /// Whether every point of `other`, a zone over the same variables, lies in this one.
    pub fn includes(&self, other: &Self) -> bool {
        self.size == other.size && self.cells.iter().zip(&other.cells).all(|(own, its)| own >= its)
    }

    /// Whether every difference is bounded.
    pub fn is_bounded(&self) -> bool {
        self.cells.iter().all(|cell| cell.is_finite())
    }

    /// Every finite bound between two variables.
    pub fn differences(&self) -> impl Iterator<Item = Difference> {
        let pairs = self.vars().flat_map(|plus| self.vars().map(move |minus| (plus, minus)));
        pairs
            .map(|(plus, minus)| Difference { plus, minus, bound: self.get(plus, minus) })
            .filter(|each| each.plus != each.minus && each.bound.is_finite())
    }
}
