//! Files that a command writes: checked before the work, and replaced in one step after it.

use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use rustix::fs::{Mode, OFlags};
use rustix::io::Errno;
use tempfile::NamedTempFile;

use super::inputs::file_of;
use super::{console, watch};
use crate::read::text;
use crate::{Error, ErrorKind, Place};

/// How many symbolic links Linux follows in one path.
const MAX_LINKS: usize = 40;
/// How long the other end of a named pipe is waited for, past a limit or with nothing to give it.
const LATE_READER: Duration = Duration::from_secs(2);
const NAP: Duration = Duration::from_millis(1);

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
        let links = links(path).map_err(|error| unwritable(path, &text::cause(&error)))?;
        let target = path.canonicalize().unwrap_or_else(|_| links[links.len() - 1].clone());
        let metadata = fs::metadata(path).ok();
        let is_special = metadata.as_ref().is_some_and(|metadata| !metadata.is_file());
        if !is_special && self.inputs.contains(&target) {
            return Err(unwritable(path, "it is one of the inputs"));
        }
        if !is_special && self.outputs.contains(&target) {
            return Err(unwritable(path, "it is named for two outputs"));
        }
        self.outputs.push(target.clone());
        let is_pipe = metadata.as_ref().is_some_and(|metadata| metadata.file_type().is_fifo());
        let sink = match metadata.as_ref().and_then(standard_stream) {
            Some(stream) => Sink::Standard(stream),
            None if is_pipe => Sink::Pipe(Mutex::default()),
            None if is_special || links.iter().any(|link| is_descriptor(link)) => Sink::Device,
            None => Sink::Replaced(target),
        };
        Ok(Output { path: path.into(), sink })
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

/// `path` and each file that it links to in turn, in their real folders. The last need not exist.
fn links(path: &Path) -> io::Result<Vec<PathBuf>> {
    let (mut links, mut next) = (Vec::new(), path.to_owned());
    while links.len() <= MAX_LINKS {
        let folder = folder(&next).canonicalize()?;
        let file = folder.join(next.file_name().ok_or(Errno::NOENT)?);
        let target = fs::read_link(&file).ok().filter(|_| !is_descriptor(&file));
        links.push(file);
        let Some(target) = target else { return Ok(links) };
        next = folder.join(target);
    }
    Err(Errno::LOOP.into())
}

/// Whether a path in a real folder names an open file, which another process may be writing too.
fn is_descriptor(path: &Path) -> bool {
    path.starts_with("/dev/fd") || path.starts_with("/proc") && folder(path).ends_with("fd")
}

/// Standard output or standard error, if it is this file.
fn standard_stream(file: &Metadata) -> Option<File> {
    let is_same = |other: Metadata| (other.dev(), other.ino()) == (file.dev(), file.ino());
    let streams = [io::stdout().as_fd(), io::stderr().as_fd()].map(|it| it.try_clone_to_owned());
    streams.into_iter().flatten().map(File::from).find(|it| it.metadata().is_ok_and(is_same))
}

pub(super) struct Output {
    pub path: PathBuf,
    sink: Sink,
}

enum Sink {
    /// A regular file, by its path without links.
    Replaced(PathBuf),
    /// The file that also takes the answer or the messages, and so is written at their offset.
    Standard(File),
    Pipe(Mutex<Pipe>),
    Device,
}

/// A named pipe. It never blocks, so that waiting for its reader can end at a limit.
#[derive(Default)]
struct Pipe {
    /// Closing it ends the reader's input.
    file: Option<File>,
    /// Whether a reader may still be waiting for the pipe to be opened.
    is_awaited: bool,
}

impl Pipe {
    /// `None` while there is no reader.
    fn open(&mut self, path: &Path) -> io::Result<Option<&File>> {
        if self.file.is_none() {
            let flags = OFlags::WRONLY | OFlags::NONBLOCK | OFlags::CLOEXEC;
            self.file = match rustix::fs::open(path, flags, Mode::empty()) {
                Err(Errno::NXIO) => None,
                opened => Some(opened?.into()),
            };
        }
        self.is_awaited = self.file.is_none();
        Ok(self.file.as_ref())
    }

    fn write(&mut self, path: &Path, mut bytes: &[u8]) -> io::Result<()> {
        let mut last_progress = Instant::now();
        loop {
            let stall = match self.open(path)?.map(|mut file| file.write(bytes)) {
                None => "nothing reads the pipe",
                Some(Err(error)) if error.kind() == io::ErrorKind::WouldBlock => {
                    "the pipe's reader has stopped reading"
                }
                Some(written) => {
                    (bytes, last_progress) = (&bytes[written?..], Instant::now());
                    if bytes.is_empty() {
                        return Ok(());
                    }
                    continue;
                }
            };
            if watch::is_over() && last_progress.elapsed() > LATE_READER {
                self.is_awaited = false;
                return Err(io::Error::other(stall));
            }
            std::thread::sleep(NAP);
        }
    }

    fn close(&mut self, path: &Path) {
        let start = Instant::now();
        while self.is_awaited && start.elapsed() < LATE_READER && self.open(path).is_ok() {
            std::thread::sleep(NAP);
        }
        *self = Self::default();
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        self.close();
    }
}

impl Output {
    fn probe(&self) -> io::Result<()> {
        match &self.sink {
            Sink::Replaced(target) => {
                if target.exists() {
                    File::options().append(true).open(target)?;
                }
                temporary(target).map(drop)
            }
            Sink::Pipe(pipe) => {
                pipe.lock().unwrap_or_else(PoisonError::into_inner).open(&self.path).map(drop)
            }
            Sink::Standard(_) | Sink::Device => Ok(()),
        }
    }

    /// Writes the whole file. If that is empty, more may be appended.
    pub fn write(&self, bytes: impl AsRef<[u8]>) -> Result<(), Error> {
        let bytes = bytes.as_ref();
        let Sink::Replaced(target) = &self.sink else {
            self.append(bytes)?;
            if !bytes.is_empty() {
                self.close();
            }
            return Ok(());
        };
        self.explain(temporary(target).and_then(|mut file| {
            file.write_all(bytes)?;
            file.persist(target).map(drop).map_err(|failure| failure.error)
        }))
    }

    pub fn append(&self, bytes: impl AsRef<[u8]>) -> Result<(), Error> {
        let bytes = bytes.as_ref();
        self.explain(match &self.sink {
            Sink::Standard(stream) => watch::interruptible(|| (&*stream).write_all(bytes)),
            Sink::Pipe(pipe) => {
                pipe.lock().unwrap_or_else(PoisonError::into_inner).write(&self.path, bytes)
            }
            Sink::Replaced(_) | Sink::Device => {
                File::options().append(true).open(&self.path).and_then(|mut it| it.write_all(bytes))
            }
        })
    }

    /// Ends the input of a pipe's reader.
    fn close(&self) {
        if let Sink::Pipe(pipe) = &self.sink {
            pipe.lock().unwrap_or_else(PoisonError::into_inner).close(&self.path);
        }
    }

    pub fn is_regular(&self) -> bool {
        matches!(self.sink, Sink::Replaced(_))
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
        let fate = match &self.sink {
            Sink::Replaced(stale) if stale.exists() => {
                self.explain(fs::remove_file(stale))?;
                "removed"
            }
            _ => "not written",
        };
        console::warn(format!("{} is {fate}: {reason}", self.path.display()));
        self.close();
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
