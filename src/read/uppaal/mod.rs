//! UPPAAL's XML and XTA formats. Both are parsed into [`syntax`], which [`lower`] turns into a
//! network. The JSON format borrows the expressions.

pub(super) mod lower;
pub(super) mod parse;
pub(super) mod syntax;
mod xml;

use bumpalo::Bump;

use self::lower::Builder;
use self::parse::{ECDAR_NOTE, Parser};
use self::syntax::Declaration;
use super::bounds::Setting;
use super::saved::Draft;
use crate::model::network::{Format, Network};
use crate::{Error, ErrorKind, LoadOptions};

pub(super) const DOUBLES: &str = "doubles (floating-point numbers)";
const DYNAMIC: &str = "dynamic processes";

pub(super) fn unsupported(feature: &str) -> Error {
    Error::unsupported(format!("{feature} are not supported"))
}

/// Whether `text` begins as an XTA file may.
pub(super) fn is_xta(text: &str) -> bool {
    const KEYWORDS: [&str; 17] = [
        "bool",
        "broadcast",
        "chan",
        "clock",
        "const",
        "double",
        "dynamic",
        "hybrid",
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
            .piece(text, 1..=u32::MAX, Setting::whole(text), Parser::system)?
            .map_or(vec![], |it| it.content),
    };
    build(Network::new(name, format), text, &declarations, &mut parser, options)
}

/// Makes `network` of the `declarations` that `parser` has read from `text`.
pub(super) fn build(
    mut network: Network,
    text: &str,
    declarations: &[Declaration],
    parser: &mut Parser,
    options: &LoadOptions,
) -> Result<Draft, Error> {
    /// How many templates are tried alone when the system is broken.
    const TRIED: usize = 8;
    parser.notes.retain(|(_, note)| *note != ECDAR_NOTE || options.process.is_none());
    parser.notes.sort_unstable();
    parser.notes.iter().for_each(|(line, note)| network.warn(*line, note));
    let attempt = |options: &LoadOptions| {
        let picked = options.process.as_deref().map(|picked| {
            let mut parser = Parser::new(&network.file);
            let term = parser.piece(picked, 0..=0, Setting::whole(picked), Parser::expression)?;
            term.ok_or_else(|| Error::input("the name of the process is empty"))
        });
        let picked = picked.transpose().map_err(|error| (error, false))?;
        let mut builder = Builder::new(network.clone(), options, parser.version_3());
        builder
            .system(declarations, picked.as_ref())
            .map_err(|error| (error, builder.assembling))?;
        builder.finish(text, &parser.pieces).map_err(|error| (error, false))
    };
    attempt(options).map_err(|(error, assembling)| {
        if !assembling || options.process.is_some() || error.kind() != ErrorKind::Input {
            return error;
        }
        let templates = declarations.iter().filter_map(|declaration| match declaration {
            Declaration::Template(template) => Some(template),
            _ => None,
        });
        let picks = templates.take(TRIED).filter_map(|template| {
            let name = template.name.text;
            match attempt(&options.clone().process(name)) {
                Ok(_) => Some(format!("{}:{name}", network.file)),
                Err((_, true)) if !template.parameters.is_empty() => {
                    Some(format!("'{}:{name}(ARGUMENTS)'", network.file))
                }
                Err(_) => None,
            }
        });
        match picks.collect::<Vec<_>>().join(" or ") {
            picks if picks.is_empty() => error,
            picks => error.note(format!("a template can still be read alone, as {picks}")),
        }
    })
}
