//! The product of the implementation's symbolic states with sets of the specification's, searched
//! for a script.
//!
//! The legs on the way to a node are a script, and the node's set holds all that playing it would
//! leave. Pumping a cycle is one more kind of edge, so several cycles in a row need nothing new.
//! Without cycles and waits this is the subset construction for the inclusion of untimed words.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::pace::Component;
use super::script::{can_be_drawn_out, hops, word};
use super::turns::{Turns, sustains};
use crate::engine::pair::Pair;
use crate::engine::script::{Hop, Leg, Script};
use crate::limits::{Fuel, Halt, unless_spent};
use crate::model::{Action, StateId};
use crate::tuning::QUICK_ANALYSIS;
use crate::zone::{Choice, Letter, SetId, Step, SymbolicState};
use crate::{Distance, PaceRange, Rational};

/// What the implementation may do to get away.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Means {
    Words,
    Waits,
    Cycles,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Node {
    symbolic: SymbolicState,
    set: SetId,
    /// Whether an endless wait has passed since the last action.
    has_waited: bool,
    actions: u32,
}

enum Arrival {
    Start(Choice),
    From(usize, Leg),
}

/// Cheap tasks come first, and expanding before pumping.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Task {
    cost: usize,
    /// The length of the cycles to pump at the node; 0 to take its steps.
    length: usize,
    node: usize,
}

/// A way from an initial symbolic state into a cycle of the implementation's zone graph.
pub(crate) struct Lasso {
    pub initial: Choice,
    pub stem: Vec<(Hop, Step)>,
    /// Not empty.
    pub cycle: Vec<(Hop, Step)>,
}

type Hops = Arc<[(Hop, Step)]>;
type Analysis = Arc<(Turns, Vec<PaceRange>)>;

pub(super) struct Product {
    means: Means,
    /// If set, the only transitions of the implementation that are used.
    allowed: Option<FxHashSet<(StateId, Choice)>>,
    nodes: IndexMap<Node, Arrival, FxBuildHasher>,
    /// `None` before the initial nodes are in.
    tasks: Option<BinaryHeap<Reverse<Task>>>,
    /// Those with a cycle that was passed over for its cost. They get half of the work.
    slow_tasks: BinaryHeap<Reverse<Task>>,
    /// The work of `tasks` less that of `slow_tasks`.
    lead: i128,
    /// The analyses that have been passed over.
    slow: FxHashSet<(SetId, Vec<Action>)>,
    hops: FxHashMap<SymbolicState, Hops>,
    analyses: FxHashMap<(SetId, Vec<Action>), Analysis>,
    /// A cycle shakes off only the runs that fall behind by more than this per event.
    floor: Rational,
    goal: Option<usize>,
}

impl Product {
    pub fn new(means: Means, allowed: Option<FxHashSet<(StateId, Choice)>>) -> Self {
        let (nodes, slow_tasks, lead, slow, hops, analyses, floor) = Default::default();
        Self {
            means,
            allowed,
            nodes,
            tasks: None,
            slow_tasks,
            lead,
            slow,
            hops,
            analyses,
            floor,
            goal: None,
        }
    }

    pub fn states(&self) -> u64 {
        self.nodes.len() as u64
    }

    pub fn steeper_than(self, floor: Rational) -> Self {
        Self { floor, ..self }
    }

