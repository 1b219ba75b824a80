//! The project's own format, for programs that generate models. `schemas/model.schema.json`
//! describes it. Version 1 must be read as it is now for ever.

use indexmap::IndexSet;
use serde::Deserialize;

use super::json_text::{Source, Text};
use super::saved::Draft;
use super::uppaal::lower::Builder;
use super::uppaal::parse::{Parser, is_name};
use super::uppaal::syntax::{self, Base, Declaration, Initialiser, Term};
use crate::model::network::{self, Event, Format, Network, Participant};
use crate::model::source::{Caption, WrittenEdge};
use crate::model::suggest;
use crate::{Error, LoadOptions};

const VERSION: u64 = 1;

#[derive(Deserialize)]
struct Header {
    format: u64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "format")]
    _format: u64,
    #[serde(rename = "$schema")]
    _schema: Option<String>,
    #[serde(rename = "description")]
    _description: Option<String>,
    #[serde(default)]
    constants: Vec<Constant>,
    #[serde(default)]
    clocks: Vec<Text>,
    #[serde(default)]
    variables: Vec<Variable>,
    processes: Vec<Process>,
    #[serde(default)]
    syncs: Vec<Vec<Part>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Constant {
    name: Text,
    value: i64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Variable {
    name: Text,
    min: i64,
    max: i64,
    initial: Initial,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "`initial` must be an integer or a list of integers")]
