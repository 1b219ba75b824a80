//! The frame of UPPAAL's XML format.

use tadist::ErrorKind::{Input, Unsupported};

use super::*;

pub const MODEL: &str = r#"<?xml version="1.0" encoding="ISO-8859-1"?>
<!DOCTYPE nta PUBLIC '-//Uppaal Team//DTD Flat System 1.1//EN' 'flat-1_2.dtd'>
<nta>
<declaration>broadcast chan c[2], done, other;<!-- an XML comment -->
int n;<![CDATA[ bool small(int i) { return i < 2 && i >= 0; } ]]></declaration>
<template><name x="1" y="2"> T </name><parameter>const int latest</parameter>
<declaration>clock x;</declaration>
<location id="id0" color="red"><committed/></location>
<location id="id1"><name>Start</name><label kind="invariant">x &lt;= latest</label><label kind="comments">x &lt; 0</label></location>
<location id="id2"><urgent/><label kind="exponentialrate">2</label></location>
<location id="id3"><label kind="invariant">// none</label></location>
<init ref="id1"/>
<transition controllable="false"><source ref="id1"/><target ref="id0"/>
<label kind="select">i : int[0,2]</label><label kind="guard">x &gt; i &amp;&amp;
small(i)</label><label kind="synchronisation">c[i] !</label><label kind="assignment">n = 1,&#13;&#10;x = 0</label><nail x="0" y="0"/></transition>
<transition><source ref="id0"/><target ref="id2"/><label kind="guard"/><label kind="assignment">n = 2</label></transition>
<transition><source ref="id2"/><target ref="id3"/><label kind="synchronisation">done!</label></transition>
</template>
<template><name>Q</name><location id="id0"/><init ref="id0"/>
<transition><source ref="id0"/><target ref="id0"/><label kind="guard">n == 1</label><label kind="synchronisation">other!</label></transition></template>
<lsc><name>Chart</name></lsc>
<system>const int L = 3; P = T(L); S = Chart();
system P, Q;</system>
<queries><query><formula>A[] not deadlock</formula></query></queries>
</nta>"#;

#[test]
fn every_element_is_read_or_passed_over() {
    let model = load_with(&format!("\n {MODEL}"), &LoadOptions::default().hide("c"));
    assert_traces(&model, "done@0<..3");
    for note in ["m:11: exponential", "m:14: controllability", "m:22: live sequence charts"] {
        assert_warns(&model, note);
    }
    has_traces(&MODEL.replace("x &gt; i", "x == i"), "c[0]@0 done@0 | c[1]@1 done@1");
}

#[test]
fn an_unnamed_location_goes_by_its_id() {
    let options = LoadOptions::default().hide("c").accept("P._id3");
    assert_traces(&load_with(MODEL, &options), "done@0<..3 $");
}

#[test]
fn entities_of_the_file_itself_are_expanded_and_others_are_not() {
    let with = |entity| {
        MODEL.replace("dtd'>", &format!("dtd' [<!ENTITY l {entity}>]>")).replace("L = 3", "L = &l;")
    };
    assert_traces(&load_with(&with("'7'"), &LoadOptions::default().hide("c")), "done@0<..7");
    is_refused(&with("SYSTEM 'seven.txt'"), Input, 22, "unknown entity");
}

#[test]
fn faults_have_the_line_of_the_file() {
    for (old, new, kind, line, cause) in [
        ("small(i)</", "smal(i)</", Input, 15, "`smal` is not declared\n  | smal(i)"),
        ("return i <", "return j <", Input, 5, "`j` is not declared"),
        ("x = 0", "x = ", Input, 15, "the text ends"),
        ("<init ref=\"id1\"/>", "<init ref=\"id9\"/>", Input, 12, "no location `id9`"),
        ("<init ref=\"id1\"/>", "", Input, 6, "no initial location"),
        ("<target ref=\"id3\"/>", "", Input, 17, "lacks its <target>"),
        ("\"id3\"><label", "\"id2\"><label", Input, 11, "already declared"),
        ("\"comments\"", "\"invariant\"", Input, 9, "more than one `invariant`"),
        ("\"guard\"/", "\"gaurd\"/", Unsupported, 16, "the kind `gaurd`"),
        ("<init ref=\"id1\"/>", "<branchpoint/>", Input, 12, "lacks the attribute `id`"),
        ("// none", "x' == 0 and x &lt; 9", Unsupported, 11, "stopwatches"),
        ("x &lt;= latest", "x <= latest", Input, 9, "malformed"),
        ("</nta>", "", Input, 24, "malformed"),
    ] {
        assert!(MODEL.contains(old), "{old}");
        is_refused(&MODEL.replace(old, new), kind, line, cause);
    }
    is_refused("<html/>", Input, 1, "its root is <html>");
}
