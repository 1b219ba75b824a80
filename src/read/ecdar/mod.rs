//! Ecdar's JSON: one component, or a project's folder. Its code is UPPAAL's, and so is the network
//! that is made of it.

mod component;
mod project;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use indexmap::IndexMap;
use serde::Deserialize;
use serde::de::IgnoredAny;

use self::component::{Component, Fields};
pub(super) use self::project::read_project;
use super::json_text::{Source, Text};
use super::saved::Draft;
use super::uppaal::build;
use super::uppaal::parse::Parser;
use super::uppaal::syntax::{
    Base, Declaration, Declarator, Form, Name, Template, TypeName, Variables,
};
use crate::model::network::{Format, Label, Network, excerpt};
use crate::{Error, LoadOptions};

const INPUT_NOTE: &str = "a component is read as it is drawn: where it has no edge for an input, that input is not accepted, whereas Ecdar ignores it";

/// The JSON files of a model, as parts of one text.
#[derive(Default)]
struct Files<'a> {
    globals: Option<&'a str>,
    components: Vec<&'a str>,
    system: Option<&'a str>,
}

#[derive(Deserialize)]
struct Declarations {
    declarations: Option<Text>,
}

/// Whether `text` is a JSON object with the fields of a component and not of tadist's own format.
pub(super) fn is_component(text: &str) -> bool {
    match serde_json::from_str::<BTreeMap<String, IgnoredAny>>(text) {
        Ok(fields) => fields.contains_key("locations") && !fields.contains_key("format"),
        Err(_) => text.contains("\"sourceLocation\""),
    }
}

/// Reads one component alone.
pub(super) fn read(name: &str, text: &str, options: &LoadOptions) -> Result<Draft, Error> {
    let files = Files { components: vec![text], ..Files::default() };
    assemble(Network::new(name, Format::Ecdar), text, &files, options).map_err(|error| match error
        .message()
        .ends_with("is not declared")
    {
        true => {
            error.note("for its project's global declarations, read the component as FOLDER:Name")
        }
        false => error,
    })
}

fn assemble(
    mut network: Network,
    text: &str,
    files: &Files,
    options: &LoadOptions,
) -> Result<Draft, Error> {
    let name = network.file.clone();
    let source = Source::new(&name, text);
    let [globals, system] = [files.globals, files.system].map(|part| {
        let read =
            part.map(|part| source.deserialize::<Declarations>(part, "file of declarations"));
        read.transpose().map(|read| read?.declarations)
    });
    let (globals, system) = (globals?, system?);
    let components: Vec<Result<Component, _>> =
        files.components.iter().map(|part| source.deserialize(part, "Ecdar component")).collect();
    let mut parser = Parser::new(&name);
    parser.optional_semicolons = true;
    // Ecdar's engine does not read the global declarations, so projects hold broken ones.
    let mut declarations = match source.code(globals.as_ref(), &mut parser, Parser::globals) {
        Ok(read) => read.map(|label| label.content).unwrap_or_default(),
        Err(error) => pass_over(&mut network, "the global declarations are", &error),
    };
    for part in &files.components {
        if let Ok(fields) = source.deserialize::<Fields>(part, "Ecdar component") {
            for field in fields.unknown() {
                let note = format!("the unknown field `{}` is ignored", excerpt(field));
                network.warn(source.line_of(field).number, &note);
            }
        }
    }
    let mut templates = Vec::new();
    for component in &components {
        match component
            .as_ref()
            .map_err(Error::clone)
            .and_then(|it| it.template(&source, &mut parser, &network))
        {
            Ok(template) => templates.push(template),
            Err(error) if is_of_another(&error, &network, options) => {
                templates.extend(pass_over(&mut network, "this component is", &error))
            }
            Err(error) => return Err(error),
        }
    }
    declarations.extend(undeclared_channels(&declarations, &templates));
    let all = vec![templates.iter().map(|template| template.name).collect::<Vec<_>>()];
    let any = !templates.is_empty();
    declarations.extend(templates.into_iter().map(|it| Declaration::Template(it.into())));
    declarations.extend(
        source
            .code(system.as_ref(), &mut parser, Parser::system)?
            .into_iter()
            .flat_map(|it| it.content),
    );
    if any
        && !declarations
            .iter()
            .any(|it| matches!(it, Declaration::System(_) | Declaration::Broken(_)))
    {
        declarations.push(Declaration::System(all));
    }
    let mut draft = build(network, text, &declarations, &mut parser, options)?;
    note_inputs(&mut draft.network);
    Ok(draft)
}

/// Whether `error` is in a file of a project other than that of the component that was picked.
fn is_of_another(error: &Error, network: &Network, options: &LoadOptions) -> bool {
    let (Some(place), Some(picked)) = (error.place(), &options.process) else { return false };
    let file = network.place(place.line, "").file;
    !network.files.is_empty() && Path::new(&*file).file_stem() != Some(picked.as_ref())
}

fn pass_over<T>(network: &mut Network, subject: &str, error: &Error) -> Vec<T> {
    let line = error.place().map_or(0, |place| place.line);
    network.warn(line, &format!("{subject} passed over: {}", error.message()));
    Vec::new()
}

/// A broadcast channel for each action that no declaration names.
fn undeclared_channels<'a>(
    globals: &[Declaration<'a>],
    templates: &[Template<'a>],
) -> Option<Declaration<'a>> {
    let mut actions = IndexMap::new();
    for sync in templates.iter().flat_map(|it| &it.edges).flat_map(|edge| &edge.sync) {
        if let Form::Name(text) = sync.content.channel.form {
            actions.entry(text).or_insert(Name { text, line: sync.line });
        }
    }
    let mut declared = BTreeSet::new();
    for declaration in globals {
        if let Declaration::Variables(group) = declaration {
            declared.extend(group.names.iter().map(|it| it.name.text));
        }
    }
    actions.retain(|name, _| !declared.contains(name));
    let line = actions.first()?.1.line;
    let base =
        TypeName { constant: false, base: Base::Channel { urgent: false, broadcast: true }, line };
    let declare = |name| Declarator { name, reference: false, sizes: Vec::new(), initial: None };
    Some(Declaration::Variables(Variables {
        base,
        names: actions.into_values().map(declare).collect(),
    }))
}

/// Says where the treatment of inputs differs from Ecdar's.
fn note_inputs(network: &mut Network) {
    let mut used = vec![[false; 2]; network.events.len()];
    for edge in network.processes.iter().flat_map(|process| &process.edges) {
        if let Label::Channel { channel, sends, .. } = &edge.label {
            used[channel.base..=channel.last()]
                .iter_mut()
                .for_each(|it| it[usize::from(*sends)] = true);
        }
    }
    let unsent = network.events.iter().zip(&used).filter(|(_, used)| **used == [true, false]);
    let unsent: Vec<_> = unsent.map(|(event, _)| format!("`{}`", event.name)).collect();
    if network.open && used.iter().any(|used| used[0]) {
        network.warn(0, INPUT_NOTE);
    } else if !unsent.is_empty() {
        let unsent = excerpt(&unsent.join(", "));
        let note = format!(
            "the components are read as one closed network, so the inputs that none sends never happen: {unsent}; FOLDER:Name reads one component"
        );
        network.warn(0, &note);
    }
}
