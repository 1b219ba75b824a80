//! Templates as XTA writes them, and the labels of edges.

use rustc_hash::FxHashMap;

use super::{CONTROL_NOTE, Parser, RATE_NOTE, WEIGHT_NOTE};
use crate::Error;
use crate::model::source::WrittenEdge;
use crate::read::uppaal::syntax::{
    Binder, BranchPoint, Edge, Form, Label, Location, Name, Synchronisation, Template, Term,
    caption,
};

impl<'a> Parser<'a> {
    pub(super) fn template(&mut self) -> Result<Template<'a>, Error> {
        self.take();
        let mut template = Template::new(self.name()?);
        if self.peek() == "(" {
            template.parameters = self.parenthesised_parameters()?;
        } else {
            self.mark_old();
        }
        self.expect("{")?;
        template.declarations = self.locals()?;
        if self.eat("}") {
            return Ok(template);
        }
        self.expect("state")?;
        template.locations = self.until(";", |parser| parser.list(Self::location))?;
        let points = self.part("branchpoint", Self::names)?.unwrap_or_default();
        template.branch_points =
            points.into_iter().map(|id| BranchPoint { id, at: None }).collect();
        self.urgency(&mut template.locations)?;
        self.expect("init")?;
        template.initial = Some(self.until(";", Self::name)?);
        let mut source = None;
        let edges = self.part("trans", |parser| parser.list(|it| it.edge(&mut source)))?;
        template.edges = edges.unwrap_or_default();
        self.expect("}").map(|()| template)
    }

    fn names(&mut self) -> Result<Vec<Name<'a>>, Error> {
        self.list(Self::name)
    }

    /// `keyword ... ;`, if it comes next.
    fn part<T>(
        &mut self,
        keyword: &str,
        read: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        self.eat(keyword).then(|| self.until(";", read)).transpose()
    }

    fn location(&mut self) -> Result<Location<'a>, Error> {
        let id = self.name()?;
        let mut invariant = None;
        if self.eat("{") {
            if !matches!(self.peek(), ";" | "}") {
                invariant = Some(self.label(Self::condition)?);
            }
            if self.eat(";") && self.peek() != "}" {
                self.note(self.line().number, RATE_NOTE);
                self.expression()?;
                self.eat(":").then(|| self.expression()).transpose()?;
            }
            self.expect("}")?;
        }
        Ok(Location::new(id, invariant))
    }

    /// The lists of committed and of urgent locations.
    fn urgency(&mut self, locations: &mut [Location<'a>]) -> Result<(), Error> {
        let mut by_name: FxHashMap<_, _> = locations.iter_mut().map(|it| (it.name, it)).collect();
        while matches!(self.peek(), "commit" | "urgent") {
            let committed = self.take() == "commit";
            for name in self.until(";", Self::names)? {
                let Some(location) = by_name.get_mut(name.text) else {
                    let error = Error::input(format!("there is no location `{}`", name.text));
                    return Err(self.at(error, name.line));
                };
                location.committed |= committed;
                location.urgent |= !committed;
            }
        }
        Ok(())
    }

    /// An edge that names no source has that of the edge before it.
    fn edge(&mut self, source: &mut Option<Name<'a>>) -> Result<Edge<'a>, Error> {
        let from = match source.filter(|_| matches!(self.peek(), "->" | "-u->")) {
            Some(earlier) => Name { line: self.line(), ..earlier },
            None => *source.insert(self.name()?),
        };
        if self.eat("-u->") {
            self.note(from.line.number, CONTROL_NOTE);
        } else {
            self.expect("->")?;
        }
        let mut edge = Edge::new(from, self.name()?);
        self.expect("{")?;
        let selected = self.labelled("select", Self::selections)?;
        let select = caption(selected.as_ref());
        edge.select = selected.map(|label| label.content).unwrap_or_default();
        edge.guard = self.labelled("guard", Self::condition)?;
        edge.sync = self.labelled("sync", Self::synchronisation)?;
        edge.update = self.labelled("assign", Self::expressions)?;
        edge.written = WrittenEdge { select, ..edge.undrawn() }.into();
        if let Some(weight) = self.part("probability", Self::expression)? {
            self.note(weight.line.number, WEIGHT_NOTE);
        }
        match self.eat("}") {
            true => Ok(edge),
            false => {
                Err(self.expected("`select`, `guard`, `sync`, `assign` or `}`, in this order"))
            }
        }
    }

    fn labelled<T>(
        &mut self,
        keyword: &str,
        read: fn(&mut Self) -> Result<T, Error>,
    ) -> Result<Option<Label<'a, T>>, Error> {
        self.part(keyword, |parser| parser.label(read))
    }

    pub fn selections(&mut self) -> Result<Vec<Binder<'a>>, Error> {
        self.list(Self::binder)
    }

    pub fn synchronisation(&mut self) -> Result<Synchronisation<'a>, Error> {
        let channel = self.expression()?;
        let sends = matches!(self.peek(), "!" | "?").then(|| self.take() == "!");
        Ok(Synchronisation { channel, sends })
    }

    /// A channel in a list of priorities, where `<` is no operator. `None` is `default`.
    pub(super) fn prioritised(&mut self) -> Result<Option<Term<'a>>, Error> {
        if self.eat("default") {
            return Ok(None);
        }
        let Name { text, line } = self.name()?;
        let span = self.since(self.next - 1);
        self.nested(|parser| parser.suffixed(Term { form: Form::Name(text), line, span })).map(Some)
    }
}
