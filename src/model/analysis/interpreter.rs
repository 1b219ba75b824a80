//! Runs code on intervals, to learn what it may write and how it may set the clocks.

use std::collections::BTreeMap;

use super::interval::Interval;
use crate::model::ClockId;
use crate::model::expr::{Address, Expr, Op, Stmt};
use crate::model::network::{Cell, Network, Storage, clock_id};

/// The turns of a loop that are followed one by one before its values are widened.
const UNROLLED: usize = 300;

/// The values that a clock may have, as offsets from the earlier value of a clock, or from 0. An
/// offset at an end of the 64-bit range stands for any beyond it too.
pub(super) type Sources = BTreeMap<Option<ClockId>, Interval>;

/// What is known at a point of the code, where that differs from the start.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Known {
    pub cells: BTreeMap<usize, Interval>,
    pub clocks: BTreeMap<ClockId, Sources>,
}

/// `None` where no run gets.
pub(super) type Point = Option<Known>;

pub(super) fn sources(clocks: &BTreeMap<ClockId, Sources>, clock: Option<ClockId>) -> Sources {
    let set = clock.and_then(|clock| clocks.get(&clock).cloned());
    set.unwrap_or_else(|| Sources::from([(clock, Interval::point(0))]))
}

pub(super) fn declared(cell: &Cell) -> Interval {
    match cell.storage {
        Storage::Constant => Interval::point(cell.initial),
        _ => Interval { low: cell.low, high: cell.high },
    }
}

#[derive(Default)]
struct Exits {
    breaks: Point,
    continues: Point,
    returns: Point,
}

pub(super) struct Interpreter<'a> {
    network: &'a Network,
    /// The values of the cells at the start.
    start: &'a [Interval],
    /// Set when `start` is the declared ranges, so that calls on data alone can be passed over.
    coarse: bool,
    /// Once this is 0, all results are void.
    pub fuel: usize,
    pub here: Point,
    exits: Exits,
    /// The values written to cells of the state.
    pub writes: Vec<(usize, Interval)>,
    /// Clocks, each with the most negative offset that may be added to it.
    pub decrements: Vec<(ClockId, i64)>,
    /// Every offset in an assignment to a clock.
    pub offsets: Vec<Interval>,
    /// Whether data decided anything about a clock.
    pub vague: bool,
}

impl<'a> Interpreter<'a> {
    pub fn new(network: &'a Network, start: &'a [Interval], coarse: bool, fuel: usize) -> Self {
        Self {
            network,
            start,
            coarse,
            fuel,
            here: None,
            exits: Exits::default(),
            writes: Vec::new(),
            decrements: Vec::new(),
            offsets: Vec::new(),
            vague: false,
        }
    }

    pub fn spend(&mut self, work: usize) {
        self.fuel = self.fuel.saturating_sub(work);
        if self.fuel == 0 {
            self.here = None;
        }
    }

    pub fn fork(&mut self) -> Point {
        self.spend(self.here.as_ref().map_or(0, |known| known.cells.len() + known.clocks.len()));
        self.here.clone()
    }

    /// Lets the runs that reach `other` continue from here too.
    pub fn merge(&mut self, other: Point) {
        let here = self.here.take();
        self.here = self.combine(here, other, |a, b, _| a.join(b));
    }

    fn combine(
        &self,
        a: Point,
        b: Point,
        merge: fn(Interval, Interval, Interval) -> Interval,
    ) -> Point {
        let (mut a, b) = match (a, b) {
            (Some(a), Some(b)) => (a, b),
            (a, b) => return a.or(b),
        };
        for &cell in b.cells.keys() {
            a.cells.entry(cell).or_insert(self.start[cell]);
        }
        for (&cell, value) in &mut a.cells {
            let other = b.cells.get(&cell).copied().unwrap_or(self.start[cell]);
            *value = merge(*value, other, declared(&self.network.cells[cell]));
        }
        for &clock in b.clocks.keys() {
            a.clocks.entry(clock).or_insert_with(|| sources(&BTreeMap::new(), Some(clock)));
        }
        for (&clock, ours) in &mut a.clocks {
            for (source, offset) in sources(&b.clocks, Some(clock)) {
                let old = ours.entry(source).or_insert(offset);
                *old = merge(*old, offset, Interval::ALL);
            }
        }
        Some(a)
    }

    fn read(&self, cell: usize) -> Interval {
        let known = self.here.as_ref().and_then(|known| known.cells.get(&cell));
        known.copied().unwrap_or(self.start[cell])
    }

