//! How a model file is turned into a language of traces.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::Model;
use super::naming::{covers, normal, rename_part};
use crate::Error;

/// Which actions of a model are seen and under what names, and which states accept.
///
/// A name stands for its whole family: `appr` covers `appr[2]` and `appr!`, and its own part of the
/// joint action `appr&stop`. Names that a model lacks are passed over, so that one set of options
/// can serve both models of a comparison.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct LoadOptions {
    pub(crate) hide: Vec<String>,
    pub(crate) show: Vec<String>,
    pub(crate) rename: BTreeMap<String, String>,
    pub(crate) accept: Vec<String>,
    pub(crate) observe: Vec<String>,
    pub(crate) directed: bool,
    pub(crate) set: BTreeMap<String, i64>,
    pub(crate) process: Option<String>,
}

impl LoadOptions {
    /// Makes an action silent.
    #[must_use]
    pub fn hide(mut self, name: impl Into<String>) -> Self {
        self.hide.push(name.into());
        self
    }

    /// Keeps an action visible, and makes silent all that are neither shown nor observed.
    #[must_use]
    pub fn show(mut self, name: impl Into<String>) -> Self {
        self.show.push(name.into());
        self
    }

    /// Gives an action another name. All renamings happen at once, so two names can be swapped.
    #[must_use]
    pub fn rename(mut self, old: impl Into<String>, new: impl Into<String>) -> Self {
        self.rename.insert(old.into(), new.into());
        self
    }

    /// Lets the states accept that hold this label, location or `Process.location`.
    #[must_use]
    pub fn accept(mut self, name: impl Into<String>) -> Self {
        self.accept.push(name.into());
        self
    }

    /// Makes each edge into `Process.location` an action of that name.
    #[must_use]
    pub fn observe(mut self, location: impl Into<String>) -> Self {
        self.observe.push(location.into());
        self
    }

    /// Keeps the `!` or `?` of a channel in the name of its action.
    #[must_use]
    pub fn directed(mut self, directed: bool) -> Self {
        self.directed = directed;
        self
    }

    /// Gives a constant another value. Loading fails if the model has no such constant.
    #[must_use]
    pub fn set(mut self, name: impl Into<String>, value: i64) -> Self {
        self.set.insert(name.into(), value);
        self
    }

    /// Reads one process or template alone, as an open system.
    #[must_use]
    pub fn process(mut self, name: impl Into<String>) -> Self {
        self.process = Some(name.into());
        self
    }
}

/// Refuses a name in the options of these models that none of them has.
pub(crate) fn check_options(models: &[&Model]) -> Result<(), Error> {
    check_options_with(models, &[])
}

/// The same, where the actions of a recorded trace count as known too.
pub(crate) fn check_options_with(models: &[&Model], recorded: &[&str]) -> Result<(), Error> {
    let networks = || models.iter().map(|model| model.network());
    for options in models.iter().map(|model| model.options()) {
        let observed = |name: &String| networks().any(|it| !it.locations_named(name).is_empty());
        if let Some(name) = options.observe.iter().find(|name| !observed(name)) {
            let known: Vec<_> = networks().flat_map(|it| it.location_names()).collect();
            return Err(unknown("--observe", "location", name, &known));
        }
        let accepted = |name: &String| {
            observed(name) || networks().any(|it| plain_names(it).any(|known| known == name))
        };
        if let Some(name) = options.accept.iter().find(|name| !accepted(name)) {
            let plain = networks().flat_map(plain_names).cloned();
            let known = plain.chain(networks().flat_map(|it| it.location_names()));
            return Err(unknown("--accept", "label or location", name, &known.collect::<Vec<_>>()));
        }
        check_actions(models, recorded, options)?;
    }
    Ok(())
}

/// The names and labels of the locations.
fn plain_names(network: &super::network::Network) -> impl Iterator<Item = &String> {
    let locations = network.processes.iter().flat_map(|process| &process.locations);
    locations.flat_map(|location| location.labels.iter().chain([&location.name]))
}

fn check_actions(models: &[&Model], recorded: &[&str], options: &LoadOptions) -> Result<(), Error> {
    if options.hide.is_empty() && options.show.is_empty() && options.rename.is_empty() {
        return Ok(());
    }
    let mut known: BTreeSet<_> = models.iter().flat_map(|it| it.0.naming.known()).collect();
    known.extend(recorded.iter().flat_map(|it| it.split('&').chain([*it])).map(normal));
    let check = |flag, name: &String, known: &BTreeSet<String>| {
        let wanted = normal(name);
        if known.iter().any(|action| covers(&wanted, action)) {
            return Ok(());
        }
        let families = known.iter().filter_map(|action| action.split(['[', '!', '?']).next());
        let names: Vec<_> = families.map(str::to_owned).chain(known.iter().cloned()).collect();
        Err(unknown(flag, "action", name, &names))
    };
    options.rename.keys().try_for_each(|name| check("--rename", name, &known))?;
    let renamed: Vec<_> = known.iter().map(|name| rename_part(&options.rename, name)).collect();
    known.extend(renamed.into_iter().chain(options.rename.values().cloned()));
    options.hide.iter().try_for_each(|name| check("--hide", name, &known))?;
    options.show.iter().try_for_each(|name| check("--show", name, &known))
}

fn unknown(flag: &str, kind: &str, name: &str, known: &[String]) -> Error {
    let error = Error::input(format!("{flag}: no model has the {kind} `{name}`"));
    suggest(error, name, known.iter().map(String::as_str))
}

/// The candidate that `name` is most likely a misspelling of, if any is near.
pub(crate) fn nearest_name<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    const LONGEST: usize = 200;
    let name = name.to_lowercase();
    let tolerance = name.chars().count().div_ceil(2);
    let short = candidates.into_iter().filter(|it| it.len().max(name.len()) <= LONGEST);
    let scored = short.filter_map(|candidate| {
        let lower = candidate.to_lowercase();
        let distance = strsim::osa_distance(&name, &lower);
        let contained = name.len() >= 3 && lower.contains(&name);
        (distance <= tolerance || contained).then_some((distance, candidate))
    });
    scored.min().map(|(_, candidate)| candidate)
}

/// Adds the nearest candidate to an error about an unknown name.
pub(crate) fn suggest<'a>(
    error: Error,
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Error {
    match nearest_name(name, candidates) {
        Some(nearest) => error.note(format!("did you mean `{nearest}`?")),
        None => error,
    }
}
