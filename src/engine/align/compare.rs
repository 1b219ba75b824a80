//! The gaps and the changes of two networks under a matching.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::implication::{Implication, Shortfall};
use super::matching::{Matching, Renaming};
use super::{Alignment, Gap, GapKind, Site, Width};
use crate::model::OriginId;
use crate::model::code::Code;
use crate::model::condition::{ClockTest, Condition};
use crate::model::expr::Stmt;
use crate::model::negation::Negated;
use crate::model::network::{Edge, Label, Location, Network, Process};
use crate::{Change, ChangeKind, Effect, Model, Place, Rational};

/// `None` if the networks differ in their frame, or in most of their edges.
pub(super) fn under(models: [&Model; 2], matching: Matching) -> Option<Alignment> {
    let networks = models.map(Model::network);
    let renaming = Renaming::new(models, matching);
    let matching = &renaming.matching;
    let edges = matching.edges.iter().zip(&matching.processes).enumerate();
    let edges = edges.flat_map(|(own, (edges, &other))| {
        let pairs = edges.iter().enumerate();
        pairs.filter_map(move |(edge, image)| Some([(own, edge), (other, (*image)?)]))
    });
    if !has_same_frame(networks, matching) || !models[0].names_steps_like(models[1], edges) {
        return None;
    }
    let clocks = [matching.clocks.clone(), inverse(&matching.clocks, networks[1].clocks.len())];
    let mut comparer = Comparer {
        models,
        renaming: &renaming,
        negated: networks.map(Negated::of),
        clocks,
        process: 0,
        gaps: Vec::new(),
        changes: IndexMap::default(),
        kept_edges: 0,
    };
    (0..matching.processes.len()).for_each(|process| comparer.process(process));
    let Comparer { gaps, changes, kept_edges, .. } = comparer;
    let edges = networks.map(|it| it.processes.iter().map(|it| it.edges.len()).sum::<usize>());
    let is_related = changes.is_empty() || 2 * kept_edges > edges[0].max(edges[1]);
    let changes = changes.into_values().collect();
    is_related.then_some(Alignment { matching: renaming.matching, gaps, changes })
}

/// Whether matching edges form the same steps, with the same priorities and order of updates.
fn has_same_frame([own, other]: [&Network; 2], matching: &Matching) -> bool {
    let mut priorities = own.processes.iter().zip(&matching.processes);
    let key = |parts: &[(usize, Option<usize>, bool)]| {
        let mut sorted = parts.to_vec();
        sorted.sort_unstable();
        sorted
    };
    let mut syncs = IndexMap::<_, Vec<Vec<_>>, FxBuildHasher>::default();
    for sync in other.syncs.iter().rev() {
        let parts: Vec<_> = sync.iter().map(|it| (it.process, Some(it.event), it.weak)).collect();
        syncs.entry(key(&parts)).or_default().push(parts);
    }
    own.open == other.open
        && own.default_priority == other.default_priority
        && priorities.all(|(process, &image)| process.priority == other.processes[image].priority)
        && own.receivers_commute(&matching.processes)
        && own.syncs.iter().enumerate().all(|(index, sync)| {
            let parts = sync.iter();
            let parts: Vec<_> = parts
                .map(|it| (matching.processes[it.process], matching.events[it.event], it.weak))
                .collect();
            syncs.get_mut(&key(&parts)).and_then(Vec::pop).is_some_and(|image| {
                let rank = parts.iter().filter_map(|part| image.iter().position(|it| it == part));
                own.participants_commute(index, &rank.collect::<Vec<_>>())
            })
        })
}

fn inverse(images: &[Option<usize>], count: usize) -> Vec<Option<usize>> {
    let mut inverse = vec![None; count];
    for (own, image) in images.iter().enumerate() {
        image.iter().for_each(|&other| inverse[other] = Some(own));
    }
    inverse
}

/// What makes the changes of several processes one.
type ChangeKey = (ChangeKind, Effect, Option<i128>, String, [Option<Place>; 2]);

struct Comparer<'a> {
    models: [&'a Model; 2],
    renaming: &'a Renaming,
    negated: [Negated; 2],
    /// By side: the counterpart of each clock.
    clocks: [Vec<Option<usize>>; 2],
    /// The implementation's process that is being compared.
    process: usize,
    gaps: Vec<Gap>,
    changes: IndexMap<ChangeKey, Change, FxBuildHasher>,
    /// How many edges match and have the same update.
    kept_edges: usize,
}

