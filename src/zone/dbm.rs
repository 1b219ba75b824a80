//! Difference bound matrices over times.
//!
//! A [`Dbm`] is always closed (each entry is the shortest path) and not empty. An operation that
//! would empty it says so, and the matrix must then be dropped.

use super::Bound;
use super::cells::Cells;

/// A time variable of a [`Dbm`] or a [`System`](super::System).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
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
// Macro-states hold many, and the alignment of its offset would add half to its size.
#[repr(C, packed(4))]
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
    cells: Cells,
}

impl Dbm {
    /// `size` variables with no constraint.
    pub fn free(size: usize) -> Self {
        let cell =
            |at: usize| if at.is_multiple_of(size + 1) { Bound::ZERO } else { Bound::INFINITE };
        Self { size, cells: (0..size * size).map(cell).collect() }
    }

    /// A matrix from rows that hold shortest paths already.
    pub fn from_closed_rows(rows: impl ExactSizeIterator<Item = Vec<Bound>>) -> Self {
        Self { size: rows.len(), cells: rows.flatten().collect() }.checked()
    }

    /// In debug builds, asserts that the matrix is closed. That takes cubic time, so only a corner
    /// of a large one is looked at.
    fn checked(self) -> Self {
        debug_assert!(self.is_closed(), "{self:?} is not closed");
        self
    }

    fn is_closed(&self) -> bool {
        let (first, size) = (self.size.saturating_sub(6), self.size);
        let cell = |row: usize, column: usize| self.cells.get(row * size + column);
        (first..size).all(|via| {
            let is_shortest =
                |row| (first..size).all(|to| cell(row, to) <= cell(row, via) + cell(via, to));
            cell(via, via) == Bound::ZERO && (first..size).all(is_shortest)
        })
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
        self.cells.get(plus.index() * self.size + minus.index())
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
        let Difference { plus, minus, bound } = constraint;
        self.cells.tighten(self.size, plus.index(), minus.index(), bound);
        debug_assert!(self.is_closed(), "{self:?} is not closed");
        true
    }

    /// The part of the zone that satisfies the constraint.
    pub fn with(&self, constraint: Difference) -> Option<Self> {
        let mut part = self.admits(constraint).then(|| self.clone())?;
        part.constrain(constraint).then_some(part)
    }

    /// The zone with one more variable, which is no earlier than `after`.
    pub fn extended(&self, after: Var) -> (Self, Var) {
        let cells = self.cells.extended(self.size, after.index());
        (Self { size: self.size + 1, cells }.checked(), Var::new(self.size))
    }

    /// The zone over the given terms, in their order.
    pub fn project(&self, terms: &[Term]) -> Self {
        let cells =
            self.cells.project(self.size, terms.iter().map(|it| (it.var.index(), it.offset)));
        Self { size: terms.len(), cells }.checked()
    }

    /// Whether every point of `other`, a zone over the same variables, lies in this one.
    pub fn includes(&self, other: &Self) -> bool {
        self.size == other.size && self.cells.include(&other.cells)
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

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;

    /// Grid points to a unit. Each open cell of a zone of three variables holds one.
    const GRID: i128 = 3;

    fn meets(point: &[i128], it: Difference) -> bool {
        let limit = it.bound.finite().map(|most| Bound::new(most * GRID, it.bound.is_strict()));
        limit.is_none_or(|limit| {
            Bound::at_most(point[it.plus.index()] - point[it.minus.index()]) <= limit
        })
    }

    fn holds(zone: &Dbm, point: &[i128]) -> bool {
        zone.differences().all(|it| meets(point, it))
    }

    fn constraint(rng: &mut Rng) -> Difference {
        let [plus, minus] = [(); 2].map(|()| Var::new(rng.usize(..3)));
        Difference { plus, minus, bound: Bound::new(rng.i128(-3..4), rng.bool()) }
    }

    /// A zone within 3 of its first variable, and its points on the grid by the constraints alone.
    fn random(rng: &mut Rng) -> (Dbm, Vec<[i128; 3]>) {
        let range = || -3 * GRID..=3 * GRID;
        let mut points: Vec<_> = range().flat_map(|x| range().map(move |y| [0, x, y])).collect();
        let mut zone = Dbm::free(3);
        for (plus, minus) in [(0, 1), (1, 0), (0, 2), (2, 0)] {
            assert!(zone.constrain(Difference::of(
                Var::new(plus),
                Var::new(minus),
                Bound::at_most(3)
            )));
        }
        for _ in 0..rng.usize(..5) {
            let new = constraint(rng);
            let is_met = points.iter().any(|it| meets(it, new));
            assert_eq!(
                (zone.admits(new), zone.entails(new)),
                (is_met, points.iter().all(|it| meets(it, new)))
            );
            assert_eq!(zone.constrain(new), is_met);
            points.retain(|it| !is_met || meets(it, new));
        }
        (zone, points)
    }

    /// The same steps on constants that straddle the narrow range, or lie far beyond it.
    #[test]
    fn large_constants_give_the_same_zones_at_scale() {
        for (seed, factor) in (0..600).zip([1 << 25, (1 << 26) + 1, 1 << 90].into_iter().cycle()) {
            let rng = &mut Rng::with_seed(seed);
            let scaled = |it: Bound| {
                it.finite().map_or(it, |most| Bound::new(most * factor, it.is_strict()))
            };
            let (mut small, mut large) = (Dbm::free(3), Dbm::free(3));
            for _ in 0..8 {
                let new = constraint(rng);
                assert_eq!(
                    small.constrain(new),
                    large.constrain(Difference { bound: scaled(new.bound), ..new })
                );
                let terms = [(); 3]
                    .map(|()| Term { var: Var::new(rng.usize(..4)), offset: rng.i128(-2..3) });
                let moved = large
                    .extended(Var::FIRST)
                    .0
                    .project(&terms.map(|it| Term { offset: it.offset * factor, ..it }));
                let expected = small.extended(Var::FIRST).0.project(&terms);
                assert_eq!(moved.cells, expected.cells.iter().map(scaled).collect(), "seed {seed}");
                assert_eq!(large.includes(&moved), small.includes(&expected));
            }
        }
    }

    #[test]
    fn operations_agree_with_sets_of_points() {
        let mut included = 0;
        for seed in 0..300 {
            let rng = &mut Rng::with_seed(seed);
            let ((zone, points), (other, its_points)) = (random(rng), random(rng));
            let expected = its_points.iter().all(|it| points.contains(it));
            assert_eq!(zone.includes(&other), expected, "seed {seed}");
            included += usize::from(expected);

            let shadow = zone.project(&[Var::FIRST.into(), Term::from(Var::new(2)).shifted(1)]);
            let (longer, _) = zone.extended(Var::new(1));
            for value in (-5..=5).map(|it| it * GRID) {
                assert_eq!(
                    holds(&shadow, &[0, value]),
                    points.iter().any(|it| it[2] + GRID == value)
                );
                assert!(
                    points
                        .iter()
                        .all(|&[_, x, y]| holds(&longer, &[0, x, y, value]) == (value >= x))
                );
            }
            let is_fixed =
                points.iter().all(|it| it[1] == points[0][1]) && points[0][1] % GRID == 0;
            assert_eq!(
                zone.fixed(Var::new(1), Var::FIRST),
                is_fixed.then_some(points[0][1] / GRID)
            );
        }
        assert!((30..270).contains(&included));
    }
}
