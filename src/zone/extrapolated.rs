//! Forward reachability with plain zones, in which some earlier times are *pinned*: kept exactly.
//!
//! Invariant: the live nodes of a [`Reached`] hold every state of every run that was followed.
//! Extrapolation only adds valuations, so what the nodes lack is out of reach.
//!
//! The converse holds up to simulation. Clocks with a ceiling are extrapolated by Extra⁺LU
//! (Behrmann, Bouyer, Larsen and Pelánek, *Lower and upper bounds in zone-based abstractions of
//! timed automata*, 2006), and pins count as clocks with infinite bounds. So a node's own path has
//! a real run for all values of its pins. A clock without a ceiling can make a silent cycle yield
//! new zones for ever. There it is widened beyond a horizon, and the node says so: its path may be
//! spurious.

use std::hash::Hash;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Bound, Choice, Clocks, Dbm, Difference, Firing, Run, Scale, Term, Var, reach_fault};
use crate::Error;
use crate::limits::{Fuel, Halt};
use crate::model::{Automaton, Ceiling, ClockBounds, State, StateId, Transition};

/// A discrete state with a zone over the pins, the present, and the time at which each clock that
/// can still be read was 0.
#[derive(Clone, Debug)]
pub(crate) struct Pinned {
    pub state: StateId,
    pub pins: usize,
    pub zone: Dbm,
}

/// The clocks that `state` can still read, each with its number.
pub(crate) fn live_clocks(state: &State) -> impl Iterator<Item = (usize, ClockBounds)> + Clone {
    state.bounds.iter().copied().enumerate().filter(|(_, bounds)| bounds.max() != Ceiling::Unread)
}

impl Pinned {
    /// All clocks at 0, and the start as the only pin.
    pub fn initial(automaton: &Automaton, state: StateId) -> Self {
        let size = 2 + live_clocks(automaton.state(state)).count();
        Self { state, pins: 1, zone: Dbm::free(1).project(&vec![Var::FIRST.into(); size]) }
    }

    pub fn now(&self) -> Var {
        Var::new(self.pins)
    }

    /// Any times at all.
    pub fn free(automaton: &Automaton, state: StateId, pins: usize) -> Self {
        Self {
            state,
            pins,
            zone: Dbm::free(pins + 1 + live_clocks(automaton.state(state)).count()),
        }
    }

    /// The pins, as terms.
    pub fn pinned(&self) -> impl Iterator<Item = Term> + use<> {
        Var::all(self.pins).map(Term::from)
    }

    /// The work of one operation.
    pub fn cost(&self) -> usize {
        4 + self.zone.size().pow(2)
    }

    pub fn with(mut self, constraint: Difference) -> Option<Self> {
        self.zone.constrain(constraint).then_some(self)
    }

    /// The same clocks, with these times as the pins.
    pub fn repinned(&self, pins: impl IntoIterator<Item = Term>) -> Self {
        let mut terms: Vec<Term> = pins.into_iter().collect();
        let pins = terms.len();
        terms.extend(self.zone.vars().skip(self.pins).map(Term::from));
        Self { state: self.state, pins, zone: self.zone.project(&terms) }
    }

    /// The same, with the present as one more pin.
    pub fn with_present_pinned(&self) -> Self {
        self.repinned(self.pinned().chain([self.now().into()]))
    }

    /// The same, with the present and the clocks as further pins.
    pub fn with_all_pinned(&self) -> Self {
        self.repinned(self.zone.vars().map(Term::from))
    }

    pub fn zone_of_pins(&self) -> Dbm {
        self.zone.project(&self.pinned().collect::<Vec<_>>())
    }

    /// After any wait that the state allows.
    pub fn waited(&self, automaton: &Automaton, scale: Scale) -> Result<Option<Self>, Error> {
        self.advanced(Firing::staying(automaton.state(self.state), &[]), self.state, scale)
    }

    /// After a wait and `transition`. A run-time error that the clocks allow is the error.
    pub fn fired(
        &self,
        automaton: &Automaton,
        transition: &Transition,
        scale: Scale,
    ) -> Result<Option<Self>, Error> {
        let source = automaton.state(self.state);
        match &transition.target {
            Ok(target) => {
                let firing = Firing::of(source, transition, automaton.state(*target));
                self.advanced(firing, *target, scale)
            }
            Err(fault) => {
                let firing = Firing::staying(source, &transition.guard);
                reach_fault(&self.zone, &self.clocks(source), firing, scale, fault).map(|()| None)
            }
        }
    }

