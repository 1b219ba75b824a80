//! `sensitivity`, `margins` and `relax`, on models whose answers were derived on paper.

use std::io::{BufRead, BufReader};
use std::process::Stdio;
use std::time::Duration;

use serde_json::{Value, json};

use crate::common::Run;
use crate::folder::Folder;
use crate::{limits, schema};

/// One process over the clocks `x` and `y` and the counter `n`. `lines` start at line 10.
fn process(folder: &Folder, name: &str, lines: &str) {
    let header = "system:s\nevent:a\nevent:b\nevent:c\nevent:tau\nclock:1:x\nclock:1:y\n\
        int:1:0:1000000000:0:n\nprocess:P\n";
    let lines = lines.lines().map(|line| line.trim().replacen(':', ":P:", 1) + "\n");
    folder.write(name, header.to_owned() + &lines.collect::<String>());
}

/// For each row its bound and side, and then the values at these JSON pointers.
fn rows(result: &Value, pointers: &[&str]) -> Vec<String> {
    let row = |row: &Value| {
        let values = ["/text", "/side"].iter().chain(pointers).map(|it| row.pointer(it).unwrap());
        let values = values.map(|it| it.as_str().map_or_else(|| it.to_string(), String::from));
        values.collect::<Vec<_>>().join(" ")
    };
    result["rows"].as_array().unwrap().iter().map(row).collect()
}

/// Each kind of effect once: `b` comes due just too late, the cycle has a pace, and `c` a deadline.
const KINDS: &str = "location:start{initial: : invariant:x<=3}
    location:loop{invariant:y<=2}
    location:end{}
    edge:start:end:b{provided:x>=4}
    edge:start:loop:a{provided:x>=1 && x<=9 : do:y=0}
    edge:loop:loop:c{do:y=0}";

#[test]
fn sensitivity_tells_the_kinds_of_effect_apart_worst_first() {
    let folder = Folder::new();
    process(&folder, "kinds.tck", KINDS);
    let result = folder.json("sensitivity kinds.tck", 0);
    assert_eq!(
        rows(&result, &["/line", "/looser/upper", "/looser/cause", "/tighter/upper"]),
        [
            "x<=3 upper 10 inf missing_word 1",
            "x>=4 lower 13 inf missing_word 0",
            "y<=2 upper 11 inf drift inf",
            "x>=1 lower 14 1 null 1",
            "x<=9 upper 14 0 null 0",
        ]
    );
    let span = |key: &str| result["rows"][4][key].as_u64().unwrap() as usize;
    assert_eq!(&folder.read("kinds.tck")[span("start") - 3..span("end")], "x<=9");
    let text = folder.run("sensitivity kinds.tck").exits(0);
    let text = text.prints("10 x<=3 upper gains a word at most 1").prints("no effect no effect");
    assert!(!text.stdout.contains("Witness"));
    let one = folder.run("sensitivity kinds.tck --line 11 --explain").exits(0);
    assert!(!one.prints("1 bound,").prints("cycle c").prints("Witness").stdout.contains("x>=4"));
    let far = folder.json("sensitivity kinds.tck --step 7 --line 14 --depth 1", 0);
    assert_eq!(rows(&far, &["/tighter/upper"]), ["x>=1 lower inf", "x<=9 upper 1"]);
    let missed = folder.json("sensitivity kinds.tck --line 11 --measure bounds", 0);
    assert_eq!(rows(&missed, &["/looser/upper", "/looser/measure"]), ["y<=2 upper 1 bounds"]);
}

const TEMPLATES: &str = "const int BASE = 2; broadcast chan done[2];
process Job(const int[0,1] id) {
  clock x;
  state busy { x <= BASE << id }, idle; init busy;
  trans busy -> idle { guard x == (id ? 4 : 2); sync done[id]!; };
}
system Job;
";

