//! Inclusion by comparing two networks under a given matching.
//!
//! Invariant: the two are in matching locations, and their matching clocks and variables are equal.
//! The tests below keep it when the specification takes the images of the implementation's edges:
//! it allows each wait and each step, and where the semantics asks that some edge be disabled, the
//! image is disabled just as the edge is. A model may be compared with itself, and then a matching
//! that passes is a symmetry of it.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::closed;
use super::flaw::{Checked, Flaw, misfit, require};
use super::names::Models;
use crate::certificate::{Aligned, Matching};
use crate::limits::Budget;
use crate::model::code::{Code, Space, Span};
use crate::model::condition::{ClockTest, Condition};
use crate::model::expr::{Expr, Op, Stmt};
use crate::model::negation::Negated;
use crate::model::network::{Edge, Network, Participant, Storage};
use crate::model::subnetwork::Edit;
use crate::{Model, Scope};

/// Whether the implementation may pass this comparison of the specification by so much.
pub(crate) type Tolerance<'a> = &'a dyn Fn(&ClockTest, i128) -> bool;

/// With a `tolerance`, it is the specification widened by that which includes the implementation.
pub(crate) fn check(
    proof: &Aligned,
    models: Models<'_>,
    tolerance: Option<Tolerance<'_>>,
) -> Checked {
    let mut earlier = Vec::new();
    for lemma in &proof.lemmas {
        let edits: Vec<Edit> = lemma.edits.iter().map(Into::into).collect();
        let parts = models.implementation.subnetworks(&earlier, &lemma.members, &edits)?;
        let [implementation, specification] =
            &parts.ok_or_else(|| misfit("it names processes that make no sub-network"))?;
        let is_inclusion = lemma.inclusion.within == 0 && !lemma.inclusion.limits;
        require(is_inclusion && lemma.inclusion.scale > 0, "a lemma shows less than an inclusion")?;
        let (scope, budget) = (&Scope::default(), models.budget);
        closed::check(&lemma.inclusion, Models { implementation, specification, scope, budget })?;
        earlier.extend(edits);
    }
    let edited = models.implementation.with_edits(&earlier)?;
    compare([&edited, models.specification], &proof.matching, tolerance, models.budget)
}

/// That the second model can take the images of all that the first takes, at the same times.
pub(crate) fn compare(
    models: [&Model; 2],
    matching: &Matching,
    tolerance: Option<Tolerance<'_>>,
    budget: &Budget,
) -> Checked {
    let networks = models.map(Model::network);
    let variables = variables(networks, &matching.variables)?;
    let clocks = inverse(&matching.clocks, networks.map(|it| it.clocks.len()))?;
    let negated = networks.map(Negated::of);
    let check = Comparison { models, networks, matching, variables, clocks, negated, tolerance };
    check.frame()?;
    for (index, process) in networks[0].processes.iter().enumerate() {
        check.process(index, budget).map_err(|flaw| match flaw {
            Flaw::Misfit(reason) => misfit(format!("{reason}, in {}", process.name)),
            halt => halt,
        })?;
    }
    let edges = matching.edges.iter().zip(&matching.processes).enumerate();
    let edges = edges.flat_map(|(own, (edges, &other))| {
        (0..edges.len()).filter_map(move |at| Some([(own, at), (other, edges[at]?)]))
    });
    require(models[0].names_steps_like(models[1], edges), "it matches steps with different actions")
}

/// The part that each of the specification's is the image of, given how many each side has.
fn inverse(images: &[Option<usize>], [own, other]: [usize; 2]) -> Checked<Vec<Option<usize>>> {
    require(images.len() == own, "its matching is for another implementation")?;
    let mut sources = vec![None; other];
    for (source, image) in images.iter().enumerate() {
        let is_free = image
            .is_none_or(|at| sources.get_mut(at).is_some_and(|it| it.replace(source).is_none()));
        require(is_free, "its matching is not one to one")?;
    }
    Ok(sources)
}

