//! Expressions and assignments.

use super::Builder;
use super::scopes::Symbol;
use super::types::{CELLS, CLOCKS, Kind, Place, count};
use crate::Error;
use crate::model::condition::{integer, set_clock};
use crate::model::expr::{Address, Expr, Index, Op, Stmt};
use crate::model::network::Storage;
use crate::model::suggest;
use crate::read::bounds::{Operand, comparison};
use crate::read::uppaal::syntax::{Binder, Form, Line, Quantifier, Term};
use crate::read::uppaal::unsupported;

/// What an expression is, once `before` has run.
pub(super) struct Value<'a> {
    pub before: Vec<Stmt>,
    pub result: Outcome<'a>,
}

pub(super) enum Outcome<'a> {
    /// May compare clocks.
    Number(Expr),
    Place(Place<'a>),
    Nothing,
}

impl<'a> From<Expr> for Value<'a> {
    fn from(expr: Expr) -> Self {
        Self { before: Vec::new(), result: Outcome::Number(expr) }
    }
}

impl<'a> Value<'a> {
    pub fn at(before: Vec<Stmt>, place: Place<'a>) -> Self {
        Self { before, result: Outcome::Place(place) }
    }

    fn mismatch(&self, wanted: &str) -> Error {
        Error::input(match &self.result {
            Outcome::Number(_) => format!("expected {wanted}, found a number"),
            Outcome::Place(it) => {
                format!("expected {wanted}, but `{}` is {}", it.name, it.ty.describe())
            }
            Outcome::Nothing => format!("expected {wanted}, but this has no value"),
        })
    }

