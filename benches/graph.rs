//! States per second and bytes per state of the graph search.
//!
//! Each case is one bound check that holds, so the whole product is searched. It runs in a process
//! of its own. Its time is that process's processor time, and its bytes are the peak resident memory
//! less that of a trivial case. Both include building the regions and the sets of states.

mod common;

use std::num::NonZeroU32;
use std::process::Command;

use common::Measured;
use tadist::Model;

const CHILD: &str = "--case";

struct Case {
    name: &'static str,
    models: [String; 2],
    speed: u32,
    steps: u32,
}

/// Independent tasks, each of which finishes within `deadline` of the start of its period.
fn periodic(periods: &[u32], deadline: u32) -> String {
    let mut text = String::from("system:periodic\n");
    for (task, period) in periods.iter().enumerate() {
        text += &format!(
            "event:start{task}\nevent:done{task}\nclock:1:x{task}\nprocess:T{task}\n\
             location:T{task}:busy{{initial:}}\nlocation:T{task}:idle{{}}\n\
             edge:T{task}:busy:idle:done{task}{{provided:x{task}<={deadline}}}\n\
             edge:T{task}:idle:busy:start{task}{{provided:x{task}=={period} : do:x{task}=0}}\n"
        );
    }
    text
}

/// Requests at any time, each answered within `deadline`, and at least `pause` apart.
fn server(deadline: u32, pause: u32) -> String {
    format!(
        "system:server\nevent:ask\nevent:answer\nclock:1:x\nclock:1:y\nprocess:P\n\
         location:P:idle{{initial:}}\nlocation:P:busy{{}}\n\
         edge:P:idle:busy:ask{{provided:y>={pause} : do:x=0}}\n\
         edge:P:busy:idle:answer{{provided:x<={deadline} : do:y=0}}\n"
    )
}

fn cases() -> Vec<Case> {
    let case = |name, models, speed, steps| Case { name, models, speed, steps };
    let tasks = |deadline| periodic(&[7, 9, 11], deadline);
    vec![
        case("trivial", [server(1, 0), server(1, 0)], 1, 0),
        case("server, inclusion", [server(20_000, 10_000), server(20_001, 10_000)], 1, 0),
        case("server, within 6 steps", [server(1_001, 500), server(1_000, 499)], 3, 6),
        case("3 tasks, inclusion", [tasks(3), tasks(4)], 30, 0),
        case("3 tasks, within 6 steps", [tasks(3), tasks(4)], 3, 6),
    ]
}

fn child(case: &Case) {
    let [implementation, specification] =
        case.models.each_ref().map(|text| Model::parse(case.name, text).expect("a valid model"));
    let speed = NonZeroU32::new(case.speed).expect("a positive speed");
    let (holds, states) =
        tadist::internals::graph::within(&implementation, &specification, speed, case.steps)
            .expect("the search ends");
    assert!(holds, "{}: the search ended early", case.name);
    println!("{states}");
}

/// States, seconds and peak bytes.
fn measure(index: usize) -> [f64; 3] {
    let mut command = Command::new(std::env::current_exe().expect("this program has a path"));
    let run = Measured::median(command.args([CHILD, &index.to_string()]));
    let states = run.output.trim().parse().expect("the case ran");
    [states, run.processor.as_secs_f64(), run.peak_bytes as f64]
}

fn main() {
    let cases = cases();
    if let Some(index) = std::env::args().skip_while(|argument| argument != CHILD).nth(1) {
        return child(&cases[index.parse::<usize>().expect("a case's number")]);
    }
    let [.., floor] = measure(0);
    println!("{:<24} speed     states  seconds   states/s  bytes/state", "case");
    for (index, case) in cases.iter().enumerate().skip(1) {
        let [states, seconds, peak] = measure(index);
        println!(
            "{:<24} {:>5} {states:>10} {seconds:>8.3} {:>10.0} {:>12.0}",
            case.name,
            case.speed,
            states / seconds,
            (peak - floor) / states
        );
    }
}
