//! One component, as a UPPAAL template. Fields that only Ecdar's editor needs are passed over.

use std::collections::BTreeMap;

use indexmap::IndexSet;
use serde::Deserialize;
use serde::de::IgnoredAny;

use crate::Error;
use crate::model::network::Network;
use crate::model::source::{Caption, Point, WrittenEdge, WrittenLocation};
use crate::read::json_text::{Source, Text};
use crate::read::uppaal::parse::Parser;
use crate::read::uppaal::syntax::{self, Form, Label, Line, Name, Synchronisation, Template, Term};

/// The action that stands for all inputs, or for all outputs.
const ANY: &str = "*";

#[derive(Deserialize)]
pub(super) struct Component {
    name: Text,
    declarations: Option<Text>,
    locations: Vec<Location>,
    #[serde(default)]
    edges: Vec<Edge>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Location {
    id: Text,
    invariant: Option<Text>,
    #[serde(rename = "type")]
    kind: Kind,
    #[serde(default)]
    urgency: Urgency,
    x: Option<f64>,
    y: Option<f64>,
    /// From the location's centre.
    invariant_x: Option<f64>,
    invariant_y: Option<f64>,
}

#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
enum Kind {
    Normal,
    Initial,
    /// Allows every action at any time.
    Universal,
    /// Lets no time pass, and allows every input.
    Inconsistent,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
enum Urgency {
    #[default]
    Normal,
    Urgent,
    Committed,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Edge {
    source_location: Text,
    target_location: Text,
    status: Status,
    select: Option<Text>,
    guard: Option<Text>,
    update: Option<Text>,
    sync: Text,
    #[serde(default)]
    nails: Vec<Nail>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
enum Status {
    Input,
    Output,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Nail {
    x: Option<f64>,
    y: Option<f64>,
    /// The label that hangs on it, and how far off.
    property_type: Option<String>,
    property_x: Option<f64>,
    property_y: Option<f64>,
}

/// The names of the fields of a component's locations and edges. Versions of Ecdar differ in them,
/// so one that is unknown is no error; but it may be a misspelt guard.
#[derive(Deserialize)]
pub(super) struct Fields<'a> {
    #[serde(borrow)]
    locations: Vec<BTreeMap<&'a str, IgnoredAny>>,
    #[serde(default, borrow)]
    edges: Vec<BTreeMap<&'a str, IgnoredAny>>,
}

impl<'a> Fields<'a> {
    pub fn unknown(&self) -> impl Iterator<Item = &'a str> {
        const LOCATION: &str = "color id invariant invariantX invariantY nickname nicknameX nicknameY type urgency x y";
        const EDGE: &str =
            "group guard id isLocked nails select sourceLocation status sync targetLocation update";
        [(&self.locations, LOCATION), (&self.edges, EDGE)].into_iter().flat_map(
            |(objects, known)| {
                let names = objects.iter().flat_map(BTreeMap::keys).copied();
                names.filter(|name| !known.split(' ').any(|it| it == *name))
            },
        )
    }
}

fn point([x, y]: [Option<f64>; 2], [right, down]: [Option<f64>; 2]) -> Option<Point> {
    Point::rounded(x? + right?, y? + down?)
}

const HERE: [Option<f64>; 2] = [Some(0.0); 2];

impl Component {
    /// `network` tells the line that a place has in its own file.
    pub fn template<'a>(
        &'a self,
        source: &Source<'a>,
        parser: &mut Parser<'a>,
        network: &Network,
    ) -> Result<Template<'a>, Error> {
        let mut template = Template::new(source.name(&self.name)?);
        let declarations = source.code(self.declarations.as_ref(), parser, Parser::locals)?;
        template.declarations = declarations.map(|label| label.content).unwrap_or_default();
        let own_line = |name: Name| network.place(name.line.number, "").line;
        let actions = self.edges.iter().map(|edge| (edge.action(), edge.status));
        let actions: IndexSet<_> =
            actions.filter(|(name, _)| !matches!(*name, "" | ANY) && !name.contains('[')).collect();
        for edge in &self.edges {
            let every = actions.iter().filter(|(_, status)| *status == edge.status).map(|it| it.0);
            let names = if edge.action() == ANY { every.collect() } else { vec![edge.action()] };
            for action in names {
                let read = edge.read(action, source, parser)?;
                let written = edge.written(action, own_line(read.source)).into();
                template.edges.push(syntax::Edge { written, ..read });
            }
        }
        for it in &self.locations {
            let id = source.name(&it.id)?;
            if it.kind == Kind::Initial && template.initial.replace(id).is_some() {
                return Err(source.error(&it.id, "is a second initial location"));
            }
            let at = [it.x, it.y];
            let invariant = it.invariant.as_ref().and_then(|text| {
                Caption::new(&text.value, point(at, [it.invariant_x, it.invariant_y]))
            });
            let written = WrittenLocation {
                line: own_line(id),
                at: point(at, HERE),
                name: Caption::new(id.text, None),
                invariant,
            };
            template.locations.push(syntax::Location {
                urgent: it.urgency == Urgency::Urgent || it.kind == Kind::Inconsistent,
                committed: it.urgency == Urgency::Committed,
                written: written.into(),
                ..syntax::Location::new(id, source.code(it.invariant.as_ref(), parser, condition)?)
            });
            // Ecdar's editor draws these loops, but its engine does not need them.
            for &(action, status) in actions
                .iter()
                .take_while(|_| matches!(it.kind, Kind::Universal | Kind::Inconsistent))
            {
                let drawn = |edge: &Edge| {
                    (edge.action(), edge.status, &*edge.source_location.value)
                        == (ANY, status, id.text)
                };
                if (it.kind == Kind::Universal || status == Status::Input)
                    && !self.edges.iter().any(drawn)
                {
                    parser.spend(id.line)?;
                    let written = WrittenEdge {
                        line: own_line(id),
                        sync: status.caption(action, None),
                        ..WrittenEdge::default()
                    };
                    let sync = Some(status.label(named(action, id.line), action));
                    template.edges.push(syntax::Edge {
                        sync,
                        written: written.into(),
                        ..syntax::Edge::new(id, id)
                    });
                }
            }
        }
        Ok(template)
    }
}

/// Ecdar allows a `;` after a guard or an invariant.
fn condition<'a>(parser: &mut Parser<'a>) -> Result<Term<'a>, Error> {
    let term = parser.condition()?;
    parser.eat(";");
    Ok(term)
}

