//! Every row of `sensitivity`, `margins` and `relax` on random automata, against the plain questions
//! on files that the test itself edits as text.

use std::collections::BTreeMap;
use std::num::{NonZeroU64, NonZeroUsize};

use tadist::{
    Answer, Bound, BoundSide, Comparison, Limits, LoadOptions, Margin, Measure, Model, Rational,
    Scope, Tuner,
};

use crate::random::{Features, Random, SILENT};

/// More than any random automaton can tell from no bound at all, within the depth.
const FAR: i64 = 60;

fn scope() -> Scope {
    Scope::default().depth(3)
}

fn parse(text: &str) -> Model {
    Model::parse_with("random", text, &LoadOptions::default().hide(SILENT)).unwrap()
}

fn compare(implementation: &str, specification: &str) -> Comparison {
    Comparison::new(&parse(implementation), &parse(specification)).scope(scope())
}

fn tuner(text: &str) -> Tuner {
    Tuner::new(&parse(text)).scope(scope())
}

fn texts(seed: u64) -> (String, String) {
    let features = Features { silent: false, diagonals: true, assignments: seed.is_multiple_of(3) };
    let (implementation, specification) = Random::pair(seed, features);
    (implementation.text(1), specification.text(1))
}

/// `text` with each bound loosened. Its comparisons all end in a number.
fn loosened<'a>(text: &str, changes: impl IntoIterator<Item = (&'a Bound, i64)>) -> String {
    let mut comparisons = BTreeMap::<usize, (&Bound, [i64; 2])>::new();
    for (bound, by) in changes {
        let (_, amounts) = comparisons.entry(bound.span.start).or_insert((bound, [0, 0]));
        amounts[usize::from(bound.side == BoundSide::Upper)] = by;
    }
    let mut text = text.to_owned();
    for (bound, [lower, upper]) in comparisons.into_values().rev() {
        let constant: i64 = text[bound.span.clone()].parse().unwrap();
        let whole = bound.span.end - bound.place.text.len()..bound.span.end;
        assert_eq!(text[whole.clone()], *bound.place.text);
        let start = &text[whole.start..bound.span.start];
        let new = match start.strip_suffix("==") {
            Some(clock) => format!("{clock}>={}&&{clock}<={}", constant - lower, constant + upper),
            None => format!("{start}{}", constant - lower + upper),
        };
        text.replace_range(whole, &new);
    }
    text
}

fn facts(answer: &Answer) -> String {
    format!("{} {} {:?} {:?}", answer.lower, answer.upper, answer.attainment, answer.cause)
}

#[test]
fn each_row_of_sensitivity_is_the_distance_of_the_edited_file() {
    let mut effects = 0;
    for seed in 0..40 {
        let (text, step) = (texts(seed).0, 1 + seed % 2);
        let measure = [Measure::Time, Measure::Bounds, Measure::Delay][seed as usize % 5 % 3];
        let result =
            tuner(&text).measure(measure).sensitivity(NonZeroU64::new(step).unwrap()).unwrap();
        let sides = text.matches(['<', '>']).count() + 2 * text.matches("==").count();
        assert_eq!((result.rows.len(), result.stopped), (sides, None), "{text}");
        for row in &result.rows {
            let [looser, tighter] =
                [1, -1].map(|it| loosened(&text, [(&row.bound, it * step as i64)]));
            let plain = [compare(&looser, &text), compare(&text, &tighter)];
            for (answer, plain) in [&row.looser, &row.tighter].into_iter().zip(plain) {
                let (answer, plain) = (answer.as_ref().unwrap(), plain.measure(measure));
                assert_eq!(facts(answer), facts(&plain.distance().unwrap()), "{row:?}\n{text}");
                effects += usize::from(answer.witness.is_some());
            }
        }
    }
    assert!(effects > 100, "{effects}");
}

