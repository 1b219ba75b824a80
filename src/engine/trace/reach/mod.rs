//! A run of the specification near one trace, by plain reachability.
//!
//! The search follows the word with a window of time around each event. Its zones hold every run
//! that keeps within the windows, so when none accepts there is no such run. A run that it finds is
//! solved exactly before it is believed.
//!
//! It serves where the single pass of `nearest` cannot.
//!
//! - Silent cycles that drive a clock without a ceiling make the zone graph infinite. Here such
//!   clocks are widened.
//! - A specification that chooses anew at each event has as many incomparable runs as events. At a
//!   fixed radius their zones mostly join up, and are merged (Ben Salah, Bozga and Maler, *On
//!   interleaving in timed automata*, 2006, does so for interleavings).
//! - A *loop* is a part of the wait before an event after which the state is the same again, but
//!   for clocks that are above their ceilings at both ends. Such states are bisimilar (Alur and Dill,
//!   *A theory of timed automata*, 1994), so a run with a loop can take it any number of times.

mod loops;
mod nearest;
mod search;
mod windows;

pub(crate) use loops::{Loop, Way, traces_of};
pub(crate) use nearest::{nearest_run, twice_the_distance};
pub(crate) use search::Query;
pub(crate) use windows::{Windows, system_of};
