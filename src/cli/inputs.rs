//! Loads models and traces as the flags say, and warns of what looks wrong.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::args::{ModelFlags, OneModel, Pair, ScopeFlags, Times, Trace};
use super::{console, values};
use crate::engine::trace::recorded::Timeline;
use crate::limits::{Budget, Fuel, Halt};
use crate::model::Action;
use crate::read::text;
use crate::read::trace::{Columns, Log, TimeOptions, TraceOptions};
use crate::report::Input;
use crate::{Error, Event, LoadOptions, Model, Place, Scope, model, read_trace};

/// The most actions that a warning lists.
const MAX_LISTED: usize = 12;
/// The work of reading one row of a log.
pub(super) const ROW_WORK: usize = 8;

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
    /// Starts to read a log whose actions `naming` hides and renames.
    pub fn open(
        &self,
        path: &Path,
        naming: &LoadOptions,
        is_live: bool,
    ) -> Result<Log<'static>, Error> {
        let options = TraceOptions {
            columns: Columns { time: self.time_column.clone(), action: self.action_column.clone() },
            pattern: self.pattern.clone(),
            times: TimeOptions {
                unit: self.time_unit.clone(),
                log_unit: self.log_unit.clone(),
                origin: self.time_origin.clone(),
                decimal: self.decimal,
            },
            naming: Some(naming.clone()),
            is_live,
        };
        let name = text::name(path);
        let warn = move |warning| console::warn(format!("{name}: {warning}"));
        Log::new(&text::name(path), text::open(path)?, &options, warn)
            .map_err(|it| swapped(path, it))
    }

    /// The visible events of a log.
    pub fn load(&self, path: &Path, naming: &LoadOptions) -> Result<Vec<Event>, Error> {
        self.open(path, naming, false)?.events().map_err(|error| swapped(path, error))
    }
}

/// `error`, unless the log at `path` is really a model.
fn swapped(path: &Path, error: Error) -> Error {
    if !(path.is_file() && Model::load(path).is_ok()) {
        return error;
    }
    Error::input("this is a model, not a trace")
        .at(Place::new(text::name(path), 0, ""))
        .note("are the arguments swapped? The trace comes before the specification")
}

pub(super) fn note_passed_over(path: &Path, log: &Log) {
    if let Some(sentence) = log.passed_over() {
        console::note(format!("{}: {sentence}", text::name(path)));
    }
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
    pub fn input(&self) -> Result<Input, Error> {
        Ok(Input::model(&self.model, &self.flags.options(&self.impl_set)?))
    }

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

    pub fn specification(&self) -> Result<Model, Error> {
        check_stdin(&self.paths())?;
        let options = self.options()?;
        let model =
            load_model(&self.specification, &options).map_err(|it| swapped(&self.trace, it))?;
        // An action that is hidden or renamed need not occur in this recording.
        let named = options.hide.iter().chain(&options.show).chain(options.rename.keys());
        model::check_options_with(&[&model], &named.map(String::as_str).collect::<Vec<_>>())?;
        warn_of(&[&model]);
        Ok(model)
    }

    /// The visible events of the trace, and the specification.
    pub fn load(&self, budget: &Budget) -> Result<(Timeline, Model), Halt> {
        let model = self.specification()?;
        let mut log = self.times.open(&self.trace, model.options(), false)?;
        let (mut timeline, mut fuel) = (Timeline::new(), Fuel::unlimited(budget));
        let mut read = || {
            while let Some(entry) = log.next(|| fuel.spend(ROW_WORK).map_err(Halt::from))? {
                timeline.push(entry).map_err(|error| error.at(log.place()))?;
            }
            Ok(())
        };
        read().map_err(|halt| match halt {
            Halt::Error(error) => swapped(&self.trace, error).into(),
            limit => limit,
        })?;
        note_passed_over(&self.trace, &log);
        let written: Vec<_> = log.written_actions().collect();
        if let Err(doubt) = model::check_options_with(&[&model], &written) {
            console::warn(doubt.to_string().replace("no model has", "neither input has"));
        }
        warn_of_lacked_actions(&self.trace, timeline.word.iter().copied(), &model);
        Ok((timeline, model))
    }
}

pub(super) fn warn_of_lacked_actions(
    log: &Path,
    word: impl IntoIterator<Item = Action>,
    model: &Model,
) {
    let mut distinct = FxHashSet::default();
    word.into_iter().for_each(|action| _ = distinct.insert(action));
    let odd = &distinct.into_iter().map(Action::name).collect::<BTreeSet<_>>() - &actions(model);
    let headline = "the trace has actions that the specification lacks";
    warn_of_odd_actions(headline, &[(&text::name(log), odd)]);
}

/// Prints the models' warnings, each once.
pub(super) fn warn_of(models: &[&Model]) {
    let warnings = models.iter().flat_map(|model| model.warnings()).map(ToString::to_string);
    warnings.collect::<indexmap::IndexSet<_>>().into_iter().for_each(console::warn);
}

fn actions(model: &Model) -> BTreeSet<&str> {
    model.alphabet().iter().map(|action| action.name()).collect()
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
