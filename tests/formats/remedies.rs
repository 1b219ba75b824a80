//! An error names what to do about it.

use tadist::ErrorKind::Input;

use super::*;

fn message(text: &str) -> String {
    Model::parse("m", text).expect_err(text).to_string()
}

#[test]
fn a_template_is_read_alone_when_only_the_system_is_broken() {
    let xta =
        |system: &str| lone("", "A -> B { guard x == 1; sync a!; }").replace("system P;", system);
    let xml = |system: &str| {
        format!(
            "<nta><declaration>chan a; clock x;</declaration><template><name>P</name>
            <location id='0'/><location id='1'/><init ref='0'/><transition><source ref='0'/><target ref='1'/>
            <label kind='guard'>x == 1</label><label kind='synchronisation'>a!</label></transition>
            </template><system>{system}</system></nta>"
        )
    };
    for system in [
        "Q = Template(); system Q;",
        "system Q;",
        "system P",
        "sytem P;",
        "system P, P;",
        "Q = P(1); system Q;",
        "",
    ] {
        for text in [xta(system), xml(system)] {
            assert!(
                message(&text).ends_with("can still be read alone, as m:P"),
                "{}",
                message(&text)
            );
            assert_traces(&load_with(&text, &LoadOptions::default().process("P")), "a@1");
        }
    }
    assert!(message(&xta("system Q;").replace("P()", "P(int n)")).contains("'m:P(ARGUMENTS)'"));
    assert!(!message(&xta("system P;").replace("x == 1", "z == 1")).contains("alone"));
}

#[test]
fn a_suggested_name_is_of_the_kind_that_is_wanted() {
    let declarations =
        "chan go1; int go2; const int go0 = 0; typedef int go3; int go4() { return 0; }";
    for (label, suggested) in [
        ("sync go!;", "go1"),
        ("guard go > 0;", "go0"),
        ("assign go = 1;", "go2"),
        ("select i : go;", "go3"),
        ("guard go();", "go4"),
    ] {
        let text = lone(declarations, &format!("A -> B {{ {label} }}"));
        is_refused(&text, Input, 4, &format!("did you mean `{suggested}`?"));
    }
    assert!(
        !message(&lone(declarations, "A -> B {}").replace("system P", "system going"))
            .contains("did you mean")
    );
}

#[test]
fn the_habits_of_another_language_are_met_with_this_one() {
    let edge = |attribute: &str| {
        format!(
            "system:s\nevent:a\nclock:1:x\nint:1:0:1:0:i\nprocess:P\nlocation:P:A{{initial:}}\nedge:P:A:A:a{{{attribute}}}"
        )
    };
    for (attribute, remedy) in [
        ("do:x:=0", "no `:=`, since `:` ends an attribute; assign with `=`"),
        ("do:i=0; x := 0", "assign with `=`"),
        ("do:i++", "`i=i+1`"),
        ("do:i=0, x=0", "by `;`"),
        ("provided:x=1", "`==`"),
        ("provided:x<1 and i<1", "`&&`"),
        ("provided:true", "1 and 0"),
    ] {
        is_refused(&edge(attribute), Input, 7, remedy);
    }
    assert!(load(&edge("guard:x<1")).warnings()[0].ends_with("did you mean `provided`?"));
    assert!(message(&format!("// A model.\n{}", edge(""))).contains("begins with `#`"));
    is_refused(&lone("int i;", "A -> B { assign if (i) i = 0; }"), Input, 4, "`c ? a : b`");
}

#[test]
fn another_tools_model_is_recognised() {
    for (text, tool) in [
        ("<?xml version='1.0'?><sspaceex version='0.2'/>", "SpaceEx"),
        ("<pnml><net/></pnml>", "PNML"),
        ("(* A model. *)\nvar x : clock;\nautomaton p\nloc l: invariant True\nend", "IMITATOR"),
        ("// A model.\npta\nmodule m\n x : clock;\n [] x > 1 -> true;\nendmodule", "PRISM"),
        ("const int N = 2;\nmodule m\n [] true -> true;\nendmodule", "PRISM"),
        ("#states 2\n#trans 1\n#clocks 1 X\nstate: 0", "Kronos"),
        ("{\"jani-version\": 1, \"name\": \"m\", \"automata\": [{\"locations\": []}]}", "JANI"),
        ("chan c = [0] of { bit };\nactive proctype P() { skip }", "Promela"),
        ("/* Safety. */\nA[] not deadlock", "queries of a UPPAAL model"),
        ("{\"name\": \"Global Declarations\", \"declarations\": \"\"}", "Ecdar project"),
        ("<!DOCTYPE html>\n<html><body><br></body></html>", "web page"),
    ] {
        assert!(message(text).contains(tool), "{}", message(text));
    }
    assert!(!message(&lone("// From proctype P.\nint i = ;", "A -> B {}")).contains("seems"));
}
