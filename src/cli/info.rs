//! `info`.

use super::args::{Common, Info, OneModel};
use super::console;
use super::job::unless_stopped;
use super::output::Claims;
use super::watch::Watch;
use crate::model::Summary;
use crate::report::style::BOLD;
use crate::report::{Status, html, json, text};
use crate::{Error, Model};

/// The most names in a list of the text; the JSON has them all.
const MAX_NAMES: usize = 60;

pub(super) fn run(
    Info { model: mut args, report }: Info,
    common: &Common,
) -> Result<Status, Error> {
    let name = crate::read::text::name(&args.model);
    let report = Claims::new([&args.model]).claim(report.as_deref())?;
    let outcome = Watch::start(common)?.run(move |_| Ok(load(&mut args)?));
    unless_stopped(outcome, common, |(model, summary)| {
        let (headline, facts) = (format!("{name}: {}", summary.format), facts(&summary));
        if common.json {
            summary.warnings.iter().for_each(console::warn);
            console::print(json::line(serde_json::json!({ "model": summary })))?;
        } else {
            console::show(|page| {
                page.styled_line(BOLD, &headline);
                text::write_facts(facts.clone(), page);
            })?;
            summary.warnings.iter().for_each(console::warn);
        }
        if let Some(report) = report {
            report.write(html::model::render(&model, &headline, &facts, &summary.warnings))?;
        }
        Ok(Status::Passed)
    })
}

/// A model that needs `--directed` to be compared can still be described.
fn load(args: &mut OneModel) -> Result<(Model, Summary), Error> {
    let (model, warning) = match args.load() {
        Err(error) if !args.flags.directed && error.to_string().contains("--directed") => {
            args.flags.directed = true;
            let warning = format!("read with `--directed`, which a comparison needs too: {error}");
            (args.load().map_err(|_| error)?, Some(warning))
        }
        model => (model?, None),
    };
    let mut summary = model.summary();
    summary.warnings.extend(warning);
    Ok((model, summary))
}

fn facts(summary: &Summary) -> Vec<(&'static str, String)> {
    vec![
        ("processes", list(&summary.processes)),
        ("locations", summary.locations.to_string()),
        ("edges", summary.edges.to_string()),
        ("clocks", list(&summary.clocks)),
        ("integers", summary.variables.to_string()),
        ("actions", list(&summary.actions)),
        ("silent steps", if summary.silent { "possible" } else { "none" }.into()),
        ("accepting", summary.accepting.as_deref().map_or("every state".into(), list)),
    ]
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
