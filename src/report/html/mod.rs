//! Self-contained pages, with no script and no outside resource.
//!
//! maud escapes all that is put into a page. Users' text is made [`printable`] as well.

mod answer;
pub(crate) mod bounds;
mod gallery;
pub(crate) mod model;
mod page;
mod sequence;

pub(crate) use answer::render;

use super::style::printable;

/// Users' text as the content or an attribute value of an XML element.
pub(super) fn escape(text: &str) -> String {
    quick_xml::escape::escape(printable(text)).into_owned()
}
