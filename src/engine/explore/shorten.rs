//! Cuts the idle end off a witness. A walk goes on long after it has shown what it can.

use super::walk::prefix;
use crate::engine::pair::Pair;
use crate::engine::record::{Evidence, Record};
use crate::engine::trace::witness::times_where;
use crate::limits::{Fuel, Halt};
use crate::zone::Path;
use crate::{Attainment, Cause};

/// Replaces the record's witness by a prefix that is as far, as short as bisection finds.
pub(super) fn shorten(pair: &mut Pair, record: &mut Record, fuel: &mut Fuel) -> Result<(), Halt> {
    let automaton = &mut pair.implementation.automaton;
    let (path, times, is_real) = match record.finding.as_ref().map(|it| &it.evidence) {
        Some(Evidence::Trace(run, times)) => {
            let is_real = record.cause().is_some() || record.radius.finer != Attainment::Below;
            (Path::found(automaton, run.clone())?, times.clone(), is_real)
        }
        Some(Evidence::Untimed(run)) => {
            let path = Path::found(automaton, run.clone())?;
            let times = times_where(&path, [])?;
            (path, times, true)
        }
        _ => return Ok(()),
    };
    let ends = (0..path.run.steps.len()).filter(|&at| automaton.state(path.states[at]).accepting);
    let ends: Vec<usize> = ends.collect();
    let mut untried = &ends[..];
    while let Some(&steps) = untried.get(untried.len() / 2) {
        let (short, times) = prefix(&mut pair.implementation.automaton, &path.run, &times, steps)?;
        fuel.spend(32 * short.system.constraints().len())?;
        let mut trial = Record::new(record.mark.clone());
        let is_as_far = match record.cause() {
            None => {
                trial.offer(pair, &short, &times, is_real, fuel)?;
                trial.cause().is_some() || trial.radius >= record.radius
            }
            Some(Cause::UnboundedWait) => {
                trial.offer_waits(pair, &short, fuel)?;
                trial.cause().is_some()
            }
            Some(_) => trial.offer(pair, &short, &times, is_real, fuel)?.is_none(),
        };
        if is_as_far {
            (*record, untried) = (trial, &untried[..untried.len() / 2]);
        } else {
            untried = &untried[untried.len() / 2 + 1..];
        }
    }
    Ok(())
}
