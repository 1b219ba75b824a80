//! The examples under `--help`, the manual pages and the shell completions.

use std::path::Path;

use clap::CommandFactory;
use clap_mangen::Man;

use super::args::Cli;
use super::console;
use crate::read::text;
use crate::report::{Status, VERSION};
use crate::{Error, ErrorKind, Place};

pub(super) const MAIN: &str = "\
Examples:
  tadist distance impl.tck spec.tck
  tadist check impl.xml spec.xml --within 1/2 --report report.html
  tadist trace log.csv spec.tck
  tadist help distance

Exit codes:
  0  it holds, the distance is exact, the engines agree or the certificate is valid
  1  it does not hold, they disagree or it is invalid
  2  bad input or usage
  3  undecided within the limits; the interval proved so far is printed";

pub(super) const DISTANCE: &str = r#"Examples:
  tadist distance impl.tck spec.tck
  tadist distance impl.tck spec.tck --paths "send resend{0,3} ack" --per-path
  tadist distance impl.tck spec.tck --depth 6 --symmetric --json
  tadist distance impl.tck spec.tck --hide resend --witness far.csv"#;

pub(super) const CHECK: &str = r#"Examples:
  tadist check impl.tck spec.tck --within 1/2
  tadist check impl.tck spec.tck --within 0.25 --word "send ack" --report report.html"#;

pub(super) const INCLUDES: &str = "\
Examples:
  tadist includes impl.tck spec.tck
  tadist includes impl.tck spec.tck --depth 10 --witness counterexample.csv";

pub(super) const TRACE: &str = "\
Examples:
  tadist trace log.csv spec.tck --within 2
  tadist trace stamped.csv spec.tck --time-unit ms --time-origin 2025-03-01T12:00:00Z";

pub(super) const VERIFY: &str = "\
Examples:
  tadist distance impl.tck spec.tck --certificate proof.json
  tadist verify proof.json impl.tck spec.tck";

pub(super) const CROSSCHECK: &str = "\
Examples:
  tadist crosscheck impl.tck spec.tck --depth 4
  tadist crosscheck impl.tck spec.tck --depth 3 --speed 3 --json";

pub(super) const DISCRETIZE: &str = "\
Examples:
  tadist discretize spec.tck --stage regions | dot -Tsvg > regions.svg
  tadist discretize spec.tck --speed 3 --format tck > sixths.tck";

pub(super) const ENCODE: &str = "\
Examples:
  tadist encode impl.tck spec.tck --within 1 --depth 4 | z3 -in";

pub(super) const BATCH: &str = r#"Examples:
  tadist batch checks.toml --junit results.xml
  tadist batch checks.toml --jsonl results.jsonl --resume
  tadist batch checks.toml --shard 2/8 --jsonl shard-2.jsonl

Manifest:
  # A check takes the long flags of its command as keys.
  format = 1

  [[check]]
  name = "retry"
  impl = "impl.tck"
  spec = "spec.tck"
  within = "1/2"
  depth = 6"#;

pub(super) const MERGE: &str = "\
Examples:
  tadist merge checks.toml shard-*.jsonl --junit results.xml";

pub(super) const INFO: &str = "\
Examples:
  tadist info spec.tck
  tadist info relay.xml:Source --directed --json";

pub(super) const COMPLETIONS: &str = "\
Examples:
  tadist completions bash > ~/.local/share/bash-completion/completions/tadist
  tadist completions fish > ~/.config/fish/completions/tadist.fish";

pub(super) const MAN: &str = "\
Examples:
  tadist man | man -l -
  tadist man ~/.local/share/man/man1";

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
