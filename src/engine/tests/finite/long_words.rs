//! The two methods that keep a long word linear, against those that take every pair and every run.

use fastrand::Rng;

use super::networks::{self, Cycles};
use super::{load, process, seeds};
use crate::engine::pair::{Pair, Specification};
use crate::engine::paths::cell::Gap;
use crate::engine::paths::listing::{Listing, list};
use crate::engine::paths::roomiest::Sweep;
use crate::engine::paths::solver::Solver;
use crate::engine::record::Record;
use crate::engine::trace::reach::nearest_run;
use crate::engine::trace::timing::Times;
use crate::limits::Fuel;
use crate::model::{Action, Automaton};
use crate::zone::{Path, Scale, ZoneGraph};
use crate::{Comparison, Limits, Rational, Scope, Side};

#[test]
fn the_sweep_finds_the_gap_that_forces_the_most() {
    let (budget, mut compared) = (Limits::default().start(), 0);
    let fuel = &mut Fuel::unlimited(&budget);
    let forced =
        |(gap, widest): (Gap, Option<i128>)| widest.map_or(i128::MAX, |it| gap.twice_forced(it));
    for seed in seeds(150) {
        let word = Scope::default()
            .word(["a", "b", "a", "a", "b"].into_iter().take(2 + seed as usize % 4));
        let [own, other] = networks::pair(seed, Cycles::None, seed % 2 == 1).map(|text| {
            let automaton = &mut Automaton::scoped(&load(&text), &word, &budget).unwrap();
            let Listing::All(runs) = list(automaton, None, 100, fuel).unwrap() else {
                return Vec::new();
            };
            let some = runs.into_iter().step_by(3).take(5);
            some.map(|run| Path::found(automaton, run).unwrap()).collect::<Vec<_>>()
        });
        for (own, other) in own.iter().flat_map(|own| other.iter().map(move |it| (own, it))) {
            let all = Gap::all(&own.traces(fuel).unwrap(), other, &(-1000).into()).unwrap();
            let expected =
                all.iter().copied().filter(|it| it.0.late != it.0.early).map(forced).max();
            let [own, other] = [own, other].map(|path| Sweep::new(path, fuel).unwrap());
            let found = own.roomiest(&other, fuel).unwrap();
            assert_eq!(found.map(forced), expected, "seed {seed}");
            assert!(found.is_none_or(|found| all.contains(&found)), "seed {seed}");
            compared += 1;
        }
    }
    assert!(compared > 200, "{compared}");
}

#[test]
fn merged_zones_give_the_distance_of_the_single_pass() {
    let (budget, mut apart) = (Limits::default().start(), 0);
    let fuel = &mut Fuel::unlimited(&budget);
    for seed in seeds(150) {
        let [text, _] = networks::pair(seed, [Cycles::None, Cycles::Any][seed as usize % 2], false);
        let (model, rng) = (load(&text), &mut Rng::with_seed(seed));
        let word: Vec<_> =
            (0..rng.usize(1..6)).map(|_| Action::new(["a", "b"][rng.usize(..2)])).collect();
        let mut values: Vec<_> = word.iter().map(|_| rng.i128(0..30)).chain([0]).collect();
        values.sort_unstable();
        let times = Times { scale: Scale::ONE.times(3).unwrap(), values };
        let mut specification = Specification::new(ZoneGraph::new(Automaton::new(&model, &budget)));
        let expected = specification.nearest(&word, &times, fuel).unwrap().map(|it| it.radius());
        // It gives up where the zones do not merge.
        let Ok(found) = nearest_run(&mut specification.graph, &word, &times, fuel, |_| ()) else {
            continue;
        };
        apart += u32::from(expected.as_ref().is_some_and(|it| !it.value.is_zero()));
        assert_eq!(found.map(|(radius, _)| radius), expected, "seed {seed}");
    }
    assert!(apart > 20, "{apart}");
}

#[test]
fn the_work_on_one_word_is_nearly_linear() {
    let ticks = |gaps: &[&str]| {
        let edges = gaps.iter().flat_map(|gap| {
            ["p:p", "p:end"].map(|ends| format!("{ends}:a{{provided:{gap} : do:x=0}}"))
        });
        process("x>=0", &edges.collect::<Vec<_>>().iter().map(String::as_str).collect::<Vec<_>>())
    };
    let (own, other) = (ticks(&["x>=9&&x<=12"]), ticks(&["x>=9&&x<=10", "x>=10&&x<=11"]));
    let [short, long] = [125, 500].map(|events: i64| {
        let scope = Scope::default().word((0..events).map(|_| "a"));
        let budget = Limits::default().timeout(std::time::Duration::MAX).start();
        let comparison = Comparison::new(&own, &other).scope(scope);
        let pair = &mut Pair::new(&comparison, Side::Implementation, &budget).unwrap();
        let (record, fuel) = (&mut Record::new(Rational::default()), &mut Fuel::unlimited(&budget));
        Solver::for_all(pair, "", fuel).unwrap().run(pair, record, None, fuel).unwrap();
        // Each tick may come 1 later than the slowest that the specification allows.
        assert_eq!(record.radius.value, events.into());
        fuel.spent()
    });
    assert!(long < 6 * short, "{short} units of work, and then {long}");
}
