//! The question "is the distance at most E?" as an SMT-LIB 2 script; see `encodings/README.md`.
//!
//! The script states the paths and leaves the rest to its reader: nothing in it but the definition
//! of the bound depends on E, and no distance is computed to write it.

use std::num::NonZeroU32;

use num_integer::Integer;

use super::bounds::Bounds;
use super::encode_delays;
use super::listing::{self, Word};
use super::smtlib::{self, Connective, Line, Script, event};
use crate::comparison::Question;
use crate::discrete::Grid;
use crate::engine::trace::fault::traced;
use crate::limits::{Fuel, Halt};
use crate::zone::{Dbm, Difference, Path, Var};
use crate::{Comparison, Error, Measure, Model, Rational, Side};

const DENSE_BOX: [&str; 3] = [
    "Event i happens at time ti. A trace within E has it between loi and hii.",
    "A path has no trace in that box, nor a limit of traces, exactly when the box misses",
    "one of the path's tightest bounds on the difference of two times.",
];
const GRID_BOX: [&str; 4] = [
    "Event i happens at step ki: exactly there if ki is even, and inside a cell if it is odd.",
    "A trace within E has it between loi and hii. A path has no discretized trace in that box",
    "exactly when the box misses one of the path's tightest bounds, or touches a strict one",
    "on an even step. The path's own traces are those whose box of radius 0 does neither.",
];

/// A script that is `unsat` exactly when the distance on the scope is at most `within`: the dense
/// distance without a speed, and the discretized one with it.
pub(crate) fn encode(
    comparison: &Comparison,
    within: &Rational,
    speed: Option<NonZeroU32>,
) -> Result<String, Halt> {
    super::validate(comparison, &Question::Within(within.clone()))?;
    let budget = comparison.limits.start();
    let words = listing::words(comparison, &budget).map_err(|halt| match halt {
        Halt::Error(error) => traced(error, comparison, &budget).into(),
        limit => limit,
    });
    let words = words?.map_err(|obstacle| {
        Error::unsupported(format!("a script must list the paths, but {obstacle}")).note(
            "choose a small scope with --word, --depth or --paths, or ask `tadist check` instead",
        )
    })?;
    let mut encoder = Encoder {
        comparison,
        grid: speed.map(|_| super::grid(comparison, speed)),
        script: Script::default(),
        fuel: Fuel::unlimited(&budget),
    };
    encoder.header(within, words.is_empty());
    let events = words.iter().map(|word| word.actions.len()).max().unwrap_or(0);
    match encoder.grid {
        None => encoder.dense_variables(within, events, &words),
        Some(grid) => encoder.grid_variables(within, events, grid),
    }
    let names = words.iter().zip(1..).map(|(word, number)| encoder.word(word, number));
    let names = names.collect::<Result<_, _>>()?;
    let mut script = encoder.script;
    script.paragraph(&["Some trace in the scope is beyond the bound."]);
    script.define("violation", Connective::Or, names);
    script.line("(assert violation)\n(check-sat)");
    Ok(script.text)
}

struct Encoder<'e> {
    comparison: &'e Comparison,
    /// `None` for dense time.
    grid: Option<Grid>,
    script: Script,
    fuel: Fuel,
}