    /// A script that begins along `lasso`. Other steps are tried only briefly, and only after the
    /// cycle has shaken something off or the set has run empty.
    pub fn around(
        mut self,
        pair: &mut Pair,
        lasso: &Lasso,
        fuel: &mut Fuel,
    ) -> Result<Option<Script>, Halt> {
        let set = pair.specification.subsets.initial(&mut pair.specification.graph, fuel)?;
        let symbolic = pair.implementation.initial()?[lasso.initial.index()];
        let start = Node { symbolic, set, has_waited: false, actions: 0 };
        let start = self.enter(pair, start, Arrival::Start(lasso.initial));
        let Some(home) = self.follow(pair, start, &lasso.stem, fuel)? else { return Ok(None) };
        // A word that is missing only after some turns is a plainer cause than a drift.
        let (mut at, mut met) = (Some(home), FxHashSet::default());
        while let Some(node) = at.filter(|&node| self.goal.is_none() && met.insert(node)) {
            at = self.follow(pair, node, &lasso.cycle, fuel)?;
        }
        self.tasks = Some(BinaryHeap::new());
        let is_empty = |node| pair.specification.subsets.members(self.node(node).set).is_empty();
        match at.filter(|&node| is_empty(node)) {
            _ if self.goal.is_some() => {}
            Some(node) => self.schedule(Task { cost: 0, length: 0, node }),
            None => {
                let (names, steps): (Vec<_>, Vec<_>) = lasso.cycle.iter().cloned().unzip();
                let task = Task { cost: 0, length: names.len(), node: home };
                self.pump_cycle(pair, task, &names, &steps, fuel)?;
            }
        }
        let rest = &mut Fuel::new(fuel.budget(), fuel.left() / 4);
        let script = unless_spent(self.run(pair, rest))?.flatten();
        if script.is_none() {
            fuel.spend(usize::try_from(rest.spent()).unwrap_or(usize::MAX))?;
        }
        Ok(script)
    }

    /// The node that `steps` lead to, or a goal on the way; `None` if they leave the scope.
    fn follow(
        &mut self,
        pair: &mut Pair,
        mut at: usize,
        steps: &[(Hop, Step)],
        fuel: &mut Fuel,
    ) -> Result<Option<usize>, Halt> {
        for (hop, step) in steps {
            if self.goal.is_some() {
                break;
            }
            let Some((node, leg)) = self.after(pair, self.node(at), *hop, step, fuel)? else {
                return Ok(None);
            };
            at = self.enter(pair, node, Arrival::From(at, leg));
        }
        Ok(Some(at))
    }

    /// Goes on until it has a new script, or has tried everything. A halted task is begun anew.
    pub fn run(&mut self, pair: &mut Pair, fuel: &mut Fuel) -> Result<Option<Script>, Halt> {
        if self.tasks.is_none() {
            let set = pair.specification.subsets.initial(&mut pair.specification.graph, fuel)?;
            let initial = pair.implementation.initial()?;
            self.tasks = Some(BinaryHeap::new());
            for (index, symbolic) in initial.into_iter().enumerate() {
                let node = Node { symbolic, set, has_waited: false, actions: 0 };
                self.add(pair, node, Arrival::Start(Choice::new(index)), 0);
            }
        }
        while self.goal.is_none() {
            let (tasks, before) = (self.tasks.get_or_insert_default(), fuel.spent());
            let is_slow = !self.slow_tasks.is_empty() && (self.lead > 0 || tasks.is_empty());
            let next = if is_slow { self.slow_tasks.pop() } else { tasks.pop() };
            let Some(Reverse(task)) = next else { break };
            let done = match task.length {
                0 => self.expand(pair, task, fuel),
                _ => self.pump(pair, task, is_slow, fuel),
            };
            let spent = i128::from(fuel.spent() - before);
            self.lead += if is_slow { -spent } else { spent };
            done.inspect_err(|_| match is_slow {
                true => self.slow_tasks.push(Reverse(task)),
                false => self.schedule(task),
            })?;
        }
        Ok(self.goal.take().map(|goal| self.script_to(goal)))
    }

    fn schedule(&mut self, task: Task) {
        self.tasks.get_or_insert_default().push(Reverse(task));
    }

    fn node(&self, index: usize) -> Node {
        *self.nodes.get_index(index).expect("tasks are of known nodes").0
    }

