//! `--measure`: what is printed, and the exit codes.

use serde_json::json;

use crate::common::{Run, repository, tadist};
use crate::folder::Folder;

const TICKS: &str = "tick-9-11.tck tick-10.tck";

fn pacemaker(line: &str) -> Run {
    Run::of(&mut tadist(&repository("models/pacemaker"), line))
}

/// Each example is a command after `$ tadist`, and what it prints, where `...` stands for any lines.
#[test]
fn the_page_on_measures_shows_what_is_printed() {
    let page = include_str!("../../docs/measures.md");
    let blocks = page.split("```console\n").skip(1).filter_map(|it| it.split("```").next());
    let examples: Vec<_> = blocks.flat_map(|block| block.split("$ tadist ").skip(1)).collect();
    assert!(examples.len() >= 4);
    for (line, shown) in examples.into_iter().filter_map(|it| it.split_once('\n')) {
        shown.split("...\n").fold(pacemaker(line), Run::prints);
    }
}

#[test]
fn the_json_names_the_measure_and_each_miss() {
    let result = Folder::new().json("distance reply-3-4.tck urgent.xta --measure ratio", 0);
    assert_eq!([&result["measure"], &result["lower"], &result["upper"]], ["ratio", "1", "1"]);
    let miss = &result["witness"]["misses"][0];
    assert_eq!([&miss["by"], &miss["deviation"], &miss["file"]], ["2", "1", "urgent.xta"]);
    assert_eq!(miss["late"], true);
    let blame = result["witness"]["blame"].as_array().unwrap();
    assert!(blame.iter().any(|it| it["line"] == miss["line"] && it["side"] == "specification"));
    assert!(blame.iter().any(|it| it["side"] == "implementation"));
}

#[test]
fn a_ratio_may_be_a_percentage_and_no_other_bound() {
    let folder = Folder::new();
    for (bound, code) in [("10%", 0), ("100000ppm", 0), ("0.1", 0), ("9.99%", 1), ("99999ppm", 1)] {
        let result = folder.json(&format!("check {TICKS} --measure ratio --within {bound}"), code);
        assert_eq!(result["holds"], code == 0, "{bound}");
    }
    folder.run(&format!("check {TICKS} --within 10%")).exits(2).complains("--measure ratio");
    folder
        .run(&format!("check {TICKS} --measure ratio --within -1%"))
        .exits(2)
        .complains("negative");
    folder.run(&format!("distance {TICKS} --measure rate")).exits(2).complains("ratio");
}

#[test]
fn a_bound_is_read_exactly_however_many_digits_it_has() {
    let folder = Folder::new();
    for measure in ["bounds", "delay"] {
        for (bound, code) in
            [("1e30", 0), ("1.00000000000000000000001", 0), ("0.99999999999999999999999", 1)]
        {
            folder
                .run(&format!("check {TICKS} --measure {measure} --within {bound} --engine search"))
                .exits(code);
        }
    }
}

#[test]
fn an_infinite_time_distance_comes_with_the_bounds_distance() {
    let folder = Folder::new();
    let result = folder.json(&format!("check {TICKS} --within 5"), 1);
    assert_eq!([&result["measure"], &result["lower"], &result["cause"]], ["time", "inf", "drift"]);
    assert_eq!(result["bounds"], json!({"lower": "1", "upper": "1"}));
    folder
        .run("distance whenever.tck window-0-1.tck")
        .exits(0)
        .prints("infinite under `--measure bounds` too");
    assert!(folder.json("distance impl.tck spec.tck --depth 3", 0).get("bounds").is_none());
}

#[test]
fn a_witness_reads_back_to_its_deviation() {
    let folder = Folder::new();
    for (measure, value) in [("bounds", "1"), ("ratio", "1/10"), ("delay", "1")] {
        let line = format!("distance {TICKS} --measure {measure} --witness w.csv --report r.html");
        assert_eq!(folder.json(&line, 0)["witness"]["deviation"], value);
        assert!(folder.read("r.html").contains(&format!("Measured by <code>{measure}</code>")));
        assert_eq!(
            folder.json(&format!("trace w.csv tick-10.tck --measure {measure}"), 0)["upper"],
            value
        );
    }
}

#[test]
fn each_path_has_its_own_distance() {
    for measure in ["bounds", "delay"] {
        let line = format!(
            "distance impl.tck spec.tck --paths \"send resend? ack\" --per-path --measure {measure}"
        );
        let result = Folder::new().json(&line, 0);
        let paths = result["paths"].as_array().unwrap();
        assert_eq!(
            paths.iter().map(|it| &it["upper"]).collect::<Vec<_>>(),
            ["1", "0"],
            "{measure}"
        );
    }
}

#[test]
fn a_batch_takes_a_measure() {
    let folder = Folder::new();
    let check =
        |name: &str, within: &str| format!("[[check]]\nname = \"{name}\"\nwithin = \"{within}\"\n");
    let defaults =
        "[defaults]\nimpl = \"tick-9-11.tck\"\nspec = \"tick-10.tck\"\nmeasure = \"ratio\"\n";
    folder.write("m.toml", [defaults, &check("loose", "10%"), &check("tight", "5%")].concat());
    let result = folder.json("batch m.toml", 1);
    assert_eq!([&result["passed"], &result["failed"]], [1, 1]);
}

#[test]
fn a_recorded_trace_and_a_pair_have_certificates() {
    let folder = Folder::new();
    for measure in ["bounds", "ratio", "delay"] {
        for (command, inputs) in
            [("trace", "ticks.csv tick-10.tck"), ("distance --symmetric", TICKS)]
        {
            let answer = folder
                .json(&format!("{command} {inputs} --measure {measure} --certificate p.json"), 0);
            let verified = folder.json(&format!("verify p.json {inputs}"), 0);
            assert_eq!([&verified["lower"], &verified["upper"]], [&answer["lower"]; 2]);
            assert_eq!(verified["claim"]["measure"], measure);
        }
    }
}
