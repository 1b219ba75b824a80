//! The proof of a bound that was found on zones of traces.
//!
//! The search keeps its nodes and the specification's runs, but not which node holds which step, nor
//! how a zone was cut. Both are found again here, for the nodes that the start leads to.

mod widened;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

pub(super) use self::widened::widened_sets;
use super::tables::{Names, Table, limit};
use crate::certificate::{
    self, Branch, Constraint, Locations, NameId, RunStep, TraceNode, TraceZones, Tree,
};
use crate::engine::finite::FiniteSearch;
use crate::engine::finite::cover::{Cover, Partner};
use crate::engine::finite::traces::History;
use crate::engine::pair::Pair;
use crate::engine::trace::reach::{Loop, Way};
use crate::limits::{Fuel, Halt};
use crate::model::{Action, Automaton, Ceiling};
use crate::radius::Radius;
use crate::zone::extrapolated::{Arrival, NodeId, Pinned, live_clocks};
use crate::zone::{Dbm, Difference, Run, Scale};
use crate::{Attainment, Error};

struct Writer<'a> {
    search: &'a mut FiniteSearch,
    radius: Radius,
    nodes: IndexSet<NodeId, FxBuildHasher>,
    /// Each is a word, and a place among its partners.
    runs: Table<(Vec<Action>, usize)>,
    covers: Table<Tree<usize>>,
    /// By word, its largest zones of traces, each with its cover.
    covered: FxHashMap<usize, Vec<(Dbm, usize)>>,
}

pub(crate) fn write(
    search: &mut FiniteSearch,
    radius: &Radius,
    pair: &mut Pair,
    fuel: &mut Fuel,
) -> Result<TraceZones, Halt> {
    let radius = Radius { finer: radius.finer.max(Attainment::Attained), ..radius.clone() };
    let scale = Scale::holding([&radius.value])?;
    let (nodes, runs, covers, covered) = Default::default();
    let mut writer = Writer { search, radius, nodes, runs, covers, covered };
    let (mut start, mut nodes) = (Vec::new(), Vec::new());
    let (mut own_names, mut zones) = (Names::default(), Table::default());
    let own = &mut pair.implementation.automaton;
    for state in own.initial()? {
        start.push((
            own.locations(state),
            writer.node(History::START, &Pinned::initial(own, state))?,
        ));
    }
    while let Some(&id) = writer.nodes.get_index(nodes.len()) {
        let node = &writer.search.traces.reached[id];
        let (word, pinned) = (node.key.word, node.pinned.clone().ok_or_else(lost)?);
        let own = &pair.implementation.automaton;
        let zone = zones.id(constraints(&pinned, own, scale)?);
        let mut node = TraceNode { zone, moves: Vec::new(), folded: None, cover: None };
        if own.state(pinned.state).accepting {
            node.cover = Some(writer.cover(word, &pinned.zone_of_pins(), pair, fuel)?);
        }
        for is_visible in [false, true] {
            for (key, next, arrival) in
                writer.search.traces.successors(pair, id, is_visible, fuel)?
            {
                let next = writer.node(key, &next)?;
                let (Arrival::Silent(choice) | Arrival::Visible(choice)) = arrival else {
                    node.folded = Some(next);
                    continue;
                };
                let own = &mut pair.implementation.automaton;
                node.moves.push((own_names.step(own, &mut { pinned.state }, choice)?, next));
            }
        }
        nodes.push(node);
    }

    let Writer { search, radius, runs, covers, .. } = writer;
    let (other, mut other_names) = (&mut pair.specification.graph.automaton, Names::default());
    let run = |(word, at): (Vec<Action>, usize)| {
        steps(&search.partners[&word][at].way, other, &mut other_names, scale)
    };
    let runs = runs.list().into_iter().map(run).collect::<Result<_, _>>()?;
    let folding = match search.traces.folding {
        Some(it) => Some((scale.integer(it.after)?, scale.integer(it.period)?)),
        None => None,
    };
    Ok(TraceZones {
        scale: scale.factor(),
        within: scale.number(&radius.value)?,
        limits: radius.finer == Attainment::Above,
        folding,
        own_transitions: own_names.list(),
        other_transitions: other_names.list(),
        zones: zones.list(),
        runs,
        covers: covers.list(),
        start,
        nodes,
    })
}