enum Initial {
    One(i64),
    Array(Vec<i64>),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Process {
    name: Text,
    locations: Vec<Location>,
    #[serde(default)]
    edges: Vec<Edge>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Location {
    name: Text,
    #[serde(default)]
    initial: bool,
    accepting: Option<bool>,
    invariant: Option<Text>,
    #[serde(default)]
    urgent: bool,
    #[serde(default)]
    committed: bool,
    #[serde(default)]
    labels: Vec<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Edge {
    from: Text,
    to: Text,
    action: Option<Text>,
    guard: Option<Text>,
    update: Option<Text>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Part {
    process: Text,
    action: Text,
    #[serde(default)]
    weak: bool,
}

pub(super) fn read(name: &str, text: &str, options: &LoadOptions) -> Result<Draft, Error> {
    let source = Source::new(name, text);
    let Header { format } = source.deserialize(text, "JSON model")?;
    if format != VERSION {
        let cause =
            format!("this model has format {format}, and this tadist reads format {VERSION}");
        return Err(Error::unsupported(cause));
    }
    let file: File = source.deserialize(text, "JSON model")?;
    let declarations = source.declarations(&file)?;
    let parser = &mut Parser::new(name);
    let templates = file.processes.iter().map(|process| source.template(process, parser));
    let templates = templates.collect::<Result<Vec<_>, _>>()?;
    let mut builder = Builder::new(Network::new(name, Format::Json), options, None);
    declarations.iter().try_for_each(|declaration| builder.declare(declaration))?;
    let mut actions = IndexSet::new();
    let mut names = IndexSet::new();
    for (written, template) in file.processes.iter().zip(&templates) {
        if !names.insert(template.name.text) {
            return Err(source.error(&written.name, "is the name of two processes"));
        }
        let process = source.process(written, template, &mut builder, &mut actions)?;
        builder.network.add_process(process)?;
    }
    builder.remove_unread()?;
    let Draft { mut network, bounds } = builder.finish(text, &parser.pieces)?;
    if network.processes.is_empty() {
        return Err(Error::input("the model has no process"));
    }
    for &action in &actions {
        network.add_event(Event { name: action.to_owned(), ..Event::default() })?;
    }
    for sync in &file.syncs {
        network.syncs.push(source.sync(sync, &names, &actions)?);
    }
    let mut locations = file.processes.iter().flat_map(|process| &process.locations);
    network.marks_accepting = locations.any(|location| location.accepting.is_some());
    options.process.iter().try_for_each(|name| network.isolate(name))?;
    Ok(Draft { network, bounds })
}

impl<'a> Source<'a> {
    fn declarations(&self, file: &'a File) -> Result<Vec<Declaration<'a>>, Error> {
        let declare = |text: &'a Text, constant, base, initial: Option<&Initial>| {
            if !is_name(&text.value) {
                return Err(self.error(text, "is not a valid name for use in expressions"));
            }
            let name = self.name(text)?;
            let one = |value| Initialiser::Value(self.number(text, value));
            let (sizes, initial) = match initial {
                None => (Vec::new(), None),
                Some(Initial::One(value)) => (Vec::new(), Some(one(*value))),
                Some(Initial::Array(values)) => {
                    let size = self.number(text, values.len().try_into().unwrap_or(i64::MAX));
                    let values = values.iter().map(|value| (None, one(*value))).collect();
                    (vec![syntax::Size::Count(size)], Some(Initialiser::List(values)))
                }
            };
            let base = syntax::TypeName { constant, base, line: name.line };
            let names = vec![syntax::Declarator { name, reference: false, sizes, initial }];
            Ok(Declaration::Variables(syntax::Variables { base, names }))
        };
        let constants = file.constants.iter();
        let constants =
            constants.map(|it| declare(&it.name, true, Base::Int, Some(&Initial::One(it.value))));
        let clocks = file
            .clocks
            .iter()
            .map(|name| declare(name, false, Base::Clock { hybrid: false }, None));
        let variables = file.variables.iter().map(|it| {
            let ends = [it.min, it.max].map(|end| self.number(&it.name, end));
            declare(&it.name, false, Base::Range(Box::new(ends)), Some(&it.initial))
        });
        constants.chain(clocks).chain(variables).collect()
    }

    fn number(&self, near: &Text, value: i64) -> Term<'a> {
        Term::number(value, self.line(near))
    }

    fn template(
        &self,
        process: &'a Process,
        parser: &mut Parser<'a>,
    ) -> Result<syntax::Template<'a>, Error> {
        let mut template = syntax::Template::new(self.name(&process.name)?);
        for it in &process.locations {
            let (id, urgent, committed) = (self.name(&it.name)?, it.urgent, it.committed);
            let invariant = self.code(it.invariant.as_ref(), parser, Parser::expression)?;
            template.locations.push(syntax::Location {
                urgent,
                committed,
                ..syntax::Location::new(id, invariant)
            });
            template.initial = template.initial.or(it.initial.then_some(id));
        }
        for it in &process.edges {
            let mut edge = syntax::Edge::new(self.name(&it.from)?, self.name(&it.to)?);
            edge.guard = self.code(it.guard.as_ref(), parser, Parser::expression)?;
            edge.update = self.code(it.update.as_ref(), parser, Parser::expressions)?;
            let sync = it.action.as_ref().and_then(|action| Caption::new(&action.value, None));
            edge.written = WrittenEdge { sync, ..edge.undrawn() }.into();
            template.edges.push(edge);
        }
        Ok(template)
    }

    /// Translates `template`, and adds what UPPAAL's syntax has no room for.
    fn process(
        &self,
        written: &'a Process,
        template: &'a syntax::Template<'a>,
        builder: &mut Builder<'a>,
        actions: &mut IndexSet<&'a str>,
    ) -> Result<network::Process, Error> {
        let mut process = builder.process(template.name.text, template)?;
        for (location, it) in process.locations.iter_mut().zip(&written.locations) {
            location.initial = it.initial;
            location.labels.clone_from(&it.labels);
            location.labels.extend((it.accepting == Some(true)).then(|| "accepting".to_owned()));
        }
        for (edge, it) in process.edges.iter_mut().zip(&written.edges) {
            if let Some(action) = &it.action {
                edge.label = network::Label::Event(actions.insert_full(self.name(action)?.text).0);
            }
        }
        Ok(process)
    }

    fn sync(
        &self,
        parts: &[Part],
        processes: &IndexSet<&str>,
        actions: &IndexSet<&str>,
    ) -> Result<Vec<Participant>, Error> {
        let find = |known: &IndexSet<&str>, text: &Text, fault| {
            let unknown = || suggest(self.error(text, fault), &text.value, known.iter().copied());
            known.get_index_of(&*text.value).ok_or_else(unknown)
        };
        let mut sync = Vec::<Participant>::new();
        for part in parts {
            let process = find(processes, &part.process, "is no process")?;
            if sync.iter().any(|earlier| earlier.process == process) {
                return Err(self.error(&part.process, "is in this sync twice"));
            }
            let event = find(actions, &part.action, "is the action of no edge")?;
            sync.push(Participant { process, event, weak: part.weak });
        }
        Ok(sync)
    }
}
