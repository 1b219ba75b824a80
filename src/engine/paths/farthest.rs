//! The solver loop: the farthest trace of one path of the implementation.
//!
//! The distance is a supremum of an infimum, and the specification can have exponentially many
//! paths for a word. So they become *known* one at a time: each is the nearest to a trace that
//! seemed far from those known before. This is counterexample-guided quantifier instantiation
//! (Reynolds, King and Kuncak, *Solving quantified linear arithmetic by counterexample-guided
//! instantiation*, 2017).
//!
//! Invariant: the record is the distance of a measured trace, and the known paths are real. So once
//! no trace is farther than the record from the known paths, the two bounds meet.

use super::cell::{Gap, optimum};
use super::roomiest::Sweep;
use crate::engine::pair::Pair;
use crate::engine::record::Record;
use crate::engine::trace::timing::Times;
use crate::engine::trace::witness::times_where;
use crate::limits::{Fuel, Halt};
use crate::solve::{Formula, Smt};
use crate::tuning::{MOST_ASCENT_CELLS, SOLVER_CALL};
use crate::zone::{Dbm, Difference, Path, Scale, System};
use crate::{Error, Rational};

pub(crate) struct Farthest<'a> {
    pub pair: &'a mut Pair,
    pub record: &'a mut Record,
    pub path: &'a Path,
    /// Paths of the specification with the word of `path`.
    pub known: &'a mut Vec<Path>,
}

