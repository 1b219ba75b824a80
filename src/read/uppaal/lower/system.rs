//! The processes of the system: instantiation, priorities, and one process read alone.

use std::collections::BTreeSet;

use super::calls::{Parameter, check_count};
use super::scopes::{Role, Scope, Symbol};
use super::types::{CHANNELS, Place, count};
use super::values::{Outcome, Value};
use super::{Builder, Owner};
use crate::Error;
use crate::model::condition::Condition;
use crate::model::expr::Expr;
use crate::model::network::{self, Format, Process, Storage};
use crate::model::{caps, suggest};
use crate::read::uppaal::syntax::{
    Declaration, Form, Label, Line, Name, Term, Variables, each_name,
};

/// What a parameter of a template is bound to.
#[derive(Clone, Copy)]
enum Argument<'a> {
    Written(&'a Term<'a>, Scope),
    /// One of the values of a parameter that the system leaves free.
    Chosen(i64),
}

/// A process that is yet to be made.
#[derive(Clone)]
struct Plan<'a> {
    name: String,
    template: Name<'a>,
    arguments: Vec<Argument<'a>>,
    priority: usize,
}

impl<'a> Builder<'a> {
    /// Declares everything, and makes the processes of the system, or only the one `picked`.
    pub fn system(
        &mut self,
        all: &'a [Declaration],
        picked: Option<&'a Label<Term>>,
    ) -> Result<(), Error> {
        let mut levels = None;
        let templates = all.iter().rposition(|it| matches!(it, Declaration::Template(_)));
        for (at, declaration) in all.iter().enumerate() {
            self.assembling = templates.is_some_and(|last| at > last);
            let declared = self.declare(declaration).and_then(|()| match declaration {
                Declaration::System(listed) if levels.replace(listed).is_some() => Err(self
                    .at(Error::input("there is more than one `system` line"), listed[0][0].line)),
                _ => Ok(()),
            });
            match declared {
                // No template can see what follows it.
                Err(error) if self.assembling && picked.is_some() => {
                    let note = format!(
                        "a fault in the system's declarations is passed over: {}",
                        error.message()
                    );
                    self.network.warn(error.place().map_or(0, |place| place.line), &note);
                }
                declared => declared?,
            }
        }
        self.assembling = true;
        self.prioritise(all)?;
        let plans = match (picked, levels) {
            (Some(picked), _) => vec![self.pick(picked, levels.map_or(&[], |it| it), all)?],
            (None, Some(levels)) => self.plans(levels)?,
            (None, None) => {
                return Err(Error::input("the model has no `system` line")
                    .note("list its processes as `system A, B;`, or pick one as FILE:Name"));
            }
        };
        self.shared_cells = if picked.is_some() { self.network.cells.len() } else { 0 };
        self.network.open = plans.len() == 1;
        for plan in plans {
            let mut process = self.instantiate(&plan.name, plan.template, &plan.arguments)?;
            // Such an edge is for other instances, and its channel is no action of this one.
            process.edges.retain(|edge| !matches!(edge.guard, Condition::Data(Expr::Const(0))));
            self.network.add_process(Process { priority: plan.priority, ..process })?;
        }
        self.assembling = false;
        if let (true, None, Some(levels)) = (self.network.open, picked, levels) {
            self.note_open(levels[0][0].line.number);
        }
        self.remove_unread()?;
        self.start()
    }

    /// Says that a system of one process is open, if that gives it steps which UPPAAL would not.
    fn note_open(&mut self, line: u32) {
        let network = &mut self.network;
        let Process { name, edges, .. } = &network.processes[0];
        let needs_partner = edges.iter().any(|edge| {
            matches!(&edge.label, network::Label::Channel { channel, sends, .. }
                if !sends || !network.events[channel.base].broadcast)
        });
        // An Ecdar component is open by its own semantics.
        if needs_partner && network.format != Format::Ecdar {
            let note = format!(
                "`{name}` is the only process, so it is read as an open system, whose edges need no partner; FILE:{name} asks for that without this note"
            );
            network.warn(line, &note);
        }
    }

