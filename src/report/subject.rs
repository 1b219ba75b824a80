//! What a question was about.

use std::path::Path;

use crate::read::text;
use crate::{LoadOptions, Scope, Side};

#[derive(Clone, Debug)]
pub(crate) struct Subject {
    /// The implementation or the recorded trace, and the specification.
    pub inputs: [Input; 2],
    pub scope: Scope,
    pub symmetric: bool,
}

/// A file, and how it was read.
#[derive(Clone, Debug)]
pub(crate) struct Input {
    name: String,
    is_recording: bool,
    /// The options, as they would be typed. An answer means little without them.
    pub(super) flags: Vec<String>,
}

impl Input {
    pub fn recording(path: &Path) -> Self {
        Self { name: text::name(path), is_recording: true, flags: Vec::new() }
    }

    pub fn model(path: &Path, options: &LoadOptions) -> Self {
        let LoadOptions { hide, show, rename, accept, observe, directed, set, process } = options;
        let rename = rename.iter().map(|(old, new)| format!("{old}={new}")).collect();
        let set = set.iter().map(|(name, value)| format!("{name}={value}")).collect();
        let lists = [
            ("hide", hide),
            ("show", show),
            ("rename", &rename),
            ("accept", accept),
            ("observe", observe),
            ("set", &set),
        ];
        let lists = lists.into_iter().filter(|(_, list)| !list.is_empty());
        let flags = lists.map(|(flag, list)| format!("--{flag} {}", list.join(",")));
        let mut name = text::name(path);
        // A certificate remembers the process, so `verify` need not be told it again.
        if let Some(process) = process.as_ref().filter(|_| path.exists() || text::is_stdin(path)) {
            name = format!("{name}:{process}");
        }
        let flags = flags.chain(directed.then(|| "--directed".into())).collect();
        Self { name, is_recording: false, flags }
    }

    fn describe(&self) -> String {
        match self.flags.join(" ") {
            flags if flags.is_empty() => self.name.clone(),
            flags => format!("{}, with {flags}", self.name),
        }
    }
}

impl Subject {
    pub(super) fn is_recording(&self) -> bool {
        self.inputs[0].is_recording
    }

    /// What the text calls a side.
    pub(super) fn role(&self, side: Side) -> &'static str {
        match side {
            Side::Implementation if self.is_recording() => "recording",
            Side::Implementation => "implementation",
            Side::Specification => "specification",
        }
    }

    /// The roles of the side that has a trace, and of the side that it is measured against.
    pub(super) fn roles(&self, side: Side) -> (&'static str, &'static str) {
        let other = match side {
            Side::Implementation => Side::Specification,
            Side::Specification => Side::Implementation,
        };
        (self.role(side), self.role(other))
    }

    /// The inputs and the scope, each with its label.
    pub(super) fn facts(&self) -> Vec<(&'static str, String)> {
        let mut facts = vec![
            (self.role(Side::Implementation), self.inputs[0].describe()),
            (self.role(Side::Specification), self.inputs[1].describe()),
        ];
        let both = if self.symmetric { ", in both directions" } else { "" };
        facts.extend((!self.is_recording()).then(|| ("scope", self.scope.describe() + both)));
        facts
    }
}
