//! Loads models and traces as the flags say, and warns of what looks wrong.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::args::{ModelFlags, OneModel, Pair, ScopeFlags, Times, Trace};
use super::{console, values};
use crate::read::text;
use crate::read::trace::{self, Recording, TraceOptions};
use crate::report::Input;
use crate::{Error, Event, LoadOptions, Model, Place, Scope, model, read_trace};

/// The most actions that a warning lists.
const MAX_LISTED: usize = 12;

/// The file behind a model's argument, which may be `file.xml:Name`.
pub(super) fn file_of(argument: &Path) -> PathBuf {
    let picked = argument.to_str().and_then(|text| text.rsplit_once(':'));
    picked.filter(|_| !argument.exists()).map_or(argument.into(), |(file, _)| file.into())
}

/// Standard input can be read only once.
pub(super) fn check_stdin(arguments: &[&Path]) -> Result<(), Error> {
    if arguments.iter().filter(|argument| text::is_stdin(&file_of(argument))).count() > 1 {
        return Err(Error::input("only one input can be `-`, standard input"));
    }
    Ok(())
}

/// Loads a model, and recognises a trace that was given in its place.
pub(super) fn load_model(path: &Path, options: &LoadOptions) -> Result<Model, Error> {
    Model::load_with(path, options).map_err(|error| {
        if path.is_file() && read_trace(path).is_ok() {
            error.note("the file holds a trace; measure it with `tadist trace TRACE SPEC`")
        } else {
            error
        }
    })
}

impl Times {
    /// Loads a trace, and recognises a model that was given in its place.
    pub fn load(&self, path: &Path) -> Result<Vec<Event>, Error> {
        let (unit, origin) = (self.time_unit.clone(), self.time_origin.clone());
        let name = text::name(path);
        match trace::load(path, &TraceOptions { unit, origin, decimal: self.decimal }) {
            Ok(Recording { events, warnings }) => {
                warnings.iter().for_each(|warning| console::warn(format!("{name}: {warning}")));
                Ok(events)
            }
            Err(_) if path.is_file() && Model::load(path).is_ok() => {
                Err(Error::input("this is a model, not a trace")
                    .at(Place::new(name, 0, ""))
                    .note("are the arguments swapped? The trace comes before the specification"))
            }
            Err(error) => Err(error),
        }
    }
}

/// The events that `options` leave visible, under their new names.
pub(super) fn visible(mut events: Vec<Event>, options: &LoadOptions) -> Vec<Event> {
    events.retain_mut(|event| {
        options.visible_name(&event.action).map(|name| event.action = name).is_some()
    });
    events
}

impl ModelFlags {
    fn options(&self, constants: &[(String, i64)]) -> Result<LoadOptions, Error> {
        let mut options = LoadOptions::default().directed(self.directed);
        options = self.hide.iter().flatten().fold(options, LoadOptions::hide);
        options = self.show.iter().flatten().fold(options, LoadOptions::show);
        options = self.accept.iter().flatten().fold(options, LoadOptions::accept);
        options = self.observe.iter().flatten().fold(options, LoadOptions::observe);
        for (old, new) in self.rename.iter().flatten() {
            if let Some(other) = options.rename.get(old).filter(|&other| other != new) {
                return Err(Error::input(format!(
                    "--rename: `{old}` cannot be both `{other}` and `{new}`"
                )));
            }
            options = options.rename(old, new);
        }
        let constants = self.set.iter().chain(constants);
        Ok(constants.fold(options, |options, (name, value)| options.set(name, *value)))
    }
}

impl ScopeFlags {
    pub fn scope(&self) -> Scope {
        let words = self.word.iter().map(|word| values::word(word));
        Scope { words: words.collect(), paths: self.paths.clone(), depth: self.depth }
    }
}

impl OneModel {
    pub fn load(&self) -> Result<Model, Error> {
        let model = load_model(&self.model, &self.flags.options(&self.impl_set)?)?;
        model::check_options(&[&model])?;
        Ok(model)
    }
}

impl Pair {
    pub fn paths(&self) -> [&Path; 2] {
        [&self.implementation, &self.specification]
    }

    fn options(&self) -> Result<[LoadOptions; 2], Error> {
        Ok([self.flags.options(&self.impl_set)?, self.flags.options(&self.spec_set)?])
    }

