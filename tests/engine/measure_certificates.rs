//! Each kind of proof under `bounds`, `ratio` and `delay` verifies, and no damage to it proves a
//! falsehood.

use std::time::Duration;

use tadist::Measure::{Bounds, Delay, Ratio};
use tadist::{Certificate, Claim, Comparison, Limits, Measure, Model, Scope, Verdict};

use crate::certificates::damages;
use crate::measure::once;
use crate::process;

/// The pair's certificate holds `kind`, and only true claims survive damage to it.
fn holds_up(kind: &str, measure: Measure, models: [Model; 2], scope: Scope, distance: &str) {
    let compare = |scope| Comparison::new(&models[0], &models[1]).scope(scope);
    let accepts = |text: &str| -> Option<Claim> {
        let limits = Limits::default().timeout(Duration::from_secs(5));
        match Certificate::from_json(kind, text)
            .ok()?
            .verify(&models[0], &models[1], &limits)
            .unwrap()
        {
            Verdict::Valid(claim) => Some(claim),
            _ => None,
        }
    };
    let text = compare(scope).measure(measure).certified_distance().unwrap().1.to_json();
    assert!(text.contains(&format!("\"{kind}\"")), "{text}");
    let truth = accepts(&text).expect(kind);
    assert_eq!([truth.lower.to_string(), truth.upper.to_string()], [distance; 2]);

    let mut refused = 0;
    for (fields, damaged) in damages(&serde_json::from_str(&text).unwrap()) {
        let Some(claim) = accepts(&damaged.to_string()) else {
            refused += usize::from(fields.iter().any(|field| field == kind));
            continue;
        };
        let (mut lower, mut upper) = (truth.lower.clone(), truth.upper.clone());
        if (claim.measure, &claim.scope, claim.symmetric) != (measure, &truth.scope, false) {
            let asked =
                compare(claim.scope.clone()).symmetric(claim.symmetric).measure(claim.measure);
            let Ok(answer) = asked.distance() else { continue };
            (lower, upper) = (answer.lower, answer.upper);
        }
        assert!(claim.lower <= lower && upper <= claim.upper, "{damaged}");
    }
    assert!(refused > 5, "only {refused} damages to {kind} were refused");
}

/// Whether the certificate of one pair passes for another.
fn carries_over(measure: Measure, scope: Scope, made: [&Model; 2], checked: [&Model; 2]) -> bool {
    let comparison = Comparison::new(made[0], made[1]).scope(scope).measure(measure);
    let proof = comparison.certified_distance().unwrap().1;
    matches!(proof.verify(checked[0], checked[1], &Limits::default()).unwrap(), Verdict::Valid(_))
}

fn ticks(guard: &str) -> Model {
    process(&format!("location:p{{initial:}}\nedge:p:p:a{{provided:{guard} : do:x=0}}"))
}

#[test]
fn inclusion_in_the_widened_specification() {
    holds_up(
        "widened",
        Ratio,
        [once(&["x<=8"]), once(&["x<=2", "x>=6&&x<=8"])],
        Scope::default(),
        "1/2",
    );
}

#[test]
fn the_widest_gap() {
    holds_up("aligned", Ratio, [ticks("x<=3"), ticks("x<=2")], Scope::default(), "1/2");
}

#[test]
fn a_limit_at_which_another_path_takes_over() {
    holds_up("approach", Ratio, [once(&["x<=4"]), once(&["x<=0", "x>=4"])], Scope::default(), "1");
}

#[test]
fn a_cycle_that_outruns_every_widening() {
    holds_up("stretched", Bounds, [ticks("x==2"), ticks("y<=3")], Scope::default(), "inf");
}

#[test]
fn delay_path_by_path() {
    holds_up("cases", Delay, [ticks("x<=3"), ticks("y<=3")], Scope::default().depth(2), "3/2");
}

#[test]
fn delay_on_regions() {
    holds_up("corners", Delay, [ticks("x>=1&&x<=3"), ticks("x==2")], Scope::default(), "1");
}

#[test]
fn no_proof_passes_for_models_with_another_distance() {
    let (own, other) = (ticks("x>=1&&x<=3"), ticks("x==2"));
    for measure in [Bounds, Ratio, Delay] {
        for scope in [Scope::default(), Scope::default().depth(2)] {
            assert!(carries_over(measure, scope.clone(), [&own, &other], [&own, &other]));
            let [farther, stricter, nearer] = ["x>=1&&x<=4", "x==1", "x>=1&&x<=3"].map(ticks);
            for checked in [[&farther, &other], [&own, &stricter], [&own, &nearer]] {
                assert!(
                    !carries_over(measure, scope.clone(), [&own, &other], checked),
                    "{measure:?}"
                );
            }
        }
    }
    let (own, bounded) = (ticks("x==2"), ticks("y<=3"));
    assert!(!carries_over(Bounds, Scope::default(), [&own, &bounded], [&own, &ticks("x<=3")]));
    assert!(!carries_over(
        Bounds,
        Scope::default(),
        [&own, &bounded],
        [&ticks("x==2&&y<=40"), &bounded]
    ));
}