impl<'a> Comparer<'a> {
    fn processes(&self) -> [&'a Process; 2] {
        let numbers = [self.process, self.renaming.matching.processes[self.process]];
        [0, 1].map(|side| &self.models[side].network().processes[numbers[side]])
    }

    fn process(&mut self, process: usize) {
        self.process = process;
        let Matching { processes, locations, edges, .. } = &self.renaming.matching;
        let (image, locations, edges) = (processes[process], &locations[process], &edges[process]);
        let [own, other] = self.processes();
        for (at, location) in own.locations.iter().enumerate() {
            if let Some(its) = locations[at] {
                self.location(at, its);
                continue;
            }
            self.change(
                ChangeKind::Location,
                Effect::Added,
                None,
                location.name.clone(),
                [None; 2],
            );
            if location.initial {
                self.gap(Site::Location(at), GapKind::Other, false);
            }
        }
        for (at, edge) in own.edges.iter().enumerate() {
            if let Some(its) = edges[at] {
                self.edge(at, edge, &other.edges[its]);
                continue;
            }
            let origins = [Some(origin(edge)), None];
            self.change(ChangeKind::Edge, Effect::Added, None, edge_name(own, edge), origins);
            // The others come only after a gap.
            if locations[edge.source].is_some() && !edge.guard.is_false() {
                self.gap(Site::Edge(at), GapKind::Edge, self.negated[0].guards[process][at]);
            }
        }
        let sources = inverse(locations, other.locations.len());
        for (location, _) in other.locations.iter().zip(&sources).filter(|(_, it)| it.is_none()) {
            let name = location.name.clone();
            self.change(ChangeKind::Location, Effect::Removed, None, name, [None; 2]);
        }
        for (at, counterpart) in inverse(edges, other.edges.len()).into_iter().enumerate() {
            let edge = &other.edges[at];
            if counterpart.is_none() {
                let origins = [None, Some(origin(edge))];
                self.change(
                    ChangeKind::Edge,
                    Effect::Removed,
                    None,
                    edge_name(other, edge),
                    origins,
                );
                if let Some(source) =
                    sources[edge.source].filter(|_| self.negated[1].guards[image][at])
                {
                    self.gap(Site::Location(source), GapKind::Other, true);
                }
            }
        }
    }

    fn location(&mut self, at: usize, image: usize) {
        let [own, other] = self.processes();
        let (own, other) = (&own.locations[at], &other.locations[image]);
        let accepts = [
            self.models[0].accepts_in(self.process, at),
            self.models[1].accepts_in(self.renaming.matching.processes[self.process], image),
        ];
        let allows = |location: &Location, accepts: Option<bool>| {
            [location.initial, location.urgent.is_none(), accepts != Some(false)]
        };
        let allowed = allows(own, accepts[0]).into_iter().zip(allows(other, accepts[1]));
        let is_other = own.committed != other.committed;
        let more = is_other || allowed.clone().any(|(own, other)| own && !other);
        let less = is_other || allowed.into_iter().any(|(own, other)| other && !own);
        if more {
            self.gap(Site::Location(at), GapKind::Other, false);
        }
        if let Some(effect) = effect(more, less) {
            let origins = [own.urgent, other.urgent];
            self.change(ChangeKind::Location, effect, None, own.name.clone(), origins);
        }
        let invariants = [own, other].map(|it| it.invariant.as_ref().map(|(it, at)| (it, *at)));
        self.conditions(
            Site::Location(at),
            invariants,
            self.negated[0].invariants[self.process][at],
        );
    }

    fn edge(&mut self, at: usize, own: &Edge, other: &Edge) {
        let negated = self.negated[0].guards[self.process][at];
        let guards = [own, other].map(|edge| Some((&edge.guard, edge.guard_origin)));
        self.conditions(Site::Edge(at), guards, negated);
        // Resetting a clock that the other side lacks bears only on the tests of that clock.
        let code = |side: usize, edge: &Edge| {
            Code::of_statements(edge.update.iter().filter(|statement| {
                !matches!(statement, Stmt::SetClock { clock, source: None, offset }
                    if clock.indices.is_empty()
                        && self.clocks[side][clock.base].is_none()
                        && offset.constant().is_some_and(|it| it >= 0))
            }))
        };
        if self.renaming.equates(&code(0, own), &code(1, other)) {
            self.kept_edges += 1;
        } else {
            let origins = [own, other].map(|edge| Some(edge.update_origin));
            self.gap(Site::Edge(at), GapKind::Other, negated);
            self.change(
                ChangeKind::Update,
                Effect::Different,
                None,
                self.name(Site::Edge(at)),
                origins,
            );
        }
    }

