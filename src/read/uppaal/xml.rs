//! UPPAAL's XML format: the frame around the pieces of code. Nothing that it names is fetched.

use std::ops::Range;

use bumpalo::Bump;
use quick_xml::events::Event;
use roxmltree::{Document, Node, ParsingOptions};

use super::parse::{CONTROL_NOTE, Parser, RATE_NOTE, WEIGHT_NOTE, is_word};
use super::syntax::{BranchPoint, Declaration, Edge, Label, Line, Location, Name, Template};
use crate::Error;
use crate::model::caps;
use crate::model::network::excerpt;
use crate::model::source::{Caption, Point, WrittenEdge, WrittenLocation};
use crate::read::bounds::Setting;
use crate::read::escapes::Escapes;
use crate::read::lines::Lines;

const CHART_NOTE: &str = "live sequence charts are properties, and are passed over like queries";

/// The declarations of the file, in their order. Their text is kept in `arena`.
pub(super) fn read<'a>(
    text: &'a str,
    arena: &'a Bump,
    parser: &mut Parser<'a>,
) -> Result<Vec<Declaration<'a>>, Error> {
    let start = text.len() - text.trim_start().len();
    let mut reader = Reader { lines: Lines::new(text), start, arena, parser };
    let document = reader.document(&text[start..])?;
    let root = document.root_element();
    if !matches!(tag(root), "nta" | "project") {
        let cause = format!("this is no UPPAAL model: its root is <{}>, not <nta>", tag(root));
        return Err(reader.error(root, Error::input(cause)));
    }
    let mut declarations = Vec::new();
    for node in elements(root) {
        match tag(node) {
            "declaration" => declarations.extend(reader.content(node, Parser::globals)?),
            "instantiation" | "system" => {
                declarations.extend(reader.content(node, Parser::system)?)
            }
            "template" => declarations.push(Declaration::Template(reader.template(node)?.into())),
            "lsc" => reader.note(node, CHART_NOTE),
            "queries" | "imports" => {}
            _ => return Err(reader.unknown(node)),
        }
    }
    Ok(declarations)
}

fn elements<'x, 'y>(node: Node<'x, 'y>) -> impl Iterator<Item = Node<'x, 'y>> {
    node.children().filter(Node::is_element)
}

fn tag<'x>(node: Node<'x, '_>) -> &'x str {
    node.tag_name().name()
}

/// The kind of a label, or the name of another element.
fn role<'x>(node: Node<'x, '_>) -> &'x str {
    node.attribute("kind").filter(|_| tag(node) == "label").unwrap_or(tag(node))
}

/// Where all between an element's two tags stands in the document.
fn inside(node: Node) -> Range<usize> {
    let (text, whole) = (node.document().input_text(), node.range());
    let attributes = node.attributes().map(|it| it.range().end).max().unwrap_or(whole.start);
    let end = whole.start + text[whole].rfind('<').unwrap_or(0);
    text[attributes..].find('>').map_or(end, |at| end.min(attributes + at + 1))..end
}

/// Where an element is drawn.
fn point(node: Node) -> Option<Point> {
    let [x, y] = ["x", "y"].map(|key| node.attribute(key)?.trim().parse().ok());
    Point::rounded(x?, y?)
}

/// At most how many bytes the entities that `text` declares add to it.
fn expansion(text: &str) -> usize {
    /// The XML parser follows no more references than this from one.
    const NESTED: usize = 256;
    let values = text.match_indices("<!ENTITY").take(NESTED + 1).map(|(at, _)| {
        let rest = text[at..].trim_start_matches(|it| it != '"' && it != '\'');
        rest.chars().next().and_then(|quote| rest[1..].split(quote).next()).unwrap_or_default()
    });
    let sizes: Vec<_> =
        values.map(|it| it.len() * if it.contains('&') { NESTED } else { 1 }).collect();
    match sizes.iter().max() {
        None => 0,
        Some(_) if sizes.len() > NESTED => usize::MAX,
        Some(longest) => {
            let predefined = ["lt;", "gt;", "amp;", "quot;", "apos;", "#"];
            let uses = text.split('&').filter(|it| !predefined.iter().any(|n| it.starts_with(n)));
            longest.saturating_mul(uses.count())
        }
    }
}

struct Reader<'a, 'p> {
    lines: Lines<'a>,
    /// Where the document begins in the file.
    start: usize,
    arena: &'a Bump,
    parser: &'p mut Parser<'a>,
}

