//! `--report`, as a real browser lays it out.

use std::os::unix::fs::MetadataExt;

use serde_json::{Value, json};

use crate::common::tool;
use crate::folder::Folder;
use crate::report_run::RELAY;

/// Frames each report, and leaves what it measured in the page's title.
const PROBE: &str = include_str!("probe.html");

/// What the browser shows of the report of each command. None may have a fault of layout.
fn look_at<const N: usize>(folder: &Folder, commands: [&str; N]) -> [Value; N] {
    let reports: Vec<_> = (0..N).map(|at| format!("{at}.html")).collect();
    for (command, file) in commands.iter().zip(&reports) {
        folder.run(&format!("{command} --report {file}")).exits(0);
    }
    folder.write("probe.html", PROBE.replace("REPORTS", &json!(reports).to_string()));
    let chosen = std::env::var("CHROMIUM").unwrap_or("chromium".into());
    let mut browser = tool(&[&chosen, "chromium-browser", "google-chrome"], "chromium");
    browser.args([
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--allow-file-access-from-files",
        "--user-data-dir=profile",
        "--dump-dom",
    ]);
    // Chromium does not start as root with its sandbox.
    browser.args((folder.root().metadata().unwrap().uid() == 0).then_some("--no-sandbox"));
    let page = format!("file://{}", folder.path("probe.html").display());
    let dom = folder.run_tool(browser.arg(page)).exits(0).stdout;
    let title = dom.split_once("<title>").and_then(|(_, rest)| rest.split_once("</title>"));
    let title = quick_xml::escape::unescape(title.unwrap().0).unwrap();
    let pages: Vec<Value> = serde_json::from_str(&title).unwrap();
    for (page, command) in pages.iter().zip(commands) {
        assert_eq!(page["faults"], json!([]), "{command}");
    }
    pages.try_into().unwrap()
}

#[track_caller]
fn shows(page: &Value, text: &str) {
    assert!(page["text"].as_str().unwrap().contains(text), "no `{text}` in {}", page["text"]);
}

/// This field of each figure that is shown.
fn of_figures(page: &Value, field: &str) -> Value {
    page["figures"].as_array().unwrap().iter().map(|figure| figure[field].clone()).collect()
}

#[test]
fn charts_and_tables_are_readable() {
    let folder = Folder::new();
    folder.write_ticks(2000, 1234);
    let [two, long, drift, paths] = look_at(
        &folder,
        [
            "distance spread-2.tck touching.tck",
            "trace ticks.csv tick-10.tck",
            "distance impl.tck spec.tck",
            "distance impl.tck spec.tck --depth 4 --per-path",
        ],
    );
    shows(&two, "distance: 1/4");
    shows(&two, "worst gap 0.25");
    shows(&two, "touching.tck:");
    assert_eq!(two["dots"], json!([2, 2]));

    shows(&long, "Close-up of events 1228 to 1240");
    shows(&long, "3 at event 1234");
    shows(&long, "2000 a 20000 20000 0");
    shows(&long, "The nearest run of the specification: 2000 steps");
    shows(&long, "Go to the worst event.");
    shows(&long, "1234 12340 a worst");
    assert!(long["steps"].as_u64().unwrap() <= 500);

    shows(&drift, "cycle resend");
    let heights: Vec<_> = drift["curve"].as_array().unwrap().iter().map(Value::as_f64).collect();
    assert!(heights.is_sorted() && heights.first() < heights.last(), "no slope: {heights:?}");

    shows(&paths, "3 paths, worst first");
}

