//! Shell completions and manual pages.

use std::path::Path;

use clap::CommandFactory;
use clap_mangen::Man;

use super::args::Cli;
use super::console;
use crate::read::text;
use crate::report::{Status, VERSION};
use crate::{Error, ErrorKind, Place};

pub(super) fn completions(shell: clap_complete::Shell) -> Result<Status, Error> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "tadist", &mut script);
    console::print(script).map(|()| Status::Passed)
}

pub(super) fn man(directory: Option<&Path>) -> Result<Status, Error> {
    let mut command = Cli::command().disable_help_subcommand(true);
    let Some(directory) = directory else {
        return console::print(single_page(&command)).map(|()| Status::Passed);
    };
    command.build();
    std::fs::create_dir_all(directory).map_err(|error| {
        Error::new(ErrorKind::Io, format!("cannot make the folder: {}", text::cause(&error)))
            .at(Place::new(directory.display().to_string(), 0, ""))
    })?;
    let mut claims = super::output::Claims::new::<&Path>([]);
    for command in command.get_subcommands().chain([&command]) {
        let path = directory.join(Man::new(command.clone()).get_filename());
        claims.reserve(&path)?.write(page(command))?;
    }
    Ok(Status::Passed)
}

/// The main page, followed by a section for each command.
fn single_page(cli: &clap::Command) -> String {
    let mut text = page(cli);
    for command in cli.get_subcommands() {
        let name = format!("tadist {}", command.get_name());
        let man = Man::new(command.clone().bin_name(&name).disable_help_flag(true));
        let synopsis = roff(|out| {
            man.render_synopsis_section(out)?;
            man.render_description_section(out)?;
            man.render_options_section(out)
        });
        let body = (synopsis + &examples(command)).replace("\n.SH ", "\n.SS ");
        text += &format!(".SH \"{}\"\n{body}", name.to_uppercase());
    }
    text
}

fn page(command: &clap::Command) -> String {
    let man =
        Man::new(command.clone().after_help(None::<&str>)).source(format!("tadist {VERSION}"));
    roff(|out| man.render(out)) + &examples(command)
}

fn roff(render: impl FnOnce(&mut Vec<u8>) -> std::io::Result<()>) -> String {
    let mut bytes = Vec::new();
    render(&mut bytes).expect("writing to memory succeeds");
    String::from_utf8_lossy(&bytes).into_owned()
}

/// Each paragraph of the examples as a section whose lines are not refilled.
fn examples(command: &clap::Command) -> String {
    let text = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    let lines =
        text.lines().map(|line| match line.strip_suffix(':').filter(|_| !line.starts_with(' ')) {
            Some(title) => format!(".SH \"{}\"\n.nf\n", title.to_uppercase()),
            None => format!("\\&{}\n", line.trim_start().replace('-', "\\-")),
        });
    lines.chain([".fi\n".into()]).collect()
}
