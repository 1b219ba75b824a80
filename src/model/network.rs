//! A network of timed automata as the readers hand it over.

use std::sync::Arc;

use serde::Serialize;

use super::condition::{ClockTest, Condition};
use super::expr::{Address, Stmt};
use super::source::{Source, WrittenEdge, WrittenLocation};
use super::{ClockId, Origin, OriginId, caps, suggest};
use crate::{BlameKind, Error, Place};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Format {
    Tchecker,
    UppaalXml,
    UppaalXta,
    Json,
    Ecdar,
}

impl std::fmt::Display for Format {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::Tchecker => "TChecker",
            Self::UppaalXml => "UPPAAL XML",
            Self::UppaalXta => "UPPAAL XTA",
            Self::Json => "JSON",
            Self::Ecdar => "Ecdar",
        })
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Network {
    pub file: Arc<str>,
    /// For a folder, whose lines are numbered through: each file, after the number of lines before it.
    pub files: Vec<(u32, Arc<str>)>,
    pub format: Format,
    pub cells: Vec<Cell>,
    pub clocks: Vec<String>,
    pub events: Vec<Event>,
    pub functions: Vec<Function>,
    pub processes: Vec<Process>,
    pub syncs: Vec<Vec<Participant>>,
    pub origins: Vec<Origin>,
    /// Whether an edge on a channel needs no partner.
    pub open: bool,
    /// Whether only the marked locations accept, even if there are none.
    pub marks_accepting: bool,
    /// The priority of a step on no channel.
    pub default_priority: usize,
    /// Whether a visible step goes by the edges that it takes, as in a sub-network.
    pub names_edges: bool,
    pub warnings: Vec<String>,
    pub source: Arc<Source>,
}

