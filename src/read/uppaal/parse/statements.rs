//! The bodies of functions.

use super::{Parser, is_name};
use crate::Error;
use crate::read::uppaal::syntax::{Declaration, Statement, Term};

impl<'a> Parser<'a> {
    pub(super) fn block(&mut self) -> Result<Statement<'a>, Error> {
        self.expect("{")?;
        let mut statements = Vec::new();
        while !self.eat("}") {
            statements.push(self.statement()?);
        }
        Ok(Statement::Block(statements))
    }

    fn statement(&mut self) -> Result<Statement<'a>, Error> {
        self.nested(|parser| {
            let line = parser.line();
            match (parser.peek(), parser.ahead(1)) {
                ("{", _) => parser.block(),
                ("if", _) => parser.conditional(),
                ("for" | "while" | "do", _) => {
                    let outer = std::mem::replace(&mut parser.in_loop, true);
                    let repeated = parser.repeated();
                    parser.in_loop = outer;
                    repeated
                }
                ("break" | "continue", ";") => parser.jump(),
                ("switch", "(") => Err(parser.unsupported("`switch` statements")),
                ("return", value) if parser.eat("return") => {
                    let value = (value != ";").then(|| parser.expression()).transpose()?;
                    parser.expect(";").map(|()| Statement::Return(line, value))
                }
                ("assert", _) if parser.eat("assert") => {
                    parser.until(";", Self::expression).map(Statement::Assert)
                }
                _ => parser.simple(),
            }
        })
    }

    fn jump(&mut self) -> Result<Statement<'a>, Error> {
        if !self.in_loop {
            return Err(self.error(Error::input(format!("`{}` is outside a loop", self.peek()))));
        }
        let jump = if self.take() == "break" { Statement::Break } else { Statement::Continue };
        self.expect(";").map(|()| jump)
    }

    /// A declaration, or expressions up to a semicolon.
    fn simple(&mut self) -> Result<Statement<'a>, Error> {
        let (first, second) = (self.peek(), self.ahead(1));
        let named_type = is_name(first) && first != "spawn" && is_name(second) && second != "xor";
        if !(first == "typedef" || self.begins_type(0) || named_type) {
            return self.clause(";").map(Statement::Evaluate);
        }
        match self.declaration()? {
            Declaration::Function(inner) => {
                Err(self
                    .at(Error::input("a function cannot be declared in another"), inner.name.line))
            }
            other => Ok(Statement::Declare(other)),
        }
    }

    /// Any number of expressions, up to `end`.
    fn clause(&mut self, end: &str) -> Result<Vec<Term<'a>>, Error> {
        if self.eat(end) { Ok(Vec::new()) } else { self.until(end, Self::expressions) }
    }

    fn test(&mut self) -> Result<Term<'a>, Error> {
        self.expect("(")?;
        self.until(")", Self::sequence)
    }

    /// A statement with a scope of its own.
    fn branch(&mut self) -> Result<Statement<'a>, Error> {
        Ok(match self.statement()? {
            declaration @ Statement::Declare(_) => Statement::Block(vec![declaration]),
            other => other,
        })
    }

    fn conditional(&mut self) -> Result<Statement<'a>, Error> {
        self.take();
        let (test, then) = (self.test()?, self.branch()?);
        let otherwise = if self.eat("else") { self.branch()? } else { Statement::Block(vec![]) };
        Ok(Statement::If(test, Box::new([then, otherwise])))
    }

    fn repeated(&mut self) -> Result<Statement<'a>, Error> {
        let repeat = |test, tests_first, body, step| Statement::Loop {
            test,
            tests_first,
            body: Box::new(body),
            step,
        };
        match self.take() {
            "while" => Ok(repeat(Some(self.test()?), true, self.branch()?, Vec::new())),
            "do" => {
                let body = self.until("while", Self::branch)?;
                Ok(repeat(Some(self.until(";", Self::test)?), false, body, Vec::new()))
            }
            _ => {
                self.expect("(")?;
                if self.ahead(1) == ":" {
                    let binder = self.until(")", Self::binder)?;
                    return Ok(Statement::Each(binder, Box::new(self.branch()?)));
                }
                let first = self.simple()?;
                let test = (self.peek() != ";").then(|| self.sequence()).transpose()?;
                self.expect(";")?;
                let step = self.clause(")")?;
                Ok(Statement::Block(vec![first, repeat(test, true, self.branch()?, step)]))
            }
        }
    }
}
