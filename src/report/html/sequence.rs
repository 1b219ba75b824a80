//! A run as a sequence chart: time runs down, and each process that moves has a lane.
//!
//! Each step is a radio button whose classes name its edges and their pictures. One style rule for
//! each such class marks the edge or shows the picture, so picking a step needs no script.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use maud::{Markup, html};

use super::gallery::{Exhibit, figure_id, picture_number, when_picked};
use crate::report::diagram::edge_id;
use crate::report::numbers::{count, plain};
use crate::report::run::SILENT;
use crate::report::style::printable;
use crate::report::witness::shown_rows;
use crate::{Edge, Run, Step};

/// A longer run is abridged around its worst event.
const MAX_STEPS: usize = 500;
/// If more processes move, those that matter least share the last lane.
const MAX_LANES: usize = 16;
/// The most edges that a cell's tooltip lists.
const MAX_TIPS: usize = 12;

pub(super) struct Sequence<'a> {
    pub run: &'a Run,
    pub exhibit: &'a Exhibit<'a>,
    /// The other model's run for the same actions.
    pub partner: Option<(&'a Run, &'a Exhibit<'a>)>,
    /// The event that stands out, counted from 0, and why it does.
    pub culprit: Option<(usize, &'static str)>,
}

/// For each process with a lane of its own, its first edge in the chart. The others share one more.
struct Lanes<'a> {
    own: Vec<&'a Edge>,
    shared: usize,
}

impl Lanes<'_> {
    fn len(&self) -> usize {
        self.own.len() + usize::from(self.shared > 0)
    }

    fn of(&self, edge: &Edge) -> usize {
        let found = self.own.binary_search_by_key(&edge.process_index, |it| it.process_index);
        found.unwrap_or(self.own.len())
    }
}

impl<'a> Sequence<'a> {
    pub fn draw(&self) -> Markup {
        let events = self.run.visible();
        let culprit = self.culprit.and_then(|(event, why)| Some((*events.get(event)?, why)));
        let shown = shown_rows(self.run.steps().len(), culprit.map(|it| it.0), MAX_STEPS);
        let lanes = self.lanes(&shown, culprit.map(|it| it.0));
        let partner = self.partner.map(|(run, exhibit)| (run, run.visible(), exhibit));
        let (mut rows, mut targets, mut next) = (Vec::new(), Targets::default(), 0);
        for at in shown {
            if at > next {
                rows.push(html! { .gap { "... " (count(at - next, "step")) " ..." } });
            }
            next = at + 1;
            let (step, event) = (self.run.step(at), events.binary_search(&at).ok());
            let mut picked = Targets::default();
            picked.add(self.exhibit, step.edges);
            if let Some(((run, events, exhibit), event)) = partner.as_ref().zip(event) {
                events.get(event).inspect(|&&at| picked.add(exhibit, run.step(at).edges));
            }
            let why = culprit.filter(|it| it.0 == at).map(|it| it.1);
            rows.push(html! {
                label.step.silent[event.is_none()].worst[why.is_some()] id=[why.map(|_| "culprit")] {
                    span.when {
                        input type="radio" name="step" class=(picked.classes());
                        span.event { @if let Some(event) = event { (event + 1) } }
                        span.time { (plain(&step.time)) }
                    }
                    span.action { (self.action(&step)) @if let Some(why) = why { " " em { (why) } } }
                    (self.cells(&lanes, &step))
                }
            });
            targets.edges.append(&mut picked.edges);
            targets.figures.append(&mut picked.figures);
        }
        html! {
            style { (targets.rules()) }
            .sequence style={ "--lanes: " (lanes.len()) } {
                label.heads {
                    span.when {
                        input.everything type="radio" name="step" checked;
                        span.event { "all" }
                        span.time { "time" }
                    }
                    span.action { "action" }
                    @for edge in &lanes.own { span.head { (printable(&edge.process)) } }
                    @if lanes.shared > 0 { span.head { (lanes.shared) " others" } }
                }
                .step {
                    span.when {}
                    span.action {}
                    @for edge in &lanes.own { span.lane { b { (self.start_of(edge)) } } }
                    @if lanes.shared > 0 { span.lane {} }
                }
                @for row in rows { (row) }
            }
        }
    }

