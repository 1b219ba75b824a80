//! Evaluation of expressions, statements and conditions on concrete values.

use std::sync::Arc;

use super::condition::{ClockTest, Condition};
use super::expr::{Address, Expr, Stmt};
use super::guard::{self, Union};
use super::network::{Format, Network, clock_id};
use super::{ClockConstraint, ClockId, ClockUpdate, OriginId, View, caps};
use crate::limits::Budget;
use crate::{Error, ErrorKind, Limit};

/// How many units of work pass between two looks at the budget.
const POLL: usize = 1024;

/// Why an evaluation has no result.
#[derive(Debug)]
pub(crate) enum Stop {
    /// The step does not exist.
    Disabled,
    Fault(Error),
    Limit(Limit),
}

impl From<Limit> for Stop {
    fn from(limit: Limit) -> Self {
        Self::Limit(limit)
    }
}

#[cold]
fn fault(message: impl Into<String>) -> Stop {
    Stop::Fault(Error::new(ErrorKind::Runtime, message))
}

/// Polls a budget now and then.
pub(super) struct Meter {
    budget: Option<Budget>,
    ticks: usize,
}

impl Meter {
    pub fn new(budget: Option<&Budget>) -> Self {
        Self { budget: budget.cloned(), ticks: 0 }
    }

    pub fn tick(&mut self, work: usize) -> Result<(), Limit> {
        self.ticks += work;
        if self.ticks < POLL {
            return Ok(());
        }
        self.ticks = 0;
        self.budget.as_ref().map_or(Ok(()), Budget::check)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Flow {
    Next,
    Break,
    Continue,
    Return,
}

/// The values of the cells, and what has been done to the clocks.
pub(super) struct Machine {
    pub cells: Vec<i64>,
    /// The net effect on the clocks since it was last cleared.
    pub updates: Vec<ClockUpdate>,
    /// The updates so far that give a negative value if their source is too small.
    pub decrements: Vec<ClockUpdate>,
    pub meter: Meter,
    pub view: View,
    turns: usize,
}

impl Machine {
    pub fn new(network: &Network, budget: Option<&Budget>) -> Self {
        Self {
            cells: network.cells.iter().map(|cell| cell.initial).collect(),
            updates: Vec::new(),
            decrements: Vec::new(),
            meter: Meter::new(budget),
            view: View::PLAIN,
            turns: 0,
        }
    }

    /// Begins one evaluation, with its own allowance of loop turns.
    pub fn on<'a>(&'a mut self, network: &'a Network) -> Evaluation<'a> {
        self.turns = 0;
        Evaluation { network, machine: self }
    }
}

/// Runs code while a network is still being read. All its runs share one allowance of loop turns.
pub(crate) struct Initialiser(Machine);

impl Initialiser {
    pub fn new(network: &Network) -> Self {
        Self(Machine::new(network, None))
    }

    /// The value of `expr`, where each cell that it has not written has its initial value.
    pub fn value(&mut self, network: &Network, expr: &Expr) -> Result<i64, Error> {
        let machine = &mut self.0;
        let added = &network.cells[machine.cells.len()..];
        machine.cells.extend(added.iter().map(|cell| cell.initial));
        Evaluation { network, machine }.value(expr).map_err(|stop| match stop {
            Stop::Fault(error) => Error::input(error.message()),
            _ => Error::internal("an initial value was not worked out"),
        })
    }

    /// Runs `statements`, and makes what they leave in `cells` the initial values of those.
    pub fn initialise(
        &mut self,
        network: &mut Network,
        statements: Vec<Stmt>,
        cells: std::ops::Range<usize>,
    ) -> Result<(), Error> {
        self.value(network, &Expr::After(statements, Box::new(Expr::Const(0))))?;
        cells.for_each(|at| network.cells[at].initial = self.0.cells[at]);
        Ok(())
    }
}

impl Network {
    /// The error for a process none of whose initial locations has an invariant that holds at the
    /// start, when the clocks have these values.
    pub fn broken_initial_invariant(&self, clocks: &[i64]) -> Option<Error> {
        let mut machine = Machine::new(self, None);
        let value = |clock: Option<ClockId>| clock.map_or(0, |it| i128::from(clocks[it.index()]));
        let holds = |it: &ClockConstraint| {
            ClockConstraint { limit: it.limit - value(it.plus) + value(it.minus), ..*it }
                .holds_at_zero()
        };
        self.processes.iter().find_map(|process| {
            let mut error = None;
            for location in process.locations.iter().filter(|location| location.initial) {
                let (invariant, origin) = location.invariant.as_ref()?;
                let mut union = guard::always();
                // An error in evaluating it is left to the run. All share one allowance of turns.
                let mut evaluation = Evaluation { network: self, machine: &mut machine };
                evaluation.restrict(&mut union, invariant, *origin).ok()?;
                if union.iter().any(|guard| guard.iter().all(holds)) {
                    return None;
                }
                let cause = format!(
                    "the initial state breaks the invariant of `{}.{}`, so the model has no traces",
                    process.name, location.name
                );
                error = Some(Error::input(cause).at(self.origin(*origin).place.clone()));
            }
            error
        })
    }
}

/// `error`, placed at `origin`.
pub(super) fn placed(network: &Network, error: Error, origin: OriginId) -> Arc<Error> {
    Arc::new(error.at(network.origin(origin).place.clone()))
}

pub(super) struct Evaluation<'a> {
    network: &'a Network,
    machine: &'a mut Machine,
}

impl Evaluation<'_> {
    pub fn value(&mut self, expr: &Expr) -> Result<i64, Stop> {
        Ok(match expr {
            Expr::Const(value) => *value,
            Expr::Load(address) => {
                let cell = self.address(address)?;
                self.machine.cells[cell]
            }
            Expr::Clock(_) | Expr::Written(..) => {
                return Err(Stop::Fault(Error::internal("a clock is read as data")));
            }
            Expr::Not(inner) => (self.value(inner)? == 0).into(),
            Expr::Binary(op, sides) => {
                op.apply(self.value(&sides[0])?, self.value(&sides[1])?).map_err(fault)?
            }
            Expr::All(operands) => (!self.finds(operands, false)?).into(),
            Expr::Any(operands) => self.finds(operands, true)?.into(),
            Expr::Choose(parts) => {
                let chosen = if self.value(&parts[0])? != 0 { &parts[1] } else { &parts[2] };
                self.value(chosen)?
            }
            Expr::After(statements, result) => {
                self.run(statements)?;
                self.value(result)?
            }
        })
    }