    fn prioritise(&mut self, all: &'a [Declaration]) -> Result<(), Error> {
        let mut lists = all.iter().filter_map(|declaration| match declaration {
            Declaration::Priorities(line, levels) => Some((*line, levels)),
            _ => None,
        });
        let Some((line, levels)) = lists.next() else { return Ok(()) };
        if let Some((line, _)) = lists.next() {
            return Err(self.at(Error::input("there is more than one `chan priority`"), line));
        }
        let default = levels.iter().position(|level| level.iter().any(Option::is_none));
        if default.is_none() {
            let note = "`default` is not listed, so it is taken to share the lowest priority";
            self.network.warn(line.number, note);
        }
        let default = default.unwrap_or(0);
        self.network.default_priority = default;
        self.network.events.iter_mut().for_each(|event| event.priority = default);
        for (level, channels) in levels.iter().enumerate() {
            for term in channels.iter().flatten() {
                self.on(line, |this| {
                    this.check_root(term, Role::Channel)?;
                    let (_, place) =
                        this.value(term)?.into_place("a channel", |it| it.ty.size[CHANNELS] > 0)?;
                    let place = this.settled(place)?;
                    this.spend(place.ty.size[CHANNELS])?;
                    let events =
                        &mut this.network.events[place.base[CHANNELS]..][..place.ty.size[CHANNELS]];
                    events.iter_mut().for_each(|event| event.priority = level);
                    Ok(())
                })?;
            }
        }
        Ok(())
    }

    fn reads_variable(&self, expr: &Expr) -> bool {
        let in_state = |at: usize| self.network.cells[at].storage == Storage::State;
        expr.contains(&|part| matches!(part, Expr::Load(it) if in_state(it.base)))
    }