/// One integer.
#[derive(Clone, Debug)]
pub(crate) struct Cell {
    pub name: Arc<str>,
    pub low: i64,
    pub high: i64,
    pub initial: i64,
    pub storage: Storage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Storage {
    /// Part of the discrete state.
    State,
    /// Written before it is read, within one evaluation.
    Scratch,
    /// Never written.
    Constant,
}

/// An event or a channel.
#[derive(Clone, Debug, Default)]
pub(crate) struct Event {
    pub name: String,
    pub silent: bool,
    pub broadcast: bool,
    pub urgent: bool,
    pub priority: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Function {
    pub name: String,
    pub line: u32,
    pub body: Vec<Stmt>,
    /// Itself, or through a call.
    pub sets_clocks: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Process {
    pub name: String,
    /// The template that it is an instance of; its own name in a format that has none.
    pub template: String,
    pub locations: Vec<Location>,
    pub edges: Vec<Edge>,
    pub priority: usize,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Location {
    pub name: String,
    pub labels: Vec<String>,
    pub initial: bool,
    pub invariant: Option<(Condition, OriginId)>,
    /// Also set when it is committed.
    pub urgent: Option<OriginId>,
    pub committed: bool,
    pub written: Arc<WrittenLocation>,
}

#[derive(Clone, Debug)]
pub(crate) struct Edge {
    pub source: usize,
    pub target: usize,
    /// Cells that take each value of their range in turn.
    pub select: Vec<usize>,
    pub label: Label,
    pub guard: Condition,
    pub guard_origin: OriginId,
    pub update: Vec<Stmt>,
    pub update_origin: OriginId,
    pub written: Arc<WrittenEdge>,
}

#[derive(Clone, Debug)]
pub(crate) enum Label {
    Silent,
    /// Taken alone, unless a sync names this event in this process.
    Event(usize),
    Channel {
        channel: Address,
        sends: bool,
        origin: OriginId,
    },
}

/// One process's part in a sync.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Participant {
    pub process: usize,
    pub event: usize,
    /// Takes part if it can, and blocks nothing if it cannot.
    pub weak: bool,
}

impl Network {
    pub fn new(file: &str, format: Format) -> Self {
        Self {
            file: file.into(),
            files: Vec::new(),
            format,
            cells: Vec::new(),
            clocks: Vec::new(),
            events: Vec::new(),
            functions: Vec::new(),
            processes: Vec::new(),
            syncs: Vec::new(),
            origins: Vec::new(),
            open: false,
            marks_accepting: false,
            default_priority: 0,
            names_edges: false,
            warnings: Vec::new(),
            source: Arc::default(),
        }
    }

    /// A place in this file, with its text on one line and cut to a readable length.
    pub fn place(&self, line: u32, text: &str) -> Place {
        match self.files.partition_point(|(before, _)| *before < line).checked_sub(1) {
            Some(at) => {
                Place::new(self.files[at].1.clone(), line - self.files[at].0, excerpt(text))
            }
            None => Place::new(self.file.clone(), line, excerpt(text)),
        }
    }

    pub fn add_origin(&mut self, kind: BlameKind, line: u32, text: &str) -> OriginId {
        let id = u32::try_from(self.origins.len()).expect("the size of a model is limited");
        self.origins.push(Origin { kind, place: self.place(line, text) });
        OriginId(id)
    }

    pub fn origin(&self, origin: OriginId) -> &Origin {
        &self.origins[origin.0 as usize]
    }

    pub fn add_cell(&mut self, cell: Cell) -> Result<usize, Error> {
        caps::CELLS.check(self.cells.len() + 1)?;
        self.cells.push(cell);
        Ok(self.cells.len() - 1)
    }

    pub fn add_clock(&mut self, name: String) -> Result<(), Error> {
        caps::CLOCKS.check(self.clocks.len() + 1)?;
        self.clocks.push(name);
        Ok(())
    }

    pub fn add_event(&mut self, event: Event) -> Result<usize, Error> {
        caps::EVENTS.check(self.events.len() + 1)?;
        self.events.push(event);
        Ok(self.events.len() - 1)
    }

    pub fn add_process(&mut self, process: Process) -> Result<usize, Error> {
        caps::PROCESSES.check(self.processes.len() + 1)?;
        self.processes.push(process);
        Ok(self.processes.len() - 1)
    }

    /// Leaves one process, which takes all its edges alone.
    pub fn isolate(&mut self, name: &str) -> Result<(), Error> {
        let names = || self.processes.iter().map(|process| process.name.as_str());
        if !names().any(|known| known == name) {
            return Err(suggest(
                Error::input(format!("there is no process `{name}`")),
                name,
                names(),
            ));
        }
        self.processes.retain(|process| process.name == name);
        self.syncs.clear();
        Ok(())
    }

    /// Warns of `message` once, at the first line that gives cause.
    pub fn warn(&mut self, line: u32, message: &str) {
        const MOST: usize = 50;
        if self.warnings.len() < MOST && !self.warnings.iter().any(|old| old.ends_with(message)) {
            self.warnings.push(format!("{}: {message}", self.place(line, "")));
        }
    }

    /// Those of all invariants and guards.
    pub fn clock_tests_mut(&mut self) -> Vec<&mut ClockTest> {
        let conditions =
            self.processes.iter_mut().flat_map(|Process { locations, edges, .. }| {
                let invariants =
                    locations.iter_mut().filter_map(|it| Some(&mut it.invariant.as_mut()?.0));
                invariants.chain(edges.iter_mut().map(|edge| &mut edge.guard))
            });
        conditions.flat_map(Condition::clock_tests_mut).collect()
    }

    pub fn has_priorities(&self) -> bool {
        self.processes.iter().any(|process| process.priority > 0)
            || self.events.iter().any(|event| event.priority != self.default_priority)
    }

    /// The processes and locations that `Process.location` names. `Train.Cross` stands for that
    /// location in `Train(0)`, `Train(1)` and so on.
    pub fn locations_named(&self, name: &str) -> Vec<(usize, usize)> {
        let name = name.replace(' ', "");
        let mut found = Vec::new();
        for (index, process) in self.processes.iter().enumerate() {
            let template = process.name.split('(').next().unwrap_or_default();
            let rest = |prefix: &str| name.strip_prefix(prefix)?.strip_prefix('.');
            if let Some(wanted) = rest(&process.name).or_else(|| rest(template)) {
                let at = process.locations.iter().position(|location| location.name == wanted);
                found.extend(at.map(|at| (index, at)));
            }
        }
        found
    }

    /// Every `Process.location`.
    pub fn location_names(&self) -> impl Iterator<Item = String> {
        self.processes.iter().flat_map(|process| {
            process.locations.iter().map(|location| format!("{}.{}", process.name, location.name))
        })
    }
}

/// The clock with this number in [`Network::clocks`].
pub(super) fn clock_id(index: usize) -> ClockId {
    ClockId(u32::try_from(index).expect("the number of clocks is limited"))
}

/// `text` on one line, without control characters, and cut short if it is long.
pub(crate) fn excerpt(text: &str) -> String {
    const LONGEST: usize = 200;
    let mut line = String::with_capacity(text.len().min(LONGEST));
    for letter in text.trim().chars() {
        if line.len() >= LONGEST {
            return line + "...";
        } else if !letter.is_whitespace() {
            line.push(if letter.is_control() { char::REPLACEMENT_CHARACTER } else { letter });
        } else if !line.ends_with(' ') {
            line.push(' ');
        }
    }
    line
}
