//! Expressions, with the precedence of the current language reference.

use super::{Parser, is_name};
use crate::Error;
use crate::model::expr::Op;
use crate::model::network::excerpt;
use crate::read::uppaal::DYNAMIC;
use crate::read::uppaal::syntax::{Binder, Form, Line, Quantifier, Term};

const ASSIGNMENT: u8 = 1;
const CHOICE: u8 = 2;
const DISJUNCTION: u8 = 3;
const CONJUNCTION: u8 = 4;
const PREFIX: u8 = 15;

const WORD_NOTE: &str = "UPPAAL 4.0 binds `not`, `and`, `or` and `imply` more loosely than later \
                         versions, whose reading is taken here; add parentheses to be sure";

#[derive(Clone, Copy)]
enum Infix {
    Assign(Option<Op>),
    Choose,
    Or,
    Imply,
    Xor,
    And,
    Binary(Op),
    Power,
}

/// The operator that a token is, and how tightly it binds.
fn infix(token: &str) -> Option<(u8, Infix)> {
    let binary = |level, op| (level, Infix::Binary(op));
    Some(match token {
        "=" | ":=" => (ASSIGNMENT, Infix::Assign(None)),
        "?" => (CHOICE, Infix::Choose),
        "||" | "or" => (DISJUNCTION, Infix::Or),
        "imply" => (DISJUNCTION, Infix::Imply),
        "xor" => (DISJUNCTION, Infix::Xor),
        "&&" | "and" => (CONJUNCTION, Infix::And),
        "|" => binary(5, Op::BitOr),
        "^" => binary(6, Op::BitXor),
        "&" => binary(7, Op::BitAnd),
        "==" => binary(8, Op::Eq),
        "!=" => binary(8, Op::Ne),
        "<" => binary(9, Op::Lt),
        "<=" | "=<" => binary(9, Op::Le),
        ">=" | "=>" => binary(9, Op::Ge),
        ">" => binary(9, Op::Gt),
        "<?" => binary(10, Op::Min),
        ">?" => binary(10, Op::Max),
        "<<" => binary(11, Op::Shl),
        ">>" => binary(11, Op::Shr),
        "+" => binary(12, Op::Add),
        "-" => binary(12, Op::Sub),
        "*" => binary(13, Op::Mul),
        "/" => binary(13, Op::Div),
        "%" => binary(13, Op::Rem),
        "**" => (14, Infix::Power),
        _ => match infix(token.strip_suffix('=')?)? {
            (_, Infix::Binary(op)) => (ASSIGNMENT, Infix::Assign(Some(op))),
            _ => return None,
        },
    })
}

fn stepping(token: &str) -> Op {
    if token == "++" { Op::Add } else { Op::Sub }
}

