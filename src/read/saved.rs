//! From offsets in a model's text back to its file as it was saved, in whatever encoding and with
//! whatever line ends.

use std::collections::BTreeMap;
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_16LE, WINDOWS_1252};

use super::text::{self, Layout};
use crate::Error;
use crate::model::network::Network;
use crate::model::source::{Bound, BoundId, CodeUnit, Source};

/// A network that is fresh from its reader.
pub(super) struct Draft {
    pub network: Network,
    /// With offsets into the text. Some may belong to edges or processes that were left out.
    pub bounds: Vec<Bound>,
}

/// What the text of a model was made from.
#[derive(Clone, Copy)]
pub(super) enum Saved<'a> {
    /// A text that differs from it by a byte-order mark at most.
    Text(&'a str),
    /// Bytes that [`text::decode`] accepts.
    Bytes(&'a [u8]),
}

impl Draft {
    /// The network, with the bounds that it uses in the order of the file.
    pub fn finish(self, text: &str, saved: Saved) -> Result<Network, Error> {
        let Self { mut network, bounds } = self;
        let mut used: Vec<_> = network.clock_tests_mut().iter().map(|test| test.bound).collect();
        used.sort_unstable_by_key(|&id| (bounds[id.index()].start, bounds[id.index()].side, id));
        used.dedup();
        let numbers: BTreeMap<_, _> = used.iter().zip((0..).map(BoundId)).collect();
        network.clock_tests_mut().into_iter().for_each(|test| test.bound = numbers[&test.bound]);
        let mut bounds: Vec<_> = used.iter().map(|id| bounds[id.index()].clone()).collect();
        let mut offsets = Vec::new();
        for Bound { start, end, spelling, .. } in &mut bounds {
            let operands = spelling.iter_mut().flat_map(|spelling| &mut spelling.operands);
            offsets
                .extend(operands.flat_map(|it| [&mut it.start, &mut it.end]).chain([start, end]));
        }
        let (bytes, unit) = match saved {
            Saved::Text(marked) => {
                offsets.into_iter().for_each(|offset| *offset += marked.len() - text.len());
                (marked.as_bytes(), CodeUnit::default())
            }
            Saved::Bytes(bytes) => (bytes, translate(&network.file, bytes, offsets)?),
        };
        network.source = Arc::new(Source { bounds, bytes: bytes.to_vec(), unit });
        Ok(network)
    }
}

/// Turns offsets into the text of `bytes` into offsets into `bytes`.
pub(super) fn translate(
    name: &str,
    bytes: &[u8],
    mut offsets: Vec<&mut usize>,
) -> Result<CodeUnit, Error> {
    offsets.sort_unstable_by(|a, b| b.cmp(a));
    let (mut in_text, mut in_file, mut previous) = (0, 0, ' ');
    let mut step = |letter: char, size: usize| {
        let dropped = (in_text == 0 && letter == '\u{FEFF}') || (previous, letter) == ('\r', '\n');
        if !dropped {
            while let Some(offset) = offsets.pop_if(|offset| **offset <= in_text) {
                *offset = in_file;
            }
            in_text += letter.len_utf8();
        }
        (in_file, previous) = (in_file + size, letter);
    };
    let padding = match text::layout(name, bytes)? {
        Layout::Utf32(unit) => {
            let units = bytes.as_chunks().0.iter().filter_map(|&four| char::from_u32(unit(four)));
            units.for_each(|letter| step(letter, 4));
            if unit([1, 0, 0, 0]) == 1 { [0, 3] } else { [3, 0] }
        }
        Layout::Utf16(encoding) => {
            let text = encoding.decode_without_bom_handling(bytes).0;
            text.chars().for_each(|letter| step(letter, 2 * letter.len_utf16()));
            if encoding == UTF_16LE { [0, 1] } else { [1, 0] }
        }
        Layout::Bytes => {
            match text::declared_encoding(name, bytes)? {
                Some(encoding) => letters(encoding, bytes, &mut step),
                None => bytes.utf8_chunks().for_each(|chunk| {
                    chunk.valid().chars().for_each(|letter| step(letter, letter.len_utf8()));
                    letters(WINDOWS_1252, chunk.invalid(), &mut step);
                }),
            }
            [0, 0]
        }
    };
    step(' ', 0);
    Ok(CodeUnit { padding })
}

/// Calls `step` with each character of `bytes` and its size there.
fn letters(encoding: &'static Encoding, bytes: &[u8], step: &mut impl FnMut(char, usize)) {
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let (mut decoded, mut size) = (String::with_capacity(32), 0);
    for byte in bytes.chunks(1) {
        size += decoder.decode_to_string(byte, &mut decoded, false).1;
        decoded.drain(..).for_each(|letter| step(letter, std::mem::take(&mut size)));
    }
}
