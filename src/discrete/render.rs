//! The paper's automata as DOT, JSON and TChecker.

use std::collections::{BTreeMap, BTreeSet};

use num_traits::One;
use serde_json::{Value, json};

use super::explicit::{Edge, Explicit, Guard, Meaning, Vertex};
use super::meter::Meter;
use super::{Format, Stage};
use crate::limits::Halt;
use crate::model::Action;
use crate::{Error, Model, Rational};

/// The version of the JSON form.
const JSON_FORMAT: u32 = 1;
/// Names that an event of the TChecker form must not take: its keywords, and our own.
const TAKEN: [&str; 10] =
    ["clock", "edge", "event", "int", "location", "process", "sync", "system", "P", "t"];
/// The members of a subset that a DOT label lists.
const LISTED: usize = 8;

struct Writer<'w> {
    automaton: &'w Explicit,
    model: &'w Model,
    stage: Stage,
    meter: &'w Meter,
    text: String,
}

pub(super) fn render(
    automaton: &Explicit,
    model: &Model,
    stage: Stage,
    format: Format,
    meter: &Meter,
) -> Result<String, Halt> {
    let mut writer = Writer { automaton, model, stage, meter, text: String::new() };
    match format {
        Format::Dot => writer.dot()?,
        Format::Json => writer.json()?,
        Format::Tck => writer.tchecker()?,
    }
    Ok(writer.text)
}

impl<'w> Writer<'w> {
    fn line(&mut self, line: impl AsRef<str>) -> Result<(), Halt> {
        self.text.push_str(line.as_ref());
        self.text.push('\n');
        Ok(self.meter.work(line.as_ref().len())?)
    }

