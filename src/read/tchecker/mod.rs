//! TChecker's file format.

mod code;
mod lines;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use self::code::{Code, Variable, Variables, is_name, number};
use self::lines::{Attribute, Declaration, Declarations};
use super::bounds::{Pieces, Setting};
use super::saved::Draft;
use crate::model::condition::Condition;
use crate::model::expr::Stmt;
use crate::model::network::{
    Cell, Edge, Event, Format, Label, Location, Network, Participant, Process, Storage, excerpt,
};
use crate::model::source::{Caption, Comparisons, WrittenEdge, WrittenLocation};
use crate::model::{OriginId, caps, suggest};
use crate::{BlameKind, Error, LoadOptions};

/// Each kind of declaration, as it is written.
const FORMS: [&str; 8] = [
    "system:NAME",
    "process:NAME",
    "event:NAME",
    "clock:SIZE:NAME",
    "int:SIZE:MIN:MAX:INITIAL:NAME",
    "location:PROCESS:NAME",
    "edge:PROCESS:SOURCE:TARGET:EVENT",
    "sync:PROCESS@EVENT:PROCESS@EVENT",
];

/// What users of UPPAAL may write for an attribute, and TChecker's key for it.
const UPPAAL_KEYS: [(&str, &str); 6] = [
    ("guard", "provided"),
    ("assign", "do"),
    ("update", "do"),
    ("reset", "do"),
    ("inv", "invariant"),
    ("init", "initial"),
];

/// Whether `line` begins as one of the format's declarations.
pub(super) fn is_declaration(line: &str) -> bool {
    line.split_once(':').is_some_and(|(kind, _)| form(kind.trim()).is_some())
}

fn form(kind: &str) -> Option<&'static str> {
    FORMS.into_iter().find(|form| form.split(':').next() == Some(kind))
}

pub(super) fn read(name: &str, text: &str, options: &LoadOptions) -> Result<Draft, Error> {
    if let Some(constant) = options.set.keys().next() {
        return Err(Error::input(format!("cannot set `{constant}`: TChecker has no constants")));
    }
    let mut reader = Reader {
        network: Network::new(name, Format::Tchecker),
        has_system: false,
        events: Names::default(),
        processes: Names::default(),
        locations: Vec::new(),
        variables: Variables::default(),
        process_lines: Vec::new(),
        comparisons: Comparisons::default(),
    };
    let mut declarations = Declarations::new(name, text);
    while let Some(declaration) = declarations.read()? {
        reader.declare(&declaration).map_err(|error| match error.place() {
            Some(_) => error,
            None => error.at(reader.network.place(declaration.line, declaration.head)),
        })?;
    }
    let mut pieces = Pieces::default();
    pieces.add(text, Setting::whole(text));
    let bounds = pieces.locate(text, reader.comparisons.bounds.drain(..));
    let mut network = reader.finish()?;
    options.process.iter().try_for_each(|name| network.isolate(name))?;
    Ok(Draft { network, bounds })
}

#[derive(Default)]
struct Names<'a>(FxHashMap<&'a str, usize>);

impl<'a> Names<'a> {
    fn add(&mut self, kind: &str, name: &'a str) -> Result<String, Error> {
        check_new(kind, name, self.0.insert(name, self.0.len()).is_some())?;
        Ok(name.to_owned())
    }

    fn get(&self, kind: &str, name: &str) -> Result<usize, Error> {
        self.0.get(name).copied().ok_or_else(|| {
            let error = Error::input(format!("the {kind} `{}` is not declared", excerpt(name)));
            suggest(error, name, self.0.keys().copied())
        })
    }
}

fn check_new(kind: &str, name: &str, taken: bool) -> Result<(), Error> {
    if !is_name(name) {
        Err(Error::input(format!("`{}` is not a valid name", excerpt(name))).note(
            "a name is made of letters, digits, `_` and `.`, and begins with a letter or `_`",
        ))
    } else if taken {
        Err(Error::input(format!("the {kind} `{name}` is already declared")))
    } else {
        Ok(())
    }
}

struct Reader<'a> {
    network: Network,
    has_system: bool,
    events: Names<'a>,
    processes: Names<'a>,
    /// By process.
    locations: Vec<Names<'a>>,
    variables: Variables<'a>,
    process_lines: Vec<u32>,
    comparisons: Comparisons,
}

