//! Standard output and standard error.

use std::io::{self, BufWriter, IsTerminal, StdoutLock, Write};

use anstyle::Style;

use super::watch;
use crate::read::text;
use crate::report::style::{BOLD, Page, RED, YELLOW};
use crate::{Error, ErrorKind};

const BUFFER_BYTES: usize = 1 << 16;

type Stdout = BufWriter<StdoutLock<'static>>;

fn is_coloured(stream: &impl IsTerminal) -> bool {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    let is_dumb = || std::env::var_os("TERM").is_some_and(|term| term == "dumb");
    !is_set("NO_COLOR") && stream.is_terminal() && !is_dumb()
}

/// Prints to standard output. A reader that has gone away is no error.
pub(super) fn print(text: impl AsRef<[u8]>) -> Result<(), Error> {
    stream(|stdout| stdout.write_all(text.as_ref()))
}

/// As [`print`], for text that is too long to hold.
pub(super) fn stream(write: impl FnOnce(&mut Stdout) -> io::Result<()>) -> Result<(), Error> {
    let mut stdout = BufWriter::with_capacity(BUFFER_BYTES, io::stdout().lock());
    match watch::interruptible(move || write(&mut stdout).and_then(|()| stdout.flush())) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            let cause = text::cause(&error);
            Err(Error::new(ErrorKind::Io, format!("cannot write to standard output: {cause}")))
        }
        _ => Ok(()),
    }
}

/// Prints the page that `write` fills.
pub(super) fn show(write: impl FnOnce(&mut Page)) -> Result<(), Error> {
    let mut page = Page::new(is_coloured(&io::stdout()));
    write(&mut page);
    print(page.into_text())
}

/// Prints text for another program: untouched, unless it goes to a terminal.
pub(super) fn listing(text: &str) -> Result<(), Error> {
    if io::stdout().is_terminal() {
        show(|page| text.lines().for_each(|line| page.line(line)))
    } else {
        print(text)
    }
}

pub(super) fn note(message: impl ToString) {
    complain(BOLD, "note: ", &message.to_string());
}

/// Passes on what the check `name` wrote to standard error.
pub(super) fn relay(name: &str, messages: &str) {
    if !messages.is_empty() {
        complain(BOLD, &format!("{name}: "), messages);
    }
}

pub(super) fn error(error: &Error) {
    complain(RED, "error: ", &error.to_string());
}

pub(super) fn warn(message: impl ToString) {
    complain(YELLOW, "warning: ", &message.to_string());
}

fn complain(style: Style, label: &str, message: &str) {
    aside(|page| {
        page.span(style, label);
        message.lines().for_each(|line| page.line(line));
    });
}

/// Prints the page that `write` fills to standard error.
pub(super) fn aside(write: impl FnOnce(&mut Page)) {
    let mut page = Page::new(is_coloured(&io::stderr()));
    write(&mut page);
    // There is nowhere left to report a failure.
    let _ = io::stderr().write_all(page.into_text().as_bytes());
}
