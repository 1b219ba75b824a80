//! The table of `--stats`.

use std::time::Duration;

use bytesize::ByteSize;
use indicatif::HumanCount;

use super::style::Page;
use super::table::Align::{Left, Right};
use super::table::Table;
use crate::limits::{Cost, Method, Stats};

fn name(method: Method) -> &'static str {
    match method {
        Method::Paths => "path by path",
        Method::TraceZones => "zones of traces",
        Method::Subnetworks => "sub-networks",
        Method::CompleteSearch => "complete search",
        Method::SymmetricSearch => "search up to symmetry",
        Method::OwnEdges => "search by the same edges",
        Method::SimilarEdges => "search by similar edges",
        Method::Regions => "search on regions",
        Method::ShortTraces => "bound on short traces",
        Method::FarthestTrace => "farthest trace of a path",
        Method::Divergence => "search for an infinite distance",
        Method::Walks => "random walks",
        Method::ExtremeTimes => "search at extreme times",
        Method::GraphSearch => "graph search",
        Method::NearestRun => "nearest run",
        Method::Certificate => "certificate",
    }
}

/// The last row has the whole process's `time` and `peak` memory.
pub(crate) fn write(stats: &Stats, time: Duration, peak: u64, page: &mut Page) {
    let numbers = ["states", "work", "time", "memory"].map(|title| (title, Right));
    let mut table = Table::new([("method", Left)].into_iter().chain(numbers));
    let mut row = |name: &str, cost: Cost| {
        let count = |it| if it == 0 { String::new() } else { HumanCount(it).to_string() };
        let time = format!("{:.3} s", cost.time.as_secs_f64());
        let memory = ByteSize(cost.memory).display().si().to_string();
        table.push([name.to_owned(), count(cost.states), count(cost.work), time, memory]);
    };
    let mut whole = Cost { time, memory: peak, ..Cost::default() };
    for (method, cost) in stats.costs() {
        row(name(method), cost);
        whole.states += cost.states;
        whole.work = whole.work.saturating_add(cost.work);
    }
    row("whole process", whole);
    table.write(page);
}
