//! From the rows of a log to its events: the visible ones, in order, in the model's time.

use std::collections::VecDeque;
use std::io::Read;

use rustc_hash::FxHashMap;

use super::columns::Columns;
use super::fraction::Fraction;
use super::free_text::{AtLines, Pattern};
use super::header::{self, MAX_LEADING_LINES};
use super::json::{self, Json};
use super::numerals::Numerals;
use super::row::{Format, Row};
use super::source::{Source, is_comment};
use super::table::Table;
use super::times::{Axis, Moment, TimeOptions, is_time};
use crate::model::Action;
use crate::{Error, Event, LoadOptions, Place};

/// How far ahead a number is sought that shows which mark is the decimal one.
const MAX_ROWS_AHEAD: usize = 10_000;
/// How many names of actions are remembered. A log may hide any number of them.
const MAX_NAMES: usize = 1 << 14;
/// After this many rows without any action, a live log is doubted aloud.
const IDLE_ROWS: u64 = 100;

/// How a log is to be understood.
#[derive(Clone, Debug, Default)]
pub(crate) struct TraceOptions {
    pub columns: Columns,
    pub pattern: Option<Pattern>,
    pub times: TimeOptions,
    /// What hides and renames actions. Without it they are kept as they are written.
    pub naming: Option<LoadOptions>,
    /// Whether each event is wanted as soon as its line has arrived.
    pub is_live: bool,
}

/// A visible event of a log.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    pub action: Action,
    pub time: Fraction,
    pub line: u64,
}

/// The actions of a log as they are written, and under their visible names.
struct Names {
    naming: Option<LoadOptions>,
    known: FxHashMap<Box<str>, Option<Action>>,
}

impl Names {
    fn visible(&mut self, name: &str) -> Option<Action> {
        if let Some(&known) = self.known.get(name) {
            return known;
        }
        let action = match &self.naming {
            _ if name.is_empty() => return None,
            Some(naming) => naming.visible_name(name).map(|name| Action::new(&name)),
            None => Some(Action::new(name)),
        };
        if self.known.len() < MAX_NAMES {
            self.known.insert(name.into(), action);
        }
        action
    }

    /// `--show` hides whatever a misplaced cell holds, and with it would hide the row's event.
    fn may_hide_event(&mut self, row: &Row) -> bool {
        let Some(shifted) = &row.shifted_action else { return false };
        self.naming.as_ref().is_some_and(|naming| !naming.show.is_empty())
            && !row.action.is_empty()
            && self.visible(shifted).is_some()
    }
}

/// A log that is being read. It holds a bounded number of rows at a time.
pub(crate) struct Log<'a> {
    source: Source<'a>,
    format: Box<dyn Format>,
    warn: Box<dyn FnMut(String) + 'a>,
    options: TimeOptions,
    names: Names,
    numerals: Numerals,
    row: Row,
    ahead: VecDeque<Row>,
    /// The first row that has a time, if it comes before the first event.
    first: Option<(u64, Moment)>,
    /// Known from the first event on.
    axis: Option<Axis>,
    /// The time of the last event, and how it was written.
    last: (Fraction, String),
    has_actions: bool,
    /// How many rows had no action, and the line of the first.
    passed_over: (u64, u64),
}

impl<'a> Log<'a> {
    /// Reads up to the first row. `warn` is told what has to be assumed, then and later.
    pub fn new(
        name: &str,
        input: impl Read + 'a,
        options: &TraceOptions,
        mut warn: impl FnMut(String) + 'a,
    ) -> Result<Self, Error> {
        let mut source = Source::new(name, input, options.is_live);
        let format: Box<dyn Format> = match &options.pattern {
            Some(pattern) => Box::new(pattern.clone()),
            None => match content(&mut source)? {
                text if json::is_json(text) => Box::new(Json::new(&options.columns)),
                text if AtLines::starts_with(text) => Box::new(AtLines::default()),
                _ => Box::new(Table::new(header::find(&mut source, &options.columns, &mut warn)?)),
            },
        };
        Ok(Self {
            source,
            numerals: Numerals::new(format.usual_mark(), options.times.decimal),
            format,
            warn: Box::new(warn),
            options: options.times.clone(),
            names: Names { naming: options.naming.clone(), known: FxHashMap::default() },
            row: Row::default(),
            ahead: VecDeque::new(),
            first: None,
            axis: None,
            last: (Fraction::ZERO, String::new()),
            has_actions: false,
            passed_over: (0, 0),
        })
    }

    /// The next event, or `None` at the end. `each_row` may stop the reading.
    pub fn next<E: From<Error>>(
        &mut self,
        mut each_row: impl FnMut() -> Result<(), E>,
    ) -> Result<Option<Entry>, E> {
        loop {
            each_row()?;
            if let Some(row) = self.ahead.pop_front() {
                self.row = row;
            } else if !self.format.read(&mut self.source, &mut self.row)? {
                return Ok(self.end().map(|()| None)?);
            }
            self.has_actions |= !self.row.action.is_empty();
            let action = self.names.visible(&self.row.action);
            if (action.is_some() || self.names.may_hide_event(&self.row))
                && let Some(flaw) = self.row.flaw.take()
            {
                return Err(flaw.at(self.place()).into());
            }
            let Some(action) = action else {
                self.pass_over()?;
                continue;
            };
            self.look_ahead()?;
            let time = self.time().map_err(|error| error.at(self.place()))?;
            return Ok(Some(Entry { action, time, line: self.row.line }));
        }
    }

