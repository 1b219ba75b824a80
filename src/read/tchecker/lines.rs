//! Cuts a TChecker file into declarations. Each ends with its line, unless its attributes go on.

use super::code::is_name;
use crate::model::network::excerpt;
use crate::{Error, Place};

pub(super) struct Declaration<'a> {
    pub line: u32,
    /// All before the attributes.
    pub head: &'a str,
    pub attributes: Vec<Attribute<'a>>,
}

pub(super) struct Attribute<'a> {
    pub line: u32,
    pub key: &'a str,
    pub value: &'a str,
    /// Where the value begins in the file.
    pub start: usize,
}

impl<'a> Declaration<'a> {
    pub fn values(&self, key: &str) -> impl Iterator<Item = &Attribute<'a>> {
        self.attributes.iter().filter(move |attribute| attribute.key == key)
    }

    /// The values of the attributes with this key, as one text.
    pub fn joined(&self, key: &str, glue: &str) -> String {
        self.values(key).map(|attribute| attribute.value).collect::<Vec<_>>().join(glue)
    }
}

pub(super) struct Declarations<'a> {
    file: &'a str,
    rest: &'a str,
    line: u32,
    length: usize,
}

impl<'a> Declarations<'a> {
    pub fn new(file: &'a str, text: &'a str) -> Self {
        Self { file, rest: text, line: 1, length: text.len() }
    }

    pub fn read(&mut self) -> Result<Option<Declaration<'a>>, Error> {
        while !self.rest.is_empty() {
            let (line, start) = (self.line, self.rest);
            let (head, mut end) = self.until(&['\n', '#', '{']);
            let mut attributes = Vec::new();
            if end == Some('{') {
                let text = start.lines().next().unwrap_or_default();
                let file = self.file;
                let fail = |cause| Error::input(cause).at(Place::new(file, line, excerpt(text)));
                attributes = self.attributes().map_err(fail)?;
                let after;
                (after, end) = self.until(&['\n', '#']);
                if !after.is_empty() {
                    return Err(fail(format!("`{}` follows the attributes", excerpt(after))));
                }
            }
            if end == Some('#') {
                self.until(&['\n']);
            }
            if !head.is_empty() || !attributes.is_empty() {
                return Ok(Some(Declaration { line, head, attributes }));
            }
        }
        Ok(None)
    }

    fn attributes(&mut self) -> Result<Vec<Attribute<'a>>, String> {
        const ENDS: [char; 4] = [':', '}', '{', '#'];
        let mut attributes = Vec::new();
        loop {
            let (key, end) = self.until(&ENDS);
            let line = self.line;
            match end {
                Some('}') if key.is_empty() => return Ok(attributes),
                Some(':') if is_name(key) => {}
                Some('}') if is_name(key) => return Err(format!("expected `:` after `{key}`")),
                _ if key.contains('\n') => return Err("a `}` is missing".to_owned()),
                _ => return Err(format!("expected `key:value`, found `{}`", excerpt(key))),
            }
            let start = self.length - self.rest.trim_start().len();
            let (value, end) = self.until(&ENDS);
            attributes.push(Attribute { line, key, value, start });
            match end {
                Some(':') if self.rest.starts_with('=') => {
                    return Err(
                        "TChecker has no `:=`, since `:` ends an attribute; assign with `=`"
                            .to_owned(),
                    );
                }
                Some(':') => {}
                Some('}') => return Ok(attributes),
                _ => return Err("a `}` is missing".to_owned()),
            }
        }
    }

    /// Reads up to and including the first of `ends`, and returns the text before it, trimmed.
    fn until(&mut self, ends: &[char]) -> (&'a str, Option<char>) {
        let (text, rest) = self.rest.split_at(self.rest.find(ends).unwrap_or(self.rest.len()));
        let end = rest.chars().next();
        self.line += text.bytes().map(|it| u32::from(it == b'\n')).sum::<u32>();
        self.line += u32::from(end == Some('\n'));
        self.rest = rest.get(1..).unwrap_or_default();
        (text.trim(), end)
    }
}
