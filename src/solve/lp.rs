//! Linear programs in floating point. Their results are proposals, to be confirmed exactly.

use good_lp::{ProblemVariables, Solution, SolverModel, microlp, variable};

use crate::zone::Var;

/// `plus - minus + slope * e <= limit`
#[derive(Clone, Copy, Debug)]
pub(crate) struct Row {
    pub plus: Var,
    pub minus: Var,
    pub slope: i128,
    pub limit: i128,
}

/// An integer that should lie a little above the largest `e` that `rows` allow.
pub(crate) fn maximize(vars: usize, rows: &[Row]) -> Option<i128> {
    // The solver's tolerances are absolute, so the program is scaled to constants of at most 1.
    let size = rows.iter().map(|row| row.limit.abs()).max()?.max(1) as f64;
    let mut problem = ProblemVariables::new();
    let times = problem.add_vector(variable().min(0), vars);
    let e = problem.add(variable());
    let mut program = problem.maximise(e).using(microlp);
    for row in rows {
        let left = times[row.plus.index()] - times[row.minus.index()] + row.slope as f64 * e;
        program.add_constraint(left.leq(row.limit as f64 / size));
    }
    let optimum = (program.solve().ok()?.value(e) + 1e-6) * size;
    optimum.is_finite().then(|| optimum.ceil() as i128)
}
