//! The rates of a drift, and the claim that one is the worst.

use fastrand::Rng;
use tadist::{Comparison, Distance, Drift, Model, Rational};

/// From, to, and the least and the greatest delay. Each edge has an action of its own.
type Edge = (usize, usize, i64, i64);

fn model(edges: &[Edge]) -> Model {
    let mut text = "system:s\nclock:1:x\nprocess:P\nlocation:P:q0{initial:}\n".to_owned();
    let last = edges.iter().map(|edge| edge.0.max(edge.1)).max().unwrap();
    text.extend((1..=last).map(|n| format!("location:P:q{n}\n")));
    for (n, (from, to, least, most)) in edges.iter().enumerate() {
        text += &format!(
            "event:e{n}\nedge:P:q{from}:q{to}:e{n}{{provided:x>={least}&&x<={most} : do:x=0}}\n"
        );
    }
    Model::parse("edges", &text).unwrap()
}

fn drift(own: &Model, other: &Model) -> Option<Drift> {
    Comparison::new(own, other).distance().unwrap().drift
}

fn number(text: &str) -> Rational {
    text.parse().unwrap()
}

/// The loop at the start loses 1 a turn. The cycle further on loses 9 in two events and 29 units.
#[test]
fn the_steepest_cycle_is_reported_and_not_the_first() {
    let edges =
        |first, second| [(0, 0, 5, first), (0, 1, 1, 1), (1, 2, 10, second), (2, 1, 10, 10)];
    let drift = drift(&model(&edges(6, 19)), &model(&edges(5, 10))).unwrap();
    let [pump] = &drift.pumps[..] else { panic!("{drift:?}") };
    assert_eq!((pump.per_event(), pump.per_time()), (number("9/2"), number("9/29").into()));
    assert!(drift.is_worst);
}

#[test]
fn a_cycle_that_takes_no_time_has_no_finite_rate_per_time() {
    let drift = drift(&model(&[(0, 0, 0, 3)]), &model(&[(0, 0, 2, 3)])).unwrap();
    assert_eq!(
        (drift.pumps[0].per_event(), drift.pumps[0].per_time()),
        (2.into(), Distance::Infinite)
    );
}

/// The loop at the start loses 1 a turn. That after 30,000 more steps loses 5.
#[test]
fn a_rate_is_not_called_the_worst_while_a_steeper_one_is_out_of_sight() {
    let counting = |first, last| {
        let text = format!(
            "system:s\nevent:a\nevent:b\nevent:c\nclock:1:x\nint:1:0:30000:0:n\nprocess:P\n\
             location:P:p{{initial:}}\nedge:P:p:p:a{{provided:x<={first} : do:x=0}}\n\
             edge:P:p:p:b{{provided:x==1&&n<30000 : do:x=0;n=n+1}}\n\
             edge:P:p:p:c{{provided:x<={last}&&n==30000 : do:x=0}}"
        );
        Model::parse("counting", &text).unwrap()
    };
    let drift = drift(&counting(11, 15), &counting(10, 10)).unwrap();
    assert_eq!(drift.is_worst, drift.pumps[0].per_event() == 5.into(), "{drift:?}");
}

/// The largest mean of `weights` over the simple cycles that `way` can run into.
fn heaviest(edges: &[Edge], weights: &[i64], way: &mut Vec<usize>) -> Rational {
    let at = way.last().map_or(0, |&edge| edges[edge].1);
    if let Some(start) = way.iter().position(|&edge| edges[edge].0 == at) {
        let sum: i64 = way[start..].iter().map(|&edge| weights[edge]).sum();
        return number(&format!("{sum}/{}", way.len() - start));
    }
    let mut best = Rational::default();
    for edge in (0..edges.len()).filter(|&edge| edges[edge].0 == at) {
        way.push(edge);
        best = best.max(heaviest(edges, weights, way));
        way.pop();
    }
    best
}

/// Where every edge resets the one clock, a cycle's drift is a sum of differences of bounds.
#[test]
fn the_worst_rate_is_the_largest_mean_over_all_simple_cycles() {
    let mut drifts = 0;
    for seed in 0..30 {
        let rng = &mut Rng::with_seed(seed);
        let ends: Vec<_> = (0..9).map(|n| (n % 5, rng.usize(..5))).collect();
        let [own, other]: [Vec<Edge>; 2] = [(); 2].map(|()| {
            ends.iter().map(|&(from, to)| (from, to, rng.i64(0..5), rng.i64(5..10))).collect()
        });
        let both = || own.iter().zip(&other);
        let late: Vec<_> = both().map(|(own, other)| own.3 - other.3).collect();
        let early: Vec<_> = both().map(|(own, other)| other.2 - own.2).collect();
        let worst = [late, early].map(|it| heaviest(&own, &it, &mut Vec::new())).into_iter().max();
        let found = drift(&model(&own), &model(&other));
        assert!(found.as_ref().is_none_or(|drift| drift.is_worst), "seed {seed}");
        drifts += usize::from(found.is_some());
        let rate = found.map(|drift| drift.pumps[0].per_event()).unwrap_or_default();
        assert_eq!(Some(rate), worst, "seed {seed}");
    }
    assert!(drifts > 20);
}
