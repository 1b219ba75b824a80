//! The proof that no cycle drifts by more than a given rate per event.
//!
//! The specification answers each step of the implementation with one fixed step, or a silent one
//! with none. That gives each path one partner. A trace is as far from the partner as some stretch
//! of it is longer than the partner's can be, or shorter. The longest and the shortest time of a
//! stretch are min-plus products along it, and as zones are bounded, only the last step's increase
//! and a bounded vector need to be kept. So the excess is the weight of a walk in a finite graph.
//! If no cycle there weighs more than `r` per event, every trace of `n` events is within `r n` of
//! the specification, plus a constant.
//!
//! The choice of answers is a guess, and a poor one only loses the proof. A heavier cycle is a
//! candidate for a steeper drift. The quantity is the "time difference mean on simple cycles" in
//! the outlook of Rosenmann, *On the Distance between Timed Automata* (2019).

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::pace::Sense;
use super::product::Lasso;
use super::script::hops;
use crate::Rational;
use crate::engine::pair::Pair;
use crate::engine::script::Hop;
use crate::limits::{Fuel, Halt};
use crate::zone::{Bound, Choice, Dbm, Scale, Step, SymbolicState, Var, ZoneGraph};

/// A symbolic state of the implementation, and one of the specification.
type Joint = [SymbolicState; 2];

/// A step of the implementation, and the specification's answer.
struct Exchange {
    hop: Hop,
    own: Step,
    other: Option<Step>,
}

/// The joint states that the answers lead to, each with its exchanges.
pub(super) struct Lockstep {
    initial: Vec<(Choice, Joint)>,
    exchanges: IndexMap<Joint, Vec<Exchange>, FxBuildHasher>,
}

pub(super) enum Verdict {
    /// No cycle drifts by more.
    Holds,
    /// On this cycle the answers fall behind faster, though others might not.
    Steeper(Lasso),
    Unknown,
}

/// An exchange between two nodes of the weighted graph.
#[derive(Clone, Copy)]
struct Link<'a> {
    source: usize,
    target: usize,
    exchange: &'a Exchange,
    /// By how much the implementation's bound grows more than the specification's. `None` if the
    /// specification can wait without bound, and so has no bound on a stretch across this step.
    excess: Option<i128>,
}

/// The joint states with their vectors, in one sense. Each but the first few has its first link.
struct Weighted<'a> {
    links: Vec<Link<'a>>,
    arrivals: Vec<Result<Link<'a>, Choice>>,
}

