//! Files as people save them, turned into text.
//!
//! The encoding is taken from the first of these that applies: a byte-order mark, the zero bytes
//! of unmarked UTF-16 or UTF-32, an XML declaration, and last UTF-8, with every byte that is not
//! UTF-8 read as Latin-1 (Windows-1252).

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{Error, ErrorKind, Place};

const MIB: u64 = 1 << 20;
/// The largest model or manifest.
const MAX_BYTES: u64 = 256 * MIB;
/// How much of a file's start is looked at to tell what it is.
pub(super) const HEAD_BYTES: usize = 1024;

/// Files that users mistake for text, by their first bytes.
const CONTAINERS: [(&[u8], &str); 6] = [
    (b"PK\x03\x04", "a zip archive or a workbook; unpack it, or save the sheet as CSV"),
    (b"\xD0\xCF\x11\xE0", "an Office document; save the sheet as CSV"),
    (b"\x1F\x8B", "compressed with gzip; unpack it first"),
    (b"\xFD7zXZ", "compressed with xz; unpack it first"),
    (b"\x28\xB5\x2F\xFD", "compressed with zstd; unpack it first"),
    (b"%PDF-", "a PDF document, not text"),
];

/// Whether `path` stands for standard input.
pub(crate) fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// What messages call the file at `path`.
pub(crate) fn name(path: &Path) -> String {
    if is_stdin(path) { "<stdin>".to_owned() } else { path.display().to_string() }
}

/// A file, or standard input for `-`, to be read as it arrives.
pub(crate) fn open(path: &Path) -> Result<Box<dyn Read>, Error> {
    if is_stdin(path) {
        return Ok(Box::new(io::stdin().lock()));
    }
    Ok(Box::new(File::open(path).map_err(|error| unreadable(&name(path), &error))?))
}

/// The text of a file, or of standard input for `-`, with line ends as `\n`.
pub(crate) fn read(path: &Path) -> Result<String, Error> {
    read_up_to(path, MAX_BYTES)
}

/// As [`read`], for a kind of file that has a size limit of its own.
pub(crate) fn read_up_to(path: &Path, limit: u64) -> Result<String, Error> {
    decode(&name(path), &bytes_up_to(path, limit)?)
}

/// The bytes that [`read`] decodes.
pub(super) fn bytes(path: &Path) -> Result<Vec<u8>, Error> {
    bytes_up_to(path, MAX_BYTES)
}

fn bytes_up_to(path: &Path, limit: u64) -> Result<Vec<u8>, Error> {
    let name = name(path);
    if is_stdin(path) {
        drain(&name, io::stdin().lock(), limit)
    } else {
        let file = File::open(path).map_err(|error| unreadable(&name, &error))?;
        if file.metadata().is_ok_and(|metadata| metadata.len() > limit) {
            return Err(too_large(&name, limit));
        }
        drain(&name, file, limit)
    }
}

/// Reads `source` to its end. A source with no end is refused by its start or by the limit.
fn drain(name: &str, source: impl Read, limit: u64) -> Result<Vec<u8>, Error> {
    let mut source = source.take(limit + 1);
    let mut bytes = Vec::new();
    let head = source.by_ref().take(HEAD_BYTES as u64).read_to_end(&mut bytes);
    head.map_err(|error| unreadable(name, &error))?;
    layout(name, &bytes)?;
    if bytes.len() == HEAD_BYTES {
        source.read_to_end(&mut bytes).map_err(|error| unreadable(name, &error))?;
    }
    if source.limit() == 0 { Err(too_large(name, limit)) } else { Ok(bytes) }
}

/// An operating system's complaint, without its number.
pub(crate) fn cause(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or_default().to_lowercase()
}

pub(super) fn unreadable(name: &str, error: &io::Error) -> Error {
    Error::new(ErrorKind::Io, format!("cannot read the file: {}", cause(error)))
        .at(Place::new(name, 0, ""))
}

fn too_large(name: &str, limit: u64) -> Error {
    refuse(name, format!("the file is larger than the limit of {} MiB", limit / MIB))
}

fn refuse(name: &str, message: impl Into<String>) -> Error {
    Error::input(message).at(Place::new(name, 0, ""))
}

/// How a file's bytes group into characters.
#[derive(Clone, Copy)]
pub(super) enum Layout {
    Bytes,
    Utf16(&'static Encoding),
    Utf32(fn([u8; 4]) -> u32),
}

pub(super) fn layout(name: &str, bytes: &[u8]) -> Result<Layout, Error> {
    if let Some((_, what)) = CONTAINERS.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        return Err(refuse(name, format!("the file is {what}")));
    }
    let head = &bytes[..bytes.len().min(HEAD_BYTES)];
    let zeros = |first| head.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    let mostly = |these: usize, those: usize| these > head.len() / 8 && these > 4 * those;
    Ok(match *head {
        [0xFF, 0xFE, 0, 0, ..] | [1..=255, 0, 0, 0, 1..=255, 0, 0, 0, ..] => {
            Layout::Utf32(u32::from_le_bytes)
        }
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=255, 0, 0, 0, 1..=255, ..] => {
            Layout::Utf32(u32::from_be_bytes)
        }
        [0xFF, 0xFE, ..] => Layout::Utf16(UTF_16LE),
        [0xFE, 0xFF, ..] => Layout::Utf16(UTF_16BE),
        _ if mostly(zeros(1), zeros(0)) => Layout::Utf16(UTF_16LE),
        _ if mostly(zeros(0), zeros(1)) => Layout::Utf16(UTF_16BE),
        _ if head.contains(&0) => return Err(binary(name)),
        _ => Layout::Bytes,
    })
}

