//! The expressions and statements in TChecker's attributes.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::Error;
use crate::model::condition::{integer, set_clock};
use crate::model::expr::{Address, Expr, Index, Op, Stmt};
use crate::model::network::{Cell, Network, Storage, excerpt};
use crate::model::source::{Comparisons, Span};
use crate::model::{caps, suggest};
use crate::read::bounds::{Operand, comparison};

const KEYWORDS: [&str; 8] = ["if", "then", "else", "end", "while", "do", "nop", "local"];
const COMPARISONS: [(&str, Op); 6] =
    [("==", Op::Eq), ("!=", Op::Ne), ("<=", Op::Le), (">=", Op::Ge), ("<", Op::Lt), (">", Op::Gt)];
const SUMS: [(&str, Op); 2] = [("+", Op::Add), ("-", Op::Sub)];
const PRODUCTS: [(&str, Op); 3] = [("*", Op::Mul), ("/", Op::Div), ("%", Op::Rem)];

/// An array of integers or clocks; a single one is an array of size 1.
#[derive(Clone, Copy)]
pub(super) struct Variable {
    pub is_clock: bool,
    pub first: usize,
    pub size: usize,
}

pub(super) type Variables<'a> = FxHashMap<&'a str, Variable>;

pub(super) fn in_name(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || letter == '_' || letter == '.'
}

pub(super) fn is_name(text: &str) -> bool {
    text.starts_with(|it: char| it.is_ascii_alphabetic() || it == '_') && text.chars().all(in_name)
}

pub(super) fn number(text: &str) -> Result<i64, Error> {
    use std::num::IntErrorKind::{NegOverflow, PosOverflow};
    text.parse().map_err(|error: std::num::ParseIntError| {
        let cause = match error.kind() {
            PosOverflow | NegOverflow => "does not fit in 64 bits",
            _ => "is not an integer",
        };
        Error::input(format!("`{}` {cause}", excerpt(text)))
    })
}

/// Reads the value of one attribute.
pub(super) struct Code<'a, 'b> {
    rest: &'a str,
    /// Where the value ends in the file.
    end: usize,
    /// Where the last token that was read ends.
    read: usize,
    pub comparisons: &'b mut Comparisons,
    network: &'b mut Network,
    globals: &'b Variables<'a>,
    locals: Variables<'a>,
    /// The local variables of loops that have ended, whose names are free again.
    finished: Vec<std::ops::Range<usize>>,
    depth: usize,
}

impl<'a, 'b> Code<'a, 'b> {
    /// `text` begins at the offset `start` of the file.
    pub fn new(
        text: &'a str,
        start: usize,
        network: &'b mut Network,
        globals: &'b Variables<'a>,
        comparisons: &'b mut Comparisons,
    ) -> Self {
        let (end, locals) = (start + text.len(), Variables::default());
        Self {
            rest: text,
            end,
            read: start,
            comparisons,
            network,
            globals,
            locals,
            finished: Vec::new(),
            depth: 0,
        }
    }

    pub fn expression(&mut self) -> Result<Expr, Error> {
        let expr = self.disjunction()?;
        self.expect("").map(|()| expr)
    }

    pub fn into_statements(mut self) -> Result<Vec<Stmt>, Error> {
        let statements = self.statements()?;
        self.expect("").map(|()| statements)
    }

