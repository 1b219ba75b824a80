//! `--certificate` and `verify`. The checker itself is tested beside its code.

use serde_json::json;

use crate::common::{Run, repository, tadist};
use crate::folder::Folder;

#[test]
fn a_certificate_proves_the_answer_that_was_printed() {
    let folder = Folder::new();
    for (command, inputs, flags, code) in [
        ("distance", "impl.tck spec.tck", "", 0),
        ("distance", "impl.tck spec.tck", "--depth 4 --per-path --engine solver", 0),
        ("distance", "two-steps.tck window-2-3.tck", "--hide tau --symmetric", 0),
        ("distance", "handshake.xta reply-3-4.tck", "--impl-set LATE=9", 0),
        ("check", "jitter-3.tck jitter-1.tck", "--within 5/2", 0),
        ("check", "jitter-3.tck jitter-1.tck", "--within 1", 1),
        ("includes", "window-0-1.tck below-1.tck", "", 1),
        ("trace", "log.csv spec.tck", "--within 1 --rename ack=done", 0),
    ] {
        let line = format!("{command} {inputs} {flags} --certificate proof.json");
        let answer = folder.json(&line, code);
        let verified = folder.json(&format!("verify proof.json {inputs}"), 0);
        let proved = [&verified["lower"], &verified["upper"], &verified["claim"]["holds"]];
        assert_eq!(proved, [&answer["lower"], &answer["upper"], &answer["holds"]], "{line}");
    }
}

#[test]
fn verify_says_which_scope_and_flags_the_proof_is_for() {
    let folder = Folder::new();
    folder.run("check impl.tck spec.tck --within 2 --depth 3 --hide send --certificate p").exits(0);
    folder
        .run("verify p impl.tck spec.tck")
        .exits(0)
        .prints("valid: the certificate proves this answer holds: the distance is at most 2")
        .prints("impl.tck, with --hide send")
        .prints("scope all traces of at most 3 actions");
    let claim = &folder.json("verify p impl.tck spec.tck", 0)["claim"];
    assert_eq!(claim["flags"], json!([["--hide send"], ["--hide send"]]));
    assert_eq!(claim["scope"]["depth"], 3);
}

#[test]
fn a_proof_that_does_not_fit_is_invalid() {
    let folder = Folder::new();
    folder.run("distance jitter-3.tck jitter-1.tck --certificate models").exits(0);
    folder.run("trace log.csv spec.tck --certificate log").exits(0);
    folder.run("distance handshake.xta reply-3-4.tck --impl-set LATE=9 --certificate set").exits(0);
    folder.derive("claims-less", "models", r#""upper":"2""#, r#""upper":"1""#);
    folder.derive("other.csv", "log.csv", "8.5", "9");
    for line in [
        "models jitter-1.tck jitter-3.tck",
        "claims-less jitter-3.tck jitter-1.tck",
        "log other.csv spec.tck",
        "log log.csv impl.tck",
        "set impl.tck reply-3-4.tck",
    ] {
        let result = folder.json(&format!("verify {line}"), 1);
        assert!(result["valid"] == false && result["reason"].is_string(), "{result}");
    }
    folder.run("verify models jitter-1.tck jitter-3.tck").exits(1).prints("invalid:");
}

#[test]
fn what_is_no_certificate_is_bad_input() {
    let folder = Folder::new();
    folder.run("distance impl.tck spec.tck --certificate proof").exits(0);
    folder.write("cut", &folder.read("proof")[..100]);
    folder.refuses("verify cut impl.tck spec.tck", "cut:1: ");
    folder.refuses("verify impl.tck spec.tck proof", "it comes first");
    folder.refuses("verify proof absent.tck spec.tck", "cannot read");
    folder.refuses("distance impl.tck spec.tck --engine graph --certificate p", "no certificate");
}

#[test]
fn a_certificate_may_be_compressed() {
    let folder = Folder::new();
    folder.run("distance jitter-3.tck jitter-1.tck --certificate proof.json.gz").exits(0);
    let bytes = std::fs::read(folder.path("proof.json.gz")).unwrap();
    assert_eq!(bytes[..2], [0x1f, 0x8b]);
    assert_eq!(folder.json("verify proof.json.gz jitter-3.tck jitter-1.tck", 0)["upper"], "2");
    folder.write("cut.gz", &bytes[..bytes.len() / 2]);
    folder.refuses("verify cut.gz jitter-3.tck jitter-1.tck", "cut.gz: cannot uncompress");
}

#[test]
fn a_certificate_of_version_1_is_upgraded_if_its_claim_is_true() {
    let folder = Folder::new();
    folder.write("old", include_str!("../engine/certificates/paths-1.json"));
    folder.derive("false", "old", r#""upper":"1/4""#, r#""upper":"1/8""#);
    let models = "spread-2.tck touching.tck";
    folder.run(&format!("verify old {models}")).exits(0).prints("the claim was proved again");
    folder.run(&format!("verify false {models} --upgrade new")).exits(1).prints("claim is false");
    assert!(!folder.path("new").exists());

    assert_eq!(folder.json(&format!("verify old {models} --upgrade new"), 0)["proved_again"], true);
    folder.run(&format!("verify --upgrade old {models}")).exits(0);
    for file in ["old", "new"] {
        let result = folder.json(&format!("verify {file} {models}"), 0);
        assert_eq!([&result["proved_again"], &result["upper"]], [&json!(false), &json!("1/4")]);
    }
}

/// Those that the library's tests do not read. Each file is named after the part that it has.
#[test]
fn a_stored_certificate_of_each_kind_verifies() {
    let (workers, fischer) = ("MODELS/workers.xta", "MODELS/fischer.xta");
    for (file, inputs, distance) in [
        ("aligned-2.json", ["hand/no-clocks.tck", "hand/whenever.tck"], "0"),
        ("lemmas-2.json.gz", [workers, workers], "0"),
        ("swaps-2.json.gz", [fischer, "MODELS/exclusion.xta"], "0"),
        ("joins-2.json", ["hand/spread-2.tck", "hand/touching.tck"], "1/4"),
        ("clauses-2.json", ["generated/62-impl.tck", "generated/62-spec.tck"], "0"),
        ("trace_zones-2.json.gz", ["stubborn/500078-impl.tck", "stubborn/500078-spec.tck"], "1"),
        ("recorded-2.json", ["hand/ticks.csv", "hand/tick-10.tck"], "5/4"),
        ("widened-2.json", ["hand/window-0-20.tck", "hand/every-4.tck"], "1"),
        ("cases-2.json", ["generated/66-impl.tck", "generated/66-spec.tck"], "0"),
        ("approach-2.json", ["generated/44-impl.tck", "generated/44-spec.tck"], "1"),
        ("corners-2.json", ["hand/tick-9-11.tck", "hand/tick-10.tck"], "1"),
        ("stretched-2.json", ["generated/119-impl.tck", "generated/119-spec.tck"], "inf"),
    ] {
        let inputs = inputs.join(" ").replace("MODELS", "../engine/certificates/models");
        let line = format!("verify ../engine/certificates/{file} {inputs} --json");
        let verified = Run::of(&mut tadist(&repository("tests/corpus"), &line)).exits(0).json();
        assert_eq!([&verified["lower"], &verified["upper"]], [distance; 2], "{file}");
    }
}
