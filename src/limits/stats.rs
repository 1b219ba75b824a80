//! What each method has cost.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::memory;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Method {
    Paths,
    TraceZones,
    Subnetworks,
    CompleteSearch,
    SymmetricSearch,
    OwnEdges,
    SimilarEdges,
    Regions,
    ShortTraces,
    FarthestTrace,
    Divergence,
    Walks,
    ExtremeTimes,
    GraphSearch,
    NearestRun,
    Certificate,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cost {
    pub states: u64,
    /// In the units of [`Fuel`](super::Fuel).
    pub work: u64,
    pub time: Duration,
    /// The bytes by which the process's peak has risen meanwhile, so those of a method that runs
    /// beside this one too.
    pub memory: u64,
}

/// Clones share their sums.
#[derive(Clone, Debug, Default)]
pub(crate) struct Stats(Arc<Mutex<BTreeMap<Method, Cost>>>);

impl Stats {
    pub fn costs(&self) -> BTreeMap<Method, Cost> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

/// One turn of a method. It is added to the sums when it is dropped.
pub(crate) struct Tally {
    pub states: u64,
    pub work: u64,
    method: Method,
    /// With the time and the peak memory at the start.
    stats: Option<(Stats, Instant, u64)>,
}

impl Tally {
    pub(super) fn begin(method: Method, stats: Option<&Stats>) -> Self {
        let stats = stats.map(|it| (it.clone(), Instant::now(), memory::peak()));
        Self { states: 0, work: 0, method, stats }
    }
}

impl Drop for Tally {
    fn drop(&mut self) {
        let Some((stats, start, peak)) = &self.stats else { return };
        let mut costs = stats.0.lock().unwrap_or_else(PoisonError::into_inner);
        let cost = costs.entry(self.method).or_default();
        cost.states += self.states;
        cost.work = cost.work.saturating_add(self.work);
        cost.time += start.elapsed();
        cost.memory += memory::peak().saturating_sub(*peak);
    }
}
