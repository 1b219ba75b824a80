//! Random UPPAAL networks, run step by step both by the rules of UPPAAL's language reference on
//! concrete values and by [`Automaton`].

use std::fmt::Write;

use fastrand::Rng;

use super::contract::{Clocks, check_bounds, enabled_steps, holds};
use super::*;

const PROCESSES: usize = 3;
const LOCATIONS: usize = 3;
/// Each channel's declaration. Its name is its position.
const CHANNELS: [&str; 4] = ["chan", "broadcast chan", "urgent chan", "urgent broadcast chan"];
const NAMES: [&str; 4] = ["c0", "c1", "c2", "c3"];

/// `clock <= limit + i`, or the opposite.
#[derive(Clone, Copy)]
struct Bound {
    clock: usize,
    limit: i128,
    upper: bool,
}

struct Location {
    invariant: Option<Bound>,
    urgent: bool,
    committed: bool,
}

struct Edge {
    process: usize,
    from: usize,
    to: usize,
    /// The channel, and whether this sends.
    sync: Option<(usize, bool)>,
    bound: Option<Bound>,
    /// The guard `i != forbidden`.
    forbidden: i64,
    reset: Option<usize>,
    /// The update `i = (2 * i + added) % 3`.
    added: Option<i64>,
}

struct Described {
    locations: [[Location; LOCATIONS]; PROCESSES],
    edges: Vec<Edge>,
    /// By channel, and last for silent steps.
    channel_ranks: [usize; 5],
    process_ranks: [usize; PROCESSES],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Concrete {
    at: [usize; PROCESSES],
    i: i64,
    clocks: Clocks,
}

impl Bound {
    fn new(rng: &mut Rng, upper: bool) -> Self {
        Self { clock: rng.usize(..2), limit: rng.i128(0..3), upper }
    }

    fn text(self) -> String {
        format!("x[{}] {} {} + i", self.clock, if self.upper { "<=" } else { ">" }, self.limit)
    }

    fn holds(self, state: Concrete) -> bool {
        (state.clocks[self.clock] <= 2 * (self.limit + i128::from(state.i))) == self.upper
    }
}

impl Described {
    fn new(rng: &mut Rng) -> Self {
        let locations = [[(); LOCATIONS]; PROCESSES].map(|each| {
            each.map(|()| Location {
                invariant: (rng.u8(..3) == 0).then(|| Bound::new(rng, true)),
                urgent: rng.u8(..12) == 0,
                committed: rng.u8(..8) == 0,
            })
        });
        let edges = (0..30).map(|number| {
            let sync = rng.choice([None, Some(0), Some(0), Some(1), Some(1), Some(2), Some(3)]);
            let sync = sync.flatten().map(|channel| (channel, rng.u8(..5) < 2));
            let (timed, upper) = (rng.bool() && sync.is_none_or(|it| it.0 < 2), rng.bool());
            Edge {
                process: number % PROCESSES,
                from: rng.usize(..LOCATIONS),
                to: rng.usize(..LOCATIONS),
                sync,
                bound: timed.then(|| Bound::new(rng, upper)),
                forbidden: rng.i64(0..5),
                reset: rng.bool().then(|| rng.usize(..2)),
                added: rng.bool().then(|| rng.i64(0..3)),
            }
        });
        let (edges, levels) = (edges.collect(), rng.usize(1..=2));
        let mut process_ranks = [(); PROCESSES].map(|()| rng.usize(..levels));
        process_ranks.sort_unstable();
        let channel_ranks = [(); 5].map(|()| rng.usize(..levels));
        Self { locations, edges, channel_ranks, process_ranks }
    }

    fn text(&self) -> String {
        let mut text = "clock x[2]; int[0,2] i;\n".to_owned();
        text.extend(CHANNELS.iter().zip(NAMES).map(|(kind, name)| format!("{kind} {name};\n")));
        let channels = NAMES.iter().chain(&["default"]).map(|it| (*it).to_owned());
        writeln!(text, "chan priority {};", ranked(channels, &self.channel_ranks)).unwrap();
        for (process, locations) in self.locations.iter().enumerate() {
            let (mut states, mut flags) = (Vec::new(), String::new());
            for (at, it) in locations.iter().enumerate() {
                states.push(format!(
                    "L{at} {{ {} }}",
                    it.invariant.map_or(String::new(), Bound::text)
                ));
                flags.extend(it.urgent.then(|| format!("urgent L{at};")));
                flags.extend(it.committed.then(|| format!("commit L{at};")));
            }
            let edges = self.edges.iter().filter(|edge| edge.process == process).map(Edge::text);
            let (states, edges) = (states.join(", "), edges.collect::<Vec<_>>().join(",\n"));
            writeln!(
                text,
                "process P{process}() {{ state {states}; {flags} init L0; trans {edges}; }}"
            )
            .unwrap();
        }
        let processes = (0..PROCESSES).map(|process| format!("P{process}"));
        format!("{text}system {};", ranked(processes, &self.process_ranks))
    }

    fn here(&self, state: Concrete) -> impl Iterator<Item = &Location> {
        self.locations.iter().zip(state.at).map(|(locations, at)| &locations[at])
    }

    fn allows(&self, state: Concrete) -> bool {
        self.here(state).flat_map(|it| it.invariant).all(|bound| bound.holds(state))
    }

