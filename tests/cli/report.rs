//! `--report`, as a real browser lays it out.

use std::os::unix::fs::MetadataExt;

use serde_json::{Value, json};

use crate::common::tool;
use crate::folder::Folder;

/// Frames each report, and leaves what it measured in the page's title.
const PROBE: &str = include_str!("probe.html");

/// What the browser shows of each of `reports`.
fn look_at(folder: &Folder, reports: &[&str]) -> Vec<Value> {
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
    serde_json::from_str(&quick_xml::escape::unescape(title.unwrap().0).unwrap()).unwrap()
}

#[test]
fn reports_are_readable_in_a_browser() {
    let folder = Folder::new();
    let markup = "</title><img/src=x><script>alert(1)</script>";
    folder.write_ticks(2000, 1234);
    let reports = [
        ("two.html", "distance spread-2.tck touching.tck".to_owned()),
        ("long.html", "trace ticks.csv tick-10.tck".into()),
        ("drift.html", "distance impl.tck spec.tck".into()),
        ("paths.html", "distance impl.tck spec.tck --depth 4 --per-path".into()),
        ("markup.html", format!("distance inside.tck ends.tck --rename a={markup}")),
    ];
    for (file, line) in &reports {
        folder.run(&format!("{line} --report {file}")).exits(0);
    }
    let pages = look_at(&folder, &reports.map(|(file, _)| file));
    for page in &pages {
        assert_eq!(page["faults"], json!([]), "{}", page["file"]);
    }
    let [two, long, drift, paths, marked] = &pages[..] else { panic!("{pages:?}") };
    let shows = |page: &Value, text: &str| {
        assert!(page["text"].as_str().unwrap().contains(text), "no `{text}` in {}", page["file"]);
    };

    shows(two, "distance: 1/4");
    shows(two, "worst gap 0.25");
    shows(two, "touching.tck:");
    assert_eq!(two["lanes"], json!([2, 2]));

    shows(long, "Close-up of events 1228 to 1240");
    shows(long, "3 at event 1234");
    shows(long, "2000 a 20000 20000 0");

    shows(drift, "cycle resend");
    let heights: Vec<_> = drift["curve"].as_array().unwrap().iter().map(Value::as_f64).collect();
    assert!(heights.is_sorted() && heights.first() < heights.last(), "no slope: {heights:?}");

    shows(paths, "3 paths, worst first");
    shows(marked, markup);
}
