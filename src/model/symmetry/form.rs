//! The code of a process as it reads after a swap, in a form that can be compared.
//!
//! A cell that holds process ids may only be assigned, tested for equality and used as an index.
//! Then nothing can tell two ids apart but the constants and the arrays, which the swap exchanges
//! too. Any other use leaves the code without a form.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use super::swap::Swap;
use crate::model::code::Space;
use crate::model::condition::Condition;
use crate::model::expr::{Address, Expr, Op, Stmt};
use crate::model::network::{Edge, Label, Location, Network, Storage};

/// The most places that one address is followed to.
const MOST_PLACES: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Mark {
    /// A kind of node, with a number that belongs to it.
    Node(&'static str, usize),
    Number(i64),
    /// A variable of the state, a clock or a channel.
    Place(Space, usize),
}

/// How code passes values around, from which the cells that hold ids are guessed.
#[derive(Default)]
pub(super) struct Flows<'a> {
    /// An address, and what it is assigned or compared with.
    pub meetings: Vec<(&'a Address, &'a Expr)>,
    /// Two addresses, and how many cells are copied between them.
    pub copies: Vec<([&'a Address; 2], usize)>,
    /// The addresses with an index that is not constant.
    pub indexed: Vec<(Space, &'a Address)>,
}

pub(super) struct Writer<'a> {
    network: &'a Network,
    swap: &'a Swap,
    marks: Vec<Mark>,
    /// Scratch cells and functions are numbered as they are met, since each process has its own.
    scratch: IndexSet<usize>,
    functions: IndexSet<usize>,
    pub flows: Flows<'a>,
}

impl<'a> Writer<'a> {
    pub fn new(network: &'a Network, swap: &'a Swap) -> Self {
        let (scratch, functions, flows) = Default::default();
        Self { network, swap, marks: Vec::new(), scratch, functions, flows }
    }

    /// One form for each location, and then one for each edge.
    pub fn process(&mut self, process: usize) -> Option<Vec<Vec<Mark>>> {
        let process = &self.network.processes[process];
        let mut forms = Vec::new();
        for (at, location) in process.locations.iter().enumerate() {
            self.location(at, location)?;
            forms.push(self.finish()?);
        }
        for edge in &process.edges {
            self.edge(edge)?;
            forms.push(self.finish()?);
        }
        Some(forms)
    }

    fn finish(&mut self) -> Option<Vec<Mark>> {
        let mut written = 0;
        while let Some(&function) = self.functions.get_index(written) {
            self.block("function", &self.network.functions[function].body)?;
            written += 1;
        }
        self.scratch.clear();
        self.functions.clear();
        Some(std::mem::take(&mut self.marks))
    }

    fn node(&mut self, kind: &'static str, number: impl Into<usize>) {
        self.marks.push(Mark::Node(kind, number.into()));
    }

    fn location(&mut self, at: usize, location: &'a Location) -> Option<()> {
        self.node("location", at);
        self.node("initial", location.initial);
        self.node("urgent", location.urgent.is_some());
        self.node("committed", location.committed);
        location.invariant.iter().try_for_each(|(invariant, _)| self.condition(invariant))
    }

    fn edge(&mut self, edge: &'a Edge) -> Option<()> {
        self.node("source", edge.source);
        self.node("target", edge.target);
        self.node("select", edge.select.len());
        edge.select.iter().try_for_each(|&cell| self.place(Space::Cell, cell))?;
        match &edge.label {
            Label::Silent => self.node("silent", true),
            Label::Event(event) => self.place(Space::Event, *event)?,
            Label::Channel { channel, sends, .. } => {
                self.node("sends", *sends);
                self.address(Space::Event, channel, 1)?;
            }
        }
        self.condition(&edge.guard)?;
        self.block("update", &edge.update)
    }

    fn condition(&mut self, condition: &'a Condition) -> Option<()> {
        match condition {
            Condition::Data(test) => self.expr(test, false),
            Condition::Clock(test) => {
                self.node("upper", test.upper);
                self.node("strict", test.strict);
                self.node("diagonal", test.minus.is_some());
                let mut clocks = test.minus.iter().chain([&test.clock]);
                clocks.try_for_each(|clock| self.address(Space::Clock, clock, 1))?;
                self.expr(&test.limit, false)
            }
            Condition::All(parts) | Condition::Any(parts) => {
                self.node(
                    if matches!(condition, Condition::All(_)) { "all" } else { "any" },
                    parts.len(),
                );
                parts.iter().try_for_each(|part| self.condition(part))
            }
        }
    }

    fn block(&mut self, kind: &'static str, statements: &'a [Stmt]) -> Option<()> {
        self.node(kind, statements.len());
        statements.iter().try_for_each(|statement| self.statement(statement))
    }

    fn statement(&mut self, statement: &'a Stmt) -> Option<()> {
        match statement {
            Stmt::Assign(target, value) => {
                self.node("assign", true);
                self.flows.meetings.push((target, value));
                self.address(Space::Cell, target, 1)?;
                self.expr(value, self.holds_ids(target, 0)?)?;
            }
            Stmt::Copy { to, from, cells } => {
                self.node("copy", *cells);
                self.flows.copies.push(([to, from], *cells));
                (0..*cells).try_for_each(|at| {
                    (self.holds_ids(to, at)? == self.holds_ids(from, at)?).then_some(())
                })?;
                self.address(Space::Cell, to, *cells)?;
                self.address(Space::Cell, from, *cells)?;
            }
            Stmt::Clear(cells) => {
                self.node("clear", cells.len());
                for cell in cells.clone() {
                    self.place(Space::Cell, cell)?;
                    self.marks.push(Mark::Number(
                        self.swap.value(cell, self.network.cells[cell].initial),
                    ));
                }
            }
            Stmt::SetClock { clock, source, offset } => {
                self.node("set", source.is_some());
                source
                    .iter()
                    .chain([clock])
                    .try_for_each(|it| self.address(Space::Clock, it, 1))?;
                self.expr(offset, false)?;
            }
            Stmt::If(test, then, otherwise) => {
                self.block("if", then)?;
                self.block("else", otherwise)?;
                self.expr(test, false)?;
            }
            Stmt::Loop { body, step } => {
                self.block("loop", body)?;
                self.block("step", step)?;
            }
            Stmt::Break => self.node("break", true),
            Stmt::Continue => self.node("continue", true),
            Stmt::Return => self.node("return", true),
            Stmt::Fail(_) => self.node("fail", true),
            Stmt::Call(function) => {
                let number = self.functions.insert_full(*function).0;
                self.node("call", number);
            }
        }
        Some(())
    }

    /// Of an expression whose value must be an id, or must not.
    fn expr(&mut self, expr: &'a Expr, is_id: bool) -> Option<()> {
        match expr {
            Expr::Const(value) => {
                self.marks.push(Mark::Number(if is_id { self.swap.id(*value) } else { *value }))
            }
            Expr::Load(address) => {
                (self.holds_ids(address, 0)? == is_id).then_some(())?;
                self.address(Space::Cell, address, 1)?;
            }
            Expr::Choose(parts) => {
                self.node("choose", true);
                parts
                    .iter()
                    .zip([false, is_id, is_id])
                    .try_for_each(|(it, is_id)| self.expr(it, is_id))?;
            }
            Expr::After(statements, value) => {
                self.block("after", statements)?;
                self.expr(value, is_id)?;
            }
            _ if is_id => return None,
            Expr::Clock(_) | Expr::Written(..) => return None,
            Expr::Not(inner) => {
                self.node("not", true);
                self.expr(inner, false)?;
            }
            Expr::Binary(op, sides) => {
                self.node("operator", *op as usize);
                let is_equality = matches!(op, Op::Eq | Op::Ne);
                for (side, other) in sides.iter().zip(sides.iter().rev()).filter(|_| is_equality) {
                    self.flows.meetings.extend(loaded(side).map(|address| (address, other)));
                }
                let are_ids = is_equality && sides.iter().any(|side| self.is_id(side));
                sides.iter().try_for_each(|side| self.expr(side, are_ids))?;
            }
            Expr::All(operands) | Expr::Any(operands) => {
                self.node(if matches!(expr, Expr::All(_)) { "all" } else { "any" }, operands.len());
                operands.iter().try_for_each(|operand| self.expr(operand, false))?;
            }
        }
        Some(())
    }

    fn is_id(&self, expr: &Expr) -> bool {
        loaded(expr).is_some_and(|address| self.swap.id_cells.contains(&address.base))
    }

    /// `None` if some of the cells that lie `offset` after the address do, and some do not.
    fn holds_ids(&self, address: &Address, offset: usize) -> Option<bool> {
        let mut kinds =
            places(address)?.into_iter().map(|it| self.swap.id_cells.contains(&(it + offset)));
        let first = kinds.next()?;
        kinds.all(|kind| kind == first).then_some(first)
    }

    /// Lists the places by the values that the indices have after the swap.
    fn address(&mut self, space: Space, address: &'a Address, width: usize) -> Option<()> {
        self.node("indices", address.indices.len());
        self.flows.indexed.extend((!address.indices.is_empty()).then_some((space, address)));
        let mut bases = vec![address.base];
        for index in &address.indices {
            self.marks.push(Mark::Number(index.low));
            self.node("count", index.count);
            let is_id = self.is_id(&index.value);
            self.expr(&index.value, is_id)?;
            (bases.len().saturating_mul(index.count).saturating_mul(width) <= MOST_PLACES)
                .then_some(())?;
            let values =
                (index.low..).take(index.count).map(|it| if is_id { self.swap.id(it) } else { it });
            let offsets = values.map(|value| index.offset(value)).collect::<Option<Vec<_>>>()?;
            bases = bases.iter().flat_map(|base| offsets.iter().map(move |it| base + it)).collect();
        }
        bases
            .into_iter()
            .flat_map(|base| base..base + width)
            .try_for_each(|at| self.place(space, at))
    }

    fn place(&mut self, space: Space, at: usize) -> Option<()> {
        let Some(cell) = self.network.cells.get(at).filter(|_| space == Space::Cell) else {
            self.marks.push(Mark::Place(space, self.swap.place(space, at)));
            return Some(());
        };
        let range = cell.low..=cell.high;
        self.swap
            .ids
            .iter()
            .all(|&id| range.contains(&id) == range.contains(&self.swap.value(at, id)))
            .then_some(())?;
        match cell.storage {
            Storage::State => self.marks.push(Mark::Place(space, self.swap.place(space, at))),
            Storage::Constant => self.marks.push(Mark::Number(self.swap.value(at, cell.initial))),
            Storage::Scratch => {
                let number = self.scratch.insert_full(at).0;
                self.node(if self.swap.id_cells.contains(&at) { "id" } else { "scratch" }, number);
                self.marks.extend([cell.low, cell.high].map(Mark::Number));
            }
        }
        Some(())
    }
}

/// The address that an expression has its value from.
pub(super) fn loaded(expr: &Expr) -> Option<&Address> {
    match expr {
        Expr::Load(address) => Some(address),
        Expr::After(_, value) => loaded(value),
        _ => None,
    }
}

pub(super) fn places(address: &Address) -> Option<BTreeSet<usize>> {
    let count = address.indices.iter().fold(1_usize, |count, it| count.saturating_mul(it.count));
    (count <= MOST_PLACES).then(|| address.candidates().into_iter().collect())
}