    /// All events that are left.
    pub fn events(mut self) -> Result<Vec<Event>, Error> {
        let entries = std::iter::from_fn(|| self.next(|| Ok(())).transpose());
        entries
            .map(|entry| entry.map(|it| Event::new(it.action.name(), it.time.rational())))
            .collect()
    }

    /// The row of the last event.
    pub fn place(&self) -> Place {
        self.source.place(self.row.line, &self.row.text)
    }

    /// The actions as they were written, hidden ones too.
    pub fn written_actions(&self) -> impl Iterator<Item = &str> {
        self.names.known.keys().map(|name| &**name)
    }

    /// A sentence on the lines so far that had no action.
    pub fn passed_over(&self) -> Option<String> {
        let ((count, first), kind) = (self.passed_over, self.format.passed_over());
        match count {
            0 => None,
            1 => Some(format!("1 line {kind} is passed over: line {first}")),
            _ => Some(format!("{count} lines {kind} are passed over, from line {first} on")),
        }
    }

    fn pass_over(&mut self) -> Result<(), Error> {
        if self.row.action.is_empty() {
            let (count, first) = self.passed_over;
            self.passed_over = (count + 1, if count == 0 { self.row.line } else { first });
            if self.source.is_live && count + 1 == IDLE_ROWS && self.is_doubtful() {
                (self.warn)(format!("after {IDLE_ROWS} lines, {}", self.format.doubt()));
            }
        }
        if self.axis.is_none() && self.first.is_none() && is_time(&self.row.time) {
            self.look_ahead()?;
            self.first = self.moment().ok().map(|moment| (self.row.line, moment));
        }
        Ok(())
    }

    /// Whether there were rows, and all of them may have been misunderstood.
    fn is_doubtful(&self) -> bool {
        let lacks_columns = self.first.is_none() || self.format.lacks_columns();
        self.passed_over.0 > 0 && !self.has_actions && lacks_columns
    }

    fn end(&mut self) -> Result<(), Error> {
        if self.is_doubtful() {
            return Err(self.format.doubt().at(self.place()));
        }
        if !self.has_actions {
            (self.warn)("it has no events".into());
        }
        Ok(())
    }

    /// Lets later rows settle a time such as `1.250`.
    fn look_ahead(&mut self) -> Result<(), Error> {
        if self.source.is_live || self.row.is_json_number || !self.numerals.is_open(&self.row.time)
        {
            return Ok(());
        }
        let mut next = 0;
        while next < MAX_ROWS_AHEAD {
            if next == self.ahead.len() {
                let mut row = Row::default();
                if !self.format.read(&mut self.source, &mut row)? {
                    break;
                }
                self.ahead.push_back(row);
            }
            if self.numerals.learn_from(&self.ahead[next].time) {
                break;
            }
            next += 1;
        }
        Ok(())
    }

    fn moment(&mut self) -> Result<Moment, Error> {
        let text = &self.row.time;
        if text.is_empty() {
            return Err(Error::input("the row has no time"));
        }
        match Moment::timestamp(text) {
            Some(moment) => Ok(moment),
            None if self.row.is_json_number => super::numerals::plain(text).map(Moment::number),
            None => self.numerals.read(text).map(Moment::number),
        }
    }

    fn time(&mut self) -> Result<Fraction, Error> {
        let moment = self.moment()?;
        let axis = match &mut self.axis {
            Some(axis) => axis,
            none => {
                let unit = self.format.unit();
                none.insert(Axis::new(moment, self.first, unit, &self.options, &mut *self.warn)?)
            }
        };
        let (time, written) = (axis.time(moment)?, &self.row.time);
        if time < self.last.0 {
            return Err(match &*self.last.1 {
                "" => Error::input(format!("the time {written} is before the start"))
                    .note("`--time-origin` sets the moment at which the model starts"),
                before => Error::input(format!("time goes backwards: {written} follows {before}")),
            });
        }
        self.last.0 = time;
        self.last.1.clone_from(written);
        Ok(time)
    }
}

/// The text from the first line on that is neither empty nor a comment.
fn content<'s>(source: &'s mut Source) -> Result<&'s str, Error> {
    loop {
        let lines = source.rest().split_inclusive('\n').take(MAX_LEADING_LINES);
        let leading = lines.take_while(|it| it.trim().is_empty() || is_comment(it.trim()));
        let (count, bytes) =
            leading.fold((0, 0), |(count, bytes), it| (count + 1, bytes + it.len()));
        if bytes < source.rest().len() || count == MAX_LEADING_LINES || !source.fill()? {
            return Ok(source.rest()[bytes..]
                .trim_start_matches(|c: char| c.is_whitespace() || c == '\u{1E}'));
        }
    }
}
