//! A project's folder. Its files are read as one text, whose lines are numbered through, and each
//! place is then traced back to its own file.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Files, assemble};
use crate::model::caps;
use crate::model::network::{Format, Network};
use crate::model::source::Source;
use crate::read::saved::{Saved, translate};
use crate::read::text;
use crate::{Error, ErrorKind, LoadOptions};

const GLOBALS: &str = "GlobalDeclarations.json";
const SYSTEM: &str = "SystemDeclarations.json";

struct File {
    path: PathBuf,
    bytes: Vec<u8>,
    /// Its part of the whole text.
    range: Range<usize>,
}

pub(in crate::read) fn read_project(
    name: &str,
    folder: &Path,
    options: &LoadOptions,
) -> Result<Network, Error> {
    let declarations = [GLOBALS, SYSTEM].map(|file| folder.join(file));
    let paths = components(folder)?
        .into_iter()
        .chain(declarations.iter().filter(|it| it.is_file()).cloned());
    let mut outline = Network::new(name, Format::Ecdar);
    let (mut whole, mut lines, mut files) = (String::new(), 0, Vec::new());
    for path in paths {
        let (name, bytes) = (text::name(&path), text::bytes(&path)?);
        let text = text::decode(&name, &bytes)?;
        caps::MODEL_BYTES.check(whole.len() + text.len())?;
        outline.files.push((lines, name.into()));
        lines += text.split('\n').map(|_| 1).sum::<u32>();
        files.push(File { path, bytes, range: whole.len()..whole.len() + text.len() });
        whole.extend([&*text, "\n"]);
    }
    let mut parts = Files::default();
    for File { path, range, .. } in &files {
        match declarations.iter().position(|it| it == path) {
            Some(0) => parts.globals = Some(&whole[range.clone()]),
            Some(_) => parts.system = Some(&whole[range.clone()]),
            None => parts.components.push(&whole[range.clone()]),
        }
    }
    let draft = assemble(outline.clone(), &whole, &parts, options).map_err(|error| match error
        .place()
    {
        Some(place) if *place.file == *name => {
            let place = outline.place(place.line, &place.text);
            error.at(place)
        }
        _ => error,
    })?;
    let mut network = draft.finish(&whole, Saved::Text(&whole))?;
    let mut bounds = network.source.bounds.clone();
    for (file, (before, name)) in files.iter().zip(&outline.files) {
        let mut offsets = Vec::new();
        for bound in bounds.iter_mut().filter(|it| it.file.is_none() && it.start < file.range.end) {
            (bound.file, bound.line, bound.spelling) =
                (Some(name.clone()), bound.line - before, None);
            offsets.extend([&mut bound.start, &mut bound.end]);
        }
        offsets.iter_mut().for_each(|offset| **offset -= file.range.start);
        translate(name, &file.bytes, offsets)?;
    }
    network.source = Arc::new(Source { bounds, bytes: whole.into(), ..Source::default() });
    Ok(network)
}

/// The files of the components, in the order of their names.
fn components(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let inner = folder.join("Components");
    if !inner.is_dir() {
        return Err(Error::new(ErrorKind::Io, "cannot read the file: is a directory").note(
            "a folder is read only as an Ecdar project, which holds the folder `Components`",
        ));
    }
    let entries =
        std::fs::read_dir(inner).and_then(|entries| entries.map(|it| Ok(it?.path())).collect());
    let mut paths: Vec<PathBuf> = entries.map_err(|error| {
        Error::new(
            ErrorKind::Io,
            format!("cannot read the folder `Components`: {}", text::cause(&error)),
        )
    })?;
    // macOS leaves a hidden `._Name.json` beside each file that it archives.
    let hidden =
        |path: &Path| path.file_name().is_some_and(|it| it.as_encoded_bytes().starts_with(b"."));
    paths.retain(|it| {
        it.extension().is_some_and(|it| it.eq_ignore_ascii_case("json"))
            && it.is_file()
            && !hidden(it)
    });
    paths.sort();
    if paths.is_empty() { Err(Error::input("the project has no component")) } else { Ok(paths) }
}
