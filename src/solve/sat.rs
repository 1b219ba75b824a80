//! Refuting difference constraints with disjunctions, without z3: varisat takes the Boolean
//! skeleton, and each of its models is ruled out by a negative cycle that is checked in integers.

use rustc_hash::FxHashMap;
use varisat::{ExtendFormula, Lit, Solver};

use crate::Error;
use crate::limits::{Budget, Halt};
use crate::zone::{Bound, Difference, System};

/// Whether no real values satisfy `facts` and one constraint of each of `clauses`.
pub(crate) fn refute(
    facts: &System,
    clauses: &[Vec<Difference>],
    budget: &Budget,
) -> Result<bool, Halt> {
    let mut skeleton = Solver::new();
    let mut literals: FxHashMap<Difference, Lit> = FxHashMap::default();
    for clause in clauses {
        let literal =
            |atom: &Difference| *literals.entry(*atom).or_insert_with(|| skeleton.new_lit());
        let clause: Vec<Lit> = clause.iter().map(literal).collect();
        skeleton.add_clause(&clause);
    }
    while skeleton.solve().map_err(|error| Error::internal(error.to_string()))? {
        budget.check()?;
        let model = skeleton.model().unwrap_or_default();
        let is_true =
            |atom: &&Difference| model.get(literals[*atom].index()) == Some(&literals[*atom]);
        let mut chosen = facts.clone();
        clauses
            .iter()
            .filter_map(|clause| clause.iter().find(is_true))
            .for_each(|&atom| chosen.add(atom));
        let Err(conflict) = chosen.solve() else { return Ok(false) };
        if !is_negative_cycle(conflict.iter().map(|&at| chosen.constraints()[at])) {
            return Err(Error::internal("a lemma is no negative cycle").into());
        }
        let atoms = conflict.iter().filter(|&&at| at >= facts.constraints().len());
        let lemma: Vec<Lit> = atoms.map(|&at| !literals[&chosen.constraints()[at]]).collect();
        skeleton.add_clause(&lemma);
    }
    Ok(true)
}

/// Whether the constraints add up to `0 < 0` or worse.
fn is_negative_cycle(cycle: impl Iterator<Item = Difference> + Clone) -> bool {
    let mut added: Vec<_> = cycle.clone().map(|each| each.plus).collect();
    let mut taken: Vec<_> = cycle.clone().map(|each| each.minus).collect();
    added.sort_unstable();
    taken.sort_unstable();
    added == taken && cycle.fold(Bound::ZERO, |sum, each| sum + each.bound) < Bound::ZERO
}