impl<'a> Reader<'a> {
    fn declare(&mut self, declaration: &Declaration<'a>) -> Result<(), Error> {
        let fields: Vec<_> = declaration.head.split(':').map(str::trim).collect();
        if std::mem::replace(&mut self.has_system, true) == (fields[0] == "system") {
            return Err(Error::input("a model has one `system:NAME`, as its first declaration"));
        }
        match fields[..] {
            ["system", _] => {}
            ["process", name] => {
                let name = self.processes.add("process", name)?;
                let template = name.clone();
                self.network.add_process(Process { name, template, ..Process::default() })?;
                self.locations.push(Names::default());
                self.process_lines.push(declaration.line);
            }
            ["event", name] => return self.event(name, declaration),
            ["clock", size, name] => {
                let mut names = self.variable(name, size, true)?;
                names.try_for_each(|name| self.network.add_clock(name))?;
            }
            ["int", size, low, high, initial, name] => {
                self.integers(name, size, [number(low)?, number(high)?, number(initial)?])?;
            }
            ["location", process, name] => return self.location(process, name, declaration),
            ["edge", process, source, target, event] => {
                return self.edge([process, source, target, event], declaration);
            }
            ["sync", _, ..] => self.sync(&fields[1..])?,
            _ => return Err(malformed(fields[0])),
        }
        self.pass_over(declaration, &[]);
        Ok(())
    }

    fn event(&mut self, name: &'a str, it: &Declaration<'a>) -> Result<(), Error> {
        let mut name = self.events.add("event", name)?;
        if let Some(action) = it.values("action").last() {
            name = percent_decoded(action.value).ok_or_else(|| {
                Error::input("`action` must be a name, with `%XX` for each reserved byte")
            })?;
        }
        let silent = it.values("silent").next().is_some();
        self.network.add_event(Event { name, silent, ..Event::default() })?;
        self.pass_over(it, &["action", "silent"]);
        Ok(())
    }

