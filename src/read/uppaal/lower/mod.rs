//! From the syntax of a UPPAAL model to a network.
//!
//! A template is translated once for each process, and a function once for each way in which its
//! reference parameters are bound, so every name stands for fixed cells, clocks or channels. What
//! the system does not use is not translated.

mod assignments;
mod branches;
mod calls;
mod doubles;
mod expressions;
mod scopes;
mod start;
mod statements;
mod system;
mod templates;
mod types;
mod values;
mod variables;

use std::collections::BTreeSet;

use self::calls::Routines;
use self::scopes::{Scope, Scopes};
use self::start::InitialClock;
use super::syntax::Line;
use crate::model::network::Network;
use crate::model::source::Comparisons;
use crate::model::{Initialiser, caps, suggest};
use crate::read::bounds::Pieces;
use crate::read::saved::Draft;
use crate::read::unread::Unknowns;
use crate::{Error, LoadOptions};

/// What a piece of code touches.
#[derive(Clone, Copy)]
struct Touches {
    reads_state: bool,
    writes_state: bool,
    sets_clocks: bool,
    /// The first cell of a parameter, local variable or bound name that it uses.
    oldest_local: usize,
}

impl Touches {
    const NOTHING: Self = Self {
        reads_state: false,
        writes_state: false,
        sets_clocks: false,
        oldest_local: usize::MAX,
    };

    fn add(&mut self, other: Self) {
        self.reads_state |= other.reads_state;
        self.writes_state |= other.writes_state;
        self.sets_clocks |= other.sets_clocks;
        self.oldest_local = self.oldest_local.min(other.oldest_local);
    }
}

/// The process that is being made.
#[derive(Default)]
struct Owner<'a> {
    process: String,
    template: &'a str,
}

pub(in crate::read) struct Builder<'a> {
    pub network: Network,
    comparisons: Comparisons,
    options: &'a LoadOptions,
    /// The line that shows the model to be in the syntax of version 3.
    version_3: Option<u32>,
    scopes: Scopes<'a>,
    /// The names that the code being translated can see.
    scope: Scope,
    owner: Option<Owner<'a>>,
    /// The cells that a picked process shares with those left out, until that has been noted.
    shared_cells: usize,
    routines: Routines<'a>,
    initialiser: Initialiser,
    initial_clocks: Vec<InitialClock>,
    unknowns: Unknowns,
    /// The line of the last name that was declared.
    declaring: Line<'a>,
    /// The number of the location whose invariant is being translated.
    location: Option<usize>,
    /// Whether what is being translated puts the system together, and is no part of a template.
    pub assembling: bool,
    touches: Touches,
    depth: usize,
    deepest: usize,
    work: usize,
    /// The constants that can be set from outside, and those of them that were.
    settable: BTreeSet<String>,
    set_globally: BTreeSet<&'a str>,
}

impl<'a> Builder<'a> {
    pub fn new(network: Network, options: &'a LoadOptions, version_3: Option<u32>) -> Self {
        let (scopes, scope) = Scopes::new();
        Self {
            initialiser: Initialiser::new(&network),
            network,
            comparisons: Comparisons::default(),
            options,
            version_3,
            scopes,
            scope,
            owner: None,
            shared_cells: 0,
            routines: Routines::default(),
            initial_clocks: Vec::new(),
            unknowns: Unknowns::default(),
            declaring: Line::default(),
            location: None,
            assembling: false,
            touches: Touches::NOTHING,
            depth: 0,
            deepest: 0,
            work: 0,
            settable: BTreeSet::new(),
            set_globally: BTreeSet::new(),
        }
    }

    /// Removes what the traces do not depend on, once all processes are made.
    pub fn remove_unread(&mut self) -> Result<(), Error> {
        self.unknowns.remove(&mut self.network)
    }

    /// `pieces` are those of the code in `text`.
    pub fn finish(self, text: &str, pieces: &Pieces) -> Result<Draft, Error> {
        let Some(name) = self.options.set.keys().find(|name| !self.settable.contains(*name)) else {
            let bounds = pieces.locate(text, self.comparisons.bounds);
            return Ok(Draft { network: self.network, bounds });
        };
        let error = Error::input(format!("cannot set `{name}`: there is no such integer constant"));
        Err(match self.network.cells.iter().any(|cell| *cell.name == **name) {
            true => error.note(format!("`{name}` is not declared as `const`")),
            false => suggest(error, name, self.settable.iter().map(String::as_str)),
        })
    }

    /// Translates something on `line`, one level deeper. An error without a place gets that one.
    fn on<T>(
        &mut self,
        line: Line,
        translate: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.nested(translate).map_err(|error| self.at(error, line))
    }

    fn nested<T>(
        &mut self,
        translate: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.spend(1)?;
        self.reach(1)?;
        self.depth += 1;
        let result = translate(self);
        self.depth -= 1;
        result
    }

    /// Records that the code nests `levels` below here.
    fn reach(&mut self, levels: usize) -> Result<(), Error> {
        self.deepest = self.deepest.max(self.depth + levels);
        caps::NESTING.check(self.depth + levels)
    }

    fn spend(&mut self, work: usize) -> Result<(), Error> {
        self.work = self.work.saturating_add(work);
        caps::CODE.check(self.work)
    }

    fn at(&self, error: Error, line: Line) -> Error {
        match error.place() {
            Some(_) => error,
            None => error.at(self.network.place(line.number, line.text)),
        }
    }

    /// Translates in a new scope inside `outer`.
    fn within<T>(
        &mut self,
        outer: Scope,
        translate: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let current = std::mem::replace(&mut self.scope, self.scopes.open(outer));
        let result = translate(self);
        self.scope = current;
        result
    }

    /// Translates, and tells what the result touches.
    fn watching<T>(
        &mut self,
        translate: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<(T, Touches), Error> {
        let outer = std::mem::replace(&mut self.touches, Touches::NOTHING);
        let result = translate(self);
        let inner = self.touches;
        self.touches.add(outer);
        Ok((result?, inner))
    }

    /// Translates something that must not change the state.
    fn pure<T>(
        &mut self,
        what: &str,
        translate: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        match self.watching(translate)? {
            (result, Touches { writes_state: false, .. }) => Ok(result),
            _ => Err(Error::input(format!("{what} must not change a variable or a clock"))),
        }
    }

    /// Translates, and tells whether the result is known without a state.
    fn fixed<T>(
        &mut self,
        translate: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<(T, bool), Error> {
        let first = self.network.cells.len();
        let (result, touches) = self.watching(translate)?;
        Ok((result, !touches.reads_state && !touches.writes_state && touches.oldest_local >= first))
    }
}