fn lost() -> Error {
    Error::internal("the zones of traces are not closed")
}

impl Writer<'_> {
    /// The number of a node that holds `pinned`.
    fn node(&mut self, key: History, pinned: &Pinned) -> Result<usize, Error> {
        let holder = self.search.traces.reached.holder(key, pinned).ok_or_else(lost)?;
        Ok(self.nodes.insert_full(holder).0)
    }

    /// The number of a cover for some traces of a word.
    fn cover(
        &mut self,
        word: usize,
        traces: &Dbm,
        pair: &Pair,
        fuel: &mut Fuel,
    ) -> Result<usize, Halt> {
        if !self.covered.contains_key(&word) {
            let mut covered = Vec::new();
            for zone in self.search.traces.accepted(pair, word, fuel)? {
                let (actions, mut tree) = (zone.actions(), Tree::new());
                let note = |partner, cuts: &[Difference]| {
                    let split =
                        |it: &Difference| (it.plus.index(), it.minus.index(), limit(it.bound));
                    tree.extend(cuts.iter().map(split).map(Branch::Split));
                    tree.push(Branch::Leaf(self.runs.id((actions.clone(), partner))));
                };
                let partners = self.search.partners.get(&actions).ok_or_else(lost)?;
                let keeps_up =
                    |it: &Partner| it.keeps_up(&zone.letters, self.search.traces.period());
                let mut cover = Cover::new(&zone.zone, self.radius.clone())?;
                if cover.advance(partners, keeps_up, fuel, note)?.is_some() {
                    return Err(lost().into());
                }
                covered.push((zone.zone, self.covers.id(tree)));
            }
            self.covered.insert(word, covered);
        }
        let around = self.covered[&word].iter().find(|(zone, _)| zone.includes(traces));
        Ok(around.ok_or_else(lost)?.1)
    }
}

fn constraints(
    pinned: &Pinned,
    automaton: &Automaton,
    scale: Scale,
) -> Result<Vec<Constraint>, Error> {
    let first_pin = 1 + automaton.model().clock_count();
    let clocks = live_clocks(automaton.state(pinned.state)).map(|(clock, _)| 1 + clock);
    let vars: Vec<_> = (first_pin..first_pin + pinned.pins).chain([0]).chain(clocks).collect();
    let stored = |Difference { plus, minus, bound }| {
        Ok((vars[plus.index()], vars[minus.index()], limit(scale.bound(bound)?)))
    };
    pinned.zone.differences().map(stored).collect()
}

fn steps(
    way: &Way,
    automaton: &mut Automaton,
    names: &mut Names,
    scale: Scale,
) -> Result<(Locations, Vec<RunStep>), Halt> {
    let mut state = automaton.initial()?[Run::along(way).initial.index()];
    let (locations, mut steps) = (automaton.locations(state), Vec::new());
    let mut in_loop: Option<Vec<NameId>> = None;
    for arrival in way {
        match arrival {
            Arrival::Start(_) => {}
            Arrival::Silent(choice) | Arrival::Visible(choice) => {
                let name = names.step(automaton, &mut state, *choice)?;
                match &mut in_loop {
                    Some(its) => its.push(name),
                    None => steps.push(RunStep::Take(name)),
                }
            }
            Arrival::Mark(Loop::Begins) => in_loop = Some(Vec::new()),
            Arrival::Mark(Loop::Ends { period, beyond }) => {
                let mut above = Vec::new();
                for (clock, bounds) in automaton.state(state).bounds.iter().enumerate() {
                    match bounds.max() {
                        Ceiling::Unread => above.push((clock, -1)),
                        Ceiling::At(ceiling) if beyond.contains(&clock) => {
                            above.push((clock, scale.integer(ceiling)?));
                        }
                        Ceiling::At(_) | Ceiling::Unbounded => {}
                    }
                }
                let (period, its) = (scale.integer(*period)?, in_loop.take().unwrap_or_default());
                steps.push(RunStep::Loop(certificate::Loop { period, above, steps: its }));
            }
        }
    }
    Ok((locations, steps))
}
