//! Readers for models and recorded traces.

mod bounds;
mod ecdar;
mod escapes;
mod foreign;
mod json;
mod json_text;
mod lines;
mod saved;
mod tchecker;
#[cfg(test)]
mod tests;
pub(crate) mod text;
pub(crate) mod trace;
mod unread;
mod uppaal;

use std::path::Path;

use self::saved::Saved;
use crate::model::caps;
use crate::model::network::{Format, excerpt};
use crate::{Error, LoadOptions, Model, Place};

impl Model {
    /// Reads a file in any supported format. See [`Model::load_with`].
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::load_with(path, &LoadOptions::default())
    }

    /// Reads a file, whose format is told from its content. `-` is standard input, and
    /// `file.xml:Name` is one process or template of `file.xml`. A folder is an Ecdar project.
    pub fn load_with(path: impl AsRef<Path>, options: &LoadOptions) -> Result<Self, Error> {
        let (path, options) = match picked_process(path.as_ref()) {
            Some((file, process)) => (file, &options.clone().process(process)),
            None => (path.as_ref(), options),
        };
        if path.is_dir() {
            let name = path.display().to_string();
            return placed(
                &name,
                ecdar::read_project(&name, path, options).and_then(|it| Self::new(it, options)),
            );
        }
        let bytes = text::bytes(path)?;
        let text = text::decode(&text::name(path), &bytes)?;
        parse(None, &path.display().to_string(), &text, Saved::Bytes(&bytes), options)
    }

    /// Reads a model from the bytes of a file. Messages call it `name`.
    pub(crate) fn from_bytes(
        name: &str,
        bytes: &[u8],
        options: &LoadOptions,
    ) -> Result<Self, Error> {
        parse(None, name, &text::decode(name, bytes)?, Saved::Bytes(bytes), options)
    }

    /// Reads a model from text. Messages call it `name`.
    pub fn parse(name: &str, text: &str) -> Result<Self, Error> {
        Self::parse_with(name, text, &LoadOptions::default())
    }

    /// Reads a model from text, with options. Messages call it `name`.
    pub fn parse_with(name: &str, text: &str, options: &LoadOptions) -> Result<Self, Error> {
        let unmarked = text.strip_prefix('\u{feff}').unwrap_or(text);
        parse(None, name, unmarked, Saved::Text(text), options)
    }
}

/// The two parts of `file:Name`, unless that is itself a file's name.
fn picked_process(path: &Path) -> Option<(&Path, &str)> {
    let (file, process) = path.to_str()?.rsplit_once(':')?;
    let is_name = process.starts_with(|it: char| it.is_alphabetic() || it == '_')
        && !process.contains(['/', '\\']);
    let is_file = file == "-" || Path::new(file).exists();
    (is_name && is_file && !path.exists()).then_some((Path::new(file), process))
}

/// Tells the format from the content.
fn format(name: &str, text: &str) -> Result<Format, Error> {
    let lines = (1..).zip(text.lines().map(str::trim));
    let mut content = lines.filter(|(_, line)| !line.is_empty() && !line.starts_with('#'));
    let (number, first) = content.next().ok_or_else(|| Error::input("the model is empty"))?;
    match first.chars().next() {
        _ if tchecker::is_declaration(first) => Ok(Format::Tchecker),
        Some('<') => Ok(Format::UppaalXml),
        Some('{') if ecdar::is_component(text) => Ok(Format::Ecdar),
        Some('{') => Ok(Format::Json),
        _ if uppaal::is_xta(text) => Ok(Format::UppaalXta),
        _ => Err(Error::input("this is no model in a known format")
            .at(Place::new(name, number, excerpt(first)))
            .note(
                "a model is in TChecker's format, UPPAAL's XML or XTA, or Ecdar's or tadist's JSON",
            )),
    }
}

#[cfg(feature = "internals")]
pub(crate) fn parse_as(
    format: Format,
    name: &str,
    bytes: &[u8],
    options: &LoadOptions,
) -> Result<Model, Error> {
    parse(Some(format), name, &text::decode(name, bytes)?, Saved::Bytes(bytes), options)
}

/// Reads `text` in the given format, or else in the one that it shows.
fn parse(
    given: Option<Format>,
    name: &str,
    text: &str,
    saved: Saved,
    options: &LoadOptions,
) -> Result<Model, Error> {
    let read = || {
        let format = given.map_or_else(|| format(name, text), Ok)?;
        caps::MODEL_BYTES.check(text.len())?;
        let draft = match format {
            Format::Tchecker => tchecker::read(name, text, options),
            Format::UppaalXml | Format::UppaalXta => uppaal::read(name, text, format, options),
            Format::Json => json::read(name, text, options),
            Format::Ecdar => ecdar::read(name, text, options),
        };
        let mut network = draft?.finish(text, saved)?;
        // These formats allow it, where UPPAAL's does not.
        if matches!(format, Format::Tchecker | Format::Json)
            && let Some(error) = network.broken_initial_invariant(&vec![0; network.clocks.len()])
        {
            network.warn(error.place().map_or(0, |place| place.line), error.message());
        }
        Model::new(network, options)
    };
    placed(name, read().map_err(|error| foreign::hint(text).into_iter().fold(error, Error::note)))
}

/// Places an error that has no line at the whole file.
fn placed(name: &str, result: Result<Model, Error>) -> Result<Model, Error> {
    result.map_err(|error| match error.place() {
        Some(_) => error,
        None => error.at(Place::new(name, 0, "")),
    })
}