    /// Where no run gets, any result will do.
    pub fn value(&mut self, expr: &Expr) -> Interval {
        self.spend(1);
        match expr {
            _ if self.here.is_none() => Interval::TRUTH,
            Expr::Const(value) => Interval::point(*value),
            Expr::Load(address) => {
                let cells = self.address(address);
                self.read_any(&cells, 0)
            }
            Expr::Clock(_) | Expr::Written(..) => Interval::ALL,
            Expr::Binary(op, sides) => self.value(&sides[0]).apply(*op, self.value(&sides[1])),
            Expr::Not(_) | Expr::All(_) | Expr::Any(_) => {
                let fails = self.split(expr);
                let truth =
                    Interval { low: fails.is_none().into(), high: self.here.is_some().into() };
                self.merge(fails);
                if self.here.is_some() { truth } else { Interval::TRUTH }
            }
            Expr::Choose(parts) => {
                let fails = self.split(&parts[0]);
                let then = self.value(&parts[1]);
                let holds = std::mem::replace(&mut self.here, fails);
                let otherwise = self.value(&parts[2]);
                let value = match (&holds, &self.here) {
                    (None, _) => otherwise,
                    (_, None) => then,
                    _ => then.join(otherwise),
                };
                self.merge(holds);
                value
            }
            Expr::After(statements, result) => {
                self.run(statements);
                self.value(result)
            }
        }
    }

    fn read_any(&self, cells: &[usize], shift: usize) -> Interval {
        let values = cells.iter().map(|cell| self.read(cell + shift));
        values.reduce(Interval::join).unwrap_or(Interval::TRUTH)
    }

    /// The numbers that the address may stand for.
    pub fn address(&mut self, address: &Address) -> Vec<usize> {
        let mut found = vec![address.base];
        for index in &address.indices {
            let value = self.value(&index.value);
            let values = (value.low.max(index.low)..=value.high).take(index.count);
            let offsets: Vec<_> = values.map_while(|value| index.offset(value)).collect();
            found = found.iter().flat_map(|at| offsets.iter().map(move |by| at + by)).collect();
            self.spend(found.len());
        }
        if found.is_empty() {
            self.here = None;
        }
        found
    }

    /// Goes on where `test` holds, and returns the point where it does not.
    pub fn split(&mut self, test: &Expr) -> Point {
        match test {
            _ if self.here.is_none() => None,
            Expr::Not(inner) => {
                let fails = self.split(inner);
                std::mem::replace(&mut self.here, fails)
            }
            Expr::All(operands) => operands.iter().fold(None, |failed, operand| {
                let fails = self.split(operand);
                self.combine(failed, fails, |a, b, _| a.join(b))
            }),
            Expr::Any(operands) => {
                let held = operands.iter().fold(None, |held, operand| {
                    let fails = self.split(operand);
                    let holds = std::mem::replace(&mut self.here, fails);
                    self.combine(held, holds, |a, b, _| a.join(b))
                });
                std::mem::replace(&mut self.here, held)
            }
            Expr::Binary(op, sides) if op.negated().is_some() => {
                self.compare(*op, &sides[0], &sides[1])
            }
            _ => self.compare(Op::Ne, test, &Expr::Const(0)),
        }
    }

    fn compare(&mut self, op: Op, left: &Expr, right: &Expr) -> Point {
        let (a, b) = (self.value(left), self.value(right));
        // Statements on the right may have changed a cell that was read on the left.
        let left = (!right.has_statements()).then_some(left);
        let assume = |mut known: Known, op: Op| {
            for (side, value) in
                [(left, a.satisfying(op, b)?), (Some(right), b.satisfying(op.mirrored(), a)?)]
            {
                if let Some(Expr::Load(Address { base, indices })) = side
                    && indices.is_empty()
                {
                    known.cells.insert(*base, value);
                }
            }
            Some(known)
        };
        let fails = self.fork().and_then(|known| assume(known, op.negated()?));
        self.here = self.here.take().and_then(|known| assume(known, op));
        fails
    }

    pub fn run(&mut self, statements: &[Stmt]) {
        for statement in statements {
            self.spend(1);
            if self.here.is_some() {
                self.statement(statement);
            }
        }
    }

    fn statement(&mut self, statement: &Stmt) {
        match statement {
            Stmt::Assign(target, value) => {
                let (cells, value) = (self.address(target), self.value(value));
                self.write(&cells, 0, value);
            }
            Stmt::Copy { to, from, cells } => {
                let (to, from) = (self.address(to), self.address(from));
                self.spend(cells * (to.len() + from.len()));
                for shift in 0..if self.here.is_some() { *cells } else { 0 } {
                    self.write(&to, shift, self.read_any(&from, shift));
                }
            }
            Stmt::Clear(cells) => {
                self.spend(cells.len());
                for cell in cells.clone() {
                    self.set(cell, Interval::point(self.network.cells[cell].initial));
                }
            }
            Stmt::SetClock { clock, source, offset } => {
                self.set_clock(clock, source.as_ref(), offset);
            }
            Stmt::If(test, then, otherwise) => {
                let fails = self.split(test);
                self.run(then);
                let holds = std::mem::replace(&mut self.here, fails);
                self.run(otherwise);
                self.merge(holds);
            }
            Stmt::Loop { body, step } => self.repeat(body, step),
            Stmt::Break => self.leave(|exits| &mut exits.breaks),
            Stmt::Continue => self.leave(|exits| &mut exits.continues),
            Stmt::Return => self.leave(|exits| &mut exits.returns),
            Stmt::Call(function) => self.call(*function),
            // What was done to the clocks so far is on record, and no state follows.
            Stmt::Fail(_) => self.here = None,
        }
    }

