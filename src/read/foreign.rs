//! Files that people take for models, so that a refusal can say what they are.

/// What a file is, and the marks that it has all of. A mark that begins with a line end stands at
/// the start of a line, after any indentation.
const KINDS: [(&str, &[&str]); 27] = [
    ("a web page; download the raw file instead", &["<html"]),
    ("a Git LFS pointer; fetch the file with `git lfs pull`", &["\nversion https://git-lfs"]),
    ("a model for SpaceEx", &["<sspaceex"]),
    ("a timed-arc Petri net for TAPAAL", &["<pnml", "<shared-place"]),
    ("a Petri net in PNML, as TAPAAL and Tina write them", &["<pnml"]),
    ("a time Petri net for Romeo", &["<TPN"]),
    ("a statechart in SCXML", &["<scxml"]),
    ("an automaton for JFLAP", &["<structure", "<automaton"]),
    ("a model in JANI, for Modest or Storm", &["\"jani-version\""]),
    ("a result of tadist", &["\"lower\"", "\"upper\"", "\"exact\""]),
    (
        "the declarations of an Ecdar project; give its folder",
        &[" Declarations\"", "\"declarations\""],
    ),
    ("a system of an Ecdar project; give its folder", &["\"componentInstances\""]),
    ("the queries of an Ecdar project; give its folder", &["\"query\"", "\"isPeriodic\""]),
    ("a model for IMITATOR or HyTech", &["\nvar", "\nautomaton ", "loc "]),
    ("a model for PRISM", &["\nmodule ", "endmodule", "->"]),
    ("a model for Kronos", &["\n#states", "\n#trans"]),
    ("a model for Kronos", &["\n#locs", "\n#trans"]),
    ("a model for NuSMV or nuXmv", &["\nMODULE "]),
    ("a model in Promela, for Spin", &["proctype "]),
    ("a model in IF", &["endprocess", "endsystem"]),
    ("a time Petri net for Tina", &["\ntr ", "\npl "]),
    ("a specification in TLA+", &["---- MODULE "]),
    ("a graph for Graphviz", &["\ndigraph"]),
    ("a transition system for CADP or mCRL2", &["\ndes ("]),
    ("a script in SMT-LIB", &["\n(assert", "\n(declare-"]),
    ("the queries of a UPPAAL model; give the model's `.xml` or `.xta` file", &["\nA[]"]),
    ("the queries of a UPPAAL model; give the model's `.xml` or `.xta` file", &["\nE<>"]),
];

/// The marks of the formats that are read, which may quote those of any other.
const OURS: [&[&str]; 5] = [
    &["<nta"],
    &["\nprocess ", "state", "init ", "{"],
    &["\nsystem:"],
    &["\"processes\""],
    &["\"locations\"", "\"sourceLocation\""],
];

/// What `text` seems to be, for a note on the error that reading it gave.
pub(super) fn hint(text: &str) -> Option<String> {
    let has = |mark: &&str| match mark.strip_prefix('\n') {
        Some(start) => text.lines().any(|line| line.trim_start().starts_with(start)),
        None => text.contains(mark),
    };
    let shows = |marks: &[&str]| marks.iter().all(has);
    if (text.trim_start().starts_with('/') || has(&"\n//")) && has(&"\nsystem:") {
        return Some("in TChecker's format a comment begins with `#`".to_owned());
    }
    let (kind, _) = KINDS.iter().find(|(_, marks)| shows(marks))?;
    (!OURS.into_iter().any(shows)).then(|| format!("this seems to be {kind}"))
}
