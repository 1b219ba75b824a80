//! Calls of functions.
//!
//! A call first evaluates its arguments into cells of its own, and only then copies them to the
//! parameters, since an argument may call the same function.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::expressions::{Outcome, Value, after, copy};
use super::scopes::{Scope, Symbol};
use super::types::{CELLS, Footprint, Kind, Place, Type};
use super::{Builder, Touches};
use crate::Error;
use crate::model::expr::{Address, Expr, Index, Op, Stmt};
use crate::model::network;
use crate::read::uppaal::syntax::{Declarator, Function, Term, TypeName, Variables, each_name};
use crate::read::uppaal::{DOUBLES, DYNAMIC, unsupported};

/// UPPAAL's own functions on doubles, but for those whose names begin with `random`.
const FLOATING: &str = "acos acosh asin asinh atan atan2 atanh cbrt ceil copysign cos cosh erf \
    erfc exp exp2 expm1 fabs fdim fint floor fma fmax fmin fmod hypot ilogb ldexp lgamma ln log \
    log10 log1p log2 logb nextafter normal pow round signbit sin sinh sqrt tan tanh tgamma trunc";

#[derive(Clone)]
pub(super) struct Parameter<'a> {
    pub declared: &'a Declarator<'a>,
    pub ty: Rc<Type<'a>>,
    pub constant: bool,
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

impl Parameter<'_> {
    /// Clocks and channels are references even without `&`, as in version 3.
    pub fn is_reference(&self) -> bool {
        self.declared.reference || !self.ty.is_data()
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
    ) -> Result<Value<'a>, Error> {
        let (function, scope) = match self.find(name) {
            Some(Symbol::Function(function, scope)) => (function, scope),
            None if name == "abs" => return self.absolute(arguments),
            None if matches!(name, "exit" | "numOf") => return Err(unsupported(DYNAMIC)),
            None if name.starts_with("random") || FLOATING.split(' ').any(|it| it == name) => {
                return Err(unsupported(DOUBLES));
            }
            _ => {
                return self
                    .lookup(name)
                    .and(Err(Error::input(format!("`{name}` is no function"))));
            }
        };
        let parameters = self.signature(function, scope)?;
        check_count(name, parameters.len(), arguments.len())?;
        let mut code = Vec::new();
        let mut passed = Vec::new();
        for (parameter, argument) in parameters.iter().zip(arguments) {
            passed.push(self.pass(parameter, argument, &mut code)?);
        }
        let routine = self.routine(function, scope, &parameters, &passed)?;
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
            Kind::Int { .. } | Kind::Bool => {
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

    /// The place that a reference is bound to; `None` if the parameter can take a copy instead.
    pub(super) fn referent(
        &mut self,
        parameter: &Parameter<'a>,
        argument: &'a Term,
    ) -> Result<Option<(Vec<Stmt>, Place<'a>)>, Error> {
        let copyable = parameter.constant && parameter.ty.is_data();
        let wanted = format!(
            "{} for the reference `{}`",
            parameter.ty.describe(),
            parameter.declared.name.text
        );
        match self.value(argument)?.into_place(&wanted, |it| it.ty.matches(&parameter.ty)) {
            Ok((_, place)) if !place.writable && !parameter.constant => Err(Error::input(format!(
                "expected a variable for the reference `{}`, but `{}` is constant",
                parameter.declared.name.text, place.name
            ))),
            Ok((before, place)) => {
                Ok(Some((before, Place { writable: !parameter.constant, ..place })))
            }
            Err(_) if copyable => Ok(None),
            Err(error) => Err(error),
        }
    }

    /// Adds the code that evaluates an argument. Returns its place, and whether it is a reference.
    fn pass(
        &mut self,
        parameter: &Parameter<'a>,
        argument: &'a Term,
        code: &mut Vec<Stmt>,
    ) -> Result<(Place<'a>, bool), Error> {
        if parameter.is_reference()
            && let Some((before, mut place)) = self.referent(parameter, argument)?
        {
            code.extend(before);
            self.pin(code, &mut place)?;
            code.extend(bounds_checks(&place));
            return Ok((place, true));
        }
        let kept = self.scratch(parameter.declared.name.text, &parameter.ty)?;
        code.extend(self.store(&kept, argument)?);
        Ok((kept, false))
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
        let name = function.name;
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
