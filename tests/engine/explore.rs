//! Witnesses that lie deep in networks with many processes.

use tadist::{Answer, Cause, Comparison, Model, Rational};

/// The steps before the worker reaches the part that differs.
const STAGES: usize = 24;
/// They make 2^16 states at each stage, and far more zones.
const BYSTANDERS: usize = 16;

/// A worker that does `step` up to the location `end` and then goes on by `ending`, among switches
/// that may each go on at any time, and off again at least 1 later.
fn network(ending: &str, switches: usize) -> Model {
    let mut text = "system:s\nevent:step\nevent:a\nevent:b\nclock:1:x\nprocess:W\n".to_owned();
    let name = |stage| if stage == STAGES { "end".to_owned() } else { format!("s{stage}") };
    text += "location:W:s0{initial:}\n";
    for stage in 1..=STAGES {
        let (from, to) = (name(stage - 1), name(stage));
        text += &format!("location:W:{to}\nedge:W:{from}:{to}:step{{do:x=0}}\n");
    }
    text += ending;
    for n in 0..switches {
        text += &format!(
            "\nevent:on{n}\nevent:off{n}\nclock:1:y{n}\nprocess:S{n}\nlocation:S{n}:off{{initial:}}\n\
             location:S{n}:on\n\
             edge:S{n}:off:on:on{n}{{do:y{n}=0}}\nedge:S{n}:on:off:off{n}{{provided:y{n}>=1}}"
        );
    }
    Model::parse("network", &text).unwrap()
}

/// Two versions of one network, and then the specification with one more process.
fn pairs(own: &str, other: &str) -> [Comparison; 2] {
    let own = network(own, BYSTANDERS);
    [0, 1].map(|more| Comparison::new(&own, &network(other, BYSTANDERS + more)))
}

fn actions(answer: &Answer) -> Vec<&str> {
    answer.witness.iter().flat_map(|it| &it.trace).map(|event| &*event.action).collect()
}

#[test]
fn a_drift_behind_many_interleavings_is_found() {
    let ticking = |least| format!("edge:W:end:end:a{{provided:x>={least} : do:x=0}}");
    for comparison in pairs(&ticking(7), &ticking(10)) {
        let answer = comparison.distance().unwrap();
        assert_eq!(answer.cause, Some(Cause::Drift));
        let pump = &answer.drift.unwrap().pumps[0];
        let ticks = pump.cycle.iter().filter(|action| *action == "a").count() as i64;
        assert_eq!((&pump.pace, &pump.per_turn), (&(7 * ticks).into(), &(3 * ticks).into()));
    }
}

/// The one `a` may come 6 late. Half of that is made up by moving the last `step`.
#[test]
fn a_finite_deviation_behind_many_interleavings_is_found() {
    let once = |most| format!("location:W:done\nedge:W:end:done:a{{provided:x<={most}}}");
    for comparison in pairs(&once(16), &once(10)) {
        let answer = comparison.check(&"5/2".parse().unwrap()).unwrap();
        assert_eq!((answer.holds, &answer.lower), (Some(false), &Rational::from(3).into()));
        assert_eq!(actions(&answer).last(), Some(&"a"), "the witness has no idle end");
    }
}

/// `b` needs `a` at least 4 after the last `step`, and must itself come within 4 of that.
#[test]
fn a_word_that_only_the_earliest_time_allows_is_found() {
    let racing = |least| {
        format!(
            "location:W:mid\nlocation:W:done\n\
             edge:W:end:mid:a{{provided:x>={least}}}\nedge:W:mid:done:b{{provided:x<=4}}"
        )
    };
    for comparison in pairs(&racing(4), &racing(5)) {
        let answer = comparison.distance().unwrap();
        assert_eq!(answer.cause, Some(Cause::MissingWord));
        assert_eq!(actions(&answer).last(), Some(&"b"));
        assert_eq!(comparison.distance().unwrap().witness, answer.witness, "the same each time");
    }
}
