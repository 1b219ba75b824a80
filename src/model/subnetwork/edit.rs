//! Changes to one guard or invariant of one process.

use crate::Error;
use crate::model::Model;
use crate::model::condition::Condition;
use crate::model::expr::{Expr, Op};
use crate::model::network::Network;

/// A part of one process, by its place among those declared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Site {
    Edge(usize),
    Location(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Edit {
    /// Adds to the limit of one of the site's [comparisons](Condition::clock_tests).
    Move { process: usize, site: Site, test: usize, by: i64, strict: bool },
    /// Makes the guard of an edge false.
    Disable { process: usize, edge: usize },
}

impl Edit {
    pub fn process(self) -> usize {
        let (Self::Move { process, .. } | Self::Disable { process, .. }) = self;
        process
    }

    /// The guard or invariant whose bound it moves.
    pub(super) fn condition(self, network: &Network) -> Option<&Condition> {
        let Self::Move { process, site, .. } = self else { return None };
        let process = network.processes.get(process)?;
        match site {
            Site::Edge(at) => Some(&process.edges.get(at)?.guard),
            Site::Location(at) => Some(&process.locations.get(at)?.invariant.as_ref()?.0),
        }
    }

    fn apply(self, network: &mut Network) -> Option<()> {
        let process = network.processes.get_mut(self.process())?;
        match self {
            Self::Move { site, test, by, strict, .. } => {
                let condition = match site {
                    Site::Edge(at) => &mut process.edges.get_mut(at)?.guard,
                    Site::Location(at) => &mut process.locations.get_mut(at)?.invariant.as_mut()?.0,
                };
                let test = condition.clock_tests_mut().into_iter().nth(test)?;
                // Moves of one limit add up in place, so that no list of them nests it deeper.
                let (limit, by) = match &test.limit {
                    Expr::Binary(Op::Add, sides) if sides[1].constant().is_some() => {
                        (sides[0].clone(), sides[1].constant()?.checked_add(by)?)
                    }
                    limit => (limit.clone(), by),
                };
                (test.limit, test.strict) = (Expr::binary(Op::Add, limit, Expr::Const(by)), strict);
            }
            Self::Disable { edge, .. } => {
                process.edges.get_mut(edge)?.guard = Condition::Data(Expr::Const(0));
            }
        }
        Some(())
    }
}

impl Condition {
    /// Whether it is the constant false.
    pub fn is_false(&self) -> bool {
        matches!(self, Self::Data(Expr::Const(0)))
    }
}

impl Network {
    pub(super) fn edited(&self, edits: &[Edit]) -> Result<Self, Error> {
        let mut network = self.clone();
        match edits.iter().try_for_each(|edit| edit.apply(&mut network)) {
            Some(()) => Ok(network),
            None => Err(Error::input(format!("an edit does not fit {}", self.file))),
        }
    }
}

impl Model {
    pub(crate) fn with_edits(&self, edits: &[Edit]) -> Result<Self, Error> {
        Self::new(self.network().edited(edits)?, self.options())
    }
}
