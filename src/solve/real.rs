//! Small linear programs in exact arithmetic, with the multipliers that prove their optimum.
//!
//! The simplex method on a dictionary of integers over one common denominator (Edmonds' integer
//! pivoting), so that every entry is a determinant of the input and stays small. Bland's rule keeps
//! it from cycling.

use crate::Error;
use crate::limits::{Fuel, Halt};

/// The sum of `coefficients` times the variables is at most `limit`, which is not negative.
#[derive(Clone, Debug)]
pub(crate) struct Inequality {
    pub coefficients: Vec<i128>,
    pub limit: i128,
}

/// All numbers are over `denominator`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Vertex {
    pub values: Vec<i128>,
    /// One for each inequality. With them the inequalities add up to the bound on the objective.
    pub multipliers: Vec<i128>,
    pub denominator: i128,
}

/// Maximizes the first of `vars` variables, none of which is negative; `None` if it has no bound.
pub(crate) fn maximize_first(
    vars: usize,
    inequalities: &[Inequality],
    fuel: &mut Fuel,
) -> Result<Option<Vertex>, Halt> {
    debug_assert!(inequalities.iter().all(|it| it.limit >= 0 && it.coefficients.len() == vars));
    let rows = inequalities.iter().map(|it| [&it.coefficients[..], &[it.limit]].concat());
    let mut rows: Vec<Vec<i128>> = rows.chain([vec![0; vars + 1]]).collect();
    let objective = inequalities.len();
    rows[objective][0] = -1;
    // Variables past `vars` are the slacks of the inequalities.
    let mut free: Vec<usize> = (0..vars).collect();
    let mut basic: Vec<usize> = (vars..vars + objective).collect();
    let mut denominator = 1;
    while let Some(column) =
        (0..vars).filter(|&at| rows[objective][at] < 0).min_by_key(|&at| free[at])
    {
        fuel.spend(rows.len() * (vars + 1) / 2)?;
        let mut leaving: Option<usize> = None;
        for at in (0..objective).filter(|&at| rows[at][column] > 0) {
            let is_better = |best: usize| {
                let [own, its] = [&rows[at], &rows[best]];
                let margin = cross(own[vars], its[column], its[vars], own[column])?;
                Ok::<_, Error>(margin < 0 || margin == 0 && basic[at] < basic[best])
            };
            if leaving.map_or(Ok(true), is_better)? {
                leaving = Some(at);
            }
        }
        let Some(leaving) = leaving else { return Ok(None) };
        let pivot = rows[leaving].clone();
        for (_, row) in rows.iter_mut().enumerate().filter(|(at, _)| *at != leaving) {
            let factor = row[column];
            if factor != 0 || pivot[column] != denominator {
                for (cell, &other) in row.iter_mut().zip(&pivot) {
                    *cell = cross(*cell, pivot[column], factor, other)? / denominator;
                }
                row[column] = -factor;
            }
        }
        rows[leaving][column] = std::mem::replace(&mut denominator, pivot[column]);
        std::mem::swap(&mut free[column], &mut basic[leaving]);
    }
    let mut vertex = Vertex { values: vec![0; vars], multipliers: vec![0; objective], denominator };
    for (row, &var) in rows.iter().zip(&basic).filter(|(_, var)| **var < vars) {
        vertex.values[var] = row[vars];
    }
    for (&price, &var) in rows[objective].iter().zip(&free).filter(|(_, var)| **var >= vars) {
        vertex.multipliers[var - vars] = price;
    }
    Ok(Some(vertex))
}

/// `a * b - c * d`
fn cross(a: i128, b: i128, c: i128, d: i128) -> Result<i128, Error> {
    let both = a.checked_mul(b).zip(c.checked_mul(d));
    both.and_then(|(one, other)| one.checked_sub(other))
        .ok_or_else(|| Error::unsupported("a linear program needs more than 128 bits"))
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::Limits;

    /// A feasible point and multipliers of the same value are a proof of the optimum.
    #[test]
    fn each_optimum_is_proved_by_its_multipliers() {
        let (fuel, mut bounded) = (&mut Fuel::unlimited(&Limits::default().start()), 0);
        for seed in 0..2000 {
            let rng = &mut Rng::with_seed(seed);
            let vars = rng.usize(1..5);
            let random = |_| Inequality {
                coefficients: (0..vars).map(|_| rng.i128(-3..=4)).collect(),
                limit: rng.i128(0..6),
            };
            let rows: Vec<_> = (0..seed % 9).map(random).collect();
            let Some(vertex) = maximize_first(vars, &rows, fuel).unwrap() else { continue };
            let Vertex { values, multipliers, denominator } = vertex;
            assert!(denominator > 0 && values.iter().chain(&multipliers).all(|&it| it >= 0));
            for row in &rows {
                let sum: i128 = row.coefficients.iter().zip(&values).map(|(a, b)| a * b).sum();
                assert!(sum <= row.limit * denominator, "seed {seed}");
            }
            let sum = |part: &dyn Fn(&Inequality) -> i128| {
                rows.iter().zip(&multipliers).map(|(row, by)| part(row) * by).sum::<i128>()
            };
            assert_eq!(sum(&|row| row.limit), values[0], "seed {seed}");
            for var in 0..vars {
                assert!(sum(&|row| row.coefficients[var]) >= denominator * i128::from(var == 0));
            }
            bounded += 1;
        }
        assert!((800..1800).contains(&bounded), "{bounded}");
    }
}
