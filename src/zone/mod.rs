//! Sets of timings: bounds, zones, the constraints of a path, and symbolic states.

mod bound;
mod cells;
mod chain;
mod clock_zone;
mod clocks;
mod dbm;
pub(crate) mod extrapolated;
mod graph;
mod path;
mod route;
mod scale;
mod silent;
mod subsets;
mod system;

pub(crate) use bound::Bound;
pub(crate) use chain::Chain;
pub(crate) use clock_zone::{ClockZone, ClockZoneId, Passage, reach_fault};
pub(crate) use clocks::{Clocks, Firing};
pub(crate) use dbm::{Dbm, Difference, Term, Var};
pub(crate) use graph::{Choice, Embeddings, FiringKey, Step, SymbolicState, ZoneGraph};
pub(crate) use path::{Path, Run};
pub(crate) use route::Route;
pub(crate) use scale::Scale;
pub(crate) use silent::{Cue, WeakTransition};
pub(crate) use subsets::{Letter, SetId, Subsets, Widening};
pub(crate) use system::{Point, Solved, System};
