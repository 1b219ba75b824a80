//! A trace in JSON: a whole result, its witness alone, or the bare list of events.

use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::{Error, Event, Place, Rational};

/// The newest result format that this reader knows.
const FORMAT: u64 = 1;

#[derive(Deserialize)]
struct Version {
    format: Option<u64>,
}

#[derive(Deserialize)]
struct Document {
    witness: Option<Box<Document>>,
    trace: Option<Vec<Event>>,
}

/// Tells JSON from a table whose title starts with a bracket.
pub(super) fn is_json(text: &str) -> bool {
    let mut marks = text.chars().filter(|c| !c.is_whitespace());
    matches!((marks.next(), marks.next()), (Some('{'), _) | (Some('['), Some('{' | ']')))
}

pub(super) fn parse(name: &str, text: &str) -> Result<Vec<Event>, Error> {
    let refuse = |message: String| Error::input(message).at(Place::new(name, 0, ""));
    let events: Vec<Event> = if text.trim_start().starts_with('[') {
        deserialize(name, text)?
    } else {
        if let Some(format) = deserialize::<Version>(name, text)?.format.filter(|&f| f > FORMAT) {
            return Err(refuse(format!(
                "the result has format {format}; this tadist reads {FORMAT}"
            )));
        }
        let document: Document = deserialize(name, text)?;
        let trace = document.trace.or(document.witness.and_then(|witness| witness.trace));
        trace.ok_or_else(|| refuse("the JSON holds no witness with a `trace`".into()))?
    };
    let mut before = &Rational::default();
    for (number, Event { action, time }) in (1_u64..).zip(&events) {
        if time < before {
            return Err(refuse(format!(
                "time goes backwards at event {number} (`{action}`): {time} is before {before}"
            )));
        }
        before = time;
    }
    Ok(events)
}

fn deserialize<T: DeserializeOwned>(name: &str, text: &str) -> Result<T, Error> {
    serde_json::from_str(text).map_err(|error| {
        Error::input(format!("malformed trace: {error}"))
            .at(Place::new(name, u32::try_from(error.line()).unwrap_or(0), ""))
            .note(
                r#"an event is written {"action": "a", "time": "5/4"}, with the time as a string"#,
            )
    })
}
