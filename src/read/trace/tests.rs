use std::io::Read;

use super::*;
use crate::LoadOptions;

fn options(unit: &str, origin: &str) -> TraceOptions {
    let times = TimeOptions {
        unit: unit.parse().ok(),
        origin: origin.parse().ok(),
        ..TimeOptions::default()
    };
    TraceOptions { times, ..TraceOptions::default() }
}

fn columns(time: &str, action: &str) -> TraceOptions {
    let columns = Columns { time: time.parse().ok(), action: action.parse().ok() };
    TraceOptions { columns, ..TraceOptions::default() }
}

/// Input that arrives a byte at a time.
struct Trickle<'a>(&'a [u8]);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.0.read(&mut buffer[..1])
    }
}

fn read_from(input: impl Read, options: &TraceOptions) -> String {
    match Log::new("t", input, options, drop).and_then(Log::events) {
        Ok(events) => {
            events.iter().map(|e| format!("{}@{}", e.action, e.time)).collect::<Vec<_>>().join(" ")
        }
        Err(error) => error.to_string(),
    }
}

fn read_with(text: &str, options: &TraceOptions) -> String {
    let whole = read_from(text.as_bytes(), options);
    // Beyond its first lines a file is decoded piece by piece.
    let padded = format!("{}{text}", " ".repeat(text::HEAD_BYTES));
    assert_eq!(
        read_from(Trickle(padded.as_bytes()), options).lines().next(),
        whole.lines().next(),
        "{text}"
    );
    whole
}

