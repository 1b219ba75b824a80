//! Takes out of a network what timed automata cannot hold and the traces do not depend on: doubles,
//! hybrid clocks, clocks with rates, and all that is computed from them.
//!
//! A cell or a clock is *unknown* if it is one of those, or if some statement writes to it a value
//! that is unknown, or under a test that is. Such statements are deleted, and the rest keep their
//! order. So every other cell and clock has the values that it had before, and the traces are the
//! same provided no guard, invariant or channel reads an unknown. If one does, the model is refused.

mod rates;
mod slice;

use std::collections::BTreeMap;
use std::ops::Range;

use indexmap::IndexSet;

pub(super) use self::rates::Rate;
use self::slice::{Slicer, Space};
use super::uppaal::{DOUBLES, unsupported};
use crate::model::condition::{Condition, misset_clock, misused_clock};
use crate::model::expr::{Expr, Stmt};
use crate::model::network::{Label, Network, Storage};
use crate::model::{OriginId, caps};
use crate::{Error, Place};

/// Why a value is unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Feature {
    Double,
    HybridClock,
    Rate,
    ClockAsNumber,
    /// A clock is set to more than a clock plus an integer.
    ClockArithmetic,
}

/// A position in [`Unknowns::causes`].
#[derive(Clone, Copy)]
pub(super) struct Cause(usize);

#[derive(Default)]
pub(super) struct Unknowns {
    /// Each use of a feature.
    causes: Vec<(Feature, Place)>,
    /// The unknown cells and clocks, each with whether it is so by its own declaration or rate.
    marked: [BTreeMap<usize, (Cause, bool)>; 2],
    pub rates: Vec<Rate>,
    /// By function: its parameters, result and local variables, and those of its callees.
    pub frames: Vec<Range<usize>>,
    work: usize,
}

impl Unknowns {
    pub fn cause(&mut self, feature: Feature, place: Place) -> Cause {
        self.causes.push((feature, place));
        Cause(self.causes.len() - 1)
    }

    pub fn add_cell(&mut self, cell: usize, cause: Cause) {
        self.marked[Space::Cells as usize].insert(cell, (cause, true));
    }

    pub fn add_clock(&mut self, clock: usize, cause: Cause) {
        self.marked[Space::Clocks as usize].entry(clock).or_insert((cause, true));
    }

    pub fn has_cell(&self, cell: usize) -> bool {
        self.marked[Space::Cells as usize].contains_key(&cell)
    }

    /// Whether `expr` computes with a double.
    pub fn is_double(&self, expr: &Expr) -> bool {
        let marks = &self.marked[Space::Cells as usize];
        let is_double =
            |&(cause, own): &(Cause, bool)| own && self.causes[cause.0].0 == Feature::Double;
        !marks.is_empty()
            && expr.contains(
                &|it| matches!(it, Expr::Load(at) if marks.get(&at.base).is_some_and(is_double)),
            )
    }

    /// The error for a model that depends on `cause`.
    fn refusal(&self, cause: Cause) -> Error {
        let (feature, place) = &self.causes[cause.0];
        let error = match feature {
            Feature::Double => unsupported(DOUBLES),
            Feature::HybridClock => unsupported("hybrid clocks"),
            Feature::Rate => unsupported("clock rates (stopwatches and ODEs)"),
            Feature::ClockAsNumber => misused_clock(),
            Feature::ClockArithmetic => misset_clock(),
        };
        error.at(place.clone())
    }

    /// Repeats `pass` until it finds no new unknown.
    fn settle(
        &mut self,
        network: &mut Network,
        mut pass: impl FnMut(&mut Slicer) -> Result<(), Error>,
    ) -> Result<(), Error> {
        while !self.causes.is_empty() {
            let mut slicer = Slicer::new(self, &mut network.functions);
            pass(&mut slicer)?;
            let grew = slicer.grew;
            caps::ANALYSIS.check(self.work)?;
            if !grew {
                break;
            }
        }
        Ok(())
    }

    /// Slices code that runs while the model is read.
    pub fn slice(&mut self, network: &mut Network, code: &mut Vec<Stmt>) -> Result<(), Error> {
        self.settle(network, |slicer| {
            slicer.code(code);
            Ok(())
        })
    }

    /// Slices an expression that is worked out while the model is read, and tells why its value is
    /// unknown, if it is.
    pub fn slice_value(
        &mut self,
        network: &mut Network,
        expr: &mut Expr,
    ) -> Result<Option<Cause>, Error> {
        let mut cause = None;
        self.settle(network, |slicer| {
            cause = cause.or(slicer.expr(expr));
            Ok(())
        })?;
        Ok(cause)
    }

