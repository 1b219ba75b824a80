//! UPPAAL's XML and XTA formats. Both are parsed into [`syntax`], which [`lower`] turns into a
//! network. The JSON format borrows the expressions.

pub(super) mod lower;
pub(super) mod parse;
pub(super) mod syntax;
mod xml;

use bumpalo::Bump;

use self::lower::Builder;
use self::parse::Parser;
use super::bounds::Setting;
use super::saved::Draft;
use crate::model::network::{Format, Network};
use crate::{Error, LoadOptions};

const DOUBLES: &str = "doubles (floating-point numbers)";
const DYNAMIC: &str = "dynamic processes";

fn unsupported(feature: &str) -> Error {
    Error::unsupported(format!("{feature} are not supported"))
}

/// Whether `text` begins as an XTA file may.
pub(super) fn is_xta(text: &str) -> bool {
    const KEYWORDS: [&str; 16] = [
        "bool",
        "broadcast",
        "chan",
        "clock",
        "const",
        "double",
        "dynamic",
        "import",
        "int",
        "meta",
        "process",
        "struct",
        "system",
        "typedef",
        "urgent",
        "void",
    ];
    let text = text.trim_start();
    let mut words = text.split(|it: char| !it.is_ascii_alphanumeric() && it != '_');
    text.starts_with("//")
        || text.starts_with("/*")
        || words.clone().next().is_some_and(|first| KEYWORDS.contains(&first))
        || ["process", "state", "init"].iter().all(|wanted| words.any(|word| word == *wanted))
}

pub(super) fn read(
    name: &str,
    text: &str,
    format: Format,
    options: &LoadOptions,
) -> Result<Draft, Error> {
    let arena = Bump::new();
    let mut parser = Parser::new(name);
    let declarations = match format {
        Format::UppaalXml => xml::read(text, &arena, &mut parser)?,
        _ => parser
            .piece(text, 1..=u32::MAX, Setting::whole(text), Parser::globals)?
            .map_or(vec![], |it| it.content),
    };
    let picked = options.process.as_deref().map(|picked| {
        let term =
            Parser::new(name).piece(picked, 0..=0, Setting::whole(picked), Parser::expression)?;
        term.ok_or_else(|| Error::input("the name of the process is empty"))
    });
    let picked = picked.transpose()?;
    let mut network = Network::new(name, format);
    parser.notes.sort_unstable();
    parser.notes.iter().for_each(|(line, note)| network.warn(*line, note));
    let mut builder = Builder::new(network, options, parser.version_3());
    builder.system(&declarations, picked.as_ref())?;
    builder.finish(text, &parser.pieces)
}
