//! Finds each bound in the text of its file.
//!
//! Code reaches a parser in pieces, freed of the escapes of XML or JSON. A [`Span`] counts bytes as
//! if all pieces stood in a row, and only those of bounds are ever traced back.

use std::cell::OnceCell;
use std::ops::Range;

use super::escapes::{Atoms, Escapes};
use super::lines::Lines;
use crate::model::expr::Op;
use crate::model::network::excerpt;
use crate::model::source::{
    Bound, Constant, Side, Span, Spelling, WrittenBound, WrittenComparison,
};

/// One side of a comparison.
#[derive(Clone, Copy)]
pub(super) struct Operand {
    pub span: Span,
    /// Its last summand without a clock, and whether that is added.
    pub constant: Option<(Span, bool)>,
}

/// The comparison of two operands. `shared` is the one in the middle of a chain like `1 <= x <= 5`,
/// where an edit would change both comparisons.
pub(super) fn comparison(
    op: Op,
    operands: [Operand; 2],
    shared: Option<usize>,
) -> WrittenComparison {
    let own = || [1, 0].into_iter().filter(|&side| Some(side) != shared);
    let summand = |side: usize| operands[side].constant.map(|(span, added)| (side, span, added));
    let whole = |&(side, span, _): &(usize, Span, bool)| span == operands[side].span;
    let (side, constant, added) = (own().filter_map(summand).find(whole))
        .or_else(|| own().find_map(summand))
        .or_else(|| own().next().map(|side| (side, operands[side].span, true)))
        .expect("one operand is not shared");
    let operands = operands.map(|operand| operand.span);
    WrittenComparison { op, operands, constant, added: added == (side == 1) }
}

/// Where a piece of code stands in the text of its file.
#[derive(Clone)]
pub(super) struct Setting {
    pub range: Range<usize>,
    pub escapes: Escapes,
}

impl Setting {
    /// For a piece that is all of `text`.
    pub fn whole(text: &str) -> Self {
        Self { range: 0..text.len(), escapes: Escapes::None }
    }
}

struct Piece<'a> {
    first: usize,
    text: &'a str,
    setting: Setting,
    atoms: OnceCell<Atoms>,
}

#[derive(Default)]
pub(super) struct Pieces<'a>(Vec<Piece<'a>>);

impl<'a> Pieces<'a> {
    /// Returns the number of the piece's first byte.
    pub fn add(&mut self, text: &'a str, setting: Setting) -> usize {
        let first = self.0.last().map_or(0, |last| last.first + last.text.len());
        self.0.push(Piece { first, text, setting, atoms: OnceCell::new() });
        first
    }

    /// The bounds, with offsets into `file`.
    pub fn locate(&self, file: &str, bounds: impl IntoIterator<Item = WrittenBound>) -> Vec<Bound> {
        let lines = Lines::new(file);
        let located = bounds.into_iter().map(|bound| {
            let start = bound.comparison.constant.range().start;
            self.0[self.0.partition_point(|piece| piece.first <= start) - 1]
                .locate(file, &lines, bound)
        });
        located.collect()
    }
}

impl Piece<'_> {
    fn locate(&self, file: &str, lines: &Lines, bound: WrittenBound) -> Bound {
        let WrittenBound { comparison, side, negated, mirrored } = bound;
        let WrittenComparison { op, operands: [left, right], constant, added } = comparison;
        let Setting { range, escapes } = &self.setting;
        let atoms = self.atoms.get_or_init(|| escapes.atoms(file, range.clone(), self.text.len()));
        let own = |span: Span| span.range().start - self.first..span.range().end - self.first;
        let text = |span: Span| &self.text[own(span)];
        let before = |span: Span| &self.text[..own(span).start];
        let saved = atoms.around(own(constant));
        let upper = side == Side::Upper;
        let spelling = || {
            atoms.exactly(own(constant))?;
            Some(Spelling {
                op,
                operands: [atoms.exactly(own(left))?, atoms.exactly(own(right))?],
                less: upper ^ negated ^ mirrored,
                loosens_upwards: (upper != mirrored) == added,
                constant: match file[saved.clone()].parse() {
                    // In `and-1 <= x`, a number without a sign would join the word.
                    Ok(value) if !before(constant).ends_with(char::is_alphabetic) => {
                        Constant::Literal(value)
                    }
                    _ if text(constant).contains(['<', '>', '=', '?', ':', '&', '|', '^']) => {
                        Constant::Loose
                    }
                    _ => Constant::Sum,
                },
                summand: constant != left && constant != right,
                // Only a quantifier does, and it holds a colon.
                open_ended: text(right).contains(':'),
                bare_negation: before(left).trim_end().ends_with('!'),
                escaped: atoms.escaped(own(left.to(right))),
            })
        };
        Bound {
            file: None,
            line: lines.number(saved.start),
            text: excerpt(text(left.to(right))),
            code: text(left.to(right)).to_owned(),
            side,
            start: saved.start,
            end: saved.end,
            spelling: spelling(),
        }
    }
}
