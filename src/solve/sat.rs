//! Refuting difference constraints with disjunctions, without z3: varisat takes the Boolean
//! skeleton, and each of its models is ruled out by a negative cycle.

use varisat::{ExtendFormula, Lit, ProofFormat, Solver};

use crate::Error;
use crate::limits::{Budget, Halt};
use crate::zone::{Difference, System};

/// A proof that needs no solver to check.
pub(crate) struct Refuted {
    /// Atoms in the order of a negative cycle, which the facts close.
    pub cycles: Vec<Vec<usize>>,
    /// What varisat learned, with the atoms counted from 1.
    pub clauses: Vec<Vec<isize>>,
}

/// The proof, if no real values satisfy `facts` and one of the `atoms` of each of `clauses`.
pub(crate) fn refute(
    facts: &System,
    atoms: &[Difference],
    clauses: &[Vec<usize>],
    budget: &Budget,
) -> Result<Option<Refuted>, Halt> {
    let failed = |error: varisat::solver::SolverError| Error::internal(error.to_string());
    let add = |solver: &mut Solver<'_>, atoms: &[usize], truth| {
        solver.add_clause(&atoms.iter().map(|&it| Lit::from_index(it, truth)).collect::<Vec<_>>());
    };
    let (mut skeleton, mut cycles) = (Solver::new(), Vec::new());
    clauses.iter().for_each(|clause| add(&mut skeleton, clause, true));
    while skeleton.solve().map_err(failed)? {
        budget.check()?;
        let model = skeleton.model().unwrap_or_default();
        let is_true = |atom: &&usize| model.get(**atom).is_some_and(|it| it.is_positive());
        let chosen: Vec<usize> =
            clauses.iter().filter_map(|it| it.iter().find(is_true)).copied().collect();
        let mut system = facts.clone();
        chosen.iter().for_each(|&atom| system.add(atoms[atom]));
        let Err(conflict) = system.solve() else { return Ok(None) };
        let own = conflict.iter().filter_map(|at| at.checked_sub(facts.constraints().len()));
        let cycle: Vec<_> = own.map(|at| chosen[at]).collect();
        add(&mut skeleton, &cycle, false);
        cycles.push(cycle);
    }

    // A proof is of one formula, and so of a second run that has all the cycles from its start.
    let mut drat = Vec::new();
    let mut solver = Solver::new();
    solver.write_proof(&mut drat, ProofFormat::Drat);
    // The proof numbers the variables in the order in which the solver hears of them.
    atoms.iter().for_each(|_| _ = solver.new_var());
    clauses.iter().for_each(|clause| add(&mut solver, clause, true));
    cycles.iter().for_each(|cycle| add(&mut solver, cycle, false));
    solver.solve().and_then(|_| solver.close_proof()).map_err(failed)?;
    drop(solver);
    let text = String::from_utf8_lossy(&drat);
    let literals = |line: &str| {
        line.split(' ').filter_map(|it| it.parse().ok()).filter(|&it| it != 0).collect()
    };
    let learned = text.lines().filter(|line| !line.starts_with('d')).map(literals);
    Ok(Some(Refuted {
        cycles,
        clauses: learned.take_while(|it: &Vec<_>| !it.is_empty()).collect(),
    }))
}