    /// The edges whose guards let them be taken together, the sender first.
    fn groups(&self, state: Concrete) -> Vec<Vec<&Edge>> {
        let enabled = self.edges.iter().filter(|edge| {
            let timely = edge.bound.is_none_or(|bound| bound.holds(state));
            edge.from == state.at[edge.process] && edge.forbidden != state.i && timely
        });
        let mut all = Vec::new();
        for first in enabled.clone().filter(|edge| edge.sync.is_none_or(|it| it.1)) {
            let receivers = enabled.clone().filter(|it| {
                it.process != first.process
                    && first.sync.is_some_and(|sync| it.sync == Some((sync.0, false)))
            });
            if first.sync.is_some_and(|(channel, _)| !CHANNELS[channel].contains("broadcast")) {
                all.extend(receivers.map(|receiver| vec![first, receiver]));
                continue;
            }
            let mut groups = vec![vec![first]];
            for process in 0..PROCESSES {
                let own = receivers.clone().filter(|edge| edge.process == process);
                let longer =
                    own.flat_map(|edge| groups.iter().map(move |it| [it, &[edge][..]].concat()));
                groups =
                    Some(longer.collect::<Vec<_>>()).filter(|it| !it.is_empty()).unwrap_or(groups);
            }
            all.extend(groups);
        }
        all
    }

    fn stops_time(&self, state: Concrete) -> bool {
        let hurries =
            |group: &Vec<&Edge>| group[0].sync.is_some_and(|it| CHANNELS[it.0].contains("urgent"));
        self.here(state).any(|it| it.urgent || it.committed)
            || self.groups(state).iter().any(hurries)
    }

    fn steps(&self, state: Concrete) -> BTreeSet<(&'static str, Concrete)> {
        let free = !self.here(state).any(|it| it.committed);
        let mut steps = Vec::new();
        for group in self.groups(state) {
            let next = group.iter().fold(state, |state, edge| edge.taken(state));
            let committed =
                group.iter().any(|edge| self.locations[edge.process][edge.from].committed);
            let channel = group[0].sync.map_or(NAMES.len(), |it| it.0);
            let highest = group.iter().map(|edge| self.process_ranks[edge.process]).max();
            if (free || committed) && self.allows(next) {
                steps.push((
                    (self.channel_ranks[channel], highest),
                    (*NAMES.get(channel).unwrap_or(&""), next),
                ));
            }
        }
        let top = steps.iter().map(|step| step.0).max();
        steps.into_iter().filter(|step| Some(step.0) == top).map(|step| step.1).collect()
    }
}

/// `a, b < c`
fn ranked(names: impl Iterator<Item = String> + Clone, ranks: &[usize]) -> String {
    let level = |rank| names.clone().zip(ranks).filter(move |it| *it.1 == rank).map(|it| it.0);
    let levels = (0..2).map(|rank| level(rank).collect::<Vec<_>>().join(", "));
    levels.filter(|level| !level.is_empty()).collect::<Vec<_>>().join(" < ")
}

impl Edge {
    fn text(&self) -> String {
        let bound = self.bound.map_or("true".to_owned(), Bound::text);
        let sync = self
            .sync
            .map(|(at, sends)| format!("sync {}{};", NAMES[at], if sends { '!' } else { '?' }));
        let reset = self.reset.map_or("0".to_owned(), |clock| format!("x[{clock}] = 0"));
        let update =
            self.added.map_or("0".to_owned(), |added| format!("i = (2 * i + {added}) % 3"));
        let (Self { from, to, forbidden, .. }, sync) = (self, sync.unwrap_or_default());
        format!(
            "L{from} -> L{to} {{ guard {bound} && i != {forbidden}; {sync} assign {reset}, {update}; }}"
        )
    }

    fn taken(&self, mut state: Concrete) -> Concrete {
        state.at[self.process] = self.to;
        state.i = self.added.map_or(state.i, |added| (2 * state.i + added) % 3);
        self.reset.into_iter().for_each(|clock| state.clocks[clock] = 0);
        state
    }
}

fn concrete(automaton: &Automaton, id: StateId, clocks: Clocks) -> Concrete {
    let key = automaton.key(id).0;
    Concrete {
        at: std::array::from_fn(|at| key[at].try_into().unwrap()),
        i: key[PROCESSES],
        clocks,
    }
}

#[test]
fn runs_have_the_steps_and_delays_that_the_reference_gives() {
    let (mut compared, mut delays) = (0, 0);
    for seed in 0..600 {
        let rng = &mut Rng::with_seed(seed);
        let described = Described::new(rng);
        let model = model(&described.text());
        check_bounds(&model);
        let automaton = &mut automaton(&model, &Scope::default());
        let (mut id, mut clocks) = (automaton.initial().unwrap()[0], [0; 2]);
        for _ in 0..40 {
            let (state, delay) = (automaton.state(id), rng.i128(0..4));
            let later = concrete(automaton, id, clocks.map(|it| it + delay));
            assert_eq!(state.urgent.is_some(), described.stops_time(later), "seed {seed}");
            assert_eq!(
                holds(&state.invariant, later.clocks),
                described.allows(later),
                "seed {seed}"
            );
            if state.urgent.is_none() && described.allows(later) {
                (clocks, delays) = (later.clocks, delays + 1);
            }
            let steps = enabled_steps(automaton, id, clocks);
            let found =
                steps.iter().map(|&(name, to, after)| (name, concrete(automaton, to, after)));
            let expected = described.steps(concrete(automaton, id, clocks));
            assert_eq!(found.collect::<BTreeSet<_>>(), expected, "seed {seed}");
            compared += steps.len();
            (_, id, clocks) = rng.choice(steps).unwrap_or(("", id, clocks));
        }
    }
    assert!(compared > 15_000 && delays > 3000, "{compared} steps, {delays} delays");
}