    /// `value` with each choice made now, as far as constants decide it.
    fn decided(&mut self, value: Value<'a>) -> Result<Value<'a>, Error> {
        match value.result {
            Outcome::Choice(test, branches) if !self.reads_variable(&test) => {
                let [then, otherwise] = *branches;
                let chosen = if self.evaluate(test)? != 0 { then } else { otherwise };
                self.decided(chosen)
            }
            _ => Ok(value),
        }
    }

    /// `place` with its indices evaluated now.
    fn settled(&mut self, mut place: Place<'a>) -> Result<Place<'a>, Error> {
        for (index, step) in std::mem::take(&mut place.indices) {
            if self.reads_variable(&index.value) {
                return Err(Error::input(format!(
                    "the index of `{}` must be constant here",
                    index.array
                )));
            }
            let value = self.evaluate(index.value.clone())?;
            let position =
                index.offset(value).ok_or_else(|| Error::input(index.out_of_bounds(value)))?;
            let ty = place.ty.clone();
            place = place.part(&ty, step, position);
        }
        Ok(place)
    }

    fn plans(&mut self, levels: &[Vec<Name<'a>>]) -> Result<Vec<Plan<'a>>, Error> {
        let (mut plans, mut seen) = (Vec::new(), BTreeSet::new());
        for (priority, names) in levels.iter().enumerate() {
            for &name in names {
                self.on(name.line, |this| {
                    if !seen.insert(name.text) {
                        return Err(Error::input(format!(
                            "`{}` is in the system twice",
                            name.text
                        )));
                    }
                    plans.extend(this.combinations(name, priority)?);
                    caps::PROCESSES.check(plans.len())
                })?;
            }
        }
        Ok(plans)
    }

    /// The parameters of a template or of an instance of one, and the scope around them.
    fn heading(&self, name: &str) -> Result<(&'a [Variables<'a>], Scope), Error> {
        match self.lookup(name, Role::Template)? {
            Symbol::Template(it, scope) => Ok((&it.parameters, scope)),
            Symbol::Instance(it, scope) => Ok((&it.parameters, scope)),
            _ => Err(Error::input(format!("`{name}` is no template"))),
        }
    }

    /// One process for each choice of values for the parameters. The last varies fastest.
    fn combinations(
        &mut self,
        template: Name<'a>,
        priority: usize,
    ) -> Result<Vec<Plan<'a>>, Error> {
        let (parameters, scope) = self.heading(template.text)?;
        let mut choices = vec![Vec::new()];
        for (base, declared) in each_name(parameters) {
            let parameter = self.within(scope, |this| this.parameter(base, declared))?;
            let values = parameter.ty.values().ok().filter(|_| !parameter.is_reference());
            let values = values.ok_or_else(|| {
                let (free, name) = (declared.name.text, template.text);
                Error::input(format!("the parameter `{free}` of `{name}` needs an argument"))
                    .note("only a bounded integer or a scalar, passed by value, can be left free")
            })?;
            let total = choices.len().saturating_mul(count(&values));
            caps::PROCESSES.check(total)?;
            self.spend(total * (1 + choices[0].len()))?;
            let longer = |old: &Vec<i64>| {
                values.clone().map(|new| [old, &[new][..]].concat()).collect::<Vec<_>>()
            };
            choices = choices.iter().flat_map(longer).collect();
        }
        let plan = |values: Vec<i64>| {
            let listed: Vec<_> = values.iter().map(i64::to_string).collect();
            let name = match listed.is_empty() {
                true => template.text.to_owned(),
                false => format!("{}({})", template.text, listed.join(",")),
            };
            Plan {
                name,
                template,
                arguments: values.into_iter().map(Argument::Chosen).collect(),
                priority,
            }
        };
        Ok(choices.into_iter().map(plan).collect())
    }

    /// The process that `Name` or `Name(arguments)` stands for.
    fn pick(
        &mut self,
        picked: &'a Label<Term>,
        levels: &[Vec<Name<'a>>],
        all: &[Declaration<'a>],
    ) -> Result<Plan<'a>, Error> {
        let (text, arguments) = match &picked.content.form {
            Form::Name(name) => (*name, &[][..]),
            Form::Call(name, arguments) => (*name, &arguments[..]),
            _ => {
                return Err(Error::input(format!(
                    "`{}` is no name of a process",
                    picked.line.text
                )));
            }
        };
        let Ok((parameters, _)) = self.heading(text) else {
            let known = all.iter().filter_map(|declaration| match declaration {
                Declaration::Template(it) => Some(it.name.text),
                Declaration::Instance(it) => Some(it.name.text),
                _ => None,
            });
            let error = Error::input(format!("there is no process or template `{text}`"));
            return Err(suggest(error, text, known));
        };
        let template = Name { text, line: Line::default() };
        if parameters.is_empty() || !arguments.is_empty() {
            let arguments = arguments.iter().map(|it| Argument::Written(it, self.scope)).collect();
            let name = picked.line.text.replace(char::is_whitespace, "");
            return Ok(Plan { name, template, arguments, priority: 0 });
        }
        let mut plans = Vec::new();
        for &listed in levels.iter().flatten() {
            if self.derives_from(listed.text, text) {
                plans.extend(self.combinations(listed, 0)?);
            }
        }
        if plans.is_empty() {
            let hint = format!("give the arguments, as in FILE:{text}(1)");
            plans = self.combinations(template, 0).map_err(|error| error.note(hint))?;
        }
        if let [first, second, ..] = &plans[..] {
            let error = format!("`{text}` stands for {} processes", plans.len());
            return Err(Error::input(error)
                .note(format!("pick one, such as `{}` or `{}`", first.name, second.name)));
        }
        Ok(plans.remove(0))
    }

    /// Whether `name` is `template`, or an instance of it at any remove.
    fn derives_from(&self, name: &'a str, template: &str) -> bool {
        let parent = |name: &&'a str| match self.find(name) {
            Some(Symbol::Instance(it, _)) => Some(it.template.text),
            _ => None,
        };
        std::iter::successors(Some(name), parent).take(caps::NESTING.most).any(|it| it == template)
    }

    fn instantiate(
        &mut self,
        process: &str,
        name: Name<'a>,
        arguments: &[Argument<'a>],
    ) -> Result<Process, Error> {
        self.on(name.line, |this| {
            let (parameters, scope) = this.heading(name.text)?;
            check_count(name.text, each_name(parameters).count(), arguments.len())?;
            let symbol = this.lookup(name.text, Role::Template)?;
            let owner = Owner { process: process.to_owned(), template: name.text };
            this.owner = Some(owner);
            this.within(scope, |this| {
                let is_template = matches!(symbol, Symbol::Template(..));
                for ((base, declared), &argument) in each_name(parameters).zip(arguments) {
                    let mut parameter = this.parameter(base, declared)?;
                    // An instance has no code of its own that could change a copy.
                    parameter.constant |= !is_template && !parameter.is_reference();
                    let place = this.supply(&parameter, argument)?;
                    this.bind(declared.name, Symbol::Variable(place))?;
                }
                match symbol {
                    Symbol::Instance(it, outer) => {
                        let written =
                            it.arguments.iter().map(|it| Argument::Written(it, this.scope));
                        let arguments: Vec<_> = written.collect();
                        this.within(outer, |this| {
                            this.instantiate(process, it.template, &arguments)
                        })
                    }
                    Symbol::Template(it, _) => {
                        this.assembling = false;
                        let process = this.process(process, it)?;
                        this.assembling = true;
                        Ok(process)
                    }
                    _ => unreachable!("it has a heading"),
                }
            })
        })
    }

    /// The place that a parameter of a template stands for.
    fn supply(
        &mut self,
        parameter: &Parameter<'a>,
        argument: Argument<'a>,
    ) -> Result<Place<'a>, Error> {
        let name = parameter.declared.name.text;
        let storage = if parameter.constant { Storage::Constant } else { Storage::State };
        let (term, scope) = match argument {
            Argument::Written(term, scope) => (term, scope),
            Argument::Chosen(value) => {
                let place = self.allocate(name, &parameter.ty, storage)?;
                let code = self.store_integer(&place, Expr::Const(value));
                return self.initialise(&place, vec![code]).map(|()| place);
            }
        };
        self.within(scope, |this| {
            this.on(term.line, |this| {
                this.pure("an argument", |this| {
                    if parameter.is_reference() || this.is_old_reference(parameter, term)? {
                        let value = this.referred(parameter, term)?;
                        if !parameter.copies(&value) && value.before.is_empty() {
                            let value = this.decided(value)?;
                            let (before, place) = parameter.referent(value)?;
                            if before.is_empty() {
                                return this.settled(place);
                            }
                        }
                    }
                    let place = this.allocate(name, &parameter.ty, storage)?;
                    match this.fixed(|this| this.store(&place, term))? {
                        (code, true) => this.initialise(&place, code).map(|()| place),
                        _ => {
                            Err(Error::input(format!("the argument for `{name}` must be constant"))
                                .note(format!(
                                    "to share a variable, declare the parameter as `&{name}`"
                                )))
                        }
                    }
                })
            })
        })
    }

    /// Whether a variable is passed to a parameter that version 3 takes by reference.
    fn is_old_reference(&mut self, parameter: &Parameter, term: &'a Term) -> Result<bool, Error> {
        let Some(line) = self.version_3.filter(|_| !parameter.constant) else { return Ok(false) };
        let shared =
            matches!(self.value(term)?, Value { result: Outcome::Place(it), .. } if it.writable);
        if shared {
            self.network.warn(
                line,
                "this is the syntax of UPPAAL 3, so parameters that are not `const` are references",
            );
        }
        Ok(shared)
    }
}
