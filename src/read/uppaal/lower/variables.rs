//! Declarations: room for variables, and their initial values.

use std::rc::Rc;

use super::Builder;
use super::scopes::Symbol;
use super::start::InitialClock;
use super::types::{CELLS, CLOCKS, Kind, Place, Type, check_size};
use crate::Error;
use crate::model::expr::{Expr, Stmt};
use crate::model::network::{Cell, Event, Storage};
use crate::read::unread::Feature;
use crate::read::uppaal::syntax::{
    Base, Binder, Declaration, Declarator, Initialiser, Name, Term, TypeName, Variables,
};
use crate::read::uppaal::unsupported;

type Element<'a> = (Option<&'a str>, Initialiser<'a>);

impl<'a> Builder<'a> {
    /// Declares something outside functions.
    pub fn declare(&mut self, declaration: &'a Declaration) -> Result<(), Error> {
        match declaration {
            Declaration::Variables(Variables { base, names }) => {
                names.iter().try_for_each(|it| self.define(it.name, |this| this.variable(base, it)))
            }
            Declaration::Types(Variables { base, names }) => names.iter().try_for_each(|it| {
                self.define(it.name, |this| {
                    this.full_type(base, &it.sizes).map(|(ty, constant)| Symbol::Type(ty, constant))
                })
            }),
            Declaration::Function(it)
                if matches!(it.name.text, "__ON_CONSTRUCT__" | "__ON_BEGIN__") =>
            {
                Err(self.at(unsupported("`__ON_CONSTRUCT__` and `__ON_BEGIN__`"), it.name.line))
            }
            Declaration::Function(it) => {
                self.bind(it.name, Symbol::Function(it, self.next_scope()))
            }
            Declaration::Template(it) => self.bind(it.name, Symbol::Template(it, self.scope)),
            Declaration::Instance(it) => self.bind(it.name, Symbol::Instance(it, self.scope)),
            Declaration::Priorities(..) | Declaration::System(_) => Ok(()),
            Declaration::Broken(error) => Err(error.clone()),
        }
    }

    /// The declaration that is being translated.
    fn here(&self) -> crate::Place {
        self.network.place(self.declaring.number, self.declaring.text)
    }

    fn define(
        &mut self,
        name: Name<'a>,
        meaning: impl FnOnce(&mut Self) -> Result<Symbol<'a>, Error>,
    ) -> Result<(), Error> {
        // One picked process can be read even if others need what is not supported.
        let optional = self.options.process.is_some() && self.owner.is_none();
        self.declaring = name.line;
        match self.on(name.line, meaning) {
            Err(error) if optional && error.kind() == crate::ErrorKind::Unsupported => {
                self.bind(name, Symbol::Refused(error))
            }
            symbol => self.bind(name, symbol?),
        }
    }