    fn add(&mut self, pair: &Pair, node: Node, arrival: Arrival, cost: usize) {
        if self.nodes.contains_key(&node) {
            return;
        }
        let index = self.enter(pair, node, arrival);
        self.schedule(Task { cost, length: 0, node: index });
        if self.means == Means::Cycles {
            self.schedule(Task { cost: cost + 1, length: 1, node: index });
        }
    }

    /// The index of `node`, which keeps its first arrival.
    fn enter(&mut self, pair: &Pair, node: Node, arrival: Arrival) -> usize {
        let entry = self.nodes.entry(node);
        let index = entry.index();
        entry.or_insert(arrival);
        if pair.implementation.is_accepting(node.symbolic)
            && !pair.specification.subsets.accepts(&pair.specification.graph, node.set)
        {
            self.goal.get_or_insert(index);
        }
        index
    }

    fn script_to(&self, mut at: usize) -> Script {
        let mut legs = Vec::new();
        loop {
            match &self.nodes[at] {
                Arrival::Start(initial) => {
                    legs.reverse();
                    return Script { initial: *initial, legs };
                }
                Arrival::From(parent, leg) => {
                    legs.push(leg.clone());
                    at = *parent;
                }
            }
        }
    }

    fn hops(
        &mut self,
        pair: &mut Pair,
        symbolic: SymbolicState,
        fuel: &mut Fuel,
    ) -> Result<Hops, Halt> {
        fuel.spend(2)?;
        if let Some(known) = self.hops.get(&symbolic) {
            return Ok(known.clone());
        }
        let mut all = hops(&mut pair.implementation, symbolic, fuel)?;
        all.retain(|(_, step)| {
            self.allowed.as_ref().is_none_or(|it| it.contains(&(symbolic.state, step.choice)))
        });
        Ok(self.hops.entry(symbolic).or_insert(all.into()).clone())
    }

    fn expand(&mut self, pair: &mut Pair, task: Task, fuel: &mut Fuel) -> Result<(), Halt> {
        let from = self.node(task.node);
        for (hop, step) in self.hops(pair, from.symbolic, fuel)?.iter() {
            if let Some((node, leg)) = self.after(pair, from, *hop, step, fuel)? {
                self.add(pair, node, Arrival::From(task.node, leg), task.cost + 1);
            }
        }
        Ok(())
    }

    /// The node after one step, unless that leaves the scope.
    fn after(
        &self,
        pair: &mut Pair,
        from: Node,
        hop: Hop,
        step: &Step,
        fuel: &mut Fuel,
    ) -> Result<Option<(Node, Leg)>, Halt> {
        fuel.spend(8)?;
        // A longer wait leaves the specification fewer runs, so it is never the worse choice.
        let waits = self.means >= Means::Waits && can_be_drawn_out(&pair.implementation, step);
        let mut node = Node { symbolic: step.target, has_waited: from.has_waited || waits, ..from };
        if let Some(action) = step.action {
            if !pair.may_act_after(from.actions) {
                return Ok(None);
            }
            let letter =
                Letter { action, after_endless_wait: std::mem::take(&mut node.has_waited) };
            let specification = &mut pair.specification;
            node.set =
                specification.subsets.after(&mut specification.graph, from.set, letter, fuel)?;
            node.actions = pair.actions_after(from.actions, true);
        }
        Ok(Some((node, if waits { Leg::Wait(hop) } else { Leg::Step(hop) })))
    }