#[test]
fn charts_follow_the_measure() {
    let folder = Folder::new();
    // `a` is 1 late for `x <= 4`, and `b` is 2 early for `x >= 10`.
    let model = |[a, b]: [&str; 2]| {
        format!(
            "broadcast chan a, b; clock x; process P() {{ state p, q, r; init p;
             trans p -> q {{ guard {a}; sync a!; assign x = 0; }},
                   q -> r {{ guard {b}; sync b!; }}; }} system P;"
        )
    };
    folder.write("own.xta", model(["x == 5", "x == 8"]));
    folder.write("other.xta", model(["x <= 4", "x >= 10"]));
    let commands =
        ["bounds", "ratio", "delay"].map(|it| format!("distance own.xta other.xta --measure {it}"));
    let [bounds, ratio, delay] = look_at(&folder, commands.each_ref().map(String::as_str));

    shows(&bounds, "worst miss: 2 early");
    shows(&bounds, "x <= 4 also missed: 1 late");
    assert_eq!(bounds["figures"][1]["marks"], json!(["serious: x <= 4", "grave: x >= 10"]));
    assert_eq!(bounds["dots"][1], 0);
    assert_eq!(bounds["picks"][1][1], "specification: q → r, line 3");

    shows(&ratio, "worst miss: 25% late");
    shows(&ratio, "25% at event 1");

    shows(&delay, "worst delay: 2 shorter");
    assert_eq!(delay["dots"], json!([2, 2]));
}

/// All on one line, so that only the run tells the two `x <= 5` apart.
const DRAWN: &str = "<nta><declaration>clock x; broadcast chan go;</declaration>\
    <template><name>P</name>\
    <location id='a' x='-100' y='40'><name x='-120' y='5'>busy</name>\
    <label kind='invariant' x='-125' y='58'>x &lt;= 5</label></location>\
    <location id='b' x='150' y='40'/>\
    <location id='c' x='20' y='160'><label kind='invariant' x='40' y='150'>x &lt;= 5</label></location>\
    <init ref='a'/><transition><source ref='a'/><target ref='b'/>\
    <label kind='synchronisation' x='10' y='-40'>go!</label><nail x='20' y='-20'/></transition>\
    </template><system>system P;</system></nta>";

#[test]
fn automata_show_the_run_and_the_bounds_to_blame() {
    let folder = Folder::new();
    folder.write("slow.xta", RELAY);
    folder.write("fast.xta", RELAY.replace('7', "5"));
    folder.write("slow.xml", DRAWN);
    folder.write("fast.xml", DRAWN.replace("= 5", "= 3"));
    let folder = folder.with("models/retry");
    folder.write("mute.xta", RELAY.replace("x == 7", "x == 8"));
    let [retry, relay, drawn, missing, alone, margins] = look_at(
        &folder,
        [
            "distance impl.tck spec.tck",
            "distance slow.xta fast.xta",
            "distance slow.xml fast.xml",
            "distance slow.xta mute.xta",
            "info slow.xta",
            "margins spec.tck spec.tck --within 2",
        ],
    );
    assert_eq!(of_figures(&retry, "marks"), json!([["grave: timer<=5"], ["grave: timer<=4"]]));
    let taken =
        ["idle → waiting, line 13", "waiting → waiting, line 15", "waiting → idle, line 16"];
    assert_eq!(retry["figures"][0]["taken"], json!(taken));

    assert_eq!(relay["lanes"], json!(["Sink", "Source"]));
    let picks = json!([
        ["implementation: cold → warm, line 4"],
        [
            "implementation: empty → full, line 9",
            "implementation: warm → spent, line 5",
            "specification: empty → full, line 9",
            "specification: warm → spent, line 5",
        ],
        ["implementation: full → over, line 10", "specification: full → over, line 10"],
        [],
    ]);
    assert_eq!(relay["picks"], picks);

    assert_eq!(drawn["figures"][0]["centres"], json!([[-100, 40], [150, 40], [20, 160]]));
    assert_eq!(of_figures(&drawn, "marks"), json!([["grave: x <= 5"], ["grave: x <= 3"]]));

    assert_eq!(of_figures(&missing, "marks"), json!([["grave: done!"], [], [], []]));
    shows(&missing, "done! impossible for the specification, line 10");

    assert_eq!(of_figures(&alone, "caption"), json!(["Sink", "Source"]));
    shows(&alone, "slot : int[0, 1]");

    // The two bounds of one guard differ in colour.
    let marks = margins["figures"][0]["marks"].as_array().unwrap();
    assert_eq!(marks[..2], ["grave: timer>=1", "harmless: timer<=3"]);
    assert_eq!((marks.len(), &marks[4]), (5, &json!("mild: timer<=4")));
}

