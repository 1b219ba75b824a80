//! The paper's automata in full, for people and other tools to look at.
//!
//! The augmented region automaton and the discretized automaton have the same vertices and edges: a
//! weight and a guard are two readings of the steps that pass on an edge.

use bumpalo::Bump;

use super::Grid;
use super::meter::{Meter, Numbered};
use super::regions::{Label, RegionId, Regions};
use super::valuation::{self, Cap, Reading};
use crate::Model;
use crate::limits::Halt;
use crate::model::{Action, Automaton, ClockId};

/// An end of a [`Guard`], in half steps: `2k` is a delay of `k` steps, and `2k + 1` is any delay
/// strictly between `k` and `k + 1`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Mark(pub u64);

impl Mark {
    pub fn at(steps: u64) -> Self {
        Self(2 * steps)
    }

    pub fn is_open(self) -> bool {
        self.0 % 2 == 1
    }

    pub fn floor(self) -> u64 {
        self.0 / 2
    }

    pub fn ceiling(self) -> u64 {
        self.0.div_ceil(2)
    }
}

/// The delays since the previous edge at which an edge may be taken, both ends included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Guard {
    pub least: Mark,
    /// `None` for the paper's starred weights.
    pub most: Option<Mark>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Edge {
    pub guard: Guard,
    /// `None` for a silent step.
    pub action: Option<Action>,
    pub target: usize,
}

#[derive(Clone, Debug)]
pub(super) enum Meaning {
    Region {
        state: String,
        clocks: String,
        /// Whether absolute time is inside a cell.
        inside_cell: bool,
    },
    /// These vertices of the discretized automaton.
    Subset(Vec<usize>),
    /// Part of the way through a wait whose silent steps repeat.
    Waiting,
}

#[derive(Clone, Debug)]
pub(super) struct Vertex {
    pub meaning: Meaning,
    pub initial: bool,
    pub accepting: bool,
    /// Sorted.
    pub edges: Vec<Edge>,
}

/// A timed automaton with one clock, which every edge resets.
#[derive(Clone, Debug)]
pub(super) struct Explicit {
    pub grid: Grid,
    pub vertices: Vec<Vertex>,
}

impl Explicit {
    /// The discretized automaton: a vertex for each region that a run starts in or steps into.
    pub fn new(model: &Model, grid: Grid, meter: &Meter) -> Result<Self, Halt> {
        let arena = Bump::new();
        let mut account = meter.account();
        let mut regions = Regions::new(Automaton::new(model, meter.budget()), grid, &arena, meter);
        let mut numbers: Numbered<RegionId> = regions.initial()?.into_iter().collect();
        let initial = numbers.len();
        let mut vertices = Vec::new();
        while let Some(&region) = numbers.get_index(vertices.len()) {
            let edges = edges(&mut regions, region, &mut numbers, meter)?;
            edges.iter().try_for_each(|_| account.add_state(0))?;
            let (state, readings) = regions.get(region);
            let meaning = Meaning::Region {
                state: regions.automaton().describe(state),
                clocks: describe(readings, regions.caps(state)?, model, grid),
                inside_cell: valuation::inside_cell(readings),
            };
            let accepting = regions.is_accepting(region);
            vertices.push(Vertex { meaning, initial: vertices.len() < initial, accepting, edges });
        }
        Ok(Self { grid, vertices })
    }
}

fn edges(
    regions: &mut Regions,
    start: RegionId,
    numbers: &mut Numbered<RegionId>,
    meter: &Meter,
) -> Result<Vec<Edge>, Halt> {
    // Waiting ends at an invariant, or in a cycle of regions that lasts one cell.
    let mut wait = Numbered::from_iter([start]);
    let cycle = loop {
        meter.work(1)?;
        let moves = regions.moves(wait[wait.len() - 1])?;
        let Some(delay) = moves.first().filter(|first| first.label.is_delay()) else {
            break wait.len();
        };
        if let (index, false) = wait.insert_full(regions.target(delay)?) {
            break index;
        }
    };
    let (mut edges, mut steps) = (Vec::new(), 0);
    for (index, region) in wait.into_iter().enumerate() {
        let least = Mark::at(steps);
        let guard = Guard { least, most: (index < cycle).then_some(least) };
        for each in regions.moves(region)? {
            let action = match each.label {
                Label::Idle | Label::Tick => {
                    steps += u64::from(each.label == Label::Tick);
                    continue;
                }
                Label::Silent => None,
                Label::Visible(action) => Some(action),
            };
            edges.push(Edge {
                guard,
                action,
                target: numbers.insert_full(regions.target(each)?).0,
            });
        }
    }
    // A starred edge sorts before the edges that it covers.
    edges.sort_by_key(|edge| (edge.target, edge.action, edge.guard));
    edges.dedup_by(|later, kept| {
        let covered = kept.guard.most.is_none() || kept.guard == later.guard;
        covered && (kept.target, kept.action) == (later.target, later.action)
    });
    edges.sort();
    Ok(edges)
}

/// A region in the model's unit: each clock's interval, then the order of the fractional parts.
fn describe(region: &[Reading], caps: &[Cap], model: &Model, grid: Grid) -> String {
    let clocks = (0..).map(ClockId).take(caps.len()).map(|clock| model.clock_name(clock));
    let mut absolute = String::from("t");
    while clocks.clone().any(|name| name == absolute) {
        absolute.push('\'');
    }
    let time = |cells: i128| grid.time(2 * cells);
    let mut parts = Vec::new();
    for ((name, reading), cap) in clocks.clone().zip(&region[1..]).zip(caps) {
        let (Cap::At(cap) | Cap::Differences(cap)) = *cap;
        let whole = i128::from(reading.whole);
        parts.push(match reading.rank {
            _ if cap < 0 => continue,
            _ if whole > cap => format!("{name}>{}", time(cap)),
            0 => format!("{name}={}", time(whole)),
            _ => format!("{}<{name}<{}", time(whole), time(whole + 1)),
        });
    }
    let mut fractions: Vec<_> = ([absolute.as_str()].into_iter().chain(clocks).zip(region))
        .filter(|(_, reading)| **reading != Reading::TOP)
        .collect();
    fractions.sort_by_key(|(_, reading)| reading.rank);
    let (mut order, mut rank) = (String::from("0"), 0);
    for (name, reading) in fractions {
        order += &format!("{}{{{name}}}", if reading.rank == rank { '=' } else { '<' });
        rank = reading.rank;
    }
    parts.push(order);
    parts.join(", ")
}
