//! Code as a flat list of tokens, so that two pieces can be compared under a renaming, and what a
//! piece reads and writes.
//!
//! The list is a prefix notation that gives the length of each sequence, so equal lists come from
//! equal code. It leaves out only what bears on the wording of errors.

use std::collections::BTreeSet;
use std::ops::Range;

use super::condition::{ClockTest, Condition};
use super::expr::{Address, Expr, Op, Stmt};
use super::network::{Edge, Label, Network, Storage};

/// What a network numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Space {
    Cell,
    Clock,
    Event,
    Function,
}

/// The numbers from the least to the greatest that an address can stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Span {
    pub space: Space,
    pub first: usize,
    pub count: usize,
}

impl Span {
    pub fn numbers(self) -> Range<usize> {
        self.first..self.first + self.count
    }

    pub fn meets(self, other: Self) -> bool {
        let (own, its) = (self.numbers(), other.numbers());
        self.space == other.space && own.start < its.end && its.start < own.end
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Token {
    /// A kind of node, with the length of its list if it has one.
    Node(&'static str, usize),
    Op(Op),
    Number(i64),
    Read(Span),
    Write(Span),
}

impl Token {
    /// The token without its place, and that place if it has one.
    pub fn split(self) -> (Self, Option<Span>) {
        match self {
            Self::Read(span) => (Self::Read(Span { first: 0, ..span }), Some(span)),
            Self::Write(span) => (Self::Write(Span { first: 0, ..span }), Some(span)),
            _ => (self, None),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Code(pub Vec<Token>);

impl Code {
    fn written(write: impl FnOnce(&mut Self)) -> Self {
        let mut code = Self::default();
        write(&mut code);
        code
    }

    pub fn of_expr(expr: &Expr) -> Self {
        Self::written(|code| code.expr(expr))
    }

    pub fn of_statements<'a>(statements: impl IntoIterator<Item = &'a Stmt>) -> Self {
        Self::written(|code| statements.into_iter().for_each(|it| code.statement(it)))
    }

    pub fn of_condition(condition: &Condition) -> Self {
        Self::written(|code| code.condition(condition))
    }

    /// The clocks of a comparison and its side, without the limit.
    pub fn of_clocks(test: &ClockTest) -> Self {
        Self::written(|code| code.clocks(test))
    }

    /// An edge's `select` cells, and its event or channel.
    pub fn of_label(edge: &Edge) -> Self {
        Self::written(|code| {
            code.node("select", edge.select.len());
            edge.select.iter().for_each(|&cell| code.read(Space::Cell, &Address::at(cell)));
            match &edge.label {
                Label::Silent => {}
                Label::Event(event) => code.read(Space::Event, &Address::at(*event)),
                Label::Channel { channel, sends, origin: _ } => {
                    code.node("channel", usize::from(*sends));
                    code.read(Space::Event, channel);
                }
            }
        })
    }

    fn node(&mut self, kind: &'static str, length: usize) {
        self.0.push(Token::Node(kind, length));
    }

    fn read(&mut self, space: Space, address: &Address) {
        self.address(Token::Read, space, address, 1);
    }

    fn address(&mut self, token: fn(Span) -> Token, space: Space, address: &Address, width: usize) {
        let Address { base, indices } = address;
        let reach: usize = indices.iter().map(|it| it.count.saturating_sub(1) * it.stride).sum();
        self.0.push(token(Span { space, first: *base, count: reach + width }));
        self.node("indices", indices.len());
        for index in indices {
            self.0.push(Token::Number(index.low));
            self.node("count", index.count);
            self.node("stride", index.stride);
            self.expr(&index.value);
        }
    }

    fn exprs(&mut self, kind: &'static str, operands: &[Expr]) {
        self.node(kind, operands.len());
        operands.iter().for_each(|it| self.expr(it));
    }

    fn expr(&mut self, expr: &Expr) {
        match expr {
            Expr::Const(value) => self.0.push(Token::Number(*value)),
            Expr::Load(address) => self.read(Space::Cell, address),
            Expr::Clock(address) => self.read(Space::Clock, address),
            Expr::Not(inner) => self.exprs("not", std::slice::from_ref(inner)),
            Expr::Binary(op, sides) | Expr::Written(_, op, sides) => {
                self.0.push(Token::Op(*op));
                sides.iter().for_each(|it| self.expr(it));
            }
            Expr::All(operands) => self.exprs("all", operands),
            Expr::Any(operands) => self.exprs("any", operands),
            Expr::Choose(parts) => self.exprs("choose", &**parts),
            Expr::After(statements, value) => {
                self.block("after", statements);
                self.expr(value);
            }
        }
    }

    fn block(&mut self, kind: &'static str, statements: &[Stmt]) {
        self.node(kind, statements.len());
        statements.iter().for_each(|it| self.statement(it));
    }

    fn statement(&mut self, statement: &Stmt) {
        match statement {
            Stmt::Assign(target, value) => {
                self.node("assign", 0);
                self.address(Token::Write, Space::Cell, target, 1);
                self.expr(value);
            }
            Stmt::Copy { to, from, cells } => {
                self.node("copy", *cells);
                self.address(Token::Write, Space::Cell, to, *cells);
                self.address(Token::Read, Space::Cell, from, *cells);
            }
            Stmt::Clear(cells) => {
                self.node("clear", 0);
                self.address(Token::Write, Space::Cell, &Address::at(cells.start), cells.len());
            }
            Stmt::SetClock { clock, source, offset } => {
                self.node("set", source.iter().len());
                self.address(Token::Write, Space::Clock, clock, 1);
                source.iter().for_each(|it| self.read(Space::Clock, it));
                self.expr(offset);
            }
            Stmt::If(test, then, otherwise) => {
                self.block("if", then);
                self.block("else", otherwise);
                self.expr(test);
            }
            Stmt::Loop { body, step } => {
                self.block("loop", body);
                self.block("step", step);
            }
            Stmt::Break => self.node("break", 0),
            Stmt::Continue => self.node("continue", 0),
            Stmt::Return => self.node("return", 0),
            Stmt::Call(function) => self.read(Space::Function, &Address::at(*function)),
            Stmt::Fail(_) => self.node("fail", 0),
        }
    }

    fn clocks(&mut self, test: &ClockTest) {
        self.node(if test.upper { "upper" } else { "lower" }, test.minus.iter().len());
        test.minus.iter().chain([&test.clock]).for_each(|it| self.read(Space::Clock, it));
    }

    fn condition(&mut self, condition: &Condition) {
        match condition {
            Condition::Data(test) => self.expr(test),
            Condition::Clock(test) => {
                self.clocks(test);
                self.node("strict", usize::from(test.strict));
                self.expr(&test.limit);
            }
            Condition::All(parts) | Condition::Any(parts) => {
                let is_all = matches!(condition, Condition::All(_));
                self.node(if is_all { "all" } else { "any" }, parts.len());
                parts.iter().for_each(|it| self.condition(it));
            }
        }
    }

    /// What the code may read and write, with the functions that it calls.
    pub fn footprint(self, network: &Network) -> Footprint {
        let (mut footprint, mut called) = (Footprint::default(), BTreeSet::new());
        let mut open = self.0;
        while let Some(token) = open.pop() {
            match token {
                Token::Read(Span { space: Space::Function, first, .. }) => {
                    if called.insert(first) {
                        open.extend(Self::of_statements(&network.functions[first].body).0);
                    }
                }
                Token::Read(span) | Token::Write(span) if span.count == 0 => {}
                Token::Read(span) => footprint.reads.extend([span]),
                Token::Write(span) => footprint.writes.extend([span]),
                Token::Node(..) | Token::Op(_) | Token::Number(_) => {}
            }
        }
        footprint
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Footprint {
    pub reads: BTreeSet<Span>,
    pub writes: BTreeSet<Span>,
}

impl Footprint {
    /// Only the clocks and the variables of the state, which outlive an evaluation.
    pub fn lasting(mut self, network: &Network) -> Self {
        let lasts = |span: &Span| match span.space {
            Space::Cell => network.cells[span.first].storage == Storage::State,
            space => space == Space::Clock,
        };
        self.reads.retain(lasts);
        self.writes.retain(lasts);
        self
    }

    pub fn add(&mut self, other: Self) {
        self.reads.extend(other.reads);
        self.writes.extend(other.writes);
    }

    /// Whether this may write what `other` reads.
    pub fn feeds(&self, other: &Self) -> bool {
        overlap(&self.writes, &other.reads)
    }

    /// Whether the two have the same effect in either order.
    pub fn commutes(&self, other: &Self) -> bool {
        !self.feeds(other) && !other.feeds(self) && !overlap(&self.writes, &other.writes)
    }
}

fn overlap(some: &BTreeSet<Span>, others: &BTreeSet<Span>) -> bool {
    some.iter().any(|span| others.iter().any(|other| span.meets(*other)))
}

impl Condition {
    /// The parts that must all hold, tests of data among them.
    pub fn conjuncts(&self) -> Vec<Self> {
        match self {
            Self::All(parts) => parts.iter().flat_map(Self::conjuncts).collect(),
            Self::Data(Expr::All(tests)) => {
                tests.iter().flat_map(|it| Self::Data(it.clone()).conjuncts()).collect()
            }
            Self::Data(Expr::Const(value)) if *value != 0 => Vec::new(),
            _ => vec![self.clone()],
        }
    }
}

impl Expr {
    /// The code of the summands that are not constant, each with its sign, and the sum of the rest.
    pub fn summands(&self) -> (Code, i128) {
        let (mut code, mut constant, mut open) = (Code::default(), 0, vec![(self, 1)]);
        while let Some((expr, sign)) = open.pop() {
            match expr {
                Self::Const(value) => constant += i128::from(sign) * i128::from(*value),
                Self::Binary(op @ (Op::Add | Op::Sub), sides) => {
                    let second = if *op == Op::Add { sign } else { -sign };
                    open.extend([(&sides[1], second), (&sides[0], sign)]);
                }
                _ => {
                    code.0.push(Token::Number(sign));
                    code.expr(expr);
                }
            }
        }
        (code, constant)
    }
}
