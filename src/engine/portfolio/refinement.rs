//! One direction of a question: the lower bound rises until a proof meets it.
//!
//! The main provers always try the lower bound itself. A probe tries a larger radius, and either
//! makes the lower bound jump or gives an upper bound to show at a limit.

use std::sync::Arc;

use super::open::{self, Deepening};
use super::provers::{Field, Provers, Turn};
use crate::comparison::{Engine, Question};
use crate::engine::align::{Alignment, Lemma, Subnetworks};
use crate::engine::finite::FiniteSearch;
use crate::engine::inclusion::{Search, Strategy};
use crate::engine::pair::Pair;
use crate::engine::paths::solver::Solver;
use crate::engine::record::Record;
use crate::limits::{Budget, Halt, Method};
use crate::radius::Radius;
use crate::tuning::{
    DEEPENING, FINEST_PROBE, FIRST_ROUND, HARD_ROUND, REFINEMENT, RISES_BEFORE_DOUBLING,
    TRACE_SEARCH,
};
use crate::{Attainment, Comparison, Distance, Error, Growth, Rational, ShortTraces, Side};

/// What proves an upper bound.
pub(crate) enum Proof {
    /// The two networks have no gap, once the edits of these lemmas are made.
    Aligned(Arc<Alignment>, Vec<Lemma>),
    Closed(Box<Search>),
    Paths(Box<Solver>),
    TraceZones(Box<FiniteSearch>),
}

/// A method that is set up only when its turn comes, and may then turn out not to apply.
enum Stage<T> {
    NotYet,
    Ready(Box<T>),
    Never,
}

pub(crate) struct Refinement {
    pub field: Field,
    pub upper: Option<(Radius, Proof)>,
    /// The other direction's bounds; the larger distance is all that matters.
    pub rival: [Distance; 2],
    question: Question,
    engine: Engine,
    solver: Stage<Solver>,
    subnetworks: Stage<Subnetworks>,
    trace_zones: Option<Box<FiniteSearch>>,
    main: Provers,
    probe: Option<Provers>,
    /// How often the lower bound has risen; halved each round.
    pub rises: u32,
    /// Set by a caller that wants to say more of an open answer.
    pub(super) deepening: Option<Deepening>,
    /// Each lower bound that a round has ended with, and the work done by then.
    history: Vec<(Distance, u64)>,
    /// Whether the scope was shown to hold no trace.
    pub is_empty: bool,
}

impl Refinement {
    /// The direction in which the model on `side` plays the implementation.
    pub fn new(
        comparison: &Comparison,
        question: &Question,
        side: Side,
        budget: &Budget,
    ) -> Result<Self, Error> {
        let pair = Pair::new(comparison, side, budget)?;
        let mark =
            if let Question::Within(it) = question { it.clone() } else { Rational::default() };
        let (record, budget) = (Record::new(mark), budget.clone());
        let mut field = Field {
            pair,
            alignment: None,
            symmetry: None,
            record,
            budget,
            states: 0,
            work: 0,
            is_deepening: false,
        };
        let [own, other] = field.pair.models();
        field.alignment = Alignment::of(own, other).map(Arc::new);
        let is_finite = comparison.scope.is_finite();
        let trace_zones = (is_finite && comparison.engine == Engine::Auto)
            .then(|| Box::new(FiniteSearch::new(&field.pair, question)));
        let engine =
            if *question == Question::Includes { Engine::Search } else { comparison.engine };
        Ok(Self {
            field,
            upper: None,
            rival: [Distance::zero(), Distance::zero()],
            question: question.clone(),
            engine,
            solver: if is_finite && engine != Engine::Search {
                Stage::NotYet
            } else {
                Stage::Never
            },
            subnetworks: Stage::NotYet,
            trace_zones,
            main: Provers::new(Radius::inclusion()),
            probe: None,
            rises: 0,
            deepening: None,
            history: Vec::new(),
            is_empty: false,
        })
    }

    pub fn lower(&self) -> Distance {
        self.field.record.lower()
    }

    pub fn upper(&self) -> Distance {
        self.upper.as_ref().map_or(Distance::Infinite, |(radius, _)| radius.value.clone().into())
    }

    /// Whether this direction alone settles the question.
    pub fn is_decisive(&self) -> bool {
        let record = &self.field.record;
        match &self.question {
            Question::Distance => record.cause().is_some(),
            Question::Within(bound) => record.lower() > bound.clone().into(),
            Question::Includes => record.refutes(&Radius::inclusion()),
        }
    }

    pub fn is_done(&self) -> bool {
        self.is_decisive()
            || self.upper() <= self.lower()
            || self.enough().is_some_and(|it| self.upper() <= it.into())
    }

    /// An upper bound that would make the exact distance needless.
    fn enough(&self) -> Option<Rational> {
        match &self.question {
            Question::Within(bound) => Some(bound.clone()),
            _ => self.rival[0].finite().filter(|it| !it.is_zero()).cloned(),
        }
    }

