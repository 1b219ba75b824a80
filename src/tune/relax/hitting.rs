//! A small set of bounds that meets each of some sets, by z3.

use std::collections::BTreeSet;

use crate::limits::{Budget, Halt};
use crate::solve::{Formula, Smt};
use crate::zone::{Bound, Difference, Var};

/// At most `size` items, among which is one of each of `sets`; `None` if that cannot be.
///
/// Variable k counts the chosen ones among the first k items, which makes this difference logic.
pub(super) fn hitting_set(
    smt: &mut Smt,
    sets: &[Vec<usize>],
    size: usize,
    budget: &Budget,
) -> Result<Option<Vec<usize>>, Halt> {
    let items = Vec::from_iter(sets.iter().flatten().copied().collect::<BTreeSet<_>>());
    let at_most = |plus, minus, most| {
        Formula::Difference(Difference::of(Var::new(plus), Var::new(minus), Bound::at_most(most)))
    };
    smt.clear();
    (0..items.len()).for_each(|k| smt.assert(at_most(k, k + 1, 0)));
    smt.assert(at_most(items.len(), 0, i128::try_from(size).unwrap_or(i128::MAX)));
    for set in sets {
        let places = set.iter().flat_map(|item| items.binary_search(item));
        smt.assert(Formula::Any(places.map(|k| at_most(k, k + 1, -1)).collect()));
    }
    Ok(smt.check(items.len() + 1, budget)?.map(|counts| {
        let chosen = items.iter().zip(counts.windows(2)).filter(|(_, count)| count[1] > count[0]);
        chosen.map(|(&item, _)| item).collect()
    }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Limits;

    #[test]
    fn the_least_size_is_found_where_greed_takes_more() {
        // 9 meets the most sets, but 1 and 2 are needed anyway.
        let sets = [vec![1, 9], vec![1, 8, 9], vec![2, 9], vec![2, 7, 9], vec![1, 5], vec![2, 6]];
        let (smt, budget) = (&mut Smt::default(), Limits::default().start());
        assert_eq!(hitting_set(smt, &sets, 1, &budget).unwrap(), None);
        assert_eq!(hitting_set(smt, &sets, 2, &budget).unwrap(), Some(vec![1, 2]));
        assert_eq!(hitting_set(smt, &[vec![3], vec![]], 5, &budget).unwrap(), None);
    }
}
