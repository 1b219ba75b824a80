//! TChecker's format.

use tadist::ErrorKind::{Input, Unsupported};

use super::*;

/// The processes `P` and `Q`, each with the locations `A` (initial) to `C`; the events `a` to `c`;
/// the clocks `x` and `y`; and `i` in 0..=9. The lines of `rest`, which `\` separates, start at 16.
fn model(rest: &str) -> String {
    let mut text =
        "system:s\nevent:a\nevent:b\nevent:c\nclock:1:x\nclock:1:y\nint:1:0:9:0:i\n".to_owned();
    for it in ["P", "Q"] {
        write!(
            text,
            "process:{it}\nlocation:{it}:A{{initial:}}\nlocation:{it}:B\nlocation:{it}:C{{}}\n"
        )
        .unwrap();
    }
    text + &rest.replace(" \\ ", "\n")
}

/// Asserts that `term` has `value` after `statements`.
#[track_caller]
fn gives(statements: &str, term: &str, value: i64) {
    let rest = format!(
        "int:3:-5:99:2:v \\ edge:P:A:B:a{{provided:x==0 : do:{statements}}} \\ edge:P:B:C:b{{provided:x==100+({term})}}"
    );
    has_traces(&model(&rest), &format!("a@0 b@{}", 100 + value));
}

#[test]
fn terms() {
    gives("i=3", "1+i*2-i-1", 3);
    gives("i=2", "-7/i*10 + -7%i", -31);
    gives("i=2", "(if i>1 && !(i==3) then 5 else 6)", 5);
    gives("v[1]=0; v[v[1]]=7", "v[0]*10+v[2]", 72);
}

#[test]
fn statements() {
    gives("i=1; i=i+2; nop;", "i", 3);
    gives("if i==0 then i=4 end; if i==0 then i=5 else i=i+2 end", "i", 6);
    gives("while i<3 do v[i]=i*i; i=i+1 end", "v[1]*10+v[2]", 14);
    gives("local t=500; local u; local w[2]; w[1]=t/100; i=w[1]+w[0]+u", "i", 5);
}

#[test]
fn guards_on_clocks() {
    has_traces(&model("edge:P:A:B:a{provided:1<=x<=4 && 3>=y}"), "a@1..3");
    has_traces(&model("edge:P:A:B:a{provided:!(x<2) && !i}"), "a@2..");
    has_traces(
        &model("edge:P:A:B:a{do:y=0} \\ edge:P:B:C:b{provided:x-y>=2 && y-x>=-3}"),
        "a@0.. | a@2..3 b@2..",
    );
    has_traces(&model("edge:P:A:B:a{provided:x==9000000000}"), "a@9000000000");
}

#[test]
fn assignments_to_clocks() {
    let set = |update| {
        model(&format!(
            "clock:2:z \\ edge:P:A:B:a{{provided:x==2 : do:{update}}} \\ edge:P:B:C:b{{provided:z[1]==9}}"
        ))
    };
    has_traces(&set("z[0]=0"), "a@2 b@9");
    has_traces(&set("i=1; z[i]=i+4"), "a@2 b@6");
    has_traces(&set("z[1]=x+3"), "a@2 b@6");
    has_traces(&set("x=0; z[1]=1+x"), "a@2 b@10");
    has_traces(&set("z[1]=z[1]-1"), "a@2 b@10");
}

#[test]
fn repeated_attributes_all_count() {
    let rest = "location:P:D{invariant:x<=5 : invariant:x<=7} \\ edge:P:A:D:a{provided:x>=1 : provided:x<=1 : do:i=2 : do:i=i*2} \\ \
        edge:P:D:B:b{provided:x>=i}";
    has_traces(&model(rest), "a@1 b@4..5");
}

#[test]
fn initial_and_accepting_locations() {
    let rest = "location:P:D{initial: : labels:other,accepting} \\ edge:P:A:B:a \\ edge:P:B:D:b";
    has_traces(&model(rest), "a@0.. b@0.. $ | $");
}

#[test]
fn urgent_and_committed_locations() {
    let with = |kind| {
        model(&format!(
            "location:P:D{{{kind}:}} \\ edge:P:A:D:a{{provided:x==1 : do:i=1}} \\ edge:P:D:B:b \\ edge:Q:A:B:c{{provided:i==1}}"
        ))
    };
    has_traces(&with("urgent"), "a@1 b@1 c@1.. | a@1 c@1 b@1");
    has_traces(&with("committed"), "a@1 b@1 c@1..");
}

