//! The JSON formats: their schema, and samples of version 1 that must keep working.

use boon::{Compiler, SchemaIndex, Schemas};
use serde_json::{Value, json};

use crate::Desk;
use crate::common::repository;

pub struct Schema(Schemas, SchemaIndex);

impl Schema {
    pub fn load() -> Self {
        let (mut schemas, path) = (Schemas::new(), repository("schemas/result.schema.json"));
        let index = Compiler::new().compile(path.to_str().unwrap(), &mut schemas).unwrap();
        Self(schemas, index)
    }

    fn accepts(&self, value: &Value) -> bool {
        self.0.validate(value, self.1).is_ok()
    }

    #[track_caller]
    pub fn assert_valid(&self, value: &Value) {
        if let Err(error) = self.0.validate(value, self.1) {
            panic!("{value}\n{error:#}");
        }
    }
}

const RESULT_1: &str = include_str!("fixtures/result-1.json");

/// Whether `new` has all that `old` has.
fn extends(new: &Value, old: &Value) -> bool {
    match (new, old) {
        (Value::Object(new), Value::Object(old)) => {
            old.iter().all(|(key, old)| new.get(key).is_some_and(|new| extends(new, old)))
        }
        (Value::Array(new), Value::Array(old)) => {
            new.len() == old.len() && new.iter().zip(old).all(|(new, old)| extends(new, old))
        }
        _ => new == old,
    }
}

#[test]
fn every_kind_of_result_is_valid() {
    let (desk, schema) = (Desk::new(), Schema::load());
    desk.write_slow_model();
    for line in [
        "distance impl.tck spec.tck",
        "distance impl.tck spec.tck --depth 4 --per-path",
        "distance impl.tck spec.tck --depth 3 --engine graph",
        "distance slow.tck free.tck --timeout 0.05",
        "check impl.tck spec.tck --within 1 --word ack",
        "trace log.csv spec.tck --within 1",
        "crosscheck impl.tck spec.tck --depth 3",
        "encode impl.tck spec.tck --depth 3 --within 1",
        "discretize impl.tck --max-states 1",
        "info impl.tck",
        "batch checks.toml",
    ] {
        schema.assert_valid(&desk.run(&format!("{line} --json")).json());
    }
}

#[test]
fn the_schema_refuses_damaged_results() {
    let (schema, sample) = (Schema::load(), serde_json::from_str::<Value>(RESULT_1).unwrap());
    schema.assert_valid(&sample);
    for (pointer, value) in [
        ("/format", json!(2)),
        ("/lower", json!(1)),
        ("/upper", json!("1.5")),
        ("/cause", json!("other")),
        ("/witness", Value::Null),
        ("/witness/trace/0/time", json!("inf")),
    ] {
        let mut damaged = sample.clone();
        *damaged.pointer_mut(pointer).unwrap() = value;
        assert!(!schema.accepts(&damaged), "{pointer}");
    }
}

#[test]
fn a_result_of_format_1_is_still_written_and_read() {
    let desk = Desk::new();
    let now = desk.run(r#"distance impl.tck spec.tck --word "send resend ack" --json"#).json();
    assert!(extends(&now, &serde_json::from_str(RESULT_1).unwrap()), "{now}");
    desk.write("old.json", RESULT_1);
    desk.run("trace old.json spec.tck").exits(0).prints("distance: 1");
}