/// Ecdar allows a comma after the last update.
fn updates<'a>(parser: &mut Parser<'a>) -> Result<Vec<Term<'a>>, Error> {
    let mut terms = vec![parser.expression()?];
    while parser.eat(",") && !parser.peek().is_empty() {
        terms.push(parser.expression()?);
    }
    Ok(terms)
}

fn named<'a>(action: &'a str, line: Line<'a>) -> Term<'a> {
    Term { form: Form::Name(action), ..Term::number(0, line) }
}

impl Status {
    fn label<'a>(self, channel: Term<'a>, text: &'a str) -> Label<'a, Synchronisation<'a>> {
        let line = Line { text, ..channel.line };
        Label { content: Synchronisation { channel, sends: Some(self == Self::Output) }, line }
    }

    fn caption(self, action: &str, at: Option<Point>) -> Option<Caption> {
        let mark = if self == Self::Output { '!' } else { '?' };
        Caption::new(&format!("{action}{mark}"), at).filter(|_| !action.is_empty())
    }
}

impl Edge {
    /// Its status gives the direction, so a mark after the name adds nothing.
    fn action(&self) -> &str {
        self.sync.value.trim().trim_end_matches(['!', '?']).trim_end()
    }

    fn read<'a>(
        &'a self,
        action: &'a str,
        source: &Source<'a>,
        parser: &mut Parser<'a>,
    ) -> Result<syntax::Edge<'a>, Error> {
        let mut edge = syntax::Edge::new(
            source.name(&self.source_location)?,
            source.name(&self.target_location)?,
        );
        let select = source.code(self.select.as_ref(), parser, Parser::selections)?;
        edge.select = select.map(|label| label.content).unwrap_or_default();
        edge.guard = source.code(self.guard.as_ref(), parser, condition)?;
        edge.update = source.code(self.update.as_ref(), parser, updates)?;
        let line = source.line(&self.sync);
        parser.spend(line)?;
        let channel = if action.is_empty() {
            parser.note(line.number, "an edge without an action is read as a silent step");
            None
        } else if action.contains('[') {
            source
                .code(Some(&self.sync), parser, Parser::synchronisation)?
                .map(|it| it.content.channel)
        } else if action
            .contains(|it: char| it.is_whitespace() || it.is_control() || "&!?".contains(it))
        {
            return Err(source.error(&self.sync, "is not the name of an action"));
        } else {
            Some(named(action, line))
        };
        edge.sync = channel.map(|channel| self.status.label(channel, action));
        Ok(edge)
    }

    fn written(&self, action: &str, line: u32) -> WrittenEdge {
        let at = |role: &str| {
            let nail =
                self.nails.iter().find(|nail| nail.property_type.as_deref() == Some(role))?;
            point([nail.x, nail.y], [nail.property_x, nail.property_y])
        };
        let caption = |text: &Option<Text>, role| Caption::new(&text.as_ref()?.value, at(role));
        WrittenEdge {
            line,
            select: caption(&self.select, "SELECTION"),
            guard: caption(&self.guard, "GUARD"),
            sync: self.status.caption(action, at("SYNCHRONIZATION")),
            update: caption(&self.update, "UPDATE"),
            nails: self.nails.iter().filter_map(|nail| point([nail.x, nail.y], HERE)).collect(),
        }
    }
}
