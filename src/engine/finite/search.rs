//! Covering every zone of traces with runs of the specification, and raising the record on the way.
//!
//! A trace that no known run is near is measured. Either its nearest run becomes known, or it is a
//! new record. Invariant: each zone that has been passed is covered at a radius no larger than the
//! present one, unless the pass is marked as failed.
//!
//! A pass fails where a zone holds more than the real traces, through widening or folding, or where
//! no run can wait as long as a folded zone asks. The next pass has twice the horizon. This is
//! counterexample-guided abstraction refinement (Clarke, Grumberg, Jha, Lu and Veith, 2000).

use std::collections::BTreeSet;

use num_integer::Integer;
use rustc_hash::FxHashMap;

use super::cover::{Cover, Partner};
use super::traces::{Explored, Folding, TraceZone, TraceZones};
use crate::comparison::Question;
use crate::engine::pair::Pair;
use crate::engine::paths::farthest::Farthest;
use crate::engine::record::Record;
use crate::engine::trace::reach::{Query, Way, Windows};
use crate::engine::trace::timing::Times;
use crate::engine::trace::witness::times_near;
use crate::limits::{Fuel, Halt};
use crate::model::{Action, Automaton};
use crate::radius::Radius;
use crate::tuning::{FOLDS_PER_CONSTANT, MOST_PERIODS};
use crate::zone::extrapolated::Arrival;
use crate::zone::{Letter, Path, Run, Scale, Var};
use crate::{Error, Rational};

pub(crate) struct FiniteSearch {
    question: Question,
    /// Beyond this, clocks without a ceiling are widened and waits are folded.
    horizon: i128,
    /// The least common multiple of the periods of all known loops.
    period: Option<i128>,
    pub traces: TraceZones,
    /// The zones of the word at hand that are not yet covered, and how far the last one is.
    pending: Vec<TraceZone>,
    cover: Option<Cover>,
    /// By word, runs of the specification.
    pub partners: FxHashMap<Vec<Action>, Vec<Partner>>,
    /// The radius at which this pass first failed.
    failed_at: Option<Radius>,
    /// Whether to prove the finer value too. It is given up once a pass has failed.
    is_fine: bool,
    /// Whether the implementation has been seen to accept.
    pub has_trace: bool,
}

/// What came of a trace that no known run is near.
enum Finding {
    /// A new run, or a new record.
    Progress,
    /// Neither, so the zone is given up for this pass.
    Failure,
    /// The zones must be folded, or with another period.
    Refold,
}

impl FiniteSearch {
    pub fn new(pair: &Pair, question: &Question) -> Self {
        // A loop must fit in after the clocks that it does not set have passed their ceilings.
        let horizon = largest_constant(pair) + 2 * first_period(pair);
        Self {
            question: question.clone(),
            horizon,
            period: None,
            traces: TraceZones::new(horizon, None),
            pending: Vec::new(),
            cover: None,
            partners: FxHashMap::default(),
            failed_at: None,
            is_fine: true,
            has_trace: false,
        }
    }

    /// Gives the radius that is proved, or `None` once the record answers the question or the scope
    /// is too large for this method. After a halt it can be taken up again.
    pub fn run(
        &mut self,
        pair: &mut Pair,
        record: &mut Record,
        fuel: &mut Fuel,
    ) -> Result<Option<Radius>, Halt> {
        loop {
            let radius = self.radius(record);
            if record.refutes(&radius) {
                return Ok(None);
            }
            if !self.pending.is_empty() {
                self.work_on_zone(pair, record, radius, fuel)?;
                continue;
            }
            match (self.traces.next(pair, fuel)?, &self.failed_at) {
                (Explored::Word(mut zones), failed) => {
                    // A failed pass goes on only for records, and loops are dear to look for.
                    let is_plain = |letter: &Letter| !letter.after_endless_wait;
                    zones.retain(|zone| failed.is_none() || zone.letters.iter().all(is_plain));
                    self.pending.extend(zones.into_iter().rev())
                }
                (Explored::Endless, _) => self.restart(pair, true),
                (Explored::TooLarge, _) => return Ok(None),
                (Explored::All, None) => return Ok(Some(radius)),
                (Explored::All, Some(failed)) if *failed < radius => self.restart(pair, false),
                (Explored::All | Explored::Doubtful, _) => {
                    self.horizon = Scale::ONE.integer(2 * self.horizon)?;
                    self.is_fine = false;
                    self.restart(pair, false);
                }
            }
        }
    }

