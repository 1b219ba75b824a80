//! One form of constraint, and the solvers behind it.

mod lp;
mod real;
mod sat;
mod smt;

pub(crate) use lp::{Row, maximize};
pub(crate) use real::{Inequality, Vertex, maximize_first};
pub(crate) use sat::refute;
pub(crate) use smt::Smt;

use crate::zone::{Difference, Var};

/// A condition on integer variables, of which the first is 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Formula {
    Difference(Difference),
    Even(Var),
    Odd(Var),
    /// True when empty.
    All(Vec<Formula>),
    /// False when empty.
    Any(Vec<Formula>),
}