    /// Does about `work` units of work with each method.
    pub fn round(&mut self, work: u64) -> Result<(), Halt> {
        self.rises /= 2;
        let gapless = self.field.alignment.clone().filter(|it| it.gaps.is_empty());
        if self.engine == Engine::Solver {
            self.solve(work)?;
        } else if let Some(alignment) = gapless {
            self.upper = Some((Radius::inclusion(), Proof::Aligned(alignment, Vec::new())));
            self.survey(work)?;
        } else {
            self.solve(work)?;
            // The whole network, reduced, is the better bet for what the provers try at radius 0.
            let is_whole = matches!(&self.subnetworks, Stage::Ready(it) if it.is_whole());
            self.prove(if is_whole { work / 4 } else { work })?;
            self.close_gaps(work)?;
            self.cover_trace_zones(work)?;
            self.probe(work)?;
            self.deepen(work)?;
        }
        if self.history.last().is_none_or(|(lower, _)| *lower < self.lower()) {
            self.history.push((self.lower(), self.field.work));
        }
        self.report();
        Ok(())
    }

    /// Searches a little although the inclusion is proved, since only a search can meet a run-time
    /// error, or find that the scope is empty.
    fn survey(&mut self, work: u64) -> Result<(), Halt> {
        let mut search =
            Search::new(Radius::inclusion(), Strategy::COMPLETE, self.field.pair.unit)?;
        let (start, mut outcome) = (self.field.work, None);
        while outcome.is_none() && !search.has_trace && self.field.work - start < TRACE_SEARCH {
            outcome = self.field.pursue(&mut search, work)?;
        }
        self.is_empty = outcome == Some(true) && !search.has_trace;
        Ok(())
    }

    fn deepen(&mut self, work: u64) -> Result<(), Halt> {
        let is_hard = !self.is_done() && work >= HARD_ROUND;
        let deepening = self.deepening.as_mut().filter(|_| is_hard);
        deepening.map_or(Ok(()), |it| it.round(&mut self.field, DEEPENING.of(work)))
    }

    /// The best bound on the short traces. One that is for all has the greatest depth.
    pub(super) fn short_traces(&self) -> Option<ShortTraces> {
        let all = self.upper().finite().map(|upper| ShortTraces {
            depth: u32::MAX,
            upper: upper.clone(),
            exact: false,
        });
        let short = self.deepening.as_ref().and_then(|it| it.proved.clone());
        if self.is_done() { all } else { short.or(all) }
    }

    /// What has kept this direction open.
    pub(super) fn growth(&self) -> Option<Growth> {
        let recent = self.history.iter().filter(|(_, work)| *work > self.field.work / 16);
        if self.history.len() > RISES_BEFORE_DOUBLING as usize && recent.count() > 1 {
            return Some(Growth::LowerBound);
        }
        Some(open::growth(self.main.census()?, self.field.pair.models()[1].may_be_silent()))
    }

    fn adopt(&mut self, search: Box<Search>) {
        self.is_empty = !search.has_trace;
        self.upper = Some((search.radius.clone(), Proof::Closed(search)));
    }

    fn report(&self) {
        let [lower, upper] = self.rival.clone();
        self.field.budget.report(&self.lower().max(lower), &self.upper().max(upper), 0);
    }

    fn solve(&mut self, work: u64) -> Result<(), Halt> {
        let is_alone = self.engine == Engine::Solver;
        if let Stage::NotYet = self.solver {
            let listed =
                self.field.attempt(Method::Paths, work, |pair, _, fuel| match is_alone {
                    true => Solver::for_all(pair, "--engine solver", fuel).map(Some),
                    false => Solver::if_few(pair, fuel),
                })?;
            let Some(listed) = listed else { return Ok(()) };
            self.solver = listed.map_or(Stage::Never, |solver| Stage::Ready(Box::new(solver)));
        }
        let Stage::Ready(solver) = &mut self.solver else { return Ok(()) };
        let bound = if let Question::Within(bound) = &self.question { Some(bound) } else { None };
        self.field.attempt(Method::Paths, work.saturating_mul(2), |pair, record, fuel| {
            solver.run(pair, record, bound, fuel)
        })?;
        if solver.is_done()
            && let Stage::Ready(solver) = std::mem::replace(&mut self.solver, Stage::Never)
        {
            self.is_empty = solver.runs.is_empty();
            self.upper =
                Some((Radius::up_to(self.field.record.radius.value.clone()), Proof::Paths(solver)));
        }
        Ok(())
    }

    fn close_gaps(&mut self, work: u64) -> Result<(), Halt> {
        let is_open = !self.is_done() && !self.field.record.refutes(&Radius::inclusion());
        let Some(alignment) = self.field.alignment.clone().filter(|_| is_open) else {
            self.subnetworks = Stage::Never;
            return Ok(());
        };
        let found = match std::mem::replace(&mut self.subnetworks, Stage::Never) {
            Stage::NotYet => Subnetworks::new(self.field.pair.models(), &alignment).map(Box::new),
            Stage::Ready(subnetworks) => Some(subnetworks),
            Stage::Never => None,
        };
        let Some(mut subnetworks) = found else { return Ok(()) };
        match self.field.attempt(Method::Subnetworks, work, |_, _, fuel| subnetworks.run(fuel))? {
            None => self.subnetworks = Stage::Ready(subnetworks),
            Some(true) => {
                self.upper =
                    Some((Radius::inclusion(), Proof::Aligned(alignment, subnetworks.lemmas)));
                self.survey(FIRST_ROUND)?;
            }
            Some(false) => {}
        }
        Ok(())
    }

