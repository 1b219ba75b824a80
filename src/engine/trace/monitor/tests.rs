use fastrand::Rng;

use super::*;
use crate::engine::pair::Specification;
use crate::engine::tests::seeds;
use crate::engine::trace::timing::Times;
use crate::engine::trace::witness::explain;
use crate::limits::Fuel;
use crate::model::Automaton;
use crate::testing::random::{ACTIONS, Features, Random, SILENT};
use crate::zone::ZoneGraph;
use crate::{Attainment, Distance, LoadOptions, Side, trace_distance, trace_distance_in};

fn load(text: &str) -> Model {
    Model::parse_with("spec", text, &LoadOptions::default().hide(SILENT)).unwrap()
}

/// One location with these edges, over the clocks `x` and `y` and the counter `n`.
fn looping(invariant: &str, edges: &[&str]) -> Model {
    let edges: String = edges.iter().map(|edge| format!("edge:P:q:q:{edge}\n")).collect();
    load(&format!(
        "system:s\nevent:a\nevent:tau\nclock:1:x\nclock:1:y\nint:1:0:1000000000:0:n\nprocess:P\n\
         location:P:q{{initial: : invariant:{invariant}}}\n{edges}"
    ))
}

/// A random model, and a log that mostly spells the word of a path.
fn case(seed: u64) -> (Random, Vec<Event>) {
    let rng = &mut Rng::with_seed(seed);
    let features =
        Features { silent: seed & 1 != 0, diagonals: seed & 2 != 0, assignments: seed & 4 != 0 };
    let automaton = Random::new(rng, features);
    let (mut location, mut time, mut log) = (0, Rational::default(), Vec::new());
    for _ in 0..rng.usize(..10) {
        let edges: Vec<_> = automaton.edges.iter().filter(|edge| edge.from == location).collect();
        let Some(edge) = rng.choice(edges) else { break };
        let parts = [1, 1, 1, 2, 3, 7][rng.usize(..6)];
        let most = if rng.u8(..12) == 0 { 60 } else { 4 };
        time = &time + &Rational::ratio(rng.i128(0..=most * parts), parts);
        location = edge.to;
        if edge.event != SILENT {
            log.push(Event::new(
                if rng.u8(..30) == 0 { ACTIONS[0] } else { edge.event },
                time.clone(),
            ));
        }
    }
    (automaton, log)
}

fn monitor(model: &Model, measure: Measure, within: &Rational) -> Monitor {
    Monitor::new(model, measure, within.clone(), Limits::default())
}

/// The index of the first bad event, which is the log's length if the log cannot end.
fn first_bad(mut monitor: Monitor, log: &[Event]) -> Option<usize> {
    let is_bad = |observation| match observation {
        Ok(Observation::Matched) => false,
        Ok(Observation::Violated(_)) => true,
        other => panic!("{other:?}"),
    };
    let bad = log.iter().position(|event| is_bad(monitor.observe(event)));
    bad.or_else(|| is_bad(monitor.may_end()).then_some(log.len()))
}

fn offline(log: &[Event], model: &Model, measure: Measure) -> Distance {
    trace_distance_in(measure, log, model, &Limits::default()).unwrap().exact().unwrap().clone()
}

#[test]
fn the_first_bad_event_ends_the_first_prefix_that_is_too_far() {
    for measure in [Measure::Time, Measure::Bounds, Measure::Ratio, Measure::Delay] {
        let mut positive = 0;
        for seed in seeds(120) {
            let (mut automaton, log) = case(seed);
            let model = load(&automaton.text(1));
            automaton.locations.iter_mut().for_each(|location| location.accepting = true);
            let unfinished = load(&automaton.text(1));
            let prefixes =
                (1..=log.len()).map(|length| offline(&log[..length], &unfinished, measure));
            let distances: Vec<_> = prefixes.chain([offline(&log, &model, measure)]).collect();
            let mut bounds: Vec<_> =
                distances.iter().filter_map(Distance::finite).cloned().collect();
            bounds.dedup();
            positive += bounds.iter().filter(|bound| !bound.is_zero()).count();
            let below = bounds.iter().map(|bound| bound * &Rational::ratio(999, 1000));
            for within in below.chain(bounds.clone()).chain([1.into()]) {
                let expected = distances.iter().position(|it| *it > within.clone().into());
                let found = first_bad(monitor(&model, measure, &within), &log);
                assert_eq!(found, expected, "seed {seed}, {measure:?} within {within}");
            }
        }
        assert!(positive > 30, "{positive}");
    }
}

