//! Files that a command writes: checked before the work, and replaced in one step after it.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::inputs::file_of;
use crate::read::text;
use crate::{Error, ErrorKind, Place};

/// The files that a command reads or writes, so that it writes over none of them.
pub(super) struct Claims {
    inputs: Vec<PathBuf>,
    outputs: Vec<PathBuf>,
}

impl Claims {
    pub fn new<P: AsRef<Path>>(inputs: impl IntoIterator<Item = P>) -> Self {
        let file =
            |path: &Path| if text::is_stdin(path) { "/dev/stdin".into() } else { file_of(path) };
        let inputs = inputs.into_iter().filter_map(|path| file(path.as_ref()).canonicalize().ok());
        Self { inputs: inputs.collect(), outputs: Vec::new() }
    }

    /// Reserves `path`, if one is given, and makes sure that it can be written.
    pub fn claim(&mut self, path: Option<&Path>) -> Result<Option<Output>, Error> {
        let Some(path) = path else { return Ok(None) };
        let output = self.reserve(path)?;
        output.probe().map_err(|error| unwritable(path, &text::cause(&error)))?;
        Ok(Some(output))
    }

    /// Reserves `path` without touching it.
    pub fn reserve(&mut self, path: &Path) -> Result<Output, Error> {
        if text::is_stdin(path) {
            return Err(unwritable(path, "standard output holds the answer; name a file"));
        }
        if path.is_dir() || path.as_os_str().as_encoded_bytes().ends_with(b"/") {
            return Err(unwritable(path, "it is a folder"));
        }
        let target = resolve(path).map_err(|error| unwritable(path, &text::cause(&error)))?;
        let is_special = fs::metadata(path).is_ok_and(|metadata| !metadata.is_file());
        if !is_special && self.inputs.contains(&target) {
            return Err(unwritable(path, "it is one of the inputs"));
        }
        if !is_special && self.outputs.contains(&target) {
            return Err(unwritable(path, "it is named for two outputs"));
        }
        self.outputs.push(target.clone());
        let is_descriptor =
            ["/dev/stdout", "/dev/stderr", "/dev/fd"].iter().any(|p| path.starts_with(p));
        Ok(Output {
            path: path.into(),
            replaced: (!is_special && !is_descriptor).then_some(target),
        })
    }
}

fn unwritable(path: &Path, cause: &str) -> Error {
    Error::new(ErrorKind::Io, format!("cannot write the file: {cause}")).at(Place::new(
        path.display().to_string(),
        0,
        "",
    ))
}

/// The folder that holds `path`.
pub(super) fn folder(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// `path` without links, whether or not the file exists yet.
fn resolve(path: &Path) -> io::Result<PathBuf> {
    path.canonicalize()
        .or_else(|error| Ok(folder(path).canonicalize()?.join(path.file_name().ok_or(error)?)))
}

pub(super) struct Output {
    path: PathBuf,
    /// The regular file to replace. A device or a pipe is written to instead.
    replaced: Option<PathBuf>,
}

impl Output {
    fn probe(&self) -> io::Result<()> {
        let Some(target) = &self.replaced else { return Ok(()) };
        if target.exists() {
            File::options().append(true).open(target)?;
        }
        temporary(target).map(drop)
    }

    pub fn write(&self, bytes: impl AsRef<[u8]>) -> Result<(), Error> {
        let Some(target) = &self.replaced else { return self.append(bytes) };
        self.explain(temporary(target).and_then(|mut file| {
            file.write_all(bytes.as_ref())?;
            file.persist(target).map(drop).map_err(|failure| failure.error)
        }))
    }

    pub fn append(&self, bytes: impl AsRef<[u8]>) -> Result<(), Error> {
        let file = File::options().append(true).open(&self.path);
        self.explain(file.and_then(|mut file| file.write_all(bytes.as_ref())))
    }

    pub fn is_regular(&self) -> bool {
        self.replaced.is_some()
    }

    /// Without `bytes`, gives the `reason`, and removes an older file that could pass for this run's.
    pub fn write_or_withdraw(
        &self,
        bytes: Option<impl AsRef<[u8]>>,
        reason: &str,
    ) -> Result<(), Error> {
        if let Some(bytes) = bytes {
            return self.write(bytes);
        }
        let stale = self.replaced.as_ref().filter(|target| target.exists());
        let fate = if stale.is_some() { "removed" } else { "not written" };
        self.explain(stale.map_or(Ok(()), fs::remove_file))?;
        super::console::warn(format!("{} is {fate}: {reason}", self.path.display()));
        Ok(())
    }

    fn explain(&self, result: io::Result<()>) -> Result<(), Error> {
        match result {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(unwritable(&self.path, &text::cause(&error)))
            }
            _ => Ok(()),
        }
    }
}

/// A file beside `target`, with the permissions that `target` has or would get.
fn temporary(target: &Path) -> io::Result<NamedTempFile> {
    let create = |path: &Path| File::create_new(path);
    let file = tempfile::Builder::new().prefix(".tadist").make_in(folder(target), create)?;
    if let Ok(metadata) = fs::metadata(target) {
        file.as_file().set_permissions(metadata.permissions())?;
    }
    Ok(file)
}
