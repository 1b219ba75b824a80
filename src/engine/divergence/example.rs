//! One member of a script's family, far enough to serve as the witness.
//!
//! The proof is the script, and holds without a member. The member is replayed and measured like
//! any other trace, so that the user has a deviation to see which owes nothing to the potentials.

use super::script::{Played, measure, word};
use crate::engine::pair::Pair;
use crate::engine::record::{Evidence, Finding};
use crate::engine::script::{Leg, Script};
use crate::engine::trace::timing::Times;
use crate::engine::trace::witness::witness;
use crate::limits::{Fuel, Halt};
use crate::tuning::{LEAST_TURNS, MOST_STEPS};
use crate::zone::{Bound, Chain, Difference, Path, Run, Scale, Var};
use crate::{Cause, Distance, Drift, Error, Pump, Rational, Witness};

impl Script {
    /// The finding of a script that proves an infinite distance. Its witness is beyond `mark`.
    pub(super) fn finding(
        self,
        pair: &mut Pair,
        mark: &Rational,
        fuel: &mut Fuel,
    ) -> Result<Finding, Halt> {
        let script = self.simplified(pair, fuel)?;
        let played = script.play(pair, fuel, measure)?;
        let played =
            played.ok_or_else(|| Error::internal("a script that was found proves nothing"))?;
        let drift = script.drift(pair, &played, fuel)?;
        let cause = if drift.is_some() { Cause::Drift } else { Cause::UnboundedWait };
        // The example should stray by more than a rounding of the constants could explain.
        let far = Distance::from(mark.clone().max(Rational::from_integer(pair.unit)));
        let (mut turns, mut wait) = (LEAST_TURNS, Scale::ONE.times(10)?.integer(pair.unit)?);
        let (mut witness, mut path, mut times) =
            script.example(pair, &played, turns, wait, fuel)?;
        while witness.deviation <= far && path.run.steps.len() < MOST_STEPS {
            (turns, wait) = (turns.saturating_mul(2), Scale::ONE.times(2)?.integer(wait)?);
            match script.example(pair, &played, turns, wait, fuel) {
                // The proof stands, though its example is not as far as it should be.
                Err(Halt::Limit(_)) => break,
                example => (witness, path, times) = example?,
            }
        }
        Ok(match witness.nearest {
            Some(_) => {
                Finding { witness, evidence: Evidence::Family(script), cause: Some(cause), drift }
            }
            None => Finding {
                witness,
                evidence: Evidence::Trace(path.run, times),
                cause: Some(Cause::MissingWord),
                drift: None,
            },
        })
    }

    fn example(
        &self,
        pair: &mut Pair,
        played: &[Played],
        turns: usize,
        wait: i128,
        fuel: &mut Fuel,
    ) -> Result<(Witness, Path, Times), Halt> {
        let (run, times) = self.member(played, turns, wait, pair.unit, fuel)?;
        let path = Path::found(&mut pair.implementation.automaton, run)?;
        Ok((witness(pair, &path, &times, fuel)?.0, path, times))
    }

    /// A run with `turns` turns of each cycle, as evenly paced as it can be, and waits of `wait`.
    fn member(
        &self,
        played: &[Played],
        turns: usize,
        wait: i128,
        unit: i128,
        fuel: &mut Fuel,
    ) -> Result<(Run, Times), Halt> {
        let mut chain = Chain::new(1);
        let mut run = Run { initial: self.initial, steps: Vec::new() };
        // The end of each turn, the start of its cycle, and the time between at an even pace.
        let mut marks: Vec<(Var, Var, Rational)> = Vec::new();
        for (leg, Played { steps, .. }) in self.legs.iter().zip(played) {
            let start = chain.now();
            for turn in 1..=if matches!(leg, Leg::Pump { .. }) { turns } else { 1 } {
                for step in steps {
                    fuel.spend(16 * step.passage.zone.size().pow(2))?;
                    chain.push(&step.passage);
                    run.steps.push(step.choice);
                }
                match leg {
                    Leg::Step(_) => {}
                    Leg::Wait(_) => {
                        chain.system.add(Difference::of(start, chain.now(), Bound::at_most(-wait)))
                    }
                    Leg::Pump { pace, .. } => marks.push((
                        chain.now(),
                        start,
                        pace * &Rational::from_integer(turn as i128),
                    )),
                }
            }
        }
        let scale = Scale::holding(marks.iter().map(|(.., time)| time))?;
        let mut play = 0;
        loop {
            fuel.spend(8 * chain.system.constraints().len())?;
            let mut system = chain.system.scaled(scale)?;
            for (end, start, time) in &marks {
                let time = scale.number(time)?;
                system.confine(*end, *start, time - play, time + play);
            }
            if let Some(point) = system.point(|_| None)? {
                return Ok((run, Times::of(point, scale)?.pick(&chain.times)));
            }
            play = Scale::ONE.times(2)?.integer(play)?.max(scale.integer(unit)?);
        }
    }

    /// The visible cycles, in the words of the answer.
    pub(super) fn drift(
        &self,
        pair: &Pair,
        played: &[Played],
        fuel: &mut Fuel,
    ) -> Result<Option<Drift>, Halt> {
        let mut drift = Drift { pumps: Vec::new(), suffix: Vec::new(), is_worst: false };
        for (leg, Played { steps, shaken }) in self.legs.iter().zip(played) {
            let names: Vec<_> = word(steps).iter().map(|action| action.name().to_owned()).collect();
            match leg {
                Leg::Pump { pace, .. } if !names.is_empty() => {
                    let ranges = shaken
                        .iter()
                        .map(|(component, _)| component.paces(&pair.specification.graph, fuel));
                    let mut other_paces = ranges.collect::<Result<Vec<_>, _>>()?;
                    other_paces.sort_by(|one, other| {
                        (&one.least, &one.most).cmp(&(&other.least, &other.most))
                    });
                    other_paces.dedup();
                    let per_turn = shaken
                        .iter()
                        .filter_map(|(_, proof)| proof.gap_to(pace))
                        .min()
                        .unwrap_or_default();
                    let prefix = std::mem::take(&mut drift.suffix);
                    drift.pumps.push(Pump {
                        prefix,
                        cycle: names,
                        pace: pace.clone(),
                        other_paces,
                        per_turn,
                    });
                }
                _ => drift.suffix.extend(names),
            }
        }
        Ok((!drift.pumps.is_empty()).then_some(drift))
    }
}
