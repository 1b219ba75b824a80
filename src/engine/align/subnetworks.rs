//! Closing the gaps one sub-network at a time.
//!
//! The implementation is edited, a few processes at a time, until it has no gap. Each edit is shown
//! to lose no trace by an inclusion between two [sub-networks](crate::model::subnetwork), which
//! holds in particular where the sub-network never uses the gap. The first try is the gap's process
//! alone, and a counterexample says which processes to add: this is abstraction refinement in the
//! manner of Clarke, Grumberg, Jha, Lu and Veith, *Counterexample-guided abstraction refinement*.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{Alignment, Gap, GapKind, Site, compare};
use crate::engine::inclusion::{Outcome, OwnEdges, Search, Strategy};
use crate::engine::pair::Pair;
use crate::limits::{Fuel, Halt};
use crate::model::code::{Code, Footprint, Space, Span};
use crate::model::network::{Edge, Network};
use crate::model::subnetwork::Edit;
use crate::radius::Radius;
use crate::tuning::{SUBNETWORK_SEARCH, SUBNETWORK_SETUP};
use crate::zone::Run;
use crate::{Comparison, ErrorKind, Limit, Model, Side};

/// Some edits, and the search that shows them to lose no trace.
pub(crate) struct Lemma {
    pub members: Vec<usize>,
    pub edits: Vec<Edit>,
    pub pair: Pair,
    pub search: Search,
}

/// A process and one of its edges.
type EdgeId = (usize, usize);

struct Attempt {
    lemma: Lemma,
    /// Set once taking the same edges has failed: the edges by which it did, and the work that is
    /// left for the complete search.
    fallback: Option<(Vec<EdgeId>, u64)>,
}

pub(crate) struct Subnetworks {
    model: Model,
    /// Those that are proved, in their order.
    pub lemmas: Vec<Lemma>,
    pending: Vec<Edit>,
    /// Empty before the first try at an edit.
    members: BTreeSet<usize>,
    attempt: Option<Attempt>,
}

impl Subnetworks {
    /// `None` unless moving bounds and disabling edges leaves no gap.
    pub fn new(models: [&Model; 2], alignment: &Alignment) -> Option<Self> {
        let mut gaps: Vec<_> = alignment.gaps.iter().collect();
        // Of several moves of one bound, the one that tightens most.
        let key = |gap: &Gap| (gap.process, gap.site, gap.width().map(|it| it.own));
        gaps.sort_by_key(|gap| (key(gap), gap.width().map(|it| (-it.by, -it.closing))));
        gaps.dedup_by_key(|gap| key(gap));
        let pending = gaps.into_iter().map(edit).collect::<Option<Vec<_>>>()?;
        let edited = models[0].with_edits(&pending).ok()?;
        let closed = compare::under([&edited, models[1]], alignment.matching.clone())?;
        let (model, members) = (models[0].clone(), BTreeSet::new());
        closed.gaps.is_empty().then(|| Self {
            model,
            lemmas: Vec::new(),
            pending,
            members,
            attempt: None,
        })
    }

    /// Whether the sub-network that is being tried holds every process.
    pub fn is_whole(&self) -> bool {
        self.members.len() == self.model.network().processes.len()
    }

    /// Goes on until it is known whether this proves the inclusion.
    pub fn run(&mut self, fuel: &mut Fuel) -> Result<bool, Halt> {
        while let Some(first) = self.pending.first() {
            self.members.insert(first.process());
            if self.attempt.is_none() {
                self.attempt = self.begin(fuel)?;
            }
            let outcome = self.attempt.as_mut().map(|it| it.run(fuel)).transpose()?;
            match (self.attempt.take(), outcome) {
                (Some(Attempt { lemma, .. }), Some(true)) => {
                    self.pending.retain(|edit| !self.members.contains(&edit.process()));
                    self.members.clear();
                    self.lemmas.push(lemma);
                }
                (failed, _) => {
                    let suspects = failed.and_then(|it| it.fallback).unwrap_or_default().0;
                    if !self.grow(&suspects) {
                        return Ok(false);
                    }
                }
            }
        }
        Ok(true)
    }

    fn begin(&self, fuel: &mut Fuel) -> Result<Option<Attempt>, Halt> {
        let network = self.model.network();
        let edges: usize = network.processes.iter().map(|process| process.edges.len()).sum();
        fuel.spend(SUBNETWORK_SETUP * (edges + network.cells.len() / 8))?;
        let members: Vec<_> = self.members.iter().copied().collect();
        let earlier: Vec<_> = self.lemmas.iter().flat_map(|it| &it.edits).copied().collect();
        let mut edits = self.pending.clone();
        edits.retain(|edit| self.members.contains(&edit.process()));
        // A sub-network that is past some limit on models is as good as none.
        let Ok(Some([before, after])) = self.model.subnetworks(&earlier, &members, &edits) else {
            return Ok(None);
        };
        let pair =
            Pair::new(&Comparison::new(&before, &after), Side::Implementation, fuel.budget())?;
        let processes = &before.network().processes;
        let edges = processes.iter().map(|it| (0..it.edges.len()).map(Some).collect()).collect();
        let own_edges = Arc::new(OwnEdges { processes: (0..processes.len()).collect(), edges });
        let search =
            Search::new(Radius::inclusion(), OwnEdges::LOCKSTEP, pair.unit)?.taking(own_edges);
        Ok(Some(Attempt { lemma: Lemma { members, edits, pair, search }, fallback: None }))
    }

