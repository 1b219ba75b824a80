//! The examples that end each help text.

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
  tadist trace log.csv spec.tck --within 2 --follow
  tadist trace log.csv spec.tck --time-column 1 --action-column action
  tadist trace stamped.csv spec.tck --time-unit ms --time-origin 2025-03-01T12:00:00Z";

pub(super) const VERIFY: &str = "\
Examples:
  tadist distance impl.tck spec.tck --certificate proof.json
  tadist verify proof.json impl.tck spec.tck
  tadist verify proof.json impl.tck spec.tck --upgrade new.json";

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
  tadist info relay.xml --report relay.html
  tadist info relay.xml:Source --directed --json";

pub(super) const COMPLETIONS: &str = "\
Examples:
  tadist completions bash > ~/.local/share/bash-completion/completions/tadist
  tadist completions fish > ~/.config/fish/completions/tadist.fish";

pub(super) const MAN: &str = "\
Examples:
  tadist man | man -l -
  tadist man ~/.local/share/man/man1";
