//! Where the readers find bounds and drawings, and what editing a bound writes.

use crate::model::source::{BoundId, Point, Side};
use crate::{LoadOptions, Model};

#[track_caller]
fn load(bytes: &[u8]) -> Model {
    Model::from_bytes("m", bytes, &LoadOptions::default()).unwrap_or_else(|error| panic!("{error}"))
}

/// Each bound's side, and the file after loosening that bound alone by 2.
fn loosenings(bytes: &[u8]) -> Vec<(Side, Vec<u8>)> {
    let model = load(bytes);
    let source = &model.network().source;
    let loosened = |at| source.loosened(&[(BoundId::new(at), 2)]).unwrap();
    source.bounds.iter().enumerate().map(|(at, bound)| (bound.side, loosened(at))).collect()
}

/// Asserts that the guard has these bounds, each given as the guard with it loosened by 2.
#[track_caller]
fn assert_loosens(file: impl Fn(&str) -> Vec<u8>, guard: &str, expected: &[(Side, &str)]) {
    let shown = |(side, bytes): (Side, Vec<u8>)| (side, bytes.escape_ascii().to_string());
    let found: Vec<_> = loosenings(&file(guard)).into_iter().map(shown).collect();
    let wanted: Vec<_> = expected.iter().map(|&(side, guard)| shown((side, file(guard)))).collect();
    assert_eq!(found, wanted);
    expected.iter().for_each(|(_, guard)| drop(load(&file(guard))));
}

fn xta(guard: &str) -> Vec<u8> {
    let text = format!(
        "clock x, y; const int N = 3; int i;\nprocess P(const int[0,2] id) {{ state A; init A;\n\
         trans A -> A {{ guard {guard}; }}; }} system P;"
    );
    text.into()
}

fn tchecker(guard: &str) -> Vec<u8> {
    let text = format!(
        "system:s\nevent:a\nclock:1:x\nclock:1:y\nint:1:0:3:0:i\nprocess:P\n\
         location:P:A{{initial:}}\nedge:P:A:A:a{{provided:  {guard} : do: x=0}}\n"
    );
    text.into()
}

fn xml(guard: &str) -> String {
    format!(
        "<!DOCTYPE nta [<!ENTITY n '3'><!ENTITY all 'x>3'>]>\n<nta><!-- größer -->\n\
         <declaration>clock x;</declaration>\n<template><name>T</name>\n\
         <location id='a' x='1' y='-2'><name x='3' y='4'>A</name></location><init ref='a'/>\n\
         <transition><source ref='a'/><target ref='a'/>\n\
         <label kind='guard' x='5' y='6' note='>'>{guard}</label><nail x='7' y='8.4'/></transition>\n\
         </template><system>P = T(); system P;</system></nta>"
    )
}

use Side::{Lower, Upper};

#[test]
fn a_bound_moves_the_right_way_however_it_is_written() {
    for file in [xta, tchecker] {
        for (guard, side, loosened) in [
            ("x<=5", Upper, "x<=7"),
            ("x > 1", Lower, "x > -1"),
            ("5 <= x", Lower, "3 <= x"),
            ("!(x > 5)", Upper, "!(x > 7)"),
            ("x + 1 <= 2*i", Upper, "x + 1 <= 2*i + 2"),
            ("x - y >= -1", Lower, "x - y >= -3"),
            ("9 - x >= 4", Upper, "9 - x >= 2"),
            ("x <= y-1", Upper, "x <= y-(-1)"),
            ("x <= y - i", Upper, "x <= y - (i - 2)"),
            ("x + 3 < y", Upper, "x + 1 < y"),
            ("x >= y", Lower, "x >= y - 2"),
            ("i < 2 && x < (i+1)", Upper, "i < 2 && x < (i+1) + 2"),
        ] {
            assert_loosens(file, guard, &[(side, loosened)]);
        }
        let halves = [(Lower, "x >= 3 && x <= 5"), (Upper, "x >= 5 && x <= 7")];
        assert_loosens(file, "x==5", &halves);
        let halves = [(Lower, "5 >= x && 3 <= x"), (Upper, "7 >= x && 5 <= x")];
        assert_loosens(file, "5 == x", &halves);
        let halves = [(Lower, "(x > 3 || x < 5)"), (Upper, "(x > 5 || x < 7)")];
        assert_loosens(file, "x != 5", &halves);
    }
    assert_loosens(xta, "x <= N <? id", &[(Upper, "x <= (N <? id) + 2")]);
    assert_loosens(xta, "x > 1 imply i == 0", &[(Upper, "x > 3 imply i == 0")]);
    assert_loosens(
        xta,
        "forall (k : int[0,1]) x > k",
        &[(Lower, "forall (k : int[0,1]) x > k - 2")],
    );
    let halves = [(Lower, "!(x >= 5 && x <= 3)"), (Upper, "!(x >= 7 && x <= 5)")];
    assert_loosens(tchecker, "!x==5", &halves);
    assert_loosens(tchecker, "1<x<=5", &[(Lower, "-1<x<=5"), (Upper, "1<x<=7")]);
    assert_loosens(tchecker, "i<5<=x", &[(Lower, "i<5<=x + 2")]);
}

