//! Which columns of a table, or keys of an object, hold the time and the action.

use std::str::FromStr;

use super::times::TimeUnit;
use crate::Error;

/// The names that a column may have, best first.
const TIME_NAMES: [&str; 4] = ["time", "timestamp", "datetime", "t"];
const ACTION_NAMES: [&str; 3] = ["action", "event", "label"];
/// The most columns that a message lists.
const MAX_LISTED: usize = 24;

/// A name, or a number counted from 1.
#[derive(Clone, Debug)]
pub(crate) struct Column(pub(super) String);

impl FromStr for Column {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text.trim() {
            "" | "0" => Err(Error::input("expected a column's name, or its number from 1")),
            name => Ok(Self(name.into())),
        }
    }
}

impl Column {
    pub(super) fn index(&self) -> Option<usize> {
        self.0.parse::<usize>().ok()?.checked_sub(1)
    }
}

/// The columns that the user named.
#[derive(Clone, Debug, Default)]
pub(crate) struct Columns {
    pub time: Option<Column>,
    pub action: Option<Column>,
}

impl Columns {
    pub(super) fn time_among(&self, titles: &[impl AsRef<str>]) -> Result<Option<usize>, Error> {
        find(self.time.as_ref(), &TIME_NAMES, titles)
    }

    pub(super) fn action_among(&self, titles: &[impl AsRef<str>]) -> Result<Option<usize>, Error> {
        find(self.action.as_ref(), &ACTION_NAMES, titles)
    }

    /// The error for `titles` that lack one of the two. `kind` is "column" or "key".
    pub(super) fn missing(&self, kind: &str, titles: &[impl AsRef<str>]) -> Error {
        let sides = [
            ("time", &self.time, self.time_among(titles)),
            ("action", &self.action, self.action_among(titles)),
        ];
        let lacking: Vec<_> = sides.iter().filter(|(.., found)| *found == Ok(None)).collect();
        let names = lacking.iter().map(|(role, given, _)| match given {
            Some(Column(name)) => format!("`{name}`"),
            None => format!("for the {role}"),
        });
        let flags = lacking.iter().map(|(role, ..)| format!("`--{role}-column`"));
        let (names, flags) = (names.collect::<Vec<_>>(), flags.collect::<Vec<_>>());
        if lacking.is_empty() {
            return Error::input(format!("the {kind}s do not hold a time and an action"))
                .note(format!("the {kind}s are {}", listed(titles)));
        }
        Error::input(format!("there is no {kind} {}", names.join(" or ")))
            .note(format!("the {kind}s are {}", listed(titles)))
            .note(format!("choose by name or number with {}", flags.join(" and ")))
    }
}

fn listed(titles: &[impl AsRef<str>]) -> String {
    let shown = titles.iter().take(MAX_LISTED).map(|it| super::source::excerpt(it.as_ref()));
    let mut shown: Vec<_> = shown.map(|title| format!("`{title}`")).collect();
    shown.extend((titles.len() > MAX_LISTED).then(|| "...".to_owned()));
    if shown.is_empty() { "none".into() } else { shown.join(", ") }
}

fn find(
    given: Option<&Column>,
    usual: &[&str],
    titles: &[impl AsRef<str>],
) -> Result<Option<usize>, Error> {
    let only = |name: &str, fits: &dyn Fn(&str) -> bool| {
        let mut found = (0..titles.len()).filter(|&at| fits(titles[at].as_ref()));
        match (found.next(), found.next()) {
            (Some(first), Some(second)) => {
                let (first, second) = (first + 1, second + 1);
                Err(Error::input(format!("columns {first} and {second} are both `{name}`"))
                    .note("give the number of the one that is meant, or rename the other"))
            }
            (found, _) => Ok(found),
        }
    };
    let Some(column @ Column(name)) = given else {
        let mut found = usual.iter().map(|name| only(name, &|cell| title(cell).0 == *name));
        return found.find_map(Result::transpose).transpose();
    };
    if let Some(index) = column.index() {
        return Ok((index < titles.len()).then_some(index));
    }
    let (bare, lower) = (title(name).0, name.to_lowercase());
    let spellings: [&dyn Fn(&str) -> bool; 3] = [
        &|cell| cell == name,
        &|cell| cell.to_lowercase() == lower,
        // `time` may stand for `Time (ms)`, but `time_us` never for `time_ms`.
        &|cell| title(cell).0 == bare && title(name).1.is_none(),
    ];
    spellings.iter().find_map(|fits| only(name, fits).transpose()).transpose()
}

/// A column's name in lower case, and the unit of `Time (ms)`, `time [s]` or `time_us`.
pub(super) fn title(cell: &str) -> (String, Option<TimeUnit>) {
    let cell = cell.trim_start_matches(['#', '@', ' ']).trim_end_matches([':', '*']).to_lowercase();
    let bare = |name: &str| name.replace([' ', '_', '-'], "");
    let brackets = ['(', ')', '[', ']', ' '];
    let split = cell.split_once(['(', '[']).or_else(|| cell.rsplit_once(['_', '/', ' ']));
    if let Some((name, rest)) = split {
        let unit = rest.trim_matches(brackets).parse().ok();
        if unit.is_some() || rest.ends_with([')', ']']) {
            return (bare(name.trim_end_matches(['/', ' '])), unit);
        }
    }
    (bare(&cell), None)
}