impl Farthest<'_> {
    /// Offers the real run at `start`, and then ever farther ones near it. Needs no z3.
    pub fn ascend(&mut self, start: &Times, fuel: &mut Fuel) -> Result<(), Halt> {
        let before = self.record.radius.clone();
        self.visit(start, true, None, fuel)?;
        if self.record.radius > before && self.record.cause().is_none() {
            self.record.offer_waits(self.pair, self.path, fuel)?;
            self.ascend_from(start.pick(&self.path.events), fuel)?;
        }
        Ok(())
    }

    fn ascend_from(&mut self, mut anchor: Times, fuel: &mut Fuel) -> Result<(), Halt> {
        for _ in 0..MOST_ASCENT_CELLS {
            let gaps = self.known.iter().map(|known| Gap::widest(known, &anchor));
            let Some(gaps) = gaps.collect::<Result<Option<Vec<_>>, _>>()? else { break };
            let floor = self.record.radius.value.clone();
            let Some(best) =
                optimum(self.path, &gaps, &floor, fuel)?.filter(|_| self.record.cause().is_none())
            else {
                break;
            };
            self.visit(&best.times, best.is_real, Some(&best.value), fuel)?;
            if self.record.radius.value > floor {
                anchor = best.times.pick(&self.path.events);
            }
        }
        Ok(())
    }

    /// Raises the record until no trace of the path is farther, or until it passes `enough`. In the
    /// first case the known paths prove it.
    pub fn settle(
        &mut self,
        smt: &mut Smt,
        enough: Option<&Rational>,
        fuel: &mut Fuel,
    ) -> Result<(), Halt> {
        self.record.offer_waits(self.pair, self.path, fuel)?;
        if self.known.is_empty() && self.record.cause().is_none() {
            self.visit(&times_where(self.path, [])?, true, None, fuel)?;
        }
        // Only z3 needs the bounds on all pairs of events, and a long word has too many.
        let (sweep, mut roomiest, mut traces) = (Sweep::new(self.path, fuel)?, Vec::new(), None);
        let (mut asserted, mut e) = (0, None);
        while self.record.cause().is_none()
            && enough.is_none_or(|enough| self.record.radius.value <= *enough)
        {
            let floor = self.record.radius.value.clone();
            let is_near = |(gap, widest): &(Gap, Option<i128>)| {
                widest.is_some_and(|width| Rational::ratio(gap.twice_forced(width), 2) <= floor)
            };
            while let Some(known) = self.known.get(roomiest.len()) {
                match sweep.roomiest(&Sweep::new(known, fuel)?, fuel)? {
                    Some(gap) if !is_near(&gap) => roomiest.push(gap),
                    _ => return Ok(()),
                }
            }
            if roomiest.iter().any(is_near) {
                break;
            }
            // With one known path this is the best cell.
            let gaps: Vec<Gap> = roomiest.iter().map(|(gap, _)| *gap).collect();
            let mut best = optimum(self.path, &gaps, &floor, fuel)?;
            if best.is_none() {
                let traces = match &traces {
                    Some(traces) => traces,
                    None => traces.insert(self.path.traces(fuel)?),
                };
                let ways = self.ways(traces, &floor, fuel)?;
                if e.replace(floor.clone()).is_none_or(|e| e != floor) {
                    asserted = 0;
                }
                let Some(far) = self.ask(smt, &ways, asserted, &floor, fuel)? else { break };
                asserted = ways.len();
                let gaps = self.known.iter().map(|known| Gap::widest(known, &far));
                let gaps = gaps.collect::<Result<Option<Vec<_>>, _>>()?;
                best =
                    gaps.map(|gaps| optimum(self.path, &gaps, &floor, fuel)).transpose()?.flatten();
            }
            let best = best
                .ok_or_else(|| Error::internal("z3's trace is not as far as it was asked to be"))?;
            self.visit(&best.times, best.is_real, Some(&best.value), fuel)?;
        }
        Ok(())
    }

    /// For each known path, the ways in which a trace can be more than `e` from it.
    fn ways(&self, traces: &Dbm, e: &Rational, fuel: &mut Fuel) -> Result<Vec<Ways>, Halt> {
        let of = |known| {
            fuel.spend(traces.size().pow(2))?;
            Ok(Gap::all(traces, known, e)?)
        };
        self.known.iter().map(of).collect()
    }

    /// A trace, or a limit of traces, that is more than `e` from every known path.
    fn ask(
        &self,
        smt: &mut Smt,
        ways: &[Ways],
        asserted: usize,
        e: &Rational,
        fuel: &mut Fuel,
    ) -> Result<Option<Times>, Halt> {
        fuel.spend(SOLVER_CALL)?;
        // A cycle has at most one strict bound per variable, so on this grid integers lose nothing.
        let scale = Scale::holding([e])?.times(self.path.system.vars() as i128)?;
        let (facts, clauses) = far_from(self.path, &ways[asserted..], e, scale)?;
        let formulas = |all: &[Difference]| all.iter().copied().map(Formula::Difference).collect();
        if asserted == 0 {
            smt.clear();
            smt.assert(Formula::All(formulas(facts.constraints())));
        }
        clauses.iter().for_each(|clause| smt.assert(Formula::Any(formulas(clause))));
        let values = smt.check_within(facts.vars(), fuel)?;
        Ok(values.map(|values| Times { scale, values }.pick(&self.path.events)))
    }

    /// Offers the run at `times`. Its nearest path becomes known unless it is as far as `expected`.
    fn visit(
        &mut self,
        times: &Times,
        is_real: bool,
        expected: Option<&Rational>,
        fuel: &mut Fuel,
    ) -> Result<(), Halt> {
        fuel.spend(32 * self.path.system.constraints().len())?;
        if let Some(nearest) = self.record.offer(self.pair, self.path, times, is_real, fuel)?
            && expected.is_none_or(|expected| nearest.distance < *expected)
        {
            self.known
                .push(Path::found(&mut self.pair.specification.graph.automaton, nearest.run)?);
        }
        Ok(())
    }
}

/// Gaps, each with the widest that it gets.
pub(crate) type Ways = Vec<(Gap, Option<i128>)>;

/// The closure of `path`, and for each known path the clause that a trace is more than `e` from it.
/// The clauses are open conditions, so the closure meets them only if the path itself does.
pub(crate) fn far_from(
    path: &Path,
    ways: &[Ways],
    e: &Rational,
    scale: Scale,
) -> Result<(System, Vec<Vec<Difference>>), Error> {
    let e = scale.number(e)?;
    let more = |(gap, _): &(Gap, _)| {
        gap.forces(path, e, scale).map(|it| Difference { bound: it.bound.opened(), ..it })
    };
    let clauses =
        ways.iter().map(|ways| ways.iter().map(more).collect()).collect::<Result<_, _>>()?;
    Ok((path.system.scaled(scale)?.closed(), clauses))
}