#[test]
fn a_bound_in_a_template_is_one_row_for_all_its_instances() {
    let folder = Folder::new();
    folder.write("jobs.xta", TEMPLATES);
    let result = folder.json("sensitivity jobs.xta", 0);
    let edits = [
        ("x <= BASE << id upper", "x <= BASE << id", "x <= (BASE << id) + STEP"),
        (
            "x == (id ? 4 : 2) lower",
            "x == (id ? 4 : 2)",
            "x >= 2 + 2 * id - STEP && x <= 2 + 2 * id",
        ),
        (
            "x == (id ? 4 : 2) upper",
            "x == (id ? 4 : 2)",
            "x >= 2 + 2 * id && x <= 2 + 2 * id + STEP",
        ),
    ];
    let mut found = rows(&result, &["/looser/upper", "/tighter/upper"]);
    for (bound, old, new) in edits {
        folder.derive("looser.xta", "jobs.xta", old, &new.replace("STEP", "1"));
        folder.derive("tighter.xta", "jobs.xta", old, &new.replace("STEP", "(-1)"));
        let plain = ["looser.xta jobs.xta", "jobs.xta tighter.xta"];
        let [looser, tighter] = plain.map(|pair| folder.distance(&format!("distance {pair}")));
        found.retain(|row| *row != format!("{bound} {looser} {tighter}"));
    }
    assert_eq!((result["rows"].as_array().unwrap().len(), found), (3, vec![]));
}

#[test]
fn an_error_that_only_an_edited_model_reaches_is_its_row_s_result() {
    let folder = Folder::new();
    let model = "clock x; int[0,1] n; chan a;
        process P() { state s { x <= 3 }; init s;
          trans s -> s { guard x >= 4; assign n = 2; }, s -> s { sync a!; }; }
        system P;";
    folder.write("fault.xta", model);
    let result = folder.json("sensitivity fault.xta --line 3", 3);
    assert!(result["rows"][0]["error"].as_str().unwrap().contains("fault.xta:3"), "{result}");
    assert_eq!(rows(&result, &["/looser/exact", "/tighter/exact"]), ["x >= 4 lower false true"]);
    let margins = folder.json("margins fault.xta fault.xta --within 5 --line 3", 0);
    assert_eq!(rows(&margins, &["/margin", "/exact", "/witness"]), ["x >= 4 lower 0 true null"]);
    assert!(margins["rows"][0]["error"].is_string());
    folder.derive("own.xta", "fault.xta", "x >= 4", "x >= 3");
    folder.refuses("sensitivity own.xta", "own.xta:3");
}

#[test]
fn margins_are_found_however_large() {
    let folder = Folder::new();
    let window = |from, to| {
        format!(
            "location:s{{initial: : invariant:x<={to}}}\nlocation:t{{}}
             edge:s:t:a{{provided:x>={from}}}\nedge:t:t:b{{provided:y>=0}}"
        )
    };
    process(&folder, "narrow.tck", &window(40, 50));
    process(&folder, "wide.tck", &window(38, 3_000_000_000_u64));
    let result = folder.json("margins narrow.tck wide.tck --within 3/2", 0);
    assert_eq!(
        rows(&result, &["/margin", "/exact", "/fails_at"]),
        [
            "x>=40 lower 3 true 4",
            "x<=50 upper 2999999951 true 2999999952",
            "y>=0 lower inf true null"
        ]
    );
    assert_eq!(result["rows"][0]["witness"]["trace"][0], json!({"action": "a", "time": "36"}));
    folder
        .run("margins narrow.tck wide.tck --within 3/2 --explain")
        .exits(0)
        .prints("12 x>=40 lower 3")
        .prints("loosened by 4");
    let failed = folder.json("margins wide.tck narrow.tck --within 1", 1);
    assert_eq!((&failed["rows"], &failed["check"]["holds"]), (&json!([]), &json!(false)));
    folder.run("margins wide.tck narrow.tck --within 1").exits(1).prints("does not hold");
}

/// A listener that misses the bell, which rings at 3, until its guard is loosened by 2. It then
/// answers.
const BELL: &str = "clock x; broadcast chan ring, heard, missed, early;
process Bell() { state s { x <= 3 }, t; init s; trans s -> t { guard x >= 3; sync ring!; }; }
process Ear() { state deaf, alert, end; init deaf;
  trans deaf -> alert { guard x >= 5; sync ring?; },
    deaf -> end { guard x >= 4; sync missed!; }, alert -> end { sync heard!; }; }
system Bell, Ear;
";

