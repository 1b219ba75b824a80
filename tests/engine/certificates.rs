//! Certificates verify, damaged ones do not, and stored ones stay readable.

use std::collections::BTreeSet;

use serde_json::{Value, json};
use tadist::{Certificate, Claim, Comparison, ErrorKind, Limits, Model, Scope, Verdict};

use crate::{hand, load, process, senders};

struct Kind {
    /// Of the file in `certificates/`.
    name: &'static str,
    models: [Model; 2],
    scope: Scope,
    distance: &'static str,
    /// The fields that this kind adds to the claim.
    parts: &'static [&'static str],
}

fn kinds() -> [Kind; 6] {
    let kind = |name, models: [&str; 2], distance, parts| Kind {
        name,
        models: models.map(hand),
        scope: Scope::default(),
        distance,
        parts,
    };
    let closed = &[
        "lower",
        "upper",
        "initial",
        "steps",
        "times",
        "distance",
        "within",
        "scale",
        "own_zones",
        "other_zones",
        "matrix",
        "clocks",
        "bounds",
        "windows",
        "replies",
        "matching",
        "own_transitions",
        "other_transitions",
        "edges",
        "start",
        "nodes",
        "moves",
        "others",
        "leaf",
        "symmetric",
        "upper_proofs",
        "measure",
    ];
    let shipped = |name: &str, kind: &str| {
        ["impl", "spec"].map(|side| load(&format!("models/{name}/{side}.{kind}")))
    };
    [
        Kind { models: shipped("retry", "tck"), ..kind("closed", ["touching"; 2], "3/2", closed) },
        Kind {
            scope: Scope::default().depth(2),
            ..kind(
                "paths",
                ["spread-2", "touching"],
                "1/4",
                &["within", "runs", "times", "upper", "atoms", "cycles", "moves", "zones"],
            )
        },
        kind(
            "wait",
            ["whenever", "window-0-1"],
            "inf",
            &["initial", "steps", "endless", "reference"],
        ),
        kind("word", ["a-or-b", "window-0-1"], "inf", &["initial", "steps"]),
        kind(
            "drift",
            ["a-then-b", "one-pace-each"],
            "inf",
            &["legs", "cycle", "paces", "component", "reference", "matrix", "moves"],
        ),
        Kind {
            models: shipped("watchdog", "xta"),
            scope: Scope::default().word(["bark"]),
            ..kind("uppaal", ["touching"; 2], "4", &["runs", "times"])
        },
    ]
}

impl Kind {
    fn comparison(&self, scope: &Scope) -> Comparison {
        Comparison::new(&self.models[0], &self.models[1]).scope(scope.clone())
    }

    fn fresh(&self) -> String {
        self.comparison(&self.scope).certified_distance().unwrap().1.to_json()
    }

    fn stored(&self, version: u32) -> String {
        let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/engine/certificates");
        std::fs::read_to_string(format!("{folder}/{}-{version}.json", self.name)).unwrap()
    }

    /// The claim, unless the text is refused in one way or another.
    fn accepts(&self, text: &str) -> Option<Claim> {
        let certificate = Certificate::from_json(self.name, text).ok()?;
        match certificate.verify(&self.models[0], &self.models[1], &Limits::default()).unwrap() {
            Verdict::Valid(claim) => Some(claim),
            _ => None,
        }
    }
}