impl Lockstep {
    /// `None` if no answers are found under which the specification accepts all that it must.
    pub fn new(pair: &mut Pair, fuel: &mut Fuel) -> Result<Option<Self>, Halt> {
        let useful = useful_states(&mut pair.implementation, fuel)?;
        let mut lost = FxHashSet::default();
        'anew: loop {
            let mut lockstep = Self { initial: Vec::new(), exchanges: IndexMap::default() };
            let others = pair.specification.graph.initial()?;
            let starts = pair.implementation.initial()?.into_iter().enumerate();
            for (index, own) in starts.filter(|(_, own)| useful.contains(own)) {
                let mut joints = others.iter().map(|&other| [own, other]);
                let Some(joint) = joints.find(|it| !lost.contains(it)) else { return Ok(None) };
                lockstep.initial.push((Choice::new(index), joint));
                lockstep.exchanges.insert(joint, Vec::new());
            }
            let mut at = 0;
            while let Some((&joint, _)) = lockstep.exchanges.get_index(at) {
                let Some(exchanges) = answers(pair, joint, &useful, &lost, fuel)? else {
                    lost.insert(joint);
                    continue 'anew;
                };
                for exchange in &exchanges {
                    lockstep.exchanges.entry(exchange.target(joint)).or_default();
                }
                lockstep.exchanges[at] = exchanges;
                at += 1;
            }
            return Ok(Some(lockstep));
        }
    }

    /// Whether no cycle drifts by more than `rate` per event.
    pub fn test(&self, pair: &Pair, rate: &Rational, fuel: &mut Fuel) -> Result<Verdict, Halt> {
        let mut verdict = Verdict::Holds;
        for sense in [Sense::AtMost, Sense::AtLeast] {
            let Some(weighted) = self.weighted(pair, sense, fuel)? else {
                verdict = Verdict::Unknown;
                continue;
            };
            if let Some(cycle) = weighted.heavy_cycle(rate, fuel)? {
                return Ok(Verdict::Steeper(weighted.lasso(&cycle)));
            }
        }
        Ok(verdict)
    }

    /// `None` if a zone is not bounded, or only the implementation can wait without bound.
    fn weighted(
        &self,
        pair: &Pair,
        sense: Sense,
        fuel: &mut Fuel,
    ) -> Result<Option<Weighted<'_>>, Halt> {
        let graphs = [&pair.implementation, &pair.specification.graph];
        let zone =
            |side: usize, joint: Joint| &graphs[side].clock_zone(joint[side].clock_zone).zone;
        let afresh = |joint: Joint| {
            let heights = |zone: &Dbm| -> Vec<Bound> {
                zone.vars().map(|var| sense.bound(zone, var, Var::FIRST)).collect()
            };
            (joint, [0, 1].map(|side| heights(zone(side, joint))))
        };
        let mut nodes = IndexSet::<_, FxBuildHasher>::default();
        let mut weighted = Weighted { links: Vec::new(), arrivals: Vec::new() };
        for &(choice, joint) in &self.initial {
            weighted.arrivals.extend(nodes.insert(afresh(joint)).then_some(Err(choice)));
        }
        let mut source = 0;
        while let Some((joint, heights)) = nodes.get_index(source).cloned() {
            if !(zone(0, joint).is_bounded() && zone(1, joint).is_bounded()) {
                return Ok(None);
            }
            for exchange in &self.exchanges[&joint] {
                fuel.spend(16 + heights[0].len().pow(2) + heights[1].len().pow(2))?;
                let own = sense.across(&exchange.own.passage, &heights[0], Scale::ONE)?;
                let other = match &exchange.other {
                    Some(step) => sense.across(&step.passage, &heights[1], Scale::ONE)?,
                    None => heights[1].clone(),
                };
                let levelled = |heights: &[Bound], by: i128| -> Vec<Bound> {
                    heights.iter().map(|height| height.shifted(-by)).collect()
                };
                let joint = exchange.target(joint);
                let (node, excess) = match (own[0].finite(), other[0].finite()) {
                    (_, None) => (afresh(joint), None),
                    (None, Some(_)) => return Ok(None),
                    (Some(gain), Some(answer)) => {
                        let heights = [levelled(&own, gain), levelled(&other, answer)];
                        ((joint, heights), Some(gain - answer))
                    }
                };
                let (target, is_new) = nodes.insert_full(node);
                let link = Link { source, target, exchange, excess };
                weighted.arrivals.extend(is_new.then_some(Ok(link)));
                weighted.links.push(link);
            }
            source += 1;
        }
        Ok(Some(weighted))
    }
}

impl Exchange {
    fn target(&self, [_, other]: Joint) -> Joint {
        [self.own.target, self.other.as_ref().map_or(other, |step| step.target)]
    }
}

impl<'a> Weighted<'a> {
    /// A cycle with an excess of more than `rate` per event, by the algorithm of Bellman and Ford.
    fn heavy_cycle(&self, rate: &Rational, fuel: &mut Fuel) -> Result<Option<Vec<Link<'a>>>, Halt> {
        let scale = Scale::holding([rate])?;
        let rate = scale.number(rate)?;
        let mut best: Vec<(i128, Option<Link>)> = vec![(0, None); self.arrivals.len()];
        loop {
            fuel.spend(self.links.len() + best.len())?;
            let mut raised = None;
            for link in &self.links {
                let Some(excess) = link.excess else { continue };
                let granted = if link.exchange.own.action.is_some() { rate } else { 0 };
                let weight = best[link.source].0 + scale.integer(excess)? - granted;
                if weight > best[link.target].0 {
                    best[link.target] = (Scale::ONE.integer(weight)?, Some(*link));
                    raised = Some(link.target);
                }
            }
            let Some(raised) = raised else { return Ok(None) };
            // A way back that is longer than the graph has entered a cycle, and that is heavy.
            let mut back = std::iter::successors(best[raised].1, |link| best[link.source].1);
            if let Some(last) = back.nth(best.len()) {
                let mut cycle = vec![last];
                cycle.extend(back.take_while(|link| link.target != last.target));
                cycle.reverse();
                return Ok(Some(cycle));
            }
        }
    }

    fn lasso(&self, cycle: &[Link]) -> Lasso {
        let step = |link: &Link| (link.exchange.hop, link.exchange.own.clone());
        let (mut stem, mut at) = (Vec::new(), cycle[0].source);
        let initial = loop {
            match &self.arrivals[at] {
                Ok(link) => (at, ()) = (link.source, stem.push(step(link))),
                Err(initial) => break *initial,
            }
        };
        stem.reverse();
        Lasso { initial, stem, cycle: cycle.iter().map(step).collect() }
    }
}

