//! Assignments, and other expressions that are evaluated for their effects.

use super::Builder;
use super::scopes::Role;
use super::types::{CELLS, CLOCKS, Kind, Place};
use super::values::{Outcome, Value, after, copy, dropped};
use crate::Error;
use crate::model::condition::{integer, set_clock};
use crate::model::expr::{Address, Expr, Op, Stmt};
use crate::model::network::Storage;
use crate::read::unread::Feature;
use crate::read::uppaal::syntax::{Form, Line, Term};

impl<'a> Builder<'a> {
    /// Applies `operation` to each place that `target` may stand for, and to the code before it.
    fn each_target(
        &mut self,
        target: &'a Term,
        mut operation: impl FnMut(&mut Self, Vec<Stmt>, Place<'a>) -> Result<Value<'a>, Error>,
    ) -> Result<Value<'a>, Error> {
        self.check_root(target, Role::Target)?;
        let value = self.value(target)?;
        self.each(value, &mut |this, value| {
            let (before, place) = value.into_place("a variable to assign to", |_| true)?;
            if !place.writable || !(place.ty.is_data() || place.ty.is_clock()) {
                let cause =
                    if place.writable { place.ty.describe() } else { "constant".to_owned() };
                return Err(Error::input(format!(
                    "cannot assign to `{}`: it is {cause}",
                    place.name
                )));
            }
            this.touches.writes_state |= this.storage(&place) == Storage::State;
            this.touches.sets_clocks |= !place.ty.is_data();
            operation(this, before, place)
        })
    }

    pub(super) fn assignment(
        &mut self,
        op: Option<Op>,
        target: &'a Term,
        source: &'a Term,
    ) -> Result<Value<'a>, Error> {
        self.each_target(target, |this, mut code, mut place| {
            this.pin(&mut code, &mut place)?;
            code.extend(this.modify(&place, op, source)?);
            Ok(Value::at(code, place))
        })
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
        self.store_number(place, new, source.line).map(|statement| vec![statement])
    }

    pub(super) fn step(&mut self, op: Op, target: &'a Term) -> Result<Value<'a>, Error> {
        self.each_target(target, |this, mut before, mut place| {
            this.pin(&mut before, &mut place)?;
            let old = this.scratch_cell(i64::MIN, i64::MAX)?;
            let current = integer(this.read(Value::at(Vec::new(), place.clone()))?)?;
            before.push(Stmt::Assign(Address::at(old), current));
            before.push(
                this.store_integer(&place, Expr::binary(op, Expr::cell(old), Expr::Const(1))),
            );
            Ok(after(before, Expr::cell(old)).into())
        })
    }

    /// The code that puts the value of `source` in `place`.
    pub(super) fn store(
        &mut self,
        place: &Place<'a>,
        source: &'a Term,
    ) -> Result<Vec<Stmt>, Error> {
        if !place.ty.is_number() && place.ty.is_data() {
            let (mut code, from) = self.like(place, source)?;
            code.push(copy(place, &from));
            return Ok(code);
        }
        let mut value =
            if place.ty.is_clock() { self.clock_value(source)? } else { self.value(source)? };
        // In `x = y = 0` the clock `y` is read after it is set.
        let mut code =
            if place.ty.is_data() { Vec::new() } else { std::mem::take(&mut value.before) };
        code.push(self.store_number(place, self.read(value)?, source.line)?);
        Ok(code)
    }

    /// What a clock is set to, where `3.0` is as good as `3`.
    pub(super) fn clock_value(&mut self, source: &'a Term) -> Result<Value<'a>, Error> {
        match source.form {
            Form::Double(Some(whole)) => Ok(Expr::Const(whole).into()),
            _ => self.value(source),
        }
    }

    fn store_number(&mut self, place: &Place, value: Expr, line: Line) -> Result<Stmt, Error> {
        let floating = self.unknowns.is_double(&value)
            || matches!(place.ty.kind, Kind::Double | Kind::Clock { hybrid: true });
        let value = if floating { self.timeless(value, line)? } else { value };
        if !place.ty.is_clock() {
            return Ok(self.store_integer(place, integer(value)?));
        }
        set_clock(place.address(CLOCKS), value.clone()).or_else(|_| {
            set_clock(
                place.address(CLOCKS),
                self.unknown(Feature::ClockArithmetic, line, vec![value])?,
            )
        })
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
                let mut value = this.value(term)?;
                if let Outcome::Number(expr) = value.result {
                    if matches!(form, Form::Binary(Op::Eq, _)) {
                        this.network.warn(
                            term.line.number,
                            "a comparison here has no effect; is `=` meant?",
                        );
                    }
                    value.result = match expr.has_statements() || !expr.has_clock() {
                        true => Outcome::Number(this.timeless(expr, term.line)?),
                        false => Outcome::Nothing,
                    };
                }
                Ok(dropped(value))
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
        let assigned = self.each_target(target, |this, mut before, mut place| {
            let simple = matches!(source.form, Form::Number(_)) || place.ty.is_integer();
            let reusable = !place.indices.iter().any(|it| it.0.value.has_statements());
            if !simple || (op.is_some() && !reusable) {
                this.pin(&mut before, &mut place)?;
            }
            before.extend(this.modify(&place, op, source)?);
            Ok(Value { before, result: Outcome::Nothing })
        });
        assigned.map(dropped)
    }
}