    pub fn clocks(&self, state: &State) -> Clocks {
        let resets = state.bounds.iter().map(|_| None).collect();
        let mut clocks = Clocks { last: self.now(), resets };
        for ((clock, _), var) in live_clocks(state).zip(self.zone.vars().skip(self.pins + 1)) {
            clocks.resets[clock] = Some(var.into());
        }
        clocks
    }

    fn advanced(
        &self,
        firing: Firing<'_>,
        state: StateId,
        scale: Scale,
    ) -> Result<Option<Self>, Error> {
        let advanced = self.clocks(firing.source).advance(&self.zone, firing, scale)?;
        Ok(advanced.map(|(zone, clocks)| {
            let resets = clocks.resets.iter().copied().flatten();
            let terms: Vec<_> = self.pinned().chain([clocks.last.into()]).chain(resets).collect();
            Self { state, pins: self.pins, zone: zone.project(&terms) }
        }))
    }
}

/// What is kept of one variable of a zone, read as a clock.
#[derive(Clone, Copy)]
pub(super) enum Precision {
    Exact,
    /// Extra⁺LU with these bounds; `None` where nothing compares the clock that way.
    Bounds {
        lower: Option<i128>,
        upper: Option<i128>,
    },
    /// Its differences with the others, up to this much.
    Horizon(i128),
}

/// `zone` without what `precision` does not ask for, if that is more. `now` is the present.
pub(super) fn extrapolated(zone: &Dbm, now: Var, precision: &[Precision]) -> Option<Dbm> {
    let is_past = |var: Var, most: Option<i128>| {
        most.is_none_or(|most| zone.get(var, now) < Bound::at_most(-most))
    };
    // The bound on `plus - minus` is one on the clock of `minus` less that of `plus`.
    let relaxed = |plus: Var, minus: Var| {
        let bound = zone.get(plus, minus);
        let is_above = |most: Option<i128>| most.is_none_or(|most| bound > Bound::at_most(most));
        match (precision[minus.index()], precision[plus.index()]) {
            _ if plus == minus => bound,
            (Precision::Bounds { lower, .. }, _) if is_above(lower) || is_past(minus, lower) => {
                Bound::INFINITE
            }
            (Precision::Horizon(most), _) if is_above(Some(most)) => Bound::INFINITE,
            (_, Precision::Bounds { upper, .. }) if is_past(plus, upper) => match minus == now {
                true => upper.map_or(Bound::ZERO, |most| Bound::below(-most)),
                false => Bound::INFINITE,
            },
            (_, Precision::Horizon(most)) => bound.max(Bound::below(-most)),
            _ => bound,
        }
    };
    let row = |plus| zone.vars().map(|minus| relaxed(plus, minus)).collect();
    let mut rows: Vec<Vec<Bound>> = zone.vars().map(row).collect();
    let is_same = |plus: Var| {
        zone.vars().all(|minus| rows[plus.index()][minus.index()] == zone.get(plus, minus))
    };
    if zone.vars().all(is_same) {
        return None;
    }
    for via in 0..rows.len() {
        let onward = rows[via].clone();
        for row in rows.iter_mut().filter(|row| row[via].is_finite()) {
            let head = row[via];
            row.iter_mut().zip(&onward).for_each(|(cell, &tail)| *cell = (head + tail).min(*cell));
        }
    }
    Some(Dbm::from_closed_rows(rows.into_iter())).filter(|wider| wider != zone)
}

/// The union of two zones, if it is one: when their hull less the one lies in the other.
fn union(one: &Dbm, other: &Dbm) -> Option<Dbm> {
    let touches =
        |it: Difference| other.admits(Difference { bound: it.bound.closed().shifted(1), ..it });
    if !one.differences().all(touches) {
        return None;
    }
    let row =
        |plus| one.vars().map(|minus| one.get(plus, minus).max(other.get(plus, minus))).collect();
    let hull = Dbm::from_closed_rows(one.vars().map(row).collect::<Vec<_>>().into_iter());
    let mut rests = one.differences().filter_map(|each| hull.with(each.negated()));
    let is_exact = rests.all(|rest| other.includes(&rest));
    drop(rests);
    is_exact.then_some(hull)
}

