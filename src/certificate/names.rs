//! How a certificate names the states and transitions of a model.

use super::zone::Limit;
use crate::model::{ClockConstraint, Taken, Transition};

/// The location of each process, which names an initial state. No other state needs a name.
pub(crate) type Locations = Vec<usize>;

/// A place in the proof's list of [`Name`]s.
pub(crate) type NameId = usize;

/// `plus - minus` is within the limit, where a missing clock is 0.
pub(crate) type Comparison = (Option<u32>, Option<u32>, Limit);

parts! {
    /// A transition, by the edges that it takes.
    pub(crate) struct Name {
        /// Each is the process, the edge, and the values of its `select` variables.
        pub edges: Vec<(usize, usize, Vec<i64>)>,
        /// Only where the same edges give several transitions.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub guard: Option<Vec<Comparison>>,
    }
}

impl Name {
    /// The name of one of a state's transitions, which are `all`.
    pub fn of(transition: &Transition, all: &[Transition]) -> Self {
        let edges = transition.edges.iter().map(|it| (it.process, it.edge, it.selected.to_vec()));
        let is_ambiguous = all.iter().filter(|it| it.edges == transition.edges).count() > 1;
        let guard = is_ambiguous.then(|| transition.guard.iter().map(comparison).collect());
        Self { edges: edges.collect(), guard }
    }

    pub fn fits(&self, transition: &Transition) -> bool {
        let is_same = |((process, edge, selected), taken): (&(usize, usize, Vec<i64>), &Taken)| {
            (*process, *edge, &selected[..]) == (taken.process, taken.edge, &taken.selected[..])
        };
        self.edges.len() == transition.edges.len()
            && self.edges.iter().zip(&*transition.edges).all(is_same)
            && self.guard.as_ref().is_none_or(|guard| {
                guard.len() == transition.guard.len()
                    && transition.guard.iter().all(|each| guard.contains(&comparison(each)))
            })
    }
}

fn comparison(constraint: &ClockConstraint) -> Comparison {
    let [plus, minus] = [constraint.plus, constraint.minus].map(|it| it.map(|clock| clock.0));
    (plus, minus, Limit::new(constraint.limit, constraint.strict))
}