    /// What is to be proved.
    fn radius(&self, record: &Record) -> Radius {
        match &self.question {
            Question::Includes => Radius::inclusion(),
            Question::Within(bound) => Radius::up_to(bound.clone()),
            Question::Distance if self.is_fine => record.radius.clone(),
            Question::Distance => Radius::up_to(record.radius.value.clone()),
        }
    }

    /// Begins a new pass, which folds if the last one did or if it `must_fold`.
    fn restart(&mut self, pair: &Pair, must_fold: bool) {
        let period = self.period.unwrap_or_else(|| first_period(pair));
        let folds = must_fold || self.traces.folding.is_some();
        let folding = folds.then_some(Folding { after: self.horizon, period });
        self.traces = TraceZones::new(self.horizon, folding);
        (self.pending, self.cover, self.failed_at) = (Vec::new(), None, None);
    }

    fn work_on_zone(
        &mut self,
        pair: &mut Pair,
        record: &mut Record,
        radius: Radius,
        fuel: &mut Fuel,
    ) -> Result<(), Halt> {
        let zone = self.pending.last().expect("a zone is pending");
        let word = zone.actions();
        let cover = match self.cover.take().filter(|cover| cover.radius == radius) {
            Some(cover) => cover,
            None => Cover::new(&zone.zone, radius.clone())?,
        };
        let keeps_up = |it: &Partner| it.keeps_up(&zone.letters, self.traces.period());
        let partners = self.partners.entry(word.clone()).or_default();
        let far = self.cover.insert(cover).advance(partners, keeps_up, fuel, |_, _| ())?;
        self.has_trace = true;
        let finding = far.map(|trace| self.examine(pair, record, &word, &trace, &radius, fuel));
        match finding.transpose()? {
            Some(Finding::Progress) => return Ok(()),
            Some(Finding::Refold) => self.restart(pair, true),
            Some(Finding::Failure) => drop(self.failed_at.get_or_insert(radius)),
            None => {}
        }
        self.pending.pop();
        self.cover = None;
        Ok(())
    }

    /// Looks for a run near a trace of the last pending zone, and otherwise for a new record.
    fn examine(
        &mut self,
        pair: &mut Pair,
        record: &mut Record,
        word: &[Action],
        trace: &Times,
        radius: &Radius,
        fuel: &mut Fuel,
    ) -> Result<Finding, Halt> {
        let nearest = pair.specification.nearest(word, trace, fuel)?;
        if let Some(nearest) = nearest.filter(|nearest| nearest.radius() <= *radius) {
            let automaton = &mut pair.specification.graph.automaton;
            let path = Path::found(automaton, nearest.run)?;
            if self.traces.folding.is_none() && self.may_go_on_for_ever(&path, trace)? {
                return Ok(Finding::Refold);
            }
            let windows = Windows::new(trace, radius)?;
            if let Some(partner) = self.partner(automaton, &path, &windows, pair.unit, fuel)? {
                let path = Path::found(automaton, Run::along(&partner.way))?;
                pair.specification.graph.meet(&path);
                return self.learn(word, partner);
            }
        }
        let zone = self.pending.last().expect("a zone is pending");
        let (run, trace) = self.traces.unfolded(zone, trace)?;
        if let Some(path) = &Path::new(&mut pair.implementation.automaton, run)?
            && let Some(times) = times_near(path, &trace, &[Rational::default()])?
        {
            Farthest { pair, record, path, known: &mut Vec::new() }.ascend(&times, fuel)?;
        }
        Ok(if record.refutes(radius) { Finding::Progress } else { Finding::Failure })
    }

