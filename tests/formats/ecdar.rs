//! Ecdar's components and projects.

use std::path::Path;

use serde_json::{Value, json};
use tadist::ErrorKind::Input;

use super::*;

/// A location is `id type urgency invariant`, and an edge `source|target|status|sync|guard|update`.
fn component(name: &str, declarations: &str, locations: &[&str], edges: &[&str]) -> String {
    let location = |text: &&str| {
        let parts: Vec<_> = text.split(' ').chain([""]).collect();
        json!({"id": parts[0], "type": parts[1], "urgency": parts[2], "invariant": parts[3], "x": 1.5, "color": "8"})
    };
    let edge = |text: &&str| {
        let keys =
            ["sourceLocation", "targetLocation", "status", "sync", "guard", "update", "select"];
        keys.into_iter().zip(text.split('|')).collect::<Value>()
    };
    let (locations, edges): (Value, Value) =
        (locations.iter().map(location).collect(), edges.iter().map(edge).collect());
    format!(
        "{:#}",
        json!({"name": name, "declarations": declarations, "locations": locations, "edges": edges})
    )
}

const START: &str = "L0 INITIAL NORMAL";
const END: &str = "L2 NORMAL NORMAL";

fn server(limit: &str) -> String {
    let busy = format!("L1 NORMAL NORMAL x<={limit}");
    component(
        "Server",
        "clock x;",
        &[START, &busy, END],
        &["L0|L1|INPUT|req|x==1|x=0", "L1|L2|OUTPUT|res!|x>=2;|x:=0,"],
    )
}

/// Writes the files of a project, and their folders.
fn project(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("Components")).unwrap();
    for (name, text) in files {
        let text = if name.starts_with("Components") {
            (*text).to_owned()
        } else {
            format!("{:#}", json!({"declarations": text}))
        };
        std::fs::write(folder.path().join(format!("{name}.json")), text).unwrap();
    }
    folder
}

fn pick(folder: &Path, name: &str) -> Result<Model, Error> {
    Model::load(format!("{}:{name}", folder.display()))
}

#[test]
fn a_component_alone_is_an_open_system() {
    let model = load(&server("5"));
    assert_traces(&model, "req@1 res@3..6");
    assert_warns(&model, "m: a component is read as it is drawn");
    let directed = load_with(&server("5"), &LoadOptions::default().directed(true));
    assert_traces(&directed, "req?@1 res!@3..6");
}

#[test]
fn urgency_selections_and_odd_names() {
    let edges = ["L0|L1|OUTPUT|x|x==k||k : int[1,2]", "L1|L2|OUTPUT|1"];
    has_traces(
        &component("C", "clock x;", &[START, "L1 NORMAL URGENT", END], &edges),
        "x@1 1@1 | x@2 1@2",
    );
    let edges = ["L0|L1|INPUT||x==3", "L1|L2|OUTPUT|a"];
    has_traces(&component("C", "clock x;", &[START, "L1 NORMAL COMMITTED", END], &edges), "a@3");
}

#[test]
fn special_locations_allow_what_ecdar_allows() {
    let allows = |kind: &str, more: &[&str], word: &str| {
        let edges = [&["L0|L1|INPUT|i|x==1", "L0|L2|OUTPUT|o"], more].concat();
        let model =
            load(&component("C", "clock x;", &[START, &format!("L1 {kind} NORMAL"), END], &edges));
        Comparison::new(&language(word), &model).distance().unwrap().upper.to_string() == "0"
    };
    assert!(allows("UNIVERSAL", &[], "i@1 o@2 i@3 o@4"));
    assert!(allows("NORMAL", &["L1|L1|OUTPUT|*"], "i@1 o@2 o@4"));
    assert!(!allows("NORMAL", &["L1|L1|OUTPUT|*"], "i@1 i@2"));
    assert!(allows("INCONSISTENT", &[], "i@1 i@1"));
    assert!(!allows("INCONSISTENT", &[], "i@1 i@2") && !allows("INCONSISTENT", &[], "i@1 o@1"));
}

#[test]
fn a_project_is_a_network_or_gives_one_component() {
    let client =
        component("Client", "clock y", &[START, END], &["L0|L2|OUTPUT|req|y<=1 && y>=N-3"]);
    let files = [
        ("Components/Server", &*server("N")),
        ("Components/Client", &client),
        ("GlobalDeclarations", "broadcast chan req; const int N = 4;"),
        ("SystemDeclarations", "system Server\nIO Server { req?, res! }"),
    ];
    let folder = project(&files);
    assert_traces(&pick(folder.path(), "Client").unwrap(), "req@1");
    let set = Model::load_with(folder.path(), &LoadOptions::default().set("N", 2)).unwrap();
    assert_traces(&set, "req@1 res@3");
    // With no `system` line, it is all components.
    assert_traces(&Model::load(project(&files[..3]).path()).unwrap(), "req@1 res@3..5");
    let alone = Model::parse("m", &server("N")).unwrap_err().to_string();
    assert!(alone.contains("`N` is not declared") && alone.contains("FOLDER:Name"), "{alone}");
}

#[test]
fn a_fault_in_a_project_is_placed_in_its_own_file() {
    let good = component("A", "", &[START], &[]);
    for (limit, cause) in [("N", "`N` is not declared"), ("(", "expected an expression")] {
        let text = server(limit);
        let folder = project(&[("Components/A", &good), ("Components/Server", &text)]);
        let error = Model::load(folder.path()).unwrap_err();
        let line = text.lines().zip(1..).find(|(line, _)| line.contains("x<=")).unwrap().1;
        assert_error(&error, Input, line, cause);
        assert!(error.place().unwrap().file.ends_with("Server.json"), "{error}");
        assert_error(&pick(folder.path(), "Server").unwrap_err(), Input, line, cause);
        assert_traces(&pick(folder.path(), "A").unwrap(), "");
    }
    let empty = tempfile::tempdir().unwrap();
    assert!(Model::load(empty.path()).unwrap_err().to_string().contains("Ecdar project"));
}

#[test]
fn faulty_components() {
    let misspelt = load(&server("5").replace("guard", "gaurd"));
    assert_warns(&misspelt, "m:5: the unknown field `gaurd` is ignored");
    for (text, cause) in [
        (component("C", "", &[END], &[]), "no initial location"),
        (component("C", "", &[START, "L1 INITIAL NORMAL"], &[]), "second initial location"),
        (component("C", "", &["L0 INITIAL PROHIBITED"], &[]), "`PROHIBITED`"),
        (component("C", "", &[START], &["L0|L9|INPUT|a"]), "no location `L9`"),
        (component("C", "", &[START], &["L0|L0|INPUT|x < 2"]), "not the name of an action"),
        (server("5")[..200].to_owned(), "no Ecdar component"),
    ] {
        let error = Model::parse("m", &text).expect_err(cause).to_string();
        assert!(error.contains(cause), "{error}");
    }
}