    /// Its code and its place, if that passes `test`.
    pub fn into_place(
        self,
        wanted: &str,
        test: impl FnOnce(&Place<'a>) -> bool,
    ) -> Result<(Vec<Stmt>, Place<'a>), Error> {
        match self.result {
            Outcome::Place(place) if test(&place) => Ok((self.before, place)),
            _ => Err(self.mismatch(wanted)),
        }
    }
}

pub(super) fn after(before: Vec<Stmt>, expr: Expr) -> Expr {
    if before.is_empty() { expr } else { Expr::After(before, Box::new(expr)) }
}

impl<'a> Builder<'a> {
    pub(super) fn value(&mut self, term: &'a Term) -> Result<Value<'a>, Error> {
        self.on(term.line, |this| match &term.form {
            Form::Name(name) => this.named(name, term.line),
            Form::Index(sides) => this.element(&sides[0], &sides[1]),
            Form::Field(record, field) => this.field(record, field),
            Form::Call(name, arguments) => this.call(name, arguments),
            Form::Choose(parts) => this.choice(parts),
            Form::Assign(op, sides) => this.assignment(*op, &sides[0], &sides[1]),
            Form::Step(op, target) => this.step(*op, target),
            Form::Binary(op, sides) => this.binary(*op, sides).map(Value::from),
            Form::Quantified(kind, it) => this.quantified(*kind, &it.0, &it.1).map(Value::from),
            Form::All(operands) => this.numbers(operands).map(|it| Expr::all(it).into()),
            Form::Any(operands) => this.numbers(operands).map(|it| Expr::any(it).into()),
            Form::Not(inner) => this.number(inner).map(|it| it.negated().into()),
            Form::Number(value) => Ok(Expr::Const(*value).into()),
            Form::Rate => Err(unsupported("clock rates (stopwatches and ODEs)")),
            Form::Unsupported(feature) => Err(unsupported(feature)),
        })
    }

    /// An integer, a clock, or a formula over them.
    pub(super) fn number(&mut self, term: &'a Term) -> Result<Expr, Error> {
        let value = self.value(term)?;
        self.read(value).map_err(|error| self.at(error, term.line))
    }

    fn numbers(&mut self, terms: &'a [Term]) -> Result<Vec<Expr>, Error> {
        terms.iter().map(|term| self.number(term)).collect()
    }

    pub(super) fn integer(&mut self, term: &'a Term) -> Result<Expr, Error> {
        integer(self.number(term)?).map_err(|error| self.at(error, term.line))
    }

    pub(super) fn constant(&mut self, term: &'a Term) -> Result<i64, Error> {
        self.on(term.line, |this| match this.fixed(|this| this.integer(term))? {
            (expr, true) => this.initialiser.value(&this.network, &expr),
            _ => Err(Error::input("expected a constant, but this depends on a variable")),
        })
    }

    pub(super) fn read(&self, value: Value) -> Result<Expr, Error> {
        let expr = match value.result {
            Outcome::Number(expr) => expr,
            Outcome::Place(place) if place.ty.is_integer() => self.load(place.address(CELLS)),
            Outcome::Place(place) if matches!(place.ty.kind, Kind::Clock) => {
                Expr::Clock(place.address(CLOCKS))
            }
            _ => return Err(value.mismatch("a number")),
        };
        Ok(after(value.before, expr))
    }

    fn load(&self, address: Address) -> Expr {
        let cell = &self.network.cells[address.base];
        match cell.storage {
            Storage::Constant if address.indices.is_empty() => Expr::Const(cell.initial),
            _ => Expr::Load(address),
        }
    }

    /// Clocks and channels count as part of the state.
    pub(super) fn storage(&self, place: &Place) -> Storage {
        match place.ty.is_data() {
            true => self.network.cells[place.base[CELLS]].storage,
            false => Storage::State,
        }
    }

    fn named(&mut self, name: &'a str, line: Line) -> Result<Value<'a>, Error> {
        let place = match self.lookup(name)? {
            Symbol::Value(value) => return Ok(Expr::Const(value).into()),
            Symbol::Variable(place) => Place { name, ..place },
            Symbol::Function(..) => {
                return Err(Error::input(format!("the function `{name}` needs `(` and `)`")));
            }
            _ => return Err(Error::input(format!("`{name}` is no variable or constant"))),
        };
        if place.writable && place.ty.is_data() && place.base[CELLS] < self.shared_cells {
            let note = format!(
                "the global variable `{}` changes only as this one process changes it",
                self.network.cells[place.base[CELLS]].name
            );
            self.network.warn(line.number, &note);
            self.shared_cells = 0;
        }
        let cell = |expr: &Expr| if let Expr::Load(it) = expr { it.base } else { usize::MAX };
        let mut oldest = place.indices.iter().map(|it| cell(&it.0.value)).min();
        match self.storage(&place) {
            Storage::State => self.touches.reads_state = true,
            Storage::Scratch => oldest = Some(place.base[CELLS].min(oldest.unwrap_or(usize::MAX))),
            Storage::Constant => {}
        }
        self.touches.oldest_local = self.touches.oldest_local.min(oldest.unwrap_or(usize::MAX));
        Ok(Value::at(Vec::new(), place))
    }

    fn element(&mut self, array: &'a Term, index: &'a Term) -> Result<Value<'a>, Error> {
        let is_array = |place: &Place| matches!(place.ty.kind, Kind::Array { .. });
        let (before, mut place) = self.value(array)?.into_place("an array", is_array)?;
        let ty = place.ty.clone();
        let Kind::Array { low, count, ref element } = ty.kind else { unreachable!("tested above") };
        let (value, array) = (self.integer(index)?, place.name.into());
        let index = Index { value, low, count, stride: 1, array };
        // An index out of bounds is an error only if a run gets there.
        let known = index.value.constant().and_then(|value| index.offset(value));
        place.indices.extend(known.is_none().then_some((index, element.size)));
        Ok(Value::at(before, place.part(element, element.size, known.unwrap_or(0))))
    }

    fn field(&mut self, record: &'a Term, name: &str) -> Result<Value<'a>, Error> {
        let is_record = |place: &Place| matches!(place.ty.kind, Kind::Record(_));
        let (before, place) = self.value(record)?.into_place("a struct", is_record)?;
        let ty = place.ty.clone();
        let Kind::Record(fields) = &ty.kind else { unreachable!("tested above") };
        let (name, (offset, field)) = fields.get_key_value(name).ok_or_else(|| {
            let error = Error::input(format!("`{}` has no field `{name}`", place.name));
            suggest(error, name, fields.keys().copied())
        })?;
        Ok(Value::at(before, Place { name, ..place.part(field, *offset, 1) }))
    }

    /// Evaluates the indices of `place` once, so that it can be used again.
    pub(super) fn pin(&mut self, code: &mut Vec<Stmt>, place: &mut Place) -> Result<(), Error> {
        for (index, _) in &mut place.indices {
            let cell = self.scratch_cell(i64::MIN, i64::MAX)?;
            let value = std::mem::replace(&mut index.value, Expr::cell(cell));
            code.push(Stmt::Assign(Address::at(cell), value));
        }
        Ok(())
    }

    fn binary(&mut self, op: Op, sides: &'a [Term; 2]) -> Result<Expr, Error> {
        let [left, right] = sides;
        if let (Op::Eq, Form::Rate) = (op, &left.form)
            && self.number(right).is_ok_and(|rate| rate.constant() == Some(1))
        {
            // Every clock has this rate anyway.
            return Ok(Expr::Const(1));
        }
        let left = self.value(left)?;
        match op {
            Op::Eq if is_compound(&left) => self.equal(left, right),
            Op::Ne if is_compound(&left) => self.equal(left, right).map(Expr::negated),
            _ => {
                let (left, right) = (self.read(left)?, self.number(right)?);
                if op.negated().is_none() || !(left.has_clock() || right.has_clock()) {
                    return Ok(Expr::binary(op, left, right));
                }
                let operands = [operand(&sides[0], &left), operand(&sides[1], &right)];
                Ok(self.comparisons.expr(comparison(op, operands, None), [left, right]))
            }
        }
    }

    /// Whether two arrays or structs are equal.
    fn equal(&mut self, left: Value<'a>, right: &'a Term) -> Result<Expr, Error> {
        let (mut code, mut ours) = left.into_place("data", |it| it.ty.is_data())?;
        self.pin(&mut code, &mut ours)?;
        let (before, mut theirs) = self.like(&ours, right)?;
        code.extend(before);
        self.pin(&mut code, &mut theirs)?;
        self.spend(ours.ty.size[CELLS] * (2 + ours.indices.len() + theirs.indices.len()))?;
        let cell = |place: &Place<'a>, at| {
            self.load(place.clone().part(&place.ty, [at, 0, 0], 1).address(CELLS))
        };
        let pairs = (0..ours.ty.size[CELLS])
            .map(|at| Expr::binary(Op::Eq, cell(&ours, at), cell(&theirs, at)));
        Ok(after(code, Expr::all(pairs.collect())))
    }

    /// `term` as a place of the same shape as `model`.
    fn like(&mut self, model: &Place<'a>, term: &'a Term) -> Result<(Vec<Stmt>, Place<'a>), Error> {
        let wanted = format!("a value of the type of `{}`", model.name);
        self.value(term)?.into_place(&wanted, |it| it.ty.matches(&model.ty))
    }

    fn choice(&mut self, [test, then, otherwise]: &'a [Term; 3]) -> Result<Value<'a>, Error> {
        let (test, then, otherwise) =
            (self.integer(test)?, self.value(then)?, self.value(otherwise)?);
        if let Some(truth) = test.constant() {
            return Ok(if truth != 0 { then } else { otherwise });
        } else if !is_compound(&then) {
            return Ok(Expr::choose(test, self.read(then)?, self.read(otherwise)?).into());
        }
        let (mut first, ours) = then.into_place("data", |it| it.ty.is_data())?;
        let (mut second, theirs) =
            otherwise.into_place("two values of one type", |it| it.ty.matches(&ours.ty))?;
        let chosen = self.scratch(ours.name, &ours.ty)?;
        for cell in &mut self.network.cells[chosen.base[CELLS]..] {
            (cell.low, cell.high) = (i64::MIN, i64::MAX);
        }
        first.push(copy(&chosen, &ours));
        second.push(copy(&chosen, &theirs));
        Ok(Value::at(vec![Stmt::If(test, first, second)], chosen))
    }

    /// `term` as something to assign to.
    fn target(&mut self, term: &'a Term) -> Result<(Vec<Stmt>, Place<'a>), Error> {
        let (before, place) = self.value(term)?.into_place("a variable to assign to", |_| true)?;
        if !place.writable || !(place.ty.is_data() || matches!(place.ty.kind, Kind::Clock)) {
            let cause = if place.writable { place.ty.describe() } else { "constant".to_owned() };
            return Err(Error::input(format!("cannot assign to `{}`: it is {cause}", place.name)));
        }
        self.touches.writes_state |= self.storage(&place) == Storage::State;
        self.touches.sets_clocks |= !place.ty.is_data();
        Ok((before, place))
    }

    fn assignment(
        &mut self,
        op: Option<Op>,
        target: &'a Term,
        source: &'a Term,
    ) -> Result<Value<'a>, Error> {
        let (mut code, mut place) = self.target(target)?;
        self.pin(&mut code, &mut place)?;
        code.extend(self.modify(&place, op, source)?);
        Ok(Value::at(code, place))
    }

    /// `place = source`, or `place += source` and its kin, which use the indices twice.
    fn modify(
        &mut self,
        place: &Place<'a>,
        op: Option<Op>,
        source: &'a Term,
    ) -> Result<Vec<Stmt>, Error> {
        let Some(op) = op else { return self.store(place, source) };
        let old = self.read(Value::at(Vec::new(), place.clone()))?;
        let new = Expr::binary(op, old, self.integer(source)?);
        self.store_number(place, new).map(|statement| vec![statement])
    }

    fn step(&mut self, op: Op, target: &'a Term) -> Result<Value<'a>, Error> {
        let (mut before, mut place) = self.target(target)?;
        self.pin(&mut before, &mut place)?;
        let old = self.scratch_cell(i64::MIN, i64::MAX)?;
        let current = integer(self.read(Value::at(Vec::new(), place.clone()))?)?;
        before.push(Stmt::Assign(Address::at(old), current));
        before.push(self.store_integer(&place, Expr::binary(op, Expr::cell(old), Expr::Const(1))));
        Ok(after(before, Expr::cell(old)).into())
    }

    /// The code that puts the value of `source` in `place`.
    pub(super) fn store(
        &mut self,
        place: &Place<'a>,
        source: &'a Term,
    ) -> Result<Vec<Stmt>, Error> {
        if !place.ty.is_integer() && place.ty.is_data() {
            let (mut code, from) = self.like(place, source)?;
            code.push(copy(place, &from));
            return Ok(code);
        }
        let mut value = self.value(source)?;
        // In `x = y = 0` the clock `y` is read after it is set.
        let mut code =
            if place.ty.is_data() { Vec::new() } else { std::mem::take(&mut value.before) };
        code.push(self.store_number(place, self.read(value)?)?);
        Ok(code)
    }

    fn store_number(&self, place: &Place, value: Expr) -> Result<Stmt, Error> {
        match place.ty.kind {
            Kind::Clock => set_clock(place.address(CLOCKS), value),
            _ => Ok(self.store_integer(place, integer(value)?)),
        }
    }

    pub(super) fn store_integer(&self, place: &Place, value: Expr) -> Stmt {
        let truth = matches!(place.ty.kind, Kind::Bool);
        Stmt::Assign(place.address(CELLS), if truth { Expr::all(vec![value]) } else { value })
    }

    /// The code that evaluates `term` and drops its value.
    pub(super) fn effect(&mut self, term: &'a Term) -> Result<Vec<Stmt>, Error> {
        const ONE: &Term = &Term::number(1, Line { number: 0, text: "" });
        self.on(term.line, |this| match &term.form {
            Form::Assign(op, sides) => this.assign(*op, &sides[0], &sides[1]),
            Form::Step(op, target) => this.assign(Some(*op), target, ONE),
            Form::Choose(parts) => {
                let test = this.integer(&parts[0])?;
                Ok(vec![Stmt::If(test, this.effect(&parts[1])?, this.effect(&parts[2])?)])
            }
            form => {
                let Value { mut before, result } = this.value(term)?;
                let Outcome::Number(expr) = result else { return Ok(before) };
                if matches!(form, Form::Binary(Op::Eq, _)) {
                    this.network
                        .warn(term.line.number, "a comparison here has no effect; is `=` meant?");
                }
                if expr.has_statements() || !expr.has_clock() {
                    before.push(Stmt::If(integer(expr)?, Vec::new(), Vec::new()));
                }
                Ok(before)
            }
        })
    }

    /// An assignment whose value is not needed.
    fn assign(
        &mut self,
        op: Option<Op>,
        target: &'a Term,
        source: &'a Term,
    ) -> Result<Vec<Stmt>, Error> {
        if let Form::Choose(parts) = &target.form {
            let test = self.integer(&parts[0])?;
            let mut branch = |target| self.nested(|this| this.assign(op, target, source));
            return Ok(vec![Stmt::If(test, branch(&parts[1])?, branch(&parts[2])?)]);
        }
        let (mut code, mut place) = self.target(target)?;
        let simple = matches!(source.form, Form::Number(_)) || place.ty.is_integer();
        let reusable = !place.indices.iter().any(|it| it.0.value.has_statements());
        if !simple || (op.is_some() && !reusable) {
            self.pin(&mut code, &mut place)?;
        }
        code.extend(self.modify(&place, op, source)?);
        Ok(code)
    }

    fn quantified(
        &mut self,
        kind: Quantifier,
        binder: &'a Binder,
        body: &'a Term,
    ) -> Result<Expr, Error> {
        let (cell, each) =
            self.within(self.scope, |this| Ok((this.bound_cell(binder)?, this.number(body)?)))?;
        if each.has_clock() && kind != Quantifier::Sum {
            return self.unrolled(kind, binder, body, cell);
        }
        let each = integer(each)?;
        let (low, high) = if kind == Quantifier::Sum { (i64::MIN, i64::MAX) } else { (0, 1) };
        let total = self.scratch_cell(low, high)?;
        let set = |value| Stmt::Assign(Address::at(total), value);
        let decide = |truth| vec![set(Expr::Const(truth)), Stmt::Break];
        let (start, turn) = match kind {
            Quantifier::Forall => (1, Stmt::If(each, Vec::new(), decide(0))),
            Quantifier::Exists => (0, Stmt::If(each, decide(1), Vec::new())),
            Quantifier::Sum => (0, set(Expr::binary(Op::Add, Expr::cell(total), each))),
        };
        let mut code = vec![set(Expr::Const(start))];
        code.extend(self.for_each(cell, vec![turn]));
        Ok(after(code, Expr::cell(total)))
    }

    /// A quantifier over clocks, written out for each value of `cell`.
    fn unrolled(
        &mut self,
        kind: Quantifier,
        binder: &'a Binder,
        body: &'a Term,
        cell: usize,
    ) -> Result<Expr, Error> {
        let values = self.network.cells[cell].low..=self.network.cells[cell].high;
        self.spend(count(&values))?;
        let operands = values.map(|value| {
            self.within(self.scope, |this| {
                this.bind(binder.name, Symbol::Value(value))?;
                this.number(body)
            })
        });
        let join = if kind == Quantifier::Forall { Expr::all } else { Expr::any };
        operands.collect::<Result<_, _>>().map(join)
    }
}

/// `term` as a side of a comparison, given what it was translated to.
fn operand(term: &Term, expr: &Expr) -> Operand {
    let constant = match (&term.form, expr) {
        _ if !expr.has_clock() => Some((term.span, true)),
        (Form::Binary(op @ (Op::Add | Op::Sub), terms), Expr::Binary(_, exprs)) => {
            // The 0 that a prefixed minus subtracts from is not in the file.
            let written = |side: usize| {
                let constant = operand(&terms[side], &exprs[side]).constant;
                constant.filter(|(span, _)| !span.range().is_empty())
            };
            let last = written(1).map(|(span, added)| (span, added == (*op == Op::Add)));
            last.or_else(|| written(0))
        }
        _ => None,
    };
    Operand { span: term.span, constant }
}

fn is_compound(value: &Value) -> bool {
    matches!(&value.result, Outcome::Place(it) if matches!(it.ty.kind, Kind::Array { .. } | Kind::Record(_)))
}

pub(super) fn copy(to: &Place, from: &Place) -> Stmt {
    Stmt::Copy { to: to.address(CELLS), from: from.address(CELLS), cells: to.ty.size[CELLS] }
}
