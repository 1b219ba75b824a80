//! Calls of functions.
//!
//! A call first evaluates its arguments into cells of its own, and only then copies them to the
//! parameters, since an argument may call the same function.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::scopes::{Role, Scope, Symbol};
use super::types::{CELLS, CHANNELS, Footprint, Kind, Place, Type};
use super::values::{Outcome, Value, after, copy};
use super::{Builder, Touches, doubles};
use crate::Error;
use crate::model::expr::{Address, Expr, Index, Op, Stmt};
use crate::model::network;
use crate::read::unread::Feature;
use crate::read::uppaal::syntax::{
    Declarator, Function, Line, Term, TypeName, Variables, each_name,
};
use crate::read::uppaal::{DYNAMIC, unsupported};

#[derive(Clone)]
pub(super) struct Parameter<'a> {
    pub declared: &'a Declarator<'a>,
    pub ty: Rc<Type<'a>>,
    pub constant: bool,
}

struct Call<'a, 'p> {
    function: &'a Function<'a>,
    scope: Scope,
    parameters: &'p [Parameter<'a>],
    arguments: &'a [Term<'a>],
}

/// A place, apart from the values of its indices.
type Shape = (Footprint, Vec<(i64, usize, Footprint)>);

/// A function, translated for one choice of the places that it has by reference.
struct Routine<'a> {
    number: usize,
    /// By parameter: its cells, or for a reference a place whose indices are cells.
    parameters: Vec<Place<'a>>,
    result: Place<'a>,
    touches: Touches,
    height: usize,
}

/// A function is known by the scope that ends with it.
#[derive(Default)]
pub(super) struct Routines<'a> {
    signatures: FxHashMap<Scope, Rc<[Parameter<'a>]>>,
    done: FxHashMap<(Scope, Vec<Option<Shape>>), Rc<Routine<'a>>>,
    begun: FxHashSet<Scope>,
}

impl<'a> Parameter<'a> {
    /// Clocks and channels are references even without `&`, as in version 3.
    pub fn is_reference(&self) -> bool {
        self.declared.reference || !self.ty.is_data()
    }

    /// Whether it is a constant reference that takes a copy, as `value` is no place of its type.
    pub fn copies(&self, value: &Value) -> bool {
        self.constant
            && self.ty.is_data()
            && !value.place().is_some_and(|it| it.ty.matches(&self.ty))
    }

    /// The place that it is bound to as a reference, and the code before that.
    pub fn referent(&self, value: Value<'a>) -> Result<(Vec<Stmt>, Place<'a>), Error> {
        let name = self.declared.name.text;
        let wanted = format!("{} for the reference `{name}`", self.ty.describe());
        let (before, place) = value.into_place(&wanted, |it| it.ty.matches(&self.ty))?;
        if !place.writable && !self.constant {
            return Err(Error::input(format!(
                "expected a variable for the reference `{name}`, but `{}` is constant",
                place.name
            )));
        }
        Ok((before, Place { writable: !self.constant, ..place }))
    }
}

pub(super) fn check_count(name: &str, wanted: usize, given: usize) -> Result<(), Error> {
    let plural = if wanted == 1 { "" } else { "s" };
    match wanted == given {
        true => Ok(()),
        false => {
            Err(Error::input(format!("`{name}` takes {wanted} argument{plural}, not {given}")))
        }
    }
}