    /// Pumps each closed walk of the task's length. The first time, it leaves a task for the next
    /// length, and a slow one if some walk would hold up all others.
    fn pump(
        &mut self,
        pair: &mut Pair,
        task: Task,
        is_slow: bool,
        fuel: &mut Fuel,
    ) -> Result<(), Halt> {
        let mut has_passed_over = false;
        let home = self.node(task.node).symbolic;
        let (way_back, is_whole) = self.ways_back(pair, home, task.length, fuel)?;
        let mut stack = vec![(self.hops(pair, home, fuel)?, 0)];
        while let Some((hops, next)) = stack.last_mut() {
            fuel.spend(1)?;
            let Some(target) = hops.get(*next).map(|(_, step)| step.target) else {
                stack.pop();
                continue;
            };
            *next += 1;
            match way_back.get(&target) {
                Some(0) if stack.len() == task.length => {
                    let (names, steps): (Vec<_>, Vec<_>) =
                        stack.iter().map(|(hops, next)| hops[next - 1].clone()).unzip();
                    if is_slow || self.is_quick(pair, task, &steps, fuel)? {
                        self.pump_cycle(pair, task, &names, &steps, fuel)?;
                    } else {
                        has_passed_over = true;
                    }
                }
                Some(rest) if stack.len() + rest.max(&1) <= task.length => {
                    stack.push((self.hops(pair, target, fuel)?, 0))
                }
                _ => {}
            }
        }
        self.slow_tasks.extend(has_passed_over.then_some(Reverse(task)));
        // Longer walks than this go round the whole ball more than twice.
        let goes_on = task.length < 2 * way_back.len() && way_back.len() > 1 || task.length < 4;
        if !is_slow && (!is_whole || goes_on) {
            self.schedule(Task { cost: task.cost + 1, length: task.length + 1, ..task });
        }
        Ok(())
    }

    /// Whether the specification's paces on a cycle are known after little work.
    fn is_quick(
        &mut self,
        pair: &mut Pair,
        task: Task,
        cycle: &[Step],
        fuel: &mut Fuel,
    ) -> Result<bool, Halt> {
        let key = (self.node(task.node).set, word(cycle));
        if key.1.is_empty() || pair.depth.is_some() {
            return Ok(true);
        } else if self.slow.contains(&key) {
            return Ok(false);
        }
        let allowance = &mut Fuel::new(fuel.budget(), QUICK_ANALYSIS);
        let is_quick =
            unless_spent(self.analysis(pair, key.0, key.1.clone(), allowance))?.is_some();
        self.slow.extend((!is_quick).then_some(key));
        fuel.spend(usize::try_from(allowance.spent()).unwrap_or(usize::MAX))?;
        Ok(is_quick)
    }

    /// For the symbolic states less than `length` steps from `home`, how many steps lead back;
    /// and whether no other symbolic state can be reached.
    fn ways_back(
        &mut self,
        pair: &mut Pair,
        home: SymbolicState,
        length: usize,
        fuel: &mut Fuel,
    ) -> Result<(FxHashMap<SymbolicState, usize>, bool), Halt> {
        let mut sources: IndexMap<SymbolicState, Vec<SymbolicState>, FxBuildHasher> =
            IndexMap::from_iter([(home, Vec::new())]);
        let mut expanded = 0;
        for _ in 0..length {
            for at in std::mem::replace(&mut expanded, sources.len())..sources.len() {
                let symbolic = *sources.get_index(at).expect("the index is in range").0;
                for (_, step) in self.hops(pair, symbolic, fuel)?.iter() {
                    fuel.spend(2)?;
                    sources.entry(step.target).or_default().push(symbolic);
                }
            }
        }
        let mut way_back = FxHashMap::from_iter([(home, 0)]);
        let mut open = std::collections::VecDeque::from([(home, 0)]);
        while let Some((symbolic, steps)) = open.pop_front() {
            for &source in &sources[&symbolic] {
                way_back.entry(source).or_insert_with(|| {
                    open.push_back((source, steps + 1));
                    steps + 1
                });
            }
        }
        Ok((way_back, expanded == sources.len()))
    }