#[test]
fn a_bound_whose_loosening_removes_runs_is_tried_at_every_step() {
    let folder = Folder::new();
    folder.write("deaf.xta", BELL);
    folder.derive("alert.xta", "deaf.xta", "x >= 5", "x >= 3");
    let result = folder.json("margins deaf.xta deaf.xta --within 0 --line 4", 0);
    assert_eq!(rows(&result, &["/margin", "/cause"]), ["x >= 5 lower 1 missing_word"]);
    let repair = folder.json("relax alert.xta deaf.xta", 0);
    assert_eq!(rows(&repair, &["/by"]), ["x >= 5 lower 2"]);

    // Loosening every bound would make the listener hear, and lose `missed`.
    folder.derive("late.xta", "deaf.xta", "x >= 4", "x > 3");
    folder.derive("sooner.xta", "late.xta", "x >= 5", "x >= 4");
    folder.derive("strict.xta", "sooner.xta", "x > 3", "x >= 9");
    let repair = folder.json("relax late.xta strict.xta", 0);
    assert_eq!(rows(&repair, &["/by"]), ["x >= 9 lower 6"]);

    // Every step holds, and no number of steps shows that all do.
    folder.derive("upper.xta", "deaf.xta", "x >= 5", "x <= 5");
    let open = folder.json("margins upper.xta upper.xta --within 0 --line 4", 3);
    assert_eq!(rows(&open, &["/exact", "/stopped"]), ["x <= 5 upper false method"]);
}

#[test]
fn relax_prefers_one_change_to_two_and_steps_past_a_strict_bound() {
    let folder = Folder::new();
    let stages = |first, second| {
        format!(
            "location:s{{initial: : invariant:x<={first}}}\nlocation:t{{invariant:y{second}}}
             location:u{{}}\nedge:s:t:tau{{do:y=0}}\nedge:t:u:a{{}}"
        )
    };
    process(&folder, "slow.tck", &stages(4, "<=4"));
    process(&folder, "fast.tck", &stages(3, "<3"));
    let repair = folder.json("relax slow.tck fast.tck --hide tau", 0);
    assert_eq!(rows(&repair, &["/by"]), ["x<=3 upper 3"]);
    let chosen = folder.json("relax slow.tck fast.tck --hide tau --line 11", 0);
    assert_eq!(rows(&chosen, &["/by"]), ["y<3 upper 3"]);
    let included = folder.json("relax fast.tck slow.tck --hide tau --output same.tck", 0);
    assert_eq!((&included["rows"], folder.read("same.tck")), (&json!([]), folder.read("slow.tck")));
}

#[test]
fn relax_says_when_no_loosening_is_enough() {
    let folder = Folder::new();
    let start = |invariant, edge| format!("location:s{{initial: : invariant:{invariant}}}\n{edge}");
    process(&folder, "bounded.tck", &start("x<=5", "edge:s:s:a{}"));
    process(&folder, "word.tck", &start("x<=5", "edge:s:s:a{}\nedge:s:s:b{}"));
    process(&folder, "wait.tck", &start("x>=0", "edge:s:s:a{}"));
    process(&folder, "cycle.tck", &start("x<=1", "edge:s:s:a{do:x=0}"));
    for implementation in ["word", "wait", "cycle"] {
        folder.write("stale.tck", "an older repair");
        let line = format!("relax {implementation}.tck bounded.tck --output stale.tck");
        let result = folder.json(&line, 1);
        assert_eq!((&result["holds"], &result["rows"]), (&json!(false), &json!([])));
        assert!(result["obstacle"]["witness"].is_object() && !folder.path("stale.tck").exists());
        folder.run(&line).exits(1).prints("no repair").prints("Witness");
    }
}

