//! The exact distance of each path of the implementation, by branch and bound over cuts.
//!
//! A trace that is more than e from the specification breaks some cut of each of its paths. So the
//! farthest trace of a cell is either as far as the cell promised, or near to a path that the cell
//! has not chosen a cut of, and then each cut of that path makes a smaller cell. No branch meets a
//! path twice, and bounded times leave finitely many.

use std::cmp::Reverse;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::cell::optimum;
use super::gauge::{Gauge, Record};
use super::nearest::Sample;
use super::partner::{Cut, Partner};
use crate::engine::paths::listing::{Listing, list};
use crate::engine::trace::witness::times_where;
use crate::limits::{Fuel, Halt};
use crate::model::Action;
use crate::tuning::MOST_PATHS;
use crate::zone::{Dbm, Path, Run, Var};
use crate::{Distance, Limit, PathDistance, Rational};

/// A path of the specification, with all its cuts.
struct Known {
    partner: Partner,
    cuts: Vec<Cut>,
}

/// Paths of the implementation that are settled one after the other.
pub(crate) struct Solver {
    pub(super) runs: Vec<Run>,
    /// How many of them have no trace beyond the record.
    settled: usize,
    /// By word, the paths of the specification that prove it.
    known: FxHashMap<Vec<Action>, Vec<Arc<Known>>>,
}

impl Solver {
    pub(super) fn new(runs: Vec<Run>) -> Self {
        Self { runs, settled: 0, known: FxHashMap::default() }
    }

    /// The paths of at most `depth` actions, unless they are too many or endless.
    pub(super) fn up_to(
        gauge: &mut Gauge,
        depth: Option<u32>,
        fuel: &mut Fuel,
    ) -> Result<Option<Self>, Halt> {
        Ok(match list(&mut gauge.pair.implementation.automaton, depth, MOST_PATHS, fuel)? {
            Listing::All(runs) => Some(Self::new(runs)),
            Listing::TooMany | Listing::Endless => None,
        })
    }

    /// For each word, the runs of the specification that prove the record.
    pub fn partners(&self) -> impl Iterator<Item = (&[Action], impl Iterator<Item = &Run>)> {
        self.known.iter().map(|(word, known)| (&word[..], known.iter().map(|it| &it.partner.run)))
    }

    pub(super) fn is_done(&self) -> bool {
        self.settled == self.runs.len()
    }

    /// Raises the record until it is the distance, or beyond `enough`. It can be taken up again.
    pub(super) fn run(
        &mut self,
        gauge: &mut Gauge,
        enough: Option<&Rational>,
        fuel: &mut Fuel,
    ) -> Result<(), Halt> {
        while let Some(run) = self.runs.get(self.settled) {
            let path = Path::found(&mut gauge.pair.implementation.automaton, run.clone())?;
            self.settle(gauge, &path, fuel)?;
            if gauge.record.is_infinite() || enough.is_some_and(|it| gauge.record.value > *it) {
                break;
            }
            self.settled += 1;
        }
        Ok(())
    }

    fn settle(&mut self, gauge: &mut Gauge, path: &Path, fuel: &mut Fuel) -> Result<(), Halt> {
        fuel.spend(32 * path.system.constraints().len())?;
        gauge.diverge(path, &times_where(path, [])?, false, fuel)?;
        let known = self.known.entry(path.word.clone()).or_default();
        let traces = path.traces(fuel)?;
        Branching { gauge, path, traces, known, cuts: Vec::new() }.close(fuel)
    }

    /// Fills `paths`, worst first. After a limit, those that were not reached have open intervals.
    pub(super) fn list_each(
        mut self,
        gauge: &mut Gauge,
        paths: &mut Vec<PathDistance>,
        fuel: &mut Fuel,
    ) -> Result<(), Halt> {
        let mut result = Ok(());
        for run in std::mem::take(&mut self.runs) {
            let path = Path::found(&mut gauge.pair.implementation.automaton, run)?;
            result = result.and_then(|()| self.settle(gauge, &path, fuel));
            let record: Record = std::mem::take(&mut gauge.record);
            let (lower, automaton) = (record.lower(), &gauge.pair.implementation.automaton);
            paths.push(PathDistance {
                word: path.word.iter().map(ToString::to_string).collect(),
                states: path.states.iter().map(|&state| automaton.describe(state)).collect(),
                upper: if result.is_ok() { lower.clone() } else { Distance::Infinite },
                witness: record.finding.map(|it| it.witness),
                lower,
            });
        }
        paths.sort_by_cached_key(|path| (Reverse(path.lower.clone()), path.word.len()));
        result
    }
}

