//! "The delays are more than E from those of each trace of a path", in SMT-LIB 2.
//!
//! The nearer traces are the solutions of difference constraints. By Farkas' lemma there is none
//! exactly when a weighted sum of the constraints is a contradiction, so the script asks for the
//! weights and needs no quantifier. On the grid a strict bound depends on parity, and each time is
//! taken twice: bounded by an even number, and by an odd one. `encodings/README.md` derives both.

use super::bounds::Bounds;
use super::smtlib::{Connective, Line, Script, difference, event, integer, sum};
use crate::zone::{Dbm, Difference, Var};

const DENSE: [&str; 6] = [
    "Event i happens at time ti, which is di after the one before.",
    "To show that a path has no trace with each delay within E, call some delays too long",
    "(sign 1) and some too short (sign -1). Add up the path's tightest bounds on ti - tj, each",
    "with a weight w_i_j, until they bound the sum of the delays with their signs. The trace",
    "must exceed that bound by more than E for each delay with a sign. The bounds add up to",
    "that sum when each ti is counted as often on both sides.",
];
pub(super) const GRID: [&str; 7] = [
    "Event i happens at step ki: exactly there if ki is even, and inside a cell if it is odd.",
    "That is di after the one before. A discretized trace of a path keeps each of the path's",
    "tightest bounds, and touches a strict one only inside a cell.",
    "To show that a path has none with each delay within E, find a cycle of negative length.",
    "Its nodes are the times, each with an even and an odd upper bound. Its edges are the",
    "path's bounds (w_i_j, from time j to i) and the two ends of each delay (long, short).",
    "Their names end in the parity that they start from. A delay changes it if flipi.",
];

/// The definition of the delay before event `i`, where times have names that begin with `time`.
fn delay(time: &str, i: usize, sort: &str) -> String {
    let delay = difference(event(time, Var::new(i)), event(time, Var::new(i - 1)));
    format!("(define-fun d{i} () {sort} {delay})")
}

/// The definitions that go with event `i` on the grid.
pub(super) fn grid_variables(script: &mut Script, i: usize) {
    script.line(delay("k", i, "Int"));
    let before = event("odd", Var::new(i - 1)).map_or(String::new(), |odd| format!(" {odd}"));
    script.line(format!("(define-fun flip{i} () Bool (xor odd{i}{before} E_odd))"));
}

pub(super) fn dense_variables(script: &mut Script, events: usize) {
    script.paragraph(&DENSE);
    for i in 1..=events {
        script.line(format!("(declare-const t{i} Real)"));
        script.line(delay("t", i, "Real"));
    }
    script.line("(define-fun is_sign ((s Real)) Bool (or (= s 1) (= s 0) (= s (- 1))))");
    script.line("(define-fun beyond_E ((s Real) (d Real)) Real");
    script.line("  (ite (= s 1) (- d E) (ite (= s 0) 0 (- (- d) E))))");
}

/// Defines `name` for the path whose traces are `zone`.
pub(super) fn dense_far(script: &mut Script, name: &str, zone: &Dbm) {
    let events = || 1..zone.size();
    let sign = |i: usize| events().contains(&i).then(|| format!("{name}_sign{i}"));
    let weight = |it: Difference| format!("{name}_w_{}_{}", it.plus.index(), it.minus.index());
    let (signs, weights) = (|| events().filter_map(sign), || zone.differences().map(weight));
    signs().chain(weights()).for_each(|it| script.line(format!("(declare-const {it} Real)")));

    let mut lines: Vec<Line> = signs().map(|sign| format!("(is_sign {sign})").into()).collect();
    lines.extend(weights().map(|weight| format!("(>= {weight} 0)").into()));
    for i in events() {
        let added = sum(zone.differences().filter(|it| it.plus.index() == i).map(weight));
        let taken = sum(zone.differences().filter(|it| it.minus.index() == i).map(weight));
        lines.push(Line {
            term: format!("(= {} (- {added} {taken}))", difference(sign(i), sign(i + 1))),
            comment: Some(format!("t{i}")),
        });
    }
    let excess = sum(signs().zip(1..).map(|(sign, i)| format!("(beyond_E {sign} d{i})")));
    let weighted = |it: Difference| format!("(* {} {})", integer(it.bound.value()), weight(it));
    lines.push(format!("(> {excess}\n     {})", sum(zone.differences().map(weighted))).into());
    script.define(name, Connective::And, lines);
}

/// Defines `name` for a path with these bounds on the start and `size - 1` events.
pub(super) fn grid_far(script: &mut Script, name: &str, bounds: &Bounds, size: usize) {
    const PARITIES: [&str; 2] = ["even", "odd"];
    // For each time and parity, how often the cycle comes in and how often it goes out.
    let mut arriving = vec![[Vec::new(), Vec::new()]; size];
    let (mut leaving, mut lengths, mut lines) = (arriving.clone(), Vec::new(), Vec::new());
    let mut weigh = |weight: String, (from, was): (usize, usize), (to, is): (usize, usize), by| {
        script.line(format!("(declare-const {weight} Int)"));
        lines.push(Line::from(format!("(<= 0 {weight} 1)")));
        lengths.push(format!("(* {} {weight})", integer(by)));
        leaving[from][was].push(weight.clone());
        arriving[to][is].push(weight);
    };
    weigh(format!("{name}_start_is_even"), (0, 1), (0, 0), -1);
    for (Difference { plus, minus, bound }, was) in
        bounds.0.iter().flat_map(|&it| [(it, 0), (it, 1)])
    {
        let (to, from) = (plus.index(), minus.index());
        let is = if bound.is_strict() { 1 } else { was };
        let weight = format!("{name}_w_{to}_{from}_{}", PARITIES[was]);
        weigh(weight, (from, was), (to, is), bound.value() - i128::from(is != was));
    }
    for (i, was) in (1..size).flat_map(|i| [(i, 0), (i, 1)]) {
        for (end, from, to, sign) in [("long", i, i - 1, '-'), ("short", i - 1, i, '+')] {
            let used = format!("{name}_{end}{i}_{}", PARITIES[was]);
            script.line(format!("(declare-const {used} Bool)"));
            lengths.push(format!("(ite {used} ({sign} E d{i}) 0)"));
            leaving[from][was].push(format!("(ite {used} 1 0)"));
            arriving[to][was].push(format!("(ite (and {used} (not flip{i})) 1 0)"));
            arriving[to][1 - was].push(format!("(ite (and {used} flip{i}) 1 0)"));
        }
    }
    let nodes = arriving.into_iter().flatten().zip(leaving.into_iter().flatten());
    lines.extend(nodes.enumerate().map(|(node, (arriving, leaving))| Line {
        term: format!("(= {}\n     {})", sum(arriving.into_iter()), sum(leaving.into_iter())),
        comment: Some(format!("time {}, {}", node / 2, PARITIES[node % 2])),
    }));
    lines.push(format!("(> 0 {})", sum(lengths.into_iter())).into());
    script.define(name, Connective::And, lines);
}
