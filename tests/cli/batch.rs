//! `batch` and `merge`.

use serde_json::Value;

use crate::Desk;
use crate::common::{Run, tool};
use crate::schema::Schema;

const MANIFEST_1: &str = include_str!("fixtures/manifest-1.toml");

fn records(desk: &Desk, file: &str) -> Vec<Value> {
    desk.read(file).lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn outcomes(records: &[Value]) -> Vec<String> {
    let text = |value: &Value| value.as_str().unwrap_or("-").to_owned();
    let outcome = |r: &Value| [&r["name"], &r["status"], &r["result"]["lower"]].map(text).join(" ");
    records.iter().map(outcome).collect()
}

const OUTCOMES_1: [&str; 5] =
    ["exact passed 2", "tight failed 1", "log passed 1/2", "same passed 0", "constants passed 5"];

#[test]
fn a_manifest_of_format_1_runs_from_any_folder() {
    let desk = Desk::new();
    desk.write("m.toml", MANIFEST_1);
    std::fs::create_dir(desk.path("sub")).unwrap();
    Run::of(desk.command("batch ../m.toml --jsonl out.jsonl").current_dir(desk.path("sub")))
        .exits(1)
        .prints("5 checks: 4 passed, 1 failed, 0 undecided, 0 errors");
    let (records, schema) = (records(&desk, "sub/out.jsonl"), Schema::load());
    assert_eq!(outcomes(&records), OUTCOMES_1);
    assert_eq!(records[1]["result"]["within"], "99999999999999999999/100000000000000000000");
    records.iter().for_each(|record| schema.assert_valid(record));
    assert!(desk.read("far.csv").starts_with("time,action"));
}

#[test]
fn bad_and_slow_checks_lose_no_other_result() {
    let desk = Desk::new();
    desk.write_slow_model();
    desk.write(
        "m.toml",
        r#"defaults = { impl = "impl.tck", spec = "spec.tck" }
        check = [
            { name = "slow", impl = "slow.tck", spec = "free.tck", timeout = 0.2 },
            { name = "typo", witin = 1 },
            { name = "value", depth = -1 },
            { name = "missing", impl = "gone.tck" },
            { name = "clobber", impl = "free.tck", report = "impl.tck" },
            { name = "<fails> & \"more\"", within = 0 },
            { name = "fine", depth = 3 },
        ]"#,
    );
    desk.run("batch m.toml --junit out.xml")
        .exits(2)
        .prints("1 passed, 1 failed, 1 undecided, 4 errors")
        .complains("m.toml:4: `witin` is not a key of `distance`")
        .complains("did you mean `within`?")
        .complains("m.toml:5: invalid value '-1'")
        .complains("gone.tck: cannot read");
    let xml = desk.read("out.xml");
    let xml = roxmltree::Document::parse(&xml).unwrap();
    let cases: Vec<_> = xml.descendants().filter(|node| node.has_tag_name("testcase")).collect();
    let tags: Vec<_> =
        cases.iter().map(|case| case.first_element_child().unwrap().tag_name().name()).collect();
    assert_eq!(tags, ["error", "error", "error", "error", "error", "failure", "system-out"]);
    assert_eq!(cases[5].attribute("name"), Some(r#"<fails> & "more""#));
}

#[test]
fn a_malformed_manifest_is_refused_with_its_line() {
    let desk = Desk::new();
    for (manifest, message) in [
        ("format = 2\nsuite = 1", "m.toml:1: the manifest has format 2"),
        ("\n[[checks]]", "m.toml:2: unknown key `checks`"),
        ("[[check]]\nname = 'a'\n[[check]]\nname = 'a'", "m.toml:4: two checks have the name `a`"),
        ("[defaults]\ndeph = 1", "m.toml:2: `deph` is not a key"),
        ("[[check]]\nname = ", "m.toml:2: "),
        ("", "no `[[check]]`"),
    ] {
        desk.write("m.toml", manifest);
        desk.run("batch m.toml").exits(2).complains(message);
    }
}

#[test]
fn resuming_reruns_only_what_changed_or_was_lost() {
    let desk = Desk::new();
    desk.write("m.toml", MANIFEST_1);
    let resume = || desk.run("batch m.toml --jsonl out.jsonl --resume");
    resume().complains("0 results of 5 kept");
    let first = desk.read("out.jsonl");
    resume().exits(1).complains("5 results of 5 kept");
    assert_eq!(desk.read("out.jsonl"), first);

    desk.write("out.jsonl", &first[..first.len() - 20]);
    resume().complains("cut short").complains("4 results of 5 kept");
    desk.write("m.toml", MANIFEST_1.replace("0.99999999999999999999", "1"));
    resume().exits(0).complains("4 results of 5 kept");
    desk.write("log.csv", "time,action\n0,send\n9,ack\n");
    resume().exits(1).complains("4 results of 5 kept");
    assert_eq!(outcomes(&records(&desk, "out.jsonl"))[2], "log failed 8");
}

#[test]
fn results_of_format_1_are_still_read_and_newer_ones_refused() {
    let desk = Desk::new();
    let old = include_str!("fixtures/batch-1.jsonl");
    desk.write("m.toml", MANIFEST_1);
    desk.write("old.jsonl", old);
    desk.run("merge m.toml old.jsonl").exits(3).prints("exact undecided 0.00 out of date");
    desk.write("new.jsonl", old.replace(r#""format":1"#, r#""format":2"#));
    desk.run("merge m.toml new.jsonl").exits(2).complains("new.jsonl:1: the result has format 2");
}

#[cfg(unix)]
#[test]
fn an_interrupted_batch_keeps_what_it_finished() {
    let desk = Desk::new();
    desk.write_slow_model();
    let slow = "[[check]]\nname = 'slow'\nimpl = 'slow.tck'\nspec = 'free.tck'\n";
    desk.write("m.toml", format!("{MANIFEST_1}{slow}"));
    desk.write("out.jsonl", "");
    let mut command = desk.command("batch m.toml --jsonl out.jsonl --jobs 1");
    let mut child = command.stdout(std::process::Stdio::piped()).spawn().unwrap();
    while desk.read("out.jsonl").lines().count() < 5 && child.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    crate::process::send_signal(&child, "TERM");
    Run::from(child.wait_with_output().unwrap()).prints("not run: the batch was interrupted");
    assert_eq!(outcomes(&records(&desk, "out.jsonl")), OUTCOMES_1);
    desk.write("slow.tck", desk.read("free.tck"));
    desk.run("batch m.toml --jsonl out.jsonl --resume")
        .complains("5 results of 6")
        .prints("5 passed");
}

#[test]
fn shards_run_under_gnu_parallel_and_merge() {
    let desk = Desk::new();
    desk.write("m.toml", MANIFEST_1);
    let mut parallel = tool(&["parallel"], "parallel");
    parallel.env("PARALLEL_HOME", desk.0.path());
    parallel.args(["tadist batch m.toml --shard {}/3 --jsonl {}.jsonl", ":::", "1", "2", "3"]);
    // GNU parallel exits with the number of jobs that failed.
    desk.run_tool(&mut parallel).exits(1);
    assert_eq!(["1.jsonl", "2.jsonl", "3.jsonl"].map(|file| records(&desk, file).len()), [2, 2, 1]);
    desk.run("merge m.toml 3.jsonl 1.jsonl 2.jsonl --jsonl all.jsonl").exits(1);
    assert_eq!(outcomes(&records(&desk, "all.jsonl")), OUTCOMES_1);
    desk.run("merge m.toml 1.jsonl 3.jsonl").exits(3).prints("not run: no shard holds it");
    desk.run("batch m.toml --shard 0/3").exits(2).complains("from 1 to N");
}
