//! Expressions and statements over numbered cells, which every format is translated into.
//!
//! No format has recursion, so parameters, results and local variables are cells like any other,
//! and a call has no arguments. The constructors fold constants.

use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    Shl,
    Shr,
    BitAnd,
    BitOr,
    BitXor,
    Min,
    Max,
    Lt,
    Le,
    Eq,
    Ne,
    Ge,
    Gt,
}

impl Op {
    /// The result, or the reason why there is none.
    pub fn apply(self, a: i64, b: i64) -> Result<i64, &'static str> {
        let value = match self {
            Self::Div | Self::Rem if b == 0 => return Err("division by zero"),
            Self::Shl | Self::Shr if b < 0 => return Err("shift by a negative count"),
            Self::Add => a.checked_add(b),
            Self::Sub => a.checked_sub(b),
            Self::Mul => a.checked_mul(b),
            Self::Div => a.checked_div(b),
            Self::Rem => a.checked_rem(b),
            Self::Shl => i64::try_from(i128::from(a) << b.min(64)).ok(),
            Self::Shr => Some(a >> b.min(63)),
            Self::BitAnd => Some(a & b),
            Self::BitOr => Some(a | b),
            Self::BitXor => Some(a ^ b),
            Self::Min => Some(a.min(b)),
            Self::Max => Some(a.max(b)),
            Self::Lt => Some((a < b).into()),
            Self::Le => Some((a <= b).into()),
            Self::Eq => Some((a == b).into()),
            Self::Ne => Some((a != b).into()),
            Self::Ge => Some((a >= b).into()),
            Self::Gt => Some((a > b).into()),
        };
        value.ok_or("the result does not fit in 64 bits")
    }

    /// The comparison that holds when this one does not; `None` for arithmetic.
    pub fn negated(self) -> Option<Self> {
        Some(match self {
            Self::Lt => Self::Ge,
            Self::Le => Self::Gt,
            Self::Eq => Self::Ne,
            Self::Ne => Self::Eq,
            Self::Ge => Self::Lt,
            Self::Gt => Self::Le,
            _ => return None,
        })
    }

    /// This comparison with its sides exchanged.
    pub fn mirrored(self) -> Self {
        match self {
            Self::Lt => Self::Gt,
            Self::Le => Self::Ge,
            Self::Ge => Self::Le,
            Self::Gt => Self::Lt,
            other => other,
        }
    }
}

/// The number of a cell, a clock or a channel: `base`, moved on by each index.
#[derive(Clone, Debug)]
pub(crate) struct Address {
    pub base: usize,
    pub indices: Vec<Index>,
}

/// An array index, which must lie in `low..low + count`.
#[derive(Clone, Debug)]
pub(crate) struct Index {
    pub value: Expr,
    pub low: i64,
    pub count: usize,
    pub stride: usize,
    pub array: Arc<str>,
}

impl Index {
    /// How far the index `value` moves an address, if it is within bounds.
    pub fn offset(&self, value: i64) -> Option<usize> {
        let position = usize::try_from(value.checked_sub(self.low)?).ok()?;
        (position < self.count).then(|| position * self.stride)
    }

    #[cold]
    pub fn out_of_bounds(&self, value: i64) -> String {
        let Self { array, low, count, .. } = self;
        let last = i128::from(*low) + *count as i128 - 1;
        format!("index {value} is outside the bounds [{low}, {last}] of `{array}`")
    }
}

impl Address {
    pub fn at(base: usize) -> Self {
        Self { base, indices: Vec::new() }
    }

    /// A constant index out of bounds is kept: it is an error only if a run gets there.
    pub fn indexed(mut self, index: Index) -> Self {
        match index.value.constant().and_then(|value| index.offset(value)) {
            Some(offset) => self.base += offset,
            None => self.indices.push(index),
        }
        self
    }

    /// The greatest number that the address may stand for.
    pub fn last(&self) -> usize {
        self.base + self.indices.iter().map(|it| (it.count - 1) * it.stride).sum::<usize>()
    }