/// The symbolic states on the way to an accepting one.
fn useful_states(graph: &mut ZoneGraph, fuel: &mut Fuel) -> Result<FxHashSet<SymbolicState>, Halt> {
    let mut sources: IndexMap<SymbolicState, Vec<SymbolicState>, FxBuildHasher> =
        graph.initial()?.into_iter().map(|symbolic| (symbolic, Vec::new())).collect();
    let mut at = 0;
    while let Some((&symbolic, _)) = sources.get_index(at) {
        let steps = graph.steps(symbolic, |_| true, fuel)?;
        fuel.spend(steps.len() * (16 + graph.automaton.model().clock_count()))?;
        steps.iter().for_each(|step| sources.entry(step.target).or_default().push(symbolic));
        at += 1;
    }
    let mut open: Vec<_> = sources.keys().copied().filter(|&it| graph.is_accepting(it)).collect();
    let mut useful = FxHashSet::default();
    while let Some(symbolic) = open.pop() {
        if useful.insert(symbolic) {
            open.extend(&sources[&symbolic]);
        }
    }
    Ok(useful)
}

/// An answer to each useful step, none of which leads to a `lost` joint state.
fn answers(
    pair: &mut Pair,
    joint: Joint,
    useful: &FxHashSet<SymbolicState>,
    lost: &FxHashSet<Joint>,
    fuel: &mut Fuel,
) -> Result<Option<Vec<Exchange>>, Halt> {
    let (own, other) = (&mut pair.implementation, &mut pair.specification.graph);
    if own.is_accepting(joint[0]) && !other.is_accepting(joint[1]) {
        return Ok(None);
    }
    let own_transitions = own.automaton.transitions(joint[0].state)?;
    let other_transitions = other.automaton.transitions(joint[1].state)?;
    let mut exchanges = Vec::new();
    for (hop, step) in hops(own, joint[0], fuel)? {
        if !useful.contains(&step.target) {
            continue;
        }
        let replies = other.steps_by(joint[1], step.action, fuel)?;
        fuel.spend(8 + replies.len() * (8 + own.automaton.model().clock_count()))?;
        // The same edges first, then no step at all, and then the same live clocks and delays.
        let unlikeness = |reply: &Option<Step>| {
            let Some(reply) = reply else { return (1, false, 0) };
            let is_same = own_transitions[step.choice.index()].edges
                == other_transitions[reply.choice.index()].edges;
            let [mine, theirs] = [(&*own, &step), (&*other, reply)].map(|(graph, step)| {
                graph.clock_zone(step.target.clock_zone).clocks.resets.iter().map(Option::is_some)
            });
            (if is_same { 0 } else { 2 }, !mine.eq(theirs), shortfall(&step, reply))
        };
        let stay = step.action.is_none().then_some(None);
        let replies = replies.into_iter().map(Some).chain(stay);
        let candidates = replies.map(|other| Exchange { hop, own: step.clone(), other });
        let alive = candidates.filter(|it| !lost.contains(&it.target(joint)));
        let Some(best) = alive.min_by_key(|it| unlikeness(&it.other)) else { return Ok(None) };
        exchanges.push(best);
    }
    Ok(Some(exchanges))
}

/// The most by which the delay before `own` can lie outside those before `other`.
fn shortfall(own: &Step, other: &Step) -> i128 {
    let beyond = |sense: Sense| {
        let [own, other] = [own, other]
            .map(|it| sense.bound(&it.passage.zone, it.passage.event(), Var::FIRST).finite());
        other.map_or(0, |other| own.map_or(i128::MAX, |own| own - other))
    };
    beyond(Sense::AtMost).max(beyond(Sense::AtLeast)).max(0)
}
