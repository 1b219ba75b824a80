//! What each name stands for.

use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::Builder;
use super::types::{CHANNELS, Place, Type};
use crate::Error;
use crate::model::suggest;
use crate::read::uppaal::syntax::{Function, Instance, Name, Template, Term};

/// The names of one block that were declared before some point, and those around the block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Scope {
    block: usize,
    visible: usize,
}

/// Code goes with the scope in which it was declared.
#[derive(Clone)]
pub(super) enum Symbol<'a> {
    Value(i64),
    Variable(Place<'a>),
    /// With whether it is constant.
    Type(Rc<Type<'a>>, bool),
    Function(&'a Function<'a>, Scope),
    Template(&'a Template<'a>, Scope),
    Instance(&'a Instance<'a>, Scope),
    /// Using the name is this error.
    Refused(Error),
}

/// What a name is expected to stand for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// A constant, a variable or a clock.
    Value,
    /// A variable or a clock.
    Target,
    Channel,
    Type,
    Function,
    Template,
}

impl Symbol<'_> {
    pub fn fits(&self, role: Role) -> bool {
        match self {
            Self::Variable(place) if place.ty.size[CHANNELS] > 0 => role == Role::Channel,
            Self::Variable(place) => {
                role == Role::Value || (role == Role::Target && place.writable)
            }
            Self::Value(_) => role == Role::Value,
            Self::Type(..) => role == Role::Type,
            Self::Function(..) => role == Role::Function,
            Self::Template(..) | Self::Instance(..) => role == Role::Template,
            Self::Refused(_) => false,
        }
    }
}

#[derive(Default)]
struct Block<'a> {
    outer: Option<Scope>,
    names: IndexMap<&'a str, Symbol<'a>, FxBuildHasher>,
}

pub(super) struct Scopes<'a>(Vec<Block<'a>>);

impl<'a> Scopes<'a> {
    /// With the empty global scope.
    pub fn new() -> (Self, Scope) {
        (Self(vec![Block::default()]), Scope { block: 0, visible: 0 })
    }

    pub fn open(&mut self, outer: Scope) -> Scope {
        self.0.push(Block { outer: Some(outer), names: IndexMap::default() });
        Scope { block: self.0.len() - 1, visible: 0 }
    }

    /// All that is declared outside the templates.
    pub fn global(&self) -> Scope {
        Scope { block: 0, visible: self.0[0].names.len() }
    }

    fn chain(&self, scope: Scope) -> impl Iterator<Item = (&Block<'a>, usize)> {
        let scopes = std::iter::successors(Some(scope), |scope| self.0[scope.block].outer);
        scopes.map(|scope| (&self.0[scope.block], scope.visible))
    }
}

impl<'a> Builder<'a> {
    /// The scope that the next name will be the last of.
    pub(super) fn next_scope(&self) -> Scope {
        Scope { visible: self.scope.visible + 1, ..self.scope }
    }

    pub(super) fn bind(&mut self, name: Name<'a>, symbol: Symbol<'a>) -> Result<(), Error> {
        if self.scopes.0[self.scope.block].names.insert(name.text, symbol).is_some() {
            let error = Error::input(format!("`{}` is already declared", name.text));
            return Err(self.at(error, name.line));
        }
        self.scope = self.next_scope();
        Ok(())
    }

    pub(super) fn find(&self, name: &str) -> Option<Symbol<'a>> {
        let declared = self.scopes.chain(self.scope).find_map(|(block, visible)| {
            block.names.get_full(name).filter(|found| found.0 < visible).map(|it| it.2.clone())
        });
        declared.or_else(|| predefined(name))
    }

    /// Refuses a term whose variable is not declared.
    pub(super) fn check_root(&self, term: &Term, role: Role) -> Result<(), Error> {
        let found = term.root().map(|name| self.lookup(name, role)).transpose();
        found.map(drop).map_err(|error| self.at(error, term.line))
    }

    /// For a name that is not declared, one in that `role` is suggested.
    pub(super) fn lookup(&self, name: &str, role: Role) -> Result<Symbol<'a>, Error> {
        match self.find(name) {
            Some(Symbol::Refused(error)) => Err(error),
            Some(symbol) => Ok(symbol),
            None => {
                let error = Error::input(format!("`{name}` is not declared"));
                let blocks = || self.scopes.chain(self.scope).map(|(block, _)| &block.names);
                Err(match blocks().any(|names| names.contains_key(name)) {
                    true => error.note("it is declared later, and a name must come before its use"),
                    false => {
                        let visible = self
                            .scopes
                            .chain(self.scope)
                            .flat_map(|(block, count)| block.names.iter().take(count));
                        suggest(
                            error,
                            name,
                            visible.filter(|(_, it)| it.fits(role)).map(|(name, _)| *name),
                        )
                    }
                })
            }
        }
    }
}

fn predefined(name: &str) -> Option<Symbol<'static>> {
    const RANGES: [(&str, i64, i64); 5] = [
        ("int8", -128, 127),
        ("uint8", 0, 255),
        ("int16", -32_768, 32_767),
        ("uint16", 0, 65_535),
        ("int32", -2_147_483_648, 2_147_483_647),
    ];
    let (stem, suffix) = name.split_once('_')?;
    let &(lower, low, high) = RANGES.iter().find(|it| it.0.eq_ignore_ascii_case(stem))?;
    match suffix {
        "t" if stem == lower => Some(Symbol::Type(Type::range(low, high), false)),
        "MIN" if stem != lower => Some(Symbol::Value(low)),
        "MAX" if stem != lower => Some(Symbol::Value(high)),
        _ => None,
    }
}