/// The matching of the variables, by their cells.
fn variables(
    networks: [&Network; 2],
    images: &[Option<usize>],
) -> Checked<FxHashMap<usize, usize>> {
    let [own, other] = networks.map(|network| -> Vec<_> {
        (0..network.cells.len()).filter(|&at| network.cells[at].storage == Storage::State).collect()
    });
    inverse(images, [own.len(), other.len()])?;
    Ok(own
        .into_iter()
        .zip(images)
        .filter_map(|(cell, image)| Some((cell, other[(*image)?])))
        .collect())
}

struct Comparison<'a> {
    models: [&'a Model; 2],
    networks: [&'a Network; 2],
    matching: &'a Matching,
    variables: FxHashMap<usize, usize>,
    /// By clock of the specification.
    clocks: Vec<Option<usize>>,
    negated: [Negated; 2],
    tolerance: Option<Tolerance<'a>>,
}

/// A condition on one side, to be derived from one on the other.
#[derive(Clone, Copy)]
struct Implication<'a> {
    comparison: &'a Comparison<'a>,
    /// The `select` cells of the two edges, if it is about guards.
    selects: [&'a [usize]; 2],
    backwards: bool,
    tolerance: Option<Tolerance<'a>>,
}

impl Comparison<'_> {
    /// That matching edges form the same steps, with the same priorities and order of updates.
    fn frame(&self) -> Checked {
        let ([own, other], Matching { processes, locations, edges, events, .. }) =
            (self.networks, self.matching);
        let count = other.processes.len();
        inverse(&processes.iter().copied().map(Some).collect::<Vec<_>>(), [count; 2])?;
        let lists = [own.processes.len(), locations.len(), edges.len()];
        require(lists == [count; 3], "its matching is for another number of processes")?;
        inverse(events, [own.events.len(), other.events.len()])?;
        let mut priorities = own.processes.iter().zip(processes);
        require(
            (own.open, own.default_priority) == (other.open, other.default_priority)
                && priorities.all(|(it, &image)| it.priority == other.processes[image].priority),
            "the models differ in their priorities, or only one is an open system",
        )?;
        require(own.receivers_commute(processes), "the order of a broadcast's receivers matters")?;
        let mut syncs = BTreeMap::<BTreeSet<_>, Vec<Vec<_>>>::new();
        for sync in &other.syncs {
            let parts: Vec<_> =
                sync.iter().map(|it| (it.process, Some(it.event), it.weak)).collect();
            syncs.entry(parts.iter().copied().collect()).or_default().push(parts);
        }
        let mut met = BTreeSet::new();
        for (index, sync) in own.syncs.iter().enumerate() {
            let image = |it: &Participant| (processes[it.process], events[it.event], it.weak);
            let key: BTreeSet<_> = sync.iter().map(image).collect();
            let has_image = syncs.get(&key).into_iter().flatten().any(|parts| {
                let rank =
                    sync.iter().filter_map(|it| parts.iter().position(|&its| its == image(it)));
                own.participants_commute(index, &rank.collect::<Vec<_>>())
            });
            require(has_image, "the specification lacks a sync")?;
            met.insert(key);
        }
        require(met.len() == syncs.len(), "the implementation lacks a sync")
    }

    fn process(&self, index: usize, budget: &Budget) -> Checked {
        let image = self.matching.processes[index];
        let (own, other) = (&self.networks[0].processes[index], &self.networks[1].processes[image]);
        let (locations, edges) = (&self.matching.locations[index], &self.matching.edges[index]);
        let sources = inverse(locations, [own.locations.len(), other.locations.len()])?;
        let originals = inverse(edges, [own.edges.len(), other.edges.len()])?;
        for (at, location) in own.locations.iter().enumerate() {
            budget.check()?;
            let fits = locations[at]
                .map_or(!location.initial, |its| self.location([index, image], [at, its]));
            require(
                fits,
                &format!("the location {} has no image that allows as much", location.name),
            )?;
        }
        for (at, edge) in own.edges.iter().enumerate() {
            budget.check()?;
            let fits = match edges[at].map(|its| &other.edges[its]) {
                None => locations[edge.source].is_none() || edge.guard.is_false(),
                Some(its) => {
                    [locations[edge.source], locations[edge.target]]
                        == [its.source, its.target].map(Some)
                        && self.edge(edge, its, self.negated[0].guards[index][at])
                }
            };
            let [from, to] = [edge.source, edge.target].map(|at| &own.locations[at].name);
            require(
                fits,
                &format!("an edge from {from} to {to} has no image that allows as much"),
            )?;
        }
        let mut further = other.edges.iter().zip(&self.negated[1].guards[image]).zip(originals);
        require(
            further.all(|((edge, negated), own)| {
                !negated || own.is_some() || sources[edge.source].is_none()
            }),
            "the specification has a further edge that can hold back a step",
        )
    }

    fn location(&self, processes: [usize; 2], at: [usize; 2]) -> bool {
        let [own, other] =
            [0, 1].map(|side| &self.networks[side].processes[processes[side]].locations[at[side]]);
        let accepts = [0, 1].map(|side| self.models[side].accepts_in(processes[side], at[side]));
        let invariants = [own, other]
            .map(|it| it.invariant.as_ref().map_or_else(Vec::new, |it| it.0.conjuncts()));
        (!own.initial || other.initial)
            && (own.urgent.is_some() || other.urgent.is_none())
            && own.committed == other.committed
            && (accepts[0] == Some(false) || accepts[1] != Some(false))
            && self.allows(invariants, [&[]; 2], self.negated[0].invariants[processes[0]][at[0]])
    }

    fn edge(&self, own: &Edge, other: &Edge, negated: bool) -> bool {
        // A clock without a counterpart is in no test that the other side relies on.
        let update = |edge: &Edge, counterparts: &[Option<usize>]| {
            let is_idle = |statement: &Stmt| match statement {
                Stmt::SetClock { clock, source: None, offset: Expr::Const(0..) } => {
                    clock.indices.is_empty() && counterparts[clock.base].is_none()
                }
                _ => false,
            };
            Code::of_statements(edge.update.iter().filter(|it| !is_idle(it)))
        };
        let selects = [&own.select[..], &other.select[..]];
        self.equal([Code::of_label(own), Code::of_label(other)], selects)
            && self
                .equal([update(own, &self.matching.clocks), update(other, &self.clocks)], selects)
            && self.allows([own.guard.conjuncts(), other.guard.conjuncts()], selects, negated)
    }

    /// Whether the specification's conjuncts follow from the implementation's, and if they are also
    /// read `negated`, the other way round.
    fn allows(
        &self,
        conjuncts: [Vec<Condition>; 2],
        selects: [&[usize]; 2],
        negated: bool,
    ) -> bool {
        let ([own, other], tolerance) = (conjuncts.map(Condition::All), self.tolerance);
        let forwards = Implication { comparison: self, selects, backwards: false, tolerance };
        forwards.holds(&own, &other)
            && (!negated || Implication { backwards: true, ..forwards }.holds(&other, &own))
    }

    /// Whether two pieces of code are the same under the matching. The cells that last only for one
    /// evaluation, and the functions, are paired as they are met.
    fn equal(&self, pieces: [Code; 2], selects: [&[usize]; 2]) -> bool {
        let mut paired = Paired::default();
        for (&own, &other) in selects[0].iter().zip(selects[1]) {
            paired.add(Space::Cell, own, other);
        }
        let mut open = vec![pieces];
        while let Some([Code(own), Code(other)]) = open.pop() {
            let are_equal = own.len() == other.len()
                && own.iter().zip(&other).all(|(own, other)| match (own.split(), other.split()) {
                    ((own, Some(first)), (other, Some(second))) if own == other => {
                        self.same_places(first, second, &mut paired, &mut open)
                    }
                    (own, other) => own == other,
                });
            if !are_equal {
                return false;
            }
        }
        true
    }

    fn same_places(
        &self,
        own: Span,
        other: Span,
        paired: &mut Paired,
        open: &mut Vec<[Code; 2]>,
    ) -> bool {
        let [first, second] = self.networks;
        own.numbers().zip(other.numbers()).all(|(a, b)| match own.space {
            Space::Clock => self.matching.clocks[a] == Some(b),
            Space::Event => {
                let kinds = [&first.events[a], &second.events[b]]
                    .map(|it| (it.broadcast, it.urgent, it.priority));
                self.matching.events[a] == Some(b) && kinds[0] == kinds[1]
            }
            Space::Cell => {
                let types = [&first.cells[a], &second.cells[b]]
                    .map(|it| (it.low, it.high, it.initial, it.storage));
                types[0] == types[1]
                    && match first.cells[a].storage {
                        Storage::State => self.variables.get(&a) == Some(&b),
                        Storage::Scratch => paired.add(Space::Cell, a, b).is_some(),
                        Storage::Constant => true,
                    }
            }
            Space::Function => paired.add(Space::Function, a, b).is_some_and(|is_new| {
                let bodies = [&first.functions[a].body, &second.functions[b].body];
                open.extend(is_new.then(|| bodies.map(Code::of_statements)));
                true
            }),
        })
    }
}

