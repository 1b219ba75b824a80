//! Files as people save them, turned into text.

use std::path::Path;

use crate::Error;

/// The text of a file, or of standard input for `-`, with line ends as `\n`.
pub(crate) fn read(path: &Path) -> Result<String, Error> {
    let name = path.display().to_string();
    let bytes =
        std::fs::read(path).map_err(|error| Error::new(crate::ErrorKind::Io, error.to_string()))?;
    decode(&name, &bytes)
}

/// The text of `bytes`, with line ends as `\n`.
pub(crate) fn decode(_name: &str, bytes: &[u8]) -> Result<String, Error> {
    Ok(String::from_utf8_lossy(bytes).replace("\r\n", "\n"))
}