#[test]
fn a_strong_sync_is_named_by_its_distinct_events() {
    let edges =
        "edge:P:A:B:b{provided:x>=1} \\ edge:Q:A:B:a{provided:x<=2} \\ edge:Q:A:B:b{provided:x==5}";
    has_traces(&model(&format!("{edges} \\ sync:P@b:Q@a \\ sync:P@b:Q@b")), "a&b@1..2 | b@5");
    let hidden = LoadOptions::default().hide("a");
    assert_traces(
        &load_with(&model(&format!("{edges} \\ sync:P@b:Q@a \\ sync:P@c:Q@b")), &hidden),
        "b@1..2",
    );
}

#[test]
fn a_weak_participant_joins_when_it_can() {
    let edges = "edge:P:A:B:a \\ edge:P:B:C:a \\ edge:Q:A:B:b";
    has_traces(&model(&format!("{edges} \\ sync:P@a:Q@b?")), "a&b@0.. a@0..");
    has_traces(
        &model(&format!("{edges} \\ edge:Q:B:C:b \\ sync:P@c?:Q@b? \\ sync:P@a:Q@c")),
        "b@0.. b@0..",
    );
}

#[test]
fn the_updates_of_a_sync_run_in_its_order() {
    let edges = "edge:P:A:B:a{provided:x==0 : do:i=i+1} \\ edge:Q:A:B:a{do:i=i*3} \\ edge:P:B:C:b{provided:x==i}";
    has_traces(&model(&format!("{edges} \\ sync:P@a:Q@a")), "a@0 b@3");
    has_traces(&model(&format!("{edges} \\ sync:Q@a:P@a")), "a@0 b@1");
}

#[test]
fn a_sync_of_silent_events_is_a_silent_step() {
    let edges = "event:s{silent:} \\ edge:P:A:B:s{provided:x==1} \\ edge:Q:A:B:s \\ edge:P:B:C:a";
    for sync in ["P@s:Q@s", "P@s?:Q@s?", "Q@s?:P@s"] {
        has_traces(&model(&format!("{edges} \\ sync:{sync}")), "a@1..");
    }
}

#[test]
fn an_assignment_out_of_range_disables_its_edge() {
    has_traces(&model("edge:P:A:A:a{do:i=i+4} \\ edge:P:A:B:b{do:i=-1}"), "a@0.. a@0..");
}

#[test]
fn errors_of_a_run() {
    fails(&model("int:2:0:1:0:v \\ edge:P:A:B:a{do:v[i+2]=0}"), 17, "index 2 is outside");
    fails(&model("edge:P:A:B:a{do:x=y-1}"), 16, "negative value");
    fails(&model("edge:P:A:B:a{provided:1/i==0}"), 16, "division by zero");
    fails(&model("edge:P:A:B:a{do:while 1 do nop end}"), 16, "does not seem to end");
}

#[test]
fn comments_spaces_and_unknown_attributes() {
    let read = load(&format!(
        "# first\n\n{}",
        model("edge : P:A:B:a {provded: x>9 :\n provided : x == 2 }\t# last")
    ));
    assert_traces(&read, "a@2");
    assert_warns(
        &read,
        "m:18: the unknown attribute `provded` is ignored; did you mean `provided`?",
    );
}

#[test]
fn faults_have_their_line_and_text() {
    for (line, cause) in [
        ("edge:P:A:E:a", "the location `E` is not declared\n  | edge:P:A:E:a"),
        ("edge:P:A:B", "expected `edge:PROCESS:SOURCE:TARGET:EVENT`"),
        ("egde:P:A:B:a", "did you mean `edge`?"),
        ("edge:P:A:B:a{provided:z<1}", "the variable `z` is not declared\n  | z<1"),
        ("edge:P:A:B:a{provided:x<}", "the attribute ends"),
        ("edge:P:A:B:a{provided:x<1", "a `}` is missing"),
        ("edge:P:A:B:a{provided:x<9223372036854775808}", "does not fit in 64 bits"),
        ("event:a", "already declared"),
        ("int:1:0:3:4:j", "outside the range"),
        ("clock:0:z", "at least 1"),
        ("sync:P@a:P@b", "twice"),
        ("process:R", "no initial location"),
        ("system:t", "one `system:NAME`"),
    ] {
        is_refused(&model(line), Input, 16, cause);
    }
    is_refused(&model("edge:P:A:B:a{provided:x+y<1}"), Unsupported, 16, "compared with an integer");
    is_refused("\ntime,action\n1,a", Input, 2, "no model in a known format");
    is_refused(" \n", Input, 0, "empty");
}
