//! Whether UPPAAL 4.0 grouped an expression otherwise than later versions do.
//!
//! There, `or` and `imply`, then `and`, then `not` bound more loosely than every sign, the
//! assignments included. Later they bind like `||`, `&&` and `!`.

/// The operators that were met so far between one pair of brackets.
#[derive(Default)]
pub(super) struct Grouping {
    /// `and`, `or` or `imply`.
    word: bool,
    /// An assignment or `?:`.
    loosest_sign: bool,
    /// A `not` since the last word.
    not: bool,
    /// An `and`, and a `||`, since the last `or` or `imply`.
    and: bool,
    bars: bool,
    /// Whether that was an `imply`.
    imply: bool,
}

impl Grouping {
    pub fn negation(&mut self) {
        self.not = true;
    }

    /// Adds an infix operator, and tells whether the two readings can now differ.
    pub fn differs(&mut self, operator: &str, is_loosest_sign: bool) -> bool {
        match operator {
            // Version 4.0 has no `xor`.
            "xor" => return false,
            "or" | "imply" => {
                (self.word, self.not, self.and, self.bars) = (true, false, false, false);
                self.imply = operator == "imply";
            }
            "and" => (self.word, self.not, self.and) = (true, false, true),
            _ => self.bars |= operator == "||",
        }
        self.loosest_sign |= is_loosest_sign;
        self.not
            || (self.word && self.loosest_sign)
            || (self.and && self.bars)
            || (self.imply && operator == "||")
    }
}
