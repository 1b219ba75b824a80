//! `schemas/result.schema.json`, which every JSON result in these tests must fit.

use std::sync::LazyLock;

use boon::{Compiler, SchemaIndex, Schemas};
use serde_json::{Value, json};

use crate::folder::Folder;

static SCHEMA: LazyLock<(Schemas, SchemaIndex)> = LazyLock::new(|| {
    let mut schema =
        serde_json::from_str(include_str!("../../schemas/result.schema.json")).unwrap();
    forbid_other_fields(&mut schema);
    let (mut schemas, mut compiler) = (Schemas::new(), Compiler::new());
    compiler.add_resource("result.json", schema).unwrap();
    let root = compiler.compile("result.json", &mut schemas).unwrap();
    (schemas, root)
});

/// The published schema leaves room for new fields. Here an undocumented one is a fault.
fn forbid_other_fields(schema: &mut Value) {
    match schema {
        Value::Object(keywords) => {
            keywords.values_mut().for_each(forbid_other_fields);
            if keywords.contains_key("properties") {
                keywords.insert("additionalProperties".into(), false.into());
            }
        }
        Value::Array(items) => items.iter_mut().for_each(forbid_other_fields),
        _ => {}
    }
}

#[track_caller]
pub fn checked(result: Value) -> Value {
    if let Err(error) = SCHEMA.0.validate(&result, SCHEMA.1) {
        panic!("{result}\n{error:#}");
    }
    result
}

#[test]
fn the_schema_refuses_a_damaged_result() {
    let result = Folder::new().json("distance impl.tck spec.tck --depth 3", 0);
    for (field, damage) in [
        ("/format", json!(2)),
        ("/lower", json!(1)),
        ("/upper", json!("1.5")),
        ("/cause", json!("late")),
        ("/witness/trace/0", json!({"action": "send"})),
        ("/witness/trace/0", json!({"action": "send", "time": "0", "note": ""})),
    ] {
        let mut damaged = result.clone();
        *damaged.pointer_mut(field).unwrap() = damage;
        assert!(SCHEMA.0.validate(&damaged, SCHEMA.1).is_err(), "{field}");
    }
}