struct Branching<'a> {
    gauge: &'a mut Gauge,
    path: &'a Path,
    traces: Dbm,
    known: &'a mut Vec<Arc<Known>>,
    /// Those of the present cell.
    cuts: Vec<Cut>,
}

impl Branching<'_> {
    /// Raises the record until no trace of the cell is beyond it.
    fn close(&mut self, fuel: &mut Fuel) -> Result<(), Halt> {
        let mut chosen: Vec<Arc<Known>> = Vec::new();
        // For each chosen path, the cuts that are still to be tried, the most promising last.
        let mut untried: Vec<Vec<(Distance, usize)>> = Vec::new();
        loop {
            if let Some(known) = self.visit(&chosen, fuel)? {
                fuel.spend(8 * known.cuts.len())?;
                let reach = |(at, cut)| (self.reach(cut), at);
                let mut cuts: Vec<_> = known.cuts.iter().enumerate().map(reach).collect();
                cuts.sort_unstable();
                untried.push(cuts);
                chosen.push(known);
            }
            let lower = self.gauge.record.lower();
            let next = loop {
                let Some(cuts) = untried.last_mut() else { return Ok(()) };
                match cuts.pop().filter(|(reach, _)| *reach > lower) {
                    Some((_, next)) => break next,
                    None => drop((untried.pop(), chosen.pop())),
                }
            };
            self.cuts.truncate(chosen.len() - 1);
            self.cuts.push(chosen[chosen.len() - 1].cuts[next].clone());
        }
    }

    /// No trace of the path is kept farther than this by `cut`.
    fn reach(&self, cut: &Cut) -> Distance {
        let widest = |(late, early)| self.traces.get(Var::new(late), Var::new(early)).finite();
        match cut.merged().into_iter().map(widest).sum::<Option<i128>>() {
            Some(most) if most <= cut.limit => Distance::zero(),
            Some(most) if cut.slope > 0 => Rational::ratio(most - cut.limit, cut.slope).into(),
            _ => Distance::Infinite,
        }
    }

    /// Offers the cell's farthest trace. Gives a path to branch on, unless that closes the cell.
    fn visit(
        &mut self,
        chosen: &[Arc<Known>],
        fuel: &mut Fuel,
    ) -> Result<Option<Arc<Known>>, Halt> {
        while !self.gauge.record.is_infinite() {
            let Some(best) = optimum(self.path, &self.cuts, &self.gauge.record.value, fuel)? else {
                break;
            };
            if let Some(known) = self.known_near(&best.sample, fuel)? {
                return Ok(Some(known));
            }
            let Some(nearest) = self.gauge.offer(self.path, &best.sample, fuel)? else { break };
            let is_it = |known: &&Arc<Known>| known.partner.run == nearest.partner.run;
            let known = match self.known.iter().find(is_it) {
                Some(known) => known.clone(),
                None => {
                    let (cuts, partner) = (nearest.partner.cuts(fuel)?, nearest.partner);
                    self.known.push(Arc::new(Known { partner, cuts }));
                    self.known[self.known.len() - 1].clone()
                }
            };
            if best.value.is_some_and(|value| value <= self.gauge.record.value) {
                break;
            } else if !chosen.iter().any(|it| Arc::ptr_eq(it, &known)) {
                return Ok(Some(known));
            }
            self.gauge.record.leaps += 1;
            self.gauge.diverge(self.path, &best.sample.real, false, fuel)?;
            if self.gauge.record.is_runaway() {
                return Err(Limit::Method.into());
            }
        }
        Ok(None)
    }

    /// A known path that is within the record of `sample`.
    fn known_near(&self, sample: &Sample, fuel: &mut Fuel) -> Result<Option<Arc<Known>>, Halt> {
        let trace = sample.map(|times| times.pick(&self.path.events));
        for known in self.known.iter() {
            fuel.spend(4 * known.cuts.len())?;
            let is_kept = |cut: &Cut| {
                let times = if cut.slope == 0 { &trace.real } else { trace.times() };
                cut.forced(times).map(|forced| forced <= self.gauge.record.lower())
            };
            if known.cuts.iter().map(is_kept).find(|it| *it != Ok(true)).transpose()?.is_none() {
                return Ok(Some(known.clone()));
            }
        }
        Ok(None)
    }
}
