//! Which processes are found to be interchangeable, and that the quotient has the same traces.

use std::sync::Arc;

use fastrand::Rng;

use super::Symmetry;
use crate::engine::inclusion::{Outcome, Search, Strategy};
use crate::engine::pair::Pair;
use crate::limits::Fuel;
use crate::radius::Radius;
use crate::{Comparison, Limits, LoadOptions, Model, Side};

/// Three instances of a template with the parameter `pid`, from 1, and any further processes.
fn network(globals: &str, edges: &str, rest: &str, options: &LoadOptions) -> Model {
    let text = format!(
        "typedef int[1,3] id_t; int[0,3] id; int[0,3] count; broadcast chan a, b, all; {globals}
         process P(const id_t pid) {{ clock x; int[0,1] own; state A, B {{ x <= 2 }}, C; init A; trans {edges}; }}
         {rest} system P{};",
        if rest.is_empty() { "" } else { ", Q" }
    );
    Model::parse_with("m", &text, options).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

fn swaps(model: &Model) -> usize {
    Symmetry::of(model, &Limits::default().start()).unwrap().map_or(0, |it| it.swaps.len())
}

#[test]
fn ids_may_be_stored_compared_and_used_as_indices_and_no_more() {
    let found = |globals, label: &str| {
        let edges = format!("A -> B {{ assign x = 0, id = pid; }}, B -> C {{ {label} }}");
        swaps(&network(globals, &edges, "", &LoadOptions::default()))
    };
    assert_eq!(found("", "guard id == pid; sync a!;"), 2);
    assert_eq!(found("int[0,1] f[4];", "guard f[id] == 0; assign f[pid] = 1;"), 2);
    assert_eq!(found("int[0,3] last; void keep(int who) { last = who; }", "assign keep(id);"), 2);
    assert_eq!(found("", "guard id != 3;"), 1, "only the first two are alike");
    assert_eq!(found("int[0,3] last = 1;", "guard last == pid;"), 1, "the start names the first");
    assert_eq!(found("", "guard id < pid;"), 0);
    assert_eq!(found("", "guard x >= pid;"), 0);
    assert_eq!(found("", "assign count = id + 0 * count;"), 0);
    assert_eq!(found("int[0,1] f[4];", "guard f[count] == 0; assign f[pid] = 1, count++;"), 0);
    assert_eq!(found("", "sync all?; assign id = pid;"), 0, "the last receiver wins");
}

#[test]
fn actions_and_acceptance_tell_processes_apart_unless_they_are_hidden() {
    let gate = "process Q() { state S; init S; trans S -> S { select e : id_t; sync ask[e]?; assign id = e; }; }";
    let edges = "A -> B { sync ask[pid]!; }, B -> C { guard id == pid; sync a!; }";
    let found = |options: LoadOptions| swaps(&network("chan ask[id_t];", edges, gate, &options));
    assert_eq!(found(LoadOptions::default()), 0);
    assert_eq!(found(LoadOptions::default().hide("ask")), 2);
    assert_eq!(found(LoadOptions::default().hide("ask").accept("P(3).C")), 1);
    assert_eq!(found(LoadOptions::default().hide("ask").observe("P.C")), 0);
}

/// Whether a search closes at inclusion, and its states; `None` if that takes too long.
fn includes(comparison: &Comparison, symmetry: Option<Symmetry>) -> Option<(bool, u64)> {
    let budget = Limits::default().start();
    let pair = &mut Pair::new(comparison, Side::Implementation, &budget).unwrap();
    let mut search = Search::new(Radius::inclusion(), Strategy::COMPLETE, 1).unwrap();
    if let Some(symmetry) = symmetry {
        search = search.reduced(pair, Arc::new(symmetry), &budget).unwrap();
    }
    let outcome = search.run(pair, &mut Fuel::new(&budget, 300_000)).ok()?;
    Some((matches!(outcome, Outcome::Closed), search.states()))
}

#[test]
fn the_quotient_is_included_just_where_the_network_is() {
    let (mut verdicts, mut states) = ([0; 2], [0; 2]);
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let mut pick = |all: &[&'static str]| all[rng.usize(..all.len())];
        let edges = ["A -> B", "B -> C", "C -> A", "C -> B"].map(|ends| {
            let guard = pick(&[
                "true",
                "id == 0",
                "id == pid",
                "id != pid",
                "x >= 1",
                "x > 2 && id == pid",
                "own == 0",
                "f[id] == 0",
                "id < 2",
            ]);
            let update = pick(&[
                "x = 0",
                "x = 0, id = pid",
                "id = 0",
                "x = 0, own = 1 - own",
                "f[pid] = 1, x = 0",
                "f[id] = 0",
            ]);
            format!(
                "{ends} {{ guard {guard}; {} assign {update}; }}",
                pick(&["", "", "sync a!;", "sync b!;"])
            )
        });
        let own = network("int[0,1] f[4];", &edges.join(", "), "", &LoadOptions::default());
        let other = format!(
            "clock y; broadcast chan a, b; process S() {{ state U, V; init U; trans U -> V {{ sync a!; assign y = 0; }},
             V -> V {{ guard {}; sync a!; }}, V -> U {{ guard {}; sync b!; }}, U -> U {{ sync b!; }}; }} system S;",
            pick(&["true", "y >= 1", "y <= 2"]),
            pick(&["true", "y >= 1", "y <= 4"])
        );
        let comparison = Comparison::new(&own, &Model::parse("s", &other).unwrap());
        let Some(symmetry) = Symmetry::of(&own, &Limits::default().start()).unwrap() else {
            continue;
        };
        let Some((plain, reduced)) =
            includes(&comparison, None).zip(includes(&comparison, Some(symmetry)))
        else {
            continue;
        };
        assert_eq!(plain.0, reduced.0, "seed {seed}: {edges:?}");
        verdicts[usize::from(plain.0)] += 1;
        states = [states[0] + plain.1, states[1] + reduced.1];
    }
    assert!(verdicts.iter().all(|&count| count >= 15), "{verdicts:?}");
    assert!(states[1] * 2 < states[0], "{states:?}");
}
