use super::*;

fn options(unit: &str, origin: &str) -> TraceOptions {
    TraceOptions { unit: unit.parse().ok(), origin: origin.parse().ok(), decimal: None }
}

fn read_with(text: &str, options: &TraceOptions) -> String {
    match parse("t", text, options) {
        Ok(Recording { events, .. }) => {
            events.iter().map(|e| format!("{}@{}", e.action, e.time)).collect::<Vec<_>>().join(" ")
        }
        Err(error) => error.to_string(),
    }
}

fn read(text: &str) -> String {
    read_with(text, &TraceOptions::default())
}

#[test]
fn every_spelling_of_a_trace_gives_the_same_events() {
    for text in [
        "time,action\n0.5,a\n1250,b",
        "Action;TIME\na;0,5\nb;1250\n",
        "time\taction\n0,5\ta\n1.250\tb\n",
        "time,action\n\"0,5\",a\n\"1 250,0\",b\n",
        "time,action\n0.5,a\n\"1,250\",b\n",
        "sep=;\ntime;action\n1/2;a\n1,25E+3;b\n",
        "Time and action of run 7,,\n\nid,time,action,note\n1,5e-1,a,\"x,\ny\"\n,,,\n\n2,1250,b\n",
        "# time action\n  0.5   a\n# pause\n1250  b\n",
        "\"Time (ticks)\", \"Event\"\n 0.5 , \"a\",\n\"Time (ticks)\", \"Event\"\n1250,b,\n",
        "time,action\n#0.1,c\n0.5,a\n#pause\n# off, then on\n1250,b",
        "timestamp,time,action\nnoon,.5,a\nlater,1250.,b\n",
        r#"[{"action": "a", "time": "1/2"}, {"action": "b", "time": "1250"}]"#,
        r#"{"format": 1, "witness": {"trace": [{"action": "a", "time": "1/2"},
            {"action": "b", "time": "1250"}], "nearest": null}}"#,
    ] {
        assert_eq!(read(text), "a@1/2 b@1250", "{text}");
    }
}

#[test]
fn faults_and_ambiguities_are_named_with_their_row() {
    for (text, message) in [
        ("time,action\n2,a\n\n\n1,b\n", "t:5: time goes backwards: 1 follows 2"),
        ("time,action\n-1,a\n", "t:2: the time -1 is before the start"),
        ("action,time\na,20,5\n", "t:2: the row has 3 cells"),
        ("action,time,note\na,20,5,\n", "t:2: the row has 4 cells"),
        ("time\taction\n1,250\ta\n", "t:2: the time `1,250` may be 1.250 or 1250"),
        ("time;action\n1.250;a\n", "t:2: the time `1.250` may be 1.250 or 1250"),
        ("time,action\n01/02/2024,a\n", "t:2: the date in `01/02/2024` may have the day or"),
        ("time,action\n#N/A,a\n", "t:2: the time `#N/A` is not a number"),
        ("time,action\n####,a\n", "t:2: the time `####` is not a number"),
        ("time,action\n1 2,a\n", "t:2: the time `1 2` is not a number"),
        ("time,action\n1,\n", "t:2: the row has no action"),
        ("time,action,note\n1,a,\"oops\n2,b,\n", "t:2: a quotation mark"),
        ("time,action,note\n1,a,\"oops\n2,b,\"again\n", "t:2: a quotation mark"),
        ("time,action,Time\n", "t:1: columns 1 and 3 are both `time`"),
        ("1,a\n2,b\n", "t:1: no header row"),
        ("\n", "t: the trace file is empty"),
        ("time,action\n2025-03-01T12:00:00Z,a\n", "t:2: the times are timestamps"),
        (r#"{"format": 2, "witness": 7}"#, "t: the result has format 2"),
        (r#"{"format": 1, "witness": null}"#, "t: the JSON holds no witness"),
        (r#"[{"action": "a", "time": "-1"}]"#, "t: time goes backwards at event 1"),
    ] {
        assert!(read(text).starts_with(message), "{text}: {}", read(text));
    }
}

#[test]
fn the_decimal_mark_can_be_given() {
    for (mark, events) in [(DecimalMark::Comma, "a@5/4"), (DecimalMark::Point, "a@1250")] {
        let options = TraceOptions { decimal: Some(mark), ..TraceOptions::default() };
        assert_eq!(read_with("time\taction\n1,250\ta\n", &options), events);
    }
}

#[test]
fn timestamps_are_measured_from_the_origin_in_the_models_unit() {
    let zoned = "time,action\n2024-02-28T23:59:59.5Z,a\n2024-02-29 01:00:01 +01:00,b\n";
    let clock = "time,action\n00:00:10,a\n00:01:00.5,b\n";
    for (text, unit, origin, expected) in [
        (zoned, "ms", "", "a@0 b@1500"),
        (zoned, "2s", "2024-02-28T23:59:00Z", "a@119/4 b@61/2"),
        (clock, "s", "00:00:00", "a@10 b@121/2"),
        (clock, "s", "first", "a@0 b@101/2"),
        ("date,time,action\n2024/02/28,10:00:00,a\n2024-02-29,11:00:00,b\n", "h", "", "a@0 b@25"),
        ("time [ms],action\n1500,a\n", "s", "", "a@3/2"),
        ("time,action\n1700000000.25,a\n", "", "1700000000", "a@1/4"),
    ] {
        assert_eq!(read_with(text, &options(unit, origin)), expected);
    }
    let mixed = "time,action\n2024-02-28T10:00:00Z,a\n2024-02-28T11:00:00,b\n";
    assert!(
        read_with(mixed, &options("s", "")).starts_with("t:3: the time is a timestamp without")
    );
    assert!(read_with(clock, &options("s", "")).contains("times of day or time elapsed"));
}
