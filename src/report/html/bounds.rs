//! The page of a model whose bounds are coloured by what was found about each.

use std::collections::HashMap;

use maud::html;

use super::gallery::{Exhibit, gallery};
use super::page::{Opening, page, sections};
use crate::Model;
use crate::report::Status;
use crate::report::diagram::Automata;
pub(crate) use crate::report::diagram::Grade;
use crate::report::style::printable;
use crate::report::witness::Section;

pub(in crate::report) struct BoundsPage<'a> {
    pub headline: String,
    pub tone: Option<Status>,
    pub remarks: Vec<String>,
    pub facts: Vec<(&'static str, String)>,
    pub model: &'a Model,
    pub marks: Vec<BoundMark>,
    /// What each colour means.
    pub legend: Vec<(Grade, String)>,
    pub sections: Vec<Section>,
}

pub(in crate::report) struct BoundMark {
    /// A place in the model's list of bounds.
    pub bound: usize,
    pub grade: Grade,
    pub caption: String,
}

pub(in crate::report) fn render(bounds: &BoundsPage) -> String {
    let BoundsPage { headline, tone, remarks, facts, .. } = bounds;
    let marks: HashMap<_, _> = bounds.marks.iter().map(|mark| (mark.bound, mark)).collect();
    let mut automata = Automata::new(bounds.model);
    automata.mark_bounds(|bound| marks.get(&bound).map(|mark| (mark.grade, &*mark.caption)));
    let body = html! {
        h2 { "The bounds on the automata" }
        p.legend {
            @for (grade, meaning) in &bounds.legend {
                span class=(grade.class()) { (printable(meaning)) } " "
            }
        }
        (gallery(&[Exhibit { automata, role: None, is_other: false }]))
        (sections(&bounds.sections))
    };
    page(&Opening { headline, tone: *tone, alarms: &[], remarks, facts }, body)
}
