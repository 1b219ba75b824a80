//! The checker's matrices and its test of covering, against their definitions on a grid of points.

use fastrand::Rng;

use super::cover::Cover;
use super::dbm::{Bound, Dbm, Difference};
use super::window::{Window, join};
use super::zone::{Clock, Time, Zone};
use crate::model::{Ceiling, ClockBounds};

/// Grid points to a unit. Each open cell of a zone of two clocks holds one.
const GRID: i128 = 3;
const LARGEST: i128 = 4;

/// The values of the clocks 1 and 2, after the constant 0.
type Point = [i128; 3];

fn points(grid: i128) -> impl Iterator<Item = Point> {
    (0..=LARGEST * grid).flat_map(move |x| (0..=LARGEST * grid).map(move |y| [0, x, y]))
}

/// A variable is the time at which its clock was 0, and so its value negated.
fn meets(point: Point, it: Difference, grid: i128) -> bool {
    let difference = point[it.minus] - point[it.plus];
    it.bound.value().is_none_or(|most| {
        difference < most * grid || difference == most * grid && !it.bound.is_strict()
    })
}

/// A matrix, unless it is empty, and the constraints that it was made of.
fn random(rng: &mut Rng) -> (Option<Dbm>, Vec<Difference>) {
    let of = |plus, minus, most, strict| Difference {
        plus,
        minus,
        bound: Bound::new(most, strict).unwrap(),
    };
    let mut all = vec![
        of(1, 0, 0, false),
        of(2, 0, 0, false),
        of(0, 1, LARGEST, false),
        of(0, 2, LARGEST, false),
    ];
    all.extend(
        (0..rng.usize(..4))
            .map(|_| of(rng.usize(..3), rng.usize(..3), rng.i128(-2..4), rng.bool())),
    );
    let mut dbm = Dbm::free(3);
    (all.iter().all(|&it| dbm.constrain(it).unwrap()).then_some(dbm), all)
}

#[test]
fn a_matrix_entails_just_what_all_its_points_meet() {
    let mut empty = 0;
    for seed in 0..300 {
        let (dbm, constraints) = random(&mut Rng::with_seed(seed));
        let inside: Vec<_> =
            points(GRID).filter(|&it| constraints.iter().all(|&c| meets(it, c, GRID))).collect();
        assert_eq!(dbm.is_none(), inside.is_empty(), "seed {seed}");
        empty += usize::from(inside.is_empty());
        for (dbm, code) in dbm.iter().flat_map(|dbm| (0..9 * 18).map(move |code| (dbm, code))) {
            let bound = Bound::new((code / 18) as i128 - LARGEST, code % 2 == 0).unwrap();
            let asked = Difference { plus: code / 2 % 3, minus: code / 6 % 3, bound };
            assert_eq!(
                dbm.entails(asked),
                inside.iter().all(|&it| meets(it, asked, GRID)),
                "seed {seed}"
            );
        }
    }
    assert!((30..200).contains(&empty));
}

#[test]
fn a_sum_beyond_the_range_is_refused() {
    let large = Bound::new((1 << 120) - 1, false).unwrap();
    assert!(large.plus(large).is_err() && Bound::new(i128::MIN, true).is_err());
}

#[test]
fn a_zone_covers_just_those_whose_points_it_simulates() {
    // The simulating point may have to lie between two of the coarser grid.
    const FINE: i128 = 3 * GRID;
    let mut verdicts = [0; 2];
    for seed in 0..400 {
        let rng = &mut Rng::with_seed(seed);
        let ((Some(reached), own), (Some(stored), its)) = (random(rng), random(rng)) else {
            continue;
        };
        let mut ceiling = || {
            [Ceiling::Unread, Ceiling::Unbounded, Ceiling::At(rng.i128(0..3))]
                [rng.usize(..5).min(2)]
        };
        let bounds = [(); 2].map(|()| ClockBounds { lower: ceiling(), upper: ceiling() });
        let is_past = |value: i128, ceiling| match ceiling {
            Ceiling::At(most) => value > most * FINE,
            other => other == Ceiling::Unread,
        };
        let simulates = |strong: &Point, weak: Point| {
            bounds.iter().zip(1..).all(|(it, clock)| {
                (strong[clock] >= weak[clock] || is_past(strong[clock], it.lower))
                    && (strong[clock] <= weak[clock] || is_past(weak[clock], it.upper))
            })
        };
        let strong: Vec<_> =
            points(FINE).filter(|&it| its.iter().all(|&c| meets(it, c, FINE))).collect();
        let mut weak = points(GRID).filter(|&it| own.iter().all(|&c| meets(it, c, GRID)));
        let expected =
            weak.all(|weak| strong.iter().any(|it| simulates(it, weak.map(|it| it * FINE / GRID))));

        let clocks = vec![Clock::Since(Time::of(1)), Clock::Since(Time::of(2))];
        let [reached, stored] = [reached, stored].map(|dbm| Zone {
            dbm,
            clocks: clocks.clone(),
            ..Zone::start(2, 1, 0).unwrap()
        });
        assert_eq!(
            Cover::new(&reached, &stored, &bounds).unwrap().holds().unwrap(),
            expected,
            "seed {seed}"
        );
        verdicts[usize::from(expected)] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 30), "{verdicts:?}");
}

#[test]
fn joined_windows_hold_no_point_that_neither_did() {
    let (mut joined, mut longer) = (0, 0);
    for seed in 0..20_000 {
        let rng = &mut Rng::with_seed(seed);
        let (Some(zone), constraints) = random(rng) else { continue };
        // Around the implementation's only variable, which is at 0.
        let mut window = |least: i128| {
            let (from, strict) = (least + rng.i128(0..3), [rng.u8(..4) == 0, rng.u8(..4) == 0]);
            let earliest = (0, Bound::new(-from, strict[0]).unwrap());
            Window { earliest, latest: (0, Bound::new(from + rng.i128(0..4), strict[1]).unwrap()) }
        };
        let [early, mut late] = [(); 2].map(|()| [0, -3, -3].map(&mut window));
        (late[0], late[1]) = (early[0], if rng.bool() { early[1] } else { late[1] });
        let Ok(whole) = join([&early, &late], 2, &zone, &Dbm::free(1), false) else { continue };
        let holds = |windows: &[Window], times: Point| {
            let is_within = |value, most| Bound::new(value, false).unwrap() <= scaled(most);
            windows
                .iter()
                .zip(times)
                .all(|(it, time)| is_within(-time, it.earliest.1) && is_within(time, it.latest.1))
        };
        let valuations = points(GRID).filter(|&it| constraints.iter().all(|&c| meets(it, c, GRID)));
        let times = valuations.flat_map(|it| (0..=5 * GRID).map(move |now| it.map(|x| now - x)));
        let inside: Vec<_> = times.filter(|&it| holds(&whole, it)).collect();
        assert!(inside.iter().all(|&it| holds(&early, it) || holds(&late, it)), "seed {seed}");
        joined += 1;
        longer +=
            usize::from([early, late].iter().all(|part| inside.iter().any(|&it| !holds(part, it))));
    }
    assert!(joined > 1000 && longer > 100, "{joined} {longer}");
}

fn scaled(bound: Bound) -> Bound {
    Bound::new(bound.value().unwrap() * GRID, bound.is_strict()).unwrap()
}
