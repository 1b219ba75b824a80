//! One process, from a template whose parameters are bound.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Builder;
use super::types::{CHANNELS, Kind};
use crate::model::condition::Condition;
use crate::model::expr::Stmt;
use crate::model::network::{self, Process};
use crate::model::{OriginId, suggest};
use crate::read::uppaal::syntax::{
    Edge, Label, Line, Location, Name, Synchronisation, Template, Term,
};
use crate::read::uppaal::unsupported;
use crate::{BlameKind, Error};

impl<'a> Builder<'a> {
    pub fn process(&mut self, name: &str, template: &'a Template) -> Result<Process, Error> {
        if let Some(point) = template.branch_points.first() {
            return Err(self.at(unsupported("branch points (probabilistic choices)"), point.line));
        }
        template.declarations.iter().try_for_each(|declaration| self.declare(declaration))?;
        let mut process = Process {
            name: name.to_owned(),
            template: template.name.text.to_owned(),
            ..Process::default()
        };
        let (mut ids, mut names) = (FxHashMap::default(), FxHashSet::default());
        for it in &template.locations {
            if ids.insert(it.id.text, ids.len()).is_some() || !names.insert(it.name) {
                let error = Error::input(format!("the location `{}` is already declared", it.name));
                return Err(self.at(error, it.id.line));
            }
            process.locations.push(self.on(it.id.line, |this| this.location(name, it))?);
        }
        let number = |this: &Self, id: Name| {
            ids.get(id.text).copied().ok_or_else(|| {
                let error =
                    Error::input(format!("there is no location `{}`", network::excerpt(id.text)));
                this.at(suggest(error, id.text, ids.keys().copied()), id.line)
            })
        };
        let Some(initial) = template.initial else {
            let error = format!("`{}` has no initial location", template.name.text);
            return Err(self.at(Error::input(error), template.name.line));
        };
        process.locations[number(self, initial)?].initial = true;
        for edge in &template.edges {
            let ends = (number(self, edge.source)?, number(self, edge.target)?);
            let translate = |this: &mut Self| this.within(this.scope, |this| this.edge(edge, ends));
            process.edges.push(self.on(edge.source.line, translate)?);
        }
        Ok(process)
    }

    fn location(&mut self, process: &str, it: &'a Location) -> Result<network::Location, Error> {
        let invariant = it.invariant.as_ref().map(|label| {
            self.on(label.line, |this| {
                let expr = this.pure("an invariant", |this| this.number(&label.content))?;
                let invariant = Condition::invariant(expr, &mut this.comparisons)?;
                Ok((invariant, this.origin(BlameKind::Invariant, label.line)))
            })
        });
        let invariant = invariant.transpose()?;
        let urgent = (it.urgent || it.committed).then(|| {
            let kind = if it.committed { "committed" } else { "urgent" };
            let text = format!("{kind} location {process}.{}", it.name);
            self.network.add_origin(BlameKind::Urgency, it.id.line.number, &text)
        });
        let (name, committed, written) = (it.name.to_owned(), it.committed, it.written.clone());
        Ok(network::Location { name, invariant, urgent, committed, written, ..Default::default() })
    }

    fn origin(&mut self, kind: BlameKind, line: Line) -> OriginId {
        self.network.add_origin(kind, line.number, line.text)
    }

    fn edge(
        &mut self,
        it: &'a Edge,
        (source, target): (usize, usize),
    ) -> Result<network::Edge, Error> {
        self.spend(8)?;
        let select = it.select.iter().map(|binder| self.bound_cell(binder));
        let select = select.collect::<Result<_, _>>()?;
        let unlabelled = Line { text: "", ..it.source.line };
        let guard_line = it.guard.as_ref().map_or(unlabelled, |label| label.line);
        let guard = self.on(guard_line, |this| this.guard(it.guard.as_ref()))?;
        let label = match &it.sync {
            Some(label) => self.on(label.line, |this| this.channel(label, &guard, guard_line))?,
            None => network::Label::Silent,
        };
        let update_line = it.update.as_ref().map_or(unlabelled, |label| label.line);
        let update: Vec<Stmt> = self.effects(it.update.as_ref().map_or(&[], |it| &it.content))?;
        let [guard_origin, update_origin] =
            [guard_line, update_line].map(|line| self.origin(BlameKind::Guard, line));
        Ok(network::Edge {
            source,
            target,
            select,
            label,
            guard,
            guard_origin,
            update,
            update_origin,
            written: it.written.clone(),
        })
    }

    fn guard(&mut self, label: Option<&'a Label<Term>>) -> Result<Condition, Error> {
        let Some(label) = label else { return Ok(Condition::default()) };
        let expr = self.pure("a guard", |this| this.number(&label.content))?;
        Condition::guard(expr, &mut self.comparisons)
    }

    fn channel(
        &mut self,
        label: &'a Label<Synchronisation>,
        guard: &Condition,
        guard_line: Line,
    ) -> Result<network::Label, Error> {
        let value = self.pure("a synchronisation", |this| this.value(&label.content.channel))?;
        let (before, place) =
            value.into_place("a channel", |it| matches!(it.ty.kind, Kind::Channel { .. }))?;
        let sends = label
            .content
            .sends
            .ok_or_else(|| unsupported("synchronisations without `!` or `?` (CSP style)"))?;
        let channel = place.address(CHANNELS);
        if self.network.events[channel.base].urgent && guard.has_clock() {
            let error = format!(
                "an edge on the urgent channel `{}` cannot have a guard on clocks",
                place.name
            );
            return Err(self.at(Error::input(error), guard_line));
        }
        debug_assert!(before.is_empty(), "no expression with code before it is a channel");
        let text = match self.network.events[channel.base].urgent {
            true => format!("urgent channel {}", label.line.text),
            false => label.line.text.to_owned(),
        };
        let origin = self.origin(BlameKind::Urgency, Line { text: &text, ..label.line });
        Ok(network::Label::Channel { channel, sends, origin })
    }
}