/// Files in which `@` stands for the comparison: before the repair, and after it.
const FORMATS: [(&str, &str, &str); 5] = [
    (
        "# Zähler\nsystem:s\nevent:a\nclock:1:x\nprocess:P\nlocation:P:s{initial:}\n\
         location:P:t{}\nedge:P:s:t:a{provided:@}\t# x<=5\n",
        "x == 5",
        "x >= 5 && x <= 7",
    ),
    (
        "// Zähler\nclock x; chan a; const int N = 5;\nprocess P() { state s, t; init s;\n\
         trans s -> t { guard /* x<=N */ @; sync a!; }; }\nsystem P;",
        "N >= x",
        "N + 2 >= x",
    ),
    (
        "<nta><declaration>// Zähler &#228;\nclock x; chan a;</declaration>\n<template><name>P</name>\
         <location id='s'/><location id='t'/><init ref='s'/>\n<transition><source ref='s'/>\
         <target ref='t'/><label kind='guard'>x &gt; 1 &amp;&amp;\n@</label>\
         <label kind='synchronisation'>a!</label></transition></template>\
         <system>system P;</system></nta>\n",
        "x == 5",
        "x &gt;= 5 &amp;&amp; x &lt;= 7",
    ),
    (
        "<nta><declaration>// Zähler\nclock x; chan a;</declaration>\n<template><name>P</name>\
         <location id='s'/><location id='t'/><init ref='s'/>\n<transition><source ref='s'/>\
         <target ref='t'/><label kind='guard'><![CDATA[@]]></label>\
         <label kind='synchronisation'>a!</label></transition></template>\
         <system>system P;</system></nta>\n",
        "x < 5",
        "x < 8",
    ),
    (
        r#"{"format": 1, "description": "Z\u00e4hler, Zähler", "clocks": ["x"],
 "processes": [{"name": "P", "locations": [{"name": "s", "initial": true}, {"name": "t"}],
 "edges": [{"from": "s", "to": "t", "action": "a", "guard": "x\t\u003e 1 && @"}]}]}"#,
        r"x \u003c= 5",
        r"x \u003c= 7",
    ),
];

