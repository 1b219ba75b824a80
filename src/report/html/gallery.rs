//! The automata of a page, with those that matter most first.

use std::cmp::Reverse;

use indexmap::IndexSet;
use maud::{Markup, html};

use crate::report::count;
use crate::report::diagram::{Automata, Picture, Template, edge_id};
use crate::report::style::printable;

/// The most pictures that are shown before the reader asks for all.
const MAX_SHOWN: usize = 12;
/// So few pictures are all shown, whether or not they matter.
const FEW: usize = 4;
/// No further picture is drawn once the work is that of drawing this many edges.
const MAX_WORK: usize = 12_000;
/// The most instances that a caption names.
const MAX_NAMES: usize = 4;
/// The most notes that stand by a picture without being asked for.
const MAX_NOTES: usize = 6;

/// A model on a page.
pub(super) struct Exhibit<'a> {
    pub automata: Automata<'a>,
    /// What the captions call it; `None` if it is the page's only model.
    pub role: Option<&'static str>,
    /// Whether it is the model that the witness is measured against.
    pub is_other: bool,
}

/// The number of a template's picture on its page, which has one exhibit of each kind at most.
pub(super) fn picture_number(exhibit: &Exhibit, template: usize) -> usize {
    2 * template + usize::from(exhibit.is_other)
}

pub(super) fn figure_id(picture: usize) -> String {
    format!("f{picture}")
}

/// A selector for all that is beside a run while a step is picked that involves this edge or figure.
pub(super) fn when_picked(id: &str) -> String {
    format!(".run:has(.{id}:checked)")
}

/// An automaton on a page.
struct Entry<'a> {
    exhibit: &'a Exhibit<'a>,
    template: &'a Template<'a>,
    number: usize,
    matters: bool,
}

/// Marked automata come first, and then the others that matter. Two of one name stay together.
fn entries<'a>(exhibits: &'a [Exhibit]) -> Vec<Entry<'a>> {
    let moves = |template: &Template| !template.movers.is_empty();
    let has_run = |exhibit: &Exhibit| exhibit.automata.templates.iter().any(moves);
    let has_own_run = exhibits.iter().any(|exhibit| !exhibit.is_other && has_run(exhibit));
    let mut entries = Vec::new();
    for exhibit in exhibits {
        // A model that lacks the witness's word has no run, and any part of it may be the cause.
        let beside_own = (exhibit.is_other && has_own_run).then(|| !has_run(exhibit));
        for (at, template) in exhibit.automata.templates.iter().enumerate() {
            let matters = !template.notes.is_empty() || beside_own.unwrap_or(moves(template));
            entries.push(Entry { exhibit, template, number: picture_number(exhibit, at), matters });
        }
    }
    entries.sort_by_cached_key(|&Entry { exhibit, template, .. }| {
        let gravest = template.notes.iter().map(|note| note.grade).max();
        (Reverse(gravest), !moves(template), exhibit.is_other)
    });
    let names: IndexSet<_> = entries.iter().map(|entry| entry.template.name).collect();
    entries.sort_by_cached_key(|&Entry { exhibit, template, matters, .. }| {
        (!matters, names.get_index_of(template.name), exhibit.is_other)
    });
    entries
}

/// If some automata matter, the rest is folded away.
pub(super) fn gallery(exhibits: &[Exhibit]) -> Markup {
    let all = entries(exhibits);
    let shown = match all.iter().filter(|entry| entry.matters).count() {
        _ if all.len() <= FEW => all.len(),
        0 => MAX_SHOWN,
        mattering => mattering.min(MAX_SHOWN),
    };
    let (mut figures, mut work) = (Vec::new(), 0);
    for entry in &all {
        if work < MAX_WORK {
            let picture = entry.template.draw(entry.number);
            figures.push(figure(entry, &picture, figures.len() >= shown));
            work += picture.work;
        }
    }
    let (folded, left_out) = (figures.len().saturating_sub(shown), all.len() - figures.len());
    html! {
        .gallery {
            @for figure in figures { (figure) }
            @if folded > 0 {
                label.unfold {
                    input type="checkbox";
                    " Show " (folded) " more " (if folded == 1 { "automaton" } else { "automata" })
                }
            }
            @if left_out > 0 { p.gap { "The page has no room for " (left_out) " more." } }
        }
    }
}

fn figure(entry: &Entry, picture: &Picture, folded: bool) -> Markup {
    let &Entry { exhibit, template, number, .. } = entry;
    let [[locations, edges], [all_locations, all_edges]] = [picture.size, template.size()];
    let notes = html! {
        ul.notes { @for note in &template.notes {
            li {
                code class=(note.grade.class()) { (printable(&note.text)) }
                " " (printable(&note.caption)) ", " span.line { "line " (note.line) }
            }
        } }
    };
    let notes = match template.notes.len() {
        0 => Markup::default(),
        1..=MAX_NOTES => notes,
        number => html! { details { summary { (number) " marked bounds" } (notes) } },
    };
    html! {
        figure.other[exhibit.is_other].folded[folded] id=(figure_id(number)) {
            figcaption {
                b { (printable(template.name)) }
                @if let Some(role) = exhibit.role { " " span.role { (role) } }
                @if let Some(instances) = instances(template) { " " span { (printable(&instances)) } }
                @if picture.size != template.size() {
                    " " span {
                        "A part: " (locations) " of " (count(all_locations, "location"))
                        " and " (edges) " of " (count(all_edges, "edge")) "."
                    }
                }
            }
            // A page of bounds has many notes, which would push its pictures out of line.
            @let canvas = canvas(picture, number, !template.movers.is_empty());
            @if exhibit.role.is_some() { (notes) (canvas) } @else { (canvas) (notes) }
        }
    }
}

/// Beside a run, a large picture is a close-up that follows the step that is picked.
fn canvas(picture: &Picture, number: usize, is_in_run: bool) -> Markup {
    let foci = picture.foci.as_ref().filter(|_| is_in_run);
    let centre =
        |x: f64, y: f64| format!("#{} {{ --x: {x:.0}px; --y: {y:.0}px }}\n", figure_id(number));
    html! {
        @if let Some(foci) = foci {
            style {
                (centre(foci.first.x, foci.first.y))
                @for &(edge, at) in &foci.edges { (when_picked(&edge_id(number, edge))) " " (centre(at.x, at.y)) }
            }
            label.whole { input type="checkbox" checked[foci.misses_marks]; " Show the whole automaton" }
        }
        .canvas style=(picture.dimensions) { (picture.svg) }
    }
}

/// The processes that a picture stands for, unless its name says it all.
fn instances(template: &Template) -> Option<String> {
    let list = |processes: Vec<&usize>| {
        let names = processes.iter().take(MAX_NAMES).map(|at| &*template.instances[at].name);
        let names = names.collect::<Vec<_>>().join(", ");
        match processes.len().saturating_sub(MAX_NAMES) {
            0 => names,
            more => format!("{names} and {more} more"),
        }
    };
    let all = list(template.instances.keys().collect());
    match (template.instances.len(), template.movers.len()) {
        _ if all == template.name => None,
        (number, moving) if moving == 0 || moving == number => Some(format!("as {all}")),
        (number, moving) => {
            let movers = list(template.movers.iter().collect());
            Some(format!("{moving} of {number} instances in the run: {movers}"))
        }
    }
}
