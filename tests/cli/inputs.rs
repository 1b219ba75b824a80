//! Flags that shape the models, files as people save them, and bad input.

use crate::folder::Folder;

#[test]
fn flags_shape_the_models() {
    let folder = Folder::new();
    folder.derive("other.tck", "spec.tck", "resend", "again");
    for (line, distance) in [
        ("impl.tck other.tck --depth 4", "inf"),
        ("impl.tck other.tck --depth 4 --rename again=resend", "2"),
        ("impl.tck spec.tck --hide resend,ack", "0"),
        ("impl.tck spec.tck --show send", "0"),
        ("handshake.xta handshake.xta --set LATE=9 --spec-set LATE=7", "2"),
        ("impl.tck spec.tck --depth 2", "0"),
        ("impl.tck spec.tck --depth 2 --accept Sender.waiting", "1"),
        ("two-steps.tck two-steps.tck --observe P.q1 --hide tau --word \"P.q1 a\"", "0"),
    ] {
        assert_eq!(folder.distance(&format!("distance {line}")), distance, "{line}");
    }
}

#[test]
fn different_actions_are_listed_with_a_way_out() {
    let folder = Folder::new();
    folder.derive("other.tck", "spec.tck", "resend", "again");
    folder
        .run("distance impl.tck other.tck")
        .exits(0)
        .complains("only in impl.tck: resend\n  only in other.tck: again")
        .complains("`--hide resend,again`")
        .complains("`--rename resend=again`");
    folder.run("trace log.csv other.tck").complains("only in log.csv: resend");
    assert_eq!(folder.run("distance impl.tck spec.tck").exits(0).stderr, "");
}

#[test]
fn models_and_traces_are_read_as_they_are_saved() {
    let folder = Folder::new();
    let windows = |text: &str| -> Vec<u8> {
        let text = format!("\u{FEFF}{}", text.trim_end().replace('\n', "\r\n"));
        text.encode_utf16().flat_map(u16::to_le_bytes).collect()
    };
    folder.write("spec.txt", windows(&folder.read("spec.tck")));
    folder.write("latin", [b"# Gr\xF6\xDFe\n", folder.read("spec.tck").as_bytes()].concat());
    folder.write("sheet", windows("Run 7\n\nAction\tNote\tTIME\nsend\t\t0\n\t\t\nack\tlate\t1,5"));
    folder.write(
        "stamped.csv",
        "time,action\n2025-03-01T23:59:59.99Z,send\n2025-03-02T00:00:00.005Z,ack\n",
    );
    for line in ["sheet spec.txt", "log.csv latin", "stamped.csv spec.tck --time-unit 10ms"] {
        assert_eq!(folder.distance(&format!("trace {line}")), "1/2", "{line}");
    }
    folder.shell("tadist distance impl.tck - --depth 4 < spec.txt").exits(0).prints("distance: 2");
    folder.shell("cat sheet | tadist trace - spec.tck").exits(0).prints("distance: 1/2");
}

#[test]
fn a_recording_is_hidden_and_renamed_like_a_model() {
    let folder = Folder::new();
    folder.write("noisy.csv", "time,action\n0,tx\n0.5,heartbeat\n3,ack\n");
    assert_eq!(folder.distance("trace noisy.csv spec.tck --hide heartbeat --rename tx=send"), "2");
    folder
        .run("trace log.csv spec.tck --hide heartbeat")
        .exits(0)
        .complains("neither input has the action `heartbeat`");
}

#[test]
fn bad_files_are_refused_with_their_line() {
    let folder = Folder::new();
    folder.derive("broken.tck", "spec.tck", "x==4", "y==4");
    folder.write("backwards.csv", "time,action\n2,send\n1,ack\n");
    folder.write("empty", "");
    for (line, cause) in [
        ("info broken.tck", "broken.tck:12: "),
        ("distance impl.tck broken.tck --json", "y==4"),
        ("trace backwards.csv spec.tck", "backwards.csv:3: time goes backwards"),
        ("info absent.tck", "absent.tck: cannot read the file: no such file"),
        ("info .", "is a directory"),
        ("info empty", "empty: the model is empty"),
        ("distance - -", "only one input"),
        ("trace spec.tck log.csv", "swapped"),
        ("distance log.csv spec.tck", "tadist trace"),
    ] {
        folder.refuses(line, cause);
    }
}

#[test]
fn bad_flags_are_refused_with_their_cause() {
    let folder = Folder::new();
    for (flags, cause) in [
        (r#"--word "send akc""#, "did you mean `ack`?"),
        (r#"--paths "send (ack""#, "send (ack"),
        ("--hide resnd", "did you mean `resend`?"),
        ("--hide ack,", "a name is missing"),
        ("--rename ack", "the `=` is missing"),
        ("--rename ack=a,ack=b", "cannot be both"),
        ("--depth -1", "--depth"),
        ("--timeout soon", "expected seconds"),
        ("--memory lots", "expected a size"),
        ("--speed 3", "--engine graph"),
        ("--engine solver", "finite"),
        ("--per-path", "finite"),
        ("--impl-set N=1", "`N`"),
    ] {
        folder.refuses(&format!("distance impl.tck spec.tck {flags}"), cause);
    }
    folder.refuses("check impl.tck spec.tck", "--within");
    folder.refuses("check impl.tck spec.tck --within -1", "never negative");
    folder
        .refuses("check impl.tck spec.tck --within 1/0", "not an integer, a decimal or a fraction");
    folder.refuses(
        "distance impl.tck spec.tck --within 1",
        "commands: check, trace, margins, encode",
    );
    folder.refuses("distance impl.tck spec.tck --word send ack", "need quotes");
    folder.refuses("impl.tck spec.tck", "a command comes first");
    folder.refuses("discretize spec.tck --speed 0", "1 or more");
    folder.refuses("distanse impl.tck spec.tck", "distance");
}

#[test]
fn names_cannot_restyle_the_terminal() {
    let folder = Folder::new();
    folder.write("odd.csv", "time,action\n1,a\u{1b}[2J\u{9b}\u{202e}\n");
    for (flags, spelt) in [("", r"a\u{1b}[2J\u{9b}\u{202e}"), ("--json", r"a\u001b[2J\u009b\u202e")]
    {
        let run = folder.run(&format!("trace odd.csv spec.tck {flags}")).prints(spelt);
        assert!(!(run.stdout + &run.stderr).contains(['\u{1b}', '\u{9b}', '\u{202e}']));
    }
}