    fn variable(&mut self, base: &'a TypeName, it: &'a Declarator) -> Result<Symbol<'a>, Error> {
        let (ty, constant) = self.full_type(base, &it.sizes)?;
        let storage = if constant { Storage::Constant } else { Storage::State };
        let place = self.allocate(it.name.text, &ty, storage)?;
        let given = (constant && ty.is_integer()).then(|| self.given_value(it.name.text)).flatten();
        match (given, &it.initial) {
            (Some(value), _) => {
                let statement = self.store_integer(&place, Expr::Const(value));
                self.initialise(&place, vec![statement]).map_err(|error| {
                    Error::input(format!("cannot set `{}`: {}", it.name.text, error.message()))
                })?;
            }
            (None, Some(initial)) => {
                let code = self.pure("an initial value", |this| this.fill(&place, initial))?;
                self.initialise(&place, code)?;
            }
            (None, None) if constant => {
                return Err(Error::input(format!("the constant `{}` has no value", it.name.text)));
            }
            (None, None) => {
                let cells = &self.network.cells[place.base[CELLS]..][..ty.size[CELLS]];
                if cells.iter().any(|cell| cell.initial != 0) {
                    let name = it.name.text;
                    let note = format!(
                        "`{name}` has no initial value and cannot be 0, so it starts at its least value"
                    );
                    self.network.warn(it.name.line.number, &note);
                }
            }
        }
        Ok(Symbol::Variable(place))
    }

    /// The value that the options give a constant. A global one hides those of the templates.
    fn given_value(&mut self, name: &'a str) -> Option<i64> {
        let mut names = Vec::new();
        match &self.owner {
            Some(owner) => {
                names.extend([&*owner.process, owner.template].map(|it| format!("{it}.{name}")))
            }
            None => drop(self.set_globally.insert(name)),
        }
        if self.owner.is_none() || !self.set_globally.contains(name) {
            names.push(name.to_owned());
        }
        let value = names.iter().find_map(|name| self.options.set.get(name)).copied();
        self.settable.extend(names);
        value
    }

    /// Runs `code` now, and keeps what it puts in `place` as the initial value.
    pub(super) fn initialise(&mut self, place: &Place, mut code: Vec<Stmt>) -> Result<(), Error> {
        self.unknowns.slice(&mut self.network, &mut code)?;
        let cells = place.base[CELLS]..place.base[CELLS] + place.ty.size[CELLS];
        self.initialiser.initialise(&mut self.network, code, cells)
    }

    /// Declares variables of a function, and returns the code that gives them their values.
    pub(super) fn locals(&mut self, group: &'a Variables) -> Result<Vec<Stmt>, Error> {
        let mut code = Vec::new();
        for it in &group.names {
            self.define(it.name, |this| {
                let (ty, constant) = this.full_type(&group.base, &it.sizes)?;
                let place = this.scratch(it.name.text, &ty)?;
                let cells = place.base[CELLS]..place.base[CELLS] + ty.size[CELLS];
                let (filling, fixed) = match &it.initial {
                    Some(initial) => this.fixed(|this| this.fill(&place, initial))?,
                    None => (vec![Stmt::Clear(cells.clone())], false),
                };
                if constant && fixed {
                    this.initialise(&place, filling)?;
                    cells.for_each(|at| this.network.cells[at].storage = Storage::Constant);
                } else {
                    code.extend(filling);
                }
                Ok(Symbol::Variable(Place { writable: !constant, ..place }))
            })?;
        }
        Ok(code)
    }

    /// Binds a name to a cell that has its range and that the code cannot write.
    pub(super) fn bound_cell(&mut self, binder: &'a Binder) -> Result<usize, Error> {
        self.on(binder.name.line, |this| {
            let ty = match binder.range {
                TypeName { base: Base::Int, constant: false, .. } => {
                    Type::range(i16::MIN.into(), i16::MAX.into())
                }
                _ => this.base_type(&binder.range)?.0,
            };
            ty.values()?;
            let place = this.scratch(binder.name.text, &ty)?;
            let cell = place.base[CELLS];
            this.bind(binder.name, Symbol::Variable(place)).map(|()| cell)
        })
    }

    /// Room for a value within one evaluation.
    pub(super) fn scratch(&mut self, name: &'a str, ty: &Rc<Type<'a>>) -> Result<Place<'a>, Error> {
        if !ty.is_data() {
            return Err(Error::input("a function can have clocks and channels only by reference"));
        }
        self.allocate(name, ty, Storage::Scratch)
    }

    pub(super) fn scratch_cell(&mut self, low: i64, high: i64) -> Result<usize, Error> {
        Ok(self.scratch("a value", &Type::range(low, high))?.base[CELLS])
    }

    pub(super) fn allocate(
        &mut self,
        name: &'a str,
        ty: &Rc<Type<'a>>,
        storage: Storage,
    ) -> Result<Place<'a>, Error> {
        let network = &self.network;
        let base = [network.cells.len(), network.clocks.len(), network.events.len()];
        check_size(std::array::from_fn(|space| base[space] + ty.size[space]))?;
        let mut path = match &self.owner {
            Some(owner) if storage != Storage::Scratch => format!("{}.", owner.process),
            _ => String::new(),
        };
        let prefix = path.len();
        path.push_str(&crate::model::network::excerpt(name));
        self.lay_out(&mut path, prefix, ty, storage)?;
        let writable = storage == Storage::State;
        Ok(Place { name, ty: ty.clone(), writable, base, indices: Vec::new() })
    }

    /// Adds the cells, clocks and channels of `path`, whose first `prefix` bytes name a process.
    fn lay_out(
        &mut self,
        path: &mut String,
        prefix: usize,
        ty: &Type,
        storage: Storage,
    ) -> Result<(), Error> {
        self.spend(1 + path.len() / 64)?;
        let length = path.len();
        let mut part = |this: &mut Self, suffix: String, ty: &Type| {
            path.truncate(length);
            path.push_str(&suffix);
            this.lay_out(path, prefix, ty, storage)
        };
        let (low, high) = match &ty.kind {
            &Kind::Int { low, high, .. } => (low, high),
            Kind::Bool => (0, 1),
            Kind::Void => return Ok(()),
            Kind::Double => {
                let cause = self.unknowns.cause(Feature::Double, self.here());
                self.unknowns.add_cell(self.network.cells.len(), cause);
                (i64::MIN, i64::MAX)
            }
            &Kind::Clock { hybrid } => {
                if hybrid {
                    let cause = self.unknowns.cause(Feature::HybridClock, self.here());
                    self.unknowns.add_clock(self.network.clocks.len(), cause);
                }
                return self.network.add_clock(path.clone());
            }
            &Kind::Channel { urgent, broadcast } => {
                let (name, priority) = (path[prefix..].to_owned(), self.network.default_priority);
                let event = Event { name, silent: false, broadcast, urgent, priority };
                return self.network.add_event(event).map(drop);
            }
            Kind::Array { low, count, element } => {
                let mut indices = (*low..=i64::MAX).take(*count);
                return indices.try_for_each(|index| part(self, format!("[{index}]"), element));
            }
            Kind::Record(fields) => {
                return fields
                    .iter()
                    .try_for_each(|(name, it)| part(self, format!(".{name}"), &it.1));
            }
        };
        let initial = if (low..=high).contains(&0) { 0 } else { low };
        self.network.add_cell(Cell { name: path[..].into(), low, high, initial, storage }).map(drop)
    }

    fn start_clock(&mut self, place: &Place<'a>, term: &'a Term) -> Result<(), Error> {
        let (name, clock) = (place.name, place.base[CLOCKS]);
        if !place.ty.is_clock() {
            return Err(Error::input(format!(
                "`{name}` is {}, and cannot be given a value",
                place.ty.describe()
            )));
        }
        let value = self.clock_value(term)?;
        let mut value = self.timeless(self.read(value)?, term.line)?;
        if let Some(cause) = self.unknowns.slice_value(&mut self.network, &mut value)? {
            self.unknowns.add_clock(clock, cause);
        } else if !self.unknowns.has_clock(clock) {
            match self.initialiser.value(&self.network, &value)? {
                0 => {}
                value => {
                    self.initial_clocks.push(InitialClock { clock, value, line: term.line.number })
                }
            }
        }
        Ok(())
    }

    /// The code that puts `initial` in `place`.
    fn fill(&mut self, place: &Place<'a>, initial: &'a Initialiser) -> Result<Vec<Stmt>, Error> {
        let elements = match initial {
            Initialiser::Value(term) if !place.ty.is_data() => {
                return self
                    .on(term.line, |this| this.start_clock(place, term))
                    .map(|()| Vec::new());
            }
            Initialiser::Value(term) => return self.on(term.line, |this| this.store(place, term)),
            Initialiser::List(elements) => elements,
        };
        let mut code = Vec::new();
        for (part, (_, initial)) in parts(place, elements)?.iter().zip(elements) {
            code.extend(self.nested(|this| this.fill(part, initial))?);
        }
        Ok(code)
    }
}

