//! Small random networks with every way of synchronising, and edits of them.
//!
//! A network is written as UPPAAL's XTA, which has channels and priorities, or as TChecker's format,
//! which has strong and weak syncs.

use std::fmt::Write;

use fastrand::Rng;

/// The channel or event to hide when loading.
pub const HIDDEN: &str = "h";
/// In XTA: two binary channels, an urgent one, and broadcast ones. No edge receives on the last
/// two, so that they show at once where a process is.
const CHANNELS: [&str; 6] = ["a", HIDDEN, "u", "b", "c", "d"];
const URGENT: usize = 2;
const BROADCAST: usize = 3;
const OPERATORS: [&str; 6] = ["<", "<=", "==", ">=", ">=", ">"];
const LOCATIONS: usize = 2;
const LARGEST: i64 = 3;

/// A comparison of the process's own clock, or of the one that all share.
#[derive(Clone, Copy, Debug)]
struct Test {
    is_shared: bool,
    operator: &'static str,
    constant: i64,
}

#[derive(Clone, Debug)]
struct Edge {
    ends: [usize; 2],
    /// The channel, and whether it sends. TChecker has only the event.
    label: Option<(usize, bool)>,
    tests: Vec<Test>,
    /// The value that the shared variable must have, and the one that it is given.
    reads: Option<i64>,
    writes: Option<i64>,
    /// Of the own clock and of the shared one.
    resets: [bool; 2],
}

#[derive(Clone, Debug)]
struct Location {
    invariant: Option<Test>,
    /// Empty, `urgent` or `committed`.
    haste: &'static str,
    accepts: bool,
}

#[derive(Clone, Debug)]
struct Process {
    /// What tells it from others, whatever its place.
    id: usize,
    locations: Vec<Location>,
    edges: Vec<Edge>,
    has_priority: bool,
}

#[derive(Clone, Debug)]
pub struct Network {
    pub is_tchecker: bool,
    processes: Vec<Process>,
    /// In XTA, the channel that goes before the others.
    first_channel: Option<usize>,
    /// In TChecker, by event: the processes that it joins, and whether each is weak.
    syncs: Vec<Vec<(usize, bool)>>,
    /// Begins the name of each process, location, clock and variable.
    prefix: &'static str,
}

fn one_in(rng: &mut Rng, odds: u32) -> bool {
    rng.u32(..odds) == 0
}

impl Test {
    fn new(rng: &mut Rng, operators: &[&'static str]) -> Self {
        let operator = operators[rng.usize(..operators.len())];
        Self { is_shared: one_in(rng, 6), operator, constant: rng.i64(1..=LARGEST) }
    }
}

impl Edge {
    fn new(rng: &mut Rng, source: usize) -> Self {
        let label = match rng.usize(..10) {
            0 | 1 => None,
            2..5 => Some((BROADCAST, one_in(rng, 2))),
            5..7 => Some((BROADCAST + 1 + source, true)),
            _ => Some((rng.usize(..BROADCAST), rng.bool())),
        };
        let tests = if matches!(label, Some((URGENT, _))) { 0 } else { rng.usize(..3).min(1) };
        Self {
            ends: [source, (source + usize::from(!one_in(rng, 4))) % LOCATIONS],
            label,
            tests: (0..tests).map(|_| Test::new(rng, &OPERATORS)).collect(),
            reads: one_in(rng, 6).then(|| rng.i64(0..=1)),
            writes: one_in(rng, 5).then(|| rng.i64(0..=1)),
            resets: [rng.bool(), one_in(rng, 8)],
        }
    }
}

impl Network {
    pub fn new(rng: &mut Rng) -> Self {
        let (is_tchecker, count) = (one_in(rng, 3), 2 + usize::from(one_in(rng, 3)));
        let (has_priorities, has_marks) = (!is_tchecker && one_in(rng, 3), one_in(rng, 5));
        let location = |rng: &mut Rng| Location {
            invariant: one_in(rng, 3).then(|| Test::new(rng, &["<=", "<=", "<"])),
            haste: ["urgent", "committed"].get(rng.usize(..14)).unwrap_or(&""),
            accepts: has_marks && rng.bool(),
        };
        let processes = (0..count).map(|id| Process {
            id,
            locations: (0..LOCATIONS).map(|_| location(rng)).collect(),
            edges: (0..rng.usize(3..=4)).map(|at| Edge::new(rng, at % LOCATIONS)).collect(),
            has_priority: has_priorities && one_in(rng, 4),
        });
        let processes = processes.collect();
        let sync = |rng: &mut Rng| {
            let first = rng.usize(..count);
            let members = (0..rng.usize(..=count)).map(|at| (first + at) % count);
            let parts: Vec<_> = members.map(|id| (id, rng.bool())).collect();
            if parts.len() > 1 { parts } else { Vec::new() }
        };
        let syncs = CHANNELS.iter().map(|_| sync(rng)).collect();
        let first_channel = has_priorities.then(|| rng.usize(..CHANNELS.len()));
        Self { is_tchecker, processes, first_channel, syncs, prefix: "" }
    }