    fn cover_trace_zones(&mut self, work: u64) -> Result<(), Halt> {
        let Some(mut search) = self.trace_zones.take().filter(|_| !self.is_done()) else {
            return Ok(());
        };
        match self.field.attempt(Method::TraceZones, work, |pair, record, fuel| {
            search.run(pair, record, fuel)
        })? {
            None => self.trace_zones = Some(search),
            Some(Some(radius)) => {
                self.is_empty = !search.has_trace;
                self.upper = Some((radius, Proof::TraceZones(search)));
            }
            Some(None) => {}
        }
        Ok(())
    }

    fn prove(&mut self, work: u64) -> Result<(), Halt> {
        let (end, most_rises) =
            (self.field.work.saturating_add(work), self.rises + RISES_BEFORE_DOUBLING);
        while !self.is_done() && self.field.work < end && self.rises < most_rises {
            let record = &self.field.record.radius;
            let radius = if *record == Radius::inclusion() {
                record.clone()
            } else {
                Radius::up_to(record.value.clone())
            };
            if self.main.radius != radius {
                self.main = self
                    .probe
                    .take_if(|it| it.radius == radius)
                    .unwrap_or_else(|| Provers::new(radius));
            }
            match self.main.turn(&mut self.field, work)? {
                Turn::Proved(search) => self.adopt(search),
                Turn::Refuted => self.rises += 1,
                Turn::Unfinished => break,
            }
            self.report();
        }
        Ok(())
    }

    fn probe(&mut self, work: u64) -> Result<(), Halt> {
        let work = match self.rises {
            RISES_BEFORE_DOUBLING.. => work,
            _ if self.enough().is_some() => work / 2,
            _ => work / 16,
        };
        let end = self.field.work.saturating_add(work);
        for _ in 0..RISES_BEFORE_DOUBLING {
            if self.is_done() || self.field.work >= end || self.question == Question::Includes {
                break;
            }
            let Some(radius) = self.next_probe().map(Radius::up_to) else { break };
            let is_of_use = |it: &Provers| {
                self.enough().is_none() && it.radius.value > self.field.record.radius.value
                    || it.radius == radius
            };
            let mut probe = match self.probe.as_ref().is_some_and(is_of_use) {
                true => self.probe.take().expect("it was just seen"),
                false => Provers::new(radius),
            };
            match probe.turn(&mut self.field, work)? {
                Turn::Proved(search) => self.adopt(search),
                Turn::Refuted => self.rises += 1,
                Turn::Unfinished => {
                    self.probe = Some(probe);
                    break;
                }
            }
            self.probe = None;
        }
        Ok(())
    }

    /// The radius for the probe: twice the lower bound, or a round number near the interval's middle.
    fn next_probe(&self) -> Option<Rational> {
        let lower = &self.field.record.radius.value;
        if let Some(enough) = self.enough().filter(|enough| enough >= lower) {
            return (enough > *lower).then_some(enough);
        }
        let unit = self.field.pair.unit;
        let Some((upper, _)) = &self.upper else {
            let unit = Rational::from_integer(unit);
            return Some((&(lower + lower) + &unit).rounded_to(&unit));
        };
        let middle = &(lower + &upper.value) * &Rational::ratio(1, 2);
        let parts =
            std::iter::successors(Some(1), |parts| (*parts < FINEST_PROBE).then_some(2 * parts));
        parts
            .map(|parts| middle.rounded_to(&Rational::ratio(unit, parts)))
            .find(|it| lower < it && *it < upper.value)
    }

    /// The finer value of an exact finite distance, if it is known or, with `may_search`, cheap.
    pub fn attainment(&mut self, may_search: bool) -> Result<Option<Attainment>, Halt> {
        let Some((upper, _)) = self.upper.as_ref().filter(|_| self.lower() == self.upper()) else {
            return Ok(None);
        };
        let mut upper = upper.clone();
        if self.field.pair.specification.graph.is_closed_so_far() {
            upper.finer = upper.finer.min(Attainment::Attained);
        }
        let work = REFINEMENT.max(self.field.work / 4);
        while self.field.record.radius < upper {
            let mut provers = Provers::new(self.field.record.radius.clone());
            match may_search.then(|| provers.turn(&mut self.field, work)).transpose()? {
                Some(Turn::Proved(search)) => upper = search.radius,
                Some(Turn::Refuted) => {}
                Some(Turn::Unfinished) | None => return Ok(None),
            }
        }
        match self.field.record.refutes(&upper) {
            true => Err(Error::internal("a trace is beyond a bound that was proved").into()),
            false => Ok(Some(upper.finer)),
        }
    }
}
