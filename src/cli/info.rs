//! `info`.

use super::args::{Common, OneModel};
use super::console;
use super::job::unless_stopped;
use super::watch::Watch;
use crate::Error;
use crate::model::Summary;
use crate::report::style::{BOLD, Page};
use crate::report::{Status, json, text};

/// The most names in a list of the text; the JSON has them all.
const MAX_NAMES: usize = 60;

pub(super) fn run(mut args: OneModel, common: &Common) -> Result<Status, Error> {
    let name = crate::read::text::name(&args.model);
    let outcome = Watch::start(common)?.run(move |_| Ok(summary(&mut args)?));
    unless_stopped(outcome, common, |summary| {
        if common.json {
            summary.warnings.iter().for_each(console::warn);
            console::print(json::line(serde_json::json!({ "model": summary })))?;
        } else {
            console::show(|page| write(&name, &summary, page))?;
            summary.warnings.iter().for_each(console::warn);
        }
        Ok(Status::Passed)
    })
}

/// A model that needs `--directed` to be compared can still be described.
fn summary(args: &mut OneModel) -> Result<Summary, Error> {
    match args.load() {
        Err(error) if !args.flags.directed && error.to_string().contains("--directed") => {
            args.flags.directed = true;
            let mut summary = args.load().map_err(|_| error.clone())?.summary();
            summary
                .warnings
                .push(format!("read with `--directed`, which a comparison needs too: {error}"));
            Ok(summary)
        }
        model => Ok(model?.summary()),
    }
}

fn write(name: &str, summary: &Summary, page: &mut Page) {
    page.styled_line(BOLD, &format!("{name}: {}", summary.format));
    let facts = [
        ("processes", list(&summary.processes)),
        ("locations", summary.locations.to_string()),
        ("edges", summary.edges.to_string()),
        ("clocks", list(&summary.clocks)),
        ("integers", summary.variables.to_string()),
        ("actions", list(&summary.actions)),
        ("silent steps", if summary.silent { "possible" } else { "none" }.into()),
        ("accepting", summary.accepting.as_deref().map_or("every state".into(), list)),
    ];
    text::write_facts(facts, page);
}

/// `2: a, b`.
fn list(names: &[impl AsRef<str>]) -> String {
    let shown: Vec<_> = names.iter().take(MAX_NAMES).map(AsRef::as_ref).collect();
    match names.len() {
        0 => "0".into(),
        count if count > MAX_NAMES => {
            format!("{count}: {}, ... (`--json` lists all)", shown.join(", "))
        }
        count => format!("{count}: {}", shown.join(", ")),
    }
}
