//! Cutting a zone of traces into pieces, each of which is near one run of the specification.
//!
//! A box meets a zone exactly when no two of its sides miss one of the zone's tightest bounds. So
//! the traces within a radius of a run are a zone too: each bound is wider by the radius once for
//! each of its two times that is not the start. Invariant: what is left of the zone is the union of
//! [`Cover`]'s pieces. With a few events, subtracting matrices is far cheaper than a call of z3.

use crate::engine::trace::reach::{Loop, Way, system_of, traces_of};
use crate::engine::trace::timing::Times;
use crate::limits::{Fuel, Halt};
use crate::model::Automaton;
use crate::radius::Radius;
use crate::zone::extrapolated::Arrival;
use crate::zone::{Bound, Dbm, Difference, Letter, Scale, Var};
use crate::{Attainment, Error};

/// A run of the specification, with its traces.
pub(crate) struct Partner {
    pub way: Way,
    pub traces: Dbm,
    /// By event, the period of the loop in the wait before it.
    pub periods: Vec<Option<i128>>,
}

impl Partner {
    /// `None` if the way is spurious.
    pub fn new(automaton: &mut Automaton, way: Way, fuel: &mut Fuel) -> Result<Option<Self>, Halt> {
        let waits = way.split(|arrival| matches!(arrival, Arrival::Visible(_)));
        let period = |arrival: &Arrival<Loop>| match arrival {
            Arrival::Mark(Loop::Ends { period, .. }) => Some(*period),
            _ => None,
        };
        let periods = waits.map(|wait| wait.iter().find_map(period)).collect();
        Ok(traces_of(automaton, &way, fuel)?.map(|traces| Self { way, traces, periods }))
    }

    /// For each letter, whether it is marked and the run cannot wait longer there by any multiple of
    /// `period`. It can if it has a loop that fits, or if nothing bounds the wait.
    pub fn falls_short(&self, letters: &[Letter], period: i128) -> impl Iterator<Item = bool> {
        letters.iter().zip(&self.periods).enumerate().map(move |(before, (letter, own))| {
            letter.after_endless_wait
                && own.is_none_or(|own| period % own != 0)
                && self.traces.get(Var::new(before + 1), Var::new(before)).is_finite()
        })
    }

    /// Whether it falls short nowhere. Every loop fits the period 0.
    pub fn keeps_up(&self, letters: &[Letter], period: i128) -> bool {
        !self.falls_short(letters, period).any(|short| short)
    }

    /// What a trace must satisfy to be within `radius`, on the grid `scale`.
    fn near(&self, radius: &Radius, scale: Scale) -> Result<Vec<Difference>, Error> {
        let leeway = Bound::new(scale.number(&radius.value)?, radius.finer == Attainment::Below);
        let widened = |each: Difference| {
            let own = scale.bound(each.bound)?;
            let own = if radius.finer == Attainment::Above { own.closed() } else { own };
            let movers = [each.plus, each.minus].into_iter().filter(|&var| var != Var::FIRST);
            Ok(Difference { bound: movers.fold(own, |sum, _| sum + leeway), ..each })
        };
        self.traces.differences().map(widened).collect()
    }
}

/// One zone on its way to being covered at one radius.
pub(crate) struct Cover {
    pub radius: Radius,
    scale: Scale,
    pieces: Vec<Dbm>,
    /// For each partner that has been offered, what is near it; `None` if that is of no use here.
    near: Vec<Option<Vec<Difference>>>,
}

impl Cover {
    pub fn new(zone: &Dbm, radius: Radius) -> Result<Self, Error> {
        let scale = Scale::holding([&radius.value])?;
        let row = |plus| zone.vars().map(|minus| scale.bound(zone.get(plus, minus))).collect();
        let rows: Vec<Vec<Bound>> = zone.vars().map(row).collect::<Result<_, _>>()?;
        let pieces = vec![Dbm::from_closed_rows(rows.into_iter())];
        Ok(Self { radius, scale, pieces, near: Vec::new() })
    }

    /// Takes away what is near `partners`, which may only grow between calls. Gives a trace that is
    /// near none of them, unless nothing is left. `note` hears of each partner that is taken from the
    /// last piece, and of its bounds that cut a new piece off.
    pub fn advance(
        &mut self,
        partners: &[Partner],
        is_of_use: impl Fn(&Partner) -> bool,
        fuel: &mut Fuel,
        mut note: impl FnMut(usize, &[Difference]),
    ) -> Result<Option<Times>, Halt> {
        for partner in &partners[self.near.len()..] {
            fuel.spend(partner.traces.size().pow(2))?;
            let near = partner.near(&self.radius, self.scale)?;
            let may_meet = |piece: &Dbm| near.iter().all(|&each| piece.admits(each));
            let is_of_use = is_of_use(partner) && self.pieces.iter().any(may_meet);
            self.near.push(is_of_use.then_some(near));
        }
        while let Some(piece) = self.pieces.last() {
            let Some((partner, near)) = self.best(piece, fuel)? else {
                return Ok(Some(self.trace_in(piece)?));
            };
            let (mut inside, mut outside, mut cuts) = (piece.clone(), Vec::new(), Vec::new());
            for &each in near {
                if let Some(rest) = inside.with(each.negated()) {
                    outside.push(rest);
                    cuts.push(each);
                    let is_left = inside.constrain(each);
                    debug_assert!(is_left, "the best partner meets the piece");
                }
            }
            note(partner, &cuts);
            self.pieces.pop();
            self.pieces.extend(outside);
        }
        Ok(None)
    }

    /// Of the partners that are near some of `piece`, the one that cuts it least.
    fn best(&self, piece: &Dbm, fuel: &mut Fuel) -> Result<Option<(usize, &[Difference])>, Halt> {
        let mut best = None;
        let mut fewest = usize::MAX;
        fuel.spend(piece.size().pow(2) + self.near.len() / 8)?;
        for (partner, near) in self.near.iter().enumerate() {
            let Some(near) = near else { continue };
            fuel.spend(1 + near.len() / 4)?;
            if !near.iter().all(|&each| piece.admits(each)) {
                continue;
            }
            let cuts = || near.iter().copied().filter(|&each| !piece.entails(each));
            let count = cuts().count();
            let meets = |mut inside: Dbm| cuts().all(|each| inside.constrain(each));
            if count < fewest && meets(piece.clone()) {
                (best, fewest) = (Some((partner, &near[..])), count);
            }
            if fewest == 0 {
                break;
            }
        }
        Ok(best)
    }

    fn trace_in(&self, piece: &Dbm) -> Result<Times, Error> {
        let point = system_of(piece).point(|_| None)?;
        Times::of(point.ok_or_else(|| Error::internal("a zone is empty"))?, self.scale)
    }
}