impl Encoder<'_> {
    fn compares_delays(&self) -> bool {
        self.comparison.measure == Measure::Delay
    }

    fn header(&mut self, within: &Rational, empty: bool) {
        let Comparison { implementation, specification, scope, symmetric, .. } = self.comparison;
        let (delays, script) = (self.compares_delays(), &mut self.script);
        let kind = if *symmetric { "symmetric" } else { "conformance" };
        let time = self.grid.map_or("in dense time".to_owned(), |grid| {
            format!("between the automata discretized at step {}", grid.step())
        });
        script.comment(format!("Is the {kind} distance, {time}, at most {within}?"));
        script.comment(format!("  implementation: {}", implementation.name()));
        script.comment(format!("  specification:  {}", specification.name()));
        if delays {
            script.comment("  measure:        delay");
        }
        for word in &scope.words {
            script.comment(format!("  word:           {}", word.join(" ")));
        }
        scope.paths.iter().for_each(|paths| script.comment(format!("  paths:          {paths}")));
        scope.depth.iter().for_each(|depth| script.comment(format!("  depth:          {depth}")));
        script.comment("unsat: yes.");
        script
            .comment("sat:   no. Add (get-value (...)) on the times and the words to see a trace.");
        if empty {
            script.comment("WARNING: the scope holds no trace, so any bound holds.");
        }
        script.line("\n(set-option :produce-models true)");
        script.line(if self.grid.is_some() { "(set-logic QF_LIA)" } else { "(set-logic QF_LRA)" });
    }

    fn dense_variables(&mut self, within: &Rational, events: usize, words: &[Word]) {
        let (delays, script) = (self.compares_delays(), &mut self.script);
        script.paragraph(&["The bound."]);
        script.line(format!("(define-fun E () Real {})", smtlib::rational(within)));
        if delays {
            encode_delays::dense_variables(script, events);
        } else {
            script.paragraph(&DENSE_BOX);
            for i in 1..=events {
                script.line(format!("(declare-const t{i} Real)"));
                script.line(format!("(define-fun lo{i} () Real (- t{i} E))"));
                script.line(format!("(define-fun hi{i} () Real (+ t{i} E))"));
            }
        }
        let paths = words.iter().flat_map(|word| &word.own);
        let silent = paths.map(|path| path.run.steps.len() - path.word.len()).max().unwrap_or(0);
        if silent > 0 {
            script.paragraph(&["The i-th silent step of a path happens at time ui."]);
            (1..=silent).for_each(|i| script.line(format!("(declare-const u{i} Real)")));
        }
    }

    fn grid_variables(&mut self, within: &Rational, events: usize, grid: Grid) {
        let (delays, script) = (self.compares_delays(), &mut self.script);
        let radius = (&within.0 / grid.step().0).floor().to_integer();
        script.paragraph(&["The bound, in whole steps."]);
        script.line(format!("(define-fun E_odd () Bool {})", radius.is_odd()));
        script.line(format!("(define-fun E () Int (+ (* 2 {}) (ite E_odd 1 0)))", radius / 2));
        script.paragraph(if delays { &encode_delays::GRID[..] } else { &GRID_BOX });
        for i in 1..=events {
            script.line(format!("(declare-const cell{i} Int)\n(declare-const odd{i} Bool)"));
            script.line(format!("(define-fun k{i} () Int (+ (* 2 cell{i}) (ite odd{i} 1 0)))"));
            if delays {
                encode_delays::grid_variables(script, i);
            } else {
                script.line(format!("(define-fun lo{i} () Int (- k{i} E))"));
                script.line(format!("(define-fun hi{i} () Int (+ k{i} E))"));
            }
        }
    }

    /// Defines, and names, "the trace has this word and is beyond the bound".
    fn word(&mut self, word: &Word, number: usize) -> Result<Line, Halt> {
        let name = format!("word{number}");
        let (own, other) = match word.side {
            Side::Implementation => ("implementation", "specification"),
            Side::Specification => ("specification", "implementation"),
        };
        let actions: Vec<_> = word.actions.iter().map(|action| action.name()).collect();
        let spelt =
            if actions.is_empty() { "the empty word".to_owned() } else { actions.join(" ") };
        self.script.paragraph(&[
            &format!("---- {name}: {spelt}"),
            &format!("The trace follows a path of the {own}."),
        ]);
        let mut paths = Vec::new();
        for (path, index) in word.own.iter().zip(1..) {
            let lines = match self.grid {
                None => constraints(path, super::models(self.comparison, word.side).0),
                Some(grid) => {
                    let zones = listing::widest(std::slice::from_ref(path), &mut self.fuel)?;
                    Bounds::new(&zones[0], grid)?.0.into_iter().map(keeps).collect()
                }
            };
            paths.push(self.define(format!("{name}_path{index}"), Connective::And, lines)?);
        }
        let mut parts = vec![self.define(format!("{name}_taken"), Connective::Or, paths)?];
        self.script.comment(match word.other.is_empty() {
            true => format!("The {other} has no path for this word."),
            false => format!("It is more than E from each path of the {other}."),
        });
        for (zone, index) in word.other.iter().zip(1..) {
            let far = format!("{name}_far{index}");
            self.fuel.spend(16 * zone.size().pow(2))?;
            let script = &mut self.script;
            match (self.comparison.measure == Measure::Delay, self.grid) {
                (false, grid) => script.define(&far, Connective::Or, misses(zone, grid)?),
                (true, None) => encode_delays::dense_far(script, &far, zone),
                (true, Some(grid)) => {
                    encode_delays::grid_far(script, &far, &Bounds::new(zone, grid)?, zone.size());
                }
            }
            parts.push(far.into());
        }
        self.define(name, Connective::And, parts)
    }

    fn define(&mut self, name: String, how: Connective, lines: Vec<Line>) -> Result<Line, Halt> {
        self.fuel.spend(16 * lines.len())?;
        self.script.define(&name, how, lines);
        Ok(name.into())
    }
}

