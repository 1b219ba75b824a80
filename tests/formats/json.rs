//! The JSON format, and its schema.

use serde_json::Value;
use tadist::ErrorKind::{Input, Unsupported};

use super::*;

const FROZEN: &str = include_str!("version-1.json");

fn fits_the_schema(text: &str) -> bool {
    let schema: Value =
        serde_json::from_str(include_str!("../../schemas/model.schema.json")).unwrap();
    let (mut schemas, mut compiler) = (boon::Schemas::new(), boon::Compiler::new());
    compiler.add_resource("model.json", schema).unwrap();
    let index = compiler.compile("model.json", &mut schemas).unwrap();
    serde_json::from_str(text).is_ok_and(|value| schemas.validate(&value, index).is_ok())
}

#[test]
fn version_1_is_still_read() {
    assert!(fits_the_schema(FROZEN));
    // The first `send` finds no receiver, and the second is answered after `delay[2]`.
    has_traces(FROZEN, "send@0 send@4 ack@5 finish@5 $");
    let options = LoadOptions::default().set("TIMEOUT", 6).accept("answered");
    assert_traces(
        &load_with(FROZEN, &options),
        "send@0 send@6 ack@7 finish@7 $ | send@0 send@6 ack@7 $",
    );
    let options = LoadOptions::default().process("Sender").hide("ack").hide("send");
    assert_traces(&load_with(FROZEN, &options), "finish@0..8 $");
}

#[test]
fn the_docs_example_is_a_model() {
    let docs = include_str!("../../docs/formats.md");
    let example = docs.split("```json").nth(1).and_then(|it| it.split("```").next()).unwrap();
    assert!(fits_the_schema(example));
    has_traces(example, "request@0 reply@2..5");
}

#[test]
fn a_model_in_which_nothing_accepts_has_no_traces() {
    let model = load(&FROZEN.replace("\"accepting\": true", "\"accepting\": false"));
    let answer = Comparison::new(&language(""), &model).distance().unwrap();
    assert_eq!(answer.lower.to_string(), "inf");
}

#[test]
fn several_initial_locations_and_escaped_text() {
    let text = r#"{"format": 1, "clocks": ["x"], "processes": [{"name": "P", "locations":
        [{"name": "0", "initial": true}, {"name": "1", "initial": true}, {"name": "2"}], "edges":
        [{"from": "0", "to": "2", "action": "a[1]", "guard": "x \u003c= 2"}, {"from": "1", "to": "2", "action": "b", "guard": null}]}]}"#;
    assert!(fits_the_schema(text));
    has_traces(text, "a[1]@0..2 | b@0..");
}

#[test]
fn faults_have_their_line() {
    for (old, new, line, cause, malformed) in [
        ("\"guard\": \"x ==", "\"gaurd\": \"x ==", 22, "unknown field `gaurd`", true),
        ("\"value\": 4", "\"value\": 4.5", 5, "floating point", true),
        ("\"to\": \"told\"", "\"to\": 3", 23, "expected a string", true),
        ("\"action\": \"finish\"", "\"action\": \"a b\"", 24, "holds a space", true),
        ("\"idle\", \"initial\": true", "\"idle\"", 28, "no initial location", true),
        ("[\"x\", \"y\"]", "[\"x\", \"y.z\"]", 6, "not a valid name", true),
        ("x == TIMEOUT", "z == TIMEOUT", 22, "`z` is not declared", false),
        ("\"to\": \"told\"", "\"to\": \"tolt\"", 23, "did you mean `told`?", false),
        ("\"max\": 9", "\"max\": 8", 9, "9 is outside the range [1, 8]", false),
        ("\"name\": \"Receiver\"", "\"name\": \"Sender\"", 28, "two processes", false),
        ("\"send\", \"weak\"", "\"sned\", \"weak\"", 40, "the action of no edge", false),
        ("\"min\": 0,", "\"min\": 0, \"min\": 1,", 8, "duplicate field", false),
    ] {
        let text = FROZEN.replace(old, new);
        is_refused(&text, Input, line, cause);
        assert!(!malformed || !fits_the_schema(&text), "{new}");
    }
    is_refused(
        &FROZEN.replace("\"format\": 1", "\"format\": 2, \"new\": 0"),
        Unsupported,
        0,
        "format 2",
    );
    fails(&FROZEN.replace("tries++", "tries += 3"), 21, "3 is outside the range [0, 2] of `tries`");
}
