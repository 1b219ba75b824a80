//! Parses the arguments, with better advice than clap's own for the commonest slips.

use std::path::Path;

use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{CommandFactory, Parser};

use super::args::Cli;

pub(super) fn parse() -> Cli {
    Cli::try_parse().unwrap_or_else(|mut error| {
        if let Some(tip) = tip(&error) {
            // These would spell out clap's own guess.
            for guess in
                [ContextKind::SuggestedArg, ContextKind::SuggestedSubcommand, ContextKind::Usage]
            {
                error.remove(guess);
            }
            error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
        }
        error.exit()
    })
}

fn tip(error: &clap::Error) -> Option<String> {
    let culprit = |kind| error.get(kind).map(ToString::to_string);
    match error.kind() {
        ErrorKind::InvalidSubcommand => Path::new(&culprit(ContextKind::InvalidSubcommand)?)
            .is_file()
            .then(|| "a command comes first, as in `tadist distance IMPL SPEC`".into()),
        ErrorKind::UnknownArgument => match culprit(ContextKind::InvalidArg)?.strip_prefix("--") {
            Some(flag) => owners(flag),
            None => std::env::args_os()
                .any(|argument| argument == "--word" || argument == "--paths")
                .then(|| r#"several actions need quotes, as in `--word "send ack"`"#.into()),
        },
        _ => None,
    }
}

/// Names the commands that do take `flag`.
fn owners(flag: &str) -> Option<String> {
    let cli = Cli::command();
    let takes = |command: &&clap::Command| {
        command.get_arguments().any(|it| it.get_long() == Some(flag) && !it.is_hide_set())
    };
    let names: Vec<_> = cli.get_subcommands().filter(takes).map(clap::Command::get_name).collect();
    (!names.is_empty())
        .then(|| format!("`--{flag}` goes after one of these commands: {}", names.join(", ")))
}