/// The ways in which the box around the trace can miss a path.
fn misses(zone: &Dbm, grid: Option<Grid>) -> Result<Vec<Line>, Error> {
    let bounds = match grid {
        None => zone.differences().collect(),
        Some(grid) => Bounds::new(zone, grid)?.0,
    };
    let misses = |each: Difference| {
        let gap = smtlib::difference(event("lo", each.plus), event("hi", each.minus));
        let value = smtlib::integer(each.bound.value());
        match (event("odd", each.plus), grid.is_some() && each.bound.is_strict()) {
            (_, false) => format!("(> {gap} {value})"),
            (None, true) => format!("(>= {gap} {value})"),
            (Some(odd), true) => {
                format!("(or (> {gap} {value}) (and (= {gap} {value}) (= {odd} E_odd)))")
            }
        }
    };
    Ok(bounds.into_iter().map(|each| misses(each).into()).collect())
}

/// The discretized trace keeps one of a path's tightest bounds.
fn keeps(each: Difference) -> Line {
    let gap = smtlib::difference(event("k", each.plus), event("k", each.minus));
    let value = smtlib::integer(each.bound.value());
    Line::from(match (event("odd", each.plus), each.bound.is_strict()) {
        (_, false) => format!("(<= {gap} {value})"),
        (None, true) => format!("(< {gap} {value})"),
        (Some(odd), true) => format!("(or (< {gap} {value}) (and (= {gap} {value}) {odd}))"),
    })
}

/// A path's guards and invariants as they were written, over the times of its steps.
fn constraints(path: &Path, model: &Model) -> Vec<Line> {
    let time = |step: Var| match path.events.binary_search(&step) {
        Ok(index) => event("t", Var::new(index)),
        Err(events_before) => Some(format!("u{}", step.index() + 1 - events_before)),
    };
    let lines = path.system.constraints().iter().zip(&path.origins).map(|(each, origin)| {
        // Every clock reads as a later time less an earlier one, which is how people write it.
        let (late, early, value, symbol) = match (each.plus > each.minus, each.bound.is_strict()) {
            (true, false) => (each.plus, each.minus, each.bound.value(), "<="),
            (true, true) => (each.plus, each.minus, each.bound.value(), "<"),
            (false, false) => (each.minus, each.plus, -each.bound.value(), ">="),
            (false, true) => (each.minus, each.plus, -each.bound.value(), ">"),
        };
        let gap = smtlib::difference(time(late), time(early));
        let place = origin.map(|origin| &model.origin(origin).place);
        Line {
            term: format!("({symbol} {gap} {})", smtlib::integer(value)),
            comment: place.map(|place| format!("line {}: {}", place.line, place.text)),
        }
    });
    lines.collect()
}
