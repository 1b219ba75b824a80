//! A UPPAAL model as it is written, in either format.

use std::sync::Arc;

use crate::Error;
use crate::model::expr::Op;
use crate::model::source::{Caption, Point, Span, WrittenEdge, WrittenLocation};

/// A line of the file, and the text that a message about it shows.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::read) struct Line<'a> {
    pub number: u32,
    pub text: &'a str,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::read) struct Name<'a> {
    pub text: &'a str,
    pub line: Line<'a>,
}

#[derive(Debug)]
pub(in crate::read) struct Term<'a> {
    pub form: Form<'a>,
    pub line: Line<'a>,
    /// With any parentheses around it.
    pub span: Span,
}

#[derive(Debug)]
pub(in crate::read) enum Form<'a> {
    Number(i64),
    /// A floating-point number, with its value if that is whole.
    Double(Option<i64>),
    Name(&'a str),
    Index(Box<[Term<'a>; 2]>),
    Field(Box<Term<'a>>, &'a str),
    Call(&'a str, Vec<Term<'a>>),
    Not(Box<Term<'a>>),
    Binary(Op, Box<[Term<'a>; 2]>),
    All(Vec<Term<'a>>),
    Any(Vec<Term<'a>>),
    Choose(Box<[Term<'a>; 3]>),
    /// `=`, or with an operator `+=` and its kin, the prefix `++` among them.
    Assign(Option<Op>, Box<[Term<'a>; 2]>),
    /// The postfix `++` or `--`.
    Step(Op, Box<Term<'a>>),
    Quantified(Quantifier, Box<(Binder<'a>, Term<'a>)>),
    /// `a ** b`
    Power(Box<[Term<'a>; 2]>),
    /// Evaluates all, and has the value of the last.
    Sequence(Vec<Term<'a>>, Box<Term<'a>>),
    /// The derivative `x'`.
    Rate(Box<Term<'a>>),
    /// Refused only if the system uses it; the plural name of the feature.
    Unsupported(&'static str),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::read) enum Quantifier {
    Forall,
    Exists,
    Sum,
}

/// `name : type`
#[derive(Debug)]
pub(in crate::read) struct Binder<'a> {
    pub name: Name<'a>,
    pub range: TypeName<'a>,
}

#[derive(Debug)]
pub(in crate::read) struct TypeName<'a> {
    pub constant: bool,
    pub base: Base<'a>,
    pub line: Line<'a>,
}

#[derive(Debug)]
pub(in crate::read) enum Base<'a> {
    Int,
    Range(Box<[Term<'a>; 2]>),
    Scalar(Box<Term<'a>>),
    Bool,
    Double,
    Clock {
        hybrid: bool,
    },
    Channel {
        urgent: bool,
        broadcast: bool,
    },
    Record(Vec<Variables<'a>>),
    /// The prefixes are for a type of channels.
    Named {
        name: &'a str,
        urgent: bool,
        broadcast: bool,
    },
    Void,
    Unsupported(&'static str),
}

/// The size of an array. A lone name is a [`Size::Count`] even if it turns out to be a type.
#[derive(Debug)]
pub(in crate::read) enum Size<'a> {
    Count(Term<'a>),
    Range(TypeName<'a>),
}

/// Names that share a type: variables, fields, parameters or new types.
#[derive(Debug)]
pub(in crate::read) struct Variables<'a> {
    pub base: TypeName<'a>,
    pub names: Vec<Declarator<'a>>,
}

#[derive(Debug)]
pub(in crate::read) struct Declarator<'a> {
    pub name: Name<'a>,
    pub reference: bool,
    pub sizes: Vec<Size<'a>>,
    pub initial: Option<Initialiser<'a>>,
}

/// Each name in `groups`, with its group's type.
pub(in crate::read) fn each_name<'a>(
    groups: &'a [Variables<'a>],
) -> impl Iterator<Item = (&'a TypeName<'a>, &'a Declarator<'a>)> {
    groups.iter().flat_map(|group| group.names.iter().map(|name| (&group.base, name)))
}

#[derive(Debug)]
pub(in crate::read) enum Initialiser<'a> {
    Value(Term<'a>),
    /// Each element may name its field.
    List(Vec<(Option<&'a str>, Initialiser<'a>)>),
}

#[derive(Debug)]
pub(in crate::read) enum Statement<'a> {
    Declare(Declaration<'a>),
    Block(Vec<Statement<'a>>),
    Evaluate(Vec<Term<'a>>),
    If(Term<'a>, Box<[Statement<'a>; 2]>),
    /// Any of C's three loops, after its first clause.
    Loop {
        test: Option<Term<'a>>,
        tests_first: bool,
        body: Box<Self>,
        step: Vec<Term<'a>>,
    },
    Each(Binder<'a>, Box<Self>),
    Break,
    Continue,
    Return(Line<'a>, Option<Term<'a>>),
    Assert(Term<'a>),
}

#[derive(Debug)]
pub(in crate::read) struct Function<'a> {
    pub name: Name<'a>,
    pub result: TypeName<'a>,
    pub parameters: Vec<Variables<'a>>,
    pub body: Statement<'a>,
}

#[derive(Debug)]
pub(in crate::read) enum Declaration<'a> {
    Variables(Variables<'a>),
    Types(Variables<'a>),
    Function(Box<Function<'a>>),
    Template(Box<Template<'a>>),
    Instance(Instance<'a>),
    /// The channels of each level, the lowest first; `None` is `default`.
    Priorities(Line<'a>, Vec<Vec<Option<Term<'a>>>>),
    /// The processes of each priority, the lowest first.
    System(Vec<Vec<Name<'a>>>),
    /// A syntax error after the last template, and all the text from there on.
    Broken(Error),
}

/// `name(parameters) = template(arguments);`
#[derive(Debug)]
pub(in crate::read) struct Instance<'a> {
    pub name: Name<'a>,
    pub parameters: Vec<Variables<'a>>,
    pub template: Name<'a>,
    pub arguments: Vec<Term<'a>>,
}

#[derive(Debug)]
pub(in crate::read) struct Template<'a> {
    pub name: Name<'a>,
    pub parameters: Vec<Variables<'a>>,
    pub declarations: Vec<Declaration<'a>>,
    pub locations: Vec<Location<'a>>,
    pub branch_points: Vec<BranchPoint<'a>>,
    pub initial: Option<Name<'a>>,
    pub edges: Vec<Edge<'a>>,
}

#[derive(Debug)]
pub(in crate::read) struct Location<'a> {
    /// What edges call it.
    pub id: Name<'a>,
    pub name: &'a str,
    pub invariant: Option<Label<'a, Term<'a>>>,
    pub urgent: bool,
    pub committed: bool,
    pub written: Arc<WrittenLocation>,
}

#[derive(Debug)]
pub(in crate::read) struct BranchPoint<'a> {
    pub id: Name<'a>,
    pub at: Option<Point>,
}

/// A part of a location or an edge, with all its text.
#[derive(Debug)]
pub(in crate::read) struct Label<'a, T> {
    pub content: T,
    pub line: Line<'a>,
}

#[derive(Debug)]
pub(in crate::read) struct Edge<'a> {
    pub source: Name<'a>,
    pub target: Name<'a>,
    pub select: Vec<Binder<'a>>,
    pub guard: Option<Label<'a, Term<'a>>>,
    pub sync: Option<Label<'a, Synchronisation<'a>>>,
    pub update: Option<Label<'a, Vec<Term<'a>>>>,
    pub written: Arc<WrittenEdge>,
}

#[derive(Debug)]
pub(in crate::read) struct Synchronisation<'a> {
    pub channel: Term<'a>,
    /// `None` if it has neither `!` nor `?`.
    pub sends: Option<bool>,
}

impl<'a> Template<'a> {
    pub fn new(name: Name<'a>) -> Self {
        Self {
            name,
            parameters: Vec::new(),
            declarations: Vec::new(),
            locations: Vec::new(),
            branch_points: Vec::new(),
            initial: None,
            edges: Vec::new(),
        }
    }
}

impl<'a> Term<'a> {
    /// A number that is not written as code.
    pub const fn number(value: i64, line: Line<'a>) -> Self {
        Self { form: Form::Number(value), line, span: Span { start: 0, end: 0 } }
    }

    /// The variable that `a[i].b` is a part of.
    pub fn root(&self) -> Option<&'a str> {
        match &self.form {
            Form::Name(name) => Some(name),
            Form::Index(sides) => sides[0].root(),
            Form::Field(record, _) => record.root(),
            _ => None,
        }
    }
}

/// The text of a label that is drawn nowhere.
pub(in crate::read) fn caption<T>(label: Option<&Label<T>>) -> Option<Caption> {
    Caption::new(label?.line.text, None)
}

impl<'a> Location<'a> {
    /// One that is neither urgent nor drawn, and that edges call by its name.
    pub fn new(id: Name<'a>, invariant: Option<Label<'a, Term<'a>>>) -> Self {
        let written = Arc::new(WrittenLocation {
            line: id.line.number,
            name: Caption::new(id.text, None),
            invariant: caption(invariant.as_ref()),
            ..WrittenLocation::default()
        });
        Self { id, name: id.text, invariant, urgent: false, committed: false, written }
    }
}

impl<'a> Edge<'a> {
    pub fn new(source: Name<'a>, target: Name<'a>) -> Self {
        let (select, written) = (Vec::new(), Arc::default());
        Self { source, target, select, guard: None, sync: None, update: None, written }
    }

    /// What is written of it, where nothing is drawn.
    pub fn undrawn(&self) -> WrittenEdge {
        WrittenEdge {
            line: self.source.line.number,
            guard: caption(self.guard.as_ref()),
            sync: caption(self.sync.as_ref()),
            update: caption(self.update.as_ref()),
            ..WrittenEdge::default()
        }
    }
}
