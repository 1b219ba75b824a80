//! Small random networks with hidden actions, urgent, committed and accepting locations.

use std::fmt::Write;

use fastrand::Rng;

/// Which silent cycles a pair may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cycles {
    None,
    /// Any, and the implementation stops after a few units of time.
    Bounded,
    Any,
}

#[derive(Clone)]
struct Edge {
    ends: [usize; 2],
    event: &'static str,
    guard: String,
    updates: String,
}

#[derive(Clone)]
struct Process {
    /// The attributes of each.
    locations: Vec<Vec<String>>,
    edges: Vec<Edge>,
}

struct Generator {
    rng: Rng,
    cycles: Cycles,
    /// Whether there are diagonal guards, and clocks that are set to others.
    is_rich: bool,
}

impl Generator {
    fn pick(&mut self, all: &[&'static str]) -> &'static str {
        all[self.rng.usize(..all.len())]
    }

    fn atom(&mut self) -> String {
        let operator = self.pick(&["<", "<=", "<=", "==", ">=", ">=", ">"]);
        let (clock, constant) = (self.pick(&["x", "y"]), self.rng.u8(..5));
        match self.rng.u8(..8) {
            0 | 1 => format!("v{operator}1"),
            2 | 3 if self.is_rich => format!("{}{operator}{constant}", self.pick(&["x-y", "y-x"])),
            4 => format!("{clock}{operator}(v+{constant})"),
            _ => format!("{clock}{operator}{constant}"),
        }
    }

    fn guard(&mut self) -> String {
        let (count, joint) = (self.rng.usize(..3), self.pick(&["&&", "&&", "||"]));
        (0..count).map(|_| self.atom()).collect::<Vec<_>>().join(joint)
    }

    fn updates(&mut self) -> String {
        let count = self.rng.usize(..4);
        let update = |_| {
            let (clock, source) = (self.pick(&["x", "y"]), self.pick(&["", "x+", "y+"]));
            match self.rng.u8(..4) {
                0 => self.pick(&["v=0", "v=(v+1)%3"]).to_owned(),
                1 if self.is_rich => format!("{clock}={source}{}", self.rng.u8(..3)),
                _ => format!("{clock}=0"),
            }
        };
        (0..count).map(update).collect::<Vec<_>>().join(";")
    }

    fn edge(&mut self, size: usize) -> Edge {
        let ends =
            [self.rng.usize(..size) * usize::from(self.rng.u8(..3) > 0), self.rng.usize(..size)];
        let may_hide = self.cycles != Cycles::None || ends[0] < ends[1];
        let event =
            self.pick(&["a", "a", "b", "b", "h", "tau", "tau"][..if may_hide { 7 } else { 4 }]);
        Edge { ends, event, guard: self.guard(), updates: self.updates() }
    }

    fn process(&mut self, marks_accepting: bool) -> Process {
        let size = self.rng.usize(2..=3);
        let location = |_| {
            let invariant =
                format!("invariant:{}{}", self.pick(&["x<=", "y<=", "y<"]), self.rng.u8(1..6));
            let mut attributes = Vec::from_iter((self.rng.u8(..5) < 2).then_some(invariant));
            attributes.extend(
                (self.rng.u8(..6) == 0).then(|| self.pick(&["urgent:", "committed:"]).into()),
            );
            attributes
                .extend((marks_accepting && self.rng.bool()).then(|| "labels:accepting".into()));
            attributes
        };
        let locations = (0..size).map(location).collect();
        Process { locations, edges: (0..self.rng.usize(3..=5)).map(|_| self.edge(size)).collect() }
    }

    fn edit(&mut self, process: &mut Process) {
        let at = self.rng.usize(..process.edges.len());
        match self.rng.u8(..4) {
            0 => process.edges.push(self.edge(process.locations.len())),
            1 => process.edges[at].updates = self.updates(),
            _ => process.edges[at].guard = self.guard(),
        }
    }
}

/// An implementation and an edited copy, in TChecker's format. `h` and `tau` are to be hidden.
pub(super) fn pair(seed: u64, cycles: Cycles, is_rich: bool) -> [String; 2] {
    let mut generator = Generator { rng: Rng::with_seed(seed), cycles, is_rich };
    let (count, marks_accepting) = (generator.rng.usize(1..=2), generator.rng.bool());
    let original: Vec<_> = (0..count).map(|_| generator.process(marks_accepting)).collect();
    let mut edited = original.clone();
    for _ in 0..generator.rng.usize(1..=4) {
        let at = generator.rng.usize(..count);
        generator.edit(&mut edited[at]);
    }
    let syncs = ["", "sync:P0@h:P1@h\n", "sync:P0@a:P1@a?\n"];
    let sync = generator.pick(&syncs[..if count > 1 { 3 } else { 1 }]);
    let timer = match cycles {
        Cycles::Bounded => "clock:1:z\nprocess:T\nlocation:T:on{initial: : invariant:z<=5}\n",
        Cycles::None | Cycles::Any => "",
    };
    [text(&edited) + timer + sync, text(&original) + sync]
}

fn text(processes: &[Process]) -> String {
    let mut text = "system:s\nevent:a\nevent:b\nevent:h\nevent:tau\n".to_owned();
    text += "clock:1:x\nclock:1:y\nint:1:0:2:0:v\n";
    for (number, Process { locations, edges }) in processes.iter().enumerate() {
        writeln!(text, "process:P{number}").unwrap();
        for (at, attributes) in locations.iter().enumerate() {
            let initial = Vec::from_iter((at == 0).then(|| "initial:".to_owned()));
            let attributes = [&initial[..], attributes].concat().join(" : ");
            writeln!(text, "location:P{number}:l{at}{{{attributes}}}").unwrap();
        }
        for Edge { ends: [from, to], event, guard, updates } in edges {
            let parts =
                [("provided", guard), ("do", updates)].into_iter().filter(|it| !it.1.is_empty());
            let parts: Vec<_> = parts.map(|(key, value)| format!("{key}:{value}")).collect();
            writeln!(text, "edge:P{number}:l{from}:l{to}:{event}{{{}}}", parts.join(" : "))
                .unwrap();
        }
    }
    text
}
