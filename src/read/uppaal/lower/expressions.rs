//! Expressions.

use super::scopes::{Role, Symbol};
use super::types::{CELLS, Kind, Place, count};
use super::values::{Outcome, Value, after};
use super::{Builder, doubles};
use crate::Error;
use crate::model::expr::{Address, Expr, Index, Op, Stmt};
use crate::model::network::Storage;
use crate::model::suggest;
use crate::read::bounds::{Operand, comparison};
use crate::read::unread::Feature;
use crate::read::uppaal::syntax::{Binder, Form, Line, Quantifier, Term};
use crate::read::uppaal::unsupported;

impl<'a> Builder<'a> {
    pub(super) fn value(&mut self, term: &'a Term) -> Result<Value<'a>, Error> {
        self.on(term.line, |this| match &term.form {
            Form::Name(name) => this.named(name, term.line),
            Form::Index(sides) => {
                let array = this.value(&sides[0])?;
                this.each(array, &mut |this, array| this.element(array, &sides[1]))
            }
            Form::Field(record, field) => {
                let record = this.value(record)?;
                this.each(record, &mut |_, record| Self::field(record, field))
            }
            Form::Call(name, arguments) => this.call(name, arguments, term.line),
            Form::Choose(parts) => this.choice(parts),
            Form::Assign(op, sides) => this.assignment(*op, &sides[0], &sides[1]),
            Form::Step(op, target) => this.step(*op, target),
            Form::Binary(op, sides) => this.binary(*op, sides).map(Value::from),
            Form::Quantified(kind, it) => this.quantified(*kind, &it.0, &it.1).map(Value::from),
            Form::All(operands) => this.numbers(operands).map(|it| Expr::all(it).into()),
            Form::Any(operands) => this.numbers(operands).map(|it| Expr::any(it).into()),
            Form::Not(inner) => this.number(inner).map(|it| it.negated().into()),
            Form::Number(value) => Ok(Expr::Const(*value).into()),
            Form::Double(_) => {
                this.unknown(Feature::Double, term.line, Vec::new()).map(Value::from)
            }
            Form::Power(sides) => this.power(sides).map(Value::from),
            Form::Sequence(first, last) => {
                Ok(after(this.effects(first)?, this.number(last)?).into())
            }
            Form::Rate(_) => {
                Err(unsupported("clock rates (stopwatches and ODEs) other than `x' == rate`"))
            }
            Form::Unsupported(feature) => Err(unsupported(feature)),
        })
    }

    /// An integer, a clock, or a formula over them.
    pub(super) fn number(&mut self, term: &'a Term) -> Result<Expr, Error> {
        let value = self.value(term)?;
        self.read(value).map_err(|error| self.at(error, term.line))
    }

    pub(super) fn numbers(&mut self, terms: &'a [Term]) -> Result<Vec<Expr>, Error> {
        terms.iter().map(|term| self.number(term)).collect()
    }

    pub(super) fn integer(&mut self, term: &'a Term) -> Result<Expr, Error> {
        let expr = self.number(term)?;
        self.timeless(expr, term.line)
    }

    pub(super) fn constant(&mut self, term: &'a Term) -> Result<i64, Error> {
        self.on(term.line, |this| match this.fixed(|this| this.integer(term))? {
            (expr, true) => this.evaluate(expr),
            _ => Err(Error::input("expected a constant, but this depends on a variable")),
        })
    }

    /// The value of `expr` in the initial state.
    pub(super) fn evaluate(&mut self, mut expr: Expr) -> Result<i64, Error> {
        self.unknowns.require(&mut self.network, &mut expr)?;
        self.initialiser.value(&self.network, &expr)
    }

    /// Clocks and channels count as part of the state.
    pub(super) fn storage(&self, place: &Place) -> Storage {
        match place.ty.is_data() {
            true => self.network.cells[place.base[CELLS]].storage,
            false => Storage::State,
        }
    }

    fn named(&mut self, name: &'a str, line: Line) -> Result<Value<'a>, Error> {
        if doubles::is_constant(name) && self.find(name).is_none() {
            return self.unknown(Feature::Double, line, Vec::new()).map(Value::from);
        }
        let place = match self.lookup(name, Role::Value)? {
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

    fn element(&mut self, array: Value<'a>, index: &'a Term) -> Result<Value<'a>, Error> {
        let is_array = |place: &Place| matches!(place.ty.kind, Kind::Array { .. });
        let (before, mut place) = array.into_place("an array", is_array)?;
        let ty = place.ty.clone();
        let Kind::Array { low, count, ref element } = ty.kind else { unreachable!("tested above") };
        let (value, array) = (self.integer(index)?, place.name.into());
        let index = Index { value, low, count, stride: 1, array };
        // An index out of bounds is an error only if a run gets there.
        let known = index.value.constant().and_then(|value| index.offset(value));
        place.indices.extend(known.is_none().then_some((index, element.size)));
        Ok(Value::at(before, place.part(element, element.size, known.unwrap_or(0))))
    }

    fn field(record: Value<'a>, name: &str) -> Result<Value<'a>, Error> {
        let is_record = |place: &Place| matches!(place.ty.kind, Kind::Record(_));
        let (before, place) = record.into_place("a struct", is_record)?;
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
        if op == Op::Eq
            && let (Form::Rate(clock), rate, _, _) | (_, _, Form::Rate(clock), rate) =
                (&left.form, right, &right.form, left)
        {
            return self.rate(clock, rate);
        }
        let left = self.value(left)?;
        match op {
            Op::Eq if left.is_compound() => self.equal(left, right),
            Op::Ne if left.is_compound() => self.equal(left, right).map(Expr::negated),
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
        let (mut code, mut ours) = self.gathered(left, "data", |it| it.ty.is_data())?;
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
    pub(super) fn like(
        &mut self,
        model: &Place<'a>,
        term: &'a Term,
    ) -> Result<(Vec<Stmt>, Place<'a>), Error> {
        let (wanted, value) =
            (format!("a value of the type of `{}`", model.name), self.value(term)?);
        self.gathered(value, &wanted, |it| it.ty.matches(&model.ty))
    }

    fn choice(&mut self, [test, then, otherwise]: &'a [Term; 3]) -> Result<Value<'a>, Error> {
        let (test, then, otherwise) =
            (self.integer(test)?, self.value(then)?, self.value(otherwise)?);
        let alike = then.place().zip(otherwise.place()).is_some_and(|(a, b)| a.ty.matches(&b.ty));
        let is_double = |value: &Value| match &value.result {
            Outcome::Number(expr) => self.unknowns.is_double(expr),
            _ => value.place().is_some_and(|place| matches!(place.ty.kind, Kind::Double)),
        };
        // Beside a double, an integer is one too, even where it is always chosen.
        let mixed = is_double(&then) != is_double(&otherwise);
        Ok(match test.constant() {
            Some(truth) if !mixed => {
                if truth != 0 {
                    then
                } else {
                    otherwise
                }
            }
            _ if alike => Value {
                before: Vec::new(),
                result: Outcome::Choice(test, Box::new([then, otherwise])),
            },
            _ if then.is_compound() => return Err(otherwise.mismatch("two values of one type")),
            _ => Expr::Choose(Box::new([test, self.read(then)?, self.read(otherwise)?])).into(),
        })
    }

    fn power(&mut self, [base, exponent]: &'a [Term; 2]) -> Result<Expr, Error> {
        let (base, exponent) = (self.integer(base)?, self.integer(exponent)?);
        let known = base.constant().zip(exponent.constant());
        if let Some(value) = known.and_then(|(base, by)| base.checked_pow(by.try_into().ok()?)) {
            return Ok(Expr::Const(value));
        }
        let [factor, left, product] = [(); 3].map(|()| self.scratch_cell(i64::MIN, i64::MAX));
        let (factor, left, product) = (factor?, left?, product?);
        let set = |cell, value| Stmt::Assign(Address::at(cell), value);
        let with = |cell, op, other| Expr::binary(op, Expr::cell(cell), other);
        let body = vec![
            Stmt::break_unless(with(left, Op::Gt, Expr::Const(0))),
            set(product, with(product, Op::Mul, Expr::cell(factor))),
        ];
        let code = vec![
            set(factor, base),
            set(left, exponent),
            set(product, Expr::Const(1)),
            Stmt::If(
                with(left, Op::Lt, Expr::Const(0)),
                vec![Stmt::Fail("a power has a negative exponent")],
                Vec::new(),
            ),
            Stmt::Loop { body, step: vec![set(left, with(left, Op::Sub, Expr::Const(1)))] },
        ];
        Ok(after(code, Expr::cell(product)))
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
        let each = self.timeless(each, body.line)?;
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
