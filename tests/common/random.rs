//! Small random timed automata, kept as plain data so that an oracle can read them without tadist.

use std::fmt::Write;

use fastrand::Rng;

pub const ACTIONS: [&str; 2] = ["a", "b"];
/// The event that stands for a silent step. Hide it when loading.
pub const SILENT: &str = "tau";
pub const CLOCKS: [&str; 2] = ["x", "y"];
const OPERATORS: [&str; 7] = ["<", "<=", "<=", "==", ">=", ">=", ">"];
const LARGEST: i64 = 4;

/// What a random automaton may use, beyond guards, resets and invariants.
#[derive(Clone, Copy, Debug, Default)]
pub struct Features {
    pub silent: bool,
    pub diagonals: bool,
    pub assignments: bool,
}

/// `clock - minus  operator  constant`.
#[derive(Clone, Debug)]
pub struct Atom {
    pub clock: usize,
    pub minus: Option<usize>,
    pub operator: &'static str,
    pub constant: i64,
}

/// `clock = source + value`.
#[derive(Clone, Debug)]
pub struct Assignment {
    pub clock: usize,
    pub source: Option<usize>,
    pub value: i64,
}

#[derive(Clone, Debug)]
pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub event: &'static str,
    pub guard: Vec<Atom>,
    /// Carried out in order.
    pub assignments: Vec<Assignment>,
}

#[derive(Clone, Debug)]
pub struct Location {
    pub invariant: Option<Atom>,
    pub accepting: bool,
    /// Never set at random.
    pub urgent: bool,
}

/// One process, which starts in location 0. At least one location accepts.
#[derive(Clone, Debug)]
pub struct Random {
    pub locations: Vec<Location>,
    pub edges: Vec<Edge>,
}

impl Random {
    pub fn new(rng: &mut Rng, features: Features) -> Self {
        let size = rng.usize(2..=4);
        let all_accept = rng.bool();
        let locations = (0..size)
            .map(|index| Location {
                invariant: (rng.u8(..4) == 0).then(|| Atom {
                    clock: rng.usize(..CLOCKS.len()),
                    minus: None,
                    operator: OPERATORS[rng.usize(..3)],
                    constant: rng.i64(1..=LARGEST),
                }),
                accepting: all_accept || index + 1 == size || rng.bool(),
                urgent: false,
            })
            .collect();
        let edges = (0..size + rng.usize(..=3))
            .map(|index| {
                // The first edges form a chain, so that most locations can be reached.
                let (from, to) = match index + 1 < size {
                    true => (index, index + 1),
                    false => (rng.usize(..size), rng.usize(..size)),
                };
                let silent = features.silent && rng.u8(..4) == 0;
                Edge {
                    from,
                    to,
                    event: if silent { SILENT } else { ACTIONS[rng.usize(..ACTIONS.len())] },
                    guard: (0..rng.usize(..=2)).map(|_| atom(rng, features)).collect(),
                    assignments: assignments(rng, features),
                }
            })
            .collect();
        Self { locations, edges }
    }

    /// An automaton and a near copy: unrelated automata are nearly always infinitely far apart.
    pub fn pair(seed: u64, features: Features) -> (Self, Self) {
        let rng = &mut Rng::with_seed(seed);
        let original = Self::new(rng, features);
        let copy = original.mutated(rng, features);
        if rng.bool() { (original, copy) } else { (copy, original) }
    }

    /// A copy with up to three changes of timing.
    pub fn mutated(&self, rng: &mut Rng, features: Features) -> Self {
        let mut copy = self.clone();
        for _ in 0..rng.usize(1..=3) {
            let index = rng.usize(..copy.edges.len());
            if rng.u8(..5) == 0 {
                copy.edges.push(copy.edges[index].clone());
            }
            let edge = &mut copy.edges[index];
            match (rng.u8(..6), edge.guard.last_mut()) {
                (0, _) => edge.assignments = assignments(rng, features),
                (1, _) | (_, None) => edge.guard.push(atom(rng, features)),
                (2, Some(atom)) => atom.operator = OPERATORS[rng.usize(..OPERATORS.len())],
                (_, Some(atom)) => atom.constant = (atom.constant + rng.i64(-2..=2)).abs(),
            }
        }
        copy
    }

    /// The automaton in TChecker's format, with every constant multiplied by `factor`.
    pub fn text(&self, factor: i64) -> String {
        let atom = |atom: &Atom| {
            let minus = atom.minus.map_or(String::new(), |clock| format!("-{}", CLOCKS[clock]));
            format!("{}{minus}{}{}", CLOCKS[atom.clock], atom.operator, atom.constant * factor)
        };
        let mut text = String::from("system:random\nevent:a\nevent:b\nevent:tau\n");
        text.push_str("clock:1:x\nclock:1:y\nprocess:P\n");
        for (index, location) in self.locations.iter().enumerate() {
            let attributes = [
                (index == 0).then(|| "initial:".to_owned()),
                location.accepting.then(|| "labels:accepting".to_owned()),
                location.urgent.then(|| "urgent:".to_owned()),
                location.invariant.as_ref().map(|bound| format!("invariant:{}", atom(bound))),
            ];
            let attributes: Vec<_> = attributes.into_iter().flatten().collect();
            writeln!(text, "location:P:q{index}{{{}}}", attributes.join(" : ")).unwrap();
        }
        for edge in &self.edges {
            let guard = edge.guard.iter().map(|each| format!("provided:{}", atom(each)));
            let assignments = edge.assignments.iter().map(|each| {
                let source = each.source.map_or(String::new(), |from| format!("{}+", CLOCKS[from]));
                format!("do:{}={source}{}", CLOCKS[each.clock], each.value * factor)
            });
            let attributes = guard.chain(assignments).collect::<Vec<_>>().join(" : ");
            let Edge { from, to, event, .. } = edge;
            writeln!(text, "edge:P:q{from}:q{to}:{event}{{{attributes}}}").unwrap();
        }
        text
    }
}

fn atom(rng: &mut Rng, features: Features) -> Atom {
    let clock = rng.usize(..CLOCKS.len());
    Atom {
        clock,
        minus: (features.diagonals && rng.u8(..5) == 0).then_some(1 - clock),
        operator: OPERATORS[rng.usize(..OPERATORS.len())],
        constant: rng.i64(0..=LARGEST),
    }
}

fn assignments(rng: &mut Rng, features: Features) -> Vec<Assignment> {
    let mut chosen = Vec::new();
    for clock in 0..CLOCKS.len() {
        if rng.bool() {
            let odd = features.assignments && rng.u8(..4) == 0;
            let source = (odd && rng.bool()).then_some(1 - clock);
            chosen.push(Assignment { clock, source, value: if odd { rng.i64(0..=2) } else { 0 } });
        }
    }
    chosen
}
