//! The witness of a measured trace: its nearest run, the bounds that it misses, and the blame.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::nearest::Nearest;
use super::partner::{Partner, Reason, Row, Strain};
use super::pass::Found;
use super::target::Target;
use crate::engine::trace::run;
use crate::engine::trace::timing::Times;
use crate::limits::{Fuel, Halt};
use crate::model::Action;
use crate::tuning::THRIFT;
use crate::{Blame, Cause, Distance, Error, Miss, Rational, Side, Witness};

/// The witness of a trace with no nearest run.
fn bare(side: Side, word: &[Action], trace: &Times) -> Witness {
    Witness {
        side,
        trace: trace.events(word),
        run: None,
        nearest_run: None,
        nearest: None,
        deviation: Distance::Infinite,
        blame: Vec::new(),
        misses: Vec::new(),
    }
}

impl Target {
    /// The witness of a trace of the model on `side`.
    pub(super) fn explain(
        &mut self,
        side: Side,
        word: &[Action],
        trace: &Times,
        nearest: &Nearest,
    ) -> Result<Witness, Halt> {
        let Nearest { partner, distance, strain } = nearest;
        let (times, is_thrifty) = timing(partner, trace, distance)?;
        let rows: Vec<usize> = match is_thrifty {
            true => (0..partner.rows.len()).collect(),
            false => strain.rows.clone(),
        };
        Ok(Witness {
            nearest: Some(times.pick(&partner.events).events(word)),
            nearest_run: Some(run::along(
                &mut self.automaton,
                &partner.states,
                &partner.run.steps,
                &times,
            )?),
            deviation: distance.clone().into(),
            blame: self.blame(side, partner, strain),
            misses: self.misses(partner, rows, &times)?,
            ..bare(side, word, trace)
        })
    }

    /// The witness of a trace that no e brings within reach.
    pub(super) fn explain_infinite(
        &mut self,
        side: Side,
        word: &[Action],
        trace: &Times,
        fuel: &mut Fuel,
    ) -> Result<(Witness, Cause), Halt> {
        let mut witness = bare(side, word, trace);
        let Found::Run(run) = self.untimed(word, fuel)? else {
            return Ok((witness, Cause::MissingWord));
        };
        let partner = Partner::new(self, run)?;
        witness.blame = self.blame(side, &partner, &partner.strain(trace, fuel)?);
        Ok((witness, Cause::FixedBound))
    }

    fn blame(&self, side: Side, partner: &Partner, strain: &Strain) -> Vec<Blame> {
        let side =
            if side == Side::Implementation { Side::Specification } else { Side::Implementation };
        let origins = strain.rows.iter().filter_map(|&at| match partner.row(at).0.reason {
            Reason::Urgency(origin) | Reason::Comparison { origin, .. } => Some(origin),
            Reason::Order | Reason::Tie => None,
        });
        let origins = origins.map(|origin| self.automaton.model().origin(origin));
        let mut blame: Vec<_> =
            origins.map(|it| Blame { side, kind: it.kind, place: it.place.clone() }).collect();
        blame.sort();
        blame.dedup();
        blame
    }

    /// Those of `rows` that `times` break: for each event and comparison, the worst.
    fn misses(
        &self,
        partner: &Partner,
        rows: Vec<usize>,
        times: &Times,
    ) -> Result<Vec<Miss>, Error> {
        let mut worst = IndexMap::<_, Miss, FxBuildHasher>::default();
        for Row { plus, minus, limit, slope, reason } in
            rows.into_iter().map(|at| partner.row(at).0)
        {
            let Reason::Comparison { origin, step, is_upper } = reason else { continue };
            let excess = times.at(plus) - times.at(minus) - times.scale.integer(limit)?;
            if excess <= 0 {
                continue;
            }
            let (source, found) =
                (self.automaton.model().origin(origin), partner.events[1..].binary_search(&step));
            let miss = Miss {
                event: found.unwrap_or_else(|next| next),
                silent: found.is_err(),
                late: is_upper,
                by: times.scale.rational(excess),
                deviation: Rational::ratio(excess, times.scale.integer(slope)?),
                kind: source.kind,
                place: source.place.clone(),
            };
            let key = (miss.event, origin, is_upper);
            if worst.get(&key).is_none_or(|known| known.deviation <= miss.deviation) {
                worst.insert(key, miss);
            }
        }
        let mut misses: Vec<Miss> = worst.into_values().collect();
        misses.sort_by_key(|miss| (miss.event, !miss.silent));
        Ok(misses)
    }
}

/// Times for the partner's steps that are within `distance` of `trace`. The flag says that each
/// row gives way only as far as a cycle through it demands, so that none is broken for nothing.
pub(super) fn timing(
    partner: &Partner,
    trace: &Times,
    distance: &Rational,
) -> Result<(Times, bool), Error> {
    let trace = trace.refined([distance])?;
    let (most, size) = (trace.scale.number(distance)?, partner.all_rows().count());
    let is_tied = partner.is_tied();
    let mut allowed = vec![if is_tied { most } else { 0 }; size];
    let mut attempts = THRIFT / size.max(1);
    loop {
        let system = partner.system(&trace, |at| allowed[at])?;
        let Err(rows) = system.solve() else {
            let wish = |var| partner.events.binary_search(&var).ok().map(|at| trace.values[at]);
            let point = system.point(wish)?.expect("the system was just solved");
            return Ok((Times::of(point, trace.scale)?, is_tied || attempts > 0));
        };
        let cut = partner.cut(&rows);
        let excess = cut.excess(|event| trace.values[event], trace.scale)?;
        if cut.slope == 0 || excess > cut.slope.saturating_mul(most) {
            return Err(Error::internal("the nearest run is not as near as measured"));
        }
        let needed = num_integer::div_ceil(excess, cut.slope);
        rows.into_iter().for_each(|at| allowed[at] = allowed[at].max(needed));
        attempts = attempts.saturating_sub(1);
        if attempts == 0 {
            allowed.fill(most);
        }
    }
}