    /// Most often with one constant moved.
    pub fn edited(&self, rng: &mut Rng) -> Self {
        let mut edited = self.clone();
        let Process { locations, edges, .. } =
            &mut edited.processes[rng.usize(..self.processes.len())];
        let (edge, at) = (rng.usize(..edges.len()), rng.usize(..LOCATIONS));
        match rng.u32(..20) {
            0 => drop(edges.remove(edge)),
            1 => edges.push(Edge::new(rng, at)),
            2 => edges[edge].reads = edges[edge].reads.xor(Some(rng.i64(0..=1))),
            3 => locations[at].haste = ["", "urgent", "committed"][rng.usize(..3)],
            4 => {
                locations[at].invariant = locations[at].invariant.xor(Some(Test::new(rng, &["<="])))
            }
            5 => edges[edge].resets[0] ^= true,
            6 => locations[at].accepts ^= true,
            _ => {
                let invariants = locations.iter_mut().flat_map(|it| &mut it.invariant);
                let mut tests: Vec<_> =
                    invariants.chain(edges.iter_mut().flat_map(|it| &mut it.tests)).collect();
                if !tests.is_empty() {
                    let at = rng.usize(..tests.len());
                    let may_fall = tests[at].constant > 1;
                    tests[at].constant += if may_fall && rng.bool() { -1 } else { 1 };
                }
            }
        }
        edited
    }

    /// The same network under other names, with its edges in another order.
    pub fn disguised(&self, rng: &mut Rng) -> Self {
        let mut disguised = Self { prefix: "other_", ..self.clone() };
        disguised.processes.iter_mut().for_each(|process| rng.shuffle(&mut process.edges));
        disguised
    }

    /// With its processes, and the parts of its syncs, in another order. That can change its traces.
    pub fn reordered(&self, rng: &mut Rng) -> Self {
        let mut reordered = self.clone();
        rng.shuffle(&mut reordered.processes);
        reordered.syncs.iter_mut().for_each(|sync| rng.shuffle(sync));
        reordered
    }

    /// Each `Process.location` that accepts.
    pub fn accepting(&self) -> Vec<String> {
        let p = self.prefix;
        let names = self.processes.iter().flat_map(|process| {
            let marked = (0..LOCATIONS).filter(|&at| process.locations[at].accepts);
            marked.map(move |at| format!("{p}P{}.{p}l{at}", process.id))
        });
        names.collect()
    }

    fn test(&self, process: &Process, test: &Test) -> String {
        let clock = if test.is_shared { "g".into() } else { format!("x{}", process.id) };
        format!("{}{clock} {} {}", self.prefix, test.operator, test.constant)
    }

    /// The guard's conjuncts, and the assignments.
    fn code(&self, process: &Process, edge: &Edge) -> [Vec<String>; 2] {
        let p = self.prefix;
        let tests = edge.tests.iter().map(|test| self.test(process, test));
        let resets = [format!("{p}x{} = 0", process.id), format!("{p}g = 0")];
        let resets =
            resets.into_iter().zip(edge.resets).filter_map(|(it, is_set)| is_set.then_some(it));
        [
            tests.chain(edge.reads.map(|it| format!("{p}v == {it}"))).collect(),
            resets.chain(edge.writes.map(|it| format!("{p}v = {it}"))).collect(),
        ]
    }

    pub fn text(&self) -> String {
        let mut text = String::new();
        if self.is_tchecker { self.tchecker(&mut text) } else { self.xta(&mut text) }.unwrap();
        text
    }

