//! The statements of functions.

use super::Builder;
use super::types::{Kind, Place};
use crate::Error;
use crate::model::expr::{Address, Expr, Op, Stmt};
use crate::read::uppaal::syntax::{Declaration, Statement, Term};

impl<'a> Builder<'a> {
    pub(super) fn effects(&mut self, terms: &'a [Term]) -> Result<Vec<Stmt>, Error> {
        terms.iter().try_fold(Vec::new(), |mut code, term| {
            code.extend(self.effect(term)?);
            Ok(code)
        })
    }

    /// `result` is where the function's value goes.
    pub(super) fn statement(
        &mut self,
        statement: &'a Statement,
        result: &Place<'a>,
    ) -> Result<Vec<Stmt>, Error> {
        self.nested(|this| match statement {
            Statement::Declare(Declaration::Variables(group)) => this.locals(group),
            Statement::Declare(other) => this.declare(other).map(|()| Vec::new()),
            Statement::Block(statements) => this.block(statements, result),
            Statement::Evaluate(terms) => this.effects(terms),
            Statement::If(test, branches) => {
                let (test, then) = (this.integer(test)?, this.statement(&branches[0], result)?);
                Ok(vec![Stmt::If(test, then, this.statement(&branches[1], result)?)])
            }
            Statement::Loop { test, tests_first, body, step } => {
                let test = test.as_ref().map(|test| this.integer(test)).transpose()?;
                let (mut body, mut step) = (this.statement(body, result)?, this.effects(step)?);
                let tested = if *tests_first { &mut body } else { &mut step };
                tested.splice(..0, test.map(Stmt::break_unless));
                Ok(vec![Stmt::Loop { body, step }])
            }
            Statement::Each(binder, body) => this.within(this.scope, |this| {
                let (cell, body) = (this.bound_cell(binder)?, this.statement(body, result)?);
                Ok(this.for_each(cell, body).into())
            }),
            Statement::Break => Ok(vec![Stmt::Break]),
            Statement::Continue => Ok(vec![Stmt::Continue]),
            Statement::Return(line, value) => this.on(*line, |it| it.leave(value.as_ref(), result)),
            Statement::Assert(test) => {
                let fails = vec![Stmt::Fail("an assertion fails")];
                Ok(vec![Stmt::If(this.integer(test)?, Vec::new(), fails)])
            }
        })
    }

    fn block(&mut self, block: &'a [Statement], result: &Place<'a>) -> Result<Vec<Stmt>, Error> {
        self.within(self.scope, |this| {
            let parts = block.iter().map(|statement| this.statement(statement, result));
            Ok(parts.collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect())
        })
    }

    fn leave(&mut self, value: Option<&'a Term>, result: &Place<'a>) -> Result<Vec<Stmt>, Error> {
        let mut code = match (value, &result.ty.kind) {
            (None, Kind::Void) => Vec::new(),
            (Some(value), Kind::Void) => self.effect(value)?,
            (Some(value), _) => self.store(result, value)?,
            (None, _) => {
                return Err(Error::input(format!("`{}` must return a value", result.name)));
            }
        };
        code.push(Stmt::Return);
        Ok(code)
    }

    /// Runs `body` with each value that `cell` can hold.
    pub(super) fn for_each(&self, cell: usize, body: Vec<Stmt>) -> [Stmt; 2] {
        let range = &self.network.cells[cell];
        let with = |op, value| Expr::binary(op, Expr::cell(cell), Expr::Const(value));
        let set = |value| Stmt::Assign(Address::at(cell), value);
        let step = vec![Stmt::break_unless(with(Op::Lt, range.high)), set(with(Op::Add, 1))];
        [set(Expr::Const(range.low)), Stmt::Loop { body, step }]
    }
}
