//! One process, from a template whose parameters are bound.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Builder;
use super::scopes::Role;
use super::types::{CHANNELS, Kind};
use super::values::{Outcome, Value};
use crate::model::condition::Condition;
use crate::model::expr::Stmt;
use crate::model::network::{self, Format, Process};
use crate::model::{OriginId, suggest};
use crate::read::uppaal::syntax::{
    BranchPoint, Edge, Form, Label, Line, Location, Name, Synchronisation, Template, Term,
};
use crate::read::uppaal::unsupported;
use crate::{BlameKind, Error};

impl<'a> Builder<'a> {
    pub fn process(&mut self, name: &str, template: &'a Template) -> Result<Process, Error> {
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
            self.location = Some(process.locations.len());
            process.locations.push(self.on(it.id.line, |this| this.location(name, it))?);
        }
        self.location = None;
        for BranchPoint { id, .. } in &template.branch_points {
            if ids.insert(id.text, ids.len()).is_some() {
                let error =
                    Error::input(format!("`{}` is already declared", network::excerpt(id.text)));
                return Err(self.at(error, id.line));
            }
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
        let count = process.locations.len();
        let Some(first) = process.locations.get_mut(number(self, initial)?) else {
            return Err(self.at(Error::input("a branch point cannot be initial"), initial.line));
        };
        first.initial = true;
        let mut edges = Vec::new();
        for edge in &template.edges {
            let ends = (number(self, edge.source)?, number(self, edge.target)?);
            let translate =
                |this: &mut Self| this.within(this.scope, |this| this.edges(edge, ends));
            edges.extend(
                self.on(edge.source.line, translate)?.into_iter().map(|it| (it, edge.source.line)),
            );
        }
        process.edges = self.join_branches(edges, count, &template.branch_points)?;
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

    /// One edge for each channel that its synchronisation chooses between.
    fn edges(
        &mut self,
        it: &'a Edge,
        (source, target): (usize, usize),
    ) -> Result<Vec<network::Edge>, Error> {
        self.spend(8)?;
        let select = it.select.iter().map(|binder| self.bound_cell(binder));
        let select: Vec<_> = select.collect::<Result<_, _>>()?;
        let unlabelled = Line { text: "", ..it.source.line };
        let guard_line = it.guard.as_ref().map_or(unlabelled, |label| label.line);
        let guard = self.on(guard_line, |this| this.guard(it.guard.as_ref()))?;
        let labels = match &it.sync {
            Some(label) => self.on(label.line, |this| this.channels(label, guard, guard_line))?,
            None => vec![(guard, network::Label::Silent)],
        };
        let update_line = it.update.as_ref().map_or(unlabelled, |label| label.line);
        let [guard_origin, update_origin] =
            [guard_line, update_line].map(|line| self.origin(BlameKind::Guard, line));
        let edges = labels.into_iter().map(|(guard, label)| {
            let update: Vec<Stmt> =
                self.effects(it.update.as_ref().map_or(&[], |it| &it.content))?;
            let (select, written) = (select.clone(), it.written.clone());
            Ok(network::Edge {
                source,
                target,
                select,
                label,
                guard,
                guard_origin,
                update,
                update_origin,
                written,
            })
        });
        edges.collect()
    }

    fn guard(&mut self, label: Option<&'a Label<Term>>) -> Result<Condition, Error> {
        let Some(label) = label else { return Ok(Condition::default()) };
        let expr = self.pure("a guard", |this| this.number(&label.content))?;
        Condition::guard(expr, &mut self.comparisons)
    }

    /// Each channel that `label` may stand for, with the guard under which it does.
    fn channels(
        &mut self,
        label: &'a Label<Synchronisation>,
        guard: Condition,
        guard_line: Line,
    ) -> Result<Vec<(Condition, network::Label)>, Error> {
        let term = &label.content.channel;
        let translate = |this: &mut Self| {
            this.check_root(term, Role::Channel)?;
            this.pure("a synchronisation", |this| this.value(term))
        };
        // In Ecdar a component's clock may have the name of an action.
        let value = match (self.network.format, &term.form) {
            (Format::Ecdar, Form::Name(name))
                if !self.find(name).is_some_and(|it| it.fits(Role::Channel)) =>
            {
                self.within(self.scopes.global(), translate)?
            }
            _ => translate(self)?,
        };
        let (mut pending, mut channels) = (vec![(value, guard)], Vec::new());
        while let Some((value, guard)) = pending.pop() {
            let Outcome::Choice(test, branches) = value.result else {
                let channel = self.channel(value, label, &guard, guard_line)?;
                channels.push((guard, channel));
                continue;
            };
            self.spend(guard_line.text.len() + label.line.text.len())?;
            let [then, otherwise] = *branches;
            let under = |test| Condition::All(vec![guard.clone(), Condition::Data(test)]);
            pending.extend([(otherwise, under(test.clone().negated())), (then, under(test))]);
        }
        Ok(channels)
    }

    fn channel(
        &mut self,
        value: Value<'a>,
        label: &Label<Synchronisation>,
        guard: &Condition,
        guard_line: Line,
    ) -> Result<network::Label, Error> {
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