#[test]
fn relax_writes_every_format_with_all_other_bytes_untouched() {
    let folder = Folder::new();
    process(
        &folder,
        "own.tck",
        "location:s{initial:}\nlocation:t{}\nedge:s:t:a{provided:x>=5&&x<=7}",
    );
    let encodings: [fn(&str) -> Vec<u8>; 4] = [
        |text| text.into(),
        |text| format!("\u{feff}{}", text.replace('\n', "\r\n")).into(),
        |text| text.chars().map(|it| u8::try_from(it).unwrap()).collect(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    for (file, before, after) in FORMATS {
        for encode in encodings {
            folder.write("model", encode(&file.replace('@', before)));
            folder.run("relax own.tck model --output repaired").exits(0).prints("1 change");
            let written = std::fs::read(folder.path("repaired")).unwrap();
            let shown = String::from_utf8_lossy(&written);
            assert_eq!(written, encode(&file.replace('@', after)), "{shown}");
            folder.run("includes own.tck repaired").exits(0);
        }
    }
    folder.shell("tadist relax impl.tck - --output piped.tck < spec.tck").exits(0);
    folder.run("includes impl.tck piped.tck").exits(0);
}

/// The first two bounds matter only after a billion steps, and the last at once.
fn with_hard_rows() -> Folder {
    let folder = Folder::new();
    let model = "location:s{initial:}\nlocation:end{}\nlocation:count{}\nedge:s:count:a{}
        edge:count:count:a{do:n=n+1}\nedge:count:end:b{provided:n==1000000000 && y==2}
        edge:s:end:tau{provided:x<0}";
    process(&folder, "hard.tck", model);
    folder
}

/// The first result that `is_far_enough`, with ever more seconds, as a busy machine needs.
fn patiently(run: impl Fn(u64) -> Value, is_far_enough: impl Fn(&Value) -> bool) -> Value {
    [1, 4, 16, 48].into_iter().map(run).find(is_far_enough).expect("the easy part is done")
}

#[test]
fn a_hard_row_starves_no_other() {
    let folder = with_hard_rows();
    let run = |time| folder.json(&format!("sensitivity hard.tck --timeout {time} --threads 1"), 3);
    let result = patiently(run, |it| it["rows"][0]["looser"]["exact"] == true);
    assert_eq!(
        rows(&result, &["/looser/lower", "/looser/stopped"]),
        ["x<0 upper inf null", "y==2 lower 0 time", "y==2 upper 0 time"]
    );
}

#[test]
fn ctrl_c_keeps_the_finished_rows() {
    let folder = with_hard_rows();
    let interrupted_after = |seconds| {
        let mut command = folder.command("margins hard.tck hard.tck --within 2 --json");
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        // The warning about `tau` says that the models are read.
        BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
        std::thread::sleep(Duration::from_secs(seconds));
        limits::signal(&child, "INT");
        schema::checked(Run::from(child.wait_with_output().unwrap()).exits(3).json())
    };
    let result = patiently(interrupted_after, |it| it["rows"][0]["exact"] == true);
    assert_eq!(
        rows(&result, &["/margin", "/stopped"]),
        ["x<0 upper 0 null", "y==2 lower 0 interrupt", "y==2 upper 0 interrupt"]
    );
}

#[test]
fn a_repair_that_is_not_known_to_be_the_least_is_kept_at_a_limit() {
    let folder = with_hard_rows();
    folder.derive("later.tck", "hard.tck", "y==2", "y>=2 && y<=3");
    let line = "relax later.tck hard.tck --output kept.tck --timeout";
    let result =
        patiently(|time| folder.json(&format!("{line} {time}"), 3), |it| it["holds"] == true);
    assert_eq!((&result["holds"], &result["exact"]), (&json!(true), &json!(false)));
    assert_eq!(rows(&result, &["/by"]), ["y==2 upper 1"]);
    folder.run("includes later.tck kept.tck").exits(0);
}

#[test]
fn a_progress_bar_counts_the_rows_on_a_terminal_only() {
    let (folder, line) = (with_hard_rows(), "tadist sensitivity hard.tck --timeout 1.5");
    assert!(folder.on_terminal(line).contains(" of 3 bounds settled"));
    assert!(!folder.on_terminal(&format!("{line} 2>&1 | cat")).contains("bounds settled"));
}

#[test]
fn bad_usage_is_refused() {
    let folder = Folder::new();
    folder.refuses("sensitivity spec.tck --step 0", "1 or more");
    folder.refuses("sensitivity spec.tck --step 18446744073709551615", "does not fit");
    folder.refuses("sensitivity spec.tck --line 10", "the nearest is on line 9");
    folder.refuses("sensitivity spec.tck --word sned", "sned");
    folder.refuses("margins impl.tck spec.tck", "--within");
    folder.refuses("relax impl.tck spec.tck --output spec.tck", "one of the inputs");
    folder.refuses("relax impl.tck spec.tck --measure delay", "--measure");
    folder.refuses("relax impl.tck spec.tck --threads 0", "1 or more");
    folder.run("sensitivity no-clocks.tck").exits(0).prints("no bounds");
    folder.run("sensitivity spec.tck --word ack").exits(0).complains("EMPTY SCOPE");
}

#[test]
fn the_page_draws_the_model_with_each_row() {
    let folder = Folder::new();
    for (line, caption) in [
        ("sensitivity spec.tck", "looser: "),
        ("margins spec.tck spec.tck --within 1", "margin 0"),
        ("relax impl.tck spec.tck", "loosen by 1"),
    ] {
        folder.run(&format!("{line} --report page.html")).exits(0);
        let page = folder.read("page.html");
        assert!(["<svg", "x&lt;=4", caption].iter().all(|it| page.contains(it)), "{line}");
    }
}

#[test]
fn a_batch_runs_the_three_commands() {
    let folder = Folder::new();
    let manifest = r#"
        defaults = { impl = "impl.tck", spec = "spec.tck", measure = "bounds" }
        check = [
            { name = "rows", command = "sensitivity", model = "spec.tck", line = [9, 11] },
            { name = "slack", command = "margins", within = 0 },
            { name = "repair", command = "relax", output = "repaired.tck" },
            { name = "measured" },
        ]"#;
    folder.write("tune.toml", manifest);
    let line = "batch tune.toml --jsonl log.jsonl --threads 1";
    let run = folder.run(line).exits(1).prints("3 rows; measure bounds").prints("2 changes");
    run.prints("fails unedited").prints("measured passed 1");
    folder.run("includes impl.tck repaired.tck").exits(0);
    std::fs::remove_file(folder.path("repaired.tck")).unwrap();
    folder.json(&format!("{line} --resume"), 1);
    assert!(folder.path("repaired.tck").exists());
}
