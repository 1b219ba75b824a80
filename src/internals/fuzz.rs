//! The parsers, for fuzzing. Each takes any bytes, and panics only on a fault of tadist.

use std::time::Duration;

use crate::limits::Halt;
use crate::model::network::Format;
use crate::model::source::BoundId;
use crate::model::{Automaton, Ceiling, StateId};
use crate::read::parse_as;
use crate::read::trace::{Columns, Log, TraceOptions};
use crate::{Error, ErrorKind, Limits, LoadOptions, Model, Scope};

/// How many states of a model that loads are expanded.
const STATES: u32 = 40;

/// Reads a TChecker model, and takes its first steps.
pub fn tchecker(bytes: &[u8]) {
    model(Format::Tchecker, bytes);
}

/// Reads a UPPAAL XML model, and takes its first steps.
pub fn xml(bytes: &[u8]) {
    model(Format::UppaalXml, bytes);
}

/// Reads a UPPAAL XTA model, and takes its first steps.
pub fn xta(bytes: &[u8]) {
    model(Format::UppaalXta, bytes);
}

/// Reads a JSON model, and takes its first steps.
pub fn json(bytes: &[u8]) {
    model(Format::Json, bytes);
}

/// Reads an Ecdar component, and takes its first steps.
pub fn ecdar(bytes: &[u8]) {
    model(Format::Ecdar, bytes);
}

/// Reads a path expression, and takes the first steps of a small model within it.
pub fn paths(bytes: &[u8]) {
    const MODEL: &str = "chan a, b[2]; process P() { state S, T; init S; \
        trans S -> T { sync a!; }, T -> S { select i : int[0,1]; sync b[i]?; }, T -> S {}; } system P;";
    let options = LoadOptions::default().directed(bytes.len() % 2 == 1);
    let model = Model::parse_with("fuzz", MODEL, &options).expect("a valid model");
    let scope = Scope::default().paths(String::from_utf8_lossy(bytes));
    if allowed(scope.validate(&model)).is_some() {
        std::hint::black_box(scope.is_finite());
        explore(&model, &scope);
    }
}

/// Reads a recorded trace, whole and as a live stream, with the options that its length picks.
pub fn trace(bytes: &[u8]) {
    let mut options =
        TraceOptions { is_live: bytes.len().is_multiple_of(3), ..TraceOptions::default() };
    options.times.unit = (bytes.len() % 2 == 1).then(|| "ms".parse().expect("a unit"));
    match bytes.len() % 11 {
        0 => options.pattern = r"(?P<time>[\d.:]*)\s+(?P<action>\w+)?".parse().ok(),
        1 => options.columns = Columns { time: "2".parse().ok(), action: "3".parse().ok() },
        2 => options.columns.action = "a.b".parse().ok(),
        3 => options.naming = Some(LoadOptions::default().show("a")),
        4 => options.times.origin = "first".parse().ok(),
        _ => {}
    }
    if let Some(events) = allowed(Log::new("fuzz", bytes, &options, drop).and_then(Log::events)) {
        assert!(events.is_sorted_by_key(|event| &event.time), "time goes backwards");
    }
}

fn allowed<T>(result: Result<T, Error>) -> Option<T> {
    result.inspect_err(|error| assert!(error.kind() != ErrorKind::Internal, "{error}")).ok()
}

fn model(format: Format, bytes: &[u8]) {
    let options = match bytes.len() % 8 {
        0 => LoadOptions::default(),
        1 => LoadOptions::default().process("P").observe("P.A").hide("a"),
        _ => LoadOptions::default().directed(true),
    };
    if let Some(model) = allowed(parse_as(format, "fuzz", bytes, &options)) {
        explore(&model, &Scope::default());
        edit(&model, format, &options);
    }
}

/// Loosens one bound in the model's file. What is written must be free of syntax errors.
fn edit(model: &Model, format: Format, options: &LoadOptions) {
    let source = &model.network().source;
    let Some(chosen) = source.bytes.len().checked_rem(source.bounds.len()) else { return };
    let Some(bytes) = allowed(source.loosened(&[(BoundId::new(chosen), 1)])) else { return };
    if let Err(error) = parse_as(format, "fuzz", &bytes, options) {
        let excused = ["more than the limit", "the initial state"];
        assert!(excused.iter().any(|start| error.message().starts_with(start)), "{error}");
    }
}

/// Also checks that the alphabet and the bounds of the clocks cover what the steps do.
fn explore(model: &Model, scope: &Scope) {
    let budget = Limits::default().timeout(Duration::from_millis(20)).start();
    let Some(mut automaton) = allowed(Automaton::scoped(model, scope, &budget)) else { return };
    let mut walk = || -> Result<(), Halt> {
        let mut known = automaton.initial()?.iter().map(|id| id.0 + 1).max().unwrap_or(0);
        for id in (0..STATES).map(StateId) {
            if id.0 >= known {
                break;
            }
            let (transitions, state) = (automaton.transitions(id)?, automaton.state(id));
            for transition in transitions.iter() {
                let Some(target) = allowed(transition.target.clone().map_err(|it| (*it).clone()))
                else {
                    continue;
                };
                known = known.max(target.0 + 1);
                let listed = |action| model.alphabet().contains(&action);
                assert!(transition.action.map_or(model.may_be_silent(), listed));
                for it in transition.guard.iter().chain(&*state.invariant) {
                    let upper = it.plus.map(|clock| state.bounds[clock.index()].upper);
                    let lower = it.minus.map(|clock| state.bounds[clock.index()].lower);
                    let needed = Ceiling::At(it.limit.abs());
                    assert!(upper.into_iter().chain(lower).all(|bound| bound >= needed), "{it:?}");
                }
            }
        }
        Ok(())
    };
    if let Err(Halt::Error(error)) = walk() {
        allowed::<()>(Err(error));
    }
}
