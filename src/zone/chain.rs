//! The constraints of a walk through symbolic states.

use super::{Difference, Passage, System, Term, Var};

/// Passages one after the other. The first variables are those of the zone that they start from.
pub(crate) struct Chain {
    pub system: System,
    /// The variables of the zone that has been reached.
    pub clock_zone: Vec<Term>,
    /// The time of the start, and of each passage.
    pub times: Vec<Var>,
}

impl Chain {
    /// No passage yet, from a zone of `size` variables.
    pub fn new(size: usize) -> Self {
        let clock_zone = Var::all(size).map(Term::from).collect();
        Self { system: System::new(size), clock_zone, times: vec![Var::FIRST] }
    }

    /// The time of the last passage.
    pub fn now(&self) -> Var {
        self.clock_zone[0].var
    }

    pub fn push(&mut self, passage: &Passage) {
        let mut terms = std::mem::take(&mut self.clock_zone);
        terms.resize_with(passage.zone.size(), || self.system.add_var().into());
        for Difference { plus, minus, bound } in passage.zone.differences() {
            self.system.add(Difference::of(terms[plus.index()], terms[minus.index()], bound));
        }
        self.clock_zone = passage.targets.iter().map(|target| target.through(&terms)).collect();
        self.times.push(self.now());
    }
}