#[test]
fn both_halves_of_an_equation_move_together() {
    let model = load(&xta("x == N"));
    let loosened = |by: [i64; 2]| {
        model.network().source.loosened(&[(BoundId(0), by[0]), (BoundId(1), by[1])]).unwrap()
    };
    assert_eq!(loosened([-1, 1]), xta("x == N + 1"));
    assert_eq!(loosened([1, 2]), xta("x >= N - 1 && x <= N + 2"));
    assert!(load(&xta("x <= 1")).network().source.loosened(&[(BoundId(0), i64::MAX)]).is_err());
}

#[test]
fn offsets_count_the_bytes_of_the_file_as_saved() {
    let encodings: [fn(&str) -> Vec<u8>; 7] = [
        |text| text.into(),
        |text| format!("\u{FEFF}{}", text.replace('\n', "\r\n")).into(),
        |text| encoding_rs::WINDOWS_1252.encode(&text.replace('\n', "\r")).0.into(),
        |text| {
            let text = format!("<?xml version='1.0' encoding='Shift_JIS'?><!-- 表示 -->{text}");
            encoding_rs::SHIFT_JIS.encode(&text).0.into()
        },
        |text| {
            format!("\u{FEFF}<!--😀-->{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
        },
        |text| text.replace('\n', "\r\n").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.chars().map(u32::from).flat_map(u32::to_le_bytes).collect(),
    ];
    for encode in encodings {
        let file = |guard: &str| encode(&xml(guard));
        assert_loosens(file, "/* é */\nx &lt;= 9\n", &[(Upper, "/* é */\nx &lt;= 11\n")]);
        assert_loosens(
            file,
            "<![CDATA[x <]]><!-- 1 --> 9",
            &[(Upper, "<![CDATA[x <]]><!-- 1 --> 11")],
        );
        assert_loosens(file, "x &#60; &n;", &[(Upper, "x &#60; &n; + 2")]);
        let [lower, upper] = ["x &gt;= 1 &amp;&amp; x &lt;= 3", "x &gt;= 3 &amp;&amp; x &lt;= 5"];
        assert_loosens(file, "x==3", &[(Lower, lower), (Upper, upper)]);
        let [lower, upper] = ["<![CDATA[x >= 1 && x <= 3]]>", "<![CDATA[x >= 3 && x <= 5]]>"];
        assert_loosens(file, "<![CDATA[x==3]]>", &[(Lower, lower), (Upper, upper)]);
    }
    let json = |guard: &str| {
        let edges = format!(r#"[{{"from": "A", "to": "A", "guard": "{guard}"}}]"#);
        let process =
            format!(r#""locations": [{{"name": "A", "initial": true}}], "edges": {edges}"#);
        format!(r#"{{"format": 1, "clocks": ["x"], "processes": [{{"name": "P", {process}}}]}}"#)
            .into()
    };
    assert_loosens(
        json,
        r"/*\ud83d\ude00*/\nx \u003c 4",
        &[(Upper, r"/*\ud83d\ude00*/\nx \u003c 6")],
    );
}

#[test]
fn a_bound_inside_an_entity_is_listed_but_not_edited() {
    let text = xml("&all;");
    let model = load(text.as_bytes());
    let source = &model.network().source;
    let bound = &source.bounds[0];
    assert_eq!((bound.line, &*bound.text, &text[bound.start..bound.end]), (7, "x>3", "&all;"));
    assert!(source.loosened(&[(BoundId(0), 1)]).unwrap_err().message().contains("in place"));
}

#[test]
fn a_drawing_is_kept() {
    let model = load(xml("x &gt; 1").as_bytes());
    let process = &model.network().processes[0];
    let (location, edge) = (&process.locations[0].written, &process.edges[0].written);
    let at = |x, y| Some(Point { x, y });
    assert_eq!((&*process.name, &*process.template), ("P", "T"));
    assert_eq!((location.at, location.name.as_ref().unwrap().at), (at(1, -2), at(3, 4)));
    let guard = edge.guard.as_ref().unwrap();
    assert_eq!((edge.line, &*guard.text, guard.at), (6, "x > 1", at(5, 6)));
    assert_eq!(edge.nails, [Point { x: 7, y: 8 }]);
}

#[test]
fn each_bound_is_found_in_its_label() {
    for file in [xta, tchecker] {
        let model = load(&file("x<10 && i<1 && y ==  2 && x<1 && x<1"));
        let edge = &model.network().processes[0].edges[0];
        let marks = model.network().source.marks(&edge.guard, edge.written.guard.as_ref().unwrap());
        let ranges: Vec<_> = marks.into_iter().map(|(_, range)| range).collect();
        assert_eq!(ranges, [0..4, 15..22, 15..22, 26..29, 33..36]);
    }
}
