//! Sets of paths of the implementation.

mod matcher;
mod product;
mod syntax;

use serde::{Deserialize, Serialize};

pub(super) use self::product::Product;
use self::syntax::Pattern;
use super::naming::covers;
use super::{Action, Model, suggest};
use crate::Error;

/// The traces of the implementation that a question is about. The default is all of them.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Scope {
    pub(crate) words: Vec<Vec<String>>,
    pub(crate) paths: Option<String>,
    pub(crate) depth: Option<u32>,
}

impl Scope {
    /// Adds a word. The scope holds the traces of its words and of its path expression.
    #[must_use]
    pub fn word<S: Into<String>>(mut self, actions: impl IntoIterator<Item = S>) -> Self {
        self.words.push(actions.into_iter().map(Into::into).collect());
        self
    }

    /// Sets the regular expression over the implementation's actions.
    #[must_use]
    pub fn paths(mut self, expression: impl Into<String>) -> Self {
        self.paths = Some(expression.into());
        self
    }

    /// Keeps only the traces of at most `depth` visible actions.
    #[must_use]
    pub fn depth(mut self, depth: u32) -> Self {
        self.depth = Some(depth);
        self
    }

    /// Whether the scope holds finitely many words.
    pub(crate) fn is_finite(&self) -> bool {
        match &self.paths {
            _ if self.depth.is_some() => true,
            Some(paths) => Pattern::parse(paths).is_ok_and(|pattern| pattern.is_finite()),
            None => !self.words.is_empty(),
        }
    }

    /// Whether the expression may test where a process is.
    pub(crate) fn names_locations(&self) -> bool {
        self.paths.as_ref().is_some_and(|paths| paths.contains('@'))
    }

    /// Refuses a malformed expression, and actions or locations that `model` lacks, naming the
    /// nearest. [`Automaton::scoped`](super::Automaton::scoped) lets unknown actions pass.
    pub(crate) fn validate(&self, model: &Model) -> Result<(), Error> {
        let has = |name: &str| model.alphabet().binary_search_by(|it| it.name().cmp(name)).is_ok();
        if let Some(name) = self.words.iter().flatten().find(|name| !has(name)) {
            return Err(unknown_action(model, name));
        }
        let Some(paths) = &self.paths else { return Ok(()) };
        Pattern::parse(paths)?.leaves().into_iter().try_for_each(|leaf| match leaf {
            Pattern::Action(name) if meaning(model, name).actions.is_empty() => {
                Err(unknown_action(model, name))
            }
            Pattern::At(name) if model.0.network.locations_named(name).is_empty() => {
                let error = Error::input(format!("{} has no location `{name}`", model.name()));
                let known: Vec<_> = model.0.network.location_names().collect();
                Err(suggest(error, name, known.iter().map(String::as_str)))
            }
            _ => Ok(()),
        })
    }
}

/// What a name in a path expression matches.
struct Meaning {
    actions: Vec<Action>,
    /// Whether its final `?` is the operator and not a direction.
    optional: bool,
}

fn meaning(model: &Model, name: &str) -> Meaning {
    let alphabet = || model.alphabet().iter().copied();
    let family = |name: &str| match alphabet().find(|action| action.name() == name) {
        Some(exact) => vec![exact],
        None => alphabet().filter(|action| covers(name, action.name())).collect(),
    };
    let actions = family(name);
    match name.strip_suffix('?') {
        Some(stem)
            if actions.is_empty() && (!model.options().directed || stem.ends_with(['!', '?'])) =>
        {
            Meaning { actions: family(stem), optional: true }
        }
        _ => Meaning { actions, optional: false },
    }
}

fn unknown_action(model: &Model, name: &str) -> Error {
    let error = Error::input(format!("{} has no action `{name}`", model.name()));
    let names = || model.alphabet().iter().map(|action| action.name());
    if let Some(joint) = names().find(|it| it.split('&').any(|part| covers(name, part))) {
        error.note(format!("did you mean `{joint}`?"))
    } else if model.0.naming.known().any(|known| covers(name, &known)) {
        error.note("it is declared, but hidden, renamed or never done")
    } else {
        suggest(error, name, names())
    }
}