fn binary(name: &str) -> Error {
    refuse(name, "the file is binary, not text: it holds zero bytes")
}

/// The text of `bytes`, with line ends as `\n`.
pub(crate) fn decode(name: &str, bytes: &[u8]) -> Result<String, Error> {
    decode_as(layout(name, bytes)?, name, bytes)
}

/// As [`decode`], for some whole lines of a file whose layout is known.
pub(super) fn decode_as(layout: Layout, name: &str, bytes: &[u8]) -> Result<String, Error> {
    let malformed = |encoding| refuse(name, format!("the file is not valid {encoding} text"));
    let strictly = |encoding: &'static Encoding| {
        let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
        text.map(String::from).ok_or_else(|| malformed(encoding.name()))
    };
    let text = match layout {
        Layout::Utf16(encoding) => strictly(encoding)?,
        Layout::Utf32(unit) => bytes
            .chunks(4)
            .map(|chunk| char::from_u32(unit(chunk.try_into().ok()?)))
            .collect::<Option<String>>()
            .ok_or_else(|| malformed("UTF-32"))?,
        Layout::Bytes => match declared_encoding(name, bytes)? {
            Some(encoding) => strictly(encoding)?,
            None => utf8_or_latin1(bytes),
        },
    };
    // DOS tools end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{FEFF}').trim_end_matches('\u{1A}');
    if text.contains('\0') {
        return Err(binary(name));
    }
    Ok(if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.into()
    })
}

/// The encoding that an XML declaration names, unless it is a form of Unicode: editors leave
/// those labels in place when they save in another encoding.
pub(super) fn declared_encoding(
    name: &str,
    bytes: &[u8],
) -> Result<Option<&'static Encoding>, Error> {
    if !bytes.trim_ascii_start().starts_with(b"<?xml") || bytes.is_ascii() {
        return Ok(None);
    }
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(HEAD_BYTES)]);
    let declaration = head.split("?>").next().unwrap_or_default();
    let label =
        declaration.split_once("encoding").and_then(|(_, rest)| rest.split(['"', '\'']).nth(1));
    let Some(label) = label else { return Ok(None) };
    match Encoding::for_label_no_replacement(label.as_bytes()) {
        Some(encoding) => Ok((encoding.output_encoding() != UTF_8).then_some(encoding)),
        None => Err(Error::unsupported(format!("the encoding `{label}` is not supported"))
            .at(Place::new(name, 1, declaration.trim()))
            .note("save the file as UTF-8")),
    }
}

fn utf8_or_latin1(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "time,action\n1,öffnen\n";

    fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(unit).collect()
    }

    fn utf32(text: &str, unit: fn(u32) -> [u8; 4]) -> Vec<u8> {
        text.chars().map(u32::from).flat_map(unit).collect()
    }

    #[test]
    fn every_encoding_and_line_end_gives_the_same_text() {
        let marked = format!("\u{FEFF}{TEXT}");
        let mut files = vec![
            b"time,action\r\n1,\xF6ffnen\r\n\x1A".to_vec(),
            TEXT.replace('\n', "\r").into_bytes(),
        ];
        for text in [TEXT, &marked] {
            files.push(text.into());
            files.extend([utf16(text, u16::to_le_bytes), utf16(text, u16::to_be_bytes)]);
            files.extend([utf32(text, u32::to_le_bytes), utf32(text, u32::to_be_bytes)]);
        }
        for bytes in files {
            assert_eq!(decode("f", &bytes).unwrap(), TEXT, "{bytes:?}");
        }
    }

    #[test]
    fn an_xml_declaration_names_the_encoding() {
        let read = |label: &str, body: &[u8]| {
            let head = format!("<?xml version='1.0' encoding='{label}'?>");
            decode("f", &[head.as_bytes(), body].concat()).map(|text| text[head.len()..].to_owned())
        };
        assert_eq!(read("windows-1251", b"\xE4\xE0").unwrap(), "да");
        assert_eq!(read("utf-16", "да".as_bytes()).unwrap(), "да");
        assert_eq!(read("utf-8", b"\xE4").unwrap(), "ä");
        assert!(read("ebcdic", b"\xE4").unwrap_err().message().contains("`ebcdic`"));
    }

    #[test]
    fn what_is_not_text_is_named() {
        let late_zero = [&[b'a'; 2 * HEAD_BYTES][..], b"\0"].concat();
        for (bytes, cause) in [
            (&b"PK\x03\x04rest"[..], "workbook"),
            (b"\x7FELF\x02\x01\x01\0\0\0\0\0\0\0\0\0", "binary"),
            (&late_zero, "binary"),
            (b"\xFF\xFEa\0b", "not valid UTF-16LE"),
        ] {
            assert!(decode("f", bytes).unwrap_err().message().contains(cause), "{cause}");
        }
    }

    #[test]
    fn endless_input_is_refused() {
        let refusal = |byte| drain("f", io::repeat(byte), MIB).unwrap_err().message().to_owned();
        assert!(refusal(0).contains("binary"));
        assert!(refusal(b'y').contains("limit of 1 MiB"));
        assert!(drain("f", io::repeat(b'y').take(MIB), MIB).is_ok());
    }
}