impl<'a> Reader<'a, '_> {
    fn document(&self, text: &'a str) -> Result<Document<'a>, Error> {
        let declared = |error| self.parser.at(error, self.line(text.find("<!ENTITY").unwrap_or(0)));
        caps::ENTITIES.check(expansion(text)).map_err(declared)?;
        self.check_nesting(text)?;
        let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
        Document::parse_with_options(text, options).map_err(|error| {
            let line = match error {
                roxmltree::Error::EntityReferenceLoop(_) => {
                    return declared(caps::ENTITIES.exceeded());
                }
                roxmltree::Error::UnexpectedEndOfStream | roxmltree::Error::UnclosedRootNode => {
                    self.line(text.trim_end().len())
                }
                _ => {
                    let number = self.line(0).number + error.pos().row - 1;
                    Line { number, text: self.lines.text(number) }
                }
            };
            self.parser.at(Error::input(format!("the XML is malformed: {error}")), line)
        })
    }

    /// The XML parser recurses on nested elements, so their depth is measured first.
    fn check_nesting(&self, text: &str) -> Result<(), Error> {
        let mut scanner = quick_xml::Reader::from_str(text);
        scanner.config_mut().check_end_names = false;
        let mut depth = 0_usize;
        loop {
            let line = self.line(scanner.buffer_position().try_into().unwrap_or(0));
            match scanner.read_event() {
                Ok(Event::Start(_)) => depth += 1,
                Ok(Event::End(_)) => depth = depth.saturating_sub(1),
                // Entities can hold elements too.
                Ok(Event::DocType(inside)) => depth += inside.matches('<').count(),
                Ok(Event::Eof) => return Ok(()),
                Ok(_) => {}
                Err(error) => {
                    let error = Error::input(format!("the XML is malformed: {error}"));
                    return Err(self.parser.at(error, line));
                }
            }
            caps::NESTING.check(depth).map_err(|error| self.parser.at(error, line))?;
        }
    }

    fn line(&self, offset: usize) -> Line<'a> {
        let number = self.lines.number(self.start + offset);
        Line { number, text: self.lines.text(number) }
    }

    fn error(&self, node: Node, error: Error) -> Error {
        self.parser.at(error, self.line(node.range().start))
    }

    fn unknown(&self, node: Node) -> Error {
        let what = match tag(node) {
            "label" => format!("a label of the kind `{}`", excerpt(role(node))),
            other => format!("the element <{}>", excerpt(other)),
        };
        self.error(node, Error::unsupported(format!("{what} has no known meaning here")))
    }

    fn note(&mut self, node: Node, note: &'static str) {
        self.parser.note(self.line(node.range().start).number, note);
    }

    fn text(&self, node: Node) -> Result<&'a str, Error> {
        if let Some(inner) = elements(node).next() {
            return Err(self.unknown(inner));
        }
        let pieces = node.children().filter(Node::is_text).filter_map(|piece| piece.text());
        Ok(self.arena.alloc_str(&pieces.collect::<String>()))
    }

    fn code<T>(
        &mut self,
        node: Node,
        read: fn(&mut Parser<'a>) -> Result<T, Error>,
    ) -> Result<Option<Label<'a, T>>, Error> {
        let first = self.line(node.first_child().unwrap_or(node).range().start).number;
        let lines = first..=self.line(node.range().end).number.max(first);
        let Range { start, end } = inside(node);
        let setting =
            Setting { range: self.start + start..self.start + end, escapes: Escapes::Xml };
        self.parser.piece(self.text(node)?, lines, setting, read)
    }

    fn content<T>(
        &mut self,
        node: Node,
        read: fn(&mut Parser<'a>) -> Result<Vec<T>, Error>,
    ) -> Result<Vec<T>, Error> {
        Ok(self.code(node, read)?.map(|label| label.content).unwrap_or_default())
    }

    fn attribute(&self, node: Node, key: &str) -> Result<Name<'a>, Error> {
        let missing = || Error::input(format!("<{}> lacks the attribute `{key}`", tag(node)));
        let value = node.attribute(key).ok_or_else(|| self.error(node, missing()))?;
        Ok(Name { text: self.arena.alloc_str(value.trim()), line: self.line(node.range().start) })
    }

    fn child<'x, 'y>(&self, node: Node<'x, 'y>, name: &str) -> Result<Node<'x, 'y>, Error> {
        let missing = || Error::input(format!("<{}> lacks its <{name}>", tag(node)));
        elements(node).find(|it| tag(*it) == name).ok_or_else(|| self.error(node, missing()))
    }

    /// Refuses a second child in one of these roles, since it would replace the first.
    fn check_single(&self, node: Node, roles: &[&str]) -> Result<(), Error> {
        roles.iter().try_for_each(|single| {
            elements(node).filter(|it| role(*it) == *single).nth(1).map_or(Ok(()), |second| {
                let cause = format!("this <{}> has more than one `{single}`", tag(node));
                Err(self.error(second, Error::input(cause)))
            })
        })
    }

    fn name(&self, node: Node) -> Result<Name<'a>, Error> {
        let text = self.text(node)?.trim();
        if text.is_empty() || is_word(text) {
            return Ok(Name { text, line: self.line(node.range().start) });
        }
        Err(self.error(node, Error::input(format!("`{}` is not a valid name", excerpt(text)))))
    }

    /// The text and the position of the child in this role.
    fn caption(&self, node: Node, wanted: &str) -> Option<Caption> {
        let child = elements(node).find(|it| role(*it) == wanted)?;
        Caption::new(self.text(child).ok()?, point(child))
    }

    fn template(&mut self, node: Node) -> Result<Template<'a>, Error> {
        self.check_single(node, &["name", "parameter", "init"])?;
        let mut template = Template::new(self.name(self.child(node, "name")?)?);
        for node in elements(node) {
            match tag(node) {
                "name" => {}
                "parameter" => template.parameters = self.content(node, Parser::parameters)?,
                "declaration" => template.declarations.extend(self.content(node, Parser::locals)?),
                "location" => template.locations.push(self.location(node)?),
                "branchpoint" => {
                    let id = self.attribute(node, "id")?;
                    template.branch_points.push(BranchPoint { id, at: point(node) });
                }
                "init" => template.initial = Some(self.attribute(node, "ref")?),
                "transition" => template.edges.push(self.edge(node)?),
                _ => return Err(self.unknown(node)),
            }
        }
        Ok(template)
    }

    fn location(&mut self, node: Node) -> Result<Location<'a>, Error> {
        self.check_single(node, &["name", "invariant"])?;
        let id = self.attribute(node, "id")?;
        let written = WrittenLocation {
            line: id.line.number,
            at: point(node),
            name: self.caption(node, "name"),
            invariant: self.caption(node, "invariant"),
        };
        let mut it = Location { name: "", written: written.into(), ..Location::new(id, None) };
        for node in elements(node) {
            match role(node) {
                "name" => it.name = self.name(node)?.text,
                "invariant" => it.invariant = self.code(node, Parser::condition)?,
                "urgent" => it.urgent = true,
                "committed" => it.committed = true,
                "exponentialrate" => self.note(node, RATE_NOTE),
                "comments" | "testcodeEnter" | "testcodeExit" => {}
                _ => return Err(self.unknown(node)),
            }
        }
        if it.name.is_empty() {
            it.name = self.arena.alloc_str(&format!("_{}", excerpt(id.text).replace(' ', "_")));
        }
        Ok(it)
    }

    fn edge(&mut self, node: Node) -> Result<Edge<'a>, Error> {
        let single = ["source", "target", "select", "guard", "synchronisation", "assignment"];
        self.check_single(node, &single)?;
        let end = |name| self.attribute(self.child(node, name)?, "ref");
        let mut edge = Edge::new(end("source")?, end("target")?);
        let written = WrittenEdge {
            line: self.line(node.range().start).number,
            select: self.caption(node, "select"),
            guard: self.caption(node, "guard"),
            sync: self.caption(node, "synchronisation"),
            update: self.caption(node, "assignment"),
            nails: elements(node).filter(|it| tag(*it) == "nail").filter_map(point).collect(),
        };
        edge.written = written.into();
        if node.attribute("controllable") == Some("false") {
            self.note(node, CONTROL_NOTE);
        }
        for node in elements(node) {
            match role(node) {
                "select" => edge.select = self.content(node, Parser::selections)?,
                "guard" => edge.guard = self.code(node, Parser::condition)?,
                "synchronisation" => edge.sync = self.code(node, Parser::synchronisation)?,
                "assignment" => edge.update = self.code(node, Parser::expressions)?,
                "probability" => self.note(node, WEIGHT_NOTE),
                "source" | "target" | "nail" | "comments" | "testcode" => {}
                _ => return Err(self.unknown(node)),
            }
        }
        Ok(edge)
    }
}
