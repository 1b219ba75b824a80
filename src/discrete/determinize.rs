//! The subset construction on a discretized automaton.
//!
//! The result has the same language as a timed automaton, one initial vertex, and disjoint guards
//! on the edges of each action. Silent steps go, with one exception: a silent cycle can allow an
//! action at every third step, say, which no guard expresses. Such a wait keeps one silent edge,
//! whose guard is disjoint from all others of its vertex.

use std::collections::{BTreeMap, BTreeSet};

use super::explicit::{Edge, Explicit, Guard, Mark, Meaning, Vertex};
use super::meter::{Account, Meter, Numbered};
use crate::limits::Halt;
use crate::model::Action;

/// For each action, the vertices that it can lead to.
type Offers = BTreeMap<Action, BTreeSet<usize>>;

/// A run that has rested in `vertex` for `steps` steps.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Rest {
    vertex: usize,
    steps: u64,
    /// Whether it came by a starred silent edge, so that what it can do it can also do later.
    patient: bool,
}

/// All runs at one moment of a wait.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Moment {
    rests: BTreeSet<Rest>,
    /// What can be done now and at any later time.
    standing: Offers,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Key {
    Subset(BTreeSet<usize>),
    Waiting(Moment),
}

struct Builder<'b> {
    source: &'b Explicit,
    meter: &'b Meter,
    account: Account<'b>,
    keys: Numbered<Key>,
}

pub(super) fn determinize(source: &Explicit, meter: &Meter) -> Result<Explicit, Halt> {
    let accepts = accepts_silently(source);
    let initial = (0..source.vertices.len()).filter(|index| source.vertices[*index].initial);
    let keys = Numbered::from_iter([Key::Subset(initial.collect())]);
    let mut builder = Builder { source, meter, account: meter.account(), keys };
    let mut vertices = Vec::new();
    while let Some(key) = builder.keys.get_index(vertices.len()).cloned() {
        let (meaning, accepting, start) = match key {
            Key::Waiting(moment) => (Meaning::Waiting, false, moment),
            Key::Subset(members) => {
                let accepting = members.iter().any(|member| accepts[*member]);
                let rests = members.iter().map(|&vertex| Rest { vertex, steps: 0, patient: false });
                let start = Moment { rests: rests.collect(), ..Moment::default() };
                (Meaning::Subset(members.into_iter().collect()), accepting, start)
            }
        };
        let edges = builder.edges(start)?;
        vertices.push(Vertex { meaning, initial: vertices.is_empty(), accepting, edges });
    }
    Ok(Explicit { grid: source.grid, vertices })
}

/// By vertex, whether silent edges lead from it to an accepting one.
fn accepts_silently(source: &Explicit) -> Vec<bool> {
    let mut before = vec![Vec::new(); source.vertices.len()];
    for (index, vertex) in source.vertices.iter().enumerate() {
        for edge in vertex.edges.iter().filter(|edge| edge.action.is_none()) {
            before[edge.target].push(index);
        }
    }
    let mut accepts: Vec<_> = source.vertices.iter().map(|vertex| vertex.accepting).collect();
    let mut waiting: Vec<_> = (0..accepts.len()).filter(|index| accepts[*index]).collect();
    while let Some(index) = waiting.pop() {
        let new = |earlier: &&usize| !std::mem::replace(&mut accepts[**earlier], true);
        waiting.extend(before[index].iter().filter(new));
    }
    accepts
}

impl Builder<'_> {
    fn edges(&mut self, start: Moment) -> Result<Vec<Edge>, Halt> {
        let mut scratch = self.meter.account();
        let mut moments = Numbered::from_iter([start]);
        // What is offered at each mark.
        let mut offers = Vec::new();
        let cycle = loop {
            let (now, next) = self.advance(&moments[moments.len() - 1])?;
            scratch.add_state(8 * (next.rests.len() + size(&now) + 2 * size(&next.standing)))?;
            offers.extend([now, next.standing.clone()]);
            if let (index, false) = moments.insert_full(next) {
                break index;
            }
        };
        let steady = offers[2 * cycle..].windows(2).all(|pair| pair[0] == pair[1]);
        let mut edges = Vec::new();
        if !steady {
            let wait = if cycle == 0 { moments.len() } else { cycle };
            offers.truncate(2 * wait);
            let least = Mark::at(wait as u64);
            let target = self.number(Key::Waiting(moments[cycle].clone()))?;
            edges.push(Edge { guard: Guard { least, most: Some(least) }, action: None, target });
        }
        let actions: BTreeSet<Action> = offers.iter().flat_map(Offers::keys).copied().collect();
        for action in actions {
            let mut marks = 0;
            for run in offers.chunk_by(|one, next| one.get(&action) == next.get(&action)) {
                let least = Mark(marks);
                marks += run.len() as u64;
                let endless = steady && marks == offers.len() as u64;
                if let Some(targets) = run[0].get(&action) {
                    let guard = Guard { least, most: (!endless).then_some(Mark(marks - 1)) };
                    let target = self.number(Key::Subset(targets.clone()))?;
                    edges.push(Edge { guard, action: Some(action), target });
                }
            }
        }
        edges.sort();
        Ok(edges)
    }

    /// What is offered at a moment, and the moment a step later.
    fn advance(&self, moment: &Moment) -> Result<(Offers, Moment), Halt> {
        let mut now = moment.standing.clone();
        let mut next = Moment { standing: now.clone(), ..Moment::default() };
        let mut seen = moment.rests.clone();
        let mut waiting: Vec<Rest> = seen.iter().copied().collect();
        while let Some(rest) = waiting.pop() {
            let edges = &self.source.vertices[rest.vertex].edges;
            let mark = Mark::at(rest.steps);
            let edges = &edges[edges.partition_point(|edge| edge.guard.least < mark)..];
            let due = edges.partition_point(|edge| edge.guard.least == mark);
            self.meter.work(1 + due)?;
            if due < edges.len() {
                next.rests.insert(Rest { steps: rest.steps + 1, ..rest });
            }
            for edge in &edges[..due] {
                let patient = rest.patient || edge.guard.most.is_none();
                let Some(action) = edge.action else {
                    let arrived = Rest { vertex: edge.target, steps: 0, patient };
                    waiting.extend(seen.insert(arrived).then_some(arrived));
                    continue;
                };
                now.entry(action).or_default().insert(edge.target);
                if patient {
                    next.standing.entry(action).or_default().insert(edge.target);
                }
            }
        }
        Ok((now, next))
    }

    /// The number of an edge's target. The edge and a new target both count as states.
    fn number(&mut self, key: Key) -> Result<usize, Halt> {
        let members = match &key {
            Key::Subset(members) => members.len(),
            Key::Waiting(moment) => 3 * moment.rests.len() + size(&moment.standing),
        };
        let (number, new) = self.keys.insert_full(key);
        self.account.add_state(if new { 32 + 6 * members } else { 0 })?;
        Ok(number)
    }
}

fn size(offers: &Offers) -> usize {
    offers.values().map(|targets| 4 + targets.len()).sum()
}