impl<'a> Builder<'a> {
    pub(super) fn call(
        &mut self,
        name: &'a str,
        arguments: &'a [Term],
        line: Line,
    ) -> Result<Value<'a>, Error> {
        let (function, scope) = match self.find(name) {
            Some(Symbol::Function(function, scope)) => (function, scope),
            None if name == "abs" => return self.absolute(arguments),
            None if matches!(name, "exit" | "numOf") => return Err(unsupported(DYNAMIC)),
            None if doubles::is_function(name) => {
                let operands = self.numbers(arguments)?;
                return self.unknown(Feature::Double, line, operands).map(Value::from);
            }
            _ => {
                self.lookup(name, Role::Function)?;
                return Err(Error::input(format!("`{name}` is no function")));
            }
        };
        let parameters = self.signature(function, scope)?;
        check_count(name, parameters.len(), arguments.len())?;
        self.pass(
            &Call { function, scope, parameters: &parameters, arguments },
            Vec::new(),
            Vec::new(),
        )
    }

    /// The rest of a call, after `code` has evaluated the arguments that are `passed` already. Each
    /// of those is a place, with whether it is a reference.
    fn pass(
        &mut self,
        call: &Call<'a, '_>,
        mut code: Vec<Stmt>,
        mut passed: Vec<(Place<'a>, bool)>,
    ) -> Result<Value<'a>, Error> {
        for (parameter, argument) in call.parameters.iter().zip(call.arguments).skip(passed.len()) {
            let referred = parameter.is_reference().then(|| self.referred(parameter, argument));
            if let Some(mut value) = referred.transpose()?.filter(|value| !parameter.copies(value))
            {
                if let Outcome::Choice(..) = value.result {
                    value.before.splice(..0, code);
                    return self.each(value, &mut |this, value| {
                        this.spend(passed.len())?;
                        let (mut code, mut passed) = (Vec::new(), passed.clone());
                        passed.push((this.bind_reference(parameter, value, &mut code)?, true));
                        this.pass(call, code, passed)
                    });
                }
                passed.push((self.bind_reference(parameter, value, &mut code)?, true));
            } else {
                let kept = self.scratch(parameter.declared.name.text, &parameter.ty)?;
                code.extend(self.store(&kept, argument)?);
                passed.push((kept, false));
            }
        }
        let routine = self.routine(call.function, call.scope, call.parameters, &passed)?;
        self.reach(routine.height)?;
        self.touches.add(routine.touches);
        for ((from, by_reference), to) in passed.iter().zip(&routine.parameters) {
            code.extend(hand_over(from, to, *by_reference));
        }
        code.push(Stmt::Call(routine.number));
        self.returned(code, &routine.result)
    }

    /// The value of a call, kept where a later call of the same function leaves it alone.
    fn returned(&mut self, mut before: Vec<Stmt>, result: &Place<'a>) -> Result<Value<'a>, Error> {
        Ok(match result.ty.kind {
            Kind::Void => Value { before, result: Outcome::Nothing },
            Kind::Int { .. } | Kind::Bool | Kind::Double => {
                Value { before, result: Outcome::Number(Expr::cell(result.base[CELLS])) }
            }
            _ => {
                let kept = self.scratch(result.name, &result.ty)?;
                before.push(copy(&kept, result));
                Value::at(before, kept)
            }
        })
    }

    fn absolute(&mut self, arguments: &'a [Term]) -> Result<Value<'a>, Error> {
        check_count("abs", 1, arguments.len())?;
        let value = self.integer(&arguments[0])?;
        let magnitude = |it: Expr| Expr::binary(Op::Max, it.clone(), it.minus());
        if value.constant().is_some() {
            return Ok(magnitude(value).into());
        }
        let cell = self.scratch_cell(i64::MIN, i64::MAX)?;
        Ok(after(vec![Stmt::Assign(Address::at(cell), value)], magnitude(Expr::cell(cell))).into())
    }

    fn signature(&mut self, it: &'a Function, scope: Scope) -> Result<Rc<[Parameter<'a>]>, Error> {
        if let Some(known) = self.routines.signatures.get(&scope) {
            return Ok(known.clone());
        }
        let parameters: Rc<[_]> = self.parameters(&it.parameters, scope)?.into();
        self.routines.signatures.insert(scope, parameters.clone());
        Ok(parameters)
    }

    fn parameters(
        &mut self,
        groups: &'a [Variables],
        scope: Scope,
    ) -> Result<Vec<Parameter<'a>>, Error> {
        self.within(scope, |this| {
            each_name(groups).map(|(base, declared)| this.parameter(base, declared)).collect()
        })
    }

    pub(super) fn parameter(
        &mut self,
        base: &'a TypeName,
        declared: &'a Declarator,
    ) -> Result<Parameter<'a>, Error> {
        let (ty, constant) =
            self.on(declared.name.line, |it| it.full_type(base, &declared.sizes))?;
        Ok(Parameter { declared, ty, constant })
    }

    /// The argument for a reference.
    pub(super) fn referred(
        &mut self,
        parameter: &Parameter<'a>,
        argument: &'a Term,
    ) -> Result<Value<'a>, Error> {
        if parameter.ty.size[CHANNELS] > 0 {
            self.check_root(argument, Role::Channel)?;
        }
        self.value(argument)
    }

    /// Adds the code that evaluates a reference, and returns its place.
    fn bind_reference(
        &mut self,
        parameter: &Parameter<'a>,
        value: Value<'a>,
        code: &mut Vec<Stmt>,
    ) -> Result<Place<'a>, Error> {
        let (before, mut place) = parameter.referent(value)?;
        code.extend(before);
        self.pin(code, &mut place)?;
        code.extend(bounds_checks(&place));
        Ok(place)
    }

    fn routine(
        &mut self,
        function: &'a Function,
        scope: Scope,
        parameters: &[Parameter<'a>],
        passed: &[(Place<'a>, bool)],
    ) -> Result<Rc<Routine<'a>>, Error> {
        let shape = |place: &Place| {
            (place.base, place.indices.iter().map(|(it, step)| (it.low, it.count, *step)).collect())
        };
        let key = (scope, passed.iter().map(|it| it.1.then(|| shape(&it.0))).collect());
        if let Some(known) = self.routines.done.get(&key) {
            return Ok(known.clone());
        } else if !self.routines.begun.insert(scope) {
            let name = function.name.text;
            return Err(Error::unsupported(format!(
                "`{name}` calls itself, and UPPAAL has no recursion"
            )));
        }
        let outer = (self.touches, std::mem::replace(&mut self.deepest, self.depth));
        self.touches = Touches::NOTHING;
        let routine = self.within(scope, |this| this.translate(function, parameters, passed));
        (self.touches, self.deepest) = outer;
        self.routines.begun.remove(&scope);
        let routine = Rc::new(routine?);
        self.routines.done.insert(key, routine.clone());
        Ok(routine)
    }

    fn translate(
        &mut self,
        function: &'a Function,
        parameters: &[Parameter<'a>],
        passed: &[(Place<'a>, bool)],
    ) -> Result<Routine<'a>, Error> {
        let (name, first) = (function.name, self.network.cells.len());
        self.declaring = name.line;
        let (ty, _) = self.base_type(&function.result)?;
        let result = self.on(name.line, |this| this.scratch(name.text, &ty))?;
        let mut places = Vec::new();
        for (parameter, (argument, by_reference)) in parameters.iter().zip(passed) {
            let mut place = match by_reference {
                true => argument.clone(),
                false => self.scratch(argument.name, &parameter.ty)?,
            };
            self.pin(&mut Vec::new(), &mut place)?;
            place.writable = !parameter.constant;
            self.bind(parameter.declared.name, Symbol::Variable(place.clone()))?;
            places.push(place);
        }
        let mut body = self.statement(&function.body, &result)?;
        if !matches!(ty.kind, Kind::Void) {
            body.push(Stmt::Fail("the function ends without returning a value"));
        }
        let touches = Touches { oldest_local: usize::MAX, ..self.touches };
        let (name, line, sets_clocks) =
            (name.text.to_owned(), name.line.number, touches.sets_clocks);
        self.network.functions.push(network::Function { name, line, body, sets_clocks });
        self.unknowns.frames.push(first..self.network.cells.len());
        let (number, height) = (self.network.functions.len() - 1, self.deepest - self.depth + 1);
        Ok(Routine { number, parameters: places, result, touches, height })
    }
}

/// An index out of bounds is an error at the call, even if the reference is never used.
fn bounds_checks(place: &Place) -> impl Iterator<Item = Stmt> {
    place.indices.iter().map(|(index, _)| {
        let probe = Index { stride: 0, ..index.clone() };
        let Expr::Load(Address { base, .. }) = index.value else { unreachable!("it is pinned") };
        Stmt::If(Expr::Load(Address { base, indices: vec![probe] }), Vec::new(), Vec::new())
    })
}

/// Copies an argument, or the indices of a reference, to the parameter.
fn hand_over(from: &Place, to: &Place, by_reference: bool) -> Vec<Stmt> {
    if !by_reference {
        return vec![copy(to, from)];
    }
    let pairs = to.indices.iter().zip(&from.indices);
    let assignments = pairs.filter_map(|(to, from)| match &to.0.value {
        Expr::Load(cell) => Some(Stmt::Assign(cell.clone(), from.0.value.clone())),
        _ => None,
    });
    assignments.collect()
}
