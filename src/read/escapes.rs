//! From offsets in a piece of code back to the XML or JSON that spells it.

use std::ops::Range;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Escapes {
    None,
    /// The content of an element.
    Xml,
    /// The inside of a string.
    Json,
}

/// A stretch of the file, and the stretch of code that it spells.
#[derive(Clone)]
struct Atom {
    file: Range<usize>,
    code: Range<usize>,
    /// Whether the two are the same bytes.
    verbatim: bool,
    /// Whether it is XML outside a CDATA section.
    escaped: bool,
}

/// Covers the code in order. None is empty, so comments of XML lie between them.
pub(super) struct Atoms(Vec<Atom>);

/// What some bytes of the file spell.
enum Meaning {
    Themselves,
    /// So many bytes of code.
    Code(usize),
    /// An entity that the file declares.
    Unknown,
}

impl Escapes {
    /// The atoms of `file[range]`, which spells `length` bytes of code.
    pub fn atoms(self, file: &str, range: Range<usize>, length: usize) -> Atoms {
        let (mut atoms, mut unknown) = (Vec::new(), None::<Range<usize>>);
        let (mut at, mut in_cdata) = (range.start, false);
        while at < range.end {
            let rest = &file[at..range.end];
            let (size, meaning) = match self {
                Self::None => (rest.len(), Meaning::Themselves),
                Self::Xml => xml(rest, &mut in_cdata),
                Self::Json => json(rest),
            };
            let spelled = match meaning {
                Meaning::Themselves => size,
                Meaning::Code(spelled) => spelled,
                Meaning::Unknown => {
                    unknown = Some(unknown.map_or(atoms.len(), |it| it.start)..atoms.len() + 1);
                    0
                }
            };
            let verbatim = matches!(meaning, Meaning::Themselves);
            let escaped = self == Self::Xml && !in_cdata;
            atoms.push(Atom { file: at..at + size, code: 0..spelled, verbatim, escaped });
            at += size;
        }
        let total = |atoms: &[Atom]| atoms.iter().map(|atom| atom.code.len()).sum::<usize>();
        // All from the first entity to the last is one atom, whose length is what remains.
        let opaque =
            |file, spelled| Atom { file, code: 0..spelled, verbatim: false, escaped: true };
        if let Some(Range { start, end }) = unknown {
            let spelled = length.saturating_sub(total(&atoms[..start]) + total(&atoms[end..]));
            let atom = opaque(atoms[start].file.start..atoms[end - 1].file.end, spelled);
            atoms.splice(start..end, [atom]);
        }
        if total(&atoms) != length {
            atoms = vec![opaque(range, length)];
        }
        atoms.retain(|atom| !atom.code.is_empty());
        let mut next = 0;
        for atom in &mut atoms {
            atom.code = next..next + atom.code.len();
            next = atom.code.end;
        }
        Atoms(atoms)
    }
}

/// The length and the meaning of what `text` begins with.
fn xml(text: &str, in_cdata: &mut bool) -> (usize, Meaning) {
    let through = |end: &str| text.find(end).map_or(text.len(), |at| at + end.len());
    let mark = if *in_cdata { "]]>" } else { "<![CDATA[" };
    match text.as_bytes() {
        _ if text.starts_with(mark) => {
            *in_cdata = !*in_cdata;
            (mark.len(), Meaning::Code(0))
        }
        [b'\r', b'\n', ..] => (2, Meaning::Code(1)),
        [b'<', b'?', ..] if !*in_cdata => (through("?>"), Meaning::Code(0)),
        [b'<', ..] if !*in_cdata => (through("-->"), Meaning::Code(0)),
        [b'&', ..] if !*in_cdata => {
            let reference = &text[..through(";")];
            let letter = quick_xml::escape::unescape(reference);
            (reference.len(), letter.map_or(Meaning::Unknown, |it| Meaning::Code(it.len())))
        }
        _ => (plain(text, ['\r', '<', '&', ']']), Meaning::Themselves),
    }
}

fn json(text: &str) -> (usize, Meaning) {
    if !text.starts_with('\\') {
        return (plain(text, ['\\']), Meaning::Themselves);
    }
    // `\n`, `\u00e9`, or a pair of surrogates.
    let escape = [2, 6, 12].into_iter().find_map(|size| {
        let letter: String = serde_json::from_str(&format!("\"{}\"", text.get(..size)?)).ok()?;
        Some((size, Meaning::Code(letter.len())))
    });
    escape.unwrap_or((text.len(), Meaning::Unknown))
}

/// The length of the first character and of all after it up to one of `special`.
fn plain<const N: usize>(text: &str, special: [char; N]) -> usize {
    let later = text.char_indices().skip(1).find(|(_, letter)| special.contains(letter));
    later.map_or(text.len(), |(at, _)| at)
}

impl Atoms {
    /// Those that `code`, which is not empty, has bytes of.
    fn within(&self, code: &Range<usize>) -> (&Atom, &Atom, &[Atom]) {
        let first = self.0.partition_point(|atom| atom.code.end <= code.start);
        let last = self.0.partition_point(|atom| atom.code.end < code.end);
        (&self.0[first], &self.0[last], &self.0[first..=last])
    }

    /// The least stretch of the file that spells all of `code`.
    pub fn around(&self, code: Range<usize>) -> Range<usize> {
        let (first, last, _) = self.within(&code);
        let before = if first.verbatim { code.start - first.code.start } else { 0 };
        let after = if last.verbatim { last.code.end - code.end } else { 0 };
        first.file.start + before..last.file.end - after
    }

    /// The stretch of the file that spells `code` and nothing else.
    pub fn exactly(&self, code: Range<usize>) -> Option<Range<usize>> {
        let (first, last, _) = self.within(&code);
        let begins = first.verbatim || first.code.start == code.start;
        (begins && (last.verbatim || last.code.end == code.end)).then(|| self.around(code))
    }

    /// Whether `code` stands where XML's escapes are needed; `None` if only a part of it does.
    pub fn escaped(&self, code: Range<usize>) -> Option<bool> {
        let (first, _, all) = self.within(&code);
        all.iter().all(|atom| atom.escaped == first.escaped).then_some(first.escaped)
    }
}
