//! Every case of the corpus outside the group `hard` has its known answer, in valid JSON.

use std::process::Command;

use serde::Deserialize;
use serde_json::{Map, Value};

use crate::common::{BINARY, Run, repository};
use crate::schema::Schema;

#[derive(Deserialize)]
struct Case {
    name: String,
    group: String,
    args: Vec<String>,
    expect: Map<String, Value>,
}

impl Case {
    fn is_met_by(&self, run: &Run, result: &Value) -> bool {
        let exit = self.expect.get("exit").and_then(Value::as_i64).unwrap_or(0);
        let has_witness =
            result.get("lower").is_none_or(|lower| lower == "0") || result["witness"].is_object();
        let field = |(key, value): (&String, &Value)| match key.as_str() {
            "exit" => true,
            "distance" => result["lower"] == *value && result["upper"] == *value,
            key => result[key] == *value,
        };
        run.code.map(i64::from) == Some(exit) && has_witness && self.expect.iter().all(field)
    }
}

#[test]
fn every_case_is_exact() {
    let (folder, schema) = (repository("tests/corpus"), Schema::load());
    let lines = std::fs::read_to_string(folder.join("cases.jsonl")).unwrap();
    let cases = lines.lines().map(|line| serde_json::from_str::<Case>(line).unwrap());
    let cases: Vec<_> = cases.filter(|case| case.group != "hard").collect();
    assert!(!cases.is_empty());
    let mut faults = Vec::new();
    for case in cases {
        let run = Run::of(Command::new(BINARY).current_dir(&folder).args(&case.args).arg("--json"));
        let result = serde_json::from_str(&run.stdout).unwrap_or(Value::Null);
        if case.is_met_by(&run, &result) {
            schema.assert_valid(&result);
        } else {
            faults.push(format!("{}: expected {:?}, got {run:?}", case.name, case.expect));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
