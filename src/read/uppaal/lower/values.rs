//! What an expression stands for: a number, a place, or a choice between places.

use super::Builder;
use super::types::{CELLS, CLOCKS, Kind, Place};
use crate::Error;
use crate::model::expr::{Address, Expr, Stmt};
use crate::model::network::Storage;

/// What an expression is, once `before` has run.
pub(super) struct Value<'a> {
    pub before: Vec<Stmt>,
    pub result: Outcome<'a>,
}

pub(super) enum Outcome<'a> {
    /// May compare clocks.
    Number(Expr),
    Place(Place<'a>),
    /// `test ? a : b` over places of one type. Whatever is done to it is done to each in a branch
    /// of its own, so that it is a reference as they are.
    Choice(Expr, Box<[Value<'a>; 2]>),
    Nothing,
}

impl From<Expr> for Value<'_> {
    fn from(expr: Expr) -> Self {
        Self { before: Vec::new(), result: Outcome::Number(expr) }
    }
}

impl<'a> Value<'a> {
    pub fn at(before: Vec<Stmt>, place: Place<'a>) -> Self {
        Self { before, result: Outcome::Place(place) }
    }

    /// The place that it is, or the first of those that it chooses between.
    pub fn place(&self) -> Option<&Place<'a>> {
        match &self.result {
            Outcome::Place(place) => Some(place),
            Outcome::Choice(_, branches) => branches[0].place(),
            _ => None,
        }
    }

    pub fn is_compound(&self) -> bool {
        self.place().is_some_and(|it| matches!(it.ty.kind, Kind::Array { .. } | Kind::Record(_)))
    }

    pub fn mismatch(&self, wanted: &str) -> Error {
        Error::input(match &self.result {
            Outcome::Number(_) => format!("expected {wanted}, found a number"),
            Outcome::Place(it) => {
                format!("expected {wanted}, but `{}` is {}", it.name, it.ty.describe())
            }
            Outcome::Choice(..) => {
                format!("expected {wanted}, but this `?:` is no constant choice")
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

pub(super) fn copy(to: &Place, from: &Place) -> Stmt {
    Stmt::Copy { to: to.address(CELLS), from: from.address(CELLS), cells: to.ty.size[CELLS] }
}

impl<'a> Builder<'a> {
    /// Applies `operation` to each alternative of a choice, or to `value` if it is none.
    pub(super) fn each(
        &mut self,
        value: Value<'a>,
        operation: &mut dyn FnMut(&mut Self, Value<'a>) -> Result<Value<'a>, Error>,
    ) -> Result<Value<'a>, Error> {
        let Outcome::Choice(test, branches) = value.result else { return operation(self, value) };
        let [then, otherwise] = branches.map(|it| self.nested(|this| this.each(it, operation)));
        Ok(Value {
            before: value.before,
            result: Outcome::Choice(test, Box::new([then?, otherwise?])),
        })
    }

    pub(super) fn read(&self, value: Value) -> Result<Expr, Error> {
        let expr = match value.result {
            Outcome::Number(expr) => expr,
            Outcome::Place(place) if place.ty.is_number() => self.load(place.address(CELLS)),
            Outcome::Place(place) if place.ty.is_clock() => Expr::Clock(place.address(CLOCKS)),
            Outcome::Choice(test, branches) => {
                let [then, otherwise] = *branches;
                Expr::choose(test, self.read(then)?, self.read(otherwise)?)
            }
            _ => return Err(value.mismatch("a number")),
        };
        Ok(after(value.before, expr))
    }

    pub(super) fn load(&self, address: Address) -> Expr {
        let cell = &self.network.cells[address.base];
        let known = address.indices.is_empty() && !self.unknowns.has_cell(address.base);
        match cell.storage {
            Storage::Constant if known => Expr::Const(cell.initial),
            _ => Expr::Load(address),
        }
    }

    /// An array or a struct that is only read, as one place. A choice is copied to a place of its own.
    pub(super) fn gathered(
        &mut self,
        value: Value<'a>,
        wanted: &str,
        test: impl Fn(&Place<'a>) -> bool,
    ) -> Result<(Vec<Stmt>, Place<'a>), Error> {
        let (Outcome::Choice(..), Some(first)) = (&value.result, value.place()) else {
            return value.into_place(wanted, test);
        };
        let first = Value::at(Vec::new(), first.clone()).into_place(wanted, test)?.1;
        let chosen = self.scratch(first.name, &first.ty)?;
        for cell in &mut self.network.cells[chosen.base[CELLS]..] {
            (cell.low, cell.high) = (i64::MIN, i64::MAX);
        }
        let copied = self.each(value, &mut |_, value| {
            let (mut before, place) = value.into_place(wanted, |_| true)?;
            before.push(copy(&chosen, &place));
            Ok(Value { before, result: Outcome::Nothing })
        })?;
        Ok((dropped(copied), chosen))
    }
}

/// The code that evaluates `value`, which reads no clock, and drops it.
pub(super) fn dropped(Value { mut before, result }: Value) -> Vec<Stmt> {
    match result {
        Outcome::Number(expr) => before.push(Stmt::If(expr, Vec::new(), Vec::new())),
        Outcome::Choice(test, branches) => {
            let [then, otherwise] = branches.map(dropped);
            before.push(Stmt::If(test, then, otherwise));
        }
        Outcome::Place(_) | Outcome::Nothing => {}
    }
    before
}
