//! The manifest: named checks, each of which becomes a command line.
//!
//! A check's keys are the long flags of its command, so a manifest can say all that the command
//! line can. A fault in one check spoils that check alone.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{ArgAction, CommandFactory, FromArgMatches};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::cli::args::{Cli, Common};
use crate::cli::watch::DEFAULT_TIMEOUT;
use crate::read::text;
use crate::{Error, Place};

/// The newest manifest format that this program reads.
const FORMAT: &str = "1";
/// The commands that a check may run, each with the keys of its input files.
const COMMANDS: [(&str, &[&str]); 8] = [
    ("distance", &["impl", "spec"]),
    ("check", &["impl", "spec"]),
    ("includes", &["impl", "spec"]),
    ("trace", &["trace", "spec"]),
    ("crosscheck", &["impl", "spec"]),
    ("sensitivity", &["model"]),
    ("margins", &["impl", "spec"]),
    ("relax", &["impl", "spec"]),
];
const OUTPUT_KEYS: [&str; 4] = ["certificate", "output", "report", "witness"];
/// These decide whether a check ends, but not what its verdict is.
const LIMIT_KEYS: [&str; 3] = ["timeout", "memory", "threads"];

pub(super) struct Check {
    pub name: String,
    pub plan: Result<Plan, Error>,
}

/// A command line. Its paths are relative to the manifest's folder.
#[derive(Default)]
pub(super) struct Plan {
    /// The command and its flags, without the limits.
    pub question: Vec<String>,
    pub inputs: Vec<String>,
    /// The files that it writes, by key.
    pub outputs: BTreeMap<String, PathBuf>,
    pub limits: Vec<String>,
    pub timeout: Duration,
}

impl Plan {
    pub fn arguments(&self) -> impl Iterator<Item = &str> {
        let flags = self.question.iter().chain(&self.limits).map(String::as_str);
        flags.chain(["--json", "--"]).chain(self.inputs.iter().map(String::as_str))
    }
}

type Value<'a> = Spanned<DeValue<'a>>;
type Keys<'a> = BTreeMap<String, &'a Value<'a>>;

struct Reader<'a> {
    name: String,
    text: &'a str,
    /// The offset of each line end.
    line_ends: Vec<usize>,
    cli: clap::Command,
    /// The limits of checks that set none.
    common: &'a Common,
}

pub(super) fn read(path: &Path, common: &Common) -> Result<Vec<Check>, Error> {
    let text = text::read(path)?;
    let mut cli = Cli::command();
    cli.build();
    let line_ends = text.match_indices('\n').map(|(at, _)| at).collect();
    Reader { name: text::name(path), text: &text, line_ends, cli, common }.checks()
}