    pub fn inputs(&self) -> Result<[Input; 2], Error> {
        let [own, other] = self.options()?;
        Ok([Input::model(&self.implementation, &own), Input::model(&self.specification, &other)])
    }

    pub fn load(&self) -> Result<[Model; 2], Error> {
        check_stdin(&self.paths())?;
        let [own, other] = self.options()?;
        let own = load_model(&self.implementation, &own)?;
        let other = load_model(&self.specification, &other)?;
        model::check_options(&[&own, &other])?;
        warn_of(&[&own, &other]);
        let (own_actions, other_actions) = (actions(&own), actions(&other));
        warn_of_odd_actions(
            "the two models have different actions",
            &[
                (own.name(), &own_actions - &other_actions),
                (other.name(), &other_actions - &own_actions),
            ],
        );
        Ok([own, other])
    }
}

impl Trace {
    pub fn paths(&self) -> [&Path; 2] {
        [&self.trace, &self.specification]
    }

    pub fn options(&self) -> Result<LoadOptions, Error> {
        self.flags.options(&self.spec_set)
    }

    /// The visible events of the trace, and the specification.
    pub fn load(&self) -> Result<(Vec<Event>, Model), Error> {
        check_stdin(&self.paths())?;
        let (events, options) = (self.times.load(&self.trace)?, self.options()?);
        let model = load_model(&self.specification, &options)?;
        let recorded: Vec<_> = distinct_actions(&events).into_iter().collect();
        // An action that is hidden or renamed need not occur in this recording.
        let named = options.hide.iter().chain(&options.show).chain(options.rename.keys());
        model::check_options_with(&[&model], &named.map(String::as_str).collect::<Vec<_>>())?;
        if let Err(doubt) = model::check_options_with(&[&model], &recorded) {
            console::warn(doubt.to_string().replace("no model has", "neither input has"));
        }
        let (name, events) = (text::name(&self.trace), visible(events, &options));
        warn_of(&[&model]);
        let odd = &distinct_actions(&events) - &actions(&model);
        warn_of_odd_actions("the trace has actions that the specification lacks", &[(&name, odd)]);
        Ok((events, model))
    }
}

/// Prints the models' warnings, each once.
pub(super) fn warn_of(models: &[&Model]) {
    let warnings = models.iter().flat_map(|model| model.warnings()).map(ToString::to_string);
    warnings.collect::<indexmap::IndexSet<_>>().into_iter().for_each(console::warn);
}

fn actions(model: &Model) -> BTreeSet<&str> {
    model.alphabet().iter().map(|action| action.name()).collect()
}

fn distinct_actions(events: &[Event]) -> BTreeSet<&str> {
    events.iter().map(|event| event.action.as_str()).collect()
}

/// `sides` holds each input's name, and the actions that only it has.
fn warn_of_odd_actions(headline: &str, sides: &[(&str, BTreeSet<&str>)]) {
    let odd: Vec<_> = sides.iter().flat_map(|(_, odd)| odd).copied().collect();
    if odd.is_empty() {
        return;
    }
    let mut message = headline.to_owned();
    for (name, odd) in sides.iter().filter(|(_, odd)| !odd.is_empty()) {
        let listed: Vec<_> = odd.iter().take(MAX_LISTED).copied().collect();
        message += &format!("\n  only in {name}: {}", listed.join(", "));
        if odd.len() > MAX_LISTED {
            message += &format!(" and {} more", odd.len() - MAX_LISTED);
        }
    }
    let hide = if odd.len() <= MAX_LISTED { shell_word(&odd.join(",")) } else { "ACTIONS".into() };
    let rename = match (sides, &odd[..]) {
        ([(_, own), _], [old, new]) if own.len() == 1 => shell_word(&format!("{old}={new}")),
        _ => "OLD=NEW".into(),
    };
    console::warn(format!(
        "{message}\n  make them silent with `--hide {hide}`, or match them with `--rename {rename}`"
    ));
}

/// `text` as it must be typed into a shell.
fn shell_word(text: &str) -> String {
    if text.chars().all(|c| c.is_alphanumeric() || "_.,=-".contains(c)) {
        text.to_owned()
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}