/// Every way to change or remove one value, each with the fields that it lies in.
pub(crate) fn damages(value: &Value) -> Vec<(Vec<String>, Value)> {
    let whole = |values: Vec<Value>| {
        values.into_iter().filter(|it| it != value).map(|it| (Vec::new(), it)).collect()
    };
    match value {
        Value::Null => whole(vec![json!(1), json!([0, 0])]),
        Value::Bool(flag) => whole(vec![json!(!flag)]),
        Value::Number(number) => {
            whole([1, -1, 1000].map(|by| json!(number.as_i64().unwrap() + by)).into())
        }
        Value::String(_) => {
            let texts = [
                "0",
                "1",
                "-1",
                "<0",
                "1/8",
                "100",
                "inf",
                "delay",
                "specification",
                "170141183460469231731687303715884105727",
            ];
            whole(texts.map(Value::from).into())
        }
        Value::Array(items) => (0..items.len())
            .flat_map(|at| {
                let shorter = (Vec::new(), [&items[..at], &items[at + 1..]].concat().into());
                let inner = damages(&items[at]).into_iter();
                inner
                    .map(move |(fields, new)| {
                        (fields, [&items[..at], &[new], &items[at + 1..]].concat().into())
                    })
                    .chain([shorter])
            })
            .collect(),
        Value::Object(fields) => fields
            .iter()
            .flat_map(|(name, field)| {
                damages(field).into_iter().map(move |(mut path, new)| {
                    let mut copy = value.clone();
                    copy[name] = new;
                    path.push(name.clone());
                    (path, copy)
                })
            })
            .collect(),
    }
}

#[test]
fn fresh_and_stored_certificates_verify() {
    for kind in kinds() {
        for text in [kind.fresh(), kind.stored(1), kind.stored(2)] {
            let claim = kind.accepts(&text).expect(kind.name);
            assert_eq!([claim.lower.to_string(), claim.upper.to_string()], [kind.distance; 2]);
        }
    }
}

#[test]
fn damage_to_each_part_is_refused_and_no_damage_proves_a_falsehood() {
    for kind in kinds() {
        let mut refused = BTreeSet::new();
        for (fields, damaged) in damages(&serde_json::from_str(&kind.fresh()).unwrap()) {
            let text = damaged.to_string();
            match kind.accepts(&text) {
                Some(claim) => {
                    let Ok(truth) = kind
                        .comparison(&claim.scope)
                        .symmetric(claim.symmetric)
                        .measure(claim.measure)
                        .distance()
                    else {
                        continue;
                    };
                    assert!(claim.lower <= truth.lower && truth.upper <= claim.upper, "{text}");
                }
                // Only the checker's refusals count, not the parser's.
                None if Certificate::from_json("", &text).is_ok() => refused.extend(fields),
                None => {}
            }
        }
        for part in kind.parts {
            assert!(refused.contains(*part), "no damage to {part} of {} was refused", kind.name);
        }
    }
}

#[test]
fn a_proof_is_checked_against_the_models_and_not_their_text() {
    let [kind, ..] = kinds();
    let text =
        std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/models/retry/impl.tck"))
            .unwrap();
    let with = |old: &str, new: &str| {
        let edited = Model::parse("edited", &text.replace(old, new)).unwrap();
        Kind { models: [edited, kind.models[1].clone()], scope: Scope::default(), ..kind }
            .accepts(&kind.fresh())
    };
    assert!(with("timer", "stopwatch").is_some());
    assert!(with("timer<=5", "timer<=6").is_none(), "the upper bound no longer holds");
    assert!(with("timer<=5", "timer<=4").is_none(), "the witness is no longer a run");
}

#[test]
fn a_cover_may_go_through_links_that_are_covered_themselves() {
    let model = |edges: &str| {
        process(&format!(
            "location:p{{initial:}}\nlocation:q\nlocation:r\nlocation:s\n\
             edge:p:q:b{{provided:x<=3 : do:x=0}}\nedge:q:r:b\nedge:r:s:b\n{edges}"
        ))
    };
    // Each edge of the first is one of the second, with a tighter guard.
    let models = [
        "edge:r:p:tau{provided:y<2 : do:y=0}\nedge:s:p:a{provided:y<=2}
         edge:s:r:b{provided:x==4 : do:x=2;y=0}",
        "edge:r:p:tau{provided:y<4 : do:y=0}\nedge:s:p:a{provided:x>4}
         edge:s:r:b{do:x=2;y=0}\nedge:s:p:a",
    ]
    .map(model);
    let kind = Kind { name: "links", models, scope: Scope::default(), distance: "0", parts: &[] };
    let mut proof: Value = serde_json::from_str(&kind.fresh()).unwrap();
    assert_eq!(kind.accepts(&proof.to_string()).unwrap().upper.to_string(), kind.distance);

    // A link has no moves of its own, so one that covers itself proves nothing.
    let closed = &mut proof["subject"]["compared"]["upper_proofs"][0]["closed"];
    let others = closed["nodes"][0]["others"].as_array().unwrap().len();
    let stay: Vec<_> = (0..others).map(|at| json!([at, []])).collect();
    let replies = closed["replies"].as_array_mut().unwrap();
    replies.push(json!({ "matching": stay }));
    closed["nodes"][0]["covered"] = json!([0, replies.len() - 1]);
    assert!(kind.accepts(&proof.to_string()).is_none());
}