    /// Slices an expression whose value is needed.
    pub fn require(&mut self, network: &mut Network, expr: &mut Expr) -> Result<(), Error> {
        self.slice_value(network, expr)?.map_or(Ok(()), |cause| Err(self.refusal(cause)))
    }

    pub fn has_clock(&self, clock: usize) -> bool {
        self.marked[Space::Clocks as usize].contains_key(&clock)
    }

    /// Slices all of a network, and notes what was passed over.
    pub fn remove(&mut self, network: &mut Network) -> Result<(), Error> {
        let idle = self.mark_rates(network)?;
        let (mut processes, origins) =
            (std::mem::take(&mut network.processes), network.origins.clone());
        self.settle(network, |slicer| {
            let known = |slicer: &Slicer, cause: Option<Cause>, what: &str, origin: OriginId| {
                let Some(cause) = cause else { return Ok(()) };
                let place = &origins[origin.0 as usize].place;
                let note = format!("the {what} `{}` at {place} depends on this", place.text);
                Err(slicer.unknowns.refusal(cause).note(note))
            };
            for process in &mut processes {
                for (invariant, origin) in
                    process.locations.iter_mut().flat_map(|it| &mut it.invariant)
                {
                    let cause = read(slicer, invariant);
                    known(slicer, cause, "invariant", *origin)?;
                }
                for edge in &mut process.edges {
                    let cause = read(slicer, &mut edge.guard);
                    known(slicer, cause, "guard", edge.guard_origin)?;
                    if let Label::Channel { channel, origin, .. } = &mut edge.label {
                        let cause = slicer.indices(channel);
                        known(slicer, cause, "synchronisation", *origin)?;
                    }
                    slicer.code(&mut edge.update);
                }
            }
            Ok(())
        })?;
        network.processes = processes;
        self.note(network, &idle);
        for &at in self.marked[Space::Cells as usize].keys() {
            // A struct that holds it may still be copied whole.
            let cell = &mut network.cells[at];
            (cell.storage, cell.low, cell.high) = (Storage::Scratch, i64::MIN, i64::MAX);
        }
        Ok(())
    }

    fn note(&self, network: &mut Network, idle: &[(usize, Cause)]) {
        const LISTED: usize = 8;
        let [cells, clocks] = &self.marked;
        let declared =
            cells.iter().filter(|(at, _)| network.cells[**at].storage != Storage::Scratch);
        let idle = idle.iter().filter(|(clock, _)| !self.has_clock(*clock));
        let named = (declared.map(|(&at, &mark)| (&*network.cells[at].name, mark)))
            .chain(clocks.iter().map(|(&at, &mark)| (&*network.clocks[at], mark)))
            .chain(idle.map(|&(at, cause)| (&*network.clocks[at], (cause, true))));
        let mut groups = BTreeMap::<_, (&Place, IndexSet<&str>)>::new();
        for (name, (cause, own)) in named {
            let (feature, place) = &self.causes[cause.0];
            let group = groups.entry((*feature, !own)).or_insert((place, IndexSet::new()));
            group.1.extend(name.split('[').next());
        }
        let notes = groups.into_iter().map(|((feature, derived), (place, names))| {
            let what = match feature {
                Feature::Double => "doubles",
                Feature::HybridClock => "hybrid clocks",
                Feature::Rate => "clock rates",
                Feature::ClockAsNumber | Feature::ClockArithmetic => "clocks",
            };
            let what = if derived { format!("values computed from {what}") } else { what.to_owned() };
            let listed: Vec<_> = names.iter().take(LISTED).map(|name| format!("`{name}`")).collect();
            let more = match names.len().saturating_sub(LISTED) {
                0 => String::new(),
                more => format!(" and {more} more"),
            };
            let listed = listed.join(", ");
            format!("{place}: {what} that reach no guard, invariant or synchronisation are passed over: {listed}{more}")
        });
        let notes: Vec<_> = notes.collect();
        network.warnings.extend(notes);
    }
}

/// Why the truth of `condition` is unknown, if it is.
fn read(slicer: &mut Slicer, condition: &mut Condition) -> Option<Cause> {
    match condition {
        Condition::Data(test) => slicer.expr(test),
        Condition::Clock(test) => (slicer.read(&mut test.clock, Space::Clocks))
            .or_else(|| slicer.read(test.minus.as_mut()?, Space::Clocks))
            .or_else(|| slicer.expr(&mut test.limit)),
        Condition::All(parts) | Condition::Any(parts) => {
            parts.iter_mut().find_map(|part| read(slicer, part))
        }
    }
}
