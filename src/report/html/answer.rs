//! The page of an answer.

use std::collections::BTreeMap;

use maud::{Markup, html};

use super::gallery::{Exhibit, gallery};
use super::page::{Opening, page, sections};
use super::sequence::Sequence;
use crate::report::Report;
use crate::report::chart::Charts;
use crate::report::diagram::{Automata, Grade};
use crate::report::style::printable;
use crate::report::witness::worst;
use crate::{Blame, BlameKind, Measure, Miss, Model, Side, Witness};

/// A longer trace's table is abridged around its worst event.
const MAX_EVENTS: usize = 5_000;
/// A longer run may have to be scrolled.
const STEPS_IN_VIEW: usize = 20;

pub(crate) fn render(report: &Report) -> String {
    let opening = Opening {
        headline: &report.headline(),
        tone: report.tone(),
        alarms: &Vec::from_iter(report.alarm().map(String::from)),
        remarks: &report.remarks(),
        facts: &report.subject.facts(),
    };
    let charts = html! {
        @for (title, chart) in Charts::new(report).iter().flat_map(Charts::draw) {
            h2 { (printable(&title)) }
            (chart)
        }
    };
    let body = html! {
        // Whoever measures a recording asks about its times first.
        @if report.subject.is_recording() {
            (charts) (automata(report))
        } @else {
            (automata(report)) (charts)
        }
        (sections(&report.sections(MAX_EVENTS)))
    };
    page(&opening, body)
}

/// The run beside the automata, or those alone.
fn automata(report: &Report) -> Markup {
    let models = [Side::Implementation, Side::Specification].into_iter().zip(&report.models);
    let exhibits: Vec<_> =
        models.filter_map(|(side, model)| Some(exhibit(report, side, model.as_ref()?))).collect();
    let sequence = sequence(report, &exhibits);
    let blames = report.answer.witness.as_ref().is_some_and(|witness| !witness.blame.is_empty());
    html! {
        @if let Some((sequence, (run, side))) = sequence.zip(report.run()) {
            h2 { (report.run_title(run, side)) }
            p.legend {
                "Pick a step to mark " span.picked { "its edges" } ". Thick edges are taken"
                @if blames { ", and the " span.mark.grave { "bounds to blame" } " are marked" } "."
                @if let Some((_, why)) = sequence.culprit.filter(|_| run.steps().len() > STEPS_IN_VIEW) {
                    " " a href="#culprit" { "Go to the " (why) " event." }
                }
            }
            .run { (sequence.draw()) (gallery(&exhibits)) }
        } @else if !exhibits.is_empty() {
            h2 { "The automata" }
            (gallery(&exhibits))
        }
    }
}

fn exhibit<'a>(report: &Report, side: Side, model: &'a Model) -> Exhibit<'a> {
    let (mut automata, is_other) = (Automata::new(model), side != report.witness_side());
    if let Some(witness) = &report.answer.witness {
        let run = if is_other { &witness.nearest_run } else { &witness.run };
        run.iter().for_each(|run| automata.mark_run(run));
        mark_constraints(&mut automata, witness, side, report.answer.measure);
        if let Some((run, done)) = run.as_ref().zip(report.followed) {
            let caption = format!("impossible for the {}", report.subject.roles(side).1);
            let edges = run.visible().get(done).map_or(&[][..], |&at| run.step(at).edges);
            edges.iter().for_each(|edge| automata.mark_impossible(edge, &caption));
        }
    }
    Exhibit { automata, role: Some(report.subject.role(side)), is_other }
}

/// The constraints to blame, and the others that the nearest run misses.
fn mark_constraints(automata: &mut Automata, witness: &Witness, side: Side, measure: Measure) {
    let mut worst_misses = BTreeMap::<_, &Miss>::new();
    for miss in witness.misses.iter().filter(|_| side != witness.side) {
        let worst = worst_misses.entry((miss.kind, &miss.place)).or_insert(miss);
        *worst = std::cmp::max_by_key(*worst, miss, |it| &it.deviation);
    }
    for Blame { kind, place, .. } in witness.blame.iter().filter(|blame| blame.side == side) {
        let name = match kind {
            BlameKind::Guard => "guard",
            BlameKind::Invariant => "invariant",
            BlameKind::Urgency => "urgency",
        };
        let miss = worst_misses.remove(&(*kind, place));
        let amount = miss.map(|miss| format!(": {}", miss.amount(measure))).unwrap_or_default();
        automata.mark_constraint(*kind, place, Grade::Grave, &format!("{name} to blame{amount}"));
    }
    for ((kind, place), miss) in worst_misses {
        let caption = format!("also missed: {}", miss.amount(measure));
        automata.mark_constraint(kind, place, Grade::Serious, &caption);
    }
}

fn sequence<'a>(report: &'a Report, exhibits: &'a [Exhibit]) -> Option<Sequence<'a>> {
    let (run, side) = report.run().filter(|(run, _)| run.steps().len() > 0)?;
    let witness = report.answer.witness.as_ref()?;
    let exhibit = |is_other| exhibits.iter().find(|exhibit| exhibit.is_other == is_other);
    let is_nearest = side != witness.side;
    let impossible =
        report.followed.filter(|&done| done < witness.trace.len()).map(|done| (done, "impossible"));
    Some(Sequence {
        run,
        exhibit: exhibit(is_nearest)?,
        partner: witness.nearest_run.as_ref().zip(exhibit(true)).filter(|_| !is_nearest),
        culprit: impossible
            .or_else(|| Some((worst(&witness.differences(report.answer.measure))?, "worst"))),
    })
}
