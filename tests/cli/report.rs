//! The HTML report, as a real browser lays it out.

use serde_json::Value;

use crate::Desk;
use crate::common::tool;

const MARKUP: &str = "<img src=x onerror=alert(1)></title><script>&amp;'";

/// Opens each page in Chromium, and returns what `browser.html` measures in it.
fn measure(desk: &Desk, pages: &[&str]) -> Vec<Value> {
    let frames: String =
        pages.iter().map(|page| format!("<iframe src='{page}'></iframe>")).collect();
    desk.write("browser.html", include_str!("fixtures/browser.html").replace("FRAMES", &frames));
    let chosen = std::env::var("CHROMIUM").unwrap_or_else(|_| "chromium".into());
    let mut browser = tool(&[&chosen, "chromium-browser", "google-chrome"], "chromium");
    browser.args(["--headless", "--disable-gpu", "--no-first-run", "--disable-sync"]);
    browser.args([
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-quic",
    ]);
    browser.args(["--allow-file-access-from-files", "--dump-dom"]);
    browser.arg(format!("--user-data-dir={}", desk.path("profile").display()));
    // Chromium refuses to start its sandbox as root.
    #[cfg(unix)]
    if std::os::unix::fs::MetadataExt::uid(&desk.path("browser.html").metadata().unwrap()) == 0 {
        browser.arg("--no-sandbox");
    }
    let dom = desk.run_tool(browser.arg(desk.path("browser.html"))).exits(0).stdout;
    let json = dom.split_once("<output>").and_then(|(_, rest)| rest.split_once("</output>"));
    let json = json.unwrap_or_else(|| panic!("no measurements in:\n{dom}")).0;
    serde_json::from_str(json).unwrap()
}

#[test]
fn reports_draw_the_witness_and_keep_names_as_text() {
    let desk = Desk::new();
    desk.write_ticks(2000, 1234);
    desk.write("markup.csv", format!("time,action\n1,{MARKUP}\n"));
    desk.run("distance gap-8-12.tck gap-10.tck --depth 2 --per-path --report short.html").exits(0);
    desk.run("trace ticks.csv tick-10.tck --within 1 --report long.html").exits(1);
    desk.run("check impl.tck spec.tck --within 20 --report drift.html").exits(1);
    desk.run("trace markup.csv spec.tck --report markup.html").exits(0);
    let pages = measure(&desk, &["short.html", "long.html", "drift.html", "markup.html"]);
    for page in &pages {
        assert_eq!([&page["foreign"], &page["clipped"], &page["overflow"]], [0, 0, 0], "{page}");
    }
    let has = |page: &Value, text: &str| page["text"].as_str().unwrap().contains(text);
    let [short, long, drift, markup] = &pages[..] else { panic!("{pages:?}") };

    assert!(has(short, "Distance: 1") && has(short, "worst gap 1") && has(short, "worst first"));
    assert!(has(short, "gap-10.tck:"), "the guards are named");
    assert_eq!(short["dots"], serde_json::json!([[2, 2]]));

    assert!(has(long, "1.5 at event 1234") && has(long, "Close-up of events 1228 to 1240"));
    assert!(long["rows"].as_u64().unwrap() > 2000);
    assert!(long["gap"].as_f64().unwrap() > 5.0, "the close-up shows the gap: {}", long["gap"]);

    let heights: Vec<_> =
        drift["curve"].as_array().unwrap().iter().filter_map(Value::as_f64).collect();
    assert!(heights.len() > 20 && heights.is_sorted_by(|a, b| a >= b), "{heights:?}");
    assert!(heights[0] - heights[heights.len() - 1] > 100.0, "drift is a slope: {heights:?}");

    assert!(has(markup, MARKUP));
}