#[test]
fn the_check_holds_at_each_margin_and_fails_one_step_further() {
    let mut seen = BTreeMap::<&str, usize>::new();
    for seed in 0..60 {
        let ((text, specification), within) = (texts(seed), Rational::from(seed as i64 % 4));
        let holds =
            |text: &str| compare(text, &specification).check(&within).unwrap().holds.unwrap();
        let result = tuner(&text).margins(&parse(&specification), &within).unwrap();
        assert_eq!((result.check.holds, result.stopped), (Some(holds(&text)), None));
        assert!(result.rows.is_empty() || holds(&text));
        assert!(result.rows.is_sorted_by_key(|row| row.margin));
        for row in &result.rows {
            let holds_at = |by| holds(&loosened(&text, [(&row.bound, by)]));
            assert!(row.is_exact());
            let kind = if let Margin::Finite(margin) = row.margin {
                assert!(holds_at(margin) && !holds_at(margin + 1), "{row:?}\n{text}");
                let (_, failure) = row.failure.as_ref().unwrap();
                let witness = failure.as_ref().unwrap().witness.as_ref().unwrap();
                assert!(witness.deviation > within.clone().into());
                if margin == 0 { "none" } else { "some" }
            } else {
                assert!(holds_at(FAR), "{row:?}\n{text}");
                "free"
            };
            *seen.entry(kind).or_default() += 1;
        }
    }
    assert!(seen.len() == 3 && seen.values().all(|&rows| rows > 10), "{seen:?}");
}

/// The specification has some bounds tightened, so that there is a repair, or is a random near copy.
#[test]
fn a_repair_includes_and_no_smaller_or_shorter_one_does() {
    let mut seen = BTreeMap::<Option<usize>, usize>::new();
    for seed in 0..120 {
        let (implementation, mut text) = texts(seed);
        if seed.is_multiple_of(2) {
            let (rng, bounds) =
                (&mut fastrand::Rng::with_seed(seed), tuner(&implementation).bounds());
            text =
                loosened(&implementation, bounds.unwrap().iter().map(|it| (it, rng.i64(-2..=0))));
        }
        let includes =
            |text: &str| compare(&implementation, text).includes().unwrap().holds.unwrap();
        let (bounds, repair) =
            (tuner(&text).bounds().unwrap(), tuner(&text).relax(&parse(&implementation)));
        let (repair, context) = (repair.unwrap(), format!("seed {seed}\n{implementation}\n{text}"));
        assert_eq!(repair.stopped, None, "{context}");
        let is_possible = includes(&loosened(&text, bounds.iter().map(|it| (it, FAR))));
        assert_eq!(repair.holds, Some(is_possible), "{context}");
        *seen.entry(is_possible.then_some(repair.rows.len().min(2))).or_default() += 1;
        if !is_possible {
            assert!(repair.file().is_err() && repair.obstacle.is_some());
            continue;
        }
        let changes = || repair.rows.iter().map(|row| (&row.bound, row.by));
        assert!(repair.exact && includes(&loosened(&text, changes())), "{context}");
        assert!(includes(str::from_utf8(repair.file().unwrap()).unwrap()), "{context}");
        for row in &repair.rows {
            let less = changes().map(|(it, by)| (it, by - i64::from(*it == row.bound)));
            let less = loosened(&text, less);
            assert!(row.by > 0 && !includes(&less), "{context}");
            let trace = &row.witness.as_ref().unwrap().trace;
            let miss = tadist::trace_distance(trace, &parse(&less), &Limits::default()).unwrap();
            assert_eq!(miss.lower, row.witness.as_ref().unwrap().deviation, "{context}");
        }
        let is_shorter = |set: &u32| set.count_ones() as usize + 1 == repair.rows.len();
        for set in (0..1 << bounds.len()).filter(is_shorter).take(40) {
            let chosen = bounds.iter().enumerate().filter(|(at, _)| set >> at & 1 == 1);
            assert!(!includes(&loosened(&text, chosen.map(|(_, it)| (it, 16)))), "{context}");
        }
    }
    assert!(seen.len() == 4 && seen.values().all(|&pairs| pairs >= 4), "{seen:?}");
}

#[test]
fn the_results_do_not_depend_on_the_threads() {
    for seed in 0..6 {
        let (implementation, specification) = texts(seed);
        let results = [1, 3].map(|threads| {
            let limits = Limits::default().threads(NonZeroUsize::new(threads).unwrap());
            let (tuner, other) = (tuner(&implementation).limits(limits), parse(&specification));
            let sensitivity = tuner.sensitivity(NonZeroU64::MIN).unwrap().rows.into_iter();
            let sensitivity = sensitivity.map(|it| (it.bound, it.looser.unwrap().witness));
            let margins = tuner.margins(&other, &2.into()).unwrap().rows.into_iter();
            let margins = margins.map(|it| (it.bound, it.margin));
            let repair = tuner.relax(&other).unwrap().rows;
            format!("{:?}{:?}{repair:?}", Vec::from_iter(sensitivity), Vec::from_iter(margins))
        });
        assert_eq!(results[0], results[1]);
    }
}