    fn finds(&mut self, operands: &[Expr], truth: bool) -> Result<bool, Stop> {
        for operand in operands {
            if (self.value(operand)? != 0) == truth {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub fn address(&mut self, address: &Address) -> Result<usize, Stop> {
        let mut at = address.base;
        for index in &address.indices {
            let value = self.value(&index.value)?;
            at += index.offset(value).ok_or_else(|| fault(index.out_of_bounds(value)))?;
        }
        Ok(at)
    }

    pub fn run(&mut self, statements: &[Stmt]) -> Result<(), Stop> {
        self.block(statements).map(drop)
    }

    fn block(&mut self, statements: &[Stmt]) -> Result<Flow, Stop> {
        for statement in statements {
            let flow = self.statement(statement)?;
            if flow != Flow::Next {
                return Ok(flow);
            }
        }
        Ok(Flow::Next)
    }

    fn statement(&mut self, statement: &Stmt) -> Result<Flow, Stop> {
        match statement {
            Stmt::Assign(target, value) => {
                let (cell, value) = (self.address(target)?, self.value(value)?);
                self.store(cell, value)?;
            }
            Stmt::Copy { to, from, cells } => {
                let (to, from) = (self.address(to)?, self.address(from)?);
                self.turn(cells / 16)?;
                (0..*cells)
                    .try_for_each(|at| self.store(to + at, self.machine.cells[from + at]))?;
            }
            Stmt::Clear(cells) => {
                self.turn(cells.len() / 16)?;
                cells
                    .clone()
                    .for_each(|at| self.machine.cells[at] = self.network.cells[at].initial);
            }
            Stmt::SetClock { clock, source, offset } => {
                self.set_clock(clock, source.as_ref(), offset)?;
            }
            Stmt::If(test, then, otherwise) => {
                let chosen = if self.value(test)? != 0 { then } else { otherwise };
                return self.block(chosen);
            }
            Stmt::Loop { body, step } => return self.repeat(body, step),
            Stmt::Break => return Ok(Flow::Break),
            Stmt::Continue => return Ok(Flow::Continue),
            Stmt::Return => return Ok(Flow::Return),
            Stmt::Call(function) => self.call(*function)?,
            Stmt::Fail(message) => return Err(fault(*message)),
        }
        Ok(Flow::Next)
    }

    fn repeat(&mut self, body: &[Stmt], step: &[Stmt]) -> Result<Flow, Stop> {
        loop {
            self.turn(1)?;
            for part in [body, step] {
                match self.block(part)? {
                    Flow::Break => return Ok(Flow::Next),
                    Flow::Return => return Ok(Flow::Return),
                    Flow::Next | Flow::Continue => {}
                }
            }
        }
    }

    fn call(&mut self, function: usize) -> Result<(), Stop> {
        let network = self.network;
        let function = &network.functions[function];
        self.turn(1)?;
        self.run(&function.body).map_err(|stop| match stop {
            Stop::Fault(error) => {
                let place = network.place(function.line, "");
                Stop::Fault(error.note(format!("in the function `{}` at {place}", function.name)))
            }
            other => other,
        })
    }

    fn turn(&mut self, turns: usize) -> Result<(), Stop> {
        self.machine.turns += turns;
        if self.machine.turns > caps::EVALUATION.most {
            let cause = caps::EVALUATION.exceeded();
            return Err(fault(format!("this does not seem to end: {}", cause.message())));
        }
        Ok(self.machine.meter.tick(turns)?)
    }

    fn store(&mut self, at: usize, value: i64) -> Result<(), Stop> {
        let cell = &self.network.cells[at];
        if (cell.low..=cell.high).contains(&value) {
            self.machine.cells[at] = value;
            Ok(())
        } else if self.network.format == Format::Tchecker {
            Err(Stop::Disabled)
        } else {
            let (name, low, high) = (&cell.name, cell.low, cell.high);
            Err(fault(format!("{value} is outside the range [{low}, {high}] of `{name}`")))
        }
    }

    fn set_clock(
        &mut self,
        clock: &Address,
        source: Option<&Address>,
        offset: &Expr,
    ) -> Result<(), Stop> {
        let clock = clock_id(self.address(clock)?);
        let source = source.map(|source| self.address(source)).transpose()?.map(clock_id);
        let added = i128::from(self.value(offset)?) * self.machine.view.scale();
        let (source, offset) = guard::value_after(source, &self.machine.updates);
        let update = ClockUpdate { clock, source, offset: offset + added };
        if update.offset < 0 {
            if source.is_none() {
                return Err(Stop::Fault(negative_clock(self.network, update)));
            }
            match self.machine.decrements.iter_mut().find(|old| old.source == source) {
                Some(old) if update.offset < old.offset => *old = update,
                Some(_) => {}
                None => self.machine.decrements.push(update),
            }
        }
        self.machine.updates.retain(|old| old.clock != clock);
        if (source, update.offset) != (Some(clock), 0) {
            self.machine.updates.push(update);
        }
        Ok(())
    }

    /// Narrows `union` to where `condition` holds. After a fault, `union` is where it happens.
    pub fn restrict(
        &mut self,
        union: &mut Union,
        condition: &Condition,
        origin: OriginId,
    ) -> Result<(), Stop> {
        match condition {
            _ if union.is_empty() => {}
            Condition::Data(test) => {
                if self.value(test)? == 0 {
                    union.clear();
                }
            }
            Condition::Clock(test) => {
                let constraint = self.constraint(test, origin)?;
                union.retain(|each| self.machine.view.conjoin(each, constraint));
            }
            Condition::All(parts) => {
                parts.iter().try_for_each(|part| self.restrict(union, part, origin))?;
            }
            Condition::Any(parts) => {
                let mut found = Union::new();
                for part in parts {
                    let mut narrowed = union.clone();
                    self.machine.meter.tick(narrowed.len())?;
                    self.restrict(&mut narrowed, part, origin)?;
                    if narrowed == *union {
                        return Ok(());
                    }
                    found.extend(narrowed);
                    caps::ALTERNATIVES.check(found.len()).map_err(Stop::Fault)?;
                }
                *union = found;
            }
        }
        Ok(())
    }

    fn constraint(&mut self, test: &ClockTest, origin: OriginId) -> Result<ClockConstraint, Stop> {
        let plus = Some(clock_id(self.address(&test.clock)?));
        let minus = test.minus.as_ref().map(|minus| self.address(minus)).transpose()?;
        let limit = self.value(&test.limit)?;
        let written = test.constraint(plus, minus.map(clock_id), limit, origin);
        Ok(ClockConstraint { limit: written.limit * self.machine.view.scale(), ..written })
    }
}

pub(super) fn negative_clock(network: &Network, update: ClockUpdate) -> Error {
    let name = &network.clocks[update.clock.index()];
    Error::new(ErrorKind::Runtime, format!("the clock `{name}` is set to a negative value"))
}
