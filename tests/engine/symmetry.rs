//! Networks of interchangeable processes, which no search could take state by state.

use serde_json::{Value, json};
use tadist::{Certificate, Comparison, Limits, Model, Verdict};

/// Fischer's protocol, in which a process waits longer than `wait` before it enters.
fn fischer(processes: u32, wait: u32, last: &str) -> Model {
    let text = format!(
        "int[0,{processes}] id; broadcast chan enter, leave;
         process P(const int[1,{processes}] pid) {{
           clock x; state idle, asks {{ x <= 10 }}, waits, inside; init idle;
           trans idle -> asks {{ guard id == 0; assign x = 0; }},
                 asks -> waits {{ assign x = 0, id = pid; }},
                 waits -> asks {{ guard id == 0; assign x = 0; }},
                 waits -> inside {{ guard x > {wait} && id == pid {last}; sync enter!; }},
                 inside -> idle {{ sync leave!; assign id = 0; }};
         }}
         system P;"
    );
    Model::parse("fischer", &text).unwrap()
}

/// One at a time, and at least 10 after the last has left.
fn requirement() -> Model {
    let text = "clock y; broadcast chan enter, leave;
        process S() { state free, taken; init free;
          trans free -> taken { guard y >= 10; sync enter!; }, taken -> free { sync leave!; assign y = 0; }; }
        system S;";
    Model::parse("requirement", text).unwrap()
}

#[test]
fn twelve_processes_are_proved_by_their_orbits() {
    let (own, other) = (fischer(12, 10, ""), requirement());
    let (answer, certificate) = Comparison::new(&own, &other).certified_distance().unwrap();
    assert_eq!(answer.upper.to_string(), "0");
    let verify = |text: &str, own: &Model| {
        Certificate::from_json("proof", text)
            .unwrap()
            .verify(own, &other, &Limits::default())
            .unwrap()
    };
    let text = certificate.to_json();
    assert!(matches!(verify(&text, &own), Verdict::Valid(_)));

    let refusal = Verdict::Invalid("it swaps processes that differ".to_owned());
    assert_eq!(verify(&text, &fischer(12, 10, "&& id != 12")), refusal);
    let mut proof: Value = serde_json::from_str(&text).unwrap();
    proof["subject"]["compared"]["upper_proofs"][0]["closed"]["swaps"][0] = json!([0, 12]);
    assert_eq!(verify(&proof.to_string(), &own), refusal);
}

/// With a wait below the time to ask, two can be inside together.
#[test]
fn a_faulty_protocol_is_not_proved() {
    let answer = Comparison::new(&fischer(5, 9, ""), &requirement()).distance().unwrap();
    assert_eq!(answer.lower.to_string(), "inf");
}
