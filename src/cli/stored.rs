//! Certificates as files, plain or compressed by gzip.

use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

use flate2::Compression;
use flate2::read::MultiGzDecoder;
use flate2::write::GzEncoder;

use super::output::Output;
use crate::read::text;
use crate::{Certificate, Error, Place};

/// A certificate lists the states of a search, so it can be far larger than any model.
const MAX_BYTES: u64 = 4 << 30;
const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

pub(super) fn write(certificate: &Certificate, output: &Output) -> Result<(), Error> {
    let json = certificate.to_json();
    if output.path.extension().is_none_or(|it| it != "gz") {
        return output.write(json);
    }
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    let bytes = encoder.write_all(json.as_bytes()).and_then(|()| encoder.finish());
    output.write(bytes.expect("writing to memory succeeds"))
}

pub(super) fn read(path: &Path) -> Result<Certificate, Error> {
    let text = uncompressed(path).unwrap_or_else(|| text::read_up_to(path, MAX_BYTES))?;
    Certificate::from_json(&text::name(path), &text).map_err(|error| {
        if text.contains(r#""certificate""#) {
            return error;
        }
        error
            .note("`--certificate FILE` writes one; it comes first: `tadist verify FILE IMPL SPEC`")
    })
}

/// `None` unless it is a regular file that begins as gzip does.
fn uncompressed(path: &Path) -> Option<Result<String, Error>> {
    let mut file = path.is_file().then(|| File::open(path))?.ok()?;
    let mut magic = [0; 2];
    file.read_exact(&mut magic).ok().filter(|()| magic == GZIP_MAGIC)?;
    let mut json = String::new();
    let read = MultiGzDecoder::new(magic.chain(file)).take(MAX_BYTES + 1).read_to_string(&mut json);
    let cause = match read {
        Ok(bytes) if bytes as u64 <= MAX_BYTES => return Some(Ok(json)),
        Ok(_) => format!("it holds more than {MAX_BYTES} bytes"),
        Err(error) => text::cause(&error),
    };
    Some(Err(Error::input(format!("cannot uncompress it: {cause}")).at(Place::new(
        text::name(path),
        0,
        "",
    ))))
}
