//! How a network stands in its file: its bounds, and what a picture of it needs. None of this bears
//! on the semantics.

mod rewrite;

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use indexmap::IndexSet;
use serde::Serialize;

use super::condition::Condition;
use super::expr::{Expr, Op};

/// A model's file, and the bounds in it.
#[derive(Debug, Default)]
pub(crate) struct Source {
    /// In the order of the file. Each is in some clock test of the network.
    pub bounds: Vec<Bound>,
    /// As they were saved. For a folder, the texts of its files in a row.
    pub bytes: Vec<u8>,
    pub unit: CodeUnit,
}

impl Source {
    /// The bounds of a guard or an invariant, each with the bytes of its comparison in `caption`.
    pub fn marks(&self, condition: &Condition, caption: &Caption) -> Vec<(BoundId, Range<usize>)> {
        let ids: BTreeSet<_> = condition.clock_tests().iter().map(|test| test.bound).collect();
        let (text, in_word) = (&caption.text, |it: char| it.is_alphanumeric() || it == '_');
        let mut marks = Vec::<(BoundId, Range<usize>)>::new();
        for id in ids {
            let Bound { code, start, .. } = &self.bounds[id.index()];
            // Both halves of an `==` have one place.
            let from = marks.last().map_or(0, |(last, range)| {
                range.start + usize::from(self.bounds[last.index()].start != *start)
            });
            let mut found = text[from..].match_indices(code).map(|(at, _)| from + at);
            let at = found.find(|&at| {
                !text[..at].ends_with(in_word) && !text[at + code.len()..].starts_with(in_word)
            });
            marks.extend(at.map(|at| (id, at..at + code.len())));
        }
        marks
    }
}

/// How a file spells an ASCII character.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct CodeUnit {
    /// The zero bytes before it and after it.
    pub padding: [usize; 2],
}

/// A position in [`Source::bounds`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct BoundId(pub u32);

impl BoundId {
    pub fn new(index: usize) -> Self {
        Self(index.try_into().expect("the size of a model is limited"))
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// From where a bound limits its clock, once all negations around it are applied.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Side {
    Lower,
    Upper,
}

/// One side of a comparison of clocks. `==` and `!=` have two, and all instances of a template
/// share them.
#[derive(Clone, Debug)]
pub(crate) struct Bound {
    /// The file that holds it, if the model is a folder.
    pub file: Option<Arc<str>>,
    pub line: u32,
    /// The whole comparison, on one line and cut to a readable length.
    pub text: String,
    /// The same as its label has it.
    pub code: String,
    pub side: Side,
    /// The bytes of the constant's expression. In `x <= y`, which has none, those of `y`.
    pub start: usize,
    pub end: usize,
    /// `None` if it cannot be edited in place, as when an XML entity stands for it.
    pub spelling: Option<Spelling>,
}

/// What it takes to move a bound by editing its file.
#[derive(Clone, Debug)]
pub(crate) struct Spelling {
    pub op: Op,
    /// The bytes of the comparison's two operands.
    pub operands: [Range<usize>; 2],
    /// Whether it is the `<` half of an `==` or `!=`, as those are written.
    pub less: bool,
    /// Whether a larger constant loosens the bound.
    pub loosens_upwards: bool,
    pub constant: Constant,
    /// Whether the constant is one summand among others.
    pub summand: bool,
    /// Whether the right operand would take in an `&&` that followed it.
    pub open_ended: bool,
    /// Whether a `!` stands before the comparison, with no parenthesis between.
    pub bare_negation: bool,
    /// Whether `<` and `&` need XML's escapes; `None` if that changes within the comparison.
    pub escaped: Option<bool>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Constant {
    /// A number, spelled with no escape.
    Literal(i64),
    /// An expression that `+ 1` can follow.
    Sum,
    /// An expression that may bind more loosely than `+`.
    Loose,
}

/// A stretch of the code that a reader has met, in that reader's own numbering.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(range: Range<usize>) -> Self {
        let narrow = |at: usize| at.try_into().expect("the size of a model is limited");
        Self { start: narrow(range.start), end: narrow(range.end) }
    }

    /// From the start of this to the end of `last`.
    pub fn to(self, last: Self) -> Self {
        Self { start: self.start, end: last.end }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A comparison of clocks as a reader meets it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct WrittenComparison {
    pub op: Op,
    pub operands: [Span; 2],
    pub constant: Span,
    /// Whether the constant counts positively in the right operand less the left.
    pub added: bool,
}

/// A bound whose place in the file is yet to be worked out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct WrittenBound {
    pub comparison: WrittenComparison,
    pub side: Side,
    pub negated: bool,
    /// Whether the clock that it bounds is in the right operand.
    pub mirrored: bool,
}

/// The comparisons of clocks that a reader has met, and their bounds. A template's are met once
/// for each instance, and kept once.
#[derive(Default)]
pub(crate) struct Comparisons {
    written: IndexSet<WrittenComparison>,
    /// By the ids that they have until the network is finished.
    pub bounds: IndexSet<WrittenBound>,
}

impl Comparisons {
    /// The expression that `written` stands for, given those of its operands.
    pub fn expr(&mut self, written: WrittenComparison, operands: [Expr; 2]) -> Expr {
        Expr::Written(self.written.insert_full(written).0, written.op, Box::new(operands))
    }

    /// One side of the comparison with this number.
    pub(super) fn bound(
        &mut self,
        number: usize,
        side: Side,
        negated: bool,
        mirrored: bool,
    ) -> BoundId {
        let bound = WrittenBound { comparison: self.written[number], side, negated, mirrored };
        BoundId::new(self.bounds.insert_full(bound).0)
    }
}

/// A point of the file's own drawing; `y` grows downwards.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Point {
    pub x: i32,
    pub y: i32,
}

impl Point {
    /// `None` if it is further out than any editor draws.
    pub fn rounded(x: f64, y: f64) -> Option<Self> {
        let near = |value: f64| (value.abs() <= 1e7).then(|| value.round() as i32);
        Some(Self { x: near(x)?, y: near(y)? })
    }
}

/// A label with all its text, and its top left corner if the file gives one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Caption {
    pub text: String,
    pub at: Option<Point>,
}

impl Caption {
    /// `None` if the text is blank.
    pub fn new(text: &str, at: Option<Point>) -> Option<Self> {
        let text = text.trim();
        (!text.is_empty()).then(|| Self { text: text.to_owned(), at })
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct WrittenLocation {
    pub line: u32,
    /// Its centre.
    pub at: Option<Point>,
    /// `None` if the file leaves it without a name.
    pub name: Option<Caption>,
    pub invariant: Option<Caption>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct WrittenEdge {
    pub line: u32,
    pub select: Option<Caption>,
    pub guard: Option<Caption>,
    /// Its synchronisation, event or action.
    pub sync: Option<Caption>,
    pub update: Option<Caption>,
    /// The corners of its path, from its source on.
    pub nails: Vec<Point>,
}