#[test]
fn the_claim_of_version_1_is_proved_again() {
    let [kind, ..] = kinds();
    let claiming = |lower: &str, upper: &str| {
        let mut stored: Value = serde_json::from_str(&kind.stored(1)).unwrap();
        (stored["lower"], stored["upper"]) = (lower.into(), upper.into());
        stored.to_string()
    };
    for (lower, upper) in [("1", "1"), ("2", "2"), ("0", "1"), ("2", "inf"), ("inf", "inf")] {
        assert!(kind.accepts(&claiming(lower, upper)).is_none(), "the distance is 3/2");
    }
    for (lower, upper) in [("3/2", "3/2"), ("1", "4"), ("3/2", "inf"), ("0", "2"), ("0", "inf")] {
        let mut certificate = Certificate::from_json("old", &claiming(lower, upper)).unwrap();
        assert_eq!((certificate.version(), certificate.to_json()), (1, claiming(lower, upper)));
        certificate.upgrade(&kind.models[0], &kind.models[1], &Limits::default()).unwrap();
        assert!(certificate.to_json().starts_with(r#"{"certificate":2,"#));
        let claim = kind.accepts(&certificate.to_json()).unwrap();
        assert_eq!([claim.lower.to_string(), claim.upper.to_string()], [lower, upper]);
    }
}

#[test]
fn other_files_and_later_versions_are_refused() {
    let kind = |text| Certificate::from_json("file", text).unwrap_err().kind();
    assert_eq!(kind(r#"{"certificate": 3, "anything": []}"#), ErrorKind::Unsupported);
    assert_eq!(kind(r#"{"format": 1, "lower": "0"}"#), ErrorKind::Input);
    assert_eq!(kind(r#"{"certificate": 1}"#), ErrorKind::Input);
    assert_eq!(kind(r#"{"certificate": 2}"#), ErrorKind::Input);
}

#[test]
fn a_stored_proof_by_simulation_verifies() {
    let text = include_str!("certificates/narrow-1.json");
    assert!(text.contains(r#""width":1"#));
    let kind = Kind {
        name: "narrow",
        models: senders(3),
        scope: Scope::default(),
        distance: "0",
        parts: &[],
    };
    assert_eq!(kind.accepts(text).unwrap().upper.to_string(), kind.distance);
}

/// The specification starts a timer by time 3, among any number of `a`, and does `b` 3 later. The
/// implementation's `b` comes between 2 and 6, and so at most 1 too early.
#[test]
fn a_timer_that_may_have_started_between_any_two_events_is_one_specification_state() {
    let models = [
        "location:p{initial: : invariant:y<=6}\nlocation:r\nedge:p:p:a\nedge:p:r:b{provided:y>=2}",
        "location:p{initial: : invariant:y<=3}\nlocation:q\nlocation:r\nedge:p:p:a\nedge:q:q:a
         edge:p:q:tau{do:x=0}\nedge:q:r:b{provided:x==3}",
    ]
    .map(process);
    let kind = Kind { name: "joins", models, scope: Scope::default(), distance: "1", parts: &[] };
    let proof = kind.fresh();
    let claim = kind.accepts(&proof).unwrap();
    assert_eq!([claim.lower.to_string(), claim.upper.to_string()], [kind.distance; 2]);
    let damaged = damages(&serde_json::from_str(&proof).unwrap()).into_iter();
    let mut damaged = damaged.filter(|(fields, _)| fields.iter().any(|it| it == "joins"));
    assert!(damaged.any(|(_, it)| kind.accepts(&it.to_string()).is_none()));
}