#[test]
fn the_close_up_of_a_large_automaton_follows_the_run() {
    let folder = Folder::new();
    let far_loop = "<transition><source ref='b'/><target ref='b'/>\
        <label kind='guard' x='2980' y='-40'>x &gt;= 9</label>\
        <label kind='synchronisation'>go!</label></transition></template>";
    let wide = DRAWN.replace("x='150'", "x='3000'").replace("</template>", far_loop);
    folder.write("fast.xml", wide.replace("= 9", "= 7"));
    folder.write("slow.xml", wide);
    let [page] = look_at(&folder, ["distance fast.xml slow.xml --depth 2"]);
    shows(&page, "Show the whole automaton");
    assert_eq!(of_figures(&page, "marks"), json!([["grave: x >= 7"], ["grave: x >= 9"]]));
    assert_eq!(page["picks"][0][0], "implementation: busy → _b, line 1");
    assert_eq!(page["picks"][1][0], "implementation: _b → _b, line 1");
    assert_eq!(page["hidden_locations"], 4);
}

#[test]
fn two_hundred_processes_stay_readable() {
    let folder = Folder::new();
    let crowd = "broadcast chan go; clock x;
        process Leader() { state s { x <= 5 }, t; init s; trans s -> t { sync go!; }; }
        process Follower(const int[1, 199] id) { state s, t; init s; trans s -> t { sync go?; }; }
        system Follower, Leader;";
    folder.write("slow.xta", crowd);
    folder.write("fast.xta", crowd.replace('5', "3"));
    let process = |n| {
        let invariant = if n == 150 { "invariant: x<=5" } else { "" };
        format!(
            "process:P{n}\nlocation:P{n}:s{{initial: : {invariant}}}\nlocation:P{n}:t{{}}\nedge:P{n}:s:t:go{{}}\n"
        )
        .replace(" : }", "}")
    };
    let processes: String = (0..200).map(process).collect();
    let sync: String = (0..200).map(|n| format!(":P{n}@go")).collect();
    let flat = format!("system:s\nevent:go\nclock:1:x\n{processes}sync{sync}\n");
    folder.write("slow.tck", &flat);
    folder.write("fast.tck", flat.replace("x<=5", "x<=3"));
    let [instances, flat] =
        look_at(&folder, ["distance slow.xta fast.xta", "distance slow.tck fast.tck"]);

    assert_eq!(instances["figures"].as_array().unwrap().len(), 4);
    shows(&instances, "as Follower(1), Follower(2), Follower(3), Follower(4) and 195 more");
    let lanes = instances["lanes"].as_array().unwrap();
    assert_eq!(lanes[lanes.len() - 2..], [json!("Leader"), json!("185 others")]);

    let captions = of_figures(&flat, "caption");
    assert_eq!(captions.as_array().unwrap().len(), 12);
    assert_eq!([&captions[0], &captions[1]], ["P150 implementation", "P150 specification"]);
    assert_eq!(flat["picks"][0].as_array().unwrap().len(), 400);
    assert_eq!(flat["lanes"][14], "P150");
    assert_eq!(flat["unfolded"], 400);
}

#[test]
fn markup_in_names_and_labels_stays_text() {
    let folder = Folder::new();
    let markup = "</title></style><img/src=x><script>alert(1)</script>";
    let name = format!("\"'{markup}");
    let model = |deadline: u32| {
        json!({
            "format": 1,
            "clocks": ["x"],
            "processes": [{
                "name": name,
                "locations": [{"name": name, "initial": true, "invariant": format!("x<={deadline}")}],
                "edges": [{"from": name, "to": name, "action": markup}],
            }],
        })
        .to_string()
    };
    folder.write("<img>.json", model(5));
    folder.write("fast.json", model(3));
    let comment = quick_xml::escape::escape(markup);
    folder.write("comment.xml", DRAWN.replace("go!", &format!("go /* {comment} */ !")));
    let pages = look_at(
        &folder,
        ["distance <img>.json fast.json --depth 1", "info <img>.json", "info comment.xml"],
    );
    pages.iter().for_each(|page| shows(page, markup));
    shows(&pages[0], "<img>.json:1");
    assert_eq!(pages[0]["picks"][0][0], format!("implementation: {name} → {name}, line 1"));
}

#[test]
fn info_does_not_write_over_its_model() {
    Folder::new().refuses("info spec.tck --report spec.tck", "it is one of the inputs");
}
