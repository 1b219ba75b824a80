//! Tables, and their layout in a terminal.

use anstyle::Style;
use unicode_width::UnicodeWidthStr;

use super::style::{Page, printable};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Align {
    Left,
    Right,
}

pub(crate) enum Row {
    Cells(Vec<String>, Style),
    /// Text across all columns, in place of rows that were left out.
    Gap(String),
}

pub(crate) struct Table {
    /// A table whose titles are all empty has no header.
    pub columns: Vec<(String, Align)>,
    pub rows: Vec<Row>,
}

impl Table {
    pub fn new<'a>(columns: impl IntoIterator<Item = (&'a str, Align)>) -> Self {
        let columns = columns.into_iter().map(|(title, align)| (title.into(), align)).collect();
        Self { columns, rows: Vec::new() }
    }

    pub fn push(&mut self, cells: impl Into<Vec<String>>) {
        self.push_styled(Style::new(), cells);
    }

    pub fn push_styled(&mut self, style: Style, cells: impl Into<Vec<String>>) {
        self.rows.push(Row::Cells(cells.into(), style));
    }

    pub fn has_header(&self) -> bool {
        self.columns.iter().any(|(title, _)| !title.is_empty())
    }

    pub fn write(&self, page: &mut Page) {
        let titles: Vec<_> = self.columns.iter().map(|(title, _)| title.clone()).collect();
        let mut widths: Vec<_> = titles.iter().map(|title| title.width()).collect();
        for row in &self.rows {
            if let Row::Cells(cells, _) = row {
                for (width, cell) in widths.iter_mut().zip(cells) {
                    *width = printable(cell).width().max(*width);
                }
            }
        }
        if self.has_header() {
            page.styled_line(Style::new().dimmed(), &self.layout(&titles, &widths));
        }
        for row in &self.rows {
            match row {
                Row::Cells(cells, style) => page.styled_line(*style, &self.layout(cells, &widths)),
                Row::Gap(text) => page.styled_line(Style::new().dimmed(), &format!("  {text}")),
            }
        }
    }

    fn layout(&self, cells: &[String], widths: &[usize]) -> String {
        let mut line = String::new();
        for ((cell, width), (_, align)) in cells.iter().zip(widths).zip(&self.columns) {
            let cell = printable(cell);
            let padding = " ".repeat(width - cell.width());
            match align {
                Align::Left => line.extend(["  ", &cell, &padding]),
                Align::Right => line.extend(["  ", &padding, &cell]),
            }
        }
        line.trim_end().to_owned()
    }
}
