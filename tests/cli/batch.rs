//! `batch` and `merge`.

use std::process::Stdio;
use std::time::Duration;

use serde_json::Value;

use crate::common::{Run, tool};
use crate::folder::Folder;
use crate::{limits, schema};

const MIXED: &str = r#"
[defaults]
impl = "impl.tck"
spec = "spec.tck"

[[check]]
name = "holds"
within = 2
depth = 4

[[check]]
name = "fails <&> \"here\""
within = 0.1
word = ["send ack", "send resend ack"]

[[check]]
name = "no file"
spec = "absent.tck"

[[check]]
name = "bad key"
dept = 3

[[check]]
name = "open"
engine = "graph"
depth = 3

[[check]]
name = "over another's input"
impl = "spec.tck"
report = "impl.tck"
"#;

/// Each check's name, status and lower bound.
fn outcomes(records: &[Value]) -> Vec<String> {
    let text = |value: &Value| value.as_str().unwrap_or("-").to_owned();
    let outcome = |r: &Value| [&r["name"], &r["status"], &r["result"]["lower"]].map(text).join(" ");
    records.iter().map(outcome).collect()
}

fn journal(folder: &Folder, name: &str) -> Vec<Value> {
    let text = folder.read(name);
    text.lines().map(|line| schema::checked(serde_json::from_str(line).unwrap())).collect()
}

const EXAMPLE_OUTCOMES: [&str; 4] = [
    "no resend passed 0",
    "up to three resends passed 3",
    "all traces passed inf",
    "field log passed 1/2",
];

#[test]
fn paths_are_relative_to_the_manifest() {
    let folder = Folder::new();
    let run = folder.shell("mkdir elsewhere; cd elsewhere; tadist batch ../checks.toml --json");
    let summary = schema::checked(run.exits(0).json());
    assert_eq!(outcomes(summary["checks"].as_array().unwrap()), EXAMPLE_OUTCOMES);
}

#[test]
fn a_bad_check_loses_no_other_result() {
    let folder = Folder::new();
    folder.write("mixed.toml", MIXED);
    folder
        .run("batch mixed.toml --jsonl out.jsonl --junit out.xml")
        .exits(2)
        .prints("6 checks: 1 passed, 1 failed, 1 undecided, 3 errors")
        .complains("mixed.toml:22: `dept` is not a key")
        .complains("did you mean `depth`?");
    let records = journal(&folder, "out.jsonl");
    let expected = [
        "holds passed 2",
        "fails <&> \"here\" failed 1",
        "no file error -",
        "bad key error -",
        "open undecided 1",
        "over another's input error -",
    ];
    assert_eq!(outcomes(&records), expected);
    assert_eq!(records[1]["result"]["within"], "1/10");

    let xml = folder.read("out.xml");
    let xml = roxmltree::Document::parse(&xml).unwrap();
    let totals =
        ["tests", "failures", "errors"].map(|key| xml.root_element().attribute(key).unwrap());
    assert_eq!(totals, ["6", "1", "4"]);
    let failure = xml.descendants().find(|node| node.has_tag_name("failure")).unwrap();
    assert_eq!(failure.parent().unwrap().attribute("name"), Some("fails <&> \"here\""));
}

#[test]
fn a_malformed_manifest_is_refused_with_its_line() {
    let folder = Folder::new();
    for (manifest, cause) in [
        ("", "has no `[[check]]`"),
        ("\n[[check]\n", "m.toml:2: "),
        ("format = 2", "m.toml:1: the manifest has format 2"),
        ("[[checks]]\nname = 'a'", "unknown key `checks`"),
        ("[[check]]\nimpl = 'a'", "has no `name`"),
        ("[[check]]\nname = 'a'\n[[check]]\nname = 'a'", "m.toml:4: two checks have the name"),
    ] {
        folder.write("m.toml", manifest);
        folder.refuses("batch m.toml", cause);
    }
    folder.refuses("batch checks.toml --shard 0/2", "I from 1 to N");
    folder.refuses("batch checks.toml --jsonl log.csv", "it is one of the inputs");
}

#[test]
fn an_interrupted_batch_keeps_its_results_and_resumes() {
    let folder = limits::folder();
    let slow = "[[check]]\nname = 'slow'\nimpl = 'slow.tck'\nspec = 'free.tck'\n";
    let manifest =
        format!("[[check]]\nname = 'quick'\ntrace = 'log.csv'\nspec = 'spec.tck'\n{slow}");
    folder.write("m.toml", manifest);
    let mut batch = folder.command("batch m.toml --jobs 2 --jsonl out.jsonl");
    let batch = batch.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let has_result =
        || std::fs::metadata(folder.path("out.jsonl")).is_ok_and(|file| file.len() > 0);
    (0..3000)
        .take_while(|_| !has_result())
        .for_each(|_| std::thread::sleep(Duration::from_millis(10)));
    limits::signal(&batch, "TERM");
    Run::from(batch.wait_with_output().unwrap()).exits(3).prints("the batch was interrupted");
    assert_eq!(outcomes(&journal(&folder, "out.jsonl")), ["quick passed 1/2"]);

    // As after a power cut in the middle of a line.
    folder.write("out.jsonl", folder.read("out.jsonl") + r#"{"format":1,"name":"sl"#);
    folder
        .run("batch m.toml --jsonl out.jsonl --resume --timeout 0.1")
        .exits(3)
        .complains("1 result of 2 kept")
        .prints("stopped: time");
    assert_eq!(outcomes(&journal(&folder, "out.jsonl")), ["quick passed 1/2", "slow undecided 0"]);
}

#[test]
fn resuming_runs_again_only_what_changed() {
    let folder = Folder::new();
    folder.run("batch checks.toml --jsonl out.jsonl --resume").exits(0).complains("0 results of 4");
    // A mark that only a kept record can have.
    folder.derive("out.jsonl", "out.jsonl", r#""messages":"""#, r#""messages":"kept""#);
    folder.derive("log.csv", "log.csv", "9.25", "11");
    folder.run("batch checks.toml --jsonl out.jsonl --resume").exits(1);
    let records = journal(&folder, "out.jsonl");
    assert_eq!(
        records.iter().map(|r| &r["messages"]).collect::<Vec<_>>(),
        ["kept", "kept", "kept", ""]
    );
    assert_eq!(outcomes(&records)[3], "field log failed 2");
}

#[test]
fn shards_run_by_gnu_parallel_merge_into_the_whole() {
    let folder = Folder::new();
    let job = "tadist batch checks.toml --shard {}/3 --jsonl shard-{}.jsonl";
    let mut parallel = tool(&["parallel"], "parallel");
    parallel.env("PARALLEL_HOME", folder.root()).args([job, ":::", "1", "2", "3"]);
    folder.run_tool(&mut parallel).exits(0);
    let sizes = [1, 2, 3].map(|shard| journal(&folder, &format!("shard-{shard}.jsonl")).len());
    assert_eq!(sizes, [2, 1, 1]);
    folder.shell("tadist merge checks.toml shard-*.jsonl --jsonl all.jsonl").exits(0);
    assert_eq!(outcomes(&journal(&folder, "all.jsonl")), EXAMPLE_OUTCOMES);

    folder
        .run("merge checks.toml shard-1.jsonl shard-2.jsonl")
        .exits(3)
        .prints("no shard holds it");
    folder.derive("impl.tck", "impl.tck", "x==1", "x==2");
    folder.run("merge checks.toml all.jsonl").exits(3).prints("out of date");
}