    /// Every number that the address may stand for.
    pub fn candidates(&self) -> Vec<usize> {
        self.indices.iter().fold(vec![self.base], |bases, index| {
            let moved = |base: usize| (0..index.count).map(move |at| base + at * index.stride);
            bases.into_iter().flat_map(moved).collect()
        })
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Expr {
    Const(i64),
    Load(Address),
    /// Only while reading: [`Condition`](super::condition::Condition) takes these out.
    Clock(Address),
    /// Only while reading: a comparison of clocks, with its number among those of the file.
    Written(usize, Op, Box<[Expr; 2]>),
    Not(Box<Expr>),
    Binary(Op, Box<[Expr; 2]>),
    /// Stops at the first operand that is 0.
    All(Vec<Expr>),
    /// Stops at the first operand that is not 0.
    Any(Vec<Expr>),
    /// If, then, else.
    Choose(Box<[Expr; 3]>),
    /// Runs the statements, and then has the value of the expression.
    After(Vec<Stmt>, Box<Expr>),
}

impl Expr {
    pub fn cell(cell: usize) -> Self {
        Self::Load(Address::at(cell))
    }

    pub fn binary(op: Op, a: Self, b: Self) -> Self {
        match a.constant().zip(b.constant()).map(|(a, b)| op.apply(a, b)) {
            Some(Ok(value)) => Self::Const(value),
            _ => Self::Binary(op, Box::new([a, b])),
        }
    }

    pub fn minus(self) -> Self {
        Self::binary(Op::Sub, Self::Const(0), self)
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Const(value) => Self::Const((value == 0).into()),
            other => Self::Not(Box::new(other)),
        }
    }

    pub fn all(operands: Vec<Self>) -> Self {
        Self::junction(operands, false, Self::All)
    }

    pub fn any(operands: Vec<Self>) -> Self {
        Self::junction(operands, true, Self::Any)
    }

    fn junction(operands: Vec<Self>, decisive: bool, wrap: fn(Vec<Self>) -> Self) -> Self {
        let mut kept = Vec::new();
        for operand in operands {
            match operand.constant().map(|value| value != 0) {
                Some(truth) if truth != decisive => {}
                Some(truth) if kept.is_empty() => return Self::Const(truth.into()),
                _ => kept.push(operand),
            }
        }
        if kept.is_empty() { Self::Const((!decisive).into()) } else { wrap(kept) }
    }

    pub fn choose(test: Self, then: Self, otherwise: Self) -> Self {
        match test.constant() {
            Some(0) => otherwise,
            Some(_) => then,
            None => Self::Choose(Box::new([test, then, otherwise])),
        }
    }

    /// Runs the statements inside `operands` in their order, and has no value of any use.
    pub fn effects_of(operands: impl IntoIterator<Item = Self>) -> Self {
        let effective = operands.into_iter().filter(Self::has_statements);
        let code: Vec<_> = effective.map(|it| Stmt::If(it, Vec::new(), Vec::new())).collect();
        if code.is_empty() { Self::Const(0) } else { Self::After(code, Box::new(Self::Const(0))) }
    }

    /// This with `stand_in` for the value of each clock.
    pub fn without_clocks(self, stand_in: &Self) -> Self {
        let replace = |expr: Self| expr.without_clocks(stand_in);
        match self {
            Self::Const(_) | Self::Load(_) => self,
            Self::Clock(Address { indices, .. }) => {
                let effects = Self::effects_of(indices.into_iter().map(|index| index.value));
                Self::Binary(Op::Eq, Box::new([effects, stand_in.clone()]))
            }
            Self::Not(inner) => Self::Not(Box::new(replace(*inner))),
            Self::Binary(op, sides) | Self::Written(_, op, sides) => {
                Self::Binary(op, Box::new(sides.map(replace)))
            }
            Self::All(operands) => Self::All(operands.into_iter().map(replace).collect()),
            Self::Any(operands) => Self::Any(operands.into_iter().map(replace).collect()),
            Self::Choose(parts) => Self::Choose(Box::new(parts.map(replace))),
            Self::After(code, result) => Self::After(code, Box::new(replace(*result))),
        }
    }

    pub fn constant(&self) -> Option<i64> {
        match self {
            Self::Const(value) => Some(*value),
            _ => None,
        }
    }

    /// The expressions directly inside this one, statements apart.
    pub fn operands(&self) -> impl Iterator<Item = &Self> {
        let (operands, indices): (&[Self], &[Index]) = match self {
            Self::Const(_) => (&[], &[]),
            Self::Load(address) | Self::Clock(address) => (&[], &address.indices),
            Self::Not(inner) | Self::After(_, inner) => (std::slice::from_ref(inner), &[]),
            Self::Binary(_, operands) | Self::Written(_, _, operands) => (&**operands, &[]),
            Self::Choose(operands) => (&**operands, &[]),
            Self::All(operands) | Self::Any(operands) => (operands, &[]),
        };
        operands.iter().chain(indices.iter().map(|index| &index.value))
    }

    /// Whether `test` holds of this expression or of one inside it.
    pub fn contains(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self) || self.operands().any(|operand| operand.contains(test))
    }

    pub fn height(&self) -> usize {
        1 + self.operands().map(Self::height).max().unwrap_or(0)
    }

    pub fn has_clock(&self) -> bool {
        self.contains(&|each| matches!(each, Self::Clock(_)))
    }

    pub fn has_statements(&self) -> bool {
        self.contains(&|each| matches!(each, Self::After(..)))
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Stmt {
    Assign(Address, Expr),
    Copy {
        to: Address,
        from: Address,
        cells: usize,
    },
    /// Gives local variables their initial values again.
    Clear(std::ops::Range<usize>),
    SetClock {
        clock: Address,
        source: Option<Address>,
        offset: Expr,
    },
    If(Expr, Vec<Stmt>, Vec<Stmt>),
    /// Repeats both parts until a `Break` or `Return`. `Continue` goes to `step`.
    Loop {
        body: Vec<Stmt>,
        step: Vec<Stmt>,
    },
    Break,
    Continue,
    Return,
    Call(usize),
    /// A run-time error.
    Fail(&'static str),
}

impl Stmt {
    /// The expressions and the blocks directly inside it.
    pub fn parts(&self) -> (Vec<&Expr>, Vec<&[Self]>) {
        let (addresses, value, blocks): (Vec<&Address>, _, Vec<&[Self]>) = match self {
            Self::Assign(target, value) => (vec![target], Some(value), vec![]),
            Self::Copy { to, from, .. } => (vec![to, from], None, vec![]),
            Self::SetClock { clock, source, offset } => {
                ([clock].into_iter().chain(source).collect(), Some(offset), vec![])
            }
            Self::If(test, then, otherwise) => (vec![], Some(test), vec![then, otherwise]),
            Self::Loop { body, step } => (vec![], None, vec![body, step]),
            _ => (vec![], None, vec![]),
        };
        let indices = addresses.into_iter().flat_map(|it| &it.indices).map(|index| &index.value);
        (indices.chain(value).collect(), blocks)
    }

    pub fn break_unless(test: Expr) -> Self {
        Self::If(test, Vec::new(), vec![Self::Break])
    }
}