    fn lanes(&self, shown: &BTreeSet<usize>, culprit: Option<usize>) -> Lanes<'a> {
        // A process counts for more the fewer it shares its steps with, as a broadcast says little
        // about one receiver.
        const WHOLE_STEP: usize = 1 << 10;
        let mut movers = BTreeMap::new();
        for &at in shown {
            let edges = self.run.step(at).edges;
            let weight = if culprit == Some(at) { WHOLE_STEP * MAX_STEPS } else { WHOLE_STEP };
            for (place, edge) in edges.iter().enumerate() {
                let share = if place == 0 { weight } else { weight / edges.len() };
                let automata = &self.exhibit.automata;
                let is_marked = !automata.templates[automata.template_of(edge)].notes.is_empty();
                let start = if is_marked { WHOLE_STEP } else { 0 };
                movers.entry(edge.process_index).or_insert((start, edge)).0 += share;
            }
        }
        let mut movers: Vec<_> = movers.into_values().collect();
        let kept = if movers.len() > MAX_LANES { MAX_LANES - 1 } else { movers.len() };
        movers.sort_by_key(|&(weight, _)| Reverse(weight));
        let mut own: Vec<_> = movers[..kept].iter().map(|&(_, edge)| edge).collect();
        own.sort_by_key(|edge| edge.process_index);
        Lanes { own, shared: movers.len() - kept }
    }

    /// Where the process of `edge` is before the run, which may be before the first step shown.
    fn start_of(&self, edge: &Edge) -> Markup {
        let first = self.run.edges().find(|it| it.process_index == edge.process_index);
        html! { (printable(&first.unwrap_or(edge).source)) }
    }

    /// A hidden step is known by its channel or event.
    fn action(&self, step: &Step) -> Markup {
        let written = step.edges.iter().find_map(|edge| self.exhibit.automata.sync_of(edge));
        html! {
            @match (step.action, written) {
                (Some(action), _) => (printable(action)),
                (None, Some(sync)) => { "(" (printable(sync.trim_end_matches(['!', '?']))) ")" },
                (None, None) => (SILENT),
            }
        }
    }

    /// Each lane's part in `step`. A line joins those that take part.
    fn cells(&self, lanes: &Lanes, step: &Step) -> Markup {
        let mut parts = vec![Vec::new(); lanes.len()];
        step.edges.iter().for_each(|edge| parts[lanes.of(edge)].push(edge));
        let first = parts.iter().position(|edges| !edges.is_empty()).unwrap_or(0);
        let last = parts.iter().rposition(|edges| !edges.is_empty()).unwrap_or(0);
        let sender = step.edges.first().map_or(0, |edge| lanes.of(edge));
        html! {
            @for (lane, edges) in parts.iter().enumerate() {
                @let receives = edges.first().is_some_and(|it| self.exhibit.automata.receives(it));
                span.lane
                    .left[first < lane && lane <= last]
                    .right[first <= lane && lane < last]
                    .from-left[receives && sender < lane]
                    .from-right[receives && sender > lane]
                {
                    @if !edges.is_empty() { (arrival(edges, lane >= lanes.own.len())) }
                }
            }
        }
    }
}

/// The location that a lane's process enters.
fn arrival(edges: &[&Edge], is_shared: bool) -> Markup {
    let tip = html! {
        @for edge in edges.iter().take(MAX_TIPS) {
            (printable(&format!("{}: {}, line {}", edge.process, edge.describe(), edge.line))) "\n"
        }
        @if edges.len() > MAX_TIPS { "..." }
    };
    html! {
        b title=(tip) {
            @match edges {
                [edge] if is_shared => (printable(&format!("{}.{}", edge.process, edge.target))),
                [edge] => (printable(&edge.target)),
                _ => { (edges.len()) " processes" },
            }
        }
    }
}

/// The ids of what a step marks, or of what any step does.
#[derive(Default)]
struct Targets {
    edges: BTreeSet<String>,
    figures: BTreeSet<String>,
}

impl Targets {
    fn add(&mut self, exhibit: &Exhibit, edges: &[Edge]) {
        for edge in edges {
            let picture = picture_number(exhibit, exhibit.automata.template_of(edge));
            self.edges.insert(edge_id(picture, edge.index));
            self.figures.insert(figure_id(picture));
        }
    }

    fn classes(&self) -> String {
        self.edges.iter().chain(&self.figures).map(|id| format!("{id} ")).collect::<String>()
            + "pick"
    }

    fn rules(&self) -> String {
        let rule = |ids: &BTreeSet<String>, body: &str| {
            let rules = ids.iter().map(|id| format!("{} #{id} {{ {body} }}\n", when_picked(id)));
            rules.collect::<String>()
        };
        rule(&self.edges, "--stroke: var(--picked); --width: 4px; --words: var(--picked)")
            + &rule(&self.figures, "display: block")
    }
}