    /// The next token; empty at the end.
    fn peek(&mut self) -> &'a str {
        self.rest = self.rest.trim_start();
        let rest = self.rest;
        let length = match rest.as_bytes() {
            [b'&', b'&', ..] | [b'|', b'|', ..] | [b'=' | b'!' | b'<' | b'>', b'=', ..] => 2,
            [first, ..] if rest.starts_with(in_name) || *first == b'$' => {
                let word =
                    &rest[..rest[1..].find(|it| !in_name(it)).map_or(rest.len(), |at| at + 1)];
                // A number ends where a keyword begins, as in `1then`.
                let letters = word.trim_start_matches(|it: char| it.is_ascii_digit());
                word.len()
                    - if letters != word && KEYWORDS.contains(&letters) { letters.len() } else { 0 }
            }
            _ => rest.chars().next().map_or(0, char::len_utf8),
        };
        &rest[..length]
    }

    fn eat(&mut self, token: &str) -> bool {
        let found = self.peek() == token;
        if found {
            self.rest = &self.rest[token.len()..];
            self.read = self.end - self.rest.len();
        }
        found
    }

    fn expect(&mut self, token: &str) -> Result<(), Error> {
        match token {
            _ if self.eat(token) => Ok(()),
            "" => Err(self.expected("the end of the attribute")),
            _ => Err(self.expected(&format!("`{token}`"))),
        }
    }

    fn expected(&mut self, what: &str) -> Error {
        let error = Error::input(match self.peek() {
            "" => format!("expected {what}, but the attribute ends"),
            found => format!("expected {what}, found `{}`", excerpt(found)),
        });
        let remedy = match (self.peek(), what) {
            ("=", _) => "TChecker compares with `==`, `<=` and `>=`",
            ("==", "`=`") => "TChecker assigns with `=`",
            ("+" | "-" | "*" | "/" | "%", "`=`") => "TChecker has no `++` or `+=`: write `i=i+1`",
            (",", _) => "TChecker separates statements by `;`, and joins conditions by `&&`",
            ("and" | "&", _) => "TChecker joins conditions by `&&`",
            ("or" | "|", _) => "write `||`, or one edge for each alternative",
            ("?", _) => "TChecker writes `(if c then a else b)`",
            _ => return error,
        };
        error.note(remedy)
    }

    fn operator(&mut self, operators: &[(&str, Op)]) -> Option<Op> {
        let next = self.peek();
        let &(token, op) = operators.iter().find(|(token, _)| *token == next)?;
        self.eat(token).then_some(op)
    }

    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        self.depth += 1;
        caps::NESTING.check(self.depth)?;
        let result = read(self);
        self.depth -= 1;
        result
    }

    fn disjunction(&mut self) -> Result<Expr, Error> {
        self.list("||", Expr::any, |code| code.list("&&", Expr::all, Self::atomic))
    }

    fn list(
        &mut self,
        separator: &str,
        join: fn(Vec<Expr>) -> Expr,
        operand: fn(&mut Self) -> Result<Expr, Error>,
    ) -> Result<Expr, Error> {
        let first = operand(self)?;
        if self.peek() != separator {
            return Ok(first);
        }
        let mut operands = vec![first];
        while self.eat(separator) {
            operands.push(operand(self)?);
        }
        Ok(join(operands))
    }

    /// `!` applies to a whole comparison, and `a < x <= b` is two comparisons.
    fn atomic(&mut self) -> Result<Expr, Error> {
        if self.eat("!") {
            return self.nested(Self::atomic).map(Expr::negated);
        }
        let left = self.sum()?;
        let Some(first) = self.operator(&COMPARISONS) else { return Ok(left.0) };
        let middle = self.sum()?;
        match (first, self.operator(&COMPARISONS)) {
            (_, None) => Ok(self.compared(first, left, middle, None)),
            (Op::Lt | Op::Le, Some(second @ (Op::Lt | Op::Le))) => {
                if middle.0.contains(&|part| matches!(part, Expr::All(_))) {
                    return Err(Error::input("the middle of a chain must be a number or a clock"));
                }
                let right = self.sum()?;
                let lower = self.compared(first, left, middle.clone(), Some(1));
                Ok(Expr::all(vec![lower, self.compared(second, middle, right, Some(0))]))
            }
            _ => Err(Error::input("only `<` and `<=` can be chained")),
        }
    }

    fn compared(
        &mut self,
        op: Op,
        left: (Expr, Operand),
        right: (Expr, Operand),
        shared: Option<usize>,
    ) -> Expr {
        if !left.0.has_clock() && !right.0.has_clock() {
            return Expr::binary(op, left.0, right.0);
        }
        self.comparisons.expr(comparison(op, [left.1, right.1], shared), [left.0, right.0])
    }

    fn sum(&mut self) -> Result<(Expr, Operand), Error> {
        let (mut sum, mut span) = self.product()?;
        let mut timed = sum.has_clock();
        let mut constant = (!timed).then_some((span, true));
        while let Some(op) = self.operator(&SUMS) {
            let (summand, own) = self.product()?;
            span = span.to(own);
            match summand.has_clock() {
                true => timed = true,
                false => constant = Some(if timed { (own, op == Op::Add) } else { (span, true) }),
            }
            sum = Expr::binary(op, sum, summand);
            caps::NESTING.check(sum.height())?;
        }
        Ok((sum, Operand { span, constant }))
    }

    fn product(&mut self) -> Result<(Expr, Span), Error> {
        let start = self.end - self.rest.trim_start().len();
        let mut product = self.nested(Self::factor)?;
        while let Some(op) = self.operator(&PRODUCTS) {
            product = Expr::binary(op, product, self.nested(Self::factor)?);
            caps::NESTING.check(product.height())?;
        }
        Ok((product, Span::new(start..self.read)))
    }

    fn factor(&mut self) -> Result<Expr, Error> {
        let negative = self.eat("-");
        let signed = negative || self.eat("+");
        let token = self.peek();
        if token.starts_with(|it: char| it.is_ascii_digit()) && self.eat(token) {
            return if negative { number(&format!("-{token}")) } else { number(token) }
                .map(Expr::Const);
        }
        if signed {
            let operand = self.nested(Self::factor)?;
            return Ok(if negative { operand.minus() } else { operand });
        }
        if self.eat("(") {
            let inner = if self.eat("if") { self.conditional()? } else { self.disjunction()? };
            return self.expect(")").map(|()| inner);
        }
        let (variable, address) = self.place()?;
        Ok(if variable.is_clock { Expr::Clock(address) } else { Expr::Load(address) })
    }

    fn conditional(&mut self) -> Result<Expr, Error> {
        let test = self.integer()?;
        self.expect("then")?;
        let then = self.integer()?;
        self.expect("else")?;
        Ok(Expr::choose(test, then, self.integer()?))
    }

    fn integer(&mut self) -> Result<Expr, Error> {
        integer(self.disjunction()?)
    }

    fn name(&mut self) -> Result<&'a str, Error> {
        let name = self.peek();
        if (is_name(name) || name.starts_with('$')) && !KEYWORDS.contains(&name) && self.eat(name) {
            Ok(name)
        } else {
            Err(self.expected("a variable or a number"))
        }
    }

    fn place(&mut self) -> Result<(Variable, Address), Error> {
        let name = self.name()?;
        let Some(&variable) = self.locals.get(name).or_else(|| self.globals.get(name)) else {
            let error = Error::input(format!("the variable `{name}` is not declared"));
            return Err(match name {
                "true" | "false" => error.note("TChecker has no `true` and `false`: write 1 and 0"),
                "not" => error.note("TChecker negates with `!`"),
                _ => suggest(error, name, self.globals.keys().chain(self.locals.keys()).copied()),
            });
        };
        let mut address = Address::at(variable.first);
        if self.eat("[") {
            let (value, count) = (self.integer()?, variable.size);
            self.expect("]")?;
            address =
                address.indexed(Index { value, low: 0, count, stride: 1, array: name.into() });
        } else if variable.size > 1 {
            return Err(Error::input(format!("the array `{name}` needs an index")));
        }
        Ok((variable, address))
    }

    fn statements(&mut self) -> Result<Vec<Stmt>, Error> {
        let mut statements = Vec::new();
        loop {
            statements.extend(self.nested(Self::statement)?);
            if !self.eat(";") || matches!(self.peek(), "" | "end" | "else") {
                return Ok(statements);
            }
        }
    }

    fn statement(&mut self) -> Result<Option<Stmt>, Error> {
        Ok(Some(if self.eat("nop") {
            return Ok(None);
        } else if self.eat("local") {
            self.local()?
        } else if self.eat("if") {
            let test = self.integer()?;
            self.expect("then")?;
            let then = self.statements()?;
            let otherwise = if self.eat("else") { self.statements()? } else { Vec::new() };
            self.expect("end")?;
            Stmt::If(test, then, otherwise)
        } else if self.eat("while") {
            let mut body = vec![Stmt::break_unless(self.integer()?)];
            self.expect("do")?;
            let first = self.network.cells.len();
            body.extend(self.statements()?);
            self.finished.push(first..self.network.cells.len());
            self.expect("end")?;
            Stmt::Loop { body, step: Vec::new() }
        } else {
            let (variable, address) = self.place()?;
            self.expect("=")?;
            match variable.is_clock {
                true => set_clock(address, self.disjunction()?)?,
                false => Stmt::Assign(address, self.integer()?),
            }
        }))
    }

    fn local(&mut self) -> Result<Stmt, Error> {
        let name = self.name()?;
        let mut size = 1;
        let value = if self.eat("=") { Some(self.integer()?) } else { None };
        if value.is_none() && self.eat("[") {
            size = (self.integer()?.constant().and_then(|size| usize::try_from(size).ok()))
                .filter(|&size| size > 0)
                .ok_or_else(|| Error::input("a local array's size must be a positive constant"))?;
            self.expect("]")?;
        }
        let first = self.network.cells.len();
        let variable = Variable { is_clock: false, first, size };
        let in_scope =
            |old: Variable| !self.finished.iter().any(|cells| cells.contains(&old.first));
        if self.globals.get(name).is_some_and(|it| !it.is_clock)
            || self.locals.insert(name, variable).is_some_and(in_scope)
        {
            return Err(Error::input(format!("the variable `{name}` is already declared")));
        }
        let (name, storage) = (Arc::from(name), Storage::Scratch);
        let cell = Cell { name, low: i64::MIN, high: i64::MAX, initial: 0, storage };
        caps::CELLS.check(first.saturating_add(size))?;
        self.network.cells.resize(first + size, cell);
        Ok(match value {
            Some(value) => Stmt::Assign(Address::at(first), value),
            None => Stmt::Clear(first..first + size),
        })
    }
}