/// The part of `place` that each element of a list is for.
fn parts<'a>(place: &Place<'a>, elements: &[Element]) -> Result<Vec<Place<'a>>, Error> {
    let (name, given) = (place.name, elements.len());
    let wanted = match &place.ty.kind {
        Kind::Array { count, element, .. } if *count == given => {
            if elements.iter().any(|element| element.0.is_some()) {
                return Err(Error::input("the elements of an array have no names"));
            }
            return Ok((0..given)
                .map(|at| place.clone().part(element, element.size, at))
                .collect());
        }
        Kind::Record(fields) if fields.len() == given => {
            let (mut next, mut filled) = (0, vec![false; given]);
            let parts = elements.iter().map(|(label, _)| {
                let at = label.map_or(Some(next), |label| fields.get_index_of(label))?;
                let (offset, ty) = fields.get_index(at)?.1;
                next = at + 1;
                (!std::mem::replace(&mut filled[at], true))
                    .then(|| place.clone().part(ty, *offset, 1))
            });
            let error = || Error::input(format!("each field of `{name}` needs exactly one value"));
            return parts.collect::<Option<_>>().ok_or_else(error);
        }
        Kind::Array { count, .. } => *count,
        Kind::Record(fields) => fields.len(),
        _ => return Err(Error::input(format!("expected one value for `{name}`, found a list"))),
    };
    Err(Error::input(format!("expected {wanted} values for `{name}`, found {given}")))
}