    /// Whether the specification needs a silent cycle for a wait beyond the horizon.
    fn may_go_on_for_ever(&self, path: &Path, trace: &Times) -> Result<bool, Error> {
        let horizon = trace.scale.integer(self.horizon)?;
        let mut waits = trace.values.windows(2).zip(path.events.windows(2));
        Ok(waits.any(|(times, steps)| {
            let states = &path.states[steps[0].index()..steps[1].index()];
            times[1] - times[0] > horizon && BTreeSet::from_iter(states).len() < states.len()
        }))
    }

    /// A run within the windows that can wait as long as the last pending zone asks, at the present
    /// period or another: `nearest`, or one with loops.
    fn partner(
        &self,
        automaton: &mut Automaton,
        nearest: &Path,
        windows: &Windows,
        unit: i128,
        fuel: &mut Fuel,
    ) -> Result<Option<Partner>, Halt> {
        let letters = &self.pending.last().expect("a zone is pending").letters;
        let plain = Partner::new(automaton, way_of(nearest), fuel)?;
        let plain = plain.ok_or_else(|| Error::internal("the nearest run has no trace"))?;
        let period = self.traces.period();
        let loops: Vec<bool> = plain.falls_short(letters, period).collect();
        if !loops.contains(&true) {
            return Ok(Some(plain));
        }
        let all = likely_periods(nearest, unit, fuel)?;
        let fitting: Vec<_> = all.iter().copied().filter(|own| period % own == 0).collect();
        for periods in [&fitting, &all].into_iter().skip(usize::from(fitting == all)) {
            let query =
                Query { word: &nearest.word, windows: Some(windows), loops: &loops, periods };
            if !periods.is_empty()
                && let Some(way) = query.way(automaton, self.horizon, fuel)?
                && let Some(partner) = Partner::new(automaton, way, fuel)?
                && partner.keeps_up(letters, 0)
                && windows.meet(&partner.traces)?
            {
                return Ok(Some(partner));
            }
        }
        Ok(None)
    }

    fn learn(&mut self, word: &[Action], partner: Partner) -> Result<Finding, Halt> {
        let mut fits = true;
        for &own in partner.periods.iter().flatten() {
            let before = self.period.unwrap_or(own);
            self.period = Some(Scale::ONE.times(before / before.gcd(&own))?.integer(own)?);
            fits &= self.traces.folding.is_some_and(|it| it.period % own == 0);
        }
        self.partners.entry(word.to_vec()).or_default().push(partner);
        Ok(if fits { Finding::Progress } else { Finding::Refold })
    }
}

fn largest_constant(pair: &Pair) -> i128 {
    let [own, other] = pair.models().map(|it| it.largest_constant());
    own.max(other)
}

/// A short period leaves few traces to cover, and one that is not too short few folds to make.
fn first_period(pair: &Pair) -> i128 {
    (largest_constant(pair) / pair.unit / FOLDS_PER_CONSTANT).max(1) * pair.unit
}

fn way_of(path: &Path) -> Way {
    let steps = path.run.steps.iter().zip(1..).map(|(&choice, step)| {
        match path.events.binary_search(&Var::new(step)) {
            Ok(_) => Arrival::Visible(choice),
            Err(_) => Arrival::Silent(choice),
        }
    });
    std::iter::once(Arrival::Start(path.run.initial)).chain(steps).collect()
}

/// The shortest few of the times that `path` may take to come back to a state without an action.
fn likely_periods(path: &Path, unit: i128, fuel: &mut Fuel) -> Result<Vec<i128>, Halt> {
    let mut periods = BTreeSet::from([unit]);
    for wait in path.events.windows(2) {
        for last in wait[0].index() + 1..wait[1].index() {
            fuel.spend(path.system.constraints().len())?;
            let row = path.solved.row(Var::new(last));
            let returns =
                (wait[0].index()..last).filter(|&it| path.states[it] == path.states[last]);
            let longest = returns.map(|first| row[first]).filter(|bound| bound.is_finite());
            let longest = longest.map(|it| it.value() - if it.is_strict() { unit } else { 0 });
            periods.extend(longest.filter(|&period| period > 0));
        }
    }
    Ok(periods.into_iter().take(MOST_PERIODS).collect())
}