    fn xta(&self, text: &mut String) -> std::fmt::Result {
        let p = self.prefix;
        writeln!(
            text,
            "chan a, h; broadcast chan b, c, d; urgent chan u; clock {p}g; int[0,1] {p}v;"
        )?;
        if let Some(first) = self.first_channel {
            writeln!(text, "chan priority default < {};", CHANNELS[first])?;
        }
        for process in &self.processes {
            let states = process.locations.iter().enumerate().map(|(at, it)| match &it.invariant {
                Some(test) => format!("{p}l{at} {{ {} }}", self.test(process, test)),
                None => format!("{p}l{at}"),
            });
            let (id, states) = (process.id, states.collect::<Vec<_>>().join(", "));
            writeln!(text, "process {p}P{id}() {{ clock {p}x{id}; state {states};")?;
            for (haste, word) in [("committed", "commit"), ("urgent", "urgent")] {
                let marked = (0..LOCATIONS).filter(|&at| process.locations[at].haste == haste);
                let marked: Vec<_> = marked.map(|at| format!("{p}l{at}")).collect();
                *text += &listed(word, &marked, ", ", ";");
            }
            let edges = process.edges.iter().map(|edge| {
                let ([from, to], [guard, update]) = (edge.ends, self.code(process, edge));
                let sync = edge.label.map(|(it, sends)| {
                    format!("{}{}", CHANNELS[it], if sends { '!' } else { '?' })
                });
                let (guard, sync) = (
                    listed("guard", &guard, " && ", ";"),
                    listed("sync", sync.as_slice(), "", ";"),
                );
                format!(
                    "{p}l{from} -> {p}l{to} {{{guard}{sync}{} }}",
                    listed("assign", &update, ", ", ";")
                )
            });
            writeln!(
                text,
                " init {p}l0; trans\n  {}; }}",
                edges.collect::<Vec<_>>().join(",\n  ")
            )?;
        }
        let levels = [false, true].map(|level| {
            let processes = self.processes.iter().filter(|it| it.has_priority == level);
            processes.map(|it| format!("{p}P{}", it.id)).collect::<Vec<_>>().join(", ")
        });
        let levels: Vec<_> = levels.into_iter().filter(|level| !level.is_empty()).collect();
        writeln!(text, "system {};", levels.join(" < "))
    }

    fn tchecker(&self, text: &mut String) -> std::fmt::Result {
        let p = self.prefix;
        writeln!(text, "system:s\nclock:1:{p}g\nint:1:0:1:0:{p}v\nevent:quiet{{silent:}}")?;
        CHANNELS.iter().try_for_each(|event| writeln!(text, "event:{event}"))?;
        for process in &self.processes {
            let name = format!("{p}P{}", process.id);
            writeln!(text, "clock:1:{p}x{}\nprocess:{name}", process.id)?;
            for (at, it) in process.locations.iter().enumerate() {
                let flags = [if at == 0 { "initial" } else { "" }, it.haste].into_iter();
                let flags = flags.filter(|it| !it.is_empty()).map(|it| format!("{it}:"));
                let invariant =
                    it.invariant.map(|it| format!("invariant:{}", self.test(process, &it)));
                let attributes = flags.chain(invariant).collect::<Vec<_>>().join(" : ");
                writeln!(text, "location:{name}:{p}l{at}{{{attributes}}}")?;
            }
            for edge in &process.edges {
                let ([from, to], [guard, update]) = (edge.ends, self.code(process, edge));
                let event = edge.label.map_or("quiet", |(it, _)| CHANNELS[it]);
                let attributes =
                    [listed("provided:", &guard, " && ", ""), listed("do:", &update, "; ", "")];
                let attributes: Vec<_> =
                    attributes.into_iter().filter(|it| !it.is_empty()).collect();
                writeln!(
                    text,
                    "edge:{name}:{p}l{from}:{p}l{to}:{event}{{{}}}",
                    attributes.join(" :")
                )?;
            }
        }
        for (event, sync) in CHANNELS.iter().zip(&self.syncs).filter(|(_, sync)| !sync.is_empty()) {
            let parts = sync
                .iter()
                .map(|&(id, weak)| format!("{p}P{id}@{event}{}", if weak { "?" } else { "" }));
            writeln!(text, "sync:{}", parts.collect::<Vec<_>>().join(":"))?;
        }
        Ok(())
    }
}

/// The items after a keyword, or nothing if there is none.
fn listed(keyword: &str, items: &[String], separator: &str, end: &str) -> String {
    if items.is_empty() {
        String::new()
    } else {
        format!(" {keyword} {}{end}", items.join(separator))
    }
}
