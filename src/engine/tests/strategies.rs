//! Beam searches only run where the complete one is slow, so here each is run on its own.

use std::time::Duration;

use super::{Case, compare, load, pair, seeds};
use crate::engine::align::Alignment;
use crate::engine::inclusion::{End, Outcome, Search, Strategy};
use crate::engine::pair::Pair;
use crate::engine::portfolio::beams::{BEAMS, Beam};
use crate::limits::{Fuel, unless_spent};
use crate::radius::Radius;
use crate::{Attainment, Limits, Rational, Side};

fn proves(beam: Beam, radius: &Radius, pair: &mut Pair, alignment: Option<&Alignment>) -> bool {
    let fuel = &mut Fuel::new(&Limits::default().start(), 50_000);
    beam.search(radius.clone(), pair.unit, alignment).unwrap().is_some_and(|mut search| {
        matches!(unless_spent(search.run(pair, fuel)).unwrap(), Some(Outcome::Closed))
    })
}

#[test]
fn no_beam_search_proves_less_than_the_distance() {
    let budget = Limits::default().timeout(Duration::MAX).start();
    let radii = [0, 1, 2, 4].into_iter().flat_map(|halves| {
        [Attainment::Attained, Attainment::Above]
            .map(|finer| Radius { value: Rational::ratio(halves, 2), finer })
    });
    let mut has_proved = [false; BEAMS.len()];
    for seed in seeds(400) {
        let (own, other) = pair(seed);
        let _case = Case(seed, &own, &other);
        let comparison = compare(&load(&own, 1), &load(&other, 1));
        let answer = comparison.distance().unwrap();
        let finer = answer.attainment.unwrap_or(Attainment::Below);
        let least = answer.lower.finite().map(|value| Radius { value: value.clone(), finer });
        let pair = &mut Pair::new(&comparison, Side::Implementation, &budget).unwrap();
        let alignment = Alignment::of(&comparison.implementation, &comparison.specification);
        for (&strategy, has_proved) in BEAMS.iter().zip(&mut has_proved) {
            for radius in
                radii.clone().filter(|radius| proves(strategy, radius, pair, alignment.as_ref()))
            {
                assert!(least.as_ref().is_some_and(|it| *it <= radius), "{strategy:?} {radius:?}");
                *has_proved |= least > Some(Radius::up_to(Rational::default()));
            }
        }
    }
    assert_eq!(has_proved, [true; BEAMS.len()], "each proves some positive distance");
}

#[test]
fn a_search_at_extreme_times_escapes_only_beyond_its_radius() {
    let budget = Limits::default().timeout(Duration::MAX).start();
    let mut escapes = [0; 2];
    for seed in seeds(300) {
        let (own, other) = pair(seed);
        let _case = Case(seed, &own, &other);
        let comparison = compare(&load(&own, 1), &load(&other, 1));
        let upper = comparison.distance().unwrap().upper;
        let pair = &mut Pair::new(&comparison, Side::Implementation, &budget).unwrap();
        for (end, escapes) in End::BOTH.into_iter().zip(&mut escapes) {
            for value in [0, 1, 2].map(|halves| Rational::ratio(halves, 2)) {
                let search =
                    Search::new(Radius::up_to(value.clone()), Strategy::COMPLETE, pair.unit);
                let outcome =
                    search.unwrap().at_extreme(end).run(pair, &mut Fuel::new(&budget, 50_000));
                if let Some(Outcome::Escaped(..)) = unless_spent(outcome).unwrap() {
                    assert!(upper > value.into(), "{end:?}");
                    *escapes += usize::from(upper.finite().is_some());
                }
            }
        }
    }
    assert!(escapes.iter().all(|&it| it >= 5), "{escapes:?}");
}
