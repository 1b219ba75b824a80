//! Families of models that grow, in TChecker's format, for tests and benchmarks.

// Each user takes some of them.
#![allow(dead_code)]

/// Servers that work side by side. Each answers within `deadline`, but the first within `first`.
///
/// The first serves only once. If it is `2d` slower it is `d` away: all up to its request moves
/// later, and all from its answer on earlier.
pub fn servers(count: usize, first: i64, deadline: i64) -> String {
    let server = |n| {
        let (most, next) = if n == 0 { (first, "done") } else { (deadline, "idle") };
        format!(
            "event:ask{n}\nevent:answer{n}\nclock:1:x{n}\nprocess:S{n}\n\
             location:S{n}:idle{{initial:}}\nlocation:S{n}:busy{{invariant:x{n}<={most}}}\n\
             location:S{n}:done\n\
             edge:S{n}:idle:busy:ask{n}{{do:x{n}=0}}\nedge:S{n}:busy:{next}:answer{n}\n"
        )
    };
    "system:servers\n".to_owned() + &(0..count).map(server).collect::<String>()
}

/// Senders that contend for a line. Their actions do not say who acts, so the specification must guess.
/// Each is declared under one of `names`, and `reversed` turns the order of its edges round.
pub fn senders(names: &[&str], reversed: bool) -> String {
    let sender = |p: &&str| {
        let mut edges = [
            format!("idle:sending:claim{{provided:taken==0 : do:taken=1;{p}x=0}}"),
            format!("idle:waiting:defer{{provided:taken==1 : do:{p}x=0}}"),
            format!("waiting:waiting:defer{{provided:taken==1&&{p}x>=2 : do:{p}x=0}}"),
            format!("waiting:sending:claim{{provided:taken==0&&{p}x>=1 : do:taken=1;{p}x=0}}"),
            format!("sending:idle:release{{provided:{p}x>=8 : do:taken=0}}"),
        ];
        if reversed {
            edges.reverse();
        }
        let edges = edges.map(|edge| format!("edge:{p}:{edge}\n")).concat();
        format!(
            "clock:1:{p}x\nprocess:{p}\nlocation:{p}:idle{{initial:}}\n\
             location:{p}:sending{{invariant:{p}x<=10}}\n\
             location:{p}:waiting{{invariant:{p}x<7}}\n{edges}"
        )
    };
    "system:senders\nevent:claim\nevent:defer\nevent:release\nint:1:0:1:0:taken\n".to_owned()
        + &names.iter().map(sender).collect::<String>()
}

/// Ticks whose gaps lie in one of the given ranges, chosen anew each time.
pub fn ticks(gaps: &[(i64, i64)]) -> String {
    let edge = |(least, most): &(i64, i64)| {
        format!("edge:P:on:on:tick{{provided:x>={least}&&x<={most} : do:x=0}}\n")
    };
    "system:ticks\nevent:tick\nclock:1:x\nprocess:P\nlocation:P:on{initial:}\n".to_owned()
        + &gaps.iter().map(edge).collect::<String>()
}

/// A recording of ticks about 10 apart. Each second one is a quarter late, and the middle one 3.
pub fn recording(events: usize) -> String {
    let row = |n: usize| match n {
        _ if n == events / 2 => format!("{},tick\n", 10 * n + 3),
        _ => format!("{}{},tick\n", 10 * n, ["", ".25"][n % 2]),
    };
    "time,action\n".to_owned() + &(1..=events).map(row).collect::<String>()
}
