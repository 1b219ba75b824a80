//! Cutting a zone into pieces, in each of which the same specification states live with the same corners.

use smallvec::SmallVec;

use super::access::Access;
use super::macro_state::{Corner, End, Window};
use crate::Error;
use crate::limits::{Fuel, Halt};
use crate::zone::{
    Bound, Choice, Dbm, Difference, Embeddings, Scale, SymbolicState, Term, Var, WeakTransition,
};

/// How the specification's bounds are read.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    pub scale: Scale,
    /// Whether limits of runs count as runs.
    pub closure: bool,
}

impl Reading {
    #[inline]
    pub fn bound(self, bound: Bound) -> Result<Bound, Error> {
        self.scale.bound(if self.closure { bound.closed() } else { bound })
    }

    /// What `zone` must also satisfy for a point of `target` to lie in the windows, which are those
    /// of some of `target`'s variables. `None` if it cannot.
    fn demands(
        self,
        zone: &Dbm,
        target: &Dbm,
        windows: &[(Var, Window)],
    ) -> Result<Option<Vec<Difference>>, Error> {
        let mut demands = Vec::new();
        for (first, Window { earliest, .. }) in windows {
            for (second, Window { latest, .. }) in windows {
                let bound =
                    self.bound(target.get(*first, *second))? + earliest.bound + latest.bound;
                let demand = Difference { plus: earliest.var, minus: latest.var, bound };
                if !zone.entails(demand) {
                    if !zone.admits(demand) {
                        return Ok(None);
                    }
                    demands.push(demand);
                }
            }
        }
        Ok(Some(demands))
    }
}

type Corners = SmallVec<[Corner; 2]>;

/// A specification state's weak transition, before it is known where it survives.
pub(super) struct Candidate {
    pub transition: WeakTransition,
    pub lineage: u32,
    /// The place of the specification state that it leaves, in its macro-state.
    pub source: usize,
    demands: Vec<Difference>,
    /// For each variable of the target and each [`End`], the corners of which the tightest holds.
    corners: Vec<[Corners; 2]>,
}

impl Candidate {
    /// `None` if the weak transition survives nowhere in `zone`.
    pub fn new(
        zone: &Dbm,
        before: &[Window],
        event: Window,
        transition: WeakTransition,
        reading: Reading,
    ) -> Result<Option<Self>, Error> {
        let passage = &transition.passage;
        let windows: SmallVec<[_; 8]> = passage
            .zone
            .vars()
            .zip(before.iter().copied())
            .chain([(passage.event(), event)])
            .collect();
        let Some(demands) = reading.demands(zone, &passage.zone, &windows)? else {
            return Ok(None);
        };
        let mut corners = Vec::with_capacity(passage.targets.len());
        for target in &passage.targets {
            let offset = reading.scale.integer(target.offset)?;
            let mut both = [Corners::new(), Corners::new()];
            for (end, tightest) in End::BOTH.into_iter().zip(&mut both) {
                for (var, window) in &windows {
                    let (plus, minus) =
                        if end == End::Latest { (target.var, *var) } else { (*var, target.var) };
                    let Corner { var, bound } = end.of(window);
                    let bound = bound + reading.bound(passage.zone.get(plus, minus))?;
                    if bound.is_finite() {
                        keep_if_tight(
                            tightest,
                            end.shift(Corner { var, bound }, offset),
                            end,
                            zone,
                        );
                    }
                }
            }
            corners.push(both);
        }
        // Only a clock with no maximal constant can be set back without bound.
        let bounded = corners.iter().flatten().all(|corners| !corners.is_empty());
        Ok(bounded.then_some(Self { transition, lineage: 0, source: 0, demands, corners }))
    }

    /// Corners of a variable of the target, each of which holds.
    pub fn corners(&self, var: Var, end: End) -> impl Iterator<Item = Corner> {
        self.corners[var.index()][end as usize].iter().copied()
    }

    /// The specification state, or a question about `zone` that its corners depend on.
    fn settle(&self, origin: usize, zone: &Dbm) -> Result<Alive, Difference> {
        let corner = |end: End, corners: &Corners| {
            let mut tightest = Corners::new();
            corners.iter().for_each(|&corner| keep_if_tight(&mut tightest, corner, end, zone));
            tightest.get(1).map_or(Ok(tightest[0]), |&rival| Err(end.tighter(tightest[0], rival)))
        };
        let windows = self.corners.iter().map(|[earliest, latest]| {
            Ok(Window {
                earliest: corner(End::Earliest, earliest)?,
                latest: corner(End::Latest, latest)?,
            })
        });
        Ok(Alive {
            symbolic: self.transition.target,
            lineage: self.lineage,
            origin,
            windows: windows.collect::<Result<_, _>>()?,
        })
    }
}