impl Reader<'_> {
    fn error(&self, offset: usize, message: impl Into<String>) -> Error {
        let index = self.line_ends.partition_point(|&end| end < offset);
        let start = index.checked_sub(1).map_or(0, |before| self.line_ends[before] + 1);
        let line: String =
            self.text[start..].chars().take_while(|&c| c != '\n').take(120).collect();
        Error::input(message).at(Place::new(
            &*self.name,
            u32::try_from(index + 1).unwrap_or(0),
            line,
        ))
    }

    fn refuse(&self, value: &Value, message: impl Into<String>) -> Error {
        self.error(value.span().start, message)
    }

    fn checks(&self) -> Result<Vec<Check>, Error> {
        let document = DeTable::parse(self.text).map_err(|error| {
            self.error(error.span().map_or(0, |span| span.start), error.message().trim())
        })?;
        let mut top = keys(document.get_ref());
        if let Some(value) = top.remove("format") {
            let format = self.scalar("format", value)?;
            if format != FORMAT {
                return Err(self.refuse(
                    value,
                    format!("the manifest has format {format}; this tadist reads {FORMAT}"),
                ));
            }
        }
        let (defaults, checks) = (top.remove("defaults"), top.remove("check"));
        if let Some((key, value)) = top.first_key_value() {
            let message = format!(
                "unknown key `{key}`; a manifest has `format`, `[defaults]` and `[[check]]`"
            );
            return Err(self.refuse(value, message));
        }
        let defaults = defaults.map(|value| self.defaults(value)).transpose()?.unwrap_or_default();
        let checks =
            checks.and_then(|value| value.get_ref().as_array()).filter(|all| !all.is_empty());
        let checks = checks.ok_or_else(|| {
            Error::input("the manifest has no `[[check]]`").at(Place::new(&*self.name, 0, ""))
        })?;
        let mut names = HashSet::new();
        let check = |value| {
            let mut own = self.table(value)?;
            let name =
                own.remove("name").ok_or_else(|| self.refuse(value, "the check has no `name`"))?;
            let text = self.scalar("name", name)?;
            if !names.insert(text.clone()) {
                return Err(self.refuse(name, format!("two checks have the name `{text}`")));
            }
            Ok(Check { name: text, plan: self.plan(value, own, &defaults) })
        };
        checks.iter().map(check).collect()
    }

    fn table<'a>(&self, value: &'a Value<'a>) -> Result<Keys<'a>, Error> {
        value.get_ref().as_table().map(keys).ok_or_else(|| self.refuse(value, "expected a table"))
    }

    fn defaults<'a>(&self, value: &'a Value<'a>) -> Result<Keys<'a>, Error> {
        let defaults = self.table(value)?;
        let known: Vec<_> = COMMANDS.iter().flat_map(|command| self.known_keys(command)).collect();
        self.check_keys(&defaults, &known, "any command").map(|()| defaults)
    }

    fn flags(&self, command: &str) -> impl Iterator<Item = (&str, &ArgAction)> {
        let flags =
            self.cli.find_subcommand(command).into_iter().flat_map(clap::Command::get_arguments);
        flags
            .filter(|flag| !flag.is_hide_set())
            .filter_map(|flag| Some((flag.get_long()?, flag.get_action())))
            .filter(|(long, _)| !["help", "json"].contains(long))
    }

    fn known_keys<'a>(&'a self, (command, inputs): &(&str, &[&'a str])) -> Vec<&'a str> {
        let flags = self.flags(command).map(|(long, _)| long);
        flags.chain(inputs.iter().copied()).chain(["command"]).collect()
    }

    fn check_keys(&self, keys: &Keys, known: &[&str], command: &str) -> Result<(), Error> {
        let Some((key, value)) = keys.iter().find(|(key, _)| !known.contains(&key.as_str())) else {
            return Ok(());
        };
        let error = self.refuse(value, format!("`{key}` is not a key of {command}"));
        Err(crate::model::suggest(error, key, known.iter().copied()))
    }

    fn command(&self, keys: &Keys) -> Result<(&'static str, &'static [&'static str]), Error> {
        let named = keys.get("command");
        let name = match named {
            Some(value) => self.scalar("command", value)?,
            None if keys.contains_key("trace") => "trace".into(),
            None if keys.contains_key("within") => "check".into(),
            None => "distance".into(),
        };
        COMMANDS.into_iter().find(|command| command.0 == name).ok_or_else(|| {
            let known = COMMANDS.map(|command| command.0).join(", ");
            let offset = named.map_or(0, |value| value.span().start);
            self.error(offset, format!("a check cannot run `{name}`; it can run {known}"))
        })
    }

    fn plan<'a>(&self, check: &Value, own: Keys<'a>, defaults: &Keys<'a>) -> Result<Plan, Error> {
        let mut keys = defaults.clone();
        keys.extend(own.clone());
        let command @ (name, input_keys) = self.command(&keys)?;
        self.check_keys(&own, &self.known_keys(&command), &format!("`{name}`"))?;
        let mut plan = Plan { question: vec![name.into()], ..Plan::default() };
        for &key in input_keys {
            let value = keys
                .get(key)
                .ok_or_else(|| self.refuse(check, format!("the check has no `{key}`")))?;
            match self.scalar(key, value)? {
                path if path == "-" => {
                    return Err(self.refuse(value, "a check cannot read standard input"));
                }
                path => plan.inputs.push(path),
            }
        }
        // Sorted, so that the fingerprint does not depend on the order of the help text.
        for (key, action) in self.flags(name).collect::<BTreeMap<_, _>>() {
            let Some(value) = keys.get(key) else { continue };
            let list =
                if LIMIT_KEYS.contains(&key) { &mut plan.limits } else { &mut plan.question };
            list.extend(self.flag(key, action, value)?);
            if OUTPUT_KEYS.contains(&key) {
                plan.outputs.insert(key.into(), self.scalar(key, value)?.into());
            }
        }
        let own_limits = self.parse(&plan).map_err(|message| self.refuse(check, message))?;
        plan.timeout = own_limits.timeout.or(self.common.timeout).unwrap_or(DEFAULT_TIMEOUT);
        if own_limits.timeout.is_none() {
            plan.limits.push(format!("--timeout={}", plan.timeout.as_secs_f64()));
        }
        if let (None, Some(bytes)) = (own_limits.memory, self.common.memory) {
            plan.limits.push(format!("--memory={bytes}B"));
        }
        if let (None, Some(threads)) = (own_limits.threads, self.common.threads) {
            plan.limits.push(format!("--threads={threads}"));
        }
        if self.common.stats && !own_limits.stats {
            plan.limits.push("--stats".into());
        }
        Ok(plan)
    }

    /// Has the command line's own parser judge the values.
    fn parse(&self, plan: &Plan) -> Result<Common, String> {
        let matches =
            self.cli.clone().try_get_matches_from(["tadist"].into_iter().chain(plan.arguments()));
        matches.and_then(|matches| Common::from_arg_matches(&matches)).map_err(|error| {
            let text = error.to_string();
            let cause = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
            cause.split_whitespace().collect::<Vec<_>>().join(" ")
        })
    }

    /// The arguments that `key = value` stands for.
    fn flag(&self, key: &str, action: &ArgAction, value: &Value) -> Result<Vec<String>, Error> {
        let values = match (action, value.get_ref()) {
            (ArgAction::SetTrue, DeValue::Boolean(on)) => {
                return Ok(on.then(|| format!("--{key}")).into_iter().collect());
            }
            (ArgAction::SetTrue, _) => {
                return Err(self.refuse(value, format!("`{key}` is true or false")));
            }
            (ArgAction::Append, DeValue::Array(items)) => {
                items.iter().map(|item| self.scalar(key, item)).collect::<Result<_, _>>()?
            }
            (ArgAction::Append, DeValue::Table(pairs)) => pairs
                .iter()
                .map(|(left, right)| Ok(format!("{}={}", left.get_ref(), self.scalar(key, right)?)))
                .collect::<Result<_, Error>>()?,
            _ => vec![self.scalar(key, value)?],
        };
        Ok(values.iter().map(|value| format!("--{key}={value}")).collect())
    }

    /// A value as it was written, so that `0.1` stays exact.
    fn scalar(&self, key: &str, value: &Value) -> Result<String, Error> {
        Ok(match value.get_ref() {
            DeValue::String(text) => text.to_string(),
            DeValue::Integer(number) => number.to_string(),
            DeValue::Float(number) => number.to_string(),
            DeValue::Boolean(truth) => truth.to_string(),
            DeValue::Datetime(moment) => moment.to_string(),
            DeValue::Array(_) | DeValue::Table(_) => {
                return Err(self.refuse(value, format!("`{key}` takes a string or a number here")));
            }
        })
    }
}

/// A table's entries, with `per_path` for `per-path` allowed.
fn keys<'a>(table: &'a DeTable<'a>) -> Keys<'a> {
    table.iter().map(|(key, value)| (key.get_ref().replace('_', "-"), value)).collect()
}