    /// Adds as many processes as there are, those that bear on the last of `suspects` first. False
    /// if there is none left to add.
    fn grow(&mut self, suspects: &[EdgeId]) -> bool {
        let network = self.model.network();
        let (count, before) = (network.processes.len(), self.members.len());
        let all_edges = |&process: &usize| {
            (0..network.processes[process].edges.len()).map(move |edge| (process, edge))
        };
        let others: Vec<_> = self.members.iter().flat_map(all_edges).collect();
        let influences: Vec<_> = (0..count).map(|process| influence(network, process)).collect();
        for edges in [suspects, &others] {
            for &(process, edge) in edges.iter().rev() {
                let needs = dependence(network, process, &network.processes[process].edges[edge]);
                let partners = (0..count).filter(|&other| influences[other].feeds(&needs));
                for partner in partners {
                    if self.members.len() < 2 * before {
                        self.members.insert(partner);
                    }
                }
            }
            if self.members.len() > before {
                break;
            }
        }
        // Others may bear on the gap only by stopping time. And the stand-in for a few processes is
        // apt to cost more than they do.
        if self.members.len() == before || 2 * self.members.len() > count {
            self.members.extend(0..count);
        }
        self.members.len() > before
    }
}

impl Attempt {
    /// Whether the lemma holds, as far as that is worth finding out.
    fn run(&mut self, fuel: &mut Fuel) -> Result<bool, Halt> {
        let Lemma { members, pair, search, .. } = &mut self.lemma;
        loop {
            let (start, most) = (fuel.spent(), self.fallback.as_ref().map_or(u64::MAX, |it| it.1));
            let allowance = &mut Fuel::new(fuel.budget(), most.min(fuel.left()));
            let outcome = search.run(pair, allowance);
            let paid = fuel.spend(usize::try_from(allowance.spent()).unwrap_or(usize::MAX));
            match (outcome, &mut self.fallback) {
                (Ok(Outcome::Closed), _) => return Ok(true),
                (Ok(Outcome::Escaped(run, _)), None) => {
                    self.fallback = Some((edges_of(&run, members, pair)?, SUBNETWORK_SEARCH));
                    *search = Search::new(Radius::inclusion(), Strategy::COMPLETE, pair.unit)?;
                    paid?;
                }
                (Ok(Outcome::Escaped(run, _)), Some((suspects, _))) => {
                    *suspects = edges_of(&run, members, pair)?;
                    return Ok(false);
                }
                (Err(Halt::Limit(Limit::Method)), Some((_, left))) => {
                    *left = left.saturating_sub(fuel.spent() - start);
                    return if *left == 0 { Ok(false) } else { Err(Limit::Method.into()) };
                }
                // A sub-network may run into an error that the whole never does.
                (Err(Halt::Error(error)), _) if error.kind() != ErrorKind::Internal => {
                    return Ok(false);
                }
                (Err(halt), _) => return Err(halt),
            }
        }
    }
}

/// The edit that closes a gap.
fn edit(gap: &Gap) -> Option<Edit> {
    let &Gap { process, site, .. } = gap;
    match (&gap.kind, site) {
        (GapKind::Edge, Site::Edge(edge)) => Some(Edit::Disable { process, edge }),
        (GapKind::Bound(width), _) => {
            let by = i64::try_from(if width.other.upper { -width.by } else { width.by }).ok()?;
            Some(Edit::Move { process, site, test: width.own?, by, strict: width.other.strict })
        }
        _ => None,
    }
}

/// The members' edges that a run of their sub-network takes.
fn edges_of(run: &Run, members: &[usize], pair: &mut Pair) -> Result<Vec<EdgeId>, Halt> {
    let automaton = &mut pair.implementation.automaton;
    let (mut state, mut edges) = (automaton.initial()?[run.initial.index()], Vec::new());
    for choice in &run.steps {
        let transition = &automaton.transitions(state)?[choice.index()];
        let taken = transition.edges.iter();
        edges.extend(taken.filter_map(|it| Some((*members.get(it.process)?, it.edge))));
        state = *transition.target.as_ref().unwrap_or(&state);
    }
    Ok(edges)
}

/// What a process writes, with its events and channels counted among that.
fn influence(network: &Network, process: usize) -> Footprint {
    let mut influence = Footprint::default();
    for edge in &network.processes[process].edges {
        influence.add(Code::of_statements(&edge.update).footprint(network).lasting(network));
        influence.writes.extend(
            Code::of_label(edge)
                .footprint(network)
                .reads
                .into_iter()
                .filter(|it| it.space == Space::Event),
        );
    }
    let syncs = network.syncs.iter().filter(|sync| sync.iter().any(|it| it.process == process));
    let events = syncs.flatten().map(|it| Span { space: Space::Event, first: it.event, count: 1 });
    influence.writes.extend(events);
    influence
}

/// What decides whether an edge can be taken, and how long its process can then stay.
fn dependence(network: &Network, process: usize, edge: &Edge) -> Footprint {
    let invariant = &network.processes[process].locations[edge.target].invariant;
    let mut code = Code::of_label(edge);
    code.0.extend(Code::of_statements(&edge.update).0);
    let conditions = invariant.iter().map(|(it, _)| it).chain([&edge.guard]);
    code.0.extend(conditions.flat_map(|it| Code::of_condition(it).0));
    code.footprint(network)
}
