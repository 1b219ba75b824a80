//! One pass over code: marks what it makes unknown, and deletes the statements that do so.

use std::mem::take;

use rustc_hash::FxHashSet;

use super::{Cause, Unknowns};
use crate::model::caps;
use crate::model::expr::{Address, Expr, Op, Stmt};
use crate::model::network::Function;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Space {
    Cells,
    Clocks,
}

/// A jump under an unknown test, so that it is unknown whether the code after it runs.
#[derive(Clone, Copy)]
struct Escape {
    cause: Cause,
    /// Whether it may leave the function, and not just its loop.
    returns: bool,
}

/// What some code may do.
#[derive(Default)]
struct Effects {
    /// Each with the number of cells from there on.
    writes: Vec<(Space, Address, usize)>,
    calls: FxHashSet<usize>,
    statements: usize,
}

/// The jumps out of some code.
#[derive(Clone, Copy, Default)]
struct Jumps {
    leaves_loop: bool,
    returns: bool,
}

pub(super) struct Slicer<'a> {
    pub unknowns: &'a mut Unknowns,
    functions: &'a mut [Function],
    sliced: FxHashSet<usize>,
    /// Whether it has marked anything.
    pub grew: bool,
}

impl<'a> Slicer<'a> {
    pub fn new(unknowns: &'a mut Unknowns, functions: &'a mut [Function]) -> Self {
        Self { unknowns, functions, sliced: FxHashSet::default(), grew: false }
    }

    /// Slices an update, or the body of a function.
    pub fn code(&mut self, code: &mut Vec<Stmt>) {
        self.block(code);
    }

    fn block(&mut self, code: &mut Vec<Stmt>) -> Option<Escape> {
        let mut rest = take(code).into_iter();
        let escape = rest.find_map(|statement| self.statement(statement, code))?;
        let jumps = self.discard(rest.as_slice(), &[], escape.cause);
        Some(Escape { returns: escape.returns || jumps.returns, ..escape })
    }

    /// Adds to `kept` what remains of `statement`.
    fn statement(&mut self, mut statement: Stmt, kept: &mut Vec<Stmt>) -> Option<Escape> {
        self.unknowns.work += 1;
        let mut escape = None;
        match &mut statement {
            Stmt::Assign(target, value) => {
                let index = self.indices(target);
                let cause = self.expr(value).or(index);
                if self.write(target, Space::Cells, 0, cause) {
                    keep_effects(kept, [take_indices(target), value.clone()]);
                    return None;
                }
            }
            Stmt::SetClock { clock, source, offset } => {
                let index = self.indices(clock);
                let from = source.as_mut().and_then(|source| self.read(source, Space::Clocks));
                let cause = self.expr(offset).or(from).or(index);
                if self.write(clock, Space::Clocks, 0, cause) {
                    let from = source.as_mut().map(take_indices);
                    keep_effects(
                        kept,
                        [take_indices(clock)].into_iter().chain(from).chain([offset.clone()]),
                    );
                    return None;
                }
            }
            Stmt::Copy { to, from, cells } => {
                let index = self.indices(to).or(self.indices(from));
                let cells = if self.unknowns.work > caps::ANALYSIS.most { &0 } else { &*cells };
                for shift in 0..*cells {
                    let cause = index.or(self.marked(from, Space::Cells, shift));
                    self.write(to, Space::Cells, shift, cause);
                }
                if (0..*cells).all(|shift| self.marked(to, Space::Cells, shift).is_some()) {
                    keep_effects(kept, [take_indices(to), take_indices(from)]);
                    return None;
                }
            }
            Stmt::If(test, then, otherwise) => {
                if let Some(cause) = self.expr(test) {
                    keep_effects(kept, [test.clone()]);
                    then.append(otherwise);
                    let Jumps { leaves_loop, returns } = self.discard(then, &[], cause);
                    return (leaves_loop || returns).then_some(Escape { cause, returns });
                }
                let escapes = [self.block(then), self.block(otherwise)];
                escape = escapes.into_iter().flatten().max_by_key(|escape| escape.returns);
            }
            Stmt::Loop { body, step } => {
                let escapes = [self.block(body), self.block(step)];
                if let Some(escape) = escapes.into_iter().flatten().max_by_key(|it| it.returns) {
                    body.append(step);
                    let returns = self.discard(body, &[], escape.cause).returns || escape.returns;
                    return returns.then_some(Escape { returns, ..escape });
                }
            }
            &mut Stmt::Call(function) => {
                if self.sliced.insert(function) {
                    let mut body = take(&mut self.functions[function].body);
                    self.block(&mut body);
                    self.functions[function].body = body;
                }
            }
            Stmt::Clear(_) | Stmt::Break | Stmt::Continue | Stmt::Return | Stmt::Fail(_) => {}
        }
        kept.push(statement);
        escape
    }

