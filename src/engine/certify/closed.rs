//! The proof of a search that has closed.
//!
//! The search keeps its macro-states and none of its choices, which would take more memory than they
//! do. So each step is taken once more here, and only the macro-states that are needed are written.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::tables::{self, Names, Table, limit};
use crate::certificate::{self, Branch, Closed, Leaf, Replies, Reply, Tree};
use crate::engine::inclusion::{
    Choices, Cover, Effort, MacroState, Move, Search, Sketch, Stepper, Successor, Unjoined,
};
use crate::engine::pair::Pair;
use crate::limits::{Fuel, Halt};
use crate::model::{ClockBounds, StateId};
use crate::zone::{Choice, Difference, Scale, SymbolicState};
use crate::{Attainment, Error};

struct Writer<'a> {
    pair: &'a mut Pair,
    fuel: &'a mut Fuel,
    stepper: &'a mut Stepper,
    cover: &'a mut Cover,
    /// The search's macro-states with their numbers of actions, and then its links.
    members: Vec<(&'a MacroState, u32)>,
    first_link: usize,
    by_state: FxHashMap<StateId, Vec<(Sketch, usize)>>,
    /// By member, once it is needed: its place in `nodes`.
    ids: Vec<Option<usize>>,
    /// Each with its member, unless it has no moves because it is covered.
    nodes: Vec<(Option<usize>, certificate::MacroState)>,
    own_names: Names,
    other_names: Names,
    own_zones: Table<certificate::Zone>,
    other_zones: Table<certificate::Zone>,
    other_zone_ids: FxHashMap<SymbolicState, usize>,
    bounds: Table<Arc<[ClockBounds]>>,
    windows: Table<Vec<[certificate::Corner; 2]>>,
    replies: Table<Replies>,
}

pub(crate) fn write(search: &mut Search, pair: &mut Pair, fuel: &mut Fuel) -> Result<Closed, Halt> {
    search.on(pair, |search, pair| {
        pair.implementation.automaton.renew(fuel.budget());
        write_on(search, pair, fuel)
    })
}

fn write_on(search: &mut Search, pair: &mut Pair, fuel: &mut Fuel) -> Result<Closed, Halt> {
    let radius = search.radius.clone();
    let swaps = pair.implementation.automaton.symmetry().into_iter().flat_map(|it| &it.swaps);
    let swaps = swaps.map(|swap| swap.processes).collect();
    let (stepper, cover, members, first_link) = search.closed_set();
    stepper.recording = true;
    let (scale, mut by_state) = (stepper.scale(), FxHashMap::<_, Vec<_>>::default());
    for (at, (member, _)) in members.iter().enumerate() {
        by_state
            .entry(member.state)
            .or_default()
            .push((Sketch::of(member, &pair.specification.graph), at));
    }
    let mut writer = Writer {
        ids: vec![None; members.len()],
        pair,
        fuel,
        stepper,
        cover,
        members,
        first_link,
        by_state,
        nodes: Vec::new(),
        own_names: Names::default(),
        other_names: Names::default(),
        own_zones: Table::default(),
        other_zones: Table::default(),
        other_zone_ids: FxHashMap::default(),
        bounds: Table::default(),
        windows: Table::default(),
        replies: Table::default(),
    };
    let other_initial = writer.pair.specification.graph.automaton.initial()?;
    let mut start = Vec::new();
    for pieces in
        writer.stepper.initial(writer.pair, writer.fuel)?.chunk_by(|a, b| a.cause == b.cause)
    {
        let locations = writer.pair.implementation.automaton.locations(pieces[0].macro_state.state);
        start.push((locations, writer.tree(pieces, &other_initial, 0)?));
    }
    let mut done = 0;
    while done < writer.nodes.len() {
        writer.expand(done)?;
        done += 1;
    }
    let other = &writer.pair.specification.graph.automaton;
    Ok(Closed {
        scale: scale.factor(),
        within: scale.number(&radius.value)?,
        limits: radius.finer == Attainment::Above,
        own_transitions: writer.own_names.list(),
        other_transitions: writer.other_names.list(),
        own_zones: writer.own_zones.list(),
        other_zones: writer.other_zones.list(),
        bounds: writer.bounds.list().iter().map(|it| tables::bounds(it)).collect(),
        windows: writer.windows.list(),
        replies: writer.replies.list(),
        other_initial: other_initial.iter().map(|&state| other.locations(state)).collect(),
        swaps,
        start,
        nodes: writer.nodes.into_iter().map(|(_, node)| node).collect(),
    })
}

