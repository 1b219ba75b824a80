//! From positions in a text to its lines.

pub(super) struct Lines<'a> {
    text: &'a str,
    /// Where each line begins.
    starts: Vec<usize>,
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a str) -> Self {
        let later = text.match_indices('\n').map(|(at, _)| at + 1);
        Self { text, starts: [0].into_iter().chain(later).collect() }
    }

    /// The line, counted from 1, that holds the byte at `offset`.
    pub fn number(&self, offset: usize) -> u32 {
        self.starts.partition_point(|&start| start <= offset).try_into().unwrap_or(u32::MAX)
    }

    pub fn text(&self, number: u32) -> &'a str {
        let start = |index: usize| self.starts.get(index).copied().unwrap_or(self.text.len());
        &self.text[start((number as usize).saturating_sub(1))..start(number as usize)]
    }
}
