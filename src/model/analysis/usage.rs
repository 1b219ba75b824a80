//! What each guard, invariant and update may do with the clocks.
//!
//! One pass takes each variable at its declared range. If that leaves anything about a clock
//! vague, further passes find the values that the variables can really have.

use std::collections::BTreeMap;

use super::interpreter::{Interpreter, Known, Sources, declared};
use super::interval::Interval;
use crate::Error;
use crate::model::condition::{ClockTest, Condition};
use crate::model::network::{Edge, Label, Network, Storage};
use crate::model::{ClockId, OriginId, caps};

/// The work allowed for finding the real values. Past it, the declared ranges stand.
const REFINING_FUEL: usize = 4_000_000;
/// The passes before values that still grow are widened to their declared range.
const PATIENCE: usize = 8;
const NARROWINGS: usize = 3;

/// A comparison that may be made.
pub(super) struct Reading<'a> {
    pub test: &'a ClockTest,
    pub clock: Option<ClockId>,
    pub minus: Option<ClockId>,
    pub limit: Interval,
    pub origin: OriginId,
}

pub(super) struct EdgeUsage<'a> {
    pub guard: Vec<Reading<'a>>,
    pub decrements: Vec<(ClockId, i64)>,
    /// The clocks that may be set; `None` if the edge is never completed.
    pub effect: Option<BTreeMap<ClockId, Sources>>,
}

#[derive(Default)]
pub(super) struct Usage<'a> {
    /// By process and location.
    pub invariants: Vec<Vec<Vec<Reading<'a>>>>,
    /// By process and edge.
    pub edges: Vec<Vec<EdgeUsage<'a>>>,
    pub offsets: Vec<Interval>,
    vague: bool,
    /// By cell: its initial value and all that is written to it.
    values: Vec<Interval>,
    writers: Vec<Writers>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Writers {
    None,
    Only(usize),
    Several,
}

impl Writers {
    fn with(self, process: usize) -> Self {
        let only = Self::Only(process);
        if self == Self::None || self == only { only } else { Self::Several }
    }
}

impl<'a> Usage<'a> {
    pub fn of(network: &'a Network) -> Result<Self, Error> {
        let ranges: Vec<_> = network.cells.iter().map(declared).collect();
        let mut fuel = caps::ANALYSIS.most;
        let anyone = vec![Writers::Several; ranges.len()];
        let coarse = Self::pass(network, &ranges, &anyone, true, &mut fuel)
            .ok_or_else(|| caps::ANALYSIS.exceeded())?;
        Ok(if coarse.vague { Self::refined(network).unwrap_or(coarse) } else { coarse })
    }

    fn refined(network: &'a Network) -> Option<Self> {
        let fuel = &mut { REFINING_FUEL };
        let mut values = initial_values(network);
        let mut writers = vec![Writers::None; values.len()];
        let mut usage;
        let mut round = 0;
        loop {
            usage = Self::pass(network, &values, &writers, false, fuel)?;
            let mut stable = usage.writers == writers;
            writers.clone_from(&usage.writers);
            for ((old, &new), cell) in values.iter_mut().zip(&usage.values).zip(&network.cells) {
                stable &= old.join(new) == *old;
                *old =
                    if round < PATIENCE { old.join(new) } else { old.widen(new, declared(cell)) };
            }
            if stable {
                break;
            }
            round += 1;
        }
        for _ in 0..NARROWINGS {
            if usage.values == values {
                break;
            }
            values.clone_from(&usage.values);
            let Some(narrower) = Self::pass(network, &values, &writers, false, fuel) else { break };
            usage = narrower;
        }
        Some(usage)
    }

    /// Runs all code once from `start`. `None` if the fuel runs out.
    fn pass(
        network: &'a Network,
        start: &[Interval],
        writers: &[Writers],
        coarse: bool,
        fuel: &mut usize,
    ) -> Option<Self> {
        let mut usage =
            Self { values: initial_values(network), writers: writers.to_vec(), ..Self::default() };
        let mut run = Interpreter::new(network, start, coarse, *fuel);
        run.spend(start.len() / 8);
        for (index, process) in network.processes.iter().enumerate() {
            let invariants = process.locations.iter().map(|location| {
                let mut readings = Vec::new();
                if let Some((invariant, origin)) = &location.invariant {
                    run.here = Some(Known::default());
                    read(&mut run, invariant, *origin, &mut readings);
                }
                readings
            });
            usage.invariants.push(invariants.collect());
            let edges = process.edges.iter().map(|edge| usage.edge(&mut run, index, edge));
            let edges = edges.collect();
            usage.edges.push(edges);
        }
        *fuel = run.fuel;
        (usage.vague, usage.offsets) = (run.vague, run.offsets);
        (*fuel > 0).then_some(usage)
    }

    fn edge(&mut self, run: &mut Interpreter, process: usize, edge: &'a Edge) -> EdgeUsage<'a> {
        let mut guard = Vec::new();
        run.here = Some(Known::default());
        read(run, &edge.guard, edge.guard_origin, &mut guard);
        // A partner's update may run between this edge's guard and its update.
        if !matches!(edge.label, Label::Silent | Label::Channel { sends: true, .. })
            && let Some(known) = &mut run.here
        {
            known.cells.retain(|&cell, _| self.writers[cell].with(process) != Writers::Several);
        }
        run.run(&edge.update);
        for (cell, value) in run.writes.drain(..) {
            self.values[cell] = self.values[cell].join(value);
            self.writers[cell] = self.writers[cell].with(process);
        }
        let decrements = std::mem::take(&mut run.decrements);
        EdgeUsage { guard, decrements, effect: run.here.take().map(|known| known.clocks) }
    }
}

fn initial_values(network: &Network) -> Vec<Interval> {
    let values = network.cells.iter().map(|cell| match cell.storage {
        Storage::State => Interval::point(cell.initial),
        _ => declared(cell),
    });
    values.collect()
}

/// Goes on where `condition` may hold, and lists the comparisons of clocks on the way.
fn read<'a>(
    run: &mut Interpreter,
    condition: &'a Condition,
    origin: OriginId,
    readings: &mut Vec<Reading<'a>>,
) {
    match condition {
        Condition::Data(test) => drop(run.split(test)),
        Condition::Clock(test) => {
            let (clocks, others) = (run.clocks(Some(&test.clock)), run.clocks(test.minus.as_ref()));
            let limit = run.value(&test.limit);
            run.spend(8 * clocks.len() * others.len());
            if run.here.is_some() {
                run.vague |= clocks.len() > 1 || others.len() > 1 || limit.single().is_none();
                for clock in clocks {
                    let reading = |&minus| Reading { test, clock, minus, limit, origin };
                    readings.extend(others.iter().map(reading));
                }
            }
        }
        Condition::All(parts) => parts.iter().for_each(|part| read(run, part, origin, readings)),
        Condition::Any(parts) => {
            for part in parts {
                let before = run.fork();
                read(run, part, origin, readings);
                run.here = before;
            }
        }
    }
}
