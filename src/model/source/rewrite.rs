//! A model's file with some bounds moved, and all other bytes as they were.

use std::collections::BTreeMap;
use std::ops::Range;

use super::{Bound, BoundId, Constant, Source, Spelling};
use crate::Error;
use crate::model::expr::Op;

/// The changes to one comparison's constant.
struct Edit<'a> {
    bound: &'a Bound,
    spelling: &'a Spelling,
    /// For the `>` half and for the `<` half.
    changes: [i128; 2],
}

impl Source {
    /// The file with each of these bounds loosened by its amount, or tightened if that is negative.
    pub fn loosened(&self, amounts: &[(BoundId, i64)]) -> Result<Vec<u8>, Error> {
        let mut edits = BTreeMap::new();
        for &(id, by) in amounts.iter().filter(|(_, by)| *by != 0) {
            let bound = &self.bounds[id.index()];
            let spelling = bound.spelling.as_ref().ok_or_else(|| not_in_place(bound))?;
            let edit = Edit { bound, spelling, changes: [0; 2] };
            let edit = edits.entry((bound.start, bound.end)).or_insert(edit);
            edit.changes[usize::from(spelling.less)] +=
                if spelling.loosens_upwards { i128::from(by) } else { -i128::from(by) };
        }
        let mut file = Writer { source: self, bytes: Vec::with_capacity(self.bytes.len()) };
        let mut done = 0;
        for edit in edits.values() {
            let &Edit { bound, spelling, changes: [greater, less] } = edit;
            let splits = matches!(spelling.op, Op::Eq | Op::Ne) && greater != less;
            let [left, right] = &spelling.operands;
            let replaced = if splits { left.start..right.end } else { bound.start..bound.end };
            if replaced.start < done {
                return Err(not_in_place(bound));
            }
            file.copy(done..replaced.start);
            match splits {
                true => file.halves(edit)?,
                false => file.constant(edit, if spelling.less { less } else { greater })?,
            }
            done = replaced.end;
        }
        file.copy(done..self.bytes.len());
        Ok(file.bytes)
    }
}

fn not_in_place(bound: &Bound) -> Error {
    let Bound { text, line, .. } = bound;
    Error::unsupported(format!("`{text}` on line {line} cannot be edited in place"))
}

struct Writer<'a> {
    source: &'a Source,
    bytes: Vec<u8>,
}

impl Writer<'_> {
    fn copy(&mut self, range: Range<usize>) {
        self.bytes.extend(&self.source.bytes[range]);
    }

    fn write(&mut self, ascii: &str) {
        let [before, after] = self.source.unit.padding.map(|zeros| std::iter::repeat_n(0, zeros));
        for byte in ascii.bytes() {
            self.bytes.extend(before.clone().chain([byte]).chain(after.clone()));
        }
    }

    fn write_if(&mut self, needed: bool, ascii: &str) {
        self.write(if needed { ascii } else { "" });
    }

    fn constant(&mut self, &Edit { bound, spelling, .. }: &Edit, by: i128) -> Result<(), Error> {
        let fitting = |value: i128| {
            i64::try_from(value.abs()).map(|_| value).map_err(|_| {
                Error::input(format!(
                    "the new constant of `{}` does not fit in 64 bits",
                    bound.text
                ))
            })
        };
        match spelling.constant {
            _ if by == 0 => self.copy(bound.start..bound.end),
            Constant::Literal(old) => match fitting(i128::from(old) + by)? {
                new if new < 0 && spelling.summand => self.write(&format!("({new})")),
                new => self.write(&new.to_string()),
            },
            constant => {
                let loose = matches!(constant, Constant::Loose);
                self.write_if(spelling.summand, "(");
                self.write_if(loose, "(");
                self.copy(bound.start..bound.end);
                self.write_if(loose, ")");
                self.write(&format!(" {} {}", if by < 0 { '-' } else { '+' }, fitting(by)?.abs()));
                self.write_if(spelling.summand, ")");
            }
        }
        Ok(())
    }

    /// Writes `a == b` as `a >= b && a <= b`, and `a != b` as `(a > b || a < b)`.
    fn halves(&mut self, edit: &Edit) -> Result<(), Error> {
        let Edit { bound, spelling, changes } = edit;
        let escaped = spelling.escaped.ok_or_else(|| not_in_place(bound))?;
        let signs = match (spelling.op, escaped) {
            (Op::Eq, false) => [" >= ", " && ", " <= "],
            (Op::Eq, true) => [" &gt;= ", " &amp;&amp; ", " &lt;= "],
            (_, false) => [" > ", " || ", " < "],
            (_, true) => [" &gt; ", " || ", " &lt; "],
        };
        let enclosed = spelling.op == Op::Ne || spelling.bare_negation;
        self.write_if(enclosed, "(");
        self.half(edit, signs[0], changes[0])?;
        self.write(signs[1]);
        self.half(edit, signs[2], changes[1])?;
        self.write_if(enclosed, ")");
        Ok(())
    }

    fn half(&mut self, edit: &Edit, sign: &str, by: i128) -> Result<(), Error> {
        let Edit { bound, spelling, .. } = edit;
        let [left, right] = &spelling.operands;
        for (operand, before) in [(left, ""), (right, sign)] {
            let holds_constant = operand.contains(&bound.start);
            // `>=` binds more tightly than the `==` that it replaces.
            let loose = holds_constant && by == 0 && matches!(spelling.constant, Constant::Loose);
            let enclosed = loose || (operand == right && spelling.open_ended);
            self.write(before);
            self.write_if(enclosed, "(");
            if holds_constant {
                self.copy(operand.start..bound.start);
                self.constant(edit, by)?;
                self.copy(bound.end..operand.end);
            } else {
                self.copy(operand.clone());
            }
            self.write_if(enclosed, ")");
        }
        Ok(())
    }
}