/// Adds `new` to corners of which none is the tighter throughout `zone`.
fn keep_if_tight(tightest: &mut Corners, new: Corner, end: End, zone: &Dbm) {
    if !tightest.iter().any(|&known| zone.entails(end.tighter(known, new))) {
        tightest.retain(|known| !zone.entails(end.tighter(new, *known)));
        tightest.push(new);
    }
}

#[derive(Clone)]
pub(super) struct Alive {
    pub symbolic: SymbolicState,
    pub lineage: u32,
    /// The place of its candidate, or at the start of its initial state. [`Splitter::join`] sets it anew.
    pub origin: usize,
    pub windows: Vec<Window>,
}

impl Alive {
    /// Shrinks the windows to one end, if they all hold it. Windows are as tight as the symbolic state
    /// makes them, so their earliest times are together a valuation of it, as are their latest.
    fn commit(&mut self, end: End) {
        if self.windows.iter().all(|window| !end.of(window).bound.is_strict()) {
            for window in &mut self.windows {
                let own = end.of(window);
                let other = Corner { bound: Bound::at_most(-own.bound.value()), ..own };
                let (earliest, latest) =
                    if end == End::Earliest { (own, other) } else { (other, own) };
                *window = Window { earliest, latest };
            }
        }
    }
}

#[derive(Clone)]
pub(super) struct Piece {
    pub zone: Dbm,
    pub alive: Vec<Alive>,
    /// The constraints by which it was cut out of the whole zone, in their order.
    pub cuts: Vec<Difference>,
}

/// Whether the specification accepts throughout a piece.
#[derive(Clone)]
pub(super) enum Acceptance {
    No,
    /// By the specification state at this place, after these silent steps.
    By(usize, Vec<Choice>),
    /// As it did before a silent step, or the implementation cannot accept either.
    Granted,
}

/// Where in a zone some constraints all hold.
enum Extent {
    Everywhere,
    Nowhere,
    DependsOn(Difference),
}

fn extent(zone: &Dbm, demands: &[Difference]) -> Extent {
    let mut open = demands.iter().copied().filter(|&demand| !zone.entails(demand));
    let Some(first) = open.next() else { return Extent::Everywhere };
    let jointly =
        zone.with(first).is_some_and(|mut part| open.all(|demand| part.constrain(demand)));
    if jointly { Extent::DependsOn(first) } else { Extent::Nowhere }
}

impl Piece {
    /// Keeps the one valuation at `end`. A step of the specification is cut where clocks pass their
    /// ceilings, and its parts come in the order of their times.
    pub fn commit(&mut self, end: End) {
        if end == End::Latest {
            self.alive.reverse();
        }
        self.alive.truncate(1);
        self.alive.iter_mut().for_each(|alive| alive.commit(end));
    }

    /// Keeps the part where `question` holds, and returns the rest. Neither may be empty.
    pub fn cut(&mut self, question: Difference) -> Self {
        let mut rest = self.clone();
        let both = rest.zone.constrain(question.negated()) && self.zone.constrain(question);
        assert!(both, "a zone was cut where it does not reach");
        rest.cuts.push(question.negated());
        self.cuts.push(question);
        rest
    }
}

pub(super) struct Splitter<'a, 'p> {
    pub access: &'a mut Access<'p>,
    pub embeddings: &'a mut Embeddings,
    pub reading: Reading,
    pub fuel: &'a mut Fuel,
}

impl Splitter<'_, '_> {
    /// Pieces that make up `zone`, each with the candidates that survive there: those of the first
    /// `width` lineages, less any that lies inside another.
    pub fn split(
        &mut self,
        zone: Dbm,
        candidates: &[Candidate],
        width: Option<u32>,
    ) -> Result<Vec<Piece>, Halt> {
        let mut pieces = Vec::new();
        let mut open = vec![(Piece { zone, alive: Vec::new(), cuts: Vec::new() }, 0)];
        while let Some((mut piece, mut next)) = open.pop() {
            while let Some(candidate) = candidates.get(next) {
                if width.is_some_and(|width| is_full(&piece.alive, candidate.lineage, width)) {
                    break;
                }
                match self.place(candidate, next, &mut piece)? {
                    Some(question) => {
                        self.fuel.spend(piece.zone.size().pow(2) + 2 * piece.alive.len())?;
                        open.push((piece.cut(question), next));
                    }
                    None => next += 1,
                }
            }
            if !(pieces.is_empty() && open.is_empty()) {
                self.drop_inner(&mut piece)?;
            }
            pieces.push(piece);
        }
        Ok(pieces)
    }