impl Writer<'_> {
    fn expand(&mut self, id: usize) -> Result<(), Halt> {
        let Some(member) = self.nodes[id].0 else { return Ok(()) };
        let (from, actions) = self.members[member];
        let may_act = self.pair.may_act_after(actions) && !self.pair.is_mute();
        if !may_act && from.answered {
            return Ok(());
        }
        let sources: Vec<_> = from.spec_states.iter().map(|it| it.symbolic.state).collect();
        let horizon =
            self.stepper.unrolling_horizon(&mut self.pair.specification.graph, from, self.fuel)?;
        let (mut moves, mut wait) = (Vec::new(), Tree::new());
        for pieces in self
            .stepper
            .successors(self.pair, from, may_act, self.fuel)?
            .chunk_by(|a, b| a.cause == b.cause)
        {
            let actions = self.pair.actions_after(actions, pieces[0].cause.is_action());
            let tree = self.tree(pieces, &sources, actions)?;
            if let Move::Take(choice, _) = pieces[0].cause {
                let automaton = &mut self.pair.implementation.automaton;
                let name = self.own_names.step(automaton, &mut { from.state }, choice)?;
                let order =
                    automaton.swaps(from.state).get(choice.index()).filter(|it| !it.is_empty());
                self.nodes[id].1.swapped.extend(order.map(|order| (name, order.clone())));
                moves.push((name, tree));
            } else {
                wait = tree;
            }
        }
        let node = &mut self.nodes[id].1;
        (node.moves, node.horizon) = (moves, horizon.map(|horizon| (horizon, wait)));
        Ok(())
    }

    /// The tree whose leaves are the pieces of one move.
    fn tree(
        &mut self,
        pieces: &[Successor],
        sources: &[StateId],
        actions: u32,
    ) -> Result<Tree<Leaf>, Halt> {
        fn choices(piece: &Successor) -> &Choices {
            piece.choices.as_deref().expect("the stepper records")
        }
        let (mut tree, mut open) = (Tree::new(), vec![(pieces.iter().collect::<Vec<_>>(), 0)]);
        while let Some((group, depth)) = open.pop() {
            let Some(&first) = group.first() else { continue };
            tree.push(match choices(first).cuts.get(depth) {
                None => {
                    Branch::Leaf(self.leaf(&first.macro_state, choices(first), sources, actions)?)
                }
                Some(cut @ &Difference { plus, minus, bound }) => {
                    let (inside, outside) =
                        group.iter().partition(|it| choices(it).cuts[depth] == *cut);
                    open.extend([(outside, depth + 1), (inside, depth + 1)]);
                    Branch::Split((plus.index(), minus.index(), limit(bound)))
                }
            });
        }
        Ok(tree)
    }

    fn leaf(
        &mut self,
        reached: &MacroState,
        choices: &Choices,
        sources: &[StateId],
        actions: u32,
    ) -> Result<Leaf, Halt> {
        let (member, mut matching) = self.covering(reached, actions, self.members.len())?;
        let mut id = self.id(member)?;
        if let Some(Unjoined { macro_state, joins, places }) = &choices.unjoined {
            let mut node = self.node(macro_state, actions)?;
            node.joins = joins.iter().map(|it| (it.early, it.late, it.var.index())).collect();
            node.covered = Some(self.stay(id, matching.iter().map(|&at| places[at])));
            (id, matching) = (self.nodes.len(), (0..node.others.len()).collect());
            self.nodes.push((None, node));
        }
        let automaton = &mut self.pair.specification.graph.automaton;
        let mut reply = |at: usize, ending: &[Choice]| -> Result<Reply, Halt> {
            let (source, weak) = &choices.origins[at];
            let route = weak.iter().flat_map(|it| it.route.choices()).chain(ending.iter().copied());
            let steps =
                self.other_names.path(automaton, sources[*source], &route.collect::<Vec<_>>())?;
            let wait = weak.as_ref().is_some_and(|it| it.waits).then_some(None);
            Ok((*source, steps.into_iter().map(Some).chain(wait).collect()))
        };
        let ending = choices
            .ending
            .as_ref()
            .filter(|(at, steps)| !(steps.is_empty() && matching.contains(at)));
        let replies = Replies {
            matching: matching.iter().map(|&at| reply(at, &[])).collect::<Result<_, _>>()?,
            accepting: ending.map(|(at, steps)| reply(*at, steps)).transpose()?,
        };
        Ok(Leaf(id, self.replies.id(replies)))
    }

    /// The leaf of a node that is covered with no step.
    fn stay(&mut self, cover: usize, matching: impl IntoIterator<Item = usize>) -> Leaf {
        let matching = matching.into_iter().map(|at| (at, Vec::new())).collect();
        Leaf(cover, self.replies.id(Replies { matching, accepting: None }))
    }

    /// One of the first `count` members that covers `reached`, and the matching by which it does.
    fn covering(
        &mut self,
        reached: &MacroState,
        actions: u32,
        count: usize,
    ) -> Result<(usize, Vec<usize>), Halt> {
        let sketch = Sketch::of(reached, &self.pair.specification.graph);
        let peers = self.by_state.get(&reached.state).into_iter().flatten();
        let peers = peers.filter(|(its, at)| {
            its.may_cover(sketch) && *at < count && self.members[*at].1 <= actions
        });
        for effort in [Effort::Quick, Effort::Full] {
            for &(_, at) in peers.clone() {
                if self.cover.covers(self.pair, self.members[at].0, reached, effort, self.fuel)? {
                    return Ok((at, self.cover.matching.clone()));
                }
            }
        }
        Err(Error::internal("a search that has closed does not cover a step").into())
    }

    /// The place of a member's node. That of a link comes after its cover's.
    fn id(&mut self, member: usize) -> Result<usize, Halt> {
        if let Some(id) = self.ids[member] {
            return Ok(id);
        }
        let (macro_state, actions) = self.members[member];
        let mut node = self.node(macro_state, actions)?;
        if member >= self.first_link {
            let (cover, matching) = self.covering(macro_state, actions, member)?;
            let cover = self.id(cover)?;
            node.covered = Some(self.stay(cover, matching));
        }
        self.nodes.push((node.covered.is_none().then_some(member), node));
        Ok(*self.ids[member].insert(self.nodes.len() - 1))
    }

    /// A node with no moves yet.
    fn node(
        &mut self,
        macro_state: &MacroState,
        actions: u32,
    ) -> Result<certificate::MacroState, Error> {
        let mut others = Vec::new();
        for (spec_state, windows) in macro_state.spec_states() {
            let corners = windows
                .iter()
                .map(|it| [it.earliest, it.latest].map(|it| (it.var.index(), limit(it.bound))));
            others
                .push((self.other_zone(spec_state.symbolic)?, self.windows.id(corners.collect())));
        }
        let timing = &macro_state.timing;
        Ok(certificate::MacroState {
            zone: self.own_zones.id(tables::zone(&timing.zone, &timing.clocks, Scale::ONE)?),
            bounds: self.bounds.id(self
                .pair
                .implementation
                .automaton
                .state(macro_state.state)
                .bounds
                .clone()),
            others,
            joins: Vec::new(),
            actions,
            unanswered: !macro_state.answered,
            moves: Vec::new(),
            swapped: Vec::new(),
            horizon: None,
            covered: None,
        })
    }

    fn other_zone(&mut self, symbolic: SymbolicState) -> Result<usize, Error> {
        if let Some(&id) = self.other_zone_ids.get(&symbolic) {
            return Ok(id);
        }
        let zone =
            tables::real_zone(&self.pair.specification.graph, symbolic, self.stepper.scale())?;
        Ok(*self.other_zone_ids.entry(symbolic).or_insert(self.other_zones.id(zone)))
    }
}