/// How the zones of a search are kept few.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Abstraction {
    /// Extrapolation by each clock's lower and upper bound.
    Bounds,
    /// The same, and two zones become one where their union is convex. A node then stands for
    /// several paths; see [`Reached::part_meeting`].
    Merged,
    /// Extrapolation by each clock's ceiling, up to which its values stay exact.
    Ceilings,
}

/// How a node came about.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Arrival<M> {
    Start(Choice),
    Silent(Choice),
    Visible(Choice),
    /// No step of the automaton, but something that the search did to the pins.
    Mark(M),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NodeId(usize);

pub(crate) struct Node<K, M> {
    /// Nodes are compared only under one key, and must then have the same pins.
    pub key: K,
    /// With time passed. Dropped once another node holds it.
    pub pinned: Option<Pinned>,
    /// Whether a clock was widened here or on the way here.
    pub is_widened: bool,
    /// How often the path has been in this discrete state before, since its last action.
    pub returns: usize,
    pub state: StateId,
    pub parent: Option<NodeId>,
    pub arrival: Arrival<M>,
    /// The nodes that were merged into this one, with their zones.
    parts: Vec<(NodeId, Dbm)>,
}

/// A node that may be added.
pub(crate) struct Successor<K, M> {
    pub key: K,
    pub pinned: Pinned,
    pub parent: Option<NodeId>,
    pub arrival: Arrival<M>,
    /// Time passes only while this holds.
    pub deadline: Option<Difference>,
}

/// The nodes of a search, none inside another.
pub(crate) struct Reached<K, M> {
    pub scale: Scale,
    /// In the models' unit.
    horizon: i128,
    abstraction: Abstraction,
    nodes: Vec<Node<K, M>>,
    live: FxHashMap<(K, StateId), SmallVec<[NodeId; 2]>>,
}

impl<K, M> std::ops::Index<NodeId> for Reached<K, M> {
    type Output = Node<K, M>;

    fn index(&self, id: NodeId) -> &Node<K, M> {
        &self.nodes[id.0]
    }
}