    fn pump_cycle(
        &mut self,
        pair: &mut Pair,
        task: Task,
        names: &[Hop],
        steps: &[Step],
        fuel: &mut Fuel,
    ) -> Result<(), Halt> {
        let (from, word) = (self.node(task.node), word(steps));
        let arrival = |pace| Arrival::From(task.node, Leg::Pump { cycle: names.to_vec(), pace });
        if word.is_empty() {
            let waited = Node { has_waited: true, ..from };
            if !self.nodes.contains_key(&waited) {
                let own = Component::of_cycle(steps).paces(&pair.implementation, fuel)?;
                let pace = own
                    .most
                    .finite()
                    .cloned()
                    .unwrap_or_else(|| &own.least + &Rational::from_integer(pair.unit));
                if !pace.is_zero() && sustains(steps, &pace, fuel)? {
                    self.add(pair, waited, arrival(pace), task.cost);
                }
            }
            return Ok(());
        }
        if pair.depth.is_some() {
            return Ok(());
        }
        let slack = &self.floor * &Rational::from_integer(word.len() as i128);
        let analysis = self.analysis(pair, from.set, word, fuel)?;
        let (turns, ranges) = &*analysis;
        let ranges: &Vec<_> = &ranges.iter().map(|range| widened(range, &slack)).collect();
        if ranges.iter().all(|it| it.least.is_zero() && it.most == Distance::Infinite) {
            return Ok(());
        }
        let own = Component::of_cycle(steps).paces(&pair.implementation, fuel)?;
        let mut tried = Vec::new();
        for pace in paces_to_try(&own, ranges, pair.unit) {
            let kept: Vec<bool> = ranges.iter().map(|range| holds(range, &pace)).collect();
            if kept.contains(&false) && !tried.contains(&kept) && sustains(steps, &pace, fuel)? {
                let set = turns.after(&mut pair.specification, &kept, fuel)?;
                self.add(pair, Node { set, has_waited: false, ..from }, arrival(pace), task.cost);
                tried.push(kept);
            }
        }
        Ok(())
    }

    fn analysis(
        &mut self,
        pair: &mut Pair,
        set: SetId,
        word: Vec<Action>,
        fuel: &mut Fuel,
    ) -> Result<Analysis, Halt> {
        fuel.spend(word.len())?;
        let key = (set, word);
        if let Some(known) = self.analyses.get(&key) {
            return Ok(known.clone());
        }
        let turns = Turns::new(&mut pair.specification, set, &key.1, fuel)?;
        let ranges = turns
            .components
            .iter()
            .map(|component| component.paces(&pair.specification.graph, fuel));
        let ranges = ranges.collect::<Result<_, _>>()?;
        // Walks with the same word come soon after one another.
        if self.analyses.len() >= 1024 {
            self.analyses.clear();
        }
        Ok(self.analyses.entry(key).or_insert(Arc::new((turns, ranges))).clone())
    }
}

fn widened(range: &PaceRange, by: &Rational) -> PaceRange {
    let most = range.most.finite().map_or(Distance::Infinite, |most| (most + by).into());
    PaceRange { least: (&range.least - by).max(Rational::default()), most }
}

fn holds(range: &PaceRange, pace: &Rational) -> bool {
    range.least <= *pace && range.most.finite().is_none_or(|most| pace <= most)
}

/// The ends of `own`, and one pace in each gap between the ends of the `others`.
fn paces_to_try(own: &PaceRange, others: &[PaceRange], unit: i128) -> Vec<Rational> {
    let ends =
        others.iter().chain([own]).flat_map(|range| [Some(&range.least), range.most.finite()]);
    let mut ends: Vec<Rational> = ends.flatten().filter(|end| holds(own, end)).cloned().collect();
    ends.sort();
    ends.dedup();
    let Some(last) = ends.last() else { return ends };
    let slowest =
        own.most.finite().cloned().unwrap_or_else(|| last + &Rational::from_integer(unit));
    let middles = ends.windows(2).map(|pair| &(&pair[0] + &pair[1]) * &Rational::ratio(1, 2));
    [slowest, own.least.clone()].into_iter().chain(middles).collect()
}
