//! The entries of a matrix: 4 bytes each while all of them fit, and otherwise 16.
//!
//! Invariant: cells are wide only if some finite bound is beyond the narrow range, so that equal
//! matrices compare and hash as equal. That range leaves room for the sum of three bounds, so the
//! loops need no test for overflow, have no branch, and compile to vector instructions. Their result
//! is tested afterwards, and widened if it has left the range.

use super::bound::Bound;

/// A [`Bound`] in its own encoding, but for infinity.
type Narrow = i32;

const INFINITE: Narrow = Narrow::MAX;
const RANGE: Narrow = 1 << 28;

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Cells {
    Narrow(Box<[Narrow]>),
    Wide(Box<[Bound]>),
}

#[inline]
fn narrowed(bound: Bound) -> Option<Narrow> {
    if !bound.is_finite() {
        return Some(INFINITE);
    }
    Narrow::try_from(bound.encoded()).ok().filter(|it| (-RANGE..RANGE).contains(it))
}

#[inline]
fn widened(cell: Narrow) -> Bound {
    if cell == INFINITE { Bound::INFINITE } else { Bound::decoded(cell.into()) }
}

/// The sum of a finite bound and any other.
#[inline]
fn sum(finite: Narrow, other: Narrow) -> Narrow {
    let sum = finite.wrapping_add(other).wrapping_sub((finite | other) & 1);
    if other == INFINITE { INFINITE } else { sum }
}

impl FromIterator<Bound> for Cells {
    fn from_iter<I: IntoIterator<Item = Bound>>(bounds: I) -> Self {
        let wide: Box<[Bound]> = bounds.into_iter().collect();
        wide.iter()
            .map(|&it| narrowed(it))
            .collect::<Option<_>>()
            .map_or(Self::Wide(wide), Self::Narrow)
    }
}

impl Cells {
    /// Of results that may have left the narrow range.
    fn of(cells: Box<[Narrow]>) -> Self {
        let is_outside = |&it: &Narrow| (it != INFINITE) & !(-RANGE..RANGE).contains(&it);
        match cells.iter().fold(false, |any, it| any | is_outside(it)) {
            true => Self::Wide(cells.iter().map(|&it| widened(it)).collect()),
            false => Self::Narrow(cells),
        }
    }

    #[inline]
    pub fn get(&self, at: usize) -> Bound {
        match self {
            Self::Narrow(cells) => widened(cells[at]),
            Self::Wide(cells) => cells[at],
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = Bound> {
        let count = match self {
            Self::Narrow(cells) => cells.len(),
            Self::Wide(cells) => cells.len(),
        };
        (0..count).map(|at| self.get(at))
    }

    /// Whether each is at least as loose as its fellow in `other`.
    pub fn include(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Narrow(own), Self::Narrow(its)) => include(own, its),
            _ => self.iter().zip(other.iter()).all(|(own, its)| own >= its),
        }
    }

    /// Closes a matrix of `size` rows again after a new bound on `plus - minus` that leaves it some
    /// point. Row `minus` and column `plus` cannot improve, as that would take a negative cycle.
    pub fn tighten(&mut self, size: usize, plus: usize, minus: usize, bound: Bound) {
        if let (Self::Narrow(cells), Some(bound)) = (&mut *self, narrowed(bound)) {
            tighten(cells, size, plus, minus, bound);
            *self = Self::of(std::mem::take(cells));
            return;
        }
        let shortest = |at: usize| {
            let (row, column) = (at / size, at % size);
            self.get(at).min(self.get(row * size + plus) + bound + self.get(minus * size + column))
        };
        *self = (0..size * size).map(shortest).collect();
    }

    /// With a last column that is a copy of `column`, and a last row without bounds.
    pub fn extended(&self, size: usize, column: usize) -> Self {
        fn extended<T: Copy>(
            cells: &[T],
            size: usize,
            column: usize,
            [zero, infinite]: [T; 2],
        ) -> Box<[T]> {
            let mut longer = Vec::with_capacity((size + 1) * (size + 1));
            for row in cells.chunks_exact(size) {
                longer.extend_from_slice(row);
                longer.push(row[column]);
            }
            longer.resize(longer.len() + size, infinite);
            longer.push(zero);
            longer.into()
        }
        match self {
            Self::Narrow(cells) => Self::Narrow(extended(cells, size, column, [1, INFINITE])),
            Self::Wide(cells) => {
                Self::Wide(extended(cells, size, column, [Bound::ZERO, Bound::INFINITE]))
            }
        }
    }

    /// The matrix over these variables, each moved by an offset.
    pub fn project(
        &self,
        size: usize,
        terms: impl ExactSizeIterator<Item = (usize, i128)> + Clone,
    ) -> Self {
        let small = |(var, offset)| Some((var, narrowed(Bound::below(offset))?));
        if let (Self::Narrow(cells), Some(terms)) =
            (self, terms.clone().map(small).collect::<Option<smallvec::SmallVec<[_; 16]>>>())
        {
            let mut projected = Vec::with_capacity(terms.len() * terms.len());
            for &(plus, added) in &terms {
                let row = &cells[plus * size..][..size];
                projected.extend(
                    terms
                        .iter()
                        .map(|&(minus, taken)| sum(added.wrapping_sub(taken) | 1, row[minus])),
                );
            }
            return Self::of(projected.into());
        }
        let row = |(plus, added): (usize, i128)| {
            terms
                .clone()
                .map(move |(minus, taken)| self.get(plus * size + minus).shifted(added - taken))
        };
        terms.clone().flat_map(row).collect()
    }
}

/// Not inlined, so that its instructions can be found in the binary.
#[inline(never)]
fn include(own: &[Narrow], its: &[Narrow]) -> bool {
    const BLOCK: usize = 32;
    let holds = |(own, its): (&[Narrow], &[Narrow])| {
        own.iter().zip(its).fold(true, |all, (own, its)| all & (own >= its))
    };
    own.chunks(BLOCK).zip(its.chunks(BLOCK)).all(holds)
}

#[inline(never)]
fn tighten(cells: &mut [Narrow], size: usize, plus: usize, minus: usize, bound: Narrow) {
    let (before, rest) = cells.split_at_mut(minus * size);
    let (onward, after) = rest.split_at_mut(size);
    for row in before.chunks_exact_mut(size).chain(after.chunks_exact_mut(size)) {
        let head = sum(bound, row[plus]);
        if head < row[minus] {
            row.iter_mut()
                .zip(&*onward)
                .for_each(|(cell, &tail)| *cell = sum(head, tail).min(*cell));
        }
    }
}