impl<K: Copy + Eq + Hash, M: Clone> Reached<K, M> {
    pub fn new(scale: Scale, horizon: i128, abstraction: Abstraction) -> Self {
        Self { scale, horizon, abstraction, nodes: Vec::new(), live: FxHashMap::default() }
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// The live nodes, oldest first.
    pub fn into_live(self) -> impl Iterator<Item = (K, Pinned)> {
        self.nodes.into_iter().filter_map(|node| Some((node.key, node.pinned?)))
    }

    /// How many live nodes have the key and the state of this one.
    pub fn peers(&self, id: NodeId) -> usize {
        self.live[&(self[id].key, self[id].state)].len()
    }

    /// Of a node that meets `goal`, and of those merged into it, one whose own arrival leads there.
    pub fn part_meeting(&self, mut id: NodeId, goal: &Dbm) -> NodeId {
        let meets = |mut zone: Dbm| goal.differences().all(|each| zone.constrain(each));
        while let Some((part, _)) = self[id].parts.iter().find(|(_, zone)| meets(zone.clone())) {
            id = *part;
        }
        id
    }

    /// A live node that holds all of `pinned`.
    pub fn holder(&self, key: K, pinned: &Pinned) -> Option<NodeId> {
        let holds = |it: &Pinned| it.zone.includes(&pinned.zone);
        let peers = self.live.get(&(key, pinned.state))?;
        peers.iter().rev().copied().find(|&peer| self[peer].pinned.as_ref().is_some_and(holds))
    }

    /// Lets time pass and adds the result, unless a node holds it. A halt changes nothing.
    pub fn add(
        &mut self,
        automaton: &Automaton,
        Successor { key, pinned, parent, arrival, deadline }: Successor<K, M>,
        fuel: &mut Fuel,
    ) -> Result<Option<NodeId>, Halt> {
        let state = pinned.state;
        let peers = self.live.get(&(key, state)).map_or(0, SmallVec::len);
        fuel.spend(pinned.cost() + peers / 2)?;
        let in_time = |pinned: Pinned| deadline.into_iter().try_fold(pinned, Pinned::with);
        let waited = pinned.waited(automaton, self.scale)?.and_then(in_time);
        let Some(mut pinned) = waited.filter(|it| self.holder(key, it).is_none()) else {
            return Ok(None);
        };
        let (returns, looked) = match arrival {
            Arrival::Start(_) | Arrival::Visible(_) => (0, 0),
            Arrival::Silent(_) | Arrival::Mark(_) => self.returns(parent, state),
        };
        fuel.spend(2 * pinned.cost() + peers / 2 + looked / 4)?;
        let mut is_widened = parent.is_some_and(|parent| self[parent].is_widened);
        is_widened |= self.extrapolate(&mut pinned, automaton.state(state), returns > 0)?;

        let mut parts = Vec::new();
        if self.abstraction == Abstraction::Merged {
            fuel.spend(peers * pinned.cost())?;
            for &peer in self.live.get(&(key, state)).into_iter().flatten().rev() {
                let its = self[peer].pinned.as_ref().filter(|it| !pinned.zone.includes(&it.zone));
                if let Some((its, both)) =
                    its.and_then(|it| Some((it, union(&pinned.zone, &it.zone)?)))
                {
                    parts.push((peer, its.zone.clone()));
                    pinned.zone = both;
                }
            }
        }
        let id = NodeId(self.nodes.len());
        let peers = self.live.entry((key, state)).or_default();
        peers.retain(|peer| {
            self.nodes[peer.0].pinned.take_if(|it| pinned.zone.includes(&it.zone)).is_none()
        });
        peers.push(id);
        let pinned = Some(pinned);
        self.nodes.push(Node { key, pinned, is_widened, returns, state, parent, arrival, parts });
        Ok(Some(id))
    }

    /// The `returns` of a node in `state` after `parent`, and how many nodes it took to tell.
    fn returns(&self, parent: Option<NodeId>, state: StateId) -> (usize, usize) {
        for (looked, node) in self.ancestors(parent).enumerate() {
            if node.state == state {
                return (node.returns + 1, looked);
            }
            if matches!(node.arrival, Arrival::Start(_) | Arrival::Visible(_)) {
                return (0, looked);
            }
        }
        (0, 0)
    }

    /// Whether a clock was widened, which only `may_widen` allows.
    fn extrapolate(
        &self,
        pinned: &mut Pinned,
        state: &State,
        may_widen: bool,
    ) -> Result<bool, Error> {
        let scaled = |ceiling| match ceiling {
            Ceiling::At(most) => self.scale.integer(most).map(Some),
            Ceiling::Unread | Ceiling::Unbounded => Ok(None),
        };
        let horizon = Precision::Horizon(self.scale.integer(self.horizon)?);
        let mut simulating = vec![Precision::Exact; pinned.pins + 1];
        let mut widening = simulating.clone();
        for (_, bounds) in live_clocks(state) {
            let is_unbounded = bounds.max() == Ceiling::Unbounded;
            let both = [bounds.lower, bounds.upper];
            let [lower, upper] =
                if self.abstraction == Abstraction::Ceilings { [bounds.max(); 2] } else { both };
            simulating.push(match is_unbounded {
                true => Precision::Exact,
                false => Precision::Bounds { lower: scaled(lower)?, upper: scaled(upper)? },
            });
            widening.push(if is_unbounded { horizon } else { Precision::Exact });
        }
        let mut apply = |precision: &[Precision]| {
            let wider = extrapolated(&pinned.zone, pinned.now(), precision);
            wider.map(|wider| pinned.zone = wider).is_some()
        };
        apply(&simulating);
        let has_horizon = widening.iter().any(|it| matches!(it, Precision::Horizon(_)));
        Ok(may_widen && has_horizon && apply(&widening))
    }

    fn ancestors(&self, last: Option<NodeId>) -> impl Iterator<Item = &Node<K, M>> {
        std::iter::successors(last.map(|id| &self[id]), |node| node.parent.map(|id| &self[id]))
    }

    /// The way to a node, its start first, unless nodes have been merged.
    pub fn way_to(&self, last: NodeId) -> Vec<Arrival<M>> {
        let mut way: Vec<_> = self.ancestors(Some(last)).map(|it| it.arrival.clone()).collect();
        way.reverse();
        way
    }
}

impl Run {
    /// The steps of a way that begins with its start.
    pub fn along<M>(way: &[Arrival<M>]) -> Self {
        let mut run = Self { initial: Choice::new(0), steps: Vec::new() };
        for arrival in way {
            match *arrival {
                Arrival::Start(initial) => run.initial = initial,
                Arrival::Silent(choice) | Arrival::Visible(choice) => run.steps.push(choice),
                Arrival::Mark(_) => {}
            }
        }
        run
    }
}