    /// Slices the statements inside `expr`, and tells why its value is unknown, if it is. Then it
    /// is left with its known effects, and with arithmetic that cannot fail on an arbitrary value.
    pub fn expr(&mut self, expr: &mut Expr) -> Option<Cause> {
        self.unknowns.work += 1;
        match expr {
            Expr::Const(_) | Expr::Clock(_) | Expr::Written(..) => None,
            Expr::Load(address) => {
                let cause = self.read(address, Space::Cells)?;
                *expr = take_indices(address);
                Some(cause)
            }
            Expr::Not(inner) => self.expr(inner),
            Expr::Binary(op, sides) => {
                let cause = self.expr(&mut sides[0]).or(self.expr(&mut sides[1]))?;
                *op = Op::Eq;
                Some(cause)
            }
            Expr::All(operands) | Expr::Any(operands) => {
                let mut each = operands.iter_mut().enumerate();
                let (at, cause) = each.find_map(|(at, operand)| Some((at, self.expr(operand)?)))?;
                self.discard(&[], &operands.split_off(at + 1), cause);
                Some(cause)
            }
            Expr::Choose(parts) => {
                let Some(cause) = self.expr(&mut parts[0]) else {
                    return self.expr(&mut parts[1]).or(self.expr(&mut parts[2]));
                };
                self.discard(&[], &parts[1..], cause);
                *expr = parts[0].clone();
                Some(cause)
            }
            Expr::After(statements, result) => {
                self.block(statements);
                self.expr(result)
            }
        }
    }

    pub fn indices(&mut self, address: &mut Address) -> Option<Cause> {
        address.indices.iter_mut().fold(None, |cause, index| cause.or(self.expr(&mut index.value)))
    }

    pub fn read(&mut self, address: &mut Address, space: Space) -> Option<Cause> {
        self.indices(address).or(self.marked(address, space, 0))
    }

    /// The numbers that `address` may stand for; none once the work is spent, which is an error.
    fn candidates(&mut self, address: &Address) -> Vec<usize> {
        let count = address.indices.iter().map(|index| index.count).product::<usize>();
        self.unknowns.work += count;
        if self.unknowns.work > caps::ANALYSIS.most { Vec::new() } else { address.candidates() }
    }

    fn marked(&mut self, address: &Address, space: Space, shift: usize) -> Option<Cause> {
        let (first, last) = (address.base + shift, address.last() + shift);
        self.unknowns.work += 1;
        self.unknowns.marked[space as usize].range(first..=last).next()?;
        let mut candidates = self.candidates(address).into_iter();
        candidates.find_map(|at| Some(self.unknowns.marked[space as usize].get(&(at + shift))?.0))
    }

    /// Marks all that a write may reach if it, or any of those, is unknown, and tells whether so.
    fn write(
        &mut self,
        target: &Address,
        space: Space,
        shift: usize,
        cause: Option<Cause>,
    ) -> bool {
        let Some(cause) = cause.or_else(|| self.marked(target, space, shift)) else { return false };
        for at in self.candidates(target) {
            self.unknowns.marked[space as usize].entry(at + shift).or_insert_with(|| {
                self.grew = true;
                (cause, false)
            });
        }
        true
    }

    /// Marks what code may write when it is unknown whether it runs. The cells of the functions
    /// that it calls are spared: each call writes them anew.
    fn discard(&mut self, code: &[Stmt], exprs: &[Expr], cause: Cause) -> Jumps {
        if self.unknowns.work > caps::ANALYSIS.most {
            return Jumps::default();
        }
        let mut effects = Effects::default();
        let jumps = self.gather(code, &mut effects);
        exprs.iter().for_each(|expr| self.gather_expr(expr, &mut effects));
        self.unknowns.work += effects.statements;
        for (space, target, count) in effects.writes {
            self.unknowns.work += 1 + effects.calls.len() / 8;
            let owns = |function: &usize| self.unknowns.frames[*function].contains(&target.base);
            if self.unknowns.work <= caps::ANALYSIS.most
                && (space == Space::Clocks || !effects.calls.iter().any(owns))
            {
                for shift in 0..count {
                    self.write(&target, space, shift, Some(cause));
                }
            }
        }
        jumps
    }

    fn gather(&self, code: &[Stmt], effects: &mut Effects) -> Jumps {
        let mut jumps = Jumps::default();
        effects.statements += code.len();
        for statement in code {
            match statement {
                Stmt::Assign(to, _) => effects.writes.push((Space::Cells, to.clone(), 1)),
                Stmt::Copy { to, cells, .. } => {
                    effects.writes.push((Space::Cells, to.clone(), *cells))
                }
                Stmt::SetClock { clock, .. } => {
                    effects.writes.push((Space::Clocks, clock.clone(), 1))
                }
                Stmt::Break | Stmt::Continue => jumps.leaves_loop = true,
                Stmt::Return => jumps.returns = true,
                &Stmt::Call(function) if effects.calls.insert(function) => {
                    self.gather(&self.functions[function].body, effects);
                }
                // `Clear` declares a local variable, whose scope is discarded with it.
                _ => {}
            }
            let (exprs, blocks) = statement.parts();
            exprs.into_iter().for_each(|expr| self.gather_expr(expr, effects));
            for inner in blocks.into_iter().map(|block| self.gather(block, effects)) {
                jumps.leaves_loop |= inner.leaves_loop && !matches!(statement, Stmt::Loop { .. });
                jumps.returns |= inner.returns;
            }
        }
        jumps
    }

    fn gather_expr(&self, expr: &Expr, effects: &mut Effects) {
        if let Expr::After(statements, _) = expr {
            self.gather(statements, effects);
        }
        expr.operands().for_each(|operand| self.gather_expr(operand, effects));
    }
}

/// An expression with the effects of the address's indices.
fn take_indices(address: &mut Address) -> Expr {
    Expr::effects_of(take(&mut address.indices).into_iter().map(|index| index.value))
}

fn keep_effects(kept: &mut Vec<Stmt>, exprs: impl IntoIterator<Item = Expr>) {
    let effective = exprs.into_iter().filter(Expr::has_statements);
    kept.extend(effective.map(|expr| Stmt::If(expr, Vec::new(), Vec::new())));
}
