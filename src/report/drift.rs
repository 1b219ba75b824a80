//! A drift's cycles and rates, as a table and as JSON.

use serde::Serialize;

use super::table::Align::Left;
use super::table::Table;
use crate::{Distance, Drift, PaceRange, Pump, Rational};

#[derive(Serialize)]
pub(super) struct DriftJson<'a> {
    pumps: Vec<PumpJson<'a>>,
    suffix: &'a [String],
    worst: bool,
}

#[derive(Serialize)]
struct PumpJson<'a> {
    #[serde(flatten)]
    pump: &'a Pump,
    per_event: Rational,
    per_time: Distance,
}

impl<'a> From<&'a Drift> for DriftJson<'a> {
    fn from(drift: &'a Drift) -> Self {
        let pump = |pump: &'a Pump| PumpJson {
            pump,
            per_event: pump.per_event(),
            per_time: pump.per_time(),
        };
        Self {
            pumps: drift.pumps.iter().map(pump).collect(),
            suffix: &drift.suffix,
            worst: drift.is_worst,
        }
    }
}

/// `own` and `other` name the two models, and `word` spells a list of actions.
pub(super) fn table(
    drift: &Drift,
    (own, other): (&str, &str),
    word: fn(&[String]) -> String,
) -> Table {
    let mut table = Table::new([("", Left); 2]);
    for (index, pump) in drift.pumps.iter().enumerate() {
        table.push([if index == 0 { "prefix" } else { "then" }.into(), word(&pump.prefix)]);
        table.push(["cycle".into(), word(&pump.cycle)]);
        table.push([format!("  {own}'s pace"), format!("{} per turn", pump.pace)]);
        table.push([format!("  {other}'s pace"), paces(&pump.other_paces)]);
        table.push(["  drift".into(), format!("at least {} per turn", pump.per_turn)]);
        table.push(["  rate".into(), rates(pump)]);
    }
    table.push(["suffix".into(), word(&drift.suffix)]);
    let steepest = match drift.is_worst {
        true => format!("proved: no cycle of the {own} drifts by more per event"),
        false => "not proved: another cycle may drift by more per event".to_owned(),
    };
    table.push(["worst rate".into(), steepest]);
    table
}

fn paces(ranges: &[PaceRange]) -> String {
    let range = |range: &PaceRange| match range.most.finite() {
        None => format!("{} or more", range.least),
        Some(most) if *most == range.least => most.to_string(),
        Some(most) => format!("{} to {most}", range.least),
    };
    let paces: Vec<_> = ranges.iter().map(range).collect();
    if paces.is_empty() { "none".into() } else { paces.join(", or ") + " per turn" }
}

fn rates(pump: &Pump) -> String {
    match pump.per_time().finite() {
        Some(rate) => format!("{} per event, {rate} per unit of time", pump.per_event()),
        None => format!("{} per event, in turns that take no time", pump.per_event()),
    }
}
