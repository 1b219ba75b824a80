//! Difference bound matrices for passes over a log, whose bounds carry more than a number.

use std::ops::{Add, Index, IndexMut};

/// A bound on a difference. A smaller one is tighter, and addition keeps the order.
pub(super) trait Weight: Copy + PartialOrd + Add<Output = Self> {
    /// `<= 0`
    const ZERO: Self;
    const INFINITE: Self;
}

/// The entry `[plus, minus]` bounds `plus - minus`. Between operations each is the shortest path.
#[derive(Clone, Debug)]
pub(super) struct Matrix<W> {
    size: usize,
    cells: Vec<W>,
}

impl<W: Weight> Matrix<W> {
    pub fn from_fn(size: usize, mut entry: impl FnMut(usize, usize) -> W) -> Self {
        let mut cells = Vec::with_capacity(size * size);
        for plus in 0..size {
            cells.extend(
                (0..size).map(|minus| if plus == minus { W::ZERO } else { entry(plus, minus) }),
            );
        }
        Self { size, cells }
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn cells_mut(&mut self) -> &mut [W] {
        &mut self.cells
    }

    /// Keeps the points at which `plus - minus` is within `bound`. If there are none, nothing
    /// changes, and the error is the sum of a cycle that shows it.
    #[inline]
    pub fn constrain(&mut self, plus: usize, minus: usize, bound: W) -> Result<(), W> {
        if self[[plus, minus]] <= bound {
            return Ok(());
        }
        let cycle = self[[minus, plus]] + bound;
        if cycle < W::ZERO {
            return Err(cycle);
        }
        for row in 0..self.size {
            self.relax(row, minus, self[[row, plus]] + bound, false);
        }
        Ok(())
    }

    /// As [`Self::constrain`] for all the constraints of a variable that was free, in one pass.
    /// Any that do not tie it to another come first. After an error the matrix must be dropped.
    #[inline]
    pub fn introduce<'a>(
        &mut self,
        new: usize,
        constraints: impl Iterator<Item = &'a (usize, usize, W)> + Clone,
    ) -> Result<(), W>
    where
        W: 'a,
    {
        let size = self.size;
        let others = move || (0..size).filter(move |&other| other != new);
        for &(plus, minus, bound) in constraints.clone() {
            match (plus == new, minus == new) {
                (true, false) => {
                    others().for_each(|it| self.shorten([new, it], bound + self[[minus, it]]))
                }
                (false, true) => {
                    others().for_each(|it| self.shorten([it, new], self[[it, plus]] + bound))
                }
                _ => self.constrain(plus, minus, bound)?,
            }
        }
        let entering = constraints.filter(|(_, minus, _)| *minus == new);
        let mut cycles = entering.map(|&(plus, _, bound)| self[[new, plus]] + bound);
        cycles.find(|cycle| *cycle < W::ZERO).map_or(Ok(()), Err)?;
        for plus in others() {
            for minus in others().filter(|&minus| minus != plus) {
                self.shorten([plus, minus], self[[plus, new]] + self[[new, minus]]);
            }
        }
        Ok(())
    }

    #[inline]
    fn shorten(&mut self, entry: [usize; 2], path: W) {
        let cell = &mut self[entry];
        if path < *cell {
            *cell = path;
        }
    }

    /// Shortens the paths from `row` that can reach `via` by `head` and go on from there.
    #[inline]
    fn relax(&mut self, row: usize, via: usize, head: W, even_if_known: bool) {
        if head < self[[row, via]] || even_if_known && head < W::INFINITE {
            for column in 0..self.size {
                self.shorten([row, column], head + self[[via, column]]);
            }
        }
    }

    /// Makes each entry the shortest path again, after some were loosened.
    pub fn close(&mut self) {
        for via in 0..self.size {
            for row in (0..self.size).filter(|&row| row != via) {
                self.relax(row, via, self[[row, via]], true);
            }
        }
    }

    /// Lets `variable` have any value.
    pub fn free(&mut self, variable: usize) {
        for other in (0..self.size).filter(|&other| other != variable) {
            (self[[variable, other]], self[[other, variable]]) = (W::INFINITE, W::INFINITE);
        }
    }

    pub fn includes(&self, other: &Self) -> bool {
        self.cells.iter().zip(&other.cells).all(|(own, its)| own >= its)
    }
}

impl<W> Index<[usize; 2]> for Matrix<W> {
    type Output = W;

    #[inline]
    fn index(&self, [plus, minus]: [usize; 2]) -> &W {
        &self.cells[plus * self.size + minus]
    }
}

impl<W> IndexMut<[usize; 2]> for Matrix<W> {
    #[inline]
    fn index_mut(&mut self, [plus, minus]: [usize; 2]) -> &mut W {
        &mut self.cells[plus * self.size + minus]
    }
}