    fn leave(&mut self, exit: fn(&mut Exits) -> &mut Point) {
        let earlier = exit(&mut self.exits).take();
        self.merge(earlier);
        *exit(&mut self.exits) = self.here.take();
    }

    fn call(&mut self, function: usize) {
        let function = &self.network.functions[function];
        if self.coarse && !function.sets_clocks {
            return self.here.iter_mut().for_each(|known| known.cells.clear());
        }
        let outer = std::mem::take(&mut self.exits);
        self.run(&function.body);
        let returns = std::mem::replace(&mut self.exits, outer).returns;
        self.merge(returns);
    }

    fn repeat(&mut self, body: &[Stmt], step: &[Stmt]) {
        let outer = (self.exits.breaks.take(), self.exits.continues.take());
        // Nested loops are unrolled only until they have used a share of the fuel.
        let reserve = self.fuel - self.fuel / 64;
        for turn in 0.. {
            let before = self.fork();
            self.run(body);
            let continues = self.exits.continues.take();
            self.merge(continues);
            self.run(step);
            if self.here.is_some() && (turn >= UNROLLED || self.fuel < reserve) {
                let after = self.here.take();
                self.here = self.combine(before.clone(), after, Interval::widen);
            }
            if self.here.is_none() || self.here == before {
                break;
            }
        }
        self.here = self.exits.breaks.take();
        (self.exits.breaks, self.exits.continues) = outer;
    }

    pub fn set(&mut self, cell: usize, value: Interval) {
        if let Some(known) = &mut self.here {
            known.cells.insert(cell, value);
        }
    }

    /// Writes to one of `cells`.
    fn write(&mut self, cells: &[usize], shift: usize, value: Interval) {
        for cell in cells.iter().map(|cell| cell + shift) {
            let declaration = &self.network.cells[cell];
            match value.meet(declared(declaration)) {
                _ if self.here.is_none() => {}
                Some(value) => {
                    if declaration.storage == Storage::State {
                        self.writes.push((cell, value));
                    }
                    let kept = if cells.len() == 1 { value } else { self.read(cell) };
                    self.set(cell, value.join(kept));
                }
                None if cells.len() == 1 => self.here = None,
                None => {}
            }
        }
    }

    fn set_clock(&mut self, clock: &Address, source: Option<&Address>, offset: &Expr) {
        let (clocks, from) = (self.address(clock), self.clocks(source));
        let offset = self.value(offset);
        self.spend(clocks.len() * from.len());
        let Some(known) = &mut self.here else { return };
        self.vague |= clocks.len() > 1 || from.len() > 1 || offset.single().is_none();
        self.offsets.push(offset);
        let mut values = Sources::new();
        for (source, earlier) in from.into_iter().flat_map(|from| sources(&known.clocks, from)) {
            let total = shifted(earlier, offset);
            add_source(&mut values, source, total);
            self.decrements.extend(source.filter(|_| total.low < 0).map(|from| (from, total.low)));
        }
        for clock in clocks.iter().copied().map(clock_id) {
            let mut all = values.clone();
            if clocks.len() > 1 {
                for (source, offset) in sources(&known.clocks, Some(clock)) {
                    add_source(&mut all, source, offset);
                }
            }
            known.clocks.insert(clock, all);
        }
    }

    /// The clocks that the address may stand for; without one, the constant 0.
    pub fn clocks(&mut self, address: Option<&Address>) -> Vec<Option<ClockId>> {
        match address {
            Some(address) => self.address(address).into_iter().map(clock_id).map(Some).collect(),
            None => vec![None],
        }
    }
}

/// `offset + by`, where an offset that has overflowed stays so.
fn shifted(offset: Interval, by: Interval) -> Interval {
    let sum = offset.apply(Op::Add, by);
    Interval {
        low: if offset.low == i64::MIN { i64::MIN } else { sum.low },
        high: if offset.high == i64::MAX { i64::MAX } else { sum.high },
    }
}

fn add_source(sources: &mut Sources, source: Option<ClockId>, offset: Interval) {
    let old = sources.entry(source).or_insert(offset);
    *old = old.join(offset);
}
