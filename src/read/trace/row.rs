//! What every format of log comes down to: rows, each with the text of a time and of an action.

use super::numerals::DecimalMark;
use super::source::{MAX_QUOTED, Source};
use super::times::TimeUnit;
use crate::Error;

#[derive(Default)]
pub(super) struct Row {
    pub line: u64,
    /// The start of the line, for messages.
    pub text: String,
    pub time: String,
    /// Whether the time is a number of JSON, whose decimal mark is always a point.
    pub is_json_number: bool,
    /// Empty if the row has none.
    pub action: String,
    /// What is wrong with the row, which counts only if its action is visible.
    pub flaw: Option<Error>,
    /// In a row with too many cells, the action if the surplus comes before it.
    pub shifted_action: Option<String>,
}

impl Row {
    pub fn set(&mut self, line: u64, text: &str, time: &str, action: &str) {
        (self.line, self.is_json_number, self.flaw, self.shifted_action) =
            (line, false, None, None);
        text[..text.floor_char_boundary(MAX_QUOTED)].clone_into(&mut self.text);
        time.clone_into(&mut self.time);
        action.clone_into(&mut self.action);
    }
}

pub(super) trait Format {
    /// Reads the next row into `row`. False at the end of the log.
    fn read(&mut self, source: &mut Source, row: &mut Row) -> Result<bool, Error>;

    /// What may be wrong with a log none of whose rows has an action.
    fn doubt(&self) -> Error;

    /// Whether no row so far has shown where its action would be.
    fn lacks_columns(&self) -> bool {
        false
    }

    /// What the lines without an action have in common.
    fn passed_over(&self) -> &'static str {
        "without an action"
    }

    /// The unit in the name of the time column.
    fn unit(&self) -> Option<&TimeUnit> {
        None
    }

    fn usual_mark(&self) -> DecimalMark {
        DecimalMark::Point
    }
}
