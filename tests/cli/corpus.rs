//! The cases of `tests/corpus/cases.jsonl` and `inputs.jsonl`, whose answers are known.

use regex::Regex;
use serde::Deserialize;
use serde_json::{Map, Value};

use crate::common::{Run, repository, tadist};
use crate::schema;

#[derive(Deserialize)]
struct Case {
    name: String,
    group: String,
    args: Vec<String>,
    expect: Map<String, Value>,
}

impl Case {
    /// Nothing if the answer is the expected one, and otherwise what was printed.
    fn fault(&self) -> Option<String> {
        let mut command = tadist(&repository("tests/corpus"), "");
        let run = Run::of(command.args(&self.args).arg("--json"));
        let is_right = self.is_said(&run)
            && match run.code {
                Some(2) => self.expect.get("exit").is_some_and(|exit| exit == 2),
                code => matches!(code, Some(0 | 1 | 3)) && self.is_met(&run),
            };
        (!is_right).then(|| format!("{}: expected {:?}, got {run:?}", self.name, self.expect))
    }

    /// The case's folder is left out, since it is named after what is to be said.
    fn is_said(&self, run: &Run) -> bool {
        let pattern = self.expect.get("says").and_then(Value::as_str).unwrap_or_default();
        let said = run.stderr.replace(&format!("{}/", self.name), "");
        Regex::new(&format!("(?s){pattern}")).unwrap().is_match(&said)
    }

    fn is_met(&self, run: &Run) -> bool {
        let result = schema::checked(run.json());
        let has_evidence = || result["lower"] == "0" || result["witness"].is_object();
        self.expect.iter().all(|(key, value)| match key.as_str() {
            "says" => true,
            "exit" => run.code.map(i64::from) == value.as_i64(),
            "distance" => {
                let is_exact = result["lower"] == *value && result["upper"] == *value;
                run.code == Some(0) && is_exact && has_evidence()
            }
            field => run.code == Some(0) && result[field] == *value,
        })
    }
}

fn run_group(group: &str) {
    let cases = include_str!("../corpus/cases.jsonl").lines();
    let cases = cases.chain(include_str!("../corpus/inputs.jsonl").lines());
    let cases = cases.chain(include_str!("../corpus/measures.jsonl").lines());
    let cases = cases.map(|line| serde_json::from_str::<Case>(line).unwrap());
    let cases: Vec<_> = cases.filter(|case| case.group == group).collect();
    assert!(!cases.is_empty());
    let faults: Vec<_> = cases.iter().filter_map(Case::fault).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

macro_rules! groups {
    ($($group:ident),*) => {$(
        #[test]
        fn $group() {
            run_group(stringify!($group));
        }
    )*};
}
groups!(paths, hand, grid, uppaal, depth, generated, stubborn, inputs);
groups!(measures, measures_generated);
