//! Colours, and users' text made safe for a terminal.

use std::borrow::Cow;

use anstyle::{AnsiColor, Style};

use super::Status;

pub(crate) const BOLD: Style = Style::new().bold();
pub(crate) const GREEN: Style = AnsiColor::Green.on_default().bold();
pub(crate) const RED: Style = AnsiColor::Red.on_default().bold();
pub(crate) const YELLOW: Style = AnsiColor::Yellow.on_default().bold();

impl Status {
    pub fn style(self) -> Style {
        match self {
            Self::Passed => GREEN,
            Self::Failed | Self::Error => RED,
            Self::Undecided => YELLOW,
        }
    }
}

/// Text for a terminal. Whatever is added to it is made [`printable`].
pub(crate) struct Page {
    coloured: bool,
    text: String,
}

impl Page {
    pub fn new(coloured: bool) -> Self {
        Self { coloured, text: String::new() }
    }

    /// Adds to the current line.
    pub fn span(&mut self, style: Style, text: &str) {
        let style = if self.coloured { style } else { Style::new() };
        self.text += &format!("{style}{}{style:#}", printable(text));
    }

    pub fn styled_line(&mut self, style: Style, text: &str) {
        self.span(style, text);
        self.text.push('\n');
    }

    pub fn line(&mut self, text: &str) {
        self.styled_line(Style::new(), text);
    }

    /// A title after an empty line.
    pub fn heading(&mut self, text: &str) {
        self.line("");
        self.styled_line(BOLD, text);
    }

    pub fn into_text(self) -> String {
        self.text
    }
}

/// Whether `c` would move the cursor, restyle the terminal or reorder the text around it.
pub(super) fn is_unprintable(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}' | '\u{FFFE}' | '\u{FFFF}')
}

/// `text` on one line, with control characters spelt out.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(is_unprintable) {
        return text.into();
    }
    let spell = |c| match c {
        '\t' | '\n' => " ".to_owned(),
        c if is_unprintable(c) => c.escape_unicode().to_string(),
        c => c.to_string(),
    };
    text.chars().map(spell).collect()
}