    fn vertices(&self) -> impl Iterator<Item = (usize, &'w Vertex)> + use<'w> {
        self.automaton.vertices.iter().enumerate()
    }

    fn title(&self) -> String {
        let (name, grid) = (self.model.name(), self.automaton.grid);
        match self.stage {
            Stage::Regions => {
                format!("Augmented region automaton of {name}, in cells of {}", grid.time(2))
            }
            Stage::Discrete => format!("Discretized automaton of {name}, step {}", grid.step()),
            Stage::Deterministic => {
                format!("Deterministic discretized automaton of {name}, step {}", grid.step())
            }
        }
    }

    /// How many cells' ends absolute time passes on an edge; the least number, if it is starred.
    fn weight(&self, source: &Vertex, edge: &Edge) -> u64 {
        let inside = matches!(source.meaning, Meaning::Region { inside_cell: true, .. });
        (edge.guard.least.floor() + u64::from(inside)) / 2
    }

    fn dot(&mut self) -> Result<(), Halt> {
        let legend = match self.stage {
            Stage::Regions => "edges: action, weight; m* is m or more",
            _ => "every edge resets t",
        };
        self.line("digraph {")?;
        self.line(format!("  label={};", quoted([self.title(), legend.to_owned()])))?;
        self.line("  labelloc=t; rankdir=LR; fontname=Helvetica;")?;
        self.line("  node [shape=box, style=rounded, fontname=Helvetica, fontsize=11];")?;
        self.line("  edge [fontname=Helvetica, fontsize=10];")?;
        for (index, vertex) in self.vertices() {
            let label = match &vertex.meaning {
                Meaning::Region { state, clocks, .. } => {
                    quoted([format!("v{index}: {state}"), clocks.clone()])
                }
                Meaning::Subset(members) => quoted([subset(members, LISTED)]),
                Meaning::Waiting => quoted(["waiting".to_owned()]),
            };
            let border = if vertex.accepting { ", peripheries=2" } else { "" };
            self.line(format!("  v{index} [label={label}{border}];"))?;
            if vertex.initial {
                self.line(format!("  start{index} [shape=point]; start{index} -> v{index};"))?;
            }
            let mut arrows = BTreeMap::<usize, Vec<String>>::new();
            for edge in &vertex.edges {
                arrows.entry(edge.target).or_default().push(self.dot_label(vertex, edge));
            }
            for (target, labels) in arrows {
                self.line(format!("  v{index} -> v{target} [label={}];", quoted(labels)))?;
            }
        }
        self.line("}")
    }

    fn dot_label(&self, source: &Vertex, edge: &Edge) -> String {
        let action = edge.action.map_or("ε", Action::name);
        if self.stage == Stage::Regions {
            let star = if edge.guard.most.is_none() { "*" } else { "" };
            return format!("{action}, {}{star}", self.weight(source, edge));
        }
        format!("{action}, {}", guard(edge.guard, &self.automaton.grid.step()))
    }

    /// One vertex or edge to a line, so that a large automaton is never held as a JSON tree.
    fn json(&mut self) -> Result<(), Halt> {
        self.line(format!(
            "{{\"format\": {JSON_FORMAT}, \"stage\": {}, \"model\": {}, \"step\": {},",
            json!(self.stage),
            json!(self.model.name()),
            json!(self.automaton.grid.step())
        ))?;
        self.line(" \"vertices\": [")?;
        let mut vertices = self.vertices().peekable();
        while let Some((index, vertex)) = vertices.next() {
            let mut value =
                json!({"id": index, "initial": vertex.initial, "accepting": vertex.accepting});
            match &vertex.meaning {
                Meaning::Region { state, clocks, .. } => {
                    (value["state"], value["region"]) = (json!(state), json!(clocks));
                }
                Meaning::Subset(members) => value["members"] = json!(members),
                Meaning::Waiting => value["members"] = Value::Null,
            }
            self.line(format!("  {value}{}", if vertices.peek().is_some() { "," } else { "" }))?;
        }
        self.line(" ],\n \"edges\": [")?;
        let mut edges = (self.vertices())
            .flat_map(|(index, vertex)| vertex.edges.iter().map(move |edge| (index, vertex, edge)))
            .peekable();
        while let Some((index, vertex, edge)) = edges.next() {
            let value = self.json_edge(index, vertex, edge);
            self.line(format!("  {value}{}", if edges.peek().is_some() { "," } else { "" }))?;
        }
        self.line(" ]}")
    }

    fn json_edge(&self, index: usize, source: &Vertex, edge: &Edge) -> Value {
        let (grid, Guard { least, most }) = (self.automaton.grid, edge.guard);
        let action = edge.action.map(Action::name);
        let mut value = json!({"from": index, "to": edge.target, "action": action});
        if self.stage == Stage::Regions {
            value["weight"] = json!(self.weight(source, edge).to_string());
            value["starred"] = json!(most.is_none());
        } else {
            value["least"] = json!(grid.time(least.floor()));
            value["least_strict"] = json!(least.is_open());
            value["most"] = most.map_or(json!("inf"), |most| json!(grid.time(most.ceiling())));
            value["most_strict"] = json!(most.is_none_or(|most| most.is_open()));
        }
        value
    }

    /// TChecker's constants are integers, so the unit of time is divided by the step's denominator.
    fn tchecker(&mut self) -> Result<(), Halt> {
        let step = self.automaton.grid.step().0;
        let (scale, step) = (step.denom().clone(), Rational(step.numer().clone().into()));
        let guards = self.vertices().flat_map(|(_, vertex)| &vertex.edges).map(|edge| edge.guard);
        let longest = guards.map(|guard| guard.most.unwrap_or(guard.least).ceiling()).max();
        if &step * &Rational::ratio(longest.unwrap_or(0).into(), 1) > Rational::from(i64::MAX) {
            return Err(Error::input("the discretized constants do not fit in 64 bits").into());
        }
        self.line(comment(&self.title()))?;
        if !scale.is_one() {
            self.line(format!("# Divide times here by {scale} to get the model's own."))?;
        }
        self.line("system:discretized")?;
        let events = self.declare_events()?;
        self.line("clock:1:t\nprocess:P")?;
        for (index, vertex) in self.vertices() {
            self.line(comment(&match &vertex.meaning {
                Meaning::Region { state, clocks, .. } => format!("{state}: {clocks}"),
                Meaning::Subset(members) => subset(members, usize::MAX),
                Meaning::Waiting => "waiting".to_owned(),
            }))?;
            let attributes = match (vertex.initial, vertex.accepting) {
                (true, true) => "initial: : labels:accepting",
                (true, false) => "initial:",
                (false, true) => "labels:accepting",
                (false, false) => "",
            };
            self.line(format!("location:P:v{index}{{{attributes}}}"))?;
        }
        if self.automaton.vertices.is_empty() {
            self.line("location:P:stuck{initial:}")?;
        }
        if !self.vertices().any(|(_, vertex)| vertex.accepting) {
            self.line("# Without an accepting location, every location would accept.")?;
            self.line("location:P:unreachable{labels:accepting}")?;
        }
        for (index, vertex) in self.vertices() {
            for edge in &vertex.edges {
                let (target, event) = (edge.target, &events[&edge.action]);
                let guard = guard(edge.guard, &step);
                self.line(format!(
                    "edge:P:v{index}:v{target}:{event}{{provided:{guard} : do:t=0}}"
                ))?;
            }
        }
        Ok(())
    }

    /// Gives each action an identifier. An attribute keeps a name that is none.
    fn declare_events(&mut self) -> Result<BTreeMap<Option<Action>, String>, Halt> {
        let used = self.vertices().flat_map(|(_, vertex)| &vertex.edges).map(|edge| edge.action);
        let mut actions: BTreeSet<_> = self.model.alphabet().iter().copied().map(Some).collect();
        actions.extend(used);
        let names: BTreeSet<_> = actions.iter().flatten().map(|action| action.name()).collect();
        let mut taken: BTreeSet<String> = TAKEN.map(String::from).into();
        let mut events = BTreeMap::new();
        for action in actions {
            let name = action.map(Action::name);
            let mut event = identifier(name.unwrap_or("tau"));
            while taken.contains(&event) || Some(&*event) != name && names.contains(&*event) {
                event.push('_');
            }
            self.line(match name {
                None => format!("event:{event}{{silent:}}"),
                Some(name) if name == event => format!("event:{event}"),
                Some(name) => format!("event:{event}{{action:{}}}", percent_encoded(name)),
            })?;
            taken.insert(event.clone());
            events.insert(action, event);
        }
        Ok(events)
    }
}

fn guard(Guard { least, most }: Guard, step: &Rational) -> String {
    let time = |steps: u64| step * &Rational::ratio(steps.into(), 1);
    if most == Some(least) && !least.is_open() {
        return format!("t=={}", time(least.floor()));
    }
    let mut text = format!("t{}{}", if least.is_open() { ">" } else { ">=" }, time(least.floor()));
    if let Some(most) = most {
        text +=
            &format!(" && t{}{}", if most.is_open() { "<" } else { "<=" }, time(most.ceiling()));
    }
    text
}

fn subset(members: &[usize], listed: usize) -> String {
    let mut names: Vec<_> = members.iter().take(listed).map(|index| format!("v{index}")).collect();
    if members.len() > listed {
        names.push(format!("and {} more", members.len() - listed));
    }
    format!("{{{}}}", names.join(", "))
}

fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ")
}

fn comment(text: &str) -> String {
    format!("# {}", one_line(text))
}

/// A DOT string of these lines. Graphviz reads entities such as `&lt;` even here.
fn quoted(lines: impl IntoIterator<Item = String>) -> String {
    let escaped = |line: String| {
        let line = one_line(&line).replace('\\', "\\\\").replace('"', "\\\"");
        if line.contains(';') { line.replace('&', "&amp;") } else { line }
    };
    format!("\"{}\"", lines.into_iter().map(escaped).collect::<Vec<_>>().join("\\n"))
}

fn identifier(name: &str) -> String {
    let plain = name.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
    match plain.starts_with(|first: char| !first.is_ascii_digit()) {
        true => plain,
        false => format!("_{plain}"),
    }
}

fn percent_encoded(name: &str) -> String {
    let encoded = |byte: u8| match byte.is_ascii_alphanumeric() || b"_.&[]!?-".contains(&byte) {
        true => char::from(byte).to_string(),
        false => format!("%{byte:02X}"),
    };
    name.bytes().map(encoded).collect()
}