impl<'a> Parser<'a> {
    pub fn expression(&mut self) -> Result<Term<'a>, Error> {
        let outer = std::mem::take(&mut self.grouping);
        let term = self.above(ASSIGNMENT);
        self.grouping = outer;
        term
    }

    /// Expressions with commas between them, of which the last gives the value.
    pub(super) fn sequence(&mut self) -> Result<Term<'a>, Error> {
        let (start, line, mut terms) = (self.next, self.line(), self.expressions()?);
        let last = terms.pop().expect("a list is not empty");
        if terms.is_empty() {
            return Ok(last);
        }
        Ok(Term { form: Form::Sequence(terms, Box::new(last)), line, span: self.since(start) })
    }

    pub fn expressions(&mut self) -> Result<Vec<Term<'a>>, Error> {
        self.list(Self::expression)
    }

    /// A guard or an invariant. In version 3 a comma joins its parts.
    pub fn condition(&mut self) -> Result<Term<'a>, Error> {
        let start = self.next;
        let first = self.expression()?;
        if !self.eat(",") {
            return Ok(first);
        }
        self.mark_old();
        let line = first.line;
        let form = Form::All([first].into_iter().chain(self.expressions()?).collect());
        Ok(Term { form, line, span: self.since(start) })
    }

    /// An expression whose operators bind at least as tightly as `lowest`.
    fn above(&mut self, lowest: u8) -> Result<Term<'a>, Error> {
        self.nested(|parser| {
            let mut left = parser.prefixed()?;
            while let Some((level, operator)) = parser.operator().filter(|it| it.0 >= lowest) {
                let (line, token) = (parser.line(), parser.take());
                if parser.grouping.differs(token, level <= CHOICE) {
                    parser.note(line.number, WORD_NOTE);
                }
                left = parser.combined(left, level, operator)?;
            }
            Ok(left)
        })
    }

    /// The next operator. A `?` at the end of a label belongs to a synchronisation.
    fn operator(&self) -> Option<(u8, Infix)> {
        infix(self.peek()).filter(|_| self.peek() != "?" || !matches!(self.ahead(1), "" | ";"))
    }

    fn combined(&mut self, left: Term<'a>, level: u8, infix: Infix) -> Result<Term<'a>, Error> {
        let line = left.line;
        let right = match level {
            CHOICE => self.expression()?,
            ASSIGNMENT => self.above(ASSIGNMENT)?,
            _ => self.above(level + 1)?,
        };
        let mut span = left.span.to(right.span);
        let not = |term: Term<'a>| Term { span: term.span, form: Form::Not(Box::new(term)), line };
        let form = match (infix, left) {
            // A long conjunction or disjunction stays flat, and so counts as one level.
            (Infix::And, Term { form: Form::All(mut all), .. }) => {
                all.push(right);
                return Ok(Term { form: Form::All(all), line, span });
            }
            (Infix::Or, Term { form: Form::Any(mut any), .. }) => {
                any.push(right);
                return Ok(Term { form: Form::Any(any), line, span });
            }
            (Infix::And, left) => Form::All(vec![left, right]),
            (Infix::Or, left) => Form::Any(vec![left, right]),
            (Infix::Imply, left) => Form::Any(vec![not(left), right]),
            (Infix::Xor, left) => Form::Binary(Op::Ne, Box::new([not(left), not(right)])),
            (Infix::Binary(op), left) => Form::Binary(op, Box::new([left, right])),
            (Infix::Assign(op), left) => Form::Assign(op, Box::new([left, right])),
            (Infix::Power, left) => Form::Power(Box::new([left, right])),
            (Infix::Choose, left) => {
                self.expect(":")?;
                let otherwise = self.above(ASSIGNMENT)?;
                span = span.to(otherwise.span);
                Form::Choose(Box::new([left, right, otherwise]))
            }
        };
        self.deepen()?;
        Ok(Term { form, line, span })
    }

    fn prefixed(&mut self) -> Result<Term<'a>, Error> {
        let (start, line, token) = (self.next, self.line(), self.peek());
        if !matches!(token, "!" | "not" | "-" | "+" | "++" | "--") {
            let operand = self.operand()?;
            return self.suffixed(operand);
        }
        if self.take() == "not" {
            self.grouping.negation();
        }
        let number = |value| Term::number(value, line);
        let operand = self.above(PREFIX)?;
        let form = match token {
            "+" => operand.form,
            "-" => Form::Binary(Op::Sub, Box::new([number(0), operand])),
            "!" | "not" => Form::Not(Box::new(operand)),
            _ => Form::Assign(Some(stepping(token)), Box::new([operand, number(1)])),
        };
        Ok(Term { form, line, span: self.since(start) })
    }

    pub(super) fn suffixed(&mut self, mut term: Term<'a>) -> Result<Term<'a>, Error> {
        while matches!(self.peek(), "[" | "." | "'" | "++" | "--") {
            let (line, span) = (term.line, term.span);
            let form = match self.take() {
                "[" => Form::Index(Box::new([term, self.until("]", Self::expression)?])),
                "." => Form::Field(Box::new(term), self.name()?.text),
                "'" => Form::Rate(Box::new(term)),
                token => Form::Step(stepping(token), Box::new(term)),
            };
            self.deepen()?;
            term = Term { form, line, span: span.to(self.since(self.next - 1)) };
        }
        Ok(term)
    }

    fn operand(&mut self) -> Result<Term<'a>, Error> {
        let (start, line, token) = (self.next, self.line(), self.peek());
        let binds = self.ahead(1) == "(" && self.ahead(3) == ":";
        let form = match token {
            "(" if self.eat("(") => {
                let mut inner = self.until(")", Self::expression)?;
                if let (Form::Name(function), "(") = (&inner.form, self.peek()) {
                    inner.form = Form::Call(function, self.arguments()?);
                }
                return Ok(Term { span: self.since(start), ..inner });
            }
            "true" | "false" => Form::Number((self.take() == "true").into()),
            "forall" if binds => self.quantified(Quantifier::Forall)?,
            "exists" if binds => self.quantified(Quantifier::Exists)?,
            "sum" if binds => self.quantified(Quantifier::Sum)?,
            "foreach" if binds => return Err(self.unsupported(DYNAMIC)),
            "spawn" if is_name(self.ahead(1)) => return Err(self.unsupported(DYNAMIC)),
            _ if token.starts_with('"') && self.eat(token) => Form::Unsupported("strings"),
            _ if token.starts_with(|it: char| it.is_ascii_digit()) => self.number(line)?,
            _ if self.ahead(1) != "(" && self.is_name(token) => Form::Name(self.take()),
            _ if is_name(token) && self.eat(token) => Form::Call(token, self.arguments()?),
            _ => return Err(self.expected("an expression")),
        };
        Ok(Term { form, line, span: self.since(start) })
    }

    fn number(&mut self, line: Line) -> Result<Form<'a>, Error> {
        let token = self.take();
        let cause = if token.bytes().all(|byte| byte.is_ascii_digit()) {
            match token.parse() {
                Ok(value) => return Ok(Form::Number(value)),
                Err(_) => "does not fit in 64 bits",
            }
        } else if token.parse::<f64>().is_ok() {
            let whole = token.split_once('.').filter(|(_, rest)| rest.bytes().all(|it| it == b'0'));
            return Ok(Form::Double(whole.and_then(|(digits, _)| digits.parse().ok())));
        } else {
            "is neither a number nor a name"
        };
        Err(self.at(Error::input(format!("`{}` {cause}", excerpt(token))), line))
    }

    pub(super) fn arguments(&mut self) -> Result<Vec<Term<'a>>, Error> {
        self.expect("(")?;
        if self.eat(")") { Ok(Vec::new()) } else { self.until(")", Self::expressions) }
    }

    fn quantified(&mut self, quantifier: Quantifier) -> Result<Form<'a>, Error> {
        self.next += 2;
        let binder = self.until(")", Self::binder)?;
        Ok(Form::Quantified(quantifier, Box::new((binder, self.expression()?))))
    }

    pub(super) fn binder(&mut self) -> Result<Binder<'a>, Error> {
        Ok(Binder { name: self.until(":", Self::name)?, range: self.type_name()? })
    }
}
