//! The SMT-LIB scripts, replayed in other solvers.

use std::path::{Path, PathBuf};
use std::process::Command;

use super::{MAX_STATES, compare, depth, random};
use crate::crosscheck::verdict::Solved;
use crate::crosscheck::{crosscheck, encode};
use crate::discrete::tests::{parse, seeds, speed};
use crate::limits::Halt;
use crate::{Comparison, Distance, Measure, Model, Rational};

/// The file, the two models, the depth, the bound, the speed (0 for dense time) and the answer. The
/// file's name tells the measure.
const EXAMPLES: [(&str, &str, &str, u32, &str, u32, &str); 10] = [
    ("half-dense-holds", "inside", "ends", 1, "1/2", 0, "unsat"),
    ("half-dense-fails", "inside", "ends", 1, "0.49", 0, "sat"),
    ("half-grid-fails", "inside", "ends", 1, "0", 1, "sat"),
    ("spread-2-dense-fails", "spread-2", "touching", 2, "1/6", 0, "sat"),
    ("spread-2-grid-holds", "spread-2", "touching", 2, "1/6", 3, "unsat"),
    ("spread-6-dense-fails", "spread-6", "touching", 6, "0", 0, "sat"),
    ("spread-6-grid-holds", "spread-6", "touching", 6, "0", 3, "unsat"),
    ("delay-dense-fails", "early-late", "together", 2, "3", 0, "sat"),
    ("delay-dense-holds", "early-late", "together", 2, "4", 0, "unsat"),
    ("delay-grid-holds", "early-late", "together", 2, "4", 1, "unsat"),
];

fn encodings() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("encodings")
}

fn example(name: &str) -> PathBuf {
    encodings().join(format!("examples/{name}.smt2"))
}

/// Whether the linked z3 finds the script satisfiable.
fn is_sat(script: &str) -> bool {
    let solver = z3::Solver::new();
    solver.from_string(script.replace("(set-option :produce-models true)", ""));
    assert_eq!(solver.get_assertions().len(), 1, "z3 cannot read\n{script}");
    solver.check() == z3::SatResult::Sat
}

#[test]
fn the_examples_are_what_encode_writes() {
    for (name, implementation, specification, length, bound, at, answer) in EXAMPLES {
        let [implementation, specification] = [implementation, specification].map(|model| {
            let file = format!("models/{model}.tck");
            Model::parse(&file, &std::fs::read_to_string(encodings().join(&file)).unwrap()).unwrap()
        });
        let comparison = Comparison::new(&implementation, &specification).scope(depth(length));
        let measure = if name.starts_with("delay") { Measure::Delay } else { Measure::Time };
        let script =
            encode(&comparison.measure(measure), &bound.parse().unwrap(), speed(at)).unwrap();
        if std::env::var_os("TADIST_BLESS").is_some() {
            std::fs::write(example(name), &script).unwrap();
        }
        assert_eq!(script, std::fs::read_to_string(example(name)).unwrap(), "{name}");
        assert_eq!(is_sat(&script), answer == "sat", "{name}");
    }
}

fn replay_examples(solver: &str, flags: &[&str]) {
    for (name, .., answer) in EXAMPLES {
        let output = Command::new(solver).args(flags).arg(example(name)).output();
        let output = output.unwrap_or_else(|error| {
            panic!("this test needs `{solver}` ({error}): install it, or use scripts/test")
        });
        assert_eq!(String::from_utf8_lossy(&output.stdout).trim(), answer, "{name}");
    }
}

#[test]
fn the_examples_replay_in_z3() {
    replay_examples("z3", &[]);
}

#[test]
fn the_examples_replay_in_cvc5() {
    replay_examples("cvc5", &["--strict-parsing"]);
}

#[test]
fn a_script_turns_unsat_exactly_at_the_distance() {
    turns_unsat_at_the_distance(Measure::Time);
}

#[test]
fn a_script_of_delays_turns_unsat_exactly_at_the_distance() {
    turns_unsat_at_the_distance(Measure::Delay);
}

fn turns_unsat_at_the_distance(measure: Measure) {
    let mut thresholds = 0;
    for seed in seeds(64) {
        let (comparison, context) = random(seed);
        // On the grid, z3 takes seconds over the delays of three events.
        let length = if measure == Measure::Delay && seed % 3 > 0 { 2 } else { 3 };
        let (comparison, at) =
            (comparison.scope(depth(length)).measure(measure), speed(1 + seed as u32 % 3));
        let Ok(check) = crosscheck(&comparison, at, MAX_STATES) else { continue };
        if !matches!(check.solver, Solved::Scope(_)) || check.agree != Some(true) {
            continue;
        }
        let grid = (measure == Measure::Time || length == 2).then_some((at, check.graph.lower));
        for (at, distance) in [(None, check.dense.lower)].into_iter().chain(grid) {
            let fails = |bound: &Rational| is_sat(&encode(&comparison, bound, at).unwrap());
            let Distance::Finite(distance) = distance else {
                assert!(fails(&1000.into()), "{context}");
                continue;
            };
            assert!(!fails(&distance), "{context}");
            if !distance.is_zero() {
                assert!(fails(&(&distance - &Rational::ratio(1, 1000))), "{context}");
                thresholds += 1;
            }
        }
    }
    assert!(thresholds > 10, "{thresholds}");
}

#[test]
fn endless_paths_are_refused() {
    for (comparison, cause) in [
        (compare("tick-10", "tick-10"), "infinitely many words"),
        (compare("window-0-20", "every-4").scope(depth(1)), "a cycle of silent steps"),
    ] {
        let Err(Halt::Error(error)) = encode(&comparison, &1.into(), None) else {
            panic!("{cause}")
        };
        assert!(error.message().contains(cause), "{error}");
    }
}

#[test]
fn names_stay_in_comments() {
    let late = |time| {
        parse(&format!(
            "system:s\nevent:a{{action:a%0A%28assert%20false%29}}\nclock:1:x\nprocess:P\n\
             location:P:p{{initial:}}\nedge:P:p:p:a{{provided:x=={time}}}\n"
        ))
    };
    let comparison = Comparison::new(&late(5), &late(1)).scope(depth(1));
    assert!(is_sat(&encode(&comparison, &1.into(), None).unwrap()));
}
