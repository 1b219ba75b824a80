//! The run of a witness, in the JSON and in the text.

use serde_json::{Value, json};

use crate::folder::Folder;

/// The only run to `done`: a silent step at 2, a handshake at 3 that selects 1, and `done` at 7.
pub const RELAY: &str = "chan pass[2]; broadcast chan done; clock x;
process Source() {
    state cold { x <= 2 }, warm { x <= 3 }, spent; init cold;
    trans cold -> warm { guard x == 2; },
          warm -> spent { guard x == 3; sync pass[1]!; };
}
process Sink() {
    state empty, full { x <= 7 }, over; init empty;
    trans empty -> full { select slot : int[0, 1]; sync pass[slot]?; },
          full -> over { guard x == 7; sync done!; };
}
system Sink, Source;
";

fn relays() -> Folder {
    let folder = Folder::new();
    folder.write("slow.xta", RELAY);
    folder.write("fast.xta", RELAY.replace('7', "5"));
    folder
}

#[test]
fn the_json_has_every_step_with_its_edges() {
    let result = relays().json("distance slow.xta fast.xta", 0);
    let edge = |process, source, target, line| json!({"process": process, "source": source, "target": target, "line": line});
    let mut receiver = edge("Sink", "empty", "full", 9);
    receiver["select"] = json!({"slot": 1});
    let run = json!([
        {"time": "2", "action": null, "edges": [edge("Source", "cold", "warm", 4)]},
        {"time": "3", "action": "pass[1]", "edges": [edge("Source", "warm", "spent", 5), receiver]},
        {"time": "7", "action": "done", "edges": [edge("Sink", "full", "over", 10)]},
    ]);
    assert_eq!(result["witness"]["run"], run);
}

#[test]
fn the_text_lists_the_run_on_request() {
    let folder = relays();
    assert!(!folder.run("distance slow.xta fast.xta").exits(0).stdout.contains("The run"));
    let text = folder.run("distance slow.xta fast.xta --run").exits(0).stdout;
    let run = "The run of the implementation: 3 steps, 1 of them silent
  #  time  action    process  edge                   line
        2  (silent)  Source   cold -> warm              4
  1     3  pass[1]   Source   warm -> spent             5
                     Sink     empty -> full, slot=1     9
  2     7  done      Sink     full -> over             10
";
    assert!(text.ends_with(run), "{text}");
}

#[test]
fn a_recording_has_no_run_but_the_text_lists_the_nearest() {
    let folder = relays();
    folder.write("log.csv", "time,action\n3,pass[1]\n6,done\n");
    assert_eq!(folder.json("trace log.csv fast.xta", 0)["witness"]["run"], Value::Null);
    let text = folder.run("trace log.csv fast.xta --run").exits(0).stdout;
    assert!(text.contains("The nearest run of the specification: 3 steps"), "{text}");
    assert!(text.contains("2     5  done      Sink     full -> over"), "{text}");
}

#[test]
fn every_run_is_connected_and_spells_its_trace() {
    let questions = [
        ("crossing", "impl.tck spec.tck"),
        ("crossing", "spec.tck impl.tck --symmetric"),
        ("crossing", "impl.tck spec.tck --depth 5 --engine solver"),
        ("crossing", "impl.tck spec.tck --hide lower --paths approach.*"),
        ("pacemaker", "impl.tck spec.tck"),
        ("watchdog", "impl.xta spec.xta"),
    ];
    for (pair, question) in questions {
        let folder = Folder::new().with(&format!("models/{pair}"));
        let witness = &folder.json(&format!("distance {question}"), 0)["witness"];
        let source = folder.read(if pair == "watchdog" { "impl.xta" } else { "impl.tck" });
        let steps = witness["run"].as_array().unwrap();
        let visible = steps.iter().filter(|step| !step["action"].is_null());
        let events = visible.map(|step| json!({"action": step["action"], "time": step["time"]}));
        assert_eq!(events.collect::<Value>(), witness["trace"], "{question}");

        let mut places = std::collections::HashMap::new();
        for edge in steps.iter().flat_map(|step| step["edges"].as_array().unwrap()) {
            let [process, from, to] =
                ["process", "source", "target"].map(|key| edge[key].as_str().unwrap());
            assert_eq!(places.insert(process, to).unwrap_or(from), from, "{question}");
            let line = source.lines().nth(edge["line"].as_u64().unwrap() as usize - 1).unwrap();
            let spellings = [format!("{process}:{from}:{to}:"), format!("{from} -> {to} ")];
            assert!(spellings.iter().any(|it| line.contains(it)), "{edge} is not `{line}`");
        }
    }
}
