//! The page of a model alone.

use maud::html;

use super::gallery::{Exhibit, gallery};
use super::page::{Opening, page};
use crate::Model;
use crate::report::diagram::Automata;

pub(crate) fn render(
    model: &Model,
    headline: &str,
    facts: &[(&'static str, String)],
    warnings: &[String],
) -> String {
    let exhibit = Exhibit { automata: Automata::new(model), role: None, is_other: false };
    let body = html! {
        h2 { "The automata" }
        (gallery(&[exhibit]))
    };
    page(&Opening { headline, tone: None, alarms: warnings, remarks: &[], facts }, body)
}
