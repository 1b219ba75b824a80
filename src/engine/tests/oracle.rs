//! The definition of the distance as a quantified formula over the reals. It reads the random
//! automata's own data, and uses nothing of tadist but the names of the measures.

use z3::{SatResult, Solver};

use crate::Measure;
use crate::testing::random::{Atom, Edge, Random, SILENT};

/// One path: the names of its steps' times, of its actions' times, and what it demands of them.
#[derive(Clone, Default)]
struct Path {
    times: Vec<String>,
    actions: Vec<String>,
    demands: Vec<String>,
}

/// Whether some state can come back by silent steps, which would make the paths endless.
pub(super) fn has_silent_cycle(automaton: &Random) -> bool {
    let mut left: Vec<&Edge> = automaton.edges.iter().filter(|it| it.event == SILENT).collect();
    for _ in &automaton.edges {
        let before = left.clone();
        left.retain(|edge| before.iter().any(|next| next.from == edge.to));
    }
    !left.is_empty()
}

/// Under a measure that widens, it is widened by `e`.
fn holds(atom: &Atom, resets: &[String; 2], now: &str, measure: Measure) -> String {
    let value = |clock: usize| format!("(- {now} {})", resets[clock]);
    let operator = if atom.operator == "==" { "=" } else { atom.operator };
    let minus = atom.minus.map_or("0.0".to_owned(), value);
    let (left, constant) = (format!("(- {} {minus})", value(atom.clock)), atom.constant);
    let slack = match measure {
        Measure::Bounds => "e".to_owned(),
        Measure::Ratio => format!("(* e {constant}.0)"),
        _ => return format!("({operator} {left} {constant}.0)"),
    };
    let sides = [("<=", '+', '>'), (">=", '-', '<')].into_iter();
    let sides = sides.filter(|(.., unless)| !operator.starts_with(*unless));
    let sides = sides
        .map(|(relation, sign, _)| format!("({relation} {left} ({sign} {constant}.0 {slack}))"));
    format!("(and {})", sides.collect::<String>())
}

/// The accepting paths that read `word`. Their times are named `prefix` and a number.
fn paths(automaton: &Random, word: &[&str], prefix: char, measure: Measure) -> Vec<Path> {
    let mut found = Vec::new();
    let mut open = vec![(0, ["0.0".to_owned(), "0.0".to_owned()], Path::default())];
    while let Some((location, resets, path)) = open.pop() {
        let next = word.get(path.actions.len());
        for edge in automaton
            .edges
            .iter()
            .filter(|it| it.from == location && (it.event == SILENT || next == Some(&it.event)))
        {
            let (mut path, mut resets) = (path.clone(), resets.clone());
            let now = format!("{prefix}{}", path.times.len());
            let last = path.times.last().map_or("0.0", String::as_str);
            let order = if automaton.locations[location].urgent { "=" } else { ">=" };
            path.demands.push(format!("({order} {now} {last})"));
            let before = edge.guard.iter().chain(&automaton.locations[location].invariant);
            path.demands.extend(before.map(|atom| holds(atom, &resets, &now, measure)));
            for each in &edge.assignments {
                let base = each.source.map_or(&now, |source| &resets[source]);
                resets[each.clock] = format!("(- {base} {}.0)", each.value);
            }
            path.demands.extend(
                automaton.locations[edge.to]
                    .invariant
                    .iter()
                    .map(|atom| holds(atom, &resets, &now, measure)),
            );
            path.actions.extend((edge.event != SILENT).then(|| now.clone()));
            path.times.push(now);
            open.push((edge.to, resets, path));
        }
        if next.is_none() && automaton.locations[location].accepting {
            found.push(path);
        }
    }
    found
}

/// An automaton's traces for one word, against another's.
pub(super) struct Oracle {
    own: Vec<Path>,
    other: Vec<Path>,
    measure: Measure,
}

impl Oracle {
    pub fn new(implementation: &Random, specification: &Random, word: &[&str]) -> Self {
        Self::under(Measure::Time, implementation, specification, word)
    }

    pub fn under(measure: Measure, own: &Random, other: &Random, word: &[&str]) -> Self {
        let own = paths(own, word, 't', Measure::Time);
        Self { own, other: paths(other, word, 's', measure), measure }
    }

    /// With only the traces that have these times.
    pub fn at(mut self, times: &[String]) -> Self {
        for own in &mut self.own {
            let fixed =
                own.actions.iter().zip(times).map(|(name, time)| format!("(= {name} {time})"));
            own.demands.extend(fixed);
        }
        self
    }

    /// Whether some trace has no partner whose every time differs by `relation` (`<` or `<=`) than
    /// `radius`. In `radius`, `tiny` stands for any positive number.
    pub fn has_loner(&self, relation: &str, radius: &str) -> bool {
        self.own.iter().any(|own| {
            let partner = |other: &Path| {
                let offsets = own.actions.iter().zip(&other.actions);
                let offsets = offsets.map(|(t, s)| format!("(- {t} {s})"));
                let before = std::iter::once("0.0".to_owned()).chain(offsets.clone());
                let near = offsets.zip(before).map(|(offset, before)| {
                    let off = match self.measure {
                        Measure::Time => offset,
                        Measure::Delay => format!("(- {offset} {before})"),
                        _ => return format!("(= {offset} 0.0)"),
                    };
                    format!("({relation} {off} e) ({relation} (- {off}) e)")
                });
                let all: Vec<_> = other.demands.iter().cloned().chain(near).collect();
                let bound: String =
                    other.times.iter().map(|time| format!("({time} Real)")).collect();
                format!(
                    "(assert (forall ((unused Real) {bound}) (let ((e {radius})) (not (and true {})))))",
                    all.join(" ")
                )
            };
            is_satisfiable(own, &self.other.iter().map(partner).collect::<String>())
        })
    }

    /// Whether the implementation has the trace at these times.
    pub fn has_trace(&self, times: &[String]) -> bool {
        self.own.iter().any(|own| {
            let fixed = own
                .actions
                .iter()
                .zip(times)
                .map(|(name, time)| format!("(assert (= {name} {time}))"));
            is_satisfiable(own, &fixed.collect::<String>())
        })
    }
}

fn is_satisfiable(path: &Path, more: &str) -> bool {
    let declarations: String =
        path.times.iter().map(|time| format!("(declare-const {time} Real)")).collect();
    let solver = Solver::new_for_logic("LRA").unwrap();
    let demands = path.demands.join(" ");
    solver.from_string(format!(
        "(declare-const tiny Real) {declarations} (assert (and (> tiny 0.0) {demands})) {more}"
    ));
    assert!(!solver.get_assertions().is_empty(), "z3 could not read the script");
    let result = solver.check();
    assert_ne!(result, SatResult::Unknown);
    result == SatResult::Sat
}