    /// Declares a variable, and returns the names of its elements.
    fn variable(
        &mut self,
        name: &'a str,
        size: &str,
        is_clock: bool,
    ) -> Result<impl Iterator<Item = String> + use<'a>, Error> {
        let size = (usize::try_from(number(size)?).ok().filter(|&size| size > 0))
            .ok_or_else(|| Error::input("the size must be at least 1"))?;
        let (first, cap) = match is_clock {
            true => (self.network.clocks.len(), caps::CLOCKS),
            false => (self.network.cells.len(), caps::CELLS),
        };
        cap.check(first.saturating_add(size))?;
        let taken = self.variables.insert(name, Variable { is_clock, first, size }).is_some();
        check_new("variable", name, taken)?;
        Ok((0..size)
            .map(move |at| if size == 1 { name.to_owned() } else { format!("{name}[{at}]") }))
    }

    fn integers(&mut self, name: &'a str, size: &str, values: [i64; 3]) -> Result<(), Error> {
        let [low, high, initial] = values;
        if !(low..=high).contains(&initial) {
            let cause = format!("the initial value {initial} is outside the range [{low}, {high}]");
            return Err(Error::input(cause));
        }
        for name in self.variable(name, size, false)? {
            let storage = Storage::State;
            self.network.add_cell(Cell { name: name.into(), low, high, initial, storage })?;
        }
        Ok(())
    }

    fn location(
        &mut self,
        process: &str,
        name: &'a str,
        it: &Declaration<'a>,
    ) -> Result<(), Error> {
        let process = self.processes.get("process", process)?;
        let name = self.locations[process].add("location", name)?;
        let has = |key| it.values(key).next().is_some();
        let labels = it.values("labels").flat_map(|labels| labels.value.split(','));
        let urgent = ["committed", "urgent"].into_iter().find(|key| has(key)).map(|key| {
            let text = format!("{key} location {}.{name}", self.network.processes[process].name);
            self.network.add_origin(BlameKind::Urgency, it.line, &text)
        });
        let invariant = match has("invariant") {
            true => Some(self.condition(it, "invariant", BlameKind::Invariant)?),
            false => None,
        };
        let labels = labels.map(|label| label.trim().to_owned()).collect();
        let (initial, committed) = (has("initial"), has("committed"));
        let written = Arc::new(WrittenLocation {
            line: it.line,
            name: Caption::new(&name, None),
            invariant: Caption::new(&it.joined("invariant", " && "), None),
            ..WrittenLocation::default()
        });
        let location = Location { name, labels, initial, invariant, urgent, committed, written };
        self.network.processes[process].locations.push(location);
        self.pass_over(it, &["initial", "labels", "invariant", "urgent", "committed"]);
        Ok(())
    }

    fn edge(&mut self, fields: [&str; 4], it: &Declaration<'a>) -> Result<(), Error> {
        let process = self.processes.get("process", fields[0])?;
        let source = self.locations[process].get("location", fields[1])?;
        let target = self.locations[process].get("location", fields[2])?;
        let label = Label::Event(self.events.get("event", fields[3])?);
        let (guard, guard_origin) = self.condition(it, "provided", BlameKind::Guard)?;
        let first_local = self.network.cells.len();
        let mut update: Vec<_> =
            self.code(it, "do", |code| code.into_statements())?.into_iter().flatten().collect();
        if self.network.cells.len() > first_local {
            // A local can be read after a branch that skipped its declaration.
            update.insert(0, Stmt::Clear(first_local..self.network.cells.len()));
        }
        let update_origin = self.origin(it, "do", "; ", BlameKind::Guard);
        let select = Vec::new();
        let written = Arc::new(WrittenEdge {
            line: it.line,
            guard: Caption::new(&it.joined("provided", " && "), None),
            sync: Caption::new(fields[3], None),
            update: Caption::new(&it.joined("do", "; "), None),
            ..WrittenEdge::default()
        });
        let edge = Edge {
            source,
            target,
            select,
            label,
            guard,
            guard_origin,
            update,
            update_origin,
            written,
        };
        self.network.processes[process].edges.push(edge);
        self.pass_over(it, &["provided", "do"]);
        Ok(())
    }

    /// Reads each attribute with this key that is not empty.
    fn code<T>(
        &mut self,
        declaration: &Declaration<'a>,
        key: &str,
        read: impl Fn(Code<'a, '_>) -> Result<T, Error>,
    ) -> Result<Vec<T>, Error> {
        let attributes = declaration.values(key).filter(|attribute| !attribute.value.is_empty());
        let read = attributes.map(|&Attribute { line, value, start, .. }| {
            read(Code::new(value, start, &mut self.network, &self.variables, &mut self.comparisons))
                .map_err(|error| error.at(self.network.place(line, value)))
        });
        read.collect()
    }

    fn condition(
        &mut self,
        declaration: &Declaration<'a>,
        key: &str,
        kind: BlameKind,
    ) -> Result<(Condition, OriginId), Error> {
        let build =
            if kind == BlameKind::Invariant { Condition::invariant } else { Condition::guard };
        let parts =
            self.code(declaration, key, |mut code| build(code.expression()?, code.comparisons))?;
        Ok((Condition::All(parts), self.origin(declaration, key, " && ", kind)))
    }

    fn origin(&mut self, it: &Declaration, key: &str, glue: &str, kind: BlameKind) -> OriginId {
        let line = it.values(key).next().map_or(it.line, |attribute| attribute.line);
        self.network.add_origin(kind, line, &it.joined(key, glue))
    }

    fn sync(&mut self, fields: &[&str]) -> Result<(), Error> {
        let mut sync = Vec::<Participant>::new();
        for field in fields {
            let (name, event) = field.split_once('@').ok_or_else(|| malformed("sync"))?;
            let process = self.processes.get("process", name.trim())?;
            if sync.iter().any(|earlier| earlier.process == process) {
                return Err(Error::input(format!("the process `{name}` is in this sync twice")));
            }
            let weak = event.strip_suffix('?');
            let event = self.events.get("event", weak.unwrap_or(event).trim())?;
            sync.push(Participant { process, event, weak: weak.is_some() });
        }
        self.network.syncs.push(sync);
        Ok(())
    }

    fn pass_over(&mut self, declaration: &Declaration, known: &[&str]) {
        for Attribute { line, key, .. } in &declaration.attributes {
            if !known.contains(key) {
                let ours =
                    UPPAAL_KEYS.iter().find(|(theirs, ours)| theirs == key && known.contains(ours));
                let hint = (ours.map(|(_, ours)| *ours))
                    .or_else(|| crate::model::nearest_name(key, known.iter().copied()))
                    .map_or(String::new(), |near| format!("; did you mean `{near}`?"));
                self.network
                    .warn(*line, &format!("the unknown attribute `{key}` is ignored{hint}"));
            }
        }
    }

    fn finish(self) -> Result<Network, Error> {
        let network = self.network;
        if network.processes.is_empty() {
            return Err(Error::input("the model has no process").at(network.place(0, "")));
        }
        for (process, line) in network.processes.iter().zip(self.process_lines) {
            if !process.locations.iter().any(|location| location.initial) {
                let cause = format!("the process `{}` has no initial location", process.name);
                return Err(Error::input(cause).at(network.place(line, "")));
            }
        }
        Ok(network)
    }
}

fn percent_decoded(text: &str) -> Option<String> {
    let mut pieces = text.split('%');
    let mut bytes = pieces.next()?.as_bytes().to_vec();
    for piece in pieces {
        let (digits, rest) = piece.split_at_checked(2)?;
        bytes.push(u8::from_str_radix(digits, 16).ok()?);
        bytes.extend(rest.bytes());
    }
    String::from_utf8(bytes).ok().filter(|name| !name.is_empty())
}

fn malformed(kind: &str) -> Error {
    match form(kind) {
        Some(form) => Error::input(format!("expected `{form}`")),
        None => {
            let error = Error::input(format!("`{}` is no kind of declaration", excerpt(kind)));
            suggest(error, kind, FORMS.iter().filter_map(|form| form.split(':').next()))
        }
    }
}
