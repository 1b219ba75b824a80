//! What `discretize` prints.

use serde_json::{Value, json};

use super::{corpus, parse, speed, with_edges};
use crate::discrete::{DEFAULT_MAX_STATES, Format, Stage, discretize};
use crate::limits::Halt;
use crate::{Limit, Limits, Model};

fn print(model: &Model, at: u32, stage: Stage, format: Format) -> String {
    discretize(model, speed(at), stage, format, DEFAULT_MAX_STATES, &Limits::default().start())
        .unwrap()
}

fn edges(model: &Model, at: u32, stage: Stage, fields: [&str; 2]) -> Value {
    let printed: Value = serde_json::from_str(&print(model, at, stage, Format::Json)).unwrap();
    printed["edges"]
        .as_array()
        .unwrap()
        .iter()
        .map(|edge| json!(fields.map(|f| &edge[f])))
        .collect()
}

#[test]
fn weights_count_the_integers_passed_and_end_in_a_star() {
    let model = with_edges(&["p:end:a{provided:x>=1}"]);
    // At 1; within (1, 2), (2, 3) and so on; at 2, 3 and so on.
    assert_eq!(
        edges(&model, 1, Stage::Regions, ["weight", "starred"]),
        json!([["1", false], ["1", true], ["2", true]])
    );
    assert_eq!(
        edges(&model, 1, Stage::Discrete, ["least", "most"]),
        json!([["1", "1"], ["3/2", "inf"], ["2", "inf"]])
    );
}

#[test]
fn the_speed_refines_the_grid() {
    let delays = edges(&corpus("inside"), 3, Stage::Discrete, ["least", "most"]);
    assert_eq!(delays, json!(["1/6", "1/3", "1/2", "2/3", "5/6"].map(|time| [time, time])));
}

#[test]
fn the_first_json_format_stays() {
    let printed = print(&corpus("inside"), 1, Stage::Discrete, Format::Json);
    let frozen = include_str!("discretized-1.json");
    assert_eq!(printed.parse::<Value>().unwrap(), frozen.parse::<Value>().unwrap());
}

fn awkward_names() -> Model {
    let names = ["a&b", "a_b", "appr[2]", "t", "event", "tau", "9", "%22%5Cn%7D%3A%20%23%C3%A9"];
    let mut text = String::from("system:s\nprocess:P\nlocation:P:p{initial:}\n");
    text += "event:hidden{silent:}\nedge:P:p:p:hidden{}\n";
    for (index, name) in names.iter().enumerate() {
        text += &format!("event:e{index}{{action:{name}}}\nedge:P:p:p:e{index}{{}}\n");
    }
    parse(&text)
}

#[test]
fn any_action_name_reads_back() {
    let model = awkward_names();
    assert_eq!(model.alphabet().len(), 8);
    for stage in [Stage::Discrete, Stage::Deterministic] {
        let back = Model::parse("back", &print(&model, 1, stage, Format::Tck)).unwrap();
        assert_eq!(back.alphabet(), model.alphabet());
        assert_eq!(back.may_be_silent(), stage == Stage::Discrete);
    }
}

#[test]
fn names_stay_text_in_dot() {
    let dot = print(&awkward_names(), 1, Stage::Regions, Format::Dot);
    assert!(dot.contains(r#"\"\\n}: #é, 0"#), "{dot}");
}

#[test]
fn an_empty_language_reads_back_empty() {
    let printed = print(&corpus("nothing"), 1, Stage::Discrete, Format::Tck);
    let again: Value = print(&parse(&printed), 1, Stage::Regions, Format::Json).parse().unwrap();
    assert_eq!(again["vertices"][0]["accepting"], false);
}

#[test]
fn large_constants_reach_the_state_limit() {
    let from =
        |start: u32| with_edges(&[&format!("p:end:a{{provided:x>={start} && x<=4000000007}}")]);
    let budget = Limits::default().start();
    let result = discretize(&from(1), speed(1), Stage::Discrete, Format::Dot, 10_000, &budget);
    assert!(matches!(result, Err(Halt::Limit(Limit::States))));
    assert!(print(&from(0), 1, Stage::Discrete, Format::Dot).contains("step 4000000007/2"));
}
