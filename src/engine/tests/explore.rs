//! The walks only run where the other searches are slow, so here they are run on their own.

use std::time::Duration;

use super::{Case, compare, load, pair, seeds};
use crate::engine::explore::walker::Walker;
use crate::engine::explore::{Shares, WitnessSearch};
use crate::engine::pair::Pair;
use crate::engine::trace::timing::replays;
use crate::limits::{Budget, Fuel};
use crate::model::Automaton;
use crate::{Cause, Distance, Limits, Rational, Scope, Side, trace_distance};

fn unlimited() -> Budget {
    Limits::default().timeout(Duration::MAX).start()
}

#[test]
fn every_walk_replays_however_often_its_cycle_is_repeated() {
    let (budget, mut lassos) = (unlimited(), 0);
    for seed in seeds(80) {
        let (own, other) = pair(seed);
        let (_case, model) = (Case(seed, &own, &other), load(&own, 1));
        let automaton = &mut Automaton::new(&model, &budget);
        let (mut walker, depth) = (Walker::new(&model, Vec::new()), (seed % 3 == 0).then_some(5));
        for _ in 0..24 {
            let walk = walker.next(automaton, depth, &mut Fuel::unlimited(&budget)).unwrap();
            let paths = [1, 4].map(|turns| walk.as_ref()?.path(automaton, turns, depth).unwrap());
            for (path, times) in paths.iter().flatten() {
                assert!(replays(automaton, &path.run, times).unwrap());
                assert!(depth.is_none_or(|depth| path.word.len() <= depth as usize));
            }
            let [once, often] = paths.map(|it| it.map(|(path, _)| path.word.len()));
            lassos += usize::from(often > once);
        }
    }
    assert!(lassos > 100, "only {lassos} walks had a cycle");
}

#[test]
fn walks_never_pass_a_proved_bound_and_mostly_reach_it() {
    let budget = unlimited();
    let (mut positive, mut reached, mut causes) = (0, 0, Vec::new());
    for seed in seeds(100) {
        let (own, other) = pair(seed);
        let (_case, specification) = (Case(seed, &own, &other), load(&other, 1));
        let scope = if seed % 5 == 0 { Scope::default().depth(4) } else { Scope::default() };
        let comparison = compare(&load(&own, 1), &specification).scope(scope);
        let answer = comparison.distance().unwrap();
        let pair = Pair::new(&comparison, Side::Implementation, &budget).unwrap();
        let mut search = WitnessSearch::new(pair, Rational::default(), Vec::new());
        let infinite = search.round(&budget, Shares { divergence: 0, walks: 200_000 }).unwrap();
        let lower = infinite.as_ref().map_or(search.record.lower(), |_| Distance::Infinite);
        assert!(lower <= answer.upper, "{lower} is beyond {}", answer.upper);
        if let Some(finding) = infinite.or(search.record.finding) {
            let measured =
                trace_distance(&finding.witness.trace, &specification, &Limits::default());
            assert_eq!(measured.unwrap().lower, finding.witness.deviation);
            causes.extend(finding.cause);
        }
        if answer.lower > Distance::zero() {
            positive += 1;
            reached += usize::from(lower >= answer.lower);
        }
    }
    println!("walks alone reach {reached} of {positive} positive distances");
    assert!(10 * reached >= 9 * positive, "{reached} of {positive}");
    for cause in [Cause::MissingWord, Cause::UnboundedWait, Cause::Drift] {
        assert!(causes.contains(&cause), "no {cause:?}");
    }
}

#[test]
fn no_trace_strays_faster_than_a_rate_that_is_called_the_worst() {
    let (budget, mut proved) = (unlimited(), 0);
    for seed in seeds(400) {
        let (own, other) = pair(seed);
        let (_case, model) = (Case(seed, &own, &other), load(&own, 1));
        let specification = load(&other, 1);
        let answer = compare(&model, &specification).distance().unwrap();
        let Some(drift) = answer.drift.filter(|drift| drift.is_worst) else { continue };
        proved += 1;
        let automaton = &mut Automaton::new(&model, &budget);
        let mut walker = Walker::new(&model, Vec::new());
        for _ in 0..24 {
            let walk = walker.next(automaton, None, &mut Fuel::unlimited(&budget)).unwrap();
            let path = walk.and_then(|walk| walk.path(automaton, 100, Some(200)).unwrap());
            let Some((path, times)) = path else { continue };
            let trace = times.pick(&path.events).events(&path.word);
            let measured = trace_distance(&trace, &specification, &Limits::default()).unwrap();
            // The constants are single digits, so this covers all that is not on a cycle.
            let most = &(&drift.pumps[0].per_event() * &(trace.len() as i64).into()) + &20.into();
            assert!(
                measured.lower <= most.into(),
                "{} after {} events",
                measured.lower,
                trace.len()
            );
        }
    }
    assert!(proved >= 3, "only {proved} rates were proved");
}