    fn conditions(&mut self, site: Site, both: [Option<(&Condition, OriginId)>; 2], negated: bool) {
        let [own, other] = both.map(|it| it.map_or_else(Vec::new, |(it, _)| it.conjuncts()));
        let sides = [Condition::All(own), Condition::All(other)];
        let (tests, mut moves) = (sides[0].clock_tests(), Vec::new());
        let [more, less] = [false, true].map(|backwards| {
            let implication = Implication { renaming: self.renaming, backwards };
            let (premise, Condition::All(parts)) =
                (&sides[usize::from(backwards)], &sides[usize::from(!backwards)])
            else {
                unreachable!("it was just made");
            };
            let mut kinds = Vec::new();
            for part in parts {
                match implication.shortfalls(premise, part) {
                    Some(all) => kinds.extend(all.iter().map(|it| kind(it, backwards, &tests))),
                    None => kinds.push(GapKind::Other),
                }
            }
            let fails = !kinds.is_empty();
            for kind in kinds {
                moves.push(if let GapKind::Bound(it) = &kind { Some(it.by.abs()) } else { None });
                if negated || !backwards {
                    self.gap(site, kind, negated);
                }
            }
            fails
        });
        if let Some(effect) = effect(more, less) {
            let by = moves[0].filter(|_| moves.iter().all(|it| *it == moves[0]));
            let kind =
                if let Site::Edge(_) = site { ChangeKind::Guard } else { ChangeKind::Invariant };
            self.change(kind, effect, by, self.name(site), both.map(|it| Some(it?.1)));
        }
    }

    fn gap(&mut self, site: Site, kind: GapKind, negated: bool) {
        self.gaps.push(Gap { process: self.process, site, kind, negated });
    }

    fn name(&self, site: Site) -> String {
        let [process, _] = self.processes();
        match site {
            Site::Edge(at) => edge_name(process, &process.edges[at]),
            Site::Location(at) => process.locations[at].name.clone(),
        }
    }

    fn change(
        &mut self,
        kind: ChangeKind,
        effect: Effect,
        by: Option<i128>,
        site: String,
        origins: [Option<OriginId>; 2],
    ) {
        let places =
            [0, 1].map(|side| Some(self.models[side].origin(origins[side]?).place.clone()));
        let name = &self.processes()[0].name;
        let entry = self.changes.entry((kind, effect, by, site.clone(), places.clone()));
        let [implementation, specification] = places;
        let (by, processes) = (by.map(Rational::from_integer), Vec::new());
        let new = Change { kind, effect, by, processes, site, implementation, specification };
        let processes = &mut entry.or_insert(new).processes;
        if processes.last() != Some(name) {
            processes.push(name.clone());
        }
    }
}

/// The gap that a shortfall is. `tests` are those of the implementation's condition.
fn kind(shortfall: &Shortfall<'_>, backwards: bool, tests: &[&ClockTest]) -> GapKind {
    let &Shortfall { premise, conclusion, by } = shortfall;
    let (own, other, by, closing) = match (backwards, premise) {
        (false, _) => (premise, conclusion, by, shortfall.closing()),
        (true, Some(premise)) => (Some(conclusion), premise, -by, 0),
        (true, None) => return GapKind::Other,
    };
    let own = own.and_then(|own| tests.iter().position(|it| std::ptr::eq(*it, own)));
    GapKind::Bound(Box::new(Width { own, other: other.clone(), by, closing }))
}

fn effect(more: bool, less: bool) -> Option<Effect> {
    match (more, less) {
        (true, true) => Some(Effect::Different),
        (true, false) => Some(Effect::Looser),
        (false, true) => Some(Effect::Tighter),
        (false, false) => None,
    }
}

/// The text that best tells an edge from others.
fn origin(edge: &Edge) -> OriginId {
    match edge.label {
        Label::Channel { origin, .. } => origin,
        Label::Silent | Label::Event(_) => edge.guard_origin,
    }
}

fn edge_name(process: &Process, edge: &Edge) -> String {
    format!("{} -> {}", process.locations[edge.source].name, process.locations[edge.target].name)
}