/// A matching that is one to one, in both directions.
#[derive(Default)]
struct Paired([FxHashMap<(Space, usize), usize>; 2]);

impl Paired {
    /// Whether the pair is new; `None` if either has another partner.
    fn add(&mut self, space: Space, own: usize, other: usize) -> Option<bool> {
        match [self.0[0].insert((space, own), other), self.0[1].insert((space, other), own)] {
            [None, None] => Some(true),
            known => (known == [Some(other), Some(own)]).then_some(false),
        }
    }
}

/// Whether a bound that is looser than `test` by so much implies it.
fn meets(by: i128, strict: bool, test: &ClockTest) -> bool {
    by < 0 || by == 0 && (strict || !test.strict)
}

impl Implication<'_> {
    fn holds(self, premise: &Condition, conclusion: &Condition) -> bool {
        let by_parts = |premise: &Condition| match premise {
            Condition::All(parts) => parts.iter().any(|part| self.holds(part, conclusion)),
            _ => false,
        };
        match (premise, conclusion) {
            (_, Condition::All(parts)) => parts.iter().all(|part| self.holds(premise, part)),
            (Condition::Any(parts), _) => parts.iter().all(|part| self.holds(part, conclusion)),
            (_, Condition::Any(parts)) => {
                by_parts(premise) || parts.iter().any(|part| self.holds(premise, part))
            }
            (Condition::Clock(own), Condition::Clock(test)) => {
                let offset = self.offset(&own.limit, &test.limit);
                self.equal([own, test].map(|it| Code::of_clocks(it)))
                    && offset.is_some_and(|by| {
                        let by = if test.upper { by } else { -by };
                        meets(by, own.strict, test)
                            || self.tolerates(if self.backwards { own } else { test }, by)
                    })
            }
            (Condition::Data(own), Condition::Data(test)) => self.data(own, test),
            // No clock is negative.
            (_, Condition::Clock(test)) if !test.upper && test.minus.is_none() => {
                let limit = test.limit.constant();
                let will_do =
                    |by| meets(by, false, test) || !self.backwards && self.tolerates(test, by);
                by_parts(premise) || limit.map(i128::from).is_some_and(will_do)
            }
            _ => by_parts(premise),
        }
    }

    /// `test` is the specification's. Its negation is widened as much as it is itself.
    fn tolerates(self, test: &ClockTest, by: i128) -> bool {
        self.tolerance.is_some_and(|tolerates| tolerates(test, by))
    }

    fn data(self, premise: &Expr, conclusion: &Expr) -> bool {
        if let (Expr::Binary(op, own), Expr::Binary(same, other)) = (premise, conclusion)
            && op == same
            && let [Some(left), Some(right)] = [0, 1].map(|at| self.offset(&own[at], &other[at]))
        {
            match op {
                Op::Lt | Op::Le => return left >= right,
                Op::Gt | Op::Ge => return left <= right,
                _ => {}
            }
        }
        self.equal([premise, conclusion].map(Code::of_expr))
    }

    /// The premise's value less the conclusion's, if that is a constant.
    fn offset(self, premise: &Expr, conclusion: &Expr) -> Option<i128> {
        let [(own, first), (other, second)] = [premise, conclusion].map(Expr::summands);
        self.equal([own, other]).then_some(first - second)
    }

    fn equal(self, [premise, conclusion]: [Code; 2]) -> bool {
        let pieces = if self.backwards { [conclusion, premise] } else { [premise, conclusion] };
        self.comparison.equal(pieces, self.selects)
    }
}
