//! Files of format 1, as users keep them. Never regenerate `frozen/`: add to it.

use serde_json::Value;

use crate::folder::Folder;
use crate::schema;

fn folder() -> Folder {
    Folder::new().with("tests/cli/frozen")
}

/// Whether `new` has every field of `old`, with a value of the same type.
fn keeps_fields(old: &Value, new: &Value) -> bool {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => {
            old.iter().all(|(key, old)| new.get(key).is_some_and(|new| keeps_fields(old, new)))
        }
        (Value::Array(old), Value::Array(new)) => {
            old.iter().zip(new).all(|(old, new)| keeps_fields(old, new))
        }
        _ => std::mem::discriminant(old) == std::mem::discriminant(new),
    }
}

#[test]
fn a_stored_result_or_witness_is_read_as_a_trace() {
    let folder = folder();
    schema::checked(serde_json::from_str(&folder.read("result-1.json")).unwrap());
    for file in ["result-1.json", "witness-1.csv"] {
        assert_eq!(folder.distance(&format!("trace {file} slow.tck")), "2");
    }
}

#[test]
fn a_stored_journal_still_merges() {
    let summary = folder().json("merge manifest-1.toml journal-1.jsonl", 1);
    assert_eq!([&summary["passed"], &summary["failed"], &summary["undecided"]], [4, 1, 0]);
}

#[test]
fn a_later_format_is_refused_by_its_number() {
    let folder = folder();
    folder.derive("later.jsonl", "journal-1.jsonl", r#""format":1"#, r#""format":2"#);
    folder.refuses("merge manifest-1.toml later.jsonl", "later.jsonl:1: the result has format 2");
}

#[test]
fn a_stored_manifest_gives_the_stored_answers_with_all_their_fields() {
    let folder = folder();
    let summary = folder.json("batch manifest-1.toml", 1);
    let journal = folder.read("journal-1.jsonl");
    let checks = summary["checks"].as_array().unwrap();
    assert_eq!(checks.len(), journal.lines().count());
    for (line, new) in journal.lines().zip(checks) {
        let old: Value = serde_json::from_str(line).unwrap();
        assert_eq!([&old["status"], &old["fingerprint"]], [&new["status"], &new["fingerprint"]]);
        for field in ["lower", "upper", "exact", "holds", "cause"] {
            assert_eq!(old["result"][field], new["result"][field], "{field} of {old}");
        }
        assert!(keeps_fields(&old["result"], &new["result"]), "{old}\n{new}");
    }
}