fn warnings(text: &str, options: &TraceOptions) -> String {
    let mut all = String::new();
    Log::new("t", text.as_bytes(), options, |warning| all += &warning).unwrap().events().unwrap();
    all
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
        "#ts,what\n0.5,a\n1250,b",
        "// run 7\n[0.5, \"a\"]\n# pause\n[1250, \"b\"]",
        "a\t0,5\nb\t1250\n",
        "Run 7\n# ts what\n0,5 a\n1250 b\n",
        "\"a\", 0.5\n,1\n\"b\", 1250\n",
        "time action note\n0.5 a the first one\n1250 b\n",
        "time (ticks)  action\n0.5 a\n1250 b\n",
        "# a word\n@0.5 a\n@7\n\n@1250 b();\n",
        "{\"time\": 5e-1, \"action\": \"a\"}\n\n{\"action\": \"\\u0062\", \"x\": [{}], \"time\": 1250}",
        "{\"run\": [{\"id\": 7}]}\n{\"T\": 0.500, \"Event\": \"a\"}\n{\"T\": 9, \"Event\": null}\n{\"T\": \"1250\", \"Event\": \"b\"}",
        "{\n \"time\": 0.5,\n \"action\": \"a\"\n}\n{\n \"time\": 1250,\n \"action\": \"b\"\n}\n",
        "[\n {\"time\": 0.5, \"action\": \"a\"},\n {\"time\": 1250, \"action\": \"b\"}\n]\n",
        r#"{"time": "noon", "events": [{"time": 0.5, "action": "a"}, {"time": 1250, "action": "b"}]}"#,
        r#"[[0.5, "a"], [1250, "b"]]"#,
        "[\"a\", 0.5]\n[\"b\", 1250]\n",
        "[run 7]\ntime,action\n0.5,a\n1250,b",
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
        ("time,action\n,a\n", "t:2: the row has no time"),
        ("time,action\n1;a\n2;b\n", "t:3: no row has an action in column 2"),
        ("time,action,note\n1,a,\"oops\n2,b,\n", "t:2: a quotation mark"),
        ("time,action,note\n1,a,\"oops\n2,b,\"again\n", "t:2: a quotation mark"),
        ("time,action,Time\n", "t:1: columns 1 and 3 are both `time`"),
        ("hello\nworld 5\n", "t:1: no header row"),
        ("ts,name\n1,a\n2,b\n", "t:1: there is no column for the time or for the action"),
        ("time,level,name\n1,x,a\n", "t:1: there is no column for the action"),
        ("O.5,a\n1,b\n2,c\n", "t:1: there is no column"),
        ("0.5,100\n1.5,101\n", "t:1: there is no column"),
        ("0,5 INFO a\n1,5 INFO b\n", "t:1: there is no column"),
        ("1,a\n2,5,b\n", "t:2: the row has 3 cells"),
        (",a\n1,b\n2,c\n", "t:1: the row has no time"),
        ("#N/A,a\n1,b\n2,c\n", "t:1: the time `#N/A` is not a number"),
        ("1x,a\n1,b\n2,c\n", "t:1: the time `1x` is not a number"),
        ("1,a\nx,b\n", "t:2: the time `x` is not a number"),
        ("@1 a\nb\n", "t:2: the line does not start with `@`"),
        ("{\"ts\": 1, \"event\": \"a\"}", "t:1: there is no key for the time"),
        ("{\"t\": 1, \"x\": 1}\n{\"t\": 2, \"x\": 1}", "t:2: there is no key for the action"),
        ("{\"t\": 1, \"t\": 2, \"event\": \"a\"}", "t:1: columns 1 and 2 are both `t`"),
        ("{\"t\": 1, \"event\": \"a\"}\noops\n", "t:2: malformed JSON"),
        ("{\"t\": 1, \"event\": \"a\"}\n{\"t\": 2,", "t:2: malformed JSON"),
        ("[{\"t\": 1, \"event\": \"a\"},\n", "t:1: malformed JSON: the list is never closed"),
        ("{\"t\": 1e60, \"event\": \"a\"}", "t:1: the time needs more than 38 digits"),
        ("\n", "t: the trace file is empty"),
        ("time,action\n2025-03-01T12:00:00Z,a\n", "t:2: the times are timestamps"),
        (r#"{"format": 2, "witness": 7}"#, "t: the result has format 2"),
        (r#"{"format": 1, "witness": null}"#, "t: the JSON holds no witness"),
        (r#"[{"action": "a", "time": "-1"}]"#, "t:1: the time -1 is before the start"),
    ] {
        assert!(read(text).starts_with(message), "{text}: {}", read(text));
    }
}

#[test]
fn the_decimal_mark_can_be_given() {
    for (mark, events) in [(DecimalMark::Comma, "a@5/4"), (DecimalMark::Point, "a@1250")] {
        let mut options = TraceOptions::default();
        options.times.decimal = Some(mark);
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
        ("time action\n2024-02-28 23:59:59,5 a\n2024-02-29 00:00:01 b\n", "s", "", "a@0 b@3/2"),
        ("a 2024-02-28 10:00:00 UTC\nb 2024/02/28 12:00:00 +0100\n", "h", "", "a@0 b@1"),
        ("date time action\n2024-02-28 10:00:00 a\n2024-02-29 11:00:00 b\n", "h", "", "a@0 b@25"),
        ("2024-02-28 10:00:00,250 a\n2024-02-28 10:00:01,000 b\n", "ms", "", "a@0 b@750"),
        ("@2024-02-28 10:00:00 a\n@2024-02-28 10:00:01 b a\n", "s", "", "a@0 b@1 a@1"),
        (r#"{"time_us": 1500, "event": "a"}"#, "ms", "", "a@3/2"),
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

#[test]
fn a_later_number_settles_the_decimal_mark_or_disputes_it() {
    let text = "time;action\n1.250;a\n2.500;b\n2.75;c\n";
    assert_eq!(read(text), "a@5/4 b@5/2 c@11/4");
    assert_eq!(read("time\taction\n1.250\ta\n1300,5\tb\n"), "a@1250 b@2601/2");
    let live = TraceOptions { is_live: true, ..TraceOptions::default() };
    let disputed = read_from(&b"time\taction\n1.250\ta\n1300,5\tb\n"[..], &live);
    assert!(disputed.starts_with("t:3: the time `1300,5` has another decimal mark"), "{disputed}");
}

#[test]
fn numbers_of_json_are_exact() {
    let text = r#"{"time": 0.1000000000000000000000001, "action": 100}
                  {"time": 1.250, "action": "a"} {"time": 9007199254740993, "action": "b"}"#;
    let expected =
        "100@1000000000000000000000001/10000000000000000000000000 a@5/4 b@9007199254740993";
    assert_eq!(read(text), expected);
}

#[test]
fn columns_are_named_or_numbered() {
    let table = "TS (s),level,Event Name\n0.5,INFO,a\n2,WARN,b\n";
    let nested =
        r#"{"at": 0.5, "e": {"name": "a"}} {"at": 1, "e": {}} {"at": 2, "e": {"name": "b"}}"#;
    for (text, time, action) in [
        (table, "TS (s)", "Event Name"),
        (table, "ts", "event_name"),
        (table, "1", "3"),
        (table, "ts", "3"),
        ("time,level,event\nnoon,0.5,a\nlater,2,b\n", "2", ""),
        ("ts,what\n0.5,a\n2,b\n", "ts", ""),
        ("7 0.5 a took long\n8 2 b\n", "2", "3"),
        ("x;a;0,5\ny;b;2\n", "3", "2"),
        (nested, "at", "e.name"),
        (r#"[[7, "a", 0.5], [8, "b", 2]]"#, "3", "2"),
    ] {
        assert_eq!(read_with(text, &columns(time, action)), "a@1/2 b@2", "{text}");
    }
    assert_eq!(read_with("0,100\n5,101\n", &columns("1", "")), "100@0 101@5");
    assert!(
        read_with(table, &columns("ts", "name")).contains("are `TS (s)`, `level`, `Event Name`")
    );
    assert!(read_with(table, &columns("ts", "1")).contains("cannot be the same column"));
    assert!(read_with(table, &columns("1", "4")).contains("there is no column `4`"));
}

#[test]
fn a_pattern_reads_free_text() {
    let pattern = r"^\[(?P<time>[^]]+)\] sent (?P<action>\w+)".parse().ok();
    let options = TraceOptions { pattern, ..TraceOptions::default() };
    assert_eq!(read_with("{boot}\n[ 0.5] sent a\n[0] idle\n[2] sent b!", &options), "a@1/2 b@2");
    assert!(read_with("[0] idle\n", &options).starts_with("t:1: no line matches"));
    assert!(r"(?P<time>\d+)".parse::<Pattern>().unwrap_err().message().contains("`action`"));
}

#[test]
fn rows_that_are_no_events_stop_nothing() {
    let text = "time,action\n99,noise\n1,a\n0,\n-7,noise\nnever,noise\n,noise\n0,noise,x\nTraceback\n3,b\n";
    for naming in [LoadOptions::default().hide("noise"), LoadOptions::default().show("a").show("b")]
    {
        let naming = Some(naming);
        assert_eq!(
            read_with(text, &TraceOptions { naming: naming.clone(), ..options("", "") }),
            "a@1 b@3"
        );
        assert_eq!(read_with(text, &TraceOptions { naming, ..options("", "first") }), "a@0 b@2");
    }
    // Here the action is not hidden, but out of place.
    let shown = TraceOptions { naming: Some(LoadOptions::default().show("a")), ..options("", "") };
    assert!(read_with("time,action\n0,5,a\n", &shown).starts_with("t:2: the row has 3 cells"));
}

#[test]
fn a_doubtful_origin_is_warned_of() {
    let naming = Some(LoadOptions::default().hide("noise"));
    let first = TraceOptions { naming, ..options("", "first") };
    for text in ["time,action\n100,noise\n103,a\n", "time,action\n100,\n103,a\n"] {
        assert_eq!(read_with(text, &first), "a@3");
        assert!(warnings(text, &first).contains("line 2, is taken as time 0"));
    }
    let unix = "time,action\n1740830400123,a\n";
    assert!(warnings(unix, &options("", "")).contains("--time-origin first"));
    assert_eq!(warnings(unix, &first) + &warnings("time,action\n86400,a\n", &options("", "")), "");
}

#[test]
fn a_live_log_is_decoded_wherever_it_is_cut() {
    let text = "\u{FEFF}time,action\r\n1,öffnen\r\n\r\n2,\"a\r\nb\"\r0,\u{A0A}";
    let live = TraceOptions { is_live: true, ..TraceOptions::default() };
    let encoded: [Vec<u8>; 3] = [
        text.into(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.chars().map(u32::from).flat_map(u32::to_be_bytes).collect(),
    ];
    for bytes in encoded {
        assert_eq!(
            read_from(Trickle(&bytes), &live),
            "t:6: time goes backwards: 0 follows 2\n  | 0,\u{A0A}"
        );
    }
}

#[test]
fn a_live_event_is_given_without_reading_on() {
    struct Silence;
    impl Read for Silence {
        fn read(&mut self, _: &mut [u8]) -> std::io::Result<usize> {
            panic!("this would wait for ever")
        }
    }
    let live = TraceOptions { is_live: true, ..TraceOptions::default() };
    for text in
        ["1.250,a\n", "time action\r1.250 a\r", "@1.25 a\n", "[\n{\"t\": 1.25, \"label\": \"a\"}\n"]
    {
        let mut log = Log::new("t", Trickle(text.as_bytes()).chain(Silence), &live, drop).unwrap();
        let entry = log.next(|| Ok::<_, Error>(())).unwrap().unwrap();
        assert_eq!((entry.action.name(), entry.time), ("a", Fraction::new(5, 4)), "{text}");
    }
}