#[test]
fn a_bad_event_would_match_at_the_times_named_and_not_between() {
    let mut named = 0;
    for (seed, measure) in
        (0..450).zip([Measure::Time, Measure::Delay, Measure::Bounds].iter().cycle())
    {
        let ((automaton, log), within) = (case(seed), Rational::ratio(1, 2));
        let model = load(&automaton.text(1));
        let Some(bad) = first_bad(monitor(&model, *measure, &within), &log) else { continue };
        let Some(event) = log.get(bad) else { continue };
        let observe = |time: &Rational| {
            let mut monitor = monitor(&model, *measure, &within);
            log[..bad].iter().for_each(|event| drop(monitor.observe(event)));
            monitor.observe(&Event::new(&event.action, time.clone())).unwrap()
        };
        let Observation::Violated(violation) = observe(&event.time) else { unreachable!() };
        for time in violation.until.iter().chain(&violation.from) {
            let nearer = time + &(&(&event.time - time) * &Rational::ratio(1, 1000));
            assert_eq!(observe(time), Observation::Matched, "seed {seed}");
            assert_ne!(observe(&nearer), Observation::Matched, "seed {seed}");
            named += 1;
        }
    }
    assert!(named > 50, "{named}");
}

/// The sweep of a log against the elimination of the whole system, which other witnesses use.
#[test]
fn a_log_is_explained_as_any_trace_is() {
    let (mut strict, mut same_blame, mut blamed) = (0, 0, 0);
    for seed in 0..800 {
        let (automaton, log) = case(seed);
        let (model, budget) = (load(&automaton.text(1)), Limits::default().start());
        let answer = trace_distance(&log, &model, &Limits::default()).unwrap();
        let witness = answer.witness.unwrap();
        let mut specification = Specification::new(ZoneGraph::new(Automaton::new(&model, &budget)));
        let word: Vec<_> = log.iter().map(|event| Action::new(&event.action)).collect();
        let times = Times::after_start(log.iter().map(|event| &event.time)).unwrap();
        let nearest = specification.nearest(&word, &times, &mut Fuel::unlimited(&budget)).unwrap();
        let side = Side::Implementation;
        let whole = explain(&mut specification, side, &word, &times, nearest.as_ref()).unwrap().0;
        assert_eq!(witness.blame.is_empty(), whole.blame.is_empty(), "seed {seed}");
        blamed += usize::from(!whole.blame.is_empty());
        same_blame += usize::from(!whole.blame.is_empty() && witness.blame == whole.blame);
        let Some(partner) = witness.nearest else { continue };
        let again = trace_distance(&partner, &model, &Limits::default()).unwrap();
        assert_eq!(again.exact(), Some(&Distance::zero()), "seed {seed}");
        if answer.attainment == Some(Attainment::Attained) {
            assert_eq!(again.attainment, answer.attainment, "seed {seed}");
        } else {
            strict += 1;
        }
    }
    // Several sets of constraints may force the same deviation.
    assert!(strict > 15 && same_blame * 10 > blamed * 8, "{strict} {same_blame} {blamed}");
}

#[test]
fn a_silent_cycle_is_followed_through_any_wait() {
    let model = looping("x<=7", &["tau{provided:x==7 : do:x=0}", "a{provided:x==3}"]);
    let event = |time: i64| Event::new("a", time.into());
    let far = 7_000_000_000_000_000;
    let log = [event(far + 3), event(2 * far + 4), event(3 * far + 5)];
    assert_eq!(first_bad(monitor(&model, Measure::Time, &1.into()), &log), Some(2));
    assert_eq!(first_bad(monitor(&model, Measure::Delay, &1.into()), &log), None);
    assert_eq!(first_bad(monitor(&model, Measure::Bounds, &0.into()), &log), Some(1));
}

#[test]
fn what_is_held_does_not_grow_with_the_log() {
    let models = [
        looping("x<=11", &["a{provided:x>=9 : do:x=0;n=n+1}"]),
        looping("x<=3", &["tau{provided:x>=2 : do:x=0}", "a{provided:y>=9 : do:y=0}"]),
        looping("x>=0", &["a{do:x=0}", "a{do:y=0}", "a{provided:x==35&&y>=1000000}"]),
    ];
    for (model, events) in models.iter().zip([25_000, 500, 500]) {
        let budget = Limits::default().start();
        let mut runs = Runs::new(model, Measure::Time, &1.into(), &budget).unwrap();
        for number in 1..events {
            // Each time has a denominator of its own.
            let time = Fraction::new(10 * number * (number + 1) + 1, number + 1);
            assert!(runs.follow(Action::new("a"), time).unwrap());
            assert!(runs.waiting.arrivals() < 200, "{number}");
            assert!(runs.current.iter().all(|member| member.state.index() < 20_000));
        }
    }
}
