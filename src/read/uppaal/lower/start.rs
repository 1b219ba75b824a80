//! The initial state: its invariants, and clocks that do not start at 0.
//!
//! The engines start every clock at 0. So a last process takes one committed, silent step that sets
//! the others, and a flag holds back whatever could tell that this step is yet to come.

use std::sync::Arc;

use super::Builder;
use crate::model::condition::Condition;
use crate::model::expr::{Address, Expr, Stmt};
use crate::model::network::{Cell, Edge, Label, Location, Process, Storage};
use crate::model::source::{Caption, WrittenEdge, WrittenLocation};
use crate::{BlameKind, Error};

/// No process of the user's can have this name.
const NAME: &str = "(start)";

/// A clock's value at the start, other than 0.
pub(super) struct InitialClock {
    pub clock: usize,
    pub value: i64,
    pub line: u32,
}

impl Builder<'_> {
    pub(super) fn start(&mut self) -> Result<(), Error> {
        self.initial_clocks.retain(|it| !self.unknowns.has_clock(it.clock));
        let network = &mut self.network;
        if let Some(it) = self.initial_clocks.iter().find(|it| it.value < 0) {
            let cause =
                format!("the clock `{}` starts at a negative value", network.clocks[it.clock]);
            return Err(Error::input(cause).at(network.place(it.line, "")));
        }
        let mut values = vec![0; network.clocks.len()];
        self.initial_clocks.iter().for_each(|it| values[it.clock] = it.value);
        if let Some(error) = network.broken_initial_invariant(&values) {
            return Err(error);
        }
        let Some(line) = self.initial_clocks.first().map(|it| it.line) else { return Ok(()) };
        let settings = self.initial_clocks.iter();
        let text: Vec<_> = settings
            .clone()
            .map(|it| format!("{} = {}", network.clocks[it.clock], it.value))
            .collect();
        let text = text.join(", ");
        let mut update: Vec<_> = settings
            .map(|it| Stmt::SetClock {
                clock: Address::at(it.clock),
                source: None,
                offset: Expr::Const(it.value),
            })
            .collect();
        let flag = network.cells.len();
        let mut held = false;
        network.processes.iter_mut().for_each(|process| held |= hold_back(process, flag));
        if held {
            let name = format!("{NAME}.done").into();
            network.add_cell(Cell {
                name,
                low: 0,
                high: 1,
                initial: 0,
                storage: Storage::State,
            })?;
            update.push(Stmt::Assign(Address::at(flag), Expr::Const(1)));
        }
        let [urgent, origin] =
            [BlameKind::Urgency, BlameKind::Guard].map(|it| network.add_origin(it, line, &text));
        let line = network.place(line, "").line;
        let location = |name: &str, first: bool| Location {
            name: name.to_owned(),
            initial: first,
            committed: first,
            urgent: first.then_some(urgent),
            written: Arc::new(WrittenLocation { line, ..WrittenLocation::default() }),
            ..Location::default()
        };
        let edge = Edge {
            source: 0,
            target: 1,
            select: Vec::new(),
            label: Label::Silent,
            guard: Condition::default(),
            guard_origin: origin,
            update,
            update_origin: origin,
            written: Arc::new(WrittenEdge {
                line,
                update: Caption::new(&text, None),
                ..WrittenEdge::default()
            }),
        };
        let locations = vec![location("(before)", true), location("(after)", false)];
        let (name, template) = (NAME.to_owned(), NAME.to_owned());
        network
            .add_process(Process { name, template, locations, edges: vec![edge], priority: 0 })
            .map(drop)
    }
}

/// Until `flag` is set, a committed initial location is not left, and the initial invariant does
/// not apply. Tells whether the process has either.
fn hold_back(process: &mut Process, flag: usize) -> bool {
    let (started, mut held) = (Expr::cell(flag), false);
    for (at, location) in process.locations.iter_mut().enumerate().filter(|(_, it)| it.initial) {
        if let Some((invariant, _)) = location.invariant.as_mut().filter(|it| it.0.has_clock()) {
            let waiting = Condition::Data(started.clone().negated());
            (*invariant, held) = (Condition::Any(vec![waiting, std::mem::take(invariant)]), true);
        }
        for edge in process.edges.iter_mut().filter(|edge| location.committed && edge.source == at)
        {
            let parts = vec![Condition::Data(started.clone()), std::mem::take(&mut edge.guard)];
            (edge.guard, held) = (Condition::All(parts), true);
        }
    }
    held
}
