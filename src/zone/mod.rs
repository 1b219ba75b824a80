//! Sets of timings: bounds, zones, the constraints of a path, and shapes.

mod bound;
mod chain;
mod clocks;
mod dbm;
mod frame;
mod path;
mod scale;
mod shapes;
mod silent;
mod system;

pub(crate) use bound::Bound;
pub(crate) use chain::Chain;
pub(crate) use clocks::{Clocks, Firing};
pub(crate) use dbm::{Dbm, Difference, Term, Var};
pub(crate) use frame::{Frame, FrameId, Passage, reach_fault};
pub(crate) use path::{Path, Run};
pub(crate) use scale::Scale;
pub(crate) use shapes::{Choice, Shape, Shapes, Step};
pub(crate) use silent::{Cue, Leap};
pub(crate) use system::{Point, Solved, System};