    /// Adds the candidate if it lives and is new, or gives a question that must be settled first.
    fn place(
        &mut self,
        candidate: &Candidate,
        origin: usize,
        piece: &mut Piece,
    ) -> Result<Option<Difference>, Halt> {
        self.fuel.spend(4 + 2 * piece.alive.len() + candidate.demands.len())?;
        let corners = |var, end| candidate.corners(var, end);
        for outer in &piece.alive {
            if self.is_inside(candidate.transition.target, corners, outer, &piece.zone)? {
                return Ok(None);
            }
        }
        let new = match extent(&piece.zone, &candidate.demands) {
            Extent::Nowhere => return Ok(None),
            Extent::DependsOn(question) => return Ok(Some(question)),
            Extent::Everywhere => match candidate.settle(origin, &piece.zone) {
                Ok(new) => new,
                Err(question) => return Ok(Some(question)),
            },
        };
        for at in (0..piece.alive.len()).rev() {
            if self.is_alive_inside(&piece.alive[at], &new, &piece.zone)? {
                piece.alive.remove(at);
            }
        }
        piece.alive.push(new);
        Ok(None)
    }

    /// Later cuts can show that a specification state lies inside one that it was kept beside.
    pub fn drop_inner(&mut self, piece: &mut Piece) -> Result<(), Halt> {
        for inner in (0..piece.alive.len()).rev() {
            self.fuel.spend(piece.alive.len())?;
            for outer in (0..piece.alive.len()).filter(|&outer| outer != inner) {
                if self.is_alive_inside(&piece.alive[inner], &piece.alive[outer], &piece.zone)? {
                    piece.alive.remove(inner);
                    break;
                }
            }
        }
        Ok(())
    }

    fn is_alive_inside(&mut self, inner: &Alive, outer: &Alive, zone: &Dbm) -> Result<bool, Error> {
        let corners = |var: Var, end: End| std::iter::once(end.of(&inner.windows[var.index()]));
        self.is_inside(inner.symbolic, corners, outer, zone)
    }

    fn is_inside<I: Iterator<Item = Corner>>(
        &mut self,
        symbolic: SymbolicState,
        corners: impl Fn(Var, End) -> I,
        outer: &Alive,
        zone: &Dbm,
    ) -> Result<bool, Error> {
        let graph = &self.access.pair().specification.graph;
        let Some(terms) = self.embeddings.of(graph, symbolic, outer.symbolic) else {
            return Ok(false);
        };
        for (window, &Term { var, offset }) in outer.windows.iter().zip(terms.iter()) {
            let offset = self.reading.scale.integer(offset)?;
            let within = |end: End| {
                corners(var, end)
                    .any(|it| zone.entails(end.tighter(end.shift(it, offset), end.of(window))))
            };
            if !End::BOTH.into_iter().all(within) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Cuts a piece by whether one of its specification states accepts, at once or after silent steps.
    pub fn split_by_acceptance(
        &mut self,
        piece: Piece,
    ) -> Result<SmallVec<[(Piece, Acceptance); 1]>, Halt> {
        let mut parts = SmallVec::new();
        let graph = &self.access.pair().specification.graph;
        if let Some(at) = piece.alive.iter().position(|alive| graph.is_accepting(alive.symbolic)) {
            parts.push((piece, Acceptance::By(at, Vec::new())));
            return Ok(parts);
        }
        let mut ways = Vec::new();
        for (at, alive) in piece.alive.iter().enumerate() {
            let known = self.access.pair().specification.graph.known_endings(alive.symbolic);
            let endings = match known {
                Some(known) => known,
                None => self
                    .access
                    .exclusive()?
                    .0
                    .specification
                    .graph
                    .endings(alive.symbolic, self.fuel)?,
            };
            for ending in endings.iter() {
                let windows: Vec<_> =
                    ending.zone.vars().zip(alive.windows.iter().copied()).collect();
                let demands = self.reading.demands(&piece.zone, &ending.zone, &windows)?;
                ways.extend(demands.map(|it| (it, Acceptance::By(at, ending.choices.clone()))));
            }
        }
        let mut open = vec![(piece, 0)];
        while let Some((mut piece, next)) = open.pop() {
            self.fuel.spend(piece.zone.size().pow(2))?;
            match ways.get(next).map(|(demands, _)| extent(&piece.zone, demands)) {
                None => parts.push((piece, Acceptance::No)),
                Some(Extent::Everywhere) => parts.push((piece, ways[next].1.clone())),
                Some(Extent::Nowhere) => open.push((piece, next + 1)),
                Some(Extent::DependsOn(question)) => {
                    open.extend([(piece.cut(question), next + 1), (piece, next)])
                }
            }
        }
        Ok(parts)
    }
}

/// Whether `width` lineages other than `next` are alive. Those of one lineage stand together.
fn is_full(alive: &[Alive], next: u32, width: u32) -> bool {
    alive.last().is_none_or(|last| last.lineage != next)
        && alive.chunk_by(|one, other| one.lineage == other.lineage).count() >= width as usize
}
