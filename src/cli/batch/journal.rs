//! Earlier results, and whether they still answer a check.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use sha2::{Digest, Sha256};

use super::manifest::Plan;
use crate::cli::console;
use crate::cli::inputs::file_of;
use crate::read::text;
use crate::report::batch::Record;
use crate::report::json::{self, FORMAT};
use crate::report::{Status, VERSION};
use crate::{Error, Place};

/// Witnesses of long recordings make a journal far larger than any model.
const MAX_BYTES: u64 = 4 << 30;

/// A digest of the question and its inputs. `None` if an input is not a readable regular file.
///
/// Stored journals hold it, so it must come out the same in every release.
pub(super) fn fingerprint(plan: &Plan, folder: &Path) -> Option<String> {
    let mut digest = Sha256::new();
    let mut add = |part: &str| {
        digest.update(format!("{}:", part.len()));
        digest.update(part);
    };
    plan.question.iter().chain(&plan.inputs).for_each(|argument| add(argument));
    for input in &plan.inputs {
        let file = Some(file_of(&folder.join(input))).filter(|file| file.is_file())?;
        add(&text::read(&file).ok()?);
    }
    Some(digest.finalize().iter().map(|byte| format!("{byte:02x}")).collect())
}

pub(super) fn lines<'a>(records: impl IntoIterator<Item = &'a Record>) -> String {
    records.into_iter().map(json::line).collect()
}

/// The records of JSON Lines files, by name.
#[derive(Default)]
pub(super) struct Journal(HashMap<String, Vec<Record>>);

impl Journal {
    pub fn read(paths: &[PathBuf]) -> Result<Self, Error> {
        let mut journal = Self::default();
        for path in paths {
            let (name, text) = (text::name(path), text::read_up_to(path, MAX_BYTES)?);
            for (number, line) in (1..).zip(text.split_inclusive('\n')) {
                let place = Place::new(&*name, number, "");
                match parse(line) {
                    Ok(record) => journal.0.entry(record.name.clone()).or_default().push(record),
                    Err(_) if line.trim().is_empty() => {}
                    Err(_) if line.starts_with('{') && is_cut_short(line) => {
                        console::warn(format!(
                            "{place}: the line is cut short, and is passed over"
                        ));
                    }
                    Err(error) => return Err(error.at(place)),
                }
            }
        }
        Ok(journal)
    }

    /// The best record of this check on these inputs: one with a verdict, or else the last.
    pub fn find(&self, name: &str, fingerprint: Option<&str>) -> Option<&Record> {
        let records = self.0.get(name)?.iter().filter(|r| r.fingerprint.as_deref() == fingerprint);
        records.max_by_key(|record| matches!(record.status, Status::Passed | Status::Failed))
    }

    pub fn mentions(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    /// A record that running the check again would only repeat.
    pub fn settled(&self, name: &str, plan: &Plan, folder: &Path) -> Option<&Record> {
        self.mentions(name).then_some(())?;
        let record = self.find(name, Some(&fingerprint(plan, folder)?))?;
        let is_final = match (record.status, record.field("stopped")) {
            (Status::Passed | Status::Failed, _) => true,
            (Status::Undecided, Some("time")) => record.seconds >= plan.timeout.as_secs_f64(),
            _ => false,
        };
        let result = record.result.as_ref();
        let mut due = plan.outputs.iter().filter(|(key, _)| match key.as_str() {
            "witness" => result.is_some_and(|result| !result["witness"].is_null()),
            "output" => result.is_some_and(|result| result["holds"] == true),
            _ => true,
        });
        let is_written = due.all(|(_, output)| folder.join(output).exists());
        (is_final && is_written && record.version == VERSION).then_some(record)
    }
}

fn is_cut_short(line: &str) -> bool {
    serde_json::from_str::<serde::de::IgnoredAny>(line.trim_end())
        .is_err_and(|error| error.is_eof())
}

fn parse(line: &str) -> Result<Record, Error> {
    #[derive(Deserialize)]
    struct Version {
        format: u32,
    }
    let foreign =
        |error| Error::input(format!("the line is not a result of `tadist batch`: {error}"));
    match serde_json::from_str(line).map_err(foreign)? {
        Version { format: FORMAT } => serde_json::from_str(line).map_err(foreign),
        Version { format } => {
            Err(Error::input(format!("the result has format {format}; this tadist reads {FORMAT}")))
        }
    }
}
